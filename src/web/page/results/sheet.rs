//! A table, with its buttons for copying and saving.

use leptos::{prelude::*, task::spawn_local};

use crate::{
    export,
    report::content::{Cell, Row, RowStyle, Sheet},
    web::page::{
        browser::transfer,
        form::{button, keyed},
        state::App,
    },
};

pub fn sheet(sheet: Memo<Sheet>) -> AnyView {
    let note = move || sheet.with(|it| (!it.note.is_empty()).then(|| view! { <p class="note">{it.note.clone()}</p> }));
    let caveat =
        move || sheet.with(|it| it.caveat.clone()).map(|caveat| view! { <span class="caveat">{caveat}</span> });
    let app = App::get();
    // Each button stays as its label changes, so that it keeps the keyboard's focus.
    let switch = move |index: usize| {
        let fix = move || sheet.with(|it| it.switches.get(index).cloned());
        view! {
            <button type="button" class="tool" on:click=move |_| untrack(fix).into_iter().for_each(|fix| app.apply(&fix))>
                {move || fix().map(|fix| fix.label)}
            </button>
        }
        .into_any()
    };
    let switches = keyed(move || sheet.with(|it| it.switches.len()), move |count| (0..count).map(switch).collect());
    view! {
        <div class="sheet" data-id=sheet.with_untracked(|it| it.id.clone())>
            <header>
                <h3>{move || sheet.with(|it| it.title.clone())} {caveat}</h3>
                <div class="tools">{switches} {tools(sheet.into())}</div>
            </header>
            {table(sheet.into())}
            {note}
        </div>
    }
    .into_any()
}

/// Buttons that copy a table for Word or Excel, and save it as CSV.
pub fn tools(sheet: Signal<Sheet>) -> Vec<AnyView> {
    let app = App::get();
    let copy = move || {
        let copied = sheet.with_untracked(export::clipboard);
        spawn_local(async move {
            app.report(transfer::copy(&copied.text, Some(copied.html)).await, "Copied. Paste it into Word or Excel.")
        });
    };
    let save = move || sheet.with_untracked(|it| app.save(&format!("{}.csv", it.id), &export::csv(it)));
    vec![button("tool", "Copy", copy), button("tool", "CSV", save)]
}

/// Text whose line may break before an interval in brackets, but not inside it.
fn with_unbroken_brackets(text: &str) -> AnyView {
    match text.rfind(" (").filter(|at| text.ends_with(" CI)") || text.ends_with(')') && text[*at..].contains(" to ")) {
        Some(at) => {
            view! { {text[..=at].to_owned()}<span class="unbroken">{text[at + 1..].to_owned()}</span> }.into_any()
        }
        None => text.to_owned().into_any(),
    }
}

pub fn table(sheet: Signal<Sheet>) -> AnyView {
    let app = App::get();
    let title = move || sheet.with(|it| it.title.clone());
    let content = move |sheet: Sheet| {
        let numeric = sheet.numeric_columns();
        let has_actions = sheet.rows.iter().any(|row| row.action.is_some());
        let head = sheet.header.into_iter().zip(&numeric).map(|(name, &numeric)| {
            view! {
                <th scope="col" class:numeric=numeric>
                    {with_unbroken_brackets(&name)}
                </th>
            }
        });
        let line = |Row { cells, action, style, .. }| {
            if style == RowStyle::Heading {
                let title = cells[0].shown().to_owned();
                return view! { <tr class="heading"><th scope="colgroup" colspan=cells.len()>{title}</th></tr> }
                    .into_any();
            }
            let cell = |(cell, &numeric): (Cell, &bool)| view! { <td class:numeric=numeric>{with_unbroken_brackets(cell.shown())}</td> };
            let action =
                action.map(|fix: crate::diagnostics::Fix| button("tool", fix.label.clone(), move || app.apply(&fix)));
            view! {
                <tr class:indented=style == RowStyle::Indented>
                    {cells.into_iter().zip(&numeric).map(cell).collect_view()}
                    {has_actions.then(|| view! { <td class="action">{action}</td> })}
                </tr>
            }
            .into_any()
        };
        let table = view! {
            <table>
                <thead>
                    <tr>
                        {head.collect_view()}
                        {has_actions
                            .then(|| {
                                view! {
                                    <th scope="col">
                                        <span class="unseen">"Change"</span>
                                    </th>
                                }
                            })}
                    </tr>
                </thead>
                <tbody>{sheet.rows.into_iter().map(line).collect_view()}</tbody>
            </table>
        };
        vec![table.into_any()]
    };
    view! {
        <div class="scroller" tabindex="0" role="group" aria-label=title>
            {keyed(move || sheet.get(), content)}
        </div>
    }
    .into_any()
}
