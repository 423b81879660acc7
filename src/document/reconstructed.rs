//! Analysing the patients of a tracing, for the first time or again after it has changed.

use super::{Document, File, references::replace_levels};
use crate::{
    analysis::{Analysis, LifeTableMerge, Value},
    export::fingerprint,
    json,
    report::Kept,
};

/// The column that names the arms.
const ARM: &str = "arm";

/// The patients that a tracing gives.
#[derive(Clone, Debug)]
pub struct Reconstructed {
    pub data: File,
    /// Their file's text, with the columns `time`, `event` and `arm` first.
    pub csv: String,
    /// That of the patients whom the document has had until now, if it is at hand.
    pub previous_csv: Option<String>,
    /// The settings to start from.
    pub first: Analysis,
    /// A life table to start with.
    pub life_table: Option<File>,
}

/// One arm's name, and the time and event of each of its patients.
struct Arm {
    name: String,
    exits: Vec<[String; 2]>,
}

fn arms(csv: &str) -> Vec<Arm> {
    let mut arms: Vec<Arm> = Vec::new();
    for row in csv::Reader::from_reader(csv.as_bytes()).records().flatten() {
        let [time, event, name] = [0, 1, 2].map(|column| row.get(column).unwrap_or_default().to_owned());
        match arms.last_mut().filter(|arm| arm.name == name) {
            Some(arm) => arm.exits.push([time, event]),
            None => arms.push(Arm { name, exits: vec![[time, event]] }),
        }
    }
    arms
}

/// What an arm is called now. It is known by its patients, or else by its name, or else by its place.
fn new_name(name: &str, old: &[Arm], new: &[Arm]) -> Option<String> {
    let place = old.iter().position(|arm| arm.name == name);
    let has_its_patients = |arm: &&Arm| place.is_some_and(|place| old[place].exits == arm.exits);
    let in_its_place = place.and_then(|place| new.get(place));
    let found = in_its_place
        .filter(has_its_patients)
        .or_else(|| new.iter().find(has_its_patients))
        .or_else(|| new.iter().find(|arm| arm.name == name))
        .or(in_its_place.filter(|_| old.len() == new.len()));
    found.map(|arm| arm.name.clone())
}

/// Gives the arms their new names wherever the settings mention them, and drops what is about an arm that has gone.
fn rename_arms(analysis: &mut Analysis, rename: &dyn Fn(&str) -> Option<String>) {
    replace_levels(analysis, &mut |column, value| match column {
        ARM => rename(&value.to_string()).map(Value::Text),
        _ => Some(value.clone()),
    });
    let names = std::mem::take(&mut analysis.figures.names);
    analysis.figures.names = names.into_iter().map(|(old, shown)| (rename(&old).unwrap_or(old), shown)).collect();
    for values in analysis.parts.values_mut().flat_map(|predictor| [&mut predictor.start, &mut predictor.fixed]) {
        let renamed = |(term, value): (String, f64)| Some((rename_term(&term, rename)?, value));
        *values = std::mem::take(values).into_iter().filter_map(renamed).collect();
    }
}

/// A coefficient's name, such as `arm=Control`, with the arm's new name.
fn rename_term(term: &str, rename: &dyn Fn(&str) -> Option<String>) -> Option<String> {
    match term.split_once('=') {
        Some((ARM, name)) => Some(format!("{ARM}={}", rename(name)?)),
        _ => Some(term.to_owned()),
    }
}

impl Document {
    fn tracing_fingerprint(&self) -> Option<String> {
        self.figure.as_ref().map(|figure| fingerprint(json::write(&figure.tracing).as_bytes()))
    }

    /// Whether the tracing has changed since it gave the patients.
    pub fn is_behind_its_tracing(&self) -> bool {
        self.analysed_tracing.as_ref().zip(self.tracing_fingerprint()).is_some_and(|(then, now)| *then != now)
    }

    /// The settings stay through any change to the tracing. The kept fits stay if the patients differ only in the names
    /// of their arms.
    pub(super) fn reconstruct(&mut self, Reconstructed { data, csv, previous_csv, first, life_table }: Reconstructed) {
        self.analysed_tracing = self.tracing_fingerprint();
        let Some(previous) = self.data.replace(data.clone()) else {
            // A life table that was opened first is matched by a summary, since the patients have no ages.
            let by_summary = LifeTableMerge { cohort: Some(Default::default()), ..LifeTableMerge::default() };
            let merge = first.life_table.clone().or(self.life_table.is_some().then_some(by_summary));
            self.life_table = self.life_table.take().or(life_table);
            return self.set_draft(Analysis { life_table: merge, ..first });
        };
        let mut draft = self.draft.clone();
        draft.outcome.unit = first.outcome.unit.or(draft.outcome.unit);
        if !previous.is_same(&data) {
            let (old, new) = (arms(&previous_csv.unwrap_or_default()), arms(&csv));
            let rename = |name: &str| new_name(name, &old, &new);
            rename_arms(&mut draft, &rename);
            if new.len() == 1 || old.len() == 1 {
                model_the_arms_as(&mut draft, &first);
            }
            for (column, level) in &first.categorical {
                draft.categorical.entry(column.clone()).or_insert_with(|| level.clone());
            }
            if !old.iter().map(|arm| &arm.exits).eq(new.iter().map(|arm| &arm.exits)) {
                self.kept.clear();
            }
            for fit in &mut self.kept {
                let mut renamed = Kept::from(fit.clone());
                rename_arms(&mut renamed.analysis, &rename);
                for row in &mut renamed.result.coefficients {
                    row.term = rename_term(&row.term, &rename).unwrap_or_default();
                }
                *fit = renamed.into();
            }
        }
        self.set_draft(draft);
    }
}

/// Where one arm has become several, or several have become one, the terms and the groups must follow.
fn model_the_arms_as(draft: &mut Analysis, first: &Analysis) {
    if draft.display.by.is_empty() != first.display.by.is_empty() {
        let mut first = first.clone();
        first.change_model(|model| model.clone_from(&draft.model));
        (draft.parts, draft.categorical, draft.display.by) = (first.parts, first.categorical, first.display.by);
        let comparator = draft.categorical.get(ARM);
        for evidence in draft.extrapolation.iter_mut().flat_map(|lifetime| &mut lifetime.evidence) {
            evidence.arm = comparator.cloned();
        }
    }
}
