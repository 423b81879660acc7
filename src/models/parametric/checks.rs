//! Saying why a fit stopped, and what in a converged one is suspect.

use serde_json::json;

use super::{
    ParametricFit, curve::FittedCurve, form::KAPPA, latency::Latency, limit::Limit, tolerances::EXTREME_KAPPA,
};
use crate::{
    analysis::{Choice, Distribution, Part, Quantity, Unit},
    cohort::Cohort,
    diagnostics::Warning,
    models::{EDGE, NEGATIVE_HAZARD, boundary, mixture},
    numeric::{link::Link, newton::Ending, summary::dot},
    text,
};

/// A component has vanished once the log of its share is under this, which is 0.7%. Two are the same once the logs of
/// their medians are within the next.
const VANISHED: f64 = -5.0;
const SAME_MEDIAN: f64 = 0.05;

/// An effect is huge if it changes its predictor by this much over the range of its covariate. It could be 0 if it is
/// within so many standard errors of that.
const HUGE_EFFECT: f64 = 10.0;
const CLEAR_OF_ZERO: f64 = 2.0;

/// A Gompertz hazard that grows by less than this share over all of follow-up is flat.
const FLAT_GOMPERTZ: f64 = 0.01;

/// With this share of the uncured left at the first entry, a spline's level has run to its limit.
const NO_ONE: f64 = 1e-30;

/// Background rates are taken to rise by this much a year, faster than mortality does. Without a unit of time,
/// follow-up is taken to be this many years.
const YEARLY_RISE: f64 = 0.1;
const LONG_FOLLOW_UP: f64 = 25.0;

/// Deaths are clearly too few if they are under this share of those expected, and this many standard errors below.
const FEW_DEATHS: f64 = 0.9;
const CLEARLY: f64 = 3.0;

pub fn warnings(fit: &ParametricFit) -> Vec<Warning> {
    let optimum = &fit.maxima[0].optimum;
    let mean = fit.layout.mean_predictors(&optimum.point);
    if let Some(limit) = fit.limit() {
        return at_boundary(fit, limit, &mean).into_iter().chain(negative_hazard(fit)).collect();
    }
    if optimum.ending != Ending::Converged {
        return vec![latency_boundary(fit, &mean).unwrap_or_else(|| mixture::stopped(optimum.ending, optimum.steps))];
    }
    let mut warnings = Vec::from_iter(levels_off(fit));
    if fit.form.is_reversed(&mean) {
        warnings.push(Warning::new(
            "components_reversed",
            "At the best fit, component 1 has the longer median. Identify the components by their curves, not by their \
             numbers.",
        ));
    }
    warnings.extend(negative_hazard(fit));
    warnings.extend(separation(fit));
    warnings
}

/// How far the whole term of a column moves the linear predictor. The columns of a spline largely cancel each other.
fn spread_of_term(design: &crate::cohort::Design, coefficients: &[f64], column: usize) -> f64 {
    let Some((_, columns)) = design.terms.iter().find(|(_, columns)| columns.contains(&column)) else { return 0.0 };
    let effect =
        |pattern| crate::numeric::summary::dot(&design.row(pattern)[columns.clone()], &coefficients[columns.clone()]);
    let effects = || (0..design.offset.len()).map(effect);
    effects().fold(f64::MIN, f64::max) - effects().fold(f64::MAX, f64::min)
}

/// Warns of effects that are huge and yet could be 0. That is how separation looks where the search stops short of infinity.
fn separation(fit: &ParametricFit) -> Option<Warning> {
    let (root, mut names) = (fit.information_root.as_ref()?, Vec::new());
    for slot in &fit.layout.slots {
        let design = &fit.cohort.designs.parts[slot.design];
        let coefficients = &fit.estimate.parameters[slot.coefficients.clone()];
        for (at, reach) in slot.coefficients.clone().zip(boundary::reaches(design)) {
            let (label, size) = (&fit.layout.labels[at], fit.estimate.parameters[at].abs());
            let is_effect = label.source.is_some() && label.part != Part::Spline;
            let is_huge = || {
                size * reach > HUGE_EFFECT
                    && spread_of_term(design, coefficients, at - slot.coefficients.start) > HUGE_EFFECT
            };
            if is_effect && size < CLEAR_OF_ZERO * root.row(at).norm() && is_huge() {
                names.push(format!("{} in `{}`", label.term, label.part));
            }
        }
    }
    let message = format!(
        "The estimate of {} is very large, and so is its standard error. This is a sign of separation: for some \
         patients the data show almost no events, or almost no cure. Do not interpret the size of that effect or its \
         p-value. Merge levels, or remove the term.",
        text::list(&names)
    );
    (!names.is_empty()).then(|| Warning::new("large_coefficient", message))
}

