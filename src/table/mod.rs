//! Bytes to typed columns, with a record of how they were read.

mod annotations;
mod bundle;
mod calendar;
mod cells;
mod column;
mod dated;
pub mod dates;
mod decode;
#[cfg_attr(not(feature = "formats"), path = "formats/utf8_only.rs")]
mod formats;
mod layout;
mod life_table;
mod preview;
mod read;
mod records;
mod reshape;
mod resolve;
#[cfg(feature = "formats")]
mod verbatim;

use std::sync::Arc;

pub use annotations::{Annotations, ValueLabel};
pub use bundle::bundle;
pub use calendar::Calendar;
pub(crate) use cells::{is_missing, is_unknown};
pub use column::{Column, Factor, Values};
use decode::check_shape;
pub use decode::check_size;
#[cfg(feature = "app")]
pub(crate) use life_table::{AMBIGUOUS, UNUSABLE, numbered};
pub(crate) use life_table::{APPROXIMATE_LIFE_TABLE, choosing};
pub use life_table::{LifeTable, LifeTablePreview, Rates, sex_in_words};
pub use preview::{ColumnPreview, Preview};
pub(crate) use reshape::{EVENT, FIRST_VALUE, GROUP, STACKED, describes_redcap_row};

#[cfg(feature = "formats")]
pub(crate) use verbatim::Verbatim;

use crate::{
    analysis::Reading,
    diagnostics::{Error, Result, Warning},
    text,
};

/// The code of the error by which a build without the feature `formats` refuses a file that needs it.
pub const NEEDS_FORMATS: &str = "needs_formats";
/// The label of the column of upper ends that an interval-censored `Surv` of R's gives.
pub(crate) const UPPER_END: &str = "The time by which the event had happened";
/// The largest file, in bytes.
pub const MOST_BYTES: usize = 500 << 20;
/// The most rows in a file.
pub const MOST_ROWS: usize = 5_000_000;
/// The most columns in a file.
pub const MOST_COLUMNS: usize = 2000;
/// The most cells in a file.
pub const MOST_CELLS: usize = 120_000_000;
/// The most levels of a factor.
pub const MOST_LEVELS: usize = 100;

/// The usual encodings: each one's label, as `reading.encoding` takes it, and its name.
pub const ENCODINGS: [(&str, &str); 12] = [
    ("utf-8", "UTF-8"),
    ("utf-16le", "UTF-16"),
    ("windows-1252", "Western European"),
    ("windows-1250", "Central European"),
    ("windows-1251", "Cyrillic"),
    ("windows-1253", "Greek"),
    ("windows-1254", "Turkish"),
    ("macintosh", "Mac Roman"),
    ("shift_jis", "Japanese"),
    ("gbk", "Chinese"),
    ("big5", "Traditional Chinese"),
    ("euc-kr", "Korean"),
];

/// A file as typed columns.
#[derive(Clone, Debug)]
pub struct Table {
    columns: Vec<Column>,
    rows: usize,
    /// The settings in force, detected or given.
    reading: Reading,
    sheets: Vec<String>,
    warnings: Vec<Warning>,
}

impl Table {
    /// Reads a file in any format that `docs/data.md` lists.
    pub fn read(bytes: &[u8], reading: &Reading) -> Result<Self> {
        read::table(bytes, reading)
    }

    /// A table of numbers, as a simulation draws them. The columns are equally long.
    pub fn from_numbers(columns: Vec<(String, Vec<f64>)>) -> Self {
        let rows = columns.first().map_or(0, |(_, values)| values.len());
        let columns = columns.into_iter().map(|(name, values)| Column::new(name, Values::Numbers(values))).collect();
        Self::of_columns(columns, rows)
    }

    pub(crate) fn of_columns(columns: Vec<Column>, rows: usize) -> Self {
        Self { columns, rows, reading: Reading::default(), sheets: Vec::new(), warnings: Vec::new() }
    }

    /// The table in which a cell of some columns that is no number or date, though the others are, counts as missing.
    pub(crate) fn without_typing_errors(self: &Arc<Self>, names: &[String]) -> Arc<Self> {
        let is_mistyped = |column: &Column| {
            let is_named = names.iter().any(|name| self.find(name).is_some_and(|it| it.name == column.name));
            is_named && column.problem.as_ref().is_some_and(|it| it.code.starts_with("not_a_"))
        };
        let mut table = self.clone();
        for (index, _) in self.columns.iter().enumerate().filter(|(_, column)| is_mistyped(column)) {
            Arc::make_mut(&mut table).columns[index].problem = None;
        }
        table
    }

    /// The settings in force, detected or given.
    #[cfg(feature = "formats")]
    pub(crate) fn reading(&self) -> &Reading {
        &self.reading
    }

    /// The number of rows of data.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The columns, in the file's order.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// What was set aside or assumed in reading the file as a whole.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The column with this name or, failing that, with this name in another letter case.
    pub fn find(&self, name: &str) -> Option<&Column> {
        let exact = self.columns.iter().find(|column| column.name == name);
        exact.or_else(|| self.columns.iter().find(|column| column.name.to_lowercase() == name.trim().to_lowercase()))
    }

    /// The column with this name, if it is there and could be read.
    pub fn column(&self, name: &str) -> Result<&Column> {
        let column = self.find(name).ok_or_else(|| self.missing(name))?;
        column.problem.clone().map_or(Ok(column), Err)
    }

    fn missing(&self, name: &str) -> Error {
        let names: Vec<_> = self.columns.iter().map(|column| text::shortened(&column.name, 40)).collect();
        let message = format!("The data has no column {}. Choose from {}.", text::quoted(name), text::list(&names));
        Error::new("missing_column", message).in_column(name)
    }
}
