//! Events in intervals: found at visits, or inside whole units.

use plateau::{
    analysis::{Choice, Distribution, Kind},
    inference::{Fit, FitResult, follow_up::Verdict},
    numeric::random::stream,
    simulation::{Recording, Trial},
};
use serde_json::{Value, json};

use super::{under, visits};
use crate::support::*;

fn estimates(result: &FitResult) -> Vec<f64> {
    result.coefficients.iter().map(|row| row.value.estimate.unwrap()).collect()
}

fn curve(csv: &[u8], outcome: Value, times: &[f64]) -> Vec<[f64; 2]> {
    let predict = json!([{"quantity": "survival", "x": times}]);
    let result = run(csv, json!({"outcome": outcome, "model": {"kind": "kaplan_meier"}, "predict": predict}));
    result.predictions.iter().map(|it| [it.value.estimate.unwrap(), it.value.se.unwrap_or(0.0)]).collect()
}

/// `visits.csv` with its times in whole years, rounded both ways and as intervals, and with rates and late entries.
fn in_years() -> Vec<u8> {
    rewrite(cohort("visits"), ",down,up,from,to,rate,entry", |cells| {
        let down = cells[0].parse::<f64>().unwrap().floor();
        let (from, to) = if cells[1] == "1" { (down, (down + 1.0).to_string()) } else { (down + 0.5, String::new()) };
        let entry = if cells[3].ends_with('1') { (down / 2.0).floor() } else { 0.0 };
        vec![format!("{},{down},{},{from},{to},0.002,{entry}", cells.join(","), down + 1.0)]
    })
}

/// An event in (1, 3] after entry at ½, one in (0, 2], an exact one at 4 and a censoring at 5.
#[test]
fn the_likelihood_by_hand() {
    let csv = b"t,u,d,entry,rate\n1,3,1,0.5,0.1\n0,2,1,0,0.2\n4,,1,0,0.3\n5,,0,0,0.1\n";
    let outcome = json!({"time": "t", "time_upper": "u", "event": "d", "entry": "entry", "background_hazard": "rate"});
    let parts = json!({"cure": {"fixed": {"(intercept)": 0}}, "ln_lambda": {"fixed": {"(intercept)": 0}}});
    let model = json!({"kind": "mixture", "distribution": "exponential"});
    let survival = |time: f64| 0.5 + 0.5 * (-time).exp();
    let expected = ((survival(1.0) - survival(3.0) * (-0.2_f64).exp()) / survival(0.5)).ln()
        + (1.0 - survival(2.0) * (-0.4_f64).exp()).ln()
        + (0.3 * survival(4.0) + 0.5 * (-4.0_f64).exp()).ln()
        + survival(5.0).ln();
    let result = run(csv, json!({"outcome": outcome, "model": model, "parts": parts}));
    assert_close(result.log_likelihood.unwrap(), expected, 1e-12);
}

/// R(60) − R(61) is far below the rounding of R itself.
#[test]
fn an_event_far_out_on_the_plateau_keeps_its_digits() {
    let outcome = json!({"time": "t", "time_upper": "u"});
    let parts = json!({"cure": {"fixed": {"(intercept)": 0}}, "ln_lambda": {"fixed": {"(intercept)": 0}}});
    let fall = -60.0 + (-(-1.0_f64).exp_m1()).ln();
    for (kind, expected) in [("mixture", 0.5_f64.ln() + fall), ("non_mixture", (0.5 * 2_f64.ln()).ln() + fall)] {
        let model = json!({"kind": kind, "distribution": "exponential"});
        let result = run(b"t,u\n60,61\n", json!({"outcome": outcome, "model": model, "parts": parts}));
        assert_close(result.log_likelihood.unwrap(), expected, 1e-9);
    }
}

#[test]
fn narrow_intervals_give_the_fit_of_exact_times() {
    let csv = rewrite(cohort("visits"), ",just_after", |cells| {
        let after = (cells[1] == "1").then(|| (cells[0].parse::<f64>().unwrap() * 1.00001).to_string());
        vec![format!("{},{}", cells.join(","), after.unwrap_or_default())]
    });
    let knots = json!({"model": {"knots": [0.02, 0.6, 2.0, 9.5]}});
    for kind in ["mixture", "non_mixture", "split_time", "spline", "standard"] {
        let analysis = under(kind, &visits(json!({})));
        let analysis = if kind == "spline" { with(&analysis, knots.clone()) } else { analysis };
        let narrow = run(&csv, with(&analysis, json!({"outcome": {"time_upper": "just_after"}})));
        assert_all_close(&numbers(&narrow), &numbers(&run(&csv, analysis)), 1e-3);
    }
}

