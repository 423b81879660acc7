//! The checks of a model.

use plateau::{
    analysis::{Analysis, Kind, Part},
    cohort::Inputs,
    export,
    inference::{Check, Fit},
    numeric::random::stream,
    simulation::{Recording, Trial},
};
use serde_json::json;

use super::colon;
use crate::support::*;

const TESTS: [(Kind, &str); 2] = [(Kind::Mixture, "goodness_of_fit"), (Kind::Ph, "proportional_hazards")];

fn check(inputs: &Inputs, analysis: &Analysis, name: &str) -> Check {
    Fit::new(inputs, analysis).unwrap().checks().into_iter().find(|check| check.name == name).expect(name)
}

/// Under a true model p is uniform: the mean of 120 has a standard error of 0.026.
#[test]
fn a_true_model_has_uniform_p_values() {
    for trial in [Recording::Exact, Recording::Weights, Recording::Clusters, Recording::Visits, Recording::Background]
        .map(Trial::new)
    {
        let has_ph = !matches!(trial.recording, Recording::Visits | Recording::Background);
        for (kind, name) in TESTS.into_iter().filter(|(kind, _)| has_ph || *kind != Kind::Ph) {
            let p = |seed: u64| check(&trial.draw(400, &mut stream(seed, 0)), &trial.analysis(kind), name).p.unwrap();
            assert_close((0..120).map(p).sum::<f64>() / 120.0, 0.5, 0.1);
        }
    }
}

#[test]
fn unlike_shapes_are_found_and_the_offer_mends_them() {
    let trial = Trial { shape: [1.0, 2.5], ..Trial::new(Recording::Exact) };
    let inputs = trial.draw(500, &mut stream(1, 0));
    for (kind, name) in TESTS {
        let found = check(&inputs, &trial.analysis(kind), name);
        assert!(found.p < Some(1e-6) && found.passed == Some(false) && found.message.contains("arm"), "{found:?}");
        let mended = trial.analysis(kind).patched(&found.fixes[0].patch).unwrap();
        assert_eq!(mended.parts[&Part::LnGamma].terms, ["arm"]);
        assert_eq!(check(&inputs, &mended, "goodness_of_fit").passed, Some(true));
    }
}

/// With one rate and two cells of time, the test is Pearson's on the events that each cell's person-time expects.
#[test]
fn goodness_of_fit_by_hand() {
    let analysis = json!({"outcome": {"time": "t", "event": "d", "weight": "n"}, "checks": true,
        "model": {"kind": "standard", "distribution": "exponential"}});
    let checks = run(b"t,d,n\n1,1,20\n3,1,10\n3,0,10\n", analysis).checks.unwrap();
    // 30 events in 80 years, of which 40 come by time 1: 20 and 10 events where 15 each are expected.
    assert_eq!((checks[0].name.as_str(), checks[0].df), ("goodness_of_fit", Some(1.0)));
    assert_close(checks[0].chi_squared.unwrap(), 2.0 * 25.0 / 15.0, 1e-3);
}

/// Everyone who is censored is cured: 30 of 40 with x and 10 of 40 without, so the AUC is ¾·¾ + ¾·¼.
#[test]
fn the_auc_by_hand() {
    let csv = b"t,d,x,n\n1,1,0,15\n2,1,0,15\n99,0,0,10\n1,1,1,5\n2,1,1,5\n99,0,1,30\n";
    let analysis = json!({"outcome": {"time": "t", "event": "d", "weight": "n"}, "model": {"kind": "ph"},
        "parts": {"incidence": {"terms": ["x"]}}, "checks": true});
    let checks = run(csv, analysis).checks.unwrap();
    let value = |name: &str| checks.iter().find(|check| check.name == name).unwrap().value.unwrap();
    assert_all_close(&[value("auc"), value("calibration")], &[0.75, 0.0], 1e-6);
}

/// Those near the middle of x are cured, and those at its ends are not.
#[test]
fn a_bent_effect_shows_in_the_residuals_and_in_calibration() {
    let row = |row: u32| {
        let (x, chance) = (f64::from(row % 41) / 20.0 - 1.0, (f64::from(row) * 0.618_034).fract());
        let time = -(1.0 - (f64::from(row) * 0.754_877_7).fract()).ln();
        if chance < 0.7 - 0.5 * x * x + 0.1 * x { format!("12,0,{x}\n") } else { format!("{time},1,{x}\n") }
    };
    let csv = format!("t,d,x\n{}", (1..=1500).map(row).collect::<String>());
    let base = json!({"outcome": {"time": "t", "event": "d"}, "parts": {"cure": {"terms": ["x"]}}, "checks": true});
    for kind in ["mixture", "ph", "aft"] {
        let failed = |analysis| {
            let checks = run(csv.as_bytes(), analysis).checks.unwrap().into_iter();
            checks
                .filter(|it| it.passed == Some(false) && ["martingale", "calibration"].contains(&it.name.as_str()))
                .collect::<Vec<_>>()
        };
        let straight = super::under(kind, &base);
        let faults = failed(straight.clone());
        assert_eq!(faults.len(), 2, "{kind}");
        assert_eq!(failed(with(&straight, faults[1].fixes[0].patch.clone())), [], "{kind}");
    }
}

#[test]
fn cox_snell_residuals_show_a_wrong_distribution() {
    let trial = Trial { shape: [2.5; 2], ..Trial::new(Recording::Exact) };
    let inputs = trial.draw(500, &mut stream(1, 0));
    for (distribution, passed) in [("weibull", true), ("exponential", false)] {
        let analysis =
            trial.analysis(Kind::Mixture).patched(&json!({"model": {"distribution": distribution}})).unwrap();
        let checks = Fit::new(&inputs, &analysis).unwrap().checks();
        let found: Vec<_> = checks.iter().filter(|it| it.name == "cox_snell").map(|it| (it.part, it.passed)).collect();
        assert_eq!(found, [(None, Some(passed)), (Some(Part::LnLambda), Some(passed))]);
    }
}

#[test]
fn checks_reach_the_result_and_the_report_only_when_asked_for() {
    for asked in [false, true] {
        let fit = try_fit(&data("colon"), None, colon(json!({"checks": asked}))).unwrap();
        let report = export::html_report(&fit, "colon", &[]).unwrap();
        let found = ["<h2>Checks</h2>", "Cox–Snell residuals: the latency", "We checked the model"]
            .map(|it| report.contains(it));
        assert_eq!((found, fit.result().unwrap().checks.is_some()), ([asked; 3], asked));
    }
    let stopped = run(&data("colon"), colon(json!({"checks": true, "model": {"max_iterations": 1}}))).checks.unwrap();
    assert_eq!(stopped.iter().map(|it| (it.name.as_str(), it.p)).collect::<Vec<_>>(), [("convergence", None)]);
}
