//! Making, renaming and removing variables, and changing the unit of analysis.

use super::*;
use crate::analysis::Unit;

fn column(name: &str) -> crate::table::ColumnPreview {
    let file = "age at entry,nodes,year,dx\n18,0,1994,2001-01-05\n61,2,1997,2002-03-20\n85,33,2000,2003-01-01\n";
    preview(file).columns.into_iter().find(|column| column.name == name).unwrap()
}

fn made(name: &str, title: &str, columns: &[String]) -> Value {
    let mut analysis = Analysis::default();
    Recipe::all_for(&column(name)).into_iter().find(|it| it.title == title).unwrap().add_to(&mut analysis, columns);
    analysis.to_json()
}

#[test]
fn one_click_gives_a_free_name_and_a_round_cut_point() {
    assert_eq!(made("age at entry", "Condition", &[])["derived"], json!({"high_age_at_entry": "`age at entry` >= 60"}));
    assert_eq!(
        made("nodes", "Logarithm after adding 1", &["LOG_nodes".into()])["derived"],
        json!({"log_nodes_2": "log(nodes + 1)"})
    );
    for (name, cut) in [("nodes", 2.0), ("year", 1997.0)] {
        assert_eq!(made(name, "Cut points", &[])["groups"][format!("{name}_grouped")]["cuts"], json!([cut]));
    }
}

#[test]
fn a_range_is_added_to_the_whole_condition() {
    let range = with_range(Some("a | b"), &column("nodes"), ["1", "4"]);
    assert_eq!(range.unwrap(), "(a | b) & nodes >= 1 & nodes <= 4");
    assert_eq!(with_range(None, &column("dx"), ["", "2002-01-01"]).unwrap(), "dx <= \"2002-01-01\"");
}

#[test]
fn a_variable_goes_with_all_that_needs_it_and_is_renamed_only_while_unused() {
    let mut analysis = settings(json!({
        "derived": {"a": "age / 10", "b": "a^2", "spare": "1"},
        "groups": {"c": {"column": "b", "cuts": [1]}},
        "labels": {"b": "Square", "spare": "Spare"},
        "where": "b > 1",
        "parts": {"cure": {"terms": ["arm", "c", "arm:a"]}},
    }));
    let columns = ["age".to_owned()];
    assert!(
        rename_variable(&mut analysis, "a", "z", &columns).is_err()
            && rename_variable(&mut analysis, "spare", "AGE", &columns).is_err()
    );
    rename_variable(&mut analysis, "spare", " one ", &columns).unwrap();
    assert!(remove_variable(&mut analysis, "a"));
    assert_eq!(
        analysis,
        settings(json!({"derived": {"one": "1"}, "labels": {"one": "Spare"}, "parts": {"cure": {"terms": ["arm"]}}}))
    );
    assert!(!remove_variable(&mut analysis, "one"));
}

#[test]
fn another_unit_converts_the_times_in_the_settings() {
    let before = settings(json!({"outcome": {"unit": "months", "max_time": 60}, "display": {"times": [6, 7]}}));
    let mut analysis = before.clone();
    analysis.analyse_in(Some(Unit::Years));
    assert_eq!((analysis.outcome.max_time, analysis.display.times[0]), (Some(5.0), 0.5));
    analysis.analyse_in(None);
    assert_eq!(analysis, before);
}
