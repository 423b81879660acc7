//! A panel's frame: grid, ticks, labels and numbers at risk.

use super::{
    frame::Frame,
    marks,
    shapes::{LINE, SAMPLE, Setting, Shapes, TEXT, fitted, text_width},
    theme::Ink,
};
use crate::{
    report::{
        content::{Axis, Mark, Panel},
        round_values,
    },
    text,
};

/// The ticks in a range, with their labels.
fn ticks(axis: &Axis, range: [f64; 2], count: f64) -> Vec<(f64, String)> {
    let values = if axis.ticks.is_empty() { round_values(range, count.max(3.0)) } else { axis.ticks.clone() };
    let label = |(at, value): (usize, f64)| {
        let number = if axis.percent { format!("{}%", text::number(100.0 * value)) } else { text::number(value) };
        (value, axis.names.get(at).cloned().unwrap_or(number))
    };
    // Limits that were edited can leave ticks outside.
    let [from, to] = range;
    let slack = 1e-9 * (to - from);
    values.into_iter().enumerate().filter(|(_, value)| (from - slack..=to + slack).contains(value)).map(label).collect()
}

/// The pixels for each tick of the vertical axis.
const TICK_HEIGHT: f64 = 50.0;

fn count_label(count: f64) -> String {
    text::count(count.round() as usize)
}

fn widest_count(panel: &Panel) -> f64 {
    panel
        .at_risk
        .iter()
        .flat_map(|group| &group.counts)
        .map(|count| text_width(&count_label(*count)))
        .fold(0.0, f64::max)
}

/// The room that a panel needs to the left and right of a plotting area with this range and height.
pub fn margins(panel: &Panel, range: [f64; 2], height: f64) -> [f64; 2] {
    let ticks = ticks(&panel.y, range, height / TICK_HEIGHT);
    let labels = ticks.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max);
    let for_axis = labels + if panel.y.label.is_empty() { 12.0 } else { 30.0 };
    let for_counts = if panel.at_risk.is_empty() { 0.0 } else { SAMPLE + 10.0 + widest_count(panel) / 2.0 };
    [for_axis.max(for_counts), if panel.ratio_axis.is_some() { 64.0 } else { 18.0 }]
}

pub fn draw(shapes: &mut Shapes, panel: &Panel, frame: &Frame, ink: Ink) {
    let Frame { left, right, top, bottom, .. } = *frame;
    let (middle, mut widest) = ((left + right) / 2.0, 0.0_f64);
    for (value, label) in ticks(&panel.y, frame.y, (bottom - top) / TICK_HEIGHT) {
        shapes.path(vec![[left, frame.up(value)], [right, frame.up(value)]], 1.0, ink.grid());
        shapes.text(&label, [left - 7.0, frame.up(value)], Setting::Right, ink.muted());
        widest = widest.max(text_width(&label));
    }
    let across = ticks(&panel.x, frame.x, (right - left) / 60.0);
    let room = (right - left) / across.len().max(1) as f64;
    for (value, label) in &across {
        let x = frame.across(*value);
        shapes.path(vec![[x, bottom], [x, bottom + 4.0]], 1.0, ink.muted());
        // A name that is too wide goes on two lines.
        let (first, second) = label.split_once(' ').filter(|_| text_width(label) > room).unwrap_or((label, ""));
        for (line, part) in [first, second].into_iter().enumerate() {
            let part = if panel.x.names.is_empty() { part.to_owned() } else { fitted(part, room - 2.0) };
            shapes.text(&part, [x, bottom + 14.0 + line as f64 * (TEXT + 2.0)], Setting::Centre, ink.muted());
        }
    }
    shapes.path(vec![[left, top], [left, bottom], [right, bottom]], 1.0, ink.muted());
    shapes.text(&fitted(&panel.title, right - left + 40.0), [middle, top - 13.0], Setting::Title, ink.text());
    shapes.text(&fitted(&panel.x.label, right - left + 30.0), [middle, bottom + 32.0], Setting::Centre, ink.text());
    shapes.text(
        &fitted(&panel.y.label, bottom - top + 20.0),
        [left - widest - 21.0, (top + bottom) / 2.0],
        Setting::Upward,
        ink.text(),
    );
    if let Some(label) = &panel.ratio_axis {
        ratio_axis(shapes, label, frame, ink);
    }
    let [margin, _] = margins(panel, frame.y, bottom - top);
    at_risk(shapes, panel, frame, left - margin + 2.0, ink);
}

/// exp(y) on the right, at round ratios that do not crowd each other.
fn ratio_axis(shapes: &mut Shapes, label: &str, frame: &Frame, ink: Ink) {
    let [lowest, highest] = frame.y;
    let wide = highest - lowest > 1.0;
    let ratios = if wide {
        vec![1.0, 0.5, 2.0, 0.2, 5.0, 0.1, 10.0, 0.01, 100.0, 0.7, 1.5]
    } else {
        round_values(frame.y.map(f64::exp), 4.0)
    };
    let mut placed: Vec<f64> = Vec::new();
    for ratio in ratios {
        let y = frame.up(ratio.ln());
        if frame.holds([frame.right, y]) && placed.iter().all(|other| (other - y).abs() > 22.0) {
            shapes.path(vec![[frame.right, y], [frame.right + 4.0, y]], 1.0, ink.muted());
            shapes.text(&text::number(ratio), [frame.right + 7.0, y], Setting::Left, ink.muted());
            placed.push(y);
        }
    }
    let labels = if wide { 37.0 } else { 47.0 };
    shapes.path(vec![[frame.right, frame.top], [frame.right, frame.bottom]], 1.0, ink.muted());
    shapes.text(label, [frame.right + labels, (frame.top + frame.bottom) / 2.0], Setting::Upward, ink.muted());
}

/// A line of counts for each group, behind a sample of its line.
fn at_risk(shapes: &mut Shapes, panel: &Panel, frame: &Frame, margin: f64, ink: Ink) {
    let room = panel.x.ticks.first_chunk().map_or(f64::INFINITY, |[a, b]| frame.across(*b) - frame.across(*a));
    // Long numbers go under every second or third tick.
    let stride = (((widest_count(panel) + 4.0) / room).ceil() as usize).max(1);
    for (line, group) in panel.at_risk.iter().enumerate() {
        let y = frame.bottom + 52.0 + LINE * line as f64;
        if line == 0 {
            shapes.text("At risk", [margin, y - LINE], Setting::Left, ink.muted());
        }
        marks::sample(shapes, Mark::Line, group.colour, [margin, y], ink);
        let shown =
            panel.x.ticks.iter().zip(&group.counts).filter(|(time, _)| frame.holds([frame.across(**time), frame.top]));
        for (time, count) in shown.step_by(stride) {
            shapes.text(&count_label(*count), [frame.across(*time), y], Setting::Centre, ink.muted());
        }
    }
}
