//! The files that the browser keeps between visits: those that a stored analysis uses and may keep.

use std::collections::{BTreeMap, BTreeSet};

use leptos::prelude::*;
use wasm_bindgen::{JsCast, JsValue};

use super::{App, Entry, Loaded};
use crate::{
    document::File,
    web::page::{browser::storage::Store, pool::Content},
};

/// A file's key is this and its fingerprint.
const FILE: &str = "file/";

/// The fingerprints of the files that are stored, and of those that the browser would not take.
#[derive(Clone, Copy, Default)]
pub struct StoredFiles {
    stored: RwSignal<BTreeSet<String>>,
    refused: RwSignal<BTreeSet<String>>,
}

impl StoredFiles {
    pub fn has(self, file: &File) -> bool {
        self.stored.with(|stored| stored.contains(&file.fingerprint))
    }

    pub fn was_refused(self, file: &File) -> bool {
        self.refused.with(|refused| refused.contains(&file.fingerprint))
    }
}

impl Loaded {
    pub(super) async fn stored(file: &File) -> Option<Self> {
        let bytes = Store::Files.get(&format!("{FILE}{}", file.fingerprint)).await?.dyn_into().ok()?;
        Some(Self { file: file.clone(), content: Content::new(bytes) })
    }

    /// The change to the store of files that keeps it.
    pub(super) fn to_store(&self) -> (String, Option<JsValue>) {
        (format!("{FILE}{}", self.file.fingerprint), Some(self.content.bytes.clone().into()))
    }
}

impl App {
    /// Stores the files that are wanted, even those that the browser refused before.
    pub(super) fn store_files_again(self) {
        self.stored_files.refused.set(BTreeSet::new());
        self.catch_up();
    }

    /// Deletes the files that no analysis may keep, and stores those that one may.
    pub(super) async fn write_files(self) {
        // A tab stores an analysis before its files. So, read in this order, a file's analysis is never missed.
        let keys = Store::Files.keys().await.unwrap_or_default();
        let mut stored: BTreeSet<_> = keys.iter().filter_map(|key| Some(key.strip_prefix(FILE)?.to_owned())).collect();
        let entries = Entry::all().await;
        self.consent.refresh();
        let own = self.archive.entry_of(self.id.get_untracked());
        let mut wanted = BTreeMap::new();
        for entry in entries.iter().flatten().chain(&own) {
            if entry.data.as_ref().is_some_and(|data| untrack(|| self.consent.is_given(data))) {
                wanted.extend(entry.private.iter().map(|file| (file.clone(), "The data")));
            }
            wanted.extend(entry.public.iter().map(|file| (file.clone(), "A picture or a life table")));
        }
        let unwanted: Vec<_> =
            stored.iter().filter(|it| entries.is_ok() && !wanted.contains_key(*it)).cloned().collect();
        if Store::Files.change(unwanted.iter().map(|file| (format!("{FILE}{file}"), None)).collect()).await.is_ok() {
            stored.retain(|file| !unwanted.contains(file));
        }
        for (fingerprint, what) in wanted {
            let file = File { fingerprint, ..File::default() };
            let is_settled = stored.contains(&file.fingerprint) || untrack(|| self.stored_files.was_refused(&file));
            let Some(loaded) = self.contents.loaded(&file).filter(|_| !is_settled) else { continue };
            if Store::Files.change(vec![loaded.to_store()]).await.is_ok() {
                stored.insert(file.fingerprint);
            } else {
                self.stored_files.refused.update(|refused| _ = refused.insert(file.fingerprint));
                self.not_kept(what);
            }
        }
        self.stored_files.stored.set(stored);
    }
}
