//! Where the title, the legend and each panel go.

use super::{
    axes::{self, Captions},
    forest,
    frame::Frame,
    marks,
    shapes::{LINE, Place, SAMPLE, Setting, Shapes, TEXT, further_lines, text_width, wrapped},
    theme::Ink,
};
use crate::report::content::{Figure, Panel};

/// Panels stand side by side while each can be this wide.
const NARROWEST_PANEL: f64 = 290.0;

/// More panels than this are small ones, which can be this narrow.
const MOST_LARGE: usize = 8;
const NARROWEST_SMALL: f64 = 175.0;

/// A plotting area is at least this tall, whatever height is asked for.
const LOWEST_PLOT: f64 = 50.0;

/// It is not made lower than this to fit a window.
const LOWEST_FITTED: f64 = 170.0;

/// The height of a picture without axes.
const BARE_PLOT: f64 = 90.0;

/// The room under a plotting area for its ticks and its label.
const UNDER_PLOT: f64 = 46.0;

/// How a figure is to be drawn. Lengths are in CSS pixels.
#[derive(Clone, Copy, Debug)]
pub struct Look {
    pub width: f64,
    /// It follows from the width, if none is given.
    pub height: Option<f64>,
    /// What the height of one row of panels should not pass, if none is given.
    pub most_height: f64,
    /// Whether the title is drawn.
    pub titled: bool,
    pub ink: Ink,
}

/// Where a figure's panels were drawn.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(super) frames: Vec<Frame>,
    pub(super) ink: Ink,
    /// The lines of the title.
    title: Vec<String>,
    legend: Vec<Entry>,
    pub(super) height: f64,
}

/// The place and lines of an entry of the legend.
type Entry = (Place, Vec<String>);

fn sound([low, high]: [f64; 2]) -> [f64; 2] {
    if high > low && (high - low).is_finite() { [low, high] } else { [0.0, 1.0] }
}

/// The legend's entries, in as many lines as they need from `top` down, and where they end.
fn legend(figure: &Figure, width: f64, top: f64) -> (Vec<Entry>, f64) {
    let mut entries = Vec::new();
    let (mut x, mut y) = (4.0, top + 4.0 + LINE / 2.0);
    for key in &figure.legend {
        let lines = wrapped(&key.label, width - SAMPLE - 16.0);
        let length = SAMPLE + 6.0 + text_width(&key.label);
        if x + length > width && x > 4.0 {
            (x, y) = (4.0, y + LINE);
        }
        let place = [x, y];
        (x, y) = (x + length + 16.0, y + further_lines(&lines));
        entries.push((place, lines));
    }
    let bottom = if entries.is_empty() { top } else { y + LINE / 2.0 };
    (entries, bottom)
}

/// The left and right sides of a plotting area of this height, in a cell of this width.
fn sides(panel: &Panel, cell: f64, height: f64) -> [f64; 2] {
    let [left, right] =
        if panel.forest { forest::margins(panel, cell) } else { axes::margins(panel, sound(panel.y.range), height) };
    [left, (cell - right).max(left + 20.0)]
}

/// The room that a row of panels needs above its plotting areas, and under them.
fn around(row: &[Panel], cell: f64, height: f64) -> [f64; 2] {
    let (mut above, mut below) = (12.0_f64, UNDER_PLOT);
    for panel in row {
        let [left, right] = sides(panel, cell, height);
        let captions = Captions::new(panel, right - left);
        let further =
            if panel.forest { further_lines(&forest::label(panel, [left, right], cell)) } else { captions.below() };
        below = below.max(UNDER_PLOT + further + LINE * panel.at_risk.len() as f64);
        if !panel.title.is_empty() {
            above = above.max(LINE + 10.0 + captions.above());
        }
    }
    [above, below]
}

