//! The variance of a prediction from Cox's model (Tsiatis 1981).
//!
//! Let c be its derivative in the baseline's hazard at each step, and g that in β, with the baseline's drift allowed for.
//! The variance is g'Vg + Σ c²·var(hazard). The robust one is the infinitesimal jackknife: the sum over the units of the
//! square of their members' influence, through β and through the hazards.

use nalgebra::DMatrix;

use super::{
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
        Self { inverse, cumulative, drift, robust: residuals.map(|residuals| Robust { steps, residuals, risks }) }
    }

    /// `gradient` is in the coordinates, and in the cumulative hazard at some steps.
    pub fn of(&self, setup: &Setup, gradient: &Gradient) -> f64 {
        let width = self.inverse.nrows();
        let mut by_coordinate = vec![0.0; width];
        add_scaled(&mut by_coordinate, 1.0, &gradient.coefficients);
        for (&step, &slope) in &gradient.baseline {
            add_scaled(&mut by_coordinate, -slope, &self.drift[step * width..][..width]);
        }
        let by_score = matrix::times(&self.inverse, &by_coordinate);
        match &self.robust {
            Some(robust) => robust.variance(setup, gradient, &by_score),
            None => dot(&by_coordinate, &by_score) + self.of_baseline(setup, gradient),
        }
    }

    /// Within a stratum, two cumulative hazards have the earlier one's variance as their covariance.
    fn of_baseline(&self, setup: &Setup, gradient: &Gradient) -> f64 {
        let (mut variance, mut later_slopes, mut last_stratum) = (0.0, 0.0, usize::MAX);
        for (&step, &slope) in gradient.baseline.iter().rev() {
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

impl Robust {
    /// `by_score` is V·g.
    fn variance(&self, setup: &Setup, gradient: &Gradient, by_score: &[f64]) -> f64 {
        let (Self { steps, residuals, risks }, cohort, width) = (self, &setup.cohort, by_score.len());
        // A step's hazard is in the cumulative hazard of every later step of its stratum.
        let mut by_hazard = vec![0.0; steps.len()];
        for (&step, &slope) in &gradient.baseline {
            by_hazard[step] = slope;
        }
        for stratum in &setup.sets.strata {
            for step in stratum.steps.clone().skip(1).rev() {
                by_hazard[step - 1] += by_hazard[step];
            }
        }
        let by_risk = by_hazard.iter().zip(steps).map(|(slope, step)| slope * step.variance()).collect();
        let by_risk = setup.sets.totals(by_risk, 1);
        let mut influence = vec![0.0; cohort.time.len()];
        for row in &setup.sets.rows {
            let (member, last) = (row.member(), &steps[row.last()]);
            let risk = risks[cohort.pattern[member] as usize];
            let mut own = -risk * by_risk.over(row, 0);
            if row.event {
                own += by_hazard[row.last()] * (last.hazard / last.events + risk * last.spared_variance());
            }
            influence[member] = cohort.weight[member] * own + dot(by_score, &residuals[member * width..][..width]);
        }
        cohort.variance_of_total(&influence)
    }
}
