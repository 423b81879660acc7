//! Opening data, life tables, projects and examples. Whatever fails leaves the open data and settings as they were.

use js_sys::Uint8Array;
use leptos::prelude::*;

use super::{App, File, Notice, Screen, Tab};
use crate::{
    analysis::{Analysis, Reading},
    cohort::{guess, guess_merge},
    diagnostics::{Error, Fix, Result},
    export::{Project, Source},
    report::{Kept, Section},
    table::{Preview, check_size},
    web::page::{browser::transfer, examples::Example},
};

/// Everything that is opened together.
pub struct Opening {
    pub data: File,
    pub life_table: Option<File>,
    pub analysis: Analysis,
    pub kept: Vec<Kept>,
}

async fn read(file: &web_sys::File) -> Result<File> {
    check_size(file.size() as usize)?;
    Ok(File::new(&file.name(), transfer::read(file).await?))
}

/// Whether a file has the columns of an analysis's outcome and terms.
fn suits(analysis: &Analysis, preview: &Preview) -> bool {
    let has = |name: &str| preview.columns.iter().any(|it| it.name == name) || analysis.groups.contains_key(name);
    let outcome = &analysis.outcome;
    let named = [
        &outcome.time,
        &outcome.event,
        &outcome.origin,
        &outcome.exit,
        &outcome.entry,
        &outcome.weight,
        &outcome.background_hazard,
    ];
    outcome.event.is_some()
        && named.into_iter().flatten().all(|it| has(it))
        && analysis.covariates().into_iter().all(has)
}

impl App {
    /// Runs one opening at a time, and reports how it goes.
    pub(super) fn attempt(self, what: String, task: impl Future<Output = Result<()>> + 'static) {
        self.notice.set(Some(Notice::Busy(format!("Opening {what}…"))));
        self.opening.start(async move {
            match task.await {
                Ok(()) => self.notice.update(|notice| drop(notice.take_if(|it| matches!(it, Notice::Busy(_))))),
                Err(error) => self.fail(format!("{what} could not be opened"), error),
            }
        });
    }

    pub(super) async fn open(self, opening: Opening) -> Result<()> {
        let preview = opening.data.preview(opening.analysis.reading.clone()).await?;
        self.show(opening, preview);
        Ok(())
    }

    fn show(self, Opening { data, life_table, analysis, kept }: Opening, preview: Preview) {
        self.run.blocks.set(Vec::new());
        self.run.status.set(super::Status::Fitting);
        self.data.set(Some(data));
        self.life_table.set(life_table);
        self.preview.set(preview);
        self.draft.set(analysis);
        self.kept.set(kept);
        self.awaited.set(None);
        self.remember.set(false);
        self.tab.set(Tab::Section(Section::Summary));
        self.screen.set(Screen::Workbench);
        self.opened.update(|count| *count += 1);
    }

    /// Opens dropped or chosen files in turn, each as what it turns out to be.
    pub fn open_files(self, mut files: Vec<web_sys::File>) {
        // Of the patients and a life table dropped together, the patients must be opened first.
        files.sort_by_key(|file| {
            ["life", "mort", "mx", "lt"].iter().any(|word| file.name().to_lowercase().contains(word))
        });
        let Some(name) = files.first().map(web_sys::File::name) else { return };
        self.attempt(name, async move {
            for file in files {
                self.open_file(read(&file).await?).await?;
            }
            Ok(())
        });
    }

    async fn open_file(self, file: File) -> Result<()> {
        if Project::is_project(&file.content.bytes.subarray(0, 4096).to_vec()) {
            return self.open_project(Project::parse(&file.content.bytes.to_vec())?).await;
        }
        if let Some(data) = self.data.get_untracked()
            && file.as_life_table(Some(data), Analysis::default()).await.is_ok_and(|it| it.understood.is_ok())
        {
            return self.merge(file).await;
        }
        // The same file is read as it was before.
        let own = untrack(|| {
            self.data_name() == file.name || self.awaited.with(|it| it.as_ref().is_some_and(|it| it.name == file.name))
        });
        self.open_data(file, self.draft.with_untracked(|it| if own { it.reading.clone() } else { Reading::default() }))
            .await
    }

