//! Population death rates by age, sex, year and further keys.

mod by_numbers;
mod entries;
mod header;
mod measure;
mod preview;
mod prospects;
mod rates;
mod sheets;
mod words;

use std::collections::{BTreeMap, BTreeSet};

#[cfg(feature = "app")]
pub(crate) use by_numbers::numbered;
use entries::Strata;
pub(crate) use preview::APPROXIMATE_LIFE_TABLE;
pub use preview::LifeTablePreview;
pub use rates::Rates;
pub use words::sex_in_words;
use words::without_sex;

use crate::{
    analysis::{LifeTableMerge, Measure, Reading},
    diagnostics::{Error, Fix, Result},
    text,
};

/// A table that ends before this age says too little of how long people live.
const OLD_AGE: u32 = 80;

/// The code of the error for a life table that raises a question.
pub(crate) const AMBIGUOUS: &str = "ambiguous_life_table";
/// The code of the error for one that is understood, and does not hold the rates of calendar years.
pub(crate) const UNUSABLE: &str = "unusable_life_table";
const SHEET: &str = "life_table.reading.sheet";
const POPULATION: &str = "life_table.population";
const NOT_RECOGNISED: &str = "No columns of ages and rates were recognised";

/// A life table: one grid of rates for each combination of sex and further keys.
#[derive(Clone, Debug)]
pub struct LifeTable {
    /// By sex, which is empty if the table has none, and then the further keys in lower case.
    strata: BTreeMap<Vec<String>, Rates>,
    preview: LifeTablePreview,
}

fn refuse(message: impl Into<String>) -> Error {
    Error::new("unreadable_life_table", message).in_setting("life_table.columns")
}

/// The question for a file whose sheets cover the same people and years, as one for each country does.
fn which_sheet(names: &[String]) -> Error {
    let message =
        format!("The file holds several life tables: {}. Choose one (`life_table.reading.sheet`).", text::list(names));
    let fix = |name: &String| Fix::new(name, serde_json::json!({"life_table": {"reading": {"sheet": name}}}));
    Error::new(AMBIGUOUS, message).in_setting(SHEET).with_fixes(names.iter().map(fix))
}

/// The same for one that has a sheet for each sex of each population.
fn which_population(names: &[String]) -> Error {
    let message =
        format!("The file holds the life tables of {}. Choose one (`life_table.population`).", text::list(names));
    Error::new(AMBIGUOUS, message).in_setting(POPULATION).with_fixes(names.iter().map(|name| choosing(name)))
}

/// The change of settings that chooses a population.
pub(crate) fn choosing(population: &str) -> Fix {
    Fix::new(population, serde_json::json!({"life_table": {"population": population}}))
}

/// Keeps the strata in which some further key has a value, and removes that key. None if no key has it.
fn keep_population(value: &str, preview: &mut LifeTablePreview, strata: &mut Strata) -> Option<()> {
    let value = value.trim().to_lowercase();
    let at = (1..=preview.keys.len()).find(|&at| strata.keys().any(|key| key.get(at) == Some(&value)))?;
    preview.keys.remove(at - 1);
    let own = std::mem::take(strata).into_iter().filter(|(key, _)| key.get(at) == Some(&value));
    strata.extend(own.map(|(key, entries)| ([&key[..at], &key[at + 1..]].concat(), entries)));
    Some(())
}

/// Reads a life table by the names of its columns. Its population is named by its sheets and the values of its further
/// keys, with slashes between them.
fn by_names(bytes: &[u8], merge: &LifeTableMerge) -> Result<(LifeTablePreview, Strata)> {
    let (mut preview, mut entries) = (LifeTablePreview::default(), Strata::new());
    let mut sheets = sheets::read(bytes, merge)?;
    let mut wanted: Vec<_> = merge.population.iter().flat_map(|names| names.split(" / ")).collect();
    let is_of = |sheet: &entries::Sheet, name: &str| without_sex(&sheet.name).to_lowercase() == name.to_lowercase();
    if let Some(index) = wanted.iter().position(|name| sheets.iter().any(|sheet| is_of(sheet, name))) {
        let name = wanted.remove(index);
        sheets.retain(|sheet| is_of(sheet, name));
    }
    let (mut names, mut is_one_of_several) = (Vec::new(), false);
    for sheet in sheets {
        let mut own = Strata::new();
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
        let mut populations: Vec<_> = names.iter().map(|name| without_sex(name)).collect();
        populations.sort();
        populations.dedup();
        let has_sexes = (2..names.len()).contains(&populations.len());
        return Err(if has_sexes { which_population(&populations) } else { which_sheet(&names) });
    }
    for name in wanted {
        let unknown = || refuse(format!("The life table has no population {}.", text::quoted(name)));
        keep_population(name, &mut preview, &mut entries).ok_or_else(unknown)?;
    }
    Ok((preview, entries))
}

impl LifeTable {
    /// Reads a life table by the names of its columns or by how its numbers behave, or as `merge` points them out.
    /// [`bundle`](super::bundle) joins the files of one that comes in several.
    pub fn read(bytes: &[u8], merge: &LifeTableMerge) -> Result<Self> {
        Self::read_for(bytes, merge, &mut |_| true)
    }

