//! Saving files and making links.

use leptos::{prelude::*, task::spawn_local};

use super::{App, Screen};
use crate::{
    export::Source,
    web::page::browser::{address_with, transfer},
};

impl App {
    /// A file's name, after that of the data: `colon-survival.svg`.
    pub fn file_name(self, ending: &str) -> String {
        let data = untrack(|| self.data_name());
        let stem = match self.screen.get_untracked() {
            Screen::Lab | Screen::Lesson(_) | Screen::Plan => "simulated",
            Screen::Figure => "reconstructed",
            _ => data.rsplit_once('.').map_or(data.as_str(), |(stem, _)| stem),
        };
        format!("{stem}-{ending}")
    }

    pub fn save(self, ending: &str, text: &str) {
        self.save_as(&self.file_name(ending), text);
    }

    pub fn save_as(self, name: &str, text: &str) {
        self.report(transfer::download_text(name, text), &format!("Saved {name}"));
    }

    /// Saves a file that a worker has made.
    pub fn save_made(self, name: &str, file: &Source) {
        self.report(
            transfer::download_bytes(name, &file.bytes().ok().flatten().unwrap_or_default()),
            &format!("Saved {name}"),
        );
    }

    pub fn save_project(self, with_data: bool) {
        let bytes = |file: &_| self.contents.loaded(file).map(|loaded| loaded.content.bytes.to_vec());
        let project = self.document.get_untracked().to_project(&self.extended.get_untracked(), with_data, &bytes);
        self.save("project.json", &project);
    }

    /// Copies the page's address with a fragment, and says what it holds.
    pub fn copy_link(self, fragment: &str, about: &str) {
        let (link, news) = (address_with(fragment), format!("Link copied. {about}"));
        spawn_local(async move { self.report(transfer::copy(&link, None).await, &news) });
    }

    /// What follows the `#` of a link to the settings.
    pub fn link(self) -> String {
        self.extended.with(|preview| self.document.with(|document| document.to_link(preview)))
    }
}
