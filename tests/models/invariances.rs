//! Changes of the data that must change no fitted curve.

use serde_json::{Value, json};

use crate::support::*;

/// Models of `colon`, with predictions at times in units of `day`.
fn analyses(day: f64, kinds: &[&str]) -> Vec<Value> {
    let models = [
        (json!({"kind": "mixture"}), "ln_lambda"),
        (json!({"kind": "non_mixture", "distribution": "lognormal", "link": "loglog"}), "mu"),
        (json!({"kind": "mixture", "distribution": "gamma"}), "mu"),
        (json!({"kind": "mixture", "distribution": "spline", "inner_knots": 1}), "latency"),
        (json!({"kind": "split_time", "split": 200.5 * day, "early": "weibull"}), "early_ln_lambda"),
        (json!({"kind": "spline"}), "spline"),
        (json!({"kind": "ph"}), "latency"),
        (json!({"kind": "ph", "tail": "exponential", "link": "cloglog"}), "latency"),
    ];
    let analysis = |(model, part): (Value, &str)| {
        let cure = if model["kind"] == "ph" { "incidence" } else { "cure" };
        let predict = json!([{"quantity": "cure", "among": {"male": [1]}}, {"quantity": "survival", "among": {"male": [1]}, "x": [300.5 * day, 1500.5 * day]}]);
        json!({"outcome": {"time": "days", "event": "recurred"}, "model": model, "parts": {cure: {"terms": ["male", "age", "male:age"]}, part: {"terms": ["male"]}}, "predict": predict})
    };
    models
        .into_iter()
        .filter(|it| kinds.is_empty() || kinds.contains(&it.0["kind"].as_str().unwrap()))
        .map(analysis)
        .collect()
}

#[track_caller]
fn agree(first: (&[u8], Value), second: (&[u8], Value)) {
    let [first, second] = [first, second].map(|(data, analysis)| run(data, analysis));
    assert!(first.converged && second.converged, "{:?}", second.warnings);
    assert_eq!(predicted(&first).len(), 9);
    assert_all_close(&predicted(&second), &predicted(&first), 1e-6);
}

fn changed(column: usize, change: impl Fn(f64) -> f64) -> Vec<u8> {
    let cell = |(at, cell): (usize, &&str)| {
        if at == column { change(cell.parse().unwrap()).to_string() } else { cell.to_string() }
    };
    rewritten("colon", "", |cells| vec![cells.iter().enumerate().map(cell).collect::<Vec<_>>().join(",")])
}

#[test]
fn the_unit_of_time() {
    for day in [1.0 / 365.25, 86_400.0] {
        for (in_days, rescaled) in analyses(1.0, &[]).into_iter().zip(analyses(day, &[])) {
            agree((&data("colon"), in_days), (&changed(0, |days| days * day), rescaled));
        }
    }
}

#[test]
fn the_order_of_rows_and_an_uncentred_covariate() {
    let text = String::from_utf8(data("colon")).unwrap();
    let mut lines: Vec<_> = text.lines().collect();
    lines[1..].sort_unstable();
    for analysis in analyses(1.0, &[]) {
        agree((text.as_bytes(), analysis.clone()), (lines.join("\n").as_bytes(), analysis.clone()));
        agree((text.as_bytes(), analysis.clone()), (&changed(4, |age| 1990.0 + age / 20.0), analysis));
    }
}

#[test]
fn weights_equal_repeated_rows() {
    let repeated = rewritten("colon", "", |cells| vec![cells.join(","); cells[9].parse().unwrap()]);
    for analysis in analyses(1.0, &[]) {
        agree(
            (&repeated, analysis.clone()),
            (&data("colon"), with(&analysis, json!({"outcome": {"weight": "extent"}}))),
        );
    }
}

#[test]
fn splitting_a_row_in_two() {
    let mut person = 0;
    let split = rewritten("colon", ",entry,person", |cells| {
        person += 1;
        let (cut, rest) = (cells[0].parse::<f64>().unwrap() * 0.4, cells[2..].join(","));
        vec![format!("{cut},0,{rest},0,{person}"), format!("{},{cut},{person}", cells.join(","))]
    });
    for analysis in analyses(1.0, &["mixture", "non_mixture", "split_time", "spline"]) {
        agree(
            (&data("colon"), analysis.clone()),
            (&split, with(&analysis, json!({"outcome": {"entry": "entry", "id": "person"}}))),
        );
    }
}
