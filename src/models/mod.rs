//! The estimators, and the one interface through which everything else uses them.

mod baseline;
mod boundary;
pub(crate) mod cox;
mod mixture;
pub mod nonparametric;
pub mod parametric;
pub mod quantile;
mod risk_sets;
mod sandwich;
pub mod semiparametric;

use std::sync::Arc;

pub(crate) use boundary::EDGE;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::{
    analysis::{Checked, Kind, Part, Quantity},
    cohort::{Cohort, Design, Designs},
    diagnostics::{Result, Warning},
    numeric::{random::Rng, score_test::Scores, summary::add_scaled},
};

/// The code of the warning that a fitted curve rises somewhere.
const NEGATIVE_HAZARD: &str = "negative_hazard";

/// Whether a fit with these warnings has a curve that rises.
pub(crate) fn rises(warnings: &[Warning]) -> bool {
    warnings.iter().any(|warning| warning.code == NEGATIVE_HAZARD)
}

/// A fitted model, which keeps its cohort.
///
/// Its **parameters** are the reported coefficients followed by whatever else predictions need, such as a baseline
/// or a grid of quantiles. A refit gives parameters too, so one set of replicates serves every later prediction.
pub trait Fitted: Send + Sync {
    /// The estimates and how they were reached.
    fn estimate(&self) -> &Estimate;

    /// Refits with `weights` in place of the cohort's, starting from this fit. A weight may be 0.
    /// Gives the refit's parameters, or nothing if it fails.
    fn refit(&self, weights: &[f64], rng: &mut Rng) -> Option<Vec<f64>>;

    /// Whether [`predict`](Self::predict) knows the quantity.
    fn predicts(&self, quantity: Quantity) -> bool;

    /// Writes one pattern's prediction at each of `xs` under `parameters`: this fit's or a refit's.
    /// A value that does not exist is `None`. A quantity without an argument gets one `x`, which is ignored.
    fn predict(&self, parameters: &[f64], profile: Profile, target: Target, xs: &[f64], out: &mut [Option<f64>]);

    /// [`predict`](Self::predict) for one pattern that will be asked many times, so that what the answers share is done once.
    #[doc(hidden)]
    fn predictor<'a>(&'a self, parameters: &'a [f64], profile: Profile<'a>) -> Box<Predictor<'a>> {
        Box::new(move |target, xs, out| self.predict(parameters, profile, target, xs, out))
    }

    /// Adds `scale[k]` times the gradient of this fit's prediction at `xs[k]` to `out[k]`.
    /// Called only if the estimate has a covariance, and not for the quantiles of a step function.
    fn add_gradients(&self, _profile: Profile, _target: Target, _xs: &[f64], _scale: &[f64], _out: &mut [Gradient]) {}

    /// The delta-method variance of a prediction with this gradient.
    fn variance(&self, _gradient: &Gradient) -> Option<f64> {
        None
    }

    /// For a parametric model: R, where RR' is the inverse of the coefficients' information.
    fn information_root(&self) -> Option<&DMatrix<f64>> {
        None
    }

    /// For such a model: adds a member's weighted score, the gradient of their log-likelihood in the coefficients.
    fn add_score(&self, _member: usize, _score: &mut [f64]) {}

    /// Whether the cure fraction has a profile likelihood.
    #[doc(hidden)]
    fn has_profile(&self) -> bool {
        false
    }

    /// Points `[cure, log-likelihood]` of the profile likelihood of the cohort's average cure fraction, near each of
    /// `cures`. None for a model that has no such profile.
    fn profile_cure(&self, _cures: &[f64]) -> Vec<[f64; 2]> {
        Vec::new()
    }

    /// The average cure fractions whose profile log-likelihood is within z²/2 of the maximum. None if an end cannot be found.
    fn profile_interval(&self, _z: f64) -> Option<[f64; 2]> {
        None
    }
}

/// Writes one pattern's prediction at each x.
pub(crate) type Predictor<'a> = dyn Fn(Target, &[f64], &mut [Option<f64>]) + 'a;

/// A fitted model behind its interface.
pub type Model = Arc<dyn Fitted>;

/// Fits the analysis's model, if it has one.
pub fn fit(cohort: Arc<Cohort>, analysis: &Checked) -> Result<Option<Model>> {
    match analysis.model.kind() {
        Kind::Mixture | Kind::NonMixture | Kind::SplitTime | Kind::Spline | Kind::Standard => {
            parametric::fit(cohort, analysis).map(Some)
        }
        Kind::Cox => cox::fit(cohort, analysis).map(Some),
        Kind::Ph | Kind::Aft => semiparametric::fit(cohort, analysis).map(Some),
        Kind::Quantile => quantile::fit(cohort, analysis).map(Some),
        Kind::KaplanMeier | Kind::RelativeSurvival => Ok(None),
    }
}

/// The evidence that hazard ratios change over time, for each column of a design.
pub(crate) struct Trends {
    pub scores: Scores,
    /// Each event's member and Schoenfeld residuals.
    pub residuals: Vec<(usize, Vec<f64>)>,
}

