//! Values that may stand for "unknown" or "not applicable", such as a time of 999. Taken as real, they make a false cure.

mod codes;

use std::borrow::Cow;

use serde_json::json;

use super::{Cohort, Columns, Question, coding::Coding, spans::Spans};
use crate::{
    analysis::{Analysis, ColumnType, Reading, Unit},
    diagnostics::{Error, Fix, Warning},
    table::{Column, Table, Values, dates},
    text,
};

/// The code of the warning that some values may be placeholders.
pub const PLACEHOLDER_VALUES: &str = "placeholder_values";

/// The most impossible values that are offered as missing at once.
const MOST_OFFERED: usize = 8;

/// The values of one column that the user has yet to settle.
#[derive(Clone, Debug)]
pub struct Suspicion {
    column: String,
    /// The values, as an analysis names them.
    values: Vec<String>,
    /// What was found, in a sentence.
    finding: String,
    fixes: Vec<Fix>,
}

impl Suspicion {
    fn them(&self) -> &'static str {
        if self.values.len() == 1 { "it" } else { "them" }
    }

    pub fn warning(&self) -> Warning {
        let message = format!(
            "{} Count {} as missing (`reading.missing_in`), or as real (`reading.real_in`). Until you choose, those \
             rows are left out of the verdict and the plausible range, but are kept in the model.",
            self.finding,
            self.them()
        );
        Warning { fixes: self.fixes.clone(), ..Warning::new(PLACEHOLDER_VALUES, message) }
    }

    fn question(&self) -> Question {
        let verb = if self.values.len() == 1 { "does" } else { "do" };
        let title = format!("In {}, {verb} {} mean “unknown”?", self.column, text::list(&self.values));
        let text = format!("{} Rows with a missing value are left out.", self.finding);
        Question { setting: Question::OF_PLACEHOLDERS, title, text, fixes: self.fixes.clone() }
    }
}

/// What is suspect among the rows used.
#[derive(Clone, Debug, Default)]
pub struct Placeholders {
    pub suspicions: Vec<Suspicion>,
    /// The members who have a suspect value, in increasing order.
    pub members: Vec<u32>,
}

/// What a column is to the analysis.
#[derive(Clone, Copy)]
enum Role {
    Time,
    Date,
    Number,
}

/// A column's value in each of some rows, as days if it has the role of a date. Text has none.
fn values_in(column: &Column, role: Role, rows: &[u32]) -> Option<Vec<f64>> {
    let values = match role {
        Role::Date => column.dates().ok()?.0,
        Role::Time | Role::Number => Cow::Borrowed(column.numbers().ok()?),
    };
    Some(super::picked(&values, rows))
}

/// The change that adds some values of a column to one of the two lists.
fn marking(field: &str, list: Option<&Vec<String>>, column: &str, values: &[String]) -> serde_json::Value {
    json!({"reading": {field: {column: ([list.map_or(&[][..], Vec::as_slice), values].concat())}}})
}

fn as_missing(reading: &Reading, column: &str, values: &[String]) -> Fix {
    let patch = marking("missing_in", reading.missing_in.get(column), column, values);
    Fix::new(format!("Count {} as missing", text::list(values)), patch)
}

/// The different cells of a column in some rows.
fn cells_in(column: &Column, rows: impl Iterator<Item = usize>) -> Vec<String> {
    let (Values::Numbers(values) | Values::Dates(values)) = &column.values else { return Vec::new() };
    let name = |value: f64| if column.kind() == ColumnType::Date { dates::iso(value) } else { value.to_string() };
    codes::distinct(rows.map(|row| values[row]).collect()).into_iter().map(name).collect()
}

/// The rows used, as they are searched.
struct Search<'a> {
    analysis: &'a Analysis,
    rows: &'a [u32],
    /// The status of each row of the table, as the file gives it.
    status: &'a [Option<bool>],
    found: Placeholders,
}

