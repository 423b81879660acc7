//! Weka's attribute-relation files. `@attribute` lines declare the columns, and the rows follow `@data`.

use jiff::fmt::strtime::BrokenDownTime;

use super::variable::{Stored, Variable};
use crate::{
    diagnostics::{Error, Result},
    table::{
        Calendar, check_shape,
        decode::{cut_short, damaged, ragged},
    },
};

/// The name of the column of the weights that stand in braces after rows.
const WEIGHT: &str = "row weight";

/// The lines that are neither empty nor comments, each with its number.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let ending = if text.contains('\n') { '\n' } else { '\r' };
    (1..).zip(text.split(ending).map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with('%'))
}

/// What follows a keyword such as `@data`, in any letter case.
fn after<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) = line.split_at_checked(keyword.len())?;
    start.eq_ignore_ascii_case(keyword).then(|| rest.trim())
}

pub fn is_one(text: &str) -> bool {
    lines(text).next().is_some_and(|(_, line)| after(line, "@relation").is_some())
}

/// The value at the start of a text, and the rest. It is quoted, or else ends at one of `ends`.
fn value<'a>(text: &'a str, ends: &[char]) -> (String, &'a str) {
    let text = text.trim_start();
    let Some(quote) = text.chars().next().filter(|letter| matches!(letter, '\'' | '"')) else {
        let (value, rest) = text.split_at(text.find(ends).unwrap_or(text.len()));
        let value = value.trim();
        return (if value == "?" { String::new() } else { value.to_owned() }, rest);
    };
    let (mut value, mut letters) = (String::new(), text[1..].chars());
    while let Some(letter) = letters.next().filter(|letter| *letter != quote) {
        value.extend(if letter == '\\' { letters.next() } else { Some(letter) });
    }
    (value, letters.as_str().trim_start())
}

/// The values between commas or tabs, up to a comment or a brace, and the rest. `before` takes what stands before each.
fn values<T>(mut text: &str, before: impl Fn(&str) -> (T, &str)) -> (Vec<(T, String)>, &str) {
    let mut values = Vec::new();
    loop {
        let (first, rest) = before(text);
        let (own, rest) = value(rest, &[',', '\t', '}', '%']);
        values.push((first, own));
        let next = rest.trim_start();
        text = next.strip_prefix(',').unwrap_or(next);
        if next.is_empty() || next.starts_with(['}', '%']) || text.trim_start().starts_with('{') {
            return (values, text.trim_start());
        }
    }
}

fn list(text: &str) -> (Vec<String>, &str) {
    let (values, rest) = values(text, |text| ((), text));
    (values.into_iter().map(|(_, value)| value).collect(), rest)
}

/// A declared column.
struct Attribute {
    variable: Variable,
    /// The value that it has where a sparse row leaves it out.
    usual: String,
    /// How its dates are written, for `strptime`, if the file says.
    date_format: Option<String>,
}

fn attribute(declaration: &str) -> Attribute {
    let (name, kind) = value(declaration, &[' ', '\t', '{']);
    let mut variable = Variable::new(name.as_bytes(), b"", Calendar::default());
    let date_format = after(kind.trim(), "date").and_then(|rest| date_format(&value(rest, &['%']).0));
    let Some((levels, _)) = kind.trim().strip_prefix('{').map(list) else {
        return Attribute { variable, usual: "0".to_owned(), date_format };
    };
    variable.is_factor = true;
    for level in &levels {
        variable.declare(level.as_bytes());
    }
    Attribute { variable, usual: levels[0].clone(), date_format }
}

/// A pattern of Java's, such as `dd/MM/yyyy HH:mm`, up to the end of its date. None unless it has a year, a month and a day.
fn date_format(pattern: &str) -> Option<String> {
    let letters: Vec<_> = pattern.chars().filter(|letter| *letter != '\'').collect();
    let (mut format, mut fields) = (String::new(), 0);
    for run in letters.chunk_by(|a, b| a == b) {
        let field = match (run[0], run.len()) {
            ('y', 2) => "%y",
            ('y', _) => "%Y",
            ('M', 3) => "%b",
            ('M', 4..) => "%B",
            ('M', _) => "%m",
            ('d', _) => "%d",
            (other, _) if other.is_ascii_alphabetic() || other == '%' => return None,
            _ => {
                format.extend(run);
                continue;
            }
        };
        format += field;
        fields += 1;
        if fields == 3 {
            return Some(format);
        }
    }
    None
}

/// A date in that format, as `YYYY-MM-DD`.
fn in_iso(cell: &str, format: &str) -> Option<String> {
    let (date, _) = BrokenDownTime::parse_prefix(format, cell).ok()?;
    Some(date.to_date().ok()?.to_string())
}

/// A sparse row, such as `{0 12, 3 yes}`, which gives each of its values after the number of its column; and the rest.
fn sparse<'a>(row: &'a str, attributes: &[Attribute]) -> Option<(Vec<String>, &'a str)> {
    let mut cells: Vec<_> = attributes.iter().map(|attribute| attribute.usual.clone()).collect();
    let (given, rest) = values(row, |text| value(text, &[' ', '\t', '}']));
    for (column, cell) in given.into_iter().filter(|(column, _)| !column.is_empty()) {
        *cells.get_mut(column.parse::<usize>().ok()?)? = cell;
    }
    Some((cells, rest.trim_start_matches(['}', ',', ' ', '\t'])))
}

pub fn read(text: &str) -> Result<Stored> {
    let mut lines = lines(text).peekable();
    let header = lines.by_ref().take_while(|(_, line)| after(line, "@data").is_none());
    let mut attributes: Vec<_> = header.filter_map(|(_, line)| after(line, "@attribute")).map(attribute).collect();
    if attributes.is_empty() {
        return Err(damaged("an ARFF file"));
    }
    let (mut rows, mut warnings, width) = (0, Vec::new(), attributes.len());
    let (mut weights, mut has_weights) = (Variable::new(WEIGHT.as_bytes(), b"", Calendar::default()), false);
    while let Some((number, line)) = lines.next() {
        let unreadable = || {
            let message = format!("Line {number} of the file names a column that is not declared. Correct that line.");
            Error::new("ragged_row", message).in_row(rows + 1)
        };
        let (mut cells, rest) = match line.strip_prefix('{') {
            Some(row) => sparse(row, &attributes).ok_or_else(unreadable)?,
            None => list(line),
        };
        while cells.len() > width && cells.last().is_some_and(String::is_empty) {
            cells.pop();
        }
        if cells.len() < width && rows > 0 && lines.peek().is_none() {
            warnings.push(cut_short(number, cells.len(), width));
            break;
        }
        rows += 1;
        if cells.len() != width {
            return Err(ragged(number, rows, cells.len(), width));
        }
        check_shape(rows, width)?;
        for (Attribute { variable, date_format, .. }, cell) in attributes.iter_mut().zip(cells) {
            let date = date_format.as_ref().and_then(|format| in_iso(&cell, format));
            variable.push_text(date.unwrap_or(cell).as_bytes());
        }
        let weight = rest.strip_prefix('{').map(|weight| value(weight, &['}']).0);
        has_weights |= weight.is_some();
        weights.push_text(weight.as_deref().unwrap_or("1").as_bytes());
    }
    let variables = attributes.into_iter().map(|it| it.variable).chain(has_weights.then_some(weights)).collect();
    Ok(Stored { variables, warnings, weight: has_weights.then_some(width), ..Stored::default() })
}
