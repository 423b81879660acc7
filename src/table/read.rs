//! Reading a whole file into columns.
//!
//! A column of plain numbers is parsed as it is read. Any other is first kept as codes into its distinct cells, and
//! its type is settled afterwards from those alone.

use std::ops::ControlFlow;

use csv::StringRecord;
use serde_json::json;

use super::{
    Column, MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Table, Values, cells, decode,
    formats::Workbook,
    layout::{self, trimmed},
    resolve::{Cells, Conventions},
};
use crate::{
    analysis::{ColumnType, DecimalMark, Reading, Separator},
    diagnostics::{Error, Result, Warning},
    text,
};

pub fn table(bytes: &[u8], given: &Reading) -> Result<Table> {
    decode::check_size(bytes.len())?;
    let mut reading = given.clone();
    let Some(mut workbook) = Workbook::open(bytes)? else {
        if given.sheet.is_some() {
            let message = "`reading.sheet` is set, but the file is not a workbook. Remove the setting.";
            return Err(Error::new("unsupported_setting", message).in_setting("reading.sheet"));
        }
        let decoded = decode::decode(bytes, given.encoding.as_deref())?;
        reading.encoding = Some(decoded.encoding);
        let mut table = of_text(&decoded.text, reading, None)?;
        table.warnings.extend(decoded.warning);
        return Ok(table);
    };
    let (sheet, text) = choose_sheet(&mut workbook, given.sheet.as_ref())?;
    (reading.sheet, reading.separator) = (Some(sheet), Some(Separator::Tab));
    Ok(Table { sheets: workbook.sheets(), ..of_text(&text, reading, Some(DecimalMark::Point))? })
}

/// The sheet named, or the only one that holds a table.
fn choose_sheet(workbook: &mut Workbook, named: Option<&String>) -> Result<(String, String)> {
    let mut sheets = workbook.sheets();
    if let Some(name) = named.filter(|name| sheets.contains(name)) {
        return Ok((name.clone(), workbook.text(name)?));
    }
    if named.is_none() {
        let read = |name: String| workbook.text(&name).ok().filter(|text| text.contains('\t')).map(|text| (name, text));
        let mut tables: Vec<_> = sheets.into_iter().filter_map(read).collect();
        if tables.len() < 2 {
            return tables.pop().ok_or_else(|| decode::not_a_table("has no sheet that holds a table"));
        }
        sheets = tables.into_iter().map(|table| table.0).collect();
    }
    let message = format!("The workbook has the sheets {}. Choose one (`reading.sheet`).", text::list(&sheets));
    let error = Error::new("ambiguous_sheet", message).in_setting("reading.sheet");
    Err(sheets.iter().fold(error, |error, sheet| error.with_fix(sheet, json!({"reading": {"sheet": sheet}}))))
}

/// A column while it is read.
enum Growing {
    Numbers(Vec<f64>),
    Cells(Cells),
    /// It began as numbers and then was not, so it must be read again.
    Broken,
    /// It needs nothing from this pass.
    Done(Box<Growing>),
}

struct Source<'a> {
    text: &'a str,
    separator: Separator,
    header_line: usize,
    names: Vec<String>,
    mark: Option<DecimalMark>,
    missing: &'a [String],
}

fn of_text(text: &str, mut reading: Reading, usual_mark: Option<DecimalMark>) -> Result<Table> {
    let separator = reading.separator.map_or_else(|| layout::separator(text), Ok)?;
    let lines = layout::lines(layout::head(text), separator, 100);
    let header = layout::header(&lines, reading.header_line)?;
    let sample = &lines[header + 1..];
    let evidence = cells::decimal_mark(sample.iter().flat_map(|line| &line.1).map(|cell| (cell.as_str(), 1)));
    let conventions = Conventions { reading: &reading, evidence: usual_mark.or(evidence), separator };
    let names = names(&lines[header].1, sample)?;
    let source = Source {
        text,
        separator,
        header_line: lines[header].0,
        names,
        mark: conventions.plain_mark(),
        missing: &reading.missing,
    };

    let start = |name: &String| match reading.types.get(name) {
        None | Some(ColumnType::Number) => Growing::Numbers(Vec::new()),
        Some(_) => Growing::Cells(Cells::default()),
    };
    let mut growing: Vec<_> = source.names.iter().map(start).collect();
    let (rows, warning) = source.fill(&mut growing)?;
    if growing.iter().any(|column| matches!(column, Growing::Broken)) {
        let again = |column| {
            if matches!(column, Growing::Broken) {
                Growing::Cells(Cells::default())
            } else {
                Growing::Done(Box::new(column))
            }
        };
        growing = growing.into_iter().map(again).collect();
        source.fill(&mut growing)?;
    }
    let mut columns: Vec<_> =
        source.names.iter().zip(growing).map(|(name, column)| column.finish(name, &conventions)).collect();
    mark_repeated_names(&mut columns);
    reading.decimal = source.mark;
    (reading.separator, reading.header_line) = (Some(separator), Some(lines[header].0));
    let table = Table { columns, rows, reading, sheets: Vec::new(), warnings: warning.into_iter().collect() };
    match table.reading.types.keys().find(|name| !table.columns.iter().any(|column| column.name == **name)) {
        Some(name) => Err(table.missing(name).in_setting("reading.types")),
        None => Ok(table),
    }
}