/// The derivatives of a prediction, in coordinates that only its model reads.
#[derive(Clone, Debug, Default)]
pub struct Gradient {
    /// For the coefficients. Places that are missing at the end are 0.
    coefficients: Vec<f64>,
    /// For some steps of a baseline, in their order.
    baseline: Vec<(usize, f64)>,
}

impl Gradient {
    /// Adds `scale` times `values` to the coefficients from `start` on.
    fn add_at(&mut self, start: usize, scale: f64, values: &[f64]) {
        self.coefficients.resize(self.coefficients.len().max(start + values.len()), 0.0);
        add_scaled(&mut self.coefficients[start..], scale, values);
    }

    /// Adds `scale` times the slopes at some steps, which are in order.
    fn add_steps(&mut self, scale: f64, slopes: &[(usize, f64)]) {
        let known = self.baseline.len();
        let mut at = slopes.first().map_or(0, |(first, _)| self.baseline.partition_point(|(step, _)| step < first));
        for &(step, slope) in slopes {
            while at < known && self.baseline[at].0 < step {
                at += 1;
            }
            match self.baseline[..known].get_mut(at) {
                Some((own, total)) if *own == step => *total += scale * slope,
                _ => self.baseline.push((step, scale * slope)),
            }
        }
        if self.baseline.len() > known {
            self.baseline.sort_by_key(|(step, _)| *step);
        }
    }

    /// Adds `scale` times another gradient.
    pub fn add(&mut self, scale: f64, other: &Self) {
        self.add_at(0, scale, &other.coefficients);
        self.add_steps(scale, &other.baseline);
    }
}

/// One covariate pattern to predict for.
#[derive(Clone, Copy, Debug)]
pub struct Profile<'a> {
    /// The cohort's designs, or others with the same columns.
    pub designs: &'a Designs,
    /// The row of each design.
    pub pattern: usize,
}

/// What to predict.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    /// The quantity.
    pub quantity: Quantity,
    /// Component 1 or 2 of a two-component latency.
    pub component: Option<usize>,
    /// Whether that component is multiplied by its share.
    pub weighted: bool,
}

impl From<Quantity> for Target {
    fn from(quantity: Quantity) -> Self {
        Self { quantity, component: None, weighted: false }
    }
}

/// What a coefficient is.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    /// Its part.
    pub part: Part,
    /// Its name: `stage=distant`.
    pub term: String,
    /// The term of the analysis that it belongs to, such as `stage`; none for an intercept or a baseline spline.
    pub source: Option<String>,
    /// Its quantile level.
    pub tau: Option<f64>,
    /// Whether the user fixed its value.
    pub fixed: bool,
}

impl Label {
    /// A label for each column of a design.
    fn of(design: &Design) -> impl Iterator<Item = Self> {
        design.labels.iter().enumerate().map(|(column, term)| {
            let source = design.term_of(column).cloned();
            Self { part: design.part, term: term.clone(), source, tau: None, fixed: false }
        })
    }
}

/// The estimates of a fit and how they were reached.
#[derive(Clone, Debug, Default)]
pub struct Estimate {
    /// The reported coefficients, part by part. They are the first of `parameters`.
    pub labels: Vec<Label>,
    /// The parameters. A coefficient that is not identified is NaN here, and `null` in a result.
    pub parameters: Vec<f64>,
    /// The coefficients' covariance from the observed information or the sandwich, with zeros for fixed ones.
    /// Present only if the method of inference is `hessian` or `robust`, and the fit converged or is at a boundary.
    pub covariance: Option<DMatrix<f64>>,
    /// For a parametric model with probability weights or clusters: what the AIC takes as the number of coefficients.
    pub effective_coefficients: Option<f64>,
    /// Whether the estimator reached its solution.
    pub converged: bool,
    /// Whether, without converging, it found the best fit at a limit of the model, such as a cure fraction of 0.
    pub boundary: bool,
    /// The places of the coefficients that have no finite estimate there. Their covariances mean nothing.
    pub unbounded: Vec<usize>,
    /// The number of Newton, EM or augmentation steps.
    pub iterations: usize,
    /// The log-likelihood, where the model has one.
    pub log_likelihood: Option<f64>,
    /// What the user should know. A fit that did not converge says why.
    pub warnings: Vec<Warning>,
    /// What only some models have.
    pub details: Details,
}

impl Estimate {
    /// Whether the search found the best fit: it converged, or is at a boundary.
    pub fn is_best_fit(&self) -> bool {
        self.converged || self.boundary
    }

    /// Whether a refit is at the same boundary as this fit, given its unbounded coefficients.
    fn admits(&self, unbounded: &[usize]) -> bool {
        !unbounded.is_empty() && unbounded.iter().all(|at| self.unbounded.contains(at))
    }
}

/// What only some models have. Its fields stand at the top level of a result.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Details {
    /// A spline's knots in units of time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub knots: Vec<f64>,
    /// The bandwidth of a kernel estimator.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth: Option<f64>,
    /// The Monte Carlo standard error of each coefficient of a random estimator.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub monte_carlo_errors: Vec<Option<f64>>,
    /// The reported quantile levels that follow-up does not identify.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unidentified_taus: Vec<f64>,
    /// Each coefficient's value at each step of a chain.
    #[serde(skip)]
    pub traces: Vec<Vec<f64>>,
}
