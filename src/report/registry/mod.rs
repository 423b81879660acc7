//! What a cancer registry reports: standardised, conditional and crude survival.

mod conditional;
mod crude;
mod incidence;
mod methods;
mod standardised;

pub use incidence::{figure as incidence_figure, table as incidence_table};
pub use methods::methods;

use super::{
    View,
    cells::{Entry, Notation, spelled, words},
    content::{Block, Colour},
    view::MOST_CURVES,
};
use crate::{
    diagnostics::Result,
    inference::{
        Landmark,
        registry::{Measure, Measures, Members, NEEDS_TIME_ZERO},
    },
    table::APPROXIMATE_LIFE_TABLE,
};

const NOT_KNOWN: &str = "not known";

pub fn all(view: &View) -> Result<Vec<Block>> {
    if view.analysis.model.allows_negative_time() {
        return Ok(vec![Block::Text(NEEDS_TIME_ZERO.to_owned())]);
    }
    let measures = view.fit.registry()?;
    let of_rates = view.fit.cohort().warnings.iter().filter(|warning| warning.code == APPROXIMATE_LIFE_TABLE);
    let warnings = of_rates.chain(&measures.warnings).cloned().map(Block::Warning).collect();
    Ok([warnings, standardised::all(view, &measures), conditional::all(view, &measures)?, crude::all(view, &measures)?]
        .concat())
}

/// The groups that are drawn, each with its colour.
fn drawn<'a>(measures: &'a Measures) -> impl Iterator<Item = (&'a Members<'a>, Colour)> {
    measures.groups.iter().zip((0..MOST_CURVES).map(Colour::Palette))
}

/// "5 years".
fn when(view: &View, time: f64) -> String {
    Landmark::span(time, &view.analysis.outcome)
}

/// "Without a model", and "By the model" if some of the measures are.
fn sources(measures: &[Measure]) -> Vec<(bool, &'static str)> {
    let has_model = measures.iter().any(|measure| measure.by_model);
    [(false, "Without a model")].into_iter().chain(has_model.then_some((true, "By the model"))).collect()
}

/// The measure that is like another in all but its source, with its interval.
fn cell(measures: &[Measure], like: &Measure, by_model: bool, notation: Notation, absent: &str) -> Entry {
    let is_it =
        |it: &&Measure| (&it.group, it.quantity, it.x, it.by_model) == (&like.group, like.quantity, like.x, by_model);
    measures
        .iter()
        .find(is_it)
        .map_or(words("needs a model").into(), |measure| spelled(measure.value, notation, absent))
}

fn brackets(view: &View) -> String {
    let is_wanted = view.analysis.inference_method() != crate::analysis::InferenceMethod::None;
    if is_wanted { format!("{} confidence intervals are in brackets. ", view.level()) } else { String::new() }
}
