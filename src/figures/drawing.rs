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
    report::content::{Axis, BANDS_ARE, Figure, Mark, Panel},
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
    /// The height that it should not pass, if it has no size of its own.
    most_height: f64,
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

/// Shows a panel of survival as 1 − S. Tells whether it was one.
fn make_rising(panel: &mut Panel) -> bool {
    let Some(label) = panel.y.complement.take() else { return false };
    let turned = |[lower, upper]: [f64; 2]| [1.0 - upper, 1.0 - lower];
    (panel.y.label, panel.y.range) = (label, turned(panel.y.range));
    for point in panel.series.iter_mut().flat_map(|series| &mut series.points) {
        (point.y, point.interval) = (point.y.map(|y| 1.0 - y), point.interval.map(turned));
    }
    let levels = panel.guides.iter_mut().filter(|guide| !guide.vertical).map(|guide| &mut guide.at);
    for level in levels.chain(panel.notes.iter_mut().map(|note| &mut note.at[1])) {
        *level = 1.0 - *level;
    }
    true
}

impl Drawing {
    /// Applies the settings to a figure.
    pub fn new(figure: &Figure, settings: &Figures) -> Self {
        let edits = settings.edits.get(&figure.id).cloned().unwrap_or_default();
        let mut figure = figure.clone();
        if let Some(title) = &edits.title {
            figure.title.clone_from(title);
        }
        let is_hidden = |mark: Mark| match mark {
            Mark::Band => edits.hide_bands,
            Mark::Tick => edits.hide_censoring,
            Mark::Range => edits.hide_range || edits.hide_bands,
            _ => false,
        };
        let mut rises = false;
        figure.legend.retain(|key| !is_hidden(key.mark));
        for key in &mut figure.legend {
            rename(&mut key.label, settings);
        }
        for panel in &mut figure.panels {
            rises |= edits.rising && make_rising(panel);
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
        if rises {
            figure.caption = format!("The curves and levels are drawn as 1 − S. {}", figure.caption);
        }
        Self { figure, edits, greyscale: settings.greyscale, enlargement: 1.0, most_height: f64::INFINITY }
    }

    /// The same, to be saved [`SAVED_WIDTH`] wide as it is laid out in this `room`, unless it has a size of its own.
    pub fn saved_from(self, room: f64) -> Self {
        Self { enlargement: SAVED_WIDTH / room, ..self }
    }

    /// The same, with its plots made lower if that is needed to fit a window. Several rows of panels are left to scroll.
    #[cfg(feature = "app")]
    pub(crate) fn within_height(self, most_height: f64) -> Self {
        Self { most_height: if self.is_sized() { f64::INFINITY } else { most_height }, ..self }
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
            most_height: self.most_height,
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
