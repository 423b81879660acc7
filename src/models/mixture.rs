//! What the semiparametric and quantile models share: a chance of being uncured, and a curve for those who are.

use crate::{
    analysis::Quantity,
    cohort::{Cohort, Design},
    diagnostics::Warning,
    numeric::{link::Link, summary::largest},
    text,
};

/// The uncured's time to the event, for one covariate pattern. What the data do not identify is `None`.
pub trait Uncured {
    fn survival(&self, time: f64) -> Option<f64>;

    /// The first time at which a share has had the event.
    fn quantile(&self, share: f64) -> Option<f64>;

    /// The integral of survival from 0.
    fn area(&self, time: f64) -> Option<f64>;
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

pub fn predict(cure: f64, uncured: &impl Uncured, quantity: Quantity, x: f64) -> Option<f64> {
    let rest = 1.0 - cure;
    match quantity {
        Quantity::Cure => Some(cure),
        Quantity::Survival => Some(cure + rest * uncured.survival(x)?),
        Quantity::UncuredSurvival => uncured.survival(x),
        Quantity::CureGivenSurvival => Some(cure / (cure + rest * uncured.survival(x)?)),
        Quantity::UncuredQuantile => uncured.quantile(x),
        Quantity::Quantile if x < rest => uncured.quantile(x / rest),
        Quantity::TimeToCure if cure >= x => Some(0.0),
        Quantity::TimeToCure => uncured.quantile(1.0 - cure * (1.0 - x) / (x * rest)),
        Quantity::RestrictedMean => Some(cure * x + rest * uncured.area(x)?),
        _ => None,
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
    link.apply((events / cohort.weight.iter().sum::<f64>()).clamp(0.05, 0.95))
}

/// The coefficients of a design that a change moves most, by their effect on the linear predictor.
pub fn moving(design: &Design, change: &[f64]) -> Vec<(String, f64)> {
    let range = |column: usize| {
        let spread =
            largest((0..design.offset.len()).map(|pattern| design.row(pattern)[column] - design.row(0)[column]));
        if spread > 0.0 { spread } else { 1.0 }
    };
    let named = |column: usize| {
        (format!("{} in `{}`", design.labels[column], design.part), (change[column] * range(column)).abs())
    };
    (0..design.width()).map(named).collect()
}

/// Warns that the coefficients that move most run to infinity.
pub fn unbounded(moves: Vec<(String, f64)>) -> Warning {
    let most = largest(moves.iter().map(|it| it.1));
    let names: Vec<_> = moves.into_iter().filter(|it| it.1 >= 0.2 * most).map(|it| it.0).collect();
    let message = format!(
        "The data do not bound {}: the likelihood is flat there, or still rises as the value runs to infinity. This \
         happens when everyone or no one in a group is cured (separation), or when a group's events all come first \
         or last. Remove the term, or merge its levels.",
        text::list(&names)
    );
    Warning::new("infinite_coefficient", message)
}

/// Warns that a search ran out of steps.
pub fn out_of_steps(steps: usize) -> Warning {
    let message = format!(
        "The search had not settled after {}. Raise `model.max_iterations`, or simplify the model.",
        text::counted(steps, "step")
    );
    Warning::new("iteration_limit", message)
}
