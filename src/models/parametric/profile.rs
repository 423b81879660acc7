//! The profile likelihood of the cohort's average cure fraction π̄: the most that ℓ can be at each value of it.
//!
//! With u the logit of π̄, a penalty ½k(u − target)² draws the average towards a target. Wherever it ends, no other fit with
//! that average is likelier, so the point lies exactly on the profile, and the profile's slope in u there is k(u − target).
//!
//! The interval's ends are where r = √(2(ℓmax − ℓ)) reaches the normal quantile. r is nearly a power of the distance from
//! the estimate, so Newton's method finds them in a few steps.

use libm::log;
use nalgebra::DMatrix;

use super::{
    ParametricFit,
    form::{CURE, Cure},
    latency::Weibull,
    likelihood::evaluate,
    quadratic::{held_at_limit, is_sharp, quadratic, stand_in},
    sums::Sums,
    terms::{Selection, Terms},
};
use crate::{
    analysis::Kind,
    models::EDGE,
    numeric::{
        basis::{shares, thinned},
        jet::Jet,
        link::Link,
        newton::{Ending, Local, approach},
        summary::sort_by_number,
    },
};

/// A gain in log-likelihood that is too small to show in an interval.
const NEGLIGIBLE: f64 = 1e-6;
const MOST_STEPS: usize = 60;
const MOST_TARGETS: usize = 30;

/// Once r is this near to its goal, a last step along its slope leaves an error of about the square.
const NEAR: f64 = 0.02;

/// A change of the cure fraction that is too small to show in whole percent.
const SLIVER: f64 = 0.002;

/// The most that the cure fraction is moved at once, so that the search stays on its ridge.
const MOST_STEP: f64 = 0.1;

/// It is also kept to at least this share of what it was.
const MOST_FALL: f64 = 0.02;

/// A search on a sample that has not converged in this many steps has lost its way.
const MOST_STEPS_ON_SAMPLE: usize = 15;

/// A cohort of more than four times this many rows is first profiled on this many.
const SAMPLE: usize = 1000;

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
const LEAST_CURE: f64 = 1e-6;

/// A point of the curve is aimed at up to this many times.
const MOST_AIMS: usize = 3;

/// Grouped rows that are out by more than this in log-likelihood have misled a search.
const MOST_FROM_GROUPS: f64 = 1.0;

/// Where there is no standard error to go by, the first target is this far from the estimate.
const BLIND_STEP: f64 = 0.02;

type Function<'a> = dyn Fn(&[f64]) -> Local + 'a;

/// The average cure fraction over some patterns with their shares. Its `information` is its Hessian's negative.
fn average_cure(fit: &ParametricFit, patterns: &[(usize, f64)], point: &[f64]) -> Local {
    let (form, layout) = (&fit.form, &fit.layout);
    let mut local = Local::zero(point.len());
    let mut sums = Sums::new(layout.slots.len());
    for &(pattern, share) in patterns {
        let predictors = layout.predictors(pattern, point);
        let mut cured = Cure::new(form, Jet::<3>::variable(predictors[CURE], CURE)).cured;
        if form.split > 0.0 {
            let early: Vec<_> = form.early().zip(1..).map(|(at, index)| Jet::variable(predictors[at], index)).collect();
            cured = cured * Weibull::new(&early).at(log(form.split)).ln_survival.exp();
        }
        sums.add(cured * share, [CURE].into_iter().chain(form.early()));
        sums.drain_into(&mut local, layout, pattern);
    }
    local.information.fill_lower_triangle_with_upper_triangle();
    local
}

fn logit(cure: f64) -> f64 {
    log(cure / (1.0 - cure))
}

/// The logit u of an average cure fraction. With v = π̄(1 − π̄), ∇u is ∇π̄/v, and ∇²u is ∇²π̄/v − (1 − 2π̄)·∇u·∇u'.
fn on_logit_scale(Local { value: cure, gradient, information }: Local) -> Local {
    let variance = cure * (1.0 - cure);
    let (gradient, mut information) = (gradient / variance, information / variance);
    information.ger(1.0 - 2.0 * cure, &gradient, &gradient, 1.0);
    Local { value: logit(cure), gradient, information }
}

