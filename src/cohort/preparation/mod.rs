//! Making the new variables and the filter's column, each after those that it uses.
//!
//! One that cannot be made becomes a column with a `problem`, so that the page can show all the others.

mod evaluation;
mod grouping;
#[cfg(feature = "browser")]
mod preview;
mod settled;
mod vector;

use std::sync::Arc;

use evaluation::Evaluation;
pub use grouping::group_labels;
pub(super) use grouping::periods;
#[cfg(feature = "browser")]
pub(crate) use preview::Prepared;
use vector::{Type, Vector};

use super::Columns;
use crate::{
    analysis::{Analysis, Expression, Fault},
    diagnostics::{Error, Result, Warning},
    table::{Column, Table, Values},
    text,
};

/// The most new variables.
const MOST_VARIABLES: usize = 200;
/// The most cells in all of them together.
const MOST_CELLS: usize = crate::table::MOST_CELLS;

/// A column that has yet to be made.
struct Waiting<'a> {
    /// None for the filter.
    name: Option<&'a String>,
    uses: Vec<String>,
}

impl Columns {
    /// The table's columns and the new ones, some of which may have a problem.
    pub(super) fn prepared(table: Arc<Table>, analysis: &Analysis) -> Result<Self> {
        Self::of_table(table).with_variables(analysis)
    }

    /// The same for patients who are not those of the fit, and so may lack some of the values that are merged.
    pub(super) fn of_new_rows(table: Arc<Table>, analysis: &Analysis) -> Result<Self> {
        let mut columns = Self::of_table(table);
        columns.are_other_patients = true;
        columns.with_variables(analysis)
    }

