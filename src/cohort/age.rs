//! Ages at origin, from numbers or from bands such as "65-69 years".

use std::borrow::Cow;

use super::{Selection, names, selection::no_value};
use crate::{
    diagnostics::{Result, Warning},
    table::{Values, is_unknown},
    text,
};

/// No one is older.
pub const OLDEST: f64 = 130.0;

/// The width of an open band such as "85+".
const OPEN_WIDTH: f64 = 5.0;

/// The ages that a band runs from and to. "65-69" ends on the 70th birthday; "(60,70]" and "60 to under 70" on theirs.
pub fn band(level: &str) -> Option<[f64; 2]> {
    let digits = level.split(|letter: char| !letter.is_ascii_digit() && letter != '.');
    let numbers: Vec<f64> = digits.filter_map(|digits| digits.parse().ok()).collect();
    let below = level.contains(['<', '≤']) || names::has_word(level, "under less below younger");
    let above = level.contains(['+', '>', '≥']) || names::has_word(level, "over more above older plus");
    match numbers[..] {
        [from, to] if from < to && (below || level.starts_with(['(', '['])) => Some([from, to]),
        // "60-70" is one of a run of bands that share their ends.
        [from, to] if from < to && from > 0.0 && (to - from) % 5.0 == 0.0 => Some([from, to]),
        [from, to] if from < to => Some([from, to + 1.0]),
        // Few patients under 45 are children, so a wide first band is taken to be its last ten years.
        [to] if below => Some([(to - 2.0 * OPEN_WIDTH).max(0.0), to]),
        [from] if above => Some([from, from + OPEN_WIDTH]),
        [age] => Some([age, age]),
        _ => None,
    }
}

/// Each row's age in years, which is at least `youngest`. A band stands for its middle.
pub fn read<'a>(selection: &mut Selection<'a>, name: &str, youngest: f64) -> Result<Cow<'a, [f64]>> {
    let column = selection.require(name)?;
    let ages = match &column.values {
        Values::Text(factor) => {
            let middle = |level: &String| band(level).map_or(f64::NAN, |[from, to]| (from + to) / 2.0);
            let middles: Vec<_> = factor.levels.iter().map(middle).collect();
            let level = |row: usize| factor.levels.get(factor.codes[row] as usize);
            selection.leave_out_and_warn(no_value(name), |row| level(row).is_some_and(|it| is_unknown(it)));
            if let Some((level, middle)) = factor.levels.iter().zip(&middles).rfind(|(_, middle)| !middle.is_nan()) {
                let message = format!(
                    "{name} holds bands of ages. Each stands for its middle, such as {middle} for {}.",
                    text::quoted(level)
                );
                selection.warn(Some(Warning::new("age_bands", message)));
            }
            factor.codes.iter().map(|&code| middles.get(code as usize).copied().unwrap_or(f64::NAN)).collect()
        }
        _ => Cow::Borrowed(column.numbers()?),
    };
    let Some(row) = selection.rows().find(|&row| !(youngest..=OLDEST).contains(&ages[row])) else { return Ok(ages) };
    let reason = format!(
        "the life table needs an age in years, from {youngest} to {OLDEST}. Correct the cell, or leave the row out."
    );
    Err(column.refuse("invalid_age", row, &reason))
}
