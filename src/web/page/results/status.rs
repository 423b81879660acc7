//! Progress, and Cancel.

use js_sys::Date;
use leptos::prelude::*;

use crate::web::page::{
    form::when,
    pool::Progress,
    state::{App, Status, Tab},
};
use crate::{report::Section, text::counted};

/// The time remaining is shown for work that takes longer than this in all, in seconds.
const LONG_WORK: f64 = 10.0;

/// The rate of work is not judged from fewer seconds than this.
const SHORTEST_TIMING: f64 = 1.0;

/// The time remaining in words, at the rate since the work began or was continued.
fn time_remaining(running: impl Fn() -> Option<Progress> + Send + Sync + 'static) -> Memo<Option<String>> {
    let start = StoredValue::new(None::<(Progress, f64)>);
    Memo::new(move |_| {
        let (progress, now) = (running(), Date::now() / 1000.0);
        let is_same_work =
            |(first, _): &(Progress, f64)| progress.is_some_and(|it| it.wanted == first.wanted && it.done > first.done);
        start.set_value(start.get_value().filter(is_same_work).or(progress.map(|it| (it, now))));
        let (Progress { done, wanted }, (first, started)) = (progress?, start.get_value()?);
        let elapsed = Some(now - started).filter(|elapsed| *elapsed >= SHORTEST_TIMING)?;
        let left = elapsed * wanted.saturating_sub(done) as f64 / (done - first.done) as f64;
        let (count, unit) = if left < 100.0 { (left, "second") } else { (left / 60.0, "minute") };
        (elapsed + left > LONG_WORK).then(|| format!("About {} left", counted(count.ceil() as usize, unit)))
    })
}

/// A bar with its words and its button. Without progress it only shows that work is going on.
pub fn progress_bar(
    text: Signal<String>,
    progress: Signal<Option<Progress>>,
    is_running: Signal<bool>,
    action: AnyView,
) -> AnyView {
    let remaining = time_remaining(move || progress.get().filter(|_| is_running.get()));
    view! {
        <div class="progress">
            <progress
                aria-label="Progress"
                value=move || progress.get().map(|it| it.done as f64 / it.wanted.max(1) as f64)
            />
            <span>{text}</span>
            {move || remaining.get().map(|text| view! { <span class="note remaining">{text}</span> })}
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
            {when(move || busy() || progress.get().is_some(), move || progress_bar(text, progress, Signal::derive(busy), action()))}
        </div>
    }
    .into_any()
}
