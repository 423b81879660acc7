//! A panel's frame: grid, ticks, labels and numbers at risk.

use super::{
    frame::Frame,
    marks,
    shapes::{LINE, Place, SAMPLE, Setting, Shapes, TEXT, further_lines, text_width, wrapped},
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
    let values = match axis.ticks.is_empty() {
        true if axis.log => {
            round_ratios(range, &|a, b| (a / b).ln().abs() > 0.5 * (range[1] / range[0]).ln() / count.max(3.0))
        }
        true => round_values(range, count.max(3.0)),
        false => axis.ticks.clone(),
    };
    let label = |(at, value): (usize, f64)| {
        let number = if axis.percent { format!("{}%", text::number(100.0 * value)) } else { text::number(value) };
        (value, axis.names.get(at).cloned().unwrap_or(number))
    };
    // Limits that were edited can leave ticks outside.
    let [from, to] = range;
    let slack = 1e-9 * (to - from);
    values.into_iter().enumerate().filter(|(_, value)| (from - slack..=to + slack).contains(value)).map(label).collect()
}

/// Round ratios in a range, the roundest first, of which every two `are_apart`.
pub fn round_ratios([lowest, highest]: [f64; 2], are_apart: &dyn Fn(f64, f64) -> bool) -> Vec<f64> {
    let decades = [1.0, 10.0, 0.1, 100.0, 0.01, 1000.0, 0.001];
    let wide = [1.0, 2.0, 5.0].into_iter().flat_map(|digit| decades.map(|decade| digit * decade));
    let even = [3.0, 6.0].into_iter().flat_map(|count| round_values([lowest, highest], count));
    let mut placed: Vec<f64> = Vec::new();
    for ratio in wide.chain(even.filter(|_| highest / lowest < 10.0)).filter(|it| (lowest..=highest).contains(it)) {
        if placed.iter().all(|&other| are_apart(other, ratio)) {
            placed.push(ratio);
        }
    }
    placed
}

/// The pixels for each tick of the vertical axis.
const TICK_HEIGHT: f64 = 50.0;

/// A name that reads upward is wrapped at this length.
const UPRIGHT_NAME: f64 = 140.0;

fn count_label(count: f64) -> String {
    text::count(count.round() as usize)
}

fn widest_count(panel: &Panel) -> f64 {
    let counts = panel.at_risk.iter().flat_map(|group| &group.counts);
    widest(&counts.map(|count| count_label(*count)).collect::<Vec<_>>())
}

fn side_label(panel: &Panel, height: f64) -> Vec<String> {
    wrapped(&panel.y.label, height + 20.0)
}

/// The words above and under a plotting area of some width, in lines.
pub struct Captions {
    title: Vec<String>,
    /// The names along the horizontal axis.
    names: Vec<Vec<String>>,
    /// Whether those read upward, as they do if a word is wider than its place.
    are_upright: bool,
    label: Vec<String>,
}

impl Captions {
    pub fn new(panel: &Panel, width: f64) -> Self {
        let room = width / panel.x.names.len().max(1) as f64 - 2.0;
        let are_upright =
            panel.x.names.iter().flat_map(|name| name.split_whitespace()).any(|word| text_width(word) > room);
        let length = if are_upright { UPRIGHT_NAME } else { room };
        Self {
            // Bold letters are about a tenth wider.
            title: wrapped(&panel.title, (width + 40.0) / 1.1),
            names: panel.x.names.iter().map(|name| wrapped(name, length)).collect(),
            are_upright,
            label: wrapped(&panel.x.label, width + 30.0),
        }
    }

    /// The room that the title takes beyond one line.
    pub fn above(&self) -> f64 {
        further_lines(&self.title)
    }

    /// The same for the names.
    fn of_names(&self) -> f64 {
        let further = |lines: &Vec<String>| if self.are_upright { widest(lines) - TEXT } else { further_lines(lines) };
        self.names.iter().map(further).fold(0.0, f64::max)
    }

    /// The same for the names and the label.
    pub fn below(&self) -> f64 {
        self.of_names() + further_lines(&self.label)
    }
}

