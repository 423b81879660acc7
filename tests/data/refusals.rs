//! Bad input is refused by column and row.

use serde_json::{Value, json};

use crate::support::*;

const GOOD: &str =
    "t,d,x,same,twice,arm,rate\n1,1,1,5,2,a,0.1\n2,0,2,5,4,b,0.1\n3,1,4,5,8,a,0.2\n4,1,3,5,6,b,0.1\n9,0,7,5,14,a,0.3\n";

#[track_caller]
fn refused(data: &str, patch: Value, code: &str, column: Option<&str>, row: Option<usize>) {
    let analysis = with(&json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "mixture"}}), patch);
    let error = try_run(data.as_bytes(), analysis).expect_err("refused");
    assert_eq!((error.code.as_str(), error.column.as_deref(), error.row), (code, column, row), "{error}");
    assert!(error.message.contains(column.unwrap_or_default()), "{error}");
}

fn cure(terms: &[&str]) -> Value {
    json!({"parts": {"cure": {"terms": terms}}})
}

#[test]
fn files_that_are_no_table() {
    for (data, code) in [
        ("", "empty_file"),
        (" \n", "empty_file"),
        ("t,d\n", "empty_file"),
        ("\u{0}\u{1}\u{2}PNG", "not_a_table"),
        ("%PDF-1.4 a,b", "not_a_table"),
        ("{\"a\": 1}", "not_a_table"),
        ("t\n1\n", "not_a_table"),
        ("1,0\n2,1\n", "no_header"),
    ] {
        refused(data, json!({}), code, None, None);
    }
    refused(&GOOD.replace("3,1,4,", "3,1,"), json!({}), "ragged_row", None, Some(3));
    refused(&GOOD.replace("2,0,2,", "2,\"0,2,"), json!({}), "not_a_number", Some("d"), Some(2));
}

#[test]
fn outcomes() {
    refused(GOOD, json!({"outcome": {"time": "years"}}), "missing_column", Some("years"), None);
    refused(GOOD, json!({"outcome": {"time": "arm"}}), "not_a_number", Some("arm"), Some(1));
    refused(&GOOD.replace("\n3,", "\nthree,"), json!({}), "not_a_number", Some("t"), Some(3));
    refused(&GOOD.replace("\n3,", "\nInf,"), json!({}), "not_a_number", Some("t"), Some(3));
    refused(&GOOD.replace("\n4,", "\n-4,"), json!({}), "negative_time", Some("t"), Some(4));
    refused(
        &GOOD.replace("0.2", "-0.2"),
        json!({"outcome": {"background_hazard": "rate"}}),
        "negative_rate",
        Some("rate"),
        Some(3),
    );
    refused("t,d\n1,0\n2,0\n", json!({}), "no_events", Some("d"), None);
    refused("t,d\n1,1\n2,2\n", json!({}), "ambiguous_event", Some("d"), None);
    refused("t,d\n1,dead\n2,alive\n", json!({}), "ambiguous_event", Some("d"), None);
    refused(GOOD, json!({"outcome": {"event_value": 2}}), "unknown_level", Some("d"), None);
    refused(GOOD, json!({"outcome": {"entry": "twice"}}), "entry_after_exit", Some("twice"), Some(1));
    refused(GOOD, json!({"outcome": {"id": "arm"}}), "overlapping_rows", Some("arm"), Some(3));
    refused(&GOOD.replace("x,same", "t,same"), json!({}), "repeated_name", Some("t"), None);
}

#[test]
fn covariates() {
    refused(GOOD, cure(&["same"]), "constant_covariate", Some("same"), None);
    refused(GOOD, cure(&["x", "twice"]), "duplicated_covariate", Some("twice"), None);
    refused(GOOD, cure(&["x", "x"]), "duplicated_covariate", Some("x"), None);
    refused(
        GOOD,
        json!({"model": {"kind": "ph"}, "parts": {"latency": {"terms": ["x", "twice"]}}}),
        "duplicated_covariate",
        Some("twice"),
        None,
    );
    refused(GOOD, json!({"parts": {"cure": {"offset": "arm"}}}), "not_a_number", Some("arm"), None);
    refused(
        GOOD,
        json!({"categorical": {"arm": "c"}, "parts": {"cure": {"terms": ["arm"]}}}),
        "unknown_level",
        Some("arm"),
        None,
    );
    refused(GOOD, json!({"rows": {"arm": ["c"]}}), "unknown_level", Some("arm"), None);
    refused(
        GOOD,
        with(&cure(&["x"]), json!({"predict": [{"quantity": "cure"}]})),
        "missing_covariate_value",
        Some("x"),
        None,
    );
    let people: String = (0..40).map(|row| format!("{},{},p{row}\n", row + 1, row % 2)).collect();
    refused(&format!("t,d,id\n{people}"), cure(&["id"]), "too_many_levels", Some("id"), None);
}
