//! First guesses at the columns of a new file. Where the file leaves a choice open there is a question, and no guess.

mod candidates;
mod date_names;
mod dated;
mod endpoints;
mod questions;
mod shapes;

pub use endpoints::{Endpoint, endpoints};
pub use questions::{Question, doubt, endpoint_choices, missing_column};

use std::collections::BTreeMap;

use super::{
    age,
    names::{Meaning, has_word, is_named, names_age, words},
};
use crate::{
    analysis::{Analysis, Display, LifeTableMerge, Names, Outcome, Reading, Unit},
    table::{ColumnPreview, GROUP, LifeTablePreview, Preview},
    text::is_among,
};

/// The name of the column of ages that is made from dates of birth.
pub(crate) const NEW_AGES: &str = "Age at origin";

const RATES: &str = "rate haz hazard bhaz bhazard mx exprate poprate";
const OF_THE_POPULATION: &str = "background expected exp population pop mortality death general at exit";

/// A first analysis for a new file: the outcome columns that their names and values suggest, and no model.
/// In CDISC's `CNSR`, 0 is taken as the event. Any other column that could be coded either way is left to be warned of.
pub fn guess(preview: &Preview) -> Analysis {
    let mut analysis = first_draft(preview);
    let outcome = &mut analysis.outcome;
    let event = preview.columns.iter().find(|column| Some(&column.name) == outcome.event.as_ref());
    if outcome.event_value.is_empty() && event.is_some_and(|it| is_named(&it.name, "cnsr") && it.levels[0] == "0") {
        outcome.event_value = Names(vec![0.0.into()]);
    }
    analysis
}

/// The same for someone who will be asked each [`doubt`], and so with no guess at `CNSR`.
pub fn first_draft(preview: &Preview) -> Analysis {
    let endpoints = endpoints(preview);
    let main: Vec<_> = endpoints.iter().filter(|endpoint| endpoint.is_main).collect();
    let shares_its_time = |chosen: &Endpoint| {
        let same_time = |other: &&Endpoint| {
            (&other.outcome.time, &other.outcome.exit) == (&chosen.outcome.time, &chosen.outcome.exit)
        };
        endpoints.iter().filter(same_time).filter(|it| it.outcome.event_dates.is_empty()).count() > 1
    };
    let has_time_of_death =
        candidates::times(preview).iter().any(|time| time.subject() == "death" && time.column.missing > 0);
    let (mut outcome, rows) = match (&endpoints[..], &main[..]) {
        ([], _) => (half_an_outcome(preview), Default::default()),
        ([only], _) if only.is_main || !has_time_of_death => (only.outcome.clone(), only.rows.clone()),
        (_, [main]) if !shares_its_time(main) => (main.outcome.clone(), main.rows.clone()),
        _ => Default::default(),
    };
    outcome.background_hazard = preview.columns.iter().find(|column| holds_rates(column)).map(|it| it.name.clone());
    let reading = Reading { ages: ages_from_birth(preview), ..shapes::reading(preview) };
    let display =
        Display { by: Vec::from_iter(shapes::is_stacked(preview).then(|| GROUP.to_owned())), ..Display::default() };
    Analysis { reading, outcome, rows, display, ..Analysis::default() }
}

/// A new column of ages at origin, for a file that has dates of birth and no ages.
fn ages_from_birth(preview: &Preview) -> BTreeMap<String, [String; 2]> {
    let has_ages =
        preview.columns.iter().any(|column| is_age(column) && !preview.reading.ages.contains_key(&column.name));
    let columns = candidates::birth(preview).zip(candidates::origin(preview)).filter(|_| !has_ages);
    columns
        .map(|(birth, origin)| (NEW_AGES.to_owned(), [birth.name.clone(), origin.name.clone()]))
        .into_iter()
        .collect()
}

fn is_age(column: &ColumnPreview) -> bool {
    names_age(&column.name)
}

