//! Averages, intervals, replicates, comparison and the verdict on follow-up.

mod averages;
mod comparing;
mod profile;
mod resampling;
#[path = "../support/mod.rs"]
mod support;
mod verdicts;

use serde_json::{Value, json};

fn colon(patch: Value) -> Value {
    let parts = json!({"cure": {"terms": ["male", "over_4_nodes"]}, "ln_lambda": {"terms": ["over_4_nodes"]}});
    support::with(
        &json!({"outcome": {"time": "days", "event": "recurred"}, "model": {"kind": "mixture"}, "parts": parts}),
        patch,
    )
}
