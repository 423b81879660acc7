//! Step 1: the file.

use leptos::prelude::*;

use crate::text::counted;
use crate::web::page::{
    form::{Binding, button, field, file_button, row, when},
    state::{App, Tab},
};

pub fn data(app: App) -> Vec<AnyView> {
    let size =
        move || app.preview.with(|it| format!("{}, {}", counted(it.rows, "row"), counted(it.columns.len(), "column")));
    let remember = move || {
        let write = Callback::new(move |text: String| {
            app.remember.set(text == "true");
            Ok(())
        });
        let binding =
            Binding { path: "remember".into(), text: Signal::derive(move || app.remember.get().to_string()), write };
        let help = "Your settings are always kept for your next visit. The data is kept only if you tick this, and \
                    then only on this computer. Unticking deletes it.";
        field("Keep this data in this browser", help, binding).checkbox()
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
