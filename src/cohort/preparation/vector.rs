//! What a piece of an expression gives: a value for each row, or one for them all.

use std::borrow::Cow;

use crate::{
    analysis::Value,
    table::{Annotations, Column, Factor, Values, dates},
    text,
};

#[derive(Clone)]
pub enum Type {
    /// 1 for true, and 0 for false.
    Logical,
    Number,
    /// Days since 1970.
    Date,
    /// Positions among these levels.
    Text(Vec<String>, Annotations),
}

/// Values of one type, with NaN for a missing one.
#[derive(Clone)]
pub struct Vector<'a> {
    pub kind: Type,
    pub values: Cow<'a, [f64]>,
}

/// Why a vector cannot be used, in whole sentences.
pub type Reason = String;

impl<'a> Vector<'a> {
    pub fn constant(kind: Type, value: f64) -> Self {
        Self { kind, values: vec![value].into() }
    }

    pub fn of_column(column: &'a Column) -> Self {
        match &column.values {
            Values::Numbers(values) => Self { kind: Type::Number, values: values.into() },
            Values::Dates(days) => Self { kind: Type::Date, values: days.into() },
            Values::Text(Factor { levels, codes }) => {
                let position = |&code: &u32| if code == Factor::MISSING { f64::NAN } else { code.into() };
                Self {
                    kind: Type::Text(levels.clone(), column.annotations.clone()),
                    values: codes.iter().map(position).collect(),
                }
            }
        }
    }

    /// The values of a column with this many rows. A number that is not finite becomes missing.
    pub fn into_values(self, rows: usize) -> Values {
        let values = (0..rows).map(|row| Some(self.at(row)).filter(|value| value.is_finite()).unwrap_or(f64::NAN));
        match &self.kind {
            Type::Logical | Type::Number => Values::Numbers(values.collect()),
            Type::Date => Values::Dates(values.collect()),
            Type::Text(levels, _) => {
                let codes = values.map(|at| if at.is_nan() { Factor::MISSING } else { at as u32 }).collect();
                Values::Text(Factor { levels: levels.clone(), codes })
            }
        }
    }

    pub fn is_constant(&self) -> bool {
        self.values.len() == 1
    }

    pub fn is_date(&self) -> bool {
        matches!(self.kind, Type::Date)
    }

    pub fn is_text(&self) -> bool {
        matches!(self.kind, Type::Text(..))
    }

    /// Whether it is `NA`, which suits every type.
    pub fn is_na(&self) -> bool {
        matches!(self.kind, Type::Logical) && self.is_constant() && self.values[0].is_nan()
    }

    #[inline]
    pub fn at(&self, row: usize) -> f64 {
        self.values[if self.is_constant() { 0 } else { row }]
    }

    /// A function of the values that some vectors have in each row.
    pub fn combine<const N: usize>(kind: Type, of: [&Vector; N], function: impl Fn([f64; N]) -> f64) -> Self {
        let rows = of.iter().find(|vector| !vector.is_constant()).map_or(1, |vector| vector.values.len());
        Self { kind, values: (0..rows).map(|row| function(of.map(|vector| vector.at(row)))).collect() }
    }

    /// Text, with each level replaced by a value of another type.
    pub fn by_level(&self, kind: Type, values: &[f64]) -> Self {
        Self::combine(kind, [self], |[at]| if at.is_nan() { at } else { values[at as usize] })
    }

    /// Text is read as another type, if every level can be. Anything else stays as it is.
    fn read(self, kind: Type, read: impl Fn(&str) -> Option<f64>, what: &str) -> Result<Self, Reason> {
        let Type::Text(levels, annotations) = &self.kind else { return Ok(self) };
        let value = |level: &String| {
            read(annotations.code(level)).ok_or_else(|| format!("{} is not {what}.", text::quoted(level)))
        };
        Ok(self.by_level(kind, &levels.iter().map(value).collect::<Result<Vec<_>, _>>()?))
    }

    /// The values as numbers. A labelled value counts as its code, and the text TRUE as 1.
    pub fn numbers(self) -> Result<Self, Reason> {
        if self.is_date() {
            return Err("A date is not a number. Use its year(), or subtract another date to get days.".to_owned());
        }
        let number = |level: &str| match level.to_lowercase().as_str() {
            "true" => Some(1.0),
            "false" => Some(0.0),
            _ => Value::from(level).number(),
        };
        self.read(Type::Number, number, "a number. To use text, compare it with a value, as in sex == \"male\"")
    }

    pub fn dates(self) -> Result<Self, Reason> {
        if !(self.is_date() || self.is_text() || self.is_na()) {
            return Err("A date is needed there, such as a column of dates or \"2005-12-31\".".to_owned());
        }
        let dates = self.read(Type::Date, dates::parse_iso, "a date. Write a date as \"2005-12-31\"")?;
        Ok(Self { kind: Type::Date, ..dates })
    }
}
