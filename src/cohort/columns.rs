//! The columns that an analysis can name: the table's, and those made by grouping.

use std::sync::Arc;

use crate::{
    analysis::{Analysis, Grouping, Value},
    diagnostics::{Error, Result},
    table::{Column, Factor, MOST_LEVELS, Table, Values},
};

#[derive(Clone, Debug)]
pub struct Columns {
    table: Arc<Table>,
    grouped: Arc<[Column]>,
}

/// The names of the groups that cut points form: "under 60", "60 to under 70", "70 or more".
pub fn group_labels(cuts: &[f64]) -> Vec<String> {
    let between = cuts.array_windows().map(|[from, to]| format!("{from} to under {to}"));
    let first = cuts.first().map(|cut| format!("under {cut}"));
    let last = cuts.last().map(|cut| format!("{cut} or more"));
    first.into_iter().chain(between).chain(last).collect()
}

fn grouped(table: &Table, name: &str, Grouping { column, cuts }: &Grouping) -> Result<Column> {
    if table.find(name).is_some() {
        let message = format!("The data has a column {name} already. Give the entry of `groups` another name.");
        return Err(Error::new("conflicting_settings", message).in_setting("groups").in_column(name));
    }
    if !(1..MOST_LEVELS).contains(&cuts.len()) || !cuts.is_sorted_by(|a, b| a < b) {
        let message = format!("Give {name} from 1 to {} cut points, in increasing order.", MOST_LEVELS - 1);
        return Err(Error::new("setting_out_of_range", message).in_setting(format!("groups.{name}.cuts")));
    }
    let code =
        |value: &f64| if value.is_nan() { Factor::MISSING } else { cuts.partition_point(|cut| cut <= value) as u32 };
    let codes = table.column(column)?.numbers()?.iter().map(code).collect();
    Ok(Column::new(name.to_owned(), Values::Text(Factor { levels: group_labels(cuts), codes })))
}

impl Columns {
    pub fn new(table: Arc<Table>, analysis: &Analysis) -> Result<Self> {
        let grouped =
            analysis.groups.iter().map(|(name, grouping)| grouped(&table, name, grouping)).collect::<Result<_>>()?;
        Ok(Self { table, grouped })
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    pub fn has(&self, name: &str) -> bool {
        self.grouped.iter().any(|column| column.name == name) || self.table.find(name).is_some()
    }

    pub fn get(&self, name: &str) -> Result<&Column> {
        self.grouped.iter().find(|column| column.name == name).map_or_else(|| self.table.column(name), Ok)
    }

    /// Whether each row of the table has one of `values` in a column. A value that no row has is refused.
    pub fn rows_with(&self, name: &str, values: &[Value]) -> Result<Vec<bool>> {
        let column = self.get(name)?;
        let factor = column.levels(usize::MAX).unwrap_or_default();
        let mut wanted = vec![false; factor.levels.len()];
        for value in values {
            wanted[Factor::level(&factor.levels, name, &column.annotations.level(value))?] = true;
        }
        Ok(factor.codes.iter().map(|&code| wanted.get(code as usize) == Some(&true)).collect())
    }
}
