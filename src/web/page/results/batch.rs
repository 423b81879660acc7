//! The buttons of the Compare tab that fit many models in one click.

use leptos::prelude::*;

use super::{blocks, progress_bar};
use crate::{
    analysis::Kind,
    document::Action,
    report,
    web::page::{
        form::{button, keyed, when},
        state::{App, gesture},
    },
};

/// The buttons, the progress, and what could not be fitted.
pub fn controls(app: App) -> AnyView {
    let progress = Signal::derive(move || app.batch_progress());
    let offer = move || {
        let variants = app.analysis.with(|it| match it.model.kind() {
            Kind::Quantile => Some("Fit all four methods"),
            _ => it.model.distribution().map(|_| "Fit every distribution"),
        });
        progress.with(Option::is_none).then_some(variants)
    };
    let buttons = move |offer: Option<Option<&'static str>>| {
        let Some(variants) = offer else { return Vec::new() };
        let mut buttons = vec![button("primary", "Fit every estimator", move || app.fit_every_estimator(gesture()))];
        buttons.extend(variants.map(|label| button("", label, move || app.fit_every_variant(gesture()))));
        buttons
    };
    let bar = move || {
        let text = move || progress.get().map(|it| format!("{} of {} fits", it.done, it.wanted)).unwrap_or_default();
        progress_bar(Signal::derive(text), progress, true.into(), button("", "Cancel", move || app.end_batch()))
    };
    let clear = move || {
        app.end_batch();
        app.act(Action::RemoveAllFits);
    };
    let reasons = Memo::new(move |_| Vec::from_iter(report::omissions(&app.omitted())));
    view! {
        <div class="buttons">
            {keyed(offer, buttons)}
            {when(move || progress.with(Option::is_some), bar)}
            {when(move || app.kept.with(Vec::len) > 1, move || button("", "Remove all", clear))}
        </div>
        {when(move || !reasons.with(Vec::is_empty), move || blocks(reasons.into(), Signal::stored(false)))}
    }
    .into_any()
}
