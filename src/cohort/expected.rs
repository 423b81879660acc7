//! Matching rows to a life table, and the survival that it gives them.

use std::{borrow::Cow, ops::RangeInclusive, sync::Arc};

use rustc_hash::FxHashMap;
use serde_json::json;

use super::{
    Selection, age,
    follow_up::{self, Spans},
    picked,
};
use crate::{
    analysis::{Analysis, LifeTableMerge},
    diagnostics::{Error, Fix, Result, Warning},
    table::{Column, Factor, LifeTable, LifeTablePreview, Rates, Table, Values, dates, sex_in_words},
    text,
};

const YEAR: f64 = 365.25;

/// In old age the rate more than doubles in this many years.
const FAR_OLDER: i32 = 10;

/// The general population's survival for each row of a cohort.
#[derive(Clone, Debug)]
pub struct Expected {
    strata: Vec<Rates>,
    stratum: Vec<u32>,
    age: Vec<f64>,
    origin: Vec<f64>,
    /// Years in a unit of time.
    unit: f64,
    multiplier: f64,
    life_table: LifeTablePreview,
}

/// The life table's sex for one of the data's codes, whose column has these `levels`.
/// Numbers match only if the data and the life table use the same ones and the column's name does not say otherwise.
pub fn sex_of(code: &str, levels: &[String], merge: &LifeTableMerge, table: &LifeTablePreview) -> Option<String> {
    let own = |code: &str| {
        let sex =
            sex_in_words(code).map(str::to_owned).or(table.codes.get(code).cloned()).unwrap_or(code.to_lowercase());
        table.sexes.contains(&sex).then_some(sex)
    };
    if let Some(given) = merge.sex_codes.get(code) {
        return own(&given.to_string());
    }
    let indicator = merge.sex.as_deref().is_some_and(|name| name.to_lowercase().contains("male"));
    let shared = !indicator && levels.len() > 1 && levels.iter().all(|level| own(level).is_some());
    own(code).filter(|_| shared || code.parse::<f64>().is_err())
}

/// The columns that pick each row's rates.
pub struct Merge<'a> {
    table: &'a LifeTable,
    settings: &'a LifeTableMerge,
    /// The sex, if the life table has one, and then each further key.
    keys: Vec<(&'a Column, Cow<'a, Factor>)>,
    age: Cow<'a, [f64]>,
    origin: Option<Vec<f64>>,
    unit: f64,
}

/// The question for one of the data's columns that the merge needs, with those whose values allow it.
fn ask_for(field: &str, what: &str, data: &Table) -> Error {
    let all_within =
        |numbers: &[f64], range: RangeInclusive<f64>| numbers.iter().all(|it| it.is_nan() || range.contains(it));
    let suits = |column: &&Column| match (field, &column.values) {
        ("age", Values::Numbers(ages)) => all_within(ages, 0.0..=age::OLDEST) && !all_within(ages, 0.0..=12.0),
        ("date", Values::Numbers(years)) => all_within(years, 1800.0..=2200.0),
        ("date", Values::Dates(_)) => true,
        ("sex", _) => column.levels(2).is_some(),
        _ => false,
    };
    let fix = |column: &Column| Fix::new(&column.name, json!({"life_table": {field: column.name}}));
    let message = format!("The life table needs the data's column of {what}. Choose it (`life_table.{field}`).");
    let error = Error::new("missing_setting", message).in_setting(format!("life_table.{field}"));
    error.with_fixes(data.columns().iter().filter(suits).take(8).map(fix))
}

