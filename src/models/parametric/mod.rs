//! Parametric cure models with background hazard (Lambert 2007), the spline cure model (Andersson et al. 2011), and
//! their counterparts without cure. All-cause survival is S*(t)·R(t), where S* is the general population's.
//!
//! `form` has R for each kind of model, `latency` the distributions, `exact` and `interval` the likelihood, `blocks`
//! the same for many rows at once, and `search` the way to its maximum.

mod approximation;
mod average;
mod blocks;
mod checks;
mod columns;
mod components;
mod covariates;
mod curve;
mod exact;
mod form;
mod gamma;
mod interval;
mod latency;
mod layout;
mod likelihood;
mod limit;
mod maxima;
mod maximisation;
mod monotone;
mod problem;
mod profile;
mod profile_point;
mod reparameterisation;
mod rivals;
mod rows;
mod search;
mod slopes;
mod special_cases;
mod spline_blocks;
mod standard;
mod starts;
mod sums;
mod tabulated;
mod terms;
#[cfg(test)]
mod tests;
mod tolerances;

use std::sync::Arc;

use approximation::Approximation;
use curve::FittedCurve;
pub(crate) use form::DEFAULT_INNER_KNOTS;
use form::Structure;
use layout::Layout;
use limit::{Limit, Maximum};
use nalgebra::DMatrix;
use problem::Search;
use sums::Sums;
use terms::Terms;

use super::{Details, Estimate, Fitted, Gradient, Model, Profile, Target, mixture, sandwich::Sandwich};
use crate::{
    analysis::{Checked, InferenceMethod, Part, Quantity},
    cohort::Cohort,
    diagnostics::Result,
    numeric::{
        newton::Ending,
        random::Rng,
        summary::{add_scaled, dot},
    },
};

struct ParametricFit {
    cohort: Arc<Cohort>,
    analysis: Checked,
    form: Structure,
    layout: Layout,
    /// The estimate, and then the other maxima that are nearly as high.
    maxima: Vec<Maximum>,
    approximation: Option<Approximation>,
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
    Ok(Arc::new(fit_with(cohort, analysis, true)?))
}

/// The same, where the search may be told not to approximate the likelihood of a large cohort.
fn fit_with(cohort: Arc<Cohort>, analysis: &Checked, may_approximate: bool) -> Result<ParametricFit> {
    let model = &analysis.model;
    let form = Structure::new(model, &cohort)?;
    let layout = Layout::new(&form, &cohort, analysis)?;
    let search = Search::new(&form, &layout, &cohort, model);
    let all = Terms::new(&cohort, form.split, &cohort.weight);
    let approximation = may_approximate.then(|| search.approximation(&all)).flatten();
    let maxima = search.run(&all, approximation.as_ref().map(|it| &it.terms));
    let Maximum { optimum, limit } = &maxima[0];
    let converged = optimum.ending == Ending::Converged;
    let root = match limit {
        Some(limit) => Some(limit.root.clone()),
        None => converged.then(|| layout.covariance_root(optimum.local.information.clone())).flatten(),
    };
    let knots = if model.knots.is_empty() {
        form.knots.iter().map(|knot| libm::exp(*knot)).collect()
    } else {
        model.knots.clone()
    };
    let estimate = Estimate {
        labels: layout.labels.clone(),
        parameters: layout.coefficients(&optimum.point, false),
        converged,
        boundary: limit.is_some(),
        unbounded: limit.as_ref().map(|limit| limit.unbounded.clone()).unwrap_or_default(),
        iterations: optimum.steps,
        log_likelihood: Some(optimum.local.value).filter(|value| value.is_finite()),
        warnings: Vec::from_iter(checks::outlives_background(&cohort, analysis.outcome.time_unit())),
        details: Details { knots, ..Details::default() },
        ..Estimate::default()
    };
    let mut fit = ParametricFit {
        size: cohort.weight.iter().sum(),
        typical_time: cohort.last_time(),
        maxima,
        approximation,
        cohort,
        analysis: analysis.clone(),
        form,
        layout,
        information_root: root,
        root: None,
        estimate,
    };
    fit.add_covariance();
    let warnings = checks::warnings(&fit).into_iter().chain(rivals::warning(&fit));
    fit.estimate.warnings.extend(fit.form.tied_knots_warning(&analysis.model).into_iter().chain(warnings));
    Ok(fit)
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

    /// The coordinates of the estimate.
    fn point(&self) -> &[f64] {
        &self.maxima[0].optimum.point
    }

    /// What is known of the estimate, if it is at a boundary.
    fn limit(&self) -> Option<&Limit> {
        self.maxima[0].limit.as_ref()
    }

    fn search(&self) -> Search<'_> {
        Search::new(&self.form, &self.layout, &self.cohort, &self.analysis.model)
    }

    fn terms(&self, weights: &[f64]) -> Terms {
        Terms::new(&self.cohort, self.form.split, weights)
    }
}

