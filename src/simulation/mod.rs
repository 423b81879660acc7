//! Study designs with known truth, and their summaries.

mod arm;
mod designs;
mod lab;
mod large_sample;
mod patients;
mod summary;
mod trial;

pub(crate) use arm::Arm;
pub use arm::TrueDistribution;
pub use designs::{Baseline, NarisettyKoenker, Yi, YiOffsets};
pub use lab::{Lab, Preset, RunOutcome};
#[cfg(any(feature = "worker", test))]
pub(crate) use patients::Patient;
pub use summary::Performance;
pub use trial::{Recording, Trial};

use crate::{cohort::Inputs, table::Table};

/// Simulated columns as the files of an analysis.
fn inputs(names: &[String], rows: impl Iterator<Item = Vec<f64>>) -> Inputs {
    let mut columns: Vec<_> = names.iter().map(|name| (name.clone(), Vec::new())).collect();
    for row in rows {
        for ((_, values), value) in columns.iter_mut().zip(row) {
            values.push(value);
        }
    }
    Inputs { table: Table::from_numbers(columns).into(), life_table: None }
}
