//! Predictions for new patients, and validation.

use proptest::prelude::*;
use serde_json::{Value, json};

use super::{Folder, parsed};
use crate::support::{self, assert_all_close, assert_close, with};

/// The odd rows of a bundled file, counting from 1, and its even rows.
fn halves(name: &str) -> [String; 2] {
    let text = String::from_utf8(support::data(name)).unwrap();
    [1, 0].map(|odd| {
        text.lines()
            .enumerate()
            .filter(|(at, _)| *at == 0 || at % 2 == odd)
            .map(|(_, line)| line.to_owned() + "\n")
            .collect()
    })
}

fn folder_with_model(data: impl AsRef<[u8]>, analysis: &Value, new: &str) -> Folder {
    let folder = Folder::of(data, analysis);
    folder.write("new.csv", new);
    folder.output("fit data.csv --analysis analysis.json --save-project model.json");
    folder
}

fn predict(data: impl AsRef<[u8]>, analysis: &Value, new: &str, times: &str) -> Value {
    parsed(
        &folder_with_model(data, analysis, new).output(&format!("predict model.json new.csv --json --times {times}")),
    )
}

fn numbers<const N: usize>(of: &Value, names: [&str; N]) -> [f64; N] {
    names.map(|name| of[name].as_f64().unwrap_or_else(|| panic!("{name} is not in {of}")))
}

fn gbsg(patch: Value) -> Value {
    with(
        &json!({"derived": {"log_nodes": "log(nodes)"}, "outcome": {"time": "days", "event": "recurred", "unit": "days"}}),
        patch,
    )
}

fn cox() -> Value {
    gbsg(
        json!({"model": {"kind": "cox"}, "categorical": {"grade": 1}, "parts": {"hazard": {"terms": ["grade", "log_nodes", "hormone"]}}}),
    )
}

/// The values are from R's survival: `survfit` of `coxph`, `concordance`, and the weights of `rttright`.
#[test]
fn coxs_predictions_and_their_validation_are_rs_on_a_split_of_gbsg() {
    let [fitted, new] = halves("gbsg");
    let all = predict(fitted, &cox(), &new, "365,1826");
    let names = [
        "survival_365",
        "survival_365_lower",
        "survival_365_upper",
        "survival_1826",
        "survival_1826_lower",
        "survival_1826_upper",
    ];
    assert_all_close(
        &numbers(&all["rows"][0], names),
        &[0.81596396, 0.70438543, 0.88865851, 0.13609933, 0.04470816, 0.27805647],
        1e-6,
    );
    assert_all_close(
        &numbers(&all["rows"][1], names),
        &[0.95712190, 0.92408339, 0.97596776, 0.65067951, 0.50762638, 0.76156645],
        1e-6,
    );
    let validation = &all["validation"];
    assert_close(validation["c_index"].as_f64().unwrap(), 0.67805730, 1e-8);
    assert_close(validation["concordance"]["se"].as_f64().unwrap(), 0.02061767, 1e-8);
    assert_all_close(&numbers(&validation["brier"][0], ["x", "estimate"]), &[365.0, 0.08576383], 1e-7);
    assert_all_close(&numbers(&validation["brier"][1], ["x", "estimate"]), &[1826.0, 0.22373553], 1e-7);
    let groups = validation["calibration"][1]["groups"].as_array().unwrap();
    let total: f64 = groups.iter().map(|group| numbers(group, ["n", "predicted"]).iter().product::<f64>()).sum();
    assert_close(total / 343.0, 0.53208081, 1e-6);
}

/// The values are from flexsurvcure 1.3.3.
#[test]
fn a_mixtures_predictions_are_rs_and_need_no_outcome() {
    let [fitted, new] = halves("gbsg");
    let parts = json!({"cure": {"terms": ["log_nodes", "hormone"]}, "mu": {"terms": ["hormone"]}});
    let analysis = gbsg(
        json!({"outcome": {"analyse_in": "years"}, "model": {"kind": "mixture", "distribution": "lognormal"}, "parts": parts}),
    );
    assert_close(predict(&fitted, &analysis, &new, "1,5")["validation"]["c_index"].as_f64().unwrap(), 0.66649895, 1e-8);
    let all = predict(&fitted, &analysis, "hormone,nodes\n0,16\n0,1\n", "1,5");
    let names = ["survival_1", "survival_5", "cure"];
    assert_all_close(&numbers(&all["rows"][0], names), &[0.887327, 0.299041, 0.060521], 1e-4);
    assert_all_close(&numbers(&all["rows"][1], names), &[0.945746, 0.662475, 0.547622], 1e-4);
    assert_eq!(all["validation"], Value::Null);
}

