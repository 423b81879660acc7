//! Which fits are ranked, and which are tested against each other.

use plateau::{
    analysis::Analysis,
    inference::comparison::{self, Candidate},
    report::Kept,
};
use serde_json::{Value, json};

use crate::{colon, support::*};

fn kept(patch: Value) -> Kept {
    Kept::new(&try_fit(&data("colon"), None, colon(patch)).unwrap(), None).unwrap()
}

fn candidate(kept: &Kept) -> Candidate<'_> {
    Candidate { analysis: &kept.analysis, result: &kept.result, footing: &kept.footing }
}

#[test]
fn only_nested_fits_are_tested() {
    let large = kept(json!({}));
    for (patch, df) in [
        (json!({"parts": null}), Some(3)),
        (json!({"model": {"distribution": "exponential"}}), Some(1)),
        (json!({"parts": {"cure": {"terms": ["over_4_nodes"], "offset": "male"}}}), Some(1)),
        (json!({"parts": {"cure": {"terms": ["obstruction"]}}}), None),
        (json!({"parts": {"cure": {"terms": ["male"], "offset": "obstruction"}}}), None),
        (json!({"model": {"link": "probit"}, "parts": {"cure": {"terms": ["male"]}}}), None),
        (json!({"model": {"kind": "non_mixture"}, "parts": {"ln_lambda": null}}), None),
        (json!({"parts": null, "outcome": {"max_time": 2000}}), None),
    ] {
        let small = kept(patch.clone());
        let test = candidate(&small).test_within(candidate(&large));
        assert_eq!(test.map(|it| it.df), df, "{patch}");
        test.inspect(|it| {
            assert_close(
                it.chi_squared,
                2.0 * (large.result.log_likelihood.unwrap() - small.result.log_likelihood.unwrap()),
                1e-9,
            )
        });
    }
}

#[test]
fn other_rows_and_other_families_are_not_comparable() {
    let weibull = kept(json!({}));
    let comparable = |patch| candidate(&kept(patch)).is_comparable(candidate(&weibull));
    assert!(comparable(json!({"model": {"kind": "spline"}, "parts": null})));
    assert!(!comparable(json!({"parts": {"cure": {"terms": ["nodes"]}}})));
    assert!(!comparable(json!({"model": {"kind": "ph"}, "parts": null})));
}

#[test]
fn every_distribution_keeps_the_covariates() {
    let variants = comparison::variants(&Analysis::from_json(colon(json!({}))).unwrap()).unwrap();
    assert_eq!(variants.len(), 9);
    for (name, variant) in variants {
        assert_eq!(variant.check().unwrap().parts[&variant.model.latency_part()].terms, ["over_4_nodes"], "{name}");
    }
}

#[test]
fn a_fit_started_from_itself_takes_no_step() {
    let first = kept(json!({}));
    assert_eq!(kept(comparison::start_from(&first.analysis, &first.result).unwrap().patch).result.iterations, 0);
}
