//! Settling the type of a column that is not plain numbers.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde_json::json;

use super::{Column, Factor, MOST_LEVELS, Values, cells, dated, dates::Written};
use crate::numeric::summary::sort_by_number;
use crate::{
    analysis::{Choice, ColumnType, DateOrder, DecimalMark, Reading, Separator},
    diagnostics::{Error, Warning},
    text,
};

/// The most values that a grade or a stage has.
const MOST_GRADES: usize = 10;

/// What the settings and the rest of the file say about how values are written.
pub struct Conventions<'a> {
    pub reading: &'a Reading,
    /// The decimal mark that the first rows show.
    pub evidence: Option<DecimalMark>,
    pub separator: Separator,
}

impl Conventions<'_> {
    /// The decimal mark of plain numbers. Only where semicolons separate can 1.234 well mean a thousand and more.
    pub fn plain_mark(&self) -> Option<DecimalMark> {
        self.reading
            .decimal
            .or(self.evidence)
            .or((self.separator != Separator::Semicolon).then_some(DecimalMark::Point))
    }
}

/// A column as codes into its distinct cells, which are numbered as they first appear.
#[derive(Default)]
pub struct Cells {
    seen: FxHashMap<Box<str>, u32>,
    codes: Vec<u32>,
}

/// A cell that is not missing, and the number of rows that have it.
struct Distinct {
    code: u32,
    text: Box<str>,
    rows: usize,
}

struct Resolver<'a> {
    name: &'a str,
    conventions: &'a Conventions<'a>,
    codes: Vec<u32>,
    /// In order of appearance.
    distinct: Vec<Distinct>,
    /// The number of codes, those of missing cells included.
    size: usize,
}

impl Cells {
    pub fn push(&mut self, cell: &str) {
        let code = self.seen.get(cell).copied().unwrap_or_else(|| {
            self.seen.insert(cell.into(), self.seen.len() as u32);
            self.seen.len() as u32 - 1
        });
        self.codes.push(code);
    }

    pub fn resolve(self, name: &str, conventions: &Conventions) -> Column {
        let mut counts = vec![0; self.seen.len()];
        for &code in &self.codes {
            counts[code as usize] += 1;
        }
        let present = self.seen.into_iter().filter(|(cell, _)| !cells::is_missing(cell, &conventions.reading.missing));
        let mut distinct: Vec<_> =
            present.map(|(text, code)| Distinct { code, text, rows: counts[code as usize] }).collect();
        sort_by_number(&mut distinct, |it| it.code.into());
        let resolver = Resolver { name, conventions, codes: self.codes, distinct, size: counts.len() };
        match conventions.reading.types.get(name) {
            Some(ColumnType::Text) => resolver.text(false),
            Some(ColumnType::Number) => resolver.known().numbers(),
            Some(ColumnType::Date) if resolver.mostly(|cell| Written::month(cell).is_some()) => {
                resolver.known().dates()
            }
            Some(ColumnType::Date) if resolver.mostly(cells::is_number) => numbers_as_dates(resolver.known().numbers()),
            Some(ColumnType::Date) => resolver.known().dates(),
            None if resolver.mostly(cells::is_number) => resolver.known().numbers(),
            None if resolver.holds_dates() => resolver.known().dates(),
            None => resolver.text(true),
        }
    }
}

fn date_or_month(cell: &str) -> Option<Written> {
    Written::month(cell).or_else(|| Written::parse(cell))
}

pub fn numbers_as_dates(column: Column) -> Column {
    match column.dates().map(|(days, warning)| (days.into_owned(), warning)) {
        Ok((days, warning)) => Column { values: Values::Dates(days), warning, ..column },
        Err(error) => Column { problem: column.problem.clone().or(Some(error)), ..column },
    }
}

