//! Estimates without a model.

use serde_json::json;

use crate::support::*;

#[test]
fn kaplan_meier_with_entry_and_weights_equals_survfit() {
    let data =
        with_column("colon", "entry", |cells| cells[0].parse::<f64>().unwrap() / 3.0 * f64::from(cells[3] == "1"));
    let outcome = json!({"time": "days", "event": "recurred", "entry": "entry", "weight": "extent"});
    let result = run(
        &data,
        json!({"outcome": outcome, "model": {"kind": "kaplan_meier"}, "predict": [{"quantity": "survival", "x": [365, 1000, 9999]}]}),
    );
    assert_all_close(
        &predicted(&result),
        &[0.619433189, 0.596351036, 0.64161626, 0.39545231, 0.374293896, 0.416523183],
        1e-8,
    );
}

/// To time 2 there are 2 events in 7.5 person-years, so λ = 2/7.5 − 0.1. After it there is 1 in 3.
#[test]
fn the_piecewise_excess_hazard_by_hand() {
    let (outcome, model) = (
        json!({"time": "t", "event": "d", "background_hazard": "rate"}),
        json!({"kind": "relative_survival", "breaks": [2]}),
    );
    let result = run(
        b"t,d,rate\n1.5,1,0.1\n2,1,0.1\n3,1,0.2\n4,0,0.1\n",
        json!({"outcome": outcome, "model": model, "predict": [{"quantity": "survival", "x": [1, 3]}]}),
    );
    let (early, late): (f64, f64) = (2.0 / 7.5 - 0.1, 1.0 / 3.0 - 0.2);
    let estimates: Vec<_> = result.predictions.iter().filter_map(|it| it.value.estimate).collect();
    assert_all_close(&estimates, &[(-early).exp(), (-2.0 * early - late).exp()], 1e-10);
}

/// From `survexp` of R's survival, and `rs.surv` of relsurv.
#[test]
fn hakulinen_and_pohar_permes_errors_equal_those_of_r() {
    let estimate = |model| {
        let (outcome, merge) = (
            json!({"time": "years", "unit": "years", "event": "died"}),
            json!({"age": "age", "sex": "sex", "date": "diagnosed"}),
        );
        let analysis = json!({"outcome": outcome, "life_table": merge, "model": model, "predict": [{"quantity": "survival", "x": [1, 5, 10]}]});
        try_fit(&data("colorectal"), Some(&data("slovenia_life_table")), analysis)
            .unwrap()
            .result()
            .unwrap()
            .predictions
    };
    let hakulinen = estimate(json!({"kind": "relative_survival", "method": "hakulinen", "closing_date": "2017-12-06"}));
    assert_all_close(
        &hakulinen.iter().filter_map(|it| it.value.estimate).collect::<Vec<_>>(),
        &[0.6864259, 0.4564573, 0.4359862],
        1e-3,
    );
    let errors: Vec<_> =
        estimate(json!({"kind": "relative_survival"}))[..2].iter().filter_map(|it| it.value.se).collect();
    assert_all_close(&errors, &[0.006412655, 0.007907261], 2e-5);
}

#[test]
fn pohar_perme_is_called_erratic_only_once_the_oldest_dominate() {
    let warned = |max_time| {
        let outcome = json!({"time": "years", "unit": "years", "event": "died", "max_time": max_time});
        let merge = json!({"age": "age", "sex": "sex", "date": "diagnosed"});
        let analysis = json!({"outcome": outcome, "life_table": merge, "model": {"kind": "relative_survival"}});
        let fit = try_fit(&data("colorectal"), Some(&data("slovenia_life_table")), analysis);
        warns(&fit.unwrap().result().unwrap(), "erratic_net_survival")
    };
    assert_eq!([warned(10), warned(15)], [false, true]);
}
