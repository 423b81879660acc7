//! Yi's (2022) simulation of the proportional-hazards mixture with offsets, at n = 1,000.

use plateau::{
    analysis::InferenceMethod,
    simulation::{Baseline, Performance, Yi},
};

use super::{Options, coverage, performance};

/// The three of incidence, and the two of latency.
const COEFFICIENTS: [&str; 5] = ["b0", "b1", "b2", "beta1", "beta2"];

fn run(options: Options, design: Yi, method: InferenceMethod) -> (Vec<Performance>, usize) {
    let mut analysis = design.analysis();
    analysis.inference.method = Some(method);
    let (results, failed) = options.repeat(500, &analysis, |rng| design.draw(1000, rng));
    (
        design
            .truth()
            .into_iter()
            .enumerate()
            .filter_map(|(place, truth)| performance(&results, place, truth))
            .collect(),
        failed,
    )
}

pub fn designs(options: Options) {
    println!("baseline,last_censoring,incidence_offset,latency_offset,coefficient,bias,variance,coverage,failed");
    for baseline in [Baseline::Weibull, Baseline::Lognormal, Baseline::Exponential] {
        for last_censoring in [50.0, 15.0] {
            for offsets @ [incidence, latency] in [[3, 3], [2, 3], [3, 2], [2, 2]] {
                let (all, failed) = run(options, Yi { baseline, last_censoring, offsets }, InferenceMethod::Hessian);
                for (name, found) in COEFFICIENTS.iter().zip(all) {
                    let (Performance { bias, variance, .. }, coverage) = (found, coverage(&found));
                    println!(
                        "{baseline:?},{last_censoring},x{incidence},x{latency},{name},{bias:.3},{variance:.4},{coverage},{failed}"
                    );
                }
            }
        }
    }
}

pub fn resampling(options: Options) {
    println!("method,coefficient,coverage,monte_carlo_error_of_bias,failed");
    for method in [InferenceMethod::Hessian, InferenceMethod::Perturbation, InferenceMethod::Bootstrap] {
        let (all, failed) = run(options, Yi::PUBLISHED, method);
        for (name, found) in COEFFICIENTS.iter().zip(all) {
            println!("{method},{name},{},{:.3},{failed}", coverage(&found), found.bias_error);
        }
    }
}
