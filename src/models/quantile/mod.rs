//! Quantile regression with cure (Narisetty and Koenker 2021). With y the log of time or the outcome itself,
//!
//! P(uncured) = link⁻¹(z'γ + offset), and the τ-quantile of y among the uncured is x'β(τ) + offset.
//!
//! The parameters are γ, then β term by term at the reported levels, then β term by term on the working grid.

mod augmentation;
mod checks;
mod curve;
mod imputation;
mod incidence;
mod kernel;
mod levels;
mod process;
mod sample;
mod sequential;

use std::sync::Arc;

use curve::Quantiles;
use process::Process;
use sample::Sample;

use super::{Details, EDGE, Estimate, Fitted, Label, Model, Predictor, Profile, Target, boundary, mixture};
use crate::{
    analysis::{Checked, Method, Quantity},
    cohort::Cohort,
    diagnostics::{Result, Warning},
    numeric::{
        random::{Rng, stream},
        summary::add_scaled,
    },
};

/// What one run of an estimator gives.
#[derive(Default)]
struct Run {
    incidence: Vec<f64>,
    /// β at the reported levels and on the grid, in the sample's orthonormal coordinates.
    reported: Process,
    grid: Process,
    converged: bool,
    /// Whether the incidence ran to infinity in an iteration that counts.
    separated: bool,
    iterations: usize,
    /// The reported coefficients after each iteration or imputation, and how many of the last were averaged.
    history: Vec<Vec<f64>>,
    averaged: usize,
    bandwidth: Option<f64>,
    warnings: Vec<Warning>,
}

struct QuantileFit {
    sample: Sample,
    estimate: Estimate,
}

/// Fits the analysis's model to the cohort.
pub fn fit(cohort: Arc<Cohort>, analysis: &Checked) -> Result<Model> {
    let sample = Sample::new(cohort, analysis)?;
    if sample.model.honours("bandwidth") {
        kernel::check_size(&sample)?;
    }
    let mut run = run(&sample, sample.method, &sample.cohort.weight, &mut stream(analysis.seed(), 0), true);
    let incidence = sample.cohort.designs.incidence();
    let latency = sample.cohort.designs.latency();
    let levels = |label: Label| sample.taus.iter().map(move |&tau| Label { tau: Some(tau), ..label.clone() });
    let labels: Vec<_> = Label::of(incidence).chain(Label::of(latency).flat_map(levels)).collect();
    let parameters = parameters(&sample, &run);
    let traces: Vec<Vec<_>> = (0..labels.len())
        .filter(|_| !run.history.is_empty())
        .map(|at| run.history.iter().map(|step| step[at]).collect())
        .collect();
    let errors = traces.iter().map(|trace| checks::monte_carlo_error(&trace[trace.len() - run.averaged..])).collect();
    let unidentified_taus = checks::unidentified(&sample, &run.reported);
    run.warnings.extend(checks::unidentified_warning(&unidentified_taus));
    let details = Details {
        bandwidth: run.bandwidth,
        monte_carlo_errors: errors,
        unidentified_taus,
        traces,
        ..Details::default()
    };
    let unbounded = unbounded(&sample, &sample.cohort.weight, &run);
    let cures = cures(&sample, &run);
    let Run { converged, separated, iterations, warnings, .. } = run;
    let boundary = !unbounded.is_empty();
    let mut estimate = Estimate {
        labels,
        parameters,
        converged,
        boundary,
        unbounded,
        iterations,
        warnings,
        details,
        ..Estimate::default()
    };
    if boundary {
        estimate.warnings.extend(boundary::warnings(&sample.cohort, &sample.model, &estimate, &cures));
    } else if separated {
        estimate.warnings.push(checks::separation());
    }
    Ok(Arc::new(QuantileFit { sample, estimate }))
}

/// Each pattern's cure fraction.
fn cures(sample: &Sample, run: &Run) -> Vec<f64> {
    let design = sample.cohort.designs.incidence();
    (0..design.offset.len()).map(|pattern| sample.link.response(design.predictor(pattern, &run.incidence)).q).collect()
}

/// The incidence's coefficients that have no finite estimate.
fn unbounded(sample: &Sample, weights: &[f64], run: &Run) -> Vec<usize> {
    if !run.separated {
        return Vec::new();
    }
    let (cohort, cures) = (&sample.cohort, cures(sample, run));
    boundary::undetermined(cohort, weights, cohort.designs.incidence(), false, &|pattern| cures[pattern] > EDGE)
}

/// Runs a method. Only a `recorded` run keeps its history.
fn run(sample: &Sample, method: Method, weights: &[f64], rng: &mut Rng, recorded: bool) -> Run {
    let mut run = match method {
        Method::Lna => sequential::run(sample, weights),
        Method::Imputation => imputation::run(sample, weights, rng),
        _ => {
            let start =
                sample.model.start_from.filter(|_| method == sample.method && sample.model.start_from != Some(method));
            let start = start.map(|method| run(sample, method, weights, rng, false));
            augmentation::run(sample, method == Method::DaBootstrap, weights, start, rng, recorded)
        }
    };
    if let Some(width) = sample.model.smoothing.filter(|width| *width > 0.0) {
        run.reported = run.grid.smoothed(&sample.grid, &sample.taus, width).where_known(&run.reported);
        run.grid = run.grid.smoothed(&sample.grid, &sample.grid, width).where_known(&run.grid);
    }
    run
}

fn parameters(sample: &Sample, run: &Run) -> Vec<f64> {
    let parameters = sample.coefficients(&run.incidence, &run.reported);
    sample.coefficients(&parameters, &run.grid)
}

impl QuantileFit {
    fn cure(&self, parameters: &[f64], Profile { designs, pattern }: Profile) -> f64 {
        self.sample.link.response(designs.incidence().predictor(pattern, parameters)).q
    }
}

impl Fitted for QuantileFit {
    fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    fn refit(&self, weights: &[f64], rng: &mut Rng) -> Option<Vec<f64>> {
        self.sample.undetermined_column(weights).is_none().then_some(())?;
        let run = run(&self.sample, self.sample.method, weights, rng, false);
        let found = run.converged || self.estimate.admits(&unbounded(&self.sample, weights, &run));
        found.then(|| parameters(&self.sample, &run))
    }

    fn predicts(&self, quantity: Quantity) -> bool {
        // On the identity scale, time has no zero to measure from.
        mixture::predicts(quantity)
            && (self.sample.logged || !matches!(quantity, Quantity::RestrictedMean | Quantity::TimeToCure))
    }

    fn predict(&self, parameters: &[f64], profile: Profile, target: Target, xs: &[f64], out: &mut [Option<f64>]) {
        match target.quantity {
            Quantity::Cure => out.fill(Some(self.cure(parameters, profile))),
            _ => self.predictor(parameters, profile)(target, xs, out),
        }
    }

    fn predictor<'a>(&'a self, parameters: &'a [f64], profile: Profile<'a>) -> Box<Predictor<'a>> {
        let (latency, levels) = (profile.designs.latency(), self.sample.grid.len());
        let mut fitted = vec![latency.offset[profile.pattern]; levels];
        for (x, process) in
            latency.row(profile.pattern).iter().zip(parameters[self.estimate.labels.len()..].chunks(levels))
        {
            add_scaled(&mut fitted, *x, process);
        }
        let (cure, quantiles) = (self.cure(parameters, profile), Quantiles::new(fitted, self.sample.logged));
        Box::new(move |target, xs, out| mixture::predict(cure, &quantiles, target.quantity, xs, out))
    }
}
