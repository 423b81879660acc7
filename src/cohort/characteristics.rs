//! The columns that describe the patients, as in a paper's first table.

use super::{
    Cohort,
    names::{Meaning, identifies_people},
};
use crate::{
    analysis::{Analysis, ColumnType},
    diagnostics::Result,
    table::{Column, Factor},
};

/// Text with more levels than this is not chosen unasked, nor are more columns.
const MOST_LEVELS: usize = 12;
const MOST_COLUMNS: usize = 20;

/// Numbers with no more values than this are codes, such as a stage, and are counted.
const MOST_CODES: usize = 5;

/// A column, with a value for each member.
pub struct Characteristic {
    pub name: String,
    pub observations: Observations,
}

pub enum Observations {
    /// NaN is missing.
    Numbers(Vec<f64>),
    Levels(Factor),
}

impl Cohort {
    /// The columns of `display.characteristics`, or else the covariates and the other columns that could be.
    pub(crate) fn characteristics(&self, analysis: &Analysis) -> Result<Vec<Characteristic>> {
        let mut names: Vec<&str> = analysis.display.characteristics.iter().map(String::as_str).collect();
        if names.is_empty() {
            let covariates = analysis.covariates().into_iter().filter(|name| self.columns.has(name));
            for name in covariates.chain(self.columns.table().columns().iter().map(|it| it.name.as_str())) {
                if !names.contains(&name)
                    && names.len() < MOST_COLUMNS
                    && self.columns.get(name).is_ok_and(|it| suits(it, analysis) && self.varies(it))
                {
                    names.push(name);
                }
            }
        }
        names.into_iter().map(|name| self.characteristic(self.columns.get(name)?, analysis)).collect()
    }

    /// Whether the rows used differ in a column. After a filter they may not.
    fn varies(&self, column: &Column) -> bool {
        let first = column.cell(self.row[0] as usize);
        self.row.iter().any(|&row| column.cell(row as usize) != first)
    }

    fn characteristic(&self, column: &Column, analysis: &Analysis) -> Result<Characteristic> {
        let is_factor = column.kind() != ColumnType::Number
            || analysis.categorical.contains_key(&column.name)
            || column.levels(MOST_CODES).is_some();
        let observations = if is_factor {
            let factor = column.factor()?;
            Observations::Levels(Factor {
                levels: factor.levels.clone(),
                codes: super::picked(&factor.codes, &self.row),
            })
        } else {
            Observations::Numbers(super::picked(column.numbers()?, &self.row))
        };
        Ok(Characteristic { name: column.name.clone(), observations })
    }
}

/// Whether a column is a covariate or could be one, and is not a time, an event or an identifier.
fn suits(column: &Column, analysis: &Analysis) -> bool {
    let (name, it) = (&column.name, &analysis.outcome);
    let times = [&it.time, &it.time_otherwise, &it.time_upper, &it.origin, &it.exit, &it.entry];
    let others = [&it.event, &it.id, &it.first_row_of, &it.weight, &it.cluster, &it.background_hazard];
    let is_taken = times
        .into_iter()
        .chain(others)
        .flatten()
        .chain(&it.event_dates.0)
        .chain(&analysis.display.by)
        .any(|own| own == name);
    let meaning = Meaning::of(name);
    let is_other = meaning.says_time || meaning.says_event || meaning.names_an_endpoint() || identifies_people(name);
    let is_readable = match column.kind() {
        ColumnType::Number => column.levels(1).is_none(),
        ColumnType::Text => column.levels(1).is_none() && column.levels(MOST_LEVELS).is_some(),
        ColumnType::Date => false,
    };
    !is_taken && is_readable && (!is_other || analysis.covariates().contains(&name.as_str()))
}
