//! Every model out to a lifetime, arm by arm. All times here are in years.

mod assumptions;
mod average;
mod candidates;
mod outlook;
mod plan;
mod population;
mod projection;
mod range;
mod scenarios;

pub use average::Average;
pub(crate) use candidates::Varied;
#[cfg(feature = "formats")]
pub(crate) use candidates::family;
pub use candidates::{Candidate, DISTRIBUTIONS, Variant};
pub use outlook::{ArmOutlook, Gain, Outlook};
#[cfg(any(feature = "app", test))]
pub(crate) use plan::MOST_ARMS;
pub use plan::{Arm, Plan};
pub(crate) use population::Population;
pub use projection::Years;
pub use range::AtCure;
pub(crate) use scenarios::{Case, Variation};
use serde::{Deserialize, Serialize};
#[cfg(feature = "formats")]
pub(crate) use {plan::LONGEST, population::A_YEAR};

use crate::analysis::{Analysis, CandidateKind, Lifetime};

/// What every model makes of every arm.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Extrapolation {
    /// The horizon.
    pub years: f64,
    /// The annual rate of discount.
    pub discount: f64,
    /// The times of each arm's `landmarks`.
    pub landmarks: Vec<f64>,
    /// The times of each arm's `survival`.
    pub times: Vec<f64>,
    /// The arms' names. The first is the comparator.
    pub arms: Vec<String>,
    /// The usual models and the analysis's own, from the lowest AIC up.
    pub models: Vec<Outlook>,
    /// Their variants, likewise: other splines, and arms that share a shape.
    #[serde(default)]
    pub further_models: Vec<Outlook>,
    /// The average of all those that agree with any evidence, if one does.
    #[serde(default)]
    pub average: Option<Average>,
    /// For each arm, life-years across the cure fractions that its data allow.
    pub ranges: Vec<Vec<AtCure>>,
}

impl Extrapolation {
    /// The models and their variants together, from the lowest AIC up.
    pub(crate) fn every_model(&self) -> Vec<&Outlook> {
        let mut models: Vec<_> = self.models.iter().chain(&self.further_models).collect();
        crate::numeric::summary::sort_by_number(&mut models, |model| model.rank());
        models
    }
}

/// What one step of the work gives. The page spreads the steps over its workers.
#[derive(Serialize, Deserialize)]
pub enum Piece {
    /// One model.
    Model(Box<Outlook>),
    /// One arm's range.
    Range(Vec<AtCure>),
}

/// The settings that an extrapolation's steps depend on. Which model is shown is not among them, unless showing it may add
/// one to the usual models.
pub(crate) fn cache_key(analysis: &Analysis) -> Analysis {
    let mut settings = Lifetime { scenarios: Vec::new(), ..analysis.extrapolation.clone().unwrap_or_default() };
    let could_be_shown = [analysis.model.distribution(), settings.distribution];
    let is_of_spline = settings.scale.is_some() || settings.inner_knots.is_some();
    let is_listed = match settings.form {
        Some(CandidateKind::Standard | CandidateKind::AllCause) => {
            settings.inner_knots.is_none_or(|count| (1..=3).contains(&count))
                && !(settings.shared_shape && is_of_spline)
        }
        _ => !settings.shared_shape && !is_of_spline && analysis.model.scale.is_none(),
    };
    if is_listed && could_be_shown.iter().flatten().all(|distribution| DISTRIBUTIONS.contains(distribution)) {
        (settings.form, settings.distribution, settings.scale, settings.inner_knots, settings.shared_shape) =
            Default::default();
    }
    let mut cache_key = Analysis { extrapolation: Some(settings), ..analysis.estimation() };
    cache_key.inference.level = analysis.inference.level;
    cache_key.display.by.clone_from(&analysis.display.by);
    cache_key
}

impl Plan<'_> {
    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.varieties().len() + self.arms.len()
    }

    /// One step. The ranges take longest, so they come first.
    pub fn step(&self, step: usize) -> Option<Piece> {
        Some(match step.checked_sub(self.arms.len()) {
            None => Piece::Range(range::across(self, step)),
            Some(model) => Piece::Model(Box::new(Outlook::new(self, *self.varieties().get(model)?))),
        })
    }

    /// The extrapolation, from every step in order.
    pub fn gather(&self, pieces: Vec<Piece>) -> Extrapolation {
        let (mut models, mut ranges) = (Vec::new(), Vec::new());
        for piece in pieces {
            match piece {
                Piece::Model(outlook) => models.push(*outlook),
                Piece::Range(range) => ranges.push(range),
            }
        }
        // Only likelihoods of the same rows can be compared. Rows with no value for a covariate of the analysis's own
        // model, or for the life table, are in some fits and not in others.
        let rows = models.iter().find(|model| model.form == CandidateKind::Standard).map(|model| model.n);
        for model in &mut models {
            if Some(model.n) != rows {
                (model.aic, model.bic) = (None, None);
            }
        }
        crate::numeric::summary::sort_by_number(&mut models, Outlook::rank);
        let average = average::weigh(&mut models, self.fit.analysis.inference.z());
        let (models, further_models) = models.into_iter().partition(|model| model.variant == Variant::default());
        Extrapolation {
            years: self.years,
            discount: self.discount,
            landmarks: self.landmarks.clone(),
            times: self.times.clone(),
            arms: self.arms.iter().map(|arm| arm.label.clone()).collect(),
            models,
            further_models,
            average,
            ranges,
        }
    }

    /// The same in one go.
    pub fn carry_out(&self) -> Extrapolation {
        self.gather((0..self.steps()).filter_map(|step| self.step(step)).collect())
    }

    /// The same, which the fit keeps for the next time that it is wanted.
    pub(crate) fn outcome(&self) -> &Extrapolation {
        self.kept_or(|| self.carry_out())
    }

    /// That as a result holds it, with what moves it and its scenarios.
    pub(super) fn to_json(&self) -> serde_json::Value {
        let (all, shown) = (self.outcome(), self.fit_of(self.chosen()).ok());
        let mut json = serde_json::json!(all);
        json["assumptions"] = serde_json::json!(self.settings.assumptions());
        json["variations"] = serde_json::json!(shown.map(|fit| self.variations(&fit, all)).unwrap_or_default());
        json["scenarios"] = serde_json::json!(self.scenarios());
        json
    }

    /// The extrapolation that the fit has kept, or else that of some work, which it then keeps.
    pub(crate) fn kept_or(&self, work: impl FnOnce() -> Extrapolation) -> &Extrapolation {
        self.fit.known.extrapolation.get_or_init(work)
    }
}
