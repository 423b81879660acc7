//! The controls that every form is made of.

mod binding;
mod chips;
mod field;

pub(crate) use binding::bind;
pub use binding::{Advice, Binding, Percent, Typed};
pub use chips::Chips;
pub use field::field;
use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{File, HtmlInputElement};

use super::{
    browser::{transfer, unique_number},
    state::App,
};
use crate::analysis::Choice;

/// The entries of a list, as `(value, label)`.
pub type Options = Vec<(String, String)>;

pub fn choices<T: Choice>(offered: &[T]) -> Options {
    offered.iter().map(|choice| (choice.name().to_owned(), choice.label().to_owned())).collect()
}

/// Entries that are their own labels.
pub fn named(names: Vec<String>) -> Options {
    names.into_iter().map(|name| (name.clone(), name)).collect()
}

/// The options after one for leaving the setting empty.
pub fn or_empty(label: &str, mut options: Options) -> Options {
    options.insert(0, (String::new(), label.to_owned()));
    options
}

pub fn unique_id() -> String {
    format!("control-{}", unique_number())
}

/// A link into the manual, which `web/start.js` follows. `web/manual/topics.js` lists the kinds of topic.
pub fn manual(label: &'static str, topic: &str) -> AnyView {
    view! {
        <a class="manual" href=format!("#manual={topic}")>
            {label}
        </a>
    }
    .into_any()
}

/// A control's label, and a button that unfolds its help. That leads to the manual's section on the `setting`.
pub fn caption(label: String, control: Option<String>, help: &'static str, setting: &str) -> AnyView {
    let topic = format!("setting/{setting}");
    let (app, open) = (App::get(), RwSignal::new(false));
    let label = Signal::derive(move || app.worded(&label));
    let button = (!help.is_empty()).then(|| {
        view! {
            <button
                type="button"
                class="why"
                aria-label=move || format!("Help on {}", label.get())
                aria-expanded=move || open.get().to_string()
                on:click=move |_| open.update(|open| *open = !*open)
            >
                "?"
            </button>
        }
    });
    view! {
        <div class="caption">
            <label for=control>{label}</label>
            {button}
        </div>
        {move || open.get().then(|| view! { <p class="help">{app.worded(help)} " " {manual("More in the manual", &topic)} " · " {manual("Glossary", "glossary")}</p> })}
    }
    .into_any()
}

pub fn button(class: &'static str, label: impl Into<String>, action: impl Fn() + 'static) -> AnyView {
    fn erased(class: &'static str, label: String, action: Box<dyn Fn()>) -> AnyView {
        view! {
            <button type="button" class=class on:click=move |_| action()>
                {label}
            </button>
        }
        .into_any()
    }
    erased(class, label.into(), Box::new(action))
}

/// A link that can be copied or opened in another tab. A plain click does the action and leaves the address alone.
pub fn link(class: &'static str, address: String, content: AnyView, action: impl Fn() + 'static) -> AnyView {
    let follow = move |event: web_sys::MouseEvent| {
        if !(event.ctrl_key() || event.meta_key() || event.shift_key()) {
            event.prevent_default();
            action();
        }
    };
    view! {
        <a class=class href=address on:click=follow>
            {content}
        </a>
    }
    .into_any()
}

/// The buttons that choose between two columns, on a screen that is too narrow for both.
pub fn side_switch(shows_first: RwSignal<bool>, [first, second]: [&'static str; 2]) -> AnyView {
    let side = move |is_first: bool, label: &'static str| {
        view! {
            <button
                type="button"
                aria-pressed=move || (shows_first.get() == is_first).to_string()
                on:click=move |_| shows_first.set(is_first)
            >
                {label}
            </button>
        }
    };
    view! { <div class="switch">{side(true, first)} {side(false, second)}</div> }.into_any()
}

/// A button that opens the browser's file chooser.
pub fn file_button(class: &'static str, label: &'static str, chosen: Callback<Vec<File>>) -> AnyView {
    let change = move |event: web_sys::Event| {
        if let Some(input) = event.target().map(JsCast::unchecked_into::<HtmlInputElement>) {
            chosen.run(transfer::files(input.files()));
            // So that choosing the same file again counts as a change.
            input.set_value("");
        }
    };
    view! { <label class=format!("file {class}")>{label}<input type="file" multiple on:change=change /></label> }
        .into_any()
}

/// A numbered group of settings.
pub fn step(number: usize, title: &'static str, content: Vec<AnyView>) -> AnyView {
    view! {
        <details class="step" open>
            <summary>
                <h2>
                    <span class="number">{number}</span>
                    {title}
                </h2>
            </summary>
            <div>{content}</div>
        </details>
    }
    .into_any()
}

/// Rare settings, folded away unless `open`.
pub fn fold(title: impl Into<String>, open: bool, content: Vec<AnyView>) -> AnyView {
    let (app, title) = (App::get(), title.into());
    view! {
        <details class="fold" open=open>
            <summary>{move || app.worded(&title)}</summary>
            <div>{content}</div>
        </details>
    }
    .into_any()
}

/// Handles the entering of a box's text, for as long as the box is shown. Chromium also enters any unfinished text when
/// a box is removed, but by then the setting has gone, and another analysis may be open.
pub fn on_entry(take: impl Fn(web_sys::Event)) -> impl Fn(web_sys::Event) {
    let shown = StoredValue::new(());
    move |event| {
        if !shown.is_disposed() {
            take(event);
        }
    }
}

/// Controls side by side.
pub fn row(content: Vec<AnyView>) -> AnyView {
    view! { <div class="row">{content}</div> }.into_any()
}

/// A view that is built anew only when `key` changes, so that its controls keep their focus.
pub fn keyed<K: Clone + PartialEq + Send + Sync + 'static>(
    key: impl Fn() -> K + Send + Sync + 'static,
    content: impl Fn(K) -> Vec<AnyView> + Send + 'static,
) -> AnyView {
    let key = Memo::new(move |_| key());
    rebuilt(Box::new(move || {
        let key = key.get();
        untrack(|| content(key))
    }))
}

/// A view that is there while `shown` holds.
pub fn when(
    shown: impl Fn() -> bool + Send + Sync + 'static,
    content: impl Fn() -> AnyView + Send + 'static,
) -> AnyView {
    fn erased(shown: Box<dyn Fn() -> bool + Send + Sync>, content: Box<dyn Fn() -> AnyView + Send>) -> AnyView {
        keyed(shown, move |shown| if shown { vec![content()] } else { Vec::new() })
    }
    erased(Box::new(shown), Box::new(content))
}

/// Leptos would patch the old elements in place, and a control would keep the state of the one before it.
/// A key that is new each time has them replaced.
fn rebuilt(content: Box<dyn Fn() -> Vec<AnyView> + Send>) -> AnyView {
    (move || {
        let views = std::sync::Mutex::new(content());
        let take = move |_, _| (|_| (), views.lock().map(|mut views| std::mem::take(&mut *views)).unwrap_or_default());
        leptos::tachys::view::keyed::keyed([unique_id()], String::clone, take)
    })
    .into_any()
}
