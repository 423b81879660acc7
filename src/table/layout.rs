//! Finding the separator and the header.

use super::{
    cells::{self, is_number},
    dates::Written,
    decode::not_a_table,
    records::{Records, trimmed},
};
use crate::{
    analysis::Separator,
    diagnostics::{Error, Result},
};

/// A line of a file.
#[derive(Clone)]
pub struct Line {
    /// Its number, from 1.
    pub number: usize,
    /// Its cells, trimmed.
    pub cells: Vec<String>,
}

/// The first `most` lines that are not empty, beside any comments at the top.
pub fn lines(text: &str, separator: Separator, most: usize) -> Vec<Line> {
    let (mut records, mut lines, mut comments) = (Records::new(text, separator), Vec::new(), 0);
    while lines.len() - comments < most && records.advance() {
        let line =
            Line { number: records.line, cells: records.cells.iter().map(|cell| trimmed(cell).to_owned()).collect() };
        comments += usize::from(comments == lines.len() && is_comment(&line));
        lines.push(line);
    }
    lines
}

fn is_comment(line: &Line) -> bool {
    line.cells[0].starts_with('#')
}

/// The lines from the last of the comments at the top, which may be the header.
fn past_comments(lines: &[Line]) -> &[Line] {
    let comments = lines.iter().position(|line| !is_comment(line)).unwrap_or(0);
    let rest = &lines[comments.saturating_sub(1)..];
    &rest[..rest.len().min(40)]
}

fn is_value(cell: &str) -> bool {
    is_number(cell) || Written::parse(cell).is_some()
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
    let widths = || lines.iter().map(|line| line.cells.len()).filter(|width| *width > 1);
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
    let even_lines = |separator| {
        let (count, _) = usual_width(past_comments(&lines(head(text), separator, 40)));
        count
    };
    let scored = candidates.map(|(separator, weight)| (weight * even_lines(separator), separator));
    let best = scored.into_iter().max_by_key(|(score, _)| *score).filter(|(score, _)| *score > 0);
    best.map(|(_, separator)| separator).ok_or_else(|| not_a_table("has only one column"))
}

/// The index of the header among the first lines: past any titles, the first line that fills the table's width.
pub fn header(lines: &[Line], given: Option<usize>) -> Result<usize> {
    let refuse = |message: String| Error::new("no_header", message).in_setting("reading.header_line");
    if let Some(given) = given {
        let found = lines.iter().position(|line| line.number == given);
        return found.ok_or_else(|| {
            refuse(format!("Line {given} is empty or too far down to be the header. Correct `reading.header_line`."))
        });
    }
    let skipped = lines.iter().position(|line| !is_comment(line)).unwrap_or(0).saturating_sub(1);
    let lines = past_comments(lines);
    let filled = |line: &Line| line.cells.iter().filter(|cell| !cell.is_empty()).count();
    let (_, width) = usual_width(lines);
    let fullest = lines.iter().filter(|line| line.cells.len() == width).map(filled).max().unwrap_or(0);
    let is_note =
        |line: &Line| line.cells[0].starts_with("# ") && filled(line) < fullest || line.cells[0].starts_with("sep=");
    let fills = |line: &Line| filled(line) > 1 && filled(line) * 5 >= fullest * 3 && !is_note(line);
    let names = |line: &Line| fills(line) && !line.cells.iter().any(|cell| is_value(cell));
    let mut index = lines.iter().position(fills).ok_or_else(|| not_a_table("has no line of column names"))?;
    // A comment can have the table's width, and a title nearly that. The header under it fits better.
    while lines.get(index + 1).is_some_and(|next| {
        names(next) && filled(next) > filled(&lines[index]) && lines[index + 1..].iter().any(|it| !names(it))
            || names(next)
                && next.cells.len() == width
                && (lines[index].cells.len() > width || is_comment(&lines[index]))
    }) {
        index += 1;
    }
    if lines[index].cells.iter().filter(|cell| is_number(cell)).count() * 2 > filled(&lines[index]) {
        let number = lines[index].number;
        let message = format!(
            "Line {number} holds numbers where column names should be. Add a line of names above it, or say which \
             line has them (`reading.header_line`, or 0 for none)."
        );
        let header_line = |line: usize| serde_json::json!({"reading": {"header_line": line}});
        let error = refuse(message).with_fix("The file has no column names", header_line(0));
        return Err(error.with_fix(format!("Line {number} has the names"), header_line(number)));
    }
    Ok(skipped + index)
}

/// How many of the first lines under the header describe the columns, as a line of units does: those with no value at
/// all, and with words in at least two of the columns that hold values below.
pub fn descriptions(rows: &[Line]) -> usize {
    const MOST: usize = 2;
    let below = rows.get(MOST..).unwrap_or_default();
    let has_value = |line: &&Line, at: usize| line.cells.get(at).is_some_and(|cell| is_value(cell));
    let holds_values = |at: usize| below.iter().filter(|line| has_value(line, at)).count() * 2 > below.len();
    let describes = |Line { cells, .. }: &&Line| {
        let is_word = |at: &usize| !cells::is_missing(&cells[*at], &[]) && !cells::is_unknown(&cells[*at]);
        !cells.iter().any(|cell| is_value(cell))
            && (0..cells.len()).filter(is_word).filter(|at| holds_values(*at)).count() > 1
    };
    rows.iter().take(MOST).take_while(describes).count()
}