impl<'a> Merge<'a> {
    pub fn new(
        selection: &mut Selection<'a>,
        table: &'a Arc<LifeTable>,
        settings: &'a LifeTableMerge,
        analysis: &Analysis,
        spans: &Spans,
    ) -> Result<Self> {
        let unit = follow_up::unit(&analysis.outcome, "Merging a life table")?.days() / YEAR;
        let data = selection.columns.table();
        let needed = |name: Option<&'a String>, field: &str, what: &str| name.ok_or_else(|| ask_for(field, what, data));
        let preview = table.preview();
        let age =
            age::read(selection, needed(settings.age.as_ref(), "age", "ages at origin")?, preview.ages[0].into())?;
        let origin = match (&settings.date, &spans.origin) {
            (None, origin) if origin.is_some() || preview.years.is_none() => origin.clone(),
            (date, _) => {
                Some(follow_up::dates_or_years(selection, needed(date.as_ref(), "date", "dates or years of origin")?)?)
            }
        };
        if let Some(key) = settings.keys.keys().find(|key| !preview.keys.contains(key)) {
            let message = format!("The life table has no column {key}. Correct `life_table.keys`.");
            return Err(Error::new("missing_column", message).in_column(key).in_setting("life_table.keys"));
        }
        let mut names = Vec::new();
        if !preview.sexes.is_empty() {
            names.push(needed(settings.sex.as_ref(), "sex", "sexes")?);
        } else if settings.sex.is_some() {
            selection.warn(Some(Warning::new(
                "life_table_without_sex",
                "The life table does not tell the sexes apart, so both get the same rates.",
            )));
        }
        for key in &preview.keys {
            names.push(needed(
                settings.keys.get(key).or(selection.columns.has(key).then_some(key)),
                &format!("keys.{key}"),
                key,
            )?);
        }
        let key = |name: &String| {
            selection.require(name).map(|column| (column, column.levels(usize::MAX).unwrap_or_default()))
        };
        let keys = names.into_iter().map(key).collect::<Result<_>>()?;
        Ok(Self { table, settings, keys, age, origin, unit })
    }

    pub fn expected(&self, rows: &[u32], multiplier: f64) -> Result<Expected> {
        let (mut strata, mut stratum, mut seen) = (Vec::new(), Vec::with_capacity(rows.len()), FxHashMap::default());
        let mut codes = Vec::new();
        for &row in rows {
            codes.clear();
            codes.extend(self.keys.iter().map(|key| key.1.codes[row as usize]));
            if !seen.contains_key(&codes) {
                seen.insert(codes.clone(), strata.len() as u32);
                strata.push(self.rates(row as usize)?.clone());
            }
            stratum.push(seen[&codes]);
        }
        let origin = self.origin.as_ref().map_or_else(|| vec![0.0; rows.len()], |origin| picked(origin, rows));
        Ok(Expected {
            strata,
            stratum,
            age: picked(&self.age, rows),
            origin,
            unit: self.unit,
            multiplier,
            life_table: self.table.preview().clone(),
        })
    }

    fn rates(&self, row: usize) -> Result<&Rates> {
        let preview = self.table.preview();
        let mut key: Vec<_> = self.keys.iter().map(|key| key.0.cell(row)).collect();
        if preview.sexes.is_empty() {
            key.insert(0, String::new());
        } else {
            // A labelled value matches by its label. If that names a sex, its code cannot be trusted to match.
            let (column, factor) = &self.keys[0];
            let codes: Vec<_> = factor.levels.iter().map(|level| column.annotations.code(level).to_owned()).collect();
            let by_code = || sex_of(column.annotations.code(&key[0]), &codes, self.settings, preview);
            let by_label = sex_of(&key[0], &factor.levels, self.settings, preview);
            let is_named = sex_in_words(&key[0]).is_some() && self.settings.sex_codes.is_empty();
            key[0] = by_label.or_else(|| by_code().filter(|_| !is_named)).ok_or_else(|| self.unmatched_sex(row))?;
        }
        self.table.rates(&key).ok_or_else(|| {
            let reason =
                format!("the life table has no rates for {}. Correct the cell, or add those rates.", text::list(&key));
            self.keys[self.keys.len() - 1].0.refuse("unmatched_key", row, &reason)
        })
    }

