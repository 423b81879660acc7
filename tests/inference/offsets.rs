//! An offset keeps its meaning when the model changes.

use plateau::{
    analysis::{Analysis, Distribution, Kind, Part},
    inference::comparison,
};
use serde_json::{Value, json};

use crate::support::*;

/// The colon trial with a known `effect`, and its `opposite`.
fn trial() -> Vec<u8> {
    let mut row = 0;
    rewritten("colon", ",effect,opposite", |cells| {
        row += 1;
        let effect = f64::from(row % 5) / 4.0;
        vec![format!("{},{effect},{}", cells.join(","), -effect)]
    })
}

fn analysis(model: Value, parts: Value) -> Analysis {
    let outcome = json!({"time": "days", "event": "recurred"});
    Analysis::from_json(json!({"outcome": outcome, "model": model, "parts": parts})).unwrap()
}

fn changed(mut analysis: Analysis, model: Value) -> Analysis {
    analysis.change_model(|own| *own = serde_json::from_value(model).unwrap());
    analysis
}

fn estimates(analysis: &Analysis) -> Vec<f64> {
    run(&trial(), analysis.to_json()).coefficients.iter().map(|it| it.value.estimate.unwrap()).collect()
}

#[test]
fn an_offset_is_subtracted_on_the_opposite_scale_and_added_on_the_same() {
    let distributed = |distribution| json!({"kind": "mixture", "distribution": distribution});
    let linked = |kind, link| json!({"kind": kind, "link": link});
    for (first, from, second, to, column) in [
        (linked("mixture", "logit"), "cure", linked("ph", "logit"), "incidence", "opposite"),
        (linked("ph", "probit"), "incidence", linked("mixture", "probit"), "cure", "opposite"),
        (linked("mixture", "loglog"), "cure", linked("ph", "cloglog"), "incidence", "effect"),
        (distributed("lognormal"), "mu", distributed("ordinary_gamma"), "ln_rate", "opposite"),
        (distributed("weibull"), "ln_lambda", json!({"kind": "cox"}), "hazard", "effect"),
    ] {
        let start = analysis(first.clone(), json!({from: {"terms": ["male"], "offset": "effect"}}));
        let carried = changed(start.clone(), second.clone());
        let by_hand = analysis(second, json!({to: {"terms": ["male"], "offset": column}}));
        assert_all_close(&estimates(&carried), &estimates(&by_hand), 1e-8);
        assert_eq!(changed(carried, first), start);
    }
}

#[test]
fn an_offset_that_cannot_be_converted_is_asked_about() {
    let on_hazard = analysis(json!({"kind": "ph"}), json!({"latency": {"offset": "effect"}}));
    let on_time = changed(on_hazard, json!({"kind": "aft"}));
    let error = on_time.check().unwrap_err();
    assert!(
        error.code == "ambiguous_offset" && error.message.contains("log hazard. Here it would add to the log time")
    );
    let answered = error.fixes.iter().map(|fix| {
        let latency = on_time.patched(&fix.patch).unwrap().check().unwrap().parts.get(&Part::Latency).cloned();
        serde_json::to_value(latency.unwrap_or_default()).unwrap()
    });
    assert_eq!(answered.collect::<Vec<_>>(), [json!({"terms": ["effect"]}), json!({"offset": "effect"}), json!({})]);
}

#[test]
fn the_meaning_outlasts_a_model_that_has_no_part_for_it() {
    let mut waiting = analysis(json!({"kind": "mixture"}), json!({"cure": {"offset": "effect"}}));
    for kind in [Kind::Standard, Kind::KaplanMeier, Kind::Ph] {
        waiting.change_model(|model| model.kind = Some(kind));
    }
    assert_eq!(waiting.to_json()["parts"], json!({"incidence": {"offset": "effect", "offset_scale": "logit_cured"}}));
}

#[test]
fn a_comparison_converts_what_it_can_and_names_what_it_cannot() {
    let on_cure = analysis(json!({"kind": "mixture"}), json!({"cure": {"offset": "effect"}}));
    let ph = comparison::estimators(&on_cure).into_iter().find(|(name, _)| name == "Proportional hazards").unwrap();
    assert_eq!(ph.1.unwrap().to_json()["parts"]["incidence"]["offset_scale"], "logit_cured");

    let on_hazard = analysis(json!({"kind": "mixture"}), json!({"ln_lambda": {"offset": "effect"}}));
    let variants = comparison::variants(&on_hazard).unwrap();
    assert!(variants.iter().all(|(_, variant)| variant.check().is_ok()));
    let name = |wanted| &variants.iter().find(|(_, it)| it.model.distribution() == Some(wanted)).unwrap().0;
    assert_eq!(name(Distribution::Gompertz), "Gompertz");
    assert_eq!(name(Distribution::Lognormal), "Lognormal (the offset adds to the log time)");
}