/// Where no time goes with an event, the time or else the event if only one is plainly named.
fn half_an_outcome(preview: &Preview) -> Outcome {
    let times = candidates::times(preview);
    let events = candidates::events(preview);
    let plain: Vec<_> = events.iter().filter(|event| matches!(event.subject(), "" | "death")).collect();
    match (&endpoints::best(times.iter().filter(|time| time.subject().is_empty()).collect())[..], &plain[..]) {
        ([time], _) => endpoints::times_from(preview, time),
        (_, [event]) if times.is_empty() => {
            let event_value = Names(candidates::event_value(event.column).into_iter().collect());
            Outcome { event: Some(event.name().to_owned()), event_value, ..Outcome::default() }
        }
        _ => Outcome::default(),
    }
}

fn holds_rates(column: &ColumnPreview) -> bool {
    let words = words(&column.name);
    (has_word(&column.name, RATES) || is_named(&column.name, "background"))
        && words.iter().all(|word| is_among(word, RATES) || is_among(word, OF_THE_POPULATION))
        && column.range.is_some_and(|[least, median, _]| least >= 0.0 && median < 0.5)
        && !(1..=3).contains(&column.levels.len())
}

/// Whether a file looks like patients: it has a column that could be their event.
pub fn holds_patients(preview: &Preview) -> bool {
    candidates::events(preview).iter().any(|event| event.column.levels.len() > 1) || !endpoints(preview).is_empty()
}

/// Whether a file is worth trying as a life table, whose headings may be in any language: it has no patients.
pub fn may_be_life_table(preview: &Preview) -> bool {
    !holds_patients(preview)
}

/// The unit of time that a column's name gives, as `surv_months` does.
pub fn unit_in_name(name: &str) -> Option<Unit> {
    Meaning::of(name).unit
}

/// The data's columns that seem to match a life table.
pub fn guess_merge(data: &Preview, life_table: Option<&LifeTablePreview>) -> LifeTableMerge {
    let same_name = |key: &String| {
        Some((key.clone(), data.columns.iter().find(|it| it.name.eq_ignore_ascii_case(key))?.name.clone()))
    };
    let those = |fits: fn(&ColumnPreview) -> bool| data.columns.iter().filter(|it| fits(it)).collect::<Vec<_>>();
    fn unit_of_ages(column: &ColumnPreview) -> Option<Unit> {
        let [_, median, most] = column.range.filter(|_| is_age(column))?;
        let named = unit_in_name(&column.name).filter(|unit| *unit != Unit::Years);
        named
            .or((12.0..=age::OLDEST).contains(&most).then_some(Unit::Years))
            .or(age::are_days(median, most).then_some(Unit::Days))
    }
    let mut ages = those(|column| unit_of_ages(column).is_some());
    ages.retain(|column| !data.reading.ages.contains_key(&column.name));
    ages.sort_by_key(|column| unit_of_ages(column) != Some(Unit::Years));
    let bands = those(|column| {
        is_age(column) && column.range.is_none() && column.levels.iter().any(|it| age::band(it).is_some())
    });
    let sexes = those(|column| {
        has_word(&column.name, "sex gender male female sexe sexo sesso geschlecht geslacht")
            && (1..=3).contains(&column.levels.len())
    });
    let years = those(candidates::holds_years);
    let year = candidates::named_origin(&years).or(years.iter().copied().find(|it| is_named(&it.name, "year yr")));
    let name = |column: &ColumnPreview| column.name.clone();
    if is_reconstructed(data) {
        return LifeTableMerge { cohort: Some(Default::default()), ..LifeTableMerge::default() };
    }
    let (age, birth) = match (candidates::named_origin(&ages).or(ages.first().copied()), candidates::birth(data)) {
        (None, Some(birth)) => (None, Some(birth)),
        (age, _) => (age.or(bands.first().copied()), None),
    };
    LifeTableMerge {
        age: age.map(name),
        age_unit: age.and_then(unit_of_ages).filter(|unit| *unit != Unit::Years),
        birth: birth.map(name),
        sex: sexes.first().copied().map(name),
        date: candidates::origin(data).or(year).map(name),
        keys: life_table.iter().flat_map(|table| &table.keys).filter_map(same_name).collect(),
        ..LifeTableMerge::default()
    }
}

/// Whether a file's patients are marked as reconstructed from a published curve.
fn is_reconstructed(data: &Preview) -> bool {
    data.columns.iter().any(|column| column.levels == [crate::reconstruction::RECONSTRUCTED])
}