    fn with_variables(self, analysis: &Analysis) -> Result<Self> {
        let table = self.table();
        let names: Vec<_> = analysis.derived.keys().chain(analysis.groups.keys()).collect();
        if names.len() > MOST_VARIABLES || names.len() * table.rows() > MOST_CELLS {
            let most = MOST_VARIABLES.min(MOST_CELLS / table.rows().max(1));
            let message = format!("This file can have at most {most} new variables. Remove some.");
            return Err(Error::new("too_large", message).in_setting("derived"));
        }
        let variables = names.into_iter().map(|name| Waiting { name: Some(name), uses: analysis.made_from(name) });
        let filter = analysis.r#where.iter().map(|it| Waiting { name: None, uses: Expression::columns_in(it) });
        let (mut columns, mut waiting) = (self, variables.chain(filter).collect::<Vec<_>>());
        while !waiting.is_empty() {
            let is_ready = |own: &Waiting| waiting.iter().flat_map(|it| it.name).all(|name| !own.uses.contains(name));
            let needs_rows = |own: &Waiting| {
                own.name.and_then(|name| analysis.groups.get(name)).is_some_and(|grouping| grouping.depends_on_rows())
            };
            // Quantiles and periods come as late as they can, so that they follow every filter that does not use them.
            let next = waiting.iter().position(|it| is_ready(it) && !needs_rows(it));
            let next = next.or_else(|| waiting.iter().position(is_ready));
            let Waiting { name, uses } = waiting.remove(next.unwrap_or(0));
            match name {
                Some(name) => {
                    let column = columns.variable(name, &uses, analysis, next.is_some());
                    columns.add(columns.or_problem(name, column));
                }
                None => {
                    let column = columns.filter(analysis.r#where.as_deref().unwrap_or_default());
                    columns.set_filter(columns.or_problem("", column.map_err(|it| it.or_setting("where"))));
                }
            }
        }
        Ok(columns)
    }

    fn or_problem(&self, name: &str, column: Result<Column>) -> Column {
        column.unwrap_or_else(|error| Column {
            problem: Some(error),
            ..Column::new(name.to_owned(), Values::Numbers(vec![f64::NAN; self.table().rows()]))
        })
    }

    /// A new variable, which is made from the columns `uses`. It `is_ready` unless one of those waits for it in turn.
    fn variable(&self, name: &str, uses: &[String], analysis: &Analysis, is_ready: bool) -> Result<Column> {
        let field = if analysis.derived.contains_key(name) { "derived" } else { "groups" };
        let setting = format!("{field}.{name}");
        let refuse =
            |message: String| Err(Error::new("conflicting_settings", message).in_setting(&setting).in_column(name));
        if self.table().find(name).is_some()
            || analysis.derived.contains_key(name) && analysis.groups.contains_key(name)
        {
            return refuse(format!("There is a column {name} already. Give the new variable another name."));
        }
        if name.trim().is_empty() || field == "derived" && name.contains(':') {
            return refuse(format!(
                "{} cannot be a new variable's name. Give one that has no colon.",
                text::quoted(name)
            ));
        }
        if !is_ready {
            return refuse(format!(
                "{name} cannot be made, because a new variable in it is made from itself. Correct one of them."
            ));
        }
        let sources = self.sources(uses)?;
        let mut column = match analysis.groups.get(name) {
            Some(grouping) => {
                let kept = if grouping.depends_on_rows() { self.kept_so_far(analysis) } else { Vec::new() };
                let source = self.get(&grouping.column);
                source.and_then(|source| grouping::grouped(name, grouping, source, &kept, self.are_other_patients))
            }
            None => self.derived(name, &analysis.derived[name], &sources),
        }
        .map_err(|error| error.or_setting(&setting))?;
        column.warning = column.warning.or_else(|| sources.iter().find_map(|source| source.warning.clone()));
        Ok(column)
    }

    /// The columns that are there among some names. One that has a problem passes it on, with its possible answers.
    fn sources(&self, names: &[String]) -> Result<Vec<&Column>> {
        names.iter().filter(|name| self.has(name)).map(|name| self.get(name)).collect()
    }

    /// An expression's values, and any warning that it looks for text in vain.
    fn evaluated<'a>(
        &'a self,
        subject: &str,
        source: &str,
        check: impl Fn(Vector<'a>) -> Result<Vector<'a>, String>,
    ) -> Result<(Values, Option<Warning>)> {
        let mut evaluation = Evaluation { columns: self, absent: Vec::new() };
        let mut evaluate = || -> Result<_, Fault> {
            let expression = Expression::parse(source)?;
            check(evaluation.evaluate(&expression)?).map_err(|reason| expression.fault(reason))
        };
        let values = evaluate().map_err(|fault| fault.refusal(subject, source))?.into_values(self.table().rows());
        let absent: Vec<_> = evaluation.absent.iter().map(|value| text::quoted(value)).collect();
        let message =
            format!("{subject} looks for {}, which no row has. Check the spelling.", text::alternatives(&absent));
        Ok((values, (!absent.is_empty()).then(|| Warning::new("value_not_found", message))))
    }

    fn derived(&self, name: &str, source: &str, sources: &[&Column]) -> Result<Column> {
        let (values, absent) = self.evaluated(&format!("The expression for {name}"), source, Ok)?;
        let column = Column::new(name.to_owned(), values);
        let is_lost = |row: &usize| column.is_missing(*row) && sources.iter().all(|source| !source.is_missing(*row));
        let lost: Vec<_> = (0..self.table().rows()).filter(is_lost).map(|row| (row + 1).to_string()).collect();
        let message = format!(
            "The expression for {name} gives no finite value in {}, so {name} is missing there ({} {}). A common cause \
             is the logarithm of 0, or a division by 0.",
            text::counted(lost.len(), "row"),
            if lost.len() == 1 { "row" } else { "rows" },
            text::list(&lost)
        );
        Ok(Column { warning: absent.or((!lost.is_empty()).then(|| Warning::new("made_missing", message))), ..column })
    }

    /// The column that is 1 where a condition holds, and 0 where it does not.
    fn filter(&self, condition: &str) -> Result<Column> {
        let sources = self.sources(&Expression::columns_in(condition))?;
        let (values, absent) = self.evaluated("The condition", condition, |vector| {
            let is_condition = |it: &Vector| it.values.iter().all(|value| value.is_nan() || [0.0, 1.0].contains(value));
            let truth = vector.numbers().ok().filter(is_condition).map(|it| Vector { kind: Type::Logical, ..it });
            truth.ok_or_else(|| "A condition must be true or false in each row, as age >= 40 is.".to_owned())
        })?;
        let warning = absent.or_else(|| sources.iter().find_map(|source| source.warning.clone()));
        Ok(Column { warning, ..Column::new(condition.trim().to_owned(), values) })
    }

    /// The rows that pass every filter whose columns have been made.
    pub(super) fn kept_so_far(&self, analysis: &Analysis) -> Vec<u32> {
        let chosen = analysis.rows.iter().filter_map(|(name, values)| self.rows_with(name, values).ok());
        let condition = self.condition().filter(|it| it.problem.is_none()).and_then(|it| it.numbers().ok());
        let passes: Vec<Vec<bool>> =
            chosen.chain(condition.map(|it| it.iter().map(|value| *value == 1.0).collect())).collect();
        (0..self.table().rows() as u32).filter(|&row| passes.iter().all(|passes| passes[row as usize])).collect()
    }
}

/// An expression's values in the rows of a table, unless it has a fault.
#[cfg(feature = "formats")]
pub(crate) fn evaluate(expression: &Expression, table: Table) -> Option<Values> {
    let columns = Columns::of_table(Arc::new(table));
    let vector = Evaluation { columns: &columns, absent: Vec::new() }.evaluate(expression).ok()?;
    Some(vector.into_values(columns.table().rows()))
}
