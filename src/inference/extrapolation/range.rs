//! Life-years across the cure fractions that an arm's data cannot rule out.
//!
//! The cure fraction is fixed at each value in turn, and the uncured get whichever distribution then has the lowest AIC.
//! So each curve follows the data as well as it can, and they differ only in what comes after.

use serde::{Deserialize, Serialize};

use super::{Arm, Plan};
use crate::{
    analysis::{Distribution, Form, INTERCEPT, InferenceMethod, LinkName, Part},
    inference::{Subjects, follow_up::Judgement},
};

const TAILS: [Distribution; 4] =
    [Distribution::Weibull, Distribution::Loglogistic, Distribution::Lognormal, Distribution::Gamma];

/// The steps from one end of the range to the other.
const STEPS: u32 = 6;

/// Some must be uncured, to have the events.
const HIGHEST_CURE: f64 = 0.99;

/// An arm's life-years at one cure fraction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct AtCure {
    /// The cure fraction.
    pub cure: f64,
    /// The distribution of the uncured.
    pub distribution: Distribution,
    /// The mean life-years to the horizon.
    pub life_years: f64,
    /// The same, discounted.
    pub discounted: f64,
}

/// From the range's lower end to its upper. A cure fraction at which no model can be fitted is left out.
pub fn across(plan: &Plan, arm: &Arm) -> Vec<AtCure> {
    let (cohort, analysis) = (&plan.fit.cohort, &plan.fit.analysis);
    let members = cohort.members(&arm.subset).unwrap_or_default();
    let [lower, upper] = Judgement::new("", cohort, &members, analysis).range.map(|end| end.min(HIGHEST_CURE));
    let cure = |step: u32| lower + (upper - lower) * f64::from(step) / f64::from(STEPS);
    (0..=STEPS).filter_map(|step| at(plan, arm, cure(step))).collect()
}

fn at(plan: &Plan, arm: &Arm, cure: f64) -> Option<AtCure> {
    let fit_with = |distribution: Distribution| {
        let mut analysis = plan.bare(if cure > 0.0 { Form::Mixture } else { Form::Standard }, Some(distribution));
        analysis.rows.extend(arm.subset.clone());
        analysis.inference.method = Some(InferenceMethod::None);
        if cure > 0.0 {
            analysis.model.link = Some(LinkName::Identity);
            analysis.parts.entry(Part::Cure).or_default().fixed.insert(INTERCEPT.to_owned(), cure);
        }
        let fit = plan.fit_to(&analysis).ok().filter(|fit| fit.is_best_fit())?;
        Some((fit.aic()?, distribution, fit))
    };
    let (_, distribution, fit) = TAILS.into_iter().filter_map(fit_with).min_by(|(a, ..), (b, ..)| a.total_cmp(b))?;
    let life_years = |discount| plan.life_years(&fit, &Subjects::everyone(), None, plan.years, discount).ok()?.estimate;
    Some(AtCure { cure, distribution, life_years: life_years(0.0)?, discounted: life_years(plan.discount)? })
}
