//! One column of a table.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::{Annotations, Calendar, MOST_LEVELS, dates};
use crate::{
    analysis::{ColumnType, DateOrder, Value},
    diagnostics::{Error, Result, Warning},
    text,
};

/// A named column.
#[derive(Clone, Debug)]
pub struct Column {
    /// The name in the header.
    pub name: String,
    /// The values.
    pub values: Values,
    /// Why the column cannot be used as it is. It matters only to an analysis that uses the column.
    pub problem: Option<Error>,
    /// What was assumed in reading it.
    pub warning: Option<Warning>,
    /// What the file says of it.
    pub annotations: Annotations,
    /// How its numbers count time, if they are used as dates.
    pub calendar: Calendar,
    /// The order in which a text file writes its dates.
    pub date_order: Option<DateOrder>,
}

/// The values of a column.
#[derive(Clone, Debug)]
pub enum Values {
    /// Finite numbers, and NaN where missing.
    Numbers(Vec<f64>),
    /// Days since 1 January 1970, and NaN where missing.
    Dates(Vec<f64>),
    /// Text.
    Text(Factor),
}

/// Values as codes into a sorted list of levels.
#[derive(Clone, Debug, Default)]
pub struct Factor {
    /// The distinct values.
    pub levels: Vec<String>,
    /// Each row's level, or [`Factor::MISSING`].
    pub codes: Vec<u32>,
}

impl Factor {
    /// The code of a missing value.
    pub const MISSING: u32 = u32::MAX;

    /// The level that a value of an analysis names: the same text, the same number, or the same but for letter case.
    pub fn position(levels: &[String], value: &Value) -> Option<usize> {
        let (name, number) = (value.to_string(), value.number());
        let find = |same: &dyn Fn(&str) -> bool| levels.iter().position(|level| same(level));
        find(&|level| level == name)
            .or_else(|| find(&|level| number.is_some() && level.parse().ok() == number))
            .or_else(|| find(&|level| level.to_lowercase() == name.trim().to_lowercase()))
    }

    /// That level, or an error that lists the levels of `column`.
    pub fn level(levels: &[String], column: &str, value: &Value) -> Result<usize> {
        Self::position(levels, value).ok_or_else(|| {
            let (value, levels) = (text::quoted(&value.to_string()), text::list(levels));
            Error::new("unknown_level", format!("{column} has no value {value}. Choose from {levels}."))
                .in_column(column)
        })
    }

    /// Numbers as levels in numerical order, unless there are more than `most`.
    fn of_numbers(values: &[f64], most: usize, name: fn(f64) -> String) -> Option<Self> {
        let mut seen = FxHashMap::default();
        let mut distinct = Vec::new();
        let mut codes = Vec::with_capacity(values.len());
        for value in values.iter().map(|value| value + 0.0) {
            let new = || {
                distinct.push(value);
                distinct.len() as u32 - 1
            };
            codes.push(if value.is_nan() { Self::MISSING } else { *seen.entry(key(value)).or_insert_with(new) });
            if distinct.len() > most {
                return None;
            }
        }
        let mut sorted = distinct.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let rank: Vec<_> = distinct.iter().map(|value| sorted.partition_point(|other| other < value) as u32).collect();
        for code in codes.iter_mut().filter(|code| **code != Self::MISSING) {
            *code = rank[*code as usize];
        }
        Some(Self { levels: sorted.into_iter().map(name).collect(), codes })
    }
}

/// A number's bits, folded so that round numbers, whose low bits are all zero, hash well.
fn key(value: f64) -> u64 {
    value.to_bits() ^ (value.to_bits() >> 32)
}

impl Column {
    /// A column that was read without trouble.
    pub fn new(name: String, values: Values) -> Self {
        Self {
            name,
            values,
            problem: None,
            warning: None,
            annotations: Annotations::default(),
            calendar: Calendar::default(),
            date_order: None,
        }
    }

    /// What the column holds.
    pub fn kind(&self) -> ColumnType {
        match self.values {
            Values::Numbers(_) => ColumnType::Number,
            Values::Dates(_) => ColumnType::Date,
            Values::Text(_) => ColumnType::Text,
        }
    }

    /// Whether a row has no value.
    #[inline]
    pub fn is_missing(&self, row: usize) -> bool {
        match &self.values {
            Values::Numbers(values) | Values::Dates(values) => values[row].is_nan(),
            Values::Text(factor) => factor.codes[row] == Factor::MISSING,
        }
    }

