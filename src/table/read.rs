//! Reading a whole file into columns.
//!
//! A column of plain numbers is parsed as it is read. Any other is first kept as codes into its distinct cells, and
//! its type is settled afterwards from those alone.

use csv::StringRecord;

use super::{
    Column, MOST_CELLS, MOST_ROWS, Table, Values, cells, check_shape, dated,
    decode::{self, Content, cut_short, ragged},
    formats, layout,
    records::{Records, trimmed},
    resolve::{Cells, Conventions},
};
use crate::{
    analysis::{ColumnType, DecimalMark, Reading, Separator},
    diagnostics::{Error, Result, Warning},
    text,
};

pub fn table(bytes: &[u8], given: &Reading) -> Result<Table> {
    decode::check_size(bytes.len())?;
    let (part, sheets) = formats::one_table(bytes, given)?;
    if given.sheet.is_some() && sheets.is_empty() {
        let message = "A table is named (`reading.sheet`), but the file holds only one. Remove the setting.";
        return Err(Error::new("unsupported_setting", message).in_setting("reading.sheet"));
    }
    let mut table = match part.content {
        Content::Text(decoded) => {
            let mut table =
                of_text(&decoded.text, Reading { encoding: Some(decoded.encoding), ..given.clone() }, None)?;
            table.warnings.extend(decoded.warning);
            table
        }
        Content::Sheet(text) if !text.contains('\t') => return Err(decode::not_a_table("has a sheet with no table")),
        Content::Sheet(text) => {
            of_text(&text, Reading { separator: Some(Separator::Tab), ..given.clone() }, Some(DecimalMark::Point))?
        }
        Content::Columns(table) => *table,
    };
    table.mark_repeated_names();
    if let Some(name) = &given.join_rows_by {
        table.set_missing(given);
        table.join_rows_by(name)?;
    }
    if !given.stack.is_empty() {
        table.stack(&given.stack)?;
    }
    if table.rows == 0 {
        return Err(Error::new("empty_file", "The file has column names but no rows. Add a line for each patient."));
    }
    table.reading.sheet = Some(part.name).filter(|name| !name.is_empty());
    table.sheets = sheets;
    table.set_missing(given);
    for (name, [birth, reached]) in &given.ages {
        if table.find(name).is_some() {
            let message = format!(
                "The data has a column {name} already. Give the new column of ages another name \
                    (`reading.ages`)."
            );
            return Err(Error::new("conflicting_settings", message).in_setting("reading.ages").in_column(name));
        }
        let find = |name| table.find(name).ok_or_else(|| table.missing(name).in_setting("reading.ages"));
        let ages = dated::ages(name, find(birth)?, find(reached)?, table.rows);
        table.columns.push(ages);
        table.set_missing(given);
    }
    let named = [
        ("types", given.types.keys().collect::<Vec<_>>()),
        ("missing_in", given.missing_in.keys().collect()),
        ("real_in", given.real_in.keys().collect()),
    ];
    for (field, names) in named {
        if let Some(name) = names.into_iter().find(|name| !table.columns.iter().any(|column| column.name == **name)) {
            return Err(table.missing(name).in_setting(format!("reading.{field}")));
        }
    }
    Ok(table)
}

