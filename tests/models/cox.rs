//! Cox's model: by hand, against R's survival, and under changes that must not matter.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::*;

const BY_HAND: &[u8] = b"t,d,x\n1,1,1\n2,1,1\n2,1,0\n3,0,1\n4,1,0";

fn cox(patch: Value) -> Value {
    with(
        &json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "cox"}, "parts": {"hazard": {"terms": ["x"]}}}),
        patch,
    )
}

/// Breslow's likelihood is r/(3r + 2) · r/(2r + 2)², whose score is 0 where 3r² − 3r − 4 = 0. Efron's has 1.5r + 1.5 in
/// place of one 2r + 2.
#[test]
fn five_people_with_a_tie() {
    let r = (3.0 + 57_f64.sqrt()) / 6.0;
    let information = 6.0 * r / (3.0 * r + 2.0).powi(2) + 2.0 * r / (r + 1.0).powi(2);
    for (ties, second) in [("breslow", 2.0 * r + 2.0), ("efron", 1.5 * r + 1.5)] {
        let predict = json!([{"quantity": "survival", "at": {"x": 0}, "x": [0.5, 2, 4.5]}]);
        let result = run(BY_HAND, cox(json!({"model": {"ties": ties}, "predict": predict})));
        let likelihood = r / (3.0 * r + 2.0) * r / ((2.0 * r + 2.0) * second);
        assert_close(result.log_likelihood.unwrap(), likelihood.ln(), 1e-9);
        assert_all_close(&numbers(&result)[..2], &[r.ln(), information.sqrt().recip()], 1e-6);
        let hazard = 1.0 / (3.0 * r + 2.0) + 1.0 / (2.0 * r + 2.0) + 1.0 / second;
        let [before, tied, after] = [0, 1, 2].map(|at| result.predictions[at].value.estimate);
        assert_eq!((before, after, result.cure_fraction), (Some(1.0), None, None));
        assert_close(tied.unwrap(), (-hazard).exp(), 1e-9);
    }
}

fn awkward(patch: Value) -> Value {
    let at = json!({"treatment": "Lev+5FU", "age": 60, "off": 0, "extent": 3});
    let analysis = json!({
        "outcome": {"time": "months", "event": "recurred", "entry": "entry"},
        "categorical": {"treatment": "Obs"},
        "model": {"kind": "cox", "strata": ["extent"]},
        "parts": {"hazard": {"terms": ["treatment", "age"], "offset": "off"}},
        "predict": [{"quantity": "survival", "at": at, "x": [60]}],
    });
    with(&analysis, patch)
}

/// From coxph, survfit and cox.zph.
#[test]
fn strata_offsets_and_delayed_entry_agree_with_r() {
    let cases = [
        (
            "efron",
            -2677.328733,
            [-0.4588361107, 0.1193224387, 0.584304204, 0.02947831166],
            [0.13139535, 0.04719660, 0.17199558],
        ),
        (
            "breslow",
            -2683.215279,
            [-0.4545338036, 0.1193104332, 0.5865336493, 0.02938435781],
            [0.11526086, 0.05013721, 0.15936215],
        ),
    ];
    for (ties, log_likelihood, values, tests) in cases {
        let result = run(&awkward_colon(), awkward(json!({"model": {"ties": ties}, "checks": true})));
        let (effect, survival) = (result.coefficients[1].value, result.predictions[0].value);
        assert_close(result.log_likelihood.unwrap(), log_likelihood, 1e-5);
        assert_all_close(
            &[effect.estimate, effect.se, survival.estimate, survival.se].map(Option::unwrap),
            &values,
            1e-7,
        );
        let checks = result.checks.unwrap().into_iter().filter(|check| check.name == "proportional_hazards");
        assert_all_close(&checks.filter_map(|check| check.chi_squared).collect::<Vec<_>>(), &tests, 1e-6);
    }
}

/// From coxph. The curve's error is from refitting it with each centre's weights a millionth larger.
#[test]
fn weights_and_clusters_agree_with_r() {
    let outcome = json!({"weight": "w", "weight_type": "probability", "cluster": "centre"});
    let result = run(&awkward_colon(), awkward(json!({"outcome": outcome, "display": {"by": ["treatment"]}})));
    let (effect, survival) = (result.coefficients[1].value, result.predictions[0].value);
    let found = [effect.estimate, effect.se, survival.estimate, survival.se].map(Option::unwrap);
    assert_all_close(&found, &[-0.4488598566, 0.1146018841, 0.5889774397, 0.03090453014], 1e-7);
    assert_close(result.group_tests[0].chi_squared, 16.59141019, 1e-6);
}

