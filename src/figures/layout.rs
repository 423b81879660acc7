//! Where the legend and each panel go.

use super::{
    Theme, axes, marks,
    shapes::{Place, Setting, Shapes, TEXT, fitted, text_width},
};
use crate::report::content::{Figure, Panel};

/// The height of a line of the legend or of the numbers at risk.
pub const LINE: f64 = TEXT + 6.0;

/// The length of a legend's mark.
const SAMPLE: f64 = 22.0;

/// A panel's plotting area, and the values at its edges.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
    pub x: [f64; 2],
    pub y: [f64; 2],
}

impl Frame {
    pub fn across(&self, x: f64) -> f64 {
        self.left + (self.right - self.left) * ((x - self.x[0]) / (self.x[1] - self.x[0])).clamp(-1e6, 1e6)
    }

    pub fn up(&self, y: f64) -> f64 {
        self.bottom + (self.top - self.bottom) * ((y - self.y[0]) / (self.y[1] - self.y[0])).clamp(-1e6, 1e6)
    }

    pub fn holds(&self, [x, y]: Place) -> bool {
        (self.left - 0.5..=self.right + 0.5).contains(&x) && (self.top - 0.5..=self.bottom + 0.5).contains(&y)
    }
}

/// Where a figure's panels were drawn.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(super) frames: Vec<Frame>,
    pub(super) theme: Theme,
    /// The place and text of each entry of the legend.
    legend: Vec<(Place, String)>,
    height: f64,
}

/// A figure's height in CSS pixels at a width.
pub fn height(figure: &Figure, width: f64) -> f64 {
    plan(figure, width, Theme::Light).height
}

fn sound([low, high]: [f64; 2]) -> [f64; 2] {
    if high > low && (high - low).is_finite() { [low, high] } else { [0.0, 1.0] }
}

fn plan(figure: &Figure, width: f64, theme: Theme) -> Layout {
    let (mut legend, mut next) = (Vec::new(), [4.0, 4.0 + LINE / 2.0]);
    for key in &figure.legend {
        let label = fitted(&key.label, width - SAMPLE - 16.0);
        let length = SAMPLE + 6.0 + text_width(&label);
        next = if next[0] + length > width && next[0] > 4.0 { [4.0, next[1] + LINE] } else { next };
        legend.push((next, label));
        next[0] += length + 16.0;
    }
    let mut top = if legend.is_empty() { 0.0 } else { next[1] + LINE / 2.0 };
    let count = figure.panels.len().max(1);
    // As many as fit, and then as few as give the same number of rows.
    let fitting = count.div_ceil(count.div_ceil(((width / 290.0) as usize).max(1)));
    let columns = figure.columns.unwrap_or(fitting).max(1);
    let cell = (width / columns as f64).max(120.0);
    let plot = if count == 1 { (0.55 * cell).clamp(200.0, 380.0) } else { (0.5 * cell).clamp(120.0, 190.0) };
    let mut frames = Vec::new();
    for row in figure.panels.chunks(columns) {
        let above = if row.iter().any(|panel| !panel.title.is_empty()) { LINE + 10.0 } else { 12.0 };
        for (column, panel) in row.iter().enumerate() {
            let (start, y) = (column as f64 * cell, sound(panel.y.range));
            let labels =
                axes::ticks(&panel.y, y, plot / 50.0).iter().map(|tick| text_width(&tick.1)).fold(0.0, f64::max);
            let left = start + labels + if panel.y.label.is_empty() { 12.0 } else { 30.0 };
            let right = start + cell - if panel.ratio_axis.is_some() { 64.0 } else { 18.0 };
            frames.push(Frame {
                left,
                right: right.max(left + 20.0),
                top: top + above,
                bottom: top + above + plot,
                x: sound(panel.x.range),
                y,
            });
        }
        top += above + plot + row.iter().map(below).fold(0.0, f64::max);
    }
    Layout { frames, theme, legend, height: top.max(LINE).ceil() }
}

/// The room that a panel needs under its plotting area.
fn below(panel: &Panel) -> f64 {
    46.0 + LINE * panel.at_risk.len() as f64
}

pub fn arrange(figure: &Figure, width: f64, theme: Theme) -> (Layout, Shapes) {
    let (layout, mut shapes) = (plan(figure, width, theme), Shapes::default());
    shapes.rectangle([0.0; 2], [width, layout.height], theme.background());
    for (key, ([x, y], label)) in figure.legend.iter().zip(&layout.legend) {
        marks::sample(&mut shapes, key.mark, theme.colour(key.colour), [*x, *y], SAMPLE, theme);
        shapes.text(label, [x + SAMPLE + 6.0, *y], Setting::Left, theme.ink());
    }
    for (panel, frame) in figure.panels.iter().zip(&layout.frames) {
        axes::draw(&mut shapes, panel, frame, theme);
        marks::draw(&mut shapes, panel, frame, theme);
        if let Some(stamp) = &figure.stamp {
            shapes.text(stamp, [frame.right - 4.0, frame.top + TEXT / 2.0 + 2.0], Setting::Right, theme.alarm());
        }
    }
    (layout, shapes)
}
