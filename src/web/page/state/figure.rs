//! The published figure that is being traced, and the patients that come from it.

use leptos::{prelude::*, task::spawn_local};

use super::{App, File, Tab, opening::Opening};
use crate::{
    analysis::Analysis,
    export::{Project, Source, Traced},
    json,
    report::Section,
    web::page::browser::storage,
};

const KEY: &str = "figure";
const FILE: &str = "reconstructed.csv";

impl App {
    /// The figure, which comes back from the browser's storage the first time that it is wanted.
    pub async fn figure(self) -> Option<Traced> {
        if self.figure.with_value(Option::is_none) {
            self.figure.set_value(json::read(&storage::file(KEY).await?.as_string()?).ok());
        }
        self.figure.get_value()
    }

    /// Changes the figure, and stores it.
    pub fn change_figure(self, change: &mut dyn FnMut(&mut Traced)) {
        let mut traced = self.figure.get_value().unwrap_or_default();
        change(&mut traced);
        let text = json::write(&traced);
        self.figure.set_value(Some(traced));
        spawn_local(async move {
            if storage::set_files(vec![(KEY, Some(text.into()))]).await.is_err() {
                self.not_kept_once("Your tracing");
            }
        });
    }

    /// The figure, if this file's patients came from it.
    pub(super) async fn figure_of(self, data: &Source) -> Option<Traced> {
        self.figure().await.filter(|traced| traced.patients.as_ref() == Some(&data.fingerprint))
    }

    /// Saves a project that has the figure and no patients yet.
    pub fn save_figure(self) {
        let project =
            Project::new(Analysis::default(), Vec::new(), Source { name: FILE.into(), ..Source::default() }, None);
        self.save("project.json", &Project { figure: self.figure.get_value(), ..project }.to_json());
    }

    /// Opens the figure's patients. After a change to the tracing, the settings and the life table stay if they still suit.
    pub fn open_reconstructed(self, data: File, first: Analysis, life_table: Option<File>) {
        self.attempt("The patients".to_owned(), async move {
            let mut opening = Opening { data, life_table, analysis: first, kept: Vec::new() };
            let (draft, early) = (self.draft.get_untracked(), self.early_life_table.get_untracked());
            let open = self.data.get_untracked().map(|data| data.source(false)).unwrap_or_default();
            let is_alike = draft.outcome.unit == opening.analysis.outcome.unit
                && draft.categorical == opening.analysis.categorical;
            if is_alike && self.figure_of(&open).await.is_some() {
                (opening.analysis, opening.life_table) = (draft, self.life_table.get_untracked());
            }
            let fingerprint = opening.data.source(false).fingerprint;
            self.open(opening).await?;
            self.change_figure(&mut |traced| traced.patients = Some(fingerprint.clone()));
            // They tell no more than the figure, which is kept too.
            self.remember.set(true);
            self.tab.set(Tab::Section(Section::Extrapolation));
            let Some(life_table) = early else { return Ok(()) };
            self.merge(life_table).await
        });
    }
}
