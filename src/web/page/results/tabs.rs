//! The tabs, one for each question that a user brings. Where several views answer it, a second row chooses among them.

use leptos::prelude::*;
use wasm_bindgen::JsCast;

use crate::{
    analysis::Choice,
    export::Language,
    report::Section,
    web::page::{
        browser::focus,
        form::keyed,
        state::{App, Tab},
    },
};

/// Each tab's name and views.
const TABS: [(&str, &[Tab]); 8] = {
    use Section::*;
    [
        ("Summary", &[Tab::Section(Summary)]),
        ("Groups", &[Tab::Section(Groups), Tab::Section(Registry), Tab::Section(Cohorts)]),
        ("Covariates", &[Tab::Section(Regression), Tab::Section(EffectCurves), Tab::Section(Subgroups)]),
        (
            "Predict",
            &[
                Tab::Section(Curves),
                Tab::Section(Predictions),
                Tab::Section(Patient),
                Tab::NewPatients,
                Tab::Section(Validation),
            ],
        ),
        ("Assess", &[Tab::Section(FollowUp), Tab::Section(Checks), Tab::Section(Diagnostics)]),
        ("Compare", &[Tab::Compare]),
        ("Extrapolate", &[Tab::Section(Extrapolation)]),
        (
            "Data and methods",
            &[Tab::Data, Tab::Variables, Tab::Section(Methods), Tab::Script(Language::R), Tab::Script(Language::Stata)],
        ),
    ]
};

pub fn label(app: App, view: Tab) -> String {
    match (view, app.kept.with(Vec::len)) {
        (Tab::Section(section), _) => section.label().to_owned(),
        (Tab::Compare, 0) => "Compare".to_owned(),
        (Tab::Compare, kept) => format!("Compare ({kept})"),
        (Tab::NewPatients, _) => "New patients".to_owned(),
        (Tab::Script(language), _) => format!("Show as {}", language.name()),
        (Tab::Data, _) => "Data".to_owned(),
        (Tab::Variables, _) => "Prepare variables".to_owned(),
    }
}

/// The tabs that the analysis has. It has all of a tab's views or none.
pub fn tabs(app: App) -> AnyView {
    let offered = move || {
        let sections = app.analysis.with(Section::offered);
        let is_offered = |view: &Tab| !matches!(view, Tab::Section(section) if !sections.contains(section));
        TABS.into_iter().filter(|(_, views)| views.iter().all(is_offered)).collect::<Vec<_>>()
    };
    let tab = move |(name, views): (&'static str, &'static [Tab])| {
        let name = move || if let [only] = views { label(app, *only) } else { name.to_owned() };
        button(app, views, Signal::derive(name))
    };
    view! {
        <div class="tabs" role="tablist" aria-label="Results">
            {keyed(offered, move |tabs| tabs.into_iter().map(tab).collect())}
        </div>
    }
    .into_any()
}

/// The open tab's views, if it has several.
pub fn views(app: App) -> AnyView {
    let open = move || TABS.into_iter().find(|(_, views)| views.len() > 1 && views.contains(&app.open_tab()));
    let list = move |(name, views): (&'static str, &'static [Tab])| {
        let view = move |view: &'static [Tab]| button(app, view, Signal::derive(move || label(app, view[0])));
        view! { <div class="views" role="tablist" aria-label=name>{views.chunks(1).map(view).collect_view()}</div> }
            .into_any()
    };
    keyed(open, move |open| Vec::from_iter(open.map(list)))
}

/// A tab that is selected while one of some views is open, and that opens the first.
fn button(app: App, views: &'static [Tab], name: Signal<String>) -> AnyView {
    let is_open = move || views.contains(&app.open_tab());
    let open = move |_| app.choose_tab(if untrack(is_open) { untrack(|| app.open_tab()) } else { views[0] });
    let own = NodeRef::<leptos::html::Button>::new();
    // On a narrow screen the tabs scroll sideways, and the open one moves to the middle.
    let centre = move || {
        let tab = own.try_get_untracked().flatten()?;
        let list = tab.parent_element()?;
        list.set_scroll_left(tab.offset_left() - (list.client_width() - tab.offset_width()) / 2);
        Some(())
    };
    Effect::new(move || {
        if is_open() && !app.shows_settings.get() {
            request_animation_frame(move || _ = centre());
        }
    });
    view! {
        <button
            node_ref=own
            type="button"
            role="tab"
            aria-controls="pane"
            aria-selected=move || is_open().to_string()
            tabindex=move || if is_open() { 0 } else { -1 }
            on:click=open
            on:keydown=step_with_arrows
        >
            {name}
        </button>
    }
    .into_any()
}

fn step_with_arrows(event: web_sys::KeyboardEvent) {
    let tab: web_sys::Element = event_target(&event);
    let (first, last) =
        tab.parent_element().map_or((None, None), |list| (list.first_element_child(), list.last_element_child()));
    let next = match event.key().as_str() {
        "ArrowRight" => tab.next_element_sibling().or(first),
        "ArrowLeft" => tab.previous_element_sibling().or(last),
        "Home" => first,
        "End" => last,
        _ => None,
    };
    if let Some(next) = next.map(JsCast::unchecked_into::<web_sys::HtmlElement>) {
        event.prevent_default();
        next.click();
        focus(Some(next));
    }
}
