//! Files that are dropped or chosen, alone or together: telling by their content what each one is.

use js_sys::Uint8Array;
use leptos::prelude::*;

use super::{App, Loaded, Notice, Screen, files::as_life_table, gesture};
use crate::{
    analysis::{Analysis, Reading},
    cohort::{guess_merge, may_be_life_table},
    diagnostics::{Error, Result},
    document::{Action, Document, File, Gesture},
    export::Project,
    table::{AMBIGUOUS, LifeTablePreview, UNUSABLE, bundle, check_size},
    text,
    web::page::browser::transfer,
};

/// What a file turns out to be.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// The very file that the document has or waits for as its patients.
    OwnData,
    Patients,
    /// It may be patients whose columns were not recognised, or it may not be readable at all.
    Unknown,
    LifeTable,
}

pub(super) async fn read(files: &[web_sys::File]) -> Result<Vec<Loaded>> {
    let mut read = Vec::new();
    for file in files {
        check_size(file.size() as usize)?;
        read.push(Loaded::new(&file.name(), transfer::read(file).await?));
    }
    Ok(read)
}

pub(super) fn names(files: &[web_sys::File]) -> String {
    text::list(&files.iter().map(web_sys::File::name).collect::<Vec<_>>())
}

/// The files of one life table, as one file.
fn joined(files: &[Loaded]) -> Option<Loaded> {
    let names: Vec<_> = files.iter().map(|it| it.file.name.as_str()).collect();
    let contents: Vec<_> = files.iter().map(|it| it.content.bytes.to_vec()).collect();
    let named: Vec<_> = names.iter().copied().zip(contents.iter().map(Vec::as_slice)).collect();
    (!files.is_empty()).then(|| Loaded::new(&text::list(&names), Uint8Array::from(&bundle(&named)[..])))
}

impl App {
    /// Opens a project, patients and the files of a life table, whichever of them are there. A picture goes to the
    /// screen of published figures, and so do the points that are opened on that screen.
    pub fn open_files(self, files: Vec<web_sys::File>) {
        let takes_points = self.screen.get_untracked() == Screen::Figure;
        if files
            .iter()
            .any(|file| file.type_().starts_with("image/") || takes_points && !file.name().ends_with(".json"))
        {
            self.figure_files.set(files);
            if !takes_points {
                self.screen.set(Screen::Figure);
            }
        } else if !files.is_empty() {
            self.attempt(names(&files), async move { self.sort_and_open(read(&files).await?).await });
        }
    }

    async fn sort_and_open(self, files: Vec<Loaded>) -> Result<()> {
        let is_project = |file: &Loaded| Project::is_project(&file.content.bytes.subarray(0, 4096).to_vec());
        let (projects, others): (Vec<_>, Vec<_>) = files.into_iter().partition(is_project);
        if let Some(project) = projects.first() {
            let (document, contents) = Document::of_project(&project.content.bytes.to_vec())?;
            self.open(document, contents.iter().map(|bytes| Loaded::new("", bytes[..].into())).collect()).await?;
        }
        let mut sorted = Vec::new();
        for file in others {
            sorted.push((self.kind_of(&file).await, file));
        }
        sorted.sort_by(|(one, _), (other, _)| one.cmp(other));
        let mut cohorts: Vec<_> = sorted.iter().map(|(_, file)| file.clone()).collect();
        let life_table = joined(&cohorts.split_off(sorted.partition_point(|(kind, _)| *kind < Kind::LifeTable)));
        match (cohorts.first(), life_table) {
            (Some(data), None) if projects.is_empty() && self.takes_new_patients(&data.file) => {
                self.use_new_patients(data.clone())
            }
            (Some(data), life_table) => self.open_data(data.clone(), Reading::default(), life_table).await?,
            (None, Some(life_table)) => self.add_life_table(life_table).await?,
            (None, None) => {}
        }
        let left: Vec<_> = projects.iter().skip(1).chain(cohorts.iter().skip(1)).map(|it| &it.file.name).collect();
        if !left.is_empty() && !self.notice.with_untracked(|it| matches!(it, Some(Notice::Failed { .. }))) {
            let message = "Plateau opens one project or one file of patients at a time. If this is a life table whose \
                           layout was not recognised, open it under “Background hazard”.";
            self.fail(format!("Not opened: {}", text::list(&left)), Error::new("ambiguous_files", message));
        }
        Ok(())
    }

    async fn kind_of(self, loaded: &Loaded) -> Kind {
        let is_own = |own: Memo<Option<File>>| own.get_untracked().is_some_and(|own| own.is_same(&loaded.file));
        if is_own(self.data) {
            return Kind::OwnData;
        } else if is_own(self.life_table) {
            return Kind::LifeTable;
        } else if self.files.preview_of(loaded, &Reading::default()).await.is_ok_and(|it| !may_be_life_table(&it)) {
            return Kind::Patients;
        }
        // A life table may be known for one even though it raises a question or cannot be used.
        match self.understand(loaded).await {
            Ok(Ok(_)) => Kind::LifeTable,
            Ok(Err(error)) if [AMBIGUOUS, UNUSABLE].contains(&&*error.code) => Kind::LifeTable,
            _ => Kind::Unknown,
        }
    }

    /// What a file holds as a life table, or why that is not clear. It fails if the file cannot be read at all.
    async fn understand(self, life_table: &Loaded) -> Result<Result<LifeTablePreview>> {
        let analysis = Analysis { reading: self.draft.with_untracked(|it| it.reading.clone()), ..Analysis::default() };
        Ok(as_life_table(Some(life_table.content.clone()), self.data_content(), analysis).await?.understood)
    }

    /// Opens files as the life table, whether or not their layout is recognised.
    pub fn open_life_table(self, files: Vec<web_sys::File>) {
        if !files.is_empty() {
            self.attempt(names(&files), async move {
                let Some(file) = joined(&read(&files).await?) else { return Ok(()) };
                self.add_life_table(file).await
            });
        }
    }

    /// A life table of one sex joins that of the other. Any other replaces the one before.
    async fn add_life_table(self, mut loaded: Loaded) -> Result<()> {
        let only_sex = async |loaded: &Loaded| {
            self.understand(loaded).await.ok()?.ok().map(|table| table.sexes).filter(|sexes| sexes.len() == 1)
        };
        if let Some(before) = self.life_table.get_untracked().and_then(|file| self.contents.loaded(&file))
            && let (Some(one), Some(other)) = (only_sex(&before).await, only_sex(&loaded).await)
            && one != other
        {
            loaded = joined(&[before, loaded.clone()]).unwrap_or(loaded);
        }
        self.use_life_table(loaded, gesture()).await
    }

    /// Makes a file the document's life table. With no patients yet, it waits for them.
    pub(super) async fn use_life_table(self, loaded: Loaded, gesture: Option<Gesture>) -> Result<()> {
        let understood = self.understand(&loaded).await?;
        let guessed = self.preview.with_untracked(|it| guess_merge(it, understood.as_ref().ok())).into();
        let awaited = untrack(|| self.life_table.get().filter(|file| !self.holds(file)));
        let file = self.contents.hold(loaded);
        if awaited.as_ref().is_some_and(|it| !it.fingerprint.is_empty() && !it.is_same(&file)) {
            self.tell(format!(
                "{} is not the life table that the analysis was made with. Results may differ.",
                file.name
            ));
        } else if untrack(|| self.has_data()) {
            self.tell(format!("The life table is now {}.", file.name));
        }
        self.act_within(Action::UseLifeTable { file, guessed, was_awaited: awaited.is_some() }, gesture);
        self.screen.set(self.home());
        Ok(())
    }
}
