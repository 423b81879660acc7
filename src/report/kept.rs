//! A fit as it is kept for comparing.

use serde::{Deserialize, Serialize};

use super::{
    View,
    answer::model_name,
    content::{Colour, Key, Mark},
    plot,
    view::Whom,
};
use crate::{
    analysis::{Analysis, Quantity},
    diagnostics::{Error, Result},
    inference::{
        Fit, FitResult, Interval, Subjects,
        comparison::{Candidate, ComparabilityKey},
    },
    models::{nonparametric::Observed, rises},
};

/// A fit kept for comparing. Projects store it, and it holds nothing about single patients.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Kept {
    /// The user's name for it.
    pub name: String,
    /// Its analysis.
    pub analysis: Analysis,
    /// Its result, without the covariance.
    pub result: FitResult,
    /// What decides whether it can be ranked against another.
    pub footing: ComparabilityKey,
    /// The name of the time axis.
    pub time_label: String,
    /// The cohort's fitted survival, as `[time, survival]`.
    pub survival: Vec<[f64; 2]>,
    /// The cohort's observed survival, likewise.
    pub observed: Vec<[f64; 2]>,
}

impl Kept {
    /// Keeps a fit under a name, or under one that describes its model.
    pub fn new(fit: &Fit, name: Option<String>) -> Result<Self> {
        fit.model().ok_or_else(|| {
            Error::new(
                "missing_setting",
                "Only a fitted model can be compared. Choose a \
                                           model.",
            )
            .in_setting("model.kind")
        })?;
        let view = View::new(fit)?;
        let (analysis, grid) = (view.analysis.clone(), view.grid());
        let everyone = Whom { label: String::new(), colour: Colour::Neutral, subjects: Subjects::everyone() };
        let survival = view
            .curve(&everyone, Quantity::Survival, &grid)?
            .points
            .iter()
            .filter_map(|it| Some([it.x, it.y?]))
            .collect();
        let observed = Observed::new(fit.cohort(), &fit.cohort().everyone(), fit.analysis())?;
        let stable = grid.iter().filter(|time| observed.erratic_from.is_none_or(|from| **time <= from));
        let observed = stable.filter_map(|&time| Some([time, observed.at(time)?.estimate])).collect();
        let covariates = Some(analysis.covariates().join(", ")).filter(|it| !it.is_empty()).map(|it| format!(": {it}"));
        let name =
            name.unwrap_or_else(|| model_name(&analysis).replace(" model", "") + &covariates.unwrap_or_default());
        let time_label = view.time_axis().label;
        Ok(Self {
            name,
            analysis,
            result: FitResult { covariance: None, ..view.result },
            footing: fit.footing(),
            time_label,
            survival,
            observed,
        })
    }

    pub(super) fn candidate(&self) -> Candidate<'_> {
        Candidate { analysis: &self.analysis, result: &self.result, footing: &self.footing }
    }

    pub(super) fn label(&self) -> String {
        let ending = match self.result.boundary {
            _ if rises(&self.result.warnings) => " (its curve rises)",
            _ if self.result.converged => "",
            true if self.result.finds_no_cure() => " (cure fraction tends to 0)",
            true => " (at a boundary)",
            false if self.result.finds_no_cure() => " (did not converge: cure fraction tends to 0)",
            false => " (did not converge)",
        };
        format!("{}{ending}", self.name)
    }

    /// Its name after its number, by which figures know it.
    pub(super) fn numbered(&self, index: usize) -> String {
        format!("{}. {}", index + 1, self.name)
    }

    pub(super) fn key(&self, index: usize) -> Key {
        plot::key(self.numbered(index), Mark::Dot, Colour::Palette(index))
    }
}

/// Values for some of the fits, each over the fit's number and in its colour.
pub fn numbered(values: impl Iterator<Item = (usize, Interval)>) -> Vec<(String, Interval, Colour)> {
    values.map(|(index, value)| ((index + 1).to_string(), value, Colour::Palette(index))).collect()
}
