//! Bytes to typed columns, with a record of how they were read.

use serde::{Deserialize, Serialize};

use crate::{
    analysis::{ColumnType, LifeTableColumns, LifeTableMerge, Reading},
    diagnostics::{Error, Result, Warning},
};

/// A file as typed columns.
#[derive(Clone, Debug)]
pub struct Table {}

impl Table {
    /// Reads a text file or a workbook.
    pub fn read(_bytes: &[u8], _reading: &Reading) -> Result<Self> {
        todo!()
    }

    /// A table of numbers, as a simulation draws them. The columns are equally long.
    pub fn from_numbers(_columns: Vec<(String, Vec<f64>)>) -> Self {
        todo!()
    }

    /// What the page shows of the table, small enough to pass between threads.
    pub fn preview(&self) -> Preview {
        todo!()
    }
}

/// How a table was read, and what it holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Preview {
    /// The number of rows of data.
    pub rows: usize,
    /// The settings in force, detected or given.
    pub reading: Reading,
    /// The sheets of a workbook.
    pub sheets: Vec<String>,
    /// The columns, in the file's order.
    pub columns: Vec<ColumnPreview>,
    /// What was set aside or merged in reading.
    pub warnings: Vec<Warning>,
}

/// One column of a [`Preview`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ColumnPreview {
    /// The column's name.
    pub name: String,
    /// What it was read as.
    pub kind: ColumnType,
    /// How many rows have no value.
    pub missing: usize,
    /// The first rows' values as read, empty where missing.
    pub first: Vec<String>,
    /// Every distinct value in sorted order, as an analysis names it; empty if there are too many for a factor.
    pub levels: Vec<String>,
    /// The least, median and greatest of a column of numbers.
    pub range: Option<[f64; 3]>,
    /// Why the column cannot be used as it is, such as a mistyped cell or an ambiguous date.
    pub problem: Option<Error>,
}

/// Population death rates by age, sex, year and further keys.
#[derive(Clone, Debug)]
pub struct LifeTable {}

impl LifeTable {
    /// Reads a life table in any of the recognised layouts, or by the columns that `merge` names.
    pub fn read(_bytes: &[u8], _merge: &LifeTableMerge) -> Result<Self> {
        todo!()
    }

    /// How the life table was understood.
    pub fn preview(&self) -> LifeTablePreview {
        todo!()
    }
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
    /// The columns that are further keys.
    pub keys: Vec<String>,
    /// The youngest and oldest age.
    pub ages: [u32; 2],
    /// The first and last year, if the table has years.
    pub years: Option<[i32; 2]>,
}
