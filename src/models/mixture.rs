//! What the semiparametric and quantile models share. With p the chance of being uncured, and Sᵤ their survival,
//!
//! S(t) = 1 − p + p·Sᵤ(t),
//!
//! and someone who is censored at t is uncured with the chance p·Sᵤ(t)/S(t).

use crate::{
    analysis::Quantity,
    cohort::Cohort,
    diagnostics::Warning,
    numeric::{link::Link, newton::Ending},
    text,
};

/// A search starts from a chance of being uncured that is no nearer than this to 0 or 1, where a link is flat.
const LEAST_START: f64 = 0.05;

/// The uncured's time to the event, for one covariate pattern. What the data do not identify is `None`.
pub trait Uncured {
    fn survival(&self, time: f64) -> Option<f64>;

    /// The first time at which a share has had the event.
    fn quantile(&self, share: f64) -> Option<f64>;

    /// Writes the integral of survival from 0 to each time.
    fn areas(&self, times: &[f64], out: &mut [Option<f64>]);
}

/// Whether [`predict`] knows a quantity.
pub fn predicts(quantity: Quantity) -> bool {
    use Quantity::*;
    matches!(
        quantity,
        Cure | Survival
            | UncuredSurvival
            | Quantile
            | UncuredQuantile
            | CureGivenSurvival
            | TimeToCure
            | RestrictedMean
    )
}

/// Writes a quantity at each of `xs`.
pub fn predict(cure: f64, uncured: &impl Uncured, quantity: Quantity, xs: &[f64], out: &mut [Option<f64>]) {
    let rest = 1.0 - cure;
    if quantity == Quantity::RestrictedMean {
        uncured.areas(xs, out);
    }
    for (out, &x) in out.iter_mut().zip(xs) {
        *out = match quantity {
            Quantity::Cure => Some(cure),
            Quantity::Survival => uncured.survival(x).map(|survival| cure + rest * survival),
            Quantity::UncuredSurvival => uncured.survival(x),
            Quantity::CureGivenSurvival => uncured.survival(x).map(|survival| cure / (cure + rest * survival)),
            Quantity::UncuredQuantile => uncured.quantile(x),
            Quantity::Quantile if x < rest => uncured.quantile(x / rest),
            Quantity::TimeToCure if cure >= x => Some(0.0),
            Quantity::TimeToCure => uncured.quantile(1.0 - cure * (1.0 - x) / (x * rest)),
            Quantity::RestrictedMean => out.map(|area| cure * x + rest * area),
            _ => None,
        };
    }
}

/// The chance that a censored person is uncured, from the chance `p` beforehand and the uncured's survival.
#[inline]
pub fn uncured_given_censoring(p: f64, survival: f64) -> f64 {
    p * survival / (1.0 - p + p * survival).max(f64::MIN_POSITIVE)
}

/// A start for the incidence: the linear predictor that gives the share of rows with an event.
pub fn starting_predictor(cohort: &Cohort, link: Link) -> f64 {
    let events: f64 = cohort.weight.iter().zip(&cohort.event).map(|(weight, event)| weight * f64::from(*event)).sum();
    link.apply((events / cohort.weight.iter().sum::<f64>()).clamp(LEAST_START, 1.0 - LEAST_START))
}

/// Says why a search failed.
pub fn stopped(ending: Ending, steps: usize) -> Warning {
    match ending {
        Ending::OutOfSteps => {
            let steps = text::counted(steps, "step");
            let advice = "Raise `model.max_iterations`, or simplify the model.";
            Warning::new("iteration_limit", format!("The fit had not converged after {steps}. {advice}"))
        }
        Ending::Flat => Warning::new(
            "infinite_coefficient",
            "The fit did not converge because the likelihood is nearly flat. This happens when almost everyone or \
             almost no one in a group is cured. Remove a term, or merge levels.",
        ),
        _ => Warning::new(
            "search_stalled",
            "The search could not improve the fit, although it had not reached the best fit. Check any fixed values \
             and starting values, or try fewer terms, another link or another distribution.",
        ),
    }
}
