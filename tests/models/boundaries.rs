//! Fits whose best lies at a limit of the model.

use plateau::{inference::FitResult, numeric::random::stream};
use rand::seq::SliceRandom;
use serde_json::{Value, json};

use crate::support::*;

fn analysis(patch: Value) -> Value {
    with(&json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "mixture"}}), patch)
}

#[track_caller]
fn assert_says(result: &FitResult, code: &str, words: &str) {
    let says = result.warnings.iter().any(|it| it.code == code && it.message.contains(words));
    assert!(says && result.boundary && !result.converged && !warns(result, "not_converged"), "{:?}", result.warnings);
}

/// The estimates and standard errors of the coefficients that have them, and the predictions.
fn finite_numbers(result: &FitResult) -> Vec<f64> {
    let rows = result.coefficients.iter().filter(|row| !row.unbounded);
    rows.flat_map(|row| [row.value.estimate.unwrap(), row.value.se.unwrap()]).chain(predicted(result)).collect()
}

#[test]
fn at_no_cure_a_mixture_is_the_model_without_it() {
    let predict = json!([{"quantity": "survival", "at": {"g": 1, "x": 60}, "x": [2, 20]}, {"quantity": "quantile", "at": {"g": 0, "x": 70}, "x": [0.5]}]);
    for (distribution, part, link) in [
        ("weibull", "ln_lambda", "logit"),
        ("weibull", "ln_lambda", "identity"),
        ("lognormal", "mu", "probit"),
        ("loglogistic", "mu", "loglog"),
    ] {
        let shared = analysis(
            json!({"model": {"distribution": distribution}, "parts": {part: {"terms": ["g", "x"]}}, "predict": predict}),
        );
        let mixture = run(&cohort("veteran"), with(&shared, json!({"model": {"link": link}})));
        let standard = run(&cohort("veteran"), with(&shared, json!({"model": {"kind": "standard"}})));
        assert_says(&mixture, "cure_at_boundary", "tends to 0: this model fits best with no one cured");
        assert_all_close(&finite_numbers(&mixture), &finite_numbers(&standard), 1e-5);
        assert_close(mixture.log_likelihood.unwrap(), standard.log_likelihood.unwrap(), 1e-6);
        assert_eq!((mixture.coefficients[0].value.se, mixture.cure_fraction.unwrap().lower), (None, None));
    }
}

/// θ·F(t) nears θλ·t^γ, so the scale's intercept runs away with the cure fraction, and the rest stay.
#[test]
fn at_no_cure_a_non_mixture_is_so_too() {
    let shared = analysis(
        json!({"parts": {"ln_lambda": {"terms": ["g"]}}, "predict": [{"quantity": "survival", "at": {"g": 1}, "x": [2, 8]}]}),
    );
    let standard = run(&cohort("gehan"), with(&shared, json!({"model": {"kind": "standard"}})));
    for link in ["logit", "probit", "loglog"] {
        let result = run(&cohort("gehan"), with(&shared, json!({"model": {"kind": "non_mixture", "link": link}})));
        assert_says(&result, "cure_at_boundary", "tends to 0");
        assert_all_close(&finite_numbers(&result), &finite_numbers(&standard)[2..], 1e-4);
    }
}

/// The values are those of Cox's partial likelihood with Breslow's ties, maximised in NumPy.
#[test]
fn at_no_cure_ph_is_coxs_model() {
    let result = run(
        &cohort("veteran"),
        analysis(json!({"model": {"kind": "ph"}, "parts": {"latency": {"terms": ["g", "x"]}}})),
    );
    assert_says(&result, "cure_at_boundary", "Cox's model");
    assert_all_close(&finite_numbers(&result), &[0.17359572, 0.18309026, -0.03375747, 0.00508223], 1e-5);
}

#[test]
fn a_gompertz_whose_shape_runs_to_0_is_the_exponential() {
    let under = |distribution| {
        let outcome = json!({"time": "years", "event": "died", "background_hazard": "rate"});
        run(
            &data("colorectal"),
            json!({"outcome": outcome, "model": {"kind": "mixture", "distribution": distribution}}),
        )
    };
    assert_says(&under("gompertz"), "shape_at_boundary", "γ tends to 0");
    assert_all_close(&finite_numbers(&under("gompertz")), &finite_numbers(&under("exponential")), 1e-5);
}

