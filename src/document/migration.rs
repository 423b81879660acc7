//! What releases before 0.3 kept in a browser: one set of settings, one file of patients and one tracing.

use serde::Deserialize;

use super::{Document, Example, Figure, File, tidied};
use crate::{
    analysis::Analysis,
    export::{Source, Traced},
    report::Kept,
};

/// The settings, which were in local storage. They name their files without fingerprints.
#[derive(Clone, Deserialize)]
pub struct OldSession {
    data: Source,
    life_table: Option<String>,
    analysis: Analysis,
    kept: Vec<Kept>,
    /// Whether the user had agreed to the files being stored.
    pub remember: bool,
    #[serde(default)]
    asks: bool,
    /// The address's fragment at the time.
    pub fragment: String,
}

/// The fingerprints of the files that were stored. One that was not stored has an empty fingerprint.
#[derive(Default)]
pub struct OldFiles {
    pub data: String,
    pub life_table: String,
    pub picture: String,
}

/// The documents for what was stored, with that of the settings first. A tracing belongs to the document of the
/// patients who came from it, and otherwise has its own.
pub fn migrate(session: Option<OldSession>, traced: Option<Traced>, files: OldFiles) -> Vec<Document> {
    let mut documents = Vec::from_iter(session.map(|session| of_session(session, &files)));
    if let Some(traced) = traced {
        let mut figure = Figure::of(&traced);
        if let Some(picture) = &mut figure.picture {
            picture.fingerprint = files.picture;
        }
        let came_from_it = |document: &&mut Document| {
            document.data.as_ref().is_some_and(|data| traced.patients.as_ref() == Some(&data.fingerprint))
        };
        match documents.first_mut().filter(came_from_it) {
            Some(document) => document.figure = Some(figure),
            None if figure == Figure::default() => {}
            None => documents.push(Document { figure: Some(figure), ..Document::default() }),
        }
    }
    documents
}

fn of_session(session: OldSession, files: &OldFiles) -> Document {
    let stored = |name: String, fingerprint: &str| {
        let fingerprint = if session.remember { fingerprint.to_owned() } else { String::new() };
        File { name, fingerprint, example: None }
    };
    let example = session.data.example.as_deref().and_then(|name| Example::named(name).ok()?.document().ok());
    let mut document = Document {
        draft: tidied(session.analysis),
        kept: session.kept.into_iter().map(Into::into).collect(),
        asks: session.asks,
        ..example.unwrap_or_else(|| Document::new(stored(session.data.name, &files.data), Analysis::default()))
    };
    let is_the_examples = |name: &String| document.life_table.as_ref().is_some_and(|own| own.name == *name);
    if let Some(name) = session.life_table.filter(|name| !is_the_examples(name)) {
        document.set_life_table_in_use(stored(name, &files.life_table));
    }
    document.assume_kept_life_tables();
    document
}
