//! Repeating the lab's simulation on many cohorts.

use futures::{StreamExt, stream::FuturesOrdered};
use leptos::prelude::*;

use crate::{
    diagnostics::Result,
    report::content::Block,
    simulation::{Lab, RunOutcome},
    teaching::Activity,
    web::{
        page::{
            browser::Latest,
            form::{button, when},
            pool::{Progress, Study},
            results::{blocks, progress_bar},
            state::App,
        },
        protocol::Task,
    },
};

const REPEATS: usize = 200;

async fn repeat(lab: Lab, progress: RwSignal<Option<Progress>>) -> Result<Vec<Block>> {
    const BATCH: usize = 5;
    let (study, mut outcomes) = (Study::empty(), Vec::new());
    let mut batches: FuturesOrdered<_> = (0..REPEATS)
        .step_by(BATCH)
        .map(|first| study.ask::<Vec<RunOutcome>>(Task::LabRuns(lab, first..first + BATCH)))
        .collect();
    progress.set(Some(Progress { done: 0, wanted: REPEATS }));
    while let Some(batch) = batches.next().await {
        outcomes.extend(batch?);
        progress.set(Some(Progress { done: outcomes.len(), wanted: REPEATS }));
    }
    study.ask(Task::LabStudy(lab, outcomes)).await
}

/// The button that repeats the simulation, and its results.
pub fn repeats(app: App) -> (AnyView, AnyView) {
    let lab = Memo::new(move |_| app.teaching.settings(Activity::Lab).lab);
    let (shown, progress, running) = (RwSignal::new(Vec::new()), RwSignal::new(None), Latest::new());
    let stop = move || {
        running.stop();
        progress.set(None);
    };
    Effect::watch(move || lab.get(), move |_, _, _| (stop(), shown.set(Vec::new())), false);
    let start = move || {
        running.start(async move {
            repeat(lab.get_untracked(), progress)
                .await
                .map_or_else(|error| app.fail("The repeats were interrupted", error), |it| shown.set(it));
            progress.set(None);
        })
    };
    let text = Signal::derive(move || format!("{} of {REPEATS} cohorts", progress.get().map_or(0, |it| it.done)));
    let place = NodeRef::<leptos::html::Div>::new();
    Effect::new(move || {
        if !shown.with(Vec::is_empty) {
            // The figure takes its height in the next frame.
            request_animation_frame(move || {
                if let Some(it) = place.try_get_untracked().flatten() {
                    it.scroll_into_view();
                }
            });
        }
    });
    let bar = move || progress_bar(text, progress.into(), true.into(), button("", "Cancel", stop));
    let start = (
        button("primary", format!("Repeat {REPEATS} times"), start),
        when(move || progress.with(Option::is_some), bar),
    );
    (start.into_any(), view! { <div node_ref=place>{blocks(shown.into(), Signal::stored(false))}</div> }.into_any())
}
