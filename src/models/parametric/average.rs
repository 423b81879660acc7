//! The cohort's average cure fraction π̄, with its derivatives in the coordinates.

use libm::log;

use super::{
    ParametricFit,
    form::{CURE, Cure},
    latency::Weibull,
    sums::Sums,
};
use crate::numeric::{basis::shares, jet::Jet, newton::Local};

/// The average cure fraction over some patterns with their shares. Its `information` is its Hessian's negative.
pub fn average_cure(fit: &ParametricFit, patterns: &[(usize, f64)], point: &[f64]) -> Local {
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

pub fn logit(cure: f64) -> f64 {
    log(cure / (1.0 - cure))
}

/// The logit u of an average cure fraction. With v = π̄(1 − π̄), ∇u is ∇π̄/v, and ∇²u is ∇²π̄/v − (1 − 2π̄)·∇u·∇u'.
pub fn on_logit_scale(Local { value: cure, gradient, information }: Local) -> Local {
    let variance = cure * (1.0 - cure);
    let (gradient, mut information) = (gradient / variance, information / variance);
    information.ger(1.0 - 2.0 * cure, &gradient, &gradient, 1.0);
    Local { value: logit(cure), gradient, information }
}

/// Each pattern's share of the people.
pub fn people(fit: &ParametricFit) -> Vec<(usize, f64)> {
    let members = fit.cohort.first_rows((0..fit.cohort.time.len()).collect());
    shares(fit.cohort.pattern_weights(members.into_iter())).into_iter().enumerate().collect()
}
