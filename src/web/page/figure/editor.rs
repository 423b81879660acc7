//! Changing the figure: the tool in hand, and the work that each change asks of the workers.

use futures::{
    FutureExt, StreamExt,
    channel::mpsc::{UnboundedSender, unbounded},
    future::LocalBoxFuture,
};
use leptos::prelude::*;
use serde::de::DeserializeOwned;

use super::picture::Picture;
use crate::{
    analysis::Analysis,
    diagnostics::{Error, Result},
    document::Gesture,
    json,
    reconstruction::{Arm, Mark, Tracing},
    web::{
        page::{
            browser::Latest,
            pool::{Content, Study, read_answer},
            state::App,
        },
        protocol::{FigureRequest, Patients, Pixel, Reconstructed, Task},
    },
};

/// What a click in the picture does.
#[derive(Clone, Copy, PartialEq)]
pub enum Tool {
    /// Places one of the four [`marks`].
    Mark(usize),
    Trace,
    Edit,
    Erase,
}

/// The marks on the axes: two of time, and then two of survival.
pub fn marks(Tracing { time_axis: [a, b], survival_axis: [c, d], .. }: &Tracing) -> [Mark; 4] {
    [*a, *b, *c, *d]
}

pub fn mark_mut(tracing: &mut Tracing, index: usize) -> &mut Mark {
    if index < 2 { &mut tracing.time_axis[index] } else { &mut tracing.survival_axis[index - 2] }
}

/// Gives an arm points from elsewhere, in place of any that were traced.
pub fn give_points(arm: &mut Arm, points: String) {
    (arm.points, arm.pixels, arm.clicks) = (points, Vec::new(), Vec::new());
}

/// A worker's answer to a request, which may be about a file.
pub async fn ask<T: DeserializeOwned>(request: FigureRequest, file: Option<Content>) -> Result<T> {
    let answer: String = Study::new(file, None, Analysis::default()).ask(Task::Figure(json::write(&request))).await?;
    read_answer(&answer)
}

/// What the screen knows beside the document's figure.
#[derive(Clone, Copy)]
pub struct Editor {
    pub app: App,
    pub tool: RwSignal<Tool>,
    /// The place of the arm that clicks and files go to.
    pub active: RwSignal<usize>,
    /// Why the last thing that the user did failed.
    pub problem: RwSignal<Option<Error>>,
    /// The figure's picture once it is decoded, and what the workers made of its tracing. Both lag while it is busy.
    pub picture: RwSignal<Option<Picture>>,
    pub outcome: RwSignal<Reconstructed>,
    outcome_of: StoredValue<Option<Tracing>>,
    waiting: RwSignal<usize>,
    queue: StoredValue<UnboundedSender<LocalBoxFuture<'static, Result<()>>>, LocalStorage>,
}

impl Editor {
    /// Takes up the document's figure. Whatever is under way ends when the screen is left.
    pub fn new(app: App) -> Self {
        let (queue, mut tasks) = unbounded();
        let editor = Self {
            app,
            tool: RwSignal::new(Tool::Mark(0)),
            active: RwSignal::default(),
            problem: RwSignal::default(),
            picture: RwSignal::default(),
            outcome: RwSignal::default(),
            outcome_of: StoredValue::default(),
            waiting: RwSignal::default(),
            queue: StoredValue::new_local(queue),
        };
        Latest::new().start(async move {
            while let Some(task) = tasks.next().await {
                if let Err(error) = task.await {
                    editor.problem.set(Some(error));
                }
                editor.waiting.update(|count| *count -= 1);
            }
        });
        // The figure also changes by Undo and Redo, and when another document is opened.
        Effect::new(move || {
            let last = editor.read(|tracing| tracing.arms.len()).saturating_sub(1);
            editor.active.update(|active| *active = last.min(*active));
            editor.problem.set(None);
            editor.attempt(editor.catch_up());
        });
        let placed = Memo::new(move |_| (app.id.get(), editor.read(marks).map(|mark| mark.pixel.is_some())));
        Effect::new(move || placed.with(|_| editor.next_tool(Tool::Trace)));
        editor
    }

    pub fn read<T>(self, get: impl FnOnce(&Tracing) -> T) -> T {
        self.app.figure.with(|figure| get(&figure.tracing))
    }

