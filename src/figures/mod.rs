//! Drawings of figures, generic over the backend: canvas on the page, SVG in files and tests.
//!
//! A figure is first laid out as shapes in CSS pixels, and plotters then draws those.

mod axes;
mod drawing;
mod forest;
mod frame;
mod hover;
mod layout;
mod marks;
mod numbers;
pub mod png;
mod shapes;
mod theme;

pub use drawing::Drawing;
pub use hover::{Hover, HoverLine};
pub use layout::Layout;
pub use numbers::table;
use plotters::prelude::DrawingBackend;
use plotters_backend::DrawingErrorKind;
#[cfg(feature = "formats")]
pub(crate) use shapes::text_width;
pub use theme::Theme;
#[cfg(feature = "app")]
pub(crate) use theme::{Ink, css};

use crate::{analysis::Figures, report::content::Figure};

/// Plotters places points on whole units, so a backend is given this many to a CSS pixel and scaled down.
pub const UNITS: f64 = 8.0;

/// The width in CSS pixels of a saved figure that has none of its own, which is 8 inches.
pub const SAVED_WIDTH: f64 = 768.0;

fn unedited(figure: &Figure) -> Drawing {
    Drawing::new(figure, &Figures::default())
}

/// A figure's height in CSS pixels at a width.
pub fn height(figure: &Figure, width: f64) -> f64 {
    let [_, height] = unedited(figure).size(width);
    height
}

/// Draws a figure `width` CSS pixels wide.
pub fn draw<B: DrawingBackend>(
    backend: &mut B,
    figure: &Figure,
    width: f64,
    theme: Theme,
) -> Result<Layout, DrawingErrorKind<B::ErrorType>> {
    unedited(figure).draw(backend, width, theme)
}

/// The figure as an SVG document, in the light theme.
pub fn svg(figure: &Figure, width: f64) -> String {
    unedited(figure).svg(width)
}