#[test]
fn resampling_agrees_with_the_information() {
    let predict = json!([{"quantity": "restricted_mean", "x": [48], "average": true}]);
    let errors = |inference: Value| {
        let result = run(&awkward_colon(), awkward(json!({"inference": inference, "predict": predict})));
        [result.coefficients[1].value.se.unwrap(), result.predictions[0].value.se.unwrap()]
    };
    let exact = errors(json!({"method": "hessian"}));
    for method in ["bootstrap", "perturbation"] {
        let drawn = errors(json!({"method": method, "replicates": 300}));
        assert_all_close(&[drawn[0] / exact[0], drawn[1] / exact[1]], &[1.0; 2], 0.15);
    }
}

#[test]
fn a_level_without_events_has_no_finite_estimate_however_rare() {
    for size in [40, 30_000] {
        let row = |at: usize| {
            format!("{},{},{},{}", 1 + at % 997, u8::from(!at.is_multiple_of(3)), at % 7, u8::from(at == 30))
        };
        let csv = format!("t,d,x,rare\n{}", (0..size).map(row).collect::<Vec<_>>().join("\n"));
        let result = run(csv.as_bytes(), cox(json!({"parts": {"hazard": {"terms": ["x", "rare"]}}})));
        let without = run(csv.as_bytes(), cox(json!({"rows": {"rare": [0]}})));
        assert!(result.boundary && result.coefficients[1].unbounded && warns(&result, "infinite_coefficient"));
        assert_all_close(&numbers(&result)[..2], &numbers(&without), 1e-5);
    }
}

#[test]
fn what_it_cannot_fit_is_refused_by_name() {
    let cases = [
        (json!({"model": {"strata": ["treatment"]}}), "constant_covariate", "treatment"),
        (json!({"model": {"strata": ["nowhere"]}}), "missing_column", "nowhere"),
        (json!({"model": {"strata": ["recurred"]}}), "conflicting_settings", "recurred"),
        (json!({"outcome": {"background_hazard": "off"}}), "unsupported_setting", "background hazard"),
        (json!({"parts": {"hazard": {"intercept": true}}}), "unsupported_setting", "intercept"),
        (json!({"predict": [{"quantity": "cure"}]}), "unsupported_prediction", "cure"),
        (json!({"extrapolation": {}}), "missing_setting", "after the end of follow-up"),
    ];
    for (patch, code, words) in cases {
        let error = try_run(&awkward_colon(), awkward(patch)).unwrap_err();
        assert!(error.code == code && error.message.contains(words), "{error:?}");
    }
}

/// Within pairs, the ratio is that of the pairs in which each member has the event first.
#[test]
fn matched_pairs_are_strata() {
    let pair = |at: usize| format!("{},1,1,p{at}\n2,1,0,p{at}\n", if at.is_multiple_of(4) { 3 } else { 1 });
    let csv = format!("t,d,x,pair\n{}", (0..2000).map(pair).collect::<String>());
    let result = run(csv.as_bytes(), cox(json!({"model": {"strata": "pair"}})));
    assert_all_close(&numbers(&result), &[3_f64.ln(), (1.0 / 1500.0 + 1.0 / 500.0_f64).sqrt()], 1e-6);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn counts_split_rows_and_units_change_nothing(
        rows in prop::collection::vec((2..12_u32, any::<bool>(), 0..4_u32, 1..4_usize), 30..50),
        robust in any::<bool>(),
    ) {
        let csv = |line: &dyn Fn(usize, u32, u8, u32, usize) -> String| {
            let lines = rows.iter().enumerate().map(|(id, &(t, d, x, count))| line(id, t, d.into(), x, count));
            format!("id,from,t,d,x,w\n{}", lines.collect::<String>())
        };
        let fit = |csv: String, outcome: Value, x: u32| {
            let predict = json!([{"quantity": "survival", "at": {"x": x}, "x": [6]}]);
            let inference = json!({"method": if robust { "robust" } else { "hessian" }});
            run(csv.as_bytes(), cox(json!({"outcome": outcome, "predict": predict, "inference": inference})))
        };
        let counted = fit(csv(&|id, t, d, x, w| format!("{id},0,{t},{d},{x},{w}\n")), json!({"weight": "w"}), 1);
        let repeated = fit(csv(&|id, t, d, x, w| format!("{id},0,{t},{d},{x},1\n").repeat(w)), json!({}), 1);
        assert_all_close(&numbers(&repeated), &numbers(&counted), 1e-6);
        let split = csv(&|id, t, d, x, w| format!("{id},0,{0},0,{x},{w}\n{id},{0},{t},{d},{x},{w}\n", t / 2));
        let split = fit(split, json!({"weight": "w", "entry": "from", "id": "id"}), 1);
        assert_all_close(&numbers(&split), &numbers(&counted), 1e-6);
        let moved = csv(&|id, t, d, x, w| format!("{id},0,{t},{d},{},{w}\n", 5000 + 100 * x));
        assert_all_close(&predicted(&fit(moved, json!({"weight": "w"}), 5100)), &predicted(&counted), 1e-6);
    }
}

