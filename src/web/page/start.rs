//! The start screen: a place to drop a file, recent analyses, and the gallery of examples.

use leptos::prelude::*;

use super::{
    form::{file_button, keyed, link},
    recent::recent,
    state::App,
};
use crate::document::{EXAMPLES, Example};

pub fn start(app: App) -> AnyView {
    let card = move |example: &'static Example| {
        let content = view! {
            <small>{example.topic.as_str()}</small>
            <strong>{example.title.as_str()}</strong>
            <span>{example.question.as_str()}</span>
            <span class="credit">{example.credit.as_str()}</span>
        };
        // A click opens it afresh even when the address already names it.
        link("card", format!("#example={}", example.name), content.into_any(), move || app.open_example(example))
    };
    let waiting = move || match (app.data.get(), app.life_table.get()) {
        _ if app.has_data() => None,
        (Some(data), _) => Some(format!("Your settings for {} are ready. Open that file to continue.", data.label())),
        (None, life_table) => life_table
            .filter(|file| app.holds(file))
            .map(|file| format!("The life table is ready: {}. Now open the file of patients.", file.name)),
    };
    let awaited = move |text: Option<String>| {
        text.map(|text| {
            view! {
                <div class="callout good" role="status">
                    <p>{text}</p>
                </div>
            }
            .into_any()
        })
        .into_iter()
        .collect()
    };
    view! {
        <div class="start">
            {keyed(waiting, awaited)} <div class="hero">
                <div>
                    <h2>"What proportion of your patients is cured?"</h2>
                    <p class="lead">
                        "Fit a cure model to your survival data. See how long the uncured survive, and whether \
                         follow-up is long enough to estimate the cure fraction. Everything runs in this page: nothing \
                         is installed, and no data leaves your computer."
                    </p>
                    <p class="other-way">
                        "Do you have only a figure to digitise? "
                        <a href="#figure">"Start from a published curve"</a>
                    </p>
                </div>
                <div class="drop">
                    <strong>"Drop a file here"</strong>
                    <p class="note">"CSV, Excel, Stata, SPSS, SAS or R, with a row for each patient; or a saved project"</p>
                    {file_button("primary", "Browse for a file", Callback::new(move |files| app.open_files(files)))}
                    <textarea rows="1" aria-label="Paste cells" placeholder="or paste cells from a spreadsheet here" />
                </div>
            </div> {recent(app, "Recent analyses", |_| true)} <h2>"Or learn from an example"</h2>
            <div class="cards">{EXAMPLES.iter().map(card).collect_view()}</div>
            <p class="note">
                {format!(
                    "Plateau {} is free software, under version 3 or later of the GNU General \
                                      Public License.",
                    crate::RELEASE,
                )}
            </p>
        </div>
    }
    .into_any()
}
