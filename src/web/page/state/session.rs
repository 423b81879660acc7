//! Carrying on after a reload, and following links.
//!
//! Settings are always stored. Files and kept fits are stored only for an example or at the user's wish.

use std::cell::Cell;

use leptos::{ev, prelude::*, task::spawn_local};
use serde::{Deserialize, Serialize};
use wasm_bindgen::{JsCast, JsValue};

use super::{App, File, Screen, opening::Opening};
use crate::{
    analysis::Analysis,
    diagnostics::{Error, Result},
    export::{Link, Source},
    report::Kept,
    web::page::{browser::storage, examples::Example},
};

/// The screens that have an address of their own.
const ADDRESSES: [(Screen, &str); 2] = [(Screen::Lab, "#lab"), (Screen::Figure, "#figure")];

/// The data and the life table that the browser is known to hold.
type Held = StoredValue<Option<[Option<File>; 2]>>;

#[derive(Serialize, Deserialize)]
struct Stored {
    data: Source,
    life_table: Option<String>,
    analysis: Analysis,
    kept: Vec<Kept>,
    remember: bool,
    #[serde(default)]
    asks: bool,
    /// The address's fragment at the time, by which a reload is told from a link.
    fragment: String,
}

fn fragment() -> String {
    window().location().hash().unwrap_or_default()
}

fn screen_at(fragment: &str) -> Option<Screen> {
    ADDRESSES.into_iter().find(|(_, own)| *own == fragment).map(|(screen, _)| screen)
}

impl App {
    pub(super) fn follow_session(self) {
        let held = StoredValue::new(None);
        let stored = storage::setting("session").and_then(|text| crate::json::read::<Stored>(&text).ok());
        match stored.filter(|it| fragment().is_empty() || it.fragment == fragment()) {
            Some(stored) => self.attempt("Your last analysis".to_owned(), self.restore(stored, held)),
            None => self.follow_link(),
        }
        window_event_listener(ev::hashchange, move |_| self.follow_link());
        Effect::new(move || self.store());
        Effect::watch(
            move || (self.remember.get(), self.data.get(), self.life_table.get()),
            move |now, _, _| self.store_files(now, held),
            false,
        );
    }

    fn follow_link(self) {
        if let Some(screen) = screen_at(&fragment()) {
            return self.screen.set(screen);
        }
        let followed = Link::parse(&fragment()).and_then(|Link { example, analysis }| {
            match (example, analysis) {
                (Some(name), analysis) => self.open_example(Example::named(&name)?, analysis),
                (None, Some(analysis)) => {
                    self.await_file(Source { name: "your data".into(), ..Source::default() }, analysis, Vec::new())
                }
                (None, None) => {}
            }
            Ok(())
        });
        followed.unwrap_or_else(|error| self.fail("The link could not be followed", error));
    }

    async fn restore(
        self,
        Stored { data, life_table, analysis, kept, remember, asks, .. }: Stored,
        held: Held,
    ) -> Result<()> {
        if let Some(name) = &data.example {
            return self.example_with(Example::named(name)?, Some(analysis), kept).await;
        }
        let file = async |key: &str, name: &str| Some(File::new(name, storage::file(key).await?.dyn_into().ok()?));
        let Some(found) = (if remember { file("data", &data.name).await } else { None }) else {
            self.await_file(data, analysis, kept);
            self.asks.set(asks);
            return Ok(());
        };
        let life_table = file("life_table", &life_table.unwrap_or_default()).await;
        self.open(Opening { data: found.clone(), life_table: life_table.clone(), analysis, kept }).await?;
        held.set_value(Some([Some(found), life_table]));
        self.asks.set(asks);
        self.remember.set(true);
        Ok(())
    }

    /// Stores the settings, and keeps the address such that a reload comes back to them.
    fn store(self) {
        let own = ADDRESSES.into_iter().find(|(screen, _)| *screen == self.screen.get());
        let fragment = match (own, self.example()) {
            (Some((_, address)), _) => address.to_owned(),
            (_, Some(_)) => self.link().to_fragment(),
            _ if self.data.with(Option::is_none) && screen_at(&fragment()).is_none() => return,
            _ => String::new(),
        };
        let address = window().location().href().unwrap_or_default();
        let address = format!("{}{fragment}", address.split('#').next().unwrap_or_default());
        // A browser may refuse this for a page that is opened from a file, whose settings are stored all the same.
        let _ =
            window().history().and_then(|history| history.replace_state_with_url(&JsValue::NULL, "", Some(&address)));
        let Some(File { name, example, .. }) = self.data.get().filter(|_| own.is_none()) else { return };
        let (remember, data) =
            (self.remember.get(), Source { name, example: example.map(|it| it.name.clone()), ..Source::default() });
        let kept = if remember || example.is_some() { self.kept.get() } else { Vec::new() };
        let stored = Stored {
            data,
            life_table: self.life_table.get().map(|it| it.name),
            analysis: self.draft.get(),
            kept,
            remember,
            asks: self.asks.get(),
            fragment,
        };
        if storage::set_setting("session", &crate::json::write(&stored)).is_err() {
            self.not_kept_once("Your settings");
        }
    }

    /// A file that the browser holds already is not written again, since a store that is nearly full could refuse it.
    fn store_files(self, (remember, data, life_table): &(bool, Option<File>, Option<File>), held: Held) {
        let (remember, wanted) = (*remember, [data, life_table].map(|file| file.clone().filter(|_| *remember)));
        let before = held.try_update_value(|held| held.replace(wanted.clone())).flatten();
        let mut changes = Vec::new();
        for (index, key) in ["data", "life_table"].into_iter().enumerate() {
            if before.as_ref().is_none_or(|before| before[index] != wanted[index]) {
                changes.push((key, wanted[index].as_ref().map(|file| JsValue::from(file.content.bytes.clone()))));
            }
        }
        spawn_local(async move {
            if storage::set_files(changes).await.is_err() {
                held.set_value(None);
                if remember {
                    self.remember.set(false);
                    self.not_kept("The data");
                }
            }
        });
    }

    /// For what is stored at every change, whose notice would otherwise keep coming back.
    pub(super) fn not_kept_once(self, what: &str) {
        thread_local!(static TOLD: Cell<bool> = const { Cell::new(false) });
        if !TOLD.replace(true) {
            self.not_kept(what);
        }
    }

    fn not_kept(self, what: &str) {
        let message = "This browser's storage is full or switched off. Your analysis is still open, but it will not \
                       come back after a reload. Save a project from the Export menu to keep it.";
        self.fail(format!("{what} could not be kept in this browser"), Error::new("browser_refused", message));
    }
}
