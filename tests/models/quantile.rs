//! Quantile regression with cure.

use plateau::{
    analysis::{Analysis, InferenceMethod, Kind},
    inference::{Fit, FitResult},
    numeric::random::stream,
    simulation::NarisettyKoenker,
};
use serde_json::{Value, json};

use crate::support::*;

fn colon(patch: Value) -> Value {
    let parts = json!({"incidence": {"terms": ["over_4_nodes"]}, "latency": {"terms": ["over_4_nodes"]}});
    let model = json!({"kind": "quantile", "taus": [0.25, 0.5]});
    with(
        &json!({"outcome": {"time": "days", "event": "recurred"}, "model": model, "parts": parts, "inference": {"method": "none"}}),
        patch,
    )
}

fn simulated(case: usize, rows: usize, model: Value) -> FitResult {
    let design = NarisettyKoenker::case(case);
    let mut analysis: Analysis = design.analysis().patched(&json!({"model": model})).unwrap();
    analysis.inference.method = Some(InferenceMethod::None);
    Fit::new(&design.draw(rows, &mut stream(3, 0)), &analysis).unwrap().result().unwrap()
}

/// Everyone censored outlasts every event, so p = 5/8 and the quantiles are those of the five events.
#[test]
fn with_a_clear_plateau_the_answer_is_the_events_own_quantiles() {
    for method in ["da", "lna", "imputation"] {
        let model = json!({"kind": "quantile", "method": method, "taus": [0.3, 0.5], "transform": "identity"});
        let result = run(
            b"y,d\n-2,1\n0,1\n1,1\n4,1\n7,1\n9,0\n9,0\n9,0\n",
            json!({"outcome": {"time": "y", "event": "d"}, "model": model, "inference": {"method": "none"}}),
        );
        let expected = if method == "lna" { vec![0.0, 1.0] } else { vec![(5.0_f64 / 3.0).ln(), 0.0, 1.0] };
        assert_all_close(&numbers(&result)[3 - expected.len()..], &expected, 1e-6);
    }
}

#[test]
fn every_method_recovers_a_known_truth() {
    let design = NarisettyKoenker::case(1);
    for method in Kind::Quantile.methods() {
        // The slopes' standard errors are about 0.15.
        assert_all_close(
            &numbers(&simulated(1, 3000, json!({"method": method, "taus": [0.5]}))),
            &[design.gamma.clone(), design.beta_at(0.5)].concat(),
            0.4,
        );
    }
}

#[test]
fn constant_offsets_and_the_unit_of_time_move_only_the_intercepts() {
    let data = rewritten("colon", ",two,years", |cells| {
        vec![format!("{},2,{}", cells.join(","), cells[0].parse::<f64>().unwrap() / 365.25)]
    });
    for method in ["da", "lna", "imputation"] {
        let analysis = colon(json!({"model": {"method": method}}));
        let moved = with(
            &analysis,
            json!({"outcome": {"time": "years"}, "parts": {"incidence": {"offset": "two"}, "latency": {"offset": "two"}}}),
        );
        let shifts = [2.0, 0.0, 2.0 + 365.25_f64.ln(), 2.0 + 365.25_f64.ln(), 0.0, 0.0];
        let expected: Vec<_> =
            numbers(&run(&data, analysis)).iter().zip(shifts).map(|(value, shift)| value - shift).collect();
        assert_all_close(&numbers(&run(&data, moved)), &expected, 0.02);
    }
}

#[test]
fn links_priors_starts_and_smoothing_give_nearly_the_same_cure_fraction() {
    let cure =
        |model: Value| run(&data("colon"), colon(json!({"model": model}))).cure_fraction.unwrap().estimate.unwrap();
    for model in [
        json!({"link": "probit"}),
        json!({"link": "cauchit"}),
        json!({"link": "cloglog"}),
        json!({"link": "gosset", "degrees_of_freedom": 2}),
        json!({"prior": {"sd": 10}}),
        json!({"start_from": "lna"}),
        json!({"smoothing": 0.5, "grid": 200}),
    ] {
        assert_close(cure(model), cure(json!({})), 0.02);
    }
    assert_close(cure(json!({"prior": {"mean": [1, 0], "sd": 0.001}})), 1.0 / (1.0 + 1_f64.exp()), 1e-3);
}

#[test]
fn a_stopping_rule_runs_until_the_monte_carlo_error_is_small() {
    let [loose, tight] =
        [0.5, 0.002].map(|tolerance| run(&data("colon"), colon(json!({"model": {"tolerance": tolerance}}))));
    assert!(loose.converged && tight.converged && tight.iterations > loose.iterations);
    assert!(tight.details.monte_carlo_errors[1] < loose.details.monte_carlo_errors[1]);
    assert!(warns(
        &run(&data("colon"), colon(json!({"model": {"tolerance": 1e-9, "iterations": 60}}))),
        "iteration_limit"
    ));
}

#[test]
fn predicted_quantiles_never_cross() {
    let levels: Vec<_> = (1..50).map(|level| f64::from(level) / 50.0).collect();
    let patch = json!({"parts": {"latency": {"terms": ["age"]}}, "predict": [{"quantity": "uncured_quantile", "at": {"age": 200, "over_4_nodes": 0}, "x": levels}]});
    let quantiles = predicted(&run(&data("colon"), colon(patch)));
    assert!(quantiles.len() == 49 && quantiles.is_sorted());
}

#[test]
fn the_simultaneous_band_holds_the_pointwise_one() {
    let result = run(
        &data("colon"),
        colon(json!({"model": {"method": "lna"}, "inference": {"method": "bootstrap", "replicates": 40}})),
    );
    let bands: Vec<_> = result
        .coefficients
        .iter()
        .filter_map(|row| Some((row.simultaneous?, row.value.lower?, row.value.upper?)))
        .collect();
    assert!(bands.len() == 4 && bands.iter().all(|(joint, lower, upper)| joint[0] <= *lower && *upper <= joint[1]));
}

#[test]
fn sparse_neighbourhoods_and_unidentified_levels_are_warned_of() {
    assert!(warns(&simulated(3, 200, json!({"method": "lna"})), "sparse_neighbourhoods"));
    assert!(!warns(&simulated(1, 200, json!({"method": "lna"})), "sparse_neighbourhoods"));
    assert_eq!(simulated(4, 500, json!({"method": "lna", "taus": [0.3, 0.99]})).details.unidentified_taus, [0.99]);
}
