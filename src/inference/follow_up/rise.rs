//! Relative survival that rises, because fewer die than the background rates predict.
//!
//! Follow-up to τ is cut into spans. With O deaths observed in a span, E expected and the person-time Y, the logarithm of
//! the curve gains (E − O)/Y for each unit of time. A run of spans is a rise if Σ(E − O)/√ΣE is large and the curve gains
//! enough over it. A bare column of rates gives no E, so there the steps of the observed curve are tested.

use libm::{exp, log};

use super::{
    curve::Step,
    tally::{Tally, start_of},
};

/// The number of equal spans, with a life table.
const SPANS: usize = 20;

/// Every run of spans is tried, so a rise must be this many standard errors.
const CLEARLY: f64 = 3.5;

/// A large cohort shows the slightest fault of a life table. So the curve must also rise by this share of its value.
const LEAST_RISE: f64 = 0.05;

struct Span {
    /// Its start, in units of τ.
    from: f64,
    /// What the logarithm of the curve gains over it.
    gain: f64,
    /// The evidence for that gain, and its variance.
    score: f64,
    variance: f64,
}

/// The time at which the curve turns upwards, in the data's own unit, if it clearly does.
pub fn start(tally: &Tally, curve: &[Step]) -> Option<f64> {
    let spans = tally.has_background().then(|| by_life_table(tally).unwrap_or_else(|| by_curve(curve)))?;
    let mut greatest: Option<(f64, f64)> = None;
    for first in 0..spans.len() {
        let (mut gain, mut score, mut variance) = (0.0, 0.0, 0.0);
        for span in &spans[first..] {
            gain += span.gain;
            score += span.score;
            variance += span.variance;
            let is_rise = score > CLEARLY * f64::sqrt(variance) && exp(gain) > 1.0 + LEAST_RISE;
            if is_rise && greatest.is_none_or(|(most, _)| gain > most) {
                greatest = Some((gain, spans[first].from));
            }
        }
    }
    greatest.map(|(_, from)| from * tally.followed_to)
}

fn by_life_table(tally: &Tally) -> Option<Vec<Span>> {
    let expected = tally.cohort.expected.as_ref()?;
    let width = tally.followed_to / SPANS as f64;
    let [mut deaths, mut expected_deaths, mut person_time] = [[0.0; SPANS]; 3];
    let (mut times, mut hazards) = (Vec::new(), [0.0; SPANS + 1]);
    for record in tally.records.iter().filter(|record| record.entry < tally.followed_to) {
        // The record's entry, the ends of the spans that it passes through, and its exit.
        let exit = record.time.min(tally.followed_to);
        let [first, last] = [record.entry, exit].map(|time| ((time / width) as usize).min(SPANS - 1));
        times.clear();
        times.push(record.entry);
        times.extend((first + 1..=last).map(|span| span as f64 * width));
        times.push(exit);
        expected.cumulative_hazard(record.member as usize, &times, &mut hazards);
        for (at, span) in (first..=last).enumerate() {
            expected_deaths[span] += record.weight * (hazards[at + 1] - hazards[at]);
            person_time[span] += record.weight * (times[at + 1] - times[at]);
        }
        deaths[last] += record.weight * f64::from(record.event && record.time == exit);
    }
    let span = |at: usize| {
        let score = expected_deaths[at] - deaths[at];
        let gain = score / person_time[at] * width;
        Span { from: at as f64 / SPANS as f64, gain, score, variance: expected_deaths[at] }
    };
    Some((0..SPANS).filter(|at| person_time[*at] > 0.0).map(span).collect())
}

fn by_curve(curve: &[Step]) -> Vec<Span> {
    let span = |[before, after]: &[Step; 2]| {
        let gain = log(after.survival / before.survival);
        Span { from: start_of(before.cells), gain, score: gain, variance: after.variance - before.variance }
    };
    curve.array_windows().map(span).collect()
}
