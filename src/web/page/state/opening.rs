//! Opening data, projects and examples. Whatever fails leaves the open document as it was.

use leptos::prelude::*;

use super::{App, Entry, Loaded, Notice, Tab, gesture};
use crate::{
    analysis::{Analysis, Reading},
    cohort::first_draft,
    diagnostics::{Error, Fix, Result},
    document::{Action, Document, Example, File, Gesture, History, Offer, has_its_columns},
    report::Section,
    table::Preview,
};

impl App {
    /// Runs one opening at a time. It waits until the page has come back to its last analysis, which may be the very one
    /// that a file is being opened for.
    pub(super) fn attempt(self, what: String, task: impl Future<Output = Result<()>> + 'static) {
        self.notice.set(Some(Notice::Busy(format!("Opening {what}…"))));
        self.opening.start(async move {
            drop(self.starting.get_value().lock().await);
            self.announce(&what, task).await;
        });
    }

    /// Says that something is being opened until it is, and then why not if it failed.
    pub(super) async fn announce(self, what: &str, task: impl Future<Output = Result<()>>) {
        self.notice.set(Some(Notice::Busy(format!("Opening {what}…"))));
        match task.await {
            Ok(()) => self.notice.update(|notice| _ = notice.take_if(|it| matches!(it, Notice::Busy(_)))),
            Err(error) => self.fail(format!("{what} could not be opened"), error),
        }
    }

    /// Opens a document, with the contents that came with it and any others that can be found.
    pub(super) async fn open(self, mut document: Document, mut contents: Vec<Loaded>) -> Result<()> {
        let has = |contents: &[Loaded], file: &File| contents.iter().any(|it| it.file.is_same(file));
        for file in [&mut document.data, &mut document.life_table].into_iter().flatten() {
            if file.example.is_some() && !has(&contents, file) {
                let bundled = Loaded::bundled(&file.name).await?;
                file.fingerprint.clone_from(&bundled.file.fingerprint);
                contents.push(bundled);
            }
        }
        for file in document.files() {
            if !has(&contents, file) {
                contents.extend(self.find(file).await);
            }
        }
        // A link does not name its files, but they may be known here.
        if let Some(data) = document.data.as_mut().filter(|data| data.name.is_empty() && has(&contents, data)) {
            data.name = untrack(|| self.archive.name_of(data)).unwrap_or_default();
        }
        if let Some(data) = contents.iter().find(|it| document.data.as_ref().is_some_and(|data| data.is_same(&it.file)))
        {
            self.prepare_preview(data, &document.draft.reading).await;
        }
        self.show(document, contents, None);
        Ok(())
    }

    /// If the data cannot be read as the settings say, the fit tells why. The controls still need a preview.
    async fn prepare_preview(self, data: &Loaded, reading: &Reading) {
        if self.files.preview_of(data, reading).await.is_err() {
            let _ = self.files.preview_of(data, &Reading::default()).await;
        }
    }

    /// A file's content, if the page or the browser's storage has it.
    async fn find(self, file: &File) -> Option<Loaded> {
        match self.contents.loaded(file) {
            Some(loaded) => Some(loaded),
            None => Loaded::stored(file).await,
        }
    }

    fn show(self, document: Document, contents: Vec<Loaded>, gesture: Option<Gesture>) {
        for loaded in contents {
            self.contents.hold(loaded);
        }
        self.act_within(Action::Open(document.into()), gesture);
        self.arrive();
    }

    /// Goes to where work on the present document starts.
    pub(super) fn arrive(self) {
        self.tab.set(Tab::Section(Section::Summary));
        self.screen.set(self.home());
    }

    /// Opens patients' data, and the life table that came with it. Unless it is the document's own file, it starts a
    /// new document, which is read with `reading` and takes nothing from the one before.
    pub(super) async fn open_data(self, data: Loaded, reading: Reading, life_table: Option<Loaded>) -> Result<()> {
        let (previous, gesture) = (self.document.get_untracked(), gesture());
        let (was_open, title) = (untrack(|| self.has_data()), previous.title());
        let came_first = previous.life_table.as_ref().filter(|_| previous.draft.life_table == Some(Default::default()));
        let life_table = life_table.or_else(|| self.contents.loaded(came_first.filter(|_| !was_open)?));
        if self.is_own_data(&previous, &data).await {
            self.prepare_preview(&data, &previous.draft.reading).await;
            self.act_within(Action::Locate(self.contents.hold(data)), gesture);
            self.screen.set(self.home());
            if was_open {
                self.tell("This file is open already, so your settings are unchanged.");
            }
        } else {
            let preview = match self.files.preview_of(&data, &reading).await {
                Err(error) if !error.fixes.is_empty() => {
                    self.ask(data, reading, life_table, error);
                    return Ok(());
                }
                outcome => outcome?,
            };
            let document = self.first_document(&data, reading, &preview).await;
            if previous.data.is_some() {
                self.tell(format!("{} starts a new analysis. Undo goes back to {title}.", data.file.name));
            }
            self.show(document, vec![data], gesture);
        }
        let Some(life_table) = life_table else { return Ok(()) };
        self.use_life_table(life_table, gesture).await
    }

