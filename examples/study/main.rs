//! Simulation studies of the estimators, each printed as CSV: `cargo run --release --example study -- --help`.

mod designs;
mod figures;
mod follow_up;
mod groups;
mod quantile;
mod registry;
mod semiparametric;
mod subgroups;
mod trust;

use clap::{Parser, ValueEnum};
use plateau::{
    analysis::Analysis,
    cohort::Inputs,
    inference::{Fit, FitResult},
    numeric::random::{Rng, stream},
    simulation::Performance,
};
use rayon::prelude::*;

#[derive(Clone, Copy, ValueEnum)]
enum Study {
    /// Yi's designs: bias, variance and the coverage of the observed information.
    Ph,
    /// Yi's published setting: the coverage of the bootstrap and of perturbation.
    PhResampling,
    /// Narisetty and Koenker's designs: bias and mean squared error beside the published ones.
    Quantile,
    /// Their case 1: the coverage of data augmentation's pointwise bands.
    QuantileCoverage,
    /// Their designs: the effect of smoothing across levels.
    QuantileSmoothing,
    /// Their designs: how often follow-up is judged too short.
    FollowUp,
    /// Designs with and without cure: the verdict on follow-up, and the range of cure fractions.
    Trust,
    /// Weights, clusters, rounded times and visits: the coverage of the intervals.
    Designs,
    /// The same for the estimators that resample.
    DesignsResampling,
    /// Those designs: the verdict on follow-up, and the range of cure fractions.
    DesignsTrust,
    /// Those designs: how often each check finds a fault in a true model, and in a false one.
    Checks,
    /// Those designs: the size of the tests between groups, and the coverage of their intervals.
    Groups,
    /// Treatments that only delay, or that cure: how often the answer says that the share cured differs.
    CureOrDelay,
    /// A registry: the coverage of standardised, conditional and crude estimates, and the size of its two tests.
    Registry,
    /// Subgroups that share one effect: the size of the test of interaction.
    Subgroups,
    /// No study: draws the figures in docs/studies from the tables there.
    Figures,
}

/// Repeats a simulation study.
#[derive(Clone, Copy, Parser)]
struct Options {
    study: Study,
    /// The number of simulated cohorts for each setting, if not the study's own.
    #[arg(long)]
    runs: Option<u64>,
    /// The seed of the cohorts.
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

impl Options {
    /// The converged results of an analysis on `runs` simulated cohorts, and the number of the others.
    fn repeat(
        self,
        runs: u64,
        analysis: &Analysis,
        draw: impl Fn(&mut Rng) -> Inputs + Sync,
    ) -> (Vec<FitResult>, usize) {
        let run = |run: u64| {
            let analysis = Analysis { seed: Some(1_000_000 * self.seed + run), ..analysis.clone() };
            let mut fit = Fit::new(&draw(&mut stream(self.seed, run)), &analysis).ok()?;
            fit.resample();
            fit.result().ok().filter(|result| result.converged)
        };
        let runs = self.runs.unwrap_or(runs);
        let results: Vec<_> = (0..runs).into_par_iter().filter_map(run).collect();
        let failed = runs as usize - results.len();
        (results, failed)
    }
}

/// How the coefficient at a place in the results does.
fn performance(results: &[FitResult], place: usize, truth: f64) -> Option<Performance> {
    Performance::of(&results.iter().map(|result| result.coefficients[place].value).collect::<Vec<_>>(), truth)
}

/// Text as a cell of CSV.
fn cell(text: &str) -> String {
    if text.contains(',') { format!("\"{text}\"") } else { text.to_owned() }
}

/// The share of some outcomes that are true, in percent.
fn percent(hits: impl Iterator<Item = bool>) -> String {
    let hits: Vec<_> = hits.collect();
    let share = hits.iter().filter(|hit| **hit).count() as f64 / hits.len() as f64;
    if hits.is_empty() { "".to_owned() } else { format!("{:.1}", 100.0 * share) }
}

fn coverage(performance: &Performance) -> String {
    format!("{:.1}", 100.0 * performance.coverage.unwrap_or(f64::NAN))
}

fn main() {
    let options = Options::parse();
    match options.study {
        Study::Ph => semiparametric::designs(options),
        Study::PhResampling => semiparametric::resampling(options),
        Study::Quantile => quantile::designs(options),
        Study::QuantileCoverage => quantile::coverage(options),
        Study::QuantileSmoothing => quantile::smoothing(options),
        Study::FollowUp => follow_up::verdicts(options),
        Study::Designs => designs::coverage(options),
        Study::DesignsResampling => designs::resampling(options),
        Study::DesignsTrust => designs::verdicts(options),
        Study::Checks => designs::checks(options),
        Study::Groups => groups::tests_and_intervals(options),
        Study::CureOrDelay => groups::cure_or_delay(options),
        Study::Registry => registry::intervals_and_tests(options),
        Study::Subgroups => subgroups::size(options),
        Study::Figures => figures::draw(),
        Study::Trust => trust::verdicts_and_ranges(options),
    }
}
