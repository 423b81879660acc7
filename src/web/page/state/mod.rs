//! The state of the page: the document with its history, what is derived from it, and where the user is.
//!
//! The document changes only through [`App::act`], Undo and Redo. Everything else about an analysis is a memo of it, or
//! an answer that is kept under the inputs which it was worked out from.

mod answers;
mod archive;
mod batch;
mod columns;
mod consent;
mod contents;
mod country;
mod dropping;
mod entry;
mod figure;
mod files;
mod jobs;
mod navigation;
mod new_patients;
mod opening;
mod reading;
mod request;
mod run;
mod saving;
mod session;
mod stored_files;
mod teaching;
mod undo;
mod upgrade;

use std::rc::Rc;

pub use contents::Loaded;
pub use entry::Entry;
use futures::lock::Mutex;
pub use jobs::Job;
use leptos::prelude::*;
pub use run::Status;
use serde::{Deserialize, Serialize};
pub use teaching::Rounds;
pub use undo::Direction;

use super::{
    browser::{Latest, unique_number},
    pool::Content,
};
use crate::{
    analysis::{Analysis, Vocabulary},
    cohort::Prepared,
    diagnostics::{Error, Fix},
    document::{
        Action, Document, DocumentId, Example, Figure, File, Gesture, History, KeptFit, all_columns, effective,
    },
    export::Language,
    report::Section,
    table::Preview,
    teaching::Lesson,
    web::protocol::LifeTableView,
};

/// What fills the window.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Screen {
    Start,
    Workbench,
    Lab,
    Figure,
    Course,
    Lesson(Lesson),
    Plan,
}

/// What the results pane shows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Tab {
    Section(Section),
    Compare,
    Data,
    Variables,
    NewPatients,
    Script(Language),
}

/// A message above everything else.
#[derive(Clone)]
pub enum Notice {
    /// Something is being opened.
    Busy(String),
    /// News that goes away by itself.
    Done(String),
    /// What could not be done, why, and what to do with an answer to it.
    Failed { title: String, error: Error, answer: Option<Callback<Fix>> },
}

/// The state of the page.
#[derive(Clone, Copy)]
pub struct App {
    history: RwSignal<History>,
    /// The present document. The next six fields are parts of it, so that a change reaches only what reads that part.
    pub document: Memo<Document>,
    pub id: Memo<DocumentId>,
    pub data: Memo<Option<File>>,
    pub life_table: Memo<Option<File>>,
    pub draft: Memo<Analysis>,
    pub kept: Memo<Vec<KeptFit>>,
    pub figure: Memo<Figure>,

    contents: contents::Contents,
    files: files::Files,
    country_rates: answers::Answers<String, Loaded>,
    /// How the data was read.
    pub preview: Memo<Preview>,
    /// What its new variables and filters give, and the preview with those variables after the file's own columns.
    pub prepared: Memo<Prepared>,
    pub extended: Memo<Preview>,
    /// How the life table was understood.
    pub life_table_view: Memo<Option<LifeTableView>>,
    /// The analysis that the controls show and the workers fit.
    pub analysis: Memo<Analysis>,
    /// The user's words for the patients, the event and the cured, while their analysis is on the screen.
    pub vocabulary: Memo<Vocabulary>,
    pub run: run::Run,
    pub jobs: RwSignal<Vec<Job>>,
    batches: RwSignal<Vec<batch::Batch>>,
    pub archive: archive::Archive,
    pub stored_files: stored_files::StoredFiles,
    pub consent: consent::Consent,
    pub teaching: teaching::Teaching,

    pub screen: RwSignal<Screen>,
    pub tab: RwSignal<Tab>,
    /// Whether a screen that is too narrow for both shows the settings, and not the results.
    pub shows_settings: RwSignal<bool>,
    pub notice: RwSignal<Option<Notice>>,
    /// The id and label of each box whose text could not be taken.
    pub mistyped: RwSignal<Vec<(String, String)>>,
    /// Files that wait for the screen of published figures.
    pub figure_files: RwSignal<Vec<web_sys::File>, LocalStorage>,
    pub dark: RwSignal<bool>,
    opening: Latest,
    /// Held until the page has opened what it starts with.
    starting: StoredValue<Rc<Mutex<()>>, LocalStorage>,
    owner: StoredValue<Owner>,
}

/// A gesture that no action has had yet.
pub fn gesture() -> Option<Gesture> {
    Some(Gesture(unique_number()))
}

