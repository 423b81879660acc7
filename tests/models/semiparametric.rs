//! The proportional-hazards and accelerated-failure-time mixtures.

use nalgebra::DMatrix;
use plateau::{
    inference::FitResult,
    numeric::random::{resample, stream},
};
use rand::RngExt;
use serde_json::{Value, json};

use crate::support::*;

fn bmt(patch: Value) -> Value {
    let parts = json!({"incidence": {"terms": ["patient_cmv", "fab"]}, "latency": {"terms": ["fab", "mtx"]}});
    with(
        &json!({"outcome": {"time": "days_to_death", "event": "died"}, "model": {"kind": "ph"}, "parts": parts, "inference": {"method": "none"}}),
        patch,
    )
}

fn estimates(result: &FitResult) -> Vec<f64> {
    assert!(result.converged, "{:?}", result.warnings);
    result.coefficients.iter().filter_map(|row| row.value.estimate).collect()
}

/// Both censored rows come after the last event, so they are cured and p = 4/6. Breslow's partial likelihood is
/// r/(2r + 2)² · r/(r + 1), largest at r = 2 with information 2/3, and the baseline jumps by 1/3, 1/3 and 1.
#[test]
fn a_tiny_case_with_ties_by_hand() {
    let predict = json!([{"quantity": "baseline_survival", "x": [0.5, 1, 2.5, 3, 3.1]}, {"quantity": "uncured_quantile", "at": {"x": 1}, "x": [0.5]}, {"quantity": "restricted_mean", "at": {"x": 0}, "x": [4]}]);
    let analysis = json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "ph"}, "parts": {"latency": {"terms": ["x"]}}, "predict": predict});
    let result = run(b"t,d,x\n1,1,1\n1,1,0\n2,1,1\n3,1,0\n4,0,1\n5,0,0\n", analysis);
    assert_all_close(&numbers(&result)[..4], &[2_f64.ln(), 0.75_f64.sqrt(), 2_f64.ln(), 1.5_f64.sqrt()], 1e-6);
    let [one, two, three] = [1.0, 2.0, 5.0].map(|thirds: f64| (-thirds / 3.0).exp());
    let values: Vec<_> = result.predictions.iter().filter_map(|it| it.value.estimate).collect();
    assert_all_close(&values, &[1.0, one, two, three, 0.0, 2.0, 4.0 / 3.0 + 2.0 / 3.0 * (1.0 + one + two)], 1e-8);
    let expected = 4.0 * (2.0_f64 / 3.0).ln() + 2.0 * (1.0_f64 / 3.0).ln() + (4.0_f64 / 27.0).ln() - 4.0;
    assert_close(result.log_likelihood.unwrap(), expected, 1e-9);
}

#[test]
fn the_information_equals_a_dense_numerical_hessian() {
    let rows = [
        (1, 1, 1),
        (1, 1, 0),
        (1, 0, 0),
        (2, 1, 1),
        (2, 0, 1),
        (3, 1, 0),
        (3, 0, 0),
        (4, 1, 1),
        (4, 1, 0),
        (5, 0, 1),
        (6, 0, 0),
        (7, 0, 0),
    ];
    let csv: String = rows.iter().map(|(t, d, x)| format!("{t},{d},{x}\n")).collect();
    let predict = json!([{"quantity": "baseline_survival", "x": [1, 2, 3, 4]}, {"quantity": "restricted_mean", "at": {"x": 1}, "x": [4]}]);
    let parts = json!({"incidence": {"terms": ["x"]}, "latency": {"terms": ["x"]}});
    let result = run(
        format!("t,d,x\n{csv}").as_bytes(),
        json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "ph"}, "parts": parts, "predict": predict}),
    );
    let point =
        [estimates(&result), result.predictions[..4].iter().map(|it| -it.value.estimate.unwrap().ln()).collect()]
            .concat();
    let chance = |it: &[f64], x: f64| 1.0 / (1.0 + (-it[0] - it[1] * x).exp());
    let likelihood = |it: &[f64]| {
        let term = |&(t, d, x): &(usize, i32, i32)| {
            let (p, risk) = (chance(it, x.into()), (it[2] * f64::from(x)).exp());
            let survival = if t > 4 { 0.0 } else { (-risk * it[2 + t]).exp() };
            if d == 1 {
                p * (it[2 + t] - if t > 1 { it[1 + t] } else { 0.0 }) * risk * survival
            } else {
                1.0 - p + p * survival
            }
            .ln()
        };
        rows.iter().map(term).sum::<f64>()
    };
    let moved = |changes: &[(usize, f64)]| {
        (0..7)
            .map(|at| point[at] + changes.iter().filter(|it| it.0 == at).map(|it| it.1).sum::<f64>())
            .collect::<Vec<_>>()
    };
    let second = |i, j| {
        [1e-4, -1e-4]
            .iter()
            .flat_map(|a| [1e-4, -1e-4].map(|b| likelihood(&moved(&[(i, *a), (j, b)])) / (-4.0 * a * b)))
            .sum::<f64>()
    };
    let covariance = DMatrix::from_fn(7, 7, second).try_inverse().unwrap();
    let mean = |it: &[f64]| {
        4.0 - chance(it, 1.0) * (3.0 - it[3..6].iter().map(|hazard| (-hazard * it[2].exp()).exp()).sum::<f64>())
    };
    let gradient = DMatrix::from_fn(7, 1, |at, _| (mean(&moved(&[(at, 1e-6)])) - mean(&moved(&[(at, -1e-6)]))) / 2e-6);
    let expected = (0..7).map(|at| covariance[(at, at)].sqrt() * if at < 3 { 1.0 } else { (-point[at]).exp() });
    let expected: Vec<_> = expected.chain([(gradient.transpose() * &covariance * gradient)[0].sqrt()]).collect();
    let errors = result.coefficients.iter().map(|row| row.value).chain(result.predictions.iter().map(|it| it.value));
    assert_all_close(&errors.filter_map(|it| it.se).collect::<Vec<_>>(), &expected, 1e-4);
}

