//! Files and an analysis, as the workers are asked about them.
//!
//! The page keeps the files and every replicate. A worker is sent only what it lacks, so any worker can answer any
//! request and losing one loses nothing.

use std::{
    cell::{Cell, RefCell, RefMut},
    collections::VecDeque,
    ops::Range,
    rc::Rc,
};

use futures::{future::try_join_all, lock::Mutex};
use js_sys::{Array, Date, JsString, Uint8Array};
use serde::de::DeserializeOwned;
use wasm_bindgen::JsValue;

use super::{send, size, work::Steps};
use crate::{
    analysis::Analysis,
    diagnostics::Result,
    web::{
        page::browser::unique_number,
        protocol::{Request, Task, Work},
    },
};

/// How long a worker spends on one batch of replicates, in milliseconds: short enough for steady progress.
const BATCH_TIME: f64 = 100.0;

/// The most bytes of file that all workers together read for one job, which bounds their memory.
const MOST_BYTES_READ: usize = 160 << 20;

/// A file's bytes. They stay outside the page's own memory.
#[derive(Clone, Debug)]
pub struct Content {
    id: u32,
    pub bytes: Uint8Array,
}

impl PartialEq for Content {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Content {
    pub fn new(bytes: Uint8Array) -> Self {
        Self { id: unique_number(), bytes }
    }
}

/// A file as it is sent to a worker: as bytes, or as text.
struct Sent {
    id: u32,
    size: usize,
    value: JsValue,
}

impl From<Content> for Sent {
    fn from(Content { id, bytes }: Content) -> Self {
        Self { id, size: bytes.length() as usize, value: bytes.into() }
    }
}

/// How far a bootstrap has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    pub done: usize,
    pub wanted: usize,
}

/// What studies with the same files and estimates share: the files, the workers' fit and its replicates.
struct Shared {
    id: u32,
    files: [Option<Sent>; 2],
    batches: RefCell<Vec<(Range<usize>, JsValue)>>,
    wanted: Cell<usize>,
    /// Whether the user has stopped the bootstrap.
    is_stopped: Cell<bool>,
    /// Held by whoever is running the replicates, so that none is run twice.
    resampling: Mutex<()>,
}

/// Files and an analysis. Neither ever changes, so work on a study is not disturbed by what the user does meanwhile.
pub struct Study {
    shared: Rc<Shared>,
    analysis: Analysis,
    /// The file of new patients, for the tasks that are about them.
    new_patients: Option<Sent>,
    /// For each kind of [`Work`].
    steps: [Rc<RefCell<Steps>>; Work::ALL.len()],
}

impl Study {
    pub fn new(data: Option<Content>, life_table: Option<Content>, analysis: Analysis) -> Rc<Self> {
        Self::of_files([data, life_table].map(|file| file.map(Sent::from)), analysis)
    }

    /// The same for a script's text, which is sent as it is so that the page makes no copy. A worker reads it once.
    pub fn of_text(text: JsString, life_table: Option<Content>, analysis: Analysis) -> Rc<Self> {
        let data = Sent { id: unique_number(), size: text.length() as usize, value: text.into() };
        Self::of_files([Some(data), life_table.map(Sent::from)], analysis)
    }

    fn of_files(files: [Option<Sent>; 2], analysis: Analysis) -> Rc<Self> {
        let shared = Shared {
            id: unique_number(),
            files,
            batches: RefCell::default(),
            wanted: Cell::new(if analysis.resamples() { analysis.inference.replicates() } else { 0 }),
            is_stopped: Cell::new(false),
            resampling: Mutex::new(()),
        };
        Rc::new(Self { shared: shared.into(), analysis, new_patients: None, steps: Default::default() })
    }

    /// A study of nothing, for the tasks that need no file.
    pub fn empty() -> Rc<Self> {
        Self::new(None, None, Analysis::default())
    }

    /// Whether these files and this analysis give the study's own estimates and replicates.
    pub fn has_the_estimates_of(&self, files: &[Option<Content>; 2], analysis: &Analysis) -> bool {
        let own = self.shared.files.each_ref().map(|file| Some(file.as_ref()?.id));
        own == files.each_ref().map(|file| Some(file.as_ref()?.id))
            && self.analysis.estimation() == analysis.estimation()
    }

