//! Single points on the [profile](super::profile) of the average cure fraction π̄.
//!
//! With u the logit of π̄, a penalty ½k(u − target)² draws the average towards a target. Wherever it ends, no other fit with
//! that average is likelier, so the point lies exactly on the profile, and the profile's slope in u there is k(u − target).

use libm::log;
use nalgebra::DMatrix;

use super::{
    ParametricFit,
    average::{logit, on_logit_scale},
    quadratic::quadratic,
};
use crate::{
    analysis::Kind,
    models::EDGE,
    numeric::{
        link::Link,
        newton::{Ending, Local, Summit, approach},
    },
};

/// A gain in log-likelihood that is too small to show in an interval.
const NEGLIGIBLE: f64 = 1e-6;
const MOST_STEPS: usize = 60;

/// A change of the cure fraction that is too small to show in whole percent.
pub const SLIVER: f64 = 0.002;

/// A search on a sample that has not converged in this many steps has lost its way.
const MOST_STEPS_ON_SAMPLE: usize = 15;

/// The most that a sample may add to the log-likelihood. Its error must then prove to be under the next.
const MOST_FROM_SAMPLE: f64 = 0.15;
const MOST_ERROR: f64 = 0.01;

/// If the maximum [is sharp](is_sharp) the error is a small part of what the sample adds, and under this needs no proof.
const TRUSTED_FROM_SAMPLE: f64 = 0.04;

/// k is this over the square of the move in u, which leaves the search about a tenth of that move from its mark. A stiffer
/// penalty would make it creep along the curve on which π̄ is constant. A move counts as at most 1.
const PULL: f64 = 40.0;

/// k is at most this many times n·π(1 − π), the information if everyone's status were known, with π(1 − π) at least the next.
const STIFFNESS: f64 = 10.0;
const LEAST_VARIANCE: f64 = 0.01;

/// A cure fraction under this is 0 in every report.
pub const LEAST_CURE: f64 = 1e-6;

/// A point of the curve is aimed at up to this many times.
const MOST_AIMS: usize = 3;

/// Grouped rows that are out by more than this in log-likelihood have misled a search.
const MOST_FROM_GROUPS: f64 = 1.0;

type Function<'a> = dyn Fn(&[f64]) -> Local + 'a;

/// A point on the profile.
#[derive(Clone)]
pub struct Ridge {
    pub cure: f64,
    pub log_likelihood: f64,
    /// The profile's slope in π̄.
    pub slope: f64,
    pub point: Vec<f64>,
}

/// What a log-likelihood is worked out from.
#[derive(Clone, Copy, PartialEq)]
pub enum Rows {
    All,
    Grouped,
    Sample,
}

pub struct Profiler<'a> {
    pub fit: &'a ParametricFit,
    pub rows: Rows,
    pub log_likelihood: &'a Function<'a>,
    pub average: &'a Function<'a>,
    /// The average cure fraction at the estimate, with its derivatives.
    pub estimate: &'a Local,
    /// The log-likelihood's information there; none at a boundary, where it says nothing of the way back.
    pub information: Option<&'a DMatrix<f64>>,
    /// Whether the maximum is well determined in every direction.
    pub is_sharp: bool,
}

fn higher(summit: Summit, other: Summit) -> Summit {
    if other.local.value > summit.local.value || !summit.local.value.is_finite() { other } else { summit }
}