    /// Opens patients' data. The settings stay if they suit it, as they do a newer export of the same study.
    async fn open_data(self, data: File, reading: Reading) -> Result<()> {
        let preview = match data.preview(reading.clone()).await {
            Err(error) if !error.fixes.is_empty() => {
                self.ask(data, reading, error);
                return Ok(());
            }
            outcome => outcome?,
        };
        let (draft, awaited) = (self.draft.get_untracked(), self.awaited.get_untracked());
        if untrack(|| self.example().is_some()) || !suits(&draft, &preview) {
            let analysis = Analysis { reading, ..guess(&preview) };
            self.show(Opening { data, life_table: None, analysis, kept: Vec::new() }, preview);
            return Ok(());
        }
        let changed =
            awaited.filter(|it| !it.fingerprint.is_empty() && it.fingerprint != data.source(false).fingerprint);
        let (life_table, kept) = (self.life_table.get_untracked(), self.kept.get_untracked());
        self.show(Opening { data, life_table, analysis: Analysis { reading, ..draft }, kept }, preview);
        self.tell(changed.map_or("Your settings suit this file, and were kept.".to_owned(), |it| {
            format!("This is not the {} that the project was saved with, so results may differ.", it.name)
        }));
        Ok(())
    }

    /// Asks how to read a file, and tries again with the answer.
    fn ask(self, data: File, reading: Reading, error: Error) {
        let title = format!("How should {} be read?", data.name);
        let answer = move |fix: Fix| {
            let (data, analysis) = (data.clone(), Analysis { reading: reading.clone(), ..Analysis::default() });
            self.attempt(data.name.clone(), async move {
                self.open_data(data, analysis.patched(&fix.patch)?.reading).await
            });
        };
        let answer = self.owner.with_value(|owner| owner.with(|| Callback::new(answer)));
        self.notice.set(Some(Notice::Failed { title, error, answer: Some(answer) }));
    }

    /// Opens text as the patients' data, with guessed settings or the given ones.
    pub fn open_text(self, name: &str, text: &str, analysis: Option<Analysis>) {
        let data = File::new(name, Uint8Array::from(text.as_bytes()));
        self.attempt(name.to_owned(), async move {
            match analysis {
                Some(analysis) => self.open(Opening { data, life_table: None, analysis, kept: Vec::new() }).await,
                None => self.open_data(data, Reading::default()).await,
            }
        });
    }

    /// Opens a file as the life table, whether or not its layout is recognised.
    pub fn open_life_table(self, files: Vec<web_sys::File>) {
        if let Some(file) = files.into_iter().next() {
            self.attempt(file.name(), async move { self.merge(read(&file).await?).await });
        }
    }

    async fn merge(self, file: File) -> Result<()> {
        let view = file.as_life_table(self.data.get_untracked(), Analysis::default()).await?;
        let (guessed, awaited) = (
            self.preview.with_untracked(|it| guess_merge(it, view.understood.as_ref().ok())),
            self.life_table.with_untracked(Option::is_none),
        );
        self.tell(format!("{} is now the life table.", file.name));
        self.life_table.set(Some(file));
        self.edit(&mut |draft| {
            // Settings that were waiting for their life table stay, and those of another one do not.
            draft.life_table =
                draft.life_table.take().filter(|it| awaited && *it != Default::default()).or(Some(guessed.clone()));
            draft.outcome.background_hazard = None;
        });
        Ok(())
    }

    /// Opens an example, with its own settings or the given ones.
    pub fn open_example(self, example: &'static Example, analysis: Option<Analysis>) {
        self.attempt(example.title.clone(), self.example_with(example, analysis, Vec::new()));
    }

    pub(super) async fn example_with(
        self,
        example: &'static Example,
        analysis: Option<Analysis>,
        kept: Vec<Kept>,
    ) -> Result<()> {
        let (data, analysis) =
            (File::bundled(example, &example.file).await?, analysis.map_or_else(|| example.analysis(), Ok)?);
        let life_table = match &example.life_table {
            Some(name) => Some(File::bundled(example, name).await?),
            None => None,
        };
        self.open(Opening { data, life_table, analysis, kept }).await
    }

    async fn open_project(self, Project { analysis, kept, data: source, life_table, .. }: Project) -> Result<()> {
        let life_table = match &life_table {
            Some(source) => File::of_source(source).await?,
            None => None,
        };
        let open = self.data.get_untracked().filter(|it| it.source(false).fingerprint == source.fingerprint);
        match File::of_source(&source).await?.or(open) {
            Some(data) => {
                self.open(Opening { data, life_table: life_table.or(self.life_table.get_untracked()), analysis, kept })
                    .await
            }
            None => {
                self.await_file(source, analysis, kept);
                Ok(())
            }
        }
    }

    /// Holds settings until their file is opened.
    pub(super) fn await_file(self, source: Source, analysis: Analysis, kept: Vec<Kept>) {
        self.data.set(None);
        self.draft.set(analysis);
        self.kept.set(kept);
        self.awaited.set(Some(source));
        self.screen.set(Screen::Start);
    }
}
