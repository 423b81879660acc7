//! Standardised predictions, differences and life expectancy.

use plateau::{
    analysis::Quantity,
    inference::{Detail, Interval, Subjects},
};
use serde_json::{Value, json};

use super::colon;
use crate::support::*;

fn predict(analysis: &Value, request: Value) -> Interval {
    run(&data("colon"), with(analysis, json!({"predict": [request]}))).predictions[0].value
}

#[test]
fn an_average_weights_each_person_as_its_quantity_requires() {
    let analysis = colon(json!({}));
    let own = |quantity: &str| {
        [0, 1].map(|nodes| predict(&analysis, json!({"quantity": quantity, "at": {"male": 1, "over_4_nodes": nodes}, "x": if quantity == "cure" { vec![] } else { vec![400] }})).estimate.unwrap())
    };
    let average = |quantity: &str, x: f64| {
        predict(&analysis, json!({"quantity": quantity, "at": {"male": 1}, "average": true, "x": [x]}))
            .estimate
            .unwrap()
    };
    let weighted = |values: [f64; 2], by: [f64; 2]| {
        (674.0 * by[0] * values[0] + 255.0 * by[1] * values[1]) / (674.0 * by[0] + 255.0 * by[1])
    };
    assert_close(average("survival", 400.0), weighted(own("survival"), [1.0; 2]), 1e-12);
    assert_close(average("hazard", 400.0), weighted(own("hazard"), own("survival")), 1e-12);
    assert_close(
        average("uncured_survival", 400.0),
        weighted(own("uncured_survival"), own("cure").map(|cure| 1.0 - cure)),
        1e-12,
    );
    assert_close(average("uncured_survival", average("uncured_quantile", 0.3)), 0.7, 1e-7);
}

/// The delta method again, from refits with every coefficient fixed a little to either side.
#[test]
fn errors_of_averages_and_differences_equal_a_numerical_delta_method() {
    let requests: Vec<_> = [
        ("survival", 400.0),
        ("hazard", 400.0),
        ("uncured_hazard", 400.0),
        ("cure_given_survival", 400.0),
        ("restricted_mean", 900.0),
        ("uncured_quantile", 0.5),
    ]
    .into_iter()
    .flat_map(|(quantity, x)| {
        [
            json!({"quantity": quantity, "x": [x], "average": true}),
            json!({"quantity": quantity, "x": [x], "average": true, "at": {"male": 1}, "minus": {"male": 0}}),
        ]
    })
    .collect();
    let analysis = colon(json!({"predict": requests[..11]}));
    let result = run(&data("colon"), analysis.clone());
    let moved = |place: usize, by: f64| {
        let mut parts = json!({});
        for (at, row) in result.coefficients.iter().enumerate() {
            parts[row.part.to_string()]["fixed"][&row.term] =
                json!(row.value.estimate.unwrap() + by * f64::from(at == place));
        }
        run(&data("colon"), with(&analysis, json!({"parts": parts}))).predictions
    };
    let slopes: Vec<Vec<_>> = (0..result.coefficients.len())
        .map(|at| {
            moved(at, 1e-3)
                .iter()
                .zip(moved(at, -1e-3))
                .map(|(a, b)| (a.value.estimate.unwrap() - b.value.estimate.unwrap()) / 2e-3)
                .collect()
        })
        .collect();
    for (request, prediction) in result.predictions.iter().enumerate() {
        let rows = result.covariance.as_ref().unwrap().iter().zip(&slopes);
        let variance: f64 = rows
            .flat_map(|(row, left)| {
                row.iter().zip(&slopes).map(move |(cell, right)| cell.unwrap() * left[request] * right[request])
            })
            .sum();
        assert_close(prediction.value.se.unwrap() / variance.sqrt(), 1.0, 2e-3);
    }
}

#[test]
fn figures_stand_in_well_for_thousands_of_patterns() {
    let parts = json!({"cure": {"terms": ["age", "stage"]}, "ln_lambda": {"terms": ["age", "stage"]}});
    let analysis = json!({"outcome": {"time": "years", "event": "died", "background_hazard": "rate"}, "model": {"kind": "mixture"}, "parts": parts});
    let fit = try_fit(&data("colorectal"), None, analysis).unwrap();
    let curve =
        |detail| fit.predict(&Subjects::everyone(), Quantity::Survival.into(), &[0.5, 2.0, 10.0], detail).unwrap();
    let ends =
        |detail| curve(detail).iter().flat_map(|it| [it.estimate, it.lower, it.upper]).flatten().collect::<Vec<_>>();
    assert_all_close(&ends(Detail::Figure), &ends(Detail::Exact), 3e-3);
}

