//! The Compare tab: kept fits, side by side.

use leptos::prelude::*;

use super::{batch, blocks};
use crate::{
    analysis::Family,
    document::Action,
    inference::comparison,
    web::{
        page::{
            browser::Latest,
            form::{button, fold, keyed, on_entry, when},
            pool::Study,
            state::{App, Tab},
        },
        protocol::Task,
    },
};

pub fn compare(app: App) -> Vec<AnyView> {
    let count = move || app.kept.with(Vec::len);
    let list = move |is_empty: bool| {
        let hint = "No fits have been kept yet. Press “Fit every estimator” to compare all the estimators. Or press \
                    “Keep this fit”, change the model, and keep another fit.";
        if is_empty {
            return vec![view! { <p class="text">{hint}</p> }.into_any()];
        }
        // A line stays in place while more fits come, since its name may be being typed.
        let lines = view! {
            <ul class="kept">
                <For each=move || 0..count() key=|index| *index children=move |index| line(app, index) />
            </ul>
        };
        vec![fold("Rename, reopen or remove kept fits", false, vec![lines.into_any()])]
    };
    vec![batch::controls(app), keyed(move || count() == 0, list), compared(app)]
}

/// The kept fits' tables and figures. They are out of date while they show a fit that has been changed or removed.
fn compared(app: App) -> AnyView {
    let (shown, of, comparing) = (RwSignal::new(Vec::new()), RwSignal::new(Vec::new()), Latest::new());
    Effect::new(move || {
        // By asking about the study that is open, the worker keeps its fit.
        let (kept, study) = (app.kept.get(), app.run.last_study().unwrap_or_else(Study::empty));
        comparing.start(async move {
            match study.ask(Task::Compare(kept.iter().cloned().map(Into::into).collect())).await {
                Ok(compared) => {
                    shown.set(compared);
                    of.set(kept);
                }
                Err(error) => app.fail("The fits could not be compared", error),
            }
        });
    });
    let is_stale = move || app.kept.with(|kept| of.with(|shown| !shown.iter().all(|fit| kept.contains(fit))));
    blocks(shown.into(), Signal::derive(is_stale))
}

fn line(app: App, index: usize) -> AnyView {
    let own = move || app.kept.with(|kept| kept.get(index).cloned());
    let name = Memo::new(move |_| own().map(|fit| fit.name.clone()).unwrap_or_default());
    let rename = on_entry(move |event| {
        let input: web_sys::HtmlInputElement = event_target(&event);
        app.act(Action::RenameFit(index, input.value()));
        // An empty name is not taken.
        input.set_value(&name.get_untracked());
    });
    let restore = move || {
        app.act(Action::ReopenFit(index));
        app.tab.set(Tab::Section(crate::report::Section::Summary));
    };
    let start = move || match untrack(own).map(|it| comparison::start_from(&app.analysis.get_untracked(), &it.result)) {
        Some(Ok(fix)) => {
            app.apply(&fix);
            app.tell("The estimates of that fit are now the starting values, under Estimation.");
        }
        failure => {
            if let Some(Err(error)) = failure {
                app.fail("That fit cannot provide the starting values", error);
            }
        }
    };
    let parametric = move || app.analysis.with(|it| it.model.kind().family() == Family::Parametric);
    view! {
        <li>
            <input
                aria-label=format!("Name of fit {}", index + 1)
                type="text"
                prop:value=name
                on:change=rename
            />
            {button("tool", "Open", restore)}
            {when(parametric, move || button("tool", "Use as starting values", start))}
            {button("tool", "Remove", move || app.act(Action::RemoveFit(index)))}
        </li>
    }
    .into_any()
}
