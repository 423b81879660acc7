//! The result of an analysis, as scripts receive it.

use std::{cmp::Ordering, collections::BTreeMap};

use serde::{Deserialize, Serialize};

use super::{Answer, Check, follow_up::FollowUp};
use crate::{
    analysis::Part,
    cohort::Account,
    diagnostics::Warning,
    models::{Details, EDGE, rises},
};

/// An estimate with its uncertainty. A value that does not exist is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    /// The estimate.
    pub estimate: Option<f64>,
    /// Its standard error, on its own scale.
    pub se: Option<f64>,
    /// The interval's lower end.
    pub lower: Option<f64>,
    /// The interval's upper end.
    pub upper: Option<f64>,
    /// The profile-likelihood interval. Only a parametric model's average cure fraction has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub profile: Option<[f64; 2]>,
}

impl Interval {
    /// Whether the whole interval is above a value or below it. None if it holds the value, or is not known.
    pub(crate) fn side_of(self, value: f64) -> Option<Ordering> {
        let above = self.lower.is_some_and(|lower| lower > value).then_some(Ordering::Greater);
        above.or(self.upper.is_some_and(|upper| upper < value).then_some(Ordering::Less))
    }

    /// The same, or its negative if `sign` is under 0.
    pub(crate) fn signed(self, sign: f64) -> Self {
        let [estimate, lower, upper] = [self.estimate, self.upper, self.lower].map(|it| Some(-it?));
        if sign < 0.0 { Self { estimate, lower, upper, ..self } } else { self }
    }

    /// The same, with the profile-likelihood interval as its ends where there is one.
    pub fn preferring_profile(self) -> Self {
        self.profile.map_or(self, |[lower, upper]| Self { lower: Some(lower), upper: Some(upper), ..self })
    }
}

/// One coefficient.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coefficient {
    /// Its part.
    pub part: Part,
    /// Its name.
    pub term: String,
    /// Its quantile level.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tau: Option<f64>,
    /// Its estimate and uncertainty.
    #[serde(flatten)]
    pub value: Interval,
    /// The estimate over its standard error.
    pub z: Option<f64>,
    /// The two-sided p-value against 0.
    pub p: Option<f64>,
    /// The two-sided p-value against 1, for `ph` and `aft`: could the term be an offset?
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub p_one: Option<f64>,
    /// The band that holds for all reported levels of this term at once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub simultaneous: Option<[f64; 2]>,
    /// Whether the user fixed its value.
    #[serde(default, skip_serializing_if = "crate::analysis::is_default")]
    pub fixed: bool,
    /// Whether it has no finite estimate, at a boundary. Its value is then only where the search stopped.
    #[serde(default, skip_serializing_if = "crate::analysis::is_default")]
    pub unbounded: bool,
}

/// A coefficient of a univariable fit, or of a subgroup's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FurtherCoefficient {
    /// The column that defines the subgroup.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub column: Option<String>,
    /// The subgroup's value in that column.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<String>,
    /// The coefficient.
    #[serde(flatten)]
    pub coefficient: Coefficient,
    /// The rows of that fit, unweighted.
    pub n: usize,
    /// The events among them, unweighted.
    pub events: usize,
}

/// Wald's test that the levels of a column share one effect.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SubgroupTest {
    /// The column.
    pub column: String,
    /// The statistic.
    pub chi_squared: f64,
    /// Its degrees of freedom.
    pub df: usize,
    /// Its p-value.
    pub p: f64,
    /// The number of levels compared: those in which the whole effect has an estimate.
    pub levels: usize,
}

/// The quantile level of some coefficients that is nearest to the median, if they have levels.
pub(crate) fn middle_level<'a>(coefficients: impl IntoIterator<Item = &'a Coefficient>) -> Option<f64> {
    coefficients.into_iter().filter_map(|row| row.tau).min_by(|a, b| (a - 0.5).abs().total_cmp(&(b - 0.5).abs()))
}

/// One value of one request.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Prediction {
    /// The request's index in `predict`.
    pub request: usize,
    /// The time or probability.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    /// The estimate and its uncertainty.
    #[serde(flatten)]
    pub value: Interval,
}

/// A chi-squared test that some coefficients are all zero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WaldTest {
    /// The part tested; none for all of them.
    pub part: Option<Part>,
    /// The term tested; none for all of them.
    pub term: Option<String>,
    /// The statistic.
    pub chi_squared: f64,
    /// Its degrees of freedom.
    pub df: usize,
    /// Its p-value.
    pub p: f64,
}

/// A chi-squared test that the displayed groups have the same survival.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GroupTest {
    /// Which test it is: `log_rank`, `net_log_rank`, `gray` or `gray_competing`.
    pub name: String,
    /// The statistic.
    pub chi_squared: f64,
    /// Its degrees of freedom.
    pub df: usize,
    /// Its p-value.
    pub p: f64,
}

