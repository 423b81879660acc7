//! How a life table was understood, in fields and in words.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{prospects::LAST_ESTIMATED, words::plain};
use crate::{
    analysis::{Choice, LifeTableColumns, Measure},
    diagnostics::Warning,
    text,
};

/// The code of the warning that a country's rates are interpolated.
pub(crate) const APPROXIMATE_LIFE_TABLE: &str = "approximate_life_table";

/// How a life table was understood.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LifeTablePreview {
    /// The layout, in words: "Stata population file".
    pub layout: String,
    /// Every column of the file.
    pub names: Vec<String>,
    /// The columns in use.
    pub columns: LifeTableColumns,
    /// The sexes, as `sex_codes` names them.
    pub sexes: Vec<String>,
    /// The sex that each of the file's own codes stands for, where the layout tells.
    pub codes: BTreeMap<String, String>,
    /// The columns that are further keys.
    pub keys: Vec<String>,
    /// The youngest and oldest age.
    pub ages: [u32; 2],
    /// The first and last year, if the table has years.
    pub years: Option<[i32; 2]>,
    /// Whether each value is a probability for a whole band of ages, and not for one year.
    #[serde(default)]
    pub per_band: bool,
    /// For each sex, the years of life left at the youngest age under the last year's rates, averaged over any further
    /// keys. It is empty if the table ends before 80. For a built-in table the year is the last that is no projection.
    #[serde(default)]
    pub life_expectancy: BTreeMap<String, f64>,
    /// The same as the file states it, if it does.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub stated_expectancy: BTreeMap<String, f64>,
    /// The age from which the file has no rates, if they were continued past it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub continued_from: Option<u32>,
    /// The country's name, for a built-in table.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub country: Option<String>,
}

impl LifeTablePreview {
    /// What was understood, in words that a person can check.
    pub fn summary(&self) -> String {
        let years = match self.years {
            Some([first, last]) if first < last => format!(", years {first} to {last}"),
            Some([only, _]) => format!(", year {only}"),
            None => String::new(),
        };
        if let Some(country) = &self.country {
            return format!(
                "The UN's approximate rates for {country}{years}, projected after {LAST_ESTIMATED}. {}",
                self.expectancy()
            );
        }
        let sexes = if self.sexes.is_empty() { "both sexes together".to_owned() } else { text::list(&self.sexes) };
        let measure = match self.columns.measure {
            Some(Measure::DeathProbability) if self.per_band => "Probability of dying within each band of ages",
            Some(_) if self.per_band => "Probability of surviving each band of ages",
            measure => measure.map_or("", Measure::label),
        };
        let column = self.columns.value.as_ref().map(|name| format!(", from {name}")).unwrap_or_default();
        let [youngest, oldest] = self.ages;
        let continued = self.continued_from.map(|age| {
            format!(
                " From age {age} the rates are extrapolated from their increase at \
                younger ages."
            )
        });
        let continued = continued.unwrap_or_default();
        format!("Ages {youngest} to {oldest}{years}, {sexes}. {measure}{column}.{continued} {}", self.expectancy())
            .trim()
            .to_owned()
    }

    /// "Life expectancy at birth in 2019: 83.1 years (female) and 79.4 years (male)."
    pub fn expectancy(&self) -> String {
        let of_sex = |(sex, years): (&String, &f64)| {
            format!("{years:.1} years{}", if sex.is_empty() { String::new() } else { format!(" ({sex})") })
        };
        let figures: Vec<_> = self.life_expectancy.iter().map(of_sex).collect();
        if figures.is_empty() {
            return String::new();
        }
        let age = if self.ages[0] == 0 { "birth".to_owned() } else { format!("age {}", self.ages[0]) };
        let year = self.year_of_expectancy().map(|year| format!(" in {year}")).unwrap_or_default();
        let stated: Vec<_> = self.stated_expectancy.values().map(|years| format!("{years:.1}")).collect();
        let stated = (stated.len() == figures.len()).then(|| format!(" The file states {}.", text::list(&stated)));
        let mean =
            if self.keys.is_empty() { String::new() } else { format!(", averaged over {}", text::list(&self.keys)) };
        format!("Life expectancy at {age}{year}{mean}: {}.{}", text::list(&figures), stated.unwrap_or_default())
    }

    pub(super) fn year_of_expectancy(&self) -> Option<i32> {
        self.years.map(|[_, last]| if self.country.is_some() { last.min(LAST_ESTIMATED) } else { last })
    }

    /// Whether a column is named as life expectancy is, or the rates give one that few populations have today.
    pub(super) fn wants_checking(&self) -> bool {
        let is_usual = |years: &f64| (70.0..92.0).contains(&(f64::from(self.ages[0]) + years));
        self.names.iter().map(|name| plain(name)).any(|name| name == "ex" || name.contains("expecta"))
            || !self.life_expectancy.values().all(is_usual)
    }

    /// The warning for a built-in table.
    pub(crate) fn warning(&self) -> Option<Warning> {
        let message = format!(
            "The life table for {} is approximate: it is interpolated from the UN's rates for bands of ages in every \
             tenth year. A national life table is better for publication.",
            self.country.as_ref()?
        );
        Some(Warning::new(APPROXIMATE_LIFE_TABLE, message))
    }
}
