//! Shapes in CSS pixels, and drawing them with plotters.

use plotters::{
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};
use plotters_backend::DrawingErrorKind;

use super::UNITS;
use crate::text::is_unprintable;

pub type Place = [f64; 2];

/// The size of text.
pub const TEXT: f64 = 12.5;

/// The height of a line of the title, the legend or the numbers at risk.
pub const LINE: f64 = TEXT + 6.0;

/// The distance between the lines of one label.
const WRAPPED_LINE: f64 = TEXT + 2.0;

/// The length of the mark that stands for a curve in the legend, and beside its numbers at risk.
pub const SAMPLE: f64 = 26.0;

/// How text sits at its place.
#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    Left,
    Centre,
    Right,
    /// On the left, in bold.
    Heading,
    /// Centred, in bold.
    Title,
    /// Centred, reading upward.
    Upward,
}

enum Shape {
    Path(Vec<Place>, f64),
    Area(Vec<Place>),
    Disc(Place, f64),
    Text(String, Place, Setting),
}

#[derive(Default)]
pub struct Shapes {
    all: Vec<(Shape, RGBAColor)>,
}

/// About how wide text is. No backend can measure it for a viewer whose fonts are not known.
pub fn text_width(text: &str) -> f64 {
    let width = |letter: char| match letter {
        'i' | 'l' | 'j' | 't' | 'f' | 'r' | ' ' | '.' | ',' | ':' | '(' | ')' | '-' => 0.32,
        'm' | 'w' | 'M' | 'W' | '%' => 0.86,
        'A'..='Z' => 0.68,
        '\u{2e80}'.. => 1.0,
        _ => 0.56,
    };
    TEXT * text.chars().map(width).sum::<f64>()
}

/// The text in lines that fit a width. A word that is wider than that is broken.
pub fn wrapped(text: &str, width: f64) -> Vec<String> {
    /// A longer text is a cell of notes, and no label.
    const MOST_LETTERS: usize = 300;
    let mut lines: Vec<String> = Vec::new();
    for word in crate::text::shortened(text, MOST_LETTERS).split_whitespace() {
        match lines.last_mut() {
            Some(line) if text_width(line) + text_width(" ") + text_width(word) <= width => line.push(' '),
            _ => lines.push(String::new()),
        }
        for letter in word.chars() {
            match lines.last_mut() {
                Some(line) if line.is_empty() || text_width(&format!("{line}{letter}")) <= width => line.push(letter),
                _ => lines.push(letter.into()),
            }
        }
    }
    lines
}

/// The room that some wrapped lines take beyond that of one.
pub fn further_lines(lines: &[String]) -> f64 {
    WRAPPED_LINE * lines.len().saturating_sub(1) as f64
}

impl Shapes {
    pub fn path(&mut self, places: Vec<Place>, width: f64, colour: impl Color) {
        self.all.push((Shape::Path(places, width), colour.to_rgba()));
    }

    /// A path in dashes and gaps of these lengths in turn. It is solid if there are none.
    pub fn dashed(&mut self, places: &[Place], lengths: &[f64], width: f64, colour: RGBAColor) {
        let mut lengths = lengths.iter().copied().cycle();
        let mut left = lengths.next().unwrap_or(f64::INFINITY);
        let mut drawing = true;
        let mut piece = Vec::from_iter(places.first().copied());
        for &[mut from, to] in places.array_windows() {
            let [across, down] = [0, 1].map(|axis| to[axis] - from[axis]);
            let mut length = across.hypot(down);
            while length > left {
                from = [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * left / length);
                piece.push(from);
                let done = std::mem::replace(&mut piece, vec![from]);
                if drawing {
                    self.path(done, width, colour);
                }
                length -= left;
                drawing = !drawing;
                left = lengths.next().unwrap_or(f64::INFINITY);
            }
            left -= length;
            piece.push(to);
        }
        if drawing {
            self.path(piece, width, colour);
        }
    }

    pub fn area(&mut self, places: Vec<Place>, colour: impl Color) {
        self.all.push((Shape::Area(places), colour.to_rgba()));
    }

    pub fn rectangle(&mut self, [left, top]: Place, [right, bottom]: Place, colour: impl Color) {
        self.area(vec![[left, top], [right, top], [right, bottom], [left, bottom]], colour);
    }

    pub fn disc(&mut self, centre: Place, radius: f64, colour: RGBColor) {
        self.all.push((Shape::Disc(centre, radius), colour.to_rgba()));
    }

    /// Text whose middle is at the height of `place`.
    pub fn text(&mut self, text: &str, place: Place, setting: Setting, colour: RGBColor) {
        self.all.extend(
            (!text.is_empty())
                .then(|| (Shape::Text(text.replace(is_unprintable, " "), place, setting), colour.to_rgba())),
        );
    }

    /// Wrapped text whose first line is at `place`. The others follow below it or, if it reads upward, to its right.
    pub fn lines(&mut self, lines: &[String], [x, y]: Place, setting: Setting, colour: RGBColor) {
        for (index, line) in lines.iter().enumerate() {
            let shift = WRAPPED_LINE * index as f64;
            self.text(line, if setting == Setting::Upward { [x + shift, y] } else { [x, y + shift] }, setting, colour);
        }
    }

    pub fn draw<B: DrawingBackend>(
        &self,
        backend: &mut B,
        text_scale: f64,
    ) -> Result<(), DrawingErrorKind<B::ErrorType>> {
        let units = |length: f64| (length * UNITS).round();
        let point = |&[x, y]: &Place| (units(x) as i32, units(y) as i32);
        for (shape, colour) in &self.all {
            match shape {
                Shape::Path(places, width) => {
                    backend.draw_path(places.iter().map(point), &colour.stroke_width(units(*width) as u32))?
                }
                Shape::Area(places) => backend.fill_polygon(places.iter().map(point), &colour.filled())?,
                Shape::Disc(centre, radius) => {
                    backend.draw_circle(point(centre), units(*radius) as u32, &colour.filled(), true)?
                }
                Shape::Text(text, place, setting) => {
                    let weight = if matches!(setting, Setting::Title | Setting::Heading) {
                        FontStyle::Bold
                    } else {
                        FontStyle::Normal
                    };
                    let turn = if *setting == Setting::Upward { FontTransform::Rotate270 } else { FontTransform::None };
                    let font = FontDesc::new(
                        FontFamily::Name("Helvetica, Arial, sans-serif"),
                        TEXT * UNITS * text_scale,
                        weight,
                    )
                    .transform(turn);
                    let side = match setting {
                        Setting::Left | Setting::Heading => HPos::Left,
                        Setting::Right => HPos::Right,
                        _ => HPos::Center,
                    };
                    backend.draw_text(text, &font.color(colour).pos(Pos::new(side, VPos::Center)), point(place))?;
                }
            }
        }
        Ok(())
    }
}
