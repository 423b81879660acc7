//! Groups set against each other: summaries of their curves, tests, and the answer's comparison.

use plateau::{
    analysis::{Distribution, Kind},
    inference::{Fit, FitResult},
    numeric::random::stream,
    report::{self, Section, content::Block},
    simulation::{Recording, Trial},
};
use serde_json::{Value, json};

use super::{colon, under};
use crate::support::*;

/// The curve is 7/8, 5/8 and 1/2 after the times 1, 2 and 3, and 1/3 from 5.
const EIGHT: &[u8] = b"t,d\n1,1\n2,1\n2,1\n3,1\n4,0\n5,1\n6,0\n7,0";

fn observed(patch: Value) -> Value {
    with(&json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "kaplan_meier"}}), patch)
}

#[test]
fn eight_people_with_a_tie_and_a_flat_median() {
    let predict = json!([
        {"quantity": "quantile", "x": [0.25, 0.5, 0.7]},
        {"quantity": "restricted_mean", "x": [4, 8]},
        {"quantity": "survival", "x": [5], "given": 2},
    ]);
    for method in ["hessian", "robust"] {
        let result = run(EIGHT, observed(json!({"predict": predict, "inference": {"method": method}})));
        let values: Vec<_> = result.predictions.iter().map(|it| it.value).collect();
        assert_eq!([0, 1, 2, 4].map(|at| values[at].estimate), [Some(2.0), Some(4.0), None, None]);
        // The areas after the three events are 2, 9/8 and 1/2.
        let variance: f64 = 4.0 / (8.0 * 7.0) + 81.0 / 64.0 * 2.0 / (7.0 * 5.0) + 0.25 / (5.0 * 4.0);
        let conditional = [8.0 / 15.0, 8.0 / 15.0 * (1.0 / 20.0 + 1.0 / 6.0_f64).sqrt()];
        let found = [values[3].estimate, values[3].se, values[5].estimate, values[5].se].map(Option::unwrap);
        assert_all_close(&found, &[[3.0, variance.sqrt()], conditional].concat(), 1e-12);
    }
}

/// Group 1 has 2 events, where 3/5 + 1 are expected, with the variance 6/25 + 1/3.
#[test]
fn the_log_rank_test_of_five_people() {
    let five = "t,d,x,s\n1,1,1,a\n2,1,1,a\n2,1,0,a\n3,0,1,a\n4,1,0,a\n";
    let test = |csv: &str, strata: Value| {
        let result = run(csv.as_bytes(), observed(json!({"display": {"by": ["x"]}, "model": {"strata": strata}})));
        result.group_tests.first().map(|test| (test.chi_squared, test.df))
    };
    let by_hand = 0.4_f64.powi(2) / (6.0 / 25.0 + 1.0 / 3.0);
    assert_close(test(five, json!([])).unwrap().0, by_hand, 1e-12);
    // A stratum of one group adds nothing, nor does a row with no stratum, nor a third group that is never at risk.
    let (chi_squared, df) = test(&format!("{five}1,1,0,b\n2,1,0,b\n1,1,1,\n0.5,0,2,a"), json!(["s"])).unwrap();
    assert_all_close(&[chi_squared, df as f64], &[by_hand, 1.0], 1e-9);
    assert_eq!(test(five, json!(["x"])), None);
}

/// From refitting survfit with each centre's weights a millionth larger.
#[test]
fn arms_that_share_clusters_are_not_independent() {
    let outcome = json!({
        "time": "months", "event": "recurred", "entry": "entry", "weight": "w", "weight_type": "probability", "cluster": "centre",
    });
    let gap = |quantity: &str, x: f64| json!({"quantity": quantity, "x": [x], "among": {"treatment": ["Lev+5FU"]}, "minus_among": {"treatment": ["Obs"]}});
    let predict = [gap("restricted_mean", 60.0), gap("quantile", 0.25)];
    let result = run(&awkward_colon(), observed(json!({"outcome": outcome, "predict": predict})));
    let [mean, quartile] = [0, 1].map(|at| result.predictions[at].value);
    assert_all_close(&[mean.estimate.unwrap(), mean.se.unwrap()], &[8.014995916, 1.832398019], 1e-6);
    assert!(quartile.estimate.is_some() && quartile.lower.is_none());
}

