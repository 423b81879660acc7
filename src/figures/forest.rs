//! A forest plot: a row for each term, with its name, its ratio and interval on a log scale, and those as numbers. A
//! tornado is the same with bars on a plain scale.

use super::{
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

/// "1.52 (1.10 to 2.09)", with a third decimal where two would not tell the ends apart.
fn numbers(panel: &Panel, point: &Point) -> String {
    if let Some(ends) = point.interval.filter(|_| panel.tornado) {
        return ends.map(|end| text::decimals(end, 2)).join(" to ");
    }
    let Some(ratio) = point.y else { return "no finite estimate".to_owned() };
    let is_narrow = point.interval.is_some_and(|[lower, upper]| upper - lower < 0.05);
    let shown = |value: f64| match value {
        0.1..100.0 => text::decimals(value, 2 + usize::from(is_narrow)),
        _ => text::significant(value, 2),
    };
    let ends = point.interval.map(|[lower, upper]| format!(" ({} to {})", shown(lower), shown(upper)));
    shown(ratio) + &ends.unwrap_or_default()
}

/// The room for the names and for the numbers, in a panel of this width.
pub fn margins(panel: &Panel, width: f64) -> [f64; 2] {
    let names = panel.x.names.iter().map(|name| text_width(name)).fold(0.0, f64::max);
    let points = panel.series.iter().flat_map(|series| &series.points);
    let numbers = points.map(|point| text_width(&numbers(panel, point))).fold(0.0, f64::max);
    [names.min(NAMES_SHARE * width) + GAP + 4.0, numbers + GAP + 2.0]
}

/// A name in the lines that fit to the left of the plot.
fn name_in_lines(name: &str, left: f64) -> Vec<String> {
    wrapped(name, left - GAP - 3.0)
}

/// The least height of the plot, in a panel of this width.
pub fn least_height(panel: &Panel, width: f64) -> f64 {
    let [left, _] = margins(panel, width);
    let tallest = panel.x.names.iter().map(|name| further_lines(&name_in_lines(name, left))).fold(0.0, f64::max);
    (LINE + tallest) * panel.x.names.len() as f64
}

/// The axis's label in lines, under the middle of a plot with these sides.
pub fn label(panel: &Panel, [left, right]: [f64; 2], width: f64) -> Vec<String> {
    let middle = (left + right) / 2.0;
    wrapped(&panel.y.label, 2.0 * middle.min(width - middle))
}

/// Round ratios that do not crowd each other, the roundest first.
fn ticks([lowest, highest]: [f64; 2], across: &dyn Fn(f64) -> f64) -> Vec<f64> {
    let decades = [1.0, 10.0, 0.1, 100.0, 0.01, 1000.0, 0.001];
    let wide = [1.0, 2.0, 5.0].into_iter().flat_map(|digit| decades.map(|decade| digit * decade));
    let even = [3.0, 6.0].into_iter().flat_map(|count| round_values([lowest, highest], count));
    let mut placed: Vec<f64> = Vec::new();
    for ratio in wide.chain(even.filter(|_| highest / lowest < 10.0)).filter(|ratio| (lowest..=highest).contains(ratio))
    {
        let half = |ratio: f64| text_width(&text::number(ratio)) / 2.0 + 5.0;
        if placed.iter().all(|&other| (across(other) - across(ratio)).abs() > half(other) + half(ratio)) {
            placed.push(ratio);
        }
    }
    placed
}

pub fn draw(shapes: &mut Shapes, panel: &Panel, frame: &Frame, width: f64, ink: Ink) {
    let Frame { left, right, top, bottom, x: [first, last], y: ratios } = *frame;
    let scaled = |ratio: f64| if panel.tornado { ratio } else { ratio.ln() };
    let turned = Frame { x: ratios.map(scaled), y: [last, first], ..*frame };
    let across = |ratio: f64| turned.across(scaled(ratio));
    for ratio in if panel.tornado { round_values(ratios, (right - left) / 70.0) } else { ticks(ratios, &across) } {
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
    for (row, name) in panel.x.ticks.iter().zip(&panel.x.names) {
        let lines = name_in_lines(name, left);
        shapes.lines(&lines, [4.0, turned.up(*row) - further_lines(&lines) / 2.0], Setting::Left, ink.text());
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
