//! The cohort's average cure fraction π̄, with its derivatives in the coordinates.

use libm::log;

use super::{
    ParametricFit,
    columns::{BLOCK, RowDerivatives, ZEROS},
    covariates::Covariates,
    form::{CURE, Cure},
    latency::Weibull,
};
use crate::numeric::{basis::shares, jet::Jet, newton::Derivatives};

/// The average cure fraction over some patterns with their shares. Its `information` is its Hessian's negative.
pub fn average_cure(fit: &ParametricFit, patterns: &[(usize, f64)], point: &[f64]) -> Derivatives {
    let (form, places) = (&fit.form, [CURE].into_iter().chain(fit.form.early()));
    let (mut local, mut covariates) = (Derivatives::zero(point.len()), Covariates::new(&fit.layout));
    // The cure predictor, and the ln λ and ln γ of any early piece.
    let (mut predictors, mut rows) = ([ZEROS; 3], RowDerivatives::new(1 + form.early));
    for block in patterns.chunks(BLOCK) {
        let patterns: Vec<_> = block.iter().map(|(pattern, _)| *pattern as u32).collect();
        covariates.load(&patterns, point, places.clone(), &mut predictors);
        for (row, &(_, share)) in block.iter().enumerate() {
            let [cure, early @ ..] = [0, 1, 2].map(|at| Jet::<3>::variable(predictors[at][row], at));
            let [mut cured, _] = Cure::shares(form, cure);
            if form.split > 0.0 {
                cured = cured * Weibull::new(&early[..form.early]).at(log(form.split)).ln_survival.exp();
            }
            rows.set(row, cured * share);
        }
        covariates.add(&rows, places.clone(), &mut local);
    }
    local.information.fill_lower_triangle_with_upper_triangle();
    local
}

pub fn logit(cure: f64) -> f64 {
    log(cure / (1.0 - cure))
}

/// The logit u of an average cure fraction. With v = π̄(1 − π̄), ∇u is ∇π̄/v, and ∇²u is ∇²π̄/v − (1 − 2π̄)·∇u·∇u'.
pub fn on_logit_scale(Derivatives { value: cure, gradient, information }: Derivatives) -> Derivatives {
    let variance = cure * (1.0 - cure);
    let (gradient, mut information) = (gradient / variance, information / variance);
    information.ger(1.0 - 2.0 * cure, &gradient, &gradient, 1.0);
    Derivatives { value: logit(cure), gradient, information }
}

/// Each pattern's share of the people.
pub fn people(fit: &ParametricFit) -> Vec<(usize, f64)> {
    let members = fit.cohort.first_rows((0..fit.cohort.time.len()).collect());
    shares(fit.cohort.pattern_weights(members.into_iter())).into_iter().enumerate().collect()
}
