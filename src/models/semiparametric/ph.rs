//! The proportional-hazards mixture model.
//!
//! A few EM steps find the hill, and Newton's method on the whole likelihood, baseline included, climbs to EM's fixed
//! point. Wherever Newton's step is not uphill, an EM step is taken in its place.

use libm::{exp, log};

use super::{Information, Setup, Solution, State, baseline::tail_factor, system::System};
use crate::numeric::{
    cholesky,
    link::Response,
    newton::Ending,
    summary::{add_scaled, largest},
};

/// The EM steps before the first of Newton's, from a cold start.
const OPENING_STEPS: usize = 2;

/// The log-likelihood reached, and the steps taken.
struct Progress {
    value: f64,
    steps: usize,
}

/// A row with any weight.
struct Row {
    weight: f64,
    /// What its step's cumulative hazard is multiplied by: 0 before the first event, and more than 1 in the tail.
    factor: f64,
    uncured: f64,
    member: u32,
    pattern: u32,
    step: u32,
    event: bool,
}

/// A covariate pattern at the current point.
#[derive(Clone, Copy)]
struct Pattern {
    response: Response,
    predictor: f64,
    risk: f64,
    /// Its rows' score in the two predictors, and their information as (incidence, both, latency).
    sums: [f64; 5],
}

struct Search<'a> {
    setup: &'a Setup,
    rows: Vec<Row>,
    /// The patterns that the rows have, their weight of events, and their state.
    patterns: Vec<(usize, f64, Pattern)>,
    times: Vec<f64>,
    deaths: Vec<f64>,
    point: Vec<f64>,
    jumps: Vec<f64>,
    cumulative: Vec<f64>,
    system: System,
    direction: Vec<f64>,
    hazard_direction: Vec<f64>,
    damped: bool,
}

/// Fits from `start`, which is `warm` if it is a fit to nearly the same data.
pub fn solve(setup: &Setup, weights: &[f64], start: &State, warm: bool, wants_information: bool) -> Solution {
    let mut search = Search::new(setup, weights, start);
    let size: f64 = search.deaths.iter().sum();
    search.place();
    search.update_baseline();
    let mut progress = Progress { value: search.expect(), steps: 0 };
    let mut ending = search.run(&mut progress, if warm { 0 } else { OPENING_STEPS }, size);
    let mut has_information = wants_information && ending == Ending::Converged;
    // Along a flat direction Newton's equations are singular. Damped, they settle the other coefficients.
    if matches!(ending, Ending::Flat | Ending::Stalled) {
        search.damped = true;
        search.place();
        progress.value = search.expect();
        ending = match search.run(&mut progress, 0, size) {
            Ending::Converged => Ending::Flat,
            other => other,
        };
        if let Some(reached) = (ending == Ending::Flat).then(|| search.climb(progress.value, 1.0)).flatten() {
            progress.value = reached;
        }
        has_information = ending == Ending::Flat && search.assemble(true);
    }
    let Progress { value, steps } = progress;
    let mut uncured = start.uncured.clone();
    search.rows.iter().for_each(|row| uncured[row.member as usize] = row.uncured);
    let Search { point, times, cumulative, system, .. } = search;
    let information = has_information.then(|| Information::new(system));
    let log_likelihood = Some(value).filter(|value| value.is_finite());
    Solution {
        state: State { point, uncured },
        times,
        cumulative,
        ending,
        steps,
        log_likelihood,
        information,
        warnings: Vec::new(),
    }
}

impl<'a> Search<'a> {
    fn new(setup: &'a Setup, weights: &[f64], start: &State) -> Self {
        let cohort = &setup.cohort;
        let members = || setup.order.iter().map(|&member| member as usize).filter(|&member| weights[member] > 0.0);
        let last = members().rfind(|&member| cohort.event[member]).map_or(0.0, |member| cohort.time[member]);
        let blank = Pattern { response: setup.link.response(0.0), predictor: 0.0, risk: 1.0, sums: [0.0; 5] };
        let events = members().filter(|&member| cohort.event[member]).count();
        let (mut rows, mut patterns) = (Vec::with_capacity(members().count()), Vec::new());
        let (mut times, mut deaths) = (Vec::with_capacity(events), Vec::with_capacity(events));
        let mut place = vec![u32::MAX; cohort.designs.patterns];
        for member in members() {
            let (time, event, weight, own) =
                (cohort.time[member], cohort.event[member], weights[member], cohort.pattern[member] as usize);
            if place[own] == u32::MAX {
                place[own] = patterns.len() as u32;
                patterns.push((own, 0.0, blank));
            }
            if event {
                if times.last() != Some(&time) {
                    times.push(time);
                    deaths.push(0.0);
                }
                deaths[times.len() - 1] += weight;
                patterns[place[own] as usize].1 += weight;
            }
            let factor = if times.is_empty() { 0.0 } else { tail_factor(setup.tail, time / last) };
            let (step, uncured) =
                (times.len().saturating_sub(1) as u32, if factor.is_finite() { start.uncured[member] } else { 0.0 });
            rows.push(Row { weight, factor, uncured, member: member as u32, pattern: place[own], step, event });
        }
        let (jumps, cumulative, point) = (deaths.clone(), deaths.clone(), start.point.clone());
        Self {
            setup,
            rows,
            patterns,
            times,
            deaths,
            point,
            jumps,
            cumulative,
            system: System::default(),
            direction: Vec::new(),
            hazard_direction: Vec::new(),
            damped: false,
        }
    }

