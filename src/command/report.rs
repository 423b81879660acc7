//! The files that hand an analysis on: a report, and a script.

use std::path::{Path, PathBuf};

use super::{arguments::FitOptions, files};
use crate::{
    diagnostics::{Error, Result},
    export::{self, Language, ScriptFiles},
    inference::Fit,
    parallel,
    report::{Manuscript, content::Block},
};

fn ends_in(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

/// The report in the format that its file's name asks for. `compared` are the blocks of any comparison.
pub fn report(path: &Path, fit: &Fit, data_name: &str, compared: Vec<Block>) -> Result<Vec<u8>> {
    if !ends_in(path, "docx") {
        return export::report_with(fit, data_name, compared).map(String::into_bytes);
    }
    let manuscript = Manuscript::new(fit, data_name, &compared)?;
    let drawings = manuscript.drawings();
    let pictures = parallel::map(drawings.len(), |at| export::png_of(&drawings[at], Manuscript::ROOM));
    export::word(&manuscript, pictures.into_iter().collect::<Result<_>>()?)
}

pub fn language_of(path: &Path) -> Result<Language> {
    let language = [Language::R, Language::Stata].into_iter().find(|language| ends_in(path, language.ending()));
    language.ok_or_else(|| {
        Error::new("invalid_argument", "--script needs a name that ends in .R for R, or in .do for Stata.")
    })
}

/// Writes a script, and beside it any rates that it reads. It names the files as the command was given them.
pub fn write_script(path: &Path, fit: &Fit, options: &FitOptions, job: &files::Job) -> Result<()> {
    let name = |path: &PathBuf| path.to_string_lossy().into_owned();
    let rates = path.with_file_name(format!("{}-rates.csv", path.file_stem().unwrap_or_default().to_string_lossy()));
    let (data, life_table) = (&options.common.data, &options.common.life_table);
    let is_held = data.file_name().is_none_or(|own| own.to_string_lossy() != job.data.name);
    let held = job.life_table.iter().map(|file| file.name.clone());
    let files = ScriptFiles {
        data: if is_held { job.data.name.clone() } else { name(data) },
        life_table: if life_table.is_empty() { held.collect() } else { life_table.iter().map(name).collect() },
        rates: name(&rates),
    };
    let script = export::script(fit, language_of(path)?, &files)?;
    if let Some(content) = &script.rates {
        files::write(&rates, content)?;
        eprintln!("plateau: note: the script reads the life table's rates from {}.", export::printable(&files.rates));
    }
    files::write(path, script.text)
}
