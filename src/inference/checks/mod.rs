//! Whether a model fits: tests, residuals, and the cure part's discrimination and calibration.

mod cells;
mod cox_snell;
mod cure_part;
mod goodness;
mod hazards;
mod martingale;
mod outcomes;
mod remedies;

use std::sync::{Arc, OnceLock};

pub use cells::Cells;
pub use cox_snell::CoxSnell;
pub use cure_part::CurePart;
pub use hazards::Schoenfeld;
pub use martingale::Martingale;
pub use outcomes::Scatter;
use serde::{Deserialize, Serialize};

use super::Fit;
use crate::{
    analysis::{Family, Part},
    diagnostics::Fix,
    numeric::score_test::Test,
    parallel,
    text::{self, p_in_words},
};

/// A test with a smaller p-value finds a fault.
const SIZE: f64 = 0.05;

/// A plot finds a fault where it strays by this many standard errors. It is looked at in many places at once.
const STRAY: f64 = 2.75;

/// It must also stray by this much, as a share of the people. Less would change no conclusion.
const NOTICEABLE: f64 = 0.02;

/// What one check found.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Check {
    /// The kind of check, such as `goodness_of_fit` or `proportional_hazards`.
    pub name: String,
    /// The part that it is about; none for the whole model.
    pub part: Option<Part>,
    /// The term or column that it is about, if any.
    pub term: Option<String>,
    /// Its p-value, if it is a test.
    pub p: Option<f64>,
    /// That test's statistic.
    pub chi_squared: Option<f64>,
    /// Its degrees of freedom. With probability weights or clusters they need not be whole.
    pub df: Option<f64>,
    /// What it measures, if it is not a test: the AUC, or the largest gap in a plot.
    pub value: Option<f64>,
    /// Whether it found no fault. None if it only describes, or cannot tell.
    pub passed: Option<bool>,
    /// What it found, and what to try next.
    pub message: String,
    /// Changes of settings that may help.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fixes: Vec<Fix>,
}

impl Check {
    fn new(name: &str, part: Option<Part>, term: Option<&str>) -> Self {
        Self { name: name.to_owned(), part, term: term.map(str::to_owned), ..Self::default() }
    }

    fn tested(self, Test { chi_squared, df, p }: Test) -> Self {
        Self { p: Some(p), chi_squared: Some(chi_squared), df: Some(df), passed: Some(p >= SIZE), ..self }
    }

    fn saying(self, message: impl Into<String>) -> Self {
        Self { message: message.into(), ..self }
    }
}

/// "2.1 points", for a difference of two shares.
fn points(gap: f64) -> String {
    format!("{} points", text::decimals(100.0 * gap.abs(), 1))
}

/// What the plots and tables of some checks are drawn from.
pub enum Evidence {
    None,
    Cells(Box<Cells>),
    Schoenfeld(Vec<Schoenfeld>),
    /// For the whole model, and then for the latency.
    CoxSnell(Vec<CoxSnell>),
    CurePart(CurePart),
    Martingale(Martingale),
}

/// What one step of the checks gives.
pub struct Examination {
    pub checks: Vec<Check>,
    pub evidence: Evidence,
}

impl Examination {
    fn without_evidence(check: Check) -> Self {
        Self { checks: vec![check], evidence: Evidence::None }
    }
}

/// The checks are made a step at a time, so that the page can show its progress.
enum Step {
    Refuse,
    /// The residuals of a mixture need each person's whole history, which no check here follows.
    StartStop,
    GoodnessOfFit,
    ProportionalHazards,
    CoxSnell,
    CurePart,
    /// With the covariate's place.
    Martingale(usize),
}

impl Fit {
    fn steps(&self) -> Vec<Step> {
        let model = &self.analysis.model;
        if self.model.is_none() || !self.is_best_fit() {
            return Vec::from_iter(self.model.as_ref().map(|_| Step::Refuse));
        }
        if model.kind().can().start_stop && self.cohort.entry.is_some() {
            return vec![Step::StartStop];
        }
        let mut steps = Vec::from_iter((model.kind().family() == Family::Parametric).then_some(Step::GoodnessOfFit));
        steps.extend(model.kind().can().proportional_steps.then_some(Step::ProportionalHazards));
        steps.push(Step::CoxSnell);
        steps.extend(model.has_cure().then_some(Step::CurePart));
        let covariates = self.cohort.covariates();
        steps.extend((0..covariates.len()).filter(|&at| martingale::suits(&covariates[at])).map(Step::Martingale));
        steps
    }

    /// The number of steps in which the checks are made. It is 0 without a model.
    pub fn check_steps(&self) -> usize {
        self.steps().len()
    }

    /// One of those steps, which the fit keeps.
    pub(crate) fn examine(&self, step: usize) -> Option<&Examination> {
        let kept = self.known.examinations.get_or_init(|| vec![OnceLock::new(); self.check_steps()]);
        kept.get(step)?.get_or_init(|| self.examination(step).map(Arc::new)).as_deref()
    }

    fn examination(&self, step: usize) -> Option<Examination> {
        let model = &**self.model()?;
        let outcomes = || outcomes::all(self, model);
        let unknown = |name: &str| {
            let message = "The checks need the fitted curve at each patient's last time, but part of the curve cannot \
                           be estimated from this follow-up. Check a parametric model with the same covariates \
                           instead.";
            Examination::without_evidence(Check::new(name, None, None).saying(message))
        };
        Some(match self.steps().get(step)? {
            Step::Refuse => {
                let message = "The fit did not converge, so there is nothing to check. Solve that problem first.";
                Examination::without_evidence(Check::new("convergence", None, None).saying(message))
            }
            Step::StartStop => {
                let message = "There are no checks of the proportional-hazards mixture with several rows for a patient. \
                               Check Cox's model or a parametric model with the same covariates instead.";
                Examination::without_evidence(Check::new("start_stop", None, None).saying(message))
            }
            Step::GoodnessOfFit => goodness::examine(self, model),
            Step::ProportionalHazards => hazards::examine(self),
            Step::CoxSnell => outcomes().map_or_else(|| unknown(cox_snell::NAME), |all| cox_snell::examine(self, &all)),
            Step::CurePart => outcomes().map_or_else(|| unknown("calibration"), |all| cure_part::examine(self, &all)),
            Step::Martingale(covariate) => {
                martingale::examine(self, &outcomes()?, &self.cohort.covariates()[*covariate])
            }
        })
    }

    /// Every check of the model.
    pub fn checks(&self) -> Vec<Check> {
        parallel::map(self.check_steps(), |step| self.examine(step))
            .into_iter()
            .flatten()
            .flat_map(|it| it.checks.clone())
            .collect()
    }
}
