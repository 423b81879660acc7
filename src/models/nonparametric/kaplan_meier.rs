//! Kaplan and Meier's (1958) estimate, with delayed entry and weights: S = Π (1 − d/n), with d events among n at risk.
//!
//! Greenwood's variance of ln S is G = Σ d/(n(n − d)). The robust one is the infinitesimal jackknife, Σ U² over the
//! units, where each of a unit's rows adds w·(G(exit) − G(entry) − δ/(n − d)) to U, and G stops at the time in hand.

use super::{Record, Step, Steps, records};
use crate::{cohort::Cohort, numeric::summary::sort_by_number};

/// Survivors who number less than this share of the events are rounding.
const NO_ONE: f64 = 1e-9;

/// A change of the risk set.
struct Change {
    time: f64,
    /// The weight that leaves, which is negative at an entry.
    leaving: f64,
    event: bool,
    member: u32,
}

/// The curve of some members, with each event at its midpoint.
pub fn estimate(cohort: &Cohort, members: &[u32], robust: bool) -> Steps {
    product_limit(&mut records::at_midpoints(cohort, members), robust.then_some(cohort))
}

/// The whole cohort's curve just before each of some times.
pub fn survival_before(cohort: &Cohort, times: &[f64]) -> Vec<f64> {
    let curve = estimate(cohort, &cohort.everyone(), false);
    times.iter().map(|time| curve.at(time.next_down()).survival).collect()
}

/// The curve of the time to censoring, which an event of any kind censors (Schemper and Smith 1996). Of a person's
/// several rows, only the last can end in censoring.
pub fn reversed(cohort: &Cohort, members: &[u32]) -> Steps {
    let person_of = |member: usize| cohort.person.as_ref().map_or(member, |person| person[member] as usize);
    let mut last_times = vec![f64::MIN; cohort.time.len()];
    for (member, time) in cohort.time.iter().enumerate() {
        last_times[person_of(member)] = time.max(last_times[person_of(member)]);
    }
    let reverse = |record: Record| {
        let member = record.member as usize;
        let is_last = record.time == last_times[person_of(member)];
        Record { event: is_last && !record.event && !cohort.is_competing(member), ..record }
    };
    product_limit(&mut records::at_midpoints(cohort, members).map(reverse), None)
}

/// The actuarial curve for whole units, with a point at both ends of each unit that has events.
pub fn actuarial(cohort: &Cohort, members: &[u32], robust: bool) -> Steps {
    let Steps { times, values } =
        product_limit(&mut records::at_whole_times(cohort, members).into_iter(), robust.then_some(cohort));
    let mut curve = Steps::default();
    let mut before = Step::START;
    for (time, step) in times.into_iter().zip(values) {
        curve.push(cohort.conversion.time(cohort.conversion.reversed().time(time) - 1.0), before);
        curve.push(time, step);
        before = step;
    }
    curve
}

/// The curve of some records. Given their cohort, the variance is the robust one.
pub fn product_limit(records: &mut dyn Iterator<Item = Record>, cohort: Option<&Cohort>) -> Steps {
    let mut jackknife = cohort.map(Jackknife::new);
    let mut changes = Vec::with_capacity(records.size_hint().0);
    let mut at_risk = 0.0;
    for Record { entry, time, weight, event, member, .. } in records {
        changes.push(Change { time, leaving: weight, event, member });
        if entry > 0.0 {
            changes.push(Change { time: entry, leaving: -weight, event: false, member });
        } else {
            at_risk += weight;
            if let Some(jackknife) = &mut jackknife {
                jackknife.change(member as usize, 0.0, weight);
            }
        }
    }
    let members = changes.iter().map(|change| change.member as usize);
    if let Some(jackknife) = jackknife.as_mut().filter(|it| !it.cohort.has_several_units(members)) {
        jackknife.constant = f64::NAN;
    }
    sort_by_number(&mut changes, |change| change.time);
    let events = changes.iter().filter(|change| change.event).count();
    let mut steps = Steps { times: Vec::with_capacity(events), values: Vec::with_capacity(events) };
    let mut survival = 1.0;
    let mut greenwood = 0.0;
    for tied in changes.chunk_by(|a, b| a.time == b.time) {
        let events: f64 = tied.iter().filter(|change| change.event).map(|change| change.leaving).sum();
        let left = if at_risk - events > NO_ONE * events { at_risk - events } else { 0.0 };
        if events > 0.0 {
            survival *= left / at_risk.max(events);
            greenwood += events / (at_risk.max(events) * left);
        }
        if let Some(jackknife) = &mut jackknife {
            for change in tied {
                let of_event = if change.event { left.recip() } else { 0.0 };
                jackknife.change(change.member as usize, change.leaving * (greenwood - of_event), -change.leaving);
            }
        }
        if events > 0.0 {
            let variance = jackknife.as_ref().map_or(greenwood, |jackknife| jackknife.variance(greenwood));
            steps.push(tied[0].time, Step { survival, variance });
        }
        at_risk -= tied.iter().map(|change| change.leaving).sum::<f64>();
    }
    steps
}

/// A unit's U is `settled` + G·`at_risk`.
#[derive(Clone, Copy, Default)]
struct Unit {
    settled: f64,
    at_risk: f64,
    copies: f64,
}

/// Σ U² as a quadratic in G, whose coefficients change with one unit at a time.
struct Jackknife<'a> {
    cohort: &'a Cohort,
    units: Vec<Unit>,
    constant: f64,
    linear: f64,
    quadratic: f64,
}

impl<'a> Jackknife<'a> {
    fn new(cohort: &'a Cohort) -> Self {
        Self { cohort, units: vec![Unit::default(); cohort.time.len()], constant: 0.0, linear: 0.0, quadratic: 0.0 }
    }

    fn change(&mut self, member: usize, settled: f64, at_risk: f64) {
        let unit = &mut self.units[self.cohort.unit_of(member)];
        let copies = if unit.copies > 0.0 { unit.copies } else { self.cohort.copies_of(member) };
        let old =
            std::mem::replace(unit, Unit { settled: unit.settled + settled, at_risk: unit.at_risk + at_risk, copies });
        self.constant += (unit.settled.powi(2) - old.settled.powi(2)) / copies;
        self.linear += 2.0 * (unit.settled * unit.at_risk - old.settled * old.at_risk) / copies;
        self.quadratic += (unit.at_risk.powi(2) - old.at_risk.powi(2)) / copies;
    }

    /// Rounding can leave the sum just under 0.
    fn variance(&self, greenwood: f64) -> f64 {
        (self.constant + greenwood * (self.linear + greenwood * self.quadratic)).abs()
    }
}
