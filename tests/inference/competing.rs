//! Competing events: cumulative incidence, Gray's test, and what is asked and said about them.

use plateau::{
    analysis::Analysis,
    cohort::doubt,
    inference::FitResult,
    report::{self, Section, content::Block},
    table::Table,
};
use serde_json::{Value, json};

use crate::support::*;

fn mgus(patch: Value) -> Value {
    let outcome = json!({"time": "months", "unit": "months", "event": "first", "event_value": "progression", "competing_value": "death"});
    with(&json!({"outcome": outcome, "model": {"kind": "kaplan_meier"}}), patch)
}

fn both(times: &[f64]) -> Value {
    json!([{"quantity": "crude_disease", "x": times}, {"quantity": "crude_other", "x": times}])
}

/// With late entry for some, weights, 40 centres, and three groups in two strata.
fn awkward() -> Vec<u8> {
    let mut row = 0;
    rewrite(cohort("mgus"), ",entry,w,centre,third,old", |cells| {
        let [months, age] = [cells[0], cells[3]].map(|cell| cell.parse::<u32>().unwrap());
        let entry = if row % 3 == 0 { months * (row % 7) / 8 } else { 0 };
        let (weight, centre) = (1.0 + f64::from(row % 5) / 2.0, row % 40);
        row += 1;
        vec![format!("{},{entry},{weight},{centre},{},{}", cells.join(","), age % 3, u8::from(age >= 70))]
    })
}

fn grays(result: &FitResult) -> Vec<f64> {
    result.group_tests.iter().filter(|test| test.name.starts_with("gray")).map(|test| test.chi_squared).collect()
}

fn estimates(result: &FitResult) -> Vec<Option<f64>> {
    result.predictions.iter().map(|it| it.value.estimate).collect()
}

#[test]
fn five_people_by_hand() {
    // At 1, one in five has the event. At 3, one of the three left has each, and 4/5 had come that far.
    let data = b"months,first\n1,progression\n2,none\n3,death\n3,progression\n5,none";
    let found = estimates(&run(data, mgus(json!({"predict": both(&[0.5, 1.0, 3.0, 6.0])}))));
    assert_eq!((found[3], found[7]), (None, None));
    let known: Vec<_> = found.into_iter().flatten().collect();
    assert_all_close(&known, &[0.0, 0.2, 0.2 + 0.8 / 3.0, 0.0, 0.0, 0.8 / 3.0], 1e-12);
}

/// From `cmprsk::cuminc`.
#[test]
fn grays_test_agrees_with_r() {
    let by_sex = run(&awkward(), mgus(json!({"display": {"by": ["sex"]}})));
    assert_all_close(&grays(&by_sex), &[1.19450783, 11.65125901], 1e-8);
    let comparison = by_sex.answer.unwrap().comparison.unwrap();
    assert!(comparison.ends_with("Gray's test of cumulative incidence: p = 0.27."), "{comparison}");
    let stratified = run(&awkward(), mgus(json!({"display": {"by": ["third"]}, "model": {"strata": ["old"]}})));
    assert_all_close(&grays(&stratified), &[0.0947794517, 2.941307739], 1e-8);
}

/// From `cmprsk::cuminc`. At 24 months, the three tied events outnumber the estimate of those at risk in one arm.
#[test]
fn grays_test_agrees_with_r_under_heavy_ties() {
    let outcome = json!({"event": "status", "event_value": "Recurrence", "competing_value": "Death"});
    let result = run(&cohort("tied_causes"), mgus(json!({"outcome": outcome, "display": {"by": ["arm"]}})));
    assert_close(grays(&result)[0], 11.5356761678, 1e-8);
}

/// From `survfit(Surv(months, first == "none") ~ sex)`.
#[test]
fn a_competing_event_does_not_end_follow_up() {
    let fit = try_fit(&cohort("mgus"), None, mgus(json!({"display": {"by": ["sex"]}}))).unwrap();
    let blocks = report::section(&fit, Section::Groups).unwrap();
    let follow_up = blocks.iter().find_map(|block| {
        let Block::Table(sheet) = block else { return None };
        Some((sheet, sheet.rows.iter().find(|row| row.cells[0].shown().starts_with("Median follow-up"))?))
    });
    let (sheet, row) = follow_up.unwrap();
    assert_eq!([1, 2].map(|arm| row.cells[arm].shown()), ["185", "184"]);
    assert!(sheet.note.contains("cause-specific"));
}