#[test]
fn a_constant_offset_leaves_every_slope() {
    let constant = with_column("bmt", "three", |_| 3.0);
    for (kind, link) in [("ph", "logit"), ("ph", "probit"), ("ph", "cauchit"), ("ph", "cloglog"), ("aft", "logit")] {
        let analysis = bmt(json!({"model": {"kind": kind, "link": link}}));
        let mut expected = estimates(&run(&constant, analysis.clone()));
        expected[0] -= 3.0;
        let offsets = json!({"parts": {"incidence": {"offset": "three"}, "latency": {"offset": "three"}}});
        assert_all_close(&estimates(&run(&constant, with(&analysis, offsets))), &expected, 1e-5);
    }
}

#[test]
fn an_offset_at_a_covariates_estimate_leaves_the_others() {
    for (kind, within) in [("ph", 1e-6), ("aft", 5e-3)] {
        let mut expected = estimates(&run(&data("bmt"), bmt(json!({"model": {"kind": kind}}))));
        let fab = expected.remove(3);
        let fixed = with_column("bmt", "effect", |cells| fab * cells[12].parse::<f64>().unwrap());
        assert_all_close(
            &estimates(&run(
                &fixed,
                bmt(json!({"model": {"kind": kind}, "parts": {"latency": {"terms": ["mtx"], "offset": "effect"}}})),
            )),
            &expected,
            within,
        );
    }
}

#[test]
fn aft_recovers_known_coefficients_under_skewed_errors() {
    let rng = &mut stream(5, 0);
    let row = |_| {
        let (x, z) = (rng.random_range(-1.0..1.0_f64), f64::from(rng.random_bool(0.5)));
        let time = (0.8 * x - 0.5 * z).exp() * -rng.random::<f64>().ln();
        let (time, censoring) =
            (if rng.random_bool(1.0 / (1.0 + (z - 1.0).exp())) { time } else { f64::MAX }, rng.random_range(0.0..30.0));
        format!("{},{},{x},{z}\n", time.min(censoring), u8::from(time < censoring))
    };
    let csv = format!("t,d,x,z\n{}", (0..6000).map(row).collect::<String>());
    let parts = json!({"incidence": {"terms": ["z"]}, "latency": {"terms": ["x", "z"]}});
    let result = run(
        csv.as_bytes(),
        json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "aft"}, "parts": parts, "inference": {"method": "none"}}),
    );
    // The standard errors are about 0.04.
    assert_all_close(&estimates(&result), &[1.0, -1.0, 0.8, -0.5], 0.12);
}

#[test]
fn every_link_tail_and_empty_part_converges() {
    for kind in ["ph", "aft"] {
        for model in [json!({"link": "gosset", "degrees_of_freedom": 3}), json!({"tail": "exponential"})] {
            let parts = json!({"incidence": {"terms": ["male"]}, "latency": {"terms": ["male"]}});
            let base = json!({"outcome": {"time": "days", "event": "recurred"}, "model": model, "parts": parts, "inference": {"method": "none"}});
            let analysis = with(&base, json!({"model": {"kind": kind}}));
            assert_eq!(estimates(&run(&data("colon"), analysis.clone())).len(), 3);
            assert_eq!(estimates(&run(&data("colon"), with(&analysis, json!({"parts": null})))).len(), 1);
        }
    }
}

