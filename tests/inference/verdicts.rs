//! Is follow-up long enough?

use plateau::{
    inference::follow_up::Verdict,
    simulation::{Lab, Performance, Preset},
};
use serde_json::json;

use crate::{colon, support::*};

/// The last event is at 4 and the last time 6, so the window (2, 4] holds 2 of the 6 rows.
#[test]
fn the_evidence_by_hand() {
    let result = run(
        b"t,d\n1,1\n2,1\n3,1\n4,1\n5,0\n6,0\n",
        json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "ph"}}),
    );
    let it = result.follow_up.unwrap();
    assert_all_close(
        &[it.last_event, it.last_time, it.on_plateau, it.maller_zhou.unwrap()],
        &[4.0, 6.0, 2.0, (2.0_f64 / 3.0).powi(6)],
        1e-12,
    );
}

#[test]
fn a_long_trial_passes_and_the_same_trial_cut_short_does_not() {
    assert_eq!(run(&data("colon"), colon(json!({}))).follow_up.unwrap().verdict, Verdict::Sufficient);
    assert!(warns(&run(&data("colon"), colon(json!({"outcome": {"max_time": 500}}))), "short_follow_up"));
}

/// 1,000 events come by time 3, and 40 more go on until 14.9.
#[test]
fn a_sliver_of_a_plateau_under_a_falling_curve_is_doubtful() {
    let verdict = |end: u32| {
        let times = (1..=1000).map(|at| 0.003 * f64::from(at)).chain((1..=40).map(|at| 10.9 + 0.1 * f64::from(at)));
        let events: Vec<_> = times.map(|time| format!("{time},1\n")).collect();
        let csv = format!("t,d\n{}{}", events.concat(), format!("{end},0\n").repeat(1000));
        let analysis = json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "ph"}});
        run(csv.as_bytes(), analysis).follow_up.unwrap().verdict
    };
    assert_eq!([verdict(15), verdict(30)], [Verdict::Doubtful, Verdict::Sufficient]);
}

#[test]
fn the_published_case_4_is_warned_of_and_case_1_is_not() {
    let warnings = |preset| {
        let (lab, quick) = (
            Lab::new(preset),
            json!({"model": {"method": "lna"}, "inference": {"method": "none", "replicates": null}}),
        );
        let fit =
            |repeat| plateau::inference::Fit::new(&lab.draw(repeat), &lab.analysis().patched(&quick).unwrap()).unwrap();
        (0..20).filter(|repeat| warns(&fit(*repeat).result().unwrap(), "short_follow_up")).count()
    };
    assert_eq!(warnings(Preset::Case1), 0);
    assert!(warnings(Preset::Case4) >= 15);
}

#[test]
fn the_profile_likelihood_equals_fits_with_the_cure_fraction_fixed() {
    let analysis = colon(json!({"model": {"link": "identity"}, "parts": {"cure": null}}));
    let fit = try_fit(&data("gbsg"), None, with(&analysis, json!({"parts": null}))).unwrap();
    let sensitivity = fit.sensitivity();
    assert!(sensitivity.profile.len() > 10 && sensitivity.spread.len() >= 3);
    for [cure, drop] in sensitivity.profile {
        let fixed = run(
            &data("gbsg"),
            with(&analysis, json!({"parts": {"ln_lambda": null, "cure": {"fixed": {"(intercept)": cure}}}})),
        );
        assert_close(fixed.log_likelihood.unwrap() - fit.result().unwrap().log_likelihood.unwrap(), drop, 1e-5);
    }
}

#[test]
fn the_labs_own_design_is_estimated_without_bias() {
    let lab = Lab::new(Preset::Sliders);
    let found: Vec<_> = (0..200).map(|repeat| lab.run(repeat).cure).collect();
    let performance = Performance::of(&found, lab.truth(&[f64::INFINITY])[0]).unwrap();
    assert!(
        performance.bias.abs() < 3.0 * performance.bias_error && (0.9..0.99).contains(&performance.coverage.unwrap()),
        "{performance:?}"
    );
}