#[test]
fn ratios_and_conditional_survival_follow_from_the_curves() {
    let (among, others) = (json!({"over_4_nodes": [1]}), json!({"over_4_nodes": [0]}));
    let predict = json!([
        {"quantity": "survival", "x": [365, 1825], "among": among},
        {"quantity": "survival", "x": [1825], "among": others},
        {"quantity": "survival", "x": [1825], "among": among, "given": 365},
        {"quantity": "survival", "x": [1825], "among": among, "over_among": others},
        {"quantity": "survival", "x": [1825], "among": among, "minus_among": others},
    ]);
    for kind in ["kaplan_meier", "mixture", "ph", "cox", "aft"] {
        let result = run(&data("colon"), under(kind, &colon(json!({"predict": predict}))));
        let found: Vec<_> = result.predictions.iter().map(|it| it.value.estimate.unwrap()).collect();
        assert_all_close(&found[3..], &[found[1] / found[0], found[1] / found[2], found[1] - found[2]], 1e-12);
        assert!(result.predictions.iter().all(|it| it.value.lower < it.value.upper), "{kind}");
    }
}

#[test]
fn a_request_that_contradicts_itself_is_refused() {
    let cases = [
        (json!({"quantity": "survival", "x": [1], "given": 2}), "given"),
        (json!({"quantity": "restricted_mean", "x": [3], "given": 2}), "given"),
        (json!({"quantity": "survival", "x": [1], "over": {"d": 1}}), "over"),
        (json!({"quantity": "survival", "x": [1], "over_among": {"d": [1]}, "minus_among": {"d": [0]}}), "over_among"),
    ];
    for (request, field) in cases {
        let error = try_run(EIGHT, observed(json!({"predict": [request]}))).unwrap_err();
        assert_eq!(error.setting, Some(format!("predict[0].{field}")));
    }
}

#[test]
fn a_joint_test_is_walds_on_both_coefficients() {
    let result = run(&data("colon"), colon(json!({})));
    let covariance = result.covariance.as_ref().unwrap();
    let [a, b] = [2, 4].map(|at| result.coefficients[at].value.estimate.unwrap());
    let [aa, ab, bb] = [(2, 2), (2, 4), (4, 4)].map(|(i, j)| covariance[i][j].unwrap());
    let [joint, of_cure] = &result.joint_tests[..] else { panic!("{:?}", result.joint_tests) };
    assert_eq!((joint.part, joint.term.as_deref(), joint.df, of_cure.df), (None, Some("over_4_nodes"), 2, 2));
    assert_close(joint.chi_squared, (a * a * bb - 2.0 * a * b * ab + b * b * aa) / (aa * bb - ab * ab), 1e-8);
}

fn comparison(result: FitResult) -> String {
    result.answer.unwrap().comparison.unwrap()
}

#[test]
fn the_answer_tells_cure_from_delay_only_where_it_can() {
    let said = |cure, rate, censoring, distribution| {
        let trial = Trial { cure, rate, censoring, ..Trial::new(Recording::Exact) };
        let mut analysis = trial.analysis(Kind::Mixture);
        analysis.change_model(|model| model.distribution = Some(distribution));
        analysis.display.by = vec!["arm".to_owned()];
        comparison(Fit::new(&trial.draw(8000, &mut stream(1, 0)), &analysis).unwrap().result().unwrap())
    };
    let cases = [
        (
            [0.3, 0.5],
            [0.6, 0.6],
            [8.0, 16.0],
            Distribution::Weibull,
            ["cure fraction is higher", "uncured is inconclusive"],
        ),
        (
            [0.3, 0.3],
            [0.6, 0.3],
            [12.0, 20.0],
            Distribution::Weibull,
            ["cure fraction is inconclusive", "uncured is longer"],
        ),
        ([0.3, 0.3], [0.6, 0.3], [2.0, 5.0], Distribution::Weibull, ["too short to tell cure from delay", "is longer"]),
        ([0.3, 0.3], [0.6, 0.3], [6.0, 14.0], Distribution::Lognormal, ["do not support", "is longer"]),
        ([0.0, 0.0], [0.6, 0.45], [8.0, 16.0], Distribution::Weibull, ["no sign of cure", "is longer"]),
        (
            [0.0, 0.3],
            [0.6, 0.6],
            [8.0, 16.0],
            Distribution::Weibull,
            ["cure fraction is higher", "uncured is inconclusive"],
        ),
    ];
    for (cure, rate, censoring, distribution, words) in cases {
        let sentence = said(cure, rate, censoring, distribution);
        assert!(words.iter().all(|words| sentence.contains(words)), "{sentence}");
    }
}