#[test]
fn a_coefficient_that_runs_to_infinity_is_named() {
    let never = with_column("bmt", "spared", |cells| f64::from(cells[1] == "0" && cells[7] == "1"));
    let first = with_column("bmt", "first", |cells| f64::from(cells[0].parse::<f64>().unwrap() < 50.0));
    for (data, kind, part, term) in [
        (&never, "ph", "incidence", "spared"),
        (&never, "aft", "incidence", "spared"),
        (&first, "ph", "latency", "first"),
    ] {
        let result = run(data, bmt(json!({"model": {"kind": kind}, "parts": {part: {"terms": ["mtx", term]}}})));
        let named = result
            .warnings
            .iter()
            .any(|it| it.code == "infinite_coefficient" && it.message.contains(&format!("{term} in `{part}`")));
        assert!(!result.converged && named, "{:?}", result.warnings);
    }
}

#[test]
fn the_three_kinds_of_standard_error_agree_on_slopes() {
    let parts = json!({"incidence": {"terms": ["over_4_nodes"]}, "latency": {"terms": ["over_4_nodes"]}});
    let errors = |method| {
        let result = run(
            &data("colon"),
            json!({"outcome": {"time": "days", "event": "recurred"}, "model": {"kind": "ph"}, "parts": parts, "inference": {"method": method}}),
        );
        assert_eq!(warns(&result, "stratified_bootstrap"), method == "bootstrap");
        result.coefficients[1..].iter().map(|row| row.value.se.unwrap().ln()).collect::<Vec<_>>()
    };
    // The logarithms are near −2, and 200 replicates give them to about 0.05.
    assert_all_close(&errors("bootstrap"), &errors("hessian"), 0.1);
    assert_all_close(&errors("perturbation"), &errors("hessian"), 0.1);
}

#[test]
fn aft_ends_in_a_cycle_and_says_so_on_some_resamples() {
    let part = json!({"terms": ["patient_age", "donor_age", "patient_male", "fab", "mtx"]});
    let analysis = bmt(json!({"model": {"kind": "aft"}, "parts": {"incidence": part, "latency": part}}));
    let result = |index| {
        let mut counts = resample(&[1.0; 137], &mut stream(1, index)).into_iter();
        run(&rewritten("bmt", "", |cells| vec![cells.join(","); counts.next().unwrap() as usize]), analysis.clone())
    };
    let results: Vec<_> = (0..40).map(result).collect();
    assert!(results.iter().any(|it| it.converged && warns(it, "em_cycle")));
    assert!(results.iter().all(|it| it.converged || warns(it, "infinite_coefficient")));
}

#[test]
fn an_accelerated_aft_replicate_is_the_fit_to_its_own_weights() {
    let part = json!({"terms": ["over_4_nodes", "age"]});
    let analysis = json!({
        "outcome": {"time": "days", "event": "recurred"}, "model": {"kind": "aft"},
        "parts": {"incidence": part, "latency": part}, "inference": {"method": "none"},
    });
    let fit = try_fit(&data("colon"), None, analysis.clone()).unwrap();
    for index in 0..10 {
        let rng = &mut stream(1, index);
        let weights: Vec<f64> = (0..929).map(|_| f64::from(rng.random_range(1..5))).collect();
        let mut each = weights.iter();
        let weighted = rewritten("colon", ",w", |cells| vec![format!("{},{}", cells.join(","), each.next().unwrap())]);
        let afresh = estimates(&run(&weighted, with(&analysis, json!({"outcome": {"weight": "w"}}))));
        assert_all_close(&fit.model().unwrap().refit(&weights, rng).unwrap()[..afresh.len()], &afresh, 5e-3);
    }
}

/// Such a baseline is integrated in blocks.
#[test]
fn the_restricted_mean_of_a_long_baseline_is_the_area_under_its_curve() {
    let rng = &mut stream(1, 0);
    let mut times: Vec<f64> = (0..4000).map(|_| -rng.random::<f64>().ln()).collect();
    let row = |(at, time): (usize, &f64)| format!("{time},{},{}\n", u8::from(at % 10 > 0), at % 2);
    let csv = "t,d,x\n".to_owned() + &times.iter().enumerate().map(row).collect::<String>();
    times.push(0.0);
    times.sort_by(f64::total_cmp);
    let (places, at) = ([3, 50, 1234, 3900], json!({"x": 1}));
    let predict = json!([
        {"quantity": "restricted_mean", "at": at, "x": places.map(|place| times[place])},
        {"quantity": "survival", "at": at, "x": times[..3900]},
    ]);
    let parts = json!({"hazard": {"terms": ["x"]}});
    let analysis =
        json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "cox"}, "parts": parts, "predict": predict});
    let found: Vec<_> = run(csv.as_bytes(), analysis).predictions.iter().map(|it| it.value.estimate.unwrap()).collect();
    let (means, survival) = found.split_at(places.len());
    for (mean, place) in means.iter().zip(places) {
        let area: f64 = (0..place).map(|step| survival[step] * (times[step + 1] - times[step])).sum();
        assert!((mean - area).abs() < 5e-5, "{mean} {area}");
    }
}
