//! Lines and cells: finding the separator and the header.

use std::ops::ControlFlow;

use csv::{ReaderBuilder, StringRecord};

use super::{cells, decode::not_a_table};
use crate::{
    analysis::{DecimalMark, Separator},
    diagnostics::{Error, Result},
};

/// A line's number in the file, from 1, and its trimmed cells.
pub type Line = (usize, Vec<String>);

/// Calls `visit` with each line that has a cell that is not empty, until it breaks.
pub fn each_line<T>(
    text: &str,
    separator: Separator,
    mut visit: impl FnMut(usize, &StringRecord) -> ControlFlow<T>,
) -> Option<T> {
    let delimiter = match separator {
        Separator::Comma => b',',
        Separator::Semicolon => b';',
        Separator::Tab => b'\t',
        Separator::Space => b' ',
        Separator::Bar => b'|',
    };
    let text = text.trim_end_matches('\x1a');
    let mut reader =
        ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let (mut record, mut spaced) = (StringRecord::new(), StringRecord::new());
    let (bytes, mut counted, mut number) = (text.as_bytes(), 0, 1);
    while reader.read_record(&mut record).unwrap_or(false) {
        // The reader's own count misses empty lines and the lone returns of old Macs.
        let start = record.position().map_or(counted, |it| it.byte() as usize);
        let start = start + bytes[start..].iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        number += (counted..start)
            .filter(|&at| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
            .count();
        counted = start;
        if separator == Separator::Space {
            spaced.clear();
            spaced.extend(record.iter().flat_map(|cell| cell.split('\t')).filter(|cell| !cell.is_empty()));
            std::mem::swap(&mut record, &mut spaced);
        }
        if record.iter().any(|cell| !trimmed(cell).is_empty())
            && let ControlFlow::Break(outcome) = visit(number, &record)
        {
            return Some(outcome);
        }
    }
    None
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

/// The first `most` lines that are not empty.
pub fn lines(text: &str, separator: Separator, most: usize) -> Vec<Line> {
    let mut lines = Vec::new();
    each_line(text, separator, |number, record| {
        lines.push((number, record.iter().map(|cell| trimmed(cell).to_owned()).collect()));
        if lines.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    lines
}

/// The start of the text: enough to tell its layout.
pub fn head(text: &str) -> &str {
    match text.as_bytes().get(1 << 18..).and_then(|rest| rest.iter().position(|byte| matches!(byte, b'\n' | b'\r'))) {
        Some(end) => &text[..(1 << 18) + end],
        None => text,
    }
}

/// How many lines have the commonest width above 1, and that width.
fn usual_width(lines: &[Line]) -> (usize, usize) {
    let widths = || lines.iter().map(|line| line.1.len()).filter(|width| *width > 1);
    widths().map(|width| (widths().filter(|other| *other == width).count(), width)).max().unwrap_or_default()
}

/// The separator that cuts the most lines into the same number of cells.
pub fn separator(text: &str) -> Result<Separator> {
    // Commas and spaces also occur inside cells, so they win only by a margin. The last of equals wins.
    let candidates = [
        (Separator::Space, 6),
        (Separator::Comma, 9),
        (Separator::Bar, 10),
        (Separator::Semicolon, 10),
        (Separator::Tab, 10),
    ];
    let scored =
        candidates.map(|(separator, weight)| (weight * usual_width(&lines(head(text), separator, 40)).0, separator));
    let best = scored.into_iter().max_by_key(|candidate| candidate.0).filter(|best| best.0 > 0);
    best.map(|best| best.1).ok_or_else(|| not_a_table("has only one column, and a time and an event are needed"))
}

/// The index of the header among the first lines: past any titles, the first line that fills the table's width.
pub fn header(lines: &[Line], given: Option<usize>) -> Result<usize> {
    let refuse = |message: String| Error::new("no_header", message).in_setting("reading.header_line");
    if let Some(given) = given {
        let found = lines.iter().position(|line| line.0 == given);
        return found.ok_or_else(|| {
            refuse(format!("Line {given} is empty or too far down to be the header. Correct `reading.header_line`."))
        });
    }
    let lines = &lines[..lines.len().min(40)];
    let filled = |line: &Line| line.1.iter().filter(|cell| !cell.is_empty()).count();
    let width = usual_width(lines).1;
    let fullest = lines.iter().filter(|line| line.1.len() == width).map(filled).max().unwrap_or(0);
    let is_number = |cell: &String| {
        [DecimalMark::Point, DecimalMark::Comma].iter().any(|mark| cells::number(cell, *mark).is_some())
    };
    let is_note = |line: &Line| line.1[0].starts_with("# ") && filled(line) < fullest || line.1[0].starts_with("sep=");
    let fills = |line: &Line| filled(line) > 1 && filled(line) * 5 >= fullest * 3 && !is_note(line);
    let names = |line: &Line| fills(line) && !line.1.iter().any(is_number);
    let mut index = lines.iter().position(fills).ok_or_else(|| not_a_table("has no line of column names"))?;
    // A title can happen to have nearly the table's width. The header under it fits better.
    while lines.get(index + 1).is_some_and(|next| {
        names(next) && filled(next) > filled(&lines[index]) && lines[index + 1..].iter().any(|it| !names(it))
            || names(next) && next.1.len() == width && lines[index].1.len() > width
    }) {
        index += 1;
    }
    if lines[index].1.iter().filter(|cell| is_number(cell)).count() * 2 > filled(&lines[index]) {
        let number = lines[index].0;
        return Err(refuse(format!(
            "Line {number} holds numbers where column names should be. Add a line of names above it, or set \
             `reading.header_line`."
        )));
    }
    Ok(index)
}
