//! `plateau reconstruct`.

use std::{io::Write, path::Path};

use super::{Output, arguments::ReconstructOptions, files};
use crate::{
    diagnostics::{Error, Result},
    export,
    reconstruction::{Reconstruction, Reported, read_pairs},
    report, text,
};

/// A file's two columns. A refusal names the file.
fn pairs(path: &Path) -> Result<Vec<[f64; 2]>> {
    read_pairs(&files::read(path)?).map_err(|error| {
        let named = Error::new(&error.code, format!("In {}: {error}", path.display()));
        error.row.into_iter().fold(named, Error::in_row)
    })
}

pub fn reconstruct(options: &ReconstructOptions) -> Result<Output> {
    let at_risk = options.at_risk.as_deref().map(pairs).transpose()?.unwrap_or_default();
    let reported = Reported { at_risk, patients: options.patients, events: options.events };
    let found = Reconstruction::new(&pairs(&options.curve)?, &reported).map_err(|error| match error.code.as_str() {
        "missing_setting" => Error::new(&error.code, format!("{error} See --at-risk and --patients.")),
        "invalid_events" => Error::new(&error.code, format!("{error} See --events.")),
        _ => error,
    })?;
    let (gaps, median) = (found.gaps(), |median: Option<f64>| median.map_or("not reached".to_owned(), text::brief));
    let summary = format!(
        "Reconstructed {} with {}. Their curve differs from the traced curve by at most {} percentage points, and by \
         {} on average. The median is {} for the reconstructed curve, and {} for the traced curve.",
        text::counted(found.exits.len(), "patient"),
        text::counted(found.events(), "event"),
        text::decimals(100.0 * gaps.largest, 2),
        text::decimals(100.0 * gaps.mean, 2),
        median(found.median()),
        median(found.curve.falls_to(0.5))
    );
    for line in [summary].into_iter().chain(found.tidying()).chain(found.warnings.iter().map(|it| it.message.clone())) {
        // The patients matter more than a note that cannot be shown.
        let _ = writeln!(std::io::stderr(), "plateau: {line}");
    }
    let patients = report::reconstructed_patients(&[(options.arm.as_deref().unwrap_or_default(), &found)]);
    Ok(Output { text: export::csv(&patients), converged: true })
}
