//! From a published curve to a workbook: tracing, reconstruction, life-years and extrapolation.

mod assumptions;
mod lifetime;
mod reconstruction;
mod tracing;
mod workbook;

use plateau::{diagnostics::Result, inference::Fit};
use serde_json::{Value, json};

use crate::support;

/// Two arms of the colon trial, whose recurrences stand in for deaths, with a life table matched by a summary.
fn trial(patch: Value) -> Result<Fit> {
    let by_arm = json!({"terms": ["treatment"]});
    let analysis = json!({
        "outcome": {"time": "days", "event": "recurred", "unit": "days"},
        "rows": {"treatment": ["Obs", "Lev+5FU"]},
        "categorical": {"treatment": "Obs"},
        "life_table": {"cohort": {"age": 55.4, "male": 0.52, "year": 2005}},
        "model": {"kind": "mixture"},
        "parts": {"cure": by_arm, "ln_lambda": by_arm, "ln_gamma": by_arm},
        "display": {"by": ["treatment"]},
    });
    let analysis = support::with(&analysis, patch);
    let life_table = analysis.get("life_table").map(|_| support::data("slovenia_life_table"));
    support::try_fit(&support::data("colon"), life_table.as_deref(), analysis)
}

/// The fields of two objects together.
fn both(first: &Value, second: Value) -> Value {
    Value::Object([first, &second].into_iter().flat_map(|fields| fields.as_object().unwrap().clone()).collect())
}
