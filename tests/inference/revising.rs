//! A fit keeps what it has worked out. None of that may outlive the settings or the replicates that it came from.

use plateau::{
    analysis::Analysis,
    cohort::Inputs,
    inference::Fit,
    report::{self, Section},
};
use serde_json::json;

use crate::support::*;

#[test]
fn every_view_of_a_revised_fit_is_that_of_a_new_one() {
    let changes = [
        json!({"display": {"by": ["disease"]}}),
        json!({"inference": {"level": 0.8}}),
        json!({"display": {"times": [200, 900], "given": 100}}),
        json!({"display": {"by": ["mtx"], "horizon": 1500}}),
        json!({"cohorts": {"by": ["fab"]}, "checks": true}),
        json!({"cohorts": {"time": 300}, "figures": {"edits": {"survival": {"x_limits": [0, 1000]}}}}),
        json!({"inference": {"level": null}, "display": {"by": null, "at": [{"mtx": 1}], "ratios": true}}),
    ];
    for model in [
        json!({"model": {"kind": "mixture"}, "parts": {"cure": {"terms": ["mtx"]}}}),
        json!({"model": {"kind": "ph"}, "parts": {"incidence": {"terms": ["mtx"]}}, "inference": {"method": "bootstrap", "replicates": 16}}),
        json!({"model": {"kind": "kaplan_meier"}}),
    ] {
        let outcome = json!({"outcome": {"time": "days_to_death", "event": "died", "unit": "days"}});
        let mut analysis = Analysis::from_json(with(&outcome, model)).unwrap();
        let inputs = Inputs::read(&data("bmt"), None, &analysis).unwrap();
        let mut revised = Fit::new(&inputs, &analysis).unwrap();
        let replicates: Vec<_> = (0..revised.replicates_wanted()).map(|index| revised.replicate(index)).collect();
        for (step, change) in changes.iter().enumerate() {
            analysis = analysis.patched(change).unwrap();
            revised.revise(&analysis).unwrap();
            let mut new = Fit::new(&inputs, &analysis).unwrap();
            // More replicates come in at every other step.
            let arrived = &replicates[..replicates.len().min(4 * (1 + step / 2))];
            new.absorb(arrived.to_vec());
            if step % 2 == 0 {
                revised.absorb(arrived.to_vec());
            }
            assert!(revised.result() == new.result(), "the result after {change}");
            for section in Section::of(&analysis) {
                assert!(
                    report::section(&revised, section) == report::section(&new, section),
                    "{section} after {change}"
                );
            }
        }
    }
}