#[test]
fn a_generalised_gamma_names_its_limit() {
    // Where the search stops is a matter of rounding, which the unit of time changes.
    for unit in [1.0, 12.0, 365.25, 0.1, 52.0, 3.0] {
        let csv = rewrite(cohort("larynx"), "", |cells| {
            vec![format!("{},{}", cells[0].parse::<f64>().unwrap() * unit, cells[1..].join(","))]
        });
        let result = run(&csv, analysis(json!({"model": {"distribution": "gamma"}})));
        assert_says(&result, "shape_at_boundary", "κ of the generalised gamma tends to");
        assert!(coefficient(&result, "kappa", "(intercept)").unbounded, "{unit}");
        assert!(!coefficient(&result, "cure", "(intercept)").unbounded, "{unit}");
    }
}

/// So many rows are searched and profiled with a sample's help, and the same people as counts are not. The uncured's
/// times are the quantiles of a Gompertz. The first shape is well past the boundary. With the second the profile leaves
/// it. The last is so little inside it that a sample can mislead the profile, or itself be at the boundary.
#[test]
fn a_large_cohort_meets_a_boundary_just_as_its_counts_do() {
    const COPIES: usize = 310;
    for (gamma, seed, is_boundary) in [(-0.05, 1, true), (-0.004, 1, true), (0.001, 1, false), (0.001, 2, false)] {
        // Of a thousand people 700 are uncured, and follow-up ends when 650 have had the event.
        let time = |events: f64| (1.0 - gamma * (1.0 - events / 700.0).ln()).ln() / gamma;
        let line = |at: u32| format!("{},{},{COPIES}\n", time((f64::from(at) + 0.5).min(650.0)), u8::from(at < 650));
        let lines: String = (0..1000).map(line).collect();
        let gompertz = analysis(json!({"model": {"distribution": "gompertz"}}));
        let counts = run(format!("t,d,n\n{lines}").as_bytes(), with(&gompertz, json!({"outcome": {"weight": "n"}})));
        let mut rows = lines.split_inclusive('\n').collect::<Vec<_>>().repeat(COPIES);
        rows.shuffle(&mut stream(seed, 0));
        let rows = run(format!("t,d,n\n{}", rows.concat()).as_bytes(), gompertz);
        assert_eq!([rows.boundary, counts.boundary], [is_boundary; 2], "{gamma}");
        assert!((rows.log_likelihood.unwrap() - counts.log_likelihood.unwrap()).abs() < 1e-5, "{gamma}");
        let [ends, expected] = [rows, counts].map(|result| result.cure_fraction.unwrap().profile.unwrap());
        assert_all_close(&ends, &expected, 1e-6);
    }
}

/// Forty people with no events, who are all cured at the limit and so tell nothing about the others.
#[test]
fn an_empty_level_is_named_and_the_rest_are_as_without_it() {
    let mut copies = 0;
    let csv = rewritten("colon", ",site", |cells| {
        copies += 1;
        let spared = [&["3000", "0"], &cells[2..], &["spared"]].concat().join(",");
        [format!("{},usual", cells.join(","))].into_iter().chain((copies <= 40).then_some(spared)).collect()
    });
    for (kind, cure, latency, timed) in [
        ("mixture", "cure", "ln_lambda", vec!["male", "site"]),
        ("non_mixture", "cure", "ln_lambda", vec!["male"]),
        ("ph", "incidence", "latency", vec!["male"]),
        ("ph", "incidence", "latency", vec!["male", "site"]),
    ] {
        let base = json!({"outcome": {"time": "days", "event": "recurred"}, "model": {"kind": kind}});
        let parts = json!({cure: {"terms": ["over_4_nodes"]}, latency: {"terms": ["male"]}});
        let without = run(&data("colon"), with(&base, json!({"parts": parts})));
        let parts = json!({cure: {"terms": ["over_4_nodes", "site"]}, latency: {"terms": timed}});
        let [usual, spared] = ["usual", "spared"]
            .map(|reference| run(&csv, with(&base, json!({"parts": parts, "categorical": {"site": reference}}))));
        assert_says(&usual, "infinite_coefficient", "no events where site = spared");
        assert_all_close(&finite_numbers(&usual), &finite_numbers(&without), 1e-5);
        // As the reference, the level takes the intercepts with it.
        assert_says(&spared, "infinite_coefficient", "no events where site = spared");
        assert!(coefficient(&spared, cure, "(intercept)").unbounded);
        let slope = |result: &FitResult| {
            Vec::from_iter(
                [coefficient(result, cure, "over_4_nodes").value]
                    .into_iter()
                    .flat_map(|it| [it.estimate.unwrap(), it.se.unwrap()]),
            )
        };
        assert_all_close(&slope(&spared), &slope(&without), 1e-5);
    }
    for model in [json!({"kind": "aft"}), json!({"kind": "quantile", "method": "lna"}), json!({"kind": "quantile"})] {
        let base =
            json!({"outcome": {"time": "days", "event": "recurred"}, "model": model, "inference": {"replicates": 8}});
        let terms = |terms: &[&str]| {
            with(
                &base,
                json!({"parts": {"incidence": {"terms": terms}}, "categorical": {"site": terms.contains(&"site").then_some("usual")}}),
            )
        };
        let (result, without) =
            (run(&csv, terms(&["over_4_nodes", "site"])), run(&data("colon"), terms(&["over_4_nodes"])));
        assert_says(&result, "cure_at_boundary", "tends to 1 where site = spared");
        let [own, other] = [&result, &without].map(|it| coefficient(it, "incidence", "over_4_nodes").value);
        assert_close(own.estimate.unwrap(), other.estimate.unwrap(), 0.1 * other.se.unwrap());
        assert!(own.se.is_some() && coefficient(&result, "incidence", "site=spared").value.se.is_none(), "{model}");
    }
}

