//! Moving what releases before 0.3 stored into the archive. The old copies are deleted only once that has succeeded.

use wasm_bindgen::{JsCast, JsValue};

use super::{App, Entry, Loaded};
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
    /// Moves whatever is there, and gives each document with its key, and their files.
    pub(super) async fn upgrade(self, session: Option<OldSession>) -> (Vec<(Document, String)>, Vec<Loaded>) {
        let [data, life_table, picture, figure] = FILES;
        let traced = Store::Files.get(figure).await.and_then(|text| json::read::<Traced>(&text.as_string()?).ok());
        if session.is_none() && traced.is_none() {
            return Default::default();
        }
        let picture = match traced.as_ref().and_then(|it| it.picture.as_ref()?.bytes().ok()?) {
            Some(bytes) => Some(Loaded::new("", bytes[..].into())),
            None => old_file(picture).await,
        };
        let has_consent = session.as_ref().is_some_and(|session| session.remember);
        let [data, life_table] =
            [old_file(data).await, old_file(life_table).await].map(|it| it.filter(|_| has_consent));
        let fingerprint = |file: &Option<Loaded>| file.iter().map(|it| it.file.fingerprint.clone()).collect();
        let files =
            OldFiles { data: fingerprint(&data), life_table: fingerprint(&life_table), picture: fingerprint(&picture) };
        let keyed = |document: Document| {
            let key = Entry::new(&document, &json::write(&document)).key;
            (document, key)
        };
        let documents: Vec<_> = migrate(session, traced, files).into_iter().map(keyed).collect();
        if let Some(data) = &data {
            self.set_consent(&data.file, true);
        }
        let contents: Vec<_> = [data, life_table, picture].into_iter().flatten().collect();
        if move_in(&documents, &contents).await.is_err() {
            self.not_kept_once("Your last analysis");
        }
        self.catch_up();
        (documents, contents)
    }
}

async fn move_in(documents: &[(Document, String)], contents: &[Loaded]) -> Result<(), JsValue> {
    let listed = documents.iter().filter(|(document, _)| document.is_worth_listing());
    Store::Analyses.change(listed.map(|(it, key)| (key.clone(), Some(json::write(it).into()))).collect()).await?;
    let deleted = FILES.map(|key| (key.to_owned(), None));
    Store::Files.change(deleted.into_iter().chain(contents.iter().map(Loaded::to_store)).collect()).await?;
    Settings::Browser.set(SESSION, None)
}
