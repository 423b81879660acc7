//! Which fits are ranked, and which are tested against each other.

use plateau::{
    analysis::{Analysis, Part},
    cohort::Inputs,
    export,
    inference::{
        Fit,
        comparison::{self, Candidate},
    },
    report::{
        self, Kept,
        content::{Block, Cell},
    },
};
use serde_json::{Value, json};

use super::colon;
use crate::support::*;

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
fn every_distribution_keeps_the_covariates_or_says_what_it_lost() {
    let analysis = Analysis::from_json(colon(json!({"parts": {"ln_gamma": {"terms": ["male"]}}}))).unwrap();
    let variants = comparison::variants(&analysis).unwrap();
    assert_eq!(variants.len(), 10);
    for (name, variant) in variants {
        let parts = variant.model.parts();
        let terms = |kin: Part| {
            Vec::from_iter(parts.iter().filter(|it| kin.kin().contains(it)).map(|it| &variant.parts[it].terms))
        };
        assert!(variant.check().is_ok() && terms(Part::LnLambda).iter().all(|it| **it == ["over_4_nodes"]), "{name}");
        assert!(terms(Part::LnGamma).iter().all(|it| **it == ["male"]), "{name}");
        assert_eq!(name.ends_with("(without male on the shape, ln γ)"), terms(Part::LnGamma).is_empty(), "{name}");
    }
}

/// 2.705543 is the 90th centile of χ²₁, so a gain of half that has p = 0.05.
#[test]
fn no_cure_is_tested_on_the_boundary() {
    let mixture = kept(json!({"parts": {"cure": null}}));
    let mut standard = kept(json!({"model": {"kind": "standard"}, "parts": {"cure": null}}));
    assert_eq!(comparison::counterpart(&mixture.analysis).unwrap().1, standard.analysis);
    standard.result.log_likelihood = mixture.result.log_likelihood.map(|it| it - 2.705543 / 2.0);
    assert_close(candidate(&standard).test_of_no_cure(candidate(&mixture)).unwrap().p, 0.05, 1e-7);
    for patch in [
        json!({}),
        json!({"model": {"kind": "non_mixture"}, "parts": {"cure": null}}),
        json!({"parts": {"cure": null, "ln_lambda": {"terms": ["male"]}}}),
        json!({"parts": {"cure": null, "ln_gamma": {"terms": ["male"]}}}),
    ] {
        assert!(candidate(&standard).test_of_no_cure(candidate(&kept(patch.clone()))).is_none(), "{patch}");
    }
}

/// Patients with many nodes are cured less often, and have their recurrence sooner.
#[test]
fn every_estimator_signs_an_effect_the_same_way() {
    let fit = |(name, analysis): (String, plateau::diagnostics::Result<Analysis>)| {
        let analysis = with(&analysis.unwrap().to_json(), json!({"inference": {"method": "none"}}));
        Kept::new(&try_fit(&data("colon"), None, analysis).unwrap(), Some(name)).unwrap()
    };
    let fits: Vec<_> =
        comparison::estimators(&Analysis::from_json(colon(json!({}))).unwrap()).into_iter().map(fit).collect();
    let mut rows = Vec::new();
    for block in plateau::report::compare(&fits) {
        if let Block::Table(sheet) = block
            && sheet.id.starts_with("effects-on")
        {
            let column = sheet.header.iter().position(|name| name == "over_4_nodes").unwrap();
            assert!(sheet.rows.iter().all(|row| matches!(row.cells[column], Cell::Number(..0.0, _))), "{sheet:?}");
            rows.push(sheet.rows.len());
        }
    }
    assert_eq!(rows, [6, 6]);
}

#[test]
fn an_offset_goes_only_where_it_means_the_same() {
    let analysis = Analysis::from_json(colon(json!({"parts": {"ln_lambda": {"offset": "male"}}}))).unwrap();
    let applicable = comparison::estimators(&analysis).into_iter().filter_map(|(name, it)| it.ok().map(|_| name));
    assert_eq!(applicable.collect::<Vec<_>>(), ["Weibull mixture", "Proportional hazards", "Cox, without cure"]);
}

#[test]
fn a_fit_started_from_itself_takes_no_step() {
    let first = kept(json!({}));
    assert_eq!(kept(comparison::start_from(&first.analysis, &first.result).unwrap().patch).result.iterations, 0);
}

#[test]
fn an_unfinished_bootstrap_and_another_level_are_marked() {
    let analysis = Analysis::from_json(colon(json!({"inference": {"method": "bootstrap"}}))).unwrap();
    let mut stopped = Fit::new(&Inputs::read(&data("colon"), None, &analysis).unwrap(), &analysis).unwrap();
    stopped.absorb((0..7).map(|index| stopped.replicate(index)).collect());
    for sheet in [report::covariance(&stopped).unwrap(), report::parameter_draws(&stopped, 2).unwrap()] {
        assert!(export::csv(&sheet).lines().skip(1).all(|line| line.ends_with(",7 of 200 replicates")));
    }

    let tables = |kept: &[Kept]| {
        let csv = |block: &Block| if let Block::Table(sheet) = block { Some(export::csv(sheet)) } else { None };
        report::compare(kept).iter().filter_map(csv).collect::<Vec<_>>()
    };
    let [usual, narrow] = [0.95, 0.9].map(|level| kept(json!({"inference": {"level": level}})));
    let mixed = tables(&[Kept::new(&stopped, Some("A long name ".repeat(9))).unwrap(), narrow.clone()]);
    assert!(
        mixed.iter().all(|it| it.contains("(95% intervals, 7 of 200 replicates)") && it.contains("(90% intervals)"))
    );
    assert!(tables(&[narrow]).iter().all(|it| it.ends_with(",90% intervals\n")));
    assert!(mixed.len() > 2 && !tables(&[usual]).concat().contains("intervals"));
}
