//! The columns that an analysis can use.

use crate::{
    analysis::{Analysis, ColumnType},
    cohort::group_labels,
    table::{ColumnPreview, Preview},
};

/// The file's columns, and then those made by grouping.
pub fn all_columns(preview: &Preview, analysis: &Analysis) -> Vec<ColumnPreview> {
    let grouped = analysis.groups.iter().map(|(name, grouping)| ColumnPreview {
        name: name.clone(),
        kind: ColumnType::Text,
        missing: 0,
        first: Vec::new(),
        levels: group_labels(&grouping.cuts),
        counts: Vec::new(),
        range: None,
        problem: None,
        annotations: Default::default(),
    });
    preview.columns.iter().cloned().chain(grouped).collect()
}
