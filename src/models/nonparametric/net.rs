//! Net and relative survival from a life table. With Y the weight at risk, d that of the events, and h* the background
//! rate, each member counting by a weight W,
//!
//! R(t) = Π (1 − d/Y) · exp ∫ (Σ W·h*)/Y, and the variance of ln R is Σ (Σ W² over the events)/Y².
//!
//! - Ederer II has W = 1.
//! - Pohar Perme, Stare and Estève (2012) have W = 1/S*(t), the inverse of the member's expected survival.
//! - Hakulinen (1982) divides Kaplan–Meier by exp(−∫ (Σ W·h*)/Y) with W = S*(t), where those who died stay at risk to
//!   the closing date.

use libm::exp;

use super::{
    Step, Steps,
    changes::{Counts, Weighting, sweep},
    kaplan_meier, net_variance,
};
use crate::{
    analysis::Checked,
    cohort::{Cohort, Expected},
    diagnostics::{Error, Result},
};

/// Ederer II or, with each person weighted by the inverse of their expected survival, Pohar Perme; and the time
/// from which those weights make it erratic.
pub fn net_survival(
    cohort: &Cohort,
    expected: &Expected,
    members: &[u32],
    weighted: bool,
    robust: bool,
) -> (Steps, Option<f64>) {
    let exit = &|member| cohort.time[member];
    let weighting = Weighting { expected, power: -f64::from(weighted), exit, rows: members.len() };
    let (changes, erratic) = weighting.changes(cohort, members);
    let mut steps = Steps::default();
    let mut step = Step::START;
    sweep(&[changes], |time, counts| {
        let Counts { at_risk, expected, events, event_squares, .. } = counts[0];
        step.survival = step.survival * (1.0 - (events / at_risk).min(1.0)) * exp(expected / at_risk);
        step.variance += event_squares / (at_risk * at_risk);
        steps.push(time, step);
    });
    if robust {
        net_variance::make_robust(&mut steps, cohort, expected, members, weighted);
    }
    (steps, erratic)
}

/// Kaplan–Meier over the expected survival of a cohort in which those who died go on to the closing date.
pub fn hakulinen(cohort: &Cohort, expected: &Expected, members: &[u32], analysis: &Checked) -> Result<Steps> {
    let refuse = |code, message: String| Error::new(code, message).in_setting("model.closing_date");
    let needed = || {
        refuse(
            "missing_setting",
            "Hakulinen's estimator needs the last day of the study. Set `model.closing_date`.".to_owned(),
        )
    };
    let closing = expected.times_to("model.closing_date", analysis.model.closing_date.as_ref().ok_or_else(needed)?)?;
    if let Some(&member) = members.iter().find(|&&it| cohort.time[it as usize] > closing[it as usize] + expected.day())
    {
        let row = cohort.row[member as usize] as usize + 1;
        return Err(refuse(
            "conflicting_settings",
            format!("The follow-up of row {row} ends after `model.closing_date`. Give a later date."),
        )
        .in_row(row));
    }
    let exit = |member: usize| {
        if cohort.event[member] { closing[member].max(cohort.time[member]) } else { cohort.time[member] }
    };
    let observed = kaplan_meier::estimate(cohort, members, cohort.needs_robust_curves(analysis));
    // The expected cumulative hazard is linear between these knots.
    let (mut knots, mut cumulative) = (vec![0.0], vec![0.0]);
    let (changes, _) = Weighting { expected, power: 1.0, exit: &exit, rows: members.len() }.changes(cohort, members);
    sweep(&[changes], |time, counts| {
        knots.push(time);
        cumulative.push(cumulative[cumulative.len() - 1] + counts[0].expected / counts[0].at_risk);
    });
    let mut times = [&knots[..], &observed.times].concat();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    let at = |&time: &f64| {
        let Step { survival, variance } = observed.at(time);
        let after = knots.partition_point(|knot| *knot < time).clamp(1, knots.len() - 1);
        let (from, to) = (knots[after - 1], knots[after]);
        let (low, high) = (cumulative[after - 1], cumulative[after]);
        Step { survival: survival * exp(low + (high - low) * (time - from) / (to - from)), variance }
    };
    Ok(Steps { values: times.iter().map(at).collect(), times })
}
