//! The bundled examples. Their data is fetched only when one is opened.

use std::sync::LazyLock;

use serde::Deserialize;

use super::{Document, File};
use crate::{
    analysis::Analysis,
    diagnostics::{Error, Result},
    report::Section,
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
    pub reading: Vec<Step>,
    pub file: String,
    pub life_table: Option<String>,
    /// The code of the country that its patients lived in.
    pub country: Option<String>,
    analysis: serde_json::Value,
}

/// A step of a guided reading, with all that “Show me” sets up.
#[derive(Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub text: String,
    /// A patch to the settings that the example opens with. So a step does not depend on those before it.
    settings: Option<serde_json::Value>,
    /// The view to open. It is the Summary if left out, or Compare if the step has `fits`.
    pub view: Option<Section>,
    pub fits: Option<Fits>,
    /// What it refers to: the ids of blocks, and the labels of controls.
    pub shows: Vec<String>,
}

/// The fits that a step compares.
#[derive(Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fits {
    Estimators,
    Distributions,
    /// A fit for each of these patches to the step's settings.
    These(Vec<serde_json::Value>),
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

    /// The settings at a step of its reading.
    pub fn settings_at(&self, step: &Step) -> Result<Analysis> {
        let opening = Analysis::from_json(self.analysis.clone())?;
        step.settings.as_ref().map_or(Ok(opening.clone()), |patch| opening.patched(patch))
    }

    /// The example as it opens. Its files have no fingerprints until they have been fetched.
    pub fn document(&self) -> Result<Document> {
        let file = |name: &String| File { name: name.clone(), example: Some(self.name.clone()), ..File::default() };
        let document = Document::new(file(&self.file), Analysis::from_json(self.analysis.clone())?);
        Ok(Document { life_table: self.life_table.as_ref().map(file), ..document })
    }
}