/// Each pattern's share of the people.
fn people(fit: &ParametricFit) -> Vec<(usize, f64)> {
    let members = fit.cohort.first_rows((0..fit.cohort.time.len()).collect());
    shares(fit.cohort.pattern_weights(members.into_iter())).into_iter().enumerate().collect()
}

/// A point on the profile.
#[derive(Clone)]
struct Ridge {
    cure: f64,
    log_likelihood: f64,
    /// The profile's slope in π̄.
    slope: f64,
    point: Vec<f64>,
}

/// What a log-likelihood is worked out from.
#[derive(Clone, Copy, PartialEq)]
enum Rows {
    All,
    Grouped,
    Sample,
}

struct Profiler<'a> {
    fit: &'a ParametricFit,
    rows: Rows,
    log_likelihood: &'a Function<'a>,
    average: &'a Function<'a>,
    /// The average cure fraction at the estimate, with its derivatives.
    estimate: &'a Local,
    /// The log-likelihood's information there; none at a boundary, where it says nothing of the way back.
    information: Option<&'a DMatrix<f64>>,
    /// Whether the maximum is well determined in every direction.
    is_sharp: bool,
}

impl Profiler<'_> {
    /// The most that k can be at a cure fraction.
    fn stiffness(&self, cure: f64) -> f64 {
        PULL.max(STIFFNESS * self.fit.size * (cure * (1.0 - cure)).max(LEAST_VARIANCE))
    }

    fn is_at_edge(&self) -> bool {
        self.information.is_none() || self.estimate.value < EDGE
    }

    fn top(&self) -> Ridge {
        let cure = self.estimate.value;
        let log_likelihood = self.fit.summit.value;
        Ridge { cure, log_likelihood, slope: 0.0, point: self.fit.point.clone() }
    }

    /// r, how far a point lies below the maximum, in standard errors.
    fn depth(&self, found: &Ridge) -> f64 {
        (2.0 * (self.fit.summit.value - found.log_likelihood)).max(0.0).sqrt()
    }

    /// Whether a point that a sample has found is on the profile. The sample must have added little, and all the rows must
    /// confirm the point unless that is next to nothing.
    fn accepts(&self, found: &Ridge) -> bool {
        let from_sample = found.log_likelihood - quadratic(self.fit, &self.fit.summit, &found.point).value;
        let is_trusted = self.is_sharp && from_sample.abs() < TRUSTED_FROM_SAMPLE;
        is_trusted || from_sample.abs() < MOST_FROM_SAMPLE && self.confirms(found)
    }

    /// The point on the profile next to one that grouped rows have found, unless they were misled.
    fn polished(&self, found: &Ridge) -> Option<Ridge> {
        let own = self.aimed_at(found.cure, found.slope, found, false);
        own.filter(|own| (own.log_likelihood - found.log_likelihood).abs() < MOST_FROM_GROUPS)
    }

    /// Whether a point is within z standard errors of the maximum, so that the interval holds its cure fraction.
    fn holds(&self, z: f64, found: &Ridge) -> bool {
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
    fn aimed_at(&self, wanted: f64, slope: f64, from: &Ridge, looks_around: bool) -> Option<Ridge> {
        let wanted = wanted.clamp(0.1 * LEAST_CURE, 1.0 - 0.5 * EDGE);
        let (distance, slope) = ((logit(wanted) - logit(from.cure)).abs().min(1.0), slope * wanted * (1.0 - wanted));
        // The target lies beyond the wanted point by the slope over k, which is at most as far again.
        let stiffness = ((PULL / distance).max(slope.abs()) / distance).min(self.stiffness(wanted));
        self.drawn_to(logit(wanted) - (slope / stiffness).clamp(-1.0, 1.0), stiffness, from, looks_around)
    }

    /// A point of the curve at a cure fraction, or within a sliver of it if a few tries can get there.
    fn at(&self, cure: f64, from: &Ridge) -> Option<Ridge> {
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
                Rows::Sample => approach(&penalised, start, NEGLIGIBLE, MOST_STEPS_ON_SAMPLE),
                _ => search.highest(&penalised, start, NEGLIGIBLE, MOST_STEPS),
            };
            let rises = self.fit.form.never_rises && search.rises(&summit.point);
            let Some(inside) = rises.then(|| search.not_rising(&summit.point)).flatten() else { return summit };
            search.never_rising(&penalised, &inside, NEGLIGIBLE)
        };
        let mut summit = climb(from.point.clone());
        if self.rows == Rows::Sample && matches!(summit.ending, Ending::OutOfSteps | Ending::Stalled) {
            return None;
        }
        // Coefficients that have run to a boundary feel no pull, so there the search also starts from inside.
        if looks_around && (self.is_at_edge() || summit.ending != Ending::Converged) {
            let other = climb(self.start_inside(Link::Logit.inverse(target), &from.point));
            if other.local.value > summit.local.value || !summit.local.value.is_finite() {
                summit = other;
            }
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

    /// The end of the interval on the way to `limit`, which is 0 or 1, with the last point found. The search may start from a
    /// point of the profile that is `near` to that end, and then keeps to its ridge.
    fn end(&self, z: f64, limit: f64, mut near: Option<Ridge>) -> Option<(f64, Ridge)> {
        let (mut inside, mut outside, mut wanted) = (self.top(), limit, self.guess(z, limit));
        let (mut slope, mut last) = (-z * z / (wanted - inside.cure), None);
        let keeps_to_ridge = near.is_some();
        for _ in 0..MOST_TARGETS {
            if (inside.cure - limit).abs() < EDGE {
                return Some((limit, inside));
            }
            if (outside - inside.cure).abs() < (0.1 * EDGE).min(0.01 * outside).max(LEAST_CURE) {
                break;
            }
            let found = match near.take() {
                Some(near) => near,
                None => self.aimed_at(wanted, slope, last.as_ref().unwrap_or(&inside), !keeps_to_ridge)?,
            };
            last = keeps_to_ridge.then(|| found.clone());
            let r = self.depth(&found);
            // dr/dπ̄ = −slope/r.
            let newton = found.cure + (r - z) * r / found.slope;
            if (r - z).abs() < NEAR && (newton - found.cure).abs() < SLIVER {
                return Some((newton.clamp(0.0, 1.0), found));
            }
            // Further off, r is taken to be a power of the distance from the estimate, which it is at a boundary too.
            let distance = found.cure - self.estimate.value;
            let power = -distance * found.slope / (r * r);
            let reach = libm::pow(z / r, power.recip());
            let next = if power > 0.0 { self.estimate.value + distance * reach } else { newton };
            slope = if power > 0.0 { found.slope * (z / r).powi(2) / reach } else { found.slope };
            if r > z {
                outside = found.cure
            } else {
                inside = found
            }
            // Where the profile is flat, the step is wild.
            let share = match (next - inside.cure) / (outside - inside.cure) {
                share if share > 0.0 && share < 0.999 => share,
                _ if outside == limit => 1.0,
                _ => 0.5,
            };
            wanted = inside.cure + (share * (outside - inside.cure)).clamp(-MOST_STEP, MOST_STEP);
            // The logit of 0 is far away, and the profile may fall anywhere on the way to it.
            if outside == 0.0 {
                wanted = wanted.max(MOST_FALL * inside.cure);
            }
        }
        // Where the profile jumps from one ridge to another, the interval takes in the gap.
        let end = if outside == limit && (inside.cure - limit).abs() > SLIVER { inside.cure } else { outside };
        Some((end, inside))
    }

    /// Where the normal approximation puts that end.
    fn guess(&self, z: f64, limit: f64) -> f64 {
        let Local { value: cure, gradient, .. } = self.estimate;
        let factor = self.information.filter(|_| !self.is_at_edge()).and_then(|it| it.clone().cholesky());
        let reach = factor.map_or(BLIND_STEP, |factor| z * factor.solve(gradient).dot(gradient).sqrt()).min(MOST_STEP);
        cure + (limit - cure).signum() * reach.min(0.5 * (limit - cure).abs()).max(f64::EPSILON)
    }
}

