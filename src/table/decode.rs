//! What a file turns out to hold, and the refusals of a file as a whole.

use std::borrow::Cow;

use super::{MOST_BYTES, MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Table};
use crate::{
    diagnostics::{Error, Result, Warning},
    text,
};

/// One table of a file.
pub struct Part<'a> {
    /// Its name, in a file that can hold several.
    pub name: String,
    pub content: Content<'a>,
}

#[cfg_attr(not(feature = "formats"), expect(dead_code, reason = "only text is read"))]
pub enum Content<'a> {
    Text(Decoded<'a>),
    /// A workbook's sheet, as text with tabs and decimal points.
    Sheet(String),
    /// A statistics program's variables.
    Columns(Box<Table>),
}

/// Text, and how it was decoded.
pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    pub encoding: String,
    pub warning: Option<Warning>,
}

pub fn not_a_table(what: &str) -> Error {
    Error::new(
        "not_a_table",
        format!("The file {what}. Save the data as CSV or xlsx, with a column for each variable."),
    )
}

/// The refusal of a file that starts like one of this `kind`: "a Stata file".
pub fn damaged(kind: &str) -> Error {
    let message = format!(
        "The file looks like {kind}, but it is damaged or incomplete. Copy or save it again, or export it as CSV."
    );
    Error::new("not_a_table", message)
}

/// Whether a refusal says that a file is of some other kind, and not that it is a table which has come to harm.
#[cfg(feature = "formats")]
pub fn is_no_table(error: &Error) -> bool {
    ["not_a_table", "empty_file"].contains(&error.code.as_str()) && !error.message.contains("damaged")
}

/// The refusal of a row with more or fewer cells than there are columns.
pub fn ragged(line: usize, row: usize, cells: usize, columns: usize) -> Error {
    let message = format!(
        "Row {row} (line {line} of the file) has {}, but the header has {columns}. Look there for an extra separator \
         or an unclosed quotation mark.",
        text::counted(cells, "cell")
    );
    Error::new("ragged_row", message).in_row(row)
}

/// Says that a last line with too few cells was left out.
pub fn cut_short(line: usize, cells: usize, columns: usize) -> Warning {
    let message = format!(
        "The last line, {line}, has {cells} of its {columns} cells, and was left out. The file may be incomplete. \
         Check that it has all your rows."
    );
    Warning::new("last_line_cut", message)
}

/// Refuses a table with too many columns, rows or cells.
pub fn check_shape(rows: usize, columns: usize) -> Result<()> {
    let most_rows = MOST_ROWS.min(MOST_CELLS / columns.max(1));
    let message = if columns > MOST_COLUMNS {
        format!(
            "The file has {} columns, and the limit is {MOST_COLUMNS}. Keep only those that you need.",
            text::count(columns)
        )
    } else if rows > most_rows {
        format!(
            "The file has more than {} rows, the limit for {columns} columns. Use fewer rows or columns.",
            text::count(most_rows)
        )
    } else {
        return Ok(());
    };
    Err(Error::new("too_large", message))
}

/// Refuses a file of more than [`MOST_BYTES`].
pub fn check_size(bytes: usize) -> Result<()> {
    if bytes <= MOST_BYTES {
        return Ok(());
    }
    let message = format!(
        "The file has {} MB, and the limit is {} MB. Keep only the columns that you need.",
        bytes >> 20,
        MOST_BYTES >> 20
    );
    Err(Error::new("too_large", message))
}

/// Refuses text that cannot be a table.
pub fn check_text(decoded: Decoded) -> Result<Decoded> {
    let binary = |it: char| it.is_ascii_control() && !"\t\n\r\x0b\x0c\x1a".contains(it);
    match decoded.text.trim_start() {
        "" => Err(Error::new(
            "empty_file",
            "The file is empty. Choose a file with a line of column names, followed by \
                rows of data.",
        )),
        start if start.chars().take(4000).any(binary) => {
            let line = decoded.text.chars().take_while(|it| !binary(*it)).filter(|it| *it == '\n').count() + 1;
            Err(not_a_table(&format!("is not in a format that Plateau reads: line {line} has a control character")))
        }
        start if start.starts_with("%PDF") => Err(not_a_table("is a PDF")),
        start if ["<!", "<?", "<html", "{", "[{", "[\n"].iter().any(|it| start.starts_with(it)) => {
            Err(not_a_table("is HTML, XML or JSON"))
        }
        _ => Ok(decoded),
    }
}