    fn unmatched_sex(&self, row: usize) -> Error {
        let ((column, factor), sexes) = (&self.keys[0], &self.table.preview().sexes);
        let reason = format!(
            "the life table has {}. Say which each code means (`life_table.sex_codes`), or use only the rows that it \
             covers.",
            text::list(sexes)
        );
        let error = column.refuse("unmatched_sex", row, &reason).in_setting("life_table.sex_codes");
        let ([one, two], [first, second]) = (&factor.levels[..], &sexes[..]) else { return error };
        [(first, second), (second, first)].into_iter().fold(error, |error, (first, second)| {
            error.with_fix(
                format!("{one} is {first}, {two} is {second}"),
                json!({"life_table": {"sex_codes": {one: first, two: second}}}),
            )
        })
    }
}

impl Expected {
    /// The rate for each member's whole age and calendar year at exit. Years outside the table are counted.
    pub(super) fn rates_at_exit(&self, time: &[f64], warnings: &mut Vec<Warning>) -> Vec<f64> {
        let (mut outside, mut older) = (0, 0);
        let rate = |(member, time): (usize, &f64)| {
            let (rates, years) = (&self.strata[self.stratum[member] as usize], time * self.unit);
            let (year, [first, last]) = (dates::year(self.origin[member] + (years * YEAR).round()), rates.years());
            outside += usize::from(last > 0 && !(first..=last).contains(&year));
            let (age, [_, oldest]) = ((self.age[member] + years + 1e-9) as i32, rates.ages());
            older += usize::from(age >= oldest + FAR_OLDER);
            rates.at(age, year) * self.unit * self.multiplier
        };
        let rates = time.iter().enumerate().map(rate).collect();
        let message = format!(
            "For {}, follow-up ends in a year outside the life table, so its nearest year was used.",
            text::counted(outside, "row")
        );
        warnings.extend((outside > 0).then(|| Warning::new("years_outside_life_table", message)));
        let message = format!(
            "For {}, follow-up ends {FAR_OLDER} years or more past the life table's oldest age. Its rate was used, \
             which is likely too low.",
            text::counted(older, "row")
        );
        warnings.extend((older > 0).then(|| Warning::new("ages_outside_life_table", message)));
        rates
    }

    /// Writes a member's cumulative background hazard from origin to each of the increasing `times`.
    /// Past the table's oldest age and last year, their rates go on.
    pub fn cumulative_hazard(&self, member: usize, times: &[f64], out: &mut [f64]) {
        let rates = &self.strata[self.stratum[member] as usize];
        let start = 1970.0 + self.origin[member] / YEAR;
        let (mut age, mut year) = (self.age[member] as i32, start.floor() as i32);
        let (mut reached, mut total) = (0.0, 0.0);
        for (time, out) in times.iter().zip(out) {
            let end = time * self.unit;
            loop {
                // The rate changes at each birthday and each new year, until both are past the table.
                let birthday =
                    if age < rates.ages()[1] { f64::from(age + 1) - self.age[member] } else { f64::INFINITY };
                let new_year = if year < rates.years()[1] { f64::from(year + 1) - start } else { f64::INFINITY };
                let next = birthday.min(new_year).min(end);
                (total, reached) = (total + rates.at(age, year) * (next - reached), next);
                if next >= end {
                    break;
                }
                (age, year) = (age + i32::from(birthday == next), year + i32::from(new_year == next));
            }
            *out = total * self.multiplier;
        }
    }

    /// How the life table was understood.
    pub fn life_table(&self) -> &LifeTablePreview {
        &self.life_table
    }

    /// One day, in the unit of time.
    pub fn day(&self) -> f64 {
        (YEAR * self.unit).recip()
    }

    /// The time until a member would be 120 years old, or a year if they are nearly that.
    pub fn lifespan(&self, member: usize) -> f64 {
        (120.0 - self.age[member]).max(1.0) / self.unit
    }

    /// The time from a member's origin to a date written as `YYYY-MM-DD` in `setting`.
    pub fn times_to(&self, setting: &str, date: &str) -> Result<Vec<f64>> {
        let date = follow_up::calendar_date(setting, date)?;
        Ok(self.origin.iter().map(|origin| (date - origin) / YEAR / self.unit).collect())
    }
}
