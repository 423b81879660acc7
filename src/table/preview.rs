//! What the page shows of a table, small enough to pass between threads.

use serde::{Deserialize, Serialize};

use super::{Annotations, Column, MOST_LEVELS, Table, Values};
use crate::{
    analysis::{ColumnType, Reading},
    diagnostics::{Error, Warning},
    text,
};

const ROWS_SHOWN: usize = 12;

/// How a table was read, and what it holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Preview {
    /// The number of rows of data.
    pub rows: usize,
    /// The settings in force, detected or given.
    pub reading: Reading,
    /// The sheets of a workbook, or the tables of another file that can hold several.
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
    /// The rows with each of those values.
    #[serde(default)]
    pub counts: Vec<usize>,
    /// The least, median and greatest of a column of numbers.
    pub range: Option<[f64; 3]>,
    /// Why the column cannot be used as it is, such as a mistyped cell or an ambiguous date.
    pub problem: Option<Error>,
    /// What the file says of the column.
    #[serde(default, skip_serializing_if = "crate::analysis::is_default")]
    pub annotations: Annotations,
}

impl ColumnPreview {
    /// The values in a few words: "18 to 85", or "3 values".
    pub fn values_in_brief(&self) -> String {
        match (self.range, self.levels.len()) {
            (Some([least, _, most]), _) => format!("{} to {}", text::number(least), text::number(most)),
            (None, 0) if self.first.iter().any(|cell| !cell.is_empty()) => "many values".to_owned(),
            (None, levels) => text::counted(levels, "value"),
        }
    }
}

impl Table {
    /// How the table was read, and what it holds.
    pub fn preview(&self) -> Preview {
        let warnings = self.warnings.iter().chain(self.columns.iter().flat_map(|column| &column.warning)).cloned();
        Preview {
            rows: self.rows,
            reading: self.reading.clone(),
            sheets: self.sheets.clone(),
            columns: self.columns.iter().map(|column| column.preview(self.rows)).collect(),
            warnings: warnings.collect(),
        }
    }
}

impl Column {
    pub(crate) fn preview(&self, rows: usize) -> ColumnPreview {
        let factor = self.levels(MOST_LEVELS).unwrap_or_default();
        let mut counts = vec![0; factor.levels.len()];
        for code in &factor.codes {
            if let Some(count) = counts.get_mut(*code as usize) {
                *count += 1;
            }
        }
        ColumnPreview {
            name: self.name.clone(),
            kind: if self.holds_months() { ColumnType::Date } else { self.kind() },
            missing: (0..rows).filter(|&row| self.is_missing(row)).count(),
            first: (0..rows.min(ROWS_SHOWN)).map(|row| text::shortened(&self.cell(row), 60)).collect(),
            levels: factor.levels.clone(),
            counts,
            range: if let Values::Numbers(values) = &self.values { range(values) } else { None },
            problem: self.problem.clone(),
            annotations: self.annotations.clone(),
        }
    }
}

fn range(values: &[f64]) -> Option<[f64; 3]> {
    let mut present: Vec<_> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    let (least, most) = (present.iter().copied().reduce(f64::min)?, present.iter().copied().reduce(f64::max)?);
    let middle = (present.len() - 1) / 2;
    let (_, median, _) = present.select_nth_unstable_by(middle, f64::total_cmp);
    Some([least, *median, most])
}
