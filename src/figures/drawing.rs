//! A figure as the user has edited it, at the size that they have chosen.

use plotters::prelude::{DrawingBackend, SVGBackend};
use plotters_backend::DrawingErrorKind;

use super::{
    SAVED_WIDTH, UNITS,
    layout::{self, Layout, Look},
    shapes::TEXT,
    theme::{Ink, Theme},
};
use crate::{
    analysis::{FigureEdits, Figures},
    report::content::{Axis, BANDS_ARE, Figure, Mark},
    text,
};

const MILLIMETRES_TO_THE_INCH: f64 = 25.4;
const POINTS_TO_THE_INCH: f64 = 72.0;
const CSS_PIXELS_TO_THE_INCH: f64 = 96.0;

/// A figure that is given a size has text of this many points, which journals accept.
const PRINTED_TEXT: f64 = 8.0;

/// Plotters' SVG backend shrinks text by this factor.
const SVG_TEXT: f64 = 1.24;

/// A figure, ready to be drawn.
#[derive(Clone, Debug, PartialEq)]
pub struct Drawing {
    /// The figure with its edits.
    pub figure: Figure,
    edits: FigureEdits,
    greyscale: bool,
    /// How many times as large it is saved, if it has no size of its own.
    enlargement: f64,
}

/// A name with its group's new one. "A, observed" belongs to the group A.
fn rename(name: &mut String, settings: &Figures) {
    let rest = |old: &str| name.strip_prefix(old).filter(|rest| rest.is_empty() || rest.starts_with(", "));
    // The longest of the names that fit comes last.
    if let Some(renamed) = settings.names.iter().rev().find_map(|(old, new)| Some(format!("{new}{}", rest(old)?))) {
        *name = renamed;
    }
}

fn edit_axis(axis: &mut Axis, label: &Option<String>, limits: &[f64], keeps_ticks: bool) {
    if let Some(label) = label {
        axis.label.clone_from(label);
    }
    if let [from, to] = *limits {
        axis.range = if axis.percent { [from / 100.0, to / 100.0] } else { [from, to] };
        if !keeps_ticks && axis.names.is_empty() {
            axis.ticks.clear();
        }
    }
}

impl Drawing {
    /// Applies the settings to a figure.
    pub fn new(figure: &Figure, settings: &Figures) -> Self {
        let edits = settings.edits.get(&figure.id).cloned().unwrap_or_default();
        let mut figure = figure.clone();
        if let Some(title) = &edits.title {
            figure.title.clone_from(title);
        }
        let is_hidden = |mark: Mark| edits.hide_bands && mark == Mark::Band;
        figure.legend.retain(|key| !is_hidden(key.mark));
        for key in &mut figure.legend {
            rename(&mut key.label, settings);
        }
        for panel in &mut figure.panels {
            if panel.forest {
                edit_axis(&mut panel.y, &edits.x_label, &edits.x_limits, false);
            } else {
                edit_axis(&mut panel.x, &edits.x_label, &edits.x_limits, !panel.at_risk.is_empty());
                edit_axis(&mut panel.y, &edits.y_label, &edits.y_limits, false);
            }
            panel.at_risk.retain(|_| !edits.hide_at_risk);
            panel.series.retain(|series| !is_hidden(series.mark));
            for series in &mut panel.series {
                rename(&mut series.label, settings);
                let has_band = !matches!(series.mark, Mark::Dot | Mark::Ring);
                for point in series.points.iter_mut().filter(|_| has_band && edits.hide_bands) {
                    point.interval = None;
                }
            }
            let groups = panel.at_risk.iter_mut().map(|group| &mut group.label);
            for name in groups.chain(&mut panel.x.names).chain([&mut panel.title]) {
                rename(name, settings);
            }
        }
        // A caption must not speak of bands that are gone.
        if edits.hide_bands {
            figure.caption = figure.caption.split_inclusive(". ").filter(|it| !it.starts_with(BANDS_ARE)).collect();
        }
        Self { figure, edits, greyscale: settings.greyscale, enlargement: 1.0 }
    }

    /// The same, to be saved [`SAVED_WIDTH`] wide as it is laid out in this `room`, unless it has a size of its own.
    pub fn saved_from(self, room: f64) -> Self {
        Self { enlargement: SAVED_WIDTH / room, ..self }
    }

    /// Whether it is made for paper: in greyscale, or of a given size.
    pub fn is_for_print(&self) -> bool {
        self.greyscale || self.is_sized()
    }

    fn is_sized(&self) -> bool {
        self.edits.width.is_some() || self.edits.height.is_some()
    }

    /// How many of its pixels make an inch.
    pub fn pixels_to_the_inch(&self) -> f64 {
        if self.is_sized() {
            TEXT / PRINTED_TEXT * POINTS_TO_THE_INCH
        } else {
            CSS_PIXELS_TO_THE_INCH / self.enlargement
        }
    }

    /// A length in its pixels as millimetres.
    pub fn millimetres(&self, pixels: f64) -> f64 {
        pixels / self.pixels_to_the_inch() * MILLIMETRES_TO_THE_INCH
    }

    fn look(&self, room: f64, theme: Theme) -> Look {
        let pixels = |millimetres: f64| millimetres / self.millimetres(1.0);
        Look {
            width: self.edits.width.map_or(room, pixels),
            height: self.edits.height.map(pixels),
            titled: self.edits.title.is_some(),
            ink: if self.greyscale { Ink::Grey } else { Ink::Colours(theme) },
        }
    }

    /// Its width and height in pixels. Unless it has a width of its own, it fills the `room`.
    pub fn size(&self, room: f64) -> [f64; 2] {
        let look = self.look(room, Theme::Light);
        [look.width, layout::plan(&self.figure, look).height]
    }

    /// Draws it on a backend that has [`UNITS`] to a pixel.
    pub fn draw<B: DrawingBackend>(
        &self,
        backend: &mut B,
        room: f64,
        theme: Theme,
    ) -> Result<Layout, DrawingErrorKind<B::ErrorType>> {
        let (layout, shapes) = layout::arrange(&self.figure, self.look(room, theme));
        shapes.draw(backend, 1.0)?;
        Ok(layout)
    }

    /// It as an SVG document, on white.
    pub fn svg(&self, room: f64) -> String {
        let look = self.look(room, Theme::Light);
        let (layout, shapes) = layout::arrange(&self.figure, look);
        let [across, down] = [look.width, layout.height].map(|pixels| (pixels * UNITS).round() as u32);
        let mut document = String::new();
        {
            let mut backend = SVGBackend::with_string(&mut document, (across, down));
            // Writing to a string cannot fail.
            let _ = shapes.draw(&mut backend, SVG_TEXT).and_then(|()| backend.present());
        }
        let body = document.split_once('>').map_or("", |(_, body)| body);
        let [width, height] = [look.width, layout.height].map(|pixels| match self.is_sized() {
            true => format!("{}mm", (100.0 * self.millimetres(pixels)).round() / 100.0),
            false => (pixels * self.enlargement).round().to_string(),
        });
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {across} {down}\" stroke-linejoin=\"round\" role=\"img\"><title>{}</title>{body}",
            text::escaped(&self.figure.title)
        )
    }
}
