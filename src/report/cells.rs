//! Cells and tables, with sensible digits.

use super::content::{Block, Cell, Exported, Row, RowStyle, Sheet};
pub use crate::text::capitalised;
use crate::{
    analysis::{Choice, Part, in_plain_words},
    diagnostics::{Error, Warning},
    inference::{Coefficient, Interval, WaldTest},
    text,
};

/// How a number is shown.
pub type Style<'a> = &'a dyn Fn(f64) -> String;

/// What stands for a coefficient that runs to infinity, or that the data do not determine.
pub const UNBOUNDED: &str = "no finite estimate";

pub fn percent(share: f64) -> String {
    format!("{}%", text::decimals(100.0 * share, 1))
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

/// How an estimate and its interval are written. They get the decimals that their own precision calls for.
#[derive(Clone, Copy)]
pub struct Notation {
    factor: f64,
    suffix: &'static str,
    least_decimals: usize,
}

pub const PLAIN: Notation = Notation { factor: 1.0, suffix: "", least_decimals: 0 };
pub const TWO_DECIMALS: Notation = Notation { least_decimals: 2, ..PLAIN };
pub const POINTS: Notation = Notation { factor: 100.0, suffix: "", least_decimals: 1 };
pub const PERCENT: Notation = Notation { suffix: "%", ..POINTS };

impl Notation {
    /// A value with the fewest decimals that this notation has.
    pub fn least(self, value: f64) -> String {
        text::decimals(self.factor * value, self.least_decimals) + self.suffix
    }

    /// The last digit is worth at most a twentieth of the interval's width or, without one, a hundredth of the estimate.
    pub fn of(self, value: Interval) -> impl Fn(f64) -> String {
        let known = || [value.estimate, value.lower, value.upper].into_iter().flatten();
        let width = known().fold(f64::MIN, f64::max) - known().fold(f64::MAX, f64::min);
        let size = value.estimate.unwrap_or_default().abs();
        let worth = self.factor * if width > 1e-9 * size { width / 20.0 } else { size / 100.0 };
        let decimals = if worth > 1e-9 { (-worth.log10()).ceil().max(0.0) as usize } else { 0 };
        move |value| text::decimals(self.factor * value, decimals.max(self.least_decimals)) + self.suffix
    }
}

/// A cell, and what a CSV file has for it if that is something else.
#[derive(Clone)]
pub struct Entry {
    cell: Cell,
    exported: Option<Exported>,
}

impl From<Cell> for Entry {
    fn from(cell: Cell) -> Self {
        Self { cell, exported: None }
    }
}

/// A label for people, with the name that stands for it in exported files.
pub fn keyed(label: impl Into<String>, key: impl Into<String>) -> Entry {
    Entry { cell: words(label), exported: Some(Exported::Key(key.into())) }
}

/// An estimate with its interval in brackets, in one cell.
pub fn bracketed(value: Interval, style: Style) -> Entry {
    let ends = value.lower.zip(value.upper).map(|(lower, upper)| format!(" ({} to {})", style(lower), style(upper)));
    let cell = number(value.estimate, &|estimate| style(estimate) + ends.as_deref().unwrap_or_default());
    Entry { cell, exported: Some(Exported::Interval(value)) }
}

/// The same as text, which an export keeps whole. `absent` stands for an estimate or an end that does not exist.
pub fn spelled(value: Interval, notation: Notation, absent: &str) -> Entry {
    let shown = |own: Option<f64>| own.map_or(absent.to_owned(), notation.of(value));
    let ends = value.lower.or(value.upper).map(|_| format!(" ({} to {})", shown(value.lower), shown(value.upper)));
    Entry { cell: words(shown(value.estimate) + &ends.unwrap_or_default()), exported: Some(Exported::Interval(value)) }
}

pub fn row(entries: impl IntoIterator<Item = impl Into<Entry>>) -> Row {
    let mut row = Row::default();
    for (column, entry) in entries.into_iter().enumerate() {
        let Entry { cell, exported } = entry.into();
        row.cells.push(cell);
        row.exported.extend(exported.map(|exported| (column, exported)));
    }
    row
}

/// A heading across a table with this many columns.
pub fn section(title: &str, columns: usize) -> Row {
    Row { style: RowStyle::Heading, ..row([title].into_iter().chain(vec![""; columns - 1]).map(words)) }
}

/// Why there is no fit, or else the first sentence of each of its warnings.
pub fn remarks<'a>(error: Option<&Error>, warnings: impl IntoIterator<Item = &'a Warning>) -> String {
    let brief = |warning: &Warning| warning.message.split_inclusive(". ").next().unwrap_or_default().to_owned();
    let remarks = error.map(|error| error.message.clone()).into_iter().chain(warnings.into_iter().map(brief));
    remarks.map(|remark| in_plain_words(remark.trim())).collect::<Vec<_>>().join(" ")
}

/// A table of Wald tests.
pub fn wald_tests<'a>(id: &str, title: &str, note: &str, tests: impl Iterator<Item = &'a WaldTest>) -> Block {
    let line = |it: &WaldTest| {
        vec![
            words(it.term.as_deref().unwrap_or("All terms")).into(),
            keyed(it.part.map_or("All submodels", Part::label), it.part.map_or("all", Part::name)),
            number(Some(it.chi_squared), &two_decimals).into(),
            count(it.df).into(),
            p_value(Some(it.p)).into(),
        ]
    };
    table(id, title, note, &["Term", "Submodel", "χ²", "df", "p"], tests.map(line).collect::<Vec<Vec<Entry>>>())
}

pub fn sheet(
    id: impl Into<String>,
    title: impl Into<String>,
    note: impl Into<String>,
    header: &[&str],
    rows: Vec<Vec<impl Into<Entry>>>,
) -> Sheet {
    let (header, rows) = (header.iter().map(|it| it.to_string()).collect(), rows.into_iter().map(row).collect());
    Sheet { id: id.into(), title: title.into(), note: note.into(), header, rows, ..Sheet::default() }
}

pub fn table(
    id: impl Into<String>,
    title: impl Into<String>,
    note: impl Into<String>,
    header: &[&str],
    rows: Vec<Vec<impl Into<Entry>>>,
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
