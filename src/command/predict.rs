//! `plateau predict`.

use serde_json::json;

use super::{
    Output,
    arguments::{Common, PredictOptions},
    files::{self, Job},
    fit::run,
    progress::{Progress, watched},
    to_json,
};
use crate::{
    analysis::Reading,
    diagnostics::{Error, Result},
    export::{Project, printable},
    report::NewPatients,
};

pub fn predict(options: &PredictOptions) -> Result<Output> {
    let common = Common {
        data: options.data.clone().unwrap_or_else(|| options.project.clone()),
        life_table: options.life_table.clone(),
        json: options.json,
        threads: options.threads,
        report: None,
        settings: Default::default(),
    };
    watched(&common, |progress| predict_with(options, &common, progress))
}

fn predict_with(options: &PredictOptions, common: &Common, progress: &Progress) -> Result<Output> {
    if options.data.is_none() && !Project::is_project(&files::read(&options.project)?) {
        let message = "The first file must be a project. Save one with `plateau fit --save-project`, or in the page.";
        return Err(Error::new("invalid_argument", message));
    }
    let mut job = Job::open(common, options.data.as_ref().map(|_| options.project.as_path()))?;
    if !options.times.is_empty() {
        job.analysis.display.times.clone_from(&options.times);
    }
    let (fit, bytes) = (run(&job, &job.analysis, progress)?, files::read(&options.file)?);
    progress.say("Predicting");
    let given = options.reading.as_deref().map(|text| {
        crate::json::read(text).map_err(|fault| {
            Error::new("invalid_argument", format!("--reading is not the JSON of a `reading` ({fault}). Correct it."))
        })
    });
    let reading: Reading = given.transpose()?.unwrap_or_default();
    let patients = NewPatients::read(&fit, &bytes, &reading).map_err(with_reading_flag)?;
    if options.json {
        let (validation, warnings) = patients.validation_and_warnings();
        let validation = validation.map(|it| it.to_json());
        let all = json!({"rows": patients.json_rows()?, "validation": validation, "warnings": warnings});
        return Ok(Output { text: to_json(&all), converged: true });
    }
    for warning in patients.warnings() {
        eprintln!("plateau: note: {}", printable(&crate::analysis::in_plain_words(&warning.message)));
    }
    Ok(Output { text: patients.csv(None)?, converged: true })
}

/// An error in the file of new patients, whose answers are values of --reading and not settings of the analysis.
fn with_reading_flag(error: Error) -> Error {
    let readings = error
        .fixes
        .iter()
        .filter_map(|fix| Some(format!(" {}: --reading '{}'.", fix.label, fix.patch.get("reading")?)));
    let message = crate::analysis::in_plain_words(&error.message) + &readings.collect::<String>();
    let own = Error::new(&error.code, message);
    let own = error.column.iter().fold(own, |own, column| own.in_column(column));
    error.row.into_iter().fold(own, Error::in_row)
}
