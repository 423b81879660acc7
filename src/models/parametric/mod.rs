//! Parametric cure models with background hazard (Lambert 2007), the spline cure model (Andersson et al. 2011), and
//! their counterparts without cure. All-cause survival is S*(t)·R(t), where S* is the general population's.
//!
//! `form` has R for each kind of model, `latency` the distributions, `exact` and `interval` the likelihood, `blocks`
//! the same for many rows at once, and `search` the way to its maximum.

mod average;
mod blocks;
mod chart;
mod checks;
mod climb;
mod columns;
mod components;
mod covariates;
mod curve;
mod exact;
mod form;
mod gamma;
mod grouped;
mod interval;
mod latency;
mod layout;
mod likelihood;
mod limit;
mod monotone;
mod opening;
mod profile;
mod quadratic;
mod ridge;
mod rows;
mod search;
mod slopes;
mod spline_blocks;
mod standard;
mod starts;
mod sums;
mod tabulated;
mod terms;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use climb::Search;
use curve::Curve;
pub(crate) use form::DEFAULT_INNER_KNOTS;
use form::Form;
use layout::Layout;
use limit::Limit;
use nalgebra::DMatrix;
use sums::Sums;
use terms::{Selection, Terms};

use super::{Details, Estimate, Fitted, Gradient, Model, Profile, Target, mixture, sandwich::Sandwich};
use crate::{
    analysis::{Checked, InferenceMethod, Part, Quantity},
    cohort::Cohort,
    diagnostics::Result,
    numeric::{
        newton::{Ending, Local},
        random::Rng,
        summary::{add_scaled, dot},
    },
};

struct ParametricFit {
    cohort: Arc<Cohort>,
    analysis: Checked,
    form: Form,
    layout: Layout,
    /// The coordinates of the estimate.
    point: Vec<f64>,
    /// The log-likelihood there, with its derivatives.
    summit: Local,
    /// The directions in which a fit at a boundary is free to move, as changes of the coefficients.
    flat: Vec<Vec<f64>>,
    /// Whether a spline's hazard is held at 0 somewhere.
    holds_hazard: bool,
    /// R, where the covariance is RR'. Variances taken from it lose nothing to an uncentred covariate.
    root: Option<DMatrix<f64>>,
    /// The same for the inverse of the information, whatever the method of inference.
    information_root: Option<DMatrix<f64>>,
    /// The rows' total weight.
    size: f64,
    /// The end of follow-up, from which searches for a quantile start.
    typical_time: f64,
    estimate: Estimate,
}

/// Fits the analysis's model to the cohort.
pub fn fit(cohort: Arc<Cohort>, analysis: &Checked) -> Result<Model> {
    let model = &analysis.model;
    let form = Form::new(model, &cohort)?;
    let layout = Layout::new(&form, &cohort, analysis)?;
    let search = Search { form: &form, layout: &layout, cohort: &cohort, model };
    let (summit, limit) = search.run();
    let converged = summit.ending == Ending::Converged;
    let boundary = limit.is_some();
    let Limit { root, flat, unbounded, holds_hazard } = limit.unwrap_or_else(|| Limit {
        root: converged.then(|| layout.covariance_root(summit.local.information.clone())).flatten(),
        ..Limit::default()
    });
    let knots = if model.knots.is_empty() {
        form.knots.iter().map(|knot| libm::exp(*knot)).collect()
    } else {
        model.knots.clone()
    };
    let estimate = Estimate {
        labels: layout.labels.clone(),
        parameters: layout.coefficients(&summit.point, false),
        converged,
        boundary,
        unbounded,
        iterations: summit.steps,
        log_likelihood: Some(summit.local.value).filter(|value| value.is_finite()),
        warnings: Vec::from_iter(checks::outlives_background(&cohort, analysis.outcome.unit)),
        details: Details { knots, ..Details::default() },
        ..Estimate::default()
    };
    let mut fit = ParametricFit {
        size: cohort.weight.iter().sum(),
        typical_time: cohort.last_time(),
        point: summit.point.clone(),
        summit: summit.local.clone(),
        flat,
        holds_hazard,
        cohort,
        analysis: analysis.clone(),
        form,
        layout,
        information_root: root,
        root: None,
        estimate,
    };
    fit.add_covariance();
    let warnings = checks::warnings(&fit, &summit);
    fit.estimate.warnings.extend(fit.form.tied_knots_warning(&analysis.model).into_iter().chain(warnings));
    Ok(Arc::new(fit))
}

impl ParametricFit {
    /// Takes the covariance from the information or the sandwich, unless the method resamples.
    fn add_covariance(&mut self) {
        let method = self.analysis.inference_method();
        let is_complex = self.cohort.has_complex_design();
        let sandwich = (is_complex || method == InferenceMethod::Robust).then(|| Sandwich::new(self, &self.cohort));
        let sandwich = sandwich.flatten();
        self.estimate.effective_coefficients = sandwich.as_ref().filter(|_| is_complex).map(|it| it.trace);
        self.root = match method {
            InferenceMethod::Hessian => self.information_root.clone(),
            InferenceMethod::Robust => sandwich.map(|sandwich| sandwich.root),
            _ => None,
        };
        let square =
            |root: &DMatrix<f64>| DMatrix::from_fn(root.nrows(), root.nrows(), |i, j| root.row(i).dot(&root.row(j)));
        self.estimate.covariance = self.root.as_ref().map(square);
    }

    /// Whether the part `cure` has a coefficient that is not fixed.
    fn estimates_cure(&self) -> bool {
        !self.layout.cure().coordinates.is_empty()
    }

