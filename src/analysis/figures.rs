//! How figures look. None of it changes an estimate.

use std::collections::BTreeMap;

use super::settings;

settings! {
    /// Changes to the figures.
    Figures {
        /// Whether groups differ by line style, symbol and shade of grey, and not by colour.
        greyscale: bool,
        /// New names for groups, curves, panels and terms, by the names that they have.
        names: BTreeMap<String, String>,
        /// Each figure's own changes, by its id.
        edits: BTreeMap<String, FigureEdits>,
    }
}

settings! {
    /// The changes to one figure.
    FigureEdits {
        /// A title, which is drawn on the figure.
        title: Option<String>,
        /// The label of the horizontal axis.
        x_label: Option<String>,
        /// The label of the vertical axis.
        y_label: Option<String>,
        /// The two ends of the horizontal axis, as its ticks show them: 50 for 50%.
        x_limits: Vec<f64>,
        /// The two ends of the vertical axis.
        y_limits: Vec<f64>,
        /// The width in millimetres.
        width: Option<f64>,
        /// The height in millimetres.
        height: Option<f64>,
        /// Whether to leave out the bands around curves.
        hide_bands: bool,
        /// Whether to leave out the numbers at risk.
        hide_at_risk: bool,
        /// Whether to leave out the marks of censoring.
        hide_censoring: bool,
        /// Whether to leave out the plausible range of the cure fraction.
        hide_range: bool,
        /// Whether survival curves rise, as 1 − S.
        rising: bool,
    }
}

/// How the id of a forest plot starts.
pub(crate) const FOREST: &str = "ratios-";
/// The same for a ratio against a covariate.
pub(crate) const RATIO_CURVE: &str = "effect-ratio-";

impl FigureEdits {
    /// A field of the figure `id` that cannot be drawn, with what to give in its place.
    pub(crate) fn fault(&self, id: &str) -> Option<(&'static str, &'static str)> {
        let are_limits = |limits: &[f64]| match *limits {
            [] => true,
            [from, to] => from < to && (to - from).is_finite(),
            _ => false,
        };
        let is_size = |size: Option<f64>| size.is_none_or(|size| (40.0..=500.0).contains(&size));
        let limits = "Give two numbers, the lower first.";
        let size = "Give a size from 40 to 500 mm.";
        let is_off_log_scale =
            |start: &str, limits: &[f64]| id.starts_with(start) && limits.iter().any(|it| *it <= 0.0);
        [
            (!are_limits(&self.x_limits), "x_limits", limits),
            (is_off_log_scale(FOREST, &self.x_limits), "x_limits", "Give ratios above 0."),
            (is_off_log_scale(RATIO_CURVE, &self.y_limits), "y_limits", "Give ratios above 0."),
            (!are_limits(&self.y_limits), "y_limits", limits),
            (!is_size(self.width), "width", size),
            (!is_size(self.height), "height", size),
        ]
        .into_iter()
        .find_map(|(is_faulty, field, advice)| is_faulty.then_some((field, advice)))
    }
}

impl Figures {
    /// The ends that are given for the survival figure's time axis, whose ticks carry the numbers at risk.
    pub(crate) fn survival_span(&self) -> Option<[f64; 2]> {
        self.edits.get("survival")?.x_limits.as_slice().try_into().ok()
    }
}
