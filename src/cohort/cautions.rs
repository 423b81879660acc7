//! Signs that the rows used are not the cohort that the user has in mind.

use rustc_hash::FxHashMap;
use serde_json::json;

use super::{
    Cohort, Selection,
    follow_up::ZERO_FOLLOW_UP,
    names::{self, Meaning},
    selection::{Tally, no_value},
};
use crate::{
    analysis::Analysis,
    diagnostics::{Fix, Warning},
    reconstruction::{RECONSTRUCTED, SOURCE},
    table::{Column, MOST_LEVELS, Table, Values},
    text,
};

/// Rows left out are too few to matter below this share of those used.
const FEW_ROWS: f64 = 0.02;

/// Two shares of events are far apart from this difference on, if chance cannot explain it.
const FAR_APART: f64 = 0.15;

/// The standard errors that chance explains.
const CHANCE: f64 = 3.0;

/// A first entry after this share of follow-up is too late to stand for time 0.
const LATE_ENTRY: f64 = 0.02;

impl Tally {
    fn share(self) -> f64 {
        self.events as f64 / self.rows as f64
    }

    /// Whether these rows are many enough to matter, and |p₁ − p₂| is both large and over 3·√(p(1 − p)(1/n₁ + 1/n₂)).
    fn differs_from(self, used: Self) -> bool {
        let mut both = used;
        both.add(self);
        let variance = both.share() * (1.0 - both.share()) * (1.0 / self.rows as f64 + 1.0 / used.rows as f64);
        let gap = (self.share() - used.share()).abs();
        self.rows as f64 >= FEW_ROWS * used.rows as f64 && gap >= FAR_APART && gap > CHANCE * variance.sqrt()
    }
}

/// Warns where the rows that were left out for one reason, or for all together, hold far more or fewer events than
/// those used. `status` is each row's event, before any limit of follow-up.
pub fn uneven_losses(selection: &Selection, status: &[Option<bool>], analysis: &Analysis) -> Vec<Warning> {
    let (used, losses) = selection.tallies(status);
    let warning = |lost: Tally, reason: &str| {
        let message = format!(
            "Of the {} left out{reason}, {} had the event, compared with {} of the rows used. The rows used are not \
             typical, so the cure fraction is likely to be too {}.",
            text::counted(lost.rows, "row"),
            text::whole_percent(lost.share()),
            text::whole_percent(used.share()),
            if lost.share() > used.share() { "high" } else { "low" }
        );
        Warning::new("uneven_rows_left_out", message)
    };
    let (mut warnings, mut all) = (Vec::new(), Tally::default());
    // Rows at time 0 have a warning of their own.
    for (reason, lost) in losses.into_iter().filter(|(reason, _)| !reason.starts_with(ZERO_FOLLOW_UP)) {
        all.add(lost);
        if lost.differs_from(used) {
            let of_time = analysis.outcome.time.as_ref().is_some_and(|time| *reason == no_value(time));
            let fixes = Vec::from_iter(other_time(selection.columns.table(), analysis).filter(|_| of_time));
            warnings.push(Warning { fixes, ..warning(lost, &format!(" for having {reason}")) });
        }
    }
    if warnings.is_empty() && all.differs_from(used) {
        warnings.push(warning(all, ""));
    }
    warnings
}

/// The offer of a column that has a time in most of the rows where the analysis's own has none.
pub fn other_time(table: &Table, analysis: &Analysis) -> Option<Fix> {
    let time = table.find(analysis.outcome.time.as_ref().filter(|_| analysis.outcome.time_otherwise.is_none())?)?;
    let own = Meaning::of(&time.name);
    let gaps = || (0..table.rows()).filter(|&row| time.is_missing(row));
    let fills = |column: &&Column| {
        let meaning = Meaning::of(&column.name);
        matches!(column.values, Values::Numbers(_))
            && meaning.suits_a_time()
            && meaning.unit == own.unit
            && (meaning.subject.is_empty() || own.subject.is_empty() && meaning.names_an_endpoint())
            && gaps().filter(|&row| !column.is_missing(row)).count() * 2 > gaps().count()
    };
    let other = &table.columns().iter().find(fills)?.name;
    Some(Fix::new(format!("Take their time from {other}"), json!({"outcome": {"time_otherwise": other}})))
}

/// The levels of a column that the rows used have, each with its number of rows.
fn levels_used(column: &Column, rows: &[u32]) -> (Vec<String>, Vec<usize>) {
    let factor = column.levels(MOST_LEVELS).unwrap_or_default();
    let mut counts = vec![0; factor.levels.len()];
    for code in rows.iter().filter_map(|&row| factor.codes.get(row as usize)) {
        if let Some(count) = counts.get_mut(*code as usize) {
            *count += 1;
        }
    }
    factor.levels.iter().cloned().zip(counts).filter(|(_, count)| *count > 0).unzip()
}