impl Search<'_> {
    /// Looks through a column, in the rows that take a value from it.
    fn look(&mut self, column: &Column, role: Role, is_used: &dyn Fn(usize) -> bool) -> Option<()> {
        let (reading, name) = (&self.analysis.reading, &column.name);
        let mut values = values_in(column, role, self.rows)?;
        for (value, _) in values.iter_mut().zip(self.rows).filter(|(_, row)| !is_used(**row as usize)) {
            *value = f64::NAN;
        }
        let suspects = match role {
            Role::Time => codes::among_times(values.clone(), year(self.analysis), &|time| self.closes(&values, time)),
            Role::Date => codes::among_dates(values.clone()),
            Role::Number => codes::among_numbers(values.clone()),
        };
        suspects.first()?;
        let is_suspect = |value: &f64| suspects.binary_search_by(|other| other.total_cmp(value)).is_ok();
        let is_real = column.marked(reading.real_in.get(name).map_or(&[], Vec::as_slice));
        let row = |member: usize| self.rows[member] as usize;
        let members: Vec<_> = (0..values.len()).filter(|&at| is_suspect(&values[at]) && !is_real(row(at))).collect();
        let cells = Some(cells_in(column, members.iter().map(|&member| row(member)))).filter(|it| !it.is_empty())?;

        let rest = || values.iter().copied().filter(|value| !is_suspect(value));
        let ends = [rest().fold(f64::INFINITY, f64::min), rest().fold(f64::NEG_INFINITY, f64::max)];
        let [least, most] = ends.map(if let Role::Date = role { dates::iso } else { text::number });
        let finding = format!(
            "{name} is {} in {}, while the other values range from {least} to {most}. Such a value is often a \
             placeholder for “unknown”.",
            text::alternatives(&cells),
            text::counted(members.len(), "row"),
        );
        let real = if cells.len() == 1 { "It is a real value" } else { "They are real values" };
        let real = Fix::new(real, marking("real_in", reading.real_in.get(name), name, &cells));
        let fixes = vec![as_missing(reading, name, &cells), real];
        self.found.suspicions.push(Suspicion { column: name.clone(), values: cells, finding, fixes });
        self.found.members.extend(members.into_iter().map(|member| member as u32));
        Some(())
    }

    /// Whether at least half of the censored rows have this time.
    fn closes(&self, times: &[f64], time: f64) -> bool {
        let is_censored = |member: &usize| self.status[self.rows[*member] as usize] == Some(false);
        let censored = || (0..times.len()).filter(is_censored);
        2 * censored().filter(|&member| times[member] == time).count() >= censored().count().max(1)
    }
}

/// A year, in the unit of the file's times.
fn year(analysis: &Analysis) -> Option<f64> {
    analysis.outcome.unit.map(|unit| Unit::Years.days() / unit.days())
}

impl Placeholders {
    /// Looks through the times, dates, ages and numeric covariates of the rows used.
    pub(super) fn find(columns: &Columns, analysis: &Analysis, rows: &[u32], spans: &Spans) -> Self {
        let status = &spans.status;
        let mut search = Search { analysis, rows, status, found: Self::default() };
        let (outcome, merge) = (&analysis.outcome, analysis.life_table.clone().unwrap_or_default());
        let column = |name: &Option<String>| columns.table().find(name.as_ref()?);
        let ending = match outcome.origin {
            Some(_) if spans.origin.is_some() => Role::Date,
            Some(_) => Role::Number,
            None if analysis.model.allows_negative_time() => Role::Number,
            None => Role::Time,
        };
        if let Some(end) = column(&outcome.exit).or(column(&outcome.time)) {
            search.look(end, ending, &|row| outcome.event_dates.is_empty() || status[row] == Some(false));
            column(&outcome.time_otherwise).map(|other| search.look(other, ending, &|row| end.is_missing(row)));
            column(&outcome.time_upper).map(|upper| search.look(upper, ending, &|row| status[row] == Some(true)));
        }
        let mut others = vec![(outcome.origin.clone(), ending), (merge.date, Role::Date), (merge.age, Role::Number)];
        others.extend(outcome.event_dates.iter().map(|name| (Some(name.clone()), ending)));
        others.push((merge.birth, Role::Date));
        let covariates = Coding::columns(columns, analysis).unwrap_or_default();
        for name in covariates.iter().chain(outcome.time.iter().filter(|name| analysis.derived.contains_key(*name))) {
            // The numbers of a factor are only the names of its levels.
            let is_factor = |name: &String| match analysis.groups.get(name) {
                Some(grouping) => !grouping.levels.is_empty(),
                None => analysis.categorical.contains_key(name),
            };
            let sources = analysis.lineage(name).into_iter().filter(|_| !is_factor(name));
            others.extend(sources.map(|source| (Some(source), Role::Number)));
        }
        for (column, role) in others.iter().filter_map(|(name, role)| Some((column(name)?, *role))) {
            if search.found.suspicions.iter().all(|suspicion| suspicion.column != column.name) {
                search.look(column, role, &|_| true);
            }
        }
        search.found.members.sort_unstable();
        search.found.members.dedup();
        search.found
    }
}

