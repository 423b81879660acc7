//! The analysis as a script for R or Stata.

use leptos::{prelude::*, task::spawn_local};

use super::problem;
use crate::{
    diagnostics::Result,
    export::{Language, Script, ScriptFiles},
    json,
    web::{
        page::{
            browser::transfer,
            form::{button, keyed, manual},
            state::App,
        },
        protocol::Task,
    },
};

const RATES: &str = "rates.csv";

/// The name of the data's file. Pasted cells have none of their own.
fn data_file(app: App) -> String {
    Some(app.data_name()).filter(|name| name.contains('.')).unwrap_or_else(|| "data.csv".to_owned())
}

fn save_data(app: App) {
    let (name, bytes) =
        (untrack(|| data_file(app)), app.data_content().map(|it| it.bytes.to_vec()).unwrap_or_default());
    app.report(transfer::download_bytes(&name, &bytes), &format!("Saved {name}"));
}

pub fn script(app: App, language: Language) -> AnyView {
    let answer = app.follow::<Script>(move || {
        let life_table = Vec::from_iter(app.life_table.get().map(|file| file.name));
        let files = ScriptFiles { data: data_file(app), life_table, rates: app.file_name(RATES) };
        Some((Task::Script(json::write(&(language, files))), None))
    });
    keyed(
        move || answer.get(),
        move |answer: Option<Result<Script>>| match answer {
            Some(Ok(script)) => vec![shown(app, language, script)],
            Some(Err(error)) => vec![problem("The script could not be written".to_owned(), &error, None, None)],
            None => Vec::new(),
        },
    )
}

fn shown(app: App, language: Language, Script { text, rates }: Script) -> AnyView {
    let (own, mark) = (StoredValue::new(text.clone()), if language == Language::R { '#' } else { '*' });
    let copy = move || spawn_local(async move { app.report(transfer::copy(&own.get_value(), None).await, "Copied.") });
    let needs = if rates.is_some() { " and the life table's rates" } else { "" };
    let mut buttons = vec![
        button("primary", "Save the script", move || {
            app.save(&format!("analysis.{}", language.ending()), &own.get_value())
        }),
        button("", "Copy", copy),
    ];
    // R and Stata would take a byte-order mark for a part of the first name.
    let save_rates = move |rates: &str| {
        let name = app.file_name(RATES);
        app.report(transfer::download_bytes(&name, rates.as_bytes()), &format!("Saved {name}"));
    };
    buttons.extend(rates.map(|rates| button("", "Save the life table's rates", move || save_rates(&rates))));
    buttons.push(button("quiet", "Save the data file", move || save_data(app)));
    let line = |line: &str| view! { <span class:comment=line.starts_with(mark)>{format!("{line}\n")}</span> };
    let file = untrack(|| data_file(app));
    view! {
        <div class="script">
            <div class="buttons">{buttons}</div>
            <p class="note">
                {format!("Run it in the folder that holds {file}{needs}. It contains none of the file's rows. ")}
                {manual("Which scripts have been tested", "handing-on/scripts-for-r-and-stata")}
            </p>
            <pre tabindex="0" role="group" aria-label=format!("The script for {}", language.name())>
                {text.lines().map(line).collect_view()}
            </pre>
        </div>
    }
    .into_any()
}
