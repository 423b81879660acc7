//! What the browser keeps between visits: settings in local storage, and files in IndexedDB.

use js_sys::Promise;
use leptos::prelude::window;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{IdbDatabase, IdbObjectStore, IdbRequest, IdbTransactionMode};

const FILES: &str = "files";

pub fn setting(key: &str) -> Option<String> {
    window().local_storage().ok()??.get_item(&format!("plateau.{key}")).ok()?
}

/// Keeps a setting, where the browser has storage for it. It fails only if that storage is full.
pub fn set_setting(key: &str, value: &str) -> Result<(), JsValue> {
    let Ok(Some(storage)) = window().local_storage() else { return Ok(()) };
    storage.set_item(&format!("plateau.{key}"), value)
}

async fn outcome(request: &IdbRequest) -> Result<JsValue, JsValue> {
    let settled = Promise::new(&mut |resolve, reject| {
        request.set_onsuccess(Some(&resolve));
        request.set_onerror(Some(&reject));
    });
    JsFuture::from(settled).await?;
    request.result()
}

async fn store() -> Result<IdbObjectStore, JsValue> {
    let opening = window().indexed_db()?.ok_or("the browser has no storage for files")?.open("plateau")?;
    let upgrading = opening.clone();
    let create = move || upgrading.result()?.unchecked_into::<IdbDatabase>().create_object_store(FILES).map(drop);
    opening.set_onupgradeneeded(Some(Closure::once_into_js(create).unchecked_ref()));
    let database: IdbDatabase = outcome(&opening).await?.unchecked_into();
    database.transaction_with_str_and_mode(FILES, IdbTransactionMode::Readwrite)?.object_store(FILES)
}

pub async fn file(key: &str) -> Option<JsValue> {
    outcome(&store().await.ok()?.get(&key.into()).ok()?).await.ok().filter(|value| !value.is_undefined())
}

/// Keeps or deletes the content under each key: all of them, or none.
/// A full store accepts the requests and then aborts their transaction, so only its completion means success.
pub async fn set_files(changes: Vec<(&str, Option<JsValue>)>) -> Result<(), JsValue> {
    let store = store().await?;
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