fn with_everything() -> Value {
    json!({
        "derived": {"log_nodes": "log(nodes)"},
        "groups": {
            "older": {"column": "age", "quantiles": 3},
            "spread": {"column": "extent", "levels": [{"name": "inside", "values": [1, 2]}, {"name": "outside", "values": [3, 4]}]},
        },
        "splines": {"log_nodes": {"df": 2}},
        "where": "obstruction == 0",
        "outcome": {"time": "days", "event": "recurred"},
        "model": {"kind": "mixture"},
        "parts": {"cure": {"terms": ["treatment", "log_nodes", "older", "spread"]}},
    })
}

/// A few rows have other quantiles, levels and centiles than the fitted data, and must not be coded by those.
#[test]
fn a_patient_gets_the_same_prediction_in_any_file_and_in_the_calculator() {
    let colon = String::from_utf8(support::data("colon")).unwrap();
    let first_rows =
        |count: usize| colon.lines().take(1 + count).map(|line| line.to_owned() + "\n").collect::<String>();
    let names = ["cure", "cure_lower", "survival_1000", "survival_1000_upper"];
    let [alone, among_all] = [1, 929].map(|count| predict(&colon, &with_everything(), &first_rows(count), "1000"));
    assert_eq!(numbers(&alone["rows"][0], names), numbers(&among_all["rows"][0], names));

    let folder = Folder::of(&colon, &with_everything());
    let patient = "--patient treatment=Lev+5FU --patient nodes=5 --patient age=43 --patient extent=3";
    let text = folder.output(&format!("fit data.csv --analysis analysis.json --row-predictions rows.csv {patient}"));
    let [cure, ..] = numbers(&alone["rows"][0], names);
    assert!(text.contains(&format!("The probability of cure at the start is {:.1}%", 100.0 * cure)), "{text}");
    assert_eq!(folder.read("rows.csv").lines().nth(1).unwrap().split(',').nth(3).unwrap(), cure.to_string());
}

#[test]
fn each_row_keeps_its_cells_and_says_why_it_has_no_prediction() {
    let new = "id,treatment,nodes,age,extent,obstruction,note\n007,obs,2.0,60,3,0,=1+1\n8,Placebo,2,60,3,0,\n9,Obs,NA,60,3,0,\n\
               10,Obs,0,60,3,0,\n11,Obs,2,6O,3,0,\n12,Obs,90,60,3,0,\n13,Obs,2,60,3,1,-2\n14,Obs,2,60,5,0,\n";
    let text = folder_with_model(support::data("colon"), &with_everything(), new)
        .output("predict model.json new.csv --times 365");
    let rows: Vec<_> =
        csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes()).into_records().flatten().collect();
    let header = "id,treatment,nodes,age,extent,obstruction,note_in_file,cure,cure_lower,cure_upper,survival_365,survival_365_lower,survival_365_upper,note";
    assert_eq!(text.lines().next(), Some(header));
    assert!(
        text.contains("\n007,obs,2.0,60,3,0,'=1+1,0.")
            && text.contains("\n13,Obs,2,60,3,1,-2,0.")
            && text.contains(",6O,"),
        "{text}"
    );
    let notes: Vec<_> = rows[1..].iter().map(|row| (!row[7].is_empty(), &row[13])).collect();
    let expected = [
        (true, ""),
        (false, "treatment is “Placebo”, which is not a level of the fitted model."),
        (false, "nodes is missing."),
        (false, "log_nodes has no finite value."),
        (false, "age is missing or cannot be read."),
        (true, "log_nodes is outside the fitted range of 0 to 3.497."),
        (true, "The filters of the analysis would leave this patient out."),
        (false, "spread is “5”, which is not a level of the fitted model."),
    ];
    assert_eq!(notes, expected);
}

#[test]
fn periods_are_those_of_the_fit_and_relative_survival_is_not_validated() {
    let analysis = json!({
        "groups": {"period": {"column": "diagnosed", "period_years": 4}},
        "outcome": {"time": "years", "event": "died", "background_hazard": "rate"},
        "model": {"kind": "mixture"},
        "parts": {"cure": {"terms": ["period"]}},
    });
    let new = "diagnosed,years,died\n1997-12-31,1,1\n1998-01-01,2,0\n2000-06-01,3,1\n2010-06-01,3,1\n";
    let all = predict(support::data("colorectal"), &analysis, new, "5");
    let cure = |row: usize| all["rows"][row]["cure"].as_f64();
    assert!(cure(0) < cure(1) && cure(1) == cure(2) && cure(3).is_none(), "{all}");
    assert!(all["validation"].is_null() && all["warnings"].to_string().contains("it predicts relative survival"));
}

