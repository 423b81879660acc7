//! A table's rates to the end of life, checked against the life expectancy that its file states.

use std::collections::BTreeMap;

use libm::{exp, expm1, log};
use serde_json::json;

use super::{behaviour::Mortality, series::Series, tables::Table};
use crate::{
    analysis::{Choice, Measure},
    diagnostics::{Error, Fix, Result},
    table::life_table::{AMBIGUOUS, header::HIGHEST_RATE},
};

/// A stated life expectancy that is further than this from the rates', in years, is not theirs.
pub const FURTHEST: f64 = 1.0;
/// Rates that end before this age are continued to it.
const OLD: i32 = 100;

/// One population's rates.
pub struct Closed {
    pub measure: Measure,
    /// The yearly rate from each age on.
    pub rates: BTreeMap<i32, f64>,
    /// The life expectancy that the file states at the youngest age, and how far it is from that of the rates.
    pub stated: Option<(f64, f64)>,
    pub continued_from: Option<i32>,
}

/// The years of life left at an age: Σ S·(1 − e^(−hn))/h over the bands, and S/h in the last.
fn expectancy(rates: &BTreeMap<i32, f64>, from: i32) -> f64 {
    let (mut alive, mut lived) = (1.0, 0.0);
    for (age, &rate) in rates.range(from..) {
        let width = rates.range(age + 1..).next().map_or(f64::INFINITY, |(next, _)| f64::from(next - age));
        lived += if rate > 0.0 { alive * -expm1(-rate * width) / rate } else { alive * width };
        alive *= exp(-rate * width);
    }
    lived
}

/// Continues the rates from the age `end` by Gompertz's law, as they rose in the ten years before.
fn continue_rise(rates: &mut BTreeMap<i32, f64>, end: i32) {
    let Some((&last, &latest)) = rates.last_key_value() else { return };
    let Some((&earlier, &before)) = rates.range(..=last - 10).rfind(|(_, rate)| **rate > 0.0) else { return };
    let slope = (log(latest / before) / f64::from(last - earlier)).clamp(0.05, 0.15);
    let middle = f64::from(last + end) / 2.0;
    rates.extend((end..=OLD).map(|age| (age, latest * exp(slope * (f64::from(age) + 0.5 - middle)))));
}

/// The table's rates under one reading. Probabilities that agree with survivors have more digits, and rates reach into
/// the last, open band. Everyone in that band dies in it, and at a constant rate they live 1/rate years.
fn closed(table: &Table, reading: &Mortality, stated: Option<&Series>) -> Closed {
    let finer = table.agreeing.iter().find(|it| it.measure == Measure::DeathProbability);
    let mut rates = reading.rates.clone();
    rates.extend(finer.iter().flat_map(|it| &it.rates));
    for other in &table.agreeing {
        let last = rates.last_key_value().map_or(0, |(age, _)| *age);
        rates.extend(other.rates.range(last + 1..));
    }
    let last = rates.last_key_value().map_or(0, |(age, _)| *age);
    let end = table.series.ages.iter().copied().find(|age| *age > last);
    let at = |age: i32| stated.and_then(|it| Some(it.values[it.ages.binary_search(&age).ok()?]));
    let open = end.unwrap_or(last);
    let left = at(open).filter(|left| *left * HIGHEST_RATE > 1.0);
    let continued_from = end.filter(|end| left.is_none() && *end < OLD);
    rates.extend(left.map(|left| (open, 1.0 / left)));
    if let Some(end) = continued_from {
        continue_rise(&mut rates, end);
    }
    let youngest = table.series.ages[0];
    let miss = |age: i32| at(age).map_or(0.0, |stated| (expectancy(&rates, age) - stated).abs());
    let stated = at(youngest).map(|years| (years, miss(youngest).max(miss(65))));
    Closed { measure: reading.measure, rates, stated, continued_from }
}

/// The table's rates. Where its numbers can be probabilities or rates, the life expectancy or the headings must tell.
pub fn close(table: &Table, expectancies: &[&Series]) -> Result<Closed> {
    let miss = |closed: &Closed| closed.stated.map_or(f64::INFINITY, |(_, miss)| miss);
    let best = |reading| {
        let checked = expectancies.iter().map(|stated| closed(table, reading, Some(stated)));
        checked.min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or_else(|| closed(table, reading, None))
    };
    let mut all: Vec<_> = table.readings.iter().map(best).collect();
    if all.iter().any(|it| miss(it) <= FURTHEST) {
        all.retain(|it| miss(it) <= FURTHEST);
        all.sort_by(|a, b| miss(a).total_cmp(&miss(b)));
    }
    if let Some(is_probability) = table.series.says_probability().filter(|_| all.len() > 1) {
        let is_said = |it: &Closed| (it.measure == Measure::DeathProbability) == is_probability;
        if let Some(index) = all.iter().position(is_said) {
            all = vec![all.swap_remove(index)];
        }
    }
    if all.len() == 1 || miss(&all[0]) <= FURTHEST {
        return Ok(all.swap_remove(0));
    }
    let message = "The life table's values could be probabilities of dying or rates, and its headings do not say \
        which. Choose what they are (`life_table.columns.measure`).";
    let fix = |it: &Closed| Fix::new(it.measure.label(), json!({"life_table": {"columns": {"measure": it.measure}}}));
    Err(Error::new(AMBIGUOUS, message).in_setting("life_table.columns.measure").with_fixes(all.iter().map(fix)))
}
