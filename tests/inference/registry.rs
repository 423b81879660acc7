//! Standardised, conditional and crude survival, and the test of net survival.

use plateau::{
    inference::{FitResult, Interval},
    report::{self, Section},
};
use proptest::prelude::*;
use serde_json::{Value, json};

use super::colorectal;
use crate::support::*;

fn result(patch: Value) -> FitResult {
    colorectal(patch).unwrap().result().unwrap()
}

fn values(result: &FitResult) -> Vec<Interval> {
    result.predictions.iter().map(|it| it.value).collect()
}

fn estimates(result: &FitResult) -> Vec<f64> {
    result.predictions.iter().map(|it| it.value.estimate.unwrap()).collect()
}

fn with_age(predict: Value) -> Value {
    json!({"model": {"kind": "mixture"}, "parts": {"cure": {"terms": ["age_group"]}}, "predict": predict})
}

const BANDS: [&str; 4] = ["under 60", "60-69", "70-79", "80+"];

fn own(weights: &[f64]) -> Value {
    json!({"column": "age_group", "cuts": [60, 70, 80], "weights": weights})
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn a_standardised_value_is_the_weighted_mean_of_the_groups(weights in prop::array::uniform4(0.1..9.0_f64)) {
        let requests = |request: Value| {
            let with = |field: &str, value: Value| {
                let mut request = request.clone();
                request[field] = value;
                request
            };
            let groups = BANDS.map(|band| with("among", json!({"age_group": [band]})));
            json!([&[with("standard", own(&weights))][..], &groups].concat())
        };
        let total: f64 = weights.iter().sum();
        let mean = |parts: &[Interval]| (0..4).map(|at| weights[at] / total * parts[at].estimate.unwrap()).sum();
        let survival = json!({"quantity": "survival", "x": [6], "given": 1});
        let observed = values(&result(json!({"predict": requests(survival.clone())})));
        assert_close(observed[0].estimate.unwrap(), mean(&observed[1..]), 1e-12);
        let variance: f64 = (0..4).map(|at| (weights[at] / total * observed[at + 1].se.unwrap()).powi(2)).sum();
        assert_close(observed[0].se.unwrap(), variance.sqrt(), 1e-12);
        for request in [survival, json!({"quantity": "life_years_lost"})] {
            let fitted = values(&result(with_age(requests(request))));
            assert_close(fitted[0].estimate.unwrap(), mean(&fitted[1..]), 1e-10);
        }
    }
}

/// Two young people, of whom one dies at 1, and three old ones, who are followed only to 2.
const TINY: &[u8] = b"t,d,age\n1,1,10\n9,0,40\n1,1,70\n1,1,71\n2,0,72\n9,0,";

fn tiny(standard: Value) -> FitResult {
    let predict = json!([{"quantity": "survival", "x": [2, 3], "standard": standard}]);
    run(TINY, json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "kaplan_meier"}, "predict": predict}))
}

#[test]
fn a_group_that_runs_out_is_named_and_brenners_weighting_goes_on() {
    let mut standard = json!({"column": "age", "cuts": [60], "weights": [3, 1]});
    let direct = tiny(standard.clone());
    // 3/4 of 1/2, and 1/4 of 1/3.
    assert_close(values(&direct)[0].estimate.unwrap(), 11.0 / 24.0, 1e-12);
    assert_eq!(values(&direct)[1].estimate, None);
    let warning = direct.warnings.iter().find(|it| it.code == "age_group_runs_out").unwrap();
    assert!(warning.message.contains("60 or more after time 2") && warns(&direct, "rows_without_age"));
    standard["method"] = "brenner".into();
    assert_eq!(warning.fixes[0].patch["predict"][0]["standard"]["method"], "brenner");
    let brenner = tiny(standard);
    assert_all_close(&estimates(&brenner), &[11.0 / 24.0; 2], 1e-12);
    assert!(!warns(&brenner, "age_group_runs_out"));
}

#[test]
fn brenners_weights_take_the_ages_of_those_who_enter_at_diagnosis() {
    let weighted = |data: &[u8]| {
        let standard = json!({"column": "age", "cuts": [60], "weights": [1, 1], "method": "brenner"});
        let predict = json!([{"quantity": "survival", "x": [1], "standard": standard}]);
        let outcome = json!({"time": "t", "event": "d", "entry": "e"});
        run(data, json!({"outcome": outcome, "model": {"kind": "kaplan_meier"}, "predict": predict}))
    };
    // Two of each age are diagnosed, and one old patient dies. Young survivors who enter later must not change 3/4.
    let period = weighted(b"e,t,d,age\n0,3,0,40\n0,3,0,41\n0,1,1,70\n0,3,0,71\n2,5,0,42\n2,5,0,43\n2,5,0,44");
    assert_all_close(&estimates(&period), &[0.75], 1e-12);
    let late = weighted(b"e,t,d,age\n0,1,1,70\n0,3,0,71\n0.5,5,0,42");
    assert!(values(&late)[0].estimate.is_none() && warns(&late, "empty_age_group"));
}

