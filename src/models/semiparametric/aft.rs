//! The accelerated-failure-time mixture model, ln T = x'β + offset + ε among the uncured, by Zhang and Peng's (2007) EM.
//!
//! With e the residuals, d the events and v each row's chance of being uncured, a round takes these steps:
//!
//! 1. b, by the binary regression of v on z.
//! 2. β, by minimising Gehan's loss Σᵢ Σⱼ dᵢ·vⱼ·max(eⱼ − eᵢ, 0).
//! 3. The cumulative hazard of ε, by Breslow's Λ(e) = Σ dᵢ/(Σ vⱼ over eⱼ ≥ eᵢ), over the events with eᵢ ≤ e.
//! 4. v = p·Sᵤ/(1 − p + p·Sᵤ) for the censored, with Sᵤ = exp(−Λ(e)).
//!
//! Rows count by their weights throughout. The loss has kinks, so the rounds can end in a cycle.

use libm::{exp, log};

use super::{Setup, Solution, State, baseline::tail_factor};
use crate::{
    diagnostics::Warning,
    models::mixture::uncured_given_censoring,
    numeric::{
        basis::undetermined_column,
        binary::{Outcome, Prior, Regression, Sample},
        convex,
        newton::Ending,
        summary::{add_scaled, dot, largest},
    },
    text,
};

/// EM has converged once no coordinate moves by more than this.
const SETTLED: f64 = 1e-6;

/// The steps over which a cycle is looked for.
const WINDOW: usize = 12;

/// The standard deviation of the prior on each coordinate of an incidence that runs to infinity.
const WEAK_PRIOR: f64 = 1e4;

/// Residuals this close are tied. The minimum lies on such ties, and rounding must not decide their order.
const TIED: f64 = 1e-6;

/// An M-step needs to be only as exact as this share of the last round's change, within these bounds.
const M_STEP_SHARE: f64 = 1e-3;
const FINEST_M_STEP: f64 = 1e-9;
const ROUGHEST_M_STEP: f64 = 1e-4;

/// Two windows cover the same ground if their means differ by less than this share of their width.
const MOST_DRIFT: f64 = 0.2;

/// A cycle wider than this shows in the digits reported. One wider than the next is the incidence wandering where the
/// likelihood is flat.
const VISIBLE_CYCLE: f64 = 1e-3;
const WIDEST_CYCLE: f64 = 0.25;

/// A search that runs out of steps with a coordinate of the incidence past this was on its way to infinity.
const RUNAWAY: f64 = 5.0;

/// Aitken's leap is tried this often, so that the steps between can settle into a direction. Two steps share one if
/// the cosine between them is over the next.
const LEAP_EVERY: usize = 4;
const SAME_DIRECTION: f64 = 0.99;

/// A leap goes at most this many steps, and this far.
const MOST_LEAP_STEPS: f64 = 20.0;
const LONGEST_LEAP: f64 = 0.3;

/// Once an insertion sort has moved the rows this many places each, a full sort is quicker.
const MOST_MOVES: usize = 8;

#[derive(Clone, Copy)]
struct Row {
    residual: f64,
    ln_time: f64,
    /// Its weight as an event, and its weight times its chance of being uncured.
    events: f64,
    at_risk: f64,
    /// How much the last E-step changed that.
    change: f64,
    weight: f64,
    pattern: u32,
    member: u32,
}

struct Search<'a> {
    setup: &'a Setup,
    /// By falling residual.
    rows: Vec<Row>,
    /// Each pattern's latency predictor, and then its share of the subgradient.
    by_pattern: Vec<f64>,
}

