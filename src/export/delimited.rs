//! Tables for spreadsheets and word processors.

use std::collections::BTreeSet;

use super::{
    headings,
    html::{self, Destination},
};
use crate::report::content::{Cell, Exported, Sheet};

/// A table as the clipboard takes it.
pub struct Clipboard {
    /// Tab-separated text.
    pub text: String,
    /// An HTML table.
    pub html: String,
}

/// Text that a spreadsheet would run as a formula gets an apostrophe, which makes it text there.
pub(super) fn inert(text: &str) -> String {
    let runs = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if runs { format!("'{text}") } else { text.to_owned() }
}

pub(super) fn field(text: &str) -> String {
    let text = inert(text);
    if text.contains([',', ';', '"', '\t', '\r', '\n']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// A number in full, in the notation that keeps it short.
pub(super) fn full(value: f64) -> String {
    match value.abs() {
        size if size.is_nan() => String::new(),
        size if size != 0.0 && !(1e-5..1e15).contains(&size) => format!("{value:e}"),
        _ => value.to_string(),
    }
}

/// The heading of the column that holds a caveat.
pub(super) const CAVEAT: &str = "Caveat";

fn line(fields: Vec<String>, caveat: Option<&str>) -> String {
    fields.into_iter().chain(caveat.map(field)).collect::<Vec<_>>().join(",") + "\n"
}

/// The table as CSV, with numbers in full. A column whose cells hold intervals is followed, after the table's own columns,
/// by three with its estimates and their ends. Any caveat is a last column, so that it stays with every row.
pub fn csv(sheet: &Sheet) -> String {
    let exported = sheet.rows.iter().flat_map(|row| &row.exported);
    let with_intervals: BTreeSet<_> =
        exported.filter(|(_, it)| matches!(it, Exported::Interval(_))).map(|(at, _)| *at).collect();
    let header: Vec<_> = sheet.header.iter().map(|name| headings::exported(&sheet.id, name).to_owned()).collect();
    let further = with_intervals.iter().filter_map(|at| header.get(*at));
    let further = further.flat_map(|name| ["estimate", "lower", "upper"].map(|end| format!("{name}: {end}")));
    let header = header.iter().cloned().chain(further).map(|name| field(&name)).collect();
    let mut text = line(header, sheet.caveat.as_ref().map(|_| CAVEAT));
    for row in &sheet.rows {
        let exported = |column: usize| row.exported.iter().find(|(at, _)| *at == column).map(|(_, it)| it);
        let cell = |(column, cell): (usize, &Cell)| match (exported(column), cell) {
            (Some(Exported::Key(text)), _) | (_, Cell::Text(text) | Cell::Missing(text)) => field(text),
            (_, Cell::Number(value, _)) => full(*value),
        };
        let mut fields: Vec<_> = row.cells.iter().enumerate().map(cell).collect();
        for &column in &with_intervals {
            let value =
                if let Some(Exported::Interval(value)) = exported(column) { *value } else { Default::default() };
            fields.extend([value.estimate, value.lower, value.upper].map(|it| it.map(full).unwrap_or_default()));
        }
        text += &line(fields, sheet.caveat.as_deref());
    }
    text
}

/// Named columns of numbers as CSV, in which NaN is an empty cell.
pub fn csv_of_columns(columns: &[(String, Vec<f64>)]) -> String {
    let header = line(columns.iter().map(|(name, _)| field(name)).collect(), None);
    let row = |row: usize| line(columns.iter().map(|(_, values)| full(values[row])).collect(), None);
    (0..columns.first().map_or(0, |(_, values)| values.len())).fold(header, |text, at| text + &row(at))
}

/// A cell as shown, in a form that a spreadsheet takes as the same number or as text.
pub(super) fn pasted(cell: &Cell) -> String {
    match cell {
        Cell::Number(_, shown) if !shown.contains(' ') => shown.replace('−', "-"),
        Cell::Number(_, text) | Cell::Text(text) | Cell::Missing(text) => {
            inert(&text.replace(char::is_control, " ").replace('"', "”"))
        }
    }
}

/// The table as it is shown, for pasting into Word or Excel.
pub fn clipboard(sheet: &Sheet) -> Clipboard {
    let header: Vec<_> = sheet.header.iter().cloned().map(Cell::Text).collect();
    let lines = [&header]
        .into_iter()
        .chain(sheet.rows.iter().map(|row| &row.cells))
        .map(|cells| cells.iter().map(pasted).collect::<Vec<_>>().join("\t"));
    Clipboard {
        text: lines.chain(sheet.caveat.clone()).map(|line| line + "\n").collect(),
        html: html::table(sheet, Destination::Clipboard),
    }
}