/// Two people at each age, of whom one dies at time 1 if `dies` says so.
fn standardised(ages: &[&str], dies: &[u8], weights: &str) -> plateau::diagnostics::Result<FitResult> {
    let rows: Vec<_> = ages.iter().zip(dies).map(|(age, dies)| format!("1,{dies},{age}\n3,0,{age}\n")).collect();
    let predict = json!([{"quantity": "survival", "x": [2], "standard": {"column": "age", "weights": weights}}]);
    let analysis =
        json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "kaplan_meier"}, "predict": predict});
    try_run(format!("t,d,age\n{}", rows.concat()).as_bytes(), analysis)
}

#[test]
fn prostate_cancer_has_its_own_groups() {
    let result = standardised(&["54", "55", "74", "84", "85"], &[1, 0, 0, 0, 1], "icss_prostate").unwrap();
    assert_all_close(&estimates(&result), &[1.0 - (0.19 + 0.055) / 2.0], 1e-12);
}

#[test]
fn an_open_band_has_no_end() {
    let whole = standardised(&["<45", "45-54", "55-64", "65-74", "75+"], &[0, 0, 0, 0, 1], "icss1").unwrap();
    assert_all_close(&estimates(&whole), &[1.0 - 0.29 / 2.0], 1e-12);
    for (band, cut) in [("65+", "of 75"), ("65-", "of 75"), ("\"[65,Inf)\"", "of 75"), ("under 65", "of 45")] {
        let error = standardised(&["45-54", band], &[1; 2], "icss1").unwrap_err();
        assert!(error.code == "invalid_age" && error.message.contains(cut), "{error:?}");
    }
}

#[test]
fn empty_groups_and_children_are_named() {
    let result = tiny(json!({"column": "age"}));
    let said = |code: &str| &result.warnings.iter().find(|it| it.code == code).unwrap().message;
    assert_eq!(values(&result)[0].estimate, None);
    assert!(said("empty_age_group").contains("aged 45 to under 55 or 55 to under 65 or 75 or more, so"));
    assert!(said("children_in_standard").contains("1 patient aged under 15"));
}

#[test]
fn brenners_weighting_to_the_cohorts_own_ages_changes_nothing() {
    let fit = colorectal(json!({})).unwrap();
    let count =
        |band: &str| fit.cohort().members(&[("age_group".into(), vec![band.into()])].into()).unwrap().len() as f64;
    let mut standard = own(&BANDS.map(count));
    standard["method"] = "brenner".into();
    let found = estimates(&result(json!({"predict": [
        {"quantity": "survival", "x": [5]}, {"quantity": "survival", "x": [5], "standard": standard},
    ]})));
    assert_close(found[1], found[0], 1e-10);
}

#[test]
fn a_model_without_age_is_not_passed_off_as_standardised() {
    let patch =
        json!({"model": {"kind": "mixture"}, "registry": {}, "predict": [{"quantity": "cure", "standard": {}}]});
    let result = result(patch);
    let fix = &result.warnings.iter().find(|it| it.code == "model_without_age").unwrap().fixes[0];
    assert_eq!(fix.patch["parts"]["cure"]["terms"], json!(["age"]));
    let measures = result.registry.unwrap()["standardised"].as_array().unwrap().clone();
    assert!(measures.len() == 3 && measures.iter().all(|it| it["by_model"] == false));
}

#[test]
fn the_crude_probabilities_add_up_to_all_deaths() {
    let crude =
        |all: Value| json!([{"quantity": "crude_disease", "x": [7]}, {"quantity": "crude_other", "x": [7]}, all]);
    let alive = json!({"quantity": "all_cause_survival", "x": [7]});
    assert_close(estimates(&result(with_age(crude(alive)))).iter().sum(), 1.0, 1e-12);
    let observed = estimates(&result(json!({"predict": crude(json!({"quantity": "survival", "x": [7]}))})));
    let plain = json!({"outcome": {"time": "years", "event": "died"}, "model": {"kind": "kaplan_meier"}, "predict": [{"quantity": "survival", "x": [7]}]});
    assert_close(observed[0] + observed[1] + estimates(&run(&data("colorectal"), plain))[0], 1.0, 1e-10);
}

