//! One analysis on many cohorts.

use serde_json::{Value, json};

use super::colorectal;
use crate::support::*;

fn fits(batch: &Option<Value>) -> &[Value] {
    batch.as_ref().unwrap()["fits"].as_array().unwrap()
}

#[test]
fn each_cohort_is_the_fit_to_its_own_rows() {
    let model = |terms: Value, more: Value| {
        let mut patch = json!({"model": {"kind": "mixture"}, "parts": {"cure": {"terms": terms}}});
        patch.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        colorectal(patch).unwrap().result().unwrap()
    };
    let batch = model(json!(["age", "sex"]), json!({"cohorts": {"by": ["site", "sex"]}})).cohorts;
    assert_eq!((fits(&batch).len(), &batch.as_ref().unwrap()["dropped"]), (4, &json!(["sex"])));
    let (own, rows) = (&fits(&batch)[3], json!({"site": ["rectum"], "sex": ["male"]}));
    let alone = model(json!(["age"]), json!({"rows": rows, "registry": {}}));
    assert_eq!((&own["label"], own["patients"].as_f64()), (&json!("rectum, male"), Some(alone.n as f64)));
    assert_eq!(own["cure_fraction"], json!(alone.cure_fraction));
    let follow_up = alone.follow_up.unwrap();
    assert_eq!((&own["verdict"], &own["range"]), (&json!(follow_up.verdict), &json!(follow_up.range)));
    assert_eq!(own["survival"]["upper"], alone.registry.unwrap()["standardised"][1]["upper"]);
}

#[test]
fn the_cohorts_can_have_a_time_of_their_own() {
    let time = |times: Value, own: Value| {
        let fit = colorectal(json!({"display": {"times": times}, "cohorts": {"by": ["sex"], "time": own}})).unwrap();
        fit.result().unwrap().cohorts.unwrap()["time"].as_f64()
    };
    let times = [time(json!([]), json!(null)), time(json!([1, 3]), json!(null)), time(json!([1, 3]), json!(2))];
    assert_eq!(times, [5.0, 3.0, 2.0].map(Some));
}

#[test]
fn dates_are_cut_into_periods() {
    let batch =
        colorectal(json!({"cohorts": {"period": "diagnosed", "period_years": 3}})).unwrap().result().unwrap().cohorts;
    let periods: Vec<_> = fits(&batch).iter().map(|fit| json!([fit["values"]["diagnosed"], fit["patients"]])).collect();
    assert_eq!(json!(periods), json!([["1994–1996", 2353.0], ["1997–1999", 2736.0], ["2000", 882.0]]));
}

#[test]
fn a_cohort_that_fails_says_why_and_stops_no_other() {
    // In b no one has the event, in c everyone is male, and d lacks the reference level.
    let mut row = 0;
    let data = rewritten("colon", ",part", |cells| {
        row += 1;
        let part = match row % 4 {
            0 if cells[1] == "0" => "b",
            1 if cells[3] == "1" => "c",
            2 if cells[2] != "Obs" => "d",
            3 => "",
            _ => "a",
        };
        vec![format!("{},{part}", cells.join(","))]
    });
    let patch = json!({"categorical": {"treatment": "Obs"}, "parts": {"cure": {"terms": ["male", "treatment"]}}, "cohorts": {"by": ["part"]}});
    let batch = run(&data, super::colon(patch)).cohorts;
    let codes: Vec<_> = fits(&batch).iter().map(|fit| fit["error"]["code"].as_str()).collect();
    assert_eq!(codes, [None, Some("no_events"), Some("constant_covariate"), None]);
    // What needs no model is still there.
    assert!(fits(&batch)[2]["range"].is_array() && fits(&batch)[3]["cure_fraction"]["estimate"].is_number());
    assert_eq!(batch.unwrap()["rows_in_none"], 232);
}

#[test]
fn columns_that_make_no_cohorts_are_refused() {
    for (cohorts, code) in [
        (json!({"by": ["nowhere"]}), "missing_column"),
        (json!({"by": ["age"]}), "too_many_levels"),
        (json!({"period": "stage", "period_years": 2}), "not_a_date"),
        (json!({"period": "diagnosed", "period_years": 0}), "setting_out_of_range"),
    ] {
        let error = colorectal(json!({"cohorts": cohorts})).and_then(|fit| fit.result()).unwrap_err();
        assert!(error.code == code && error.setting.as_ref().is_some_and(|it| it.starts_with("cohorts")), "{error:?}");
    }
}
