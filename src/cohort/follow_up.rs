//! When each row is under observation, and how that ends.

use serde_json::json;

use super::{Selection, event};
use crate::numeric::summary::sort_by_number;
use crate::{
    analysis::{Analysis, Choice, Outcome, Unit, ZeroTime},
    diagnostics::{Error, Result, Warning},
    table::{Column, dates},
    text,
};

/// A value for each row of the table, used or not.
pub struct Spans {
    pub entry: Option<Vec<f64>>,
    pub exit: Vec<f64>,
    pub event: Vec<bool>,
    /// The date of origin, if the time comes from dates or a calendar period needs it.
    pub origin: Option<Vec<f64>>,
}

/// The unit of time, which `purpose` needs.
pub fn unit(outcome: &Outcome, purpose: &str) -> Result<Unit> {
    outcome.unit.ok_or_else(|| {
        let message = format!("{purpose} needs the unit of time. Set `outcome.unit` to days, months or years.");
        let error = Error::new("missing_setting", message).in_setting("outcome.unit");
        Unit::ALL
            .iter()
            .fold(error, |error, unit| error.with_fix(format!("Time is in {unit}"), json!({"outcome": {"unit": unit}})))
    })
}

/// A date that a setting gives as `YYYY-MM-DD`.
pub fn calendar_date(setting: &str, text: &str) -> Result<f64> {
    let message = || format!("`{setting}` is {}, which is not a date. Write it as YYYY-MM-DD.", text::quoted(text));
    dates::parse_iso(text).ok_or_else(|| Error::new("not_a_date", message()).in_setting(setting))
}

/// A column of dates that the analysis needs.
pub fn date_column(selection: &mut Selection, name: &str) -> Result<Vec<f64>> {
    let (days, warning) = selection.require(name)?.dates()?;
    selection.warn(warning);
    Ok(days.into_owned())
}

pub fn read(selection: &mut Selection, analysis: &Analysis) -> Result<Spans> {
    let outcome = &analysis.outcome;
    let (exit, origin) = exits(selection, analysis)?;
    let event = event::read(selection, outcome.event.as_deref().unwrap_or_default(), &outcome.event_value)?;
    let mut spans = Spans { entry: None, exit, event, origin };
    if !analysis.model.allows_negative_time() {
        zero_times(selection, outcome, &mut spans.exit)?;
    }
    if let Some(name) = &outcome.entry {
        let column = selection.require(name)?;
        selection.check(column, "negative_time", |time| time < 0.0, "a time cannot be negative. Correct the cell.")?;
        let entry = column.numbers()?;
        if let Some(row) = selection.rows().find(|&row| entry[row] > spans.exit[row]) {
            return Err(column.refuse(
                "entry_after_exit",
                row,
                &format!("the row ends at {}. Correct one of the two.", spans.exit[row]),
            ));
        }
        selection.leave_out_and_warn("no time between entry and exit".to_owned(), |row| entry[row] == spans.exit[row]);
        spans.entry = Some(entry.to_vec());
    }
    limit(selection, analysis, &mut spans)?;
    Ok(spans)
}

/// The times of exit, and the dates of origin if they come from dates.
fn exits(selection: &mut Selection, analysis: &Analysis) -> Result<(Vec<f64>, Option<Vec<f64>>)> {
    let outcome = &analysis.outcome;
    let (Some(origin_name), Some(exit_name)) = (&outcome.origin, &outcome.exit) else {
        let column = selection.require(outcome.time.as_deref().unwrap_or_default())?;
        if !analysis.model.allows_negative_time() {
            selection.check(
                column,
                "negative_time",
                |time| time < 0.0,
                "a time cannot be negative. Correct the cell.",
            )?;
        }
        selection.check(
            column,
            "invalid_time",
            |time| time.abs() > 1e15,
            "no follow-up is that long. Correct the cell.",
        )?;
        return Ok((column.numbers()?.to_vec(), None));
    };
    let days = unit(outcome, "Time from dates")?.days();
    let (origin, exit) = (date_column(selection, origin_name)?, date_column(selection, exit_name)?);
    if let Some(row) = selection.rows().find(|&row| exit[row] < origin[row]) {
        let reason = format!("{origin_name} is later, on {}. Correct one of the two.", dates::iso(origin[row]));
        return Err(selection.columns.get(exit_name)?.refuse("negative_time", row, &reason));
    }
    Ok((exit.iter().zip(&origin).map(|(exit, origin)| (exit - origin) / days).collect(), Some(origin)))
}

