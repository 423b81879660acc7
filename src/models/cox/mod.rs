//! Cox's (1972) model: S(t) = exp(−Λ(t)·exp(x'β + offset)), where each stratum has its own baseline Λ.
//!
//! The parameters are β, the place at which each stratum's `Baseline` starts and the last ends, and then those baselines.
//! Each ends at its stratum's last time, past which nothing is predicted.

mod groups;
mod influence;
mod partial;
mod search;
mod setup;
mod trend;
mod variance;

use std::sync::Arc;

pub use groups::{Grouped, LogRatio};
use partial::{LEVEL, Partial};
use search::{DEFAULT_STEPS, Maximum};
use setup::Setup;
pub use trend::trends;
use variance::Variance;

use super::{
    Estimate, Fitted, Gradient, Label, Model, Profile, Target,
    baseline::{Baseline, MOST_IN_REPLICATE, UncuredCurve},
    boundary::Wording,
    mixture::{self, Uncured},
};
use crate::{
    analysis::{Checked, InferenceMethod, Quantity, Tail},
    cohort::Cohort,
    diagnostics::Result,
    numeric::{matrix, newton::Ending, random::Rng},
};

struct CoxFit {
    setup: Setup,
    /// The estimates, in the setup's coordinates.
    point: Vec<f64>,
    most_steps: usize,
    variance: Option<Variance>,
    estimate: Estimate,
}

/// Fits the analysis's model to the cohort.
pub fn fit(cohort: Arc<Cohort>, analysis: &Checked) -> Result<Model> {
    let setup = Setup::new(cohort, &analysis.model);
    let (cohort, width) = (&*setup.cohort, setup.basis.width);
    let partial = setup.partial(&cohort.weight);
    setup.check(&partial)?;
    let most_steps = analysis.model.max_iterations.unwrap_or(DEFAULT_STEPS);
    let maximum = Maximum::of(&partial, vec![0.0; width], most_steps);
    let (optimum, method) = (&maximum.optimum, analysis.inference_method());
    let mut estimate = Estimate {
        labels: Label::of(setup.design()).collect(),
        parameters: parameters(&setup, &partial, &optimum.point, usize::MAX),
        converged: optimum.ending == Ending::Converged,
        boundary: !maximum.flat.is_empty(),
        unbounded: setup.moved(&maximum.flat),
        iterations: optimum.steps,
        log_likelihood: Some(optimum.local.value).filter(|value| value.is_finite()),
        ..Estimate::default()
    };
    if estimate.boundary {
        estimate.warnings.extend(Wording::new(cohort).coefficient_warning(&estimate, false));
    } else if !estimate.converged {
        let stopped = || mixture::stopped(optimum.ending, optimum.steps);
        estimate.warnings.push(setup.overflow(&optimum.point).unwrap_or_else(stopped));
    }
    let mut variance = None;
    if maximum.is_best_fit() && matches!(method, InferenceMethod::Hessian | InferenceMethod::Robust) {
        let residuals = (method == InferenceMethod::Robust).then(|| partial.score_residuals(&optimum.point, LEVEL));
        let covariance = residuals.as_ref().map_or(maximum.inverse.clone(), |it| maximum.robust(cohort, it));
        let in_coefficients =
            |root: Vec<Vec<f64>>| root.iter().map(|it| setup.basis.coefficients(it)).collect::<Vec<_>>();
        estimate.covariance = matrix::root(covariance).map(|root| matrix::from_root(&in_coefficients(root), width));
        variance = Some(Variance::new(&setup, &partial, &optimum.point, maximum.inverse.clone(), residuals));
    }
    Ok(Arc::new(CoxFit { point: maximum.optimum.point, setup, most_steps, variance, estimate }))
}

