//! Parametric cure models with background hazard (Lambert 2007), and the spline cure model (Andersson et al. 2011).

mod checks;
mod curve;
mod form;
mod gamma;
mod latency;
mod layout;
mod likelihood;
mod profile;
mod search;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use curve::Curve;
use form::Form;
use layout::Layout;
use likelihood::{Selection, Terms};
use nalgebra::DMatrix;
use search::Search;

use super::{Details, Estimate, Fitted, Gradient, Model, Profile, Target, mixture};
use crate::{
    analysis::{self, Checked, InferenceMethod, Quantity},
    cohort::Cohort,
    diagnostics::Result,
    numeric::{newton::Ending, random::Rng, summary::dot},
};

struct ParametricFit {
    cohort: Arc<Cohort>,
    model: analysis::Model,
    form: Form,
    layout: Layout,
    /// The coordinates of the estimate.
    point: Vec<f64>,
    /// R, where the covariance is RR'. Variances taken from it lose nothing to an uncentred covariate.
    root: Option<DMatrix<f64>>,
    /// The end of follow-up, from which searches for a quantile start.
    typical_time: f64,
    estimate: Estimate,
}

/// Fits the analysis's model to the cohort.
pub fn fit(cohort: Arc<Cohort>, analysis: &Checked) -> Result<Model> {
    let model = analysis.model.clone();
    let form = Form::new(&model, &cohort)?;
    let layout = Layout::new(&form, &cohort, analysis)?;
    let summit = Search { form: &form, layout: &layout, cohort: &cohort, model: &model }.run();
    let converged = summit.ending == Ending::Converged;
    let wanted = converged && analysis.inference_method() == InferenceMethod::Hessian;
    let root = wanted.then(|| layout.covariance_root(summit.local.information.clone())).flatten();
    let knots = if model.knots.is_empty() {
        form.knots.iter().map(|knot| libm::exp(*knot)).collect()
    } else {
        model.knots.clone()
    };
    let estimate = Estimate {
        labels: layout.labels.clone(),
        parameters: layout.coefficients(&summit.point, false),
        covariance: root
            .as_ref()
            .map(|root| DMatrix::from_fn(root.nrows(), root.nrows(), |i, j| root.row(i).dot(&root.row(j)))),
        converged,
        iterations: summit.steps,
        log_likelihood: Some(summit.local.value).filter(|value| value.is_finite()),
        warnings: Vec::from_iter(checks::outlives_background(&cohort, analysis.outcome.unit)),
        details: Details { knots, ..Details::default() },
    };
    let mut fit = ParametricFit {
        typical_time: cohort.last_time(),
        point: summit.point.clone(),
        cohort,
        model,
        form,
        layout,
        root,
        estimate,
    };
    let warnings = checks::warnings(&fit, &summit);
    fit.estimate.warnings.extend(warnings);
    Ok(Arc::new(fit))
}

impl ParametricFit {
    fn terms(&self, weights: &[f64]) -> Terms {
        Terms::new(&self.cohort, self.form.split, Selection { weights, stride: 1, ln_unit: 0.0, pooled: false })
    }
}

impl Fitted for ParametricFit {
    fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    fn refit(&self, weights: &[f64], _: &mut Rng) -> Option<Vec<f64>> {
        let search = Search { form: &self.form, layout: &self.layout, cohort: &self.cohort, model: &self.model };
        let summit = search.climb(&self.form, &self.terms(weights), self.point.clone());
        (summit.ending == Ending::Converged).then(|| self.layout.coefficients(&summit.point, false))
    }

    fn predicts(&self, quantity: Quantity) -> bool {
        mixture::predicts(quantity) || matches!(quantity, Quantity::Hazard | Quantity::UncuredHazard)
    }

    fn predict(&self, parameters: &[f64], profile: Profile, target: Target, xs: &[f64], out: &mut [Option<f64>]) {
        let predictors = self.layout.predictors_of(profile, parameters);
        let curve = Curve::new(&self.form, &predictors);
        out.iter_mut().zip(xs).for_each(|(out, &x)| {
            *out = Some(curve.predict(target, x, self.typical_time)).filter(|value| value.is_finite())
        });
    }

    /// A prediction depends on the coefficients only through a few linear predictors. Central differences in those
    /// are good to about eight digits, and serve roots and integrals alike.
    fn add_gradients(&self, profile: Profile, target: Target, xs: &[f64], scale: &[f64], out: &mut [Gradient]) {
        const STEP: f64 = 2e-6;
        let predictors = self.layout.predictors_of(profile, &self.estimate.parameters);
        let matters = |at: &usize| target.quantity != Quantity::Cure || !self.form.latency().contains(at);
        for (at, slot) in
            self.layout.slots.iter().enumerate().filter(|it| matters(&it.0) && !it.1.coordinates.is_empty())
        {
            let (mut above, mut below) = (predictors, predictors);
            (above[at], below[at]) = (above[at] + STEP, below[at] - STEP);
            let (above, below) = (Curve::new(&self.form, &above), Curve::new(&self.form, &below));
            for ((&x, scale), out) in xs.iter().zip(scale).zip(&mut *out).filter(|it| *it.0.1 != 0.0) {
                let slope = (above.predict(target, x, self.typical_time) - below.predict(target, x, self.typical_time))
                    / (2.0 * STEP);
                out.add_at(
                    slot.coefficients.start,
                    scale * slope,
                    profile.designs.parts[slot.design].row(profile.pattern),
                );
            }
        }
    }

    fn variance(&self, gradient: &Gradient) -> Option<f64> {
        Some(
            self.root
                .as_ref()?
                .column_iter()
                .map(|column| dot(column.as_slice(), &gradient.coefficients).powi(2))
                .sum(),
        )
    }

    fn profile_cure(&self, cures: &[f64]) -> Vec<[f64; 2]> {
        if self.layout.slots[0].coordinates.is_empty() { Vec::new() } else { profile::profile(self, cures) }
    }
}
