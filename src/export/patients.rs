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

/// The lines of a CSV file, which are written a field at a time.
struct Lines(String);

impl Lines {
    /// A number keeps its sign, which no spreadsheet takes for a formula.
    fn text(&mut self, cell: &str) {
        let is_number = || cell.parse::<f64>().is_ok_and(f64::is_finite);
        let is_plain = cell.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'.');
        if is_plain || is_number() {
            self.0 += cell
        } else {
            self.0 += &field(cell)
        }
        self.0.push(',');
    }

    /// It is written as `full` writes it, in a fraction of the time. NaN is an empty field.
    fn number(&mut self, value: f64) {
        match (1e-5..1e15).contains(&value.abs()) {
            true => self.0 += zmij::Buffer::new().format_finite(value).trim_end_matches(".0"),
            false => self.0 += &full(value),
        }
        self.0.push(',');
    }

    fn end_line(&mut self) {
        self.0.pop();
        self.0.push('\n');
    }
}

/// A CSV file from its header and what writes each row's fields. Any caveat is a last column.
fn csv(header: &[String], rows: usize, caveat: Option<&str>, write: impl Fn(usize, &mut Lines) + Sync) -> String {
    let batch = |batch: usize| {
        let mut lines = Lines(String::new());
        for row in batch * BATCH..rows.min((batch + 1) * BATCH) {
            write(row, &mut lines);
            caveat.into_iter().for_each(|caveat| lines.text(caveat));
            lines.end_line();
        }
        lines.0
    };
    let names: Vec<_> = header.iter().map(String::as_str).chain(caveat.map(|_| CAVEAT)).map(field).collect();
    let mut pieces = parallel::map(rows.div_ceil(BATCH), batch);
    pieces.insert(0, names.join(",") + "\n");
    pieces.concat()
}

/// The predictions for each of the fit's own rows, and then the columns that identify it.
pub(crate) fn row_predictions(fit: &Fit) -> Result<String> {
    let (predictions, rows) = (report::row_predictions(fit)?, &fit.cohort().row);
    let identifying = fit.table().identifying_columns(fit.analysis());
    let added: Vec<_> = predictions.iter().map(|(name, _)| name.clone()).collect();
    let header: Vec<_> =
        added.iter().cloned().chain(identifying.iter().map(|column| own_name(column, &added))).collect();
    Ok(csv(&header, rows.len(), fit.shortfall().as_deref(), |member, lines| {
        predictions.iter().for_each(|(_, values)| lines.number(values[member]));
        identifying.iter().for_each(|column| lines.text(&column.cell(rows[member] as usize)));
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
        Ok(csv(&self.header(&predictions), table.rows(), caveat, |row, lines| {
            (0..table.columns().len()).for_each(|column| lines.text(&self.cells.get(table, column, row)));
            self.numbers(&predictions, row).for_each(|value| lines.number(value.unwrap_or(f64::NAN)));
            lines.text(&self.note(&predictions, row));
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
