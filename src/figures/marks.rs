//! What is drawn inside a panel: bands, lines, points and guides, clipped to its frame.

use plotters::style::{Color, RGBColor};

use super::{
    Theme,
    layout::Frame,
    shapes::{Place, Setting, Shapes, TEXT, text_width},
};
use crate::report::content::{Guide, Mark, Panel, Point, Series};

const DOTS: [f64; 2] = [1.5, 3.5];

fn is_point(mark: Mark) -> bool {
    matches!(mark, Mark::Dot | Mark::Ring)
}

fn stroke(shapes: &mut Shapes, mark: Mark, places: Vec<Place>, colour: RGBColor) {
    match mark {
        Mark::Line | Mark::Step => shapes.path(places, 2.1, colour),
        Mark::Thin | Mark::ThinStep => shapes.path(places, 1.1, colour.mix(0.85)),
        Mark::Dashed => shapes.dashed(&places, [7.0, 4.0], 1.9, colour),
        Mark::Dotted => shapes.dashed(&places, DOTS, 1.5, colour),
        Mark::Dot | Mark::Ring | Mark::Band => {}
    }
}

fn dot(shapes: &mut Shapes, mark: Mark, centre: Place, colour: RGBColor, theme: Theme) {
    shapes.disc(centre, if mark == Mark::Dot { 4.0 } else { 3.0 }, colour);
    if mark == Mark::Ring {
        shapes.disc(centre, 1.8, theme.background());
    }
}

fn opacity(mark: Mark) -> f64 {
    if mark == Mark::Band { 0.11 } else { 0.19 }
}

/// A mark as the legend shows it.
pub fn sample(shapes: &mut Shapes, mark: Mark, colour: RGBColor, [x, y]: Place, length: f64, theme: Theme) {
    match mark {
        Mark::Band => shapes.rectangle([x, y - 6.0], [x + length, y + 6.0], colour.mix(opacity(mark))),
        Mark::Dot | Mark::Ring => dot(shapes, mark, [x + length / 2.0, y], colour, theme),
        _ => stroke(shapes, mark, vec![[x, y], [x + length, y]], colour),
    }
}

/// The unbroken runs of one value of a series, with the corners of a step function put in.
fn runs(series: &Series, frame: &Frame, value: impl Fn(&Point) -> Option<f64>) -> Vec<Vec<Place>> {
    let stepped = matches!(series.mark, Mark::Step | Mark::ThinStep);
    let run = |points: &[Point]| {
        let mut places: Vec<Place> = Vec::new();
        for place in points.iter().filter_map(|point| Some([frame.across(point.x), frame.up(value(point)?)])) {
            places.extend(places.last().filter(|_| stepped).map(|last| [place[0], last[1]]).into_iter().chain([place]));
        }
        places
    };
    series.points.split(|point| value(point).is_none()).map(run).filter(|run| run.len() > 1).collect()
}

/// The pieces of a path that are inside the frame (Liang and Barsky).
fn clipped(places: &[Place], frame: &Frame) -> Vec<Vec<Place>> {
    let mut pieces: Vec<Vec<Place>> = Vec::new();
    for pair in places.windows(2) {
        let (from, to, mut inside) = (pair[0], pair[1], [0.0_f64, 1.0]);
        for (axis, [low, high]) in
            [[frame.left - 0.5, frame.right + 0.5], [frame.top - 0.5, frame.bottom + 0.5]].into_iter().enumerate()
        {
            let [one, other] = [low, high].map(|edge| (edge - from[axis]) / (to[axis] - from[axis]));
            inside = [inside[0].max(one.min(other)), inside[1].min(one.max(other))];
        }
        let at = |share: f64| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
        match pieces.last_mut() {
            _ if inside[0] > inside[1] => {}
            Some(piece) if inside[0] == 0.0 => piece.push(at(inside[1])),
            _ => pieces.push(inside.map(at).to_vec()),
        }
    }
    pieces
}

pub fn draw(shapes: &mut Shapes, panel: &Panel, frame: &Frame, theme: Theme) {
    let clamp = |[x, y]: Place| [x.clamp(frame.left, frame.right), y.clamp(frame.top, frame.bottom)];
    for series in panel.series.iter().filter(|series| !is_point(series.mark)) {
        let [lower, upper] = [0, 1].map(|end| runs(series, frame, |point| Some(point.interval?[end])));
        for (lower, upper) in lower.into_iter().zip(upper) {
            shapes.area(
                lower.into_iter().chain(upper.into_iter().rev()).map(clamp).collect(),
                theme.colour(series.colour).mix(opacity(series.mark)),
            );
        }
    }
    for it in &panel.guides {
        guide(shapes, it, frame, theme);
    }
    for series in &panel.series {
        let colour = theme.colour(series.colour);
        for piece in runs(series, frame, |point| point.y).iter().flat_map(|run| clipped(run, frame)) {
            stroke(shapes, series.mark, piece, colour);
        }
        for point in series
            .points
            .iter()
            .filter(|point| is_point(series.mark) && frame.holds([frame.across(point.x), frame.top]))
        {
            let place = |y: f64| [frame.across(point.x), frame.up(y)];
            if let Some(ends) = point.interval {
                shapes.path(
                    ends.map(place).map(clamp).to_vec(),
                    1.3,
                    colour.mix(if series.mark == Mark::Dot { 1.0 } else { 0.55 }),
                );
            }
            if let Some(centre) = point.y.map(place).filter(|centre| frame.holds(*centre)) {
                dot(shapes, series.mark, centre, colour, theme);
            }
        }
    }
}

fn guide(shapes: &mut Shapes, guide: &Guide, frame: &Frame, theme: Theme) {
    let (x, y, colour) = (frame.across(guide.at), frame.up(guide.at), theme.colour(guide.colour));
    let ends = if guide.vertical { [[x, frame.top], [x, frame.bottom]] } else { [[frame.left, y], [frame.right, y]] };
    if !frame.holds(ends[0]) {
        return;
    }
    if guide.dotted {
        shapes.dashed(&ends, DOTS, 1.5, colour)
    } else {
        shapes.path(ends.to_vec(), 1.0, colour)
    }
    // A survival curve never falls below its cure line, so the space under that line's right end is free.
    let (place, setting) = match guide.vertical {
        true if x + text_width(&guide.label) + 8.0 > frame.right => ([x - 5.0, frame.top + 2.0 * TEXT], Setting::Right),
        true => ([x + 5.0, frame.top + 2.0 * TEXT], Setting::Left),
        false => {
            ([frame.right - 4.0, if y + 2.0 * TEXT > frame.bottom { y - TEXT } else { y + TEXT + 2.0 }], Setting::Right)
        }
    };
    shapes.text(&guide.label, place, setting, colour);
}
