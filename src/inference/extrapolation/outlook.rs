//! What one model makes of each arm's lifetime.

use libm::log;
use serde::{Deserialize, Serialize};

use super::{Arm, Candidate, Plan};
use crate::{
    analysis::{Distribution, Form, Quantity},
    diagnostics::Result,
    inference::{Detail, Fit, Interval},
    models::EDGE,
};

/// A hazard under this share of the population's is lower than it. A cure model's comes down to it exactly.
const LOWER: f64 = 0.98;

/// Less survival than this, or a smaller lead on the population's, changes no conclusion.
const NOTICEABLE: f64 = 0.005;

/// A difference of less than this many years has no shares to speak of.
const LEAST_GAIN: f64 = 0.005;

/// One model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outlook {
    /// Its form.
    pub form: Form,
    /// Its distribution, unless it is the analysis's own.
    pub distribution: Option<Distribution>,
    /// Why it has no results, if it has none.
    pub failure: Option<String>,
    /// Whether its best fit is at a limit of the model.
    pub boundary: bool,
    /// The rows used.
    pub n: usize,
    /// Its AIC for deaths of every cause, which can be compared with and without a life table.
    pub aic: Option<f64>,
    /// Each arm.
    pub arms: Vec<ArmOutlook>,
    /// Each arm after the first, less the first.
    pub gains: Vec<Gain>,
}

/// One arm under one model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ArmOutlook {
    /// The cure fraction, if the model has one or levels off by itself.
    pub cure: Option<f64>,
    /// The share alive at each of the extrapolation's times.
    pub survival: Vec<Option<f64>>,
    /// The same at each landmark.
    pub landmarks: Vec<Interval>,
    /// The mean life-years to the horizon.
    pub life_years: Interval,
    /// The same, discounted.
    pub discounted: Interval,
    /// The time past the data from which the arm outlives the general population, if it does.
    pub outlives_from: Option<f64>,
}

/// The difference between two arms under one model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gain {
    /// In life-years.
    pub life_years: Interval,
    /// The same, discounted.
    pub discounted: Interval,
    /// The share of `life_years` that comes after the follow-up of either arm has ended.
    pub beyond_data: Option<f64>,
}

impl Outlook {
    /// Which model it is.
    pub fn candidate(&self) -> Candidate {
        Candidate { form: self.form, distribution: self.distribution }
    }

    pub(super) fn new(plan: &Plan, candidate: Candidate) -> Self {
        let Candidate { form, distribution } = candidate;
        let mut outlook =
            Self { form, distribution, failure: None, boundary: false, n: 0, aic: None, arms: vec![], gains: vec![] };
        if let Err(error) = plan.fitted(candidate).and_then(|fit| outlook.fill(plan, &fit)) {
            outlook.failure = Some(error.message.clone());
        }
        outlook
    }

    fn fill(&mut self, plan: &Plan, fit: &Fit) -> Result<()> {
        self.arms = plan.arms.iter().map(|arm| ArmOutlook::new(plan, fit, arm)).collect::<Result<_>>()?;
        self.gains = plan.arms[1..].iter().map(|arm| Gain::new(plan, fit, arm)).collect::<Result<_>>()?;
        (self.n, self.boundary) = (fit.cohort.time.len(), !fit.converged());
        self.aic = fit.aic().map(|aic| aic + 2.0 * background_hazard_met(fit));
        Ok(())
    }
}

/// Σ w·(H*(t) − H*(entry)): what the log-likelihood of relative survival leaves out.
fn background_hazard_met(fit: &Fit) -> f64 {
    let (cohort, mut total) = (&fit.cohort, 0.0);
    let Some(expected) = &cohort.expected else { return total };
    for (member, weight) in cohort.weight.iter().enumerate() {
        let (entry, mut hazards) = (cohort.entry_of(member), [0.0; 2]);
        let [survived, _] = cohort.interval_of(member);
        expected.cumulative_hazard(member, &[entry, survived.max(entry)], &mut hazards);
        let [at_entry, at_exit] = hazards;
        total += weight * (at_exit - at_entry);
    }
    total
}

impl ArmOutlook {
    fn new(plan: &Plan, fit: &Fit, arm: &Arm) -> Result<Self> {
        let subjects = arm.subjects(fit)?;
        let survival = plan.alive(fit, &subjects, &plan.times, Detail::Figure)?;
        let survival: Vec<_> = survival.iter().map(|alive| alive.estimate).collect();
        let cure = fit.point(&subjects, Quantity::Cure, 0.0);
        Ok(Self {
            cure: cure.filter(|cure| fit.analysis.model.has_cure() || *cure > EDGE),
            outlives_from: outlives_from(plan, arm, &survival, fit.cohort.is_one_pattern(&arm.subset)),
            survival,
            landmarks: plan.alive(fit, &subjects, &plan.landmarks, Detail::Table)?,
            life_years: plan.life_years(fit, &subjects, None, plan.years, 0.0)?,
            discounted: plan.life_years(fit, &subjects, None, plan.years, plan.discount)?,
        })
    }
}

/// The first time past the data at which more are alive than in the population, or at which they die more slowly.
/// Covariates can leave the youngest alive, who rightly die more slowly than the whole arm's population, so the second is
/// asked only of an arm that `is_alike`.
fn outlives_from(plan: &Plan, arm: &Arm, survival: &[Option<f64>], is_alike: bool) -> Option<f64> {
    let outlives = |&at: &usize| {
        let (Some(now), Some(next)) = (survival[at - 1], survival[at]) else { return false };
        let is_safer = log(now / next) < LOWER * log(arm.population[at - 1] / arm.population[at]);
        next > arm.population[at] + NOTICEABLE || is_alike && is_safer && next > NOTICEABLE
    };
    let first = (1..arm.population.len()).filter(|at| plan.times[*at] > arm.followed).find(outlives)?;
    Some(plan.times[first - 1].max(arm.followed))
}

impl Gain {
    fn new(plan: &Plan, fit: &Fit, arm: &Arm) -> Result<Self> {
        let subjects = arm.subjects(fit)?;
        let comparator = plan.arms[0].subjects(fit)?;
        let to = |years: f64, discount: f64| plan.life_years(fit, &subjects, Some(&comparator), years, discount);
        let life_years = to(plan.years, 0.0)?;
        let seen = to(arm.followed.min(plan.arms[0].followed).min(plan.years), 0.0)?.estimate;
        let whole = life_years.estimate.filter(|gain| gain.abs() > LEAST_GAIN);
        let beyond_data = seen.zip(whole).map(|(seen, whole)| 1.0 - seen / whole);
        Ok(Self { life_years, discounted: to(plan.years, plan.discount)?, beyond_data })
    }
}
