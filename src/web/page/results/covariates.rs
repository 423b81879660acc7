//! The controls of the Effect curves and Subgroups views.

use leptos::prelude::*;

use super::display::groupings;
use crate::{
    analysis::{Analysis, Choice, EffectOn},
    web::page::{
        form::{Binding, Chips, bind, choices, field, when},
        state::App,
    },
};

pub fn effect_curves(app: App) -> AnyView {
    let column = Binding::with(
        app,
        "effect_curve.column",
        move |_| app.analysis.with(|it| it.effect_curve.column.clone()),
        |draft, column| (draft.effect_curve.column, draft.effect_curve.reference) = (column, None),
    );
    let quantity = Binding::with(
        app,
        "effect_curve.quantity",
        move |_| app.analysis.with(|it| it.effect_curve.quantity),
        |draft, quantity| draft.effect_curve.quantity = quantity,
    );
    let has_cure = move || app.analysis.with(|it| it.model.has_cure());
    let is_survival =
        move || !has_cure() || app.analysis.with(|it| it.effect_curve.quantity == Some(EffectOn::Survival));
    let help = "The value of the covariate at which the ratios are 1.";
    let controls = move || {
        let (column, quantity) = (column.clone(), quantity.clone());
        view! {
            <div class="controls">
                {field("Covariate", "", column).select(move || app.labelled(app.continuous_covariates()))}
                {when(has_cure, move || field("Show", "", quantity.clone()).select(|| choices(EffectOn::ALL)))}
                {when(is_survival, move || field("Survival at", "", bind!(app, effect_curve.time)).input("automatic"))}
                {field("Ratios relative to", help, bind!(app, effect_curve.reference)).input("about the median")}
            </div>
        }
        .into_any()
    };
    when(move || !app.continuous_covariates().is_empty(), controls)
}

pub fn subgroups(app: App) -> AnyView {
    let term = move || app.analysis.with(Analysis::subgroup_term);
    let terms = move || app.labelled(app.analysis.with(Analysis::single_effects));
    let effect = Binding::with(app, "subgroups.term", move |_| term(), |draft, term| draft.subgroups.term = term);
    let set =
        move |by: Vec<String>| app.edit(&mut |draft| (draft.subgroups.term, draft.subgroups.by) = (term(), by.clone()));
    let by = Chips {
        label: "Within the levels of".into(),
        help: "The model is fitted again within each level of each of these columns.",
        setting: "subgroups.by",
        chosen: Signal::derive(move || app.analysis.with(|it| it.subgroups.by.clone())),
        offered: Signal::derive(move || {
            groupings(app).into_iter().filter(|name| Some(name) != term().as_ref()).collect()
        }),
        set: Callback::new(set),
    };
    view! { <div class="controls subgroups">{field("Effect of", "", effect).select(terms)} {by.view()}</div> }
        .into_any()
}
