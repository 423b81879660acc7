//! The profile likelihood of the cohort's average cure fraction π̄: the most that ℓ can be at each value of it.
//!
//! The interval's ends are where r = √(2(ℓmax − ℓ)) reaches the normal quantile. r is nearly a power of the distance from
//! the estimate, so Newton's method finds them in a few steps. With several maxima, the interval covers that of each.
//!
//! In a large cohort, each point is first found on the [approximation](super::approximation). That is corrected by a
//! quadratic, so that its value and derivatives at the maximum are exact.

use nalgebra::DVector;

use super::{
    ParametricFit,
    average::{average_cure, people},
    likelihood::evaluate,
    limit::Maximum,
    problem::Function,
    profile_point::{ProfilePoint, Profiler},
    tolerances::{AS_LIKELY, LEAST_CURE, SLIVER},
};
use crate::{
    models::EDGE,
    numeric::{
        newton::{Derivatives, Ending, Optimum},
        summary::{largest, sort_by_number},
    },
};

/// The most points that the search for an end tries.
const MOST_TARGETS: usize = 30;

/// Once r is this near to its goal, a last step along its slope leaves an error of about the square.
const NEAR: f64 = 0.02;

/// The most that the cure fraction is moved at once, so that the search stays on its ridge.
const MOST_STEP: f64 = 0.1;

/// It is also kept to at least this share of what it was.
const MOST_FALL: f64 = 0.02;

/// The approximation's point stands without a pass over all the rows if the log-likelihood there is within this of its
/// quadratic, and no coordinate has moved by the next.
const NEARLY_QUADRATIC: f64 = 0.04;
const SHORT_MOVE: f64 = 0.5;

/// Where there is no standard error to go by, the first target is this far from the estimate.
const BLIND_STEP: f64 = 0.02;

impl Profiler<'_> {
    /// The end of the interval on the way to `limit`, which is 0 or 1, with the last point found. None if it cannot be
    /// bracketed. The search may start from a point of the profile that is `near` to that end, and then keeps to its ridge.
    fn end(&self, z: f64, limit: f64, mut near: Option<ProfilePoint>) -> Option<(f64, ProfilePoint)> {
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
            let r = self.depth(found.log_likelihood);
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
        let is_bracketed = outside != limit || (inside.cure - limit).abs() <= SLIVER;
        is_bracketed.then_some((outside, inside))
    }

    /// Where the normal approximation puts that end.
    fn guess(&self, z: f64, limit: f64) -> f64 {
        let Derivatives { value: cure, gradient, .. } = self.estimate;
        let factor = (!self.is_at_edge()).then(|| self.maximum.optimum.local.information.clone().cholesky()).flatten();
        let reach = factor.map_or(BLIND_STEP, |factor| z * factor.solve(gradient).dot(gradient).sqrt()).min(MOST_STEP);
        cure + (limit - cure).signum() * reach.min(0.5 * (limit - cure).abs()).max(f64::EPSILON)
    }

    /// Whether a point that the approximation has found needs no check.
    fn trusts(&self, found: &ProfilePoint) -> bool {
        let Optimum { point, local, ending, .. } = &self.maximum.optimum;
        *ending == Ending::Converged
            && largest(found.point.iter().zip(point).map(|(to, from)| to - from)) < SHORT_MOVE
            && (found.log_likelihood - quadratic(local, point, &found.point).value).abs() < NEARLY_QUADRATIC
    }

    /// The point of this profile that is next to one of the approximation's.
    fn polished(&self, found: &ProfilePoint) -> Option<ProfilePoint> {
        self.aimed_at(found.cure, found.slope, found, false)
    }

    /// One end of the interval, with the help of any approximation. An end that is `covered` already need not be exact.
    fn guided_end(&self, approximate: Option<&Profiler>, z: f64, limit: f64, covered: [f64; 2]) -> Option<f64> {
        let mut near = None;
        if let Some((end, found)) = approximate.and_then(|approximate| approximate.end(z, limit, None)) {
            let has_arrived = (self.depth(found.log_likelihood) - z).abs() < NEAR;
            let is_inside = || self.depth((self.log_likelihood)(&found.point).value) < z;
            let stands =
                if (end - limit).abs() < LEAST_CURE { is_inside() } else { has_arrived && self.trusts(&found) };
            if stands || (covered[0]..=covered[1]).contains(&end) {
                return Some(end);
            }
            near = has_arrived.then(|| self.polished(&found)).flatten();
        }
        let from_near = near.and_then(|near| self.end(z, limit, Some(near)));
        from_near.or_else(|| self.end(z, limit, None)).map(|(end, _)| end)
    }
}

