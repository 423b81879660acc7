//! The kind of file that a script reads.

use super::{Translated, plan::Plan};
use crate::{analysis::Separator, export::ScriptFiles};

#[derive(Clone, Copy)]
pub enum Format {
    Text(Separator),
    Workbook,
    Stata,
    Spss,
    Sas,
    SasTransport,
    R,
}

impl Format {
    pub fn of(plan: &Plan, files: &ScriptFiles) -> Translated<Self> {
        let (reading, ending) =
            (plan.fit.table().reading(), files.data.rsplit('.').next().unwrap_or_default().to_lowercase());
        let is_packed = reading.sheet.is_some() || crate::text::is_among(&ending, "zip gz bz2 xz tar tgz");
        Ok(match (ending.as_str(), reading.separator, &reading.encoding) {
            (_, Some(separator), Some(_)) if !is_packed => Self::Text(separator),
            ("xlsx" | "xlsm" | "xls", ..) => Self::Workbook,
            ("dta", ..) => Self::Stata,
            ("sav" | "zsav", ..) => Self::Spss,
            ("sas7bdat", ..) => Self::Sas,
            ("xpt", ..) => Self::SasTransport,
            ("rds", ..) => Self::R,
            _ => {
                return Err(
                    "Plateau does not translate the reading of this kind of file (save it as CSV to get a translation)"
                        .to_owned(),
                );
            }
        })
    }
}

impl Plan<'_> {
    /// The usual cells that stand for a missing value, and the user's own.
    pub fn missing_marks(&self) -> Vec<&str> {
        ["", "NA", ".", "N/A"].into_iter().chain(self.analysis.reading.missing.iter().map(String::as_str)).collect()
    }
}
