//! Every layout of a life table gives the same rates.

use plateau::{
    analysis::Analysis,
    cohort::{Cohort, Inputs},
    diagnostics::Result,
    table::{LifeTable, bundle},
};
use rust_xlsxwriter::Workbook;
use serde_json::{Value, json};

use crate::support::*;

const PEOPLE: &str = "t,d,age,sex,code,date,region\n0.25,1,69.5,male,1,2000-01-01,north\n1,1,69.5,male,1,2000-03-01,south\n5,0,70,female,2,2000-06-01,north\n";

/// A man of 69 in 2000, a man of 70 in 2001, and a woman past the table's last age and year.
const RATES: [f64; 3] = [0.01, 0.018, 0.0135];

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
fn long_layouts() {
    for name in
        ["stata_prob.csv", "stata_rate.csv", "popepi.csv", "hmd_rates.txt", "seer.txt", "popmort.dta", "ratetable.rda"]
    {
        rates(&file(name), json!({}), &RATES);
    }
    rates(&file("hmd_males.txt"), json!({"rows": {"sex": ["male"]}}), &RATES[..2]);
    assert_eq!(merged(&file("hmd_males.txt"), json!({})).unwrap_err().row, Some(3));
    rates(&file("regions.csv"), json!({}), &[0.01, 0.036, 0.0135]);
}

