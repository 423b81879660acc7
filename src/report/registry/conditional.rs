//! Survival by the time already survived, and the time to cure by both of its definitions.

use super::{NOT_KNOWN, brackets, cell, drawn, sources, when};
use crate::{
    analysis::Quantity,
    diagnostics::Result,
    inference::{
        Detail, Query,
        follow_up::Verdict,
        registry::{CURED_AT, Measure, Measures},
    },
    report::{
        View,
        cells::{self, PERCENT, PLAIN, capitalised, words},
        content::{Block, Colour, Mark},
        curves, plot,
    },
    text,
};

/// The curves are drawn at this many times.
const POINTS: usize = 60;

pub fn all(view: &View, measures: &Measures) -> Result<Vec<Block>> {
    let heading = Block::Heading("For patients who have survived so far".to_owned());
    Ok(vec![heading, table(view, measures), figure(view, measures)?, time_to_cure(view, measures)])
}

fn title(view: &View, measures: &Measures) -> String {
    format!("{} over the next {}", capitalised(view.survival()), when(view, measures.ahead))
}

fn table(view: &View, measures: &Measures) -> Block {
    let (all, sources) = (&measures.conditional, sources(&measures.conditional));
    let row = |like: &Measure| {
        let survived = like.given.filter(|given| *given > 0.0).map_or("none".to_owned(), |given| when(view, given));
        let values = sources.iter().map(|(by_model, _)| cell(all, like, *by_model, PERCENT, NOT_KNOWN));
        [words(&like.group), words(survived)].map(Into::into).into_iter().chain(values).collect()
    };
    let header: Vec<_> = ["For", "Already survived"].into_iter().chain(sources.iter().map(|(_, name)| *name)).collect();
    let beyond = if sources.len() > 1 { ", and the value from the model is an extrapolation" } else { "" };
    let note = format!(
        "{}After the end of follow-up, or where the estimate is unstable, there is no estimate without a \
         model{beyond}.",
        brackets(view)
    );
    let rows = all.iter().filter(|measure| !measure.by_model).map(row).collect();
    cells::table("conditional-survival", title(view, measures), note, &header, rows)
}

fn figure(view: &View, measures: &Measures) -> Result<Block> {
    let (ahead, by_model) = (measures.ahead, view.fit.models(Quantity::Survival));
    // Without a model the curve ends that long before the data do.
    let end = if by_model || view.span[1] <= ahead {
        view.span[1]
    } else {
        view.span[1].min(view.fit.cohort().last_time() - ahead)
    };
    let survived = plot::spaced([0.0, end], POINTS);
    let later: Vec<_> = survived.iter().map(|time| time + ahead).collect();
    let (mut series, mut legend) = (Vec::new(), Vec::new());
    for (group, colour) in drawn(measures) {
        let query = |count: usize| Query {
            given: Some(&survived[..count]),
            ..Query::new(Quantity::Survival, &later[..count], Detail::Figure)
        };
        let line = |label: String, mark, values: Vec<_>| {
            plot::series(
                label,
                mark,
                colour,
                survived.iter().zip(values).map(|(time, value)| plot::point(*time, value)),
            )
        };
        let sound = later.partition_point(|time| group.curve.observed.erratic_from.is_none_or(|from| *time < from));
        let observed = group.curve.values(query(sound));
        if by_model {
            series.push(plot::without_band(line(format!("{}, observed", group.label), Mark::Thin, observed)));
            series.push(line(
                group.label.clone(),
                Mark::Line,
                view.fit.ask(&group.subjects, None, query(later.len()))?,
            ));
        } else {
            series.push(line(group.label.clone(), Mark::Line, observed));
        }
        legend.push(plot::key(&group.label, Mark::Line, colour));
    }
    legend.extend(by_model.then(|| plot::key("Observed", Mark::Thin, Colour::Neutral)));
    legend.push(plot::key(text::whole_percent(CURED_AT), Mark::Dotted, Colour::Neutral));
    let caption = format!(
        "Each value is for the patients who have already survived to that \
                           time.{}",
        curves::band_note(view, &series)
    );
    let mut axis = plot::share_axis(capitalised(view.survival()));
    axis.range[1] = curves::highest_survival(&series);
    let mut panel =
        plot::panel(plot::axis(format!("{} already survived", view.time_axis().label), [0.0, end]), axis, series);
    panel.guides.push(plot::level(CURED_AT, "", Colour::Neutral));
    Ok(plot::figure("conditional-survival-curve", title(view, measures), caption, vec![panel], legend))
}

fn time_to_cure(view: &View, measures: &Measures) -> Block {
    let (all, sources, level) =
        (&measures.time_to_cure, sources(&measures.time_to_cure), text::whole_percent(CURED_AT));
    let row = |like: &Measure| {
        let definition = match like.quantity {
            Quantity::TimeToCure => format!("The probability of cure reaches {level}"),
            _ => format!("{} reaches {level}", title(view, measures)),
        };
        let values = sources.iter().map(|(by_model, _)| cell(all, like, *by_model, PLAIN, "not reached"));
        [words(&like.group), words(definition)].map(Into::into).into_iter().chain(values).collect()
    };
    let header: Vec<_> = ["For", "Definition"].into_iter().chain(sources.iter().map(|(_, name)| *name)).collect();
    let judgements = view.result.follow_up.iter().flat_map(|it| &it.groups).chain([view.fit.judgement()]);
    let is_seen = judgements.into_iter().all(|judgement| judgement.verdict == Verdict::Sufficient);
    let caveat = if is_seen { "" } else { " Where follow-up shows no plateau, neither time is evidence of cure." };
    let note = format!(
        "{}The probability of cure is π/R(t), which needs a cure model. Conditional survival needs no model, and is \
         used only while at least five patients are at risk.{caveat}",
        brackets(view)
    );
    let rows =
        all.iter().filter(|measure| !measure.by_model || measure.quantity == Quantity::TimeToCure).map(row).collect();
    cells::table("time-to-cure", format!("Time to cure ({})", view.unit()), note, &header, rows)
}
