//! Cox–Snell residuals (Peng and Taylor 2017). Under the model they are a censored sample of the unit exponential.
//!
//! The whole model's are −ln R(t), which cannot pass −ln π. The latency's are −ln Sᵤ(t), with Sᵤ = (R − π)/(1 − π), and
//! each counts by its chance of being uncured. An event in an interval is spread over it as the model has it.

use libm::{exp, log};

use super::{Check, Evidence, Examination, NOTICEABLE, STRAY, outcomes::Outcome, points, remedies};
use crate::{
    inference::Fit,
    models::nonparametric::{Record, product_limit},
    numeric::summary::weighted_quantiles,
};

pub const NAME: &str = "cox_snell";

/// The most records that events in intervals are spread over, and the most for one event.
const MOST_RECORDS: usize = 1_000_000;
const MOST_FOR_EACH: usize = 32;

/// The curve is judged between these shares of the events. Outside them it rests on too few.
const JUDGED: [f64; 2] = [0.05, 0.95];

/// The residuals' own cumulative hazard, which should equal them.
pub struct CoxSnell {
    pub is_latency: bool,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy)]
pub struct Step {
    pub residual: f64,
    pub hazard: f64,
    pub se: f64,
}

pub fn examine(fit: &Fit, outcomes: &[Outcome]) -> Examination {
    let (mut checks, mut curves) = (Vec::new(), Vec::new());
    for is_latency in [false, true].into_iter().filter(|is_latency| !is_latency || fit.analysis.model.has_cure()) {
        let records = records(fit, outcomes, is_latency);
        let events: Vec<_> = records.iter().filter(|it| it.event).map(|it| (it.time, it.weight)).collect();
        if events.is_empty() {
            continue;
        }
        let [from, to] = weighted_quantiles(events, &JUDGED)[..] else { continue };
        let curve = product_limit(&mut records.into_iter(), Some(&fit.cohort));
        let mut steps = Vec::new();
        for (residual, step) in curve.times.into_iter().zip(curve.values).filter(|(_, step)| step.survival > 0.0) {
            steps.push(Step { residual, hazard: -log(step.survival), se: step.variance.sqrt() });
        }
        let middle: Vec<_> = steps.iter().copied().filter(|it| (from..=to).contains(&it.residual)).collect();
        checks.push(judge(fit, &middle, is_latency));
        curves.push(CoxSnell { is_latency, steps });
    }
    Examination { checks, evidence: Evidence::CoxSnell(curves) }
}

fn records(fit: &Fit, outcomes: &[Outcome], is_latency: bool) -> Vec<Record> {
    let most = (MOST_RECORDS / outcomes.len()).clamp(1, MOST_FOR_EACH);
    let mut records = Vec::new();
    for (member, outcome) in (0..).zip(outcomes) {
        let residual = |hazard: f64| match is_latency {
            true if hazard > 0.0 => -log((exp(-hazard) - outcome.cure) / (1.0 - outcome.cure)),
            _ => hazard,
        };
        let count = if outcome.upper > outcome.lower { most } else { 1 };
        let entry = residual(outcome.entry);
        let weight = fit.cohort.weight[member as usize] / count as f64;
        for exit in (0..count).map(|piece| outcome.exit((piece as f64 + 0.5) / count as f64)) {
            let at_risk = if is_latency { 1.0 - outcome.cured_at(exit) } else { 1.0 };
            let time = residual(exit);
            for (event, share) in [(true, outcome.event), (false, (1.0 - outcome.event) * at_risk)] {
                let is_followed = share > 0.0 && time.is_finite() && (time > entry || entry == 0.0);
                records.extend(is_followed.then_some(Record { entry, time, weight: weight * share, event, member }));
            }
        }
    }
    records
}

fn judge(fit: &Fit, steps: &[Step], is_latency: bool) -> Check {
    let check = Check::new(NAME, is_latency.then(|| fit.analysis.model.latency_part()), None);
    let gap = |step: &Step| (exp(-step.hazard) - exp(-step.residual)).abs();
    let Some(largest) = steps.iter().map(gap).reduce(f64::max) else {
        return check.saying("There are too few events to judge the residuals.");
    };
    let strays =
        steps.iter().any(|step| gap(step) > NOTICEABLE && (step.hazard - step.residual).abs() > STRAY * step.se);
    let check = Check { value: Some(largest), passed: Some(!strays), ..check };
    let size = format!("{} on the survival scale", points(largest));
    if !strays {
        let why = if largest > NOTICEABLE { "which could be due to chance" } else { "which is too small to matter" };
        return check.saying(format!("The curve follows the line. The largest gap between them is {size}, {why}."));
    }
    let (advice, fixes) = remedies::for_shape(&fit.analysis);
    Check {
        fixes,
        ..check.saying(format!(
            "The curve departs from the line by up to {size}, which is more than expected by \
                                chance. {advice}"
        ))
    }
}