#[test]
fn rounding_is_an_interval_in_every_parametric_model() {
    let base = visits(json!({"outcome": {"background_hazard": "rate", "entry": "entry"}}));
    let distributions = Distribution::ALL.iter().map(|it| with(&base, json!({"model": {"distribution": it}})));
    for analysis in ["non_mixture", "split_time", "spline", "standard"]
        .map(|kind| under(kind, &base))
        .into_iter()
        .chain(distributions)
    {
        let outcomes = [
            json!({"time": "down", "time_rounding": "down"}),
            json!({"time": "up", "time_rounding": "up"}),
            json!({"time": "from", "time_upper": "to"}),
        ];
        let [down, up, interval] =
            outcomes.map(|outcome| run(&in_years(), with(&analysis, json!({"outcome": outcome}))));
        let has_two_components =
            analysis["model"]["distribution"].as_str().is_some_and(|it| it.starts_with("weibull_"));
        assert!(down.n == 929 && (down.is_best_fit() || has_two_components), "{analysis}: {:?}", down.warnings);
        assert_eq!([estimates(&down), estimates(&up)], [estimates(&interval), estimates(&interval)], "{analysis}");
    }
}

#[test]
fn whole_years_are_noticed_and_the_offer_recovers_the_truth() {
    let trial = Trial {
        cure: [0.4; 2],
        rate: [0.7; 2],
        shape: [0.8; 2],
        censoring: [10.0, 25.0],
        ..Trial::new(Recording::Exact)
    };
    for (recording, offer) in [(Recording::RoundedDown, 0), (Recording::RoundedUp, 1)] {
        let inputs = Trial { recording, ..trial }.draw(5000, &mut stream(1, 0));
        let naive = trial.analysis(Kind::Mixture).patched(&json!({"parts": null})).unwrap();
        let result = Fit::new(&inputs, &naive).unwrap().result().unwrap();
        let fix = &result.warnings.iter().find(|it| it.code == "coarse_times").unwrap().fixes[offer];
        let result = Fit::new(&inputs, &naive.patched(&fix.patch).unwrap()).unwrap().result().unwrap();
        assert_close(result.cure_fraction.unwrap().estimate.unwrap(), 0.4, 0.02);
        assert_close(estimates(&result)[2].exp(), 0.8, 0.05);
        let follow_up = result.follow_up.unwrap();
        let [lower, upper] = follow_up.range.unwrap();
        assert!(result.warnings.is_empty() && follow_up.verdict == Verdict::Sufficient && lower < 0.4 && upper > 0.4);
    }
    assert!(!warns(&run(&data("colon"), super::colon(json!({}))), "coarse_times"));
}

#[test]
fn other_families_take_midpoints_and_say_so() {
    let middles = rewrite(in_years(), ",middle", |cells| vec![format!("{},{}.5", cells.join(","), cells[7])]);
    for kind in ["ph", "aft", "quantile"] {
        let rounded =
            run(&middles, under(kind, &visits(json!({"outcome": {"time": "down", "time_rounding": "down"}}))));
        let exact = run(&middles, under(kind, &visits(json!({"outcome": {"time": "middle"}}))));
        assert!(warns(&rounded, "midpoints_used") && rounded.coefficients == exact.coefficients, "{kind}");
    }
}

/// The curve falls by a on (0, 1] and by b on (1, 2]. The likelihood a·b·(a + b)·(1 − a − b) is highest at a = b = ⅜.
#[test]
fn turnbulls_curve_by_hand() {
    let curve = curve(b"t,u\n0,1\n1,2\n0,2\n3,\n", json!({"time": "t", "time_upper": "u"}), &[0.5, 1.0, 2.0, 3.0]);
    assert_all_close(&curve.iter().map(|it| it[0]).collect::<Vec<_>>(), &[0.8125, 0.625, 0.25, 0.25], 1e-6);
    // Who has the event by time 2 is known for all four, so that error is the binomial one.
    assert_close(curve[2][1], (0.25 * 0.75 / 4.0_f64).sqrt(), 1e-6);
}

/// The values are from 40,000 steps of Turnbull's own iteration.
#[test]
fn turnbulls_curve_is_the_maximum() {
    let curve = curve(
        &cohort("visits"),
        json!({"time": "last_clear", "time_upper": "found", "event": "recurred"}),
        &[3.0, 6.0],
    );
    assert_all_close(&[curve[0][0], curve[1][0]], &[0.557692165, 0.492165391], 1e-6);
}