impl Resolver<'_> {
    /// Whether most cells are of a kind. In a column with too many values for a grade, "unknown" has no vote.
    fn mostly(&self, holds: fn(&str) -> bool) -> bool {
        let mut lead = 0;
        for Distinct { text: cell, rows, .. } in &self.distinct {
            if holds(cell) {
                lead += *rows as i64;
            } else if self.distinct.len() <= MOST_GRADES || !cells::is_unknown(cell) {
                lead -= *rows as i64;
            }
        }
        lead > 0
    }

    /// A few months alone stay text, since they may be a factor's levels. [`Column::dates`] still reads them.
    fn holds_dates(&self) -> bool {
        let could_be_factor =
            || self.distinct.len() <= MOST_LEVELS && self.distinct.iter().all(|it| Written::parse(&it.text).is_none());
        self.mostly(|cell| date_or_month(cell).is_some()) && !could_be_factor()
    }

    /// The column with "unknown" and its like counted as missing.
    fn known(mut self) -> Self {
        self.distinct.retain(|cell| !cells::is_unknown(&cell.text));
        self
    }

    /// An error about the first row that holds a cell, which goes on from “In row 5, age is “6O”, ”.
    fn refuse(&self, code: &str, index: usize, rest: &str) -> Error {
        let Distinct { code: cell_code, text: cell, .. } = &self.distinct[index];
        let row = self.codes.iter().position(|code| code == cell_code).unwrap_or(0) + 1;
        Error::new(code, format!("In row {row}, {} is {}, {rest}", self.name, text::quoted(cell)))
            .in_column(self.name)
            .in_row(row)
    }

    /// The column of each distinct cell's value. The first cell without one is its problem.
    fn column(&self, kind: ColumnType, values: &[Option<f64>]) -> Column {
        let mut by_code = vec![f64::NAN; self.size];
        for (it, value) in self.distinct.iter().zip(values) {
            by_code[it.code as usize] = value.unwrap_or(f64::NAN);
        }
        let rows = self.codes.iter().map(|&code| by_code[code as usize]).collect();
        let problem = values.iter().position(Option::is_none).map(|index| {
            let rest = format!(
                "which is not a {kind}. Correct the cell, count it as missing (`reading.missing`), or read the \
                 column as text (`reading.types`)."
            );
            let cell = &*self.distinct[index].text;
            let missing: Vec<_> = self.conventions.reading.missing.iter().map(String::as_str).chain([cell]).collect();
            self.refuse(&format!("not_a_{kind}"), index, &rest)
                .with_fix(format!("Count {} as missing", text::quoted(cell)), json!({"reading": {"missing": missing}}))
                .with_fix("Read the column as text", json!({"reading": {"types": {self.name: "text"}}}))
        });
        let values = if kind == ColumnType::Date { Values::Dates(rows) } else { Values::Numbers(rows) };
        Column { problem, ..Column::new(self.name.to_owned(), values) }
    }

    fn numbers(&self) -> Column {
        let read = |mark| self.distinct.iter().map(|it| cells::number(&it.text, mark)).collect::<Vec<_>>();
        let own = || cells::decimal_mark(self.distinct.iter().map(|it| (&*it.text, it.rows)));
        let mark = self.conventions.reading.decimal.or_else(own).or(self.conventions.evidence);
        let values = read(mark.unwrap_or(DecimalMark::Point));
        let mut column = self.column(ColumnType::Number, &values);
        if mark.is_none() && column.problem.is_none() {
            let rest = "which may have a decimal mark or a thousands separator. Say which the decimal mark is \
                        (`reading.decimal`).";
            let differs = read(DecimalMark::Comma).iter().zip(&values).position(|(comma, point)| comma != point);
            column.problem =
                differs.map(|index| ask(self.refuse("ambiguous_number", index, rest), "decimal", DecimalMark::ALL));
        }
        column
    }

    fn dates(&self) -> Column {
        let written: Vec<_> = self.distinct.iter().map(|it| date_or_month(&it.text)).collect();
        let orders = self.conventions.reading.dates.map_or(DateOrder::ALL.to_vec(), |order| vec![order]);
        let mut readings: Vec<(_, Vec<_>)> =
            orders.into_iter().map(|order| (order, written.iter().map(|it| (*it)?.days(order)).collect())).collect();
        let read = |days: &[Option<f64>]| days.iter().flatten().count();
        let most = readings.iter().map(|(_, days)| read(days)).max();
        readings.retain(|(_, days)| Some(read(days)) == most);
        let (order, first) = &readings[0];
        let mut column = self.column(ColumnType::Date, first);
        let starts_with_year = |it: &Distinct| it.text.bytes().take_while(u8::is_ascii_digit).count() == 4;
        column.date_order =
            Some(if self.distinct.iter().all(starts_with_year) { DateOrder::YearFirst } else { *order });
        let differs = (0..written.len()).find(|&index| readings.iter().any(|(_, days)| days[index] != first[index]));
        if let Some(index) = differs.filter(|_| column.problem.is_none()) {
            let rest = "and no date in the column shows which number is the day. Choose the order (`reading.dates`).";
            let orders: Vec<_> = readings.iter().map(|(order, _)| *order).collect();
            column.problem = Some(ask(self.refuse("ambiguous_date", index, rest), "dates", &orders));
        }
        let months = self.distinct.iter().filter(|it| Written::month(&it.text).is_some()).map(|it| it.rows).sum();
        column.warning = dated::assumed(self.name, months, written.iter().flatten().any(|it| it.lacks_century()));
        column
    }

    /// Text. With `merge`, spellings that differ only in letter case or spacing become the commonest of them.
    fn text(self, merge: bool) -> Column {
        let fold = |cell: &str| {
            if merge { cell.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase() } else { cell.to_owned() }
        };
        let mut spellings: BTreeMap<String, Vec<_>> = BTreeMap::new();
        for it in &self.distinct {
            spellings.entry(fold(&it.text)).or_default().push(it);
        }
        let mut spellings: Vec<_> = spellings.into_values().collect();
        for group in &mut spellings {
            group.sort_unstable_by(|a, b| b.rows.cmp(&a.rows).then(b.text.cmp(&a.text)));
        }
        let mut by_code = vec![Factor::MISSING; self.size];
        for (level, group) in spellings.iter().enumerate() {
            for it in group {
                by_code[it.code as usize] = level as u32;
            }
        }
        let warning = spellings.iter().find(|group| group.len() > 1).map(|group| {
            let (kept, other) = (text::quoted(&group[0].text), text::quoted(&group[1].text));
            let message = format!(
                "In {}, spellings that differ only in letter case or spacing, such as {other} and {kept}, were taken \
                 as one value. To keep them apart, set the column's type to text (`reading.types`).",
                self.name
            );
            Warning::new("spellings_merged", message)
                .with_fix("Keep them apart", json!({"reading": {"types": {self.name: "text"}}}))
        });
        let levels = spellings.iter().map(|group| group[0].text.to_string()).collect();
        let codes = self.codes.iter().map(|&code| by_code[code as usize]).collect();
        Column { warning, ..Column::new(self.name.to_owned(), Values::Text(Factor { levels, codes })) }
    }
}

/// The error with one fix for each possible value of a field of `reading`.
fn ask<T: Choice>(error: Error, field: &str, choices: &[T]) -> Error {
    let error = error.in_setting(format!("reading.{field}"));
    choices
        .iter()
        .fold(error, |error, choice| error.with_fix(choice.label(), json!({"reading": {field: choice.name()}})))
}
