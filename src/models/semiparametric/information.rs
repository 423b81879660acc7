//! Variances from the observed information, the baseline's uncertainty included.

use std::sync::OnceLock;

use nalgebra::DMatrix;

use super::system::System;
use crate::{
    models::Gradient,
    numeric::{
        cholesky,
        summary::{add_scaled, dot},
    },
};

/// With A the baseline's block, B its cross block and S the profile information, a gradient (g, h) has the variance
/// (g − B'A⁻¹h)' S⁻¹ (g − B'A⁻¹h) + h'A⁻¹h.
pub struct Information {
    /// The eliminated system, and the diagonal of A⁻¹.
    system: System,
    variances: Vec<f64>,
    /// What gives B, and A⁻¹B once it has been needed. It is larger than all the rest, and only curves need it.
    cross_block: Box<dyn Fn() -> Vec<f64> + Send + Sync>,
    cross: OnceLock<Vec<f64>>,
}

impl Information {
    pub fn new(mut system: System, cross_block: Box<dyn Fn() -> Vec<f64> + Send + Sync>) -> Self {
        // With A = LDL', entry i is 1/Dᵢ plus the next one times the square of the multiplier between them.
        let (mut variances, mut carried) = (std::mem::take(&mut system.step_score), 0.0);
        for ((variance, diagonal), multiplier) in variances.iter_mut().zip(&system.diagonal).zip(&system.beside).rev() {
            *variance = diagonal.recip() + carried;
            carried = multiplier * multiplier * *variance;
        }
        Self { system, variances, cross_block, cross: OnceLock::new() }
    }

    /// The covariance of the coefficients, which `convert` gives from coordinates.
    pub fn covariance(&self, convert: impl Fn(&[f64]) -> Vec<f64>) -> DMatrix<f64> {
        let width = self.system.width;
        let root = |column: usize| {
            let mut unit: Vec<_> = (0..width).map(|row| f64::from(row == column)).collect();
            cholesky::backward(&self.system.information, &mut unit);
            convert(&unit)
        };
        let roots: Vec<_> = (0..width).map(root).collect();
        DMatrix::from_fn(width, width, |i, j| roots.iter().map(|root| root[i] * root[j]).sum())
    }

    /// A step's row of A⁻¹B.
    pub fn cross(&self, step: usize) -> &[f64] {
        let cross = self.cross.get_or_init(|| self.system.solve_steps((self.cross_block)(), self.system.width));
        &cross[step * self.system.width..][..self.system.width]
    }

    /// A step's entry on the diagonal of A⁻¹.
    pub fn of_step(&self, step: usize) -> f64 {
        self.variances[step]
    }

    /// Overwrites v with S⁻¹v.
    pub fn solve_profile(&self, v: &mut [f64]) {
        cholesky::solve(&self.system.information, v);
    }

    /// A⁻¹h, the change of the baseline that a score h in its steps brings about.
    pub fn solve_baseline(&self, h: &[f64]) -> Vec<f64> {
        self.system.solve_steps(h.to_vec(), 1)
    }

    pub fn variance(&self, gradient: &Gradient) -> f64 {
        let System { width, information, beside, .. } = &self.system;
        let mut adjusted = gradient.coefficients.clone();
        adjusted.resize(*width, 0.0);
        // Entry (i, j) of A⁻¹, for i before j, is entry (j, j) times the negated multipliers between them.
        let (mut baseline, mut carried, mut previous) = (0.0, 0.0, None);
        for &(step, value) in &gradient.baseline {
            add_scaled(&mut adjusted, -value, self.cross(step));
            carried *=
                beside[previous.unwrap_or(step) + 1..=step].iter().map(|multiplier| -multiplier).product::<f64>();
            baseline += value * (value + 2.0 * carried) * self.variances[step];
            (carried, previous) = (carried + value, Some(step));
        }
        cholesky::forward(information, &mut adjusted);
        dot(&adjusted, &adjusted) + baseline
    }
}
