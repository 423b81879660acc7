//! Method `imputation`, after Wu and Yin (2017): draw who is uncured, fit Wang and Wang's (2009) censored quantile
//! regression to them, and average over the draws.
//!
//! That regression minimises the check loss after a row censored with F = 1 − Sᵤ < τ has passed the share
//! (1 − τ)/(1 − F) of its weight to +∞. Sᵤ is the [kernel estimate](Kernel::survival), and γ is that of `lna`.

use rand::RngExt;

use super::{
    Process, Run, Sample,
    kernel::Kernel,
    sample::{Person, people},
};
use crate::numeric::{quantile_regression::Vertex, random::Rng, summary::add_scaled};

/// The draws, unless the analysis says.
const DEFAULT_IMPUTATIONS: usize = 20;

pub fn run(sample: &Sample, weights: &[f64], rng: &mut Rng) -> Run {
    let kernel = Kernel::new(sample, weights);
    let (mut run, _, uncured) = kernel.incidence(weights);
    let width = sample.basis.width;
    let events = sample.rows(weights, true);
    let censored = sample.rows(weights, false);
    let people = people(&censored, weights);
    let mut regression = sample.regression(&events, weights);
    regression.settle_rows();
    let mut vertices = vec![Vertex::new(vec![0.0; width]); sample.grid.len() + sample.taus.len()];
    let mut survival = vec![0.0; weights.len()];
    let mut linear = vec![0.0; width];
    (run.reported, run.grid) = (Process::zero(sample.taus.len(), width), Process::zero(sample.grid.len(), width));
    for _ in 0..sample.model.imputations.unwrap_or(DEFAULT_IMPUTATIONS) {
        let mut drawn = weights.to_vec();
        for &row in &censored {
            drawn[row] = 0.0;
        }
        for &Person { row, weight } in &people {
            drawn[row] += weight * f64::from(rng.random::<f64>() < uncured[row]);
        }
        kernel.survival(&drawn, false, &mut survival);
        let chosen = sample.rows(&drawn, false);
        regression.truncate(events.len());
        for &row in &chosen {
            regression.push(sample.x(row), sample.y[row], drawn[row]);
        }
        let mut levels = Vec::new();
        for (vertex, &tau) in vertices.iter_mut().zip(sample.grid.iter().chain(&sample.taus)) {
            // At +∞ the loss is linear in β.
            linear.fill(0.0);
            for (weight, &row) in regression.weights[events.len()..].iter_mut().zip(&chosen) {
                let passed = if survival[row] > 1.0 - tau { (1.0 - tau) / survival[row] } else { 0.0 };
                *weight = drawn[row] * (1.0 - passed);
                add_scaled(&mut linear, drawn[row] * passed * tau, sample.x(row));
            }
            vertex.forget(events.len());
            let solved = regression.solve(tau, &linear, vertex);
            levels.push(if solved { vertex.coefficients().to_vec() } else { vec![f64::NAN; width] });
        }
        let reported = Process { levels: levels.split_off(sample.grid.len()) };
        run.averaged += 1;
        run.grid.average_in(levels.iter().map(Vec::as_slice), run.averaged);
        run.reported.average_in(reported.levels.iter().map(Vec::as_slice), run.averaged);
        run.history.push(sample.coefficients(&run.incidence, &reported));
    }
    run
}
