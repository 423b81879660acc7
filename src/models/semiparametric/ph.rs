//! The proportional-hazards mixture model (Peng and Dear 2000; Sy and Taylor 2000), with offsets (Yi 2022).
//!
//! With p the chance of being uncured, r = exp(x'β + offset), and H = r·Λ(t), the log-likelihood is
//!
//! ℓ = Σ w·(ln p + ln r + ln ΔΛ(t) − H) over the events + Σ w·ln(1 − p + p·e⁻ᴴ) over the censored.
//!
//! - The **E-step** gives a censored row's chance of being uncured, v = p·e⁻ᴴ/(1 − p + p·e⁻ᴴ). An event has v = 1.
//! - The **M-step** for the baseline is Breslow's: ΔΛ(t) is the events at t over Σ w·v·r in the risk set.
//! - The **score** is that of the complete data, with v for the status. The **information** is the complete data's, less
//!   the variance of that score (Louis 1982).
//!
//! A few EM steps find the hill, and Newton's method on the whole likelihood, baseline included, climbs to EM's fixed
//! point. Wherever Newton's step is not uphill, an EM step is taken in its place.

use libm::{exp, log};

use super::{Information, Predictors, Setup, Solution, State, baseline::tail_factor, system::System};
use crate::numeric::{
    cholesky,
    link::Response,
    newton::Ending,
    summary::{add_scaled, largest},
};

/// The EM steps before the first of Newton's, from a cold start.
const OPENING_STEPS: usize = 2;

/// A step this small leaves an error of about its square. One this long that gains nothing shows a flat direction.
const SMALL_STEP: f64 = 1e-6;
const LONG_STEP: f64 = 1e-2;

/// A promised gain under this for each event is no gain.
const NO_GAIN: f64 = 1e-11;

/// A coordinate past this, where 1 is a large change, is on its way to infinity.
const RUNAWAY: f64 = 1e4;

/// The largest move of one coordinate in one step.
const MOST_MOVE: f64 = 1.5;

/// A step that lowers ℓ by more than its relative rounding is cut to this share, until it is lost in rounding itself.
const ROUNDING: f64 = 1e-12;
const CUT: f64 = 0.4;
const MOST_CUTS: usize = 30;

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
    /// Its row in the designs.
    design_row: usize,
    /// The weight of its events.
    events: f64,
    /// p, with its derivatives.
    response: Response,
    /// ln r and r.
    predictor: f64,
    risk: f64,
    score: Score,
    information: Curvature,
}

/// The derivatives of ℓ in a pattern's two linear predictors.
#[derive(Clone, Copy, Default)]
struct Score {
    incidence: f64,
    latency: f64,
}

/// The negated second derivatives.
#[derive(Clone, Copy, Default)]
struct Curvature {
    incidence: f64,
    cross: f64,
    latency: f64,
}

