//! Survival, the cure fraction and life-years lost at a standard's ages.

use super::{NOT_KNOWN, drawn, when};
use crate::{
    analysis::{Quantity, Standard},
    cohort::group_labels,
    inference::{
        Detail, Query,
        registry::{Measure, Measures},
    },
    numeric::basis::shares,
    report::{
        View,
        answer::observed_name,
        cells::{self, PLAIN, Style, capitalised, interval, percent, spelled, three_digits, words},
        content::{Block, Mark},
        curves, plot, predictions,
    },
    text,
};

/// The curves are drawn at this many times.
const POINTS: usize = 80;

pub fn all(view: &View, measures: &Measures) -> Vec<Block> {
    let mut blocks = vec![Block::Heading("Standardised by age".to_owned())];
    let Some(standard) = view.analysis.standard_in_force() else {
        blocks.push(Block::Text("To standardise by age, choose the column of ages at diagnosis.".to_owned()));
        return blocks;
    };
    blocks.extend([table(view, standard, measures), figure(view, standard, measures)]);
    blocks
}

/// "under 45 7%, 45 to under 55 12%, …".
pub fn weights_in_words(standard: &Standard) -> String {
    let groups = group_labels(standard.cuts()).into_iter().zip(shares(standard.weights()));
    groups.map(|(label, share)| format!("{}% aged {label}", text::brief(100.0 * share))).collect::<Vec<_>>().join(", ")
}

fn table(view: &View, standard: &Standard, measures: &Measures) -> Block {
    let has_groups = measures.groups.len() > 1;
    let row = |measure: &Measure| {
        let is_share = measure.quantity != Quantity::LifeYearsLost;
        let (style, gap_style): (Style, _) = if is_share { (&percent, cells::POINTS) } else { (&three_digits, PLAIN) };
        let at = measure.x.map_or(if is_share { String::new() } else { format!(" ({})", view.unit()) }, |x| {
            format!(" at {}", when(view, x))
        });
        let source = if measure.by_model { "the model" } else { observed_name(view.analysis) };
        let difference = measure.difference.map_or(words("reference").into(), |gap| spelled(gap, gap_style, NOT_KNOWN));
        let mut row = vec![words(predictions::name(view, measure.quantity) + &at), words(source)];
        row.extend(has_groups.then(|| words(&measure.group)));
        row.extend(interval(measure.value, style, NOT_KNOWN));
        row.push(cells::number(measure.unstandardised, style));
        row.into_iter().map(Into::into).chain(has_groups.then_some(difference)).collect::<Vec<_>>()
    };
    // The groups stand together at each time.
    let mut sorted: Vec<_> = measures.standardised.iter().collect();
    for alike in sorted.chunk_by_mut(|a, b| (a.quantity, a.by_model) == (b.quantity, b.by_model)) {
        alike.sort_by(|a, b| a.x.unwrap_or(0.0).total_cmp(&b.x.unwrap_or(0.0)));
    }
    let [lower, upper] = view.ends();
    let mut header = vec!["Measure", "By", "For", "Standardised", &lower, &upper, "Unstandardised", "Difference"];
    header.retain(|name| has_groups || !["For", "Difference"].contains(name));
    let differences = if has_groups { " Differences between proportions are in percentage points." } else { "" };
    let is_unknown = measures.standardised.iter().any(|it| it.value.estimate.is_none());
    let unknown = if is_unknown {
        " There is no estimate where an age group is empty, has no patients left at risk, or has an \
                         unstable estimate."
    } else {
        ""
    };
    let note = format!(
        "These values would be seen in a population with \
                        {}.{differences}{unknown}",
        weights_in_words(standard)
    );
    let title = format!("Age-standardised ({})", standard.name());
    cells::table("age-standardised", title, note, &header, sorted.into_iter().map(row).collect())
}

fn figure(view: &View, standard: &Standard, measures: &Measures) -> Block {
    let (mut series, times) = (Vec::new(), plot::spaced(view.span, POINTS));
    for (group, colour) in drawn(measures) {
        let Some(blend) = &group.standardised else { continue };
        let times = &times[..times.partition_point(|time| blend.erratic_from().is_none_or(|from| *time < from))];
        let values = blend.values(Query::new(Quantity::Survival, times, Detail::Figure));
        let points = times.iter().zip(values).map(|(time, value)| plot::point(*time, value));
        series.push(plot::series(&group.label, Mark::Line, colour, points));
    }
    let mut axis = plot::survival_axis(&capitalised(view.survival()));
    axis.range[1] = curves::highest_survival(&series);
    let caption = format!(
        "This is the {} estimate, standardised to {}. It is drawn for as long as it is reliable in every age group.",
        observed_name(view.analysis),
        standard.name()
    );
    curves::simple(
        view,
        "age-standardised-survival",
        format!("Age-standardised {}", view.survival()),
        &caption,
        axis,
        series,
    )
}
