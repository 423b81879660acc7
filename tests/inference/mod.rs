//! Averages, intervals, replicates, designs, checks, comparison and the verdict on follow-up.

mod averages;
mod checks;
mod cohorts;
mod comparing;
mod competing;
mod exploring;
mod groups;
mod intervals;
mod offsets;
mod profile;
mod registry;
mod resampling;
mod revising;
mod rising;
mod verdicts;
mod weights;

use serde_json::{Value, json};

use crate::support;

fn colon(patch: Value) -> Value {
    let parts = json!({"cure": {"terms": ["male", "over_4_nodes"]}, "ln_lambda": {"terms": ["over_4_nodes"]}});
    support::with(
        &json!({"outcome": {"time": "days", "event": "recurred"}, "model": {"kind": "mixture"}, "parts": parts}),
        patch,
    )
}

/// The colorectal cohort with its life table. Without a patch, it is Pohar Perme's estimate.
fn colorectal(patch: Value) -> plateau::diagnostics::Result<plateau::inference::Fit> {
    let analysis = json!({
        "outcome": {"time": "years", "unit": "years", "event": "died"},
        "life_table": {"age": "age", "sex": "sex", "date": "diagnosed"},
        "model": {"kind": "relative_survival"},
    });
    let life_table = support::data("slovenia_life_table");
    support::try_fit(&support::data("colorectal"), Some(&life_table), support::with(&analysis, patch))
}

/// A Weibull mixture for `visits.csv`, with `x` on the cure fraction.
fn visits(patch: Value) -> Value {
    let (outcome, parts) = (json!({"time": "years", "event": "recurred"}), json!({"cure": {"terms": ["x"]}}));
    support::with(&json!({"outcome": outcome, "model": {"kind": "mixture"}, "parts": parts}), patch)
}

/// The same analysis under another kind of model, which is quick even if it resamples.
fn under(kind: &str, analysis: &Value) -> Value {
    let mut analysis = plateau::analysis::Analysis::from_json(analysis.clone()).unwrap();
    let model = json!({"kind": kind, "split": 1.0, "iterations": 10, "grid": 20, "taus": [0.5]});
    analysis.change_model(|own| *own = serde_json::from_value(model).unwrap());
    analysis.inference.replicates = Some(12);
    analysis.honoured().to_json()
}
