//! Excel workbooks. A sheet is turned into tab-separated text, and then read like any other file.

use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use crate::{
    diagnostics::Result,
    table::{MOST_COLUMNS, dates, decode},
};

pub struct Workbook<'a>(Xlsx<Cursor<&'a [u8]>>);

fn damaged(_: XlsxError) -> crate::diagnostics::Error {
    decode::not_a_table("is a zip archive, but not an xlsx workbook that can be read")
}

impl<'a> Workbook<'a> {
    /// The workbook in `bytes`, if they are one.
    pub fn open(bytes: &'a [u8]) -> Result<Option<Self>> {
        match bytes {
            [b'P', b'K', 3, 4, ..] => Ok(Some(Self(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?))),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Err(decode::not_a_table("is an old or password-protected Office file")),
            _ => Ok(None),
        }
    }

    pub fn sheets(&self) -> Vec<String> {
        self.0.sheet_names()
    }

    /// A sheet's cells, each line as wide as the widest.
    pub fn text(&mut self, sheet: &str) -> Result<String> {
        let mut cells = self.0.worksheet_cells_reader(sheet).map_err(damaged)?;
        let mut lines: Vec<(String, usize)> = Vec::new();
        let mut size = 0;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let (row, column) = (cell.get_position().0 as usize, cell.get_position().1 as usize);
            let content = content(cell.get_value());
            if content.is_empty() {
                continue;
            }
            if row >= 1 << 20 || column >= MOST_COLUMNS {
                return Err(decode::not_a_table(&format!(
                    "has a sheet with more than {MOST_COLUMNS} columns, or too many rows"
                )));
            }
            lines.resize(lines.len().max(row + 1), Default::default());
            let (line, at) = &mut lines[row];
            line.extend((*at..column).map(|_| '\t').chain(content.chars()));
            size += column.saturating_sub(*at) + content.len();
            *at = column.max(*at);
            decode::check_size(size)?;
        }
        let last = lines.iter().map(|line| line.1).max().unwrap_or(0);
        decode::check_size(last.saturating_mul(lines.len()))?;
        Ok(lines.into_iter().map(|(line, at)| line + &"\t".repeat(last - at) + "\n").collect())
    }
}

fn content(value: &DataRef) -> String {
    let quote = |text: &str| {
        if text.is_empty() {
            String::new()
        } else {
            format!("\"{}\"", text.replace('"', "\"\"").replace(['\r', '\n'], " "))
        }
    };
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => quote(text),
        DataRef::SharedString(text) => quote(text),
        DataRef::DateTime(time) if time.is_datetime() && (0.0..3e6).contains(&time.as_f64()) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            dates::from_calendar(year.into(), month.into(), day.into()).map(dates::iso).unwrap_or_default()
        }
        DataRef::DateTime(time) => time.as_f64().to_string(),
        DataRef::Error(_) => "#N/A".to_owned(),
        DataRef::Empty => String::new(),
    }
}
