//! A hazard λ that is constant on intervals, in excess of any background h* (Estève et al. 1990). In each interval it
//! maximises
//!
//! ℓ = Σ w·ln(h* + λ) over the events − λ·person-time,
//!
//! and its variance is 1/Σ w/(h* + λ)². Survival is exp(−Σ λ·width).

use super::{Point, Step, Steps};
use crate::{
    analysis::Checked,
    cohort::{Cohort, Units},
};

/// Default intervals are made from this many, whose ends are evenly spaced in the square root of time.
const PIECES: usize = 24;

/// They are merged until each has the square root of all the events, and at least this many.
const FEWEST_EVENTS: f64 = 8.0;

/// Newton's method stops at a step under this share of the hazard, which it reaches long before its last step.
const SETTLED: f64 = 1e-12;
const MOST_STEPS: usize = 100;

/// What is left of an empty interval's person-time is rounding, of about this share of the most that it could be.
const EMPTY: f64 = 1e-12;

/// The ends of the intervals. By default they widen with time, and are merged until each has enough events.
fn breaks(cohort: &Cohort, members: &[u32], analysis: &Checked) -> Vec<f64> {
    let last = cohort.last_time_of(members);
    if !analysis.model.breaks.is_empty() {
        return [0.0]
            .into_iter()
            .chain(analysis.model.breaks.iter().copied().filter(|end| *end > 0.0 && *end < last))
            .chain([last])
            .collect();
    }
    let mut events = [0.0; PIECES];
    for member in members.iter().map(|&member| member as usize).filter(|&member| cohort.event[member]) {
        events[(((cohort.time[member] / last).sqrt() * PIECES as f64) as usize).min(PIECES - 1)] +=
            cohort.weight[member];
    }
    let enough = events.iter().sum::<f64>().sqrt().max(FEWEST_EVENTS);
    let mut gathered = 0.0;
    let mut ends = vec![0.0];
    for (piece, events) in events[..PIECES - 1].iter().enumerate() {
        gathered += events;
        let end = last * ((piece + 1) as f64 / PIECES as f64).powi(2);
        // Whole units are kept whole.
        let end =
            if cohort.rounded { cohort.conversion.time(cohort.conversion.reversed().time(end).round()) } else { end };
        if gathered >= enough && end > ends[ends.len() - 1] && end < last {
            ends.push(end);
            gathered = 0.0;
        }
    }
    ends.push(last);
    ends
}

/// Events that share a background rate.
#[derive(Clone, Copy)]
pub struct Events {
    pub rate: f64,
    pub weight: f64,
}

/// λ, with its variance.
pub struct Excess {
    pub hazard: f64,
    pub variance: f64,
}

/// The constant excess hazard at which the log-likelihood ℓ is highest.
pub fn constant_excess(events: &[Events], person_time: f64) -> Excess {
    let Some(least) = events.iter().map(|events| events.rate).reduce(f64::min) else {
        return Excess { hazard: 0.0, variance: 0.0 };
    };
    let derivatives = |hazard: f64| {
        let (mut score, mut information) = (0.0, 0.0);
        for Events { rate, weight } in events {
            score += weight / (rate + hazard);
            information += weight / (rate + hazard).powi(2);
        }
        (score, information)
    };
    // The score is convex and falling, so Newton's method converges from any point below the root, as this is.
    let at_least_rate: f64 = events.iter().filter(|events| events.rate == least).map(|events| events.weight).sum();
    let mut hazard = at_least_rate / person_time - least;
    for _ in 0..MOST_STEPS {
        let (score, information) = derivatives(hazard);
        // The step for 1/score, which is nearly linear.
        let step = (score - person_time) / information * score / person_time;
        hazard += step;
        if step.abs() < SETTLED * (hazard + least) {
            break;
        }
    }
    let (_, information) = derivatives(hazard);
    Excess { hazard, variance: information.recip() }
}

/// An interval of time in which anyone is followed.
struct Piece {
    from: f64,
    to: f64,
    hazard: f64,
    variance: f64,
    /// The variance of the cumulative hazard at its end.
    total_variance: f64,
}

