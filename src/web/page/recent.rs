//! The list of the analyses that this browser has kept.

use js_sys::{Date, JSON};
use leptos::prelude::*;

use super::{
    browser::focus,
    form::{button, fold, keyed},
    state::{App, Entry},
};

/// This many are in sight, and the others are folded away.
const SHOWN: usize = 4;

/// When an analysis was last worked on, in the user's time zone: "25 Dec 2026, 09:30".
pub fn date_of(entry: &Entry) -> String {
    let style = JSON::parse(r#"{"dateStyle": "medium", "timeStyle": "short"}"#).unwrap_or_default();
    Date::new(&entry.time.into()).to_locale_string("en-GB", &style).into()
}

/// The analyses that are `wanted`, under a heading. There is nothing if there are none.
pub fn recent(app: App, heading: &'static str, wanted: fn(&Entry) -> bool) -> AnyView {
    let is_unfolded = StoredValue::new(false);
    let list = move |entries: &[Entry]| {
        view! { <ul>{entries.iter().map(|entry| line(app, entry.clone())).collect_view()}</ul> }.into_any()
    };
    keyed(
        move || app.archive.recent.get().into_iter().filter(wanted).collect::<Vec<_>>(),
        move |entries| {
            let (newest, older) = entries.split_at(SHOWN.min(entries.len()));
            let older = (!older.is_empty()).then(|| {
                let lines = view! { <div on:focusin=move |_| is_unfolded.set_value(true)>{list(older)}</div> };
                fold(format!("Show {} more", older.len()), is_unfolded.get_value(), vec![lines.into_any()])
            });
            let section = view! {
                <section class="recent" aria-label=heading>
                    <h2>{heading}</h2>
                    {list(newest)}
                    {older}
                </section>
            };
            Vec::from_iter((!entries.is_empty()).then(|| section.into_any()))
        },
    )
}

fn line(app: App, entry: Entry) -> AnyView {
    let (title, summary, date) = (entry.title.clone(), entry.summary.clone(), date_of(&entry));
    let (entry, is_asked) = (StoredValue::new(entry), RwSignal::new(false));
    let state = move || {
        entry.with_value(|entry| match &entry.data {
            _ if app.is_open(entry) => " · open in this tab",
            Some(data) if data.example.is_some() => " · example",
            Some(data) if app.stored_files.has(data) => " · with its data",
            Some(_) => " · without its data",
            None => "",
        })
    };
    let forgetting = move |asked: bool| {
        if !asked {
            return vec![button("tool", "Forget", move || is_asked.set(true))];
        }
        let keep = NodeRef::<leptos::html::Button>::new();
        Effect::new(move || focus(keep.get()));
        vec![
            view! { <span role="alert">"Delete it from this browser? This cannot be undone."</span> }.into_any(),
            button("quiet", "Delete", move || app.forget(&entry.get_value())),
            view! { <button type="button" class="quiet" node_ref=keep on:click=move |_| is_asked.set(false)>"Keep"</button> }
                .into_any(),
        ]
    };
    view! {
        <li>
            <button type="button" class="reopen" on:click=move |_| app.open_recent(entry.get_value())>
                <strong>{crate::text::shortened(&title, 80)}</strong>
                <span>{summary}</span>
                <span class="note">{date} {state}</span>
            </button>
            <div class="buttons">{keyed(move || is_asked.get(), forgetting)}</div>
        </li>
    }
    .into_any()
}
