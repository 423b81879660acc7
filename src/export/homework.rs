//! A simulated cohort for each student of a class, with an answer key, as a ZIP archive.

use std::io::{Cursor, Write};

use zip::{ZipWriter, write::SimpleFileOptions};

use super::csv_of_columns;
use crate::{
    diagnostics::{Error, Result},
    report::{lab_answers, lab_data},
    simulation::Lab,
};

/// The seeds are the lab's own and those that follow it.
pub fn homework(lab: &Lab, students: usize) -> Result<Vec<u8>> {
    let labs: Vec<_> = (0..students as u64).map(|student| Lab { seed: lab.seed + student, ..*lab }).collect();
    let archive = || -> zip::result::ZipResult<Vec<u8>> {
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        let mut add = |name: String, text: String| -> zip::result::ZipResult<()> {
            archive.start_file(name, SimpleFileOptions::default())?;
            Ok(archive.write_all(text.as_bytes())?)
        };
        add("answer-key.csv".to_owned(), super::csv(&lab_answers(&labs)))?;
        for lab in &labs {
            add(format!("simulated-seed-{}.csv", lab.seed), csv_of_columns(&lab_data(lab)))?;
        }
        Ok(archive.finish()?.into_inner())
    };
    archive().map_err(|error| {
        Error::new("too_large", format!("The archive could not be written ({error}). Ask for fewer students."))
    })
}
