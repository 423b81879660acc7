//! The accelerated-failure-time mixture model, ln T = x'β + offset + ε among the uncured, by Zhang and Peng's (2007) EM.
//!
//! With e the residuals, d the events and v each row's chance of being uncured, a round takes these steps:
//!
//! 1. b, by the binary regression of v on z.
//! 2. β, by minimising [Gehan's loss](super::gehan) Σᵢ Σⱼ dᵢ·vⱼ·max(eⱼ − eᵢ, 0).
//! 3. The cumulative hazard of ε, by Breslow's Λ(e) = Σ dᵢ/(Σ vⱼ over eⱼ ≥ eᵢ), over the events with eᵢ ≤ e.
//! 4. v = p·Sᵤ/(1 − p + p·Sᵤ) for the censored, with Sᵤ = exp(−Λ(e)).
//!
//! Rows count by their weights throughout. The loss has kinks, so the rounds can end in a cycle.
//!
//! EM converges slowly. A replicate starts near its solution, so it first tries Anderson's acceleration, and starts again
//! without it if that fails.

use libm::{exp, log};

use super::{
    Setup, Solution, State,
    gehan::{Gehan, Ranked, Row},
};
use crate::{
    diagnostics::Warning,
    models::baseline::tail_factor,
    models::mixture::uncured_given_censoring,
    numeric::{
        anderson::{self, Anderson},
        binary::{Outcome, Prior, Regression, Sample},
        lanes::{self, lane_sum},
        newton::Ending,
        summary::{add_scaled, dot, largest, sort_by_number},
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

/// An M-step that cannot be solved exactly needs to be only as exact as this share of the last round's change,
/// within these bounds.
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

/// A single row's chance jumps when its residual passes an event's. So Anderson's acceleration looks at the changes in this
/// many stretches of neighbouring rows, in which those jumps average out.
const STRETCHES: usize = 50;

struct Search<'a> {
    setup: &'a Setup,
    regression: Regression,
    gehan: Gehan,
    /// For each of its rows: the member, their weight, and how much the last E-step changed their weight at risk.
    members: Vec<usize>,
    weights: Vec<f64>,
    changes: Vec<f64>,
}

/// The steps of the errors' cumulative hazard.
struct Steps {
    residuals: Vec<f64>,
    cumulative: Vec<f64>,
}

pub fn solve(setup: &Setup, weights: &[f64], start: &State) -> Solution {
    let split = setup.incidence.width;
    let begin = || (Search::new(setup, weights, start), start.point.clone());
    let (mut search, mut point) = begin();
    let has_settled = !start.is_cold() && search.accelerate(&mut point);
    if !start.is_cold() && !has_settled {
        (search, point) = begin();
    }
    let mut history = Vec::<Vec<f64>>::new();
    let mut warnings = Vec::new();
    let (mut direction, mut before, mut change) = (Vec::new(), Vec::new(), 1.0_f64);
    let mut separated = false;
    let ending = loop {
        history.push(point.clone());
        let mut outcome = search.fit_incidence(&mut point[..split]);
        // At a boundary, a prior too weak to move the other coefficients keeps the runaway ones finite.
        if outcome != Outcome::Converged && !std::mem::replace(&mut separated, true) {
            let prior = Prior { mean: vec![0.0; split], sd: vec![WEAK_PRIOR; split] };
            search.regression = Regression::new(split, setup.link, Some(prior));
            outcome = search.fit_incidence(&mut point[..split]);
        }
        search.finish_round(&mut point, change);
        if outcome != Outcome::Converged {
            break Ending::Stalled;
        }
        std::mem::swap(&mut direction, &mut before);
        direction = point.iter().zip(&history[history.len() - 1]).map(|(new, old)| new - old).collect();
        change = largest(direction.iter().copied());
        if change < SETTLED && (has_settled || history.len() > 1) {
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
            search.move_weights(leap, &search.changes.clone());
        }
        if history.len() >= setup.most_steps {
            break if largest(point[..split].iter().copied()) > RUNAWAY { Ending::Flat } else { Ending::OutOfSteps };
        }
    };
    let is_unbounded = || separated || !setup.undetermined_latency(weights).is_empty();
    let ending = if ending == Ending::Converged && is_unbounded() { Ending::Flat } else { ending };
    let Steps { residuals, cumulative } = search.expect(&point);
    let times = residuals.into_iter().map(exp).collect();
    let mut uncured = vec![0.0; weights.len()];
    for (row, &member) in search.gehan.rows.iter().zip(&search.members) {
        uncured[member] = row.at_risk / weights[member];
    }
    let (state, steps) = (State { point, uncured }, history.len());
    Solution {
        state,
        times,
        cumulative,
        ending,
        steps,
        log_likelihood: None,
        information: None,
        start_stop: None,
        warnings,
    }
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
        "The EM algorithm cycles among nearby points. This can happen because the rank-based loss function is not \
         smooth. The estimates are the mean over the cycle, and the linear predictors vary around that mean by about \
         {}.",
        text::significant(width, 2)
    );
    Warning::new("em_cycle", message)
}

