//! When each row's follow-up ends: at a time, or at a date or a count that is measured from its origin.

use super::{Selection, clock::Clock, event, intervals, spans::Spans};
use crate::{
    analysis::Analysis,
    diagnostics::{Error, Result},
    table::Column,
    text,
};

/// Each row's exit and event.
pub fn read(selection: &mut Selection, clock: &Clock, analysis: &Analysis) -> Result<Spans> {
    let outcome = &analysis.outcome;
    let mut ends = Ends { time: vec![f64::NAN; selection.columns.table().rows()], columns: Vec::new() };
    ends.take_earliest(selection, clock, &outcome.event_dates)?;
    let has_event_date: Vec<_> = ends.time.iter().map(|time| Some(!time.is_nan())).collect();
    let last_contact: Vec<_> = outcome.exit.iter().chain(&outcome.time).chain(&outcome.time_otherwise).collect();
    for name in &last_contact {
        ends.fill_gaps(selection, clock, name)?;
    }
    if let Some(date) = outcome.exit_on.as_ref().filter(|_| last_contact.is_empty()) {
        let closing = clock.times_to("outcome.exit_on", date)?;
        for (end, closing) in ends.time.iter_mut().zip(closing).filter(|(end, _)| end.is_nan()) {
            *end = closing.max(0.0);
        }
    }
    if let Some(row) = selection.rows().find(|&row| ends.time[row].is_nan()).filter(|_| last_contact.is_empty()) {
        let message = format!(
            "Row {} has no event, and is to be censored at its last contact. Choose the column with the date of last \
             contact (`outcome.exit`), or give the date to which everyone was followed (`outcome.exit_on`).",
            row + 1
        );
        return Err(Error::new("missing_setting", message).in_setting("outcome.exit").in_row(row + 1));
    }
    if let Some(name) = outcome.time_upper.as_ref() {
        intervals::start_at_zero(selection, name, &mut ends.time)?;
    }
    let names: Vec<_> = last_contact.into_iter().chain(&outcome.event_dates.0).map(String::as_str).collect();
    selection.require_any(&names, |row| ends.time[row].is_nan())?;

    let allows_negative = analysis.model.allows_negative_time() && outcome.origin.is_none();
    if let Some(row) = selection.rows().find(|&row| ends.time[row] < 0.0 && !allows_negative) {
        return Err(clock.negative(ends.source(row), row));
    }
    if let Some(row) = selection.rows().find(|&row| ends.time[row].abs() > 1e15) {
        return Err(ends.source(row).refuse("invalid_time", row, "no follow-up is that long. Correct the cell."));
    }
    let status = match &outcome.event {
        Some(name) => event::read(selection, name, &outcome.event_value)?,
        None if outcome.time_upper.is_some() => intervals::status(selection, outcome)?,
        None => has_event_date,
    };
    let event = status.iter().map(|status| *status == Some(true)).collect();
    let (is_cut_short, origin) = (vec![false; status.len()], clock.dates_of_origin());
    Ok(Spans { entry: None, exit: ends.time, interval: None, event, status, is_cut_short, origin })
}

/// The time at which each row ends, as one column after another gives it.
struct Ends<'a> {
    time: Vec<f64>,
    /// The columns so far, each with the times that it holds.
    columns: Vec<(&'a Column, Vec<f64>)>,
}

impl<'a> Ends<'a> {
    fn take_earliest(&mut self, selection: &mut Selection<'a>, clock: &Clock, names: &[String]) -> Result<()> {
        for name in names {
            let column = selection.columns.get(name)?;
            let times = clock.times(selection, column).map_err(|error| as_dates(error, column))?;
            for (earliest, time) in self.time.iter_mut().zip(&times) {
                *earliest = earliest.min(*time);
            }
            self.columns.push((column, times));
        }
        Ok(())
    }

    fn fill_gaps(&mut self, selection: &mut Selection<'a>, clock: &Clock, name: &str) -> Result<()> {
        let column = selection.columns.get(name)?;
        let times = clock.times(selection, column)?;
        for (end, time) in self.time.iter_mut().zip(&times).filter(|(end, _)| end.is_nan()) {
            *end = *time;
        }
        self.columns.push((column, times));
        Ok(())
    }

    /// The column that a row's time came from.
    fn source(&self, row: usize) -> &'a Column {
        let (column, _) =
            self.columns.iter().find(|(_, times)| times[row] == self.time[row]).unwrap_or(&self.columns[0]);
        column
    }
}

/// A column of events' dates is text if most of its cells say "no" or "alive". Those can be counted as missing.
fn as_dates(error: Error, column: &Column) -> Error {
    let fix = serde_json::json!({"reading": {"types": {&column.name: "date"}}});
    match column.numbers().is_err() && error.code == "not_a_date" {
        true => error.with_fix(format!("Read {} as dates", text::shortened(&column.name, 40)), fix),
        false => error,
    }
}
