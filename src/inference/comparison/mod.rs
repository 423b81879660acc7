//! Setting fits against each other: which can be ranked, and which are nested.

pub(super) mod variants;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::inference::{Fit, FitResult};
use crate::{
    analysis::{Analysis, Choice, Distribution, Early, Family, INTERCEPT, Kind, Model, Part},
    diagnostics::{Error, Fix, Result},
    numeric::special::chi_squared_tail,
};
pub use variants::{counterpart, estimators, variants, with_counterparts};

/// Log-likelihoods this close are equal, but for where their searches stopped.
pub(crate) const SAME_LIKELIHOOD: f64 = 1e-6;

#[doc(hidden)]
pub use ComparabilityKey as Footing;

/// What must be known of a fit, beside its analysis and result, to compare it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ComparabilityKey {
    /// A digest of the times, events, weights and rates used, whatever their order, and of any intervals and clusters.
    pub outcome: String,
    /// The number of coefficients estimated.
    pub coefficients: usize,
}

/// A fit as comparisons see it.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    /// Its analysis.
    pub analysis: &'a Analysis,
    /// Its result.
    pub result: &'a FitResult,
    /// What tells whether it can be compared with another.
    pub footing: &'a ComparabilityKey,
}

/// A likelihood-ratio test.
#[derive(Clone, Copy, Debug)]
pub struct RatioTest {
    /// Twice the gain in log-likelihood.
    pub chi_squared: f64,
    /// The coefficients added.
    pub df: usize,
    /// The p-value.
    pub p: f64,
}

impl Fit {
    /// What tells whether the fit can be compared with another.
    pub fn footing(&self) -> ComparabilityKey {
        let cohort = &self.cohort;
        let digest = |at: usize| {
            let values = [
                cohort.time[at],
                cohort.entry_of(at),
                cohort.weight[at],
                cohort.background_of(at),
                f64::from(cohort.event[at]),
            ];
            let width = cohort.interval.as_ref().map(|interval| interval[at]).map(|[lower, upper]| upper - lower);
            let design =
                cohort.has_complex_design().then(|| cohort.cluster.as_ref().map_or(-1.0, |it| f64::from(it[at])));
            values.into_iter().chain(width).chain(design).fold(0_u64, |digest, value| {
                (digest ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
            })
        };
        let outcome = format!("{:016x}", (0..cohort.time.len()).map(digest).fold(0, u64::wrapping_add));
        ComparabilityKey { outcome, coefficients: self.free_coefficients() }
    }
}

impl Candidate<'_> {
    /// Whether two likelihoods are on one scale: maxima whose curves never rise, of the same rows, and both
    /// parametric, both `ph` or both Cox's with the same strata.
    pub fn is_comparable(self, other: Self) -> bool {
        let sound = |it: Self| it.result.is_sound() && it.result.log_likelihood.is_some();
        let (own, others) = (&self.analysis.model, &other.analysis.model);
        let is_parametric = |model: &Model| model.kind().family() == Family::Parametric;
        let same = (own.kind() == others.kind() || is_parametric(own) && is_parametric(others))
            && (own.tail, own.ties(), own.own_strata()) == (others.tail, others.ties(), others.own_strata());
        sound(self) && sound(other) && same && self.footing.outcome == other.footing.outcome
    }

    /// Whether twice the difference of the two likelihoods can be χ².
    fn has_ratio_test(self, other: Self) -> bool {
        self.is_comparable(other) && !self.analysis.outcome.has_complex_design()
    }

    /// The test of π = 0, if this fit is without cure and `mixture` is the same with one cure fraction for everyone.
    /// That value is on the boundary, so p is half of χ²₁'s.
    pub fn test_of_no_cure(self, mixture: Self) -> Option<RatioTest> {
        let is_mixture = mixture.analysis.model.kind() == Kind::Mixture
            && mixture.analysis.parts.get(&Part::Cure).is_none_or(|cure| *cure == Default::default());
        let (_, reduced) = counterpart(mixture.analysis).filter(|_| is_mixture)?;
        // A mixture's Gompertz shape is positive, so it does not hold a model whose shape is not.
        let is_held = |row: &crate::inference::Coefficient| row.term == INTERCEPT && row.value.estimate > Some(0.0);
        let same = is_nested(self.analysis, &reduced)
            && self.footing.coefficients + 1 == mixture.footing.coefficients
            && self.result.details.knots == mixture.result.details.knots
            && self.result.coefficients.iter().filter(|row| row.part == Part::Gamma).all(is_held);
        let gain = mixture.result.log_likelihood? - self.result.log_likelihood?;
        let chi_squared = 2.0 * gain.max(0.0);
        let test = RatioTest { chi_squared, df: 1, p: 0.5 * chi_squared_tail(chi_squared, 1.0) };
        (same && self.has_ratio_test(mixture) && gain > -SAME_LIKELIHOOD).then_some(test)
    }