impl<'a> Search<'a> {
    fn new(setup: &'a Setup, weights: &[f64], start: &State) -> Self {
        let cohort = &setup.cohort;
        let members = setup.order.iter().rev().map(|&member| member as usize).filter(|&member| weights[member] > 0.0);
        let row = |member: usize| {
            let pattern = cohort.pattern[member];
            let offset = cohort.designs.latency().offset[pattern as usize] - setup.offset_centre;
            Row {
                ln_time: log(cohort.time[member]) - offset,
                events: weights[member] * f64::from(cohort.event[member]),
                at_risk: weights[member] * start.uncured_of(member, cohort.event[member]),
                pattern,
            }
        };
        let mut rows: Vec<_> = members.map(|member| (member, row(member))).collect();
        let latency = &start.point[setup.incidence.width..];
        sort_by_number(&mut rows, |(_, row)| dot(setup.latency.row(row.pattern as usize), latency) - row.ln_time);
        let (members, rows): (Vec<_>, _) = rows.into_iter().unzip();
        Self {
            setup,
            regression: Regression::new(setup.incidence.width, setup.link, None),
            gehan: Gehan::new(&setup.latency, rows),
            weights: members.iter().map(|&member| weights[member]).collect(),
            changes: vec![0.0; members.len()],
            members,
        }
    }

    /// Tries to reach a replicate's solution by Anderson's acceleration, and tells whether it did. Near a cycle or a boundary
    /// it would wander, so it gives up if it stops halving its steps or wants a long leap. It never leaps against EM's own
    /// direction, which could lead to a fixed point that EM moves away from.
    fn accelerate(&mut self, point: &mut [f64]) -> bool {
        let (split, mut anderson) = (self.setup.incidence.width, Anderson::default());
        let (mut change, mut to_halve, mut halved_at) = (1.0, f64::INFINITY, 0);
        for round in 0..self.setup.most_steps {
            let before = point.to_vec();
            if round > halved_at + anderson::MEMORY || self.fit_incidence(&mut point[..split]) != Outcome::Converged {
                break;
            }
            self.finish_round(point, change);
            let direction: Vec<_> = point.iter().zip(before).map(|(new, old)| new - old).collect();
            change = largest(direction.iter().copied());
            // The first round only moves from the fit's weights to the replicate's.
            if round == 0 {
                continue;
            } else if change < SETTLED {
                return true;
            } else if change < to_halve / 2.0 {
                (to_halve, halved_at) = (change, round);
            }
            let image = point.iter().copied().chain(self.gehan.rows.iter().map(|row| row.at_risk)).collect();
            let residual = self.changes.chunks(self.changes.len().div_ceil(STRETCHES)).map(lane_sum).collect();
            let Some(leap) = anderson.leap(image, residual) else { continue };
            let (of_point, of_rows) = leap.split_at(point.len());
            if dot(of_point, of_point).sqrt() > LONGEST_LEAP {
                break;
            } else if dot(of_point, &direction) >= 0.0 {
                add_scaled(point, 1.0, of_point);
                self.move_weights(1.0, of_rows);
            }
        }
        false
    }

