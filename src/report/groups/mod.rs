//! How the groups differ: their outcomes and tests, the model's effects, figures over time, and who is in them.

mod characteristics;
mod figures;
mod outcomes;

use super::{
    View,
    cells::{self, interval, number, p_value, two_decimals, words},
    content::{Block, Cell},
};
use crate::{
    analysis::Choice,
    cohort::Group,
    diagnostics::Result,
    inference::{
        Fit, ObservedCurve,
        groups::{MOST_GROUPS, Support},
    },
    text,
};

/// A group with its observed curve.
struct Arm<'a> {
    group: Group,
    curve: ObservedCurve<'a>,
}

fn arms<'a>(view: &View<'a>) -> Result<Vec<Arm<'a>>> {
    let fit = view.fit.unadjusted();
    let groups = fit.cohort().groups(&view.analysis.display.by)?.into_iter().take(MOST_GROUPS);
    groups.map(|group| Ok(Arm { curve: fit.curve(group.members.clone())?, group })).collect()
}

/// The table of the patients' characteristics alone.
#[cfg(feature = "formats")]
pub fn characteristics(view: &View) -> Result<Option<Block>> {
    characteristics::table(view, &arms(view)?)
}

pub fn all(view: &View) -> Result<Vec<Block>> {
    let arms = arms(view)?;
    let answer = view.result.answer.as_ref();
    let comparison = answer.and_then(|answer| answer.comparison.clone()).map(Block::Text);
    let opening = match answer.filter(|_| comparison.is_some()) {
        Some(answer) => Some(answer.headline.clone()),
        None => (view.analysis.display.by.is_empty())
            .then(|| "To compare groups, such as the arms of a trial, set “Curves for” to Groups.".to_owned()),
    };
    let mut blocks = Vec::from_iter(opening.map(Block::Text));
    blocks.extend(tables_of(view, &arms)?.into_iter().chain(comparison).chain(figures::all(view, &arms)?));
    blocks.extend(characteristics::table(view, &arms)?);
    Ok(blocks)
}

/// The outcomes, the tests and the model's effects.
pub fn tables(view: &View) -> Result<Vec<Block>> {
    tables_of(view, &arms(view)?)
}

fn tables_of(view: &View, arms: &[Arm]) -> Result<Vec<Block>> {
    let too_many = (view.whom.len() > MOST_GROUPS).then(|| {
        Block::Text(format!(
            "Only the first {MOST_GROUPS} of {} groups are shown. With so many groups, no test is made.",
            view.whom.len()
        ))
    });
    Ok(too_many
        .into_iter()
        .chain([outcomes::table(view, arms)])
        .chain(hazard_ratios(view.fit))
        .chain(effects(view)?)
        .collect())
}

/// Cox's ratio for each group against the first, and the log-rank test.
pub fn hazard_ratios(fit: &Fit) -> Option<Block> {
    let (arms, analysis) = (fit.arms()?, fit.analysis());
    let empty = || Cell::Missing(String::new());
    let ratio = |(index, group): (usize, &Group)| {
        let name = words(text::versus(&group.label, &arms.groups[0].label));
        let ends = interval(fit.hazard_ratio(index), &cells::three_digits, cells::UNBOUNDED);
        [vec![name], ends, vec![empty(); 3]].concat()
    };
    let mut rows: Vec<_> = arms.groups.iter().enumerate().skip(1).map(ratio).collect();
    for (between, test) in &arms.tests {
        let test = match test {
            Some(test) => {
                let p = if fit.are_large_enough(&arms.groups) {
                    p_value(Some(test.p))
                } else {
                    Cell::Missing("too few patients".into())
                };
                vec![number(Some(test.chi_squared), &two_decimals), cells::count(test.df as usize), p]
            }
            None => vec![Cell::Missing("never at risk together".to_owned()), empty(), empty()],
        };
        rows.push([vec![words(between.label())], vec![empty(); 3], test].concat());
    }
    let strata = &analysis.model.strata;
    let notes = [
        Some("The hazard ratios come from a Cox model with no other covariate.".to_owned()),
        (!strata.is_empty()).then(|| format!("Everything here is stratified by {}.", text::list(strata))),
        (arms.without_stratum > 0)
            .then(|| format!("That leaves out {} with no stratum.", text::counted(arms.without_stratum, "row"))),
        fit.cohort().has_complex_design().then(|| "Each test is a robust score test.".to_owned()),
        analysis.has_background().then(|| "The Cox model and the ordinary log-rank test count deaths from any cause.".to_owned()),
        fit.cohort().competing.as_ref().map(|_| {
            "The Cox model and the log-rank test compare cause-specific hazards. Gray's test compares cumulative incidence."
                .to_owned()
        }),
        fit.cohort().interval.as_ref().map(|_| "Each event is put at the middle of its interval.".to_owned()),
    ];
    let note = notes.into_iter().flatten().collect::<Vec<_>>().join(" ");
    let [lower, upper] = super::view::ends(analysis);
    let header = ["Comparison", "Hazard ratio", &lower, &upper, "χ²", "df", "p"];
    Some(cells::table("hazard-ratios", "Hazard ratios and the log-rank test", note, &header, rows))
}

/// Each group's effects on cure and on timing, if the model can give both.
fn effects(view: &View) -> Result<Option<Block>> {
    let Some(arms) = view.fit.arms().filter(|_| view.fit.separates_groups()) else { return Ok(None) };
    let mut rows = Vec::new();
    for (group, effects) in arms.groups[1..].iter().zip(view.fit.effects()) {
        let effects = effects.clone()?;
        rows.push(vec![
            words(text::versus(&group.label, &arms.groups[0].label)).into(),
            cells::spelled(effects.cure, cells::POINTS, "none"),
            cells::spelled(effects.timing, cells::TWO_DECIMALS, "none"),
            words(match effects.support {
                Support::Enough => "yes",
                Support::NoCure => "no: they show no sign of cure",
                Support::Rises => "no: relative survival rises",
                Support::TooShort => "no: follow-up is too short",
                Support::NotBorneOut => "no: the curves end closer together",
            })
            .into(),
        ]);
    }
    let adjusted = Some(view.fit.adjusted_for())
        .filter(|it| !it.is_empty())
        .map(|it| format!(" The effects are adjusted for {}.", text::list(&it)));
    let note = format!(
        "Brackets give {} confidence intervals. A ratio above 1 means later events.{}",
        view.level(),
        adjusted.unwrap_or_default()
    );
    let header = [
        "Comparison",
        "Difference in cure fraction, points",
        "Ratio of median times, uncured",
        "Supported by the curves",
    ];
    Ok(Some(cells::table("cure-or-delay", "Cure or delay, by the model", note, &header, rows)))
}