impl Table {
    pub(super) fn mark_repeated_names(&mut self) {
        let columns = &mut self.columns;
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

    fn set_missing(&mut self, reading: &Reading) {
        for column in &mut self.columns {
            if let Some(marks) = reading.missing_in.get(&column.name) {
                column.set_missing(marks, self.rows);
            }
        }
    }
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
    /// The last line above the rows.
    header_line: usize,
    names: Vec<String>,
    mark: Option<DecimalMark>,
    missing: &'a [String],
}

fn of_text(text: &str, mut reading: Reading, usual_mark: Option<DecimalMark>) -> Result<Table> {
    let separator = reading.separator.map_or_else(|| layout::separator(text), Ok)?;
    let lines = layout::lines(layout::head(text), separator, 100);
    let unnamed =
        layout::Line { number: 0, cells: vec![String::new(); lines.first().map_or(1, |line| line.cells.len())] };
    let (layout::Line { number: header_line, cells: header }, below) = match reading.header_line {
        Some(0) => (&unnamed, &lines[..]),
        given => layout::header(&lines, given).map(|index| (&lines[index], &lines[index + 1..]))?,
    };
    let (descriptions, sample) = below.split_at(layout::descriptions(below));
    let evidence = cells::decimal_mark(sample.iter().flat_map(|line| &line.cells).map(|cell| (cell.as_str(), 1)));
    let conventions = Conventions { reading: &reading, evidence: usual_mark.or(evidence), separator };
    let names = names(header, sample)?;
    let source = Source {
        text,
        separator,
        header_line: descriptions.last().map_or(*header_line, |line| line.number),
        names,
        mark: conventions.plain_mark(),
        missing: &reading.missing,
    };

    let start = |name: &String| match reading.types.get(name) {
        None | Some(ColumnType::Number) => Growing::Numbers(Vec::new()),
        Some(_) => Growing::Cells(Cells::default()),
    };
    let mut growing: Vec<_> = source.names.iter().map(start).collect();
    let (rows, mut warnings) = source.fill(&mut growing)?;
    for layout::Line { number: line, .. } in descriptions {
        let message = format!("Line {line} has words where the rows below have numbers. It was taken as a note.");
        warnings.push(Warning::new("notes_left_out", message));
    }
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
    let columns = source.names.iter().zip(growing).map(|(name, column)| column.finish(name, &conventions)).collect();
    reading.decimal = source.mark;
    (reading.separator, reading.header_line) = (Some(separator), Some(*header_line));
    Ok(Table { columns, rows, reading, sheets: Vec::new(), warnings })
}

fn names(header: &[String], sample: &[layout::Line]) -> Result<Vec<String>> {
    let mut names = header.to_vec();
    check_shape(0, names.len())?;
    // R writes row names as a first column that the header leaves out. They are 1, 2, 3, … unless rows were dropped.
    let starts: Vec<_> = sample.iter().filter_map(|line| line.cells[0].parse::<usize>().ok()).collect();
    let one_more = |line: &layout::Line| line.cells.len() == names.len() + 1 && !line.cells[names.len()].is_empty();
    if starts.len() == sample.len()
        && starts.len() > 2
        && starts.is_sorted_by(|a, b| a < b)
        && sample.iter().all(one_more)
    {
        names.insert(0, String::new());
    }
    while names.last().is_some_and(String::is_empty)
        && sample.iter().all(|line| line.cells.get(names.len() - 1).is_none_or(String::is_empty))
    {
        names.pop();
    }
    Ok(names
        .into_iter()
        .enumerate()
        .map(|(index, name)| if name.is_empty() { format!("column {}", index + 1) } else { name })
        .collect())
}

impl Source<'_> {
    /// Reads every row into the columns. Gives the number of rows, and what had to be assumed.
    fn fill(&self, columns: &mut [Growing]) -> Result<(usize, Vec<Warning>)> {
        let (mut rows, mut notes, mut cut) = (0, None, None);
        let most_rows = MOST_ROWS.min(MOST_CELLS / columns.len().max(1));
        let mut records = Records::new(self.text, self.separator);
        while records.advance() {
            let (line, record) = (records.line, &records.cells);
            if line <= self.header_line {
                continue;
            }
            if let Some((line, cells)) = cut {
                return Err(self.ragged(line, rows + 1, cells));
            }
            if record.len() == 1 && rows > 0 && !record[0].contains(['\n', '\r']) {
                notes.get_or_insert(line);
                continue;
            }
            if let Some(line) = notes {
                return Err(self.ragged(line, rows + 1, 1));
            }
            // A short line that holds no other lines is a fault only if one follows it.
            if record.len() < columns.len() && rows > 0 && !record.as_slice().contains(['\n', '\r']) {
                cut = Some((line, record.len()));
                continue;
            }
            rows += 1;
            if record.len() != columns.len() && !self.ends_in_empty_cells(record) {
                return Err(self.ragged(line, rows, record.len()));
            }
            if rows > most_rows {
                check_shape(rows, columns.len())?;
            }
            for (column, cell) in columns.iter_mut().zip(record) {
                column.push(trimmed(cell), self);
            }
        }
        let mut warnings = Vec::from_iter(cut.map(|(line, cells)| cut_short(line, cells, columns.len())));
        if let Some(line) = notes {
            let message =
                format!("From line {line} on, each line has a single cell. They were taken as notes and left out.");
            warnings.push(Warning::new("notes_left_out", message));
        }
        if !records.stray_quotes.is_empty() {
            let lines: Vec<_> = records.stray_quotes.iter().map(|line| format!("line {line}")).collect();
            let message = format!(
                "A quotation mark is opened and not closed in {}. It was taken as part of its cell, so the lines after \
                 it are read as separate rows.",
                text::list(&lines)
            );
            warnings.push(Warning::new("stray_quote", message));
        }
        Ok((rows, warnings))
    }

    fn ends_in_empty_cells(&self, record: &StringRecord) -> bool {
        record.len() > self.names.len() && record.iter().skip(self.names.len()).all(|cell| trimmed(cell).is_empty())
    }

    fn ragged(&self, line: usize, row: usize, cells: usize) -> Error {
        ragged(line, row, cells, self.names.len())
    }
}

impl Growing {
    #[inline]
    fn push(&mut self, cell: &str, source: &Source) {
        match self {
            Self::Numbers(values) => match cells::plain_number(cell, source.mark) {
                Some(number) if source.missing.is_empty() => values.push(number),
                _ if cells::is_missing(cell, source.missing) => values.push(f64::NAN),
                Some(number) if source.missing.iter().any(|mark| mark.parse() == Ok(number)) => values.push(f64::NAN),
                Some(number) => values.push(number),
                None if values.iter().all(|value| value.is_nan()) => {
                    let mut cells = Cells::default();
                    for cell in values.iter().map(|_| "").chain([cell]) {
                        cells.push(cell);
                    }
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
