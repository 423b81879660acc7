//! The bundled examples. Their data is fetched only when one is opened.

use std::sync::LazyLock;

use serde::Deserialize;

use super::{Document, File};
use crate::{
    analysis::Analysis,
    diagnostics::{Error, Result},
};

/// An entry of `data/examples.json`.
#[derive(Debug, PartialEq, Deserialize)]
pub struct Example {
    /// Its name in a link.
    pub name: String,
    /// What it teaches.
    pub topic: String,
    pub title: String,
    pub question: String,
    pub credit: String,
    /// The steps of its guided reading.
    pub reading: Vec<String>,
    pub file: String,
    pub life_table: Option<String>,
    /// The code of the country that its patients lived in.
    pub country: Option<String>,
    analysis: serde_json::Value,
}

pub static EXAMPLES: LazyLock<Vec<Example>> =
    LazyLock::new(|| crate::json::read(include_str!("../../data/examples.json")).unwrap_or_default());

impl Example {
    pub fn named(name: &str) -> Result<&'static Self> {
        EXAMPLES.iter().find(|example| example.name == name).ok_or_else(|| {
            let names: Vec<_> = EXAMPLES.iter().map(|example| example.name.as_str()).collect();
            Error::new(
                "unknown_example",
                format!("There is no example called “{name}”. Choose from {}.", names.join(", ")),
            )
        })
    }

    /// The example as it opens. Its files have no fingerprints until they have been fetched.
    pub fn document(&self) -> Result<Document> {
        let file = |name: &String| File { name: name.clone(), example: Some(self.name.clone()), ..File::default() };
        let document = Document::new(file(&self.file), Analysis::from_json(self.analysis.clone())?);
        Ok(Document { life_table: self.life_table.as_ref().map(file), ..document })
    }
}
