//! Setting fits against each other: which can be, which are nested, and the variants of one analysis.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Fit, FitResult};
use crate::{
    analysis::{Analysis, Choice, Distribution, Early, Family, Kind, Method, Part},
    diagnostics::{Error, Fix, Result},
    numeric::special::chi_squared_tail,
};

/// What must be known of a fit, beside its analysis and result, to compare it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Footing {
    /// A digest of the times, events, weights and rates used, whatever their order.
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
    /// Its footing.
    pub footing: &'a Footing,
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
    /// The fit's footing.
    pub fn footing(&self) -> Footing {
        let cohort = &self.cohort;
        let digest = |at: usize| {
            let values = [
                cohort.time[at],
                cohort.entry_of(at),
                cohort.weight[at],
                cohort.background_of(at),
                f64::from(cohort.event[at]),
            ];
            values.iter().fold(0_u64, |digest, value| {
                (digest ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
            })
        };
        let outcome = format!("{:016x}", (0..cohort.time.len()).map(digest).fold(0, u64::wrapping_add));
        Footing { outcome, coefficients: self.free_coefficients() }
    }
}

impl Candidate<'_> {
    /// Whether two likelihoods are on one scale: converged, of the same rows, and both parametric or both `ph`.
    pub fn is_comparable(self, other: Self) -> bool {
        let sound = |it: Self| it.result.converged && it.result.log_likelihood.is_some();
        let same = self.analysis.model.kind().family() == other.analysis.model.kind().family()
            && self.analysis.model.tail == other.analysis.model.tail;
        sound(self) && sound(other) && same && self.footing.outcome == other.footing.outcome
    }

    /// The test of this fit against a `larger` one, if it is nested in it.
    pub fn test_within(self, larger: Self) -> Option<RatioTest> {
        let df = larger.footing.coefficients.checked_sub(self.footing.coefficients).filter(|df| *df > 0)?;
        let gain = larger.result.log_likelihood? - self.result.log_likelihood?;
        let nested = self.is_comparable(larger)
            && self.result.details.knots == larger.result.details.knots
            && is_nested(self.analysis, larger.analysis);
        let chi_squared = 2.0 * gain.max(0.0);
        (nested && gain > -1e-6).then(|| RatioTest { chi_squared, df, p: chi_squared_tail(chi_squared, df as f64) })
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
        (Some(Exponential), Some(Weibull))
        | (Some(Lognormal), Some(Gamma))
        | (Some(WeibullExponential), Some(WeibullWeibull)) => true,
        (Some(Exponential | Weibull), Some(Gamma)) => {
            weibull_fits && plain(large, Part::LnSigma) && plain(large, Part::Kappa)
        }
        (inner, outer) => inner == outer,
    };
    let same_form = (inner.kind(), inner.link(), inner.split) == (outer.kind(), outer.link(), outer.split)
        && (inner.early != Some(Early::Weibull) || outer.early == inner.early);
    let same_coding = |column: &&str| {
        let coding = |it: &Analysis| {
            (it.categorical.contains_key(*column), it.splines.get(*column).cloned(), it.groups.get(*column).cloned())
        };
        let (own, other) = (coding(small), coding(large));
        own == other || own.1.is_none() && !own.0 && own.2 == other.2
    };
    let holds = |part: Part| {
        let matching = if part == inner.latency_part() { outer.latency_part() } else { part };
        let [own, other] =
            [(small, part), (large, matching)].map(|(it, part)| it.parts.get(&part).cloned().unwrap_or_default());
        // An offset of the smaller model may be a term of the larger, where its coefficient is freed.
        own.terms.iter().all(|term| other.terms.contains(term))
            && own.offset.iter().all(|column| other.offset.contains(column) || other.terms.contains(column))
            && other.offset.iter().all(|column| own.offset.contains(column) || other.terms.contains(column))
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

/// The analysis under each distribution, with its latency covariates carried to the matching part. Covariates on
/// other parts go where the distribution has that part, or from the Weibull's shape to the log-time spread.
pub(super) fn every_distribution(analysis: &Analysis) -> Vec<Analysis> {
    let under = |&distribution: &Distribution| {
        let mut variant = analysis.clone();
        variant.parts.iter_mut().for_each(|(part, it)| {
            it.start.clear();
            it.fixed.retain(|_, _| *part == Part::Cure);
        });
        variant.change_model(|model| model.distribution = Some(distribution));
        let shape = [Part::LnGamma, Part::LnSigma]
            .into_iter()
            .find_map(|part| variant.parts.get(&part).filter(|_| analysis.model.parts().contains(&part)).cloned());
        variant
            .parts
            .extend(shape.into_iter().flat_map(|shape| [(Part::LnGamma, shape.clone()), (Part::LnSigma, shape)]));
        variant.predict.retain(|request| request.component.is_none());
        variant.honoured()
    };
    Distribution::ALL.iter().filter(|_| analysis.model.distribution().is_some()).map(under).collect()
}

/// The analysis under every distribution or, for quantile regression, by every method, each with its name.
pub fn variants(analysis: &Analysis) -> Result<Vec<(String, Analysis)>> {
    let by = |&method: &Method| {
        let mut variant = analysis.clone();
        variant.model.method = Some(method);
        (method.label().to_owned(), variant.honoured())
    };
    let named = |variant: Analysis| (variant.model.distribution().map_or("", Distribution::label).to_owned(), variant);
    match (analysis.model.kind(), analysis.model.distribution()) {
        (Kind::Quantile, _) => Ok(Kind::Quantile.methods().iter().map(by).collect()),
        (_, Some(_)) => Ok(every_distribution(analysis).into_iter().map(named).collect()),
        (kind, None) => Err(Error::new(
            "unsupported_setting",
            format!("A `{kind}` model has no distributions or methods to compare. Choose another."),
        )),
    }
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
        let is_intercept = row.term == crate::analysis::INTERCEPT && predictor.intercept != Some(false);
        if is_intercept || predictor.terms.contains(&columns.join(":")) {
            parts[row.part.name()]["start"][&row.term] = json!(row.value.estimate);
        }
    }
    if parts == json!({}) {
        return Err(Error::new(
            "unsupported_setting",
            "That fit shares no coefficient with this parametric model, so it cannot start it. Choose another.",
        ));
    }
    Ok(Fix::new("Start from this fit", json!({"parts": parts})))
}