    fn search(&self) -> Search<'_> {
        Search { form: &self.form, layout: &self.layout, cohort: &self.cohort, model: &self.analysis.model }
    }

    fn terms(&self, weights: &[f64]) -> Terms {
        Terms::new(&self.cohort, self.form.split, Selection::all(weights))
    }
}

impl Fitted for ParametricFit {
    fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    fn refit(&self, weights: &[f64], _: &mut Rng) -> Option<Vec<f64>> {
        let (search, terms, start) = (self.search(), self.terms(weights), self.point.clone());
        let is_on_ridge = self.estimate.boundary && !(self.holds_hazard && self.flat.is_empty());
        let free = if is_on_ridge {
            search.follow_to_limit(&terms, start, false)
        } else {
            (search.climb(&terms, start), None)
        };
        let (summit, limit) = search.without_rising(&terms, free);
        let is_alike = |it: Limit| it.holds_hazard && it.flat.is_empty() || self.estimate.admits(&it.unbounded);
        let found = summit.ending == Ending::Converged || limit.is_some_and(is_alike);
        found.then(|| self.layout.coefficients(&summit.point, false))
    }

    fn predicts(&self, quantity: Quantity) -> bool {
        mixture::predicts(quantity) || matches!(quantity, Quantity::Hazard | Quantity::UncuredHazard)
    }

    fn predict(&self, parameters: &[f64], profile: Profile, target: Target, xs: &[f64], out: &mut [Option<f64>]) {
        let predictors = self.layout.predictors_of(profile, parameters);
        let curve = Curve::new(&self.form, &predictors);
        for (out, value) in out.iter_mut().zip(curve.predict_each(target, xs.iter().copied(), self.typical_time)) {
            *out = value.is_finite().then_some(value);
        }
    }

    /// A prediction depends on the coefficients only through a few linear predictors. Central differences in those
    /// are good to about eight digits, and serve roots and integrals alike.
    fn add_gradients(&self, profile: Profile, target: Target, xs: &[f64], scale: &[f64], out: &mut [Gradient]) {
        const STEP: f64 = 2e-6;
        let predictors = self.layout.predictors_of(profile, &self.estimate.parameters);
        let centre = Curve::new(&self.form, &predictors);
        let matters = |at: &usize| {
            target.quantity != Quantity::Cure || !self.form.latency().contains(at) || !self.analysis.model.has_cure()
        };
        for (at, slot) in
            self.layout.slots.iter().enumerate().filter(|(at, slot)| matters(at) && !slot.coordinates.is_empty())
        {
            // A Gompertz shape is per unit of time, and a predictor at a boundary can be huge.
            let step = match profile.designs.parts[slot.design].part {
                Part::Gamma => STEP / self.typical_time,
                _ => STEP * (0.01 * predictors[at].abs()).max(1.0),
            };
            let (mut above, mut below) = (predictors, predictors);
            (above[at], below[at]) = (above[at] + step, below[at] - step);
            let sides = [&above, &below].map(|predictors| Curve::new(&self.form, predictors));
            let wanted = || xs.iter().zip(scale).filter(|(_, scale)| **scale != 0.0).map(|(x, _)| *x);
            let [above, below] = sides.each_ref().map(|side| side.predict_each(target, wanted(), self.typical_time));
            let places = xs.iter().zip(scale).zip(&mut *out).filter(|((_, scale), _)| **scale != 0.0);
            for (((&x, scale), out), sides) in places.zip(above.zip(below)) {
                let at_centre = || centre.predict(target, x, self.typical_time);
                // Under the identity link, one side may lie beyond 0 or 1.
                let slope = match sides {
                    (above, below) if below.is_nan() => (above - at_centre()) / step,
                    (above, below) if above.is_nan() => (at_centre() - below) / step,
                    (above, below) => (above - below) / (2.0 * step),
                };
                out.add_at(
                    slot.coefficients.start,
                    scale * slope,
                    profile.designs.parts[slot.design].row(profile.pattern),
                );
            }
        }
    }

    /// A prediction that moves by more than its standard error along a flat direction is not determined.
    fn variance(&self, gradient: &Gradient) -> Option<f64> {
        let along = |direction: &[f64]| dot(direction, &gradient.coefficients).powi(2);
        let variance = self.root.as_ref()?.column_iter().map(|column| along(column.as_slice())).sum();
        self.flat.iter().all(|direction| along(direction) <= variance).then_some(variance)
    }

    fn information_root(&self) -> Option<&DMatrix<f64>> {
        self.information_root.as_ref()
    }

    fn add_score(&self, member: usize, score: &mut [f64]) {
        let (cohort, form) = (&self.cohort, &self.form);
        let profile = Profile { designs: &cohort.designs, pattern: cohort.pattern[member] as usize };
        let predictors = self.layout.predictors_of(profile, &self.estimate.parameters);
        let terms = Terms::of_member(cohort, form.split, member);
        let mut sums = Sums::new(self.layout.slots.len());
        exact::add_terms(form, &predictors, &terms.terms, &mut sums);
        interval::add_gaps(form, &predictors, &terms.gaps, &terms.ends, &mut sums);
        for (slot, slope) in self.layout.slots.iter().zip(sums.first) {
            let row = cohort.designs.parts[slot.design].row(profile.pattern);
            add_scaled(&mut score[slot.coefficients.clone()], slope, row);
        }
    }

    fn profile_cure(&self, cures: &[f64]) -> Vec<[f64; 2]> {
        if self.estimates_cure() { profile::curve(self, cures) } else { Vec::new() }
    }

    fn profile_interval(&self, z: f64) -> Option<[f64; 2]> {
        (self.estimates_cure() && self.estimate.is_best_fit()).then(|| profile::interval(self, z))?
    }
}
