//! The profile likelihood of the cure fraction.

use serde_json::{Value, json};

use crate::support::*;

/// χ²₁/2 at the 95% level.
const DROP: f64 = 1.920_729_4;

fn profile(data: &[u8], analysis: &Value) -> [f64; 2] {
    run(data, analysis.clone()).cure_fraction.unwrap().profile.unwrap()
}

/// How far the log-likelihood falls when the cure fraction is fixed.
fn drop_at(data: &[u8], analysis: &Value, cure: f64) -> f64 {
    let fixed = json!({"model": {"link": "identity"}, "parts": {"cure": {"fixed": {"(intercept)": cure}}}});
    run(data, analysis.clone()).log_likelihood.unwrap() - run(data, with(analysis, fixed)).log_likelihood.unwrap()
}

fn gbsg(model: Value) -> Value {
    json!({"outcome": {"time": "days", "event": "recurred"}, "model": model})
}

#[test]
fn the_curve_equals_fits_with_the_cure_fraction_fixed() {
    let analysis = gbsg(json!({"kind": "mixture"}));
    let sensitivity = try_fit(&data("gbsg"), None, analysis.clone()).unwrap().sensitivity();
    assert!(sensitivity.profile.len() > 10 && sensitivity.spread.len() >= 3);
    for [cure, value] in sensitivity.profile {
        assert_close(-drop_at(&data("gbsg"), &analysis, cure), value, 1e-5);
    }
}

#[test]
fn the_intervals_ends_are_where_such_fits_have_dropped_enough() {
    let ovary = json!({"outcome": {"time": "years", "event": "died", "background_hazard": "rate"}, "model": {"kind": "mixture"}, "parts": {"ln_lambda": {"terms": ["age"]}}});
    for (name, analysis) in [
        ("gbsg", gbsg(json!({"kind": "mixture"}))),
        ("gbsg", gbsg(json!({"kind": "mixture", "link": "loglog"}))),
        ("gbsg", gbsg(json!({"kind": "non_mixture", "link": "probit"}))),
        ("colon", gbsg(json!({"kind": "mixture", "distribution": "gamma"}))),
        // Large enough to be profiled on a sample.
        ("ovary_simulated", ovary),
    ] {
        for end in profile(&data(name), &analysis) {
            assert_close(drop_at(&data(name), &analysis, end), DROP, 5e-3);
        }
    }
}

#[test]
fn the_interval_may_start_at_0() {
    // The first is at the boundary, and the second is not.
    for (name, kind) in [("larynx", "mixture"), ("gehan", "mixture"), ("larynx", "non_mixture")] {
        let analysis = json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": kind}});
        let [lower, upper] = profile(&cohort(name), &analysis);
        assert_eq!(lower, 0.0);
        assert_close(drop_at(&cohort(name), &analysis, upper), DROP, 5e-3);
    }
}

/// At the estimate the shape is at 0, and towards the upper end it leaves that boundary.
#[test]
fn a_shape_at_its_boundary_is_free_along_the_profile() {
    let analysis =
        json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "mixture", "distribution": "gompertz"}});
    assert!(run(&cohort("tongue"), analysis.clone()).boundary);
    assert_close(drop_at(&cohort("tongue"), &analysis, profile(&cohort("tongue"), &analysis)[1]), DROP, 5e-3);
}

/// This fit converges, at a cure fraction that is too small to feel any pull.
#[test]
fn a_vanishing_cure_fraction_has_an_upper_end() {
    let analysis =
        json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "non_mixture", "distribution": "lognormal"}});
    assert_close(drop_at(&cohort("tongue"), &analysis, profile(&cohort("tongue"), &analysis)[1]), DROP, 5e-3);
}

/// SciPy's SLSQP, with the average cure fraction constrained to 0.2734, loses 1.9209. The Wald interval starts at 0.348.
#[test]
fn an_average_over_covariates_has_its_profile_and_keeps_its_wald_interval() {
    let stage = json!({"terms": ["stage"]});
    let parts = json!({"cure": {"terms": ["sex", "stage"]}, "ln_lambda": stage, "ln_gamma": stage});
    let outcome = json!({"time": "years", "event": "died", "background_hazard": "rate"});
    let result = run(&data("colorectal"), json!({"outcome": outcome, "model": {"kind": "mixture"}, "parts": parts}));
    let cure = result.cure_fraction.unwrap();
    assert_all_close(&[cure.profile.unwrap()[0], cure.lower.unwrap()], &[0.2734, 0.3483], 2e-4);
    assert!(result.answer.unwrap().sentence.starts_with("An estimated 37% are cured (95% CI 27 to 40)"));
}

#[test]
fn a_new_level_gives_a_new_interval() {
    let analysis = gbsg(json!({"kind": "mixture"}));
    let (mut fit, narrow) = (
        try_fit(&data("gbsg"), None, analysis.clone()).unwrap(),
        with(&analysis, json!({"inference": {"level": 0.5}})),
    );
    let before = fit.result().unwrap();
    fit.revise(&plateau::analysis::Analysis::from_json(narrow.clone()).unwrap()).unwrap();
    assert_ne!(fit.result().unwrap().answer, before.answer);
    assert_eq!(fit.result().unwrap(), run(&data("gbsg"), narrow));
}
