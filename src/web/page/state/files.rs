//! How the document's files read: the preview of its data, and what its life table holds.

use leptos::prelude::*;

use super::{App, Loaded, answers::Answers, contents::Contents};
use crate::{
    analysis::{Analysis, LifeTableMerge, Reading, is_default},
    cohort::Prepared,
    diagnostics::{Error, Result},
    document::Document,
    table::{LifeTablePreview, Preview},
    web::{
        page::pool::{Content, Study},
        protocol::{LifeTableView, Task},
    },
};

/// A file's fingerprint, and how it is read.
type Read = (String, Reading);

/// The data's fingerprint, and the settings that read it, make its new variables and filter it.
type Preparing = (String, Analysis);

/// All that decides how a life table is understood. The data has a say, since its columns can be further keys.
#[derive(Clone, PartialEq)]
struct Merged {
    life_table: String,
    data: Read,
    merge: LifeTableMerge,
}

#[derive(Clone, Copy)]
pub struct Files {
    read: Memo<Option<Read>>,
    previews: Answers<Read, Preview>,
    merged: Memo<Option<Merged>>,
    life_tables: Answers<Merged, LifeTableView>,
    preparing: Memo<Option<Preparing>>,
    prepared: Answers<Preparing, Prepared>,
}

async fn preview(data: Option<Content>, reading: Reading) -> Result<Preview> {
    // In wasm, a reader that gives up on a damaged workbook takes its worker with it.
    let study = Study::new(data, None, Analysis { reading, ..Analysis::default() });
    study.ask(Task::Preview).await.map_err(|error| match error.code.as_str() {
        "worker_stopped" => {
            let message = "The file could not be read to the end. It may be damaged, or too large for this browser's \
                           memory. Save it again, with only the columns that you need.";
            Error::new(&error.code, message)
        }
        _ => error,
    })
}

/// A file as a life table. The data goes along so that the worker does not let go of it.
pub async fn as_life_table(file: Option<Content>, data: Option<Content>, analysis: Analysis) -> Result<LifeTableView> {
    Study::new(data, file, analysis).ask(Task::LifeTable).await
}

impl Files {
    pub(super) fn new(document: Memo<Document>, contents: Contents) -> Self {
        let read = Memo::new(move |_| {
            document.with(|it| {
                let data = it.data.as_ref().filter(|data| contents.get(data).is_some())?;
                Some((data.fingerprint.clone(), it.draft.reading.clone()))
            })
        });
        let merged = Memo::new(move |_| {
            let data = read.get();
            document.with(|it| {
                let file = it.life_table_in_use().filter(|file| contents.get(file).is_some())?;
                let LifeTableMerge { country, columns, reading, keys, population, .. } = it.draft.life_table.clone()?;
                let merge = LifeTableMerge { country, columns, reading, keys, population, ..LifeTableMerge::default() };
                Some(Merged { life_table: file.fingerprint.clone(), data: data?, merge })
            })
        });
        let preparing = Memo::new(move |_| {
            let ((data, reading), Analysis { derived, groups, mut rows, r#where, .. }) =
                (read.get()?, document.with(|it| it.draft.clone()));
            rows.retain(|_, values| !values.is_empty());
            let settings = Some(Analysis { derived, groups, rows, r#where, ..Analysis::default() });
            Some((data, Analysis { reading, ..settings.filter(|settings| !is_default(settings))? }))
        });
        let files = Self {
            read,
            previews: Answers::new(),
            merged,
            life_tables: Answers::new(),
            preparing,
            prepared: Answers::new(),
        };
        files.prepared.follow(preparing, move |(data, analysis)| {
            let study = Study::new(contents.with_fingerprint(data), None, analysis.clone());
            async move { study.ask(Task::Prepare).await }
        });
        files.previews.follow(read, move |(data, reading)| preview(contents.with_fingerprint(data), reading.clone()));
        files.life_tables.follow(merged, move |Merged { life_table, data: (data, reading), merge }| {
            let analysis =
                Analysis { reading: reading.clone(), life_table: Some(merge.clone()), ..Analysis::default() };
            as_life_table(contents.with_fingerprint(life_table), contents.with_fingerprint(data), analysis)
        });
        files
    }

    /// While a file is being read in a new way, or if it cannot be, the controls stay on its last preview.
    pub(super) fn preview(self) -> Memo<Preview> {
        let nearest = move |key: Read| self.previews.nearest(&key, |(data, _)| *data == key.0);
        Memo::new(move |_| self.read.get().and_then(nearest).unwrap_or_default())
    }

    pub(super) fn life_table_view(self) -> Memo<Option<LifeTableView>> {
        let nearest = move |key: Merged| self.life_tables.nearest(&key, |other| other.life_table == key.life_table);
        Memo::new(move |_| self.merged.get().and_then(nearest))
    }

    /// While the new variables are being made again, the controls stay on their last values.
    pub(super) fn prepared(self) -> Memo<Prepared> {
        let nearest = move |key: Preparing| self.prepared.nearest(&key, |(data, _)| *data == key.0);
        Memo::new(move |_| self.preparing.get().and_then(nearest).unwrap_or_default())
    }

    /// Whether the data can be read as the settings now say. None until that is known.
    pub(super) fn is_readable(self) -> Option<Result<()>> {
        self.previews.get(&self.read.get()?).map(|answer| answer.map(drop))
    }

    pub(super) async fn preview_of(self, data: &Loaded, reading: &Reading) -> Result<Preview> {
        let key = (data.file.fingerprint.clone(), reading.clone());
        self.previews.fetch(key, preview(Some(data.content.clone()), reading.clone())).await
    }

    pub(super) fn forget_failures(self) {
        self.previews.forget_failures();
        self.life_tables.forget_failures();
        self.prepared.forget_failures();
    }
}

impl App {
    /// Whether the new variables and the filters have been worked out as the settings now say.
    pub fn is_prepared(self) -> bool {
        self.files.preparing.get().is_none_or(|key| self.files.prepared.get(&key).is_some())
    }

    /// How the life table was understood, if it was.
    pub fn understood(self) -> Option<LifeTablePreview> {
        self.life_table_view.get()?.understood.ok()
    }
}