    /// The same for data that has only some columns. What seem to be further keys, but match none of those, may be
    /// years or sexes under other names.
    pub(crate) fn read_for(
        bytes: &[u8],
        merge: &LifeTableMerge,
        has_column: &mut dyn FnMut(&str) -> bool,
    ) -> Result<Self> {
        if prospects::is_prospects(bytes) {
            return Self::new(prospects::read(bytes, merge)?);
        }
        if merge.country.is_some() {
            let message = "Both a life table file and a country (`life_table.country`) were given. Keep only one of \
                them.";
            let error = Error::new("conflicting_settings", message).in_setting("life_table.country");
            return Err(error.with_fix("Use the file", serde_json::json!({"life_table": {"country": null}})));
        }
        let by_numbers = || by_numbers::read(bytes, merge).and_then(Self::new);
        if merge.columns.male.is_some()
            || merge.columns.female.is_some()
            || merge.columns.measure == Some(Measure::Survivors)
        {
            return by_numbers();
        }
        if merge.population.is_some() {
            return by_numbers().or_else(|error| by_names(bytes, merge).and_then(Self::new).map_err(|_| error));
        }
        match by_names(bytes, merge).and_then(Self::new) {
            Ok(named) if named.preview.keys.iter().any(|key| !merge.keys.contains_key(key) && !has_column(key)) => {
                Ok(by_numbers().unwrap_or(named))
            }
            Ok(named) if merge.columns == Default::default() && named.preview.wants_checking() => {
                Ok(named.checked_against(by_numbers().ok()))
            }
            Ok(named) => Ok(named),
            Err(error) if error.code == UNUSABLE => Err(error),
            Err(error) => by_numbers().map_err(|other| {
                let is_blank = |error: &Error| error.message.starts_with(NOT_RECOGNISED);
                let asks_sheet = matches!(error.setting.as_deref(), Some(SHEET | POPULATION));
                let says_more = [AMBIGUOUS, UNUSABLE].contains(&&*other.code) || is_blank(&error) && !is_blank(&other);
                if says_more && !asks_sheet { other } else { error }
            }),
        }
    }

    /// This table, unless the other reading is the right one: by the file's own life expectancy, or because the values
    /// behave as quite another measure than their name suggests.
    fn checked_against(mut self, other: Option<Self>) -> Self {
        /// In years.
        const CLOSE: f64 = 0.5;
        const FAR: f64 = 5.0;
        let is_alike = |it: &Self| it.preview.ages[0] == self.preview.ages[0] && self.preview.keys.is_empty();
        let Some(other) = other.filter(is_alike) else { return self };
        let stated = &other.preview.stated_expectancy;
        let misses = |table: &Self, wanted: &BTreeMap<String, f64>, limit: f64| {
            let own = &table.preview.life_expectancy;
            wanted.iter().any(|(sex, wanted)| own.get(sex).is_some_and(|own| (own - wanted).abs() > limit))
        };
        let is_other_measure = other.preview.columns.measure != self.preview.columns.measure
            && misses(&self, &other.preview.life_expectancy, FAR);
        if !misses(&other, stated, CLOSE) && (misses(&self, stated, CLOSE) || is_other_measure) {
            return other;
        }
        if stated.keys().all(|sex| self.preview.life_expectancy.contains_key(sex)) {
            self.preview.stated_expectancy = other.preview.stated_expectancy;
        }
        self
    }

    fn new((mut preview, mut entries): (LifeTablePreview, Strata)) -> Result<Self> {
        if entries.keys().any(|key| key.len() != 1 + preview.keys.len()) {
            return Err(refuse("The life table's sheets or files have different columns. Give them the same columns."));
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
        let mut sexes: Vec<_> = strata.keys().filter(|_| preview.ages[1] >= OLD_AGE).collect();
        sexes.dedup_by_key(|key| &key[0]);
        for key in sexes {
            let of_sex = || strata.iter().filter(|(other, _)| other[0] == key[0]).map(|(_, rates)| rates);
            let expectancy = |rates: &Rates| rates.life_expectancy_in(preview.year_of_expectancy().unwrap_or_default());
            let mean = of_sex().map(expectancy).sum::<f64>() / of_sex().count() as f64;
            preview.life_expectancy.insert(key[0].clone(), mean);
        }
        Ok(Self { strata, preview })
    }

    /// The columns of a file that was not understood as a life table, so that they can be named by hand.
    pub fn column_names(bytes: &[u8], reading: &Reading) -> Result<Vec<String>> {
        sheets::column_names(bytes, reading)
    }

    /// The first lines of the sheet that seems to hold the table, for pointing at its columns.
    #[cfg(feature = "worker")]
    pub(crate) fn first_lines(bytes: &[u8], reading: &Reading) -> Result<Vec<Vec<String>>> {
        by_numbers::first_lines(bytes, reading)
    }

    /// How the life table was understood.
    pub fn preview(&self) -> &LifeTablePreview {
        &self.preview
    }

    /// The combinations of values that some of the further keys have, each as `life_table.population` names it.
    pub(crate) fn populations(&self, is_open: impl Fn(&String) -> bool) -> BTreeSet<String> {
        let name = |key: &Vec<String>| {
            let open = key[1..].iter().zip(&self.preview.keys).filter(|(_, name)| is_open(name));
            open.map(|(value, _)| text::capitalised(value)).collect::<Vec<_>>().join(" / ")
        };
        self.strata.keys().map(name).collect()
    }

    /// The rates for a sex, empty if the table has none, followed by the value of each further key.
    pub fn rates(&self, key: &[String]) -> Option<&Rates> {
        self.strata.get(&key.iter().map(|it| it.to_lowercase()).collect::<Vec<_>>())
    }
}
