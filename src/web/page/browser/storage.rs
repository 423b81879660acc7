//! What the browser keeps: short texts in web storage, and analyses and files in IndexedDB.

use js_sys::{Array, Promise};
use leptos::prelude::window;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{IdbDatabase, IdbObjectStore, IdbRequest, IdbTransactionMode, Storage};

/// Where short texts are kept.
#[derive(Clone, Copy)]
pub enum Settings {
    /// For every tab, and from one visit to the next.
    Browser,
    /// For this tab alone, through reloads.
    Tab,
}

impl Settings {
    fn storage(self) -> Option<Storage> {
        match self {
            Self::Browser => window().local_storage().ok()?,
            Self::Tab => window().session_storage().ok()?,
        }
    }

    pub fn get(self, key: &str) -> Option<String> {
        self.storage()?.get_item(&format!("plateau.{key}")).ok()?
    }

    /// Keeps a text or deletes it, where the browser has storage for it. It fails only if that storage is full.
    pub fn set(self, key: &str, value: Option<&str>) -> Result<(), JsValue> {
        let (Some(storage), key) = (self.storage(), format!("plateau.{key}")) else { return Ok(()) };
        value.map_or_else(|| storage.remove_item(&key), |value| storage.set_item(&key, value))
    }
}

/// Where larger things are kept. Each has a database of its own, since adding a store to a database has to wait until
/// every tab of an earlier release is closed.
#[derive(Clone, Copy)]
pub enum Store {
    Files,
    Analyses,
}

async fn outcome(request: &IdbRequest) -> Result<JsValue, JsValue> {
    let settled = Promise::new(&mut |resolve, reject| {
        request.set_onsuccess(Some(&resolve));
        request.set_onerror(Some(&reject));
    });
    JsFuture::from(settled).await?;
    request.result()
}

impl Store {
    async fn open(self, mode: IdbTransactionMode) -> Result<IdbObjectStore, JsValue> {
        let (database, store) = match self {
            Self::Files => ("plateau", "files"),
            Self::Analyses => ("plateau-analyses", "analyses"),
        };
        let opening = window().indexed_db()?.ok_or("the browser has no storage for files")?.open(database)?;
        let upgrading = opening.clone();
        let create = move || upgrading.result()?.unchecked_into::<IdbDatabase>().create_object_store(store).map(drop);
        opening.set_onupgradeneeded(Some(Closure::once(create).into_js_value().unchecked_ref()));
        let database: IdbDatabase = outcome(&opening).await?.unchecked_into();
        let transaction = database.transaction_with_str_and_mode(store, mode);
        // The connection closes when its transaction has ended.
        database.close();
        transaction?.object_store(store)
    }

    pub async fn get(self, key: &str) -> Option<JsValue> {
        let store = self.open(IdbTransactionMode::Readonly).await.ok()?;
        outcome(&store.get(&key.into()).ok()?).await.ok().filter(|value| !value.is_undefined())
    }

    pub async fn keys(self) -> Result<Vec<String>, JsValue> {
        let keys: Array = outcome(&self.open(IdbTransactionMode::Readonly).await?.get_all_keys()?).await?.into();
        Ok(keys.iter().filter_map(|key| key.as_string()).collect())
    }

    /// Keeps or deletes the content under each key: all of them, or none.
    /// A full store accepts the requests and then aborts their transaction, so only its completion means success.
    pub async fn change(self, changes: Vec<(String, Option<JsValue>)>) -> Result<(), JsValue> {
        if changes.is_empty() {
            return Ok(());
        }
        let store = self.open(IdbTransactionMode::Readwrite).await?;
        let transaction = store.transaction();
        let ended = Promise::new(&mut |resolve, reject| {
            transaction.set_oncomplete(Some(&resolve));
            transaction.set_onabort(Some(&reject));
        });
        for (key, content) in changes {
            match content {
                Some(content) => store.put_with_key(&content, &key.into())?,
                None => store.delete(&key.into())?,
            };
        }
        JsFuture::from(ended).await.map(drop)
    }
}
