//! Uncertainty, predictions and the result of an analysis.

mod answer;
pub(crate) mod checks;
pub(crate) mod cohorts;
pub mod comparison;
pub(crate) mod exploration;
pub mod extrapolation;
pub mod follow_up;
pub(crate) mod groups;
mod known;
mod landmark;
mod observed;
mod prediction;
pub(crate) mod registry;
mod result;
mod uncertainty;
pub(crate) mod validation;

use std::{collections::BTreeMap, sync::Arc};

pub use answer::{Answer, AnswerKind};
pub use checks::Check;
use known::{Basis, Known};
pub(crate) use landmark::Landmark;
pub(crate) use observed::ObservedCurve;
pub(crate) use prediction::along::Along;
pub use prediction::population::{Detail, Subjects};
pub(crate) use prediction::query::{Contrast, Query};
pub(crate) use registry::blend::Blend;
pub use result::*;
pub use uncertainty::resampling::Replicate;

use crate::{
    analysis::{Analysis, Checked, FORMAT, Family, InferenceMethod, Quantity},
    cohort::{Cohort, Inputs},
    diagnostics::{Error, Result, Warning},
    models::{self, Estimate, Model, nonparametric::Observed},
};

/// Why some results are missing under probability weights or clusters.
pub(crate) const WITHHELD: &str = "With probability weights or clusters, the log-likelihood overstates the \
    information in the data. So there is no BIC, likelihood-ratio test or profile likelihood: use the Wald tests and \
    confidence intervals. The AIC of a parametric model is adjusted for the design.";

/// A fit, and the replicates gathered for it so far.
#[derive(Clone)]
pub struct Fit {
    inputs: Inputs,
    analysis: Checked,
    cohort: Arc<Cohort>,
    model: Option<Model>,
    replicates: BTreeMap<usize, Option<Vec<f64>>>,
    known: Known,
}

impl Fit {
    /// Checks the analysis, builds the cohort and fits the model. No replicate is run.
    pub fn new(inputs: &Inputs, analysis: &Analysis) -> Result<Self> {
        let analysis = analysis.check()?;
        let cohort = Arc::new(Cohort::new(inputs, &analysis)?);
        let model = models::fit(cohort.clone(), &analysis)?;
        let fit = Self { model, ..Self::without_model(inputs, analysis, cohort) };
        fit.check_requests()?;
        Ok(fit)
    }

    fn without_model(inputs: &Inputs, analysis: Checked, cohort: Arc<Cohort>) -> Self {
        Self {
            inputs: inputs.clone(),
            analysis,
            cohort,
            model: None,
            replicates: BTreeMap::new(),
            known: Known::default(),
        }
    }

    /// Takes the settings of `analysis` that change no estimate, such as its level, predictions and display.
    pub fn revise(&mut self, analysis: &Analysis) -> Result<()> {
        let revised = self.analysis.shown_as(analysis).check()?;
        let old = Basis { analysis: &self.analysis, replicates: self.replicates.len() };
        self.known.revise(old, Basis { analysis: &revised, ..old });
        self.analysis = revised;
        Ok(())
    }

    /// The analysis.
    pub fn analysis(&self) -> &Checked {
        &self.analysis
    }

    /// The table that the rows come from.
    pub(crate) fn table(&self) -> &crate::table::Table {
        &self.inputs.table
    }

    /// The rows used.
    pub fn cohort(&self) -> &Arc<Cohort> {
        &self.cohort
    }

    /// The model; none for the estimates without one.
    pub fn model(&self) -> Option<&Model> {
        self.model.as_ref()
    }

    /// The model's estimates.
    pub fn estimate(&self) -> Option<&Estimate> {
        self.model().map(|model| model.estimate())
    }

    /// Whether the estimator reached its solution.
    pub fn converged(&self) -> bool {
        self.estimate().is_none_or(|estimate| estimate.converged)
    }

    /// Whether the search found the best fit: it converged, or is at a boundary.
    pub fn is_best_fit(&self) -> bool {
        self.estimate().is_none_or(Estimate::is_best_fit)
    }