#[test]
fn each_row_gets_its_own_prediction() {
    let fit = try_fit(&data("colon"), None, colon(json!({}))).unwrap();
    let second = predict(
        &colon(json!({})),
        json!({"quantity": "cure_given_survival", "at": {"male": 1, "over_4_nodes": 0}, "x": [3087]}),
    );
    assert_eq!(fit.predict_rows(Quantity::CureGivenSurvival, None).unwrap()[1], second);
}

/// With a background rate of 0.2, a cure fraction of 0.4 and an excess rate of 1, life expectancy is 0.4/0.2 + 0.6/1.2.
#[test]
fn life_expectancy_by_hand() {
    let parts = json!({"cure": {"fixed": {"(intercept)": 0.4}}, "ln_lambda": {"fixed": {"(intercept)": 0}}});
    let predict = json!([{"quantity": "life_expectancy"}, {"quantity": "life_years_lost"}, {"quantity": "all_cause_survival", "x": [1]}]);
    let (outcome, model) = (
        json!({"time": "t", "event": "d", "unit": "years"}),
        json!({"kind": "mixture", "distribution": "exponential", "link": "identity"}),
    );
    let analysis =
        json!({"outcome": outcome, "life_table": {"age": "age"}, "model": model, "parts": parts, "predict": predict});
    let result =
        try_fit(b"t,d,age\n1,1,20\n2,0,30\n", Some(b"age,rate\n0,0.2\n1,0.2\n"), analysis).unwrap().result().unwrap();
    let estimates: Vec<_> = result.predictions.iter().filter_map(|it| it.value.estimate).collect();
    assert_all_close(&estimates, &[2.5, 2.5, (-0.2_f64).exp() * (0.4 + 0.6 * (-1_f64).exp())], 1e-6);
}

#[test]
fn requests_that_make_no_sense_are_refused() {
    for request in [
        json!({"x": [1]}),
        json!({"quantity": "cure", "x": [1]}),
        json!({"quantity": "survival"}),
        json!({"quantity": "survival", "x": [-1]}),
        json!({"quantity": "quantile", "x": [50]}),
        json!({"quantity": "life_expectancy"}),
        json!({"quantity": "uncured_survival", "x": [1], "component": 1}),
    ] {
        let error = try_run(&data("colon"), colon(json!({"parts": null, "predict": [request]}))).unwrap_err();
        assert!(error.setting.as_ref().is_some_and(|it| it.starts_with("predict")), "{error}");
    }
}

#[test]
fn a_person_counts_once_and_late_entry_is_warned_of() {
    let mut person = 0;
    let split = rewritten("colon", ",entry,person", |cells| {
        person += 1;
        let (cut, rest) = (cells[0].parse::<f64>().unwrap() / 2.0, cells[2..].join(","));
        let halves = vec![format!("{cut},0,{rest},0,{person}"), format!("{},{cut},{person}", cells.join(","))];
        if cells[7] == "1" { halves } else { vec![format!("{},0,{person}", cells.join(","))] }
    });
    let joined = run(&split, colon(json!({"outcome": {"entry": "entry", "id": "person"}})));
    let whole = run(&data("colon"), colon(json!({})));
    assert_close(joined.cure_fraction.unwrap().estimate.unwrap(), whole.cure_fraction.unwrap().estimate.unwrap(), 1e-7);
    assert!(!warns(&joined, "averaged_over_survivors"));
    assert!(warns(&run(&split, colon(json!({"outcome": {"entry": "entry"}}))), "averaged_over_survivors"));
}

/// With one binary covariate, a share s of the cohort has the cure fraction π₁ and the others π₀. Sampling them adds
/// s(1 − s)(π₁ − π₀)²/n to the variance of the average.
#[test]
fn an_interval_for_the_population_adds_the_variance_of_the_covariates() {
    let analysis = colon(json!({"parts": {"cure": {"terms": ["over_4_nodes"]}}}));
    let [first, second] = [0, 1].map(|at| predict(&analysis, json!({"quantity": "cure", "at": {"over_4_nodes": at}})));
    let (share, gap) = (255.0 / 929.0, second.estimate.unwrap() - first.estimate.unwrap());
    let [fixed, sampled] = ["cohort", "population"].map(|whom| {
        run(&data("colon"), with(&analysis, json!({"inference": {"average_for": whom}}))).cure_fraction.unwrap()
    });
    assert_eq!(fixed.estimate, sampled.estimate);
    let added = sampled.se.unwrap().powi(2) - fixed.se.unwrap().powi(2);
    assert_close(added, share * (1.0 - share) * gap * gap / 929.0, 1e-12);
    let [own, wider] = [fixed, sampled].map(|it| it.profile.unwrap());
    assert!(wider[0] < own[0] && own[1] < wider[1] && sampled.lower < fixed.lower && fixed.upper < sampled.upper);
}
