//! Method `lna`, after Wu and Yin (2013): β(τ) by Peng and Huang's (2008) sequence of estimating equations.
//!
//! With H(τ) = −ln(1 − p·τ), the cumulative hazard by which a share τ of the uncured have had the event, β(τₖ) solves
//!
//! Σ w·x·(δ·[y ≤ x'β(τₖ)] − Σⱼ [y ≥ x'β(τⱼ)]·(H(τⱼ₊₁) − H(τⱼ))) = 0, over j < k.
//!
//! That is the gradient of the check loss at τ = 0 on the events, with a linear term. p comes from the [`Kernel`].

use super::{Process, Run, Sample, kernel::Kernel};
use crate::numeric::{
    quantile_regression::Vertex,
    summary::{add_scaled, dot},
};

/// The spacing of the levels, and their number.
const STEP: f64 = 0.01;
const LEVELS: u32 = 99;

pub fn run(sample: &Sample, weights: &[f64]) -> Run {
    let (run, incidence, _) = Kernel::new(sample, weights).incidence(weights);
    let width = sample.basis.width;
    let steps = (1..=LEVELS).map(|step| f64::from(step) * STEP).collect::<Vec<_>>();
    let mut regression = sample.regression(&sample.rows(weights, true), weights);
    let mut vertex = Vertex::new(vec![0.0; width]);
    let mut linear = vec![0.0; width];
    let mut process = Process { levels: vec![vec![f64::NAN; width]; steps.len()] };
    for (level, tau) in steps.iter().enumerate() {
        for row in (0..weights.len()).filter(|&row| weights[row] > 0.0) {
            let residual =
                if level == 0 { f64::INFINITY } else { sample.y[row] - dot(sample.x(row), vertex.coefficients()) };
            // A row on the fitted plane counts half.
            let at_risk = if residual.abs() < sample.tie() { 0.5 } else { f64::from(residual > 0.0) };
            let p = incidence.chance(row);
            if at_risk > 0.0 {
                add_scaled(
                    &mut linear,
                    weights[row] * at_risk * libm::log1p(p * STEP / (1.0 - p * tau)),
                    sample.x(row),
                );
            }
        }
        if !regression.solve(0.0, &linear, &mut vertex) {
            break;
        }
        process.levels[level].copy_from_slice(vertex.coefficients());
    }
    Run {
        reported: process.interpolated(&steps, &sample.taus),
        grid: process.interpolated(&steps, &sample.grid),
        ..run
    }
}
