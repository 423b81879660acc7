//! The values under a pointer.

use super::{Layout, numbers::shown, theme::css};
use crate::{
    report::content::{Figure, Mark, Series},
    text,
};

/// A crosshair, and the values along it.
#[derive(Clone, Debug, PartialEq)]
pub struct Hover {
    /// Its distance from the figure's left, in CSS pixels.
    pub x: f64,
    /// Where it starts.
    pub top: f64,
    /// Where it ends.
    pub bottom: f64,
    /// The value of x there.
    pub title: String,
    /// One line for each series that has a value there.
    pub lines: Vec<HoverLine>,
}

/// One series under the pointer.
#[derive(Clone, Debug, PartialEq)]
pub struct HoverLine {
    /// Its CSS colour.
    pub colour: String,
    /// Its name.
    pub label: String,
    /// Its value, with any interval.
    pub value: String,
}

impl Layout {
    /// What is at a place, in CSS pixels. The crosshair snaps to the nearest point of the series in front. A forest
    /// plot has none, since it shows its numbers.
    pub fn hover(&self, figure: &Figure, x: f64, y: f64) -> Option<Hover> {
        let (panel, frame) = figure
            .panels
            .iter()
            .zip(&self.frames)
            .find(|(panel, frame)| !panel.forest && !panel.bare && frame.holds([x, y]))?;
        let away = |at: f64, from: f64| (frame.across(at) - from).abs();
        let front = panel
            .series
            .iter()
            .filter(|series| series.mark == panel.series[panel.series.len() - 1].mark)
            .flat_map(|series| &series.points);
        let at = front
            .filter(|point| point.y.is_some() && frame.holds([frame.across(point.x), y]))
            .map(|point| point.x)
            .min_by(|a, b| away(*a, x).total_cmp(&away(*b, x)))?;
        let line = |series: &Series| {
            let (stepped, last) = (matches!(series.mark, Mark::Step | Mark::ThinStep), series.points.last()?.x);
            let point = match stepped {
                true => series.points.iter().rfind(|point| point.x <= at && at <= last)?,
                false => series
                    .points
                    .iter()
                    .filter(|point| away(point.x, frame.across(at)) < 3.0)
                    .min_by(|a, b| (a.x - at).abs().total_cmp(&(b.x - at).abs()))?,
            };
            let (colour, style) = (self.ink.colour(series.colour), |value| shown(&panel.y, value));
            let pieces = [
                point.y.map(style),
                point.interval.map(|[lower, upper]| format!("({} to {})", style(lower), style(upper))),
            ];
            let value = Some(pieces.into_iter().flatten().collect::<Vec<_>>().join(" ")).filter(|it| !it.is_empty())?;
            Some(HoverLine { colour: css(colour), label: text::shortened(&series.label, 40), value })
        };
        let name = panel.x.ticks.iter().position(|tick| *tick == at).and_then(|tick| panel.x.names.get(tick).cloned());
        let title = name.unwrap_or_else(|| format!("{}: {}", panel.x.label, shown(&panel.x, at)));
        Some(Hover {
            x: frame.across(at),
            top: frame.top,
            bottom: frame.bottom,
            title,
            lines: panel.series.iter().rev().filter(|series| series.mark != Mark::Tick).filter_map(line).collect(),
        })
    }
}
