//! Models without cure.

use serde_json::{Value, json};

use crate::support::*;

fn standard(distribution: &str, patch: Value) -> Value {
    with(
        &json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "standard", "distribution": distribution}}),
        patch,
    )
}

/// 3 events in 10 years at risk, of which a background rate of 0.1 explains one.
#[test]
fn the_exponential_by_hand_with_delayed_entry_and_background_hazard() {
    let csv = b"t0,t,d,rate\n0,1,1,0.1\n1,3,1,0.1\n2,5,1,0.1\n0,4,0,0.1\n";
    let request = |quantity, x: &[f64]| json!({"quantity": quantity, "x": x});
    let predict = [
        request("hazard", &[7.0]),
        request("quantile", &[0.5]),
        request("restricted_mean", &[5.0]),
        request("cure", &[]),
    ];
    let result = run(
        csv,
        standard("exponential", json!({"outcome": {"entry": "t0", "background_hazard": "rate"}, "predict": predict})),
    );
    let found: Vec<_> = result.predictions.iter().map(|it| it.value.estimate.unwrap()).collect();
    assert_all_close(&found, &[0.2, 2_f64.ln() / 0.2, (1.0 - (-1_f64).exp()) / 0.2, 0.0], 1e-8);
    assert_close(result.coefficients[0].value.se.unwrap(), 0.3 / 0.2 / 3_f64.sqrt(), 1e-6);
    assert_eq!(result.cure_fraction, None);
}

/// exp(−λ(e^γt − 1)/γ) with γ < 0 is π^F(t), with π = exp(λ/γ) and F the exponential's.
#[test]
fn a_falling_gompertz_is_the_exponential_non_mixture() {
    let times = ["survival", "hazard", "uncured_survival", "uncured_hazard", "cure_given_survival"]
        .map(|it| json!({"quantity": it, "x": [300, 4000]}));
    let shares = ["uncured_quantile", "time_to_cure"].map(|it| json!({"quantity": it, "x": [0.9]}));
    let analysis = standard(
        "gompertz",
        json!({"outcome": {"time": "days", "event": "recurred"}, "predict": ([&times[..], &shares].concat())}),
    );
    let gompertz = run(&data("colon"), analysis.clone());
    let other =
        run(&data("colon"), with(&analysis, json!({"model": {"kind": "non_mixture", "distribution": "exponential"}})));
    assert_all_close(&predicted(&gompertz), &predicted(&other), 1e-6);
    assert!(warns(&gompertz, "levels_off"));
}

#[test]
fn the_unit_of_time_changes_no_curve() {
    for distribution in ["gompertz", "ordinary_gamma"] {
        let in_unit = |unit: f64| {
            let data = with_column("gbsg", "t", |cells| unit * cells[0].parse::<f64>().unwrap());
            let patch =
                json!({"outcome": {"event": "recurred"}, "predict": [{"quantity": "survival", "x": [1000.0 * unit]}]});
            predicted(&run(&data, standard(distribution, patch)))
        };
        for unit in [1e-5, 86_400.0] {
            assert_all_close(&in_unit(unit), &in_unit(1.0), 1e-7);
        }
    }
}

#[test]
fn cure_settings_are_refused() {
    for patch in [json!({"model": {"link": "logit"}}), json!({"parts": {"cure": {"terms": ["g"]}}})] {
        assert_eq!(try_run(&cohort("gehan"), standard("weibull", patch)).unwrap_err().code, "unsupported_setting");
    }
}
