//! A report as plain text.

use crate::report::content::{Block, Row, RowStyle, Sheet};

const WIDTH: usize = 100;

/// The text without the control characters by which a file's content could steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn wrapped(text: &str) -> String {
    let mut lines = vec![String::new()];
    for word in printable(text).split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.is_empty() => *line += word,
            Some(line) if line.chars().count() + word.chars().count() < WIDTH => *line += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines.join("\n") + "\n"
}

fn table(sheet: &Sheet) -> String {
    let body = sheet.rows.iter().map(|Row { cells, style, .. }| {
        let mut line: Vec<_> = cells.iter().map(|cell| printable(cell.shown())).collect();
        match style {
            RowStyle::Plain => {}
            RowStyle::Indented => line[0].insert_str(0, "  "),
            // A heading is a line of one cell, which sets no column's width.
            RowStyle::Heading => line.truncate(1),
        }
        line
    });
    let mut lines: Vec<Vec<_>> =
        [sheet.header.iter().map(|name| printable(name)).collect()].into_iter().chain(body).collect();
    let width = |column: usize| {
        lines
            .iter()
            .filter(|line| line.len() == sheet.header.len())
            .map(|line| line[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let (widths, numeric): (Vec<_>, _) = ((0..sheet.header.len()).map(width).collect(), sheet.numeric_columns());
    lines.insert(1, widths.iter().map(|width| "─".repeat(*width)).collect());
    let pad = |(cell, (width, numeric)): (&String, (&usize, &bool))| {
        if *numeric { format!("{cell:>width$}") } else { format!("{cell:<width$}") }
    };
    let line = |line: &Vec<String>| {
        format!(
            "  {}\n",
            line.iter().zip(widths.iter().zip(&numeric)).map(pad).collect::<Vec<_>>().join("  ").trim_end()
        )
    };
    let caveat = sheet.caveat.as_ref().map(|it| format!(" [{it}]")).unwrap_or_default();
    let note = if sheet.note.is_empty() { String::new() } else { wrapped(&sheet.note) };
    format!("{}{caveat}\n{}{note}", printable(&sheet.title), lines.iter().map(line).collect::<String>())
}

/// The blocks as aligned, wrapped text. Figures are left out.
pub fn text(blocks: &[Block]) -> String {
    let block = |block: &Block| match block {
        Block::Answer(answer) => {
            let verdict = answer.verdict.as_ref().map(|it| format!("{} {}", it.title, it.text));
            Some([&answer.sentence].into_iter().chain(answer.below()).chain(&verdict).map(|it| wrapped(it)).collect())
        }
        Block::Heading(text) | Block::Text(text) => Some(wrapped(text)),
        Block::Verdict(verdict) => Some(wrapped(&format!("{} {}", verdict.title, verdict.text))),
        Block::Warning(warning) => Some(wrapped(&format!("Warning: {}", warning.message))),
        Block::Table(sheet) => Some(table(sheet)),
        Block::Figure(_) => None,
    };
    blocks.iter().filter_map(block).collect::<Vec<_>>().join("\n")
}
