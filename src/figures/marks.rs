//! What is drawn inside a panel: bands, lines, points and guides, clipped to its frame.

use plotters::style::{Color, RGBColor};

use super::{
    frame::Frame,
    shapes::{Place, SAMPLE, Setting, Shapes, TEXT, text_width},
    theme::Ink,
};
use crate::report::content::{Colour, Guide, Mark, Note, Panel, Point, Series};

const DOTS: [f64; 2] = [1.5, 3.5];

/// The corners of the symbols that follow the disc, for a radius of 1: a square, a triangle and a diamond.
const SYMBOLS: [&[Place]; 3] = [
    &[[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
    &[[0.0, -1.4], [1.25, 0.8], [-1.25, 0.8]],
    &[[0.0, -1.3], [1.3, 0.0], [0.0, 1.3], [-1.3, 0.0]],
];

fn is_point(mark: Mark) -> bool {
    matches!(mark, Mark::Dot | Mark::Ring)
}

fn stroke(shapes: &mut Shapes, mark: Mark, places: &[Place], colour: Colour, ink: Ink) {
    let is_grey = ink == Ink::Grey;
    let (dashes, width, opacity): (&[f64], _, _) = match mark {
        Mark::Line | Mark::Step => (ink.dashes(colour), if is_grey { 1.7 } else { 2.1 }, 1.0),
        // In grey, a thin line must be faint too, or it would fill the gaps of the dashed one in front.
        Mark::Thin | Mark::ThinStep if is_grey => (&[], 0.8, 0.55),
        Mark::Thin | Mark::ThinStep => (&[], 1.1, 0.85),
        // Long dashes stand for a group there.
        Mark::Dashed if is_grey => (&[3.5, 2.5], 1.3, 1.0),
        Mark::Dashed => (&[7.0, 4.0], 1.9, 1.0),
        Mark::Dotted => (&DOTS, 1.5, 1.0),
        Mark::Dot | Mark::Ring | Mark::Band | Mark::Area | Mark::Tick | Mark::Range | Mark::Rug => return,
    };
    shapes.dashed(places, dashes, width, ink.colour(colour).mix(opacity));
}

pub fn dot(shapes: &mut Shapes, mark: Mark, [x, y]: Place, colour: Colour, ink: Ink) {
    let symbol = (ink.style(colour) % (SYMBOLS.len() + 1)).checked_sub(1).map(|index| SYMBOLS[index]);
    let mut fill = |radius: f64, colour: RGBColor| match symbol {
        Some(corners) => {
            shapes.area(corners.iter().map(|[across, down]| [x + radius * across, y + radius * down]).collect(), colour)
        }
        None => shapes.disc([x, y], radius, colour),
    };
    fill(if mark == Mark::Dot { 4.0 } else { 3.0 }, ink.colour(colour));
    if mark == Mark::Ring {
        fill(1.8, ink.background());
    }
}

fn tick(shapes: &mut Shapes, [x, y]: Place, colour: Colour, ink: Ink) {
    shapes.path(vec![[x, y - 3.5], [x, y + 3.5]], 0.9, ink.colour(colour).mix(0.85));
}

/// The colour of a band. Black needs less of itself than a colour does.
fn tint(mark: Mark, colour: Colour, ink: Ink) -> plotters::style::RGBAColor {
    let opacity = match mark {
        Mark::Band => 0.11,
        Mark::Range => 0.16,
        // In grey, neighbours in the palette are told apart by how dark they are.
        Mark::Area if ink == Ink::Grey && ink.style(colour).is_multiple_of(2) => 0.3,
        Mark::Area => 0.8,
        _ => 0.19,
    };
    ink.colour(colour).mix(if ink == Ink::Grey { 0.6 * opacity } else { opacity })
}

/// A mark as the legend shows it, from its left end.
pub fn sample(shapes: &mut Shapes, mark: Mark, colour: Colour, [x, y]: Place, ink: Ink) {
    match mark {
        Mark::Tick => tick(shapes, [x + SAMPLE / 2.0, y], colour, ink),
        Mark::Band | Mark::Area | Mark::Range => {
            shapes.rectangle([x, y - 6.0], [x + SAMPLE, y + 6.0], tint(mark, colour, ink))
        }
        Mark::Dot | Mark::Ring => dot(shapes, mark, [x + SAMPLE / 2.0, y], colour, ink),
        _ => stroke(shapes, mark, &[[x, y], [x + SAMPLE, y]], colour, ink),
    }
}

/// The unbroken runs of one value of a series, with the corners of a step function put in.
fn runs(series: &Series, frame: &Frame, value: impl Fn(&Point) -> Option<f64>) -> Vec<Vec<Place>> {
    let stepped = matches!(series.mark, Mark::Step | Mark::ThinStep);
    let run = |points: &[Point]| {
        let mut places: Vec<Place> = Vec::new();
        for [x, y] in points.iter().filter_map(|point| Some([frame.across(point.x), frame.up(value(point)?)])) {
            let corner = places.last().filter(|_| stepped).map(|&[_, before]| [x, before]);
            places.extend(corner.into_iter().chain([[x, y]]));
        }
        places
    };
    series.points.split(|point| value(point).is_none()).map(run).filter(|run| run.len() > 1).collect()
}

/// The pieces of a path that are inside the frame (Liang and Barsky).
fn clipped(places: &[Place], frame: &Frame) -> Vec<Vec<Place>> {
    let mut pieces: Vec<Vec<Place>> = Vec::new();
    for &[from, to] in places.array_windows() {
        // The shares of the way at which the segment enters the frame and leaves it.
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for (axis, [low, high]) in
            [[frame.left - 0.5, frame.right + 0.5], [frame.top - 0.5, frame.bottom + 0.5]].into_iter().enumerate()
        {
            let [one, other] = [low, high].map(|edge| (edge - from[axis]) / (to[axis] - from[axis]));
            enters = enters.max(one.min(other));
            leaves = leaves.min(one.max(other));
        }
        let at = |share: f64| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
        match pieces.last_mut() {
            _ if enters > leaves => {}
            Some(piece) if enters == 0.0 => piece.push(at(leaves)),
            _ => pieces.push(vec![at(enters), at(leaves)]),
        }
    }
    pieces
}

pub fn draw(shapes: &mut Shapes, panel: &Panel, frame: &Frame, ink: Ink) {
    let clamp = |[x, y]: Place| [x.clamp(frame.left, frame.right), y.clamp(frame.top, frame.bottom)];
    for series in panel.series.iter().filter(|series| !is_point(series.mark)) {
        let [lower, upper] = [0, 1].map(|end| runs(series, frame, |point| Some(point.interval?[end])));
        for (lower, upper) in lower.into_iter().zip(upper) {
            shapes.area(
                lower.into_iter().chain(upper.into_iter().rev()).map(clamp).collect(),
                tint(series.mark, series.colour, ink),
            );
        }
    }
    let mut floor: Vec<f64> = Vec::new();
    for series in panel.series.iter().filter(|series| series.mark == Mark::Area) {
        floor.resize(series.points.len(), 0.0);
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for (point, floor) in series.points.iter().zip(&mut floor) {
            lower.push([frame.across(point.x), frame.up(*floor)]);
            *floor += point.y.unwrap_or(0.0);
            upper.push([frame.across(point.x), frame.up(*floor)]);
        }
        let corners = lower.into_iter().chain(upper.into_iter().rev()).map(clamp).collect();
        shapes.area(corners, tint(series.mark, series.colour, ink));
    }
    for it in &panel.guides {
        guide(shapes, it, frame, ink);
    }
    for series in &panel.series {
        let colour = ink.colour(series.colour);
        if let (Mark::Range, &[Point { x, interval: Some(ends), .. }]) = (series.mark, &series.points[..]) {
            let [lower, upper] = ends.map(|end| frame.up(end).clamp(frame.top, frame.bottom));
            if frame.holds([frame.across(x), frame.top]) {
                shapes.rectangle([frame.across(x) - 3.0, upper], [frame.across(x) + 3.0, lower], colour.mix(0.45));
            }
        }
        for point in series.points.iter().filter(|_| series.mark == Mark::Tick) {
            if let Some(place) = point.y.map(|y| [frame.across(point.x), frame.up(y)]).filter(|it| frame.holds(*it)) {
                tick(shapes, place, series.colour, ink);
            }
        }
        for x in series.points.iter().filter(|_| series.mark == Mark::Rug).map(|point| frame.across(point.x)) {
            if frame.holds([x, frame.bottom]) {
                tick(shapes, [x, frame.bottom - 3.5], series.colour, ink);
            }
        }
        for piece in runs(series, frame, |point| point.y).iter().flat_map(|run| clipped(run, frame)) {
            stroke(shapes, series.mark, &piece, series.colour, ink);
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
                dot(shapes, series.mark, centre, series.colour, ink);
            }
        }
    }
    notes(shapes, panel, frame, ink);
}

/// Each note above its place or else below it, unless it would then lie on an earlier one.
fn notes(shapes: &mut Shapes, panel: &Panel, frame: &Frame, ink: Ink) {
    let mut taken: Vec<(Place, f64)> = Vec::new();
    for Note { at: [x, y], text, colour } in &panel.notes {
        let (place, reach) = ([frame.across(*x), frame.up(*y)], text_width(text) / 2.0 + 2.0);
        let across = place[0].min(frame.right - reach).max(frame.left + reach);
        let is_free = |[x, y]: &Place| {
            let is_clear = |([other_x, other_y], other): &(Place, f64)| {
                (x - other_x).abs() > reach + other || (y - other_y).abs() > TEXT
            };
            frame.holds([*x, *y]) && taken.iter().all(is_clear)
        };
        let free = [-TEXT, TEXT + 2.0].into_iter().map(|by| [across, place[1] + by]).find(is_free);
        if let Some(free) = free.filter(|_| frame.holds(place)) {
            shapes.text(text, free, Setting::Centre, ink.colour(*colour));
            taken.push((free, reach));
        }
    }
}

fn guide(shapes: &mut Shapes, guide: &Guide, frame: &Frame, ink: Ink) {
    let (x, y, colour) = (frame.across(guide.at), frame.up(guide.at), ink.colour(guide.colour));
    let ends = if guide.vertical { [[x, frame.top], [x, frame.bottom]] } else { [[frame.left, y], [frame.right, y]] };
    if !ends.into_iter().all(|end| frame.holds(end)) {
        return;
    }
    if guide.dotted {
        stroke(shapes, Mark::Dotted, &ends, guide.colour, ink);
    } else {
        shapes.path(ends.to_vec(), 1.0, colour);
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
