//! Every layout of a life table gives the same rates.

use plateau::{
    analysis::Analysis,
    cohort::{Cohort, Inputs},
    diagnostics::Result,
};
use rust_xlsxwriter::Workbook;
use serde_json::{Value, json};

use crate::support::*;

const PEOPLE: &str = "t,d,age,sex,code,date,region\n0.25,1,69.5,male,1,2000-01-01,north\n1,1,69.5,male,1,2000-03-01,south\n5,0,70,female,2,2000-06-01,north\n";

/// A man of 69 in 2000, a man of 70 in 2001, and a woman past the table's last age and year.
const RATES: [f64; 3] = [0.01, 0.018, 0.0135];

fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/files/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn merged(life_table: &[u8], patch: Value) -> Result<Cohort> {
    let base = json!({"outcome": {"time": "t", "event": "d", "unit": "years"}, "life_table": {"age": "age", "sex": "sex", "date": "date"}, "model": {"kind": "relative_survival"}});
    let analysis = Analysis::from_json(with(&base, patch))?.check()?;
    Cohort::new(&Inputs::read(PEOPLE.as_bytes(), Some(life_table), &analysis)?, &analysis)
}

#[track_caller]
fn rates(life_table: &[u8], patch: Value, expected: &[f64]) {
    assert_all_close(&merged(life_table, patch).unwrap().background.unwrap(), expected, 1e-6);
}

#[test]
fn text_layouts() {
    for name in ["stata_prob.csv", "stata_rate.csv", "popepi.csv", "hmd_rates.txt", "seer.txt"] {
        rates(&file(name), json!({}), &RATES);
    }
    rates(&file("hmd_males.txt"), json!({"rows": {"sex": ["male"]}}), &RATES[..2]);
    assert_eq!(merged(&file("hmd_males.txt"), json!({})).unwrap_err().row, Some(3));
    rates(&file("regions.csv"), json!({}), &[0.01, 0.036, 0.0135]);
}

#[test]
fn a_workbook_with_a_sheet_for_each_period() {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("Contents").unwrap().write(0, 0, "Simulated national life tables").unwrap();
    for (period, scale) in [("2000-2002", 0.9), ("1999-2001", 1.0)] {
        let sheet = workbook
            .add_worksheet()
            .set_name(period)
            .unwrap()
            .write(0, 0, "Simulated life tables, for males and females")
            .unwrap();
        for (start, sex, rate) in [(0, "Males", 0.01), (7, "Females", 0.005)] {
            sheet.write(3, start, sex).unwrap().write_row(4, start, ["age", "mx", "qx", "lx", "dx", "ex"]).unwrap();
            for step in 0..3 {
                sheet
                    .write_row(
                        5 + step,
                        start,
                        [f64::from(69 + step), rate * scale * f64::from(step + 1), 0.5, 9e4, 10.0, 14.0],
                    )
                    .unwrap();
            }
        }
    }
    rates(&workbook.save_to_buffer().unwrap(), json!({}), &RATES);
}

#[test]
fn columns_and_sex_codes_by_hand() {
    assert_eq!(merged(&file("unusual.csv"), json!({})).unwrap_err().code, "unreadable_life_table");
    let columns =
        json!({"age": "starost", "sex": "spol", "year": "leto", "value": "smrti", "measure": "rate_per_thousand"});
    rates(
        &file("unusual.csv"),
        json!({"life_table": {"columns": columns, "sex_codes": {"male": "A", "female": "B"}}}),
        &RATES,
    );
}

#[test]
fn numbers_for_the_sexes_match_only_the_same_numbers() {
    let by_code = json!({"life_table": {"sex": "code"}});
    rates(&file("stata_prob.csv"), by_code.clone(), &RATES);
    let error = merged(&file("popepi.csv"), by_code.clone()).unwrap_err();
    assert_eq!((error.code.as_str(), error.fixes[1].label.as_str()), ("unmatched_sex", "1 is male, 2 is female"));
    rates(&file("popepi.csv"), with(&by_code, error.fixes[1].patch.clone()), &RATES);
}

#[test]
fn units_multipliers_and_years_outside() {
    let table = file("popepi.csv");
    rates(&table, json!({"outcome": {"background_multiplier": 2}}), &RATES.map(|rate| 2.0 * rate));
    rates(&table, json!({"outcome": {"unit": "months"}}), &[0.01, 0.01, 0.01].map(|rate| rate / 12.0));
    assert!(
        merged(&table, json!({})).unwrap().warnings[0]
            .message
            .starts_with("For 1 row, follow-up ends in a year outside")
    );
}

#[test]
fn the_cumulative_hazard_changes_at_birthdays_and_new_years() {
    let (cohort, mut out) = (merged(&file("popepi.csv"), json!({})).unwrap(), [0.0; 3]);
    cohort.expected.unwrap().cumulative_hazard(0, &[0.5, 1.0, 3.5], &mut out);
    assert_all_close(&out, &[0.005, 0.015, 0.015 + 0.009 + 2.0 * 0.027], 2e-5);
}

#[test]
fn a_rate_column_in_another_unit_is_warned_of() {
    let analysis = json!({"outcome": {"time": "days", "event": "died", "background_hazard": "rate"}, "model": {"kind": "relative_survival"}});
    let in_days = with_column("colorectal", "days", |cells| cells[4].parse::<f64>().unwrap() * 365.25);
    assert!(warns(&run(&in_days, analysis.clone()), "rate_unit"));
    assert!(!warns(&run(&in_days, with(&analysis, json!({"outcome": {"time": "years"}}))), "rate_unit"));
}
