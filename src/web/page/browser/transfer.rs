//! Files and the clipboard: what comes into the page and what leaves it.

use js_sys::{Array, Uint8Array};
use leptos::prelude::document;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, ClipboardEvent, File, FileList, HtmlAnchorElement, Url};

use super::{blob, describe};
use crate::diagnostics::{Error, Result};

pub fn files(list: Option<FileList>) -> Vec<File> {
    list.map(|list| (0..list.length()).filter_map(|index| list.get(index)).collect()).unwrap_or_default()
}

/// The plain text that is being pasted, which may be empty.
pub fn pasted_text(event: &ClipboardEvent) -> String {
    event.clipboard_data().and_then(|pasted| pasted.get_data("text/plain").ok()).unwrap_or_default()
}

pub async fn read(file: &File) -> Result<Uint8Array> {
    let buffer = JsFuture::from(file.array_buffer()).await.map_err(|error| {
        let message = format!("The browser could not open it ({}). Choose a file, not a folder.", describe(&error));
        Error::new("unreadable_file", message)
    })?;
    Ok(Uint8Array::new(&buffer))
}

/// Hands a file to the browser's downloads.
fn download(name: &str, content: &Blob) -> Result<(), JsValue> {
    let link: HtmlAnchorElement = document().create_element("a")?.unchecked_into();
    let url = Url::create_object_url_with_blob(content)?;
    link.set_href(&url);
    link.set_download(name);
    link.click();
    // An address that cannot be revoked goes with the page.
    leptos::prelude::set_timeout(move || _ = Url::revoke_object_url(&url), std::time::Duration::from_secs(60));
    Ok(())
}

pub fn download_bytes(name: &str, bytes: &[u8]) -> Result<(), JsValue> {
    let media_type = if name.ends_with(".png") { "image/png" } else { "application/octet-stream" };
    download(name, &blob(&Array::of1(&Uint8Array::from(bytes)), media_type)?)
}

/// Downloads text, as the type that the name's ending tells.
pub fn download_text(name: &str, text: &str) -> Result<(), JsValue> {
    // Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
    let (media_type, mark) = match name.rsplit('.').next() {
        Some("csv") => ("text/csv", "\u{feff}"),
        Some("svg") => ("image/svg+xml", ""),
        Some("R" | "do") => ("text/plain", ""),
        Some("html") => ("text/html", ""),
        _ => ("application/json", ""),
    };
    download(name, &blob(&Array::of2(&mark.into(), &text.trim_start_matches('\u{feff}').into()), media_type)?)
}

#[wasm_bindgen]
extern "C" {
    /// Puts text on the clipboard, with a formatted version for programs that take one.
    #[wasm_bindgen(js_name = plateauCopy, catch)]
    pub async fn copy(text: &str, html: Option<String>) -> Result<(), JsValue>;
}
