//! Method `da`: data augmentation (Narisetty and Koenker 2021). On a grid of M levels, an iteration takes these steps:
//!
//! 1. For a censored person, Sᵤ is the share of their M fitted quantiles that lie above their time. They are drawn as
//!    uncured with the chance p·Sᵤ/(1 − p + p·Sᵤ).
//! 2. If so, their y is drawn evenly from those quantiles.
//! 3. γ is refitted to the statuses or, under a prior, drawn from its posterior.
//! 4. β is refitted at each level, by quantile regression on the uncured.
//!
//! The estimate is the mean over the last half of the iterations. `da_bootstrap` makes both refits on resamples.

use super::{
    Process, Run, Sample, checks,
    incidence::Incidence,
    levels::Levels,
    sample::{Person, people},
};
use crate::{
    diagnostics::Warning,
    numeric::{
        quantile_regression::{Regression, Vertex},
        random::{Rng, resample},
        summary::{add_scaled, dot, weighted_quantiles},
    },
};

/// Under a stopping rule, the chain runs at least this long, and is checked this often.
const CHECK_EVERY: usize = 50;

/// The chain's length unless the analysis says; and its greatest under a stopping rule, which is six doublings.
const DEFAULT_ITERATIONS: usize = 100;
const MOST_ITERATIONS: usize = 3200;

/// An iteration that is not averaged solves only the levels that the next one's draws come near. One in this many solves
/// them all, so that none falls far behind.
const SOLVE_ALL_EVERY: usize = 10;

struct Chain<'a> {
    sample: &'a Sample,
    resampled: bool,
    incidence: Incidence<'a>,
    regression: Regression,
    /// The events come first in the regression, and the imputed rows after them.
    events: Vec<Person>,
    censored: Vec<Person>,
    /// Each censored person's y, if they were last drawn as uncured.
    imputed: Vec<Option<f64>>,
    grid: Levels<'a>,
    reported: Levels<'a>,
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
            chain.advance(rng);
            if counts || run.iterations % SOLVE_ALL_EVERY == 1 {
                chain.grid.solve_all(&mut chain.regression);
            }
            if counts || kept {
                chain.reported.solve_all(&mut chain.regression);
            }
            if chain.grid.has_failed || chain.reported.has_failed {
                run.warnings.push(Warning::new(
                    "solver_failed",
                    "A quantile regression had no solution. Simplify the terms of the latency submodel.",
                ));
                return run;
            }
            if kept {
                run.history
                    .push(sample.coefficients(&chain.incidence.coefficients, &Process::of(&chain.reported.vertices)));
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
            "After {length} iterations the Monte Carlo error is still above `model.tolerance`. Raise the tolerance, or \
             raise `model.iterations`."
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
        if !resampled {
            regression.settle_rows();
        }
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
        let grid = Levels::new(&sample.grid, vertices(&sample.grid, start.as_ref().map(|it| &it.grid)));
        let reported = Levels::new(&sample.taus, vertices(&sample.taus, None));
        let mut incidence = Incidence::new(sample, weights);
        if let Some(start) = start {
            incidence.coefficients = start.incidence;
            incidence.update_chances();
        }
        let censored = people(&sample.rows(weights, false), weights);
        Self {
            sample,
            resampled,
            incidence,
            regression,
            events: events.into_iter().map(|row| Person { row, weight: weights[row] }).collect(),
            imputed: vec![None; censored.len()],
            censored,
            grid,
            reported,
        }
    }

    /// Steps 1 to 3, which leave the regression with the rows for step 4.
    fn advance(&mut self, rng: &mut Rng) {
        let (sample, regression) = (self.sample, &mut self.regression);
        for (&Person { row, .. }, y) in self.censored.iter().zip(&mut self.imputed) {
            *y = self.grid.draw(self.incidence.chance(row), sample, row, regression, rng);
        }
        regression.truncate(self.events.len());
        for (person, y) in self.censored.iter().zip(&self.imputed) {
            if let Some(y) = y {
                regression.push(sample.x(person.row), *y, person.weight);
            }
        }
        self.grid.forget(self.events.len());
        self.reported.forget(self.events.len());
        self.refit_incidence(rng);
        if self.resampled {
            for (weight, event) in self.regression.weights.iter_mut().zip(&self.events) {
                *weight = event.weight;
            }
            self.regression.weights = resample(&self.regression.weights, rng);
        }
    }

    /// Step 3: the incidence's coefficients γ, from the statuses that have just been drawn.
    fn refit_incidence(&mut self, rng: &mut Rng) {
        let censored = self.censored.iter().zip(&self.imputed).map(|(person, y)| (*person, f64::from(y.is_some())));
        let everyone = self.events.iter().map(|person| (*person, 1.0)).chain(censored);
        if self.resampled {
            let counts = resample(&everyone.clone().map(|(person, _)| person.weight).collect::<Vec<_>>(), rng);
            self.incidence
                .fit(everyone.zip(counts).map(|((person, uncured), weight)| (Person { weight, ..person }, uncured)));
        } else {
            self.incidence.refit(everyone);
        }
        if self.sample.prior.is_some() {
            self.incidence.draw(rng);
        }
    }

    fn average_into(&self, run: &mut Run) {
        run.averaged += 1;
        run.grid.average_in(self.grid.vertices.iter().map(Vertex::coefficients), run.averaged);
        run.reported.average_in(self.reported.vertices.iter().map(Vertex::coefficients), run.averaged);
        for (mean, value) in run.incidence.iter_mut().zip(&self.incidence.coefficients) {
            *mean += (value - *mean) / run.averaged as f64;
        }
    }
}
