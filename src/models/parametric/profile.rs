//! The profile likelihood of the cohort's average cure fraction π̄: the most that ℓ can be at each value of it.
//!
//! The interval's ends are where r = √(2(ℓmax − ℓ)) reaches the normal quantile. r is nearly a power of the distance from
//! the estimate, so Newton's method finds them in a few steps.

use super::{
    ParametricFit,
    average::{average_cure, people},
    likelihood::evaluate,
    quadratic::{held_at_limit, is_sharp, stand_in},
    ridge::{LEAST_CURE, Profiler, Ridge, Rows, SLIVER},
    terms::{Selection, Terms},
};
use crate::{
    models::EDGE,
    numeric::{basis::thinned, newton::Local, summary::sort_by_number},
};

/// The most points that the search for an end tries.
const MOST_TARGETS: usize = 30;

/// Once r is this near to its goal, a last step along its slope leaves an error of about the square.
const NEAR: f64 = 0.02;

/// The most that the cure fraction is moved at once, so that the search stays on its ridge.
const MOST_STEP: f64 = 0.1;

/// It is also kept to at least this share of what it was.
const MOST_FALL: f64 = 0.02;

/// A cohort of more than four times this many rows is first profiled on this many.
const SAMPLE: usize = 1000;

/// Where there is no standard error to go by, the first target is this far from the estimate.
const BLIND_STEP: f64 = 0.02;

impl Profiler<'_> {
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