#[test]
fn a_vanished_component_is_a_boundary_and_a_search_cut_short_is_not() {
    let vanished =
        json!({"model": {"distribution": "weibull_weibull"}, "parts": {"p_mix": {"fixed": {"(intercept)": 40}}}});
    assert_says(&run(&cohort("gehan"), analysis(vanished)), "component_vanishes", "single Weibull");
    for kind in ["mixture", "non_mixture", "ph"] {
        let result = run(&cohort("larynx"), analysis(json!({"model": {"kind": kind, "max_iterations": 1}})));
        assert!(!result.boundary && warns(&result, "not_converged") && warns(&result, "iteration_limit"));
        assert!(result.coefficients.iter().all(|row| row.value.se.is_none()));
    }
}

/// Two of the stages run to π = 0 and κ = −∞, and the others do not.
#[test]
fn one_group_reaches_its_limit_as_it_does_alone() {
    let outcome = json!({"time": "years", "event": "died", "background_hazard": "rate"});
    let analysis = json!({"outcome": outcome, "model": {"kind": "non_mixture", "distribution": "gamma"}});
    let fit = |patch: Value| run(&data("colorectal"), with(&analysis, patch));
    let stage = json!({"terms": ["stage"]});
    let together = fit(json!({"parts": {"cure": stage, "mu": stage, "ln_sigma": stage, "kappa": stage}}));
    let alone = ["localised", "regional", "distant", "unknown"].map(|stage| fit(json!({"rows": {"stage": [stage]}})));
    assert!(together.boundary);
    assert_close(together.log_likelihood.unwrap(), alone.iter().map(|it| it.log_likelihood.unwrap()).sum(), 1e-4);
}

/// The distribution's end comes up against the last event, where the least step past it is a fall.
#[test]
fn a_sharp_end_is_the_same_under_every_link() {
    for (name, kind) in [("larynx", "mixture"), ("gehan", "non_mixture")] {
        let [logit, others @ ..] = ["logit", "probit", "loglog"].map(|link| {
            let analysis = analysis(json!({
                "outcome": {"unit": "months"}, "model": {"kind": kind, "distribution": "gamma", "link": link},
                "life_table": {"cohort": {"age": 60, "male": 0.5, "year": 2015}},
            }));
            try_fit(&cohort(name), Some(&data("slovenia_life_table")), analysis).unwrap().result().unwrap()
        });
        for other in others {
            assert!(other.boundary && coefficient(&other, "mu", "(intercept)").unbounded, "{name}");
            assert_close(other.log_likelihood.unwrap(), logit.log_likelihood.unwrap(), 1e-5);
            assert_close(other.cure_fraction.unwrap().se.unwrap(), logit.cure_fraction.unwrap().se.unwrap(), 1e-3);
        }
    }
}

/// With age on μ the end comes up against two events, and the derivatives give no hint of the second. The value is that of
/// commit db01608, which followed κ further.
#[test]
fn no_step_goes_past_a_sharp_end() {
    for link in ["logit", "probit"] {
        let model = json!({"kind": "non_mixture", "distribution": "gamma", "link": link});
        let parts = json!({"cure": {"terms": ["g"]}, "mu": {"terms": ["x"]}});
        let result = run(&cohort("pbc"), analysis(json!({"model": model, "parts": parts})));
        assert_close(result.log_likelihood.unwrap(), -1517.543771, 1e-5);
    }
}
