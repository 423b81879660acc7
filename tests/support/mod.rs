//! What the native tests share.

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

/// The bytes of a cohort that only the tests use.
pub fn cohort(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/cohorts/{name}.csv", env!("CARGO_MANIFEST_DIR"))).expect("a test cohort")
}

/// The bytes of a file under `tests/data/files`.
pub fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/files/{name}", env!("CARGO_MANIFEST_DIR"))).expect("a test file")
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

/// Every coefficient's estimate and standard error, and every prediction with its interval.
pub fn numbers(result: &FitResult) -> Vec<f64> {
    let coefficients = result.coefficients.iter().flat_map(|row| [row.value.estimate, row.value.se]);
    coefficients.flatten().chain(predicted(result)).collect()
}

/// Every prediction with its interval.
pub fn predicted(result: &FitResult) -> Vec<f64> {
    result.predictions.iter().flat_map(|it| [it.value.estimate, it.value.lower, it.value.upper]).flatten().collect()
}

/// Fails unless two lists, which are not empty, agree to a relative tolerance.
#[track_caller]
pub fn assert_all_close(actual: &[f64], expected: &[f64], within: f64) {
    assert!(!actual.is_empty() && actual.len() == expected.len(), "{actual:?} against {expected:?}");
    for (actual, expected) in actual.iter().zip(expected) {
        assert_close(*actual, *expected, within * expected.abs().max(1.0));
    }
}

/// The analysis after a merge patch.
pub fn with(analysis: &Value, patch: Value) -> Value {
    Analysis::from_json(analysis.clone()).unwrap().patched(&patch).unwrap().to_json()
}

/// A bundled data set with each row replaced by any number of others, and columns added to its header.
pub fn rewritten(name: &str, added: &str, row: impl FnMut(&[&str]) -> Vec<String>) -> Vec<u8> {
    rewrite(data(name), added, row)
}

/// The same for any CSV.
pub fn rewrite(csv: Vec<u8>, added: &str, mut row: impl FnMut(&[&str]) -> Vec<String>) -> Vec<u8> {
    let text = String::from_utf8(csv).unwrap();
    let mut lines = text.lines();
    let header = format!("{}{added}", lines.next().unwrap());
    let rows = lines.flat_map(|line| row(&line.split(',').collect::<Vec<_>>()));
    [header].into_iter().chain(rows).collect::<Vec<_>>().join("\n").into_bytes()
}

/// A bundled data set with one more column, worked out from each row's cells.
pub fn with_column(name: &str, column: &str, value: impl Fn(&[&str]) -> f64) -> Vec<u8> {
    rewritten(name, &format!(",{column}"), |cells| vec![format!("{},{}", cells.join(","), value(cells))])
}

/// Property tests that draw the same cases every time.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// The colon trial with tied times in `months`, some `entry` times, `w` as weights, 40 `centre`s and an offset `off`.
pub fn awkward_colon() -> Vec<u8> {
    let mut row = 0;
    rewritten("colon", ",months,entry,w,centre,off", |cells| {
        let [days, male] = [cells[0], cells[3]].map(|cell| cell.parse::<u32>().unwrap());
        let entry = if row % 3 == 0 { days * (row % 7) / 8 / 30 } else { 0 };
        let (weight, centre, offset) = (1.0 + f64::from(row % 5) / 2.0, row % 40, 0.3 * f64::from(male));
        row += 1;
        vec![format!("{},{},{entry},{weight},{centre},{offset}", cells.join(","), days.div_ceil(30))]
    })
}
