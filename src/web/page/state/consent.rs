//! Which files of patients the user has agreed to keep in this browser.
//!
//! Consent is for a file's content, and is no part of any document. So it is the same in every tab and under any name,
//! another file never inherits it, and neither Undo nor a failure to store the file withdraws it.

use std::collections::BTreeSet;

use leptos::{ev, prelude::*};

use super::App;
use crate::{document::File, json, web::page::browser::storage::Settings};

const KEY: &str = "consent";

/// Fingerprints.
#[derive(Clone, Copy)]
pub struct Consent(RwSignal<BTreeSet<String>>);

fn stored() -> Option<BTreeSet<String>> {
    json::read(&Settings::Browser.get(KEY)?).ok()
}

impl Consent {
    pub(super) fn new() -> Self {
        let consent = Self(RwSignal::default());
        consent.refresh();
        window_event_listener(ev::storage, move |_| consent.refresh());
        consent
    }

    /// Takes in what other tabs have changed.
    pub(super) fn refresh(self) {
        if let Some(stored) = stored().filter(|stored| self.0.with_untracked(|own| own != stored)) {
            self.0.set(stored);
        }
    }

    pub fn is_given(self, data: &File) -> bool {
        self.0.with(|given| given.contains(&data.fingerprint))
    }
}

impl App {
    /// Has a file of patients stored, with its life tables, or deleted.
    pub fn set_consent(self, data: &File, is_given: bool) {
        self.consent.refresh();
        self.consent.0.update(|given| match is_given {
            true => _ = given.insert(data.fingerprint.clone()),
            false => _ = given.remove(&data.fingerprint),
        });
        if Settings::Browser.set(KEY, Some(&self.consent.0.with_untracked(json::write))).is_err() {
            // Without the record, what is stored would be read back in place of what the user has just said.
            let _ = Settings::Browser.set(KEY, None);
        }
        self.store_files_again();
    }
}
