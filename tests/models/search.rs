//! What the parametric search guarantees.

use plateau::{inference::FitResult, numeric::random::stream};
use proptest::{prelude::*, sample::select};
use rand::{RngExt, seq::SliceRandom};
use serde_json::{Value, json};

use crate::support::*;

/// Each distribution, with the part that takes the latency's terms and the distributions that it contains.
const DISTRIBUTIONS: &[(&str, &str, &[&str])] = &[
    ("weibull", "ln_lambda", &["exponential"]),
    ("loglogistic", "mu", &[]),
    ("gamma", "mu", &["weibull", "lognormal"]),
    ("spline", "latency", &["weibull"]),
    ("weibull_exponential", "ln_lambda1", &["weibull"]),
    ("weibull_weibull", "ln_lambda1", &["weibull_exponential", "weibull"]),
];

/// Numbers of distinct rows. With their weights, the first are under the 3,000 people from which the search approximates, and
/// the second are over.
const ROWS: &[usize] = &[120, 1800];

/// Simulated rows `t,d,x,z`, each with a frequency weight. The uncured have early or late events.
fn simulated(seed: u64, rows: usize) -> Vec<(String, usize)> {
    let mut rng = stream(seed, 0);
    let [cured, early, shape] = [0.0..0.5, 0.2..0.8, 0.7..2.0].map(|range| rng.random_range(range));
    let row = |_| {
        let (x, z) = (u8::from(rng.random_bool(0.5)), rng.random_range(0..200));
        let scale = if rng.random_bool(early) { 0.5 + f64::from(x) } else { 4.0 };
        let latency = scale * (-rng.random::<f64>().ln()).powf(1.0 / shape);
        let (event, end) = (if rng.random_bool(cured) { f64::INFINITY } else { latency }, rng.random_range(2.0..10.0));
        (format!("{},{},{x},{z}", event.min(end), u8::from(event < end)), rng.random_range(1..=3))
    };
    (0..rows).map(row).collect()
}

fn weighted(rows: &[(String, usize)]) -> Vec<u8> {
    let rows: String = rows.iter().map(|(row, weight)| format!("{row},{weight}\n")).collect();
    format!("t,d,x,z,w\n{rows}").into()
}

fn analysis(kind: &str, distribution: &str, cure: &[&str], latency: &[&str]) -> Value {
    let own = DISTRIBUTIONS.iter().find(|(name, ..)| *name == distribution);
    let part = own.map_or(if distribution == "lognormal" { "mu" } else { "ln_lambda" }, |(_, part, _)| part);
    let mut parts = json!({part: {"terms": latency}});
    if kind != "standard" {
        parts["cure"] = json!({"terms": cure});
    }
    let (outcome, model) =
        (json!({"time": "t", "event": "d", "weight": "w"}), json!({"kind": kind, "distribution": distribution}));
    json!({"outcome": outcome, "model": model, "parts": parts, "inference": {"method": "none"}})
}

fn height(result: &FitResult) -> f64 {
    assert!(result.is_best_fit(), "{:?}", result.warnings);
    result.log_likelihood.unwrap()
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn a_fit_is_never_below_a_special_case(seed in 0..1000_u64, kind in select(&["mixture", "non_mixture"][..])) {
        for (at, (distribution, _, simpler)) in DISTRIBUTIONS.iter().enumerate() {
            let data = weighted(&simulated(seed, ROWS[(at + seed as usize) % 2]));
            let own = height(&run(&data, analysis(kind, distribution, &["x"], &["x"])));
            let mut cases = vec![analysis(kind, distribution, &[], &["x"]), analysis(kind, distribution, &["x"], &[])];
            cases.extend(simpler.iter().map(|simpler| analysis(kind, simpler, &["x"], &["x"])));
            cases.extend((kind == "mixture").then(|| analysis("standard", distribution, &[], &["x"])));
            for case in cases {
                let other = height(&run(&data, case.clone()));
                prop_assert!(own > other - 0.01, "{distribution} has {own}, but {case} has {other}");
            }
        }
    }

    #[test]
    fn a_fit_does_not_depend_on_order_weights_or_written_defaults(seed in 0..1000_u64) {
        for (at, (distribution, ..)) in DISTRIBUTIONS.iter().enumerate() {
            let mut rows = simulated(seed, ROWS[(at + seed as usize) % 2]);
            let plain = analysis("mixture", distribution, &["x"], &["z"]);
            let own = run(&weighted(&rows), plain.clone());
            let defaults = json!({"model": {"max_iterations": 200, "link": "logit"}});
            let written = run(&weighted(&rows), with(&plain, defaults));
            rows.shuffle(&mut stream(seed, 1));
            let repeated: Vec<_> = rows.iter().flat_map(|(row, weight)| vec![(row.clone(), 1); *weight]).collect();
            for other in [written, run(&weighted(&rows), plain.clone()), run(&weighted(&repeated), plain)] {
                let [cure, others] = [&own, &other].map(|it| it.cure_fraction.unwrap().estimate.unwrap());
                prop_assert!((height(&own) - height(&other)).abs() < 1e-3, "{distribution}");
                prop_assert!((cure - others).abs() < 1e-3 && own.boundary == other.boundary, "{distribution}");
            }
        }
    }
}

