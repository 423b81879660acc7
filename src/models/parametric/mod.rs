//! Parametric cure models with background hazard.

use std::sync::Arc;

use super::Model;
use crate::{analysis::Checked, cohort::Cohort, diagnostics::Result};

/// Fits the analysis's model to the cohort.
pub fn fit(_cohort: Arc<Cohort>, _analysis: &Checked) -> Result<Model> {
    todo!()
}
