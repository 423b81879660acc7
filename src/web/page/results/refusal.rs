//! Why the current analysis has no result, and the ways on from there.

use leptos::prelude::*;

use super::{problem, setting, variables};
use crate::{
    analysis::Analysis,
    cohort::first_draft,
    diagnostics::{Error, Fix},
    document::ways_out,
    report::Section,
    web::page::{
        form::{button, keyed},
        state::{App, Direction, Tab},
    },
};

/// The views whose controls have a setting, by the start of its path. The first match holds. Any other setting is among
/// the numbered steps, which are always there.
const VIEWS: [(&str, &[Tab]); 15] = {
    use Section::*;
    const fn on(section: Section) -> Tab {
        Tab::Section(section)
    }
    [
        ("display.words", &[]),
        ("display.given", &[on(Groups)]),
        ("display.characteristics", &[on(Groups)]),
        ("display.times", &[on(Groups), on(Predictions), on(Registry), on(Patient), on(Validation), Tab::NewPatients]),
        ("display.standardise", &[on(Predictions)]),
        ("display.horizon", &[on(Summary), on(Groups), on(Curves), on(Predictions), on(Registry), on(Cohorts)]),
        ("display", &[on(Summary), on(Groups), on(Curves), on(Predictions), on(EffectCurves)]),
        ("effect_curve", &[on(EffectCurves)]),
        ("subgroups", &[on(Subgroups)]),
        ("registry", &[on(Registry)]),
        ("age_standard", &[on(Registry), on(Cohorts)]),
        ("cohorts", &[on(Cohorts)]),
        ("extrapolation", &[on(Extrapolation)]),
        ("reading.ages", &[]),
        ("reading", &[Tab::Data]),
    ]
};

/// The view that has the control of the refused setting, if a view has it: the open one, or else the first that does.
pub fn view_at_fault(app: App) -> Option<Tab> {
    let setting = app.run.refusal()?.setting.clone()?;
    let (_, views) = VIEWS.iter().find(|(path, _)| setting.starts_with(path))?;
    views.iter().find(|view| **view == app.open_tab()).or(views.first()).copied()
}

pub fn refusal(app: App) -> AnyView {
    // The ways out are patches on the settings, so they are made anew when those change.
    let is_shown_there = move |error: &Error| app.open_tab() == Tab::Variables && variables::shows(error);
    let key = move || {
        app.run
            .refusal()
            .filter(|error| !is_shown_there(error))
            .map(|error| (error, app.draft.get(), app.next_step(Direction::Undo)))
    };
    keyed(key, move |key| {
        let Some((error, draft, undo)) = key else { return Vec::new() };
        let title = match error.code.as_str() {
            "worker_stopped" | "download_failed" => "The fit was interrupted",
            "ambiguous_event" => "Which value means that the event happened?",
            "unmatched_sex" if error.is_question() => "Which code is which sex?",
            "missing_setting" if error.setting.as_deref() == Some("outcome.unit") => "What is the unit of time?",
            "missing_setting" => "One more thing to choose",
            _ if error.is_question() => "Plateau needs you to choose",
            _ => "This cannot be fitted with the present settings",
        };
        if !error.is_question() {
            request_animation_frame(setting::reveal_fault);
        }
        let (answer, mut buttons) = (Callback::new(move |fix| app.apply(&fix)), buttons(app, &error, &draft, undo));
        buttons.extend(error.setting.as_deref().map(|path| setting::button_to(app, path)));
        if variables::has_control_of(&error) && app.open_tab() != Tab::Variables {
            buttons.insert(0, button("", "Go to “Prepare variables”", move || app.choose_tab(Tab::Variables)));
        }
        vec![problem(title.to_owned(), &error, Some(answer), Some(buttons.into_any()))]
    })
}

/// What is offered beside the refusal's own answers.
fn buttons(app: App, error: &Error, draft: &Analysis, undo: Option<String>) -> Vec<AnyView> {
    match error.code.as_str() {
        "worker_stopped" | "download_failed" => return vec![button("", "Try again", move || app.resume())],
        "mistyped_setting" => return vec![button("", "Discard what I typed", move || app.mistyped.set(Vec::new()))],
        _ if !error.fixes.is_empty() => return Vec::new(),
        _ => {}
    }
    let mut fixes = ways_out(error, draft);
    if fixes.is_empty() && undo.is_none() {
        let guessed = app.preview.with(first_draft).read_as(draft.reading.layout());
        fixes.extend((guessed != *draft).then(|| Fix::new("Go back to the first settings", draft.patch_to(&guessed))));
    }
    let mut buttons: Vec<_> =
        fixes.into_iter().map(|fix| button("", fix.label.clone(), move || app.apply(&fix))).collect();
    buttons.extend(undo.map(|action| button("", format!("Undo {action}"), move || app.step(Direction::Undo))));
    if error.row.is_some() || buttons.is_empty() {
        buttons.push(button("", "See the data", move || app.choose_tab(Tab::Data)));
    }
    buttons
}