/// The parameters at a point, with at most so many steps in a baseline.
fn parameters(setup: &Setup, partial: &Partial, point: &[f64], most_steps: usize) -> Vec<f64> {
    let (sets, mut parameters) = (&setup.sets, setup.basis.coefficients(point));
    let (centre, mut cumulative) = (setup.centre(&parameters), vec![0.0; sets.times.len()]);
    partial.each_step(&partial.covariates.risks(point), &mut |moment| cumulative[moment.index] = moment.step.hazard);
    let cumulative = sets.totals(cumulative, 1).running;
    let places = parameters.len();
    parameters.resize(places + sets.strata.len() + 1, 0.0);
    for (index, stratum) in sets.strata.iter().enumerate() {
        parameters[places + index] = parameters.len() as f64;
        let (times, own) = (&sets.times[stratum.steps.clone()], &cumulative[stratum.steps.clone()]);
        let times = [times, &[stratum.last_time]].concat();
        let own = [own, &[own.last().copied().unwrap_or(0.0)]].concat();
        Baseline::write(centre, &times, &own, most_steps, &mut parameters);
    }
    parameters[places + sets.strata.len()] = parameters.len() as f64;
    parameters
}

impl CoxFit {
    /// A pattern's stratum and curve. None for a stratum that the cohort lacks.
    fn curve<'a>(
        &self,
        parameters: &'a [f64],
        Profile { designs, pattern }: Profile,
    ) -> Option<(usize, UncuredCurve<'a>)> {
        let (coefficients, places) = parameters.split_at(self.point.len());
        let stratum = designs.stratum_of(pattern)?;
        let baseline = Baseline::read(&parameters[places[stratum] as usize..places[stratum + 1] as usize]);
        Some((stratum, baseline.curve(designs.parts[0].predictor(pattern, coefficients), false, Tail::Zero)))
    }
}

impl Fitted for CoxFit {
    fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    fn refit(&self, weights: &[f64], _: &mut Rng) -> Option<Vec<f64>> {
        let partial = Some(self.setup.partial(weights)).filter(|partial| partial.size() > 0.0)?;
        let Maximum { optimum, flat, .. } = Maximum::of(&partial, self.point.clone(), self.most_steps);
        let found = optimum.ending == Ending::Converged || self.estimate.admits(&self.setup.moved(&flat));
        found.then(|| parameters(&self.setup, &partial, &optimum.point, MOST_IN_REPLICATE))
    }

    fn predicts(&self, quantity: Quantity) -> bool {
        matches!(quantity, Quantity::Survival | Quantity::Quantile | Quantity::RestrictedMean)
    }

    fn predict(&self, parameters: &[f64], profile: Profile, target: Target, xs: &[f64], out: &mut [Option<f64>]) {
        let Some((_, curve)) = self.curve(parameters, profile) else { return out.fill(None) };
        mixture::predict(0.0, &curve, target.quantity, xs, out);
        for (out, &x) in out.iter_mut().zip(xs) {
            let is_followed = match target.quantity {
                Quantity::Quantile => curve.survival(curve.last_time()) <= Some(1.0 - x),
                _ => x <= curve.last_time(),
            };
            *out = out.filter(|value| is_followed && value.is_finite());
        }
    }

    fn add_gradients(&self, profile: Profile, target: Target, xs: &[f64], scale: &[f64], out: &mut [Gradient]) {
        let Some((stratum, curve)) = self.curve(&self.estimate.parameters, profile) else { return };
        let steps = &self.setup.sets.strata[stratum].steps;
        if steps.is_empty() {
            return;
        }
        let x = self.setup.basis.translate(profile.designs.parts[0].row(profile.pattern));
        let mut own = Vec::new();
        curve.differentiate(1.0, target.quantity, xs, &mut |at, slopes| {
            if scale[at] != 0.0 {
                // The baseline's end repeats its last step.
                let in_stratum = |&(step, slope): &(usize, f64)| ((steps.start + step).min(steps.end - 1), slope);
                for by_steps in slopes.by_steps {
                    own.clear();
                    own.extend(by_steps.iter().map(in_stratum));
                    out[at].add_steps(scale[at], &own);
                }
                out[at].add_at(0, scale[at] * slopes.by_risk, &x);
            }
        });
    }

    fn variance(&self, gradient: &Gradient) -> Option<f64> {
        Some(self.variance.as_ref()?.of(&self.setup, gradient))
    }
}