fn zero_times(selection: &mut Selection, outcome: &Outcome, exit: &mut [f64]) -> Result<()> {
    if outcome.zero_time != Some(ZeroTime::HalfDay) {
        let name = outcome.time.as_ref().map(|name| format!(" in {name}")).unwrap_or_default();
        if let Some(warning) = selection.leave_out_and_warn(format!("zero follow-up{name}"), |row| exit[row] == 0.0) {
            warning.message += " To keep them with half a day, set `outcome.zero_time` to `half_day`.";
            *warning = warning.clone().with_fix("Give them half a day", json!({"outcome": {"zero_time": "half_day"}}));
        }
        return Ok(());
    }
    let half = 0.5 / unit(outcome, "Half a day of follow-up")?.days();
    let rows: Vec<_> = selection.rows().filter(|&row| exit[row] == 0.0).collect();
    rows.iter().for_each(|&row| exit[row] = half);
    let message = format!("Half a day was given to {} with zero follow-up.", text::counted(rows.len(), "row"));
    selection.warn((!rows.is_empty()).then(|| Warning::new("half_day_given", message)));
    Ok(())
}

/// Applies the calendar period and the limit of follow-up.
fn limit(selection: &mut Selection, analysis: &Analysis, spans: &mut Spans) -> Result<()> {
    let outcome = &analysis.outcome;
    let censor = |spans: &mut Spans, ends: &dyn Fn(usize) -> f64| {
        for (row, exit) in spans.exit.iter_mut().enumerate().filter(|(row, exit)| **exit > ends(*row)) {
            (*exit, spans.event[row]) = (ends(row), false);
        }
    };
    if let Some(end) = outcome.max_time {
        censor(spans, &|_| end);
    }
    for (setting, date) in [("outcome.enter_on", &outcome.enter_on), ("outcome.exit_on", &outcome.exit_on)] {
        let Some(date) = date else { continue };
        let (date, days) = (calendar_date(setting, date)?, unit(outcome, "A calendar period")?.days());
        let needs = || {
            Error::new(
                "missing_setting",
                format!("`{setting}` needs time from dates. Set `outcome.origin` and `outcome.exit`."),
            )
            .in_setting(setting)
        };
        let times: Vec<_> =
            spans.origin.as_ref().ok_or_else(needs)?.iter().map(|origin| (date - origin) / days).collect();
        if setting == "outcome.exit_on" {
            censor(spans, &|row| times[row]);
        } else {
            let entry = spans.entry.get_or_insert_with(|| vec![0.0; times.len()]);
            entry.iter_mut().zip(times).for_each(|(entry, time)| *entry = entry.max(time));
        }
    }
    if spans.entry.is_some() || outcome.exit_on.is_some() {
        let entry = |row: usize| spans.entry.as_ref().map_or(0.0, |entry| entry[row]);
        selection.leave_out("no follow-up inside the period or limit".to_owned(), |row| spans.exit[row] <= entry(row));
    }
    Ok(())
}

/// Each row's person, numbered from 0. One person's rows must not overlap, or go on after an event.
pub fn people(id: &Column, rows: &[u32], spans: &Spans) -> Result<Vec<u32>> {
    let factor = id.levels(usize::MAX).unwrap_or_default();
    let mut order: Vec<_> = (0..rows.len()).collect();
    let key = |member: usize| (factor.codes[rows[member] as usize], spans.exit[rows[member] as usize]);
    sort_by_number(&mut order, |&member| key(member).1);
    sort_by_number(&mut order, |&member| key(member).0.into());
    let mut person = vec![0; rows.len()];
    for pair in order.windows(2) {
        let (earlier, later, same) = (rows[pair[0]] as usize, rows[pair[1]] as usize, key(pair[0]).0 == key(pair[1]).0);
        let entry = spans.entry.as_ref().map_or(0.0, |entry| entry[later]);
        if same && (spans.event[earlier] || entry < spans.exit[earlier] * (1.0 - 1e-9)) {
            let fault = if spans.event[earlier] { "has had the event by then" } else { "is followed at the same time" };
            let reason = format!(
                "in row {} that person {fault}. Give each row its own span of time (`outcome.entry`).",
                earlier + 1
            );
            return Err(id.refuse("overlapping_rows", later, &reason));
        }
        person[pair[1]] = person[pair[0]] + u32::from(!same);
    }
    Ok(person)
}