fn widest(lines: &[String]) -> f64 {
    lines.iter().map(|line| text_width(line)).fold(0.0, f64::max)
}

/// The room that a panel needs to the left and right of a plotting area with this range and height.
pub fn margins(panel: &Panel, range: [f64; 2], height: f64) -> [f64; 2] {
    if panel.bare {
        return [18.0; 2];
    }
    let labels: Vec<_> = ticks(&panel.y, range, height / TICK_HEIGHT).into_iter().map(|(_, label)| label).collect();
    let labels = widest(&labels);
    let for_axis =
        labels + if panel.y.label.is_empty() { 12.0 } else { 30.0 + further_lines(&side_label(panel, height)) };
    let for_counts = if panel.at_risk.is_empty() { 0.0 } else { SAMPLE + 10.0 + widest_count(panel) / 2.0 };
    [for_axis.max(for_counts), if panel.ratio_axis.is_some() { 64.0 } else { 18.0 }]
}

pub fn draw(shapes: &mut Shapes, panel: &Panel, frame: &Frame, ink: Ink) {
    let Frame { left, right, top, bottom, .. } = *frame;
    let (middle, mut widest_tick) = ((left + right) / 2.0, 0.0_f64);
    let captions = Captions::new(panel, right - left);
    shapes.lines(&captions.title, [middle, top - 13.0 - captions.above()], Setting::Title, ink.text());
    if panel.bare {
        return shapes.lines(&captions.label, [middle, bottom + 14.0], Setting::Centre, ink.text());
    }
    for (value, label) in ticks(&panel.y, frame.y, (bottom - top) / TICK_HEIGHT) {
        shapes.path(vec![[left, frame.up(value)], [right, frame.up(value)]], 1.0, ink.grid());
        shapes.text(&label, [left - 7.0, frame.up(value)], Setting::Right, ink.muted());
        widest_tick = widest_tick.max(text_width(&label));
    }
    for (value, label) in ticks(&panel.x, frame.x, (right - left) / 60.0) {
        let x = frame.across(value);
        shapes.path(vec![[x, bottom], [x, bottom + 4.0]], 1.0, ink.muted());
        match panel.x.ticks.iter().position(|tick| *tick == value).and_then(|at| captions.names.get(at)) {
            Some(lines) if captions.are_upright => {
                let place = [x - further_lines(lines) / 2.0, bottom + 8.0 + widest(lines) / 2.0];
                shapes.lines(lines, place, Setting::Upward, ink.muted());
            }
            Some(lines) => shapes.lines(lines, [x, bottom + 14.0], Setting::Centre, ink.muted()),
            None => shapes.text(&label, [x, bottom + 14.0], Setting::Centre, ink.muted()),
        }
    }
    shapes.path(vec![[left, top], [left, bottom], [right, bottom]], 1.0, ink.muted());
    shapes.lines(&captions.label, [middle, bottom + 32.0 + captions.of_names()], Setting::Centre, ink.text());
    let side = side_label(panel, bottom - top);
    shapes.lines(
        &side,
        [left - widest_tick - 21.0 - further_lines(&side), (top + bottom) / 2.0],
        Setting::Upward,
        ink.text(),
    );
    if let Some(label) = &panel.ratio_axis {
        ratio_axis(shapes, label, frame, ink);
    }
    let [margin, _] = margins(panel, frame.y, bottom - top);
    at_risk(shapes, panel, frame, [left - margin + 2.0, bottom + captions.below()], ink);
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
fn at_risk(shapes: &mut Shapes, panel: &Panel, frame: &Frame, [margin, top]: Place, ink: Ink) {
    let room = panel.x.ticks.first_chunk().map_or(f64::INFINITY, |[a, b]| frame.across(*b) - frame.across(*a));
    // Long numbers go under every second or third tick.
    let stride = (((widest_count(panel) + 4.0) / room).ceil() as usize).max(1);
    for (line, group) in panel.at_risk.iter().enumerate() {
        let y = top + 52.0 + LINE * line as f64;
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
