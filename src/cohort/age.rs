//! Ages at origin, from numbers, from bands such as "65-69 years", or from dates of birth.

use std::borrow::Cow;

use serde_json::json;

use super::{Selection, names, selection::no_value};
use crate::{
    analysis::Unit,
    diagnostics::{Fix, Result, Warning},
    table::{Column, Values, dates, is_unknown},
    text,
};

/// No one is older.
pub const OLDEST: f64 = 130.0;

/// The width of an open band such as "85+".
const OPEN_WIDTH: f64 = 5.0;

/// The ages that a band runs from and to. "65-69" ends on the 70th birthday; "(60,70]" and "60 to under 70" on theirs.
/// An open band starts at −∞ or ends at ∞.
pub fn band(level: &str) -> Option<[f64; 2]> {
    let digits = level.split(|letter: char| !letter.is_ascii_digit() && letter != '.');
    let numbers: Vec<f64> = digits.filter_map(|digits| digits.parse().ok()).collect();
    // R's `cut` writes open bands as "(-Inf,45]" and "(75, Inf]".
    let below =
        level.contains(['<', '≤']) || level.contains("-Inf") || names::has_word(level, "under less below younger");
    let above = level.contains(['+', '>', '≥'])
        || level.contains("Inf")
        || level.ends_with(['-', '–'])
        || names::has_word(level, "over more above older plus");
    match numbers[..] {
        [from, to] if from < to && (below || level.starts_with(['(', '['])) => Some([from, to]),
        // "60-70" is one of a run of bands that share their ends.
        [from, to] if from < to && from > 0.0 && (to - from) % 5.0 == 0.0 => Some([from, to]),
        [from, to] if from < to => Some([from, to + 1.0]),
        [to] if below => Some([f64::NEG_INFINITY, to]),
        [from] if above => Some([from, f64::INFINITY]),
        [age] => Some([age, age]),
        _ => None,
    }
}

/// The age that a band stands for.
pub fn middle(band: [f64; 2]) -> f64 {
    match band {
        // Few patients under 45 are children, so a wide first band is taken to be its last ten years.
        [f64::NEG_INFINITY, to] => f64::midpoint((to - 2.0 * OPEN_WIDTH).max(0.0), to),
        [from, f64::INFINITY] => from + OPEN_WIDTH / 2.0,
        [from, to] => f64::midpoint(from, to),
    }
}

/// Whether a column whose median and greatest values are these can only hold ages in days: they are too large for
/// months, and are no years of birth.
pub fn are_days(median: f64, most: f64) -> bool {
    median > dates::YEARS.end && most <= OLDEST * Unit::Years.days()
}

/// Each row's age in years, which is at least `youngest`. A band stands for its middle.
pub fn read<'a>(
    selection: &mut Selection<'a>,
    name: &str,
    unit: Option<Unit>,
    youngest: f64,
) -> Result<Cow<'a, [f64]>> {
    let column = selection.require(name)?;
    let mut ages = match &column.values {
        Values::Text(factor) => {
            let middles: Vec<_> = factor.levels.iter().map(|level| band(level).map_or(f64::NAN, middle)).collect();
            let level = |row: usize| factor.levels.get(factor.codes[row] as usize);
            selection.leave_out_and_warn(no_value(name), |row| level(row).is_some_and(|it| is_unknown(it)));
            if let Some((level, middle)) = factor.levels.iter().zip(&middles).rfind(|(_, middle)| !middle.is_nan()) {
                let message = format!(
                    "{name} holds bands of ages. Each band was replaced by its midpoint, such as {middle} for {}.",
                    text::quoted(level)
                );
                selection.warn(Some(Warning::new("age_bands", message)));
            }
            factor.codes.iter().map(|&code| middles.get(code as usize).copied().unwrap_or(f64::NAN)).collect()
        }
        _ => Cow::Borrowed(column.numbers()?),
    };
    let mostly = |holds: &dyn Fn(f64) -> bool| {
        2 * selection.rows().filter(|&row| holds(ages[row])).count() > selection.rows().count()
    };
    let (are_large, are_days) = (mostly(&|age| age > OLDEST), mostly(&|age| are_days(age, age)));
    if unit.is_none() && are_days {
        let message = format!("{name} is too large for ages in years or months, so it was taken to be in days.");
        selection.warn(Some(Warning::new("ages_in_days", message)));
    }
    if let Some(unit) = unit.or(are_days.then_some(Unit::Days)).filter(|unit| *unit != Unit::Years) {
        ages = ages.iter().map(|age| age * unit.days() / Unit::Years.days()).collect();
    }
    let units = [Unit::Months, Unit::Days].into_iter().filter(|_| unit.is_none() && are_large && !are_days);
    let fixes =
        units.map(|unit| Fix::new(format!("The ages are in {unit}"), json!({"life_table": {"age_unit": unit}})));
    let years_of_birth = are_large && dates::are_mostly_years(&ages);
    let birth = Fix::new("They are years of birth", json!({"life_table": {"age": null, "birth": name}}));
    check(selection, column, &ages, youngest)
        .map_err(|error| error.with_fixes(years_of_birth.then_some(birth).into_iter().chain(fixes)))?;
    Ok(ages)
}

/// Each row's age in years at its `origin`, from a column of dates of birth.
pub fn from_birth(selection: &mut Selection, name: &str, origin: &[f64], youngest: f64) -> Result<Vec<f64>> {
    let column = selection.require(name)?;
    let (ages, warning) = column.ages_on(origin)?;
    selection.warn(warning);
    match selection.rows().find(|&row| ages[row].is_nan() || ages[row] < 0.0) {
        Some(row) if ages[row].is_nan() => Err(column.no_year(row)),
        Some(row) => Err(column.born_later(row, origin[row])),
        None => check(selection, column, &ages, youngest).map(|()| ages),
    }
}

fn check(selection: &Selection, column: &Column, ages: &[f64], youngest: f64) -> Result<()> {
    let Some(row) = selection.rows().find(|&row| !(youngest..=OLDEST).contains(&ages[row])) else { return Ok(()) };
    let reason = format!(
        "the life table needs an age in years, from {youngest} to {OLDEST}. Correct the cell, or leave the row out."
    );
    Err(column.refuse("invalid_age", row, &reason))
}
