//! The variance of a prediction from Cox's model (Tsiatis 1981).
//!
//! Let c be its derivative in the baseline's hazard at each step, and g that in β, with the baseline's drift allowed for.
//! The variance is g'Vg + Σ c²·var(hazard). The robust one is the infinitesimal jackknife, from each unit's
//! [influence](super::influence) through β and through the hazards.

use std::sync::OnceLock;

use nalgebra::DMatrix;

use super::{
    influence::Influences,
    partial::{Partial, Step},
    setup::Setup,
};
use crate::{
    models::Gradient,
    numeric::{
        matrix,
        summary::{add_scaled, dot},
    },
};

pub struct Variance {
    /// V, the inverse of the information.
    inverse: DMatrix<f64>,
    /// The variance of the cumulative hazard at each step, if β were known.
    cumulative: Vec<f64>,
    /// For each step, how far the cumulative hazard falls as each coordinate rises.
    drift: Vec<f64>,
    robust: Option<Robust>,
}

struct Robust {
    steps: Vec<Step>,
    /// Each member's score residuals.
    residuals: Vec<f64>,
    /// Each pattern's risk.
    risks: Vec<f64>,
    /// They are worked out when a curve first needs them.
    influences: OnceLock<Influences>,
}

impl Variance {
    /// With the members' score residuals, it is the robust one.
    pub fn new(
        setup: &Setup,
        partial: &Partial,
        point: &[f64],
        inverse: DMatrix<f64>,
        residuals: Option<Vec<f64>>,
    ) -> Self {
        let (width, risks) = (point.len(), partial.covariates.risks(point));
        let count = setup.sets.times.len();
        let (mut cumulative, mut drift) = (vec![0.0; count], vec![0.0; count * width]);
        let mut steps = vec![Step::default(); if residuals.is_some() { count } else { 0 }];
        partial.each_step(&risks, &mut |moment| {
            cumulative[moment.index] = moment.step.variance();
            for column in 0..width {
                drift[moment.index * width + column] = moment.drift(column);
            }
            if let Some(step) = steps.get_mut(moment.index) {
                *step = moment.step;
            }
        });
        let (cumulative, drift) = (setup.sets.totals(cumulative, 1).running, setup.sets.totals(drift, width).running);
        let robust = residuals.map(|residuals| Robust { steps, residuals, risks, influences: OnceLock::new() });
        Self { inverse, cumulative, drift, robust }
    }

    /// `gradient` is in the coordinates, and in the cumulative hazard at some steps.
    pub fn of(&self, setup: &Setup, gradient: &Gradient) -> f64 {
        let width = self.inverse.nrows();
        let mut by_coordinate = vec![0.0; width];
        add_scaled(&mut by_coordinate, 1.0, &gradient.coefficients);
        for &(step, slope) in &gradient.baseline {
            add_scaled(&mut by_coordinate, -slope, &self.drift[step * width..][..width]);
        }
        let by_score = matrix::times(&self.inverse, &by_coordinate);
        match &self.robust {
            Some(Robust { steps, residuals, risks, influences }) => {
                let influences = influences.get_or_init(|| Influences::new(setup, steps, risks, residuals));
                influences.variance(&setup.sets, &gradient.baseline, &by_score)
            }
            None => dot(&by_coordinate, &by_score) + self.of_baseline(setup, gradient),
        }
    }

    /// Within a stratum, two cumulative hazards have the earlier one's variance as their covariance.
    fn of_baseline(&self, setup: &Setup, gradient: &Gradient) -> f64 {
        let (mut variance, mut later_slopes, mut last_stratum) = (0.0, 0.0, usize::MAX);
        for &(step, slope) in gradient.baseline.iter().rev() {
            let stratum = setup.sets.strata.partition_point(|stratum| stratum.steps.end <= step);
            if stratum != last_stratum {
                (later_slopes, last_stratum) = (0.0, stratum);
            }
            variance += slope * (slope + 2.0 * later_slopes) * self.cumulative[step];
            later_slopes += slope;
        }
        variance
    }
}
