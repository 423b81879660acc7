//! Every format gives the table that its CSV gives, and a damaged file is refused.

use std::io::{Cursor, Read, Write};

use plateau::{
    analysis::Reading,
    cohort::guess,
    table::{Table, bundle},
};
use proptest::{prelude::*, sample::select};
use rust_xlsxwriter::{Chart, ChartType, Workbook};
use serde_json::{Value, json};

use crate::support::*;

const LABELLED: [&str; 5] = ["trial.dta", "trial_old.dta", "trial.sav", "trial.zsav", "trial_labelled.rds"];
const PLAIN: [&str; 5] = ["trial.rds", "trial.xpt", "trial.sas7bdat", "trial.xls", "trial.ods"];

fn trial(name: &str) -> Vec<u8> {
    file(&format!("formats/{name}"))
}

fn table(bytes: &[u8]) -> Table {
    Table::read(bytes, &Reading::default()).unwrap()
}

fn refusal(bytes: &[u8]) -> String {
    Table::read(bytes, &Reading::default()).unwrap_err().code.clone()
}

/// Every cell but those of `died`, whose labels differ from the CSV's codes.
fn cells(table: &Table) -> Vec<Vec<String>> {
    let columns = table.columns().iter().filter(|column| column.name != "died");
    columns.map(|column| (0..table.rows()).map(|row| column.cell(row)).chain([column.name.clone()]).collect()).collect()
}