/// The estimates are `survfit`'s, and the standard errors come from its numerical derivatives in each centre's weight.
#[test]
fn weights_clusters_and_late_entry_agree_with_r() {
    let outcome = json!({"entry": "entry", "weight": "w", "weight_type": "probability", "cluster": "centre"});
    let result = run(&awkward(), mgus(json!({"outcome": outcome, "predict": both(&[60.0, 240.0])})));
    let found: Vec<_> = result.predictions.iter().flat_map(|it| [it.value.estimate, it.value.se]).flatten().collect();
    let wanted = [0.036295558, 0.006041881, 0.095842558, 0.008717124, 0.37877414, 0.0173381, 0.75729028, 0.017152139];
    assert_all_close(&found, &wanted, 1e-8);
}

#[test]
fn a_count_is_that_many_people() {
    let analysis = mgus(json!({"display": {"by": ["sex"]}, "predict": both(&[100.0])}));
    let twice = run(&rewrite(cohort("mgus"), "", |cells| vec![cells.join(","); 2]), analysis.clone());
    let counted = rewrite(cohort("mgus"), ",n", |cells| vec![cells.join(",") + ",2"]);
    let counted = run(&counted, with(&analysis, json!({"outcome": {"weight": "n"}})));
    assert_all_close(
        &[predicted(&counted), grays(&counted)].concat(),
        &[predicted(&twice), grays(&twice)].concat(),
        1e-9,
    );
}

#[test]
fn a_limit_of_follow_up_censors_a_later_competing_event() {
    let at_limit =
        |outcome| predicted(&run(&cohort("mgus"), mgus(json!({"outcome": outcome, "predict": both(&[60.0])}))));
    assert_all_close(&at_limit(json!({"max_time": 60})), &at_limit(json!({})), 1e-12);
}

#[test]
fn a_model_stays_cause_specific_and_the_answer_says_so() {
    let analysis = mgus(json!({"model": {"kind": "standard"}}));
    let plain = run(&cohort("mgus"), with(&analysis, json!({"outcome": {"competing_value": null}})));
    let result = run(&cohort("mgus"), with(&analysis, json!({"predict": both(&[60.0])})));
    assert_eq!((&result.coefficients, plain.answer.unwrap().competing), (&plain.coefficients, None));
    assert_close(estimates(&result)[0].unwrap(), 0.03410371, 1e-8);
    let said = result.answer.unwrap().competing.unwrap();
    assert!(said.contains("cause-specific") && said.contains("3.4% (95% CI 2.5 to 4.5) have had the event"), "{said}");
}

#[test]
fn what_cannot_compete_is_refused() {
    let crude = json!([{"quantity": "crude_other", "x": [1]}]);
    for (patch, code, setting) in [
        (json!({"outcome": {"competing_value": "progression"}}), "conflicting_settings", "outcome.competing_value"),
        (json!({"outcome": {"competing_value": "moved"}}), "unknown_level", "outcome.competing_value"),
        (json!({"outcome": {"background_hazard": "age"}}), "conflicting_settings", "outcome.competing_value"),
        (json!({"outcome": {"competing_value": null}, "predict": crude}), "unsupported_prediction", "predict"),
    ] {
        let error = try_run(&cohort("mgus"), mgus(patch)).unwrap_err();
        assert_eq!((error.code.as_str(), error.setting.as_deref()), (code, Some(setting)));
    }
}

#[test]
fn the_other_values_are_asked_about_once() {
    let preview = Table::read(&cohort("mgus"), &Default::default()).unwrap().preview();
    let open = Analysis::from_json(mgus(json!({"outcome": {"competing_value": null}}))).unwrap();
    let fixes = doubt(&open, &preview).unwrap().fixes;
    let labels: Vec<_> = fixes.iter().map(|fix| fix.label.as_str()).collect();
    assert_eq!(labels, ["“death” is a competing event", "None: they are all censored"]);
    for fix in fixes {
        // Either answer is kept when the analysis is saved.
        let answered = Analysis::from_json(open.patched(&fix.patch).unwrap().to_json()).unwrap();
        assert_eq!(doubt(&answered, &preview), None);
    }
}
