//! Files that can be fitted wrongly without an error: each is warned of, and the warning's fix gives the right fit.

use plateau::{diagnostics::Warning, inference::FitResult};
use serde_json::{Value, json};

use crate::support::*;

/// The Weibull mixture's log-likelihood from R, for the people that several of the exports share, in months and in days.
const IN_MONTHS: f64 = -555.838_973_7;
const IN_DAYS: f64 = -955.303_910_8;

fn mixture(outcome: Value) -> Value {
    json!({"outcome": outcome, "model": {"kind": "mixture"}})
}

#[track_caller]
fn warning<'a>(result: &'a FitResult, code: &str) -> &'a Warning {
    result.warnings.iter().find(|warning| warning.code == code).expect("the warning is given")
}

/// The analysis after the first fix of a warning that it gets.
#[track_caller]
fn mended(data: &[u8], analysis: &Value, code: &str) -> Value {
    with(analysis, warning(&run(data, analysis.clone()), code).fixes[0].patch.clone())
}

#[test]
fn a_long_file_with_a_censoring_flag() {
    let (data, analysis) = (file("exports/adtte.csv"), mixture(json!({"time": "AVAL", "event": "CNSR"})));
    assert_eq!(run(&data, analysis.clone()).events, 166, "without a value, 1 is still the event");
    let analysis = mended(&data, &mended(&data, &analysis, "censoring_flag"), "several_endpoints");
    let result = run(&data, analysis.clone());
    assert_close(result.log_likelihood.unwrap(), IN_MONTHS, 1e-4);
    assert_eq!(result.warnings, []);
    let in_days = with(&analysis, json!({"outcome": {"unit": "days"}}));
    assert_eq!(mended(&data, &in_days, "time_unit")["outcome"]["unit"], "months");
}

#[test]
fn a_time_in_one_column_for_the_dead_and_another_for_the_living() {
    let data = file("exports/two_times.tsv");
    let by = |time| mixture(json!({"time": time, "event": "vital_status", "event_value": "Dead"}));
    for (time, finding) in
        [("days_to_last_follow_up", "100% had the event, compared with 14%"), ("days_to_death", "too low")]
    {
        assert!(warning(&run(&data, by(time)), "uneven_rows_left_out").message.contains(finding));
    }
    let result = run(&data, mended(&data, &by("days_to_death"), "uneven_rows_left_out"));
    assert_eq!((result.n, result.events, &result.warnings[..]), (200, 117, &[][..]));
    assert_close(result.log_likelihood.unwrap(), IN_DAYS, 1e-4);
}

#[test]
fn a_date_of_death_and_another_of_last_contact() {
    let data = b"from,death,seen,d\n2000-01-01,2000-01-11,2000-01-05,1\n2000-01-01,,2000-01-21,0\n2000-01-01,,,0\n";
    let outcome = json!({"origin": "from", "exit": "death", "time_otherwise": "seen", "event": "d", "unit": "days"});
    let fit = try_fit(data, None, json!({"outcome": outcome, "model": {"kind": "kaplan_meier"}})).unwrap();
    assert_eq!(fit.cohort().time, [10.0, 20.0]);
    assert_eq!(fit.cohort().account.left_out[0].reason, "no value in death or seen");
}

#[test]
fn a_covariate_that_is_missing_mostly_for_the_dead() {
    let analysis = json!({"outcome": {"time": "days", "event": "recurred"}, "model": {"kind": "mixture"}, "parts": {"cure": {"terms": ["x"]}}});
    let warned = |is_missing: fn(f64, bool) -> bool| {
        let x = |cells: &[&str]| {
            let age: f64 = cells[4].parse().unwrap();
            if is_missing(age, cells[1] == "1") { f64::NAN } else { age }
        };
        warns(&run(&with_column("colon", "x", x), analysis.clone()), "uneven_rows_left_out")
    };
    assert!(warned(|age, event| event && age % 4.0 == 0.0));
    assert!(!warned(|age, _| age % 4.0 == 0.0));
}

#[test]
fn deaths_in_the_first_month() {
    let data = file("exports/listing.csv");
    let event = "Vital status recode (study cutoff used)";
    let analysis = mixture(json!({"time": "Survival months", "event": event, "event_value": "Dead", "unit": "months"}));
    assert_eq!(run(&data, analysis.clone()).events, 114);
    let result = run(&data, mended(&data, &analysis, "events_at_zero"));
    assert_eq!((result.n, result.events, warns(&result, "events_at_zero")), (198, 116, false));
    // Without a unit, one click is still enough.
    let unitless = with(&analysis, json!({"outcome": {"unit": null}}));
    assert_eq!(run(&data, mended(&data, &unitless, "events_at_zero")).events, 116);
    let censored = run(b"t,d\n0,0\n1,1\n2,0\n3,1\n", mixture(json!({"time": "t", "event": "d"})));
    assert!(warns(&censored, "rows_left_out") && !warns(&censored, "events_at_zero"));
}

#[test]
fn rows_that_are_copies() {
    let mut id = 0;
    let twice = rewritten("bmt", ",patient_id", |cells| {
        id += 1;
        vec![format!("{},{id}", cells.join(",")); 2]
    });
    let analysis = mixture(json!({"time": "days_to_death", "event": "died"}));
    assert_eq!(
        numbers(&run(&twice, mended(&twice, &analysis, "repeated_people"))),
        numbers(&run(&data("bmt"), analysis))
    );
}

#[test]
fn a_status_that_is_unknown() {
    let data = b"t,s\n1,Dead\n2,Not Reported\n3,Alive\n4,Dead\n";
    let analysis = mixture(json!({"time": "t", "event": "s", "event_value": "Dead"}));
    assert_eq!(run(data, mended(data, &analysis, "unknown_status")).n, 3);
}

#[test]
fn comments_and_legacy_encodings_give_the_fit_of_the_plain_file() {
    for (name, outcome) in [
        ("portal.txt", json!({"time": "OS_MONTHS", "event": "OS_STATUS", "event_value": "1:DECEASED"})),
        ("cp1251.csv", json!({"time": "месяцы", "event": "умер"})),
        ("gbk.csv", json!({"time": "生存月数", "event": "死亡"})),
    ] {
        assert_close(run(&file(&format!("exports/{name}")), mixture(outcome)).log_likelihood.unwrap(), IN_MONTHS, 1e-4);
    }
}
