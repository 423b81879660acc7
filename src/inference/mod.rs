//! Uncertainty, predictions and the result of an analysis.

mod result;

use std::sync::Arc;

pub use result::*;
use serde::{Deserialize, Serialize};

use crate::{
    analysis::{Analysis, Checked, Quantity, Values},
    cohort::{Cohort, Inputs},
    diagnostics::Result,
    models::{Model, Target},
};

/// A fit, and the replicates gathered for it so far.
#[derive(Clone)]
pub struct Fit {}

/// One resampled refit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Replicate {
    /// Its number, which with the seed decides its draws.
    pub index: usize,
    /// The model's parameters, or nothing if the refit failed.
    pub parameters: Option<Vec<f64>>,
}

/// Whom a prediction is for.
#[derive(Clone, Debug, Default)]
pub struct Subjects {
    /// Covariate values. For an average, they are set for every member; otherwise they must be complete.
    pub at: Values,
    /// The members of the cohort to average over.
    pub members: Option<Vec<u32>>,
}

impl Fit {
    /// Checks the analysis, builds the cohort and fits the model. No replicate is run.
    pub fn new(_inputs: &Inputs, _analysis: &Analysis) -> Result<Self> {
        todo!()
    }

    /// Takes the level, predictions and display of an analysis with the same [`Analysis::estimation`].
    pub fn revise(&mut self, _analysis: &Analysis) -> Result<()> {
        todo!()
    }

    /// The analysis.
    pub fn analysis(&self) -> &Checked {
        todo!()
    }

    /// The files.
    pub fn inputs(&self) -> &Inputs {
        todo!()
    }

    /// The rows used.
    pub fn cohort(&self) -> &Arc<Cohort> {
        todo!()
    }

    /// The model; none for the estimates without one.
    pub fn model(&self) -> Option<&Model> {
        todo!()
    }

    /// How many replicates the analysis asks for: 0 unless it resamples and the fit converged.
    pub fn replicates_wanted(&self) -> usize {
        todo!()
    }

    /// Runs one replicate. Any thread or worker gives the same one.
    pub fn replicate(&self, _index: usize) -> Replicate {
        todo!()
    }

    /// Keeps replicates, which may come in any order and more than once.
    pub fn absorb(&mut self, _replicates: Vec<Replicate>) {
        todo!()
    }

    /// The result, from the replicates kept so far.
    pub fn result(&self) -> Result<FitResult> {
        todo!()
    }

    /// Whether the quantity can be predicted.
    pub fn predicts(&self, _quantity: Quantity) -> bool {
        todo!()
    }

    /// A prediction with its interval at each of `xs`; one value if the quantity has no argument.
    pub fn predict(&self, _subjects: &Subjects, _target: Target, _xs: &[f64]) -> Result<Vec<Interval>> {
        todo!()
    }

    /// The prediction for `first` less that for `second`.
    pub fn contrast(
        &self,
        _first: &Subjects,
        _second: &Subjects,
        _target: Target,
        _xs: &[f64],
    ) -> Result<Vec<Interval>> {
        todo!()
    }
}
