//! Survival estimated without a model.

mod changes;
mod crude;
mod exact;
mod gray;
mod influence;
mod kaplan_meier;
mod net;
mod net_test;
mod net_variance;
mod piecewise;
mod records;
mod steps;
mod summaries;
mod turnbull;

pub(crate) use crude::{Cause, Crude};
pub(crate) use exact::as_exact;
pub(crate) use gray::gray;
pub(crate) use influence::Influence;
pub(crate) use kaplan_meier::{product_limit, survival_before};
pub(crate) use net_test::net_log_rank;
pub(crate) use net_variance::Cells;
pub use piecewise::piecewise_hazard;
pub(crate) use piecewise::{Events, Excess, constant_excess};
pub(crate) use records::Record;
use steps::{Step, Steps};
pub(crate) use summaries::Summary;
use turnbull::Turnbull;

use crate::{
    analysis::{Checked, Kind, Method},
    cohort::Cohort,
    diagnostics::{Result, Warning},
};

/// An estimate at one time, or over one interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// The estimate.
    pub estimate: f64,
    /// Its standard error, on its own scale.
    pub se: Option<f64>,
    /// Its interval at the analysis's level.
    pub interval: Option<[f64; 2]>,
}

/// The survival of some members of a cohort, as the data show it.
#[derive(Clone, Debug)]
pub struct Observed {
    /// The estimator of relative survival, or none for Kaplan–Meier and its forms for intervals.
    pub method: Option<Method>,
    /// The times at which the curve is known, increasing.
    pub times: Vec<f64>,
    /// Whether it is a step function. If not, it is linear between those times or, for `piecewise`, log-linear.
    pub stepped: bool,
    /// The curve at each of those times.
    steps: Vec<Step>,
    /// When Pohar Perme's weights come to rest on a few very old patients, if they do.
    pub erratic_from: Option<f64>,
    last_time: f64,
    /// Whether the variance is a sum over the steps. Those of Turnbull's estimate, or of clusters, are correlated.
    has_independent_steps: bool,
    /// The normal quantile of the intervals.
    z: f64,
}

impl Observed {
    /// The estimator that the analysis names or, under a cure model, the one that fits: Pohar Perme with a life
    /// table, the piecewise excess hazard with a bare rate column, and otherwise Kaplan–Meier: Turnbull's estimate for
    /// intervals, and the actuarial one for whole units.
    pub fn new(cohort: &Cohort, members: &[u32], analysis: &Checked) -> Result<Self> {
        let fitting = cohort
            .background
            .as_ref()
            .map(|_| if cohort.expected.is_some() { Method::PoharPerme } else { Method::Piecewise });
        let method = analysis.model.method.filter(|_| analysis.model.kind() == Kind::RelativeSurvival).or(fitting);
        let robust = cohort.needs_robust_curves(analysis);
        let (Steps { times, values: steps }, erratic_from) = match (method, &cohort.expected) {
            (None, _) if cohort.interval.is_none() => (kaplan_meier::estimate(cohort, members, robust), None),
            (None, _) if cohort.rounded => (kaplan_meier::actuarial(cohort, members, robust), None),
            (None, _) => (Turnbull::new(cohort, members).steps(cohort, robust), None),
            (Some(Method::Piecewise), _) | (_, None) => (piecewise::survival(cohort, members, analysis), None),
            (Some(Method::Hakulinen), Some(expected)) => (net::hakulinen(cohort, expected, members, analysis)?, None),
            (Some(method), Some(expected)) => {
                net::net_survival(cohort, expected, members, method == Method::PoharPerme, robust)
            }
        };
        let last_time = cohort.last_time_of(members);
        Ok(Self {
            method,
            last_time: if method == Some(Method::Piecewise) {
                times[times.len() - 1].min(last_time)
            } else {
                times.last().filter(|_| method.is_none()).map_or(last_time, |end| last_time.max(*end))
            },
            stepped: method.map_or(cohort.interval.is_none(), |method| method != Method::Piecewise),
            has_independent_steps: (method.is_some() || cohort.interval.is_none() || cohort.rounded)
                && !(robust && cohort.cluster.is_some()),
            erratic_from,
            times,
            steps,
            z: analysis.inference.z(),
        })
    }

    /// The reverse Kaplan–Meier curve, in which censoring is the event: the share who could be followed to each time.
    pub(crate) fn of_follow_up(cohort: &Cohort, members: &[u32], analysis: &Checked) -> Self {
        let Steps { times, values: steps } = kaplan_meier::reversed(cohort, members);
        let (last_time, z) = (cohort.last_time_of(members), analysis.inference.z());
        Self {
            method: None,
            times,
            stepped: true,
            steps,
            erratic_from: None,
            last_time,
            has_independent_steps: true,
            z,
        }
    }

    /// Survival at a time; nothing past the end of follow-up, unless it has reached 0.
    pub fn at(&self, time: f64) -> Option<Point> {
        let passed = self.times.partition_point(|own| *own <= time);
        let Step { survival: mut estimate, mut variance } =
            passed.checked_sub(1).map_or(Step::START, |step| self.steps[step]);
        let is_between = !self.stepped && passed > 0 && time > self.times[passed - 1];
        if let Some(Step { survival: next, variance: next_variance }) = self.steps.get(passed).filter(|_| is_between) {
            let share = (time - self.times[passed - 1]) / (self.times[passed] - self.times[passed - 1]);
            (estimate, variance) = match self.method {
                None => (estimate + share * (next - estimate), variance + share * (next_variance - variance)),
                _ => (
                    estimate * libm::pow(next / estimate, share),
                    variance + share * share * (next_variance - variance),
                ),
            };
        }
        if time > self.last_time && estimate > 0.0 || !estimate.is_finite() {
            return None;
        }
        // Relative survival can pass 1, so its interval is on the log scale; Kaplan–Meier's is on the log-log.
        let reach = self.z * variance.sqrt();
        let end = |sign: f64| match self.method {
            None if variance > 0.0 => libm::pow(estimate, libm::exp(sign * reach / libm::log(estimate))),
            _ => estimate * libm::exp(sign * reach),
        };
        let known = estimate > 0.0 && end(1.0).is_finite();
        Some(Point {
            estimate,
            se: known.then(|| estimate * variance.sqrt()),
            interval: known.then(|| [end(-1.0), end(1.0)]),
        })
    }

    /// Warns of the time from which the curve is erratic.
    pub fn warning(&self) -> Option<Warning> {
        let message = format!(
            "From time {} on, the Pohar Perme weights depend on a few very old patients, so the estimate is unstable \
             there and is not drawn. Do not interpret that part of the estimate. Limit follow-up, leave out the oldest \
             patients, or use Ederer II.",
            crate::text::significant(self.erratic_from?, 3)
        );
        Some(Warning::new("erratic_net_survival", message))
    }

    /// The end of follow-up.
    pub fn last_time(&self) -> f64 {
        self.last_time
    }
}

/// The number of people under observation at each time.
pub fn at_risk(cohort: &Cohort, members: &[u32], times: &[f64]) -> Vec<f64> {
    let observed = |member: usize, time: f64| {
        cohort.time[member] >= time && (cohort.entry_of(member) < time || cohort.entry_of(member) == 0.0)
    };
    let count = |&time: &f64| {
        members.iter().map(|&it| cohort.people_of(it as usize) * f64::from(observed(it as usize, time))).sum()
    };
    times.iter().map(count).collect()
}
