//! Single points on the [profile](super::profile) of the average cure fraction π̄.
//!
//! With u the logit of π̄, a penalty ½k(u − target)² draws the average towards a target. Wherever it ends, no other fit with
//! that average is likelier, so the point lies exactly on the profile, and the profile's slope in u there is k(u − target).

use libm::log;

use super::{
    ParametricFit,
    average::{logit, on_logit_scale},
    limit::Maximum,
    problem::{Function, Search},
    tolerances::{EXPLORING_STEPS, LEAST_CURE, NEGLIGIBLE_GAIN, SLIVER},
};
use crate::{
    analysis::Kind,
    models::EDGE,
    numeric::{
        link::Link,
        newton::{Derivatives, Ending, Goal, Optimum},
    },
};

/// k is this over the square of the move in u, which leaves the search about a tenth of that move from its mark. A stiffer
/// penalty would make it creep along the curve on which π̄ is constant. A move counts as at most 1.
const PULL: f64 = 40.0;

/// k is at most this many times n·π(1 − π), the information if everyone's status were known, with π(1 − π) at least the next.
const STIFFNESS: f64 = 10.0;
const LEAST_VARIANCE: f64 = 0.01;

/// A point of the curve is aimed at up to this many times.
const MOST_AIMS: usize = 3;

/// A point on the profile.
#[derive(Clone)]
pub struct ProfilePoint {
    pub cure: f64,
    pub log_likelihood: f64,
    /// The profile's slope in π̄.
    pub slope: f64,
    pub point: Vec<f64>,
}

/// The profile along the ridge that leads from one maximum.
#[derive(Clone, Copy)]
pub struct Profiler<'a> {
    pub fit: &'a ParametricFit,
    pub maximum: &'a Maximum,
    /// The average cure fraction at that maximum, with its derivatives.
    pub estimate: &'a Derivatives,
    pub log_likelihood: &'a Function<'a>,
    pub average: &'a Function<'a>,
    /// The highest log-likelihood that can be believed. Far from the maximum, a corrected approximation can rise without end.
    pub ceiling: f64,
}

fn higher(optimum: Optimum, other: Optimum) -> Optimum {
    if other.local.value > optimum.local.value || !optimum.local.value.is_finite() { other } else { optimum }
}

