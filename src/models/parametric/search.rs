//! Reaching the maximum.
//!
//! The search starts without covariates, on a few thousand rows and with time in units of its median, from several
//! separated starts. It then adds the covariates, then more rows, and ends on the model and data as they were given.

use libm::log;

use super::{
    form::{Form, MOST_PREDICTORS},
    latency::Latency,
    layout::Layout,
    likelihood::{Selection, Terms, evaluate},
};
use crate::{
    analysis::{Distribution, Model},
    cohort::Cohort,
    numeric::{
        newton::{Ending, Local, Summit, maximise},
        summary::largest,
    },
};

const DEFAULT_STEPS: usize = 200;

pub struct Search<'a> {
    pub form: &'a Form,
    pub layout: &'a Layout,
    pub cohort: &'a Cohort,
    pub model: &'a Model,
}

/// Whether one ending is better than another: clearly higher, or as high and converged.
fn is_better(summit: &Summit, other: &Summit) -> bool {
    let score = |it: &Summit| {
        if it.local.value.is_finite() {
            it.local.value + 0.01 * f64::from(it.ending == Ending::Converged)
        } else {
            f64::MIN
        }
    };
    score(summit) > score(other) + 1e-6
}

fn best(summits: impl Iterator<Item = Summit>) -> Option<Summit> {
    summits.reduce(|best, summit| if is_better(&summit, &best) { summit } else { best })
}

fn padded(predictors: &[f64]) -> [f64; MOST_PREDICTORS] {
    std::array::from_fn(|at| predictors.get(at).copied().unwrap_or_default())
}

