//! What the report says of its coefficients and its sources is so.

use plateau::{
    analysis::{Choice, Distribution, Kind},
    export,
    report::{self, Section},
};
use serde_json::{Value, json};

use super::reports::{colon, sheet};
use crate::support::*;

/// A model with a term for many nodes in one part: its coefficient, its table's note and heading of the ratio, and a
/// prediction without and with many nodes.
fn with_nodes(model: Value, part: &str, quantity: &str, x: &[f64]) -> (f64, String, String, [f64; 2]) {
    let predict = [0, 1].map(|nodes| json!({"quantity": quantity, "x": x, "at": {"over_4_nodes": nodes}}));
    let fit = colon(json!({
        "model": model, "parts": {part: {"terms": ["over_4_nodes"]}}, "predict": predict,
        "display": {"ratios": true}, "inference": {"method": "none"},
    }));
    let (result, blocks) = (fit.result().unwrap(), report::tables(&fit).unwrap());
    let table = sheet(&blocks, &format!("coefficients-{part}"));
    let estimate = coefficient(&result, part, "over_4_nodes").value.estimate.unwrap();
    (estimate, table.note.clone(), table.header[1].clone(), predicted(&result).try_into().unwrap())
}

#[test]
fn every_link_says_which_way_its_coefficients_point_and_names_its_ratio_rightly() {
    for kind in [Kind::Mixture, Kind::NonMixture, Kind::Spline, Kind::Ph, Kind::Aft, Kind::Quantile] {
        let part = if matches!(kind, Kind::Ph | Kind::Aft | Kind::Quantile) { "incidence" } else { "cure" };
        for link in kind.links() {
            let freedom = (link.name() == "gosset").then_some(4);
            let link = (kind != Kind::Spline).then_some(link);
            let model = json!({"kind": kind, "link": link, "degrees_of_freedom": freedom});
            let (estimate, note, ratio, [few, many]) = with_nodes(model, part, "cure", &[]);
            let way = if (estimate > 0.0) == (many > few) {
                "means a higher cure fraction"
            } else {
                "means a lower cure fraction"
            };
            assert!(note.contains(way), "{kind} {link:?}: {note}");
            let odds = (many / (1.0 - many)) / (few / (1.0 - few));
            let named = match ratio.as_str() {
                "Odds ratio of cure" => odds,
                "Odds ratio of being uncured" => odds.recip(),
                "Ratio of −ln(cure)" | "Hazard ratio" => many.ln() / few.ln(),
                "Estimate" => continue,
                other => panic!("{kind} {link:?} has the ratio {other}"),
            };
            assert_close(estimate.exp(), named, 1e-9);
        }
    }
}

#[test]
fn every_latency_says_whether_a_coefficient_hastens_the_event() {
    let mut models = vec![(json!({"kind": "ph"}), "latency"), (json!({"kind": "aft"}), "latency")];
    for kind in [Kind::Mixture, Kind::NonMixture] {
        for (distribution, part) in [
            (Distribution::Weibull, "ln_lambda"),
            (Distribution::Lognormal, "mu"),
            (Distribution::OrdinaryGamma, "ln_rate"),
            (Distribution::Spline, "latency"),
        ] {
            models.push((json!({"kind": kind, "distribution": distribution}), part));
        }
    }
    for (model, part) in models {
        let (estimate, note, ratio, [few, many]) = with_nodes(model.clone(), part, "uncured_quantile", &[0.5]);
        let way = if (estimate > 0.0) == (many > few) { "means a later event" } else { "means an earlier event" };
        assert!(note.contains(way), "{model}: {note}");
        if ratio == "Time ratio" {
            assert_close(estimate.exp(), many / few, 1e-6);
        }
    }
}

#[test]
fn a_source_is_cited_only_for_what_it_holds() {
    let cites = |patch: Value, author: &str| {
        let fit = colon(with(&json!({"inference": {"method": "none"}}), patch));
        export::text(&report::section(&fit, Section::Methods).unwrap()).matches(author).count()
    };
    // Once in the paragraph, and once in the references.
    assert_eq!(cites(json!({"model": {"distribution": "lognormal", "link": "loglog"}}), "Lambert"), 2);
    assert_eq!(cites(json!({"model": {"link": "probit"}}), "Lambert"), 0);
    for distribution in ["loglogistic", "gompertz", "ordinary_gamma", "exponential", "spline"] {
        assert_eq!(cites(json!({"model": {"distribution": distribution}}), "Lambert"), 0, "{distribution}");
    }
    assert_eq!(cites(json!({"model": {"distribution": "spline"}}), "Royston"), 2);
    assert_eq!(cites(json!({"model": {"kind": "ph"}}), "Yi "), 0);
    assert_eq!(cites(json!({"model": {"kind": "ph"}, "parts": {"latency": {"offset": "over_4_nodes"}}}), "Yi "), 2);
}
