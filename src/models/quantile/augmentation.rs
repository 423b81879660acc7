//! Method `da`: data augmentation (Narisetty and Koenker 2021). On a grid of M levels, an iteration takes these steps:
//!
//! 1. For a censored person, Sᵤ is the share of their M fitted quantiles that lie above their time. They are drawn as
//!    uncured with the chance p·Sᵤ/(1 − p + p·Sᵤ).
//! 2. If so, their y is drawn evenly from those quantiles.
//! 3. γ is refitted to the statuses or, under a prior, drawn from its posterior.
//! 4. β is refitted at each level, by quantile regression on the uncured.
//!
//! The estimate is the mean over the last half of the iterations. `da_bootstrap` makes both refits on resamples.

use rand::RngExt;

use super::{
    Process, Run, Sample, checks,
    incidence::Incidence,
    sample::{Person, people},
};
use crate::{
    diagnostics::Warning,
    models::mixture::uncured_given_censoring,
    numeric::{
        quantile_regression::{Regression, Vertex},
        random::{Rng, resample},
        summary::{add_scaled, dot, sort_by_number, weighted_quantiles},
    },
};

/// Under a stopping rule, the chain runs at least this long, and is checked this often.
const CHECK_EVERY: usize = 50;

/// The chain's length unless the analysis says; and its greatest under a stopping rule, which is six doublings.
const DEFAULT_ITERATIONS: usize = 100;
const MOST_ITERATIONS: usize = 3200;

struct Chain<'a> {
    sample: &'a Sample,
    resampled: bool,
    incidence: Incidence<'a>,
    regression: Regression,
    /// The events come first in the regression, and the imputed rows after them.
    events: Vec<Person>,
    /// The censored people, by covariate pattern.
    censored: Vec<Person>,
    uncured: Vec<bool>,
    grid: Vec<Vertex>,
    reported: Vec<Vertex>,
    /// The grid's coefficients, coordinate after coordinate, and one pattern's fitted quantiles.
    by_coordinate: Vec<Vec<f64>>,
    fitted: Vec<f64>,
}

pub fn run(
    sample: &Sample,
    resampled: bool,
    weights: &[f64],
    start: Option<Run>,
    rng: &mut Rng,
    recorded: bool,
) -> Run {
    let mut chain = Chain::new(sample, resampled, weights, start);
    let tolerance = sample.model.tolerance;
    let most =
        sample.model.iterations.unwrap_or(if tolerance.is_some() { MOST_ITERATIONS } else { DEFAULT_ITERATIONS });
    let mut run = Run::default();
    // A stopping rule doubles the chain until it is met, so that the last half is always the last round.
    let mut length = if tolerance.is_some() { CHECK_EVERY.min(most) } else { most };
    let met = loop {
        let width = sample.basis.width;
        (run.reported, run.grid) = (Process::zero(sample.taus.len(), width), Process::zero(sample.grid.len(), width));
        (run.incidence, run.averaged) = (vec![0.0; chain.incidence.coefficients.len()], 0);
        run.separated = false;
        while run.iterations < length {
            run.iterations += 1;
            let counts = run.iterations > length / 2;
            let kept = recorded || tolerance.is_some();
            if !chain.advance(rng, counts || kept) {
                run.warnings.push(Warning::new(
                    "solver_failed",
                    "A quantile regression had no solution. Simplify the latency's terms.",
                ));
                return run;
            }
            if kept {
                run.history.push(sample.coefficients(&chain.incidence.coefficients, &Process::of(&chain.reported)));
            }
            if counts {
                chain.average_into(&mut run);
                run.separated |= chain.incidence.separated;
            }
        }
        let met = tolerance.is_none_or(|tolerance| checks::largest_error(sample, &run) <= tolerance);
        if met || 2 * length > most {
            break met;
        }
        length *= 2;
    };
    if !met {
        let message = format!(
            "After {length} iterations the Monte Carlo error is still above `model.tolerance`. Raise it, or \
             `model.iterations`."
        );
        run.warnings.push(Warning::new("iteration_limit", message));
    }
    run.converged = met && !run.separated;
    run.warnings.extend((recorded && !run.separated).then(|| checks::drift(&run)).flatten());
    run
}

