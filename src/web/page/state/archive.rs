//! The analyses and files that the browser keeps between visits.
//!
//! Nothing is ever written over. Each change of a document is stored under a new key, and the record that this tab read
//! or wrote before is deleted in the same transaction. So if two tabs change one analysis, both versions are kept.

use std::collections::{BTreeMap, BTreeSet};

use js_sys::Date;
use leptos::{ev, prelude::*, task::spawn_local};
use serde::{Deserialize, Serialize};
use wasm_bindgen::{JsCast, JsValue};

use super::{App, Loaded};
use crate::{
    diagnostics::{Error, Result},
    document::{Document, DocumentId, File, History},
    export::fingerprint,
    json,
    web::page::{browser::storage::Store, pool::Content},
};

/// A file's key is this and its fingerprint.
const FILE: &str = "file/";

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
    digest: String,
    pub title: String,
    pub summary: String,
    pub data: Option<File>,
    pub has_figure: bool,
    /// Whether no model had been chosen and no fit kept.
    is_new: bool,
    /// The fingerprints of the files that are stored only with consent for `data`.
    private: Vec<String>,
    /// Those of the files that tell nothing of the user's patients: a published picture, and a country's rates.
    public: Vec<String>,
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
    async fn all() -> Result<Vec<Self>, JsValue> {
        let read = |key: String| Some(Self { key: key.clone(), ..json::read(&key).ok()? });
        let mut entries: Vec<_> = Store::Analyses.keys().await?.into_iter().filter_map(read).collect();
        entries.sort_by(|one, other| other.time.total_cmp(&one.time));
        Ok(entries)
    }

    pub(super) async fn document(&self) -> Result<Document> {
        let gone = "It has just been changed or forgotten in another tab. Choose it from the list again.";
        let text = Store::Analyses.get(&self.key).await.and_then(|text| text.as_string());
        json::read(&text.ok_or_else(|| Error::new("browser_refused", gone))?).map_err(|fault| {
            let message = format!("This release of Plateau cannot read it ({fault}). Open it in a later release.");
            Error::new("unknown_format", message)
        })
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
    /// The fingerprints of the files that are stored, and of those that the browser would not take.
    stored: RwSignal<BTreeSet<String>>,
    refused: RwSignal<BTreeSet<String>>,
    records: RwSignal<BTreeMap<DocumentId, Record>>,
    /// The keys of the analyses that are being forgotten.
    forgotten: StoredValue<Vec<String>>,
    is_behind: StoredValue<bool>,
    is_writing: StoredValue<bool>,
    has_failed: StoredValue<bool>,
}

impl Archive {
    pub fn has(self, file: &File) -> bool {
        self.stored.with(|stored| stored.contains(&file.fingerprint))
    }

    pub fn was_refused(self, file: &File) -> bool {
        self.refused.with(|refused| refused.contains(&file.fingerprint))
    }

    /// What a file of patients was last called.
    pub(super) fn name_of(self, file: &File) -> Option<String> {
        self.recent.get().into_iter().filter_map(|entry| entry.data).find(|it| it.is_same(file)).map(|it| it.name)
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

    /// Stores the files that are wanted, even those that the browser refused before.
    pub(super) fn store_files_again(self) {
        self.archive.refused.set(BTreeSet::new());
        self.catch_up();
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

    /// Deletes the files that no analysis may keep, and stores those that one may.
    async fn write_files(self) {
        // A tab stores an analysis before its files. So, read in this order, a file's analysis is never missed.
        let keys = Store::Files.keys().await.unwrap_or_default();
        let mut stored: BTreeSet<_> = keys.iter().filter_map(|key| Some(key.strip_prefix(FILE)?.to_owned())).collect();
        let entries = Entry::all().await;
        self.consent.refresh();
        let own = self.archive.records.with_untracked(|records| records.get(&self.id.get_untracked())?.entry.clone());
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
            let is_settled = stored.contains(&file.fingerprint) || untrack(|| self.archive.was_refused(&file));
            let Some(loaded) = self.contents.loaded(&file).filter(|_| !is_settled) else { continue };
            if Store::Files.change(vec![loaded.to_store()]).await.is_ok() {
                stored.insert(file.fingerprint);
            } else {
                self.archive.refused.update(|refused| _ = refused.insert(file.fingerprint));
                self.not_kept(what);
            }
        }
        self.archive.stored.set(stored);
    }

    /// For what is stored at every change, whose notice would otherwise keep coming back.
    pub(super) fn not_kept_once(self, what: &str) {
        if !self.archive.has_failed.get_value() {
            self.archive.has_failed.set_value(true);
            self.not_kept(what);
        }
    }

    fn not_kept(self, what: &str) {
        let message = "This browser's storage is full or switched off. Your analysis is still open, but it may not come \
                       back after a reload. Save a project from the Export menu to keep it, or forget some of the \
                       recent analyses under Start.";
        self.fail(format!("{what} could not be kept in this browser"), Error::new("browser_refused", message));
    }
}
