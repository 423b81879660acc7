//! The `plateau` command.

mod arguments;
mod compare;
mod files;
mod fit;
mod inspect;
mod predict;
mod progress;
mod reconstruct;
mod report;
mod settings;

use std::{io::Write, process::ExitCode};

use arguments::{Arguments, Command};
use clap::Parser;
use progress::watched;
use serde_json::json;
use settings::Settings;

use crate::{
    diagnostics::{Error, Fix},
    export::printable,
    report::content::Block,
};

/// What a command prints, and whether its fits converged.
struct Output {
    text: String,
    converged: bool,
}

/// Runs the command. It exits with 0 for a converged fit, 1 for one that did not converge, and 2 for refused input.
pub fn main() -> ExitCode {
    let json = std::env::args_os().any(|argument| argument == "--json");
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(error) if json && error.use_stderr() => {
            let error = Error::new("invalid_argument", error.to_string().trim_start_matches("error: ").trim());
            return refuse(&error, &Settings::default(), false, json);
        }
        Err(error) => error.exit(),
    };
    let (outcome, settings, has_analysis) = match &command {
        Command::Fit(options) => (
            watched(&options.common, |progress| fit::fit(options, progress)),
            &options.common.settings,
            options.analysis.is_some(),
        ),
        Command::Compare(options) => (
            watched(&options.common, |progress| compare::compare(options, progress)),
            &options.common.settings,
            !options.analysis.is_empty(),
        ),
        Command::Predict(options) => (predict::predict(options), &Settings::default(), true),
        Command::Inspect(options) => (inspect::inspect(options), &options.settings, options.analysis.is_some()),
        Command::Reconstruct(options) => (reconstruct::reconstruct(options), &Settings::default(), false),
    };
    match outcome {
        Ok(Output { text, converged }) => {
            print(&text);
            ExitCode::from(u8::from(!converged))
        }
        Err(error) => refuse(&error, settings, has_analysis, json),
    }
}

fn print(text: &str) {
    // A reader that has closed the pipe, as `head` does, has all that it wants.
    let _ = std::io::stdout().write_all(text.as_bytes());
}

/// Reports a refusal, with the flag that mends it. The JSON for someone who wrote an analysis keeps its message.
fn refuse(error: &Error, settings: &Settings, has_analysis: bool, json: bool) -> ExitCode {
    let by_column = || settings.flag_that_names(error.column.as_ref()?);
    let flag = error.setting.as_deref().and_then(settings::flag_of).or_else(by_column);
    let mut message = settings::with_flags_named(&error.message, has_analysis);
    if let Some(flag) = flag.as_ref().filter(|flag| !message.contains(*flag)) {
        message += &format!(" See {flag}.");
    }
    // There is nowhere left to report a failure to.
    let _ = write!(std::io::stderr(), "plateau: {}\n{}", printable(&message), answers(&error.fixes, true));
    if json {
        let mut error = json!(error);
        if !has_analysis {
            error["message"] = message.into();
        }
        if let Some(flag) = flag {
            error["flag"] = flag.into();
        }
        print(&format!("{}\n", json!({"error": error})));
    }
    ExitCode::from(2)
}

/// A line for each fix, with the flags that make it.
fn answers(fixes: &[Fix], clears: bool) -> String {
    let line = |fix: &Fix| printable(&format!("  {}: {}", fix.label, settings::as_flags(&fix.patch, clears))) + "\n";
    fixes.iter().map(line).collect()
}

/// The blocks, with warnings that name flags.
fn with_flags(mut blocks: Vec<Block>, has_analysis: bool) -> Vec<Block> {
    for block in &mut blocks {
        let Block::Warning(warning) = block else { continue };
        warning.message = settings::with_flags_named(&warning.message, has_analysis);
        let ways: Vec<_> = warning.fixes.iter().map(|fix| settings::as_flags(&fix.patch, true)).collect();
        // A fix that has no flag of its own is a change of model, which the message describes better.
        if !ways.is_empty() && !ways.iter().any(|way| way.contains("--set")) && !warning.message.contains("--") {
            warning.message += &format!(" See {}.", ways.join(", or "));
        }
    }
    blocks
}

fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}