    /// Climbs to the top, by EM alone for the first `opening` steps. `size` is the weight of the events.
    fn run(&mut self, progress: &mut Progress, opening: usize, size: f64) -> Ending {
        loop {
            let newton = progress.steps >= opening && self.assemble(true);
            if !newton {
                self.update_baseline();
                if !self.assemble(false) {
                    return Ending::Stalled;
                }
            }
            let gain = self.system.solve(&mut self.direction, &mut self.hazard_direction);
            let length = largest(self.direction.iter().copied());
            if newton && length < 1e-6 && gain < 1e-11 * size {
                self.advance(1.0);
                progress.value += gain / 2.0;
                return Ending::Converged;
            }
            let is_level = gain < 1e-11 * size && (length > 1e-2 || self.damped);
            if is_level || largest(self.point.iter().copied()) > 1e4 {
                return Ending::Flat;
            }
            if progress.steps == self.setup.most_steps {
                return Ending::OutOfSteps;
            }
            progress.steps += 1;
            match self.climb(progress.value, length) {
                Some(reached) => progress.value = reached,
                None => return Ending::Stalled,
            }
        }
    }

    /// Works out each pattern at the current point.
    fn place(&mut self) {
        for (own, _, pattern) in &mut self.patterns {
            let [incidence, predictor] = self.setup.predictors(*own, &self.point);
            *pattern = Pattern {
                response: self.setup.link.response(incidence),
                predictor,
                risk: exp(predictor),
                sums: [0.0; 5],
            };
        }
    }

    fn accumulate(&mut self) {
        self.cumulative.iter_mut().zip(&self.jumps).fold(0.0, |total, (cumulative, jump)| {
            *cumulative = total + jump;
            *cumulative
        });
    }

    /// The M-step for the baseline: Breslow's estimate, in which each row counts by its chance of being uncured.
    fn update_baseline(&mut self) {
        self.jumps.fill(0.0);
        for row in self.rows.iter().filter(|row| row.uncured > 0.0) {
            self.jumps[row.step as usize] +=
                row.weight * row.uncured * row.factor * self.patterns[row.pattern as usize].2.risk;
        }
        let mut at_risk = 0.0;
        for (jump, deaths) in self.jumps.iter_mut().zip(&self.deaths).rev() {
            at_risk += *jump;
            *jump = deaths / at_risk;
        }
        self.accumulate();
    }

    /// The E-step. Gives the log-likelihood.
    fn expect(&mut self) -> f64 {
        let of_events = |(_, events, it): &(usize, f64, Pattern)| {
            if *events > 0.0 { events * (log(it.response.p) + it.predictor) } else { 0.0 }
        };
        let mut value: f64 = self.patterns.iter().map(of_events).sum();
        value += self.deaths.iter().zip(&self.jumps).map(|(deaths, jump)| deaths * log(*jump)).sum::<f64>();
        for row in &mut self.rows {
            let Pattern { response, risk, .. } = &self.patterns[row.pattern as usize].2;
            let hazard = risk * self.cumulative[row.step as usize] * row.factor;
            if row.event {
                value -= row.weight * hazard;
            } else {
                let uncured = if hazard.is_finite() { response.p * exp(-hazard) } else { 0.0 };
                row.uncured = uncured / (response.q + uncured);
                value += row.weight * log(response.q + uncured);
            }
        }
        value
    }

