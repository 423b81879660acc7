//! Survival estimated without a model.

use crate::{
    analysis::{Checked, Method},
    cohort::Cohort,
    diagnostics::{Result, Warning},
};

/// An estimate at one time, or over one interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// The estimate.
    pub estimate: f64,
    /// Its standard error, on its own scale.
    pub se: Option<f64>,
    /// Its interval at the analysis's level.
    pub interval: Option<[f64; 2]>,
}

/// The survival of some members of a cohort, as the data show it.
#[derive(Clone, Debug)]
pub struct Observed {
    /// The estimator of relative survival, or none for Kaplan–Meier.
    pub method: Option<Method>,
    /// The times at which the curve is known, increasing. It is a step function, except for `piecewise`, which is
    /// log-linear between the ends of its intervals.
    pub times: Vec<f64>,
    /// Survival at each of those times.
    pub survival: Vec<Point>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

impl Observed {
    /// The estimator that the analysis names or, under a cure model, the one that fits: Pohar Perme with a life
    /// table, the piecewise excess hazard with a bare rate column, and Kaplan–Meier otherwise.
    pub fn new(_cohort: &Cohort, _members: &[u32], _analysis: &Checked) -> Result<Self> {
        todo!()
    }

    /// Survival at a time; nothing past the end of follow-up.
    pub fn at(&self, _time: f64) -> Option<Point> {
        todo!()
    }
}

/// The piecewise constant hazard, in excess of any background, as `([from, to], hazard)`.
pub fn piecewise_hazard(_cohort: &Cohort, _members: &[u32], _analysis: &Checked) -> Vec<([f64; 2], Point)> {
    todo!()
}

/// The weighted number of members under observation at each time.
pub fn at_risk(_cohort: &Cohort, _members: &[u32], _times: &[f64]) -> Vec<f64> {
    todo!()
}
