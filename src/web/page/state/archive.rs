//! The analyses that the browser keeps between visits.
//!
//! Nothing is ever written over. Each change of a document is stored under a new key, and the record that this tab read
//! or wrote before is deleted in the same transaction. So if two tabs change one analysis, both versions are kept.

use std::collections::BTreeMap;

use leptos::{ev, prelude::*, task::spawn_local};
use wasm_bindgen::JsValue;

use super::{App, Entry};
use crate::{
    diagnostics::Error,
    document::{Document, DocumentId, File, History},
    web::page::browser::storage::Store,
};

/// How one of this tab's documents stands in the archive.
#[derive(Clone, Default)]
struct Record {
    /// The digest of the version that was last seen.
    digest: String,
    /// That version's entry, if it is worth listing.
    entry: Option<Entry>,
    /// Its JSON, until that has been written.
    unwritten: Option<String>,
    /// The keys of its earlier versions, until they have been deleted.
    superseded: Vec<String>,
    /// The digest of the version that was opened, until any stored copy of that has been superseded too.
    opened_as: Option<String>,
}

#[derive(Clone, Copy, Default)]
pub struct Archive {
    /// The stored analyses, the newest first.
    pub recent: RwSignal<Vec<Entry>>,
    records: RwSignal<BTreeMap<DocumentId, Record>>,
    /// The keys of the analyses that are being forgotten.
    forgotten: StoredValue<Vec<String>>,
    is_behind: StoredValue<bool>,
    is_writing: StoredValue<bool>,
    has_failed: StoredValue<bool>,
}

impl Archive {
    /// What a file of patients was last called.
    pub(super) fn name_of(self, file: &File) -> Option<String> {
        self.recent.get().into_iter().filter_map(|entry| entry.data).find(|it| it.is_same(file)).map(|it| it.name)
    }

    /// The entry that a document has, or is about to have.
    pub(super) fn entry_of(self, id: DocumentId) -> Option<Entry> {
        self.records.with_untracked(|records| records.get(&id)?.entry.clone())
    }

    /// The keys under which a document is stored, or is about to be.
    pub(super) fn keys_of(self, id: DocumentId) -> Vec<String> {
        let keys = |it: &Record| it.entry.iter().map(|entry| &entry.key).chain(&it.superseded).cloned().collect();
        self.records.with(|records| records.get(&id).map(keys).unwrap_or_default())
    }

    /// The documents of this tab that an entry stands for.
    pub(super) fn documents_of(self, entry: &Entry) -> Vec<DocumentId> {
        let ids = self.records.with(|records| Vec::from_iter(records.keys().copied()));
        ids.into_iter().filter(|id| self.keys_of(*id).contains(&entry.key)).collect()
    }

    /// Says that a document which has just been opened takes the place of some stored ones.
    pub(super) fn continues(self, id: DocumentId, keys: Vec<String>) {
        self.records.update(|records| records.entry(id).or_default().superseded.extend(keys));
    }
}

impl App {
    pub(super) fn follow_archive(self) {
        self.catch_up();
        // Another tab may have stored or forgotten something meanwhile.
        window_event_listener(ev::focus, move |_| self.catch_up());
        Effect::watch(move || self.screen.track(), move |_, _, _| self.catch_up(), false);
    }

    /// Whether an entry is that of the present document.
    pub fn is_open(self, entry: &Entry) -> bool {
        self.archive.keys_of(self.id.get()).contains(&entry.key)
    }

    /// Another analysis of the file that has just been opened, if there is one and the user has not started work yet.
    pub fn earlier_analysis(self) -> Option<Entry> {
        let is_new = self.history.with(History::is_untouched) && self.document.with(Document::is_new);
        let data = self.data.get().filter(|_| is_new)?;
        let is_of_it = |entry: &Entry| entry.data.as_ref().is_some_and(|it| it.is_same(&data) && it.example.is_none());
        self.archive.recent.get().into_iter().find(|it| is_of_it(it) && !it.is_new && !self.is_open(it))
    }