impl Fitted for ParametricFit {
    fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    fn refit(&self, weights: &[f64], _: &mut Rng) -> Option<Vec<f64>> {
        let (search, terms, start) = (self.search(), self.terms(weights), self.point().to_vec());
        let free = match self.limit() {
            Some(limit) if !limit.only_holds_hazard() => search.follow_to_limit(&terms, start, false),
            _ => Maximum { optimum: search.fit(&terms, start), limit: None },
        };
        let Maximum { optimum, limit } = search.without_rising(&terms, free);
        let is_alike = |limit: Limit| limit.only_holds_hazard() || self.estimate.admits(&limit.unbounded);
        let found = optimum.ending == Ending::Converged || limit.is_some_and(is_alike);
        found.then(|| self.layout.coefficients(&optimum.point, false))
    }

    fn predicts(&self, quantity: Quantity) -> bool {
        mixture::predicts(quantity) || matches!(quantity, Quantity::Hazard | Quantity::UncuredHazard)
    }

    fn predict(&self, parameters: &[f64], profile: Profile, target: Target, xs: &[f64], out: &mut [Option<f64>]) {
        let predictors = self.layout.predictors_of(profile, parameters);
        let curve = FittedCurve::new(&self.form, &predictors);
        for (out, value) in out.iter_mut().zip(curve.predict_each(target, xs.iter().copied(), self.typical_time)) {
            *out = value.is_finite().then_some(value);
        }
    }

    /// A prediction depends on the coefficients only through a few linear predictors. Central differences in those
    /// are good to about eight digits, and serve roots and integrals alike.
    fn add_gradients(&self, profile: Profile, target: Target, xs: &[f64], scale: &[f64], out: &mut [Gradient]) {
        const STEP: f64 = 2e-6;
        let predictors = self.layout.predictors_of(profile, &self.estimate.parameters);
        let centre = FittedCurve::new(&self.form, &predictors);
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
            let sides = [&above, &below].map(|predictors| FittedCurve::new(&self.form, predictors));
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
        self.limit()
            .iter()
            .flat_map(|limit| &limit.flat)
            .all(|direction| along(direction) <= variance)
            .then_some(variance)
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
        interval::add_intervals(form, &predictors, &terms.intervals, &terms.ends, &mut sums);
        for (slot, slope) in self.layout.slots.iter().zip(sums.first) {
            let row = cohort.designs.parts[slot.design].row(profile.pattern);
            add_scaled(&mut score[slot.coefficients.clone()], slope, row);
        }
    }

    fn has_profile(&self) -> bool {
        self.estimates_cure() && self.estimate.is_best_fit()
    }

    fn profile_cure(&self, cures: &[f64]) -> Vec<[f64; 2]> {
        if self.estimates_cure() { profile::curve(self, cures) } else { Vec::new() }
    }

    fn profile_interval(&self, z: f64) -> Option<[f64; 2]> {
        self.has_profile().then(|| profile::interval(self, z))?
    }
}
