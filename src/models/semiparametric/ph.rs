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

use std::sync::Arc;

use libm::log;

use super::{
    Information, Setup, Solution, State,
    rows::{Cross, Pattern, Row, cross_block, each_row},
    system::{BATCH, System},
};
use crate::numeric::{
    newton::Ending,
    summary::{add_scaled, dot, largest},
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

/// A covariate pattern that some row has.
#[derive(Clone, Copy, Default)]
struct Group {
    /// Its row in the designs.
    design_row: usize,
    /// The weight of its events.
    events: f64,
    pattern: Pattern,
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
    /// A row's `pattern` is its place among these.
    groups: Vec<Group>,
    times: Vec<f64>,
    deaths: Vec<f64>,
    point: Vec<f64>,
    jumps: Vec<f64>,
    cumulative: Vec<f64>,
    system: System,
    direction: Vec<f64>,
    damped: bool,
}

/// Fits from `start`. If that is a fit to nearly the same data, it has each member's chance of being uncured. The
/// information is to be had only for the cohort's own weights.
pub fn solve(setup: &Arc<Setup>, weights: &[f64], start: &State, wants_information: bool) -> Solution {
    let mut search = Search::new(setup, weights, start);
    let size: f64 = search.deaths.iter().sum();
    search.place();
    search.update_baseline();
    let mut progress = Progress { value: search.expect(), steps: 0 };
    let mut ending = search.run(&mut progress, if start.is_cold() { OPENING_STEPS } else { 0 }, size);
    let here = |search: &Search| (search.point.clone(), search.cumulative.clone());
    // Where the equations that give the information were assembled.
    let mut assembled_at = (wants_information && ending == Ending::Converged).then(|| here(&search));
    if ending == Ending::Converged {
        search.advance(1.0);
    }
    // Along a flat direction Newton's equations are singular. Damped, they settle the other coefficients.
    if matches!(ending, Ending::Flat | Ending::Stalled) {
        search.damped = true;
        search.place();
        progress.value = search.expect();
        ending = match search.run(&mut progress, 0, size) {
            Ending::Converged => {
                search.advance(1.0);
                Ending::Flat
            }
            other => other,
        };
        if let Some(reached) = (ending == Ending::Flat).then(|| search.climb(progress.value, 1.0)).flatten() {
            progress.value = reached;
        }
        assembled_at = (ending == Ending::Flat && search.assemble(true)).then(|| here(&search));
    }
    let Progress { value, steps } = progress;
    let Search { rows, point, times, deaths, jumps, cumulative, system, .. } = search;
    drop((deaths, jumps));
    let mut uncured = vec![0.0; weights.len()];
    for row in rows {
        uncured[row.member as usize] = row.uncured;
    }
    let information = assembled_at.map(|(point, cumulative)| {
        let setup = setup.clone();
        Information::new(system, Box::new(move || cross_block(&setup, &point, &cumulative)))
    });
    let log_likelihood = Some(value).filter(|value| value.is_finite());
    Solution {
        state: State { point, uncured },
        times,
        cumulative,
        ending,
        steps,
        log_likelihood,
        information,
        start_stop: None,
        warnings: Vec::new(),
    }
}

impl<'a> Search<'a> {
    fn new(setup: &'a Setup, weights: &[f64], start: &State) -> Self {
        let cohort = &setup.cohort;
        let events = cohort.event.iter().filter(|event| **event).count();
        let mut rows = Vec::with_capacity(weights.len());
        let mut groups = Vec::new();
        let mut times = Vec::with_capacity(events);
        let mut deaths = Vec::with_capacity(events);
        let mut places = vec![u32::MAX; cohort.designs.patterns];
        each_row(setup, weights, &mut |row| {
            let (member, step, place) = (row.member as usize, row.step as usize, &mut places[row.pattern as usize]);
            if *place == u32::MAX {
                *place = groups.len() as u32;
                groups.push(Group { design_row: row.pattern as usize, ..Group::default() });
            }
            if row.event {
                if step == times.len() {
                    times.push(cohort.time[member]);
                    deaths.push(0.0);
                }
                deaths[step] += row.weight;
                groups[*place as usize].events += row.weight;
            }
            let uncured = if row.factor.is_finite() { start.uncured_of(member, row.event) } else { row.uncured };
            rows.push(Row { uncured, pattern: *place, ..row });
        });
        let jumps = deaths.clone();
        let cumulative = deaths.clone();
        let point = start.point.clone();
        Self {
            setup,
            rows,
            groups,
            times,
            deaths,
            point,
            jumps,
            cumulative,
            system: System::default(),
            direction: Vec::new(),
            damped: false,
        }
    }

    /// Climbs to the top, by EM alone for the first `opening` steps. `size` is the weight of the events. On convergence
    /// the last, negligible step is left to take.
    fn run(&mut self, progress: &mut Progress, opening: usize, size: f64) -> Ending {
        loop {
            let newton = progress.steps >= opening && self.assemble(true);
            if !newton {
                self.update_baseline();
                if !self.assemble(false) {
                    return Ending::Stalled;
                }
            }
            let gain = self.find_direction(newton);
            let length = largest(self.direction.iter().copied());
            if newton && length < SMALL_STEP && gain < NO_GAIN * size {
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
        for group in &mut self.groups {
            group.pattern = Pattern::new(self.setup, group.design_row, &self.point);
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
                row.weight * row.uncured * row.factor * self.groups[row.pattern as usize].pattern.risk;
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
        let of_events = |Group { events, pattern, .. }: &Group| {
            if *events > 0.0 { events * (log(pattern.p) + pattern.predictor) } else { 0.0 }
        };
        let mut value: f64 = self.groups.iter().map(of_events).sum();
        value += self.deaths.iter().zip(&self.jumps).map(|(deaths, jump)| deaths * log(*jump)).sum::<f64>();
        for row in &mut self.rows {
            let pattern = &self.groups[row.pattern as usize].pattern;
            let hazard = row.hazard(pattern, &self.cumulative);
            value += row.weight * if row.event { -hazard } else { log(row.expect(pattern, hazard)) };
        }
        value
    }

    /// Builds and factors Newton's equations: of the likelihood if `observed`, and otherwise of EM's complete data.
    /// Tells whether they have a maximum.
    fn assemble(&mut self, observed: bool) -> bool {
        let (width, steps) = (self.point.len(), self.times.len());
        let system = &mut self.system;
        system.reset(width, steps);
        for group in &mut self.groups {
            (group.score, group.information) = Default::default();
        }
        // The term d·ln ΔΛ ties each step to the one before, with the score d/ΔΛ and the information d/ΔΛ².
        for (step, (deaths, jump)) in self.deaths.iter().zip(&self.jumps).enumerate() {
            let (score, information) = (deaths / jump, deaths / (jump * jump));
            (system.step_score[step], system.diagonal[step]) = (score, information);
            if step > 0 {
                system.step_score[step - 1] -= score;
                system.diagonal[step - 1] += information;
                system.beside[step] = -information;
            }
        }
        let mut rows = self.rows.iter().peekable();
        for first in (0..steps).step_by(BATCH) {
            while let Some(row) = rows.next_if(|row| (row.step as usize) < first + BATCH) {
                let step = row.step as usize;
                let Group { design_row, pattern, score, information, .. } = &mut self.groups[row.pattern as usize];
                let (Row { weight, uncured, .. }, Pattern { up, down, .. }) = (row, *pattern);
                let (cured, missing) = (1.0 - uncured, row.missing(observed));
                let complete = if observed {
                    uncured * pattern.bend_if_uncured + cured * pattern.bend_if_cured
                } else {
                    up * down
                };
                // In the incidence: w·(v·up − (1 − v)·down), and w·complete − m·(up + down)².
                score.incidence += weight * (uncured * up - cured * down);
                information.incidence += weight * complete - missing * (up + down) * (up + down);
                if *uncured == 0.0 {
                    continue;
                }
                // In the latency: w·(δ − v·H), and (w·v − m·H)·H. Between the two: m·(up + down)·H.
                let (risk, hazard) = (pattern.risk * row.factor, row.hazard(pattern, &self.cumulative));
                score.latency += weight * (f64::from(row.event) - uncured * hazard);
                information.latency += (weight * uncured - missing * hazard) * hazard;
                information.cross += missing * (up + down) * hazard;
                // In Λ at the row's step: −w·v·r, and −m·r².
                system.step_score[step] -= weight * uncured * risk;
                system.diagonal[step] -= missing * risk * risk;
                let sums = system.cross.iter_mut().map(|column| &mut column[step % BATCH]);
                row.cross(pattern, hazard, missing).add_to(sums, self.setup, *design_row);
            }
            if !system.eliminate(first..steps.min(first + BATCH)) {
                return false;
            }
        }
        self.add_groups();
        self.system.factor(self.damped)
    }

    /// Takes each pattern's derivatives from its predictors to the coefficients, through its z and x.
    fn add_groups(&mut self) {
        let (setup, system) = (self.setup, &mut self.system);
        let (incidence, latency) = (0..setup.incidence.width, setup.incidence.width..system.width);
        for groups in self.groups.chunks(BATCH) {
            let [mut by_incidence, mut by_latency, mut in_incidence, mut between, mut in_latency] = [[0.0; BATCH]; 5];
            for (at, Group { design_row, score, information, .. }) in (0..BATCH).zip(groups) {
                (by_incidence[at], by_latency[at]) = (score.incidence, score.latency);
                (in_incidence[at], between[at], in_latency[at]) =
                    (information.incidence, information.cross, information.latency);
                for (column, z) in system.cross.iter_mut().zip(setup.incidence.row(*design_row)) {
                    column[at] = *z;
                }
                for (column, x) in system.cross[latency.clone()].iter_mut().zip(setup.latency.row(*design_row)) {
                    column[at] = *x;
                }
            }
            system.add_scores(incidence.clone(), &by_incidence);
            system.add_scores(latency.clone(), &by_latency);
            system.add_products(incidence.clone(), incidence.clone(), &in_incidence);
            system.add_products(latency.clone(), incidence.clone(), &between);
            system.add_products(latency.clone(), latency.clone(), &in_latency);
        }
    }

    /// Solves the equations that were last assembled. Gives twice the gain that their step promises.
    fn find_direction(&mut self, observed: bool) -> f64 {
        let gain = self.system.solve_coefficients(&mut self.direction);
        let (setup, (incidence, latency)) = (self.setup, self.direction.split_at(self.setup.incidence.width));
        let moves_of = |Group { design_row, .. }: &Group| {
            (dot(setup.incidence.row(*design_row), incidence), dot(setup.latency.row(*design_row), latency))
        };
        let moves: Vec<_> = self.groups.iter().map(moves_of).collect();
        let mut cross = vec![0.0; self.times.len()];
        for row in self.rows.iter().filter(|row| row.uncured != 0.0) {
            let (pattern, (z_move, x_move)) = (&self.groups[row.pattern as usize].pattern, moves[row.pattern as usize]);
            let Cross { incidence, latency } =
                row.cross(pattern, row.hazard(pattern, &self.cumulative), row.missing(observed));
            cross[row.step as usize] += incidence * z_move + latency * x_move;
        }
        self.system.solve_hazards(cross);
        gain
    }

    /// Moves a share of the way along the step. The jumps change by a factor, which keeps them positive.
    fn advance(&mut self, share: f64) {
        add_scaled(&mut self.point, share, &self.direction);
        let moved = |jump: f64, change: f64| {
            let relative = share * change / jump;
            // exp(x) to second order, and never negative.
            let growth = 1.0 + relative.abs() + 0.5 * relative * relative;
            jump * if relative > 0.0 { growth } else { growth.recip() }
        };
        let changes = &self.system.step_score;
        self.jumps[0] = moved(self.jumps[0], changes[0]);
        for ((jump, change), before) in self.jumps[1..].iter_mut().zip(&changes[1..]).zip(changes) {
            *jump = moved(*jump, change - before);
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