/// Does some work with the profiler of all rows, and with a quick one if there are many.
///
/// With many rows the likelihood is nearly quadratic, and a sample can supply the little that is not. Near a boundary much
/// is not, and there [grouped rows](super::grouped) stand in if they are few. The exact profiler
/// [accepts](Profiler::accepts) a sample's points or not, and [polishes](Profiler::polished) those of grouped rows.
fn with_profilers<T>(fit: &ParametricFit, work: impl FnOnce(&Profiler, Option<&Profiler>) -> T) -> T {
    let people = people(fit);
    let all = std::cell::LazyCell::new(|| fit.terms(&fit.cohort.weight));
    let estimate = average_cure(fit, &people, &fit.point);
    let exact = Profiler {
        fit,
        rows: Rows::All,
        log_likelihood: &|point| evaluate(&fit.form, &fit.layout, &all, point),
        average: &|point| average_cure(fit, &people, point),
        estimate: &estimate,
        information: fit.estimate.converged.then_some(&fit.summit.information),
        is_sharp: is_sharp(fit),
    };
    if let Some(grouped) = (!exact.is_sharp).then(|| fit.search().grouped(&all)).flatten() {
        let rough = |point: &[f64]| evaluate(&fit.form, &fit.layout, &grouped, point);
        let error = fit.summit.value - rough(&fit.point).value;
        let log_likelihood = &|point: &[f64]| {
            let local = rough(point);
            Local { value: local.value + error, ..local }
        };
        return work(&exact, Some(&Profiler { rows: Rows::Grouped, log_likelihood, ..exact }));
    }
    let stride = fit.cohort.time.len() / SAMPLE;
    let Some(summit) = (stride >= 4).then(|| held_at_limit(fit)).flatten() else { return work(&exact, None) };
    let selection = Selection { weights: &fit.cohort.weight, stride, ln_unit: 0.0, pooled: false };
    let sample = Terms::new(&fit.cohort, fit.form.split, selection);
    let few = thinned(&people, SAMPLE / 4);
    let scaled_up = |point: &[f64]| {
        Local::zero(point.len()).plus(fit.size / sample.size, &evaluate(&fit.form, &fit.layout, &sample, point))
    };
    let quick = Profiler {
        rows: Rows::Sample,
        log_likelihood: &stand_in(fit, &summit, scaled_up),
        information: Some(&summit.information),
        average: &stand_in(fit, &estimate, |point| average_cure(fit, &few, point)),
        ..exact
    };
    work(&exact, Some(&quick))
}

