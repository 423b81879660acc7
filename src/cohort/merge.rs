//! Matching rows to a life table: each by its own columns, or all by one summary.

use std::{borrow::Cow, ops::RangeInclusive, sync::Arc};

use rustc_hash::FxHashMap;
use serde_json::json;

use super::{
    Selection, age,
    expected::{Expected, Sex, YEAR},
    follow_up, picked,
    spans::Spans,
};
use crate::{
    analysis::{Analysis, CohortSummary, ColumnType, LifeTableMerge},
    diagnostics::{Error, Fix, Result, Warning},
    table::{Column, Factor, LifeTable, LifeTablePreview, Rates, Table, Values, choosing, dates, sex_in_words},
    text,
};

/// The most populations that are offered as answers.
const MOST_POPULATIONS: usize = 12;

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
        ("date", _) => column.kind() == ColumnType::Date || column.lacks_days(),
        ("sex", _) => column.levels(2).is_some(),
        _ => false,
    };
    let fix = |column: &Column| Fix::new(&column.name, json!({"life_table": {field: column.name}}));
    let or_one = if field.starts_with("keys") { ", or name the one to use (`life_table.population`)" } else { "" };
    let message =
        format!("The life table needs the column of {what} in your data. Choose it (`life_table.{field}`){or_one}.");
    let error = Error::new("missing_setting", message).in_setting(format!("life_table.{field}"));
    let summary = Fix::new("Use a mean age and a proportion of men", LifeTableMerge::by_summary());
    error.with_fixes(
        data.columns().iter().filter(suits).take(8).map(fix).chain((!field.starts_with("keys")).then_some(summary)),
    )
}

