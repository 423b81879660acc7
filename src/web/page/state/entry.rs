//! A stored analysis, as the list of recent ones knows it.

use js_sys::Date;
use serde::{Deserialize, Serialize};
use wasm_bindgen::JsValue;

use crate::{
    diagnostics::{Error, Result},
    document::{Document, File},
    export::fingerprint,
    json,
    web::page::browser::storage::Store,
};

/// What the list of recent analyses needs to know of one. As JSON it is the record's key, so the list is read without
/// reading any document.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Entry {
    #[serde(skip)]
    pub key: String,
    /// When it was stored, in milliseconds since 1970.
    pub time: f64,
    /// Makes the key differ from every other.
    nonce: u32,
    /// The fingerprint of the document's JSON.
    pub(super) digest: String,
    pub title: String,
    pub summary: String,
    pub data: Option<File>,
    pub has_figure: bool,
    /// Whether no model had been chosen and no fit kept.
    pub(super) is_new: bool,
    /// The fingerprints of the files that are stored only with consent for `data`.
    pub(super) private: Vec<String>,
    /// Those of the files that tell nothing of the user's patients: a published picture, and a country's rates.
    pub(super) public: Vec<String>,
}

impl Entry {
    pub(super) fn new(document: &Document, text: &str) -> Self {
        let fingerprints = |files: &mut dyn Iterator<Item = &File>| {
            files.filter(|file| file.example.is_none()).map(|file| file.fingerprint.clone()).collect()
        };
        let entry = Self {
            key: String::new(),
            time: Date::now(),
            nonce: getrandom::u32().unwrap_or_default(),
            digest: fingerprint(text.as_bytes()),
            title: document.title().to_owned(),
            summary: document.summary(),
            data: document.data.clone(),
            has_figure: document.figure.is_some(),
            is_new: document.is_new(),
            private: fingerprints(&mut document.tables()),
            public: fingerprints(&mut document.picture().into_iter().chain(&document.country_rates)),
        };
        Self { key: json::write(&entry), ..entry }
    }

    /// Those that are stored, the newest first.
    pub(super) async fn all() -> Result<Vec<Self>, JsValue> {
        let read = |key: String| Some(Self { key: key.clone(), ..json::read(&key).ok()? });
        let mut entries: Vec<_> = Store::Analyses.keys().await?.into_iter().filter_map(read).collect();
        entries.sort_by(|one, other| other.time.total_cmp(&one.time));
        Ok(entries)
    }

    pub(super) async fn document(&self) -> Result<Document> {
        let gone = "This analysis has just been changed or forgotten in another tab. Choose it from the list again.";
        let text = Store::Analyses.get(&self.key).await.and_then(|text| text.as_string());
        json::read(&text.ok_or_else(|| Error::new("browser_refused", gone))?).map_err(|fault| {
            let message = format!(
                "This release of Plateau cannot read this analysis ({fault}). Open it in a later \
                                   release."
            );
            Error::new("unknown_format", message)
        })
    }
}
