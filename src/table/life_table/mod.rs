//! Population death rates by age, sex, year and further keys.

mod entries;
mod header;
mod measure;
mod rates;
mod sheets;

use std::collections::BTreeMap;

pub use header::sex_in_words;
pub use rates::Rates;
use serde::{Deserialize, Serialize};

use crate::{
    analysis::{Choice, LifeTableColumns, LifeTableMerge, Measure, Reading},
    diagnostics::{Error, Fix, Result},
    text,
};

/// A table that ends before this age says too little of how long people live.
const OLD_AGE: u32 = 80;

/// A life table: one grid of rates for each combination of sex and further keys.
#[derive(Clone, Debug)]
pub struct LifeTable {
    /// By sex, which is empty if the table has none, and then the further keys in lower case.
    strata: BTreeMap<Vec<String>, Rates>,
    preview: LifeTablePreview,
}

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
    /// keys. It is empty if the table ends before 80.
    #[serde(default)]
    pub life_expectancy: BTreeMap<String, f64>,
}

impl LifeTablePreview {
    /// What was understood, in words that a person can check.
    pub fn summary(&self) -> String {
        let years = match self.years {
            Some([first, last]) if first < last => format!(", years {first} to {last}"),
            Some([only, _]) => format!(", year {only}"),
            None => String::new(),
        };
        let sexes = if self.sexes.is_empty() { "both sexes together".to_owned() } else { text::list(&self.sexes) };
        let measure = match self.columns.measure {
            Some(Measure::DeathProbability) if self.per_band => "Probability of dying within each band of ages",
            Some(_) if self.per_band => "Probability of surviving each band of ages",
            measure => measure.map_or("", Measure::label),
        };
        let column = self.columns.value.as_ref().map(|name| format!(", from {name}")).unwrap_or_default();
        let [youngest, oldest] = self.ages;
        format!("Ages {youngest} to {oldest}{years}, {sexes}. {measure}{column}. {}", self.expectancy())
            .trim()
            .to_owned()
    }

    /// "Life expectancy at birth in 2019: 83.1 years (female) and 79.4 years (male)."
    pub fn expectancy(&self) -> String {
        let of_sex = |(sex, years): (&String, &f64)| {
            format!("{years:.1} years{}", if sex.is_empty() { String::new() } else { format!(" ({sex})") })
        };
        let figures: Vec<_> = self.life_expectancy.iter().map(of_sex).collect();
        let age = if self.ages[0] == 0 { "birth".to_owned() } else { format!("age {}", self.ages[0]) };
        let year = self.years.map(|[_, last]| format!(" in {last}")).unwrap_or_default();
        if figures.is_empty() {
            String::new()
        } else {
            format!("Life expectancy at {age}{year}: {}.", text::list(&figures))
        }
    }
}

fn refuse(message: impl Into<String>) -> Error {
    Error::new("unreadable_life_table", message).in_setting("life_table.columns")
}

/// The question for a file whose sheets cover the same people and years, as one for each country does.
fn which_sheet(names: &[String]) -> Error {
    let message =
        format!("The file holds several life tables: {}. Choose one (`life_table.reading.sheet`).", text::list(names));
    let fix = |name: &String| Fix::new(name, serde_json::json!({"life_table": {"reading": {"sheet": name}}}));
    Error::new("ambiguous_life_table", message).in_setting("life_table.reading.sheet").with_fixes(names.iter().map(fix))
}

impl LifeTable {
    /// Reads a life table in any of the recognised layouts, or by the columns that `merge` names.
    /// [`bundle`](super::bundle) joins the files of one that comes in several.
    pub fn read(bytes: &[u8], merge: &LifeTableMerge) -> Result<Self> {
        let (mut preview, mut entries) = (LifeTablePreview::default(), entries::Strata::new());
        let (mut names, mut is_one_of_several) = (Vec::new(), false);
        for sheet in sheets::read(bytes, merge)? {
            let mut own = entries::Strata::new();
            preview = entries::read(&sheet, merge, &mut own)?;
            for (key, own) in own {
                let earlier = entries.entry(key).or_default();
                is_one_of_several |=
                    own.first().is_some_and(|own| earlier.iter().any(|it| it.years == own.years && it.age == own.age));
                earlier.extend(own);
            }
            names.push(sheet.name);
        }
        if is_one_of_several && !super::bundle::is_bundle(bytes) {
            return Err(which_sheet(&names));
        }
        if entries.keys().any(|key| key.len() != 1 + preview.keys.len()) {
            return Err(refuse("The life table's sheets or files have different columns. Give them the same ones."));
        }
        if entries.keys().any(|key| key[0].is_empty()) && entries.keys().any(|key| !key[0].is_empty()) {
            // A table for everyone, beside those for each sex, is not needed.
            entries.retain(|key, _| !key[0].is_empty());
        }
        let mut strata = BTreeMap::new();
        for (key, entries) in entries {
            let rates = Rates::new(entries).map_err(|fault| {
                let stratum: Vec<_> = key.iter().filter(|it| !it.is_empty()).collect();
                let whom = if stratum.is_empty() { String::new() } else { format!(" for {}", text::list(&stratum)) };
                refuse(format!(
                    "The life table{whom} has {fault}. Check its columns (`life_table.columns`), and that \
                     each file says which sex it is for."
                ))
            })?;
            strata.insert(key, rates);
        }
        let span =
            |ends: fn(&Rates) -> [i32; 2]| strata.values().map(ends).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        preview.ages = span(Rates::ages)
            .ok_or_else(|| refuse("The life table has no rates. Check its columns."))?
            .map(|age| age as u32);
        preview.years = span(Rates::years).filter(|years| years[1] > 0);
        preview.sexes = strata.keys().map(|key: &Vec<String>| key[0].clone()).filter(|sex| !sex.is_empty()).collect();
        preview.sexes.dedup();
        for key in strata.keys().filter(|_| preview.ages[1] >= OLD_AGE) {
            let of_sex = || strata.iter().filter(|(other, _)| other[0] == key[0]).map(|(_, rates)| rates);
            let mean = || of_sex().map(Rates::life_expectancy).sum::<f64>() / of_sex().count() as f64;
            preview.life_expectancy.entry(key[0].clone()).or_insert_with(mean);
        }
        Ok(Self { strata, preview })
    }

    /// The columns of a file that was not understood as a life table, so that they can be named by hand.
    pub fn column_names(bytes: &[u8], reading: &Reading) -> Result<Vec<String>> {
        sheets::column_names(bytes, reading)
    }

    /// How the life table was understood.
    pub fn preview(&self) -> &LifeTablePreview {
        &self.preview
    }

    /// The rates for a sex, empty if the table has none, followed by the value of each further key.
    pub fn rates(&self, key: &[String]) -> Option<&Rates> {
        self.strata.get(&key.iter().map(|it| it.to_lowercase()).collect::<Vec<_>>())
    }
}
