//! Method `lna`: β(τ) by Peng and Huang's sequence of estimating equations.

use super::{Process, Run, Sample, kernel::Kernel};
use crate::numeric::{
    quantile_regression::Vertex,
    summary::{add_scaled, dot},
};

const STEP: f64 = 0.01;

/// At each level, Σ x·(event at or below the quantile − cumulative hazard so far) = 0. That is the gradient of the
/// check loss at τ = 0 on the events, with a linear term.
pub fn run(sample: &Sample, weights: &[f64]) -> Run {
    let (run, incidence, _) = Kernel::new(sample, weights).incidence(weights);
    let (width, steps) = (sample.basis.width, (1..100).map(|step| f64::from(step) * STEP).collect::<Vec<_>>());
    let mut regression = sample.regression(&sample.rows(weights, true), weights);
    let (mut vertex, mut linear) = (Vertex::new(vec![0.0; width]), vec![0.0; width]);
    let mut process = Process { levels: vec![vec![f64::NAN; width]; steps.len()] };
    for (level, tau) in steps.iter().enumerate() {
        for row in (0..weights.len()).filter(|&row| weights[row] > 0.0) {
            let residual =
                if level == 0 { f64::INFINITY } else { sample.y[row] - dot(sample.x(row), vertex.coefficients()) };
            let at_risk = if residual.abs() < 1e-9 * sample.spread { 0.5 } else { f64::from(residual > 0.0) };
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
