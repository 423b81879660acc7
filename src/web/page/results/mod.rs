//! The results pane.

mod assumptions;
mod batch;
mod blocks;
mod canvas;
mod compare;
mod display;
mod downloads;
mod figure;
mod figure_editor;
mod lifetime;
mod preview;
mod question;
mod registry;
mod sheet;
mod status;
mod tabs;

pub use blocks::{blocks, problem};
use leptos::prelude::*;
pub use status::progress_bar;

use super::{
    form::{keyed, when},
    state::{App, Status, Tab},
    steps::family_cards,
};
use crate::{analysis::Family, report::Section};

pub fn results(app: App) -> AnyView {
    let pane = move |tab| match tab {
        None => fit(app),
        Some(Tab::Compare) => compare::compare(app),
        Some(_) => preview::preview(app),
    };
    // The sections share one pane, so that its controls stay as they are from one to the next.
    let special = move || Some(app.open_tab()).filter(|tab| !matches!(tab, Tab::Section(_)));
    // The curves under a question follow the settings.
    let asked =
        move || app.run.question().map(|asked| (asked.clone(), asked.is_about_censoring().then(|| app.analysis.get())));
    view! {
        <section class="results" id="results" tabindex="-1" aria-label="Results">
            <div class="results-bar">{tabs::tabs(app)} {downloads::actions(app)} {status::status(app)}</div>
            <div class="pane" id="pane" role="tabpanel" aria-label=move || tabs::label(app, app.open_tab())>
                {tabs::views(app)}
                {status::refusal(app)}
                {keyed(asked, move |asked| Vec::from_iter(asked.map(|(asked, _)| question::question(app, asked))))}
                {keyed(special, pane)}
            </div>
        </section>
    }
    .into_any()
}

fn fit(app: App) -> Vec<AnyView> {
    let no_model = move || app.analysis.with(|it| it.model.kind().family() == Family::Nonparametric);
    let on_summary = move || app.open_tab() == Tab::Section(Section::Summary);
    // Until a first question is answered, nothing else competes with it.
    let is_stuck = move || {
        app.run.blocks.with(Vec::is_empty)
            && app.run.status.with(|it| matches!(it, Status::Asking(_) | Status::Refused(_)))
    };
    vec![
        when(on_summary, move || guide(app)),
        when(move || no_model() && on_summary() && !is_stuck(), move || family_cards(app)),
        when(move || !is_stuck(), move || display::controls(app)),
        when(move || app.open_tab() == Tab::Section(Section::Extrapolation), move || lifetime::controls(app)),
        when(move || app.open_tab() == Tab::Section(Section::Registry), move || registry::registry(app)),
        when(move || app.open_tab() == Tab::Section(Section::Cohorts), move || registry::cohorts(app)),
        blocks(app.run.blocks.into(), Signal::derive(move || !app.run.is_current())),
    ]
}

/// An example's question, credit and guided reading.
fn guide(app: App) -> AnyView {
    let Some(example) = untrack(|| app.example()) else { return ().into_any() };
    view! {
        <details class="guide">
            <summary>
                <span>{example.question.as_str()}</span>
                <em>"Guided reading"</em>
            </summary>
            <ol>{example.reading.iter().map(|step| view! { <li>{step.as_str()}</li> }).collect_view()}</ol>
            <p class="credit">{example.credit.as_str()}</p>
        </details>
    }
    .into_any()
}
