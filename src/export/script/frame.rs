//! The data as a script has them: its variables under safe names, and the rows that it has kept so far.

use std::collections::BTreeMap;

use super::Translated;
use crate::{
    analysis::Expression,
    cohort::evaluate,
    export::Language,
    table::{Column, Table},
    text::is_among,
};

/// Stata allows 32 characters, and a few are kept for telling names apart.
const LONGEST_NAME: usize = 28;
const RESERVED: &str = "if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA NA_integer_ NA_real_ \
                        NA_character_ NA_complex_ byte double float int long strL using with";

pub struct Frame {
    language: Language,
    /// Each under the script's name for it.
    variables: Vec<Column>,
    /// The script's name for each of the analysis's columns.
    names: BTreeMap<String, String>,
    /// The names that a new variable cannot have.
    taken: Vec<String>,
    pub kept: Vec<bool>,
}

impl Frame {
    pub fn new(table: &Table, language: Language) -> Self {
        let taken = table.columns().iter().map(|column| column.name.clone()).collect();
        Self { language, variables: Vec::new(), names: BTreeMap::new(), taken, kept: vec![true; table.rows()] }
    }

    /// Whether a name needs no quoting.
    pub fn is_plain(&self, name: &str) -> bool {
        let is_allowed =
            |it: char| it.is_ascii_alphanumeric() || it == '_' || it == '.' && self.language == Language::R;
        let is_type = name.strip_prefix("str").is_some_and(|size| size.parse::<u32>().is_ok());
        name.starts_with(|it: char| it.is_ascii_alphabetic())
            && name.chars().all(is_allowed)
            && name.len() <= LONGEST_NAME
            && !(is_among(name, RESERVED) || is_type)
    }

    /// A plain name that is like the one wanted, and that nothing else has.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let words: Vec<_> =
            wanted.split(|it: char| !it.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let mut stem = words.join("_");
        stem.truncate(LONGEST_NAME - 2);
        if !self.is_plain(&stem) {
            stem.insert_str(0, if stem.is_empty() { "x" } else { "x_" });
        }
        let mut numbered = [stem.clone()].into_iter().chain((2..).map(|number| format!("{stem}_{number}")));
        let name = numbered.find(|name| !self.taken.contains(name)).unwrap_or_default();
        self.taken.push(name.clone());
        name
    }

    /// The script's name for one of the analysis's columns, once it has one.
    pub fn name_of(&self, column: &str) -> Option<&String> {
        self.names.get(column)
    }

    /// Adds one of the analysis's columns under a name.
    pub fn adopt(&mut self, column: &Column, name: &str) {
        self.names.insert(column.name.clone(), name.to_owned());
        self.set(Column::new(name.to_owned(), column.values.clone()));
    }

    pub fn set(&mut self, column: Column) {
        self.variables.retain(|other| other.name != column.name);
        self.variables.push(column);
    }

    pub fn get(&self, name: &str) -> Translated<&Column> {
        self.variables.iter().find(|column| column.name == name).ok_or_else(|| format!("{name} could not be made"))
    }

    pub fn numbers(&self, name: &str) -> Translated<&[f64]> {
        self.get(name)?.numbers().map_err(|_| format!("{name} does not hold numbers"))
    }

    /// An expression in its variables, as a column with this name.
    pub fn evaluate(&self, name: &str, expression: &Expression) -> Translated<Column> {
        let used = expression.columns();
        let columns = self.variables.iter().filter(|column| used.contains(&column.name.as_str())).cloned().collect();
        let values = evaluate(expression, Table::of_columns(columns, self.kept.len()));
        Ok(Column::new(name.to_owned(), values.ok_or("Plateau converts some of its values in a way of its own")?))
    }

    pub fn kept_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.kept.len()).filter(|&row| self.kept[row])
    }
}
