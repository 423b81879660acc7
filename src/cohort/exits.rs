//! When each row's follow-up ends: at a time, or at a date or a count that is measured from its origin.

use super::{
    Selection, event,
    follow_up::calendar_date,
    intervals,
    selection::no_value,
    spans::{Spans, unit},
};
use crate::{
    analysis::{Analysis, Outcome, Unit},
    diagnostics::{Error, Result, Warning},
    table::{Column, dates},
    text,
};

/// A column with more different numbers than this that are no dates holds counts, and not dates with a few faults.
const MOST_FAULTS: usize = 8;

/// What the columns of an outcome are measured on.
pub struct Clock<'a> {
    /// The column at which time starts, with its values. Without one, the columns are times already.
    origin: Option<(&'a Column, Vec<f64>)>,
    /// The days in a unit of time, if the columns are dates.
    days: Option<f64>,
}

/// Whether a column holds numbers that are no dates.
fn holds_counts(column: &Column) -> bool {
    let Ok(numbers) = column.numbers() else { return false };
    let mut faults = column.no_dates();
    faults.sort_unstable_by(f64::total_cmp);
    faults.dedup();
    column.dates().is_err() && (dates::are_mostly_years(numbers) || !(1..=MOST_FAULTS).contains(&faults.len()))
}

impl<'a> Clock<'a> {
    pub fn new(selection: &mut Selection<'a>, outcome: &Outcome) -> Result<Self> {
        let Some(name) = &outcome.origin else { return Ok(Self { origin: None, days: None }) };
        let origin = selection.require(name)?;
        let end = selection.columns.get(outcome.exit.as_ref().or(outcome.event_dates.first()).unwrap_or(name))?;
        let are_counts =
            [origin, end].iter().all(|it| it.numbers().is_ok()) && [origin, end].into_iter().any(holds_counts);
        let days = if are_counts { None } else { Some(unit(outcome, "Time from dates")?.days()) };
        let start = Self { origin: None, days }.values(selection, origin)?;
        selection.leave_out_and_warn(no_value(name), |row| start[row].is_nan());
        if are_counts && dates::are_mostly_years(&start) && outcome.unit.is_some_and(|unit| unit != Unit::Years) {
            let message =
                format!("{name} seems to hold calendar years, but the unit of time is not years (`outcome.unit`).");
            let fix = serde_json::json!({"outcome": {"unit": Unit::Years}});
            selection.warn(Some(Warning::new("time_unit", message).with_fix("Time is in years", fix)));
        }
        Ok(Self { origin: Some((origin, start)), days })
    }

    /// A column as days, or else as it stands.
    fn values(&self, selection: &mut Selection, column: &Column) -> Result<Vec<f64>> {
        selection.warn(column.warning.clone());
        let rows = selection.columns.table().rows();
        if (0..rows).all(|row| column.is_missing(row)) {
            return Ok(vec![f64::NAN; rows]);
        }
        if self.days.is_none() {
            return Ok(column.numbers()?.to_vec());
        }
        let (days, warning) = column.dates()?;
        selection.warn(warning);
        Ok(days.into_owned())
    }

    /// A column as times from origin.
    pub fn times(&self, selection: &mut Selection, column: &Column) -> Result<Vec<f64>> {
        let values = self.values(selection, column)?;
        let Some((origin, start)) = &self.origin else { return Ok(values) };
        let lacks_days = origin.lacks_days() || column.lacks_days();
        // The middle of a month may come before a day that the file has in that month, though the date itself did not.
        let time = |(&end, &start): (&f64, &f64)| match lacks_days && end < start && dates::share_a_month(end, start) {
            true => 0.0,
            false => (end - start) / self.days.unwrap_or(1.0),
        };
        Ok(values.iter().zip(start).map(time).collect())
    }

    /// The time from each origin to the calendar date in a setting.
    pub fn times_to(&self, setting: &str, date: &str) -> Result<Vec<f64>> {
        let date = calendar_date(setting, date)?;
        let Some(((_, start), days)) = self.origin.as_ref().zip(self.days) else {
            let message = format!("`{setting}` needs time from dates. Set `outcome.origin` and `outcome.exit`.");
            return Err(Error::new("missing_setting", message).in_setting(setting));
        };
        Ok(start.iter().map(|start| (date - start) / days).collect())
    }

    fn negative(&self, column: &Column, row: usize) -> Error {
        let reason = match &self.origin {
            Some((origin, start)) => {
                let when = self.days.map_or(format!("at {}", start[row]), |_| format!("on {}", dates::iso(start[row])));
                format!("{} is later, {when}. Correct one of the two.", origin.name)
            }
            None => "a time cannot be negative. Correct the cell.".to_owned(),
        };
        column.refuse("negative_time", row, &reason)
    }

    /// The dates of origin, if time comes from dates.
    fn dates_of_origin(&self) -> Option<Vec<f64>> {
        self.origin.as_ref().filter(|_| self.days.is_some()).map(|(_, start)| start.clone())
    }
}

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
            "Row {} has no event, and is to be censored at its last contact. Choose that column (`outcome.exit`), or \
             give the date to which everyone was followed (`outcome.exit_on`).",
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
