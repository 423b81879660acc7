//! What the page shows of the new variables and the filters.

use std::{collections::BTreeMap, sync::Arc};

use serde::{Deserialize, Serialize};

use crate::{
    analysis::Analysis,
    cohort::Columns,
    diagnostics::{Error, Result, Warning},
    table::{ColumnPreview, Table},
};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Prepared {
    pub columns: Vec<ColumnPreview>,
    /// By the name of the new variable.
    pub warnings: BTreeMap<String, Warning>,
    /// Why the condition cannot be used, or else any warning about it.
    pub problem: Option<Error>,
    pub warning: Option<Warning>,
    /// The rows that pass the filters.
    pub kept: usize,
}

impl Prepared {
    #[cfg_attr(feature = "app", allow(dead_code))]
    pub fn new(table: Arc<Table>, analysis: &Analysis) -> Result<Self> {
        let (rows, columns) = (table.rows(), Columns::prepared(table, analysis)?);
        Ok(Self {
            columns: columns.made().map(|column| column.preview(rows)).collect(),
            warnings: columns.made().filter_map(|it| Some((it.name.clone(), it.warning.clone()?))).collect(),
            problem: columns.condition().and_then(|condition| condition.problem.clone()),
            warning: columns.condition().and_then(|condition| condition.warning.clone()),
            kept: columns.kept_so_far(analysis).len(),
        })
    }
}
