//! Carrying on after a reload, and following links.
//!
//! Settings are always stored. Files and kept fits are stored only for an example or at the user's wish.

use leptos::{ev, prelude::*, task::spawn_local};
use serde::{Deserialize, Serialize};
use wasm_bindgen::{JsCast, JsValue};

use super::{App, File, Screen, opening::Opening};
use crate::{
    analysis::Analysis,
    diagnostics::Result,
    export::{Link, Source},
    report::Kept,
    web::page::{browser::storage, examples::Example},
};

const LAB: &str = "#lab";

#[derive(Serialize, Deserialize)]
struct Stored {
    data: Source,
    life_table: Option<String>,
    analysis: Analysis,
    kept: Vec<Kept>,
    remember: bool,
    /// The address's fragment at the time, by which a reload is told from a link.
    fragment: String,
}

fn fragment() -> String {
    window().location().hash().unwrap_or_default()
}

impl App {
    pub(super) fn follow_session(self) {
        let stored = storage::setting("session").and_then(|text| crate::json::read::<Stored>(&text).ok());
        match stored.filter(|it| fragment().is_empty() || it.fragment == fragment()) {
            Some(stored) => self.attempt("Your last analysis".to_owned(), self.restore(stored)),
            None => self.follow_link(),
        }
        window_event_listener(ev::hashchange, move |_| self.follow_link());
        Effect::new(move || self.store());
        Effect::watch(
            move || (self.remember.get(), self.data.get(), self.life_table.get()),
            move |now, _, _| self.store_files(now),
            false,
        );
    }

    fn follow_link(self) {
        if fragment() == LAB {
            return self.screen.set(Screen::Lab);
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

    async fn restore(self, Stored { data, life_table, analysis, kept, remember, .. }: Stored) -> Result<()> {
        if let Some(name) = &data.example {
            return self.example_with(Example::named(name)?, Some(analysis), kept).await;
        }
        let file = async |key: &str, name: &str| Some(File::new(name, storage::file(key).await?.dyn_into().ok()?));
        let Some(found) = (if remember { file("data", &data.name).await } else { None }) else {
            self.await_file(data, analysis, kept);
            return Ok(());
        };
        let life_table = file("life_table", &life_table.unwrap_or_default()).await;
        self.open(Opening { data: found, life_table, analysis, kept }).await?;
        self.remember.set(true);
        Ok(())
    }

    /// Stores the settings, and keeps the address such that a reload comes back to them.
    fn store(self) {
        let fragment = match (self.screen.get(), self.example()) {
            (Screen::Lab, _) => LAB.to_owned(),
            (_, Some(_)) => self.link().to_fragment(),
            _ if self.data.with(Option::is_none) && fragment() != LAB => return,
            _ => String::new(),
        };
        let address = window().location().href().unwrap_or_default();
        let address = format!("{}{fragment}", address.split('#').next().unwrap_or_default());
        drop(window().history().and_then(|history| history.replace_state_with_url(&JsValue::NULL, "", Some(&address))));
        let Some(File { name, example, .. }) = self.data.get().filter(|_| fragment != LAB) else { return };
        let (remember, data) =
            (self.remember.get(), Source { name, example: example.map(|it| it.name.clone()), ..Source::default() });
        let kept = if remember || example.is_some() { self.kept.get() } else { Vec::new() };
        let stored = Stored {
            data,
            life_table: self.life_table.get().map(|it| it.name),
            analysis: self.draft.get(),
            kept,
            remember,
            fragment,
        };
        storage::set_setting("session", &crate::json::write(&stored));
    }

    fn store_files(self, (remember, data, life_table): &(bool, Option<File>, Option<File>)) {
        let (remember, files) = (*remember, [("data", data.clone()), ("life_table", life_table.clone())]);
        spawn_local(async move {
            for (key, file) in files {
                let outcome =
                    storage::set_file(key, file.as_ref().filter(|_| remember).map(|it| it.content.bytes.as_ref()))
                        .await;
                if outcome.is_err() && remember {
                    self.remember.set(false);
                    return self.report(outcome, "");
                }
            }
        });
    }
}