fn cox_of(terms: &[&str], patch: Value) -> Value {
    with(&cox(json!({"outcome": {"time": "years", "event": "died"}, "parts": {"hazard": {"terms": terms}}})), patch)
}

fn estimates(result: &plateau::inference::FitResult) -> Vec<f64> {
    result.coefficients.iter().map(|row| row.value.estimate.unwrap()).collect()
}

#[test]
fn one_extreme_value_does_not_stop_the_search() {
    let result = run(&file("awkward/cox_outlier.csv"), cox_of(&["marker"], json!({})));
    assert!(result.converged);
    assert_all_close(&estimates(&result), &[1.3077], 1e-4);
    let late = run(&file("awkward/cox_late_outlier.csv"), cox(json!({"outcome": {"entry": "e"}})));
    assert_all_close(&estimates(&late), &[0.4653], 1e-4);
    assert_close(late.log_likelihood.unwrap(), -2085.70, 0.01);
}

/// Someone who is the first to die with a huge risk, or is censored with none, adds nothing to the likelihood.
#[test]
fn a_patient_who_tells_nothing_changes_nothing() {
    let with_row = |row: &str| {
        let own = |cells: &[&str]| vec![if cells[2] == "300" { row.to_owned() } else { cells.join(",") }];
        rewrite(file("awkward/cox_outlier.csv"), "", own)
    };
    for method in ["hessian", "robust"] {
        let predict = json!([{"quantity": "survival", "x": [2], "at": {"marker": 0.5}}]);
        let analysis = cox_of(&["marker"], json!({"inference": {"method": method}, "predict": predict}));
        let without = numbers(&run(&with_row(""), analysis.clone()));
        for row in ["0.0005,1,300", "5,0,-999", "5,0,-9999"] {
            assert_all_close(&numbers(&run(&with_row(row), analysis.clone())), &without, 1e-6);
        }
    }
    let beyond = run(&with_row("0.0005,1,5000"), cox_of(&["marker"], json!({})));
    let warning = beyond.warnings.iter().find(|warning| warning.code == "extreme_value").unwrap();
    assert!(!beyond.converged && warning.message.starts_with("In row 2, marker is 5000"), "{warning:?}");
}

#[test]
fn each_stratum_can_have_its_own_effect() {
    let fit = |terms| run(&file("awkward/strata.csv"), cox_of(terms, json!({"model": {"strata": ["centre"]}})));
    let (against_first, own) = (estimates(&fit(&["trt", "trt:centre"])), estimates(&fit(&["trt:centre"])));
    assert_all_close(&against_first, &[-1.370, 1.637, 1.273], 1e-3);
    assert_all_close(&own, &[0.0, against_first[1], against_first[2]].map(|gap| against_first[0] + gap), 1e-6);
}

#[test]
fn an_empty_cell_is_named_and_nothing_is_predicted_for_it() {
    let (data, analysis) = (file("awkward/empty_cell.csv"), cox_of(&["trt", "centre", "trt:centre"], json!({})));
    let result = run(&data, analysis.clone());
    let warning = result.warnings.iter().find(|warning| warning.code == "empty_cell").unwrap();
    assert!(warning.message.starts_with("No row has trt “new” with centre “west”."), "{warning:?}");
    assert_eq!(result.coefficients.len(), 4);
    // The five cells as one factor are the same model.
    let cells = rewrite(data.clone(), ",cell", |cells| vec![format!("{},{}{}", cells.join(","), cells[2], cells[3])]);
    assert_close(
        result.log_likelihood.unwrap(),
        run(&cells, cox_of(&["cell"], json!({}))).log_likelihood.unwrap(),
        1e-8,
    );

    let predict = json!([{"quantity": "survival", "x": [1], "at": {"trt": "new", "centre": "west"}}]);
    assert_eq!(
        try_run(&data, with(&analysis, json!({"predict": predict}))).unwrap_err().code,
        "unsupported_prediction"
    );
    for (kind, part) in [("cox", "hazard"), ("mixture", "cure"), ("ph", "latency")] {
        let parts = json!({"hazard": null, part: {"terms": ["trt", "centre", "trt:centre"]}});
        let patch = json!({"model": {"kind": kind}, "parts": parts, "display": {"by": ["trt"]}, "checks": true});
        let fit = try_fit(&data, None, with(&analysis, patch)).unwrap();
        assert!(plateau::export::html_report(&fit, "", &[]).unwrap().contains("No row has trt"));
    }
}

#[test]
fn a_reference_level_that_was_lost_says_what_took_it() {
    let (data, analysis) =
        (file("awkward/level_lost.csv"), cox_of(&["centre", "marker"], json!({"categorical": {"centre": "north"}})));
    let error = try_run(&data, analysis.clone()).unwrap_err();
    assert!(error.message.contains("centre is “north” was left out: 60 with no value in marker"), "{error}");
    assert!(warns(&run(&data, with(&analysis, error.fixes[0].patch.clone())), "level_lost"));
}