    /// Whether a file is the one that a document has or waits for. That goes by content. Only where earlier releases
    /// did not record the content does it go by the name, if there is one, and by the columns.
    async fn is_own_data(self, document: &Document, data: &Loaded) -> bool {
        let Some(own) = document.data.as_ref().filter(|own| own.example.is_none()) else { return false };
        let could_be = own.fingerprint.is_empty() && (own.name.is_empty() || own.name == data.file.name);
        if !could_be {
            return own.is_same(&data.file);
        }
        let preview = self.files.preview_of(data, &document.draft.reading).await;
        preview.is_ok_and(|preview| has_its_columns(&document.draft, &preview))
    }

    /// A new file's document: first guesses at its columns, and an offer of the latest settings that might suit it.
    async fn first_document(self, data: &Loaded, reading: Reading, preview: &Preview) -> Document {
        let mut draft = first_draft(preview).read_as(reading.clone());
        // A column of ages is made as the file is read. It was only guessed at, so it is given up if it cannot be made.
        if self.files.preview_of(data, &draft.reading).await.is_err() {
            draft.reading = reading.clone();
        }
        let fresh = Document { asks: true, ..Document::new(data.file.clone(), draft) };
        for previous in self.history.with_untracked(History::documents_so_far) {
            let mut offer = Offer::new(&previous, &reading, preview);
            // A newer export may show its columns only when it is read as the last one was.
            let layout = previous.draft.reading.layout();
            if offer.is_none()
                && let Ok(preview) = self.files.preview_of(data, &layout).await
            {
                offer = Offer::new(&previous, &layout, &preview);
            }
            let offered = Document { offer, ..fresh.clone() };
            if !offered.offered_changes().is_empty() {
                return offered;
            }
        }
        fresh
    }

    /// Asks how to read a file, and tries again with the answer.
    fn ask(self, data: Loaded, reading: Reading, life_table: Option<Loaded>, error: Error) {
        let title = format!("How should {} be read?", data.file.name);
        let answer = move |fix: Fix| {
            let analysis = Analysis { reading: reading.clone(), ..Analysis::default() };
            let (data, life_table) = (data.clone(), life_table.clone());
            self.attempt(data.file.name.clone(), async move {
                self.open_data(data, analysis.patched(&fix.patch)?.reading, life_table).await
            });
        };
        let answer = self.owner.with_value(|owner| owner.with(|| Callback::new(answer)));
        self.notice.set(Some(Notice::Failed { title, error, answer: Some(answer) }));
    }

    /// Opens text as the patients' data, with guessed settings or the given ones.
    pub fn open_text(self, name: &str, text: &str, analysis: Option<Analysis>) {
        let data = Loaded::new(name, text.as_bytes().into());
        self.attempt(name.to_owned(), async move {
            match analysis {
                Some(analysis) => self.open(Document::new(data.file.clone(), analysis), vec![data]).await,
                None => self.open_data(data, Reading::default(), None).await,
            }
        });
    }

    pub fn open_example(self, example: &'static Example) {
        self.attempt(example.title.clone(), async move { self.open(example.document()?, Vec::new()).await });
    }

    pub fn open_recent(self, entry: Entry) {
        if untrack(|| self.is_open(&entry)) {
            return self.screen.set(self.home());
        }
        self.attempt(entry.title.clone(), async move {
            self.open(entry.document().await?, Vec::new()).await?;
            match untrack(|| self.archive.documents_of(&entry)).first() {
                // Fits that were begun before the user left it are still on their way to it.
                Some(id) => self.history.update(|history| history.continue_as(*id)),
                None => self.archive.continues(self.id.get_untracked(), vec![entry.key]),
            }
            Ok(())
        });
    }
}