struct Search<'a> {
    setup: &'a Setup,
    rows: Vec<Row>,
    /// The patterns that the rows have.
    patterns: Vec<Pattern>,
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
    for row in &search.rows {
        uncured[row.member as usize] = row.uncured;
    }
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
        let blank = Pattern {
            design_row: 0,
            events: 0.0,
            response: setup.link.response(0.0),
            predictor: 0.0,
            risk: 1.0,
            score: Score::default(),
            information: Curvature::default(),
        };
        let events = members().filter(|&member| cohort.event[member]).count();
        let mut rows = Vec::with_capacity(members().count());
        let mut patterns = Vec::new();
        let mut times = Vec::with_capacity(events);
        let mut deaths = Vec::with_capacity(events);
        let mut place = vec![u32::MAX; cohort.designs.patterns];
        for member in members() {
            let time = cohort.time[member];
            let event = cohort.event[member];
            let weight = weights[member];
            let own = cohort.pattern[member] as usize;
            if place[own] == u32::MAX {
                place[own] = patterns.len() as u32;
                patterns.push(Pattern { design_row: own, ..blank });
            }
            if event {
                if times.last() != Some(&time) {
                    times.push(time);
                    deaths.push(0.0);
                }
                deaths[times.len() - 1] += weight;
                patterns[place[own] as usize].events += weight;
            }
            let factor = if times.is_empty() { 0.0 } else { tail_factor(setup.tail, time / last) };
            let step = times.len().saturating_sub(1) as u32;
            let uncured = if factor.is_finite() { start.uncured[member] } else { 0.0 };
            rows.push(Row { weight, factor, uncured, member: member as u32, pattern: place[own], step, event });
        }
        let jumps = deaths.clone();
        let cumulative = deaths.clone();
        let point = start.point.clone();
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
            if newton && length < SMALL_STEP && gain < NO_GAIN * size {
                self.advance(1.0);
                progress.value += gain / 2.0;
                return Ending::Converged;
            }
            let is_level = gain < NO_GAIN * size && (length > LONG_STEP || self.damped);
            if is_level || largest(self.point.iter().copied()) > RUNAWAY {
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
        for pattern in &mut self.patterns {
            let Predictors { incidence, latency } = self.setup.predictors(pattern.design_row, &self.point);
            pattern.response = self.setup.link.response(incidence);
            pattern.predictor = latency;
            pattern.risk = exp(latency);
        }
    }

    /// Λ from its jumps.
    fn accumulate(&mut self) {
        let mut total = 0.0;
        for (cumulative, jump) in self.cumulative.iter_mut().zip(&self.jumps) {
            total += jump;
            *cumulative = total;
        }
    }

    /// The M-step for the baseline: Breslow's estimate, in which each row counts by its chance of being uncured.
    fn update_baseline(&mut self) {
        self.jumps.fill(0.0);
        for row in self.rows.iter().filter(|row| row.uncured > 0.0) {
            self.jumps[row.step as usize] +=
                row.weight * row.uncured * row.factor * self.patterns[row.pattern as usize].risk;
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
        let of_events = |Pattern { events, response, predictor, .. }: &Pattern| {
            if *events > 0.0 { events * (log(response.p) + predictor) } else { 0.0 }
        };
        let mut value: f64 = self.patterns.iter().map(of_events).sum();
        value += self.deaths.iter().zip(&self.jumps).map(|(deaths, jump)| deaths * log(*jump)).sum::<f64>();
        for row in &mut self.rows {
            let Pattern { response, risk, .. } = &self.patterns[row.pattern as usize];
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
        let setup = self.setup;
        let system = &mut self.system;
        let split = self.setup.incidence.width;
        let width = self.point.len();
        system.reset(width, self.times.len());
        for pattern in &mut self.patterns {
            pattern.score = Score::default();
            pattern.information = Curvature::default();
        }
        for row in &self.rows {
            let pattern = &mut self.patterns[row.pattern as usize];
            let step = row.step as usize;
            let Row { weight, uncured, .. } = *row;
            let cured = 1.0 - uncured;
            // up = p'/p and down = p'/(1 − p).
            let Response { p, q, slope, curvature } = pattern.response;
            let over_p = p.max(f64::MIN_POSITIVE).recip();
            let over_q = q.max(f64::MIN_POSITIVE).recip();
            let (up, down) = (slope * over_p, slope * over_q);
            // m = w·v·(1 − v), the variance of the status, is the information that not knowing it costs.
            let missing = if observed { weight * uncured * cured } else { 0.0 };
            let complete = if observed {
                uncured * (up * up - curvature * over_p) + cured * (down * down + curvature * over_q)
            } else {
                up * down
            };
            // In the incidence: w·(v·up − (1 − v)·down), and w·complete − m·(up + down)².
            pattern.score.incidence += weight * (uncured * up - cured * down);
            pattern.information.incidence += weight * complete - missing * (up + down) * (up + down);
            if uncured == 0.0 {
                continue;
            }
            // In the latency: w·(δ − v·H), and (w·v − m·H)·H. Between the two: m·(up + down)·H.
            let risk = pattern.risk * row.factor;
            let hazard = risk * self.cumulative[step];
            let by_latency = weight * uncured - missing * hazard;
            pattern.score.latency += weight * (f64::from(row.event) - uncured * hazard);
            pattern.information.latency += by_latency * hazard;
            pattern.information.cross += missing * (up + down) * hazard;
            // In Λ at the row's step: −w·v·r, and −m·r². With the incidence: m·(up + down)·r. With the latency:
            // (w·v − m·H)·r.
            system.step_score[step] -= weight * uncured * risk;
            system.diagonal[step] -= missing * risk * risk;
            let cross = &mut system.cross[step * width..][..width];
            if missing > 0.0 {
                add_scaled(cross, missing * (up + down) * risk, setup.incidence.row(pattern.design_row));
            }
            add_scaled(&mut cross[split..], by_latency * risk, setup.latency.row(pattern.design_row));
        }
        // The term d·ln ΔΛ ties each step to the one before, with the score d/ΔΛ and the information d/ΔΛ².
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

    /// Takes each pattern's derivatives from its predictors to the coefficients, through its z and x.
    fn add_patterns(&mut self) {
        let System { width, score, information, .. } = &mut self.system;
        let split = self.setup.incidence.width;
        let mut incidence = vec![0.0; split * split];
        for pattern in &self.patterns {
            let z = self.setup.incidence.row(pattern.design_row);
            let x = self.setup.latency.row(pattern.design_row);
            add_scaled(score, pattern.score.incidence, z);
            add_scaled(&mut score[split..], pattern.score.latency, x);
            cholesky::add_square(&mut incidence, pattern.information.incidence, z);
            for (at, value) in x.iter().enumerate() {
                let row = &mut information[(split + at) * *width..];
                add_scaled(row, pattern.information.cross * value, z);
                add_scaled(&mut row[split..], pattern.information.latency * value, &x[..=at]);
            }
        }
        for at in 0..split {
            add_scaled(&mut information[at * *width..], 1.0, &incidence[at * split..][..=at]);
        }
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
        let mut share = (MOST_MOVE / length).min(1.0);
        for _ in 0..MOST_CUTS {
            self.advance(share);
            self.place();
            let reached = self.expect();
            if reached >= value - ROUNDING * value.abs() {
                return Some(reached);
            }
            self.point.clone_from(&point);
            self.jumps.clone_from(&jumps);
            share *= CUT;
        }
        self.accumulate();
        None
    }
}
