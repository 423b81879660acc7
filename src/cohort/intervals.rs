//! Events that are known only to lie in an interval: between two visits, or inside a whole unit of time.
//!
//! An event lies in (`time`, `time_upper`]. A time t that was rounded down puts it in (t, t + 1], and one that was
//! rounded up in (t − 1, t]. A rounded censoring is at the middle of that unit.

use serde_json::json;

use super::{Selection, clock::Clock, spans::Spans};
use crate::{
    analysis::{Analysis, Family, Kind, Outcome, Rounding},
    diagnostics::{Result, Warning},
    text,
};

/// An interval narrower than this share of its end is an exact time. The chance of an event in it is lost in rounding.
const NARROWEST: f64 = 1e-7;

/// Whole times look coarse if half of the events come within this many units. Half a unit is then 4% of the median.
const COARSE_MEDIAN: f64 = 12.0;

/// With fewer events than this, chance hides what rounding does.
const FEWEST_EVENTS: usize = 20;

/// For a file with no event column: each row that has an upper time is an event.
pub fn status(selection: &Selection, outcome: &Outcome) -> Result<Vec<Option<bool>>> {
    let column = selection.columns.get(outcome.time_upper.as_deref().unwrap_or_default())?;
    Ok((0..selection.columns.table().rows()).map(|row| Some(!column.is_missing(row))).collect())
}

/// A row with an upper time and no lower one is left-censored: its event came at some time after 0.
pub fn start_at_zero(selection: &mut Selection, upper: &str, lower: &mut [f64]) -> Result<()> {
    let column = selection.columns.get(upper)?;
    let rows: Vec<_> = selection.rows().filter(|&row| lower[row].is_nan() && !column.is_missing(row)).collect();
    for &row in &rows {
        lower[row] = 0.0;
    }
    let message = format!(
        "In {}, there is a value of {upper} and no earlier time. The event was taken to lie between 0 and that value.",
        text::counted(rows.len(), "row")
    );
    selection.warn((!rows.is_empty()).then(|| Warning::new("left_censored", message)));
    Ok(())
}

/// Gives the rows their intervals, if the analysis has any, or else notices times that look coarse.
pub fn read(selection: &mut Selection, clock: &Clock, analysis: &Analysis, spans: &mut Spans) -> Result<()> {
    match (&analysis.outcome.time_upper, analysis.outcome.time_rounding) {
        (Some(name), _) => read_upper(selection, clock, name, &analysis.outcome, spans),
        (None, Some(rounding)) => read_rounded(selection, rounding, analysis, spans),
        (None, None) => {
            selection.warn(coarse_times(selection, analysis, spans));
            Ok(())
        }
    }
}

fn read_upper(
    selection: &mut Selection,
    clock: &Clock,
    name: &str,
    outcome: &Outcome,
    spans: &mut Spans,
) -> Result<()> {
    let column = selection.columns.get(name)?;
    let upper = clock.times(selection, column)?;
    let lower_name = outcome.time.as_ref().or(outcome.exit.as_ref()).map_or("", String::as_str);
    let mut unused = 0;
    for row in selection.rows().filter(|&row| !upper[row].is_nan()) {
        let (lower, upper) = (spans.exit[row], upper[row]);
        if upper < lower {
            let remedy = if spans.event[row] { "Correct one of the two." } else { "Leave it empty in a censored row." };
            let reason = format!("an upper time cannot be before the row's {lower_name}. {remedy}");
            return Err(column.refuse("upper_before_lower", row, &reason));
        }
        if spans.event[row] && upper > 1e15 {
            return Err(column.refuse("invalid_time", row, "no follow-up is that long. Correct the cell."));
        }
        if upper - lower <= NARROWEST * upper.abs() {
            continue;
        } else if spans.event[row] {
            spans.set_interval(row, [lower, upper]);
        } else {
            unused += 1;
        }
    }
    let message = format!(
        "{name} was not used in {}, which {} censored at {lower_name}. If the event occurred in such a row, correct \
         the event column.",
        text::counted(unused, "row"),
        if unused == 1 { "is" } else { "are" }
    );
    selection.warn((unused > 0).then(|| Warning::new("upper_time_not_used", message)));
    Ok(())
}

