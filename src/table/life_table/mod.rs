//! Population death rates by age, sex, year and further keys.

mod layouts;
mod rates;

use std::collections::BTreeMap;

pub use layouts::sex_in_words;
pub use rates::Rates;
use serde::{Deserialize, Serialize};

use super::{decode, formats::Workbook, layout};
use crate::{
    analysis::{LifeTableColumns, LifeTableMerge, Reading, Separator},
    diagnostics::{Error, Result},
    text,
};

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
}

fn refuse(message: impl Into<String>) -> Error {
    Error::new("unreadable_life_table", message).in_setting("life_table.columns")
}

impl LifeTable {
    /// Reads a life table in any of the recognised layouts, or by the columns that `merge` names.
    pub fn read(bytes: &[u8], merge: &LifeTableMerge) -> Result<Self> {
        let about = |error: Error| Error::new(&error.code, format!("In the life table: {}", error.message));
        let (mut preview, entries) = layouts::read(&sheets(bytes, merge).map_err(about)?, merge)?;
        let mut strata = BTreeMap::new();
        for (key, entries) in entries {
            let rates = Rates::new(entries).map_err(|fault| {
                let stratum: Vec<_> = key.iter().filter(|it| !it.is_empty()).collect();
                let whom = if stratum.is_empty() { String::new() } else { format!(" for {}", text::list(&stratum)) };
                refuse(format!("The life table{whom} has {fault}. Check its columns (`life_table.columns`)."))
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
        Ok(Self { strata, preview })
    }

    /// The columns of a file that was not understood as a life table, so that they can be named by hand.
    pub fn column_names(bytes: &[u8], reading: &Reading) -> Result<Vec<String>> {
        if Workbook::open(bytes)?.is_some() {
            return Ok(super::Table::read(bytes, reading)?.columns.into_iter().map(|column| column.name).collect());
        }
        let text = decode::decode(bytes, reading.encoding.as_deref())?.text;
        let mut lines =
            layout::lines(layout::head(&text), reading.separator.map_or_else(|| layout::separator(&text), Ok)?, 40);
        Ok(lines.swap_remove(layout::header(&lines, reading.header_line)?).1)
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

/// Each sheet's name and lines. A text file is one sheet without a name.
fn sheets(bytes: &[u8], merge: &LifeTableMerge) -> Result<Vec<(String, Vec<layout::Line>)>> {
    const MOST_LINES: usize = 3_000_000;
    decode::check_size(bytes.len())?;
    let mut sheets = Vec::new();
    if let Some(mut workbook) = Workbook::open(bytes)? {
        for name in
            workbook.sheets().into_iter().filter(|name| merge.reading.sheet.as_ref().is_none_or(|it| it == name))
        {
            let lines = layout::lines(&workbook.text(&name)?, Separator::Tab, MOST_LINES);
            sheets.push((name, lines));
        }
    } else {
        let text = decode::decode(bytes, merge.reading.encoding.as_deref())?.text;
        let separator = merge.reading.separator.map_or_else(|| layout::separator(&text), Ok)?;
        // The patients' file may be tried as a life table, and must not be read whole to find that it is none.
        layouts::header(&layout::lines(layout::head(&text), separator, 40), &merge.columns)
            .ok_or_else(layouts::unrecognised)?;
        sheets.push((String::new(), layout::lines(&text, separator, MOST_LINES)));
    }
    if sheets.iter().any(|sheet| sheet.1.len() >= MOST_LINES) {
        return Err(Error::new(
            "too_large",
            "It has 3 million lines or more. Keep only the years and regions that you need.",
        ));
    }
    Ok(sheets)
}