/// The simulated truths are more cure, only later events, later events with short follow-up, and no difference.
#[test]
fn the_headline_is_about_the_groups_and_claims_only_what_is_clear() {
    let is_longer = "among the uncured, the event comes later for arm 1.";
    for (cure, rate, censoring, [start, end]) in [
        ([0.3, 0.5], [0.6, 0.6], [8.0, 16.0], ["The cure fraction is higher for arm 1 than for arm 0 (+", ")."]),
        ([0.3, 0.3], [0.6, 0.3], [12.0, 20.0], ["The difference in the cure fraction between", is_longer]),
        ([0.3, 0.3], [0.6, 0.3], [2.0, 5.0], ["Survival at", "; follow-up is too short to tell cure from delay."]),
        ([0.3, 0.3], [0.6, 0.6], [8.0, 16.0], ["The difference in the cure fraction between", ")."]),
    ] {
        let trial = Trial { cure, rate, censoring, ..Trial::new(Recording::Exact) };
        let analysis = trial.analysis(Kind::Mixture).patched(&json!({"display": {"by": ["arm"]}})).unwrap();
        let result = Fit::new(&trial.draw(8000, &mut stream(1, 0)), &analysis).unwrap().result().unwrap();
        let headline = result.answer.unwrap().headline;
        assert!(headline.starts_with(start) && headline.ends_with(end), "{headline}");
    }
    let bare = run(&data("colon"), colon(json!({"display": {"by": ["treatment"]}, "inference": {"method": "none"}})));
    let headline = bare.answer.unwrap().headline;
    assert!(headline.ends_with("with no confidence interval.") && !headline.contains("inconclusive"), "{headline}");
}

#[test]
fn a_model_with_the_groups_in_one_part_is_not_quoted() {
    let sentence = comparison(run(&data("colon"), colon(json!({"display": {"by": ["male"]}}))));
    assert!(!sentence.contains("cure fraction") && sentence.contains("put male among both"), "{sentence}");
}

/// The rare patient dies first of 41. That has a chance of 1 in 41, and the log-rank test would make it under 0.001.
#[test]
fn nothing_is_claimed_from_one_patient() {
    let common: Vec<_> = (2..42).map(|time| format!("{time},{},common", time % 2)).collect();
    let fit = |rare: usize| {
        let rows = format!("t,d,gene\n{}{}", "1,1,rare\n".repeat(rare), common.join("\n"));
        try_fit(rows.as_bytes(), None, observed(json!({"display": {"by": ["gene"]}}))).unwrap()
    };
    let result = fit(1).result().unwrap();
    assert!(warns(&result, "small_group") && !warns(&fit(5).result().unwrap(), "small_group"));
    assert_eq!(result.answer.as_ref().unwrap().headline, "There are too few patients to compare rare with common.");
    assert_eq!(comparison(result), "rare vs common: too few patients to compare.");
    let blocks = report::section(&fit(1), Section::Groups).unwrap();
    let sheets = blocks.iter().filter_map(|block| if let Block::Table(sheet) = block { Some(sheet) } else { None });
    let rows: Vec<_> = sheets.flat_map(|sheet| &sheet.rows).collect();
    let last_of = |name: &str| rows.iter().find(|row| row.cells[0].shown().starts_with(name))?.cells.last();
    assert_eq!(last_of("Log-rank").unwrap().shown(), "too few patients");
    for name in ["Restricted mean", "Difference in restricted mean"] {
        assert!(!last_of(name).unwrap().shown().contains(" to "), "{name}");
    }
}

/// From survfit, with the log-log limits, and coxph.
#[test]
fn the_tables_of_the_colon_trial_are_rs() {
    let outcome = json!({"time": "days", "event": "recurred", "unit": "days"});
    let analysis = json!({"outcome": outcome, "categorical": {"treatment": "Obs"}, "display": {"by": ["treatment"]}});
    let blocks = report::section(&try_fit(&data("colon"), None, observed(analysis)).unwrap(), Section::Groups).unwrap();
    let sheets = blocks.iter().filter_map(|block| if let Block::Table(sheet) = block { Some(sheet) } else { None });
    let line = |row: &report::content::Row| row.cells.iter().map(|cell| cell.shown()).collect::<Vec<_>>().join("|");
    let lines: Vec<_> = sheets.flat_map(|sheet| &sheet.rows).map(line).collect();
    for wanted in [
        "Patients|315|310|304",
        "Median follow-up (days)|2232|2349|2318",
        "Median (days)|1236 (772 to 2035)|1183 (742 to 2018)|not reached",
        "Restricted mean to 5 years (days)|1096 (1015 to 1177)|1097 (1015 to 1178)|1330 (1253 to 1407)",
        "Lev+5FU vs Obs|0.599|0.475|0.756",
        "male: 1|166 (53%)|177 (57%)|141 (46%)|0.13",
    ] {
        assert!(lines.iter().any(|line| line.starts_with(wanted)), "{wanted} in {lines:#?}");
    }
}

