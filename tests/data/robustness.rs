//! Whatever the input, there is an answer or a refusal, and never a panic.

use std::cell::RefCell;

use plateau::{
    analysis::{Analysis, Choice, Distribution, Kind, LifeTableMerge, Reading},
    export, figures,
    report::{self, Section, content::Block},
    table::{LifeTable, Table},
};
use proptest::{prelude::*, sample::select, test_runner::TestRunner};
use serde_json::json;

use crate::support::*;

const PIECES: &[&str] = &[
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\n",
    "\r",
    "\"",
    "1",
    "0",
    "-1",
    "1,5",
    "1.234",
    "1e999",
    ".",
    "NA",
    "age",
    "rate",
    "sex",
    "year",
    "Male",
    "Female",
    "110+",
    "2000",
    "31/12/99",
    "01jan2000",
    "é",
    "\u{feff}",
    "\u{0}",
    "#",
    "Year Age mx\n",
    "a,b\n",
    "PK\u{3}\u{4}",
];

fn read(bytes: &[u8]) {
    match Table::read(bytes, &Reading::default()) {
        Ok(table) => assert!(table.preview().rows > 0),
        Err(error) => assert!(error.message.ends_with('.'), "{error}"),
    }
    if let Ok(table) = LifeTable::read(bytes, &LifeTableMerge::default()) {
        assert!(table.preview().ages.is_sorted());
    }
    drop(LifeTable::column_names(bytes, &Reading::default()));
}

fn row() -> impl Strategy<Value = String> {
    let time = prop_oneof![(0..6).prop_map(f64::from), 0.0..50.0, Just(1e-9), Just(1e7)];
    let design = (select(&[0.0, 1e-3, 1.0, 40.0][..]), select(&[1e-6, 0.3, 1.0, 50.0][..]), 0..4);
    (time, 0..2, -3..4, select(&["a", "b"][..]), select(&[0.0, 0.01, 0.5][..]), design).prop_map(
        |(t, d, x, g, rate, (width, w, c)): (f64, _, _, _, _, _)| {
            format!("{t},{d},{x},{g},{rate},{},{},{w},{c},{}\n", t + width, t.floor(), t * f64::from(c) / 4.0)
        },
    )
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn the_readers_take_any_bytes(bytes in prop::collection::vec(any::<u8>(), 0..200), pieces in prop::collection::vec(select(PIECES), 0..40)) {
        read(&bytes);
        read(pieces.concat().as_bytes());
    }

    #[test]
    fn the_readers_take_a_damaged_life_table(place in 0..300_usize, length in 0..20_usize, piece in select(PIECES)) {
        let mut bytes = include_bytes!("files/hmd_rates.txt").to_vec();
        bytes.splice(place..place + length, piece.bytes());
        read(&bytes);
    }
}

#[test]
fn every_model_and_its_report_take_any_small_cohort() {
    let models = (select(Kind::ALL), select(Distribution::ALL), select(Kind::Quantile.methods()));
    let terms = prop::sample::subsequence(vec!["x", "g"], 0..=2);
    let rounded = |how| json!({"time": "whole", "time_rounding": how});
    let times = select(vec![json!({}), json!({"time_upper": "u"}), rounded("down"), rounded("up")]);
    let weights = json!({"weight": "w", "weight_type": "probability"});
    let sampling = select(vec![json!({}), weights, json!({"cluster": "c"}), json!({"entry": "t0"})]);
    let cases = (prop::collection::vec(row(), 1..25), models, terms, any::<bool>(), times, sampling);
    let fitted = RefCell::new(Vec::new());
    let outcome = TestRunner::new(seeded(300)).run(&cases, |(rows, (kind, distribution, method), terms, background, times, sampling)| {
        let model = json!({"kind": kind, "distribution": distribution, "method": method, "split": 2, "iterations": 6, "grid": 10});
        let outcome = json!({"time": "t", "event": "d", "background_hazard": (background && !matches!(kind, Kind::Ph | Kind::Aft | Kind::Quantile)).then_some("rate")});
        let mut analysis = Analysis::from_json(json!({"outcome": outcome, "model": model, "inference": {"replicates": 3}})).unwrap();
        for design in [times, sampling] {
            analysis = analysis.patched(&json!({"outcome": design})).unwrap();
        }
        for part in [analysis.model.cure_part(), analysis.model.latency_part()] {
            analysis.parts.entry(part).or_default().terms = terms.iter().map(|term| term.to_string()).collect();
        }
        if let Ok(fit) = try_fit(format!("t,d,x,g,rate,u,whole,w,c,t0\n{}", rows.concat()).as_bytes(), None, analysis.honoured().to_json()) {
            fitted.borrow_mut().push(kind);
            let result = fit.result().unwrap();
            prop_assert!(result.coefficients.iter().all(|row| row.value.se.is_none() || result.is_best_fit() && !row.unbounded));
            let [lower, upper] = result.follow_up.unwrap().range.unwrap();
            prop_assert!(0.0 <= lower && lower <= upper && upper <= 1.0);
            for section in [Section::Summary, Section::Checks, Section::Diagnostics, Section::Methods] {
                let blocks = report::section(&fit, section).unwrap();
                // JSON cannot hold a NaN, so this fails if any number is one.
                let sent: Vec<Block> = serde_json::from_value(json!(blocks)).unwrap();
                let drawn: String = sent.iter().filter_map(|it| if let Block::Figure(figure) = it { Some(figures::svg(figure, 500.0)) } else { None }).collect();
                prop_assert!(!(export::text(&sent) + &drawn).contains("NaN"));
            }
        }
        Ok(())
    });
    outcome.unwrap();
    // A refusal passes, so there must be enough fits for the test to mean something.
    let fitted = fitted.into_inner();
    assert!(fitted.len() >= 100 && Kind::ALL.iter().all(|kind| fitted.contains(kind)), "{}: {fitted:?}", fitted.len());
}
