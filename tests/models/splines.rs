//! Splines whose best fit lies at a limit: a hazard of 0, or a level that left truncation leaves open.

use plateau::{
    export,
    inference::FitResult,
    report::{self, Kept, content::Block},
};
use serde_json::{Value, json};

use crate::support::*;

fn two_waves(patch: Value) -> Value {
    let model = json!({"kind": "standard", "distribution": "spline"});
    with(&json!({"outcome": {"time": "years", "event": "died", "unit": "years"}, "model": model}), patch)
}

fn estimates(result: &FitResult) -> Vec<f64> {
    result.predictions.iter().map(|it| it.value.estimate.unwrap()).collect()
}

/// From SciPy's SLSQP, with the slope held at 0 or more at 4,000 times.
#[test]
fn the_best_spline_that_never_rises() {
    let result = run(&cohort("two_waves"), two_waves(json!({"predict": [{"quantity": "survival", "x": [3, 10]}]})));
    assert!(result.boundary && warns(&result, "hazard_at_boundary") && !warns(&result, "infinite_coefficient"));
    assert_close(result.log_likelihood.unwrap(), -133.629_277, 1e-4);
    assert_all_close(&estimates(&result), &[0.786_026, 0.592_947], 1e-4);
}

#[test]
fn no_kind_of_spline_has_a_negative_hazard_in_any_arm() {
    let mut row = 0;
    let data = rewrite(cohort("two_waves"), ",arm", |cells| {
        row += 1;
        vec![format!("{},{}", cells.join(","), u8::from(row % 3 == 0))]
    });
    let times: Vec<_> = (1..400).map(|step| 0.03 * f64::from(step)).collect();
    let predict: Vec<_> = (0..2).map(|arm| json!({"quantity": "hazard", "at": {"arm": arm}, "x": times})).collect();
    for kind in ["standard", "mixture", "non_mixture", "spline"] {
        for (inner_knots, terms) in [(2, json!([])), (5, json!([])), (3, json!(["arm"]))] {
            let distribution = (kind != "spline").then_some("spline");
            let model = json!({"kind": kind, "distribution": distribution, "inner_knots": inner_knots});
            let result = run(
                &data,
                two_waves(json!({"model": model, "parts": {"spline": {"terms": terms}}, "predict": predict})),
            );
            assert!(result.boundary && estimates(&result).iter().all(|hazard| *hazard >= 0.0), "{kind} {inner_knots}");
            // All 60 survivors of 100 are on the plateau, and the binomial likelihood gives 50.2% to 69.3%.
            if let Some(cure) = result.cure_fraction.filter(|_| terms == json!([])) {
                assert_all_close(&cure.profile.unwrap(), &[0.502, 0.693], 0.005);
            }
        }
    }
}

#[test]
fn replicates_never_rise_either() {
    let inference = json!({"method": "bootstrap", "replicates": 40});
    let predict = json!([{"quantity": "hazard", "x": [2, 3, 4]}]);
    let result = run(&cohort("two_waves"), two_waves(json!({"inference": inference, "predict": predict})));
    assert_eq!(result.replicates.unwrap().used, 40);
    assert!(result.predictions.iter().all(|it| it.value.lower >= Some(0.0)));
}

