//! Saying why a fit stopped, and what in a converged one is suspect.

use libm::exp;
use serde_json::json;

use super::{ParametricFit, curve::Curve, latency::Latency, search::is_reversed};
use crate::{
    analysis::{Distribution, Quantity, Unit},
    cohort::Cohort,
    diagnostics::Warning,
    models::mixture,
    numeric::{
        link::Link,
        newton::{Ending, Summit},
    },
    text,
};

/// A share this near to 0 or 1 is at its boundary.
const EDGE: f64 = 1e-4;

pub fn warnings(fit: &ParametricFit, summit: &Summit) -> Vec<Warning> {
    let predictors = |pattern| fit.layout.predictors(pattern, &summit.point);
    let mean = fit.layout.mean_predictors(&summit.point);
    let mut warnings = Vec::new();
    if summit.ending != Ending::Converged {
        let cures = (0..fit.layout.shares.len()).map(|pattern| fit.form.link.inverse(predictors(pattern)[0]));
        warnings.extend(cure_boundary(fit, cures.collect()));
        warnings.extend(latency_boundary(fit, &mean));
        warnings.extend(
            stopped(fit, summit)
                .filter(|it| warnings.is_empty() || it.code == "infinite_coefficient" && fit.layout.shares.len() > 1),
        );
        return warnings;
    }
    if is_reversed(&fit.form, &mean) {
        warnings.push(Warning::new(
            "components_reversed",
            "At the best fit, component 1 has the longer median. Read the components by their curves, not their \
             numbers.",
        ));
    }
    if !fit.form.knots.is_empty() && has_negative_hazard(fit, summit) {
        let message = "The spline's excess hazard is negative at some times, so relative survival rises there. Try \
                       fewer knots, or check the background rates.";
        warnings.push(Warning::new("negative_hazard", message));
    }
    warnings
}

fn cure_boundary(fit: &ParametricFit, cures: Vec<f64>) -> Option<Warning> {
    let share = |near: fn(f64) -> bool| {
        cures.iter().zip(&fit.layout.shares).filter(|it| near(*it.0)).map(|it| it.1).sum::<f64>()
    };
    let (none, all) = (share(|cure| cure < EDGE), share(|cure| cure > 1.0 - EDGE));
    let whom = |share: f64| {
        if share > 0.999 {
            String::new()
        } else {
            format!(" for {}% of the patients", text::significant(100.0 * share, 2))
        }
    };
    let message = match () {
        _ if fit.layout.slots[0].coordinates.is_empty() => return None,
        _ if none > 0.0 => format!(
            "The cure fraction runs to 0{}: the data show no plateau under this distribution. Try another \
             distribution, fewer cure covariates, or longer follow-up.",
            whom(none)
        ),
        _ if all > 0.0 => format!(
            "The cure fraction runs to 1{}: they have no events beyond what is expected. Merge that group with \
             another, or check the background rates.",
            whom(all)
        ),
        _ => return None,
    };
    let warning = Warning::new("cure_at_boundary", message);
    Some(if fit.form.link == Link::Identity {
        warning.with_fix("Use the logit link", json!({"model": {"link": "logit"}}))
    } else {
        warning
    })
}

fn latency_boundary(fit: &ParametricFit, mean: &[f64]) -> Option<Warning> {
    match fit.form.plain_latency(mean)? {
        Latency::Blend([(first, one), (second, two)]) => {
            let vanished = first.value.min(second.value) < -5.0
                || (one.ln_median() - two.ln_median()).abs() < 0.05
                || mean[3].abs() > 3.0;
            let message = "One component vanishes, collapses on a few times, or equals the other: the data do not \
                           support two. Use a single Weibull.";
            vanished.then(|| Warning::new("component_vanishes", message))
        }
        Latency::Gompertz(_, gamma)
            if fit.form.distribution == Distribution::Gompertz && gamma.value * fit.cohort.last_time() < 0.01 =>
        {
            let message = "The Gompertz shape runs to 0: its hazard can only rise, and this one does not. Use the \
                           exponential or the Weibull.";
            Some(Warning::new("shape_at_boundary", message))
        }
        _ => None,
    }
}

fn stopped(fit: &ParametricFit, summit: &Summit) -> Option<Warning> {
    match summit.ending {
        Ending::Converged => None,
        Ending::OutOfSteps => Some(mixture::out_of_steps(summit.steps)),
        Ending::Stalled => {
            let message = "No step raised the likelihood, yet its gradient is not 0. Check any fixed and starting \
                           values, or try another link or distribution.";
            Some(Warning::new("search_stalled", message))
        }
        Ending::Flat => {
            let change = fit.layout.coefficients(&summit.direction, true);
            let moves = fit.layout.slots.iter().flat_map(|slot| {
                mixture::moving(&fit.cohort.designs.parts[slot.design], &change[slot.coefficients.clone()])
            });
            let mut moves: Vec<_> = moves.collect();
            moves.dedup_by(|later, kept| later.0 == kept.0 && (kept.1 = kept.1.max(later.1), true).1);
            Some(mixture::unbounded(moves))
        }
    }
}

fn has_negative_hazard(fit: &ParametricFit, summit: &Summit) -> bool {
    let (knots, patterns) = (&fit.form.knots, fit.layout.shares.len());
    let times = || {
        (0..100)
            .map(|step| fit.form.split + exp(knots[0] + (knots[knots.len() - 1] - knots[0]) * f64::from(step) / 100.0))
    };
    (0..patterns).step_by(patterns.div_ceil(100)).any(|pattern| {
        let predictors = fit.layout.predictors(pattern, &summit.point);
        let curve = Curve::new(&fit.form, &predictors);
        times().any(|time| curve.predict(Quantity::Hazard.into(), time, 1.0) < 0.0)
    })
}

/// Warns if, from some time on, there are clearly fewer deaths than the background rates alone would give.
///
/// A row's rate is known at exit, and was lower before. Taking it to have risen by a tenth a year, faster than
/// mortality does, keeps the expected number on the low side.
pub fn outlives_background(cohort: &Cohort, unit: Option<Unit>) -> Option<Warning> {
    let (rates, last) = (cohort.background.as_ref()?, cohort.last_time());
    let growth = unit.map_or(2.5 / last, |unit| 0.1 * unit.days() / 365.25);
    let starts = [0.0, 0.25 * last, 0.5 * last];
    let mut deaths = [[0.0; 2]; 3];
    for (member, (&time, rate)) in cohort.time.iter().zip(rates).enumerate() {
        for (start, [seen, expected]) in starts.iter().zip(&mut deaths).filter(|it| time > *it.0) {
            let span = time - start.max(cohort.entry_of(member));
            *seen += cohort.weight[member] * f64::from(cohort.event[member]);
            // A lower bound on ∫ exp(−growth·s) ds over the span.
            *expected += cohort.weight[member] * rate * span / (1.0 + growth * span);
        }
    }
    let (start, [seen, expected]) = starts
        .into_iter()
        .zip(deaths)
        .find(|(_, [seen, expected])| *seen < (0.9 * expected).min(expected - 3.0 * expected.sqrt()))?;
    let message = format!(
        "This cohort outlives its background rates: from time {} on it has {seen:.0} deaths, where they alone would \
         give over {expected:.0}. Relative survival then rises, which no cure model can follow. Check the rates and \
         their unit, look for patients lost to follow-up, or lower `outcome.background_multiplier`.",
        text::number(start)
    );
    Some(Warning::new("outlives_background", message))
}
