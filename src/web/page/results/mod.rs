//! The results pane.

mod answer;
mod assumptions;
mod batch;
mod blocks;
mod canvas;
mod compare;
mod covariates;
mod display;
mod downloads;
mod figure;
mod figure_editor;
mod lifetime;
mod offer;
mod patients;
mod preview;
mod question;
mod refusal;
mod registry;
mod script;
mod setting;
mod sheet;
mod status;
mod tabs;
mod variables;
mod word;

pub use blocks::{blocks, problem};
use leptos::prelude::*;
pub use status::progress_bar;

use super::{
    form::{keyed, when},
    state::{App, Tab},
    steps::family_cards,
    teaching::starts,
};
use crate::{analysis::Family, report::Section};

pub fn results(app: App) -> AnyView {
    let pane = move |tab| match tab {
        None => vec![blocks(app.run.blocks.into(), Signal::derive(move || !app.run.is_current()))],
        Some(Tab::NewPatients) => vec![patients::new_patients(app)],
        Some(Tab::Script(language)) => vec![script::script(app, language)],
        Some(Tab::Compare) => compare::compare(app),
        Some(Tab::Variables) => vec![variables::variables(app)],
        Some(_) => vec![preview::preview(app)],
    };
    let special = move || Some(app.open_tab()).filter(|tab| !matches!(tab, Tab::Section(_)));
    // The curves under a question follow the settings.
    let asked =
        move || app.run.question().map(|asked| (asked.clone(), asked.is_about_censoring().then(|| app.analysis.get())));
    view! {
        <section class="results" id="results" tabindex="-1" aria-label="Results">
            <div class="results-bar">{tabs::tabs(app)} {downloads::actions(app)} {status::status(app)}</div>
            <div class="pane" id="pane" role="tabpanel" aria-label=move || tabs::label(app, app.open_tab())>
                {tabs::views(app)}
                {offer::offers(app)}
                {refusal::refusal(app)}
                {keyed(asked, move |asked| Vec::from_iter(asked.map(|(asked, _)| question::question(app, asked))))}
                {controls(app)}
                {keyed(special, pane)}
            </div>
        </section>
    }
    .into_any()
}

/// The controls of the open view. While a setting is refused, they are those of a view that has its control.
fn controls(app: App) -> Vec<AnyView> {
    let view = Memo::new(move |_| refusal::view_at_fault(app).unwrap_or_else(|| app.open_tab()));
    let of = move |section| move || view.get() == Tab::Section(section);
    let no_model = move || app.analysis.with(|it| it.model.kind().family() == Family::Nonparametric);
    let on_summary = move || app.open_tab() == Tab::Section(Section::Summary);
    // Until a first question is answered, nothing else competes with it.
    let is_asking = move || {
        let is_question = app.run.question().is_some() || app.run.refusal().is_some_and(|it| it.is_question());
        is_question && app.run.blocks.with(Vec::is_empty) && refusal::view_at_fault(app).is_none()
    };
    let is_stuck = move || is_asking() || app.run.refusal().is_some() && app.run.blocks.with(Vec::is_empty);
    let has_offer = move || app.document.with(|it| it.offer.is_some());
    vec![
        when(move || no_model() && on_summary() && !is_stuck() && !has_offer(), move || family_cards(app)),
        when(move || !is_asking(), move || display::controls(app, view)),
        when(of(Section::EffectCurves), move || covariates::effect_curves(app)),
        when(of(Section::Patient), move || patients::calculator(app)),
        when(of(Section::Validation), move || patients::times(app)),
        when(of(Section::Subgroups), move || covariates::subgroups(app)),
        when(of(Section::Extrapolation), move || lifetime::controls(app)),
        when(of(Section::Registry), move || registry::registry(app)),
        when(of(Section::Cohorts), move || registry::cohorts(app)),
        when(of(Section::FollowUp), move || starts(app)),
        when(move || view.get() == Tab::Data, move || preview::controls(app)),
    ]
}
