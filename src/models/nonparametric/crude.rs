//! Crude probabilities: the shares who have had the event, and who have had something else first.
//!
//! With S Kaplan–Meier's curve for either, a cause's is F(x) = Σ S(t−)·dΛ(t), where Λ is its own cumulative hazard. With
//! Y at risk, d events and c competing ones:
//!
//! - where the cause is known, dΛ is d/Y or c/Y (Aalen and Johansen 1978);
//! - with a life table, dΛ is (d − e)/Y or e/Y, where e are the deaths expected among those at risk (Cronin and Feuer
//!   2000).
//!
//! The variance is the infinitesimal jackknife. F(x) has the slope S(t−) in dΛ(t), and −(F(x) − F(t))/(1 − dA) in the
//! hazard of either, dA = (d + c)/Y. A member moves each hazard by what they add to its count, less their due, over Y.

use super::changes::{self, Counts, Weighting, sweep};
use crate::cohort::Cohort;

/// For their influence, a member's background rate is held constant on this many cells of time.
const CELLS: usize = 24;

/// Survival under this is rounding.
const NO_ONE: f64 = 1e-12;

#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    Disease,
    Other,
}

impl Cause {
    /// Its part of the deaths that are seen, and of those that are expected.
    fn count(self, counts: Counts) -> f64 {
        match self {
            Self::Disease => counts.events - counts.expected,
            Self::Other => counts.competing + counts.expected,
        }
    }
}

struct Step {
    time: f64,
    counts: Counts,
    /// S(t−).
    free_before: f64,
    /// F(t), for each cause.
    reached: [f64; 2],
}

impl Step {
    /// dA.
    fn hazard(&self) -> f64 {
        ((self.counts.events + self.counts.competing) / self.counts.at_risk).min(1.0)
    }
}

/// Both probabilities for some members.
pub struct Crude {
    steps: Vec<Step>,
    /// For each member, the number of steps by their entry and by their exit.
    spans: Vec<[u32; 2]>,
    /// The end of follow-up, or infinity if by then everyone has had one or the other.
    known_to: f64,
}

impl Crude {
    pub fn new(cohort: &Cohort, members: &[u32]) -> Self {
        let changes = match &cohort.expected {
            Some(expected) => {
                let exit = &|member| cohort.time[member];
                Weighting { expected, power: 0.0, exit, rows: members.len() }.changes(cohort, members).0
            }
            None => changes::plain(cohort, members),
        };
        let (mut steps, mut free, mut reached) = (Vec::new(), 1.0, [0.0; 2]);
        sweep(&[changes], |time, counts| {
            for cause in [Cause::Disease, Cause::Other] {
                reached[cause as usize] += free * cause.count(counts[0]) / counts[0].at_risk;
            }
            let step = Step { time, counts: counts[0], free_before: free, reached };
            free *= 1.0 - step.hazard();
            steps.push(step);
        });
        let passed = |time: f64| steps.partition_point(|step| step.time <= time) as u32;
        let span = |&member: &u32| [cohort.entry_of(member as usize), cohort.time[member as usize]].map(passed);
        let known_to = if free < NO_ONE { f64::INFINITY } else { cohort.last_time_of(members) };
        Self { spans: members.iter().map(span).collect(), steps, known_to }
    }

    fn until(&self, time: f64) -> &[Step] {
        &self.steps[..self.steps.partition_point(|step| step.time <= time)]
    }

    /// F at a time; nothing past the end of follow-up.
    pub fn at(&self, cause: Cause, time: f64) -> Option<f64> {
        (time <= self.known_to).then(|| self.until(time).last().map_or(0.0, |step| step.reached[cause as usize]))
    }

    /// Adds `scale` times each member's influence on F at a time to their place in `influence`.
    pub fn add_influence(
        &self,
        cohort: &Cohort,
        members: &[u32],
        (cause, time): (Cause, f64),
        scale: f64,
        influence: &mut [f64],
    ) {
        let steps = self.until(time);
        let Some(last) = steps.last() else { return };
        let by_either = |step: &Step| match 1.0 - step.hazard() {
            ..NO_ONE => 0.0,
            left => -(last.reached[cause as usize] - step.reached[cause as usize]) / left,
        };
        // What is due from someone who is at risk up to each step.
        let mut due = vec![0.0];
        for step in steps {
            let at_risk = step.counts.at_risk;
            let own = step.free_before * cause.count(step.counts) / at_risk + by_either(step) * step.hazard();
            due.push(due[due.len() - 1] + own / at_risk);
        }
        let mut background = Background::new(steps);
        for (member, span) in members.iter().map(|&member| member as usize).zip(&self.spans) {
            let [entry, exit] = span.map(|passed| steps.len().min(passed as usize));
            if entry == exit {
                continue;
            }
            let (step, has_ended) = (&steps[exit - 1], cohort.time[member] <= time);
            let own = Counts {
                events: f64::from(has_ended && cohort.event[member]),
                competing: f64::from(has_ended && cohort.is_competing(member)),
                ..Counts::default()
            };
            let at_exit = step.free_before * cause.count(own) + by_either(step) * (own.events + own.competing);
            let expected = Counts { expected: background.of(cohort, member, [entry, exit]), ..Counts::default() };
            let total = at_exit / step.counts.at_risk + cause.count(expected) - (due[exit] - due[entry]);
            influence[member] += scale * cohort.weight[member] * total;
        }
    }
}

/// ∫ h*·S/Y dt while a member is at risk, by which their own rate moves the expected deaths.
struct Background {
    /// ∫ S/Y dt, by the number of steps passed.
    integral: Vec<f64>,
    /// The ends of the cells, in steps and as times.
    ends: Vec<usize>,
    times: Vec<f64>,
    cumulative: Vec<f64>,
}

impl Background {
    fn new(steps: &[Step]) -> Self {
        let (mut integral, mut before) = (vec![0.0], 0.0);
        for step in steps {
            integral.push(integral[integral.len() - 1] + step.free_before / step.counts.at_risk * (step.time - before));
            before = step.time;
        }
        let passed = |cell: usize| steps.partition_point(|step| step.time <= before * (cell as f64 / CELLS as f64));
        let mut ends: Vec<_> = (0..=CELLS).map(passed).collect();
        ends.dedup();
        let times: Vec<_> = ends.iter().map(|end| end.checked_sub(1).map_or(0.0, |step| steps[step].time)).collect();
        Self { integral, ends, cumulative: times.clone(), times }
    }

    fn of(&mut self, cohort: &Cohort, member: usize, [entry, exit]: [usize; 2]) -> f64 {
        let Some(expected) = &cohort.expected else { return 0.0 };
        let Self { integral, ends, times, cumulative } = self;
        let reached = ends.partition_point(|end| *end < exit);
        expected.cumulative_hazard(member, &times[..=reached], cumulative);
        let in_cell = |cell: usize| {
            let rate = (cumulative[cell + 1] - cumulative[cell]) / (times[cell + 1] - times[cell]);
            rate * (integral[ends[cell + 1].min(exit)] - integral[ends[cell].max(entry)]).max(0.0)
        };
        (0..reached).map(in_cell).sum()
    }
}
