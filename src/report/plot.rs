//! Building blocks of figures.

use super::content::{Axis, Block, Colour, Figure, Guide, Key, Mark, Panel, Point, Series};
use crate::{inference::Interval, models::nonparametric::Observed};

pub fn point(x: f64, value: Interval) -> Point {
    Point { x, y: value.estimate, interval: value.lower.zip(value.upper).map(Into::into) }
}

pub fn bare(x: f64, y: f64) -> Point {
    Point { x, y: Some(y).filter(|y| y.is_finite()), interval: None }
}

pub fn series(label: impl Into<String>, mark: Mark, colour: Colour, points: impl IntoIterator<Item = Point>) -> Series {
    Series { label: label.into(), mark, colour, points: points.into_iter().collect() }
}

pub fn without_band(mut series: Series) -> Series {
    for point in &mut series.points {
        point.interval = None;
    }
    series
}

pub fn key(label: impl Into<String>, mark: Mark, colour: Colour) -> Key {
    Key { label: label.into(), mark, colour }
}

pub fn key_of(series: &Series) -> Key {
    key(&series.label, series.mark, series.colour)
}

/// A dotted line at a value of y.
pub fn level(at: f64, label: impl Into<String>, colour: Colour) -> Guide {
    Guide { vertical: false, at, label: label.into(), colour, dotted: true }
}

pub fn zero_line() -> Guide {
    Guide { dotted: false, ..level(0.0, "", Colour::Neutral) }
}

pub fn upright(at: f64, label: impl Into<String>) -> Guide {
    Guide { vertical: true, ..level(at, label, Colour::Neutral) }
}

pub fn axis(label: impl Into<String>, range: [f64; 2]) -> Axis {
    Axis { label: label.into(), range, ..Axis::default() }
}

pub fn share_axis(label: impl Into<String>) -> Axis {
    Axis { percent: true, ..axis(label, [0.0, 1.0]) }
}

/// An axis of survival, which a figure's edits can turn into 1 − S.
pub fn survival_axis(label: &str) -> Axis {
    let complement = if label == "Alive" { "Dead".to_owned() } else { format!("1 − {}", label.to_lowercase()) };
    Axis { complement: Some(complement), ..share_axis(label) }
}

/// An axis that shows every point and interval of some series, and the values in `also`.
pub fn fitted_axis<'a>(label: impl Into<String>, series: impl IntoIterator<Item = &'a Series>, also: &[f64]) -> Axis {
    let points = series.into_iter().flat_map(|series| &series.points);
    let values = points
        .flat_map(|point| point.y.into_iter().chain(point.interval.into_iter().flatten()))
        .chain(also.iter().copied());
    let [low, high] = values.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
    let margin = if high > low { 0.06 * (high - low) } else { 1.0 };
    axis(label, if high < low { [0.0, 1.0] } else { [if low == 0.0 { 0.0 } else { low - margin }, high + margin] })
}

pub fn panel(x: Axis, y: Axis, series: Vec<Series>) -> Panel {
    Panel { x, y, series, ..Panel::default() }
}

pub fn figure(
    id: &str,
    title: impl Into<String>,
    caption: impl Into<String>,
    panels: Vec<Panel>,
    legend: Vec<Key>,
) -> Block {
    Block::Figure(Figure {
        id: id.to_owned(),
        title: title.into(),
        caption: caption.into(),
        panels,
        legend,
        ..Figure::default()
    })
}

/// `count` + 1 evenly spaced values.
pub fn spaced([from, to]: [f64; 2], count: usize) -> Vec<f64> {
    (0..=count).map(|step| if step == count { to } else { from + (to - from) * step as f64 / count as f64 }).collect()
}

/// Round values within a range, about `count` of them.
pub fn round_values([low, high]: [f64; 2], count: f64) -> Vec<f64> {
    let rough = (high - low) / count.max(1.0);
    if !(rough > 0.0 && rough.is_finite()) {
        return Vec::new();
    }
    let power = rough.log10().floor() as i32;
    let multiple = [1.0, 2.0, 5.0].into_iter().find(|it| it * 10_f64.powi(power) * 1.3 >= rough).unwrap_or(10.0);
    let step = multiple * 10_f64.powi(power);
    // Dividing by a power of ten, and not multiplying by its inverse, gives 0.3 and not 0.30000000000000004.
    let value =
        |index: i64| if power < 0 { index as f64 * multiple / 10_f64.powi(-power) } else { index as f64 * step };
    ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64).take(100).map(value).collect()
}

/// An observed curve with its band: at its own times if they are few, and otherwise at as many as can be seen.
pub fn observed(
    observed: &Observed,
    label: impl Into<String>,
    colour: Colour,
    [from, to]: [f64; 2],
    behind: bool,
) -> Series {
    const MOST: usize = 400;
    let (to, stepped) = (to.min(observed.erratic_from.unwrap_or(observed.last_time())), observed.stepped);
    let own = observed.times.iter().copied().filter(|time| *time > from && *time < to);
    let times = if stepped && own.clone().count() < MOST {
        [from].into_iter().chain(own).chain([to]).collect()
    } else {
        spaced([from, to], MOST)
    };
    let at = |x| observed.at(x).map(|it| Point { x, y: Some(it.estimate), interval: it.interval.filter(|_| !behind) });
    let mark = [[Mark::Line, Mark::Step], [Mark::Thin, Mark::ThinStep]][usize::from(behind)][usize::from(stepped)];
    series(label, mark, colour, times.into_iter().filter_map(at))
}
