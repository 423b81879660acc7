//! The script for Stata.

mod data;
mod models;

use super::{
    Translated,
    plan::Plan,
    writer::{Writer, is_special_in_stata},
};
use crate::export::ScriptFiles;

/// What a file is called in a script if its own name would mean something to Stata or to a shell.
fn safe_file(name: &str, script: &mut Writer, is_unsafe: impl Fn(char) -> bool) -> String {
    let safe = name.replace(|it| is_special_in_stata(it) || is_unsafe(it), "_");
    if safe != name {
        script.comment(&format!("First rename the file {name} to {safe}, since Stata cannot quote its name."));
    }
    format!("\"{safe}\"")
}

pub fn translate(plan: &Plan, files: &ScriptFiles, script: &mut Writer) -> Translated<()> {
    script.comment("Plateau's tests cannot run Stata, so compare the output with the estimates at the end.");
    data::read(plan, files, script)?;
    data::prepare(plan, files, script);
    models::fit(plan, script)
}

pub fn call_plateau(analysis: &str, arguments: &[String], script: &mut Writer) {
    script.blank();
    script.line("tempfile analysis output");
    script.line("file open handle using \"`analysis'\", write text");
    // JSON can spell any character by its number, so none is left that ends these quotes or starts a macro or a comment.
    let spelled =
        |letter: char| if "$`'/".contains(letter) { format!("\\u{:04x}", u32::from(letter)) } else { letter.into() };
    for line in analysis.lines() {
        script.verbatim(&format!("file write handle `\"{}\"' _n", line.chars().map(spelled).collect::<String>()));
    }
    script.line("file close handle");
    let is_flag = |word: &str| matches!(word, "fit" | "--life-table");
    let word =
        |word: &String| if is_flag(word) { word.clone() } else { safe_file(word, script, |it| "%!".contains(it)) };
    let words: Vec<_> = arguments.iter().map(word).collect();
    script.verbatim(&format!("shell plateau {} --analysis \"`analysis'\" > \"`output'\"", words.join(" ")));
    script.line("type \"`output'\"");
}
