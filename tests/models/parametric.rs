//! Parametric models: printed and hand-worked predictions, hard optima and boundaries.

use serde_json::{Value, json};

use crate::support::*;

/// A prediction from given coefficients.
fn from_coefficients(model: Value, coefficients: &[(&str, f64)], request: Value) -> Option<f64> {
    let parts: serde_json::Map<_, _> =
        coefficients.iter().map(|(part, value)| (part.to_string(), json!({"fixed": {"(intercept)": value}}))).collect();
    let model = with(&json!({"model": {"link": "identity"}}), json!({"model": model}))["model"].clone();
    run(
        b"t,d\n1e-7,1\n1,0\n",
        json!({"outcome": {"time": "t", "event": "d"}, "model": model, "parts": parts, "predict": [request]}),
    )
    .predictions[0]
        .value
        .estimate
}

fn gbsg(patch: Value) -> Value {
    with(&json!({"outcome": {"time": "days", "event": "recurred"}, "model": {"kind": "mixture"}}), patch)
}

#[test]
fn the_predictions_printed_in_lambert_2007() {
    let mixture = [("cure", 0.2674759), ("ln_lambda", -0.4326249), ("ln_gamma", -0.147681)];
    assert_close(
        from_coefficients(json!({"kind": "mixture"}), &mixture, json!({"quantity": "hazard", "x": [14.992]})).unwrap(),
        0.001287,
        1e-6,
    );
    let median = |[cure, scale, shape]: [f64; 3]| {
        let coefficients =
            [("cure", 0.2674146 + cure), ("ln_lambda", -1.006311 + scale), ("ln_gamma", -0.0255061 + shape)];
        from_coefficients(
            json!({"kind": "non_mixture"}),
            &coefficients,
            json!({"quantity": "uncured_quantile", "x": [0.5]}),
        )
        .unwrap()
    };
    assert_close(median([0.0; 3]), 1.166, 5e-4);
    assert_close(median([-0.1236195, 1.353809, -0.3204334]), 0.133, 5e-4);
}

#[test]
fn an_exponential_mixture_by_hand() {
    let at = |cure, quantity, x| {
        from_coefficients(
            json!({"kind": "mixture", "distribution": "exponential"}),
            &[("cure", cure), ("ln_lambda", 0.0)],
            json!({"quantity": quantity, "x": [x]}),
        )
    };
    assert_close(at(0.4, "quantile", 0.5).unwrap(), 6_f64.ln(), 1e-9);
    assert_close(at(0.4, "uncured_quantile", 0.5).unwrap(), 2_f64.ln(), 1e-9);
    assert_close(at(0.4, "time_to_cure", 0.8).unwrap(), 6_f64.ln(), 1e-9);
    assert_close(at(0.4, "restricted_mean", 2.0).unwrap(), 0.8 + 0.6 * (1.0 - (-2_f64).exp()), 1e-9);
    assert_close(at(0.4, "hazard", 0.0).unwrap(), 0.6, 1e-9);
    assert_eq!([at(0.6, "quantile", 0.5), at(0.6, "time_to_cure", 0.5)], [None, Some(0.0)]);
}

#[test]
fn gompertz_and_two_components_by_hand() {
    let survival = json!({"quantity": "uncured_survival", "x": [1]});
    let gompertz = from_coefficients(
        json!({"kind": "mixture", "distribution": "gompertz"}),
        &[("cure", 0.3), ("ln_lambda", 0.0), ("ln_gamma", 2_f64.ln())],
        survival.clone(),
    );
    assert_close(gompertz.unwrap(), (-(2_f64.exp() - 1.0) / 2.0).exp(), 1e-12);
    let blend =
        [("cure", 0.3), ("p_mix", 3_f64.ln()), ("ln_lambda1", 2_f64.ln()), ("ln_gamma1", 0.0), ("ln_lambda2", 0.0)];
    let component = |quantity, component: Option<usize>, weighted| {
        let request = json!({"quantity": quantity, "x": [1], "component": component, "weighted": weighted});
        from_coefficients(json!({"kind": "mixture", "distribution": "weibull_exponential"}), &blend, request).unwrap()
    };
    assert_close(component("uncured_survival", Some(1), true), 0.75 * (-2_f64).exp(), 1e-12);
    assert_close(component("uncured_hazard", Some(1), false), 2.0, 1e-12);
    assert_close(
        component("uncured_hazard", Some(1), true) + component("uncured_hazard", Some(2), true),
        component("uncured_hazard", None, false),
        1e-12,
    );
}

#[test]
fn the_generalised_gamma_has_a_finite_hazard_far_in_its_tail() {
    let coefficients = [("cure", 0.3), ("mu", -14.0), ("ln_sigma", 1.5_f64.ln()), ("kappa", 1.0)];
    let at = |quantity| {
        from_coefficients(
            json!({"kind": "mixture", "distribution": "gamma"}),
            &coefficients,
            json!({"quantity": quantity, "x": [10]}),
        )
        .unwrap()
    };
    // At κ = 1 it is a Weibull.
    assert_close(at("uncured_hazard") / (((10_f64.ln() + 14.0) / 1.5).exp() / 15.0), 1.0, 1e-8);
    assert_eq!(at("hazard"), 0.0);
}

#[test]
fn the_generalised_gamma_reaches_one_optimum_from_scattered_starts() {
    let gamma = gbsg(json!({"model": {"distribution": "gamma"}}));
    let best = run(&data("colon"), gamma.clone());
    for (mu, kappa) in [(4.0, -2.0), (6.0, 0.0), (8.0, 2.0), (5.0, 1e-9)] {
        let start =
            json!({"parts": {"mu": {"start": {"(intercept)": mu}}, "kappa": {"start": {"(intercept)": kappa}}}});
        assert_all_close(&numbers(&run(&data("colon"), with(&gamma, start))), &numbers(&best), 1e-5);
    }
}

