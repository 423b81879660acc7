//! Crude probabilities: in words, as a hundred people, stacked over time, and in a table.

use super::{NOT_KNOWN, brackets, cell, drawn, sources, when};
use crate::{
    analysis::Quantity::{CrudeDisease, CrudeOther},
    diagnostics::Result,
    inference::{
        Detail, Query,
        registry::{Measure, Measures},
    },
    report::{
        View,
        cells::{self, PERCENT, capitalised, words},
        content::{Block, Colour, Mark, Panel},
        plot,
    },
};

/// The stacks are drawn at this many times.
const POINTS: usize = 80;

/// A hundred people stand in rows of this many.
const IN_A_ROW: usize = 20;

/// How the event, the other fate and neither are drawn as people.
const MARKS: [(Mark, Colour); 3] =
    [(Mark::Dot, Colour::Palette(1)), (Mark::Dot, Colour::Palette(0)), (Mark::Ring, Colour::Neutral)];

/// What follows a number of people, for each fate.
fn fates(view: &View) -> [&'static str; 3] {
    match view.fit.cohort().competing {
        Some(_) => ["had the event", "had a competing event first", "had neither"],
        None => ["died of the disease", "died of other causes", "alive"],
    }
}

pub fn all(view: &View, measures: &Measures) -> Result<Vec<Block>> {
    let mut blocks = vec![Block::Heading("Crude probabilities".to_owned())];
    if measures.crude.is_empty() {
        let text = "To distinguish deaths due to the disease from deaths due to other causes, add a life table. If the \
                    status column gives the cause, say which of its values are competing events.";
        blocks.push(Block::Text(text.to_owned()));
        return Ok(blocks);
    }
    blocks.extend(hundred(view, measures));
    blocks.push(stacked(view, measures)?);
    // With competing events the summary has the table.
    blocks.extend(view.fit.cohort().competing.is_none().then(|| table(view, measures)));
    Ok(blocks)
}

/// Whole numbers that add up to 100, by the largest remainders. A share under 0 counts as none.
fn of_a_hundred([event, other]: [f64; 2]) -> [usize; 3] {
    let either = (event + other).clamp(0.0, 1.0);
    let event = event.clamp(0.0, either);
    let shares = [event, either - event, 1.0 - either].map(|share| 100.0 * share);
    let mut counts = shares.map(|share| share as usize);
    while counts.iter().sum::<usize>() < 100 {
        let remainder = |at: &usize| shares[*at] - counts[*at] as f64;
        counts[(0..3).max_by(|a, b| remainder(a).total_cmp(&remainder(b))).unwrap_or(0)] += 1;
    }
    counts
}

/// Each group at the last time that is known for it without a model, in a sentence and as dots.
fn hundred(view: &View, measures: &Measures) -> Vec<Block> {
    let ([event, other, neither], mut sentences, mut panels) = (fates(view), Vec::new(), Vec::new());
    for (group, _) in drawn(measures) {
        let last = |quantity| {
            let is_it = |it: &&Measure| it.group == group.label && it.quantity == quantity && !it.by_model;
            measures.crude.iter().filter(is_it).filter_map(|it| it.x.zip(it.value.estimate)).next_back()
        };
        let Some(((time, disease), (_, others))) = last(CrudeDisease).zip(last(CrudeOther)) else { continue };
        let (counts, time) = (of_a_hundred([disease, others]), when(view, time));
        let whom = if measures.groups.len() > 1 { format!(" ({})", group.label) } else { String::new() };
        let will = if view.fit.cohort().competing.is_some() { "will have" } else { "will be" };
        let [first, second, third] = counts;
        sentences.push(Block::Text(format!(
            "Of 100 people like this{whom}, after {time} {first} will have {event}, {second} will have {other}, and \
             {third} {will} {neither}."
        )));
        let mut places = (0..100).map(|at| plot::bare((at % IN_A_ROW) as f64, -((at / IN_A_ROW) as f64)));
        let series = fates(view).into_iter().zip(counts).zip(MARKS).map(|((fate, count), (mark, colour))| {
            plot::series(capitalised(fate), mark, colour, places.by_ref().take(count))
        });
        let label = format!("{first} {event}, {second} {other}, {third} {neither}");
        let (x, y) =
            (plot::axis(label, [-0.5, IN_A_ROW as f64 - 0.5]), plot::axis("", [0.5 - (100 / IN_A_ROW) as f64, 0.5]));
        panels.push(Panel {
            title: format!("{}, after {time}", group.label),
            bare: true,
            ..plot::panel(x, y, series.collect())
        });
    }
    let legend =
        fates(view).into_iter().zip(MARKS).map(|(fate, (mark, colour))| plot::key(capitalised(fate), mark, colour));
    let caption = "Each dot is one person. The numbers are estimated without a model.";
    let figure = (!panels.is_empty())
        .then(|| plot::figure("hundred-people", "Of 100 people", caption, panels, legend.collect()));
    sentences.into_iter().chain(figure).collect()
}