#[test]
fn relative_survival_may_rise_but_is_then_neither_ranked_nor_exported() {
    let life_table = data("slovenia_life_table");
    let fit = |patch| {
        let merge = json!({"life_table": {"cohort": {"age": 60, "male": 0.5, "year": 2000}}});
        try_fit(&cohort("two_waves"), Some(&life_table), with(&two_waves(merge), patch)).unwrap()
    };
    // Other knots make it a model of the user's own, which the extrapolation does not fit afresh.
    let own = json!({"model": {"inner_knots": 4}});
    let rising = fit(own.clone());
    let warning = rising.result().unwrap().warnings.into_iter().find(|it| it.code == "negative_hazard").unwrap();
    assert!(export::workbook(&rising).unwrap_err().message.contains("rises"));
    let held = fit(with(&own, warning.fixes[0].patch.clone()));
    assert!(warns(&held.result().unwrap(), "hazard_at_boundary") && export::workbook(&held).is_ok());

    let kept =
        [rising, held, fit(json!({"model": {"distribution": "weibull"}}))].map(|it| Kept::new(&it, None).unwrap());
    let ranks = report::compare(&kept).into_iter().find_map(|block| match block {
        Block::Table(sheet) if sheet.id == "compared-fits" => Some(export::csv(&sheet)),
        _ => None,
    });
    let lines: Vec<_> = ranks.as_ref().unwrap().lines().collect();
    assert!(lines[1].contains("(at a boundary)") && lines[3].contains("(its curve rises)"), "{lines:?}");
}

/// In the limit the cumulative hazard is itself a spline, and Newton's method in NumPy gives its maximum.
#[test]
fn with_age_as_time_a_spline_fits_at_least_as_well_as_the_weibull() {
    let fit = |model: Value| {
        let outcome = json!({"time": "exit_age", "entry": "entry_age", "event": "died", "unit": "years"});
        let predict = json!([{"quantity": "hazard", "x": [65]}]);
        run(&cohort("age_as_time"), json!({"outcome": outcome, "model": model, "predict": predict}))
    };
    for kind in ["standard", "mixture", "non_mixture"] {
        let weibull = fit(json!({"kind": kind}));
        for inner_knots in [0, 1, 3, 5] {
            let spline = fit(json!({"kind": kind, "distribution": "spline", "inner_knots": inner_knots}));
            assert!(spline.is_best_fit() && warns(&spline, "late_start"), "{kind} {inner_knots}");
            assert!(spline.log_likelihood.unwrap() > weibull.log_likelihood.unwrap() - 1e-6, "{kind} {inner_knots}");
        }
    }
    let limit = fit(json!({"kind": "standard", "distribution": "spline"}));
    assert!(warns(&limit, "shape_at_boundary"));
    assert_close(limit.log_likelihood.unwrap(), -511.977_746, 1e-4);
    assert_close(estimates(&limit)[0], 0.097_669, 1e-4);
}

/// The nearest maximum, at 85% cured, is 3.3 lower than one at which the spline makes the plateau.
#[test]
fn a_latency_that_can_mimic_cure_is_searched_from_both_sides() {
    let analysis = json!({
        "outcome": {"time": "t", "event": "d"}, "categorical": {"stage": 1},
        "model": {"kind": "mixture", "distribution": "spline"},
        "parts": {"cure": {"terms": ["stage"]}, "latency": {"terms": ["x"]}},
    });
    let result = run(&cohort("wilms"), analysis);
    assert_close(result.log_likelihood.unwrap(), -5468.777058, 1e-4);
    assert!(warns(&result, "model_outside_range"));
}

#[test]
fn tied_knots_are_dropped_and_that_is_said() {
    let (ties, outcome) = (file("awkward/spline_ties.csv"), json!({"time": "months", "event": "died"}));
    for model in [json!({"kind": "spline"}), json!({"kind": "standard", "distribution": "spline"})] {
        let result = run(&ties, json!({"outcome": outcome, "model": model}));
        assert!(result.is_best_fit() && warns(&result, "knots_dropped"), "{model}");
        assert!(result.details.knots.is_sorted_by(|a, b| a < b));
    }
    let analysis = json!({
        "outcome": {"time": "days", "event": "recurred"}, "model": {"kind": "cox"},
        "parts": {"hazard": {"terms": ["nodes"]}}, "splines": {"nodes": {"df": 8}},
    });
    let result = run(&data("colon"), analysis);
    assert!(result.converged && warns(&result, "knots_dropped") && result.coefficients.len() < 8);
}
