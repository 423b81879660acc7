//! The labels that people are shown in place of columns' names.
//!
//! All text is written with the names, as the result has them. [`Labels`] replaces them when the text is shown.

use super::{Analysis, words::replaced};

/// A column, as far as its label needs it.
pub(crate) struct Named<'a> {
    pub name: &'a str,
    /// The label that its file gives it, or nothing.
    pub label: &'a str,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Labels {
    /// Each column's name with its label.
    columns: Vec<(String, String)>,
    /// What is replaced inside any text: the names of groups, such as "male 1", and names that are no ordinary words.
    phrases: Vec<(String, String)>,
    /// The texts for which the user has given a figure another name. They stay, so that those names still apply.
    renamed: Vec<String>,
}

impl Analysis {
    /// A column's label: the user's, or else its file's. A grouping has that of the column which it groups.
    pub(crate) fn label(&self, name: &str, columns: &[Named]) -> Option<String> {
        let own = |name: &str| {
            let of_file = columns.iter().find(|column| column.name == name).map(|column| column.label);
            self.labels.get(name).map(String::as_str).or(of_file).map(str::trim).filter(|label| !label.is_empty())
        };
        own(name).or_else(|| own(&self.groups.get(name)?.column)).map(str::to_owned)
    }

    /// The labels of the file's `columns` and of the new variables. `levels_of` gives a column's values.
    pub(crate) fn labels_of(&self, columns: &[Named], levels_of: &dyn Fn(&str) -> Vec<String>) -> Labels {
        // An axis of time is named by its unit, which may also be the name of its column.
        let is_shown = |name: &&str| self.outcome.time.as_deref() != Some(name);
        let made = self.derived.keys().chain(self.groups.keys()).map(String::as_str);
        let names = columns.iter().map(|column| column.name).chain(made).filter(is_shown);
        let labelled: Vec<_> = names.filter_map(|name| Some((name.to_owned(), self.label(name, columns)?))).collect();
        let (display, covariates, mut phrases) = (&self.display, self.covariates(), Vec::new());
        for (name, label) in &labelled {
            let forms_groups =
                display.by.iter().chain(&display.standardise).chain(self.cohorts.columns()).any(|it| it == name);
            let chosen = display.at.iter().filter_map(|values| Some(values.get(name)?.to_string()));
            for level in chosen.chain(if forms_groups { levels_of(name) } else { Vec::new() }) {
                phrases.push((format!("{name} {level}"), format!("{label}: {level}")));
            }
            if (forms_groups || covariates.contains(&name.as_str())) && !name.chars().all(char::is_alphabetic) {
                phrases.push((name.clone(), label.clone()));
            }
        }
        Labels { columns: labelled, phrases, renamed: self.figures.names.keys().cloned().collect() }
    }
}

impl Labels {
    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// A column's name, alone or at the start of a coefficient's: `stage`, `stage=III`, `age[2]` or `age (spline)`.
    fn of_piece(&self, piece: &str) -> Option<String> {
        let labelled = |(name, label): &(String, String)| match piece.strip_prefix(name.as_str())? {
            level if level.starts_with('=') => Some(format!("{label}: {}", &level[1..])),
            rest => {
                (rest.is_empty() || rest.starts_with('[') || rest.starts_with(" (")).then(|| format!("{label}{rest}"))
            }
        };
        self.columns.iter().find_map(labelled)
    }

    /// The text of a cell, an axis or a legend, which may be a term. The colon of an interaction becomes a cross.
    pub fn of_name(&self, text: &str) -> String {
        if self.renamed.iter().any(|renamed| renamed == text) {
            return text.to_owned();
        }
        let of_term = |term: &str| {
            let pieces: Vec<_> = term.split(':').map(|piece| (piece, self.of_piece(piece))).collect();
            let labelled = pieces.iter().map(|(piece, labelled)| labelled.as_deref().unwrap_or(piece));
            let has_label = pieces.iter().any(|(_, labelled)| labelled.is_some());
            if has_label { labelled.collect::<Vec<_>>().join(" × ") } else { self.of_sentence(term) }
        };
        text.split(": ").map(of_term).collect::<Vec<_>>().join(": ")
    }

    /// Any other text. A name that is an ordinary word, such as "age", stays there.
    pub fn of_sentence(&self, text: &str) -> String {
        replaced(text, &self.phrases)
    }
}