    /// The test of this fit against a `larger` one, if it is nested in it and neither is at a boundary.
    pub fn test_within(self, larger: Self) -> Option<RatioTest> {
        let df = larger.footing.coefficients.checked_sub(self.footing.coefficients).filter(|df| *df > 0)?;
        let gain = larger.result.log_likelihood? - self.result.log_likelihood?;
        let nested = self.has_ratio_test(larger)
            && self.result.converged
            && larger.result.converged
            && self.result.details.knots == larger.result.details.knots
            && is_nested(self.analysis, larger.analysis);
        let chi_squared = 2.0 * gain.max(0.0);
        (nested && gain > -SAME_LIKELIHOOD).then(|| RatioTest {
            chi_squared,
            df,
            p: chi_squared_tail(chi_squared, df as f64),
        })
    }
}

fn is_nested(small: &Analysis, large: &Analysis) -> bool {
    use Distribution::*;
    let (inner, outer) = (&small.model, &large.model);
    let plain = |analysis: &Analysis, part| analysis.parts.get(&part).is_none_or(|it| *it == Default::default());
    // The generalised gamma holds the Weibull only where the shape has no covariates and the scale no offset.
    let weibull_fits = plain(small, Part::LnGamma)
        && small
            .parts
            .get(&Part::LnLambda)
            .is_none_or(|it| it.offset.is_empty() && it.fixed.is_empty() && it.intercept != Some(false));
    let distributions = match (inner.distribution(), outer.distribution()) {
        (Some(Exponential), Some(Weibull | OrdinaryGamma))
        | (Some(Lognormal), Some(Gamma))
        | (Some(WeibullExponential), Some(WeibullWeibull)) => true,
        (Some(Exponential | Weibull), Some(Gamma)) => {
            weibull_fits && plain(large, Part::LnSigma) && plain(large, Part::Kappa)
        }
        (Some(Exponential), Some(Gompertz)) => !outer.has_cure(),
        (inner, outer) => inner == outer,
    };
    let same_form = (inner.kind(), inner.link(), inner.split, inner.scale())
        == (outer.kind(), outer.link(), outer.split, outer.scale())
        && (inner.early != Some(Early::Weibull) || outer.early == inner.early);
    let same_coding = |column: &&str| {
        let is_factor = |analysis: &Analysis| analysis.categorical.contains_key(*column);
        let is_alike = is_factor(small) == is_factor(large) && small.splines.get(*column) == large.splines.get(*column);
        // A straight line is a special case of a spline, and of a factor.
        let is_line = !is_factor(small) && !small.splines.contains_key(*column);
        small.makes_as(column, large) && (is_alike || is_line)
    };
    let holds = |part: Part| {
        let matching = if part == inner.latency_part() { outer.latency_part() } else { part };
        let [own, other] =
            [(small, part), (large, matching)].map(|(it, part)| it.parts.get(&part).cloned().unwrap_or_default());
        // An offset of the smaller model may be a term of the larger, where its coefficient is freed.
        own.terms.iter().all(|term| other.terms.contains(term))
            && own.offset.iter().all(|column| other.offset.contains(column) || other.terms.contains(column))
            && other.offset.iter().all(|column| own.offset.contains(column) || other.terms.contains(column))
            && (other.offset.is_empty() || own.offset_scale == other.offset_scale)
            && (other.intercept != Some(false) || own.intercept == Some(false))
            && other.fixed.iter().all(|(name, value)| own.fixed.get(name) == Some(value))
    };
    let added_are_free =
        outer.parts().into_iter().filter(|part| !inner.parts().contains(part) && *part != outer.latency_part());
    let added_are_free =
        added_are_free.filter_map(|part| large.parts.get(&part)).all(|it| it.offset.is_empty() && it.fixed.is_empty());
    distributions
        && same_form
        && added_are_free
        && small.covariates().iter().all(same_coding)
        && inner.parts().into_iter().all(holds)
}

/// The change that starts a parametric analysis from an earlier fit's estimates, wherever their parts and terms agree.
pub fn start_from(analysis: &Analysis, earlier: &FitResult) -> Result<Fix> {
    let (mut parts, own) = (json!({}), analysis.model.parts());
    for row in earlier
        .coefficients
        .iter()
        .filter(|row| own.contains(&row.part) && analysis.model.kind().family() == Family::Parametric)
    {
        let predictor = analysis.parts.get(&row.part).cloned().unwrap_or_default();
        let columns: Vec<_> = row.term.split(':').filter_map(|piece| piece.split(['=', '[']).next()).collect();
        let is_intercept = row.term == INTERCEPT && predictor.intercept != Some(false);
        if is_intercept || predictor.terms.contains(&columns.join(":")) {
            parts[row.part.name()]["start"][&row.term] = json!(row.value.estimate);
        }
    }
    if parts == json!({}) {
        return Err(Error::new(
            "unsupported_setting",
            "That fit has no coefficient in common with this parametric model, so it cannot provide starting values. \
             Choose another fit.",
        ));
    }
    Ok(Fix::new("Start from this fit", json!({"parts": parts})))
}
