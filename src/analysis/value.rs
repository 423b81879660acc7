//! Settings that can be written in more than one JSON form.

use std::{fmt, ops::Deref};

use serde::{Deserialize, Serialize};

/// A cell's value as written in an analysis. `1` and `"1"` name the same cell.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, a string, true or false")]
pub enum Value {
    /// `true` or `false`.
    Flag(bool),
    /// A number.
    Number(f64),
    /// Text, or a date as `YYYY-MM-DD`.
    Text(String),
}

impl Value {
    /// The value as a finite number, if it is one or spells one.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Flag(flag) => Some(f64::from(*flag)),
            Self::Number(number) => Some(*number),
            Self::Text(text) => text.trim().parse().ok(),
        }
        .filter(|number| number.is_finite())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Flag(flag) => flag.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// A list that is written as its only item when it has just one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Written<T>", into = "Written<T>", bound(serialize = "T: Clone + Serialize"))]
pub struct Names<T = String>(pub Vec<T>);

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a name or a list of names")]
enum Written<T> {
    One(T),
    Many(Vec<T>),
    Nothing,
}

impl<T> Default for Names<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for Names<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> From<Written<T>> for Names<T> {
    fn from(written: Written<T>) -> Self {
        Self(match written {
            Written::One(item) => vec![item],
            Written::Many(items) => items,
            Written::Nothing => Vec::new(),
        })
    }
}

impl<T> From<Names<T>> for Written<T> {
    fn from(mut names: Names<T>) -> Self {
        if names.len() == 1 { Self::One(names.0.remove(0)) } else { Self::Many(names.0) }
    }
}
