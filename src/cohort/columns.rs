//! The columns that an analysis can name: the table's, and the new variables.

use std::sync::Arc;

use crate::{
    analysis::{Analysis, Value},
    diagnostics::Result,
    table::{Column, Factor, Table},
};

#[derive(Clone, Debug)]
pub struct Columns {
    table: Arc<Table>,
    /// The new variables, each after those that it is made from.
    made: Vec<Arc<Column>>,
    /// Whether each row meets the condition of `where`. Its name is that condition.
    condition: Option<Arc<Column>>,
    /// Whether the rows are not those that the analysis was made for.
    pub(super) are_other_patients: bool,
}

impl Columns {
    /// Refuses a new variable or a condition that cannot be worked out.
    pub fn new(table: Arc<Table>, analysis: &Analysis) -> Result<Self> {
        let columns = Self::prepared(table, analysis)?;
        if let Some(name) = analysis.labels.keys().find(|name| !columns.has(name)) {
            columns.get(name).map_err(|error| error.in_setting("labels"))?;
        }
        let problem = columns.made().chain(columns.condition()).find_map(|column| column.problem.clone());
        problem.map_or(Ok(columns), Err)
    }

    pub(super) fn of_table(table: Arc<Table>) -> Self {
        Self { table, made: Vec::new(), condition: None, are_other_patients: false }
    }

    pub(super) fn add(&mut self, column: Column) {
        self.made.push(Arc::new(column));
    }

    pub(super) fn set_filter(&mut self, condition: Column) {
        self.condition = Some(Arc::new(condition));
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    pub fn made(&self) -> impl Iterator<Item = &Column> {
        self.made.iter().map(Arc::as_ref)
    }

    pub fn condition(&self) -> Option<&Column> {
        self.condition.as_deref()
    }

    pub fn has(&self, name: &str) -> bool {
        self.made().any(|column| column.name == name) || self.table.find(name).is_some()
    }

    /// The column with this name, if it is there and has no problem.
    pub fn get(&self, name: &str) -> Result<&Column> {
        match self.made().find(|column| column.name == name) {
            Some(column) => column.problem.clone().map_or(Ok(column), Err),
            None => self.table.column(name),
        }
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