fn read_rounded(selection: &Selection, rounding: Rounding, analysis: &Analysis, spans: &mut Spans) -> Result<()> {
    let outcome = &analysis.outcome;
    for row in selection.rows() {
        let time = spans.exit[row];
        if time.fract() != 0.0 {
            let mut column = selection.columns.get(outcome.time.as_deref().unwrap_or_default())?;
            if let Some(other) = outcome.time_otherwise.as_ref().filter(|_| column.is_missing(row)) {
                column = selection.columns.get(other)?;
            }
            let reason = "rounded times are whole numbers (`outcome.time_rounding`). Correct the cell, or take the \
                          times as exact.";
            let error = column.refuse("not_a_whole_time", row, reason).in_setting("outcome.time_rounding");
            return Err(error.with_fix("Take the times as exact", json!({"outcome": {"time_rounding": null}})));
        }
        match rounding {
            Rounding::Down => spans.set_interval(row, [time, time + 1.0]),
            // Only a time of exactly 0 is rounded up to 0.
            Rounding::Up if time == 0.0 && !analysis.model.allows_negative_time() => {}
            Rounding::Up => spans.set_interval(row, [time - 1.0, time]),
        }
    }
    Ok(())
}

/// Offers the rounding of times that are all whole, and few units long.
fn coarse_times(selection: &Selection, analysis: &Analysis, spans: &Spans) -> Option<Warning> {
    let outcome = &analysis.outcome;
    let can_be_rounded = !(analysis.model.allows_negative_time() || outcome.id.is_some() && outcome.entry.is_some());
    let name = outcome.time.as_ref().filter(|_| can_be_rounded)?;
    let (mut events, mut early, mut has_zero) = (0, 0, false);
    for row in selection.rows() {
        let time = Some(spans.exit[row]).filter(|time| time.fract() == 0.0)?;
        events += usize::from(spans.event[row]);
        early += usize::from(spans.event[row] && time <= COARSE_MEDIAN);
        has_zero |= time == 0.0;
    }
    let units = outcome.unit.map_or("units".to_owned(), |unit| unit.to_string());
    let message = format!(
        "{name} is in whole {units}, which is imprecise for events that occur so early. If such times are treated as \
         exact, they bias the cure fraction and the shape of the distribution. Say which way they were rounded \
         (`outcome.time_rounding`).{}",
        if has_zero {
            " If they were rounded down, the rows at time 0 are kept, and their times lie within the first \
            unit of time."
        } else {
            ""
        }
    );
    let fix = |rounding: Rounding| json!({"outcome": {"time_rounding": rounding, "zero_time": null}});
    let mut warning = Warning::new("coarse_times", message);
    warning = warning.with_fix(format!("Rounded down: {units} completed"), fix(Rounding::Down));
    if !has_zero {
        warning = warning.with_fix(format!("Rounded up: {units} begun"), fix(Rounding::Up));
    }
    (events >= FEWEST_EVENTS && 2 * early >= events).then_some(warning)
}

/// The intervals of the rows used, if any row has one.
pub fn of_rows(spans: &Spans, rows: &[u32]) -> Option<Vec<[f64; 2]>> {
    spans.interval.as_ref()?;
    let of_row = |&row: &u32| spans.event_interval(row as usize).unwrap_or([spans.exit[row as usize]; 2]);
    Some(rows.iter().map(of_row).collect::<Vec<_>>()).filter(|all| all.iter().any(|[lower, upper]| lower < upper))
}

/// Says that an estimator has no likelihood for intervals, if it has none.
pub fn midpoints_warning(analysis: &Analysis) -> Option<Warning> {
    let message = "This estimator needs exact times, so each event was put at the middle of its interval. This is \
        valid only if the intervals are short compared with the times. A parametric model uses the intervals \
        themselves.";
    let kind = analysis.model.kind();
    (kind.family() != Family::Parametric && kind != Kind::KaplanMeier).then(|| Warning::new("midpoints_used", message))
}