fn names(header: &[String], sample: &[layout::Line]) -> Result<Vec<String>> {
    let mut names = header.to_vec();
    if names.len() > MOST_COLUMNS {
        let message = format!(
            "The file has {} columns, and the limit is {MOST_COLUMNS}. Keep only those that you need.",
            text::count(names.len())
        );
        return Err(Error::new("too_large", message));
    }
    // R writes row names as a first column that the header leaves out. They are 1, 2, 3, … unless rows were dropped.
    let starts: Vec<_> = sample.iter().filter_map(|line| line.1[0].parse::<usize>().ok()).collect();
    let one_more = |line: &layout::Line| line.1.len() == names.len() + 1 && !line.1[names.len()].is_empty();
    if starts.len() == sample.len()
        && starts.len() > 2
        && starts.is_sorted_by(|a, b| a < b)
        && sample.iter().all(one_more)
    {
        names.insert(0, String::new());
    }
    while names.last().is_some_and(String::is_empty)
        && sample.iter().all(|line| line.1.get(names.len() - 1).is_none_or(String::is_empty))
    {
        names.pop();
    }
    Ok(names
        .into_iter()
        .enumerate()
        .map(|(index, name)| if name.is_empty() { format!("column {}", index + 1) } else { name })
        .collect())
}

fn mark_repeated_names(columns: &mut [Column]) {
    for later in 1..columns.len() {
        if let Some(first) = columns[..later].iter().position(|column| column.name == columns[later].name) {
            let name = columns[first].name.clone();
            let message =
                format!("Columns {} and {} are both called {name}. Rename one in the file.", first + 1, later + 1);
            let error = Error::new("repeated_name", message).in_column(&name);
            columns[later].name = format!("{name} (column {})", later + 1);
            columns[first].problem = Some(error);
        }
    }
}

impl Source<'_> {
    /// Reads every row into the columns. Gives the number of rows, and a warning about notes under the table.
    fn fill(&self, columns: &mut [Growing]) -> Result<(usize, Option<Warning>)> {
        let (mut rows, mut notes) = (0, None);
        let most_rows = MOST_ROWS.min(MOST_CELLS / columns.len());
        let refusal = layout::each_line(self.text, self.separator, |line, record| {
            if line <= self.header_line {
                return ControlFlow::Continue(());
            }
            if record.len() == 1 && rows > 0 && !record[0].contains('\n') {
                notes.get_or_insert(line);
                return ControlFlow::Continue(());
            }
            rows += 1;
            if let Some(line) = notes {
                return ControlFlow::Break(self.ragged(line, rows, 1));
            }
            if record.len() != columns.len() && !self.ends_in_empty_cells(record) {
                return ControlFlow::Break(self.ragged(line, rows, record.len()));
            }
            if rows > most_rows {
                let message = format!(
                    "The file has more than {} rows, the limit for {} columns. Use fewer rows or columns.",
                    text::count(most_rows),
                    columns.len()
                );
                return ControlFlow::Break(Error::new("too_large", message));
            }
            columns.iter_mut().zip(record).for_each(|(column, cell)| column.push(trimmed(cell), self));
            ControlFlow::Continue(())
        });
        if rows == 0 {
            return Err(Error::new(
                "empty_file",
                "The file has column names but no rows. Add a line for each patient.",
            ));
        }
        let note =
            |line| format!("From line {line} on, each line has a single cell. They were taken as notes and left out.");
        refusal.map_or(Ok((rows, notes.map(|line| Warning::new("notes_left_out", note(line))))), Err)
    }

    fn ends_in_empty_cells(&self, record: &StringRecord) -> bool {
        record.len() > self.names.len() && record.iter().skip(self.names.len()).all(|cell| trimmed(cell).is_empty())
    }

    fn ragged(&self, line: usize, row: usize, cells: usize) -> Error {
        let message = format!(
            "Row {row} (line {line} of the file) has {}, but the header has {}. Look there for a stray separator or \
             an unclosed quotation mark.",
            text::counted(cells, "cell"),
            self.names.len()
        );
        Error::new("ragged_row", message).in_row(row)
    }
}

impl Growing {
    #[inline]
    fn push(&mut self, cell: &str, source: &Source) {
        match self {
            Self::Numbers(values) => match cells::plain_number(cell, source.mark) {
                Some(number) if source.missing.is_empty() => values.push(number),
                _ if cells::is_missing(cell, source.missing) => values.push(f64::NAN),
                Some(number) => values.push(number),
                None if values.iter().all(|value| value.is_nan()) => {
                    let mut cells = Cells::default();
                    values.iter().map(|_| "").chain([cell]).for_each(|cell| cells.push(cell));
                    *self = Self::Cells(cells);
                }
                None => *self = Self::Broken,
            },
            Self::Cells(cells) => cells.push(cell),
            Self::Broken | Self::Done(_) => {}
        }
    }

    fn finish(self, name: &str, conventions: &Conventions) -> Column {
        match self {
            Self::Numbers(mut values) => {
                values.shrink_to_fit();
                Column::new(name.to_owned(), Values::Numbers(values))
            }
            Self::Cells(cells) => cells.resolve(name, conventions),
            Self::Done(column) => column.finish(name, conventions),
            Self::Broken => Cells::default().resolve(name, conventions),
        }
    }
}
