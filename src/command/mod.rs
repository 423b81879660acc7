//! The `plateau` command.

mod arguments;
mod compare;
mod files;
mod fit;
mod inspect;

use std::{io::Write, process::ExitCode};

use arguments::{Arguments, Command};
use clap::Parser;
use serde_json::json;

use crate::{diagnostics::Error, export::printable};

/// What a command prints, and whether its fits converged.
struct Output {
    text: String,
    converged: bool,
}

/// Runs the command. It exits with 0 for a converged fit, 1 for one that did not converge, and 2 for refused input.
pub fn main() -> ExitCode {
    let json = std::env::args_os().any(|argument| argument == "--json");
    let outcome = match Arguments::try_parse() {
        Ok(Arguments { command: Command::Fit(options) }) => fit::fit(&options),
        Ok(Arguments { command: Command::Compare(options) }) => compare::compare(&options),
        Ok(Arguments { command: Command::Inspect(options) }) => inspect::inspect(&options),
        Err(error) if json && error.use_stderr() => {
            Err(Error::new("invalid_argument", error.to_string().trim_start_matches("error: ").trim()))
        }
        Err(error) => error.exit(),
    };
    // A reader that has closed the pipe, as `head` does, has all that it wants.
    let print = |text: &str| drop(std::io::stdout().write_all(text.as_bytes()));
    match outcome {
        Ok(Output { text, converged }) => {
            print(&text);
            ExitCode::from(u8::from(!converged))
        }
        Err(error) => {
            let fixes: String =
                error.fixes.iter().map(|fix| printable(&format!("  {}: {}", fix.label, fix.patch)) + "\n").collect();
            drop(write!(std::io::stderr(), "plateau: {}\n{fixes}", printable(&error.message)));
            print(&if json { format!("{}\n", json!({"error": error})) } else { String::new() });
            ExitCode::from(2)
        }
    }
}

fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}