fn pieces(cohort: &Cohort, members: &[u32], analysis: &Checked) -> Vec<Piece> {
    let ends = breaks(cohort, members, analysis);
    let mut exposure = vec![0.0; ends.len() - 1];
    let mut events = vec![Vec::new(); ends.len() - 1];
    // Those who leave in each piece, less those who enter in it.
    let mut leaving = vec![0.0; exposure.len()];
    for member in members.iter().map(|&member| member as usize) {
        let entry = cohort.entry_of(member);
        let exit = cohort.time[member];
        let weight = cohort.weight[member];
        let first = if entry > 0.0 { ends.partition_point(|end| *end <= entry) - 1 } else { 0 };
        let last = ends.partition_point(|end| *end < exit) - 1;
        exposure[last] += weight * (exit - ends[last]);
        exposure[first] -= weight * (entry - ends[first]);
        leaving[last] += weight;
        leaving[first] -= weight;
        events[last].extend(cohort.event[member].then(|| Events { rate: cohort.background_of(member), weight }));
    }
    let (mut beyond, mut most) = (0.0, 0.0_f64);
    for at in (0..exposure.len()).rev() {
        let width = ends[at + 1] - ends[at];
        // What is left of an empty piece is rounding.
        exposure[at] = Some(exposure[at] + beyond * width).filter(|time| *time > EMPTY * most * width).unwrap_or(0.0);
        beyond += leaving[at];
        most = most.max(beyond);
    }
    let (mut pieces, mut total_variance) = (Vec::new(), 0.0);
    for at in (0..exposure.len()).filter(|&at| exposure[at] > 0.0) {
        let Excess { hazard, variance } = constant_excess(&events[at], exposure[at]);
        total_variance += variance * (ends[at + 1] - ends[at]).powi(2);
        pieces.push(Piece { from: ends[at], to: ends[at + 1], hazard, variance, total_variance });
    }
    if cohort.needs_robust_curves(analysis) {
        make_robust(&mut pieces, cohort, members);
    }
    pieces
}

/// Puts in the robust variances. A member moves λ by its variance times their score, w·(δ/(rate + λ) − exposure).
fn make_robust(pieces: &mut [Piece], cohort: &Cohort, members: &[u32]) {
    let count = pieces.len();
    let variances = Units::new(cohort, members).variances(2 * count, &mut |member, sums| {
        let entry = cohort.entry_of(member);
        let exit = cohort.time[member];
        let mut total = 0.0;
        for (at, piece) in pieces.iter().enumerate() {
            let mut score = -(exit.min(piece.to) - entry.max(piece.from)).max(0.0);
            if cohort.event[member] && piece.from < exit && exit <= piece.to {
                score += (cohort.background_of(member) + piece.hazard).recip();
            }
            let influence = cohort.weight[member] * score * piece.variance;
            total += influence * (piece.to - piece.from);
            sums[at] += influence;
            sums[count + at] += total;
        }
    });
    for (at, piece) in pieces.iter_mut().enumerate() {
        (piece.variance, piece.total_variance) = (variances[at], variances[count + at]);
    }
}

/// The piecewise constant hazard, in excess of any background, as `([from, to], hazard)`. Times must be positive.
pub fn piecewise_hazard(cohort: &Cohort, members: &[u32], analysis: &Checked) -> Vec<([f64; 2], Point)> {
    let point = |Piece { from, to, hazard: estimate, variance, .. }| {
        let se = (variance > 0.0).then(|| variance.sqrt());
        (
            [from, to],
            Point {
                estimate,
                se,
                interval: se.map(|se| [-1.0, 1.0].map(|sign| estimate + sign * analysis.inference.z() * se)),
            },
        )
    };
    pieces(cohort, members, analysis).into_iter().map(point).collect()
}

pub fn survival(cohort: &Cohort, members: &[u32], analysis: &Checked) -> Steps {
    let mut steps = Steps { times: vec![0.0], values: vec![Step::START] };
    let mut total = 0.0;
    for piece in pieces(cohort, members, analysis) {
        total += piece.hazard * (piece.to - piece.from);
        steps.push(piece.to, Step { survival: libm::exp(-total), variance: piece.total_variance });
    }
    steps
}
