//! Narisetty and Koenker's (2021) simulation of quantile regression with cure.

use plateau::{
    analysis::{Analysis, InferenceMethod, Kind, Method},
    simulation::{NarisettyKoenker, Performance},
};

use super::{Options, header, performance};

/// The paper's bias and mean squared error: case, n, method, part, τ, term, bias, mse.
const PUBLISHED: &str = include_str!("narisetty_koenker_2021.csv");

const COLUMNS: [&str; 6] = ["γ₀", "γ₁", "β₀(0.5)", "β₁(0.5)", "β₀(0.7)", "β₁(0.7)"];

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

fn cells(all: &[Option<Performance>], show: impl Fn(&Performance) -> String) -> String {
    all.iter().map(|it| it.as_ref().map_or("none".to_owned(), &show)).collect::<Vec<_>>().join(" | ")
}

fn bias_and_error(it: &Performance) -> String {
    format!("{:.3} ({:.3})", it.bias, it.mean_squared_error)
}

fn published(case: usize, rows: usize, method: Method) -> String {
    let own = PUBLISHED.lines().filter_map(|line| line.strip_prefix(&format!("{case},{rows},{method},")));
    let cell = |line: &str| {
        line.rsplit_once(',').map(|(rest, error)| format!("{} ({error})", rest.rsplit(',').next().unwrap_or_default()))
    };
    own.filter_map(cell).collect::<Vec<_>>().join(" | ")
}

pub fn designs(options: Options) {
    for case in 1..=5 {
        println!("\n### Case {case}");
        header(&[&["n", "Method"], &COLUMNS[..], &["Failed"]].concat());
        for (rows, &method) in
            [200, 500].into_iter().flat_map(|rows| Kind::Quantile.methods().iter().map(move |method| (rows, method)))
        {
            let (all, failed) = run(options, 1000, case, rows, &analysis(case, method));
            println!(
                "| {rows} | `{method}` | {} | {failed} |\n| | published | {} | |",
                cells(&all, bias_and_error),
                published(case, rows, method)
            );
        }
    }
}

pub fn coverage(options: Options) {
    let mut analysis = analysis(1, Method::Da);
    analysis.inference.method = Some(InferenceMethod::Bootstrap);
    header(&COLUMNS);
    println!(
        "| {} |",
        cells(&run(options, 300, 1, 500, &analysis).0, |it| format!("{:.1}%", 100.0 * it.coverage.unwrap_or(f64::NAN)))
    );
}

pub fn smoothing(options: Options) {
    header(&[&["Case", "n", "Smoothing"], &COLUMNS[2..]].concat());
    for (case, rows) in [1, 2, 5].into_iter().flat_map(|case| [(case, 200), (case, 500)]) {
        for width in [0.0, 0.5, 1.0] {
            let mut analysis = analysis(case, Method::Da);
            analysis.model.smoothing = Some(width);
            println!(
                "| {case} | {rows} | {width} | {} |",
                cells(&run(options, 300, case, rows, &analysis).0[2..], bias_and_error)
            );
        }
    }
}
