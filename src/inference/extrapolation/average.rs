//! The average of the models that agree with any outside evidence, with the weights w ∝ exp(−AIC/2).
//!
//! Its standard error includes their disagreement: Σ w·√(se² + (θ − θ̄)²) (Buckland, Burnham and Augustin 1997).

use serde::{Deserialize, Serialize};

use super::{Outlook, Years};
use crate::inference::{Interval, uncertainty::intervals::Scale};

/// Models whose AICs and life-years are this close are one model under two names.
const SAME: f64 = 1e-4;

/// There is no interval if models that have none hold more than this share of the weight.
const MOST_WITHOUT_INTERVAL: f64 = 0.5;

/// The models' average.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Average {
    /// The number of models in it.
    pub models: usize,
    /// Each arm's life-years.
    pub arms: Vec<Years>,
    /// Each arm after the first, less the first.
    pub gains: Vec<Years>,
}

impl Outlook {
    /// Whether it has results that no evidence rules out.
    pub(crate) fn remains(&self) -> bool {
        self.agrees != Some(false)
            && self.arms.iter().all(|arm| arm.life_years.estimate.is_some())
            && self.failure.is_none()
    }

    fn is_same(&self, other: &Self) -> bool {
        let is_near = |own: Option<f64>, other: Option<f64>| {
            own.zip(other).is_some_and(|(own, other)| (own - other).abs() < SAME)
        };
        let mut arms = self.arms.iter().zip(&other.arms);
        is_near(self.aic, other.aic)
            && arms.all(|(own, other)| is_near(own.life_years.estimate, other.life_years.estimate))
    }
}

/// Gives each model its weight, and averages them. They are in order of AIC.
pub(super) fn weigh(models: &mut [Outlook], z: f64) -> Option<Average> {
    let lowest = models.iter().find(|model| model.remains())?.aic?;
    let mut counted = Vec::new();
    for at in 0..models.len() {
        let is_new = !counted.iter().any(|&earlier: &usize| models[earlier].is_same(&models[at]));
        if let Some(aic) = models[at].aic.filter(|_| is_new && models[at].remains()) {
            models[at].weight = libm::exp(-0.5 * (aic - lowest));
            counted.push(at);
        }
    }
    let total: f64 = models.iter().map(|model| model.weight).sum();
    models.iter_mut().for_each(|model| model.weight /= total);
    let all: Vec<_> = counted.iter().map(|&at| (models[at].weight, models[at].years())).collect();
    let average = |at: usize, scale: Scale| {
        let of = |value: fn(&Years) -> Interval| {
            mean(&all.iter().map(|(weight, years)| (*weight, value(&years[at]))).collect::<Vec<_>>(), scale, z)
                .unwrap_or_default()
        };
        Years { life_years: of(|years| years.life_years), discounted: of(|years| years.discounted) }
    };
    let count = models[counted[0]].arms.len();
    Some(Average {
        models: counted.len(),
        arms: (0..count).map(|at| average(at, Scale::Log)).collect(),
        gains: (count..2 * count - 1).map(|at| average(at, Scale::Identity)).collect(),
    })
}

/// A value without a standard error of its own takes the mean of the others'.
fn mean(values: &[(f64, Interval)], scale: Scale, z: f64) -> Option<Interval> {
    let estimate: f64 = values.iter().map(|(weight, value)| Some(weight * value.estimate?)).sum::<Option<_>>()?;
    let known = || values.iter().filter_map(|(weight, value)| Some((weight, value.se?)));
    let share: f64 = known().map(|(weight, _)| weight).sum();
    let usual = known().map(|(weight, se)| weight * se).sum::<f64>() / share;
    let spread = |(weight, value): &(f64, Interval)| {
        Some(weight * libm::hypot(value.se.unwrap_or(usual), value.estimate? - estimate))
    };
    let se = values.iter().map(spread).sum::<Option<f64>>().filter(|_| 1.0 - share <= MOST_WITHOUT_INTERVAL);
    Some(scale.interval(estimate, se, z))
}
