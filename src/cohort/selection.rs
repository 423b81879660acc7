//! Which rows are used, and why the others are not.

use serde::{Deserialize, Serialize};

use super::Columns;
use crate::{
    analysis::Subset,
    diagnostics::{Error, Result, Warning},
    table::Column,
    text,
};

/// Some rows, and the events among them.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub rows: usize,
    pub events: usize,
}

impl Tally {
    pub fn add(&mut self, other: Self) {
        self.rows += other.rows;
        self.events += other.events;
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

/// The rows that are still in use, as reasons to leave some out come up.
pub struct Selection<'a> {
    pub columns: &'a Columns,
    pub warnings: Vec<Warning>,
    /// For each row, [`KEPT`] or the number of the reason why it is not.
    fate: Vec<u16>,
    left_out: Vec<LeftOut>,
    /// For each reason, whether it is a loss: something that the user did not ask for.
    is_loss: Vec<bool>,
}

const KEPT: u16 = u16::MAX;

/// How the reasons of the two kinds of filter start.
const NOT_CHOSEN: &str = "a value of";
const NOT_MET: &str = "values that do not meet";

/// Whether rows were left out for this reason by one of the user's filters.
pub(crate) fn is_filtered_out(reason: &str) -> bool {
    reason.starts_with(NOT_CHOSEN) || reason.starts_with(NOT_MET)
}

/// The reason for leaving out the rows in which a column is missing.
pub fn no_value(column: &str) -> String {
    format!("no value in {column}")
}

impl<'a> Selection<'a> {
    pub fn new(columns: &'a Columns) -> Self {
        let table = columns.table();
        let warnings = table.warnings().to_vec();
        let fate = vec![KEPT; table.rows()];
        Self { columns, warnings, fate, left_out: Vec::new(), is_loss: Vec::new() }
    }