    /// Something of an arm, or the default if the arm has just been removed.
    pub fn read_arm<T: Default>(self, index: usize, get: impl FnOnce(&Arm) -> T) -> T {
        self.read(|tracing| tracing.arms.get(index).map(get).unwrap_or_default())
    }

    pub fn tracing(self) -> Tracing {
        untrack(|| self.read(Tracing::clone))
    }

    pub fn has_picture(self) -> bool {
        self.picture.with(Option::is_some)
    }

    pub fn is_busy(self) -> bool {
        self.waiting.get() > 0
    }

    /// Runs a task after those before it, and shows why it fails if it does.
    pub fn attempt(self, task: impl Future<Output = Result<()>> + 'static) {
        if self.queue.with_value(|queue| queue.unbounded_send(task.boxed_local()).is_ok()) {
            self.waiting.update(|count| *count += 1);
        }
    }

    /// Decodes the picture and reconstructs the arms, if they have changed.
    async fn catch_up(self) -> Result<()> {
        let decoded = self.decode().await;
        let tracing = self.tracing();
        if self.outcome_of.with_value(|before| before.as_ref() != Some(&tracing)) {
            self.outcome.set(ask(FigureRequest::Reconstruct(tracing.clone()), None).await?);
            self.outcome_of.set_value(Some(tracing));
        }
        decoded
    }

    async fn decode(self) -> Result<()> {
        let source = self.app.picture();
        let file = source.as_ref().map(|source| &source.file);
        if self.picture.with_untracked(|picture| picture.as_ref().map(|it| &it.source.file) != file) {
            let decoded = futures::future::OptionFuture::from(source.map(Picture::decode)).await.transpose();
            self.picture.set(decoded.clone().unwrap_or_default());
            decoded?;
        }
        Ok(())
    }

    /// The patients of the tracing as it is now, if every arm has some.
    pub async fn patients(self) -> Result<Option<Patients>> {
        self.catch_up().await?;
        Ok(self.outcome.with_untracked(|outcome| outcome.patients.clone()))
    }

    pub fn change(self, edit: impl FnOnce(&mut Tracing)) {
        self.change_within(None, edit);
    }

    /// A change that is one step with the others of its gesture, as in a drag.
    fn change_within(self, gesture: Option<Gesture>, edit: impl FnOnce(&mut Tracing)) {
        let mut tracing = self.tracing();
        edit(&mut tracing);
        self.problem.set(None);
        self.app.trace(tracing, gesture);
    }

    pub fn change_arm(self, index: usize, gesture: Option<Gesture>, edit: impl FnOnce(&mut Arm)) {
        self.change_within(gesture, |tracing| tracing.arms.get_mut(index).map_or((), edit));
    }

    /// Starts a new document with a figure. The one before stays among the recent analyses.
    pub fn start_afresh(self, picture: Option<Picture>, tracing: Tracing, gesture: Option<Gesture>) {
        self.app.start_tracing(picture.as_ref().map(|it| it.source.clone()), tracing, gesture);
        self.picture.set(picture);
        self.active.set(0);
    }

    pub fn take_up(self, tool: Tool) {
        self.tool.set(tool);
        self.problem.set(None);
    }

    /// Goes on to the first mark that is not placed, or else to a tool.
    pub fn next_tool(self, otherwise: Tool) {
        let open = untrack(|| self.read(marks)).iter().position(|mark| mark.pixel.is_none());
        self.tool.set(open.map_or(otherwise, Tool::Mark));
    }

    /// Takes text as the active arm's points.
    pub fn take_points(self, points: String) {
        self.change_arm(self.active.get_untracked(), None, |arm| give_points(arm, points));
    }

    /// Traces an arm anew, through its clicks so far and this one.
    pub async fn trace(self, index: usize, click: Pixel, gesture: Option<Gesture>) -> Result<()> {
        let (tracing, document) = (self.tracing(), self.app.id.get_untracked());
        let (Some(picture), Some(arm)) = (self.picture.get_untracked(), tracing.arms.get(index)) else { return Ok(()) };
        let clicks = [&arm.clicks[..], &[click]].concat();
        let request = FigureRequest::Follow { tracing, clicks: clicks.clone(), width: picture.canvas.width() as usize };
        let pixels = ask(request, Some(picture.pixels)).await?;
        if document == self.app.id.get_untracked() {
            self.change_arm(index, gesture, |arm| {
                (arm.points, arm.pixels, arm.clicks) = (String::new(), pixels, clicks)
            });
        }
        Ok(())
    }
}
