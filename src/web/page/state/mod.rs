//! Everything the page knows, as signals. Components derive what they show from here and keep no copies.

mod columns;
mod country;
mod dropping;
mod effective;
mod figure;
mod files;
mod opening;
mod run;
mod saving;
mod session;

pub use country::country_of;
pub use figure::{Figure, numbered_arm};
pub use files::File;
use futures::future::AbortHandle;
use leptos::prelude::*;
pub use run::{Run, Status};

use super::{browser::Latest, examples::Example};
use crate::{
    analysis::{Analysis, Kind, Predictor},
    diagnostics::{Error, Fix},
    report::{Kept, Section},
    table::Preview,
    web::protocol::LifeTableView,
};

/// What fills the window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Screen {
    Start,
    Workbench,
    Lab,
    Figure,
}

/// What the results pane shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tab {
    Section(Section),
    Compare,
    Data,
}

/// A message above everything else.
#[derive(Clone)]
pub enum Notice {
    /// Work that has no other place to show.
    Busy(String),
    /// The same, with a way to cancel it.
    Exporting(String, AbortHandle),
    /// News that goes away by itself.
    Done(String),
    /// What could not be done, why, and what to do with an answer to it.
    Failed { title: String, error: Error, answer: Option<Callback<Fix>> },
}

/// The state of the page.
#[derive(Clone, Copy)]
pub struct App {
    pub screen: RwSignal<Screen>,
    pub tab: RwSignal<Tab>,
    pub notice: RwSignal<Option<Notice>>,
    pub data: RwSignal<Option<File>>,
    pub life_table: RwSignal<Option<File>>,
    /// A life table that was opened before any patients, and waits for them.
    pub early_life_table: RwSignal<Option<File>>,
    /// Whether to ask about doubtful columns. Settings that were saved or linked are fitted as they are, with warnings.
    pub asks: RwSignal<bool>,
    /// How the data was read.
    pub preview: RwSignal<Preview>,
    /// How the life table was understood.
    pub life_table_view: RwSignal<Option<LifeTableView>>,
    /// The settings as edited. Those of other models wait here unseen, so that changing back loses nothing.
    pub draft: RwSignal<Analysis>,
    /// The analysis that the controls show and the workers fit.
    pub analysis: Memo<Analysis>,
    /// The id and label of each box whose text could not be taken.
    pub mistyped: RwSignal<Vec<(String, String)>>,
    /// The fits kept for comparing.
    pub kept: RwSignal<Vec<Kept>>,
    /// Whether the user asked for the data to be stored in the browser.
    pub remember: RwSignal<bool>,
    /// The file that the settings were made for, while they wait for it.
    pub awaited: RwSignal<Option<crate::export::Source>>,
    /// Counts the analyses opened, each of which lays the forms out anew.
    pub opened: RwSignal<usize>,
    /// Files that wait for the screen of published figures.
    pub figure_files: RwSignal<Vec<web_sys::File>, LocalStorage>,
    /// The published figure that is being traced.
    pub figure: RwSignal<Figure>,
    stored_figure: StoredValue<figure::Stored>,
    pub dark: RwSignal<bool>,
    pub run: Run,
    opening: Latest,
    owner: StoredValue<Owner>,
}

impl App {
    /// Creates the state, makes it available to every component, and starts what keeps it up to date.
    pub fn provide() -> Self {
        let (draft, preview) = (RwSignal::new(Analysis::default()), RwSignal::new(Preview::default()));
        let app = Self {
            screen: RwSignal::new(Screen::Start),
            tab: RwSignal::new(Tab::Section(Section::Summary)),
            notice: RwSignal::default(),
            data: RwSignal::default(),
            life_table: RwSignal::default(),
            early_life_table: RwSignal::default(),
            asks: RwSignal::default(),
            preview,
            life_table_view: RwSignal::default(),
            draft,
            analysis: Memo::new(move |_| preview.with(|preview| effective::analysis(draft.get(), preview))),
            mistyped: RwSignal::default(),
            kept: RwSignal::default(),
            remember: RwSignal::default(),
            awaited: RwSignal::default(),
            opened: RwSignal::default(),
            figure_files: RwSignal::new_local(Vec::new()),
            figure: RwSignal::default(),
            stored_figure: StoredValue::default(),
            dark: RwSignal::default(),
            run: Run::new(),
            opening: Latest::new(),
            owner: StoredValue::new(Owner::current().unwrap_or_default()),
        };
        provide_context(app);
        app.follow_files();
        app.follow_country();
        app.follow_analysis();
        app.follow_figure();
        app.follow_session();
        app
    }

    pub fn get() -> Self {
        expect_context()
    }

    /// Changes the draft, and clears away what the change has left empty.
    pub fn edit(self, change: &mut dyn FnMut(&mut Analysis)) {
        let mut draft = self.draft.get_untracked();
        change(&mut draft);
        draft.parts.retain(|_, predictor| *predictor != Predictor::default());
        draft.model.prior.take_if(|prior| *prior == Default::default());
        if self.draft.with_untracked(|old| *old != draft) {
            self.draft.set(draft);
        }
    }

    /// Makes the change that an error, a warning or a table offers.
    pub fn apply(self, fix: &Fix) {
        match self.draft.with_untracked(|draft| draft.patched(&fix.patch)) {
            Ok(mut patched) => {
                if let Some(merge) = patched.life_table.as_mut().filter(|merge| **merge == Default::default()) {
                    *merge = self.first_merge();
                }
                self.edit(&mut |draft| draft.clone_from(&patched));
            }
            Err(error) => self.fail("That change could not be made", error),
        }
    }

    /// The analysis with all of its covariates: as it is if it has a cure model, and otherwise under a mixture.
    pub fn cure_analysis(self) -> Analysis {
        let mut draft = self.draft.get_untracked();
        if draft.model.kind.is_none() || !draft.model.has_cure() {
            draft.change_model(|model| model.kind = Some(Kind::Mixture));
        }
        self.preview.with_untracked(|preview| effective::analysis(draft, preview))
    }

    pub fn example(self) -> Option<&'static Example> {
        self.data.with(|data| data.as_ref()?.example)
    }

    pub fn data_name(self) -> String {
        self.data.with(|data| data.as_ref().map(|data| data.name.clone()).unwrap_or_default())
    }

    pub fn tell(self, news: impl Into<String>) {
        self.notice.set(Some(Notice::Done(news.into())));
    }

    pub fn fail(self, title: impl Into<String>, error: Error) {
        self.notice.set(Some(Notice::Failed { title: title.into(), error, answer: None }));
    }

    /// Reports how a request to the browser went, such as a download or a copy.
    pub fn report(self, outcome: Result<(), wasm_bindgen::JsValue>, news: &str) {
        match outcome {
            Ok(()) => self.tell(news),
            Err(error) => {
                let message =
                    format!("{}. Check the browser's permissions for this page.", super::browser::describe(&error));
                self.fail("The browser refused", Error::new("browser_refused", message));
            }
        }
    }
}
