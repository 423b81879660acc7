//! Life-years across the cure fractions that an arm's data cannot rule out.
//!
//! The cure fraction is fixed at each value in turn, and life-years are averaged over four distributions of the uncured,
//! with the weights exp(−AIC/2). So each curve follows the data as well as it can, and they differ in what comes after.
//! No assumption is applied to them.

use serde::{Deserialize, Serialize};

use super::{Plan, Years};
use crate::{
    analysis::{CandidateKind, Distribution, INTERCEPT, InferenceMethod, LinkName, Part},
    inference::follow_up::Judgement,
};

const TAILS: [Distribution; 4] =
    [Distribution::Weibull, Distribution::Loglogistic, Distribution::Lognormal, Distribution::Spline];

/// The steps from one end of the range to the other.
const STEPS: u32 = 6;

/// Some must be uncured, to have the events.
const HIGHEST_CURE: f64 = 0.99;

/// An arm's life-years at one cure fraction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct AtCure {
    /// The cure fraction.
    pub cure: f64,
    /// The mean life-years to the horizon.
    pub life_years: f64,
    /// The same, discounted.
    pub discounted: f64,
}

/// From the range's lower end to its upper. A cure fraction at which no model can be fitted is left out.
pub fn across(plan: &Plan, arm: usize) -> Vec<AtCure> {
    let (cohort, analysis) = (&plan.fit.cohort, &plan.fit.analysis);
    let members = cohort.members(&plan.arms[arm].subset).unwrap_or_default();
    let [lower, upper] = Judgement::new("", cohort, &members, analysis).range.map(|end| end.min(HIGHEST_CURE));
    let cure = |step: u32| lower + (upper - lower) * f64::from(step) / f64::from(STEPS);
    (0..=STEPS).filter_map(|step| at(plan, arm, cure(step))).collect()
}

fn at(plan: &Plan, arm: usize, cure: f64) -> Option<AtCure> {
    let fit_with = |distribution: Distribution| {
        let mut analysis =
            plan.bare(if cure > 0.0 { CandidateKind::Mixture } else { CandidateKind::Standard }, Some(distribution));
        analysis.rows.extend(plan.arms[arm].subset.clone());
        analysis.inference.method = Some(InferenceMethod::None);
        if cure > 0.0 {
            analysis.model.link = Some(LinkName::Identity);
            analysis.parts.entry(Part::Cure).or_default().fixed.insert(INTERCEPT.to_owned(), cure);
        }
        let fit = plan.fit_to(&analysis).ok().filter(|fit| fit.is_best_fit())?;
        let Years { life_years, discounted } = plan.alone(&fit, arm).ok()?;
        Some((fit.aic()?, AtCure { cure, life_years: life_years.estimate?, discounted: discounted.estimate? }))
    };
    let fits: Vec<_> = TAILS.into_iter().filter_map(fit_with).collect();
    let lowest = fits.iter().map(|(aic, _)| *aic).reduce(f64::min)?;
    let weight = |aic: f64| libm::exp(-0.5 * (aic - lowest));
    let total: f64 = fits.iter().map(|(aic, _)| weight(*aic)).sum();
    let mut mean = AtCure { cure, life_years: 0.0, discounted: 0.0 };
    for (aic, own) in fits {
        mean.life_years += weight(aic) / total * own.life_years;
        mean.discounted += weight(aic) / total * own.discounted;
    }
    Some(mean)
}
