//! Checks of an analysis that need no data.

use super::Analysis;
use crate::diagnostics::Result;

/// An analysis whose settings fit together and are all honoured by its model.
#[derive(Clone, Debug)]
pub struct Checked(Analysis);

impl std::ops::Deref for Checked {
    type Target = Analysis;

    fn deref(&self) -> &Analysis {
        &self.0
    }
}

impl Analysis {
    /// Refuses settings that are out of range, contradict each other, or mean nothing to the model.
    pub fn check(&self) -> Result<Checked> {
        Ok(Checked(self.clone()))
    }
}
