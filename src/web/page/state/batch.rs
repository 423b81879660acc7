//! Fitting many models in one click. A batch belongs to its document, and goes on while the user is elsewhere.

use futures::{
    StreamExt,
    future::{AbortHandle, abortable},
};
use leptos::{prelude::*, task::spawn_local};

use super::{App, Screen, Tab, jobs::Origin, request::Inputs};
use crate::{
    analysis::{Analysis, Kind},
    diagnostics::Result,
    document::{DocumentId, Gesture, KeptFit, effective},
    inference::comparison,
    report::Omitted,
    text::counted,
    web::{
        page::pool::{self, Progress, Study},
        protocol::Task,
    },
};

/// Analyses by name, or why each does not apply.
type Plan = Vec<(String, Result<Analysis>)>;

/// A document's last batch.
#[derive(Clone)]
pub struct Batch {
    document: DocumentId,
    gesture: Option<Gesture>,
    /// None once it has ended.
    progress: Option<Progress>,
    omitted: Vec<Omitted>,
    handle: AbortHandle,
}

async fn fit([data, life_table]: Inputs, name: String, analysis: Result<Analysis>) -> Result<KeptFit> {
    let analysis = analysis?;
    let life_table = life_table.filter(|_| analysis.life_table.is_some());
    Study::new(data, life_table, analysis).ask_in_full(Task::Keep(Some(name))).await
}

impl App {
    fn batch<T: Default>(self, read: impl Fn(&Batch) -> T) -> T {
        let id = self.id.get();
        self.batches.with(|batches| batches.iter().find(|batch| batch.document == id).map(read).unwrap_or_default())
    }

    fn update_batch(self, id: DocumentId, change: impl FnOnce(&mut Batch)) {
        self.batches.update(|batches| _ = batches.iter_mut().find(|batch| batch.document == id).map(change));
    }

    /// How far the present document's batch has come, while it runs.
    pub fn batch_progress(self) -> Option<Progress> {
        self.batch(|batch| batch.progress)
    }

    pub(super) fn is_any_batch_running(self) -> bool {
        self.batches.with(|batches| batches.iter().any(|batch| batch.progress.is_some()))
    }

    /// What the present document's last batch could not fit.
    pub fn omitted(self) -> Vec<Omitted> {
        self.batch(|batch| batch.omitted.clone())
    }

    /// Stops the present document's batch, and forgets what it could not fit. The fits that are done stay.
    pub fn end_batch(self) {
        let id = self.id.get_untracked();
        self.batches.update(|batches| batches.extract_if(.., |it| it.document == id).for_each(|it| it.handle.abort()));
    }

    /// Whether Undo would take back the fits of the present document's batch.
    pub(super) fn would_undo_batch(self) -> bool {
        self.history.with(|history| history.would_undo(self.batch(|batch| batch.gesture)))
    }

    /// Fits every estimator with all of the covariates. Without a cure model, they are taken as under a mixture.
    pub fn fit_every_estimator(self, gesture: Option<Gesture>) {
        let mut draft = self.draft.get_untracked();
        if draft.model.kind.is_none() || !draft.model.has_cure() {
            draft.change_model(|model| model.kind = Some(Kind::Mixture));
        }
        let analysis = self.extended.with_untracked(|preview| effective(draft, preview));
        self.start_batch(analysis.check().map(|_| comparison::estimators(&analysis)), gesture);
    }

    /// Fits every distribution, or every quantile method.
    pub fn fit_every_variant(self, gesture: Option<Gesture>) {
        let variants = comparison::variants(&self.analysis.get_untracked()).map(comparison::with_counterparts);
        self.start_batch(
            variants.map(|all| all.into_iter().map(|(name, analysis)| (name, Ok(analysis))).collect()),
            gesture,
        );
    }

    /// The fits join the step of the gesture, so that one Undo takes them all back.
    pub(super) fn start_batch(self, plan: Result<Plan>, gesture: Option<Gesture>) {
        match plan.and_then(|plan| Ok((plan, untrack(|| self.inputs())?))) {
            Ok((plan, Some(inputs))) => {
                self.end_batch();
                let (origin, progress) = (self.origin(), Some(Progress { done: 0, wanted: plan.len() }));
                let document = origin.id;
                let (work, handle) = abortable(self.fit_all(origin, inputs, plan, gesture));
                let batch = Batch { document, gesture, progress, omitted: Vec::new(), handle };
                self.batches.update(|batches| batches.push(batch));
                spawn_local(async { work.await.unwrap_or_default() });
            }
            Ok((_, None)) => self.tell("The life table is still loading. Try again in a moment."),
            Err(error) => self.fail("The models could not be fitted", error),
        }
    }

    /// Keeps each fit as it finishes, in the plan's own order. One that is refused does not stop the others. Only a few
    /// are asked for at a time, so that the view which the user is looking at does not wait behind them all.
    async fn fit_all(self, origin: Origin, inputs: Inputs, plan: Plan, gesture: Option<Gesture>) {
        let names: Vec<_> = plan.iter().map(|(name, _)| name.clone()).collect();
        let start = |(at, (name, analysis))| {
            let fit = fit(inputs.clone(), name, analysis);
            async move { (at, fit.await) }
        };
        let mut fits = futures::stream::iter(plan).enumerate().map(start).buffer_unordered(pool::size());
        let mut kept: Vec<usize> = Vec::new();
        while let Some((at, outcome)) = fits.next().await {
            let omitted = outcome.map(|fit| {
                self.add_fit(&origin, fit, kept.iter().filter(|other| **other > at).count(), gesture);
                kept.push(at);
            });
            self.update_batch(origin.id, |batch| {
                batch
                    .omitted
                    .extend(omitted.err().map(|it| Omitted { name: names[at].clone(), reason: it.to_string() }));
                batch.progress.iter_mut().for_each(|progress| progress.done += 1);
            });
        }
        self.update_batch(origin.id, |batch| batch.progress = None);
        let place = (self.id.get_untracked(), self.screen.get_untracked(), self.tab.get_untracked());
        if place != (origin.id, Screen::Workbench, Tab::Compare) {
            self.tell(format!("The Compare tab has {} of {} ready.", counted(kept.len(), "fit"), origin.data.label()));
        }
    }
}