impl<'a> Merge<'a> {
    pub fn new(
        selection: &mut Selection<'a>,
        table: &'a Arc<LifeTable>,
        settings: &'a LifeTableMerge,
        analysis: &Analysis,
        spans: &Spans,
    ) -> Result<Self> {
        let unit = years_in_unit(analysis)?;
        let data = selection.columns.table();
        let needed = |name: Option<&'a String>, field: &str, what: &str| name.ok_or_else(|| ask_for(field, what, data));
        let preview = table.preview();
        let youngest = preview.ages[0].into();
        let given_age = match (&settings.birth, settings.age.as_ref()) {
            (Some(_), _) => None,
            (None, name) => {
                Some(age::read(selection, needed(name, "age", "ages at origin")?, settings.age_unit, youngest)?)
            }
        };
        let origin = match (&settings.date, &spans.origin) {
            (None, origin) if origin.is_some() || preview.years.is_none() && given_age.is_some() => origin.clone(),
            (date, _) => {
                Some(follow_up::dates_or_years(selection, needed(date.as_ref(), "date", "dates or years of origin")?)?)
            }
        };
        let age = match (&settings.birth, &origin) {
            (Some(birth), Some(origin)) => age::from_birth(selection, birth, origin, youngest)?.into(),
            _ => given_age.unwrap_or_default(),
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
                "The life table does not distinguish between the sexes, so both sexes get the same rates.",
            )));
        }
        let column_of = |key: &'a String| settings.keys.get(key).or(selection.columns.has(key).then_some(key));
        for key in &preview.keys {
            let ask = || {
                let is_open = |key: &String| !settings.keys.contains_key(key) && !selection.columns.has(key);
                let so_far = settings.population.as_ref().map(|name| format!("{name} / ")).unwrap_or_default();
                let answers = table.populations(is_open).into_iter().map(|name| choosing(&format!("{so_far}{name}")));
                ask_for(&format!("keys.{key}"), key, data).with_fixes(answers.take(MOST_POPULATIONS))
            };
            names.push(column_of(key).ok_or_else(ask)?);
        }
        let key = |name: &String| {
            selection.require(name).map(|column| (column, column.levels(usize::MAX).unwrap_or_default()))
        };
        let keys = names.into_iter().map(key).collect::<Result<_>>()?;
        Ok(Self { table, settings, keys, age, origin, unit })
    }

    pub fn expected(&self, rows: &[u32], multiplier: f64) -> Result<Expected> {
        let mut strata = Vec::new();
        let mut stratum = Vec::with_capacity(rows.len());
        let mut seen = FxHashMap::default();
        let mut codes = Vec::new();
        for &row in rows {
            codes.clear();
            codes.extend(self.keys.iter().map(|(_, factor)| factor.codes[row as usize]));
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
            blend: Vec::new(),
            age: picked(&self.age, rows),
            origin,
            unit: self.unit,
            multiplier,
            life_table: self.table.preview().clone(),
        })
    }

    fn rates(&self, row: usize) -> Result<&Rates> {
        let preview = self.table.preview();
        let mut key: Vec<_> = self.keys.iter().map(|(column, _)| column.cell(row)).collect();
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
            let (last_key, _) = &self.keys[self.keys.len() - 1];
            last_key.refuse("unmatched_key", row, &reason)
        })
    }

    fn unmatched_sex(&self, row: usize) -> Error {
        let (column, factor) = &self.keys[0];
        let sexes = &self.table.preview().sexes;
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

/// The years in the analysis's unit of time.
fn years_in_unit(analysis: &Analysis) -> Result<f64> {
    Ok(analysis.outcome.required_unit("Merging a life table")?.days() / YEAR)
}

/// The expected survival of some rows that share one summary.
pub fn from_summary(table: &LifeTable, summary: &CohortSummary, analysis: &Analysis, rows: usize) -> Result<Expected> {
    let preview = table.preview();
    let merge = analysis.life_table.clone().unwrap_or_default();
    let refuse = |code: &str, field: &str, message: String| {
        Error::new(code, format!("{message} (`life_table.cohort.{field}`)."))
            .in_setting(format!("life_table.cohort.{field}"))
    };
    let ask = |field: &str, what: &str| refuse("missing_setting", field, format!("Give the cohort's {what}"));
    if !preview.keys.is_empty() {
        let message = format!(
            "The life table has rates for each {}, and a summary of the cohort (`life_table.cohort`) cannot choose \
             among them. Use a life table that has rates by age, sex and year only.",
            text::list(&preview.keys)
        );
        return Err(Error::new("unmatched_key", message).in_setting("life_table.cohort"));
    }
    let age = summary.age.ok_or_else(|| ask("age", "mean age at the start of follow-up"))?;
    if age < preview.ages[0].into() {
        let message = format!(
            "The life table starts at age {}. Use a table that includes younger ages, or correct the \
            age",
            preview.ages[0]
        );
        return Err(refuse("invalid_age", "age", message));
    }
    let mut blend = vec![Sex { name: String::new(), share: 1.0 }];
    if !preview.sexes.is_empty() {
        let male = summary.male.ok_or_else(|| ask("male", "proportion of men, such as 0.52"))?;
        blend =
            [("male", male), ("female", 1.0 - male)].map(|(name, share)| Sex { name: name.to_owned(), share }).into();
    }
    let (mut strata, mut known) = (Vec::new(), Vec::new());
    for sex in blend {
        match table.rates(&[sex_of(&sex.name, &[], &merge, preview).unwrap_or_default()]) {
            Some(rates) => {
                strata.push(rates.clone());
                known.push(sex);
            }
            None if sex.share == 0.0 => {}
            None => {
                let (name, sexes) = (sex.name, text::list(&preview.sexes));
                let message = format!(
                    "The life table has {sexes}, and no rates for {name}. Add those rates, or correct the proportion \
                     of men"
                );
                return Err(refuse("unmatched_sex", "male", message));
            }
        }
    }
    let origin = match (summary.year, preview.years) {
        (None, Some(_)) => return Err(ask("year", "year at the start of follow-up")),
        (year, _) => year.and_then(|year| dates::from_calendar(year as u32, 7, 1)).unwrap_or_default(),
    };
    Ok(Expected {
        strata,
        stratum: vec![0; rows],
        blend: known,
        age: vec![age; rows],
        origin: vec![origin; rows],
        unit: years_in_unit(analysis)?,
        multiplier: analysis.outcome.background_multiplier.unwrap_or(1.0),
        life_table: preview.clone(),
    })
}
