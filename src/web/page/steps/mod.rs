//! The settings, as three numbered steps.

mod background;
mod covariates;
mod data;
mod model;
mod outcome;
mod pointing;

mod tuning;
mod words;

pub use background::{country, own_file};
pub use covariates::{reference, strata};
pub use data::KEEP_THE_DATA;
use leptos::prelude::*;
pub use model::{family_cards, model_list};

use super::{
    form::{button, step},
    state::{App, Tab},
};

pub fn steps(app: App) -> AnyView {
    let columns = vec![
        outcome::outcome(app),
        covariates::covariates(app),
        prepare(app),
        background::background(app),
        outcome::follow_up(app),
        words::words(app),
    ];
    view! {
        <aside class="steps" aria-label="Settings">
            {step(1, "Data", data::data(app))}
            {step(2, "Columns", columns)}
            {step(3, "Model", model::model(app))}
        </aside>
    }
    .into_any()
}

/// The way to the view in which variables are prepared.
fn prepare(app: App) -> AnyView {
    let open = move || {
        app.choose_tab(Tab::Variables);
        app.shows_settings.set(false);
    };
    view! { <div>{button("quiet", "Prepare variables and filter rows", open)}</div> }.into_any()
}
