//! An example's guided reading, a step at a time. It stays beside the results, whichever view is open.

use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::Element;

use super::{
    browser::{Latest, sleep, storage::Settings},
    state::App,
};
use crate::document::{Example, Step};

const KEY: &str = "reading";

/// The attribute that marks what a step refers to.
const MARK: &str = "data-shown";

/// How often the page looks for those things while they are on their way, in milliseconds.
const LOOKING_TIME: f64 = 100.0;

fn all(selector: &str) -> Vec<Element> {
    let Ok(nodes) = document().query_selector_all(selector) else { return Vec::new() };
    (0..nodes.length()).filter_map(|index| nodes.get(index)?.dyn_into().ok()).collect()
}

/// The block of the results that has this id, or the control or fold that has this label.
fn find(name: &str) -> Option<Element> {
    let is_named = |element: &Element| match element.get_attribute("data-id") {
        Some(id) => id == name,
        None => {
            element.query_selector("label, summary").ok().flatten().and_then(|it| it.text_content()).as_deref()
                == Some(name)
        }
    };
    all(".report:not(.stale) [data-id], .field, .fold").into_iter().find(is_named)
}

fn unmark() {
    // Only a name that is not valid is refused.
    all(&format!("[{MARK}]")).iter().for_each(|element| _ = element.remove_attribute(MARK));
}

/// Marks what a step refers to, once all of it is there, and brings it into view.
async fn mark(app: App, step: &Step) {
    let found = loop {
        sleep(LOOKING_TIME).await;
        let is_ready = untrack(|| app.run.is_current() && app.batch_progress().is_none());
        if let Some(found) = step.shows.iter().map(|name| find(name)).collect::<Option<Vec<_>>>().filter(|_| is_ready) {
            break found;
        }
    };
    // A figure takes its height a moment after it appears.
    sleep(LOOKING_TIME).await;
    // The first is the last to be scrolled to, so it is the one that stays in view.
    for element in found.iter().rev() {
        if let Ok(Some(fold)) = element.closest("details") {
            let _ = fold.set_attribute("open", "");
        }
        let _ = element.set_attribute(MARK, "");
        let options = web_sys::ScrollIntoViewOptions::new();
        options.set_block(web_sys::ScrollLogicalPosition::Nearest);
        element.scroll_into_view_with_scroll_into_view_options(&options);
    }
}

/// The reader's place, which a reload keeps: whether the reading is open, and the step from 0.
fn place(example: &'static Example) -> (RwSignal<bool>, RwSignal<usize>) {
    let stored = Settings::Tab.get(KEY).unwrap_or_default();
    let step = stored.strip_prefix(&format!("{} ", example.name)).and_then(|step| step.parse().ok());
    let step = step.filter(|step| *step < example.reading.len());
    let (is_open, at) = (RwSignal::new(step.is_some()), RwSignal::new(step.unwrap_or(0)));
    Effect::new(move || {
        // A place that cannot be stored still holds while the analysis is on the screen.
        let _ = Settings::Tab.set(KEY, is_open.get().then(|| format!("{} {}", example.name, at.get())).as_deref());
    });
    (is_open, at)
}

pub fn guide(app: App) -> AnyView {
    let Some(example) = untrack(|| app.example()) else { return ().into_any() };
    let ((is_open, at), count, marking) = (place(example), example.reading.len(), Latest::new());
    // The marks go as soon as anything differs from what the step set up.
    let state = move || (app.draft.get(), app.tab.get(), at.get(), is_open.get());
    let set_up = StoredValue::new(None);
    Effect::new(move || {
        if Some(state()) != set_up.get_value() {
            marking.stop();
            unmark();
        }
    });
    let show = move |_| {
        let number = at.get_untracked();
        app.follow_step(example, number);
        set_up.set_value(Some(untrack(state)));
        unmark();
        marking.start(mark(app, &example.reading[number]));
    };
    // A button that cannot be pressed is not disabled, or it would lose the keyboard's focus.
    let mover = move |label: &'static str, by: isize| {
        let to = move || at.get().checked_add_signed(by).filter(|to| *to < count);
        view! {
            <button
                type="button"
                class="quiet"
                aria-disabled=move || to().is_none().to_string()
                on:click=move |_| untrack(to).into_iter().for_each(|to| at.set(to))
            >
                {label}
            </button>
        }
    };
    view! {
        <details
            class="guide"
            open=is_open.get_untracked()
            on:toggle=move |event| is_open.set(event_target::<Element>(&event).has_attribute("open"))
        >
            <summary>
                <em>"Guided reading"</em>
                <span>{example.question.as_str()}</span>
            </summary>
            <div>
                <div class="reading" aria-live="polite" tabindex="0">
                    <p>{move || example.reading[at.get()].text.as_str()}</p>
                    {move || (at.get() == 0).then(|| view! { <p class="credit">{example.credit.as_str()}</p> })}
                </div>
                <div class="buttons">
                    <button type="button" class="primary" on:click=show>
                        "Show me"
                    </button>
                    <span class="note">{move || format!("Step {} of {count}", at.get() + 1)}</span>
                    {mover("Previous", -1)}
                    {mover("Next", 1)}
                </div>
            </div>
        </details>
    }
    .into_any()
}
