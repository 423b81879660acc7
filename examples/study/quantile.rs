//! Narisetty and Koenker's (2021) simulation of quantile regression with cure.

use plateau::{
    analysis::{Analysis, InferenceMethod, Kind, Method},
    simulation::{NarisettyKoenker, Performance},
};

use super::{Options, performance};

/// The paper's bias and mean squared error: case, n, method, part, τ, term, bias, mse.
const PUBLISHED: &str = include_str!("narisetty_koenker_2021.csv");

const COLUMNS: [&str; 6] = ["gamma0", "gamma1", "beta0(0.5)", "beta1(0.5)", "beta0(0.7)", "beta1(0.7)"];

fn analysis(case: usize, method: Method) -> Analysis {
    let mut analysis = NarisettyKoenker::case(case).analysis();
    (analysis.model.method, analysis.model.taus) = (Some(method), vec![0.5, 0.7]);
    analysis.inference.method = Some(InferenceMethod::None);
    analysis
}

/// The performance of each of [`COLUMNS`], and the number of fits that failed.
fn run(
    options: Options,
    runs: u64,
    case: usize,
    rows: usize,
    analysis: &Analysis,
) -> (Vec<Option<Performance>>, usize) {
    let design = NarisettyKoenker::case(case);
    let (results, failed) = options.repeat(runs, analysis, |rng| design.draw(rows, rng));
    let width = design.gamma.len();
    let beta = [(0, 0), (1, 0), (0, 1), (1, 1)]
        .map(|(term, level)| (width + 2 * term + level, design.beta_at([0.5, 0.7][level])[term]));
    let places = [(0, design.gamma[0]), (1, design.gamma[1])].into_iter().chain(beta);
    (places.map(|(place, truth)| performance(&results, place, truth)).collect(), failed)
}

fn bias_and_error(found: Option<Performance>) -> String {
    found.map_or(",".to_owned(), |found| format!("{:.3},{:.3}", found.bias, found.mean_squared_error))
}

/// The paper's bias and error for each of [`COLUMNS`].
fn published(case: usize, rows: usize, method: Method) -> Vec<&'static str> {
    let own = PUBLISHED.lines().filter_map(|line| line.strip_prefix(&format!("{case},{rows},{method},")));
    own.filter_map(|line| line.splitn(4, ',').last()).collect()
}

pub fn designs(options: Options) {
    println!("case,n,method,coefficient,bias,mse,published_bias,published_mse,failed");
    for case in 1..=5 {
        for rows in [200, 500] {
            for &method in Kind::Quantile.methods() {
                let (all, failed) = run(options, 1000, case, rows, &analysis(case, method));
                for ((name, found), published) in COLUMNS.iter().zip(all).zip(published(case, rows, method)) {
                    println!("{case},{rows},{method},{name},{},{published},{failed}", bias_and_error(found));
                }
            }
        }
    }
}

pub fn coverage(options: Options) {
    let mut analysis = analysis(1, Method::Da);
    analysis.inference.method = Some(InferenceMethod::Bootstrap);
    println!("coefficient,coverage");
    let (all, _) = run(options, 300, 1, 500, &analysis);
    for (name, found) in COLUMNS.iter().zip(all) {
        println!("{name},{}", found.as_ref().map(super::coverage).unwrap_or_default());
    }
}

pub fn smoothing(options: Options) {
    println!("case,n,smoothing,coefficient,bias,mse");
    for (case, rows) in [1, 2, 5].into_iter().flat_map(|case| [(case, 200), (case, 500)]) {
        for width in [0.0, 0.5, 1.0] {
            let mut analysis = analysis(case, Method::Da);
            analysis.model.smoothing = Some(width);
            let (all, _) = run(options, 300, case, rows, &analysis);
            for (name, found) in COLUMNS.iter().zip(all).filter(|(name, _)| name.starts_with("beta")) {
                println!("{case},{rows},{width},{name},{}", bias_and_error(found));
            }
        }
    }
}