    /// Says why the search did not find the best fit, if it did not.
    fn refuse_unless_best(&self) -> Result<()> {
        let Some(estimate) = self.estimate().filter(|estimate| !estimate.is_best_fit()) else { return Ok(()) };
        let reasons = estimate.warnings.iter().map(|warning| format!(" {}", warning.message)).collect::<String>();
        Err(Error::new("not_converged", format!("The fit did not converge.{reasons}")))
    }

    /// The model's cure fraction averaged over the cohort, if it has one.
    pub fn cure_fraction(&self) -> Result<Option<Interval>> {
        let Some(model) = self.model().filter(|_| self.analysis.model.has_cure()) else { return Ok(None) };
        let cure = self.predict(&Subjects::everyone(), Quantity::Cure.into(), &[0.0], Detail::Exact)?[0];
        let find = || self.wants_profile().then(|| model.profile_interval(self.analysis.inference.z())).flatten();
        let profile = *self.known.profile.get_or_init(find);
        let variance = self.sampling_variance(
            &**model,
            &Subjects::everyone(),
            None,
            Query::new(Quantity::Cure, &[0.0], Detail::Exact),
        )?;
        let profile = self.widened(Interval { profile, ..cure }, variance, [0.0, 1.0]).profile;
        Ok(Some(Interval { profile, ..cure }))
    }

    fn wants_profile(&self) -> bool {
        let is_declined = matches!(self.analysis.inference_method(), InferenceMethod::None | InferenceMethod::Robust);
        !is_declined && !self.cohort.has_complex_design() && self.model().is_some_and(|model| model.has_profile())
    }

    /// Warns of a profile-likelihood interval that was sought and not found.
    fn profile_warning(&self, cure: Option<Interval>) -> Option<Warning> {
        let message = "A limit of the profile-likelihood interval for the cure fraction could not be found, so that interval \
                       is not given. The likelihood is irregular, and any other interval may be too narrow. Try a simpler \
                       distribution, or the bootstrap.";
        (self.wants_profile() && cure?.profile.is_none()).then(|| Warning::new("profile_failed", message))
    }

    /// The number of coefficients that were estimated.
    pub fn free_coefficients(&self) -> usize {
        self.estimate().map_or(0, |estimate| estimate.labels.iter().filter(|label| !label.fixed).count())
    }

    /// −2ℓ, for a parametric model.
    fn deviance(&self) -> Option<f64> {
        let is_parametric = self.analysis.model.kind().family() == Family::Parametric;
        Some(-2.0 * self.estimate()?.log_likelihood.filter(|_| is_parametric)?)
    }

    /// Akaike's criterion, −2ℓ + 2k. With probability weights or clusters, k is the trace of the design effects (Lumley
    /// and Scott 2015).
    fn aic(&self) -> Option<f64> {
        let coefficients = match self.cohort.has_complex_design() {
            true => self.estimate()?.effective_coefficients?,
            false => self.free_coefficients() as f64,
        };
        Some(self.deviance()? + 2.0 * coefficients)
    }

    /// Schwarz's criterion, −2ℓ + k·ln n, for k coefficients and n people.
    fn bic(&self) -> Option<f64> {
        let penalty = self.free_coefficients() as f64 * libm::log(self.cohort.weight.iter().sum());
        Some(self.deviance().filter(|_| !self.cohort.has_complex_design())? + penalty)
    }

    /// Warns of intervals that were asked to ignore the design.
    fn naive_warning(&self) -> Option<Warning> {
        let is_naive = self.cohort.has_complex_design() && self.analysis.inference_method() == InferenceMethod::Hessian;
        let message = "The observed information takes every row as one independent person, so these intervals and tests \
                       ignore the probability weights or clusters. Use robust standard errors (`inference.method`).";
        let fix = serde_json::json!({"inference": {"method": null}});
        is_naive.then(|| Warning::new("design_ignored", message).with_fix("Use robust standard errors", fix))
    }

