//! The truth for a plan, taken from a fitted model.
//!
//! Each arm gets the model's cure fraction, and a distribution with the same median of the uncured and the same ratio of
//! their quartiles. That is the model itself if it is a Weibull, lognormal or loglogistic mixture with no other covariates.

use super::Start;
use crate::{
    analysis::{Choice, Distribution, Quantity, Unit},
    diagnostics::{Error, Result},
    inference::{Fit, Subjects, follow_up::Verdict},
    numeric::summary::{dot, roundest},
    simulation::{Arm, Lab, TrueDistribution},
};

/// A plan is offered for at most this many comparisons.
const MOST_COMPARISONS: usize = 5;

fn refusal(message: &str) -> Error {
    Error::new("invalid_simulation", message)
}

/// A number without the digits that no one would type.
fn tidy(value: f64) -> f64 {
    let slack = (1e-3 * value.abs()).max(1e-9);
    roundest(value, [value - slack, value + slack])
}

fn arm(fit: &Fit, subjects: &Subjects, distribution: TrueDistribution, years: f64) -> Result<Arm> {
    let has_cure = fit.analysis().model.has_cure();
    let cure = if has_cure { fit.point(subjects, Quantity::Cure, 0.0) } else { Some(0.0) };
    let quantity = if has_cure { Quantity::UncuredQuantile } else { Quantity::Quantile };
    let (Some(cure), Some(&[lower, median, upper])) =
        (cure, fit.points(subjects, quantity, &[0.25, 0.5, 0.75]).as_deref())
    else {
        return Err(refusal(
            "This model does not give the quartiles of the time to the event. Fit a parametric model.",
        ));
    };
    let shape = (distribution.at_tail(0.25) - distribution.at_tail(0.75)) / libm::log(upper / lower);
    Ok(Arm { share: 1.0, cure, median: median * years, shape, distribution })
}

/// The truth for a control arm and perhaps a treated arm.
fn truth(fit: &Fit, distribution: TrueDistribution, control: &Subjects, treated: Option<&Subjects>) -> Result<Lab> {
    let unit = fit.analysis().outcome.time_unit();
    let unit = unit.ok_or_else(|| refusal("A plan is made in years. Choose the “Unit” of time in the analysis."))?;
    if !fit.is_best_fit() {
        return Err(refusal("The fit did not converge, so it has no estimates. Fit a simpler model."));
    }
    let (years, cohort) = (unit.days() / Unit::Years.days(), fit.cohort());
    let Arm { cure, median, shape, .. } = arm(fit, control, distribution, years)?;
    let rate =
        cohort.background.as_ref().map_or(0.0, |rates| dot(rates, &cohort.weight) / cohort.weight.iter().sum::<f64>());
    let in_tenths_of_a_percent = |share: f64| (1000.0 * share).round() / 1000.0 + 0.0;
    let mut lab = Lab {
        cure: in_tenths_of_a_percent(cure),
        median: tidy(median),
        shape: tidy(shape),
        distribution,
        background: in_tenths_of_a_percent(-libm::expm1(-rate / years)),
        ..Lab::default()
    };
    if let Some(treated) = treated {
        let treated = arm(fit, treated, distribution, years)?;
        lab.two_arms = true;
        lab.cure_effect = in_tenths_of_a_percent(treated.cure - lab.cure);
        (lab.time_ratio, lab.spread_ratio) = (tidy(treated.median / median), tidy(shape / treated.shape));
    }
    Ok(lab)
}

/// One start for each displayed group against the first, if the model has the groups. Otherwise one for all the patients.
pub fn starts(fit: &Fit, model_name: &str) -> Vec<Start> {
    let distribution = match fit.analysis().model.distribution() {
        Some(Distribution::Lognormal) => TrueDistribution::Lognormal,
        Some(Distribution::Loglogistic) => TrueDistribution::Loglogistic,
        _ => TrueDistribution::Weibull,
    };
    let start = |label: String, control: &Subjects, treated: Option<&Subjects>| {
        let mut note = format!(
            "The truth was taken from your fit for {label} ({model_name}). The {} distribution matches the fitted median of the \
             uncured and the ratio of their quartiles.",
            distribution.label(),
        );
        if fit.analysis().has_background() {
            note += " Other causes of death have the patients' mean background rate at the end of their follow-up.";
        }
        if fit.analysis().model.has_cure() && fit.judgement().verdict != Verdict::Sufficient {
            note += " Follow-up in your data was not judged long enough, so try other cure fractions too.";
        }
        Start { truth: truth(fit, distribution, control, treated), label, note }
    };
    match fit.arms().filter(|_| fit.models_groups()).and_then(|arms| arms.groups.split_first()) {
        Some((first, later)) => {
            let control = Subjects::set_to(first);
            let compared = later.iter().take(MOST_COMPARISONS);
            compared
                .map(|own| start(format!("{} vs {}", own.label, first.label), &control, Some(&Subjects::set_to(own))))
                .collect()
        }
        None => vec![start("all patients".to_owned(), &Subjects::everyone(), None)],
    }
}