/// Half of the effect is on cure and half on timing, and the cohort is too small to show either alone.
#[test]
fn a_clear_gap_in_survival_is_not_lost_between_two_unclear_effects() {
    let trial = Trial { cure: [0.3, 0.38], rate: [0.6, 0.48], censoring: [10.0, 16.0], ..Trial::new(Recording::Exact) };
    let analysis =
        trial.analysis(Kind::Ph).patched(&json!({"outcome": {"unit": "years"}, "display": {"by": ["arm"]}})).unwrap();
    let said = |seed| {
        let result = Fit::new(&trial.draw(400, &mut stream(seed, 0)), &analysis).unwrap().result().unwrap();
        (result.answer.clone().unwrap().headline, comparison(result))
    };
    let is_open = |sentence: &str| {
        sentence.contains("cure fraction is inconclusive") && sentence.contains("uncured is inconclusive")
    };
    let open: Vec<_> = (0..60).map(said).filter(|(_, sentence)| is_open(sentence)).collect();
    let with_gap: Vec<_> =
        open.iter().filter(|(_, sentence)| sentence.contains("; but survival at 5 years is higher")).collect();
    assert!(!with_gap.is_empty() && with_gap.len() < open.len(), "{open:#?}");
    assert!(
        with_gap.iter().all(|(headline, _)| headline.starts_with("Survival at 5 years is higher")),
        "{with_gap:#?}"
    );
}

/// One table of the Groups view, as it is exported.
fn exported(fit: &Fit, id: &str) -> String {
    let table = |block| if let Block::Table(sheet) = block { Some(sheet) } else { None };
    let mut tables = report::section(fit, Section::Groups).unwrap().into_iter().filter_map(table);
    plateau::export::csv(&tables.find(|sheet| sheet.id == id).unwrap())
}

#[test]
fn what_needs_no_model_does_not_depend_on_its_covariates() {
    let fit = |terms: Value| {
        let display = json!({"by": ["treatment"], "characteristics": ["age", "nodes"]});
        let patch =
            json!({"parts": {"cure": {"terms": terms}, "ln_lambda": {"terms": ["treatment"]}}, "display": display});
        try_fit(&data("colon"), None, colon(patch)).unwrap()
    };
    let [all, complete] = [json!(["treatment"]), json!(["treatment", "nodes", "differentiation"])].map(fit);
    let [of_all, of_complete] = [&all, &complete].map(|fit| fit.result().unwrap());
    assert_eq!([of_all.n, of_complete.n], [929, 888]);
    assert_eq!(of_all.group_tests, of_complete.group_tests);
    for id in ["groups", "hazard-ratios", "characteristics"] {
        assert_eq!(exported(&all, id), exported(&complete, id));
    }
    assert!(exported(&complete, "groups").contains("Patients,310,304,315"));
}

#[test]
fn a_level_that_the_model_loses_keeps_its_place_in_the_tables() {
    let analysis = json!({
        "outcome": {"time": "years", "event": "died"}, "model": {"kind": "mixture"}, "display": {"by": ["centre"]},
        "parts": {"cure": {"terms": ["centre", "marker"]}, "ln_lambda": {"terms": ["centre"]}},
    });
    let fit = try_fit(&file("awkward/level_lost.csv"), None, analysis).unwrap();
    assert!(warns(&fit.result().unwrap(), "level_lost") && exported(&fit, "groups").contains("Patients,60,60,60"));
}

/// To 3 days the restricted means differ by under a day, in a cohort that is followed for 3,000.
#[test]
fn a_small_difference_keeps_its_digits_and_is_exported_in_full() {
    let row = |at: u32| {
        format!("{},1,{}\n", if at < 20 { f64::from(at + 1) / f64::from(8 + at % 2 * 30) } else { 3000.0 }, at % 2)
    };
    let csv = (0..60).map(row).fold("t,d,g\n".to_owned(), |csv, row| csv + &row);
    let predict = json!([{"quantity": "restricted_mean", "x": [3], "among": {"g": [1]}, "minus_among": {"g": [0]}}]);
    let fit =
        try_fit(csv.as_bytes(), None, observed(json!({"display": {"by": ["g"], "times": [3]}, "predict": predict})));
    let fit = fit.unwrap();
    let [estimate, lower, upper] = predicted(&fit.result().unwrap()).try_into().unwrap();
    let shown = [estimate, lower, upper].map(|value| plateau::text::decimals(value, 2));
    let line = format!("reference,{} ({} to {}),,,,{estimate},{lower},{upper}\n", shown[0], shown[1], shown[2]);
    assert!(exported(&fit, "groups").ends_with(&line), "{line}{}", exported(&fit, "groups"));
}
