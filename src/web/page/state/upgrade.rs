//! Moving what releases before 0.3 stored into the archive. The old copies are deleted only once that has succeeded.

use leptos::{prelude::*, task::spawn_local};
use wasm_bindgen::{JsCast, JsValue};

use super::{App, Entry, Loaded, Notice, Screen};
use crate::{
    document::{Document, OldFiles, OldSession, migrate},
    export::Traced,
    json,
    web::page::browser::storage::{Settings, Store},
};

/// Their key in local storage, and their keys in the store of files.
const SESSION: &str = "session";
const FILES: [&str; 4] = ["data", "life_table", "picture", "figure"];

pub fn old_session() -> Option<OldSession> {
    json::read(&Settings::Browser.get(SESSION)?).ok()
}

async fn old_file(key: &str) -> Option<Loaded> {
    Some(Loaded::new("", Store::Files.get(key).await?.dyn_into().ok()?))
}

impl App {
    /// Moves whatever is there. If nothing else has been opened, the user then carries on where they left off.
    pub(super) fn upgrade(self, session: Option<OldSession>) {
        spawn_local(async move {
            let [data, life_table, picture, figure] = FILES;
            let traced = Store::Files.get(figure).await.and_then(|text| json::read::<Traced>(&text.as_string()?).ok());
            if session.is_none() && traced.is_none() {
                return;
            }
            let picture = match traced.as_ref().and_then(|it| it.picture.as_ref()?.bytes().ok()?) {
                Some(bytes) => Some(Loaded::new("", bytes[..].into())),
                None => old_file(picture).await,
            };
            let has_consent = session.as_ref().is_some_and(|session| session.remember);
            let [data, life_table] =
                [old_file(data).await, old_file(life_table).await].map(|it| it.filter(|_| has_consent));
            let fingerprint = |file: &Option<Loaded>| file.iter().map(|it| it.file.fingerprint.clone()).collect();
            let files = OldFiles {
                data: fingerprint(&data),
                life_table: fingerprint(&life_table),
                picture: fingerprint(&picture),
            };
            let documents = migrate(session, traced, files);
            if let Some(data) = &data {
                self.set_consent(&data.file, true);
            }
            let contents: Vec<_> = [data, life_table, picture].into_iter().flatten().collect();
            let entries: Vec<_> =
                documents.iter().map(|document| Entry::new(document, &json::write(document))).collect();
            if move_in(&documents, &entries, &contents).await.is_err() {
                self.not_kept_once("Your last analysis");
            }
            self.catch_up();
            self.carry_on(documents.into_iter().zip(entries).collect(), contents);
        });
    }

    fn carry_on(self, documents: Vec<(Document, Entry)>, contents: Vec<Loaded>) {
        let is_tracing = self.screen.get_untracked() == Screen::Figure;
        let last =
            documents.into_iter().find(|(it, _)| if is_tracing { it.figure.is_some() } else { it.data.is_some() });
        let is_opening = self.notice.with_untracked(|notice| matches!(notice, Some(Notice::Busy(_))));
        if let Some((document, entry)) =
            last.filter(|_| !is_opening && self.document.get_untracked() == Document::default())
        {
            self.restore(document, contents, vec![entry.key]);
        }
    }
}

async fn move_in(documents: &[Document], entries: &[Entry], contents: &[Loaded]) -> Result<(), JsValue> {
    let listed = documents.iter().zip(entries).filter(|(document, _)| document.is_worth_listing());
    Store::Analyses
        .change(listed.map(|(it, entry)| (entry.key.clone(), Some(json::write(it).into()))).collect())
        .await?;
    let deleted = FILES.map(|key| (key.to_owned(), None));
    Store::Files.change(deleted.into_iter().chain(contents.iter().map(Loaded::to_store)).collect()).await?;
    Settings::Browser.set(SESSION, None)
}
