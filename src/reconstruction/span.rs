//! The patients who leave between two numbers at risk.
//!
//! Given the times of censoring, the events follow from the curve: with n at risk and survival S so far, the next comes
//! when the curve falls to S·(1 − 1/2n), which is half of its step. The censorings have a density in proportion to
//! exp(θu), where u runs from 0 to 1 across the span. The tilt θ is the one that makes them thin out as survival does,
//! unless the curve's steps or the total of events say otherwise.

use libm::{expm1, log1p};

use super::curve::DigitisedCurve;

/// What is tried beside the expected tilt. At a tilt of 9, nine in ten censorings come in the last quarter of the span.
const TILTS: [f64; 17] = [0.0, 0.5, -0.5, 1.0, -1.0, 1.5, -1.5, 2.0, -2.0, 3.0, -3.0, 4.0, -4.0, 6.0, -6.0, -9.0, 9.0];

/// The times in a span at which the patients' curve is set against the traced one.
const PLACES: usize = 64;

/// A way is chosen by the least sum of three squares. These are their scales: for the root mean square of the gap
/// between the curves, for the tilt, and for the share censored before the end of the last span.
const USUAL_GAP: f64 = 0.001;
const USUAL_TILT: f64 = 1.0;
const USUAL_SHARE: f64 = 0.35;

/// Once the events are settled, a closer fit cannot bias them, and so counts for more.
const GAP_WITH_EVENTS: f64 = 0.0003;

/// In a span with more patients than this, single steps cannot be seen, and only every third tilt is tried.
const MANY: usize = 5000;

/// How far the events of a span may be from those that the expected tilt gives, without a total to meet.
const OTHER_EVENTS: usize = 3;

/// The shares censored that are tried in the last span, beside 0.
const SHARES: usize = 12;

/// One patient's exit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exit {
    /// Its time.
    pub time: f64,
    /// Whether it is an event.
    pub event: bool,
    /// The Kaplan–Meier estimate after it.
    pub survival: f64,
}

/// How a span ends.
#[derive(Clone, Copy)]
pub enum End {
    /// With a number at risk, so that this many leave.
    Counted(usize),
    /// With the curve, where everyone who is left is censored. This many are expected to be censored before that.
    Open(f64),
}

/// A span, and the patients who reach it.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub curve: &'a DigitisedCurve,
    pub from: f64,
    pub to: f64,
    pub at_risk: usize,
    pub survival: f64,
    pub end: End,
    /// The tilt to expect.
    pub tilt: f64,
}

/// One way for patients to leave.
#[derive(Clone, Copy)]
pub struct Way {
    pub censored: usize,
    pub tilt: f64,
    /// The events, if they are not left to the curve.
    pub events: Option<usize>,
}

/// The exits of a way, and its sum of squares.
pub struct Choice {
    pub exits: Vec<Exit>,
    pub cost: f64,
}

pub fn events_in(exits: &[Exit]) -> usize {
    exits.iter().filter(|exit| exit.event).count()
}

/// Survival after the last of some exits that comes by a time, if any does.
pub fn survival_after(exits: &[Exit], time: f64) -> Option<f64> {
    exits[..exits.partition_point(|exit| exit.time <= time)].last().map(|exit| exit.survival)
}

/// The least number up to `most` for which something holds that then goes on holding; or else `most`.
fn least(most: usize, holds: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, most);
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle) { high = middle } else { low = middle + 1 }
    }
    low
}

