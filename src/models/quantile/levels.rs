//! β at a list of levels, for the uncured as they were last imputed. A level is solved only when it is needed.

use rand::RngExt;

use super::Sample;
use crate::{
    models::mixture::uncured_given_censoring,
    numeric::{
        quantile_regression::{Regression, Vertex},
        random::Rng,
        summary::dot,
    },
};

/// An earlier fit that is this many standard deviations of y below a censoring time stands for the present one. That is
/// many times what a level moves between iterations, and only arises in those that are not averaged.
const FAR_BELOW: f64 = 0.5;

/// Someone who is all but surely uncured, with few quantiles above their time, would need many proposals. After this
/// many, those quantiles are counted.
const MOST_PROPOSALS: usize = 16;

pub struct Levels<'a> {
    taus: &'a [f64],
    pub vertices: Vec<Vertex>,
    /// Whether each vertex is the solution for the present rows.
    is_current: Vec<bool>,
    /// Whether any level has had no solution.
    pub has_failed: bool,
}

impl<'a> Levels<'a> {
    /// Starting planes, which stand until the rows change.
    pub fn new(taus: &'a [f64], vertices: Vec<Vertex>) -> Self {
        Self { taus, vertices, is_current: vec![true; taus.len()], has_failed: false }
    }

    /// Takes note that the regression's rows from `first` on are others.
    pub fn forget(&mut self, first: usize) {
        self.is_current.fill(false);
        for vertex in &mut self.vertices {
            vertex.forget(first);
        }
    }

    fn solve(&mut self, level: usize, regression: &mut Regression) {
        self.has_failed |= !regression.solve(self.taus[level], &[], &mut self.vertices[level]);
        self.is_current[level] = true;
    }

    pub fn solve_all(&mut self, regression: &mut Regression) {
        for level in 0..self.taus.len() {
            self.solve(level, regression);
        }
    }

    /// A row's fitted quantile at a level, if it is above their time. One that ties with it is not.
    fn above(&mut self, level: usize, sample: &Sample, row: usize, regression: &mut Regression) -> Option<f64> {
        let mut quantile = dot(sample.x(row), self.vertices[level].coefficients());
        if !self.is_current[level] && quantile > sample.y[row] - FAR_BELOW * sample.spread {
            self.solve(level, regression);
            quantile = dot(sample.x(row), self.vertices[level].coefficients());
        }
        (quantile > sample.y[row] + sample.tie()).then_some(quantile)
    }

    /// Draws the y of a censored person who was uncured with the chance `p` beforehand; none if they are cured.
    ///
    /// This is by rejection: a status and a level are proposed until they agree with the censoring. Being cured then
    /// has the odds (1 − p) : p·Sᵤ, and the quantiles above the time are equally likely.
    pub fn draw(
        &mut self,
        p: f64,
        sample: &Sample,
        row: usize,
        regression: &mut Regression,
        rng: &mut Rng,
    ) -> Option<f64> {
        let levels = self.taus.len();
        for _ in 0..MOST_PROPOSALS {
            // Given that it is under p, this is uniform there, and so picks the level too.
            let uniform = Some(rng.random::<f64>()).filter(|uniform| *uniform < p)?;
            let level = ((uniform / p * levels as f64) as usize).min(levels - 1);
            if let Some(y) = self.above(level, sample, row, regression) {
                return Some(y);
            }
        }
        let later: Vec<_> = (0..levels).filter_map(|level| self.above(level, sample, row, regression)).collect();
        let is_uncured = rng.random::<f64>() < uncured_given_censoring(p, later.len() as f64 / levels as f64);
        is_uncured.then(|| later[rng.random_range(0..later.len() as u32) as usize])
    }
}