    /// The rows in use.
    pub fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.fate.len()).filter(|&row| self.fate[row] == KEPT)
    }

    /// Leaves out the rows for which `applies` holds, and gives their number.
    pub fn leave_out(&mut self, reason: String, applies: impl Fn(usize) -> bool) -> usize {
        let mut rows = 0;
        for (_, fate) in self.fate.iter_mut().enumerate().filter(|(row, fate)| **fate == KEPT && applies(*row)) {
            *fate = self.left_out.len() as u16;
            rows += 1;
        }
        self.left_out.extend((rows > 0).then_some(LeftOut { reason, rows }));
        self.is_loss.resize(self.left_out.len(), false);
        rows
    }

    /// The same, for a reason that the user did not ask for and must be told of.
    pub fn leave_out_and_warn(&mut self, reason: String, applies: impl Fn(usize) -> bool) -> Option<&mut Warning> {
        let message = match self.leave_out(reason.clone(), applies) {
            0 => return None,
            1 => format!("1 row has {reason} and was left out."),
            rows => format!("{} rows have {reason} and were left out.", text::count(rows)),
        };
        self.is_loss[self.left_out.len() - 1] = true;
        self.warnings.push(Warning::new("rows_left_out", message));
        self.warnings.last_mut()
    }

    /// The events among the rows in use, and among those lost for each reason. A row without a `status` counts nowhere.
    pub fn tallies(&self, status: &[Option<bool>]) -> (Tally, Vec<(&String, Tally)>) {
        let mut used = Tally::default();
        let mut others = vec![Tally::default(); self.left_out.len()];
        for (fate, status) in self.fate.iter().zip(status) {
            let own = Tally { rows: status.is_some().into(), events: (*status == Some(true)).into() };
            others.get_mut(usize::from(*fate)).unwrap_or(&mut used).add(own);
        }
        let losses = (0..others.len()).filter(|&index| self.is_loss[index]);
        (used, losses.map(|index| (&self.left_out[index].reason, others[index])).collect())
    }

    /// Why the rows for which `applies` holds were left out, as "60 with no value in marker", and whether any is a loss.
    pub fn reasons(&self, applies: impl Fn(usize) -> bool) -> (Vec<String>, bool) {
        let mut counts = vec![0; self.left_out.len()];
        for row in (0..self.fate.len()).filter(|&row| self.fate[row] != KEPT && applies(row)) {
            counts[usize::from(self.fate[row])] += 1;
        }
        let given = || (0..counts.len()).filter(|index| counts[*index] > 0);
        let in_words = |index: usize| format!("{} with {}", text::count(counts[index]), self.left_out[index].reason);
        (given().map(in_words).collect(), given().any(|index| self.is_loss[index]))
    }

    pub fn warn(&mut self, warning: Option<Warning>) {
        self.warnings.extend(warning.filter(|warning| !self.warnings.contains(warning)));
    }

    /// A column that the analysis needs. Rows without a value in it are left out.
    pub fn require(&mut self, name: &str) -> Result<&'a Column> {
        let column = self.columns.get(name)?;
        self.warn(column.warning.clone());
        self.require_any(&[name], |row| column.is_missing(row))?;
        Ok(column)
    }

    /// Leaves out the rows that have a value in none of some columns.
    pub fn require_any(&mut self, names: &[&str], has_none: impl Fn(usize) -> bool) -> Result<()> {
        let reason = no_value(&names.join(" or "));
        if self.leave_out_and_warn(reason.clone(), has_none).is_some() && self.rows().next().is_none() {
            let message = format!("No row is left once those with {reason} are left out. Choose another column.");
            return Err(Error::new("no_rows", message).in_column(names[0]));
        }
        Ok(())
    }

    /// Refuses the first row in use whose number is `wrong`.
    pub fn check(&self, column: &Column, code: &str, wrong: impl Fn(f64) -> bool, reason: &str) -> Result<()> {
        let values = column.numbers()?;
        self.rows().find(|&row| wrong(values[row])).map_or(Ok(()), |row| Err(column.refuse(code, row, reason)))
    }

    pub fn keep_subset(&mut self, subset: &Subset) -> Result<()> {
        for (name, values) in subset {
            let kept = self.columns.rows_with(name, values).map_err(|error| error.or_setting("rows"))?;
            self.leave_out(format!("{NOT_CHOSEN} {name} that was not chosen"), |row| !kept[row]);
        }
        Ok(())
    }

    /// Keeps the rows that meet the condition, if there is one.
    pub fn keep_where_true(&mut self) -> Result<()> {
        let Some(condition) = self.columns.condition() else { return Ok(()) };
        let (holds, name) = (condition.numbers()?, format!("the condition “{}”", condition.name));
        self.warn(condition.warning.clone());
        self.leave_out(format!("{NOT_MET} {name}"), |row| holds[row] == 0.0);
        self.leave_out_and_warn(format!("a missing value in {name}"), |row| holds[row].is_nan());
        if self.rows().next().is_none() {
            return Err(Error::new("no_rows", format!("No row meets {name}. Change it.")).in_setting("where"));
        }
        Ok(())
    }

    /// Keeps the first row in use with each value of a column, and those that have none.
    pub fn keep_first_rows(&mut self, name: Option<&str>) -> Result<()> {
        let Some(name) = name else { return Ok(()) };
        let people = self.columns.get(name)?.levels(usize::MAX).unwrap_or_default();
        let mut first_row = vec![None; people.levels.len()];
        for row in self.rows() {
            first_row.get_mut(people.codes[row] as usize).map(|first| first.get_or_insert(row));
        }
        let is_later = |row: usize| first_row.get(people.codes[row] as usize).is_some_and(|first| *first != Some(row));
        self.leave_out(format!("the {name} of an earlier row"), is_later);
        Ok(())
    }

    pub fn weights(&mut self, name: Option<&str>) -> Result<Option<&'a [f64]>> {
        let Some(name) = name else { return Ok(None) };
        let column = self.require(name)?;
        self.check(
            column,
            "invalid_weight",
            |weight| !(0.0..=1e12).contains(&weight),
            "a weight must be from 0 to 10¹². Correct the cell.",
        )?;
        let weights = column.numbers()?;
        self.leave_out_and_warn(format!("a weight of 0 in {name}"), |row| weights[row] == 0.0);
        Ok(Some(weights))
    }

    pub fn finish(self) -> Result<(Vec<u32>, Account, Vec<Warning>)> {
        let rows: Vec<_> = self.rows().map(|row| row as u32).collect();
        if rows.is_empty() {
            let (reasons, _) = self.reasons(|_| true);
            return Err(Error::new(
                "no_rows",
                format!("Every row was left out: {}. Change those settings.", text::list(&reasons)),
            ));
        }
        let account = Account { read: self.fate.len(), used: rows.len(), left_out: self.left_out };
        Ok((rows, account, self.warnings))
    }
}
