//! Whether a numeric covariate has the right form: martingale residuals against it, and the test of a spline in it.
//!
//! The test is the likelihood ratio or, with probability weights or clusters, Wald's on the spline's bends. Without
//! either, as for `aft` and quantile regression, the means of the residuals are judged.

use super::{Check, Evidence, Examination, STRAY, Scatter, outcomes::Outcome, p_in_words};
use crate::{
    analysis::{Analysis, CovariateSpline, Inference, InferenceMethod},
    cohort::Covariate,
    diagnostics::Fix,
    inference::{Fit, uncertainty::coefficients::wald_statistic},
    numeric::score_test::Test,
};

use crate::inference::comparison::SAME_LIKELIHOOD;

/// The groups whose means are drawn.
const GROUPS: usize = 8;

/// The degrees of freedom of the splines that are tried, until one can be fitted.
const SPLINES: [usize; 2] = [3, 2];

pub struct Martingale {
    pub covariate: String,
    pub scatter: Scatter,
}

/// Whether a covariate is a number with more than two values, so that it could have another form.
pub fn suits(covariate: &Covariate) -> bool {
    let mut others = covariate.values.iter().filter(|value| **value != covariate.values[0]);
    covariate.levels.is_none() && others.next().is_some_and(|second| others.any(|value| value != second))
}

pub fn examine(fit: &Fit, outcomes: &[Outcome], covariate: &Covariate) -> Examination {
    let (cohort, name) = (&*fit.cohort, covariate.name);
    let point = |member: usize| [covariate.values[cohort.pattern[member] as usize], outcomes[member].martingale()];
    let scatter = Scatter::new(cohort, &cohort.everyone(), &point, GROUPS);
    let check = Check::new("martingale", None, Some(name));
    let check = match SPLINES.into_iter().find_map(|df| spline_test(fit, name, df)) {
        Some((test, fix)) => match (check.tested(test), p_in_words(test.p)) {
            (check, p) if check.passed == Some(true) => check.saying(format!(
                "A straight line in {name} is adequate: a spline improves the fit no more than expected by chance \
                 ({p})."
            )),
            (check, p) => {
                let message = format!(
                    "The effect of {name} is not a straight line ({p}). Use a spline for this \
                                       covariate."
                );
                Check { fixes: vec![fix], ..check.saying(message) }
            }
        },
        None => {
            let total: f64 = outcomes.iter().zip(&cohort.weight).map(|(it, weight)| weight * it.martingale()).sum();
            let overall = total / cohort.weight.iter().sum::<f64>();
            let strays = scatter.means.iter().any(|mean| (mean.y - overall).abs() > STRAY * mean.se && mean.se > 0.0);
            let message = match strays {
                true => format!(
                    "The mean of the residuals changes with {name} more than expected by chance. Give this covariate a \
                     more flexible form."
                ),
                false => format!("The mean of the residuals changes with {name} no more than expected by chance."),
            };
            let fixes =
                Vec::from_iter(with_spline(&fit.analysis, name, SPLINES[0]).filter(|_| strays).map(|(_, fix)| fix));
            Check { passed: Some(!strays), fixes, ..check.saying(message) }
        }
    };
    Examination {
        checks: vec![check],
        evidence: Evidence::Martingale(Martingale { covariate: name.to_owned(), scatter }),
    }
}

/// The analysis with a spline in a column, and the change that makes it. None if it has one, or the column is an offset.
fn with_spline(analysis: &Analysis, column: &str, df: usize) -> Option<(Analysis, Fix)> {
    let mut changed = analysis.clone();
    let earlier = changed.splines.insert(column.to_owned(), CovariateSpline { df: Some(df), knots: Vec::new() });
    let is_offset = analysis.parts.values().any(|predictor| predictor.offset.iter().any(|own| own == column));
    let fix = Fix::new(format!("Use a spline in {column}"), analysis.patch_to(&changed));
    (earlier.is_none() && !is_offset).then_some((changed, fix))
}

fn spline_test(fit: &Fit, column: &str, df: usize) -> Option<(Test, Fix)> {
    let log_likelihood = fit.estimate()?.log_likelihood.filter(|_| fit.converged())?;
    let (changed, fix) = with_spline(&fit.analysis, column, df)?;
    let is_complex = fit.cohort.has_complex_design();
    let method = Some(if is_complex { InferenceMethod::Robust } else { InferenceMethod::None });
    let analysis = Analysis { inference: Inference { method, ..Inference::default() }, ..changed.estimation() };
    let larger = Fit::new(&fit.inputs, &analysis).ok().filter(Fit::converged)?;
    let estimate = larger.estimate()?;
    let added = larger.free_coefficients().checked_sub(fit.free_coefficients())?;
    let chi_squared = if is_complex {
        // A spline's first column is the covariate itself.
        let is_bend =
            |at: &usize| (2..=df).any(|bend| estimate.labels[*at].term.contains(&format!("{column}[{bend}]")));
        let bends: Vec<_> = (0..estimate.labels.len()).filter(is_bend).collect();
        wald_statistic(&estimate.parameters, estimate.covariance.as_ref()?, &bends)?
    } else {
        Some(2.0 * (estimate.log_likelihood? - log_likelihood)).filter(|gain| *gain > -SAME_LIKELIHOOD)?.max(0.0)
    };
    let test = Test::new(chi_squared, added as f64)?;
    Some((fit.cohort.clusters().map_or(Some(test), |count| test.among(count))?, fix))
}