    /// Adds a multiple of some changes to the rows' weights at risk.
    fn move_weights(&mut self, multiple: f64, changes: &[f64]) {
        for ((row, change), weight) in self.gehan.rows.iter_mut().zip(changes).zip(&self.weights) {
            row.at_risk = (row.at_risk + multiple * change).clamp(0.0, *weight);
        }
    }

    /// Steps 2 to 4, after a round that changed the coordinates by so much.
    fn finish_round(&mut self, point: &mut [f64], change: f64) {
        let tolerance = (M_STEP_SHARE * change).clamp(FINEST_M_STEP, ROUGHEST_M_STEP);
        self.gehan.minimise(&mut point[self.setup.incidence.width..], tolerance);
        self.expect(point);
    }

    /// Step 1, the regression of the incidence.
    fn fit_incidence(&mut self, point: &mut [f64]) -> Outcome {
        let [mut successes, mut failures] = [(); 2].map(|()| vec![0.0; self.setup.cohort.designs.patterns]);
        for (row, weight) in self.gehan.rows.iter().zip(&self.weights) {
            successes[row.pattern as usize] += row.at_risk;
            failures[row.pattern as usize] += weight - row.at_risk;
        }
        let offset = &self.setup.cohort.designs.incidence().offset;
        self.regression.refit(
            Sample { design: &self.setup.incidence.rows, offset, successes: &successes, failures: &failures },
            point,
        )
    }

    /// Step 3, Breslow's estimate.
    fn breslow(&self) -> Steps {
        let (mut residuals, mut cumulative) = (Vec::new(), Vec::new());
        let mut at_risk = 0.0;
        for tied in self.gehan.order.chunk_by(|a, b| a.residual - b.residual < TIED) {
            let mut events = 0.0;
            for row in tied.iter().map(|ranked| &self.gehan.rows[ranked.row as usize]) {
                events += row.events;
                at_risk += row.at_risk;
            }
            if events > 0.0 {
                residuals.push(tied[tied.len() - 1].residual);
                cumulative.push(events / at_risk);
            }
        }
        residuals.reverse();
        cumulative.reverse();
        for step in 1..cumulative.len() {
            cumulative[step] += cumulative[step - 1];
        }
        Steps { residuals, cumulative }
    }

    /// Steps 3 and 4: Breslow's estimate, and the E-step.
    fn expect(&mut self, point: &[f64]) -> Steps {
        let setup = self.setup;
        self.gehan.rank(&point[setup.incidence.width..]);
        let steps = self.breslow();
        let last = steps.residuals[steps.residuals.len() - 1] + TIED;
        let offsets = setup.cohort.designs.incidence().offset.iter().enumerate();
        let mut chances: Vec<_> =
            offsets.map(|(pattern, offset)| offset + dot(setup.incidence.row(pattern), point)).collect();
        setup.link.invert_all(&mut chances);
        let mut reached = steps.residuals.len();
        for &Ranked { residual, row: at } in &self.gehan.order {
            let row = &mut self.gehan.rows[at as usize];
            if row.events > 0.0 {
                continue;
            }
            while reached > 0 && steps.residuals[reached - 1] > residual {
                reached -= 1;
            }
            let factor = if residual > last { tail_factor(setup.tail, exp(residual - last)) } else { 1.0 };
            let hazard = if reached > 0 { steps.cumulative[reached - 1] * factor } else { 0.0 };
            let at_risk =
                self.weights[at as usize] * uncured_given_censoring(chances[row.pattern as usize], lanes::exp(-hazard));
            self.changes[at as usize] = at_risk - row.at_risk;
            row.at_risk = at_risk;
        }
        steps
    }
}