/// Each pattern's level at which R ends.
fn cures(fit: &ParametricFit) -> Vec<f64> {
    let cure = |pattern| FittedCurve::new(&fit.form, &fit.layout.predictors(pattern, fit.point())).cure();
    (0..fit.layout.shares.len()).map(cure).collect()
}

fn at_boundary(fit: &ParametricFit, limit: &Limit, mean: &[f64]) -> Vec<Warning> {
    let wording = boundary::Wording::new(&fit.cohort);
    let cure = fit.estimates_cure().then(|| wording.cure_warning(&fit.analysis.model, &cures(fit))).flatten();
    let cure = cure.map(|warning| match fit.form.link {
        Link::Identity => warning.with_fix("Use the logit link", json!({"model": {"link": "logit"}})),
        _ => warning,
    });
    let latency = latency_boundary(fit, mean).or_else(|| level_at_limit(fit, mean));
    let is_explained = cure.is_some() || latency.is_some() || limit.only_holds_hazard();
    let coefficients = wording.coefficient_warning(&fit.estimate, is_explained);
    [cure, latency, limit.holds_hazard.then(hazard_at_zero), coefficients].into_iter().flatten().collect()
}

fn latency_boundary(fit: &ParametricFit, mean: &[f64]) -> Option<Warning> {
    let instead = |distribution| fit.analysis.patch_to(&fit.analysis.with_distribution(distribution));
    match fit.form.plain_latency(mean)? {
        Latency::Blend([first, second]) => {
            let vanished = first.ln_share.value.min(second.ln_share.value) < VANISHED
                || (first.weibull.ln_median() - second.weibull.ln_median()).abs() < SAME_MEDIAN
                || first.weibull.is_extreme()
                || second.weibull.is_extreme();
            let message = "The data do not support two components: one component vanishes, is concentrated at a few \
                           times, or equals the other. Use a single Weibull distribution.";
            let warning = Warning::new("component_vanishes", message);
            vanished.then(|| warning.with_fix("Use the Weibull", instead(Distribution::Weibull)))
        }
        Latency::Gompertz { gamma, .. }
            if fit.analysis.model.has_cure() && gamma.value * fit.cohort.last_time() < FLAT_GOMPERTZ =>
        {
            let message = "The Gompertz shape γ tends to 0, where the distribution becomes the exponential. In a cure \
                           model the Gompertz hazard can only rise, but the hazard in these data does not rise. The \
                           other coefficients and the curves are those of the exponential model.";
            let warning = Warning::new("shape_at_boundary", message);
            Some(warning.with_fix("Use the exponential", instead(Distribution::Exponential)))
        }
        _ if fit.form.distribution == Distribution::Gamma && mean[KAPPA].abs() > EXTREME_KAPPA => {
            let (limit, meaning) = match mean[KAPPA] > 0.0 {
                true => ("+∞", "ends abruptly at a latest time"),
                false => ("−∞", "starts abruptly at an earliest time"),
            };
            let message = format!(
                "The shape κ of the generalised gamma tends to {limit}, where the distribution {meaning}. That time \
                 depends on only one or two events, so the other standard errors are only approximate. A simpler \
                 distribution is safer."
            );
            let simpler = if mean[KAPPA] > 0.0 { Distribution::Weibull } else { Distribution::Lognormal };
            let label = format!("Use the {}", simpler.label());
            Some(Warning::new("shape_at_boundary", message).with_fix(label, instead(simpler)))
        }
        _ => None,
    }
}

