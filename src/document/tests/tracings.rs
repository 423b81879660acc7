//! Analysing a tracing again.

use super::*;

/// The action for arms with these names, whose patients have the event at these times.
fn analyse(arms: &[(&str, [f64; 2])], before: Option<&str>, unit: Option<&str>) -> (Action, String) {
    let rows = arms.iter().flat_map(|(name, times)| times.map(|time| format!("{time},1,\"{name}\",reconstructed\n")));
    let csv = rows.fold("time,event,arm,source\n".to_owned(), |csv, row| csv + &row);
    let mut first = json!({"outcome": {"time": "time", "event": "event", "unit": unit}, "model": {"kind": "mixture"}});
    if arms.len() > 1 {
        let by_arm = json!({"categorical": {"arm": arms[0].0}, "parts": {"cure": {"terms": ["arm"]}}, "display": {"by": ["arm"]}});
        crate::json::merge(&mut first, &by_arm);
    }
    let patients = Reconstructed {
        data: file("reconstructed.csv", &csv),
        csv: csv.clone(),
        previous_csv: before.map(str::to_owned),
        first: Analysis::from_json(first).unwrap(),
        life_table: None,
    };
    (Action::Reconstruct(patients.into()), csv)
}

const OLD: [f64; 2] = [1.0, 2.0];
const NEW: [f64; 2] = [3.0, 4.0];

/// The user's own settings for an appraisal whose arms have these names.
fn appraisal(comparator: &str, other: &str) -> Value {
    json!({
        "outcome": {"unit": "months"},
        "categorical": {"arm": comparator},
        "life_table": {"country": "FIN", "cohort": {"age": 60}},
        "figures": {"names": {comparator: "Control"}},
        "extrapolation": {"floor": true, "evidence": [{"arm": other, "years": 5}], "scenarios": [{"name": "Base"}]},
    })
}

/// An appraisal of the arms A and B with a kept fit, and its patients.
fn analysed() -> (Document, String) {
    let (action, csv) = analyse(&[("A", OLD), ("B", NEW)], None, None);
    let traced = Document { figure: Some(Figure::default()), ..Document::default() }.after(action);
    let fit = fit(json!({"parts": {"cure": {"terms": ["arm"]}}}));
    let keep = Action::Keep { fit, data: traced.data.clone().unwrap(), life_table: None, later: 0 };
    (edited(traced, appraisal("A", "B")).after(keep), csv)
}

#[test]
fn renamed_arms_keep_their_settings_and_kept_fits() {
    let (before, csv) = analysed();
    assert_eq!(before.clone().after(analyse(&[("A", OLD), ("B", NEW)], Some(&csv), None).0), before);
    for [comparator, other] in [["Usual, care", "New"], ["B", "A"]] {
        let after = before.clone().after(analyse(&[(comparator, OLD), (other, NEW)], Some(&csv), None).0);
        let expected = edited(edited(before.clone(), json!({"figures": null})), appraisal(comparator, other));
        assert_eq!(after.draft, expected.draft);
        assert_eq!(after.kept[0].result.coefficients[1].term, format!("arm={other}"));
    }
}

#[test]
fn other_patients_keep_the_settings_and_not_the_fits() {
    let (before, csv) = analysed();
    let after = before.clone().after(analyse(&[("A", OLD), ("B", [3.0, 5.0])], Some(&csv), Some("years")).0);
    assert_eq!(after.draft, edited(before, json!({"outcome": {"unit": "years"}})).draft);
    assert!(after.kept.is_empty());
}

#[test]
fn the_terms_follow_the_number_of_arms() {
    let (before, csv) = analysed();
    let (action, csv) = analyse(&[("B", NEW)], Some(&csv), None);
    let one = before.clone().after(action);
    assert!(one.draft.covariates().is_empty() && one.draft.display.by.is_empty());
    let two = one.after(analyse(&[("B", NEW), ("C", OLD)], Some(&csv), None).0).draft;
    assert_eq!((two.covariates(), &two.life_table), (vec!["arm"], &before.draft.life_table));
    assert_eq!(two.extrapolation, before.draft.extrapolation);
}
