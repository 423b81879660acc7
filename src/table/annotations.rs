//! What a file from Stata, SPSS, SAS or R says of a column, beside its values.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::analysis::Value;

/// A column's labels, and its kinds of missing value.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Annotations {
    /// The variable's label, or nothing.
    pub label: String,
    /// The levels that stand for a code in the file.
    pub values: Vec<ValueLabel>,
    /// The rows with each kind of missing value that the file tells apart, such as ".a refused".
    pub missing: BTreeMap<String, usize>,
}

/// A level, and the code that the file stores for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ValueLabel {
    /// The code: "1".
    pub code: String,
    /// The level: "dead".
    pub label: String,
}

impl Annotations {
    /// The level that a value of an analysis names by its code; or else that value.
    pub fn level(&self, value: &Value) -> Value {
        let name = value.to_string();
        let is_label = self.values.iter().any(|own| own.label == name);
        let coded = self.values.iter().find(|own| own.code == name).filter(|_| !is_label);
        coded.map_or_else(|| value.clone(), |own| own.label.as_str().into())
    }

    /// The label, unless it is only the reader's note on a column that it made.
    pub(crate) fn own_label(&self) -> &str {
        if [super::STACKED, super::UPPER_END].contains(&self.label.as_str()) { "" } else { &self.label }
    }

    /// The code that the file stores for a level: the level itself, unless it is a label.
    pub fn code<'a>(&'a self, level: &'a str) -> &'a str {
        self.values.iter().find(|own| own.label == level).map_or(level, |own| &own.code)
    }
}
