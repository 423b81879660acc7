//! What the native tests share.
#![allow(dead_code, reason = "each test program uses only some of these")]

use plateau::{
    analysis::Analysis,
    cohort::Inputs,
    diagnostics::Result,
    inference::{Coefficient, Fit, FitResult},
};
use serde_json::Value;

/// The bytes of a bundled data set, by its name without `.csv`.
pub fn data(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/data/{name}.csv", env!("CARGO_MANIFEST_DIR"))).expect("a bundled data set")
}

/// Fits an analysis and runs all its replicates.
pub fn try_fit(data: &[u8], life_table: Option<&[u8]>, analysis: Value) -> Result<Fit> {
    let analysis = Analysis::from_json(analysis)?;
    let mut fit = Fit::new(&Inputs::read(data, life_table, &analysis)?, &analysis)?;
    fit.resample();
    Ok(fit)
}

/// The result of an analysis that needs no life table, or why it was refused.
pub fn try_run(data: &[u8], analysis: Value) -> Result<FitResult> {
    try_fit(data, None, analysis)?.result()
}

/// The result of an analysis that must not be refused.
#[track_caller]
pub fn run(data: &[u8], analysis: Value) -> FitResult {
    try_run(data, analysis).expect("the analysis is accepted")
}

/// The first coefficient with this part and term.
#[track_caller]
pub fn coefficient<'a>(result: &'a FitResult, part: &str, term: &str) -> &'a Coefficient {
    let found = result.coefficients.iter().find(|row| row.part.to_string() == part && row.term == term);
    found.expect("the coefficient is reported")
}

/// Whether the result has a warning with this code.
pub fn warns(result: &FitResult, code: &str) -> bool {
    result.warnings.iter().any(|warning| warning.code == code)
}

/// Fails unless `actual` is within `within` of `expected`.
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, within: f64) {
    assert!((actual - expected).abs() <= within, "{actual} is not within {within} of {expected}");
}
