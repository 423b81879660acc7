//! The cure fractions that the data cannot rule out, at the 95% level.
//!
//! The cured are among those who survive, so the **upper end** is the lowest of the observed curve's upper limits. That
//! assumes nothing.
//!
//! The **lower end** is the curve's lower limit at τ, times the least share of those survivors who could still be free
//! of the event at the horizon. That needs an assumption about the [tail](super::tail), from when the curve has made a
//! third of its fall. If the tail has a steady hazard, that is taken to go on, at its upper limit.

use libm::exp;

use super::{
    curve::{self, Step, Z},
    late_hazard,
    tail::{Tail, start_of_tail},
    tally::{DOUBLING, Tally},
};
use crate::analysis::Unit;

/// No one would live to have an event after this many years.
pub const HORIZON_YEARS: f64 = 100.0;

/// Times longer than this many years are likely ages, or in another unit, and have no such horizon.
const LONGEST_FOLLOW_UP: f64 = 40.0;

/// If under this share of the survivors need reach the horizon, how many do is all a matter of the tail's shape, and the
/// range starts at 0.
const LEAST_SPARED: f64 = 1.0 / 3.0;

/// The range, with what its lower end rests on. Times and rates are in the data's own unit.
#[derive(Clone, Copy)]
pub struct Range {
    pub ends: [f64; 2],
    /// The time after which an event does not count, if there is one.
    pub horizon: Option<f64>,
    /// The late hazard, if it is clearly above 0 and has stopped falling.
    pub steady_hazard: Option<f64>,
}

impl Range {
    pub const WHOLE: Self = Self { ends: [0.0, 1.0], horizon: None, steady_hazard: None };

    /// With the upper end alone.
    pub fn below(curve: &[Step]) -> Self {
        Self { ends: [0.0, curve::lowest(curve).map_or(1.0, |step| step.interval(Z)[1])], ..Self::WHOLE }
    }

    /// From the observed curve and its `last` step by τ.
    pub fn new(tally: &Tally, curve: &[Step], last: Step, unit: Option<Unit>) -> Self {
        let [_, upper] = Self::below(curve).ends;
        let [lower, _] = last.interval(Z);
        let year = unit.map(|unit| Unit::Years.days() / unit.days());
        let horizon = year.filter(|year| tally.length() <= LONGEST_FOLLOW_UP * year).map(|year| HORIZON_YEARS * year);
        let in_taus = horizon.map(|horizon| horizon / tally.length());
        let tail = start_of_tail(tally, curve, last).and_then(|first| Tail::new(tally, first, last, in_taus));
        let mut cured = tail.as_ref().map_or(0.0, Tail::least_cured);
        let steady =
            tail.filter(|_| cured > 0.0).and_then(|tail| tail.steady_hazard(late_hazard::in_last_half(tally, 0.5)));
        if steady.is_some() {
            let highest = late_hazard::in_last_half(tally, 0.975);
            cured = cured.min(in_taus.map_or(0.0, |horizon| exp(-highest * (horizon - 1.0))));
        }
        if horizon.is_some() && cured < LEAST_SPARED {
            cured = 0.0;
        }
        Self {
            ends: [least_reaching_start(tally) * lower * cured, upper],
            horizon,
            steady_hazard: steady.map(|hazard| hazard / tally.length()),
        }
    }

    /// Whether the lower end is above 0% once it is rounded.
    pub fn rules_out_none(&self) -> bool {
        let [lower, _] = self.ends;
        lower > 0.005
    }
}

/// If follow-up starts late, the least share who get that far: the hazard before is taken to be at most twice what it
/// is over as long again after.
fn least_reaching_start(tally: &Tally) -> f64 {
    let first = tally.first_followed();
    if first == 0 {
        return 1.0;
    }
    let after = &tally.pieces(&[first, first + DOUBLING])[0];
    exp(-2.0 * after.from * after.events() / after.person_time)
}
