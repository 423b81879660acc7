//! The columns that could hold a time or an event, by their names and values.

use super::date_names::is_of_events;
use crate::{
    analysis::{ColumnType, Unit, Value},
    cohort::names::{self, Meaning, has_word},
    table::{ColumnPreview, Preview, is_unknown},
};

/// The most values that a status has.
const MOST_STATUSES: usize = 6;

/// Times that are not follow-up.
const OTHER_TIMES: &str = "age wait waiting birth born start tstart entry enter diag diagnosis dx pack sample";

/// How the words for the start of follow-up begin, the likeliest first.
const ORIGINS: [&str; 14] = [
    "diag", "dx", "dg", "origin", "rand", "start", "entry", "doe", "enrol", "index", "incid", "surg", "oper", "accept",
];

/// Parts of the names of dates of birth.
const BIRTHS: [&str; 11] =
    ["birth", "dob", "born", "bdate", "bi_", "brth", "geburt", "geboorte", "naissance", "nacim", "nasc"];

/// A column, and what it seems to be.
pub struct Candidate<'a> {
    pub column: &'a ColumnPreview,
    pub meaning: Meaning,
}

impl Candidate<'_> {
    pub fn name(&self) -> &str {
        &self.column.name
    }

    pub fn subject(&self) -> &str {
        &self.meaning.subject
    }
}

/// The columns whose name, or else whose label, suits a role.
fn suiting<'a>(
    columns: impl Iterator<Item = &'a ColumnPreview>,
    suits: fn(&ColumnPreview, &Meaning) -> bool,
) -> Vec<Candidate<'a>> {
    let mut found = Vec::new();
    for column in columns {
        let mut meaning = Meaning::of(&column.name);
        let label = Meaning::of(&column.annotations.label);
        if suits(column, &meaning) {
            meaning.unit = meaning.unit.or(label.unit);
            found.push(Candidate { column, meaning });
        } else if !column.annotations.label.is_empty() && suits(column, &label) {
            found.push(Candidate { column, meaning: label });
        }
    }
    found
}

pub fn holds_years(column: &ColumnPreview) -> bool {
    column.range.is_some_and(|[least, _, most]| least > 1800.0 && most < 2200.0)
}

/// Whether a column's values could be spans of time.
pub fn could_be_time(column: &ColumnPreview) -> bool {
    let few_rows = column.counts.iter().sum::<usize>() < 2 * MOST_STATUSES;
    let varied = column.levels.is_empty() || column.levels.len() > if few_rows { 2 } else { 3 };
    let counts_rows = column.name.starts_with("column ") && column.first.first().is_some_and(|first| first == "1");
    let is_calendar = holds_years(column)
        || names::is_named(&column.name, "month")
            && column.range.is_some_and(|[least, _, most]| [least, most] == [1.0, 12.0]);
    varied && column.range.is_some_and(|[_, median, _]| median > 0.0) && !counts_rows && !is_calendar
}

/// Whether a column looks like the numbers of the rows, or of the patients in order.
pub fn numbers_rows(column: &ColumnPreview, rows: usize) -> bool {
    let first: Vec<i64> = column.first.iter().filter_map(|cell| cell.parse().ok()).collect();
    let rises = first.len() == column.first.len() && first.is_sorted_by(|a, b| a < b);
    let counts_on = first.array_windows().all(|[one, next]| next.checked_sub(*one) == Some(1));
    rises && (counts_on || column.range.is_some_and(|[least, _, most]| most - least + 1.0 == rows as f64))
}

/// Whether a column's values could be statuses: a few words, or a few small whole numbers.
pub fn could_be_event(column: &ColumnPreview) -> bool {
    let is_code = |level: &String| column.kind == ColumnType::Text || level.parse::<i8>().is_ok();
    (1..=MOST_STATUSES).contains(&column.levels.len()) && column.levels.iter().all(is_code)
}

pub fn times(preview: &Preview) -> Vec<Candidate<'_>> {
    suiting(preview.columns.iter().filter(|column| could_be_time(column)), |_, meaning| {
        meaning.suits_a_time() && !has_word(&meaning.subject, OTHER_TIMES) && meaning.subject != "0"
    })
}