impl Profiler<'_> {
    /// The most that k can be at a cure fraction.
    fn stiffness(&self, cure: f64) -> f64 {
        PULL.max(STIFFNESS * self.fit.size * (cure * (1.0 - cure)).max(LEAST_VARIANCE))
    }

    /// Whether the maximum is at a boundary, where its information says nothing of the way back.
    pub fn is_at_edge(&self) -> bool {
        self.maximum.optimum.ending != Ending::Converged || self.estimate.value < EDGE
    }

    pub fn top(&self) -> ProfilePoint {
        let Optimum { point, local, .. } = &self.maximum.optimum;
        ProfilePoint { cure: self.estimate.value, log_likelihood: local.value, slope: 0.0, point: point.clone() }
    }

    /// r, how far a log-likelihood lies below the maximum, in standard errors.
    pub fn depth(&self, log_likelihood: f64) -> f64 {
        (2.0 * (self.maximum.optimum.local.value - log_likelihood)).max(0.0).sqrt()
    }

    /// A point near a wanted cure fraction, where the profile has about this slope.
    pub fn aimed_at(&self, wanted: f64, slope: f64, from: &ProfilePoint, looks_around: bool) -> Option<ProfilePoint> {
        let wanted = wanted.clamp(0.1 * LEAST_CURE, 1.0 - 0.5 * EDGE);
        let (distance, slope) = ((logit(wanted) - logit(from.cure)).abs().min(1.0), slope * wanted * (1.0 - wanted));
        // The target lies beyond the wanted point by the slope over k, which is at most as far again.
        let stiffness = ((PULL / distance).max(slope.abs()) / distance).min(self.stiffness(wanted));
        self.drawn_to(logit(wanted) - (slope / stiffness).clamp(-1.0, 1.0), stiffness, from, looks_around)
    }

    /// A point of the curve at a cure fraction, or within a sliver of it if a few tries can get there.
    pub fn at(&self, cure: f64, from: &ProfilePoint) -> Option<ProfilePoint> {
        let mut found = self.aimed_at(cure, from.slope, from, true)?;
        for _ in 1..MOST_AIMS {
            if (found.cure - cure).abs() > SLIVER {
                found = self.aimed_at(cure, found.slope, &found, false)?;
            }
        }
        Some(found)
    }

    /// The point that a target for u draws the fit to, from another point. A search that `looks_around` may also start afresh.
    fn drawn_to(&self, target: f64, stiffness: f64, from: &ProfilePoint, looks_around: bool) -> Option<ProfilePoint> {
        let penalised = |point: &[f64]| {
            let cure = on_logit_scale((self.average)(point));
            let pull = stiffness * (cure.value - target);
            let mut local = (self.log_likelihood)(point).plus(-pull, &Derivatives { value: 0.0, ..cure.clone() });
            local.value -= 0.5 * pull * (cure.value - target);
            local.information.ger(stiffness, &cure.gradient, &cure.gradient, 1.0);
            local
        };
        let climb = |start: Vec<f64>| {
            let search = self.fit.search();
            let goal = Goal::Height { negligible: NEGLIGIBLE_GAIN };
            let optimum = Search { most_steps: EXPLORING_STEPS, ..search }.maximise(&penalised, start.clone(), goal);
            if !(self.fit.form.never_rises && search.rises(&optimum.point)) {
                return optimum;
            }
            // A spline that was free to rise may have strayed far, so the barrier also starts where that search did.
            let inside = [&optimum.point, &start].into_iter().filter_map(|point| search.not_rising(point));
            let held = inside.map(|inside| search.never_rising(&penalised, &inside, NEGLIGIBLE_GAIN));
            held.reduce(higher).unwrap_or(optimum)
        };
        let mut optimum = climb(from.point.clone());
        // Coefficients that have run to a boundary feel no pull, so there the search also starts from inside.
        if looks_around && (self.is_at_edge() || optimum.ending != Ending::Converged) {
            let afresh = climb(self.start_inside(Link::Logit.inverse(target), &from.point));
            optimum = if afresh.local.value > self.ceiling { optimum } else { higher(optimum, afresh) };
        }
        let cure = (self.average)(&optimum.point).value;
        let gap = logit(cure) - target;
        let slope = stiffness * gap / (cure * (1.0 - cure));
        let log_likelihood = optimum.local.value + 0.5 * stiffness * gap * gap;
        (log_likelihood.is_finite() && log_likelihood <= self.ceiling).then_some(ProfilePoint {
            cure,
            log_likelihood,
            slope,
            point: optimum.point,
        })
    }

    /// A point with the same cure fraction for everyone. A latency that has run to a limit, as a non-mixture's does
    /// at π = 0, would stay there, so it starts afresh.
    fn start_inside(&self, cure: f64, from: &[f64]) -> Vec<f64> {
        let ParametricFit { form, layout, .. } = self.fit;
        let cure = cure.clamp(10.0 * EDGE, 1.0 - 10.0 * EDGE);
        let fresh = form.fresh_start(cure, log(0.5 * self.fit.typical_time));
        let mut unbounded = self.maximum.limit.iter().flat_map(|limit| &limit.unbounded);
        let only_cure_ran = unbounded.all(|at| layout.cure().coefficients.contains(at));
        let replaced = if form.kind == Kind::Mixture && only_cure_ran { 1 } else { fresh.len() };
        layout.project(&|pattern| {
            let mut predictors = layout.predictors(pattern, from);
            predictors[..replaced].copy_from_slice(&fresh[..replaced]);
            predictors
        })
    }
}
