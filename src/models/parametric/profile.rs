//! The profile likelihood of the cohort's average cure fraction.
//!
//! A penalty draws the average towards each target. Wherever it ends, no other fit with that average is likelier,
//! so the point lies exactly on the profile.

use libm::log;

use super::{
    ParametricFit,
    form::Cure,
    latency::Weibull,
    likelihood::{Sums, evaluate},
};
use crate::numeric::summary::sort_by_number;
use crate::numeric::{
    jet::Jet,
    newton::{Ending, Local, maximise},
};

/// The average cure fraction at some coordinates. Its `information` is its Hessian's negative.
fn average_cure(fit: &ParametricFit, point: &[f64]) -> Local {
    let (form, layout) = (&fit.form, &fit.layout);
    let (mut local, mut sums) = (Local::zero(point.len()), Sums::new(layout.slots.len()));
    for (pattern, share) in layout.shares.iter().enumerate() {
        let (predictors, places) = (layout.predictors(pattern, point), [0].into_iter().chain(form.early()));
        let variables: Vec<_> =
            places.clone().enumerate().map(|(index, at)| Jet::<3>::variable(predictors[at], index)).collect();
        let through_early = if form.split > 0.0 {
            Weibull::new(&variables[1..]).at(log(form.split)).ln_survival.exp()
        } else {
            Jet::constant(1.0)
        };
        sums.add(Cure::new(form, variables[0]).cured * through_early * *share, places);
        sums.drain_into(&mut local, layout, pattern);
    }
    local.information.fill_lower_triangle_with_upper_triangle();
    local
}

pub fn profile(fit: &ParametricFit, cures: &[f64]) -> Vec<[f64; 2]> {
    let terms = fit.terms(&fit.cohort.weight);
    let (stiffness, centre) = (40.0 * terms.size, average_cure(fit, &fit.point).value);
    let (below, above) = cures.split_at(cures.partition_point(|cure| *cure < centre));
    let mut points = Vec::new();
    for side in [below.iter().rev().collect::<Vec<_>>(), above.iter().collect()] {
        let mut point = fit.point.clone();
        for target in side {
            let penalised = |point: &[f64]| {
                let (mut local, cure) = (evaluate(&fit.form, &fit.layout, &terms, point), average_cure(fit, point));
                let pull = stiffness * (cure.value - target);
                local.value -= 0.5 * pull * (cure.value - target);
                local.gradient -= &cure.gradient * pull;
                local.information -= cure.information * pull;
                local.information.ger(stiffness, &cure.gradient, &cure.gradient, 1.0);
                local
            };
            let summit = maximise(&penalised, point.clone(), terms.size, 40);
            if matches!(summit.ending, Ending::Converged | Ending::Flat) {
                let cure = average_cure(fit, &summit.point).value;
                points.push([cure, summit.local.value + 0.5 * stiffness * (cure - target).powi(2)]);
                point = summit.point;
            }
        }
    }
    sort_by_number(&mut points, |point| point[0]);
    points
}
