//! Drawings of figures, generic over the backend: canvas on the page, SVG in files and tests.
//!
//! A figure is first laid out as shapes in CSS pixels, and plotters then draws those.

mod axes;
mod hover;
mod layout;
mod marks;
mod numbers;
mod shapes;
mod theme;

pub use hover::{Hover, HoverLine};
pub use layout::{Layout, height};
pub use numbers::table;
use plotters::prelude::{DrawingBackend, SVGBackend};
use plotters_backend::DrawingErrorKind;
pub use theme::Theme;

use crate::report::content::Figure;

/// Plotters places points on whole units, so a backend is given this many to a CSS pixel and scaled down.
pub const UNITS: f64 = 8.0;

/// The width of a saved figure in CSS pixels, which is 8 inches.
pub const SAVED_WIDTH: f64 = 768.0;

/// Draws a figure `width` CSS pixels wide.
pub fn draw<B: DrawingBackend>(
    backend: &mut B,
    figure: &Figure,
    width: f64,
    theme: Theme,
) -> Result<Layout, DrawingErrorKind<B::ErrorType>> {
    let (layout, shapes) = layout::arrange(figure, width, theme);
    shapes.draw(backend, 1.0)?;
    Ok(layout)
}

/// The figure as an SVG document, in the light theme.
pub fn svg(figure: &Figure, width: f64) -> String {
    let (mut text, height) = (String::new(), height(figure, width));
    let size = ((width * UNITS) as u32, (height * UNITS) as u32);
    let mut backend = SVGBackend::with_string(&mut text, size);
    // This backend shrinks text by 1.24, and writing to a string cannot fail.
    drop(layout::arrange(figure, width, Theme::Light).1.draw(&mut backend, 1.24).and_then(|()| backend.present()));
    drop(backend);
    let body = text.split_once('>').map_or("", |split| split.1);
    let title = crate::text::escaped(&figure.title);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {} {}\" \
         stroke-linejoin=\"round\" role=\"img\"><title>{title}</title>{body}",
        size.0, size.1
    )
}
