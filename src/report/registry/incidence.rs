//! Aalen and Johansen's cumulative incidences, which the summary shows if there are competing events.

use super::{NOT_KNOWN, when};
use crate::{
    analysis::Quantity::{self, CrudeDisease, CrudeOther},
    diagnostics::Result,
    inference::{Detail, ObservedCurve, Query, groups::MOST_GROUPS},
    report::{
        View,
        cells::{self, interval, percent, words},
        content::{Block, Colour, Mark, Panel},
        curves, plot,
        view::MOST_CURVES,
    },
};

const CAUSES: [(Quantity, &str); 2] = [(CrudeDisease, "The event"), (CrudeOther, "Competing events")];

/// Each point of a band takes a pass over the rows. There are as many as keep to this many rows in all, within limits.
const MOST_ROWS: usize = 2_000_000;
const POINTS: std::ops::RangeInclusive<usize> = 20..=240;

/// The displayed groups' curves by name, or none if there are no competing events.
fn groups<'a>(view: &View<'a>, most: usize) -> Result<Vec<(String, ObservedCurve<'a>)>> {
    let cohort = view.fit.cohort();
    let groups = if cohort.competing.is_some() { cohort.groups(&view.analysis.display.by)? } else { Vec::new() };
    groups.into_iter().take(most).map(|group| Ok((group.label, view.fit.curve(group.members)?))).collect()
}

pub fn figure(view: &View) -> Result<Option<Block>> {
    let groups = groups(view, MOST_CURVES)?;
    let count = (MOST_ROWS / view.fit.cohort().time.len()).clamp(*POINTS.start(), *POINTS.end());
    let (times, mark) = (plot::spaced(view.span, count), if count == *POINTS.end() { Mark::Step } else { Mark::Line });
    let panel = |(quantity, title): (Quantity, &str)| {
        let line = |(index, (label, curve)): (usize, &(String, ObservedCurve))| {
            let values = curve.values(Query::new(quantity, &times, Detail::Figure));
            plot::series(
                label,
                mark,
                Colour::Palette(index),
                times.iter().zip(values).map(|(x, value)| plot::point(*x, value)),
            )
        };
        let series: Vec<_> = groups.iter().enumerate().map(line).collect();
        let mut axis = plot::fitted_axis("Cumulative incidence", &series, &[0.0, 0.01]);
        (axis.percent, axis.range[1]) = (true, axis.range[1].min(1.0));
        Panel { title: title.to_owned(), ..plot::panel(view.time_axis(), axis, series) }
    };
    let panels = CAUSES.map(panel);
    let legend = panels[0].series.iter().filter(|_| groups.len() > 1).map(plot::key_of).collect();
    let caption = format!(
        "The curves are Aalen–Johansen estimates of the proportion of patients who have had each type of event \
         first.{}",
        curves::band_note(view, &panels[0].series)
    );
    Ok((!groups.is_empty())
        .then(|| plot::figure("cumulative-incidence", "Cumulative incidence", caption, panels.into(), legend)))
}

pub fn table(view: &View) -> Result<Option<Block>> {
    let mut rows = Vec::new();
    for (label, curve) in groups(view, MOST_GROUPS)? {
        let times = view.fit.registry_times();
        let [event, competing] = CAUSES.map(|(quantity, _)| curve.values(Query::new(quantity, &times, Detail::Table)));
        for (at, time) in times.iter().enumerate() {
            let values = [event[at], competing[at]].map(|value| interval(value, &percent, NOT_KNOWN));
            rows.push([vec![words(&label), words(when(view, *time))], values.concat()].concat());
        }
    }
    let ([lower, upper], [(_, event), (_, competing)]) = (view.ends(), CAUSES);
    let header = ["For", "By", event, &lower, &upper, competing, &lower, &upper];
    let note = "These are Aalen–Johansen estimates. One minus the Kaplan–Meier estimate would be higher, because it \
                treats competing events as censored.";
    Ok((!rows.is_empty()).then(|| cells::table("cumulative-incidences", "Cumulative incidence", note, &header, rows)))
}
