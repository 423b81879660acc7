//! Carrying on after a reload, and following links.
//!
//! Each browser tab has its own copy of its document, which no other tab can reach. It is written at once at every
//! change, so that a reload loses nothing.

use leptos::{ev, prelude::*};
use serde::Deserialize;
use wasm_bindgen::JsValue;

use super::{App, Loaded, Screen, upgrade};
use crate::{
    document::{Document, DocumentId, History},
    json,
    web::page::browser::storage::Settings,
};

const KEY: &str = "tab";

/// The screens that have an address of their own.
const ADDRESSES: [(Screen, &str); 2] = [(Screen::Lab, "#lab"), (Screen::Figure, "#figure")];

#[derive(Deserialize)]
struct Stored {
    document: Document,
    /// The keys of the document's records in the archive.
    keys: Vec<String>,
    /// The address's fragment at the time, by which a reload is told from a link.
    fragment: String,
}

fn fragment() -> String {
    window().location().hash().unwrap_or_default()
}

fn screen_at(fragment: &str) -> Option<Screen> {
    ADDRESSES.into_iter().find(|(_, own)| *own == fragment).map(|(screen, _)| screen)
}

/// Whether the address asks for nothing but what was open when it had some fragment.
fn is_reload_of(then: &str) -> bool {
    let now = fragment();
    now.is_empty() || now == then || screen_at(&now).is_some()
}

impl App {
    pub(super) fn follow_session(self) {
        let stored = Settings::Tab.get(KEY).and_then(|text| json::read::<Stored>(&text).ok());
        let old = upgrade::old_session();
        self.screen.set(screen_at(&fragment()).unwrap_or(Screen::Start));
        match stored.filter(|stored| is_reload_of(&stored.fragment)) {
            Some(stored) => self.restore(stored.document, Vec::new(), stored.keys),
            None if old.as_ref().is_some_and(|old| is_reload_of(&old.fragment)) => {}
            None => self.follow_link(),
        }
        self.upgrade(old);
        window_event_listener(ev::hashchange, move |_| self.follow_link());
        Effect::new(move || self.remember());
    }

    fn follow_link(self) {
        if let Some(screen) = screen_at(&fragment()) {
            return self.screen.set(screen);
        }
        match Document::of_link(&fragment()) {
            Ok(Some(document)) => {
                let title = document.example().map_or("The link", |example| &example.title);
                self.attempt(title.to_owned(), self.open(document, Vec::new()));
            }
            Ok(None) => {}
            Err(error) => self.fail("The link could not be followed", error),
        }
    }

    /// Opens a document as the first step of the history, on the screen that the address names.
    pub(super) fn restore(self, document: Document, contents: Vec<Loaded>, keys: Vec<String>) {
        self.attempt("Your last analysis".to_owned(), async move {
            self.open(document, contents).await?;
            self.history.update(History::start_here);
            self.archive.continues(self.id.get_untracked(), keys);
            self.screen.set(screen_at(&fragment()).unwrap_or(self.home()));
            Ok(())
        });
    }

    /// Stores the document, and keeps the address such that a reload comes back to it.
    fn remember(self) {
        let (id, document) = (self.id.get(), self.document.get());
        // Until something has been opened, the address and the stored copy may hold what is on its way.
        let is_starting = self.history.with(|it| it.id() == DocumentId::default() && it.versions().count() == 1);
        let own = ADDRESSES.into_iter().find(|(screen, _)| *screen == self.screen.get());
        let is_linked = document.data.as_ref().is_some_and(|data| data.example.is_some() || data.name.is_empty());
        let wanted = match own {
            Some((_, address)) => address.to_owned(),
            None if is_starting && screen_at(&fragment()).is_none() => return,
            None if is_linked => self.link(),
            None => String::new(),
        };
        if wanted != fragment() {
            let address = window().location().href().unwrap_or_default();
            let address = format!("{}{wanted}", address.split('#').next().unwrap_or_default());
            // A browser may refuse this for a page that is opened from a file, whose document is stored all the same.
            let _ = window().history().and_then(|it| it.replace_state_with_url(&JsValue::NULL, "", Some(&address)));
        }
        if is_starting {
            return;
        }
        let text = json::write(&document);
        self.store(id, &document, text.clone());
        let (keys, fragment) = (json::write(&untrack(|| self.archive.keys_of(id))), json::write(&fragment()));
        let stored = format!(r#"{{"document":{text},"keys":{keys},"fragment":{fragment}}}"#);
        if Settings::Tab.set(KEY, Some(&stored)).is_err() {
            // A reload must not bring back an earlier version as if it were the last.
            let _ = Settings::Tab.set(KEY, None);
            self.not_kept_once("Your analysis");
        }
    }
}
