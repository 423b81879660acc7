//! A simulated cohort's estimates, beside their true values.

use crate::{
    analysis::Quantity,
    diagnostics::Result,
    inference::{Detail, Fit, Interval, Subjects},
    report::{
        cells::{self, Entry, Notation, PERCENT, POINTS, TWO_DECIMALS, spelled, words},
        content::{Block, KEY_RESULTS},
    },
    simulation::Lab,
};

struct Line {
    name: &'static str,
    notation: Notation,
    truth: Option<f64>,
    estimate: Interval,
}

fn lines(lab: &Lab, fit: &Fit) -> Result<Vec<Line>> {
    let line = |name, notation, truth: f64, estimate| Line { name, notation, truth: Some(truth), estimate };
    if !lab.has_two_arms() {
        let estimate = lab.cure_interval(&fit.plain_result()?);
        return Ok(vec![line("Cure fraction", PERCENT, lab.truth(&[f64::INFINITY])[0], estimate)]);
    }
    let mut cure = [Interval::default(); 2];
    for (own, group) in cure.iter_mut().zip(fit.cohort().groups(&fit.analysis().display.by)?) {
        if fit.is_best_fit() {
            *own = fit.predict(&Subjects::among(group.members), Quantity::Cure.into(), &[0.0], Detail::Exact)?[0];
        }
    }
    let effects = fit.effects().first().and_then(|effects| effects.as_ref().ok());
    let (difference, timing) = effects.map(|it| (it.cure, it.timing)).unwrap_or_default();
    let ([control, treated], truth) = (lab.both_arms(), lab.limiting_hazard_ratio());
    Ok(vec![
        Line { name: "Cox's hazard ratio", notation: TWO_DECIMALS, truth, estimate: fit.hazard_ratio(1) },
        line("Cured, control", PERCENT, control.cure, cure[0]),
        line("Cured, treated", PERCENT, treated.cure, cure[1]),
        line("Effect on cure, points", POINTS, treated.cure - control.cure, difference),
        line("Time ratio, uncured", TWO_DECIMALS, lab.time_ratio, timing),
    ])
}

/// The rows of a table of estimates: a name, the true value, and the estimate with its interval.
pub fn rows(lab: &Lab, fit: &Fit) -> Result<Vec<Vec<Entry>>> {
    let row = |Line { name, notation, truth, estimate }| {
        let shown = move |value| notation.least(value);
        vec![words(name).into(), cells::number(truth, &shown).into(), spelled(estimate, notation, "not known")]
    };
    Ok(lines(lab, fit)?.into_iter().map(row).collect())
}

pub fn beside_truth(note: &str, rows: Vec<Vec<Entry>>) -> Block {
    cells::table(KEY_RESULTS, "Truth and estimates", note, &["Measure", "Truth", "This sample (95% CI)"], rows)
}

/// The table of a study with two arms.
pub fn table(lab: &Lab, fit: &Fit) -> Result<Block> {
    let note = "Cox's “true” ratio is the one that it would report in a very large study with this follow-up.";
    Ok(beside_truth(note, rows(lab, fit)?))
}

/// The answer key to homework: the estimates from each student's cohort.
#[cfg(any(feature = "worker", test))]
pub(crate) fn lab_answers(labs: &[Lab]) -> crate::report::content::Sheet {
    let mut rows = Vec::new();
    for lab in labs {
        let seed = || words(lab.seed.to_string());
        let number = |value: Option<f64>| cells::number(value, &cells::three_digits);
        let Some((Ok(lines), fit)) = super::first_fit(lab).map(|fit| (lines(lab, &fit), fit)) else {
            rows.push([vec![seed(), words("No model can be fitted")], vec![number(None); 6]].concat());
            continue;
        };
        let about = [crate::report::model_name(fit.analysis()), fit.judgement().verdict.label().to_owned()].map(words);
        for Line { name, truth, estimate, .. } in lines {
            let values = [truth, estimate.estimate, estimate.lower, estimate.upper].map(number);
            // Exported differences are proportions, and not points.
            rows.push([&[seed(), words(name.trim_end_matches(", points"))], &values[..], &about].concat());
        }
    }
    let header = ["Seed", "Measure", "Truth", "Estimate", "Lower 95%", "Upper 95%", "Model", "Follow-up"];
    cells::sheet("answer-key", "Answers for the simulated cohorts", "", &header, rows)
}
