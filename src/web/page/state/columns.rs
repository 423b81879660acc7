//! The columns that the pickers offer.

use leptos::prelude::*;

use super::App;
use crate::{analysis::ColumnType, document::all_columns, table::ColumnPreview};

impl App {
    pub fn columns(self) -> Vec<ColumnPreview> {
        self.preview.with(|preview| self.draft.with(|draft| all_columns(preview, draft)))
    }

    fn names_where(self, keep: &dyn Fn(&ColumnPreview) -> bool) -> Vec<String> {
        self.columns().into_iter().filter(keep).map(|column| column.name).collect()
    }

    pub fn column(self, name: &str) -> Option<ColumnPreview> {
        self.columns().into_iter().find(|column| column.name == name)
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

    pub fn levels(self, name: &str) -> Vec<String> {
        self.column(name).map(|column| column.levels).unwrap_or_default()
    }
}
