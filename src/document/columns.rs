//! The columns that an analysis can use.

use crate::{
    analysis::{Analysis, ColumnType},
    table::{ColumnPreview, Preview},
};

/// The columns of a preview, and then any new variable that it lacks, as yet without values.
pub fn all_columns(preview: &Preview, analysis: &Analysis) -> Vec<ColumnPreview> {
    let numbers = analysis.derived.keys().map(|name| (name, ColumnType::Number));
    let made = numbers.chain(analysis.groups.keys().map(|name| (name, ColumnType::Text)));
    let lacking = made.filter(|(name, _)| preview.columns.iter().all(|column| column.name != **name));
    let empty = lacking.map(|(name, kind)| ColumnPreview {
        name: name.clone(),
        kind,
        missing: 0,
        first: Vec::new(),
        levels: Vec::new(),
        counts: Vec::new(),
        range: None,
        problem: None,
        annotations: Default::default(),
    });
    preview.columns.iter().cloned().chain(empty).collect()
}
