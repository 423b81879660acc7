//! Cells and tables, with sensible digits.

use super::content::{Block, Cell, Row, Sheet};
pub use crate::text::capitalised;
use crate::{
    analysis::Choice,
    inference::{Coefficient, Interval},
    text,
};

/// How a number is shown.
pub type Style<'a> = &'a dyn Fn(f64) -> String;

/// What stands for a coefficient that runs to infinity, or that the data do not determine.
pub const UNBOUNDED: &str = "no finite estimate";

pub fn percent(share: f64) -> String {
    format!("{}%", text::decimals(100.0 * share, 1))
}

/// A difference of shares in percentage points.
pub fn points(gap: f64) -> String {
    text::decimals(100.0 * gap, 1)
}

pub fn three_digits(value: f64) -> String {
    text::significant(value, 3)
}

pub fn two_decimals(value: f64) -> String {
    text::decimals(value, 2)
}

pub fn words(text: impl Into<String>) -> Cell {
    Cell::Text(text.into())
}

pub fn number(value: Option<f64>, style: Style) -> Cell {
    value.filter(|it| it.is_finite()).map_or(Cell::Missing(String::new()), |value| Cell::Number(value, style(value)))
}

pub fn count(count: usize) -> Cell {
    Cell::Number(count as f64, text::count(count))
}

pub fn p_value(p: Option<f64>) -> Cell {
    number(p, &|p| if p < 0.001 { "<0.001".to_owned() } else { text::decimals(p, 3) })
}

/// An estimate and its two ends. `absent` stands for an estimate that does not exist.
pub fn interval(value: Interval, style: Style, absent: &str) -> Vec<Cell> {
    let estimate = value.estimate.map_or(Cell::Missing(absent.to_owned()), |it| number(Some(it), style));
    vec![estimate, number(value.lower, style), number(value.upper, style)]
}

/// An estimate with its interval in brackets, in one cell.
pub fn bracketed(value: Interval, style: Style) -> Cell {
    let ends = value.lower.zip(value.upper).map(|(lower, upper)| format!(" ({} to {})", style(lower), style(upper)));
    number(value.estimate, &|estimate| style(estimate) + ends.as_deref().unwrap_or_default())
}

/// The same as text, which an export keeps whole. `absent` stands for an estimate or an end that does not exist.
pub fn spelled(value: Interval, style: Style, absent: &str) -> Cell {
    let shown = |value: Option<f64>| value.map_or(absent.to_owned(), style);
    let ends = value.lower.or(value.upper).map(|_| format!(" ({} to {})", shown(value.lower), shown(value.upper)));
    words(shown(value.estimate) + &ends.unwrap_or_default())
}

pub fn sheet(
    id: impl Into<String>,
    title: impl Into<String>,
    note: impl Into<String>,
    header: &[&str],
    rows: Vec<Vec<Cell>>,
) -> Sheet {
    let (header, rows) =
        (header.iter().map(|it| it.to_string()).collect(), rows.into_iter().map(|cells| Row { cells, action: None }));
    Sheet { id: id.into(), title: title.into(), note: note.into(), caveat: None, header, rows: rows.collect() }
}

pub fn table(
    id: impl Into<String>,
    title: impl Into<String>,
    note: impl Into<String>,
    header: &[&str],
    rows: Vec<Vec<Cell>>,
) -> Block {
    Block::Table(sheet(id, title, note, header, rows))
}

/// A coefficient's name with its part and level, for people.
pub fn label(row: &Coefficient) -> String {
    format!("{}: {}", row.part.label(), term_at_level(row))
}

/// The same for files that programs read, with the part as an analysis names it.
pub fn name(row: &Coefficient) -> String {
    format!("{}: {}", row.part, term_at_level(row))
}

fn term_at_level(row: &Coefficient) -> String {
    format!("{}{}", row.term, row.tau.map(|tau| format!(" at τ = {tau}")).unwrap_or_default())
}