/// Warns of follow-up that no one could have, where no gap sets it apart as a placeholder.
pub(super) fn too_long(cohort: &Cohort, analysis: &Analysis) -> Option<Warning> {
    let (longest, everyone) = (analysis.outcome.years(codes::LONGEST_LIFE)?, cohort.everyone());
    let rows = cohort.without_placeholders(&everyone).iter().filter(|&&it| cohort.time[it as usize] > longest).count();
    let message = format!(
        "Follow-up is over {} years in {}. Check the unit of time (`outcome.unit`).",
        codes::LONGEST_LIFE,
        text::counted(rows, "row")
    );
    (rows > 0 && analysis.reading.real_in.is_empty()).then(|| Warning::new("time_unit", message))
}

/// A refusal of an impossible cell, with the offer to count it as missing if it looks like a placeholder.
pub(super) fn with_offer(error: Error, table: &Table, analysis: &Analysis) -> Error {
    let Some(row) = error.row.filter(|_| error.fixes.is_empty()).map(|row| row - 1) else { return error };
    let offer = |name: &String| {
        let column = table.find(name)?;
        let (Values::Numbers(values) | Values::Dates(values)) = &column.values else { return None };
        let those = |is_wrong: &dyn Fn(f64) -> bool| {
            codes::distinct(values.iter().copied().filter(|value| is_wrong(*value)).collect())
        };
        let suspects = match (error.code.as_str(), column.dates()) {
            ("not_a_date", _) => codes::distinct(column.no_dates()),
            ("negative_time", Ok((days, _))) if analysis.outcome.origin.is_some() => {
                let suspects = codes::among_dates(days.to_vec());
                let own = values.iter().zip(&*days).filter(|(_, day)| suspects.contains(day));
                codes::distinct(own.map(|(value, _)| *value).collect())
            }
            ("negative_time" | "negative_rate" | "invalid_weight" | "invalid_age", _) if values[row] < 0.0 => {
                those(&|value| value < 0.0)
            }
            ("invalid_age", _) => those(&|age| age > super::age::OLDEST),
            ("invalid_time" | "entry_after_exit", _) => codes::among_numbers(values.clone()),
            _ => return None,
        };
        (suspects.len() <= MOST_OFFERED && suspects.contains(&values[row])).then(|| {
            let cells = cells_in(column, (0..values.len()).filter(|&row| suspects.contains(&values[row])));
            as_missing(&analysis.reading, &column.name, &cells)
        })
    };
    // An exit before its origin may be the fault of either.
    let origin = analysis.outcome.origin.as_ref().filter(|_| error.code == "negative_time");
    let fix = error.column.iter().chain(origin).find_map(offer);
    error.with_fixes(fix)
}

impl Cohort {
    /// The questions about values in the rows used that may be placeholders for "unknown", one for each column.
    pub fn questions(&self) -> Vec<Question> {
        self.placeholders.suspicions.iter().map(Suspicion::question).collect()
    }

    /// Some members, less those with a value that may be a placeholder.
    pub(crate) fn without_placeholders<'a>(&self, members: &'a [u32]) -> Cow<'a, [u32]> {
        match &self.placeholders.members[..] {
            [] => members.into(),
            suspect => members.iter().copied().filter(|member| suspect.binary_search(member).is_err()).collect(),
        }
    }
}