    /// Builds and factors Newton's equations: of the likelihood if `observed`, and otherwise of EM's complete data.
    /// Tells whether they have a maximum.
    fn assemble(&mut self, observed: bool) -> bool {
        let (setup, system, split) = (self.setup, &mut self.system, self.setup.incidence.width);
        let width = self.point.len();
        system.reset(width, self.times.len());
        self.patterns.iter_mut().for_each(|it| it.2.sums = [0.0; 5]);
        for row in &self.rows {
            let ((own, _, pattern), step) = (&mut self.patterns[row.pattern as usize], row.step as usize);
            let Response { p, q, slope, curvature } = pattern.response;
            let (uncured, cured, weight) = (row.uncured, 1.0 - row.uncured, row.weight);
            let (p, q) = (p.max(f64::MIN_POSITIVE).recip(), q.max(f64::MIN_POSITIVE).recip());
            let (up, down) = (slope * p, slope * q);
            // The variance of the status is the information that not knowing it costs.
            let missing = if observed { weight * uncured * cured } else { 0.0 };
            let complete = if observed {
                uncured * (up * up - curvature * p) + cured * (down * down + curvature * q)
            } else {
                up * down
            };
            pattern.sums[0] += weight * (uncured * up - cured * down);
            pattern.sums[2] += weight * complete - missing * (up + down) * (up + down);
            if uncured == 0.0 {
                continue;
            }
            let risk = pattern.risk * row.factor;
            let hazard = risk * self.cumulative[step];
            let by_latency = weight * uncured - missing * hazard;
            pattern.sums[1] += weight * (f64::from(row.event) - uncured * hazard);
            pattern.sums[3] += missing * (up + down) * hazard;
            pattern.sums[4] += by_latency * hazard;
            system.step_score[step] -= weight * uncured * risk;
            system.diagonal[step] -= missing * risk * risk;
            let cross = &mut system.cross[step * width..][..width];
            if missing > 0.0 {
                add_scaled(cross, missing * (up + down) * risk, setup.incidence.row(*own));
            }
            add_scaled(&mut cross[split..], by_latency * risk, setup.latency.row(*own));
        }
        for (step, (deaths, jump)) in self.deaths.iter().zip(&self.jumps).enumerate() {
            let (score, information) = (deaths / jump, deaths / (jump * jump));
            system.step_score[step] += score;
            system.diagonal[step] += information;
            if step > 0 {
                system.step_score[step - 1] -= score;
                system.diagonal[step - 1] += information;
                system.beside[step] = -information;
            }
        }
        self.add_patterns();
        self.system.eliminate(self.damped)
    }

    fn add_patterns(&mut self) {
        let (System { width, score, information, .. }, split) = (&mut self.system, self.setup.incidence.width);
        let mut incidence = vec![0.0; split * split];
        for (own, _, Pattern { sums, .. }) in &self.patterns {
            let (z, x) = (self.setup.incidence.row(*own), self.setup.latency.row(*own));
            add_scaled(score, sums[0], z);
            add_scaled(&mut score[split..], sums[1], x);
            cholesky::add_square(&mut incidence, sums[2], z);
            for (at, value) in x.iter().enumerate() {
                let row = &mut information[(split + at) * *width..];
                add_scaled(row, sums[3] * value, z);
                add_scaled(&mut row[split..], sums[4] * value, &x[..=at]);
            }
        }
        (0..split).for_each(|at| add_scaled(&mut information[at * *width..], 1.0, &incidence[at * split..][..=at]));
    }

    /// Moves a share of the way along the step. The jumps change by a factor, which keeps them positive.
    fn advance(&mut self, share: f64) {
        add_scaled(&mut self.point, share, &self.direction);
        let mut before = 0.0;
        for (jump, change) in self.jumps.iter_mut().zip(&self.hazard_direction) {
            let relative = share * (change - std::mem::replace(&mut before, *change)) / *jump;
            // exp(x) to second order, and never negative.
            *jump *= if relative > 0.0 {
                1.0 + relative + 0.5 * relative * relative
            } else {
                (1.0 - relative + 0.5 * relative * relative).recip()
            };
        }
        self.accumulate();
    }

    /// Goes as far along the step as raises the log-likelihood above `value`, and gives the new one.
    fn climb(&mut self, value: f64, length: f64) -> Option<f64> {
        let (point, jumps) = (self.point.clone(), self.jumps.clone());
        let mut share = (1.5 / length).min(1.0);
        for _ in 0..30 {
            self.advance(share);
            self.place();
            let reached = self.expect();
            if reached >= value - 1e-12 * value.abs() {
                return Some(reached);
            }
            self.point.clone_from(&point);
            self.jumps.clone_from(&jumps);
            share *= 0.4;
        }
        self.accumulate();
        None
    }
}