#[test]
fn turnbulls_curve_is_kaplan_meiers_where_intervals_do_not_overlap() {
    let csv = b"t,u,d,entry,w\n1,,1,0,2\n2,,0,0,1\n2,2.5,1,0.5,1\n3,,1,1.5,3\n3,,0,0,1\n4,4.1,1,2.7,1\n5,,0,0,2\n";
    let outcome = json!({"time": "t", "event": "d", "entry": "entry", "weight": "w"});
    let exact = String::from_utf8_lossy(csv).replace("2,2.5,1", "2.5,,1").replace("4,4.1,1", "4.1,,1");
    let times = [1.0, 2.5, 3.0, 4.5];
    let by_turnbull = curve(
        csv,
        with(&json!({"outcome": outcome}), json!({"outcome": {"time_upper": "u"}}))["outcome"].clone(),
        &times,
    );
    assert_all_close(by_turnbull.as_flattened(), curve(exact.as_bytes(), outcome, &times).as_flattened(), 1e-6);
}

/// Of 10, 2 die and 2 are censored in the first year: 2/9 are lost. Of the 6 left, 1 dies and 2 are censored: 1/5.
#[test]
fn whole_units_give_the_actuarial_curve() {
    let csv = b"t,d,n\n0,1,2\n0,0,2\n1,1,1\n1,0,2\n2,0,3\n";
    let curve = curve(csv, json!({"time": "t", "event": "d", "weight": "n", "time_rounding": "down"}), &[1.0, 2.0]);
    let greenwood: f64 = 2.0 / (9.0 * 7.0);
    assert_all_close(
        &[curve[0][0], curve[0][1], curve[1][0]],
        &[7.0 / 9.0, 7.0 / 9.0 * greenwood.sqrt(), 7.0 / 9.0 * 0.8],
        1e-12,
    );
}

#[test]
fn the_verdict_on_visits_tells_a_plateau_from_a_slow_tail() {
    let judge = |trial: Trial| {
        Fit::new(&trial.draw(600, &mut stream(2, 0)), &trial.analysis(Kind::Mixture)).unwrap().judgement().clone()
    };
    let ample = Trial::new(Recording::Visits);
    let (level, slow) =
        (judge(ample), judge(Trial { cure: [0.0; 2], shape: [0.5; 2], censoring: [3.0, 10.0], ..ample }));
    assert!(level.verdict == Verdict::Sufficient && level.range[0] > 0.3 && level.range[1] < 0.5, "{level:?}");
    assert!(slow.verdict != Verdict::Sufficient && slow.range[0] == 0.0, "{slow:?}");
}

#[test]
fn dates_and_a_limit_of_follow_up_make_intervals_too() {
    let csv = b"from,clear,found\n2000-01-01,2000-01-11,2000-01-21\n2000-01-01,2000-01-31,2000-03-01\n2000-01-01,2000-03-21,\n";
    let outcome = json!({"origin": "from", "exit": "clear", "time_upper": "found", "unit": "days"});
    let analysis = json!({"outcome": outcome, "model": {"kind": "kaplan_meier"}});
    let intervals = |patch: Value| {
        let fit = try_fit(csv, None, with(&analysis, patch)).unwrap();
        (fit.cohort().interval.clone().unwrap(), warns(&fit.result().unwrap(), "limit_inside_interval"))
    };
    assert_eq!(intervals(json!({})), (vec![[10.0, 20.0], [30.0, 60.0], [80.0; 2]], false));
    assert_eq!(intervals(json!({"outcome": {"max_time": 50}})), (vec![[10.0, 20.0], [30.0, 50.0], [50.0; 2]], true));
    assert_eq!(intervals(json!({"outcome": {"max_time": 40}})), (vec![[10.0, 20.0], [40.0; 2], [40.0; 2]], true));
}

#[test]
fn impossible_intervals_are_refused_by_row() {
    let analysis = |outcome: Value| {
        with(
            &json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "kaplan_meier"}}),
            json!({"outcome": outcome}),
        )
    };
    let refusal = |outcome: Value| {
        let error = try_run(b"t,u,d\n1,2,1\n3.5,2,1\n4,,0\n", analysis(outcome)).unwrap_err();
        (error.code.clone(), error.column.clone(), error.row)
    };
    assert_eq!(refusal(json!({"time_upper": "u"})), ("upper_before_lower".into(), Some("u".into()), Some(2)));
    assert_eq!(refusal(json!({"time_rounding": "up"})), ("not_a_whole_time".into(), Some("t".into()), Some(2)));
    assert_eq!(refusal(json!({"time_upper": "u", "time_rounding": "up"})).0, "conflicting_settings");
    assert!(warns(&run(b"t,u,d\n1,2,1\n4,6,0\n", analysis(json!({"time_upper": "u"}))), "upper_time_not_used"));
}