    /// Has a document stored, given its JSON, unless it is unchanged or there is nothing in it to lose.
    pub(super) fn store(self, id: DocumentId, document: &Document, text: String) {
        let entry = Entry::new(document, &text);
        self.archive.records.update(|records| {
            let record = records.entry(id).or_default();
            if record.digest != entry.digest {
                if std::mem::replace(&mut record.digest, entry.digest.clone()).is_empty() {
                    record.opened_as = Some(entry.digest.clone());
                }
                record.superseded.extend(record.entry.take().map(|entry| entry.key));
                (record.entry, record.unwritten) = document.is_worth_listing().then_some((entry, text)).unzip();
            }
        });
        self.catch_up();
    }

    /// Deletes an analysis from the browser and from this tab's history, with the files that no other analysis uses.
    pub fn forget(self, entry: &Entry) {
        let Archive { records, recent, forgotten, .. } = self.archive;
        forgotten.update_value(|keys| keys.push(entry.key.clone()));
        for id in untrack(|| self.archive.documents_of(entry)) {
            forgotten.update_value(|keys| keys.extend(untrack(|| self.archive.keys_of(id))));
            records.update(|records| _ = records.remove(&id));
            self.history.update(|history| history.forget(id));
        }
        recent.update(|recent| recent.retain(|other| other.key != entry.key));
        match entry.data.as_ref().filter(|data| untrack(|| self.archive.name_of(data)).is_none()) {
            Some(data) => self.set_consent(data, false),
            None => self.catch_up(),
        }
    }

    /// Brings the browser's storage into line with this tab. Changes that come meanwhile are written together next.
    pub(super) fn catch_up(self) {
        let Archive { is_behind, is_writing, .. } = self.archive;
        let replace = |flag: StoredValue<bool>, value| flag.try_update_value(|it| std::mem::replace(it, value));
        is_behind.set_value(true);
        if replace(is_writing, true) == Some(false) {
            spawn_local(async move {
                while replace(is_behind, false) == Some(true) {
                    let is_pending =
                        self.archive.records.with_untracked(|it| it.values().any(|it| it.unwritten.is_some()));
                    if self.write_analyses().await.is_err() && is_pending {
                        self.not_kept_once("Your analysis");
                    }
                    self.write_files().await;
                }
                is_writing.set_value(false);
            });
        }
    }

    async fn write_analyses(self) -> Result<(), JsValue> {
        let Archive { records, recent, forgotten, .. } = self.archive;
        let stored = Entry::all().await?;
        let (written, mut deleted) = (records.get_untracked(), forgotten.get_value());
        let mut added = Vec::new();
        for Record { entry, unwritten, superseded, opened_as, .. } in written.values() {
            let copies = stored.iter().filter(|other| entry.is_some() && Some(&other.digest) == opened_as.as_ref());
            deleted.extend(superseded.iter().chain(copies.map(|copy| &copy.key)).cloned());
            added.extend(entry.as_ref().zip(unwritten.as_ref()).map(|(it, text)| (it.key.clone(), Some(text.into()))));
        }
        let outcome =
            Store::Analyses.change(deleted.iter().map(|key| (key.clone(), None)).chain(added).collect()).await;
        let entries = if outcome.is_ok() { Entry::all().await? } else { stored };
        // The list and the records change together, so that the open analysis is always known in the list.
        recent.set(entries);
        outcome?;
        forgotten.update_value(|keys| keys.retain(|key| !deleted.contains(key)));
        records.update(|records| {
            for (record, then) in records.iter_mut().filter_map(|(id, record)| Some((record, written.get(id)?))) {
                record.superseded.retain(|key| !deleted.contains(key));
                record.unwritten.take_if(|_| record.entry == then.entry);
                record.opened_as.take_if(|_| then.opened_as.is_some());
            }
        });
        Ok(())
    }

    /// For what is stored at every change, whose notice would otherwise keep coming back.
    pub(super) fn not_kept_once(self, what: &str) {
        if !self.archive.has_failed.get_value() {
            self.archive.has_failed.set_value(true);
            self.not_kept(what);
        }
    }

    pub(super) fn not_kept(self, what: &str) {
        let message = "This browser's storage is full or switched off. Your analysis is still open, but it may be lost \
                       if you reload the page. To keep it, save a project from the Export menu, or forget some of the \
                       recent analyses under Start.";
        self.fail(format!("{what} could not be kept in this browser"), Error::new("browser_refused", message));
    }
}