/// How many replicates stand behind the intervals.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReplicateCount {
    /// Asked for.
    pub wanted: usize,
    /// Run with success.
    pub used: usize,
    /// Run without success.
    pub failed: usize,
}

impl ReplicateCount {
    /// How many have been run, whether or not they failed.
    pub(crate) fn run(self) -> usize {
        self.used + self.failed
    }

    /// "7 of 200 replicates", if some have not been run.
    pub(crate) fn shortfall(self) -> Option<String> {
        let run = self.run();
        (run < self.wanted).then(|| format!("{run} of {} replicates", self.wanted))
    }
}

/// The result of an analysis. It holds no timing, so equal inputs give equal bytes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FitResult {
    /// The version of this format.
    pub format: u32,
    /// The answer in words. Only a fit that was kept without one has none.
    #[serde(default)]
    pub answer: Option<Answer>,
    /// The rows used, unweighted.
    pub n: usize,
    /// The events among them, unweighted.
    pub events: usize,
    /// Whether the estimator reached its solution.
    pub converged: bool,
    /// Whether, without converging, it found the best fit at a limit of the model, such as a cure fraction of 0.
    #[serde(default)]
    pub boundary: bool,
    /// The steps that it took.
    pub iterations: usize,
    /// The log-likelihood, where the model has one.
    pub log_likelihood: Option<f64>,
    /// Akaike's criterion, for parametric models.
    pub aic: Option<f64>,
    /// Schwarz's criterion, for parametric models.
    pub bic: Option<f64>,
    /// What the design rules out of the results that rest on the likelihood, and why.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub withheld: Option<String>,
    /// The cure fraction averaged over the cohort, if the model has one.
    pub cure_fraction: Option<Interval>,
    /// The coefficients, part by part.
    pub coefficients: Vec<Coefficient>,
    /// Their covariance matrix, row by row.
    pub covariance: Option<Vec<Vec<Option<f64>>>>,
    /// Wald tests for the model and for each term.
    pub tests: Vec<WaldTest>,
    /// Wald tests for each term in all its parts at once, and for each part's terms together.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub joint_tests: Vec<WaldTest>,
    /// Wald tests that each covariate's spline is a straight line: in each part, and in all its parts at once.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub nonlinearity_tests: Vec<WaldTest>,
    /// Tests between the groups of `display.by`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub group_tests: Vec<GroupTest>,
    /// The answers to `predict`.
    pub predictions: Vec<Prediction>,
    /// The replicates, if the method resamples.
    pub replicates: Option<ReplicateCount>,
    /// What became of the rows read.
    pub rows: Account,
    /// The knots of each covariate's spline, boundaries included.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub covariate_knots: BTreeMap<String, Vec<f64>>,
    /// Whether follow-up is long enough to tell the cured from the late.
    pub follow_up: Option<FollowUp>,
    /// What only some models have.
    #[serde(flatten)]
    pub details: Details,
    /// What the reader should know.
    pub warnings: Vec<Warning>,
    /// The model's checks, if the analysis asks for them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub checks: Option<Vec<Check>>,
    /// An [`Extrapolation`](super::extrapolation::Extrapolation), as JSON, if the analysis asks for one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub extrapolation: Option<serde_json::Value>,
    /// Standardised, conditional and crude survival, as JSON, if the analysis asks for them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub registry: Option<serde_json::Value>,
    /// The fit to each of many cohorts, as JSON, if the analysis asks for them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cohorts: Option<serde_json::Value>,
    /// The coefficients of each covariate fitted alone, if the analysis asks for them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub univariable: Option<Vec<FurtherCoefficient>>,
    /// The coefficients of one covariate in each subgroup, if the analysis asks for them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subgroups: Option<Vec<FurtherCoefficient>>,
    /// The tests of interaction among those subgroups.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subgroup_tests: Option<Vec<SubgroupTest>>,
    /// The validation by the bootstrap, as JSON, if the analysis asks for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub validation: Option<serde_json::Value>,
}

impl FitResult {
    /// Whether the fit did not converge because its cure fraction runs to 0 for everyone.
    pub fn finds_no_cure(&self) -> bool {
        !self.converged && self.cure_fraction.is_some_and(|cure| cure.estimate < Some(EDGE))
    }

    /// Whether the search found the best fit: it converged, or is at a boundary.
    pub fn is_best_fit(&self) -> bool {
        self.converged || self.boundary
    }

    /// Whether it can be ranked: it is the best fit, and its curve never rises.
    pub(crate) fn is_sound(&self) -> bool {
        self.is_best_fit() && !rises(&self.warnings)
    }
}