#[test]
fn what_cannot_be_predicted_is_refused_with_the_way_on() {
    let folder = folder_with_model(support::data("gbsg"), &cox(), "grade,hormone\n1,0\n");
    folder.write("dated.csv", "grade,hormone,nodes\n1,0,2\n");
    folder.output("fit data.csv --time days --event recurred --model kaplan_meier --save-project curve.json");
    for (arguments, words) in [
        ("model.json new.csv", "The model needs nodes"),
        ("data.csv new.csv", "must be a project"),
        ("curve.json dated.csv", "need a model"),
        ("model.json dated.csv --times -1", "--times"),
        ("model.json dated.csv --reading 3", "--reading"),
    ] {
        let (code, _, message) = folder.run(&format!("predict {arguments}"));
        assert!(code == 2 && message.contains(words), "{arguments}: {message}");
    }
    assert!(
        folder.output("predict model.json dated.csv --times 9999").contains(",,,,The model cannot give survival_9999.")
    );
}

#[test]
fn the_fitted_rows_predictions_end_with_their_identifiers() {
    let mut count = 0;
    let data = support::rewritten("gbsg", ",Patient ID,hospital number", |cells| {
        count += 1;
        vec![format!("{},{},H{count}", cells.join(","), 1000 + count)]
    });
    let folder = Folder::of(data, &with(&cox(), json!({"where": "age > 50"})));
    folder.output("fit data.csv --analysis analysis.json --row-predictions rows.csv");
    let text = folder.read("rows.csv");
    let lines: Vec<_> = text.lines().collect();
    assert!(lines[0].starts_with("row,time,event,") && lines[0].ends_with(",Patient ID,hospital number"));
    assert!(lines[1].starts_with("2,403,1,") && lines[1].ends_with(",1002,H2"));
}

/// With covariates that are noise, all of the apparent discrimination is optimism.
#[test]
fn the_bootstrap_removes_most_of_the_optimism_of_a_model_of_noise() {
    let (mut state, names) = (1_u64, Vec::from_iter((1..=12).map(|index| format!("x{index}"))));
    let data = support::rewrite(halves("gbsg")[0].clone().into_bytes(), &format!(",{}", names.join(",")), |cells| {
        let mut noise = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            format!(",{}", state >> 54)
        };
        vec![cells.join(",") + &names.iter().map(|_| noise()).collect::<String>()]
    });
    let analysis = gbsg(json!({"model": {"kind": "cox"}, "parts": {"hazard": {"terms": names}}, "validation": true}));
    let validation = support::run(&data, analysis).validation.unwrap();
    let [apparent, corrected] = numbers(&validation["concordance"], ["estimate", "corrected"]);
    assert!(apparent > 0.55 && apparent - corrected > 0.03 && corrected > 0.47, "{validation}");
    let [apparent, corrected, without] = numbers(&validation["brier"][0], ["estimate", "corrected", "without_model"]);
    assert!(corrected > apparent && corrected > without - 0.005, "{validation}");
    assert_eq!(validation["resamples"], 200);
}

proptest! {
    #![proptest_config(support::seeded(6))]

    /// Every pair is counted here, with many ties in time and in risk, and with weights.
    #[test]
    fn the_c_index_is_that_of_all_the_pairs(rows in prop::collection::vec((1..6_u32, any::<bool>(), 1..4_u32, 1..4_u32), 20..40)) {
        let new = rows.iter().fold("days,recurred,nodes,w\n".to_owned(), |text, (time, event, nodes, weight)| {
            text + &format!("{},{},{nodes},{weight}\n", 100 * time, u8::from(*event))
        });
        let analysis = gbsg(json!({"outcome": {"weight": "w"}, "model": {"kind": "cox"}, "parts": {"hazard": {"terms": ["nodes"]}}}));
        let found = predict(support::with_column("gbsg", "w", |_| 1.0), &analysis, &new, "300")["validation"]["c_index"].as_f64();
        let (mut concordant, mut comparable) = (0.0, 0.0);
        for (first, second) in rows.iter().flat_map(|first| rows.iter().map(move |second| (first, second))) {
            if first.1 && (first.0 < second.0 || first.0 == second.0 && !second.1) {
                let weight = f64::from(first.3 * second.3);
                comparable += weight;
                concordant += weight * (f64::from(first.2 > second.2) + 0.5 * f64::from(first.2 == second.2));
            }
        }
        assert_close(found.unwrap(), concordant / comparable, 1e-12);
    }
}
