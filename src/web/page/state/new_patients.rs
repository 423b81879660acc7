//! The file of patients that the model is applied to.

use leptos::prelude::*;

use super::{
    App, Loaded, Screen, Tab,
    dropping::{names, read},
};
use crate::{
    analysis::Reading,
    diagnostics::Fix,
    document::{Action, File, NewPatients},
    json,
    report::Section,
    web::page::pool::Content,
};

impl App {
    pub fn new_patients(self) -> Option<NewPatients> {
        self.document.with(|it| it.new_patients.clone())
    }

    /// Their file's content, unless it has to be opened again.
    pub fn new_patients_content(self) -> Option<Content> {
        self.contents.get(&self.new_patients()?.file)
    }

    /// Whether a file of patients that is dropped now is one to predict for.
    pub(super) fn takes_new_patients(self, file: &File) -> bool {
        untrack(|| {
            let is_on_predict = match self.open_tab() {
                Tab::NewPatients => true,
                Tab::Section(Section::Curves | Section::Predictions | Section::Patient | Section::Validation) => {
                    !self.data.get().is_some_and(|own| own.is_same(file))
                }
                _ => false,
            };
            is_on_predict && self.screen.get() == Screen::Workbench && self.has_data()
        })
    }

    pub(super) fn use_new_patients(self, loaded: Loaded) {
        let before = untrack(|| self.new_patients()).filter(|before| before.file.is_same(&loaded.file));
        let reading = before.map(|before| before.reading).unwrap_or_default();
        self.act(Action::UseNewPatients(Some(NewPatients { file: self.contents.hold(loaded), reading }.into())));
        self.tab.set(Tab::NewPatients);
    }

    pub fn open_new_patients(self, files: Vec<web_sys::File>) {
        if let Some(first) = files.get(..1).map(<[_]>::to_vec) {
            self.attempt(names(&first), async move {
                read(&first).await?.into_iter().for_each(|loaded| self.use_new_patients(loaded));
                Ok(())
            });
        }
    }

    /// Takes an answer to a question about how their file is read.
    pub fn read_new_patients_as(self, fix: &Fix) {
        let Some(new) = untrack(|| self.new_patients()) else { return };
        let mut reading = serde_json::to_value(&new.reading).unwrap_or_default();
        json::merge(&mut reading, &fix.patch["reading"]);
        if let Ok(reading) = json::read_parsed::<Reading>(&reading) {
            self.act(Action::UseNewPatients(Some(NewPatients { reading, ..new }.into())));
        }
    }

    /// Starts a new analysis of their file.
    pub fn analyse_new_patients(self) {
        let Some(NewPatients { file, reading }) = untrack(|| self.new_patients()) else { return };
        if let Some(loaded) = self.contents.loaded(&file) {
            self.attempt(file.name, self.open_data(loaded, reading, None));
        }
    }
}
