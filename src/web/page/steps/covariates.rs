//! Step 2: the terms and offsets of each part, and how each covariate is coded.

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, Choice, ColumnType, CovariateSpline, Part, Value},
    table::ColumnPreview,
    web::page::{
        form::{Binding, Chips, field, fold, keyed, named, row},
        state::App,
    },
};

const OFFSET_HELP: &str = "An offset is a column whose coefficient is fixed at 1. Use it for an effect that is known \
                           from another source. Several offsets are added together. An offset keeps its meaning when \
                           you change the model.";

pub fn covariates(app: App) -> AnyView {
    let cure = "The covariates that may affect the probability of cure. After you choose two, the list also offers \
                their interaction.";
    let latency = "The covariates that may affect the time to the event among the uncured.";
    let role = move |part, label: &str, help, name: &str| {
        vec![terms(app, part, label.to_owned(), help), offset(app, part, format!("{name} offset"))]
    };
    (
        keyed(
            move || app.draft.with(|it| it.model.has_cure().then(|| it.model.cure_part())),
            move |part| match part {
                Some(part) => role(part, "Cure covariates (Z)", cure, "Cure"),
                None => vec![view! { <p class="note">"A model without cure has no cure covariates."</p> }.into_any()],
            },
        ),
        keyed(
            move || app.draft.with(|it| it.model.latency_part()),
            move |part| match part {
                Part::Hazard => role(part, "Covariates (X)", "Covariates that may affect the hazard.", "Hazard"),
                _ => role(part, "Latency covariates (X)", latency, "Latency"),
            },
        ),
        codings(app),
    )
        .into_any()
}

fn list(
    app: App,
    part: Part,
    lens: fn(&mut crate::analysis::Predictor) -> &mut Vec<String>,
) -> (Signal<Vec<String>>, Callback<Vec<String>>) {
    let get = move || std::mem::take(lens(&mut app.draft.with(|it| it.parts.get(&part).cloned()).unwrap_or_default()));
    let set =
        move |items: Vec<String>| app.edit(&mut |draft| lens(draft.parts.entry(part).or_default()).clone_from(&items));
    (Signal::derive(get), Callback::new(set))
}

/// The columns that are not taken by the outcome.
fn candidates(app: App, names: Vec<String>) -> Vec<String> {
    let outcome = app.draft.with(|it| it.outcome.clone());
    let taken = [outcome.time, outcome.time_otherwise, outcome.event, outcome.exit, outcome.id];
    let is_taken = |name: &String| taken.iter().flatten().chain(outcome.event_dates.iter()).any(|other| other == name);
    names.into_iter().filter(|name| !is_taken(name)).collect()
}

pub fn terms(app: App, part: Part, label: String, help: &'static str) -> AnyView {
    let (chosen, set) = list(app, part, |predictor| &mut predictor.terms);
    let offered = Signal::derive(move || {
        let (mut offered, chosen) = (candidates(app, app.all_names()), chosen.get());
        let mains: Vec<_> = chosen.iter().filter(|term| offered.contains(term)).collect();
        for (index, first) in mains.iter().enumerate() {
            offered.extend(mains[index + 1..].iter().map(|second| format!("{first}:{second}")));
        }
        offered
    });
    Chips { label, help, setting: "parts.terms", chosen, offered, set }.view()
}

pub fn offset(app: App, part: Part, label: String) -> AnyView {
    let (chosen, set) = list(app, part, |predictor| &mut predictor.offset.0);
    let offered = Signal::derive(move || candidates(app, app.names(ColumnType::Number)));
    let chips = Chips { label, help: OFFSET_HELP, setting: "parts.offset", chosen, offered, set };
    let how = move || app.draft.with(|it| it.parts.get(&part)?.offset_in_words(&it.model, part));
    let note = move || how().map(|how| view! { <p class="note">{format!("This offset is {how}.")}</p> });
    view! { <div class="minor">{chips.view()} {note}</div> }.into_any()
}

