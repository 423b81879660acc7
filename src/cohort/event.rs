//! Telling events from censoring.

use serde_json::json;

use super::Selection;
use crate::{
    analysis::Value,
    diagnostics::{Error, Result},
    table::Factor,
    text,
};

/// The codings that need no `event_value`, as (censored, event).
const CODINGS: [[&str; 2]; 3] = [["0", "1"], ["false", "true"], ["no", "yes"]];

/// Whether a level is a bare answer, such as "yes".
pub fn is_answer(level: &str) -> bool {
    CODINGS.as_flattened().contains(&level.to_lowercase().as_str())
}

/// Whether each row of the table ends in an event.
pub fn read(selection: &mut Selection, name: &str, given: &[Value]) -> Result<Vec<bool>> {
    let column = selection.require(name)?;
    let factor = column.factor().map_err(|error| error.in_setting("outcome.event"))?;
    let mut is_event = vec![false; factor.levels.len()];
    if given.is_empty() {
        let levels: Vec<_> = factor.levels.iter().map(|level| level.to_lowercase()).collect();
        let coding = CODINGS.iter().find(|coding| levels.iter().all(|level| coding.contains(&level.as_str())));
        let coding = coding.ok_or_else(|| ambiguous(name, &factor))?;
        is_event = levels.iter().map(|level| level == coding[1]).collect();
    }
    for value in given {
        is_event
            [Factor::level(&factor.levels, name, value).map_err(|error| error.in_setting("outcome.event_value"))?] =
            true;
    }
    Ok(factor.codes.iter().map(|&code| is_event.get(code as usize) == Some(&true)).collect())
}

fn ambiguous(name: &str, factor: &Factor) -> Error {
    let levels: Vec<_> = factor.levels.iter().map(|level| text::quoted(level)).collect();
    let message = format!(
        "{name} has the values {}, which do not say what an event is. Choose the value that means one \
         (`outcome.event_value`); every other value is censored.",
        text::list(&levels)
    );
    let error = Error::new("ambiguous_event", message).in_column(name).in_setting("outcome.event_value");
    let fix = |error: Error, level: &String| {
        error.with_fix(format!("{} is an event", text::quoted(level)), json!({"outcome": {"event_value": level}}))
    };
    factor.levels.iter().take(8).fold(error, fix)
}
