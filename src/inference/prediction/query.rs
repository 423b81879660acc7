//! What is to be predicted, and how two predictions are set against each other.

use libm::log;

use crate::inference::{Detail, finite};
use crate::{analysis::Standard, models::Target};

/// One quantity at some times, horizons or probabilities.
#[derive(Clone, Copy)]
pub(crate) struct Query<'a> {
    pub target: Target,
    pub xs: &'a [f64],
    /// For conditional survival: the time already survived, for each of `xs`.
    pub given: Option<&'a [f64]>,
    /// For life-years: the annual rate of discount.
    pub discount: f64,
    /// For the time until conditional survival reaches a level: the further time that it is of.
    pub ahead: f64,
    pub standard: Option<&'a Standard>,
    pub detail: Detail,
}

impl<'a> Query<'a> {
    pub fn new(target: impl Into<Target>, xs: &'a [f64], detail: Detail) -> Self {
        Self { target: target.into(), xs, given: None, discount: 0.0, ahead: 0.0, standard: None, detail }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Contrast {
    Difference,
    Ratio,
    /// ln a / ln b. For the chances of surviving a span of time, that is the ratio of the mean hazards over it.
    HazardRatio,
}

impl Contrast {
    pub(crate) fn of(self, [first, second]: [f64; 2]) -> Option<f64> {
        finite(match self {
            Self::Difference => first - second,
            Self::Ratio => first / second,
            Self::HazardRatio => Some(log(first) / log(second)).filter(|ratio| *ratio > 0.0)?,
        })
    }

    /// Its derivatives in the two values.
    pub(crate) fn slopes(self, [first, second]: [f64; 2]) -> [f64; 2] {
        match self {
            Self::Difference => [1.0, -1.0],
            Self::Ratio => [1.0 / second, -first / (second * second)],
            Self::HazardRatio => [1.0 / (first * log(second)), -log(first) / (second * log(second).powi(2))],
        }
    }
}
