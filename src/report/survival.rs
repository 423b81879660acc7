//! The main figure: observed and fitted survival, with the cure fraction and its plausible range.

use super::{
    View,
    answer::observed_name,
    cells::{capitalised, percent},
    content::{AtRisk, Block, Colour, Key, Mark, Panel, Point, Series},
    curves::{band_note, group_keys, highest_survival, midpoint_note, observed_groups, over_time},
    follow_up, plot,
};
use crate::{
    analysis::Quantity,
    diagnostics::Result,
    inference::follow_up::Verdict,
    models::nonparametric::{Observed, at_risk},
};

pub const ID: &str = "survival";

/// The time axis has room for this many marks of censoring. Any more would lie on top of each other.
const MOST_TICKS: f64 = 150.0;

/// Each group's range stands in this share of the time axis, after its end.
const ROOM_OF_RANGE: f64 = 0.02;

pub fn figure(view: &View) -> Result<Block> {
    let (cohort, modelled, name) = (view.fit.cohort(), view.fit.model().is_some(), capitalised(view.survival()));
    let (mut panel, mut legend) =
        (over_time(view, plot::survival_axis(&name), Vec::new()), group_keys(view, "Everyone"));
    if let Some(span) = view.analysis.figures.survival_span() {
        panel.x.ticks = plot::round_values(span, 6.0);
    }
    let range = add_range(view, &mut panel);
    let mut cut_short = false;
    for (label, colour, members) in observed_groups(view) {
        let observed = Observed::new(cohort, &members, view.fit.analysis())?;
        cut_short |= observed.erratic_from.is_some_and(|time| time < view.span[1]);
        panel.series.push(plot::series(
            format!("{label}, censored"),
            Mark::Tick,
            colour,
            censorings(view, &observed, &members),
        ));
        let name = if modelled { format!("{label}, observed") } else { label.clone() };
        panel.series.push(plot::observed(&observed, name, colour, view.span, modelled));
        panel.at_risk.push(AtRisk { label, colour, counts: at_risk(cohort, &members, &panel.x.ticks) });
    }
    for whom in view.drawn().iter().filter(|_| modelled) {
        panel.series.push(view.curve(whom, Quantity::Survival, &view.grid())?);
    }
    let observed = if view.analysis.display.at.is_empty() { "Observed" } else { "Observed, everyone" };
    legend.extend(modelled.then(|| plot::key(observed, Mark::Thin, Colour::Neutral)));
    let has_ticks = panel.series.iter().any(|series| series.mark == Mark::Tick && !series.points.is_empty());
    legend.extend(has_ticks.then(|| plot::key("Censored", Mark::Tick, Colour::Neutral)));
    if view.shows(Quantity::Cure) && !view.result.finds_no_cure() {
        legend.extend(add_cure(view, &mut panel)?);
    }
    legend.extend(range);
    panel.y.range = [0.0, highest_survival(&panel.series)];
    let caption = format!(
        "The observed curve is the {} estimate{}{}.{}",
        observed_name(view.analysis),
        if cohort.background.is_some() { midpoint_note(view) } else { "" },
        if cut_short { ", while it is stable" } else { "" },
        band_note(view, &panel.series)
    );
    Ok(plot::figure(ID, name, caption, vec![panel], legend))
}

/// The places on an observed curve at which a person's follow-up ends without the event.
fn censorings(view: &View, observed: &Observed, members: &[u32]) -> Vec<Point> {
    let (cohort, [from, to]) = (view.fit.cohort(), view.span);
    let end = to.min(observed.erratic_from.unwrap_or(f64::INFINITY));
    let mut exits = vec![f64::NEG_INFINITY; cohort.person.as_ref().map_or(0, Vec::len)];
    for (person, time) in cohort.person.iter().flatten().zip(&cohort.time) {
        exits[*person as usize] = time.max(exits[*person as usize]);
    }
    let mut earliest = vec![f64::INFINITY; MOST_TICKS as usize + 1];
    for member in members.iter().map(|member| *member as usize) {
        let time = cohort.time[member];
        let is_exit = cohort.person.as_ref().is_none_or(|person| exits[person[member] as usize] == time);
        if !cohort.event[member] && is_exit && time <= end {
            let place = &mut earliest[(MOST_TICKS * (time - from) / (to - from)) as usize];
            *place = place.min(time);
        }
    }
    let times = earliest.into_iter().filter(|time| time.is_finite());
    times.filter_map(|time| Some(plot::bare(time, observed.at(time)?.estimate))).collect()
}

/// Adds the plausible range of the cure fraction: a band for one curve, or a bar after each of several. Gives its key.
fn add_range(view: &View, panel: &mut Panel) -> Option<Key> {
    if let [whom] = view.drawn() {
        let range = Some(view.judgement(whom).range).filter(|range| *range != [0.0, 1.0])?;
        panel.series.push(follow_up::range_band(range, view.span));
        return panel.series.last().map(plot::key_of);
    }
    let room = ROOM_OF_RANGE * (view.span[1] - view.span[0]);
    for whom in view.drawn() {
        panel.x.range[1] += room;
        let bar = Point { x: panel.x.range[1], y: None, interval: Some(view.judgement(whom).range) };
        panel.series.push(plot::series(format!("{}, plausible range", whom.label), Mark::Range, whom.colour, [bar]));
    }
    panel.x.range[1] += room / 2.0;
    Some(plot::key("Plausible range, from the data alone", Mark::Range, Colour::Neutral))
}

/// Adds each curve's cure fraction and, for a single curve, the survival of the uncured. Gives their keys.
fn add_cure(view: &View, panel: &mut Panel) -> Result<Vec<Key>> {
    let is_seen = view.drawn().iter().all(|whom| view.verdict(whom) == Verdict::Sufficient);
    let label = if is_seen { "Cure fraction" } else { "Cure fraction, extrapolated" };
    let mut key = plot::key(label, Mark::Dotted, Colour::Neutral);
    for whom in view.drawn() {
        let Some(cure) = view.value(&whom.subjects, Quantity::Cure, 0.0)?.estimate else { continue };
        panel.guides.push(plot::level(cure, "", whom.colour));
        if view.whom.len() == 1 {
            key = plot::key(format!("{label}: {}", percent(cure)), Mark::Dotted, whom.colour);
        }
    }
    let [whom] = view.drawn() else { return Ok(vec![key]) };
    let curve = plot::without_band(view.curve(whom, Quantity::UncuredSurvival, &view.grid())?);
    let uncured = Series { label: "The uncured".into(), mark: Mark::Dashed, colour: Colour::Palette(1), ..curve };
    let keys = vec![plot::key_of(&uncured), key];
    panel.series.push(uncured);
    Ok(keys)
}