fn analysis() -> Value {
    json!({
        "outcome": {"time": "days", "event": "died"}, "model": {"kind": "mixture"}, "categorical": {"arm": "placebo"},
        "parts": {"cure": {"terms": ["arm", "nodes"]}},
    })
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A file without its compression, which would otherwise catch all damage by its checksum.
fn unpacked(name: &str) -> Vec<u8> {
    let (packed, mut bytes) = (trial(name), Vec::new());
    match packed[0] {
        0x1f => flate2::read::GzDecoder::new(&packed[..]).read_to_end(&mut bytes),
        0xfd => lzma_rust2::XzReader::new(&packed[..], false).read_to_end(&mut bytes),
        b'B' => bzip2::read::BzDecoder::new(&packed[..]).read_to_end(&mut bytes),
        _ => return packed,
    }
    .unwrap();
    bytes
}

#[test]
fn every_format_gives_the_cells_and_the_fit_of_the_csv() {
    let csv = trial("trial.csv");
    let expected = run(&csv, analysis());
    assert_eq!(expected.n, 57);
    let wrapped = [
        gzipped(&csv),
        gzipped(&trial("trial.dta")),
        zipped(&[
            ("study/trial.sav", &trial("trial.sav")),
            ("__MACOSX/._trial.sav", b"a,b\n1,2\n"),
            ("a.pdf", b"%PDF"),
        ]),
        gzipped(&bundle(&[("README", b"Simulated"), ("trial.csv", &csv)])),
    ];
    for bytes in LABELLED.into_iter().chain(PLAIN).map(trial).chain(wrapped) {
        assert_eq!(cells(&table(&bytes)), cells(&table(&csv)));
        let result = run(&bytes, analysis());
        assert_close(result.log_likelihood.unwrap(), expected.log_likelihood.unwrap(), 1e-8);
        let high = |result| coefficient(result, "cure", "arm=high").value.estimate.unwrap();
        assert_close(high(&result), high(&expected), 1e-6);
    }
}

#[test]
fn labels_the_order_of_levels_and_kinds_of_missing_value_are_kept() {
    let column = |name, column| table(&trial(name)).preview().columns.into_iter().find(|it| it.name == column).unwrap();
    for name in LABELLED.into_iter().chain(["trial.rds"]) {
        assert_eq!(column(name, "arm").levels, ["placebo", "low", "high"], "{name}");
        assert_eq!(column(name, "days").annotations.label, "Days from diagnosis", "{name}");
    }
    let kinds = [(".a refused", "trial.dta"), (".a refused", "trial_labelled.rds"), ("99 refused", "trial.sav")];
    for (kind, name) in kinds.into_iter().chain([(".a", "trial.xpt"), (".a", "trial.sas7bdat")]) {
        let nodes = column(name, "nodes");
        assert_eq!((nodes.missing, nodes.annotations.missing), (3, [(kind.to_owned(), 2)].into()), "{name}");
    }
}

#[test]
fn a_labelled_value_is_named_by_its_label_or_by_its_code() {
    let fit = |patch| numbers(&run(&trial("trial.dta"), with(&analysis(), patch)));
    let named = |event: Value, arm: Value, sex: Value| {
        let predict = json!([{"quantity": "cure", "at": {"arm": arm, "nodes": 2}}]);
        fit(
            json!({"outcome": {"event_value": event}, "categorical": {"arm": arm}, "rows": {"sex": [sex]}, "predict": predict}),
        )
    };
    assert_eq!(named(json!(1), json!(2), json!(2)), named(json!("dead"), json!("low"), json!("female")));
    let as_codes = with(&analysis(), json!({"reading": {"types": {"arm": "number"}}, "categorical": null}));
    assert!(coefficient(&run(&trial("trial.dta"), as_codes), "cure", "arm").value.se.is_some());
}

#[test]
fn labels_that_contradict_the_codes_are_asked_about() {
    let mut bytes = trial("trial.dta");
    let at = bytes.windows(11).position(|window| window == b"alive\0dead\0").unwrap();
    bytes[at..at + 11].copy_from_slice(b"dead\0\0lost\0");
    assert_eq!(try_run(&bytes, analysis()).unwrap_err().code, "ambiguous_event");
}

#[test]
fn a_file_with_several_tables_asks_which() {
    let csv = trial("trial.csv");
    for (bytes, names) in [
        (trial("workspace.rda"), ["codes", "trial"]),
        (zipped(&[("a.csv", b"x,y\n1,2\n"), ("b.csv", &csv)]), ["a.csv", "b.csv"]),
    ] {
        let error = Table::read(&bytes, &Reading::default()).unwrap_err();
        assert_eq!(error.fixes.iter().map(|fix| &fix.label).collect::<Vec<_>>(), names);
        let chosen = Table::read(&bytes, &Reading { sheet: Some(names[1].into()), ..Reading::default() }).unwrap();
        assert_eq!(cells(&chosen), cells(&table(&csv)));
    }
}

#[test]
fn a_chart_sheet_is_passed_over() {
    let (mut workbook, mut chart) = (Workbook::new(), Chart::new(ChartType::Line));
    chart.add_series().set_values("Rates!$B$2:$B$3");
    workbook.add_chartsheet().insert_chart(0, 0, &chart).unwrap();
    let sheet = workbook.add_worksheet().set_name("Rates").unwrap().write_row(0, 0, ["age", "mx"]).unwrap();
    sheet.write_row_matrix(1, 0, [[60.0, 0.01], [61.0, 0.02]]).unwrap();
    let bytes = workbook.save_to_buffer().unwrap();
    assert_eq!(table(&bytes).rows(), 2);
    assert_eq!(plateau::table::LifeTable::read(&bytes, &Default::default()).unwrap().preview().ages, [60, 61]);
}

#[test]
fn a_file_that_unpacks_past_the_limit_is_refused() {
    assert_eq!(refusal(&gzipped(&vec![b'1'; 1 << 20]).repeat(501)), "too_large");
    assert_eq!(refusal(&(0..9).fold(trial("trial.csv"), |bytes, _| gzipped(&bytes))), "not_a_table");
}

#[test]
fn a_file_cut_short_is_refused() {
    for name in LABELLED.into_iter().chain(PLAIN) {
        let bytes = unpacked(name);
        for percent in [30, 50, 70] {
            assert_eq!(refusal(&bytes[..bytes.len() * percent / 100]), "not_a_table", "{name} at {percent}%");
        }
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn a_mutated_file_is_read_or_refused(
        name in select(&["trial.dta", "trial_old.dta", "trial.sav", "trial.zsav", "trial.rds", "trial_labelled.rds", "workspace.rda", "trial.xpt", "trial.sas7bdat", "tar"][..]),
        changes in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), Just(0), Just(0x7f), Just(0xff)]), 1..4),
    ) {
        let mut bytes = if name == "tar" { bundle(&[("a", b"t,d\n1,1\n"), ("b", b"")]) } else { unpacked(name) };
        // Most of some files is padding, where a change does nothing.
        let places: Vec<_> = (0..bytes.len() - 3).filter(|&at| bytes[at..at + 4].iter().any(|byte| !b"\0 ".contains(byte))).collect();
        for (place, byte) in changes {
            bytes[*place.get(&places)] = byte;
        }
        match Table::read(&bytes, &Reading::default()) {
            Ok(table) => prop_assert!(guess(&table.preview()).outcome.time.is_none_or(|time| table.find(&time).is_some())),
            Err(error) => prop_assert!(error.message.ends_with('.'), "{}", error),
        }
    }
}