impl<'a> Chain<'a> {
    fn new(sample: &'a Sample, resampled: bool, weights: &[f64], start: Option<Run>) -> Self {
        let events = sample.rows(weights, true);
        let mut regression = sample.regression(&events, weights);
        let mut median = Vertex::new(vec![0.0; sample.basis.width]);
        regression.solve(0.5, &[], &mut median);
        let residuals: Vec<_> = events
            .iter()
            .map(|&row| (sample.y[row] - dot(sample.x(row), median.coefficients()), weights[row]))
            .collect();
        let vertices = |taus: &[f64], given: Option<&Process>| {
            let at = |(level, shift): (usize, f64)| {
                let mut shifted = median.coefficients().to_vec();
                add_scaled(&mut shifted, shift, &sample.lift);
                Vertex::new(
                    given
                        .filter(|given| given.is_known(level))
                        .map(|given| given.levels[level].clone())
                        .unwrap_or(shifted),
                )
            };
            weighted_quantiles(residuals.clone(), taus).into_iter().enumerate().map(at).collect()
        };
        let start = start.filter(|start| start.converged);
        let grid = vertices(&sample.grid, start.as_ref().map(|it| &it.grid));
        let reported = vertices(&sample.taus, None);
        let mut incidence = Incidence::new(sample, weights);
        if let Some(start) = start {
            incidence.coefficients = start.incidence;
            incidence.update_chances();
        }
        let mut censored = people(&sample.rows(weights, false), weights);
        sort_by_number(&mut censored, |person| sample.cohort.pattern[person.row].into());
        let events = events.into_iter().map(|row| Person { row, weight: weights[row] }).collect();
        let uncured = vec![false; censored.len()];
        let by_coordinate = vec![Vec::new(); sample.basis.width];
        Self {
            sample,
            resampled,
            incidence,
            regression,
            events,
            censored,
            uncured,
            grid,
            reported,
            by_coordinate,
            fitted: Vec::new(),
        }
    }

    /// One iteration, which fits the reported levels too if they are `wanted`. Tells whether every fit succeeded.
    fn advance(&mut self, rng: &mut Rng, wanted: bool) -> bool {
        self.impute(rng);
        self.refit_incidence(rng);
        if self.resampled {
            for (weight, event) in self.regression.weights.iter_mut().zip(&self.events) {
                *weight = event.weight;
            }
            self.regression.weights = resample(&self.regression.weights, rng);
        }
        let (sample, regression) = (self.sample, &mut self.regression);
        for vertex in self.grid.iter_mut().chain(&mut self.reported) {
            vertex.forget(self.events.len());
        }
        let reported = self.reported.iter_mut().zip(&sample.taus).filter(|_| wanted);
        self.grid.iter_mut().zip(&sample.grid).chain(reported).all(|(vertex, tau)| regression.solve(*tau, &[], vertex))
    }

    /// Steps 1 and 2.
    fn impute(&mut self, rng: &mut Rng) {
        let sample = self.sample;
        let mut last_pattern = None;
        let mut highest = 0.0;
        for (at, values) in self.by_coordinate.iter_mut().enumerate() {
            values.clear();
            values.extend(self.grid.iter().map(|vertex| vertex.coefficients()[at]));
        }
        self.regression.truncate(self.events.len());
        for (&Person { row, weight }, uncured) in self.censored.iter().zip(&mut self.uncured) {
            if last_pattern.replace(sample.cohort.pattern[row]) != last_pattern {
                self.fitted.clear();
                self.fitted.resize(self.grid.len(), 0.0);
                for (values, x) in self.by_coordinate.iter().zip(sample.x(row)) {
                    add_scaled(&mut self.fitted, *x, values);
                }
                highest =
                    self.fitted.iter().fold(f64::MIN, |highest, value| if *value > highest { *value } else { highest });
            }
            // A quantile that ties with the time is not above it, whatever the rounding.
            let time = sample.y[row] + sample.tie();
            let later = || self.fitted.iter().filter(|quantile| **quantile > time);
            let count = if highest > time { later().count() } else { 0 };
            *uncured = count > 0
                && rng.random::<f64>()
                    < uncured_given_censoring(self.incidence.chance(row), count as f64 / self.grid.len() as f64);
            if *uncured && let Some(y) = later().nth(rng.random_range(0..count as u32) as usize) {
                self.regression.push(sample.x(row), *y, weight);
            }
        }
    }

    /// Step 3.
    fn refit_incidence(&mut self, rng: &mut Rng) {
        let censored = self.censored.iter().zip(&self.uncured).map(|(person, uncured)| (*person, f64::from(*uncured)));
        let everyone = self.events.iter().map(|person| (*person, 1.0)).chain(censored);
        if self.resampled {
            let counts = resample(&everyone.clone().map(|(person, _)| person.weight).collect::<Vec<_>>(), rng);
            self.incidence
                .fit(everyone.zip(counts).map(|((person, uncured), weight)| (Person { weight, ..person }, uncured)));
        } else {
            self.incidence.fit(everyone);
        }
        if self.sample.prior.is_some() {
            self.incidence.draw(rng);
        }
    }

    fn average_into(&self, run: &mut Run) {
        run.averaged += 1;
        run.grid.average_in(self.grid.iter().map(Vertex::coefficients), run.averaged);
        run.reported.average_in(self.reported.iter().map(Vertex::coefficients), run.averaged);
        for (mean, value) in run.incidence.iter_mut().zip(&self.incidence.coefficients) {
            *mean += (value - *mean) / run.averaged as f64;
        }
    }
}
