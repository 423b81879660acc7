//! Table and analysis to outcome, design matrices and background rates.

use std::{ops::Range, sync::Arc};

use serde::{Deserialize, Serialize};

use crate::{
    analysis::{Analysis, Checked, Part, Subset, Values},
    diagnostics::{Result, Warning},
    table::{LifeTable, Preview, Table},
};

/// The files of an analysis, read.
#[derive(Clone, Debug)]
pub struct Inputs {
    /// The patients.
    pub table: Arc<Table>,
    /// The general population's rates.
    pub life_table: Option<Arc<LifeTable>>,
}

impl Inputs {
    /// Reads the files as `analysis` says.
    pub fn read(_data: &[u8], _life_table: Option<&[u8]>, _analysis: &Analysis) -> Result<Self> {
        todo!()
    }
}

/// A first analysis for a new file: the outcome columns that their names and values suggest, and no covariates.
pub fn guess(_preview: &Preview) -> Analysis {
    todo!()
}

/// The rows used, in the file's order. Every vector has one value for each.
#[derive(Clone, Debug)]
pub struct Cohort {
    /// The time of exit. It is positive and after `entry`, unless the model allows negative times.
    pub time: Vec<f64>,
    /// Whether the exit is an event. At least one is.
    pub event: Vec<bool>,
    /// The time of entry, if any row enters late.
    pub entry: Option<Vec<f64>>,
    /// The frequency weight, which is positive; 1 without a weight column.
    pub weight: Vec<f64>,
    /// The background hazard at exit, per unit of time and with its multiplier.
    pub background: Option<Vec<f64>>,
    /// The person, numbered from 0, if the analysis has an `id`.
    pub person: Option<Vec<u32>>,
    /// The row of the table, from 0.
    pub row: Vec<u32>,
    /// The row's covariate pattern in `designs`.
    pub pattern: Vec<u32>,
    /// The design of every part, for each distinct combination of the model's covariates.
    pub designs: Designs,
    /// The general population's survival, if a life table is merged.
    pub expected: Option<Expected>,
    /// What became of the rows read.
    pub account: Account,
    /// What the user should know about the data.
    pub warnings: Vec<Warning>,
}

impl Cohort {
    /// Selects the rows and builds the designs. Every design has full column rank.
    pub fn new(_inputs: &Inputs, _analysis: &Checked) -> Result<Self> {
        todo!()
    }

    /// The designs for one set of covariate values: a single pattern. A covariate without a value is refused.
    pub fn designs_at(&self, _at: &Values) -> Result<Designs> {
        todo!()
    }

    /// The designs with the columns of `at` set for everyone. Pattern numbers stay as they are.
    pub fn designs_with(&self, _at: &Values) -> Result<Designs> {
        todo!()
    }

    /// A value for each covariate: a factor's reference level, and a number's median.
    pub fn typical(&self) -> Values {
        todo!()
    }

    /// The members, as indices into the cohort, whose values are in `subset`. Any column of the table may be named.
    pub fn members(&self, _subset: &Subset) -> Result<Vec<u32>> {
        todo!()
    }

    /// The non-empty groups that columns of the table form, reference levels first. No columns give one group of all.
    pub fn groups(&self, _by: &[String]) -> Result<Vec<Group>> {
        todo!()
    }

    /// The text of a table column's cell for each row used, for exports.
    pub fn cells(&self, _column: &str) -> Result<Vec<String>> {
        todo!()
    }
}

/// Rows that share the values of some columns.
#[derive(Clone, Debug)]
pub struct Group {
    /// A name for a legend: "distant", "distant, male", "over_4_nodes = 1", or "Everyone".
    pub label: String,
    /// The values shared.
    pub values: Values,
    /// Indices into the cohort, increasing.
    pub members: Vec<u32>,
}

/// The design matrices of a model, with one row for each covariate pattern.
#[derive(Clone, Debug)]
pub struct Designs {
    /// The number of patterns.
    pub patterns: usize,
    /// One design for each of [`Model::parts`](crate::analysis::Model::parts), in that order.
    pub parts: Vec<Design>,
}

/// The design of one part, on the data's own scale.
#[derive(Clone, Debug)]
pub struct Design {
    /// The part.
    pub part: Part,
    /// The name of each column: `(intercept)`, `age`, `stage=distant`, `treatment=Lev:male`.
    pub labels: Vec<String>,
    /// Each term as the analysis writes it, and its columns.
    pub terms: Vec<(String, Range<usize>)>,
    /// Whether column 0 is an intercept.
    pub intercept: bool,
    /// The matrix, pattern after pattern.
    pub values: Vec<f64>,
    /// The offset of each pattern; 0 without one.
    pub offset: Vec<f64>,
}

impl Design {
    /// The number of columns, which may be 0.
    pub fn width(&self) -> usize {
        self.labels.len()
    }

    /// One pattern's row.
    #[inline]
    pub fn row(&self, pattern: usize) -> &[f64] {
        &self.values[pattern * self.width()..][..self.width()]
    }

    /// One pattern's linear predictor, offset included.
    #[inline]
    pub fn predictor(&self, pattern: usize, coefficients: &[f64]) -> f64 {
        crate::numeric::summary::dot(self.row(pattern), coefficients) + self.offset[pattern]
    }
}

/// The general population's survival for each row of a cohort.
#[derive(Clone, Debug)]
pub struct Expected {}

impl Expected {
    /// Writes a member's cumulative background hazard from origin to each of the increasing `times`, in the
    /// analysis's unit and with its multiplier. Past the table's oldest age and last year, their rates go on.
    pub fn cumulative_hazard(&self, _member: usize, _times: &[f64], _out: &mut [f64]) {
        todo!()
    }

    /// A member's age in years at origin.
    pub fn age(&self, _member: usize) -> f64 {
        todo!()
    }
}

/// What became of the rows read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Account {
    /// Rows of data in the file.
    pub read: usize,
    /// Rows in the fit.
    pub used: usize,
    /// The others, each under the first reason that applies.
    pub left_out: Vec<LeftOut>,
}

/// Rows left out for one reason.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LeftOut {
    /// The reason, as a phrase: "no value in nodes".
    pub reason: String,
    /// The number of rows.
    pub rows: usize,
}
