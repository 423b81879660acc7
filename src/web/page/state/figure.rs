//! The published figure that is being traced, and the patients that come from it.

use leptos::prelude::*;

use super::{App, Loaded, Screen, Tab};
use crate::{
    analysis::Analysis,
    document::{Action, Document, Figure, File, Gesture, Reconstructed},
    reconstruction::Tracing,
    report::Section,
};

impl App {
    /// Starts a new document for a figure. It takes over a life table that was opened before any patients.
    pub fn start_tracing(self, picture: Option<Loaded>, tracing: Tracing, gesture: Option<Gesture>) {
        let figure = Some(Figure { picture: picture.map(|picture| self.contents.hold(picture)), tracing });
        let life_table = self.life_table.get_untracked().filter(|_| self.data.with_untracked(Option::is_none));
        self.act_within(Action::Open(Document { figure, life_table, ..Document::default() }.into()), gesture);
    }

    /// Changes the tracing. A document that has none is left as it is, and a new one begins.
    pub fn trace(self, tracing: Tracing, gesture: Option<Gesture>) {
        match self.document.with_untracked(|it| it.figure.is_some()) {
            true => self.act_within(Action::Trace(tracing.into()), gesture),
            false => self.start_tracing(None, tracing, gesture),
        }
    }

    /// The figure's picture, if it has one and the page has its content.
    pub fn picture(self) -> Option<Loaded> {
        self.contents.loaded(self.figure.get_untracked().picture.as_ref()?)
    }

    /// Analyses the figure's patients. After a change to the tracing, the settings and the life table stay.
    pub fn open_reconstructed(self, name: &str, csv: String, first: Analysis, life_table: Option<Loaded>) {
        let data = Loaded::new(name, csv.as_bytes().into());
        let before = self.document.get_untracked();
        let text_of = |file: &File| String::from_utf8(self.contents.loaded(file)?.content.bytes.to_vec()).ok();
        let previous_csv = before.data.as_ref().and_then(text_of);
        // They tell no more than the figure, which is stored too. If the user has said otherwise, that holds.
        let is_stored = before.data.as_ref().is_none_or(|data| untrack(|| self.consent.is_given(data)));
        let (data, life_table) = (self.contents.hold(data), life_table.map(|file| self.contents.hold(file)));
        self.set_consent(&data, is_stored);
        self.act(Action::Reconstruct(Reconstructed { data, csv, previous_csv, first, life_table }.into()));
        self.choose_tab(Tab::Section(Section::Extrapolation));
        self.screen.set(Screen::Workbench);
        if self.kept.with_untracked(Vec::len) < before.kept.len() {
            self.tell("The patients have changed, so the kept fits no longer apply and were removed.");
        }
    }
}
