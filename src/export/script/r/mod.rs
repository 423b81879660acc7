//! The script for R.

mod data;
mod flexible;
mod models;

use super::{Translated, plan::Plan, writer::Writer};
use crate::{
    analysis::Kind,
    export::{Language::R, ScriptFiles},
};

/// The code that fits a model, and what a reader must know to compare its output with Plateau's.
#[derive(Default)]
struct Fitting {
    packages: Vec<&'static str>,
    lines: Vec<String>,
    notes: Vec<String>,
}

impl Fitting {
    fn note(&mut self, holds: bool, note: &str) {
        self.notes.extend(holds.then(|| note.to_owned()));
    }

    /// Assigns a call to `fit`, with an argument on each line.
    fn call(&mut self, function: &str, arguments: &[String]) {
        self.lines.push(format!("fit <- {function}("));
        let ends = (1..=arguments.len()).map(|count| if count < arguments.len() { "," } else { "" });
        self.lines.extend(arguments.iter().zip(ends).map(|(argument, end)| format!("  {argument}{end}")));
        self.lines.push(")".to_owned());
    }
}

fn vector<T: AsRef<str>>(items: &[T]) -> String {
    match items {
        [only] => only.as_ref().to_owned(),
        _ => format!("c({})", items.iter().map(T::as_ref).collect::<Vec<_>>().join(", ")),
    }
}

fn strings<T: AsRef<str>>(items: &[T]) -> String {
    vector(&items.iter().map(|item| R.string(item.as_ref())).collect::<Vec<_>>())
}

/// The right side of a formula.
fn sum(terms: &[String]) -> String {
    if terms.is_empty() { "1".to_owned() } else { terms.join(" + ") }
}

/// The formula of the outcome on some terms.
fn formula(plan: &Plan, terms: &[String]) -> String {
    let outcome = &plan.outcome;
    let entry = outcome.entry.as_ref().map(|entry| format!("{entry}, ")).unwrap_or_default();
    format!("Surv({entry}{}, {}) ~ {}", outcome.time, outcome.event, sum(terms))
}

pub fn translate(plan: &Plan, files: &ScriptFiles, script: &mut Writer) -> Translated<()> {
    let fitting = match plan.analysis.model.kind() {
        Kind::KaplanMeier => models::kaplan_meier(plan)?,
        Kind::RelativeSurvival => models::relative_survival(plan)?,
        Kind::Cox => models::cox(plan)?,
        Kind::Ph | Kind::Aft => models::smcure(plan)?,
        Kind::Standard | Kind::Mixture | Kind::NonMixture | Kind::Spline => flexible::fit(plan)?,
        Kind::SplitTime => return Err("no package on CRAN fits the split-time model".to_owned()),
        Kind::Quantile => return Err("no package on CRAN fits quantile regression with cure".to_owned()),
    };
    script.blank();
    for package in ["survival"].iter().chain(&fitting.packages) {
        script.line(format!("library({package})"));
    }
    data::read(plan, files, script)?;
    data::prepare(plan, files, script);
    script.heading("Fit the model.");
    for note in &fitting.notes {
        script.comment(note);
    }
    for line in &fitting.lines {
        script.line(line);
    }
    Ok(())
}

pub fn call_plateau(analysis: &str, arguments: &[String], script: &mut Writer) {
    script.blank();
    script.line("analysis <- tempfile(fileext = \".json\")");
    script.verbatim(&format!(
        "writeLines('{}', analysis, useBytes = TRUE)",
        analysis.replace('\\', "\\\\").replace('\'', "\\'")
    ));
    let arguments: Vec<_> = arguments.iter().map(|it| R.string(it)).collect();
    script.line(format!("arguments <- c({}, \"--analysis\", analysis, \"--json\")", arguments.join(", ")));
    script.line("fit <- jsonlite::fromJSON(system2(\"plateau\", shQuote(arguments), stdout = TRUE))");
    script.line("if (!is.null(fit$error)) stop(fit$error$message)");
    script.line("print(fit$answer$sentence)");
    script.line("print(fit$coefficients)");
}