/// The quadratic that has some derivatives at `centre`, at a point.
fn quadratic(at_centre: &Derivatives, centre: &[f64], point: &[f64]) -> Derivatives {
    let step = DVector::from_iterator(point.len(), point.iter().zip(centre).map(|(to, from)| to - from));
    let gradient = &at_centre.gradient - &at_centre.information * &step;
    let value = at_centre.value + 0.5 * (step.dot(&at_centre.gradient) + step.dot(&gradient));
    Derivatives { value, gradient, information: at_centre.information.clone() }
}

/// An approximate function, plus the quadratic that makes its value and derivatives exact at `centre`.
fn corrected<'a>(
    approximate: &'a Function,
    exact: &Derivatives,
    centre: &'a [f64],
) -> impl Fn(&[f64]) -> Derivatives + 'a {
    let error = exact.clone().plus(-1.0, &approximate(centre));
    move |point| approximate(point).plus(1.0, &quadratic(&error, centre, point))
}

/// Does some work for each of some maxima, with the profiler of all the rows and that of any approximation.
fn for_each<'a, T>(
    fit: &ParametricFit,
    maxima: impl Iterator<Item = &'a Maximum>,
    mut work: impl FnMut(&Profiler, Option<&Profiler>) -> T,
) -> Vec<T> {
    let people = people(fit);
    let all = std::cell::LazyCell::new(|| fit.terms(&fit.cohort.weight));
    let log_likelihood = &|point: &[f64]| evaluate(&fit.form, &fit.layout, &all, point);
    let average = &|point: &[f64]| average_cure(fit, &people, point);
    let for_one = |maximum: &Maximum| {
        let Optimum { point, local, .. } = &maximum.optimum;
        let exact =
            Profiler { fit, maximum, estimate: &average(point), log_likelihood, average, ceiling: f64::INFINITY };
        let Some(approximation) = &fit.approximation else { return work(&exact, None) };
        let sampled = people.iter().map(|&(pattern, share)| (pattern, share * approximation.factors[pattern]));
        let sampled: Vec<_> = sampled.filter(|(_, share)| *share > 0.0).collect();
        let of_terms = |point: &[f64]| evaluate(&fit.form, &fit.layout, &approximation.terms, point);
        let of_sample = |point: &[f64]| average_cure(fit, &sampled, point);
        let (log_likelihood, average) =
            (&corrected(&of_terms, local, point), &corrected(&of_sample, exact.estimate, point));
        work(&exact, Some(&Profiler { log_likelihood, average, ceiling: local.value + AS_LIKELY, ..exact }))
    };
    maxima.map(for_one).collect()
}

/// The profile-likelihood interval that reaches to `z` standard errors. None if an end cannot be bracketed.
pub fn interval(fit: &ParametricFit, z: f64) -> Option<[f64; 2]> {
    // What is left of z² at a maximum that lies below the highest.
    let highest = fit.maxima.iter().map(|it| it.optimum.local.value).fold(f64::MIN, f64::max);
    let left = |maximum: &Maximum| z * z - 2.0 * (highest - maximum.optimum.local.value);
    let mut covered = [1.0, 0.0];
    let widened = for_each(fit, fit.maxima.iter().filter(|maximum| left(maximum) > 0.0), |exact, approximate| {
        let end = |limit| exact.guided_end(approximate, left(exact.maximum).sqrt(), limit, covered);
        covered = [end(0.0)?.min(covered[0]), end(1.0)?.max(covered[1])];
        Some(())
    });
    widened.iter().all(Option::is_some).then_some(covered)
}

/// Points `[cure, log-likelihood]` of the profile, near each of the increasing `cures`.
pub fn curve(fit: &ParametricFit, cures: &[f64]) -> Vec<[f64; 2]> {
    let least = fit.maxima[0].optimum.local.value - AS_LIKELY;
    let ridges = for_each(fit, fit.maxima.iter().filter(|it| it.optimum.local.value > least), |exact, approximate| {
        let (middle, mut points) =
            (cures.partition_point(|cure| *cure < exact.estimate.value), vec![None; cures.len()]);
        for side in [(0..middle).rev().collect::<Vec<_>>(), (middle..cures.len()).collect()] {
            let mut last = exact.top();
            for at in side {
                let found = approximate.and_then(|approximate| approximate.at(cures[at], &last));
                let found =
                    found.and_then(|found| if exact.trusts(&found) { Some(found) } else { exact.polished(&found) });
                if let Some(found) = found.or_else(|| exact.at(cures[at], &last)) {
                    points[at] = Some([found.cure, found.log_likelihood]);
                    last = found;
                }
            }
        }
        points
    });
    let highest = |at: usize| ridges.iter().filter_map(|ridge| ridge[at]).max_by(|a, b| a[1].total_cmp(&b[1]));
    let mut points: Vec<_> = (0..cures.len()).filter_map(highest).collect();
    sort_by_number(&mut points, |[cure, _]| *cure);
    points
}
