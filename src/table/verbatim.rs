//! A table's cells as its file writes them, so that a copy of an identifier such as 007 is not 7.

use std::borrow::Cow;

use super::{
    Table,
    decode::Content,
    formats,
    records::{Records, trimmed},
};
use crate::analysis::Separator;

/// The cells of a text file or a sheet. Other files store values, and have none.
#[derive(Default)]
pub(crate) struct Verbatim {
    text: String,
    /// Where each cell starts in the text, row after row, and where the last ends.
    starts: Vec<usize>,
    width: usize,
}

impl Verbatim {
    /// Those of the `table` that was read from these bytes.
    pub fn new(bytes: &[u8], table: &Table) -> Self {
        let (text, separator) = match formats::one_table(bytes, &table.reading).map(|(part, _)| part.content) {
            Ok(Content::Text(decoded)) => (decoded.text, table.reading.separator.unwrap_or(Separator::Comma)),
            Ok(Content::Sheet(text)) => (text.into(), Separator::Tab),
            _ => return Self::default(),
        };
        let width = table.columns.len() - table.reading.ages.len();
        let (mut own, mut records) =
            (Self { starts: vec![0], width, ..Self::default() }, Records::new(&text, separator));
        while records.advance() {
            let is_row = Some(records.line) > table.reading.header_line && records.cells.len() >= width;
            for cell in records.cells.iter().take(if is_row { width } else { 0 }) {
                own.text += trimmed(cell);
                own.starts.push(own.text.len());
            }
        }
        // If a line of notes has the shape of a row, the lines here are not the table's rows.
        if own.starts.len() == table.rows * width + 1 { own } else { Self::default() }
    }

    /// A cell as it is written. A number with a comma in it is written anew, as the other numbers of an export are.
    pub fn get(&self, table: &Table, column: usize, row: usize) -> Cow<'_, str> {
        let (own, at) = (&table.columns[column], row * self.width + column);
        match (column < self.width).then(|| &self.text[self.starts[at]..self.starts[at + 1]]) {
            Some(cell) if !cell.contains(',') || own.is_missing(row) => cell.into(),
            _ => own.cell(row).into(),
        }
    }
}
