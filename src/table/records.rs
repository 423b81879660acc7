//! Text to lines of cells, whatever is wrong with its quotation marks.

use std::io::Cursor;

use csv::{Position, Reader, ReaderBuilder, StringRecord};

use super::cells;
use crate::analysis::Separator;

/// The lines of a text that have a cell that is not empty, one at a time.
pub struct Records<'a> {
    /// The cells of the current line.
    pub cells: StringRecord,
    /// Its number in the file, from 1.
    pub line: usize,
    /// The lines so far that open a quotation mark and do not close it. There it was taken as a letter of the cell.
    pub stray_quotes: Vec<usize>,
    text: &'a str,
    reader: Reader<Cursor<&'a [u8]>>,
    delimiter: char,
    /// Where the current line starts, in bytes.
    start: usize,
    /// The number of cells in the line before.
    width: usize,
    spare: StringRecord,
}

const LINE_ENDS: [char; 2] = ['\n', '\r'];

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: Separator) -> Self {
        let delimiter = match separator {
            Separator::Comma => ',',
            Separator::Semicolon => ';',
            Separator::Tab => '\t',
            Separator::Space => ' ',
            Separator::Bar => '|',
        };
        let text = text.trim_end_matches('\x1a');
        let mut builder = ReaderBuilder::new();
        builder.delimiter(delimiter as u8).has_headers(false).flexible(true);
        Self {
            cells: StringRecord::new(),
            line: 1,
            stray_quotes: Vec::new(),
            text,
            reader: builder.from_reader(Cursor::new(text.as_bytes())),
            delimiter,
            start: 0,
            width: 0,
            spare: StringRecord::new(),
        }
    }

    /// Moves to the next line, if there is one.
    pub fn advance(&mut self) -> bool {
        while self.reader.read_record(&mut self.cells).unwrap_or(false) {
            self.count_lines();
            if self.delimiter == ' ' {
                self.spare.clear();
                self.spare.extend(self.cells.iter().flat_map(|cell| cell.split('\t')).filter(|cell| !cell.is_empty()));
                std::mem::swap(&mut self.cells, &mut self.spare);
            }
            if self.cells.as_slice().bytes().fold(false, |found, byte| found | matches!(byte, b'\n' | b'\r')) {
                self.mend_stray_quote();
            }
            if self.cells.iter().any(|cell| !trimmed(cell).is_empty()) {
                self.width = self.cells.len();
                return true;
            }
        }
        false
    }

    /// The reader's own count misses empty lines and the lone returns of old Macs.
    fn count_lines(&mut self) {
        let bytes = self.text.as_bytes();
        let start = self.cells.position().map_or(self.start, |position| position.byte() as usize);
        let start = start + bytes[start..].iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        let ends_line = |at: &usize| bytes[*at] == b'\n' || bytes[*at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
        self.line += (self.start..start).filter(ends_line).count();
        self.start = start;
    }

    /// A cell that spans lines is a long note, or the work of a stray quotation mark. It is the latter if the mark is
    /// never closed, or if the lines inside the cell are rows themselves. The first line is then read alone.
    fn mend_stray_quote(&mut self) {
        let Some(whole) = self.text.get(self.start..self.reader.position().byte() as usize) else { return };
        let mut lines = whole.split(LINE_ENDS).filter(|line| !line.is_empty());
        let first_line = lines.next().unwrap_or_default();
        let first = self.split(first_line);
        let (mut rows, mut others) = (0, 0);
        for line in lines {
            *(if alike(&first, &self.split(line)) { &mut rows } else { &mut others }) += 1;
        }
        let unclosed = whole.matches('"').count() % 2 == 1;
        let stray = match first.len() == self.width {
            true => unclosed || rows >= others.max(1),
            false => unclosed && self.cells.len() != self.width,
        };
        let mut next = Position::new();
        next.set_byte((self.start + first_line.len()) as u64);
        if stray && self.reader.seek(next).is_ok() {
            self.cells = first.into_iter().collect();
            self.stray_quotes.push(self.line);
        }
    }

    /// One line's cells. Separators that the table's width has no room for go to the cell with the open mark.
    fn split(&self, line: &'a str) -> Vec<&'a str> {
        let (mut spans, mut open, mut start) = (Vec::new(), None, 0);
        while start <= line.len() {
            let rest = &line[start..];
            let mut ends = rest.match_indices(self.delimiter).map(|(at, _)| at).chain([rest.len()]);
            let mut length = ends.next().unwrap_or_default();
            if rest.starts_with('"') && open.is_none() {
                match [length].into_iter().chain(ends).find(|&end| end > 1 && rest[..end].ends_with('"')) {
                    Some(closed) => length = closed,
                    None => open = Some(spans.len()),
                }
            }
            if length > 0 || self.delimiter != ' ' {
                spans.push(start..start + length);
            }
            start += length + 1;
        }
        if let Some(open) = open.filter(|open| *open < self.width && spans.len() > self.width) {
            let last = open + spans.len() - self.width;
            spans[open].end = spans[last].end;
            spans.drain(open + 1..=last);
        }
        spans.into_iter().map(|span| &line[span]).collect()
    }
}

/// Whether a line has as many cells as a row, and numbers or dates in most of the places where the row has them.
fn alike(row: &[&str], line: &[&str]) -> bool {
    let numeric = |cell: &str| trimmed(cell).starts_with(|letter: char| letter.is_ascii_digit());
    let (mut same, mut different) = (0, 0);
    for (_, cell) in row.iter().zip(line).filter(|(own, _)| numeric(own)) {
        same += usize::from(numeric(cell));
        different += usize::from(!numeric(cell) && !cells::is_missing(trimmed(cell), &[]));
    }
    line.len() == row.len() && same > 2 * different
}

/// A cell without its padding, and without quotation marks that padding hid from the parser.
#[inline]
pub fn trimmed(cell: &str) -> &str {
    let plain = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_alphanumeric);
    if plain(cell.as_bytes().first()) && plain(cell.as_bytes().last()) {
        return cell;
    }
    let cell = cell.trim_matches(|it: char| it.is_whitespace() || matches!(it, '\u{feff}' | '\u{200b}'));
    cell.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).map_or(cell, str::trim)
}
