//! Yi's (2022) simulation of the proportional-hazards mixture with offsets, at n = 1,000.

use plateau::{
    analysis::InferenceMethod,
    simulation::{Baseline, Performance, Yi},
};

use super::{Options, header, performance};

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

fn listed(all: &[Performance], show: fn(&Performance) -> String) -> String {
    all.iter().map(show).collect::<Vec<_>>().join(", ")
}

fn coverage(it: &Performance) -> String {
    format!("{:.1}", 100.0 * it.coverage.unwrap_or(f64::NAN))
}

pub fn designs(options: Options) {
    header(&["Baseline", "Censoring", "Offsets", "Bias", "Variance", "Coverage, %", "Failed"]);
    for baseline in [Baseline::Weibull, Baseline::Lognormal, Baseline::Exponential] {
        for (last_censoring, offsets) in
            [50.0, 15.0].into_iter().flat_map(|end| [[3, 3], [2, 3], [3, 2], [2, 2]].map(|it| (end, it)))
        {
            let (all, failed) = run(options, Yi { baseline, last_censoring, offsets }, InferenceMethod::Hessian);
            let (bias, variance) =
                (listed(&all, |it| format!("{:.3}", it.bias)), listed(&all, |it| format!("{:.4}", it.variance)));
            println!(
                "| {baseline:?} | U(2, {last_censoring}) | x{}, x{} | {bias} | {variance} | {} | {failed} |",
                offsets[0],
                offsets[1],
                listed(&all, coverage)
            );
        }
    }
}

pub fn resampling(options: Options) {
    header(&["Standard errors", "Coverage, %", "Monte Carlo error of the bias", "Failed"]);
    for method in [InferenceMethod::Hessian, InferenceMethod::Perturbation, InferenceMethod::Bootstrap] {
        let (all, failed) = run(options, Yi::PUBLISHED, method);
        println!(
            "| `{method}` | {} | {} | {failed} |",
            listed(&all, coverage),
            listed(&all, |it| format!("{:.3}", it.bias_error))
        );
    }
}