    /// A row's value as text, empty if it is missing.
    pub fn cell(&self, row: usize) -> String {
        match &self.values {
            _ if self.is_missing(row) => String::new(),
            Values::Numbers(values) => values[row].to_string(),
            Values::Dates(values) => dates::iso(values[row]),
            Values::Text(factor) => factor.levels[factor.codes[row] as usize].clone(),
        }
    }

    /// An error about one row, counted from 0, that goes on from “In row 5, age is “-1”, but ”.
    pub fn refuse(&self, code: &str, row: usize, reason: &str) -> Error {
        let message = format!("In row {}, {} is {}, but {reason}", row + 1, self.name, text::quoted(&self.cell(row)));
        Error::new(code, message).in_column(&self.name).in_row(row + 1)
    }

    pub(super) fn wrong_type(&self, code: &str, needed: &str, rows: usize) -> Error {
        let row = (0..rows).find(|&row| !self.is_missing(row)).unwrap_or(0);
        self.refuse(code, row, &format!("{needed} is needed there. Choose another column, or correct this one."))
    }

    /// The values, which must be numbers.
    pub fn numbers(&self) -> Result<&[f64]> {
        match &self.values {
            Values::Numbers(values) => Ok(values),
            Values::Dates(values) => Err(self.wrong_type("not_a_number", "a number", values.len())),
            Values::Text(_) if !self.annotations.values.is_empty() => {
                let message = format!(
                    "{} has labelled values, and numbers are needed here. Read it as its codes (`reading.types`), or \
                     choose another column.",
                    self.name
                );
                let fix = serde_json::json!({"reading": {"types": {&self.name: "number"}}});
                let error = Error::new("not_a_number", message).in_column(&self.name).in_setting("reading.types");
                Err(error.with_fix("Use its codes", fix))
            }
            Values::Text(Factor { levels, codes }) => {
                let is_text = |code: &u32| levels.get(*code as usize).is_some_and(|it| it.parse::<f64>().is_err());
                let reason = "a number is needed there. Correct the cell, or choose another column.";
                Err(self.refuse("not_a_number", codes.iter().position(is_text).unwrap_or(0), reason))
            }
        }
    }

    /// Tells whether a row has one of some values, which are written as an analysis names them.
    pub(crate) fn marked(&self, marks: &[String]) -> impl Fn(usize) -> bool {
        let value = |mark: &String| match &self.values {
            Values::Numbers(_) => mark.parse().ok(),
            Values::Dates(_) => dates::parse_iso(mark),
            Values::Text(factor) => {
                Factor::position(&factor.levels, &self.annotations.level(&mark.as_str().into())).map(|it| it as f64)
            }
        };
        let marks: Vec<f64> = marks.iter().filter_map(value).collect();
        move |row| match &self.values {
            Values::Numbers(values) | Values::Dates(values) => marks.contains(&values[row]),
            Values::Text(factor) => marks.contains(&factor.codes[row].into()),
        }
    }

    /// Makes those values missing.
    pub(super) fn set_missing(&mut self, marks: &[String], rows: usize) {
        let is_marked = self.marked(marks);
        let marked: Vec<_> = (0..rows).filter(move |&row| is_marked(row)).collect();
        for row in marked {
            match &mut self.values {
                Values::Numbers(values) | Values::Dates(values) => values[row] = f64::NAN,
                Values::Text(factor) => factor.codes[row] = Factor::MISSING,
            }
        }
    }

    /// The values as a factor, unless they have more than `most` levels.
    pub fn levels(&self, most: usize) -> Option<Cow<'_, Factor>> {
        match &self.values {
            Values::Numbers(values) => Factor::of_numbers(values, most, |value| value.to_string()).map(Cow::Owned),
            Values::Dates(values) => Factor::of_numbers(values, most, dates::iso).map(Cow::Owned),
            Values::Text(factor) => (factor.levels.len() <= most).then_some(Cow::Borrowed(factor)),
        }
    }

    /// The values as a factor that a model can use.
    pub fn factor(&self) -> Result<Cow<'_, Factor>> {
        self.levels(MOST_LEVELS).ok_or_else(|| {
            let message = format!(
                "{} has more than {MOST_LEVELS} different values, so it looks like an identifier or a measurement \
                 and not a factor. Choose another column, or group this one.",
                self.name
            );
            Error::new("too_many_levels", message).in_column(&self.name)
        })
    }
}
