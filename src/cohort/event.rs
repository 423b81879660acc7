//! Telling events from censoring.

use serde_json::json;

use super::{
    Columns, Selection,
    names::{Meaning, says_event},
    spans::Spans,
};
use crate::{
    analysis::{Outcome, Value},
    diagnostics::{Error, Fix, Result, Warning},
    table::{Annotations, Factor, is_unknown},
    text,
};

/// The codings that need no `event_value`, as (censored, event).
const CODINGS: [[&str; 2]; 3] = [["0", "1"], ["false", "true"], ["no", "yes"]];

/// The most values that are offered as answers.
const MOST_ANSWERS: usize = 8;

/// Whether a level is a bare answer, such as "yes".
pub fn is_answer(level: &str) -> bool {
    CODINGS.as_flattened().contains(&level.to_lowercase().as_str())
}

/// Whether each level is an event, if the levels or else their codes in the file are one of the plain codings.
/// Codes do not count where their labels say the opposite, as when 1 is labelled "censored".
pub fn plain_coding(levels: &[String], annotations: &Annotations) -> Option<Vec<bool>> {
    let under = |names: Vec<String>| {
        let [_, event] = CODINGS.iter().find(|coding| names.iter().all(|name| coding.contains(&name.as_str())))?;
        Some(names.iter().map(|name| name == event).collect::<Vec<_>>())
    };
    let agrees = |events: &Vec<bool>| levels.iter().zip(events).all(|(level, event)| says_event(level) != Some(!event));
    under(levels.iter().map(|level| level.to_lowercase()).collect())
        .or_else(|| under(levels.iter().map(|level| annotations.code(level).to_owned()).collect()).filter(agrees))
}

/// Whether a column in a plain coding has a name, such as `censored`, under which 1 may mean no event, and no labels
/// that settle it.
pub fn is_doubtful(name: &str, levels: &[String], annotations: &Annotations) -> bool {
    let is_settled = levels.iter().any(|level| !is_answer(level) && says_event(level).is_some());
    Meaning::of(name).may_be_reversed && !is_settled && plain_coding(levels, annotations).is_some()
}

/// Whether a level seems to say that nothing happened, or that it is not known what did.
pub fn seems_censored(level: &str) -> bool {
    level == "0" || says_event(level) == Some(false) || is_unknown(level)
}

pub fn as_event(level: &str) -> Fix {
    Fix::new(format!("{} is an event", text::quoted(level)), json!({"outcome": {"event_value": level}}))
}

/// Whether each row of the table ends in an event. `None` where it has no status.
pub fn read(selection: &mut Selection, name: &str, given: &[Value]) -> Result<Vec<Option<bool>>> {
    let column = selection.require(name)?;
    let factor = column.factor().map_err(|error| error.in_setting("outcome.event"))?;
    let mut is_event = vec![false; factor.levels.len()];
    if given.is_empty() {
        is_event = plain_coding(&factor.levels, &column.annotations).ok_or_else(|| ambiguous(name, &factor))?;
        if is_doubtful(&column.name, &factor.levels, &column.annotations) {
            selection.warn(Some(censoring_flag(name, &factor.levels, &is_event)));
        }
    }
    for value in given {
        let level = Factor::level(&factor.levels, name, &column.annotations.level(value));
        is_event[level.map_err(|error| error.in_setting("outcome.event_value"))?] = true;
    }
    for (code, level) in factor.levels.iter().enumerate().filter(|(code, level)| !is_event[*code] && is_unknown(level))
    {
        let rows = selection.rows().filter(|&row| factor.codes[row] as usize == code).count();
        let message =
            format!("{name} is {} in {}, counted as censored.", text::quoted(level), text::counted(rows, "row"));
        let others: Vec<_> = factor.levels.iter().filter(|other| *other != level).collect();
        let warning =
            Warning::new("unknown_status", message).with_fix("Leave them out", json!({"rows": {name: others}}));
        selection.warn((rows > 0).then_some(warning));
    }
    Ok(factor.codes.iter().map(|&code| is_event.get(code as usize).copied()).collect())
}

/// Whether each of some rows has a status that means a competing event, if the outcome names any.
pub fn competing(columns: &Columns, outcome: &Outcome, rows: &[u32], spans: &Spans) -> Result<Option<Vec<bool>>> {
    let Some(name) = outcome.event.as_ref().filter(|_| !outcome.competing().is_empty()) else { return Ok(None) };
    let setting = "outcome.competing_value";
    let is_competing = columns.rows_with(name, outcome.competing()).map_err(|error| error.in_setting(setting))?;
    if let Some(row) = (0..is_competing.len()).find(|&row| is_competing[row] && spans.status[row] == Some(true)) {
        let message = format!(
            "In {name}, {} means both the event (`outcome.event_value`) and a competing one (`{setting}`). Use it for \
             only one of them.",
            text::quoted(&columns.get(name)?.cell(row))
        );
        return Err(Error::new("conflicting_settings", message).in_column(name).in_setting(setting));
    }
    Ok(Some(rows.iter().map(|&row| is_competing[row as usize] && !spans.is_cut_short[row as usize]).collect()))
}

fn censoring_flag(name: &str, levels: &[String], is_event: &[bool]) -> Warning {
    let taken = levels.iter().zip(is_event).find(|(_, event)| **event).map_or("1", |(level, _)| level);
    let message = format!(
        "In {name}, {0} was taken as the event. In a column with such a name, {0} often means that there was no event. \
         In that case every result here is wrong. Say which value is the event (`outcome.event_value`).",
        text::quoted(taken)
    );
    Warning { fixes: levels.iter().map(|level| as_event(level)).collect(), ..Warning::new("censoring_flag", message) }
}

fn ambiguous(name: &str, factor: &Factor) -> Error {
    let with_rows = |(code, level): (usize, &String)| {
        let rows = factor.codes.iter().filter(|own| **own as usize == code).count();
        format!("{} ({})", text::quoted(level), text::counted(rows, "row"))
    };
    let message = format!(
        "{name} has the values {}. Choose the value that means an event (`outcome.event_value`); every other value is \
         censored.",
        text::list(&factor.levels.iter().enumerate().map(with_rows).collect::<Vec<_>>())
    );
    let error = Error::new("ambiguous_event", message).in_column(name).in_setting("outcome.event_value");
    error.with_fixes(answers(&factor.levels))
}

/// The levels that may be the event, each alone and then all together.
pub fn answers(levels: &[String]) -> Vec<Fix> {
    let likely = levels.iter().filter(|level| says_event(level) != Some(false));
    let mut fixes: Vec<_> = likely.take(MOST_ANSWERS).map(|level| as_event(level)).collect();
    let others: Vec<_> = levels.iter().filter(|level| !seems_censored(level)).collect();
    if (2..levels.len()).contains(&others.len()) {
        let label = format!("{} are events", text::list(&others.iter().map(|it| text::quoted(it)).collect::<Vec<_>>()));
        fixes.push(Fix::new(label, json!({"outcome": {"event_value": others}})));
    }
    fixes
}
