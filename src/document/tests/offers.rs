//! The settings that are offered for another file.

use super::*;

/// The cohort without some columns, and with any replacement of text.
fn export(without: &[usize], replaced: [&str; 2]) -> String {
    let line = |line: &str| {
        let cells = line.split(',').enumerate().filter(|(at, _)| !without.contains(at));
        cells.map(|(_, cell)| cell).collect::<Vec<_>>().join(",") + "\n"
    };
    cohort().replace(replaced[0], replaced[1]).lines().map(line).collect()
}

fn opened_after(previous: &Document, csv: &str) -> Document {
    let offer = Offer::new(previous, &Default::default(), &preview(csv));
    Document { offer, ..Document::new(file("cohort.csv", csv), crate::cohort::first_draft(&preview(csv))) }
}

#[test]
fn nothing_carries_over_until_the_offer_is_taken_and_the_offer_lists_it_all() {
    let previous = document(json!({
        "outcome": {"event_value": 0, "unit": "months"},
        "rows": {"arm": ["A"]},
        "life_table": {"country": "FIN", "age": "age"},
        "model": {"kind": "mixture"},
        "parts": {"cure": {"terms": ["age", "centre"]}},
    }));
    let next = opened_after(&previous.clone().after(keep(fit(json!({})))), &export(&[], ["c2", "c3"]));
    assert_eq!(next.draft, settings(json!({})));
    let listed: Vec<_> = next.offered_changes().iter().map(|it| format!("{}: {}", it.label, it.value)).collect();
    let expected = [
        "Model: Mixture",
        "Event value: 0",
        "Unit: months",
        "Age at origin: age",
        "Country: Finland",
        "Keep where arm is: A",
        "Cure covariates: age and centre",
    ];
    assert_eq!(listed, expected);
    assert_eq!(edited(next.clone(), json!({"seed": 2})).offer, None);
    let taken = next.after(Action::TakeOffer);
    assert_eq!((&taken.draft, &taken.kept[..], &taken.offer), (&previous.draft, &[][..], &None));
}

#[test]
fn settings_that_need_what_the_file_lacks_are_left_out_and_named() {
    let previous = document(json!({
        "outcome": {"cluster": "centre", "id": "id"},
        "reading": {"types": {"centre": "text"}},
        "groups": {"old": {"column": "age", "cuts": [65]}},
        "categorical": {"arm": "B"},
        "model": {"kind": "mixture"},
        "parts": {"cure": {"terms": ["arm", "old", "arm:age"], "fixed": {"arm=B:age": 0, "(intercept)": 0}}},
        "display": {"by": ["centre"]},
    }));
    let csv = export(&[0, 4, 5], ["B", "C"]);
    let next = opened_after(&previous, &csv);
    let columns = ["age", "centre", "id", "old"].map(|name| format!("the column “{name}”"));
    assert_eq!(next.offer.clone().unwrap().lacking, [&columns[..], &["the value “B” in arm".to_owned()]].concat());
    let taken = next.after(Action::TakeOffer).draft;
    let cure = json!({"terms": ["arm"], "fixed": {"(intercept)": 0}});
    assert_eq!(
        taken,
        settings(json!({"categorical": {"arm": "A"}, "model": {"kind": "mixture"}, "parts": {"cure": cure}}))
    );
    assert!(Fit::new(&Inputs::read(csv.as_bytes(), None, &taken).unwrap(), &taken).is_ok());
    assert!(has_its_columns(&taken, &preview(&csv)) && !has_its_columns(&previous.draft, &preview(&csv)));
}

#[test]
fn there_is_no_offer_without_the_time_and_the_event_or_from_an_example() {
    let previous = document(json!({"model": {"kind": "ph"}}));
    for column in [1, 2] {
        assert_eq!(opened_after(&previous, &export(&[column], ["", ""])).offer, None);
    }
    let example = Document { draft: previous.draft, ..EXAMPLES[0].document().unwrap() };
    assert_eq!(opened_after(&example, &cohort()).offer, None);
}

#[test]
fn a_life_table_that_came_with_the_new_file_is_not_replaced() {
    let [old, new] = [0.01, 0.03].map(|level| file("rates.csv", &life_table(level)));
    let next = opened_after(&document(json!({})).after(use_life_table(old.clone())), &export(&[0], ["", ""]));
    assert_eq!(next.clone().after(Action::TakeOffer).life_table_in_use(), Some(&old));
    assert_eq!(next.after(use_life_table(new.clone())).after(Action::TakeOffer).life_table_in_use(), Some(&new));
}