/// Warns that a model without cure has a plateau all the same.
fn levels_off(fit: &ParametricFit) -> Option<Warning> {
    let level =
        (!fit.analysis.model.has_cure()).then(|| dot(&cures(fit), &fit.layout.shares)).filter(|it| *it > EDGE)?;
    let message = format!(
        "The Gompertz shape is negative, so this curve levels off by itself, at {}. Extrapolating the curve assumes \
         that this proportion of patients never has the event.",
        text::rough_percent(level)
    );
    Some(Warning::new("levels_off", message))
}

fn negative_hazard(fit: &ParametricFit) -> Option<Warning> {
    fit.search().rises(fit.point()).then_some(())?;
    let warning = |message: &str| {
        Warning::new(
            NEGATIVE_HAZARD,
            format!("{message} A curve that rises is not ranked, extrapolated or included in a workbook."),
        )
    };
    Some(if fit.form.never_rises {
        warning(
            "The fixed coefficients make the hazard of the spline negative at some times, so survival rises at \
                 those times.",
        )
    } else {
        warning(
            "The excess hazard of the spline is negative at some times, so relative survival rises at those times. \
             Keep the curve from rising (`model.monotone`), try fewer knots, or check the background rates.",
        )
        .with_fix("Keep it from rising", json!({"model": {"monotone": true}}))
    })
}

fn hazard_at_zero() -> Warning {
    let message = "The spline would have a negative hazard at some times, so its hazard is held at 0 at those times. \
                   This can happen when there are no events for a while. The standard errors treat this constraint as \
                   known. Compare the fitted curve with the observed curve, and try other knots.";
    Warning::new("hazard_at_boundary", message)
}

/// Says that a spline's level has run to infinity, if it has.
fn level_at_limit(fit: &ParametricFit, mean: &[f64]) -> Option<Warning> {
    let first = Some(fit.cohort.first_entry()).filter(|first| *first > 0.0 && !fit.form.knots.is_empty())?;
    let left = FittedCurve::new(&fit.form, mean).predict(Quantity::UncuredSurvival.into(), first, 1.0);
    let message = format!(
        "The spline fits best if almost no one reaches {}, and the data give no information before that time. The \
         level of the spline therefore cannot be estimated, and its survival from time 0 has no meaning. The hazards \
         after that time, and their ratios, are still valid.",
        fit.analysis.outcome.moment(first)
    );
    (left < NO_ONE).then(|| Warning::new("shape_at_boundary", message))
}

/// Warns if, from some time on, there are clearly fewer deaths than the background rates alone would give.
///
/// A row's rate is known at exit, and was lower before. Taking it to have risen fast keeps the expected number on
/// the low side.
pub fn outlives_background(cohort: &Cohort, unit: Option<Unit>) -> Option<Warning> {
    let (rates, last) = (cohort.background.as_ref()?, cohort.last_time());
    let growth = unit.map_or(YEARLY_RISE * LONG_FOLLOW_UP / last, |unit| YEARLY_RISE * unit.days() / 365.25);
    struct Deaths {
        start: f64,
        seen: f64,
        expected: f64,
    }
    let mut windows = [0.0, 0.25 * last, 0.5 * last].map(|start| Deaths { start, seen: 0.0, expected: 0.0 });
    for (member, (&time, rate)) in cohort.time.iter().zip(rates).enumerate() {
        for deaths in windows.iter_mut().filter(|deaths| time > deaths.start) {
            let span = time - deaths.start.max(cohort.entry_of(member));
            deaths.seen += cohort.weight[member] * f64::from(cohort.event[member]);
            // A lower bound on ∫ exp(−growth·s) ds over the span.
            deaths.expected += cohort.weight[member] * rate * span / (1.0 + growth * span);
        }
    }
    let are_too_few = |&Deaths { seen, expected, .. }: &Deaths| {
        seen < (FEW_DEATHS * expected).min(expected - CLEARLY * expected.sqrt())
    };
    let Deaths { start, seen, expected } = windows.into_iter().find(are_too_few)?;
    let message = format!(
        "This cohort lives longer than its background rates predict: from time {} on it has {seen:.0} deaths, but the \
         background rates alone would give over {expected:.0}. Relative survival then rises, and no cure model can fit \
         a rising curve. Check the rates and their unit, look for patients lost to follow-up, or lower \
         `outcome.background_multiplier`.",
        text::number(start)
    );
    Some(Warning::new("outlives_background", message))
}