pub fn plan(figure: &Figure, Look { width, height, most_height, titled, ink }: Look) -> Layout {
    // Bold letters are about a tenth wider.
    let title = if titled { wrapped(&figure.title, (width - 8.0) / 1.1) } else { Vec::new() };
    let (legend, mut top) = legend(figure, width, LINE * title.len() as f64);
    let count = figure.panels.len().max(1);
    // As many as fit, and then as few as give the same number of rows.
    let is_small = |panel: &Panel| count > MOST_LARGE && panel.y.label.is_empty() && !panel.bare;
    let narrowest = if figure.panels.iter().all(is_small) { NARROWEST_SMALL } else { NARROWEST_PANEL };
    let fitting = count.div_ceil(count.div_ceil(((width / narrowest) as usize).max(1)));
    let columns = figure.columns.unwrap_or(fitting).max(1);
    let cell = (width / columns as f64).max(120.0);
    let forests = figure.panels.iter().filter(|panel| panel.forest);
    let lowest = forests.clone().map(|panel| forest::least_height(panel, cell)).reduce(f64::max);
    let natural = match lowest {
        Some(lowest) => lowest + 0.6 * LINE * forests.map(|panel| panel.x.names.len()).max().unwrap_or(0) as f64,
        None if figure.panels.iter().all(|panel| panel.bare) => BARE_PLOT,
        None if count == 1 => (0.55 * cell).clamp(200.0, 380.0),
        None if count <= columns => (0.7 * cell).clamp(120.0, 260.0),
        None => (0.5 * cell).clamp(120.0, 190.0),
    };
    let rooms: Vec<_> = figure.panels.chunks(columns).map(|row| around(row, cell, natural)).collect();
    let left_over =
        |height: f64| (height - top - rooms.as_flattened().iter().sum::<f64>()) / count.div_ceil(columns) as f64;
    let fitted = if count <= columns {
        natural.min(left_over(most_height).max(lowest.unwrap_or(LOWEST_FITTED)))
    } else {
        natural
    };
    let plot = height.map_or(fitted, |height| left_over(height).max(lowest.unwrap_or(LOWEST_PLOT)));
    let mut frames = Vec::new();
    for (row, [above, below]) in figure.panels.chunks(columns).zip(rooms) {
        top += above;
        for (column, panel) in row.iter().enumerate() {
            let [left, right] = sides(panel, cell, plot).map(|side| column as f64 * cell + side);
            frames.push(Frame {
                left,
                right,
                top,
                bottom: top + plot,
                x: sound(panel.x.range),
                y: sound(panel.y.range),
                log: panel.y.log,
            });
        }
        top += plot + below;
    }
    Layout { frames, ink, title, legend, height: if height.is_some() { top } else { top.max(LINE).ceil() } }
}

pub fn arrange(figure: &Figure, look: Look) -> (Layout, Shapes) {
    let (layout, ink) = (plan(figure, look), look.ink);
    let mut shapes = Shapes::default();
    shapes.rectangle([0.0; 2], [look.width, layout.height], ink.background());
    for (line, text) in layout.title.iter().enumerate() {
        shapes.text(text, [look.width / 2.0, (line as f64 + 0.6) * LINE], Setting::Title, ink.text());
    }
    for (key, ([x, y], label)) in figure.legend.iter().zip(&layout.legend) {
        marks::sample(&mut shapes, key.mark, key.colour, [*x, *y], ink);
        shapes.lines(label, [x + SAMPLE + 6.0, *y], Setting::Left, ink.text());
    }
    for (panel, frame) in figure.panels.iter().zip(&layout.frames) {
        if panel.forest {
            forest::draw(&mut shapes, panel, frame, look.width, ink);
        } else {
            axes::draw(&mut shapes, panel, frame, ink);
            marks::draw(&mut shapes, panel, frame, ink);
        }
        if let Some(stamp) = &figure.stamp {
            // A forest plot has a row in that corner, and none above its frame.
            let y = frame.top + if panel.forest { -TEXT / 2.0 + 1.0 } else { TEXT / 2.0 + 2.0 };
            shapes.text(stamp, [frame.right - 4.0, y], Setting::Right, ink.alarm());
        }
    }
    (layout, shapes)
}