#[test]
fn constant_hazards_give_the_crude_probabilities_and_times_to_cure_by_hand() {
    let (cure, rate, background) = (0.4_f64, 0.5_f64, 0.03_f64);
    let fixed = |value: f64| json!({"fixed": {"(intercept)": value}});
    let analysis = json!({
        "outcome": {"time": "years", "unit": "years", "event": "died"},
        "life_table": {"age": "age"},
        "model": {"kind": "mixture", "distribution": "exponential", "link": "identity"},
        "parts": {"cure": fixed(cure), "ln_lambda": fixed(rate.ln())},
        "predict": [
            {"quantity": "crude_disease", "x": [10]},
            {"quantity": "time_to_cure", "x": [0.95]},
            {"quantity": "time_to_conditional_survival", "x": [0.95]},
        ],
    });
    let life_table: String = (0..=110).map(|age| format!("\n{age},{background}")).collect();
    let fit = try_fit(&data("colorectal"), Some(format!("age,rate{life_table}").as_bytes()), analysis).unwrap();
    let of_disease = (1.0 - cure) * rate / (rate + background) * (1.0 - (-10.0 * (rate + background)).exp());
    // Each time is where (1 − π)·e^(−λt) falls to what its definition leaves.
    let time = |left: f64| -(left / (1.0 - cure)).ln() / rate;
    let wanted = [of_disease, time(cure / 0.95 - cure), time(0.05 * cure / (0.95 - (-5.0 * rate).exp()))];
    assert_all_close(&estimates(&fit.result().unwrap()), &wanted, 2e-6);
}

#[test]
fn the_observed_time_to_cure_is_where_conditional_survival_crosses() {
    let found = values(&result(json!({"predict": [{"quantity": "time_to_conditional_survival", "x": [0.95]}]})))[0];
    let time = found.estimate.unwrap();
    assert!(found.lower < found.estimate && found.estimate < found.upper);
    let from = |given: f64| json!({"quantity": "survival", "given": given, "x": [given + 5.0]});
    let around = estimates(&result(json!({"predict": [from(time - 0.01), from(time + 1e-9)]})));
    assert!(around[0] < 0.95 && around[1] >= 0.95, "{around:?} around {time}");
}

/// From `relsurv::rs.diff`, which integrates by the day.
#[test]
fn the_stratified_test_of_net_survival_agrees_with_r() {
    let result = result(json!({
        "outcome": {"max_time": 5}, "rows": {"stage": ["localised", "regional", "distant"]},
        "model": {"strata": ["stage"]}, "display": {"by": ["site"]},
    }));
    assert_close(result.group_tests[1].chi_squared, 5.41115, 0.01);
    assert!(
        result.answer.unwrap().comparison.unwrap().ends_with("Stratified log-rank test of net survival: p = 0.020.")
    );
}

#[test]
fn a_standard_that_cannot_be_applied_is_refused() {
    for (request, code, setting) in [
        (json!({"standard": {"column": "age_group"}}), "invalid_age", "column"),
        (json!({"standard": {"column": "stage"}}), "invalid_age", "column"),
        (json!({"standard": {"weights": [1, 2]}}), "setting_out_of_range", "cuts"),
        (json!({"standard": {"weights": [1, 2], "cuts": [50, 60]}}), "setting_out_of_range", "weights"),
        (json!({"standard": {"weights": [0, 0], "cuts": [50]}}), "setting_out_of_range", "weights"),
        (json!({"standard": {"weights": "icss2", "cuts": [50]}}), "setting_out_of_range", "cuts"),
        (json!({"standard": {}, "quantity": "quantile"}), "invalid_request", "standard"),
        (json!({"ahead": 2}), "invalid_request", "ahead"),
    ] {
        let mut whole = json!({"quantity": "survival", "x": [0.5]});
        whole.as_object_mut().unwrap().extend(request.as_object().unwrap().clone());
        let error = colorectal(json!({"predict": [whole]})).err().unwrap();
        assert!(
            error.code == code && error.setting.as_ref().is_some_and(|it| it.ends_with(setting)),
            "{request}: {error:?}"
        );
    }
}

#[test]
fn the_report_and_the_methods_hold_it_all() {
    let mut patch = with_age(json!([]));
    (patch["registry"], patch["display"]) = (json!({}), json!({"by": ["sex"]}));
    let fit = colorectal(patch).unwrap();
    let text = |section| plateau::export::text(&report::section(&fit, section).unwrap()).replace('\n', " ");
    let (registry, methods) = (text(Section::Registry), text(Section::Methods));
    for words in
        ["Life-years lost", "The probability of cure reaches 95%", "after 10 years 55 will have died of the disease"]
    {
        assert!(registry.contains(words), "{words} is not in {registry}");
    }
    for words in ["ICSS 1", "Corazziari I", "Cronin KA", "Grafféo N", "time to cure"] {
        assert!(methods.contains(words), "{words} is not in {methods}");
    }
}