pub fn solve(setup: &Setup, weights: &[f64], start: &State) -> Solution {
    let (cohort, split) = (&setup.cohort, setup.incidence.width);
    let row = |member: usize| {
        let (weight, pattern) = (weights[member], cohort.pattern[member]);
        let ln_time =
            log(cohort.time[member]) - (cohort.designs.latency().offset[pattern as usize] - setup.offset_centre);
        let events = weight * f64::from(cohort.event[member]);
        Row {
            residual: 0.0,
            ln_time,
            events,
            at_risk: weight * start.uncured[member],
            change: 0.0,
            weight,
            pattern,
            member: member as u32,
        }
    };
    let rows = (0..weights.len()).filter(|&member| weights[member] > 0.0).map(row).collect();
    let mut search = Search { setup, rows, by_pattern: vec![0.0; cohort.designs.patterns] };
    let mut regression = Regression::new(split, setup.link, None);
    let mut point = start.point.clone();
    let mut history = Vec::<Vec<f64>>::new();
    let mut warnings = Vec::new();
    let (mut direction, mut before, mut change) = (Vec::new(), Vec::new(), 1.0_f64);
    let mut separated = false;
    let ending = loop {
        history.push(point.clone());
        let mut outcome = search.fit_incidence(&mut regression, &mut point[..split]);
        // At a boundary, a prior too weak to move the other coefficients keeps the runaway ones finite.
        if outcome != Outcome::Converged && !std::mem::replace(&mut separated, true) {
            let prior = Prior { mean: vec![0.0; split], sd: vec![WEAK_PRIOR; split] };
            regression = Regression::new(split, setup.link, Some(prior));
            outcome = search.fit_incidence(&mut regression, &mut point[..split]);
        }
        convex::minimise(
            &mut |at, gradient| search.loss(at, gradient),
            &mut point[split..],
            (M_STEP_SHARE * change).clamp(FINEST_M_STEP, ROUGHEST_M_STEP),
        );
        search.expect(&point);
        if outcome != Outcome::Converged {
            break Ending::Stalled;
        }
        std::mem::swap(&mut direction, &mut before);
        direction = point.iter().zip(&history[history.len() - 1]).map(|(new, old)| new - old).collect();
        change = largest(direction.iter().copied());
        if change < SETTLED && history.len() > 1 {
            break Ending::Converged;
        }
        if let Some((centre, width)) = cycle(&history) {
            if width > WIDEST_CYCLE {
                break Ending::Flat;
            }
            point = centre;
            warnings.extend((width > VISIBLE_CYCLE).then(|| cycle_warning(width)));
            break Ending::Converged;
        }
        if let Some(leap) = aitken(&before, &direction).filter(|_| history.len().is_multiple_of(LEAP_EVERY)) {
            add_scaled(&mut point, leap, &direction);
            for row in &mut search.rows {
                row.at_risk = (row.at_risk + leap * row.change).clamp(0.0, row.weight);
            }
        }
        if history.len() >= setup.most_steps {
            break if largest(point[..split].iter().copied()) > RUNAWAY { Ending::Flat } else { Ending::OutOfSteps };
        }
    };
    let ending =
        if ending == Ending::Converged && (separated || search.is_unbounded()) { Ending::Flat } else { ending };
    let (times, cumulative) = search.expect(&point);
    let mut uncured = start.uncured.clone();
    for row in &search.rows {
        uncured[row.member as usize] = row.at_risk / row.weight;
    }
    let (state, steps) = (State { point, uncured }, history.len());
    Solution { state, times, cumulative, ending, steps, log_likelihood: None, information: None, warnings }
}

/// If two steps point the same way and shrink, the sum of all those to come, in units of the second.
fn aitken(first: &[f64], second: &[f64]) -> Option<f64> {
    let along = dot(first, second);
    let first_square = dot(first, first);
    let second_square = dot(second, second);
    let ratio = along / first_square;
    let steady = along > SAME_DIRECTION * (first_square * second_square).sqrt() && ratio < 1.0;
    steady.then(|| (ratio / (1.0 - ratio)).min(MOST_LEAP_STEPS).min(LONGEST_LEAP / second_square.sqrt()))
}

/// The centre and width of the last steps, if they go round and round: the last two windows cover the same ground.
fn cycle(history: &[Vec<f64>]) -> Option<(Vec<f64>, f64)> {
    let recent = history.get(history.len().checked_sub(2 * WINDOW + 1)? + 1..)?;
    let mean = |steps: &[Vec<f64>], at: usize| steps.iter().map(|step| step[at]).sum::<f64>() / steps.len() as f64;
    let centre: Vec<_> = (0..recent[0].len()).map(|at| mean(recent, at)).collect();
    let width = 2.0
        * largest(
            recent[WINDOW..].iter().flat_map(|step| step.iter().zip(&centre).map(|(value, centre)| value - centre)),
        );
    let drift = largest((0..centre.len()).map(|at| mean(&recent[..WINDOW], at) - mean(&recent[WINDOW..], at)));
    (drift < MOST_DRIFT * width).then_some((centre, width))
}

fn cycle_warning(width: f64) -> Warning {
    let message = format!(
        "EM cycles among nearby points, as it can because the rank loss has kinks. The estimates are the cycle's \
         mean; around it the linear predictors vary by about {}.",
        text::significant(width, 2)
    );
    Warning::new("em_cycle", message)
}

