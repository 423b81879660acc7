//! Study designs with known truth, and their summaries.

mod designs;
mod lab;
mod summary;
mod trial;

pub use designs::{Baseline, NarisettyKoenker, Yi, YiOffsets};
pub use lab::{Lab, Preset, RunOutcome};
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
