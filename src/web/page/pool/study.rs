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

use futures::future::try_join_all;
use js_sys::{Array, Date, JsString, Uint8Array};
use serde::de::DeserializeOwned;
use wasm_bindgen::JsValue;

use super::{fresh_id, send, size, work::Steps};
use crate::{
    analysis::Analysis,
    diagnostics::Result,
    web::protocol::{Request, Task, Work},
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
        Self { id: fresh_id(), bytes }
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

/// One fit of one set of files, and its replicates.
pub struct Study {
    id: u32,
    files: [Option<Sent>; 2],
    analysis: RefCell<Analysis>,
    batches: RefCell<Vec<(Range<usize>, JsValue)>>,
    wanted: Cell<usize>,
    /// For each kind of [`Work`].
    steps: [RefCell<Steps>; 3],
}

impl Study {
    pub fn new(data: Option<Content>, life_table: Option<Content>, analysis: Analysis) -> Rc<Self> {
        Self::of_files([data, life_table].map(|file| file.map(Sent::from)), analysis)
    }

    /// The same for a script's text, which is sent as it is so that the page makes no copy. A worker reads it once.
    pub fn of_text(text: JsString, life_table: Option<Content>, analysis: Analysis) -> Rc<Self> {
        let data = Sent { id: fresh_id(), size: text.length() as usize, value: text.into() };
        Self::of_files([Some(data), life_table.map(Sent::from)], analysis)
    }

    fn of_files(files: [Option<Sent>; 2], analysis: Analysis) -> Rc<Self> {
        Rc::new(Self {
            id: fresh_id(),
            files,
            wanted: Cell::new(if analysis.resamples() { analysis.inference.replicates() } else { 0 }),
            analysis: analysis.into(),
            batches: RefCell::default(),
            steps: Default::default(),
        })
    }

    /// A study of nothing, for the tasks that need no file.
    pub fn empty() -> Rc<Self> {
        Self::new(None, None, Analysis::default())
    }

    /// Takes on `analysis` if it leaves the files, the estimates and the replicates as they are.
    pub fn revise(&self, files: [&Option<Content>; 2], analysis: &Analysis) -> bool {
        let own = self.files.each_ref().map(|file| Some(file.as_ref()?.id));
        let same = own == files.map(|file| Some(file.as_ref()?.id))
            && self.analysis.borrow().estimation() == analysis.estimation();
        if same {
            self.analysis.replace(analysis.clone());
        }
        same
    }

    pub fn progress(&self) -> Progress {
        Progress { done: self.batches.borrow().iter().map(|(range, _)| range.len()).sum(), wanted: self.wanted.get() }
    }

    pub(super) fn bytes(&self) -> usize {
        self.files.iter().flatten().map(|file| file.size).sum()
    }

    /// A worker's answer to a task. [`Task`] gives the type of each.
    pub async fn ask<T: DeserializeOwned>(self: &Rc<Self>, task: Task) -> Result<T> {
        send(self, task).await?.value()
    }

    /// The same, after any shared work that the task shows. All the replicates that are wanted must be in.
    pub async fn ask_in_full<T: DeserializeOwned>(self: &Rc<Self>, task: Task) -> Result<T> {
        let shown = Work::shown_by(&task, &self.analysis.borrow());
        for work in shown {
            self.share(work, &|_| ()).await?;
        }
        self.ask(task).await
    }

    /// As many workers as the size of the files allows.
    fn lanes(&self) -> usize {
        size().min(MOST_BYTES_READ / self.bytes().max(1)).max(1)
    }

    pub fn has_cohorts(&self) -> bool {
        !self.analysis.borrow().cohorts.columns().is_empty()
    }

    /// The steps of some work, without any that were done under other settings.
    fn steps(&self, work: Work) -> RefMut<'_, Steps> {
        let (mut steps, grounds) = (self.steps[work as usize].borrow_mut(), work.grounds(&self.analysis.borrow()));
        if steps.grounds != grounds {
            *steps = Steps { grounds, ..Steps::default() };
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
            Some((step, steps.grounds.clone()))
        };
        let lane = async |_| {
            while let Some((step, grounds)) = take() {
                let (wanted, piece): (usize, Option<String>) = self.ask(work.task(step)).await?;
                let mut steps = self.steps(work);
                if steps.grounds == grounds {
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
        let lanes = self.lanes();
        let missing = RefCell::new(self.missing());
        try_join_all((0..lanes).map(|_| self.lane(&missing, lanes, on_batch))).await.map(drop)
    }

    fn missing(&self) -> VecDeque<Range<usize>> {
        let mut done: Vec<_> = self.batches.borrow().iter().map(|(range, _)| range.clone()).collect();
        done.push(self.wanted.get()..self.wanted.get());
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
        while let Some(range) = take(missing, count, lanes) {
            let started = Date::now();
            let reply = send(self, Task::Replicates(range.clone())).await?;
            // A fit that did not converge wants none.
            self.wanted.set(reply.value()?);
            if self.wanted.get() == 0 {
                break;
            }
            count = (BATCH_TIME * range.len() as f64 / (Date::now() - started).max(1.0)).ceil() as usize;
            self.batches.borrow_mut().push((range, reply.batch));
            self.steps[Work::Extrapolation as usize].take();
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
    files: [Option<u32>; 2],
    study: u32,
    /// Whether it has the study's own fit, which neither the cohorts nor the other distributions need.
    has_fit: bool,
    batches: usize,
}

impl Held {
    /// 2 if the worker has the study's fit, 1 if it has the data, and otherwise 0.
    pub fn overlap(&self, study: &Study) -> u8 {
        let has_data = study.files[0].as_ref().is_some_and(|data| self.files[0] == Some(data.id));
        u8::from(has_data) + u8::from(self.study == study.id && self.has_fit)
    }

    /// The message for a task, with whatever the worker lacks. [`Request`] describes it.
    pub fn message(&mut self, study: &Study, task: &Task) -> Array {
        let analysis = study.analysis.borrow().clone();
        // A view shows what there is so far. A file has it all, which the worker does itself if need be.
        let is_view = matches!(task, Task::Cohorts | Task::Section(_));
        let shown = Work::shown_by(task, &analysis).into_iter().filter(|work| is_view || study.has_finished(*work));
        let done = shown.map(|work| (work, study.pieces(work))).collect();
        let request = Request { study: study.id, analysis, task: task.clone(), done };
        let message = Array::of1(&crate::json::write(&request).into());
        for (held, file) in self.files.iter_mut().zip(&study.files) {
            let changed = std::mem::replace(held, file.as_ref().map(|file| file.id)) != *held;
            let content = file.as_ref().map_or(JsValue::NULL, |file| file.value.clone());
            message.push(&if changed { content } else { JsValue::UNDEFINED });
        }
        if std::mem::replace(&mut self.study, study.id) != study.id {
            (self.has_fit, self.batches) = (false, 0);
        }
        self.has_fit |= !matches!(task, Task::Cohort(_) | Task::Cohorts | Task::Alternative(1..));
        if !matches!(task, Task::Replicates(_)) {
            let batches = study.batches.borrow();
            for (_, batch) in &batches[std::mem::replace(&mut self.batches, batches.len())..] {
                message.push(batch);
            }
        }
        message
    }
}
