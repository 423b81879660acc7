//! Method `imputation`: draw who is uncured, fit Wang and Wang's censored quantile regression to them, and average.

use rand::RngExt;

use super::{Process, Run, Sample, kernel::Kernel, sample::people};
use crate::numeric::{quantile_regression::Vertex, random::Rng, summary::add_scaled};

pub fn run(sample: &Sample, weights: &[f64], rng: &mut Rng) -> Run {
    let kernel = Kernel::new(sample, weights);
    let (mut run, _, uncured) = kernel.incidence(weights);
    let (width, events, censored) = (sample.basis.width, sample.rows(weights, true), sample.rows(weights, false));
    let (people, mut regression) = (people(&censored, weights), sample.regression(&events, weights));
    let mut vertices = vec![Vertex::new(vec![0.0; width]); sample.grid.len() + sample.taus.len()];
    let (mut survival, mut linear) = (vec![0.0; weights.len()], vec![0.0; width]);
    (run.reported, run.grid) = (Process::zero(sample.taus.len(), width), Process::zero(sample.grid.len(), width));
    for _ in 0..sample.model.imputations.unwrap_or(20) {
        let mut drawn = weights.to_vec();
        censored.iter().for_each(|&row| drawn[row] = 0.0);
        people.iter().for_each(|&(row, weight)| drawn[row] += weight * f64::from(rng.random::<f64>() < uncured[row]));
        kernel.survival(&drawn, false, &mut survival);
        let chosen = sample.rows(&drawn, false);
        regression.truncate(events.len());
        chosen.iter().for_each(|&row| regression.push(sample.x(row), sample.y[row], drawn[row]));
        let mut levels = Vec::new();
        for (vertex, &tau) in vertices.iter_mut().zip(sample.grid.iter().chain(&sample.taus)) {
            // A row censored below its quantile passes part of its weight to +∞, where the loss is linear.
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
