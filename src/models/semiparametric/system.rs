//! Newton's equations for the coefficients and the baseline together.
//!
//! In the baseline's cumulative hazards the information is tridiagonal, so eliminating them takes time in proportion
//! to their number. What is left is the information of the profile likelihood.

use nalgebra::{DMatrix, DVector};

use crate::{
    models::boundary,
    numeric::{
        cholesky,
        summary::{add_scaled, dot},
    },
};

/// The information that a flat direction is given: far less than any that data give.
pub const DAMPING: f64 = 1e-6;

/// Near a limit the hazards differ so hugely that rounding can make a curvature this negative.
const ROUNDING: f64 = 1e-2;

/// The score and information, block by block. After [`eliminate`](Self::eliminate), their factors.
#[derive(Default)]
pub struct System {
    pub width: usize,
    pub score: Vec<f64>,
    /// The coefficients' block: the lower triangle, row after row.
    pub information: Vec<f64>,
    pub step_score: Vec<f64>,
    pub diagonal: Vec<f64>,
    /// The information between each step and the one before.
    pub beside: Vec<f64>,
    /// The information between each step and the coefficients.
    pub cross: Vec<f64>,
}

impl System {
    pub fn reset(&mut self, width: usize, steps: usize) {
        self.width = width;
        let blocks = [
            &mut self.score,
            &mut self.information,
            &mut self.step_score,
            &mut self.diagonal,
            &mut self.beside,
            &mut self.cross,
        ];
        for (block, size) in blocks.into_iter().zip([width, width * width, steps, steps, steps, steps * width]) {
            block.clear();
            block.resize(size, 0.0);
        }
    }

    /// Factors the system as LDL', the baseline first. Tells whether it is positive definite, once any
    /// flat directions are `damped`.
    pub fn eliminate(&mut self, damped: bool) -> bool {
        let width = self.width;
        for step in 0..self.diagonal.len() {
            let (before, row) = self.cross.split_at_mut(step * width);
            let row = &mut row[..width];
            if step > 0 {
                let multiplier = self.beside[step] / self.diagonal[step - 1];
                self.diagonal[step] -= multiplier * self.beside[step];
                self.step_score[step] -= multiplier * self.step_score[step - 1];
                self.beside[step] = multiplier;
                add_scaled(row, -multiplier, &before[(step - 1) * width..]);
            }
            let inverse = self.diagonal[step].recip();
            if !(inverse > 0.0 && inverse.is_finite()) {
                return false;
            }
            cholesky::add_square(&mut self.information, -inverse, row);
            add_scaled(&mut self.score, -inverse * self.step_score[step], row);
        }
        if damped {
            self.damp();
        }
        cholesky::factor(&mut self.information, width).is_ok()
    }

    /// Gives each flat direction of the profile information the curvature [`DAMPING`].
    fn damp(&mut self) {
        let width = self.width;
        let profile = DMatrix::from_fn(width, width, |i, j| self.information[i.max(j) * width + i.min(j)]);
        let [flat, _] = boundary::axes(profile.clone(), DAMPING).unwrap_or_default();
        for axis in flat {
            let curvature = dot((&profile * DVector::from_column_slice(&axis)).as_slice(), &axis);
            if curvature > -ROUNDING {
                cholesky::add_square(&mut self.information, DAMPING - curvature, &axis);
            }
        }
    }

    /// Writes Newton's step for the coefficients and the cumulative hazards. Gives twice the gain that it promises.
    pub fn solve(&self, coefficients: &mut Vec<f64>, hazards: &mut Vec<f64>) -> f64 {
        coefficients.clone_from(&self.score);
        cholesky::solve(&self.information, coefficients);
        hazards.resize(self.diagonal.len(), 0.0);
        let (mut gain, mut carried) = (dot(coefficients, &self.score), 0.0);
        for step in (0..hazards.len()).rev() {
            let score = self.step_score[step];
            let inverse = self.diagonal[step].recip();
            hazards[step] = (score - dot(coefficients, &self.cross[step * self.width..])) * inverse - carried;
            (gain, carried) = (gain + score * score * inverse, self.beside[step] * hazards[step]);
        }
        gain
    }
}
