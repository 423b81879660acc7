//! Turning dates, or counts from an origin, into times.

use super::{Selection, selection::no_value};
use crate::{
    analysis::{Outcome, Unit},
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
        let days = if are_counts { None } else { Some(outcome.recorded_unit("Time from dates")?.days()) };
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

    pub fn negative(&self, column: &Column, row: usize) -> Error {
        let reason = match &self.origin {
            Some((origin, start)) => {
                let when = self.days.map_or(format!("at {}", start[row]), |_| format!("on {}", dates::iso(start[row])));
                format!("{} is later, {when}. Correct one of the two dates.", origin.name)
            }
            None => "a time cannot be negative. Correct the cell.".to_owned(),
        };
        column.refuse("negative_time", row, &reason)
    }

    /// The dates of origin, if time comes from dates.
    pub fn dates_of_origin(&self) -> Option<Vec<f64>> {
        self.origin.as_ref().filter(|_| self.days.is_some()).map(|(_, start)| start.clone())
    }
}

/// A date that a setting gives as `YYYY-MM-DD`.
pub fn calendar_date(setting: &str, text: &str) -> Result<f64> {
    let message = || format!("`{setting}` is {}, which is not a date. Write it as YYYY-MM-DD.", text::quoted(text));
    dates::parse_iso(text).ok_or_else(|| Error::new("not_a_date", message()).in_setting(setting))
}
