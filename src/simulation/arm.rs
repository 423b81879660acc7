//! The true survival of one arm of a simulated study: S(t) = π + (1 − π)·Sᵤ(t).
//!
//! An uncured patient's time is T = median·exp(W/shape), where W has a standard distribution whose median is 0. So the
//! shape is the Weibull's γ, the loglogistic's shape, or 1/σ of the lognormal.

use std::f64::consts::LN_2;

use libm::{exp, log};

use crate::{
    analysis::choice,
    numeric::special::{normal_cdf, normal_quantile},
};

choice! {
    /// The true distribution of the uncured patients' times.
    #[non_exhaustive]
    TrueDistribution {
        Weibull = "weibull", "Weibull";
        Lognormal = "lognormal", "Lognormal";
        Loglogistic = "loglogistic", "Loglogistic";
    }
}

impl TrueDistribution {
    /// P(W > w).
    fn tail(self, w: f64) -> f64 {
        match self {
            Self::Weibull => exp(-LN_2 * exp(w)),
            Self::Lognormal => normal_cdf(-w),
            Self::Loglogistic => 1.0 / (1.0 + exp(w)),
        }
    }

    /// The w at which P(W > w) has a given value.
    pub(crate) fn at_tail(self, tail: f64) -> f64 {
        match self {
            Self::Weibull => log(-log(tail) / LN_2),
            Self::Lognormal => -normal_quantile(tail),
            Self::Loglogistic => log((1.0 - tail) / tail),
        }
    }
}

/// The truth in one arm. Times are in years.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arm {
    /// The proportion of all patients who are in it.
    pub share: f64,
    pub cure: f64,
    pub median: f64,
    pub shape: f64,
    pub distribution: TrueDistribution,
}

impl Arm {
    /// Sᵤ(t).
    pub fn uncured_survival(self, time: f64) -> f64 {
        self.distribution.tail(self.shape * log(time / self.median))
    }

    /// The time at which Sᵤ has a given value.
    pub fn uncured_time(self, survival: f64) -> f64 {
        self.median * exp(self.distribution.at_tail(survival) / self.shape)
    }

    /// S(t), without deaths from other causes.
    pub fn survival(self, time: f64) -> f64 {
        self.cure + (1.0 - self.cure) * self.uncured_survival(time)
    }
}
