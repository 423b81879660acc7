//! The small table beside the main figure: how the groups differ or, without groups, the answer's own numbers.

use super::{
    View,
    cells::{self, Entry, Notation, PERCENT, PLAIN, POINTS, TWO_DECIMALS, capitalised, spelled, words},
    content::{Block, Cell, KEY_RESULTS},
    view::MOST_CURVES,
};
use crate::{
    analysis::Quantity,
    diagnostics::Result,
    inference::{
        Detail, Interval, Landmark, Query, Subjects,
        follow_up::Verdict,
        groups::{Differences, Measure},
    },
    text,
};

const NOT_KNOWN: &str = "not known";

pub fn table(view: &View) -> Result<Block> {
    view.fit.differences().map_or_else(|| of_cohort(view), |differences| of_groups(view, differences))
}

fn of_cohort(view: &View) -> Result<Block> {
    let (fit, judgement) = (view.fit, view.fit.judgement());
    let mut rows: Vec<Vec<Entry>> = Vec::new();
    let mut add = |name: String, value: Entry| rows.push(vec![words(name).into(), value]);
    if let Some(cure) = view.result.cure_fraction.filter(|_| fit.is_quotable()) {
        let basis = if judgement.verdict == Verdict::Sufficient { "estimated" } else { "extrapolated" };
        add(format!("Cure fraction, {basis} by the model"), spelled(cure.preferring_profile(), PERCENT, NOT_KNOWN));
        let median = view.uncured_median(&Subjects::everyone(), cure)?;
        add(
            format!("Median time to the event among the uncured ({})", view.unit()),
            spelled(median.unwrap_or_default(), PLAIN, if median.is_some() { "not reached" } else { "none" }),
        );
    }
    let [lower, upper] = judgement.range.map(text::whole_percent);
    add(
        "Plausible range of the cure fraction, from the data alone".to_owned(),
        words(format!("{lower} to {upper}")).into(),
    );
    if let Some((Landmark { name, .. }, survival)) = fit.observed_at_landmark() {
        add(format!("Observed {} at {name}", view.survival()), spelled(*survival, PERCENT, NOT_KNOWN));
    }
    Ok(cells::table(KEY_RESULTS, "Key results", "", &["Measure", &with_level(view, "Estimate")], rows))
}

fn with_level(view: &View, heading: &str) -> String {
    format!("{heading} ({} CI)", view.level())
}

fn of_groups(view: &View, differences: &Differences) -> Result<Block> {
    let (fit, groups) = (view.fit, view.fit.arms().map_or(&[][..], |arms| &arms.groups));
    let (measure, ratio) = match &differences.measure {
        Measure::Cure => ("Cure fraction".to_owned(), Some("Time ratio, uncured")),
        Measure::Survival(landmark) => {
            // Cox's ratio is of deaths from any cause, so it does not belong beside relative survival.
            let ratio = (!view.analysis.has_background()).then_some("Hazard ratio");
            (capitalised(&format!("{} at {}", view.survival(), landmark.name)), ratio)
        }
    };
    let mut rows = Vec::new();
    for (index, group) in groups.iter().enumerate().take(MOST_CURVES) {
        let own = match &differences.measure {
            Measure::Cure => view.value(&Subjects::set_to(group), Quantity::Cure, 0.0)?,
            Measure::Survival(landmark) => {
                let query = Query::new(Quantity::Survival, std::slice::from_ref(&landmark.time), Detail::Exact);
                fit.unadjusted().curve(group.members.clone())?.values(query)[0]
            }
        };
        let compared = index.checked_sub(1).map(|later| differences.compared[later]);
        let cell = |value: Option<Interval>, notation: Notation, absent: &str| match value {
            Some(value) => spelled(value, notation, NOT_KNOWN),
            None => Cell::Missing(absent.to_owned()).into(),
        };
        let mut row = vec![words(&group.label).into(), cells::number(own.estimate, &cells::percent).into()];
        row.push(cell(compared.map(|it| it.difference), POINTS, "reference"));
        row.extend(ratio.map(|_| cell(compared.map(|it| it.ratio), TWO_DECIMALS, "")));
        rows.push(row);
    }
    let mut header = vec!["Group".to_owned(), measure, with_level(view, "Difference, points")];
    header.extend(ratio.map(|ratio| with_level(view, ratio)));
    let others = fit.adjusted_for();
    let mut note = match differences.measure {
        _ if others.is_empty() => String::new(),
        Measure::Cure => format!("Adjusted for {}.", text::list(&others)),
        Measure::Survival(_) => "Observed, and not adjusted.".to_owned(),
    };
    note.extend(
        (groups.len() > MOST_CURVES).then(|| format!(" These are the first {MOST_CURVES} of {} groups.", groups.len())),
    );
    let header: Vec<_> = header.iter().map(String::as_str).collect();
    Ok(cells::table(KEY_RESULTS, "Key results", note.trim(), &header, rows))
}
