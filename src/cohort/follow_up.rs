//! Reading each row's entry, exit and event, and limiting its follow-up.

use serde_json::json;

use super::{Selection, clock::Clock, exits, intervals, spans::Spans};
use crate::numeric::summary::sort_by_number;
use crate::{
    analysis::{Analysis, Choice, Outcome, Unit, ZeroTime},
    diagnostics::{Result, Warning},
    table::Column,
    text,
};

/// A column of dates, or of calendar years. A whole year stands for its 1 July.
pub fn dates_or_years(selection: &mut Selection, name: &str) -> Result<Vec<f64>> {
    let column = selection.require(name)?;
    let (days, warning) = column.dates_or_years()?;
    selection.warn(warning);
    selection.rows().find(|&row| days[row].is_nan()).map_or(Ok(days.to_vec()), |row| Err(column.no_year(row)))
}

pub fn read(selection: &mut Selection, analysis: &Analysis) -> Result<Spans> {
    let outcome = &analysis.outcome;
    let clock = Clock::new(selection, outcome)?;
    let mut spans = exits::read(selection, &clock, analysis)?;
    intervals::read(selection, &clock, analysis, &mut spans)?;
    if !analysis.model.allows_negative_time() {
        zero_times(selection, outcome, &mut spans)?;
    }
    let entry_column = outcome.entry.as_ref().map(|name| selection.require(name)).transpose()?;
    if let Some(column) = entry_column {
        selection.check(column, "negative_time", |time| time < 0.0, "a time cannot be negative. Correct the cell.")?;
        spans.entry = Some(column.numbers()?.to_vec());
    }
    spans.tie(recorded_limit(outcome));
    if let Some((column, entry)) = entry_column.zip(spans.entry.take()) {
        if let Some(row) = selection.rows().find(|&row| entry[row] > spans.latest(row)) {
            return Err(column.refuse(
                "entry_after_exit",
                row,
                &format!("the row ends at {}. Correct one of the two.", spans.latest(row)),
            ));
        }
        spans.enter(entry.clone());
        selection.leave_out_and_warn("no time between entry and exit".to_owned(), |row| entry[row] >= spans.exit[row]);
    }
    limit(selection, &clock, analysis, &mut spans)?;
    spans.convert(outcome.conversion(), outcome.max_time);
    Ok(spans)
}

/// The limit of follow-up, in the file's unit.
fn recorded_limit(outcome: &Outcome) -> Option<f64> {
    outcome.max_time.map(|limit| outcome.conversion().reversed().time(limit))
}

/// How the reason for leaving out a row at time 0 starts.
pub const ZERO_FOLLOW_UP: &str = "zero follow-up";

/// The code of the warning that events at time 0 were left out.
pub const EVENTS_AT_ZERO: &str = "events_at_zero";

fn events_at_zero(rows: usize, events: usize, unit: Option<Unit>) -> Warning {
    let message = format!(
        "{} at time 0 {} left out, with {}. If times are in completed months or years, these are the earliest events. \
         Without them the cure fraction is too high. Keep these rows by giving them half a day of follow-up \
         (`outcome.zero_time`).",
        text::counted(rows, "row"),
        if rows == 1 { "was" } else { "were" },
        text::counted(events, "event")
    );
    let warning = Warning::new(EVENTS_AT_ZERO, message);
    if unit.is_some() {
        return warning.with_fix("Keep them, with half a day", json!({"outcome": {"zero_time": "half_day"}}));
    }
    // Half a day needs the unit, so each answer gives both.
    Unit::ALL.iter().fold(warning, |warning, unit| {
        warning.with_fix(
            format!("Keep them: time is in {unit}"),
            json!({"outcome": {"zero_time": "half_day", "unit": unit}}),
        )
    })
}

fn zero_times(selection: &mut Selection, outcome: &Outcome, spans: &mut Spans) -> Result<()> {
    let exit = &mut spans.exit;
    let rows: Vec<_> = selection.rows().filter(|&row| exit[row] == 0.0).collect();
    if outcome.zero_time != Some(ZeroTime::HalfDay) {
        let name = outcome.time.as_ref().map(|name| format!(" in {name}")).unwrap_or_default();
        if let Some(warning) = selection.leave_out_and_warn(format!("{ZERO_FOLLOW_UP}{name}"), |row| exit[row] == 0.0) {
            warning.message += " To keep them with half a day of follow-up, set `outcome.zero_time` to `half_day`.";
            *warning = warning.clone().with_fix("Give them half a day", json!({"outcome": {"zero_time": "half_day"}}));
        }
        let events = rows.iter().filter(|&&row| spans.event[row]).count();
        selection.warn((events > 0).then(|| events_at_zero(rows.len(), events, outcome.unit)));
        return Ok(());
    }
    let half = 0.5 / outcome.recorded_unit("Half a day of follow-up")?.days();
    for &row in &rows {
        exit[row] = half;
    }
    let message = format!("Half a day was given to {} with zero follow-up.", text::counted(rows.len(), "row"));
    selection.warn((!rows.is_empty()).then(|| Warning::new("half_day_given", message)));
    Ok(())
}

/// Applies the calendar period and the limit of follow-up.
fn limit(selection: &mut Selection, clock: &Clock, analysis: &Analysis, spans: &mut Spans) -> Result<()> {
    let outcome = &analysis.outcome;
    if let Some(end) = recorded_limit(outcome) {
        spans.censor(selection, &|_| end);
    }
    for (setting, date) in [("outcome.enter_on", &outcome.enter_on), ("outcome.exit_on", &outcome.exit_on)] {
        let Some(date) = date else { continue };
        let times = clock.times_to(setting, date)?;
        if setting == "outcome.exit_on" {
            spans.censor(selection, &|row| times[row]);
        } else {
            let entry = spans.entry.take().unwrap_or_else(|| vec![0.0; times.len()]);
            spans.enter(entry.into_iter().zip(times).map(|(entry, time)| entry.max(time)).collect());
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
    let code = |member: usize| factor.codes[rows[member] as usize];
    sort_by_number(&mut order, |&member| spans.exit[rows[member] as usize]);
    sort_by_number(&mut order, |&member| code(member).into());
    let mut person = vec![0; rows.len()];
    for &[before, member] in order.array_windows() {
        let earlier = rows[before] as usize;
        let later = rows[member] as usize;
        let same = code(before) == code(member);
        let entry = spans.entry.as_ref().map_or(0.0, |entry| entry[later]);
        if same && (spans.event[earlier] || entry < spans.exit[earlier]) {
            let fault = if spans.event[earlier] { "has had the event by then" } else { "is followed at the same time" };
            let reason = format!(
                "in row {} that person {fault}. Give each row its own period of time (`outcome.entry`).",
                earlier + 1
            );
            return Err(id.refuse("overlapping_rows", later, &reason));
        }
        person[member] = person[before] + u32::from(!same);
    }
    Ok(person)
}