/// Every column that could be an event. One that only shares its subject with a time, as `CVD` does with `TIMECVD`,
/// is among them.
pub fn events(preview: &Preview) -> Vec<Candidate<'_>> {
    let possible = || preview.columns.iter().filter(|column| could_be_event(column));
    let mut events = suiting(possible(), |column, meaning| {
        let is_vital = |level: &String| has_word(level, "alive living");
        // A column called D or E is an event only if it holds codes or answers, and not the names of diseases.
        let is_initial = column.name.len() == 1 && column.kind == ColumnType::Text;
        let is_meant = !is_initial || column.levels.iter().any(|level| names::says_event(level).is_some());
        let names_one = has_word(&meaning.subject, "death recurrence progression") && column.levels.len() == 2;
        let by_name =
            is_meant && (meaning.says_event || meaning.names_an_endpoint() || meaning.may_be_reversed || names_one);
        (by_name && meaning.unit.is_none() || column.levels.iter().any(is_vital))
            && !names::tells_endpoints_apart(&column.name, &column.counts)
    });
    let times = times(preview);
    for column in possible().filter(|column| column.levels.len() == 2) {
        let meaning = Meaning::of(&column.name);
        let has_time = !meaning.subject.is_empty() && times.iter().any(|time| time.subject() == meaning.subject);
        if has_time && !events.iter().any(|event| event.name() == column.name) {
            events.push(Candidate { column, meaning });
        }
    }
    events
}

fn dates(preview: &Preview) -> impl Iterator<Item = &ColumnPreview> {
    preview.columns.iter().filter(|column| column.kind == ColumnType::Date && !is_of_birth(column))
}

fn is_of_birth(column: &ColumnPreview) -> bool {
    BIRTHS.iter().any(|part| column.name.to_lowercase().contains(part))
}

/// The column of dates of birth.
pub fn birth(preview: &Preview) -> Option<&ColumnPreview> {
    preview.columns.iter().find(|column| column.kind == ColumnType::Date && is_of_birth(column))
}

/// The column among some that is named for the start of follow-up.
pub fn named_origin<'a>(columns: &[&'a ColumnPreview]) -> Option<&'a ColumnPreview> {
    let has = |column: &ColumnPreview, start: &str| {
        format!("{} {}", column.name, column.annotations.label).to_lowercase().contains(start)
    };
    ORIGINS.iter().find_map(|start| columns.iter().copied().find(|column| has(column, start)))
}

/// The date at which follow-up starts: one named so, the earlier of two, the earliest beside dates of events, or a lone
/// one that is about nothing else.
pub fn origin(preview: &Preview) -> Option<&ColumnPreview> {
    let dates: Vec<_> = dates(preview).collect();
    let earlier = |one: &ColumnPreview, other: &ColumnPreview| {
        one.first.iter().zip(&other.first).all(|(one, other)| one <= other || other.is_empty())
    };
    named_origin(&dates).or_else(|| match dates[..] {
        [first, second] => {
            [(first, second), (second, first)].into_iter().find_map(|(one, other)| earlier(one, other).then_some(one))
        }
        [only] => Some(only).filter(|only| names::is_named(&only.name, "date")),
        _ if dates.iter().any(|column| is_of_events(column)) => {
            dates.iter().copied().find(|one| !is_of_events(one) && dates.iter().all(|other| earlier(one, other)))
        }
        _ => None,
    })
}

/// The dates at which follow-up could end.
pub fn exits<'a>(preview: &'a Preview, origin: &ColumnPreview) -> Vec<Candidate<'a>> {
    let exit = |column: &'a ColumnPreview| Candidate {
        column,
        meaning: Meaning { unit: Some(Unit::Years), ..Meaning::of(&column.name) },
    };
    dates(preview).filter(|column| column.name != origin.name).map(exit).collect()
}

/// The value that means an event, if one level says so and every other says the opposite.
pub fn event_value(column: &ColumnPreview) -> Option<Value> {
    let known: Vec<_> = column.levels.iter().filter(|level| !is_unknown(level)).collect();
    let others: Vec<_> = known.iter().filter(|level| names::says_event(level) != Some(false)).collect();
    let is_answer = |level: &str| names::is_named(level, "y yes t true");
    match others[..] {
        // "Yes" says nothing by itself in a column called `alive`.
        [event] if is_answer(event) && Meaning::of(&column.name).may_be_reversed => None,
        [event] if names::says_event(event) == Some(true) => Some(event.as_str().into()),
        _ => None,
    }
}
