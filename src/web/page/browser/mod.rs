//! Thin wrappers over the browser's own interfaces.

pub mod canvas;
pub mod storage;
pub mod transfer;

use std::time::Duration;

use futures::{
    channel::oneshot,
    future::{AbortHandle, abortable},
};
use js_sys::{Array, Date, Uint8Array};
use leptos::{prelude::*, task::spawn_local};
use wasm_bindgen::prelude::*;
use web_sys::{Blob, BlobPropertyBag};

use crate::diagnostics::{Error, Result};

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = plateauAsset, catch)]
    async fn load_asset(name: &str) -> Result<JsValue, JsValue>;

    /// Anything that was thrown, as text.
    #[wasm_bindgen(js_name = String)]
    pub fn describe(thrown: &JsValue) -> String;
}

/// One of the build's own files.
pub async fn asset(name: &str) -> Result<Uint8Array> {
    load_asset(name).await.map(JsCast::unchecked_into).map_err(|error| {
        let reason = describe(&error);
        let message = format!(
            "The page could not load {name} ({reason}). Check the connection and try again. If Plateau has been upgraded \
             on this site, reload the page."
        );
        Error::new("download_failed", message)
    })
}

/// A number that no earlier call has given.
pub fn unique_number() -> u32 {
    thread_local!(static NEXT: std::cell::Cell<u32> = const { std::cell::Cell::new(1) });
    NEXT.replace(NEXT.get() + 1)
}

/// Strings and bytes, joined as a file of the given type.
pub fn blob(pieces: &Array, media_type: &str) -> Result<Blob, JsValue> {
    let options = BlobPropertyBag::new();
    options.set_type(media_type);
    Blob::new_with_str_sequence_and_options(pieces, &options)
}

/// The page's address with another fragment, which is empty or starts with `#`.
pub fn address_with(fragment: &str) -> String {
    let address = window().location().href().unwrap_or_default();
    format!("{}{fragment}", address.split('#').next().unwrap_or_default())
}

/// The height of the window, in CSS pixels.
pub fn window_height() -> f64 {
    window().inner_height().ok().and_then(|height| height.as_f64()).unwrap_or(f64::INFINITY)
}

/// Whether the target of an event matches a CSS selector.
pub fn is_on(event: &web_sys::Event, selector: &str) -> bool {
    let target = event.target().and_then(|it| it.dyn_into::<web_sys::Element>().ok());
    target.is_some_and(|it| it.matches(selector) == Ok(true))
}

/// Moves the keyboard's focus to an element, if it is there.
pub fn focus(element: Option<impl AsRef<web_sys::HtmlElement>>) {
    if let Some(element) = element {
        // One that cannot take the focus leaves it where it is.
        let _ = element.as_ref().focus();
    }
}

pub async fn sleep(milliseconds: f64) {
    let (wake, woken) = oneshot::channel();
    set_timeout(move || wake.send(()).unwrap_or_default(), Duration::from_millis(milliseconds as u64));
    woken.await.unwrap_or_default();
}

/// The least time between two drawings while results come in, in milliseconds.
const REDRAW_TIME: f64 = 400.0;

/// Does some work, and shows how it stands from time to time and at its end.
pub async fn redrawing(work: impl Future<Output = Result<()>>, show: &impl AsyncFn() -> Result<()>) -> Result<()> {
    let redraw = async {
        // Drawing takes a worker from the work, so it gets at most a fifth of one.
        let mut pause = REDRAW_TIME;
        loop {
            sleep(pause).await;
            let started = Date::now();
            show().await?;
            pause = REDRAW_TIME.max(4.0 * (Date::now() - started));
        }
    };
    let (outcome, _) = futures::future::select(std::pin::pin!(work), std::pin::pin!(redraw)).await.factor_first();
    outcome?;
    show().await
}

/// A place for one task at a time: starting another drops the one before, with whatever it had asked of the workers.
#[derive(Clone, Copy)]
pub struct Latest(StoredValue<Option<AbortHandle>>);

impl Latest {
    /// An empty place, whose task ends with the current component.
    pub fn new() -> Self {
        let latest = Self(StoredValue::new(None));
        on_cleanup(move || latest.stop());
        latest
    }

    pub fn start(self, task: impl Future<Output = ()> + 'static) {
        self.stop();
        let (task, handle) = abortable(Box::pin(task) as futures::future::LocalBoxFuture<()>);
        self.0.set_value(Some(handle));
        spawn_local(async { task.await.unwrap_or_default() });
    }

    pub fn stop(self) {
        if let Some(handle) = self.0.try_update_value(Option::take).flatten() {
            handle.abort();
        }
    }
}