#[test]
fn a_spline_latency_without_inner_knots_is_the_weibull() {
    let weibull =
        run(&data("colon"), gbsg(json!({"parts": {"ln_lambda": {"terms": ["male"], "offset": "obstruction"}}})));
    let spline = run(
        &data("colon"),
        gbsg(
            json!({"model": {"distribution": "spline", "inner_knots": 0}, "parts": {"latency": {"terms": ["male"], "offset": "obstruction"}}}),
        ),
    );
    assert_close(spline.log_likelihood.unwrap(), weibull.log_likelihood.unwrap(), 1e-7);
    assert_close(
        coefficient(&spline, "latency", "male").value.se.unwrap(),
        coefficient(&weibull, "ln_lambda", "male").value.se.unwrap(),
        1e-6,
    );
}

#[test]
fn fixing_a_coefficient_at_its_estimate_leaves_the_others() {
    let analysis = gbsg(json!({"parts": {"cure": {"terms": ["age", "hormone"]}}}));
    let free = run(&data("gbsg"), analysis.clone());
    let fixed = run(
        &data("gbsg"),
        with(
            &analysis,
            json!({"parts": {"cure": {"fixed": {"age": coefficient(&free, "cure", "age").value.estimate}}}}),
        ),
    );
    let estimates = |result: &plateau::inference::FitResult| {
        result.coefficients.iter().filter_map(|row| row.value.estimate).collect::<Vec<_>>()
    };
    assert_all_close(&estimates(&fixed), &estimates(&free), 1e-6);
    assert_close(free.aic.unwrap() - fixed.aic.unwrap(), 2.0, 1e-6);
    assert_eq!(coefficient(&fixed, "cure", "age").value.se, None);
    assert_eq!(
        try_run(&data("gbsg"), gbsg(json!({"parts": {"cure": {"fixed": {"age": 1}}}}))).unwrap_err().code,
        "unknown_coefficient"
    );
}

#[test]
fn two_weibulls_reach_the_maximum_however_p_mix_is_held() {
    let analysis = json!({"outcome": {"time": "years", "event": "died", "background_hazard": "rate"}, "rows": {"age_group": ["80+"]}, "model": {"kind": "non_mixture", "distribution": "weibull_weibull"}});
    for hold in [json!({"iterations": 0}), json!({"value": -2, "iterations": 20})] {
        assert_close(
            run(&data("colorectal"), with(&analysis, json!({"model": {"hold": hold}}))).log_likelihood.unwrap(),
            -751.85497,
            2e-3,
        );
    }
}

#[test]
fn a_cohort_that_outlives_its_background_is_warned_of() {
    let analysis = json!({"outcome": {"time": "years", "event": "died", "unit": "years", "background_hazard": "rate"}, "model": {"kind": "mixture"}});
    assert!(!warns(&run(&data("colorectal"), analysis.clone()), "outlives_background"));
    assert!(warns(
        &run(&data("colorectal"), with(&analysis, json!({"outcome": {"background_multiplier": 2}}))),
        "outlives_background"
    ));
}

#[test]
fn two_weibulls_fit_no_worse_than_their_special_case() {
    let likelihood = |distribution| {
        let outcome = json!({"time": "years", "event": "died", "background_hazard": "rate"});
        let model = json!({"kind": "split_time", "split": 0.25, "distribution": distribution});
        run(&data("colorectal"), json!({"outcome": outcome, "rows": {"age_group": ["80+"]}, "model": model}))
            .log_likelihood
            .unwrap()
    };
    assert!(likelihood("weibull_weibull") >= likelihood("weibull_exponential"));
}

/// With one factor on `cure`, every link gives the same model, so any gap between them is a missed optimum.
#[test]
fn two_components_with_covariates_reach_the_same_maximum_under_two_links() {
    let likelihood = |link| {
        let outcome = json!({"time": "years", "event": "died", "background_hazard": "rate"});
        let model = json!({"kind": "non_mixture", "distribution": "weibull_exponential", "link": link});
        let parts = json!({"cure": {"terms": ["stage"]}, "ln_lambda2": {"terms": ["stage", "age"]}});
        run(&data("colorectal"), json!({"outcome": outcome, "model": model, "parts": parts})).log_likelihood.unwrap()
    };
    assert_close(likelihood("identity"), likelihood("logit"), 1e-4);
}

/// The times are as close as a figure's, with a jump, a repeat and a step back.
#[test]
fn restricted_means_at_many_times_are_those_at_each_alone() {
    let times: Vec<_> = (1..=40).map(|step| 25.0 * f64::from(step)).chain([9000.0, 9000.0, 700.0]).collect();
    let request = |times: &[f64]| json!({"quantity": "restricted_mean", "x": times});
    for model in [json!({"distribution": "lognormal"}), json!({"kind": "split_time", "split": 410})] {
        let [together, alone] = [vec![request(&times)], times.chunks(1).map(request).collect()].map(|predict| {
            let result = run(&data("gbsg"), gbsg(json!({"model": model, "predict": predict})));
            let both = result.predictions.iter().flat_map(|it| [it.value.estimate, it.value.se]);
            both.map(Option::unwrap).collect::<Vec<_>>()
        });
        assert_all_close(&together, &alone, 1e-6);
    }
}