/// Warns of a long file whose rows are about several endpoints, or else of people who have several rows.
pub fn repeated_rows(table: &Table, rows: &[u32], analysis: &Analysis) -> Option<Warning> {
    let outcome = &analysis.outcome;
    let is_event = |column: &Column| outcome.event.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(&column.name));
    for column in table.columns().iter().filter(|it| names::tells_endpoints_apart(&it.name, &[1, 1]) && !is_event(it)) {
        let name = &column.name;
        let (levels, counts) = levels_used(column, rows);
        if names::tells_endpoints_apart(name, &counts) {
            let message = format!(
                "The rows are about several endpoints ({name} is {}), and were fitted as one cohort. Keep the rows of \
                 only one endpoint (`rows`).",
                text::list(&levels)
            );
            let fix = |level: &String| Fix::new(format!("Only {level}"), json!({"rows": {name: [level]}}));
            return Some(Warning {
                fixes: levels.iter().map(fix).collect(),
                ..Warning::new("several_endpoints", message)
            });
        }
    }
    // With entry times, several rows for one person are stretches of one follow-up.
    let is_plain = [&outcome.id, &outcome.entry, &outcome.first_row_of, &outcome.cluster].iter().all(|it| it.is_none());
    let id = table.columns().iter().find(|column| is_plain && names::identifies_people(&column.name))?;
    let message = format!(
        "Many values of {} appear in more than one row, and each row was counted as a person. If the rows are copies, \
         keep the first of each (`outcome.first_row_of`). If they are periods of one patient's follow-up, give each \
         row its entry time (`outcome.entry`). If they are related cases, such as two eyes, make them a cluster \
         (`outcome.cluster`).",
        id.name
    );
    let warning = Warning::new("repeated_people", message)
        .with_fix("Keep the first row of each", json!({"outcome": {"first_row_of": id.name}}))
        .with_fix("Make each a cluster", json!({"outcome": {"cluster": id.name}}));
    repeats_often(id, rows).then_some(warning)
}

/// Whether over a tenth of the first few identifiers come again.
fn repeats_often(id: &Column, rows: &[u32]) -> bool {
    const FIRST: usize = 200;
    let mut seen: FxHashMap<u64, u32> = FxHashMap::default();
    for row in rows.iter().map(|&row| row as usize).filter(|&row| !id.is_missing(row)) {
        let key = match &id.values {
            Values::Numbers(values) | Values::Dates(values) => values[row].to_bits().swap_bytes(),
            Values::Text(factor) => factor.codes[row].into(),
        };
        if seen.len() < FIRST || seen.contains_key(&key) {
            *seen.entry(key).or_default() += 1;
        }
    }
    seen.values().filter(|times| **times > 1).count() * 10 > seen.len()
}

/// Says that the rows are not real patients, if the file marks any that are used as reconstructed.
pub fn reconstructed(table: &Table, rows: &[u32]) -> Option<Warning> {
    let (sources, _) = levels_used(table.find(SOURCE)?, rows);
    let message = "These patients were reconstructed from a published curve. They reproduce that curve, but no row is \
        a real person. The confidence intervals do not include the error from tracing the curve or from estimating the \
        censoring times.";
    sources.iter().any(|source| source == RECONSTRUCTED).then(|| Warning::new(RECONSTRUCTED, message))
}

/// Warns where the file has a column for the unit of time, and the rows used are not all in the analysis's unit.
pub fn other_unit(table: &Table, rows: &[u32], analysis: &Analysis) -> Option<Warning> {
    let time = analysis.outcome.time.as_ref()?;
    let column = table.columns().iter().find(|column| names::holds_unit_of(&column.name, time))?;
    let (levels, _) = levels_used(column, rows);
    let units: Vec<_> = levels.iter().filter_map(|level| names::unit_named(level)).collect();
    let (name, first) = (&column.name, *units.first()?);
    if units.iter().any(|unit| *unit != first) {
        let message = format!("{name} says that {time} is in {}. Convert it to one unit.", text::list(&levels));
        return Some(Warning::new("time_unit", message));
    }
    let unit = analysis.outcome.unit.filter(|unit| *unit != first)?;
    let message = format!("{name} says that {time} is in {first}, but it was taken to be in {unit} (`outcome.unit`).");
    Some(
        Warning::new("time_unit", message).with_fix(format!("Time is in {first}"), json!({"outcome": {"unit": first}})),
    )
}

/// Says that nothing is known before the first entry, if that is too late to stand for time 0.
pub fn late_start(cohort: &Cohort, analysis: &Analysis) -> Option<Warning> {
    let first = Some(cohort.first_entry()).filter(|first| *first > LATE_ENTRY * cohort.last_time())?;
    let first = analysis.outcome.moment(first);
    let message = format!(
        "No one is followed before {first}, so nothing is known about the events before that time (left truncation). \
         The observed curve describes only the patients who reach {first}. In a model, survival from time 0 and the \
         cure fraction depend entirely on the assumed distribution. The later hazards and hazard ratios do not."
    );
    Some(Warning::new("late_start", message))
}