impl Span<'_> {
    /// The exits of one way, in order. Events that the curve leaves no room for come at the end.
    pub fn exits(&self, way: Way) -> Vec<Exit> {
        let censoring_time = |index: usize| {
            let share = (index as f64 + 0.5) / way.censored as f64;
            let place = if way.tilt == 0.0 { share } else { log1p(share * expm1(way.tilt)) / way.tilt };
            self.from + (self.to - self.from) * place
        };
        let is_open = matches!(self.end, End::Open(_));
        let (mut exits, mut events) = (Vec::<Exit>::new(), 0);
        let (mut now, mut survival) = (self.from, self.survival);
        for at_risk in (1..=self.at_risk).rev() {
            let events_left = way.events.map_or(0, |wanted| wanted - events);
            let due = self.curve.falls_to(survival * (1.0 - 0.5 / at_risk as f64)).filter(|time| *time <= self.to);
            let event = if events_left > 0 { due.or(Some(self.to)) } else { due.filter(|_| way.events.is_none()) };
            // Someone is followed to the end of the curve.
            let kept = events_left.max(usize::from(is_open));
            let censored = exits.len() - events;
            let censoring = (censored < way.censored && at_risk > kept).then(|| censoring_time(censored));
            let (time, event) = match (event, censoring) {
                (Some(event), Some(censoring)) => (event.min(censoring), event <= censoring),
                (Some(event), None) => (event, true),
                (None, Some(censoring)) => (censoring, false),
                (None, None) => break,
            };
            now = now.max(time);
            events += usize::from(event);
            survival *= 1.0 - f64::from(event) / at_risk as f64;
            exits.push(Exit { time: now, event, survival });
        }
        exits
    }

    /// The events that the curve gives under some censoring.
    pub fn events(&self, censored: usize, tilt: f64) -> usize {
        events_in(&self.exits(Way { censored, tilt, events: None }))
    }

    /// Those who leave before the end; or, in the last span, the most who can.
    pub fn leaving(&self) -> usize {
        if let End::Counted(leaving) = self.end { leaving } else { self.at_risk }
    }

    /// The censorings that, with the events that they give, make up those who leave; or the most that the last span holds.
    pub fn censored(&self, tilt: f64) -> usize {
        let is_enough = |censored: usize| match self.end {
            End::Counted(leaving) => censored + self.events(censored, tilt) >= leaving,
            End::Open(_) => {
                let exits = self.exits(Way { censored: censored + 1, tilt, events: None });
                exits.len() - events_in(&exits) <= censored
            }
        };
        least(self.leaving(), is_enough)
    }

    /// The fewest and the most events that the curve allows.
    pub fn possible_events(&self) -> [usize; 2] {
        let [earliest, latest] = [TILTS[TILTS.len() - 2], TILTS[TILTS.len() - 1]].map(|shift| self.tilt + shift);
        match self.end {
            End::Counted(leaving) => [earliest, latest].map(|tilt| leaving - self.censored(tilt)),
            End::Open(_) => [self.events(self.censored(earliest), earliest), self.events(0, 0.0)],
        }
    }

    /// The mean square of the gap between the patients' curve and the traced one. The end counts for a quarter, since a
    /// gap there is carried on.
    fn squared_gap(&self, exits: &[Exit]) -> f64 {
        let squared = |time: f64| (survival_after(exits, time).unwrap_or(self.survival) - self.curve.at(time)).powi(2);
        let place = |index: usize| self.from + (self.to - self.from) * (index as f64 + 0.5) / PLACES as f64;
        0.75 * (0..PLACES).map(place).map(squared).sum::<f64>() / PLACES as f64 + 0.25 * squared(self.to)
    }

    /// The ways that are worth trying, each with how unusual it is.
    fn ways(&self, events: Option<usize>) -> Vec<(Way, f64)> {
        let (mut ways, evenly) = (Vec::new(), self.censored(self.tilt));
        for shift in TILTS.into_iter().step_by(if self.leaving() > MANY { 3 } else { 1 }) {
            let tilt = self.tilt + shift;
            let unusual = (shift / USUAL_TILT).powi(2);
            match self.end {
                End::Counted(leaving) => {
                    let even = leaving - evenly;
                    let near = even.saturating_sub(OTHER_EVENTS)..=leaving.min(even + OTHER_EVENTS);
                    for events in events.map_or(near, |events| events..=events) {
                        let way = Way { censored: leaving - events, tilt, events: Some(events) };
                        ways.push((way, unusual));
                    }
                }
                End::Open(expected) => {
                    let most = self.censored(tilt);
                    // With a total to meet, the censorings lie where the curve gives just that many events.
                    let giving = |events: usize| least(most, |censored| self.events(censored, tilt) < events);
                    let [low, high] = events.map_or([0, most], |events| [giving(events + 1), giving(events)]);
                    for censored in (0..=SHARES).map(|share| low + high.saturating_sub(low) * share / SHARES) {
                        let off = (censored as f64 - expected.min(most as f64)) / most.max(1) as f64;
                        ways.push((Way { censored, tilt, events }, unusual + (off / USUAL_SHARE).powi(2)));
                    }
                }
            }
        }
        ways
    }

    /// The exits that follow the curve best, with this many events if they are given.
    pub fn best(&self, events: Option<usize>) -> Choice {
        let gap = if events.is_some() { GAP_WITH_EVENTS } else { USUAL_GAP };
        let mut best = Choice { exits: Vec::new(), cost: f64::INFINITY };
        for (way, unusual) in self.ways(events) {
            let exits = self.exits(way);
            let cost = self.squared_gap(&exits) / gap.powi(2) + unusual;
            if cost < best.cost {
                best = Choice { exits, cost };
            }
        }
        best
    }
}
