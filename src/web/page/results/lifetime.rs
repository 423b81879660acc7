//! The controls of the Extrapolate tab.

use leptos::prelude::*;

use super::{
    assumptions::{self, has_arms, settings},
    display::groupings,
    downloads::save_workbook,
};
use crate::{
    analysis::{Analysis, CandidateKind, Choice, Distribution, SplineScale},
    inference::extrapolation::DISTRIBUTIONS,
    web::page::{
        form::{Binding, Percent, button, choices, field, named, or_empty, when},
        state::App,
        steps::{country, own_file},
    },
};

pub fn controls(app: App) -> AnyView {
    let set_arms = |draft: &mut Analysis, column: Option<String>| {
        (draft.display.by, draft.display.at) = (Vec::from_iter(column), Vec::new());
    };
    let arms = Binding::with(app, "display.by", |draft| draft.display.by.first().cloned(), set_arms);
    let percent = |draft: &Analysis| draft.extrapolation.as_ref()?.discount.map(Percent);
    let set_percent = |draft: &mut Analysis, rate: Option<Percent>| settings(draft).discount = rate.map(|it| it.0);
    let form = Binding::to(app, "extrapolation.form", |draft| &mut settings(draft).form);
    let is_other =
        move || app.draft.with(|it| it.extrapolation.as_ref().is_some_and(|it| it.form > Some(CandidateKind::Own)));
    let distribution = move || {
        let get = |draft: &Analysis| draft.extrapolation.as_ref()?.distribution.or(Some(Distribution::Weibull));
        let binding = Binding::with(app, "extrapolation.distribution", get, |it, to| settings(it).distribution = to);
        field("Distribution shown", "", binding).select(|| choices(&DISTRIBUTIONS))
    };
    let is_spline = move || {
        app.draft.with(|it| it.extrapolation.as_ref().is_some_and(|it| it.distribution == Some(Distribution::Spline)))
    };
    let spline = move || {
        let scale = Binding::to(app, "extrapolation.scale", |it| &mut settings(it).scale);
        let knots = Binding::to(app, "extrapolation.inner_knots", |it| &mut settings(it).inner_knots);
        (field("Spline scale", "", scale).choice(SplineScale::ALL), field("Spline knots", "", knots).input("3"))
            .into_any()
    };
    let shared = move || {
        let help = "With a shared shape, the arms differ only in scale and in any cure fraction, as in a proportional \
                    hazards or accelerated failure time model. Otherwise, each arm is fitted separately.";
        field("Shared shape", help, Binding::to(app, "extrapolation.shared_shape", |it| &mut settings(it).shared_shape))
            .checkbox()
    };
    let has_own_table = move || own_file(app).is_some();
    let controls = vec![
        when(move || !has_own_table(), move || country(app, "Life table", "Country…")),
        field(
            "Arms",
            "The first arm is the comparator. To change the comparator, set the reference level of the \
                       column.",
            arms,
        )
        .select(move || or_empty("None", named(groupings(app)))),
        field(
            "Model shown",
            "This model is shown in full, and is included in the \
                              workbook.",
            form,
        )
        .choice(CandidateKind::ALL),
        when(is_other, distribution),
        when(move || is_other() && is_spline(), spline),
        when(move || is_other() && has_arms(app), shared),
        field("Horizon, years", "", Binding::to(app, "extrapolation.years", |it| &mut settings(it).years))
            .input("a lifetime"),
        field("Discount, % a year", "", Binding::with(app, "extrapolation.discount", percent, set_percent))
            .input("3.5"),
        field("Landmarks, years", "", Binding::to(app, "extrapolation.landmarks", |it| &mut settings(it).landmarks))
            .input("automatic"),
        when(move || app.run.is_current(), move || button("", "Save as a workbook", move || save_workbook(app))),
    ];
    view! {
        <div class="display">
            <div class="controls lifetime">{controls}</div>
            {assumptions::folds(app)}
        </div>
    }
    .into_any()
}
