//! Variances from the observed information, the baseline's uncertainty included.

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
    /// The eliminated system, with A⁻¹B in `cross` and the diagonal of A⁻¹ in `diagonal`.
    system: System,
}

impl Information {
    pub fn new(mut system: System) -> Self {
        let (width, steps) = (system.width, system.diagonal.len());
        for step in (0..steps).rev() {
            let (row, next) = system.cross[step * width..].split_at_mut(width);
            system.diagonal[step] = system.diagonal[step].recip();
            for value in row.iter_mut() {
                *value *= system.diagonal[step];
            }
            if step + 1 < steps {
                let multiplier = system.beside[step + 1];
                add_scaled(row, -multiplier, next);
                system.diagonal[step] += multiplier * multiplier * system.diagonal[step + 1];
            }
        }
        system.step_score = Vec::new();
        Self { system }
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
        &self.system.cross[step * self.system.width..][..self.system.width]
    }

    /// A step's entry on the diagonal of A⁻¹.
    pub fn of_step(&self, step: usize) -> f64 {
        self.system.diagonal[step]
    }

    /// Overwrites v with S⁻¹v.
    pub fn solve_profile(&self, v: &mut [f64]) {
        cholesky::solve(&self.system.information, v);
    }

    /// A⁻¹h. Entry (i, j) of A⁻¹, for i before j, is entry (j, j) times the negated multipliers between them.
    pub fn solve_baseline(&self, h: &[f64]) -> Vec<f64> {
        let System { diagonal, beside, .. } = &self.system;
        let mut solution = vec![0.0; h.len()];
        let mut from_before = 0.0;
        let mut from_after = 0.0;
        for step in 0..h.len() {
            from_before = h[step] - beside[step] * from_before;
            solution[step] = diagonal[step] * from_before;
        }
        for step in (0..h.len()).rev() {
            solution[step] += from_after;
            from_after = -beside[step] * (from_after + diagonal[step] * h[step]);
        }
        solution
    }

    pub fn variance(&self, gradient: &Gradient) -> f64 {
        let System { width, information, diagonal, beside, cross, .. } = &self.system;
        let mut adjusted = gradient.coefficients.clone();
        adjusted.resize(*width, 0.0);
        // Entry (i, j) of A⁻¹, for i before j, is entry (j, j) times the negated multipliers between them.
        let (mut baseline, mut carried, mut previous) = (0.0, 0.0, None);
        for (&step, &value) in &gradient.baseline {
            add_scaled(&mut adjusted, -value, &cross[step * width..]);
            carried *=
                beside[previous.unwrap_or(step) + 1..=step].iter().map(|multiplier| -multiplier).product::<f64>();
            baseline += value * (value + 2.0 * carried) * diagonal[step];
            (carried, previous) = (carried + value, Some(step));
        }
        cholesky::forward(information, &mut adjusted);
        dot(&adjusted, &adjusted) + baseline
    }
}
