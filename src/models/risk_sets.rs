//! Who is at risk at each time of an event, within strata. Those times are the **steps**, stratum after stratum.

use std::ops::Range;

use crate::{
    cohort::Cohort,
    numeric::summary::{add_scaled, largest, sort_by_number},
};

pub struct RiskSets {
    /// The time of each step.
    pub times: Vec<f64>,
    pub strata: Vec<Stratum>,
    /// The members who are at risk at some step, in order of their last.
    pub rows: Vec<Row>,
    /// Those who enter after a step, in order of that step.
    pub late: Vec<Row>,
}

#[derive(Clone, Default)]
pub struct Stratum {
    pub steps: Range<usize>,
    /// The end of its follow-up.
    pub last_time: f64,
}

/// A member, who is at risk after the step `missed` and up to the step `last`, where any event is.
#[derive(Clone, Copy)]
pub struct Row {
    member: u32,
    missed: Option<u32>,
    last: u32,
    pub event: bool,
}

impl Row {
    #[inline]
    pub fn member(self) -> usize {
        self.member as usize
    }

    #[inline]
    pub fn last(self) -> usize {
        self.last as usize
    }

    #[inline]
    pub fn missed(self) -> Option<usize> {
        self.missed.map(|step| step as usize)
    }
}

/// A sum that has fallen to this share of a value that it once had has lost half of its digits, and is worked out again.
pub const CANCELLED: f64 = 1e-8;

/// Some values for each step, with their running totals within each stratum.
pub struct Totals {
    width: usize,
    values: Vec<f64>,
    pub running: Vec<f64>,
}

impl Totals {
    /// The sum of one column over the steps at which a member is at risk.
    #[inline]
    pub fn over(&self, row: &Row, column: usize) -> f64 {
        let at = |step: usize| step * self.width + column;
        let Some(missed) = row.missed() else { return self.running[at(row.last())] };
        let (before, after) = (self.running[at(missed)], self.running[at(row.last())]);
        if (after - before).abs() >= CANCELLED * before.abs() {
            return after - before;
        }
        (missed + 1..=row.last()).map(|step| self.values[at(step)]).sum()
    }
}

impl RiskSets {
    pub fn new(cohort: &Cohort, mut members: Vec<u32>, stratum_of: &dyn Fn(usize) -> usize) -> Self {
        let time = |member: &u32| cohort.time[*member as usize];
        let stratum = |member: &u32| stratum_of(*member as usize);
        sort_by_number(&mut members, time);
        if members.iter().any(|member| stratum(member) > 0) {
            sort_by_number(&mut members, |member| stratum(member) as f64);
        }
        let (mut times, mut strata, mut rows) = (Vec::new(), Vec::new(), Vec::with_capacity(members.len()));
        for own in members.chunk_by(|a, b| stratum(a) == stratum(b)) {
            let first = times.len();
            for tied in own.chunk_by(|a, b| time(a) == time(b)) {
                if tied.iter().any(|&member| cohort.event[member as usize]) {
                    times.push(time(&tied[0]));
                }
                for &member in tied {
                    let entry = cohort.entry_of(member as usize);
                    let missed = if entry > 0.0 { times[first..].partition_point(|step| *step <= entry) } else { 0 };
                    if first + missed < times.len() {
                        let missed = (missed > 0).then(|| (first + missed - 1) as u32);
                        let last = times.len() as u32 - 1;
                        rows.push(Row { member, missed, last, event: cohort.event[member as usize] });
                    }
                }
            }
            strata.resize(stratum(&own[0]), Stratum::default());
            strata.push(Stratum { steps: first..times.len(), last_time: time(&own[own.len() - 1]) });
        }
        let mut late: Vec<_> = rows.iter().copied().filter(|row| row.missed.is_some()).collect();
        sort_by_number(&mut late, |row| row.missed.unwrap_or(0).into());
        Self { times, strata, rows, late }
    }

    /// Sums a vector over the members: at each step, from the last back, `visit` gets its sum over those at risk and
    /// its sum over those with the event. `add` adds a multiple of a member's vector to a sum.
    pub fn sums(
        &self,
        size: usize,
        add: impl Fn(usize, f64, &mut [f64]),
        mut visit: impl FnMut(usize, &[f64], &[f64]),
    ) {
        let mut late = self.late.iter().rev().peekable();
        let (mut at_risk, mut events) = (vec![0.0; size], vec![0.0; size]);
        // The rows from `first` on have been added.
        let mut first = self.rows.len();
        for stratum in self.strata.iter().rev() {
            // Those from `end` on are no longer at risk. `peak` is the most that the sum has been since it was exact.
            let (mut count, mut end, mut peak) = (0, first, 0.0_f64);
            for step in stratum.steps.clone().rev() {
                while let Some(row) = late.next_if(|row| row.missed == Some(step as u32)) {
                    peak = peak.max(largest(at_risk.iter().copied()));
                    add(row.member(), -1.0, &mut at_risk);
                    count -= 1;
                }
                end = if count == 0 { first } else { end };
                if count == 0 || peak > 0.0 && largest(at_risk.iter().copied()) < CANCELLED * peak {
                    at_risk.fill(0.0);
                    peak = 0.0;
                    for row in self.rows[first..end].iter().filter(|row| row.missed < Some(step as u32)) {
                        add(row.member(), 1.0, &mut at_risk);
                    }
                }
                events.fill(0.0);
                while let Some(row) = self.rows[..first].last().filter(|row| row.last() == step) {
                    add(row.member(), 1.0, if row.event { &mut events } else { &mut at_risk });
                    (first, count) = (first - 1, count + 1);
                }
                add_scaled(&mut at_risk, 1.0, &events);
                visit(step, &at_risk, &events);
            }
        }
    }

    /// The totals of `width` values for each step.
    pub fn totals(&self, values: Vec<f64>, width: usize) -> Totals {
        let mut running = values.clone();
        for Stratum { steps, .. } in &self.strata {
            for at in (steps.start + 1) * width..steps.end * width {
                running[at] += running[at - width];
            }
        }
        Totals { width, values, running }
    }
}
