//! Workbooks: xlsx, xls and ods. A sheet is turned into tab-separated text, and then read like any other file.

use std::io::Cursor;

use calamine::{Data, Ods, Reader, SheetType, Xls, Xlsx};

use super::{archive, variable::guarded};
use crate::{
    diagnostics::{Error, Result},
    table::{
        MOST_BYTES, MOST_COLUMNS, dates,
        decode::{self, Content, Part},
    },
};

/// A real workbook's XML packs to about a tenth. One that packs far better and passes the limit holds no real data.
const MOST_PACKING: u128 = 50;

/// The rows of a sheet.
const MOST_LINES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub enum Kind {
    Xlsx,
    Xls,
    Ods,
}

type Source<'a> = Cursor<&'a [u8]>;

/// The kind of workbook that the bytes are, if they are one.
pub fn kind(bytes: &[u8]) -> Result<Option<Kind>> {
    if !archive::is_zip(bytes) {
        return Ok(bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]).then_some(Kind::Xls));
    }
    let archive = archive::open_zip(bytes)?;
    let has = |name| archive.index_for_name(name).is_some();
    let kind = match () {
        _ if has("xl/workbook.bin") => return Err(decode::not_a_table("is a binary workbook (xlsb)")),
        _ if has("word/document.xml") => return Err(decode::not_a_table("is a Word document")),
        _ if has("[Content_Types].xml") || has("xl/workbook.xml") => Kind::Xlsx,
        _ if has("mimetype") && has("content.xml") => Kind::Ods,
        _ => return Ok(None),
    };
    let most = (MOST_BYTES as u128).max(MOST_PACKING * bytes.len() as u128);
    if archive.decompressed_size().is_some_and(|size| size > most) {
        return Err(archive::unpacks_too_far());
    }
    Ok(Some(kind))
}

fn damaged<E>(_: E) -> Error {
    let message = "The file looks like a workbook, but it is damaged, has a password, or is another kind of Office \
                   file. Open it in a spreadsheet, and save it as xlsx or CSV.";
    Error::new("not_a_table", message)
}

/// The names of the sheets that hold cells, and the one that is `wanted` or else all of them.
pub fn sheets(bytes: &[u8], kind: Kind, wanted: Option<&str>) -> Result<(Vec<String>, Vec<Part<'static>>)> {
    let source = Cursor::new(bytes);
    let read = || match kind {
        Kind::Xlsx => each_sheet(Xlsx::new(source).map_err(damaged)?, wanted, streamed),
        Kind::Xls => each_sheet(Xls::new(source).map_err(damaged)?, wanted, whole),
        Kind::Ods => each_sheet(Ods::new(source).map_err(damaged)?, wanted, whole),
    };
    guarded(read).unwrap_or_else(|| Err(damaged(())))
}

fn each_sheet<'a, Book: Reader<Source<'a>>>(
    mut book: Book,
    wanted: Option<&str>,
    read: fn(&mut Book, &str, &mut Lines) -> Result<()>,
) -> Result<(Vec<String>, Vec<Part<'static>>)> {
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<_> = sheets.map(|sheet| sheet.name.clone()).collect();
    let (mut parts, mut size) = (Vec::new(), 0);
    for name in names.iter().filter(|name| wanted.is_none_or(|wanted| wanted == *name)) {
        let mut lines = Lines { lines: Vec::new(), size };
        read(&mut book, name, &mut lines)?;
        let text = lines.into_text()?;
        size += text.len();
        parts.push(Part { name: name.clone(), content: Content::Sheet(text) });
    }
    Ok((names, parts))
}

/// Reads a sheet cell by cell, which a sheet of a million rows needs.
fn streamed(book: &mut Xlsx<Source>, sheet: &str, lines: &mut Lines) -> Result<()> {
    let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = cell.get_position();
        lines.put(row as usize, column as usize, &cell.get_value().clone().into())?;
    }
    Ok(())
}

fn whole<'a>(book: &mut impl Reader<Source<'a>>, sheet: &str, lines: &mut Lines) -> Result<()> {
    let range = book.worksheet_range(sheet).map_err(damaged)?;
    let (top, left) = range.start().unwrap_or_default();
    for (row, column, value) in range.used_cells() {
        lines.put(top as usize + row, left as usize + column, value)?;
    }
    Ok(())
}

/// A sheet's lines while they are filled from left to right.
struct Lines {
    lines: Vec<Line>,
    /// The bytes so far, in this sheet and those before it.
    size: usize,
}

#[derive(Clone, Default)]
struct Line {
    text: String,
    last_column: usize,
}

impl Lines {
    fn put(&mut self, row: usize, column: usize, value: &Data) -> Result<()> {
        let content = content(value);
        if content.is_empty() {
            return Ok(());
        }
        if row >= MOST_LINES || column >= MOST_COLUMNS {
            let message = format!(
                "The workbook has a sheet with more than {MOST_COLUMNS} columns, or too many rows. Keep only the \
                 sheets and columns that you need."
            );
            return Err(Error::new("too_large", message));
        }
        self.lines.resize(self.lines.len().max(row + 1), Line::default());
        let line = &mut self.lines[row];
        line.text.extend((line.last_column..column).map(|_| '\t').chain(content.chars()));
        self.size += column.saturating_sub(line.last_column) + content.len();
        line.last_column = column.max(line.last_column);
        decode::check_size(self.size)
    }

    /// The sheet, with each line as wide as the widest.
    fn into_text(self) -> Result<String> {
        let last = self.lines.iter().map(|line| line.last_column).max().unwrap_or(0);
        decode::check_size(last.saturating_mul(self.lines.len()))?;
        Ok(self.lines.into_iter().map(|line| line.text + &"\t".repeat(last - line.last_column) + "\n").collect())
    }
}

fn content(value: &Data) -> String {
    match value {
        Data::Int(number) => number.to_string(),
        Data::Float(number) => number.to_string(),
        Data::Bool(flag) => flag.to_string(),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) if !text.is_empty() => {
            format!("\"{}\"", text.replace('"', "\"\"").replace(['\r', '\n'], " "))
        }
        Data::DateTime(time) if time.is_datetime() && (0.0..3e6).contains(&time.as_f64()) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            dates::from_calendar(year.into(), month.into(), day.into()).map(dates::iso).unwrap_or_default()
        }
        Data::DateTime(time) => time.as_f64().to_string(),
        Data::Error(_) => "#N/A".to_owned(),
        _ => String::new(),
    }
}
