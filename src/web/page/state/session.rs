//! Carrying on after a reload, and following links.
//!
//! Each browser tab has its own copy of its document, which no other tab can reach. It is written at once at every
//! change, so that a reload loses nothing.

use leptos::{prelude::*, task::spawn_local};
use serde::Deserialize;

use super::{
    App, Loaded, Screen,
    navigation::{Place, entry_state},
    upgrade,
};
use crate::{
    diagnostics::Result,
    document::{Document, DocumentId, History},
    json,
    teaching::Activity,
    web::page::browser::{address_with, storage::Settings},
};

const KEY: &str = "tab";

const LAST: &str = "Your last analysis";

/// The screens that have an address of their own, and no settings in it.
const ADDRESSES: [(Screen, &str); 2] = [(Screen::Course, "#course"), (Screen::Figure, "#figure")];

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
    let of_activity = || Some(Activity::at(fragment)?.map_or(Screen::Course, Screen::of));
    ADDRESSES.into_iter().find(|(_, own)| *own == fragment).map(|(screen, _)| screen).or_else(of_activity)
}

/// Whether the address asks for nothing but what was open when it had some fragment.
fn is_reload_of(then: &str) -> bool {
    let now = fragment();
    now.is_empty() || now == then || screen_at(&now).is_some()
}

/// The document that the address links to, if it links to one, and what to call it.
fn linked() -> Option<(String, Result<Document>)> {
    let link = Document::of_link(&fragment()).transpose()?;
    let example = link.as_ref().ok().and_then(Document::example);
    Some((example.map_or("The link", |example| &example.title).to_owned(), link))
}

impl App {
    pub(super) fn follow_session(self) {
        self.screen.set(screen_at(&fragment()).unwrap_or(Screen::Start));
        let taken = self.take_settings_of(&fragment());
        let (starting, has_started) = (self.starting.get_value(), RwSignal::new(false));
        spawn_local(async move {
            let _held = starting.lock().await;
            self.start().await;
            self.report_link(taken);
            has_started.set(true);
        });
        self.follow_history(has_started, move || {
            screen_at(&fragment()).into_iter().for_each(|screen| self.screen.set(screen));
            self.report_link(self.take_settings_of(&fragment()));
            linked().map(|(what, link)| self.attempt(what, self.open_link(link))).is_some()
        });
        Effect::new(move || self.remember());
    }

    fn report_link(self, outcome: Result<()>) {
        outcome.unwrap_or_else(|error| self.fail("The link could not be opened", error));
    }

    /// Opens the tab's own document, or else the last one of an earlier release, unless the address links to another.
    async fn start(self) {
        let (link, old) = (linked(), upgrade::old_session());
        let own = Settings::Tab.get(KEY).and_then(|text| json::read::<Stored>(&text).ok());
        let (own, was_open) = (own.filter(|it| is_reload_of(&it.fragment)), old.as_ref().map(|it| it.fragment.clone()));
        if let Some(Stored { document, keys, .. }) = own {
            self.announce(LAST, self.restore(document, Vec::new(), keys)).await;
            Place::current().into_iter().for_each(|place| self.tab.set(place.tab));
        } else if let Some((what, link)) = link.filter(|_| !was_open.as_deref().is_some_and(is_reload_of)) {
            self.announce(&what, self.open_link(link)).await;
            self.history.update(History::start_here);
        }
        let (moved, contents) = self.upgrade(old).await;
        let is_tracing = self.screen.get_untracked() == Screen::Figure;
        let last = moved.into_iter().find(|(it, _)| if is_tracing { it.figure.is_some() } else { it.data.is_some() });
        if let Some((document, key)) = last.filter(|_| self.document.get_untracked() == Document::default()) {
            self.announce(LAST, self.restore(document, contents, vec![key])).await;
        }
    }

    async fn open_link(self, link: Result<Document>) -> Result<()> {
        self.open(link?, Vec::new()).await
    }

    /// Opens a document as the first step of the history, on the screen that the address names.
    async fn restore(self, document: Document, contents: Vec<Loaded>, keys: Vec<String>) -> Result<()> {
        self.open(document, contents).await?;
        self.history.update(History::start_here);
        self.archive.continues(self.id.get_untracked(), keys);
        self.screen.set(screen_at(&fragment()).unwrap_or(self.home()));
        Ok(())
    }

    /// Stores the document, and keeps the address such that a reload comes back to it.
    fn remember(self) {
        let (id, document) = (self.id.get(), self.document.get());
        // Until something has been opened, the address and the stored copy may hold what is on its way.
        let is_starting = self.history.with(|it| it.id() == DocumentId::default() && it.versions().count() == 1);
        let screen = self.screen.get();
        let own = ADDRESSES.into_iter().find(|(own, _)| *own == screen).map(|(_, address)| address.to_owned());
        let own = own.or_else(|| Some(self.teaching.address(screen.activity()?)));
        let is_linked = document.data.as_ref().is_some_and(|data| data.example.is_some() || data.name.is_empty());
        let wanted = match own {
            Some(address) => address,
            None if is_starting && screen_at(&fragment()).is_none() => return,
            None if is_linked => self.link(),
            None => String::new(),
        };
        if wanted != fragment() {
            let address = address_with(&wanted);
            // A browser may refuse this for a page that is opened from a file, whose document is stored all the same.
            let _ = window().history().and_then(|it| it.replace_state_with_url(&entry_state(), "", Some(&address)));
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