/// In each of these, the component with the terms is the one with the longer median.
#[test]
fn two_weibulls_with_terms_on_one_reach_the_best_known_maximum() {
    let colorectal = json!({"time": "years", "event": "died", "background_hazard": "rate"});
    let bmt = json!({"time": "days_to_death", "event": "died"});
    for (name, outcome, cure, latency, best) in [
        ("colorectal", &colorectal, &[][..], "stage", -9882.07),
        ("colorectal", &colorectal, &["stage"], "stage", -9756.30),
        ("bmt", &bmt, &[], "disease", -632.38),
    ] {
        let mut analysis = analysis("mixture", "weibull_weibull", cure, &[latency]);
        analysis["outcome"] = outcome.clone();
        let own = height(&run(&data(name), analysis));
        assert!(own > best - 0.01, "{name} has {own}");
    }
}

/// The values are those of release 533b001. In the first cohort, the approximation leads to a sharp end that lies before the
/// last event. In the second, the best fit has a small peak.
#[test]
fn maxima_that_are_hard_to_reach_are_found() {
    for (name, kind, distribution, best) in
        [("flchain", "mixture", "gamma", -22715.485), ("myeloid", "non_mixture", "weibull_weibull", -2660.955)]
    {
        let mut analysis = analysis(kind, distribution, &[], &[]);
        analysis["outcome"] = json!({"time": "t", "event": "d"});
        let own = height(&run(&cohort(name), analysis));
        assert!(own > best - 0.01, "{name} has {own}");
    }
}

#[test]
fn a_rival_maximum_is_offered_and_the_profile_covers_it() {
    let mut analysis = analysis("mixture", "weibull_weibull", &[], &[]);
    (analysis["outcome"], analysis["inference"]) = (json!({"time": "days_to_death", "event": "died"}), json!({}));
    let own = run(&data("bmt"), analysis.clone());
    let warning = own.warnings.iter().find(|warning| warning.code == "rival_maximum").unwrap();
    let rival = run(&data("bmt"), with(&analysis, warning.fixes[0].patch.clone()));
    assert!((0.01..2.0).contains(&(height(&own) - height(&rival))) && warns(&rival, "rival_maximum"));
    let [own, rival] = [own, rival].map(|it| it.cure_fraction.unwrap());
    let ([lower, _], [cure, rivals]) = (own.profile.unwrap(), [own, rival].map(|it| it.estimate.unwrap()));
    assert!(cure - rivals > 0.1 && lower <= rivals + 1e-6, "{own:?} and {rival:?}");
}

#[test]
fn a_huge_effect_that_could_be_none_is_warned_of() {
    let mut analysis = analysis("non_mixture", "lognormal", &["g"], &["x"]);
    analysis["outcome"] = json!({"time": "t", "event": "d"});
    let result = run(&cohort("gehan"), analysis);
    assert!(result.converged && warns(&result, "large_coefficient"), "{:?}", result.warnings);
}

/// The value is that of the same simulated rows, each repeated by its weight.
#[test]
fn weights_with_delayed_entry_lead_to_no_spike() {
    let outcome = json!({"outcome": {"entry": "e", "background_hazard": "rate"}});
    let result = run(&file("awkward/weighted_spike.csv"), with(&analysis("mixture", "lognormal", &[], &[]), outcome));
    assert_close(height(&result), -1760.46, 0.005);
}
