//! Step 1: the file.

use leptos::prelude::*;

use crate::text::counted;
use crate::web::page::{
    form::{Binding, button, field, file_button, row, when},
    state::{App, Tab},
};

pub const KEEP_THE_DATA: &str = "Keep this data in this browser";

pub fn data(app: App) -> Vec<AnyView> {
    let size =
        move || app.preview.with(|it| format!("{}, {}", counted(it.rows, "row"), counted(it.columns.len(), "column")));
    let remember = move || {
        let write = Callback::new(move |text: String| {
            app.data.get_untracked().inspect(|data| app.set_consent(data, text == "true"));
            Ok(())
        });
        let is_given = move || app.data.get().is_some_and(|data| app.consent.is_given(&data));
        let binding = Binding { path: "remember".into(), text: Signal::derive(move || is_given().to_string()), write };
        let help = "Your settings and kept fits are always stored for your next visit. This file is stored only if you \
                    tick this box, and then only on this computer. Unticking the box deletes it.";
        let is_refused = move || is_given() && app.data.get().is_some_and(|data| app.stored_files.was_refused(&data));
        let refusal =
            || view! { <p class="advice">"The browser had no room for it, so it has not been stored."</p> }.into_any();
        (field(KEEP_THE_DATA, help, binding).checkbox(), when(is_refused, refusal)).into_any()
    };
    vec![
        view! { <p class="file-card"><strong>{move || app.data_name()}</strong><span>{size}</span></p> }.into_any(),
        row(vec![
            button("quiet", "See how it was read", move || app.tab.set(Tab::Data)),
            file_button("quiet", "Open another file", Callback::new(move |files| app.open_files(files))),
        ]),
        when(move || app.example().is_none(), remember),
    ]
}