impl Search<'_> {
    fn terms(&self, rows: usize, ln_unit: f64, pooled: bool) -> Terms {
        let (weights, stride) = (&self.cohort.weight, (self.cohort.time.len() / rows).max(1));
        Terms::new(self.cohort, self.form.split, Selection { weights, stride, ln_unit, pooled })
    }

    pub fn climb(&self, form: &Form, terms: &Terms, point: Vec<f64>) -> Summit {
        maximise(
            &|point| evaluate(form, self.layout, terms, point),
            point,
            terms.size,
            self.model.max_iterations.unwrap_or(DEFAULT_STEPS),
        )
    }

    pub fn run(&self) -> Summit {
        let (cohort, layout) = (self.cohort, self.layout);
        let mut times: Vec<_> = cohort
            .time
            .iter()
            .zip(&cohort.event)
            .filter(|it| *it.1 && *it.0 > self.form.split)
            .map(|it| *it.0)
            .collect();
        let middle = times.len() / 2;
        let ln_unit = log(*times.select_nth_unstable_by(middle, f64::total_cmp).1 - self.form.split);
        let (scaled, all) = (self.form.in_unit(ln_unit), self.terms(usize::MAX, 0.0, false));
        let finish = |start: &Vec<f64>| {
            let (point, steps) = self.approach(&scaled, ln_unit, start);
            let given = layout.with_starts(&point).map(|point| self.climb(self.form, &all, point));
            let summit =
                given.filter(|it| it.ending == Ending::Converged).unwrap_or_else(|| self.climb(self.form, &all, point));
            Summit { steps: summit.steps + steps, ..summit }
        };
        let pooled = self.pooled_optima(&scaled, ln_unit);
        let found = best(pooled.iter().map(finish));
        if let Some(summit) = found.as_ref().filter(|it| it.ending == Ending::Converged) {
            return summit.clone();
        }
        // Before calling it a boundary, start afresh from both sides of the cure fraction's range.
        let retries = [0.15, 0.6].map(|cure| scaled.starts(cure).swap_remove(0));
        let first = finish(&retries[0]);
        found
            .into_iter()
            .chain([finish(&retries[1])])
            .fold(first, |best, summit| if is_better(&summit, &best) { summit } else { best })
    }

    /// Coordinates near the optimum, from predictors without covariates, and the steps taken to reach them.
    fn approach(&self, scaled: &Form, ln_unit: f64, start: &[f64]) -> (Vec<f64>, usize) {
        let (layout, rows) = (self.layout, self.cohort.time.len());
        let rescaled = |mut predictors: [f64; MOST_PREDICTORS]| {
            self.form.rescale(&mut predictors, ln_unit);
            predictors
        };
        // Fixed and starting values belong to the user's unit of time, and a limit on steps to the user's model.
        if layout.is_guided() || self.model.max_iterations.is_some() {
            return (layout.project(&|_| rescaled(padded(start))), 0);
        }
        let (mut point, mut steps) = (layout.project(&|_| padded(start)), 0);
        for size in [3000, 60_000].into_iter().filter(|size| *size == 3000 || rows > 5 * size) {
            let summit = self.climb(scaled, &self.terms(size, ln_unit, false), point.clone());
            // A few rows can lack a level or separate where all of them would not.
            if summit.ending == Ending::Converged || rows < 2 * size && summit.local.value.is_finite() {
                (point, steps) = (summit.point, steps + summit.steps);
            }
        }
        (layout.project(&|pattern| rescaled(layout.predictors(pattern, &point))), steps)
    }

    /// The best few different optima of the model without covariates.
    fn pooled_optima(&self, form: &Form, ln_unit: f64) -> Vec<Vec<f64>> {
        let blended = form.distribution.has_components();
        let (terms, layout) =
            (self.terms(if blended { 4000 } else { 1000 }, ln_unit, true), Layout::intercepts(form.early().end));
        let function = |point: &[f64]| evaluate(form, &layout, &terms, point);
        let from = |(mut start, settled): (Vec<f64>, bool)| {
            let held_steps = self.model.hold.iterations.unwrap_or(8);
            if blended && !settled && held_steps > 0 {
                start[1] = self.model.hold.value.unwrap_or(0.0);
                start = maximise(&|point| holding(function(point), 1), start, terms.size, held_steps).point;
            }
            let mut summit = maximise(&function, start, terms.size, DEFAULT_STEPS / 2);
            if form.distribution == Distribution::WeibullWeibull && is_reversed(form, &summit.point) {
                summit.point[1] *= -1.0;
                summit.point[2..6].rotate_left(2);
            }
            summit
        };
        let mut starts: Vec<_> = form.starts(0.3).into_iter().map(|start| (start, false)).collect();
        if form.distribution == Distribution::WeibullWeibull {
            // The optima of the special case are starts too, so that two Weibulls never fit worse than it does.
            let special = Form { distribution: Distribution::WeibullExponential, ..form.clone() };
            starts.extend(self.pooled_optima(&special, ln_unit).into_iter().map(|mut optimum| {
                optimum.insert(5, 0.0);
                (optimum, true)
            }));
        }
        let mut summits: Vec<_> =
            starts.into_iter().map(from).filter(|it| it.local.value.is_finite()).collect();
        // An optimum at a boundary is a poor start, since covariates may lead away from it.
        summits.retain(|it| it.ending == Ending::Converged);
        summits.sort_by(|a, b| b.local.value.total_cmp(&a.local.value));
        summits.dedup_by(|a, b| largest(a.point.iter().zip(&b.point).map(|(a, b)| a - b)) < 1e-2);
        let mut optima: Vec<_> = summits.into_iter().take(3).map(|summit| summit.point).collect();
        if optima.is_empty() {
            optima = form.starts(0.3);
        }
        optima
    }
}

/// The derivatives with one coordinate held where it is.
fn holding(mut local: Local, at: usize) -> Local {
    local.gradient[at] = 0.0;
    local.information.fill_row(at, 0.0);
    local.information.fill_column(at, 0.0);
    local.information[(at, at)] = 1.0;
    local
}

/// Whether component 1 has the longer median.
pub fn is_reversed(form: &Form, predictors: &[f64]) -> bool {
    matches!(form.plain_latency(predictors), Some(Latency::Blend([(_, first), (_, second)])) if first.ln_median() > second.ln_median())
}