    /// The result, from the replicates kept so far.
    pub fn result(&self) -> Result<FitResult> {
        let mut result = self.plain_result()?;
        result.checks = self.analysis.checks.then(|| self.checks());
        if self.analysis.extrapolation.is_some() {
            result.extrapolation = Some(extrapolation::Plan::new(self)?.to_json());
        }
        if self.analysis.registry.is_some() {
            result.registry = Some(serde_json::json!(self.registry()?));
        }
        if !self.analysis.cohorts.columns().is_empty() {
            result.cohorts = Some(serde_json::json!(self.cohorts()?));
        }
        self.add_further_fits(&mut result)?;
        if self.analysis.validation {
            match self.internal_validation() {
                Ok(validation) => result.validation = Some(validation.to_json()),
                Err(error) => result.warnings.push(Warning::new(&error.code, &error.message)),
            }
        }
        Ok(result)
    }

    /// The same without what takes further work, such as the checks, the extrapolation and the cohorts.
    pub(crate) fn plain_result(&self) -> Result<FitResult> {
        let (cohort, estimate) = (&self.cohort, self.estimate());
        let log_likelihood = estimate.and_then(|estimate| estimate.log_likelihood);
        let covariance = self.covariance();
        let follow_up = follow_up::FollowUp::of(self);
        let cure_fraction = self.cure_fraction()?;
        let failure = Warning::new(
            "not_converged",
            "The fit did not converge. Its numbers show where the search stopped: they are not estimates, and have \
             no standard errors.",
        );
        let mut warnings = Vec::from_iter((!self.is_best_fit()).then_some(failure));
        warnings.extend(estimate.iter().flat_map(|it| &it.warnings).chain(&cohort.warnings).cloned());
        warnings.extend(
            self.resampling_warnings()
                .into_iter()
                .chain(self.naive_warning())
                .chain(self.profile_warning(cure_fraction))
                .chain(self.survivors_warning())
                .chain(self.small_group_warning())
                .chain(self.rise_warning())
                .chain(follow_up.warning())
                .chain(self.disagreement(cure_fraction))
                .chain(self.request_warnings()?),
        );
        if self.model.is_none() && cohort.expected.is_some() {
            warnings.extend(Observed::new(cohort, &cohort.everyone(), &self.analysis)?.warning());
        }
        Ok(FitResult {
            format: FORMAT,
            answer: Some(self.answer(cure_fraction, &follow_up.groups)),
            n: cohort.time.len(),
            events: cohort.event.iter().filter(|event| **event).count(),
            converged: self.converged(),
            boundary: estimate.is_some_and(|estimate| estimate.boundary),
            iterations: estimate.map_or(0, |estimate| estimate.iterations),
            log_likelihood,
            aic: self.aic(),
            bic: self.bic(),
            withheld: (cohort.has_complex_design() && log_likelihood.is_some()).then(|| WITHHELD.to_owned()),
            cure_fraction,
            coefficients: self.coefficients(covariance.as_ref()),
            tests: covariance.as_ref().map(|covariance| self.wald_tests(covariance)).unwrap_or_default(),
            joint_tests: covariance.as_ref().map(|covariance| self.joint_tests(covariance)).unwrap_or_default(),
            nonlinearity_tests: covariance.as_ref().map(|it| self.nonlinearity_tests(it)).unwrap_or_default(),
            group_tests: self.group_tests(),
            covariance: covariance
                .map(|matrix| matrix.row_iter().map(|row| row.iter().map(|it| finite(*it)).collect()).collect()),
            predictions: self.answer_requests()?,
            replicates: self.replicate_count(),
            rows: cohort.account.clone(),
            covariate_knots: cohort
                .covariates()
                .iter()
                .filter_map(|it| Some((it.name.to_owned(), it.knots?.to_vec())))
                .collect(),
            follow_up: Some(follow_up),
            details: estimate.map(|estimate| estimate.details.clone()).unwrap_or_default(),
            warnings,
            checks: None,
            extrapolation: None,
            registry: None,
            cohorts: None,
            univariable: None,
            subgroups: None,
            subgroup_tests: None,
            validation: None,
        })
    }
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}
