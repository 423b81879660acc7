//! Renaming, merging and ordering the values of a column.

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, Level},
    table::Factor,
    web::page::{
        form::{Binding, field},
        state::App,
    },
};

/// Each of a column's values with its new name.
type Entries = Vec<(String, String)>;

/// They are in the order that the grouping `name` gives them.
fn entries(app: App, draft: &Analysis, name: &str) -> Entries {
    let Some(grouping) = draft.groups.get(name) else { return Vec::new() };
    let Some(source) = app.column(&grouping.column) else { return Vec::new() };
    let listed = grouping.levels.iter().flat_map(|level| level.values.iter().map(move |value| (value, &level.name)));
    let known = listed.filter_map(|(value, name)| {
        Some((&source.levels[Factor::position(&source.levels, &source.annotations.level(value))?], name))
    });
    let mut entries: Entries = Vec::new();
    for (value, name) in known.chain(source.levels.iter().map(|value| (value, value))) {
        if entries.iter().all(|(other, _)| other != value) {
            entries.push((value.clone(), name.clone()));
        }
    }
    entries
}

pub fn levels(app: App, name: String, column: String) -> AnyView {
    let name = StoredValue::new(name);
    let of = move |draft: &Analysis| entries(app, draft, &name.try_get_value().unwrap_or_default());
    // Changes the entries, given the place of one value among them.
    let change = move |draft: &mut Analysis, value: &str, change: &dyn Fn(&mut Entries, usize)| {
        let mut entries = of(draft);
        if let Some((at, grouping)) =
            entries.iter().position(|(own, _)| own == value).zip(draft.groups.get_mut(&name.get_value()))
        {
            change(&mut entries, at);
            grouping.levels = entries.iter().map(|(value, name)| Level::of(value, name)).collect();
        }
    };
    let values = Memo::new(move |_| app.draft.with(of).into_iter().map(|(value, _)| value).collect::<Vec<_>>());
    let line = move |value: String| {
        let own = StoredValue::new(value.clone());
        let get = move |draft: &Analysis| {
            of(draft)
                .into_iter()
                .find(|(value, name)| Some(value) == own.try_get_value().as_ref() && name != value)
                .map(|(_, name)| name)
        };
        let set = move |draft: &mut Analysis, new: Option<String>| {
            let new = new.map_or(own.get_value(), |new| new.trim().to_owned());
            change(draft, &own.get_value(), &|entries, at| entries[at].1.clone_from(&new));
        };
        let step = move |label: &'static str, words: &str, by: isize| {
            let go = move |_| {
                app.edit(&mut |draft| {
                    change(draft, &own.get_value(), &|entries, at| {
                        let last = entries.len() - 1;
                        entries.swap(at, at.saturating_add_signed(by).min(last));
                    })
                })
            };
            let action = format!("Move {} {words}", own.get_value());
            view! { <button type="button" class="tool" aria-label=action on:click=go>{label}</button> }
        };
        let binding = Binding::with(app, format!("groups.{}.levels", name.get_value()), get, set);
        let new_name = field(format!("Name for {value}"), "", binding).input(value);
        view! { <li>{new_name} {step("↑", "up", -1)} {step("↓", "down", 1)}</li> }
    };
    view! {
        <div class="levels">
            <p class="note">
                {format!("Give two values of {column} the same name to merge them. The first level is the reference.")}
            </p>
            <ol><For each=move || values.get() key=String::clone children=line /></ol>
        </div>
    }
    .into_any()
}
