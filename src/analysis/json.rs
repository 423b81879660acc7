//! Reading, writing and patching an analysis as JSON.

use serde_json::Value as Json;

use super::{Analysis, FORMAT};
use crate::{
    diagnostics::{Error, Result},
    json::{Fault, difference, merge},
};

impl Analysis {
    /// Reads an analysis from JSON text.
    pub fn parse(text: &str) -> Result<Self> {
        let json = serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| {
            Error::new("invalid_analysis", format!("The analysis is not valid JSON: {error}. Correct it there."))
        })?;
        Self::from_json(json)
    }

    /// Reads an analysis from a JSON value. An unknown field or a later format is refused.
    pub fn from_json(json: Json) -> Result<Self> {
        if !json.is_object() {
            return Err(Error::new("invalid_analysis", "The analysis must be a JSON object, in braces."));
        }
        if let Some(format) = json.get("format").filter(|format| format.as_f64() != Some(FORMAT.into())) {
            let message = format!(
                "The analysis has format {format}, and this release of Plateau reads format {FORMAT}. Correct \
                 `format`, or open it in a later release."
            );
            return Err(Error::new("unknown_format", message).in_setting("format"));
        }
        crate::json::read_parsed(&json).map_err(|Fault { path, reason }| {
            let message = format!("The setting `{path}` cannot be read: {reason}. Correct or remove it.");
            Error::new("invalid_analysis", message).in_setting(path)
        })
    }

    /// The analysis as JSON, with its format and without settings left at their default.
    pub fn to_json(&self) -> Json {
        serde_json::to_value(Self { format: Some(FORMAT), ..self.clone() }).unwrap_or_default()
    }

    /// The analysis after a JSON merge patch, such as that of a [`Fix`](crate::diagnostics::Fix).
    pub fn patched(&self, patch: &Json) -> Result<Self> {
        let mut json = self.to_json();
        merge(&mut json, patch);
        Self::from_json(json)
    }

    /// The JSON merge patch that turns this analysis into `other`.
    pub fn patch_to(&self, other: &Self) -> Json {
        difference(&self.to_json(), &other.to_json())
    }
}
