//! Progress, and Cancel.

use leptos::prelude::*;

use crate::web::page::{
    form::when,
    pool::Progress,
    state::{App, Status, Tab},
};
use crate::{report::Section, text::counted};

/// A bar with its words and its button. Without progress it only shows that work is going on.
pub fn progress_bar(text: Signal<String>, progress: Signal<Option<Progress>>, action: AnyView) -> AnyView {
    view! {
        <div class="progress">
            <progress
                aria-label="Progress"
                value=move || progress.get().map(|it| it.done as f64 / it.wanted.max(1) as f64)
            />
            <span>{text}</span>
            {action}
        </div>
    }
    .into_any()
}

pub fn status(app: App) -> AnyView {
    let status = app.run.status;
    let progress = Signal::derive(move || match status.get() {
        Status::Resampling(progress) | Status::Stopped(progress) => Some(progress),
        Status::Working(progress, _) | Status::Arriving(progress, _) => Some(progress),
        Status::Cancelled => Some(Progress::default()),
        _ => None,
    });
    let text = Signal::derive(move || match status.get() {
        Status::Resampling(Progress { done, wanted }) => format!("{done} of {}", counted(wanted, "replicate")),
        Status::Stopped(Progress { done, wanted }) => {
            format!("Stopped with {done} of {}", counted(wanted, "replicate"))
        }
        Status::Arriving(Progress { wanted: 0, .. }, _) => "Fitting…".to_owned(),
        Status::Working(Progress { done, wanted }, noun) | Status::Arriving(Progress { done, wanted }, noun) => {
            format!("{done} of {}", counted(wanted, noun))
        }
        Status::Cancelled => "Cancelled".to_owned(),
        _ if app.open_tab() == Tab::Section(Section::Checks) => "Checking…".to_owned(),
        _ => "Fitting…".to_owned(),
    });
    let busy = move || {
        status.with(|it| {
            matches!(it, Status::Fitting | Status::Working(..) | Status::Arriving(..) | Status::Resampling(_))
        })
    };
    // One button for both, so that the keyboard's focus stays on it.
    let action = move || {
        view! {
            <button type="button" on:click=move |_| if untrack(busy) { app.cancel() } else { app.resume() }>
                {move || if busy() { "Cancel" } else { "Continue" }}
            </button>
        }
        .into_any()
    };
    let state = move || match status.get() {
        Status::Fitting | Status::Working(..) => "fitting",
        Status::Arriving(..) => "checking",
        Status::Resampling(_) => "resampling",
        Status::Done => "done",
        Status::Stopped(_) => "stopped",
        Status::Cancelled => "cancelled",
        Status::Asking(_) => "asking",
        Status::Refused(_) => "refused",
    };
    let state = Memo::new(move |_| state());
    view! {
        <div class="status" data-state=state>
            <span class="unseen" role="status">
                {state}
            </span>
            {when(move || busy() || progress.get().is_some(), move || progress_bar(text, progress, action()))}
        </div>
    }
    .into_any()
}
