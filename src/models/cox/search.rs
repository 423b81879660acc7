//! The maximum of a partial likelihood, and its covariance: V, the inverse of the information, or the robust V·M·V, where
//! M = Σ uu' over the units' score residuals u.

use nalgebra::DMatrix;

use super::partial::{LEVEL, Partial};
use crate::{
    cohort::Cohort,
    models::boundary,
    numeric::{
        matrix,
        newton::{Ending, Optimum, Smoothness},
    },
};

/// The most steps of a search, unless the analysis says.
pub const DEFAULT_STEPS: usize = 200;

/// Where a search ends as flat, an axis with less information than this for each event runs to infinity.
const FLAT: f64 = 2e-8;

pub struct Maximum {
    pub optimum: Optimum,
    /// The directions in which there is no finite estimate.
    pub flat: Vec<Vec<f64>>,
    /// V, over the other directions.
    pub inverse: DMatrix<f64>,
}

impl Maximum {
    pub fn of(partial: &Partial, start: Vec<f64>, most_steps: usize) -> Self {
        let size = partial.size();
        let optimum = Smoothness::Concave.maximise(&|point| partial.local(point, LEVEL), start, size, most_steps);
        let is_flat = optimum.ending == Ending::Flat;
        let least = if is_flat { FLAT * size } else { 0.0 };
        let [flat, curved] = boundary::axes(optimum.local.information.clone(), least).unwrap_or_default();
        let inverse = matrix::from_root(&curved, optimum.point.len());
        Self { flat: if is_flat { flat } else { Vec::new() }, inverse, optimum }
    }

    /// Whether the search converged, or is at a boundary.
    pub fn is_best_fit(&self) -> bool {
        self.optimum.ending == Ending::Converged || !self.flat.is_empty()
    }

    /// V·M·V, from the members' score residuals.
    pub fn robust(&self, cohort: &Cohort, residuals: &[f64]) -> DMatrix<f64> {
        let columns: Vec<_> = self.inverse.column_iter().map(|column| column.as_slice().to_vec()).collect();
        matrix::along(&cohort.covariance_of_totals(residuals), &columns)
    }
}
