//! Tests of the document, on a simulated cohort.

mod actions;
mod offers;
mod pasting;
mod saved;
mod tracings;
mod variables;
mod walks;

use serde_json::{Value, json};

use super::*;
use crate::{cohort::Inputs, export::fingerprint, inference::Fit, report::Kept, table::Table};

/// Sixty patients in two arms and three centres, of whom about a third never have the event.
fn cohort() -> String {
    let row = |at: usize| {
        let (arm, is_cured) = (["A", "B"][at % 2], at.is_multiple_of(3) || at % 10 == 1);
        let years = if is_cured { 8.0 + at as f64 / 30.0 } else { 0.2 + (at * 37 % 50) as f64 / 16.0 };
        format!("{at},{years},{},{arm},{},c{}\n", u8::from(!is_cured), 60 + at * 7 % 10, at / 20)
    };
    (0..60).map(row).fold("id,years,died,arm,age,centre\n".to_owned(), |csv, row| csv + &row)
}

/// A life table whose rates are `level` at age 60.
fn life_table(level: f64) -> String {
    (50..100).fold("age,rate\n".to_owned(), |csv, age| csv + &format!("{age},{}\n", level * 1.09_f64.powi(age - 60)))
}

fn file(name: &str, content: &str) -> File {
    File { name: name.to_owned(), fingerprint: fingerprint(content.as_bytes()), example: None }
}

fn preview(csv: &str) -> Preview {
    Table::read(csv.as_bytes(), &Default::default()).unwrap().preview()
}

/// The cohort's settings, with a merge patch.
fn settings(patch: Value) -> Analysis {
    let outcome = json!({"outcome": {"time": "years", "event": "died", "unit": "years"}});
    tidied(Analysis::from_json(outcome).unwrap().patched(&patch).unwrap())
}

fn document(patch: Value) -> Document {
    Document::new(file("cohort.csv", &cohort()), settings(patch))
}

fn edit(document: &Document, patch: Value) -> Action {
    Action::Edit(document.draft.patched(&patch).unwrap().into())
}

fn edited(document: Document, patch: Value) -> Document {
    let action = edit(&document, patch);
    document.after(action)
}

/// A mixture fitted to the cohort, with at most so many of its replicates.
fn fit_with(patch: Value, life_table: Option<&str>, replicates: usize) -> KeptFit {
    let analysis = settings(json!({"model": {"kind": "mixture"}})).patched(&patch).unwrap();
    let inputs = Inputs::read(cohort().as_bytes(), life_table.map(str::as_bytes), &analysis).unwrap();
    let mut fit = Fit::new(&inputs, &analysis).unwrap();
    fit.absorb((0..fit.replicates_wanted().min(replicates)).map(|index| fit.replicate(index)).collect());
    Kept::new(&fit, None).unwrap().into()
}

fn fit(patch: Value) -> KeptFit {
    fit_with(patch, None, usize::MAX)
}

fn keep(fit: KeptFit) -> Action {
    Action::Keep { fit, data: file("cohort.csv", &cohort()), life_table: None, later: 0 }
}

fn use_life_table(file: File) -> Action {
    let guessed = LifeTableMerge { age: Some("age".to_owned()), ..LifeTableMerge::default() };
    Action::UseLifeTable { file, guessed: guessed.into(), was_awaited: false }
}

fn names(document: &Document) -> Vec<&str> {
    document.kept.iter().map(|fit| fit.name.as_str()).collect()
}