fn stacked(view: &View, measures: &Measures) -> Result<Block> {
    let times: Vec<_> =
        plot::spaced([0.0, 1.0], POINTS).into_iter().map(|share| view.span[1] * share * share).collect();
    let (fates, by_model, mut panels) = (fates(view), view.fit.models(CrudeDisease), Vec::new());
    for (group, _) in drawn(measures) {
        let (mut series, mut total) = (Vec::new(), vec![Some(0.0); times.len()]);
        let mut observed = Vec::new();
        for ((quantity, fate), (_, colour)) in [CrudeDisease, CrudeOther].into_iter().zip(fates).zip(MARKS) {
            let seen: Vec<_> = times.iter().map(|time| group.curve.crude_at(quantity, *time)).collect();
            let values = match by_model {
                true => view.fit.estimates(&group.subjects, Query::new(quantity, &times, Detail::Figure))?,
                false => seen.clone(),
            };
            let line = |label: String, mark, colour, values: &[Option<f64>]| {
                plot::series(
                    label,
                    mark,
                    colour,
                    times.iter().zip(values).filter_map(|(time, y)| Some(plot::bare(*time, (*y)?))),
                )
            };
            series.push(line(capitalised(fate), Mark::Area, colour, &values));
            for (total, seen) in total.iter_mut().zip(seen) {
                *total = total.zip(seen).map(|(total, seen)| total + seen);
            }
            let name = if quantity == CrudeDisease { capitalised(fate) } else { "Died of any cause".to_owned() };
            observed.extend(by_model.then(|| line(name + ", observed", Mark::Thin, Colour::Palette(7), &total)));
        }
        let title = if measures.groups.len() > 1 { group.label.clone() } else { String::new() };
        let panel = plot::panel(view.time_axis(), plot::share_axis("Probability"), [series, observed].concat());
        panels.push(Panel { title, ..panel });
    }
    let mut legend: Vec<_> = (0..2).map(|at| plot::key(capitalised(fates[at]), Mark::Area, MARKS[at].1)).collect();
    legend.extend(by_model.then(|| plot::key("Without a model", Mark::Thin, Colour::Palette(7))));
    let source = if by_model { "The areas are estimated by the model. " } else { "" };
    let rest = if view.fit.cohort().competing.is_some() { "have had neither event" } else { "are alive" };
    let caption = format!(
        "{source}The two probabilities are stacked. The space above them represents the patients who \
                           {rest}."
    );
    Ok(plot::figure("crude-probabilities-stacked", "Crude probabilities over time", caption, panels, legend))
}

fn table(view: &View, measures: &Measures) -> Block {
    let (all, sources) = (&measures.crude, sources(&measures.crude));
    let row = |like: &Measure| {
        let cause = if like.quantity == CrudeDisease { "The disease" } else { "Other causes" };
        let values = sources.iter().map(|(by_model, _)| cell(all, like, *by_model, PERCENT, NOT_KNOWN));
        [words(&like.group), words(cause), words(when(view, like.x.unwrap_or_default()))]
            .map(Into::into)
            .into_iter()
            .chain(values)
            .collect()
    };
    let header: Vec<_> = ["For", "Death from", "By"].into_iter().chain(sources.iter().map(|(_, name)| *name)).collect();
    let note = format!(
        "{}Unlike net survival, these probabilities allow for dying of another cause first. The two add up to the \
         probability of death from any cause.",
        brackets(view)
    );
    let rows = all.iter().filter(|measure| !measure.by_model).map(row).collect();
    cells::table("crude-probabilities", "Crude probabilities of death", note, &header, rows)
}

#[cfg(test)]
mod tests {
    use super::of_a_hundred;

    #[test]
    fn a_hundred_people_are_always_a_hundred() {
        assert_eq!(of_a_hundred([0.336, 0.336]), [33, 34, 33]);
        assert_eq!(of_a_hundred([-0.02, 0.32]), [0, 30, 70]);
        assert_eq!(of_a_hundred([0.6, 0.4]), [60, 40, 0]);
    }
}