impl App {
    /// Creates the state, makes it available to every component, and starts what keeps it up to date.
    pub fn provide() -> Self {
        let history = RwSignal::new(History::default());
        let document = Memo::new(move |_| history.with(|history| history.present().clone()));
        let draft = Memo::new(move |_| document.with(|it| it.draft.clone()));
        let contents = contents::Contents::default();
        let files = files::Files::new(document, contents);
        let preview = files.preview();
        let screen = RwSignal::new(Screen::Start);
        let prepared = files.prepared();
        let extended = Memo::new(move |_| {
            let (mut preview, mut made) = (preview.get(), prepared.get().columns);
            made.retain(|column| draft.with(|it| it.makes(&column.name)));
            preview.columns.extend(made);
            preview.columns = draft.with(|draft| all_columns(&preview, draft));
            preview
        });
        let analysis = Memo::new(move |_| extended.with(|preview| effective(draft.get(), preview)));
        let vocabulary = Memo::new(move |_| match screen.get() {
            Screen::Workbench => extended.with(|preview| analysis.with(|it| columns::vocabulary(it, preview))),
            _ => Vocabulary::default(),
        });
        let app = Self {
            history,
            document,
            id: Memo::new(move |_| history.with(History::id)),
            data: Memo::new(move |_| document.with(|it| it.data.clone())),
            life_table: Memo::new(move |_| document.with(|it| it.life_table.clone())),
            draft,
            kept: Memo::new(move |_| document.with(|it| it.kept.clone())),
            figure: Memo::new(move |_| document.with(|it| it.figure.clone().unwrap_or_default())),
            contents,
            files,
            country_rates: answers::Answers::new(),
            preview,
            life_table_view: files.life_table_view(),
            analysis,
            prepared,
            extended,
            vocabulary,
            run: run::Run::new(),
            jobs: RwSignal::default(),
            batches: RwSignal::default(),
            archive: archive::Archive::default(),
            stored_files: stored_files::StoredFiles::default(),
            consent: consent::Consent::new(),
            teaching: teaching::Teaching::new(),
            screen,
            shows_settings: RwSignal::default(),
            tab: RwSignal::new(Tab::Section(Section::Summary)),
            notice: RwSignal::default(),
            mistyped: RwSignal::default(),
            figure_files: RwSignal::new_local(Vec::new()),
            dark: RwSignal::default(),
            opening: Latest::new(),
            starting: StoredValue::new_local(Rc::default()),
            owner: StoredValue::new(Owner::current().unwrap_or_default()),
        };
        provide_context(app);
        Effect::new(move || history.with(|history| contents.keep_only_for(history)));
        app.follow_country();
        app.follow_request();
        app.follow_archive();
        app.follow_session();
        app.guard_jobs();
        app
    }

    pub fn get() -> Self {
        expect_context()
    }

    /// Changes the document, as one step that can be undone.
    pub fn act(self, action: Action) {
        // News of the last action, such as what Undo would go back to, no longer holds.
        self.notice.maybe_update(|notice| notice.take_if(|it| matches!(it, Notice::Done(_))).is_some());
        self.act_within(action, None);
    }

    /// The same, in one step with the actions of the same gesture that came just before.
    pub fn act_within(self, action: Action, gesture: Option<Gesture>) {
        self.history.update(|history| history.apply(action, gesture));
    }

    /// Changes the settings.
    pub fn edit(self, change: &mut dyn FnMut(&mut Analysis)) {
        let mut draft = self.draft.get_untracked();
        untrack(|| change(&mut draft));
        self.act(Action::Edit(draft.into()));
    }

    /// Makes the change that an error, a warning or a table offers.
    pub fn apply(self, fix: &Fix) {
        match self.draft.with_untracked(|draft| draft.patched(&fix.patch)) {
            Ok(mut patched) => {
                if let Some(merge) = patched.life_table.as_mut().filter(|merge| **merge == Default::default()) {
                    *merge = self.first_merge();
                }
                self.act(Action::Edit(patched.into()));
            }
            Err(error) => self.fail("That change could not be made", error),
        }
    }

    /// Some text in the user's own words.
    pub fn worded(self, text: &str) -> String {
        self.vocabulary.with(|vocabulary| vocabulary.apply(text))
    }

    pub fn example(self) -> Option<&'static Example> {
        self.document.with(Document::example)
    }

    pub fn data_name(self) -> String {
        self.data.with(|data| data.as_ref().map(|data| data.label().to_owned()).unwrap_or_default())
    }

    /// Whether the page has a file's content.
    pub fn holds(self, file: &File) -> bool {
        self.contents.get(file).is_some()
    }

    /// Whether the document has patients, and does not wait for their file.
    pub fn has_data(self) -> bool {
        self.data.with(|data| data.as_ref().is_some_and(|data| self.holds(data)))
    }

    pub fn data_content(self) -> Option<Content> {
        untrack(|| self.contents.get(&self.data.get()?))
    }

    /// The screen on which the present document is worked on.
    fn home(self) -> Screen {
        untrack(|| match self.document.with(|it| it.figure.is_some()) {
            _ if self.has_data() => Screen::Workbench,
            true => Screen::Figure,
            false => Screen::Start,
        })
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