impl Profiler<'_> {
    /// The most that k can be at a cure fraction.
    fn stiffness(&self, cure: f64) -> f64 {
        PULL.max(STIFFNESS * self.fit.size * (cure * (1.0 - cure)).max(LEAST_VARIANCE))
    }

    pub fn is_at_edge(&self) -> bool {
        self.information.is_none() || self.estimate.value < EDGE
    }

    pub fn top(&self) -> Ridge {
        let cure = self.estimate.value;
        let log_likelihood = self.fit.summit.value;
        Ridge { cure, log_likelihood, slope: 0.0, point: self.fit.point.clone() }
    }

    /// r, how far a point lies below the maximum, in standard errors.
    pub fn depth(&self, found: &Ridge) -> f64 {
        (2.0 * (self.fit.summit.value - found.log_likelihood)).max(0.0).sqrt()
    }

    /// Whether a point that a sample has found is on the profile. The sample must have added little, and all the rows must
    /// confirm the point unless that is next to nothing.
    pub fn accepts(&self, found: &Ridge) -> bool {
        let from_sample = found.log_likelihood - quadratic(self.fit, &self.fit.summit, &found.point).value;
        let is_trusted = self.is_sharp && from_sample.abs() < TRUSTED_FROM_SAMPLE;
        is_trusted || from_sample.abs() < MOST_FROM_SAMPLE && self.confirms(found)
    }

    /// The point on the profile next to one that grouped rows have found, unless they were misled.
    pub fn polished(&self, found: &Ridge) -> Option<Ridge> {
        let own = self.aimed_at(found.cure, found.slope, found, false);
        own.filter(|own| (own.log_likelihood - found.log_likelihood).abs() < MOST_FROM_GROUPS)
    }

    /// Whether a point is within z standard errors of the maximum, so that the interval holds its cure fraction.
    pub fn holds(&self, z: f64, found: &Ridge) -> bool {
        (self.log_likelihood)(&found.point).value > self.fit.summit.value - 0.5 * z * z
    }

    /// Whether the log-likelihood is as high at a point as it was found to be, and has next to nothing more to gain there.
    fn confirms(&self, found: &Ridge) -> bool {
        let (exact, cure) = ((self.log_likelihood)(&found.point), (self.average)(&found.point));
        let error = (exact.value - found.log_likelihood).abs();
        // On the profile, ℓ's gradient is that of π̄ times the profile's slope. The penalty holds π̄ where it is.
        let Local { gradient: rest, mut information, .. } = exact.plus(-found.slope, &cure);
        let across = on_logit_scale(cure).gradient;
        information.ger(self.stiffness(found.cure), &across, &across, 1.0);
        let gain = information.cholesky().map_or(f64::INFINITY, |factor| 0.5 * factor.solve(&rest).dot(&rest));
        error + gain < MOST_ERROR
    }

    /// A point near a wanted cure fraction, where the profile has about this slope.
    pub fn aimed_at(&self, wanted: f64, slope: f64, from: &Ridge, looks_around: bool) -> Option<Ridge> {
        let wanted = wanted.clamp(0.1 * LEAST_CURE, 1.0 - 0.5 * EDGE);
        let (distance, slope) = ((logit(wanted) - logit(from.cure)).abs().min(1.0), slope * wanted * (1.0 - wanted));
        // The target lies beyond the wanted point by the slope over k, which is at most as far again.
        let stiffness = ((PULL / distance).max(slope.abs()) / distance).min(self.stiffness(wanted));
        self.drawn_to(logit(wanted) - (slope / stiffness).clamp(-1.0, 1.0), stiffness, from, looks_around)
    }

    /// A point of the curve at a cure fraction, or within a sliver of it if a few tries can get there.
    pub fn at(&self, cure: f64, from: &Ridge) -> Option<Ridge> {
        let mut found = self.aimed_at(cure, from.slope, from, true)?;
        for _ in 1..MOST_AIMS {
            if (found.cure - cure).abs() > SLIVER {
                found = self.aimed_at(cure, found.slope, &found, false)?;
            }
        }
        Some(found)
    }

    /// The point that a target for u draws the fit to, from another point. A search that `looks_around` may also start afresh.
    fn drawn_to(&self, target: f64, stiffness: f64, from: &Ridge, looks_around: bool) -> Option<Ridge> {
        let penalised = |point: &[f64]| {
            let cure = on_logit_scale((self.average)(point));
            let pull = stiffness * (cure.value - target);
            let mut local = (self.log_likelihood)(point).plus(-pull, &Local { value: 0.0, ..cure.clone() });
            local.value -= 0.5 * pull * (cure.value - target);
            local.information.ger(stiffness, &cure.gradient, &cure.gradient, 1.0);
            local
        };
        let climb = |start: Vec<f64>| {
            let search = self.fit.search();
            let summit = match self.rows {
                Rows::Sample => approach(&penalised, start.clone(), NEGLIGIBLE, MOST_STEPS_ON_SAMPLE),
                _ => search.highest(&penalised, start.clone(), NEGLIGIBLE, MOST_STEPS),
            };
            if !(self.fit.form.never_rises && search.rises(&summit.point)) {
                return summit;
            }
            // A spline that was free to rise may have strayed far, so the barrier also starts where that search did.
            let inside = [&summit.point, &start].into_iter().filter_map(|point| search.not_rising(point));
            let held = inside.map(|inside| search.never_rising(&penalised, &inside, NEGLIGIBLE));
            held.reduce(higher).unwrap_or(summit)
        };
        let mut summit = climb(from.point.clone());
        if self.rows == Rows::Sample && matches!(summit.ending, Ending::OutOfSteps | Ending::Stalled) {
            return None;
        }
        // Coefficients that have run to a boundary feel no pull, so there the search also starts from inside.
        if looks_around && (self.is_at_edge() || summit.ending != Ending::Converged) {
            summit = higher(summit, climb(self.start_inside(Link::Logit.inverse(target), &from.point)));
        }
        let cure = (self.average)(&summit.point).value;
        let gap = logit(cure) - target;
        let slope = stiffness * gap / (cure * (1.0 - cure));
        let log_likelihood = summit.local.value + 0.5 * stiffness * gap * gap;
        let is_misled = self.rows == Rows::Grouped && log_likelihood > self.fit.summit.value + MOST_FROM_GROUPS;
        (log_likelihood.is_finite() && !is_misled).then_some(Ridge { cure, log_likelihood, slope, point: summit.point })
    }

    /// A point with the same cure fraction for everyone. A latency that has run to a limit, as a non-mixture's does
    /// at π = 0, would stay there, so it starts afresh.
    fn start_inside(&self, cure: f64, from: &[f64]) -> Vec<f64> {
        let ParametricFit { form, layout, .. } = self.fit;
        let cure = cure.clamp(10.0 * EDGE, 1.0 - 10.0 * EDGE);
        let fresh = form.fresh_start(cure, log(0.5 * self.fit.typical_time));
        let only_cure_ran = self.fit.estimate.unbounded.iter().all(|at| layout.cure().coefficients.contains(at));
        let replaced = if form.kind == Kind::Mixture && only_cure_ran { 1 } else { fresh.len() };
        layout.project(&|pattern| {
            let mut predictors = layout.predictors(pattern, from);
            predictors[..replaced].copy_from_slice(&fresh[..replaced]);
            predictors
        })
    }
}