impl Search<'_> {
    fn fit_incidence(&self, regression: &mut Regression, point: &mut [f64]) -> Outcome {
        let [mut successes, mut failures] = [(); 2].map(|()| vec![0.0; self.by_pattern.len()]);
        for row in &self.rows {
            successes[row.pattern as usize] += row.at_risk;
            failures[row.pattern as usize] += row.weight - row.at_risk;
        }
        let offset = &self.setup.cohort.designs.incidence().offset;
        regression.fit(
            Sample { design: &self.setup.incidence.rows, offset, successes: &successes, failures: &failures },
            point,
        )
    }

    /// Works out the residuals, and puts the rows in their order.
    fn rank(&mut self, latency: &[f64]) {
        for (pattern, out) in self.by_pattern.iter_mut().enumerate() {
            *out = dot(self.setup.latency.row(pattern), latency);
        }
        for row in &mut self.rows {
            row.residual = row.ln_time - self.by_pattern[row.pattern as usize];
        }
        // The order changes little between calls, so insertion is quickest, until it proves otherwise.
        let mut budget = MOST_MOVES * self.rows.len();
        for next in 1..self.rows.len() {
            let (row, mut at) = (self.rows[next], next);
            while at > 0 && self.rows[at - 1].residual < row.residual {
                self.rows[at] = self.rows[at - 1];
                at -= 1;
            }
            self.rows[at] = row;
            budget = budget.saturating_sub(next - at);
            if budget == 0 {
                return self.rows.sort_unstable_by(|a, b| b.residual.total_cmp(&a.residual));
            }
        }
    }

    /// Gehan's loss as a mean over pairs, with a subgradient. A residual's slope in it is its v times the events below
    /// it, less its d times the v above it.
    fn loss(&mut self, latency: &[f64], gradient: &mut [f64]) -> f64 {
        self.rank(latency);
        let (events, at_risk) =
            self.rows.iter().fold((0.0, 0.0), |(events, at_risk), row| (events + row.events, at_risk + row.at_risk));
        let mut above = 0.0;
        let mut below = events;
        let mut loss = 0.0;
        self.by_pattern.fill(0.0);
        for row in &self.rows {
            below -= row.events;
            let slope = (row.at_risk * below - row.events * above) / (events * at_risk);
            (above, loss) = (above + row.at_risk, loss + slope * row.residual);
            self.by_pattern[row.pattern as usize] -= slope;
        }
        gradient.fill(0.0);
        for (pattern, slope) in self.by_pattern.iter().enumerate() {
            add_scaled(gradient, *slope, self.setup.latency.row(pattern));
        }
        loss
    }

    /// Whether the loss is flat without end in some direction, as when a group has no events.
    fn is_unbounded(&self) -> bool {
        let latency = &self.setup.latency;
        let events = self
            .rows
            .iter()
            .filter(|row| row.events > 0.0)
            .map(|row| [&[1.0], latency.row(row.pattern as usize)].concat());
        undetermined_column(events, latency.width + 1).is_some()
    }

    /// Estimates the errors' distribution by Breslow's method, and takes the E-step. Gives the baseline's steps.
    fn expect(&mut self, point: &[f64]) -> (Vec<f64>, Vec<f64>) {
        self.rank(&point[self.setup.incidence.width..]);
        let (mut steps, mut cumulative, mut at_risk) = (Vec::new(), Vec::new(), 0.0);
        for tied in self.rows.chunk_by(|a, b| a.residual - b.residual < TIED) {
            let events: f64 = tied.iter().map(|row| row.events).sum();
            at_risk += tied.iter().map(|row| row.at_risk).sum::<f64>();
            if events > 0.0 {
                steps.push(tied[tied.len() - 1].residual);
                cumulative.push(events / at_risk);
            }
        }
        steps.reverse();
        cumulative.reverse();
        for step in 1..cumulative.len() {
            cumulative[step] += cumulative[step - 1];
        }
        let last = steps[steps.len() - 1] + TIED;
        for row in self.rows.iter_mut().filter(|row| row.events == 0.0) {
            let step = steps.partition_point(|step| *step <= row.residual).checked_sub(1);
            let hazard =
                step.map_or(0.0, |step| cumulative[step] * tail_factor(self.setup.tail, exp(row.residual - last)));
            let p = self.setup.link.inverse(self.setup.predictors(row.pattern as usize, point).incidence);
            let at_risk = row.weight * uncured_given_censoring(p, exp(-hazard));
            row.change = at_risk - row.at_risk;
            row.at_risk = at_risk;
        }
        (steps.into_iter().map(exp).collect(), cumulative)
    }
}
