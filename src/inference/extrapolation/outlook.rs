//! What one model makes of each arm's lifetime.

use libm::log;
use serde::{Deserialize, Serialize};

use super::{Arm, Candidate, Plan, Variant, Varied, Years};
use crate::{
    analysis::{CandidateKind, Distribution, Evidence, Quantity},
    diagnostics::Result,
    inference::{Fit, Interval},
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
    pub form: CandidateKind,
    /// Its distribution, unless it is the analysis's own.
    pub distribution: Option<Distribution>,
    /// How it differs from the usual model of that form and distribution.
    #[serde(flatten)]
    pub variant: Variant,
    /// Why it has no results, if it has none.
    pub failure: Option<String>,
    /// Whether its best fit is at a limit of the model.
    pub boundary: bool,
    /// The rows used.
    pub n: usize,
    /// Its AIC for deaths of every cause, which can be compared with and without a life table.
    pub aic: Option<f64>,
    /// Its BIC, likewise.
    #[serde(default)]
    pub bic: Option<f64>,
    /// Its share alive at each piece of outside evidence.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub at_evidence: Vec<Option<f64>>,
    /// Whether those all lie within the evidence, if there is any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub agrees: Option<bool>,
    /// Its share of the average.
    #[serde(default)]
    pub weight: f64,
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
        self.varied().candidate()
    }

    pub(crate) fn varied(&self) -> Varied {
        Varied { form: self.form, distribution: self.distribution, variant: self.variant }
    }

    /// A number by which the best fits come first, and the failures last.
    pub(super) fn rank(&self) -> f64 {
        if self.failure.is_some() { f64::INFINITY } else { self.aic.unwrap_or(f64::MAX) }
    }

    /// By how much its AIC exceeds another's.
    pub(crate) fn behind(&self, other: &Self) -> Option<f64> {
        Some(self.aic? - other.aic?)
    }

    /// Each arm's life-years, and then each gain's.
    pub(crate) fn years(&self) -> Vec<Years> {
        let arms = self.arms.iter().map(|arm| Years { life_years: arm.life_years, discounted: arm.discounted });
        arms.chain(self.gains.iter().map(|gain| Years { life_years: gain.life_years, discounted: gain.discounted }))
            .collect()
    }

    pub(super) fn new(plan: &Plan, candidate: Varied) -> Self {
        let mut outlook = Self {
            form: candidate.form,
            distribution: candidate.distribution,
            variant: candidate.variant,
            failure: None,
            boundary: false,
            n: 0,
            aic: None,
            bic: None,
            at_evidence: Vec::new(),
            agrees: None,
            weight: 0.0,
            arms: Vec::new(),
            gains: Vec::new(),
        };
        if let Err(error) = plan.fit_of(candidate).and_then(|fit| outlook.fill(plan, &fit)) {
            outlook.failure = Some(error.message.clone());
        }
        outlook
    }

    fn fill(&mut self, plan: &Plan, fit: &Fit) -> Result<()> {
        let evidence = &plan.settings.evidence;
        let of_evidence: Vec<_> = evidence.iter().filter_map(|it| it.years).collect();
        let projection = plan.project(fit, &[&plan.times[..], &plan.landmarks, &of_evidence].concat())?;
        let tabulated = plan.times.len() + plan.landmarks.len();
        for ((arm, alive), years) in plan.arms.iter().zip(&projection.alive).zip(&projection.years) {
            let survival: Vec<_> = alive[..plan.times.len()].iter().map(|alive| alive.estimate).collect();
            let cure = fit.point(&arm.subjects(fit)?, Quantity::Cure, 0.0);
            self.arms.push(ArmOutlook {
                cure: cure.filter(|cure| fit.analysis.model.has_cure() || *cure > EDGE),
                outlives_from: outlives_from(plan, arm, &survival, fit.cohort.is_one_pattern(&arm.subset)),
                survival,
                landmarks: alive[plan.times.len()..tabulated].to_vec(),
                life_years: years.life_years,
                discounted: years.discounted,
            });
        }
        for (&Years { life_years, discounted }, seen) in projection.years[plan.arms.len()..].iter().zip(projection.seen)
        {
            let whole = life_years.estimate.filter(|gain| gain.abs() > LEAST_GAIN);
            let beyond_data = seen.zip(whole).map(|(seen, whole)| 1.0 - seen / whole);
            self.gains.push(Gain { life_years, discounted, beyond_data });
        }
        let value = |(at, own)| projection.alive[plan.arm_of(own)?][tabulated..].get::<usize>(at)?.estimate;
        self.at_evidence = evidence.iter().enumerate().map(value).collect();
        let is_within =
            |([lower, upper], value): ([f64; 2], &Option<f64>)| value.is_some_and(|it| (lower..=upper).contains(&it));
        self.agrees =
            (!evidence.is_empty()).then(|| evidence.iter().map(Evidence::range).zip(&self.at_evidence).all(is_within));
        (self.n, self.boundary) = (fit.cohort.time.len(), !fit.converged());
        let left_out = 2.0 * background_hazard_met(fit);
        [self.aic, self.bic] = [fit.aic(), fit.bic()].map(|criterion| Some(criterion? + left_out));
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