/// As `survival::survexp` has them: 2000 and 2001 take the rates of 1992, although 2002 is nearer.
#[test]
fn a_rate_tables_year_holds_until_its_next() {
    rates(&file("ratetable_decades.rds"), json!({}), &[0.01, 0.02, 0.04]);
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

/// The usual rates for one sex, as lines that `line` writes from the year, the age and the rate.
fn lines_of(sex: &str, line: fn(u32, u32, f64) -> String) -> String {
    let rate = |year, age: u32| if sex == "Males" { 0.01 } else { 0.005 } * f64::from(age - 68) * if year == 2001 { 0.9 } else { 1.0 };
    (2000..=2001).flat_map(|year| (69..=71).map(move |age| line(year, age, rate(year, age)))).collect()
}

#[test]
fn a_file_for_each_sex() {
    // M(x) is a commutation function, and not a rate.
    let actuarial = |sex| {
        let lines =
            lines_of(sex, |year, age, rate| format!("{year},{age},{},90000,{}\n", -(-rate).exp_m1(), 9000 - age));
        format!("Simulated life table functions at 2.3 percent interest\n{sex}\n,,,o,\nYear,x,q(x),l(x),M(x)\n{lines}")
    };
    let (males, females) = (actuarial("Males"), actuarial("Females"));
    rates(&bundle(&[("a", females.as_bytes()), ("b", males.as_bytes())]), json!({}), &RATES);
    rates(&bundle(&[("a", females.as_bytes()), ("b", &file("hmd_males.txt"))]), json!({}), &RATES);

    let untitled = |sex| format!("year,age,mx\n{}", lines_of(sex, |year, age, rate| format!("{year},{age},{rate}\n")));
    let (males, females) = (untitled("Males"), untitled("Females"));
    rates(&bundle(&[("males.csv", males.as_bytes()), ("lt_F.csv", females.as_bytes())]), json!({}), &RATES);
    let error = merged(&bundle(&[("a", males.as_bytes()), ("b", females.as_bytes())]), json!({})).unwrap_err();
    assert!(error.message.contains("which sex"), "{error}");
    let error = merged(&bundle(&[("males.csv", males.as_bytes()), ("b.csv", b"p,q\n1,2\n")]), json!({})).unwrap_err();
    assert!(error.message.contains("b.csv"), "{error}");
}

#[test]
fn a_header_of_two_lines_whose_first_values_are_no_rates() {
    let table = "Age,Males,,,Females,\nx,lx,mx,,lx,mx\n69,9,0.01,,9,0.005\n70,8,0.02,,8,0.01\n71,7,0.03,,7,0.015\n";
    rates(table.as_bytes(), json!({}), &[0.01, 0.02, 0.015]);
}

#[test]
fn sheets_that_cover_the_same_years_are_asked_about() {
    let mut workbook = Workbook::new();
    for (name, rate) in [("North", 0.01), ("South", 0.02)] {
        let sheet = workbook.add_worksheet().set_name(name).unwrap().write_row(0, 0, ["age", "mx"]).unwrap();
        sheet.write_row(1, 0, [69.0, rate]).unwrap();
    }
    let bytes = workbook.save_to_buffer().unwrap();
    rates(&bytes, merged(&bytes, json!({})).unwrap_err().fixes[1].patch.clone(), &[0.02; 3]);
}

#[test]
fn probabilities_in_an_abridged_table_cover_their_whole_band() {
    let table = file("exports/abridged_life_table.csv");
    let expected = [0.10301_f64, 0.15675, 0.23462].map(|q| -(1.0 - q).ln() / 5.0);
    rates(&table, json!({}), &expected);
    rates(&table, json!({"life_table": {"columns": {"value": "qx", "measure": "death_probability"}}}), &expected);

    let rewritten = |name: &str, value: fn(f64) -> f64| {
        let line = |line: &str| line.split_once(',').map(|(age, q)| format!("{age},{}\n", value(q.parse().unwrap())));
        format!("age,{name}\n{}", str::from_utf8(&table).unwrap().lines().skip(1).filter_map(line).collect::<String>())
    };
    rates(rewritten("px", |q| 1.0 - q).as_bytes(), json!({}), &expected);
    rates(rewritten("mx", |q| -(1.0 - q).ln() / 5.0).as_bytes(), json!({}), &expected);
    rates(rewritten("prob", |q| (1.0 - q).powf(0.2)).as_bytes(), json!({}), &expected);
    // Where the name misleads, the rate at 80 shows it.
    rates(rewritten("prob", |q| 1.0 - q).as_bytes(), json!({}), &expected);
    rates(rewritten("qx", |q| 1.0 - (1.0 - q).powf(0.2)).as_bytes(), json!({}), &expected);
}

#[test]
fn bands_of_unequal_width_and_an_open_last_one() {
    let table = b"age,qx,ex\n<1,0.01,70\n1-4,0.004,70\n5-9,0.002,66\n10-69,0.3,61\n70+,1,12.5\n";
    rates(table, json!({}), &[-(0.7_f64.ln()) / 60.0, 1.0 / 12.5, 1.0 / 12.5]);
}

#[test]
fn life_expectancy_under_a_constant_rate() {
    let table: String = (0..=100).map(|age| format!("{age},0.1,0.2\n")).collect();
    let table = LifeTable::read(format!("Age,Female,Male\n{table}").as_bytes(), &Default::default()).unwrap();
    assert_eq!(table.preview().expectancy(), "Life expectancy at birth: 10.0 years (female) and 5.0 years (male).");
}

#[test]
fn bands_stand_for_their_middle_and_years_for_1_july() {
    let background = |people: &str| {
        let merge = json!({"age": "age", "sex": "sex", "date": "when"});
        let analysis = json!({"outcome": {"time": "t", "event": "d", "unit": "years"}, "life_table": merge, "model": {"kind": "relative_survival"}});
        let people = format!("t,d,sex,age,when\n{people}");
        try_fit(people.as_bytes(), Some(&data("slovenia_life_table")), analysis).unwrap().cohort().background.clone()
    };
    assert_eq!(
        background("0.49,1,M,65-69 years,2000\n0.51,1,M,65-69 years,2000\n1,0,F,85+ years,2003\n2,1,F,Unknown,2003\n"),
        background("0.49,1,M,67.5,2000-07-01\n0.51,1,M,67.5,2000-07-01\n1,0,F,87.5,2003-07-01\n")
    );
}

#[test]
fn a_sheet_for_each_sex_of_each_country_offers_the_countries() {
    let mut workbook = Workbook::new();
    for (name, rate) in
        [("Canada - Males", 0.02), ("Canada - Females", 0.01), ("Peru - Males", 0.04), ("Peru - Females", 0.03)]
    {
        let sheet = workbook.add_worksheet().set_name(name).unwrap().write_row(0, 0, ["age", "mx"]).unwrap();
        sheet.write_row(1, 0, [69.0, rate]).unwrap();
    }
    let bytes = workbook.save_to_buffer().unwrap();
    let fixes = merged(&bytes, json!({})).unwrap_err().fixes.clone();
    assert_eq!(fixes.iter().map(|fix| fix.label.as_str()).collect::<Vec<_>>(), ["Canada", "Peru"]);
    rates(&bytes, fixes[0].patch.clone(), &[0.02, 0.02, 0.01]);
}

#[test]
fn every_population_that_is_offered_can_be_chosen() {
    let rate = |factor: f64, age: i32| factor * (3e-4 + 2e-5 * (0.095 * f64::from(age)).exp());
    let table = |key: &str| {
        let mut csv = format!("{key},group,sex,age,rate\n");
        for (place, group, factor) in
            [("North", "Urban", 1.0), ("North", "Rural", 1.2), ("South", "Urban", 1.5), ("South", "Rural", 1.9)]
        {
            for (sex, own) in [("male", 1.4), ("female", 1.0)] {
                csv.extend(
                    (0..=100).map(|age| format!("{place},{group},{sex},{age},{:.8}\n", rate(factor * own, age))),
                );
            }
        }
        csv.into_bytes()
    };
    let expected = |first: f64, second: f64| [rate(1.4 * first, 69), rate(1.4 * second, 70), rate(first, 75)];
    let fixes = merged(&table("place"), json!({})).unwrap_err().fixes.clone();
    assert_eq!(fixes.len(), 4);
    let mut expectancies = Vec::new();
    for (fix, factor) in fixes.iter().zip([1.2, 1.0, 1.9, 1.5]) {
        rates(&table("place"), fix.patch.clone(), &expected(factor, factor));
        let cohort = merged(&table("place"), fix.patch.clone()).unwrap();
        expectancies.push(cohort.expected.unwrap().life_table().life_expectancy["male"]);
    }
    assert!([1, 0, 3, 2].map(|at| expectancies[at]).is_sorted_by(|a, b| a > b), "{expectancies:?}");

    let half_chosen = merged(&table("place"), json!({"life_table": {"population": "South"}})).unwrap_err();
    rates(&table("place"), half_chosen.fixes[0].patch.clone(), &expected(1.9, 1.9));
    // The patients have a region, so only the group is left to choose.
    let by_region = merged(&table("region"), json!({})).unwrap_err();
    rates(&table("region"), by_region.fixes[1].patch.clone(), &expected(1.0, 1.5));
}