    /// The study of such an analysis. It shares the replicates, and any steps whose settings have not changed.
    pub fn revised(&self, analysis: Analysis) -> Rc<Self> {
        let steps = Work::ALL.map(|work| match work.cache_key(&self.analysis) == work.cache_key(&analysis) {
            true => self.steps[work.index()].clone(),
            false => Rc::default(),
        });
        Rc::new(Self { shared: self.shared.clone(), analysis, new_patients: None, steps })
    }

    /// The same study with a file of new patients.
    pub fn with_new_patients(&self, file: Content) -> Rc<Self> {
        let (shared, analysis, steps) = (self.shared.clone(), self.analysis.clone(), self.steps.clone());
        Rc::new(Self { shared, analysis, new_patients: Some(file.into()), steps })
    }

    pub fn progress(&self) -> Progress {
        let done = self.shared.batches.borrow().iter().map(|(range, _)| range.len()).sum();
        Progress { done, wanted: self.shared.wanted.get() }
    }

    pub fn is_stopped(&self) -> bool {
        self.shared.is_stopped.get()
    }

    /// While the bootstrap is stopped, no further replicates are run.
    pub fn set_stopped(&self, is_stopped: bool) {
        self.shared.is_stopped.set(is_stopped);
    }

    pub(super) fn bytes(&self) -> usize {
        self.shared.files.iter().flatten().map(|file| file.size).sum()
    }

    /// A worker's answer to a task. [`Task`] gives the type of each.
    pub async fn ask<T: DeserializeOwned>(self: &Rc<Self>, task: Task) -> Result<T> {
        send(self, task).await?.value()
    }

    /// The same, after the replicates and any shared work that the task shows.
    pub async fn ask_in_full<T: DeserializeOwned>(self: &Rc<Self>, task: Task) -> Result<T> {
        self.resample(&|| ()).await?;
        for work in Work::shown_by(&task, &self.analysis) {
            self.share(work, &|_| ()).await?;
        }
        self.ask(task).await
    }

    /// As many workers as the size of the files allows.
    fn lanes(&self) -> usize {
        size().min(MOST_BYTES_READ / self.bytes().max(1)).max(1)
    }

    pub fn has_cohorts(&self) -> bool {
        !self.analysis.cohorts.columns().is_empty()
    }

    /// The steps of some work, without any that were done with fewer replicates.
    fn steps(&self, work: Work) -> RefMut<'_, Steps> {
        let replicates = if work == Work::Extrapolation { self.progress().done } else { 0 };
        let mut steps = self.steps[work.index()].borrow_mut();
        if steps.replicates != replicates {
            *steps = Steps { replicates, ..Steps::default() };
        }
        steps
    }

    /// What the steps that are done have given, in their order.
    pub(crate) fn pieces(&self, work: Work) -> Vec<String> {
        self.steps(work).done.values().cloned().collect()
    }

    /// Has the workers do the steps that are still missing.
    pub(crate) async fn share(self: &Rc<Self>, work: Work, on_step: &dyn Fn(Progress)) -> Result<()> {
        let next = Cell::new(0);
        let take = || {
            let steps = self.steps(work);
            let step = (next.get()..steps.count.unwrap_or(usize::MAX)).find(|it| !steps.done.contains_key(it))?;
            next.set(step + 1);
            Some((step, steps.replicates))
        };
        let lane = async |_| {
            while let Some((step, replicates)) = take() {
                let (wanted, piece): (usize, Option<String>) = self.ask(work.task(step)).await?;
                let mut steps = self.steps(work);
                if steps.replicates == replicates {
                    steps.count = Some(wanted);
                    steps.done.extend(piece.map(|piece| (step, piece)));
                    on_step(Progress { done: steps.done.len(), wanted });
                }
            }
            Result::<_>::Ok(())
        };
        try_join_all((0..self.lanes()).map(&lane)).await.map(drop)
    }

    /// Whether every step of some work is done.
    fn has_finished(&self, work: Work) -> bool {
        let steps = self.steps(work);
        steps.count == Some(steps.done.len())
    }

    /// Runs the replicates that are still missing.
    pub async fn resample(self: &Rc<Self>, on_batch: &dyn Fn()) -> Result<()> {
        let (_turn, lanes) = (self.shared.resampling.lock().await, self.lanes());
        let missing = RefCell::new(self.missing());
        try_join_all((0..lanes).map(|_| self.lane(&missing, lanes, on_batch))).await.map(drop)
    }

    fn missing(&self) -> VecDeque<Range<usize>> {
        let mut done: Vec<_> = self.shared.batches.borrow().iter().map(|(range, _)| range.clone()).collect();
        done.push(self.shared.wanted.get()..self.shared.wanted.get());
        done.sort_unstable_by_key(|range| range.start);
        let mut next = 0;
        done.iter()
            .map(|range| std::mem::replace(&mut next, range.end)..range.start)
            .filter(|gap| !gap.is_empty())
            .collect()
    }

    /// Keeps one worker busy, with batches sized by how long the last one took.
    async fn lane(
        self: &Rc<Self>,
        missing: &RefCell<VecDeque<Range<usize>>>,
        lanes: usize,
        on_batch: &dyn Fn(),
    ) -> Result<()> {
        let mut count = 1;
        while let Some(range) = take(missing, count, lanes).filter(|_| !self.is_stopped()) {
            let started = Date::now();
            let reply = send(self, Task::Replicates(range.clone())).await?;
            // A fit that did not converge wants none.
            self.shared.wanted.set(reply.value()?);
            if self.shared.wanted.get() == 0 {
                break;
            }
            count = (BATCH_TIME * range.len() as f64 / (Date::now() - started).max(1.0)).ceil() as usize;
            self.shared.batches.borrow_mut().push((range, reply.batch));
            on_batch();
        }
        Ok(())
    }
}

