//! The goodness-of-fit test of a parametric model: the score test of all its [`Cells`] at once.
//!
//! Two narrower tests say where a fault lies: that of everyone's cells, and that of each covariate's beyond those.

use super::{Cells, Check, Evidence, Examination, SIZE, cells::Grouping, p_in_words, remedies};
use crate::{inference::Fit, models::Fitted, numeric::score_test::Test, text};

const NAME: &str = "goodness_of_fit";

pub fn examine(fit: &Fit, model: &dyn Fitted) -> Examination {
    let check = Check::new(NAME, None, None);
    let untested = "The fit cannot be tested: there are too few events for a model of this size, or the best fit is at \
                    a limit of the model. Compare the fitted curve with the observed curve.";
    let Some(cells) = Cells::new(model, &fit.cohort) else {
        return Examination::without_evidence(check.saying(untested));
    };
    let over_time = cells.tested(&cells.groupings[0]);
    // The groups' cells add up to everyone's. Taking both would bring back those that are too small.
    let by_group: Vec<_> = cells.groupings[1..].iter().flat_map(|grouping| cells.tested(grouping)).collect();
    let Some(overall) = cells.scores.test(&by_group, &[]).or_else(|| cells.scores.test(&over_time, &[])) else {
        return Examination { checks: vec![check.saying(untested)], evidence: Evidence::Cells(Box::new(cells)) };
    };
    let narrower = |grouping| {
        let given = if is_everyone(grouping) { &[][..] } else { &over_time };
        Some((grouping, cells.scores.test(&cells.tested(grouping), given)?))
    };
    let narrower: Vec<_> = cells.groupings.iter().filter_map(narrower).collect();
    let mut checks = vec![judged(fit, &cells, check.tested(overall), &narrower)];
    for (grouping, test) in narrower.iter().filter(|_| cells.groupings.len() > 1) {
        let (name, respect) = match &grouping.covariate {
            Some(covariate) => ("fit_by_covariate", format!("by {covariate}")),
            None => ("fit_over_time", "over time".to_owned()),
        };
        let finding = if test.p < SIZE { "differ" } else { "agree" };
        let message = format!("Observed and fitted events {finding} {respect} ({}).", p_in_words(test.p));
        checks.push(Check::new(name, None, grouping.covariate.as_deref()).tested(*test).saying(message));
    }
    Examination { checks, evidence: Evidence::Cells(Box::new(cells)) }
}

fn is_everyone(grouping: &Grouping) -> bool {
    grouping.covariate.is_none()
}

fn judged(fit: &Fit, cells: &Cells, check: Check, narrower: &[(&Grouping, Test)]) -> Check {
    let p = p_in_words(check.p.unwrap_or(1.0));
    if check.passed == Some(true) {
        let covariates: Vec<_> = cells.groupings.iter().filter_map(|it| it.covariate.as_deref()).collect();
        let by = if covariates.is_empty() { String::new() } else { format!(" and by {}", text::list(&covariates)) };
        return check.saying(format!(
            "Observed and fitted events differ no more than expected by chance, over time{by} \
                                     ({p})."
        ));
    }
    // The p-values of gross faults are all 0, and their statistics then tell them apart.
    let rank = |(_, test): &&(&Grouping, Test)| (test.p, test.df - test.chi_squared);
    let worst = narrower.iter().min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
    let grouping = worst.map_or(&cells.groupings[0], |(grouping, _)| grouping);
    let (advice, fixes) = match &grouping.covariate {
        Some(covariate) => remedies::for_covariate(&fit.analysis, covariate),
        None => remedies::for_shape(&fit.analysis),
    };
    let example = worst_cell(fit, cells, grouping).unwrap_or_default();
    let message = format!("Observed and fitted events differ by more than expected by chance ({p}){example}. {advice}");
    Check { fixes, ..check.saying(message) }
}

/// ": for arm 1, at times up to 0.4, there were 23 where the model expects 9.4".
fn worst_cell(fit: &Fit, cells: &Cells, grouping: &Grouping) -> Option<String> {
    let distance =
        |place: &usize| (cells.observed[*place] - cells.expected[*place]).abs() / cells.expected[*place].sqrt();
    let place = cells.tested(grouping).into_iter().max_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let group = (place - grouping.first) / cells.times();
    let time = (place - grouping.first) % cells.times();
    let whom = if is_everyone(grouping) { String::new() } else { format!("for {}, ", grouping.groups[group]) };
    let unit = fit.analysis.outcome.time_unit().map(|unit| format!(" {unit}")).unwrap_or_default();
    Some(format!(
        ": {whom}at times {}{}{unit}, the observed number was {} and the model expects {}",
        if time > 0 && time < cells.cuts.len() { "from " } else { "" },
        cells.time_in_words(time),
        text::decimals(cells.observed[place], 0),
        text::significant(cells.expected[place], 2)
    ))
}
