//! How much longer follow-up the verdict would need, if the fitted model were true.
//!
//! What has been seen stays. Everyone who is censored at a time c is followed on to c + Δ, and is at risk at t with the
//! chance exp(−h*·(t − c))·R(t)/R(c), where R is the model's curve and h* their mean background rate. The late hazard is
//! judged on the person-time and the events that are then expected. Time is in units of τ.

use libm::{exp, log};

use super::{
    SMALL_CHANGE, late_hazard,
    tally::{CELLS, DOUBLING, FEWEST_AT_RISK, Piece, RateClass, TO_TAU, Tally, start_of},
};

/// Time is cut into pieces of this many cells, from τ/2⁵ on.
const PIECE: usize = DOUBLING / 16;
const FIRST: usize = TO_TAU - 5 * DOUBLING;

/// Follow-up is tried up to this many times its length.
pub const MOST_LENGTHS: f64 = 5.0;

/// The times at which pieces start and end.
pub fn times() -> Vec<f64> {
    cuts().into_iter().map(start_of).collect()
}

fn cuts() -> Vec<usize> {
    (FIRST..CELLS).step_by(PIECE).collect()
}

/// What a cohort has shown so far.
#[derive(Clone)]
pub struct Projection {
    /// What was seen in each piece.
    seen: Vec<Piece>,
    /// Those censored in each piece, who are followed on from its end.
    censored: Vec<f64>,
    background: f64,
    /// The observed survival at τ.
    observed: f64,
}

impl Projection {
    pub fn new(tally: &Tally, observed: f64) -> Self {
        let cuts = cuts();
        let censored = cuts.array_windows().map(|&[first, end]| tally.censored(first..end)).collect();
        Self { seen: tally.pieces(&cuts), censored, background: tally.late_background(), observed }
    }

    /// Δ, from the model's `curve` R at each of the [`times`]. None if no length that is tried would do.
    pub fn needed(&self, curve: &[f64]) -> Option<f64> {
        let at_tau = (TO_TAU - FIRST) / PIECE;
        for (length, survival) in times().into_iter().zip(curve).skip(at_tau + 1) {
            if length <= MOST_LENGTHS && self.passes(curve, length, self.observed * survival / curve[at_tau]) {
                return Some(length - 1.0);
            }
        }
        None
    }

    /// All that comes after a time, with follow-up that is `longer`.
    fn after(&self, curve: &[f64], from: f64, longer: f64) -> Piece {
        let mut all = Piece { from, to: 1.0 + longer, person_time: 0.0, classes: Vec::new() };
        for (index, piece) in self.seen.iter().enumerate().filter(|(_, it)| it.from + it.to > 2.0 * from) {
            let person_time = self.added_time(curve, index, longer);
            let excess = log(curve[index] / curve[index + 1]) / (piece.to - piece.from);
            let events = person_time * (self.background + excess.max(0.0));
            all.person_time += piece.person_time + person_time;
            all.classes.extend(&piece.classes);
            all.classes.extend((events > 0.0).then_some(RateClass { events, rate: self.background }));
        }
        all
    }

    /// The person-time that a piece gains.
    fn added_time(&self, curve: &[f64], index: usize, longer: f64) -> f64 {
        let (piece, mut total) = (&self.seen[index], 0.0);
        let survival = 0.5 * (curve[index] + curve[index + 1]);
        for (earlier, people) in self.censored[..index].iter().enumerate() {
            let censoring = self.seen[earlier].to;
            let followed = ((censoring + longer).min(piece.to) - piece.from).max(0.0);
            let spared = exp(-self.background * (piece.from + 0.5 * followed - censoring));
            total += people * followed * spared * survival / curve[earlier + 1];
        }
        total
    }

    /// Whether the late hazard would pass. Enough people must be left in the last third to judge it.
    fn passes(&self, curve: &[f64], length: f64, survival: f64) -> bool {
        let after = |from: f64| self.after(curve, from, length - 1.0);
        let loss = late_hazard::loss_over(length, &after);
        let are_enough = after(2.0 / 3.0 * length).person_time >= FEWEST_AT_RISK * length / 3.0;
        are_enough && loss.max(late_hazard::more_events(loss, survival)) < SMALL_CHANGE
    }
}

/// What longer follow-up would show, if the fitted model were true.
#[derive(Clone, Copy)]
pub enum Prospect {
    /// A plateau, after this much longer.
    Plateau(f64),
    /// No plateau, even by this time.
    NoneBy(f64),
    /// No plateau ever, since no one is cured.
    Never,
}