/// Takes up to `count` replicates, and no more than a fair share of the rest, so that the lanes end together.
fn take(missing: &RefCell<VecDeque<Range<usize>>>, count: usize, lanes: usize) -> Option<Range<usize>> {
    let mut missing = missing.borrow_mut();
    let gap = missing.pop_front()?;
    let end = gap.start + count.min(gap.len().div_ceil(lanes + 1)).max(1);
    if end < gap.end {
        missing.push_front(end..gap.end);
    }
    Some(gap.start..end)
}

/// What a worker has been sent.
#[derive(Default)]
pub struct Held {
    files: [Option<u32>; 3],
    study: u32,
    /// Whether it has the study's own fit, which the other fits do not need.
    has_fit: bool,
    batches: usize,
}

impl Held {
    /// 2 if the worker has the study's fit, 1 if it has the data, and otherwise 0.
    pub fn overlap(&self, study: &Study) -> u8 {
        let has_data = study.shared.files[0].as_ref().is_some_and(|data| self.files[0] == Some(data.id));
        u8::from(has_data) + u8::from(self.study == study.shared.id && self.has_fit)
    }

    /// The message for a task, with whatever the worker lacks. [`Request`] describes it.
    pub fn message(&mut self, study: &Study, task: &Task) -> Array {
        let analysis = study.analysis.clone();
        // A view shows what there is so far. A file has it all, which the worker does itself if need be.
        let is_view = matches!(task, Task::Cohorts | Task::Section(_));
        let shown = Work::shown_by(task, &analysis).into_iter().filter(|work| is_view || study.has_finished(*work));
        let done = shown.map(|work| (work, study.pieces(work))).collect();
        let request = Request { study: study.shared.id, analysis, task: task.clone(), done };
        let message = Array::of1(&crate::json::write(&request).into());
        for (held, file) in self.files.iter_mut().zip(study.shared.files.iter().chain([&study.new_patients])) {
            let changed = std::mem::replace(held, file.as_ref().map(|file| file.id)) != *held;
            let content = file.as_ref().map_or(JsValue::NULL, |file| file.value.clone());
            message.push(&if changed { content } else { JsValue::UNDEFINED });
        }
        if std::mem::replace(&mut self.study, study.shared.id) != study.shared.id {
            (self.has_fit, self.batches) = (false, 0);
        }
        self.has_fit |= !matches!(
            task,
            Task::Cohort(_) | Task::Cohorts | Task::Alternative(1..) | Task::Univariable(_) | Task::Subgroup(_)
        );
        if !matches!(task, Task::Replicates(_)) {
            let batches = study.shared.batches.borrow();
            for (_, batch) in &batches[std::mem::replace(&mut self.batches, batches.len())..] {
                message.push(batch);
            }
        }
        message
    }
}