/// The profile-likelihood interval that reaches to `z` standard errors.
pub fn interval(fit: &ParametricFit, z: f64) -> Option<[f64; 2]> {
    with_profilers(fit, |exact, quick| {
        let end = |limit: f64| {
            let mut near = None;
            if let Some((quick, (end, found))) = quick.and_then(|quick| Some((quick, quick.end(z, limit, None)?))) {
                // A search that has been misled stops short, at a point that is on the profile all the same.
                let has_arrived = (exact.depth(&found) - z).abs() < NEAR;
                let stands = match quick.rows {
                    Rows::Sample => (end == limit || has_arrived) && exact.accepts(&found),
                    _ if end == limit => exact.holds(z, &found),
                    _ => end < LEAST_CURE,
                };
                if stands {
                    return Some(end);
                }
                near = (quick.rows == Rows::Grouped && has_arrived).then(|| exact.polished(&found)).flatten();
            }
            exact.end(z, limit, near).map(|(end, _)| end)
        };
        Some([end(0.0)?, end(1.0)?])
    })
}

/// Points `[cure, log-likelihood]` of the profile, near each of the increasing `cures`.
pub fn curve(fit: &ParametricFit, cures: &[f64]) -> Vec<[f64; 2]> {
    with_profilers(fit, |exact, quick| {
        let (below, above) = cures.split_at(cures.partition_point(|cure| *cure < exact.estimate.value));
        let mut points = Vec::new();
        for side in [below.iter().rev().collect::<Vec<_>>(), above.iter().collect()] {
            let (mut last, mut quick) = (exact.top(), quick);
            for &target in side {
                let found = quick.and_then(|quick| {
                    let found = quick.at(target, &last)?;
                    if quick.rows == Rows::Sample {
                        exact.accepts(&found).then_some(found)
                    } else {
                        exact.polished(&found)
                    }
                });
                // Further out, a sample would only do worse.
                quick = quick.filter(|quick| found.is_some() || quick.rows == Rows::Grouped);
                if let Some(found) = found.or_else(|| exact.at(target, &last)) {
                    points.push([found.cure, found.log_likelihood]);
                    last = found;
                }
            }
        }
        sort_by_number(&mut points, |[cure, _]| *cure);
        points
    })
}
