//! Work that is begun by a click and goes on whatever the user does next: an export, or keeping a fit.
//!
//! It takes all that it needs at the click, as a study that never changes.

use std::rc::Rc;

use futures::future::{AbortHandle, LocalBoxFuture, abortable};
use leptos::{ev, prelude::*, task::spawn_local};
use serde::de::DeserializeOwned;

use super::App;
use crate::{
    diagnostics::Result,
    document::{Action, DocumentId, File, Gesture, KeptFit},
    json,
    web::{
        page::{browser::unique_number, pool::Study},
        protocol::Task,
    },
};

/// Work that is under way.
#[derive(Clone)]
pub struct Job {
    pub id: u32,
    pub text: String,
    pub handle: AbortHandle,
}

/// The document that a fit was asked for in, with the files that it then had.
#[derive(Clone)]
pub(super) struct Origin {
    pub id: DocumentId,
    pub data: File,
    life_table: Option<File>,
}

impl App {
    /// Has the browser ask before the page is left while work is under way.
    pub(super) fn guard_jobs(self) {
        window_event_listener(ev::beforeunload, move |event| {
            if untrack(|| self.jobs.with(|jobs| !jobs.is_empty()) || self.is_any_batch_running()) {
                event.prevent_default();
            }
        });
    }

    /// Starts work that says what it is doing, and can be cancelled.
    pub fn start_job(self, text: String, failure: &'static str, work: LocalBoxFuture<'static, Result<()>>) {
        let (id, (work, handle)) = (unique_number(), abortable(work));
        self.jobs.update(|jobs| jobs.push(Job { id, text, handle }));
        spawn_local(async move {
            if let Ok(Err(error)) = work.await {
                self.fail(failure, error);
            }
            self.jobs.update(|jobs| jobs.retain(|job| job.id != id));
        });
    }

    /// Asks a worker for what a file is made from, and then has it saved under the name that it has now. A bootstrap
    /// that is under way is finished first.
    pub fn export<T: DeserializeOwned>(self, ending: &str, task: Task, save: impl FnOnce(&str, T) + 'static) {
        // A workbook has no place to say that its draws rest on only some of the replicates.
        if matches!(task, Task::Workbook) && self.study().is_some_and(|study| study.is_stopped()) {
            self.resume();
        }
        self.export_by(self.file_name(ending), async |name, study| {
            study.ask_in_full(task).await.map(|content| save(&name, content))
        });
    }

    /// The same for a file that takes more than one request.
    pub fn export_by(self, name: String, work: impl AsyncFnOnce(String, Rc<Study>) -> Result<()> + 'static) {
        let Some(study) = self.study() else { return };
        let text = format!("Preparing {name}…");
        self.start_job(text, "That could not be exported", Box::pin(async move { work(name, study).await }));
    }

    pub(super) fn origin(self) -> Origin {
        self.document.with_untracked(|document| Origin {
            id: self.id.get_untracked(),
            data: document.data.clone().unwrap_or_default(),
            life_table: document.life_table_in_use().cloned(),
        })
    }

    /// Adds a fit to the document that it was asked for in, ahead of the last `later` ones.
    pub(super) fn add_fit(self, origin: &Origin, fit: KeptFit, later: usize, gesture: Option<Gesture>) {
        let life_table = origin.life_table.clone().filter(|_| fit.analysis.life_table.is_some());
        let action = Action::Keep { fit, data: origin.data.clone(), life_table, later };
        let changed = self.history.try_update(|history| history.apply_to(origin.id, action, gesture).cloned());
        if let Some(document) = changed.flatten().filter(|_| origin.id != self.id.get_untracked()) {
            self.store(origin.id, &document, json::write(&document));
        }
    }

    /// Keeps the current fit.
    pub fn keep(self) {
        let (origin, Some(study)): (_, Option<Rc<Study>>) = (self.origin(), self.study()) else { return };
        let work = async move {
            let fit = study.ask_in_full(Task::Keep(None)).await?;
            let before = self.kept.with_untracked(Vec::len);
            self.add_fit(&origin, fit, 0, None);
            self.tell(match self.kept.with_untracked(Vec::len) {
                _ if origin.id != self.id.get_untracked() => format!("The fit was kept with {}.", origin.data.label()),
                count if count == before => "This fit is in Compare already.".to_owned(),
                _ => "Kept. Change the model and keep another fit, then open Compare.".to_owned(),
            });
            Ok(())
        };
        self.start_job("Keeping this fit when it is complete…".to_owned(), "The fit could not be kept", Box::pin(work));
    }
}
