//! Predictions for each row of a file, beside that row's own cells.

use super::delimited::{CAVEAT, field, full};
use crate::{
    diagnostics::Result,
    inference::Fit,
    parallel,
    report::{self, NewPatients, Predicted},
    table::Column,
};

/// A thread writes this many lines at a time.
const BATCH: usize = 4096;
const NOTE: &str = "note";

/// The name of one of the file's columns, changed if one of the added columns has it.
fn own_name(column: &Column, added: &[String]) -> String {
    if added.contains(&column.name) { format!("{}_in_file", column.name) } else { column.name.clone() }
}

/// A cell as a field. A number keeps its sign, which no spreadsheet takes for a formula.
fn own_field(cell: &str) -> String {
    if cell.parse::<f64>().is_ok_and(f64::is_finite) { cell.to_owned() } else { field(cell) }
}

/// A CSV file from its header and each row's fields. Any caveat is a last column.
fn csv(
    mut header: Vec<String>,
    rows: usize,
    caveat: Option<&str>,
    fields: impl Fn(usize) -> Vec<String> + Sync,
) -> String {
    header.extend(caveat.map(|_| CAVEAT.to_owned()));
    let end = caveat.map(|caveat| format!(",{}", field(caveat))).unwrap_or_default() + "\n";
    let lines = |batch: usize| {
        (batch * BATCH..rows.min((batch + 1) * BATCH))
            .fold(String::new(), |text, row| text + &fields(row).join(",") + &end)
    };
    let header: Vec<_> = header.iter().map(|name| field(name)).collect();
    header.join(",") + "\n" + &parallel::map(rows.div_ceil(BATCH), lines).concat()
}

/// The predictions for each of the fit's own rows, and then the columns that identify it.
pub(crate) fn row_predictions(fit: &Fit) -> Result<String> {
    let (predictions, rows) = (report::row_predictions(fit)?, &fit.cohort().row);
    let identifying = fit.table().identifying_columns(fit.analysis());
    let added: Vec<_> = predictions.iter().map(|(name, _)| name.clone()).collect();
    let header = added.iter().cloned().chain(identifying.iter().map(|column| own_name(column, &added))).collect();
    Ok(csv(header, rows.len(), fit.shortfall().as_deref(), |member| {
        let own = identifying.iter().map(|column| own_field(&column.cell(rows[member] as usize)));
        predictions.iter().map(|(_, values)| full(values[member])).chain(own).collect()
    }))
}

impl NewPatients<'_> {
    /// The file's own names, and then those of the predictions and the note.
    fn header(&self, predictions: &[Predicted]) -> Vec<String> {
        let ends = |it: &Predicted| ["", "_lower", "_upper"].map(|end| format!("{}{end}", it.name));
        let added: Vec<_> = predictions.iter().flat_map(ends).chain([NOTE.to_owned()]).collect();
        self.rows.table().columns().iter().map(|column| own_name(column, &added)).chain(added.clone()).collect()
    }

    fn numbers<'a>(&'a self, predictions: &'a [Predicted], row: usize) -> impl Iterator<Item = Option<f64>> + 'a {
        predictions.iter().map(move |it| self.value(it, row)).flat_map(|it| [it.estimate, it.lower, it.upper])
    }

    pub(crate) fn csv(&self, caveat: Option<&str>) -> Result<String> {
        let table = self.rows.table();
        let predictions = self.predictions(table.rows())?;
        Ok(csv(self.header(&predictions), table.rows(), caveat, |row| {
            let own = (0..table.columns().len()).map(|column| own_field(&self.cells.get(table, column, row)));
            let numbers = self.numbers(&predictions, row).map(|it| it.map(full).unwrap_or_default());
            own.chain(numbers).chain([field(&self.note(&predictions, row))]).collect()
        }))
    }

    /// The same rows, as objects.
    #[cfg(not(target_arch = "wasm32"))]
    pub(crate) fn json_rows(&self) -> Result<Vec<serde_json::Value>> {
        use serde_json::{Value as Json, json};

        let table = self.rows.table();
        let predictions = self.predictions(table.rows())?;
        let header = self.header(&predictions);
        let object = |row: usize| {
            let cell = |(at, column): (usize, &Column)| match (self.cells.get(table, at, row), column.numbers()) {
                _ if column.is_missing(row) => Json::Null,
                // An identifier such as 007 stays text.
                (cell, Ok(_)) if let Ok(number) = serde_json::from_str::<serde_json::Number>(&cell) => number.into(),
                (cell, _) => json!(cell),
            };
            let note = Some(self.note(&predictions, row)).filter(|note| !note.is_empty());
            let values =
                table.columns().iter().enumerate().map(cell).chain(self.numbers(&predictions, row).map(Json::from));
            header.iter().cloned().zip(values.chain([json!(note)])).collect()
        };
        Ok((0..table.rows()).map(object).collect())
    }
}