pub fn strata(app: App) -> AnyView {
    Chips {
        label: "Strata".into(),
        help: "Patients are compared only within the same level of these columns, such as within each centre. Strata \
               apply to the Cox model and the log-rank test. They do not apply to any cure model.",
        setting: "model.strata",
        chosen: Signal::derive(move || app.draft.with(|it| it.model.strata.0.clone())),
        offered: Signal::derive(move || candidates(app, app.all_names())),
        set: Callback::new(move |names: Vec<String>| app.edit(&mut |draft| draft.model.strata.0.clone_from(&names))),
    }
    .view()
}

/// The list of a column's levels, from which its reference is chosen.
pub fn reference(app: App, column: String) -> AnyView {
    let column = StoredValue::new(column);
    let name = move || column.get_value();
    let get = move |draft: &Analysis| draft.categorical.get(&name()).cloned();
    let set = move |draft: &mut Analysis, level: Option<Value>| draft.categorical.extend(level.map(|it| (name(), it)));
    field(format!("Reference of {}", name()), "", Binding::with(app, format!("categorical.{}", name()), get, set))
        .select(move || named(app.levels(&name())))
}

fn codings(app: App) -> AnyView {
    let in_terms = move || {
        let terms = app.draft.with(|draft| {
            let mut draft = draft.clone();
            for predictor in draft.parts.values_mut() {
                predictor.offset.0.clear();
            }
            draft.model.strata.0.clear();
            draft
        });
        let used = terms.covariates();
        // A column's controls depend on its type and on whether it has few values, and both change with how it is read.
        let described = |it: ColumnPreview| (it.name, it.kind, !it.levels.is_empty());
        app.columns().into_iter().filter(|it| used.contains(&it.name.as_str())).map(described).collect::<Vec<_>>()
    };
    keyed(in_terms, move |columns| {
        let rows: Vec<_> =
            columns.into_iter().map(|(name, kind, has_levels)| coding(app, name, kind, has_levels)).collect();
        if rows.is_empty() { rows } else { vec![fold("Factors and reference levels", true, vec![row(rows)])] }
    })
}

crate::analysis::choice! {
    /// How a column of numbers enters the model.
    Coding {
        Linear = "linear", "a number";
        Factor = "factor", "a factor";
        Spline = "spline", "a spline";
    }
}

fn coding_of(draft: &Analysis, column: &str) -> Coding {
    match (draft.categorical.contains_key(column), draft.splines.contains_key(column)) {
        (true, _) => Coding::Factor,
        (_, true) => Coding::Spline,
        _ => Coding::Linear,
    }
}

fn coding(app: App, column: String, kind: ColumnType, has_levels: bool) -> AnyView {
    let column = StoredValue::new(column);
    let name = move || column.get_value();
    if kind == ColumnType::Text {
        return reference(app, name());
    }
    let set = move |draft: &mut Analysis, coding| {
        draft.categorical.remove(&name());
        draft.splines.remove(&name());
        match coding {
            Coding::Linear => {}
            Coding::Factor => {
                draft.categorical.extend(untrack(|| app.levels(&name())).first().map(|it| (name(), it.as_str().into())))
            }
            Coding::Spline => _ = draft.splines.insert(name(), CovariateSpline::default()),
        }
    };
    let get = move |draft: &Analysis| coding_of(draft, &name());
    let offered: Vec<_> = Coding::ALL.iter().copied().filter(|it| has_levels || *it != Coding::Factor).collect();
    let detail = move |coding| match coding {
        Coding::Linear => Vec::new(),
        Coding::Factor => vec![reference(app, name())],
        Coding::Spline => {
            let df = Binding::to(app, format!("splines.{}.df", name()), move |it| {
                &mut it.splines.entry(name()).or_default().df
            });
            vec![field(format!("Degrees of freedom of {}", name()), "", df).input("3")]
        }
    };
    let how = field(format!("{} enters as", name()), "", Binding::with(app, "coding", get, set)).choice(&offered);
    (how, keyed(move || app.draft.with(get), detail)).into_any()
}
