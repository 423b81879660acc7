//! A forest plot: a row for each term, with its name, its ratio and interval on a log scale, and those as numbers. A
//! tornado is the same with bars on a plain scale.

use super::{
    axes::round_ratios,
    frame::Frame,
    marks,
    shapes::{LINE, Setting, Shapes, further_lines, text_width, wrapped},
    theme::Ink,
};
use crate::{
    report::{
        content::{Panel, Point},
        round_values,
    },
    text,
};

/// The most of a panel's width that the names may take.
const NAMES_SHARE: f64 = 0.36;

/// The space between a column of text and the plot.
const GAP: f64 = 10.0;

/// The length of an arrow's head, which shows that an interval goes on past the axis.
const ARROW: f64 = 5.0;

/// The thickness of a tornado's bar.
const BAR: f64 = 13.0;

/// "1.52 (1.10 to 2.09)".
fn numbers(panel: &Panel, point: &Point) -> String {
    if let Some(ends) = point.interval.filter(|_| panel.tornado) {
        return ends.map(|end| text::decimals(end, 2)).join(" to ");
    }
    let Some(ratio) = point.y else { return "no finite estimate".to_owned() };
    let of_ratio = text::of_ratio(point.interval);
    let shown = |value: f64| if panel.additive { text::significant(value, 3) } else { of_ratio(value) };
    let ends = point.interval.map(|[lower, upper]| format!(" ({} to {})", shown(lower), shown(upper)));
    shown(ratio) + &ends.unwrap_or_default()
}

/// The room for the names and for the numbers, in a panel of this width.
pub fn margins(panel: &Panel, width: f64) -> [f64; 2] {
    let names = panel
        .x
        .names
        .iter()
        .enumerate()
        .map(|(row, name)| boldness(panel, row) * text_width(name) + indent(panel, row));
    let points = panel.series.iter().flat_map(|series| &series.points);
    let numbers =
        points.map(|point| text_width(&numbers(panel, point))).chain(panel.notes.iter().map(|it| text_width(&it.text)));
    [names.fold(0.0, f64::max).min(NAMES_SHARE * width) + GAP + 4.0, numbers.fold(0.0, f64::max) + GAP + 2.0]
}

/// How far a row's name is set in: those under a heading are.
fn indent(panel: &Panel, row: usize) -> f64 {
    let is_under_one = !panel.headings.contains(&row) && panel.headings.iter().any(|heading| *heading < row);
    if is_under_one { GAP } else { 0.0 }
}

/// A heading's bold letters are about a tenth wider.
fn boldness(panel: &Panel, row: usize) -> f64 {
    if panel.headings.contains(&row) { 1.1 } else { 1.0 }
}

/// A row's name in the lines that fit to the left of the plot.
fn name_in_lines(panel: &Panel, row: usize, name: &str, left: f64) -> Vec<String> {
    wrapped(name, (left - GAP - 3.0 - indent(panel, row)) / boldness(panel, row))
}

/// The least height of the plot, in a panel of this width.
pub fn least_height(panel: &Panel, width: f64) -> f64 {
    let [left, _] = margins(panel, width);
    let further = |(row, name): (usize, &String)| further_lines(&name_in_lines(panel, row, name, left));
    (LINE + panel.x.names.iter().enumerate().map(further).fold(0.0, f64::max)) * panel.x.names.len() as f64
}

/// The axis's label in lines, under the middle of a plot with these sides.
pub fn label(panel: &Panel, [left, right]: [f64; 2], width: f64) -> Vec<String> {
    let middle = (left + right) / 2.0;
    wrapped(&panel.y.label, 2.0 * middle.min(width - middle))
}

pub fn draw(shapes: &mut Shapes, panel: &Panel, frame: &Frame, width: f64, ink: Ink) {
    let Frame { left, right, top, bottom, x: [first, last], y: ratios, .. } = *frame;
    let is_plain = panel.tornado || panel.additive;
    let scaled = |ratio: f64| if is_plain { ratio } else { ratio.ln() };
    let turned = Frame { x: ratios.map(scaled), y: [last, first], ..*frame };
    let across = |ratio: f64| turned.across(scaled(ratio));
    let half = |ratio: f64| text_width(&text::number(ratio)) / 2.0 + 5.0;
    let are_apart = |a: f64, b: f64| (across(a) - across(b)).abs() > half(a) + half(b);
    for ratio in if is_plain { round_values(ratios, (right - left) / 70.0) } else { round_ratios(ratios, &are_apart) } {
        let x = across(ratio);
        shapes.path(vec![[x, top], [x, bottom]], 1.0, ink.grid());
        shapes.path(vec![[x, bottom], [x, bottom + 4.0]], 1.0, ink.muted());
        shapes.text(&text::number(ratio), [x, bottom + 14.0], Setting::Centre, ink.muted());
    }
    shapes.path(vec![[left, bottom], [right, bottom]], 1.0, ink.muted());
    let middle = (left + right) / 2.0;
    shapes.lines(&label(panel, [left, right], width), [middle, bottom + 32.0], Setting::Centre, ink.text());
    for x in panel.guides.iter().map(|guide| across(guide.at)).filter(|x| frame.holds([*x, top])) {
        shapes.path(vec![[x, top], [x, bottom]], 1.0, ink.muted());
    }
    for (index, (row, name)) in panel.x.ticks.iter().zip(&panel.x.names).enumerate() {
        let lines = name_in_lines(panel, index, name, left);
        let setting = if panel.headings.contains(&index) { Setting::Heading } else { Setting::Left };
        let place = [4.0 + indent(panel, index), turned.up(*row) - further_lines(&lines) / 2.0];
        shapes.lines(&lines, place, setting, ink.text());
    }
    for note in &panel.notes {
        shapes.text(&note.text, [right + GAP, turned.up(note.at[0])], Setting::Left, ink.muted());
    }
    for series in &panel.series {
        let colour = ink.colour(series.colour);
        for point in &series.points {
            let y = turned.up(point.x);
            shapes.text(&numbers(panel, point), [right + GAP, y], Setting::Left, ink.text());
            let ends = point.interval.or(point.y.map(|ratio| [ratio; 2])).map(|ends| ends.map(across));
            if let Some([from, to]) = ends {
                let [start, end] = [from, to].map(|x| x.clamp(left, right));
                match panel.tornado {
                    true => shapes.rectangle([start, y - BAR / 2.0], [end, y + BAR / 2.0], colour),
                    false => shapes.path(vec![[start, y], [end, y]], 1.5, colour),
                }
                for (tip, back, is_cut) in [(left, left + ARROW, from < left), (right, right - ARROW, to > right)] {
                    if is_cut {
                        shapes.area(vec![[tip, y], [back, y - 3.5], [back, y + 3.5]], colour);
                    }
                }
            }
            if let Some(centre) = point.y.map(|ratio| [across(ratio), y]).filter(|centre| frame.holds(*centre)) {
                marks::dot(shapes, series.mark, centre, series.colour, ink);
            }
        }
    }
}
