//! The columns that the pickers offer.

use leptos::prelude::*;

use super::App;
use crate::{
    analysis::{Analysis, ColumnType, Named, Vocabulary},
    document::continuous_covariates,
    table::{ColumnPreview, Preview},
};

fn named(preview: &Preview) -> Vec<Named<'_>> {
    preview.columns.iter().map(|it| Named { name: &it.name, label: it.annotations.own_label() }).collect()
}

/// The user's words and labels.
pub(super) fn vocabulary(analysis: &Analysis, preview: &Preview) -> Vocabulary {
    let levels =
        |name: &str| preview.columns.iter().find(|it| it.name == name).map(|it| it.levels.clone()).unwrap_or_default();
    let words =
        analysis.display.words.vocabulary(preview.columns.iter().flat_map(|it| it.levels.iter().chain([&it.name])));
    words.with_labels(analysis.labels_of(&named(preview), &levels))
}

impl App {
    pub fn columns(self) -> Vec<ColumnPreview> {
        self.extended.with(|preview| preview.columns.clone())
    }

    fn names_where(self, keep: &dyn Fn(&ColumnPreview) -> bool) -> Vec<String> {
        self.extended
            .with(|it| it.columns.iter().filter(|column| keep(column)).map(|column| column.name.clone()).collect())
    }

    pub fn column(self, name: &str) -> Option<ColumnPreview> {
        self.extended.with(|it| it.columns.iter().find(|column| column.name == name).cloned())
    }

    pub fn all_names(self) -> Vec<String> {
        self.names_where(&|_| true)
    }

    pub fn names(self, kind: ColumnType) -> Vec<String> {
        self.names_where(&|column| column.kind == kind)
    }

    /// The columns with few enough values to form groups.
    pub fn grouping_names(self) -> Vec<String> {
        self.names_where(&|column| column.levels.len() > 1)
    }

    /// Columns as the entries of a list, each with the label that its file gives it.
    pub fn labelled(self, names: Vec<String>) -> Vec<(String, String)> {
        let columns = self.columns();
        let entry = |name: String| {
            let label = columns.iter().find(|column| column.name == name).map(|column| &column.annotations.label);
            let label = label.filter(|label| !label.is_empty()).map(|label| crate::text::shortened(label, 40));
            (name.clone(), label.map_or(name.clone(), |label| format!("{name}: {label}")))
        };
        names.into_iter().map(entry).collect()
    }

    /// What a column is called if the user gives it no label.
    pub fn label_without_own(self, name: &str) -> String {
        let mut draft = self.draft.get();
        draft.labels.remove(name);
        self.extended.with(|preview| draft.label(name, &named(preview))).unwrap_or_else(|| name.to_owned())
    }

    pub fn continuous_covariates(self) -> Vec<String> {
        self.extended.with(|preview| self.analysis.with(|analysis| continuous_covariates(analysis, preview)))
    }

    pub fn levels(self, name: &str) -> Vec<String> {
        self.column(name).map(|column| column.levels).unwrap_or_default()
    }
}
