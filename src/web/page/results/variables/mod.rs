//! The view in which variables are prepared: new ones, filters, the unit of analysis and labels.

mod card;
mod filters;
mod levels;

use leptos::prelude::*;

use super::blocks::{fix_buttons, message};
use crate::{
    analysis::{Analysis, Choice, ColumnType, Unit},
    cohort::NEW_AGES,
    diagnostics::{Error, Warning},
    document::Recipe,
    web::page::{
        browser::focus,
        form::{Binding, button, choices, field, fold, keyed, named, or_empty, row, when},
        state::App,
    },
};

/// Whether the setting that is refused is one of this view's.
pub fn has_control_of(error: &Error) -> bool {
    let own =
        ["derived", "groups", "where", "rows", "labels", "reading.ages", "outcome.analyse_in", "outcome.first_row_of"];
    error.setting.as_deref().is_some_and(|setting| own.iter().any(|start| setting.starts_with(start)))
}

/// Whether this view shows a refusal beside its own control.
pub fn shows(error: &Error) -> bool {
    let setting = error.setting.as_deref().unwrap_or_default();
    setting == "where" && error.code != "no_rows"
        || ["derived.", "groups."].iter().any(|start| setting.starts_with(start))
}

pub fn variables(app: App) -> AnyView {
    let section = |title: &'static str, content: Vec<AnyView>| {
        view! { <section class="preparing"><h3>{title}</h3>{content}</section> }.into_any()
    };
    let names =
        Memo::new(move |_| app.draft.with(|it| it.derived.keys().chain(it.groups.keys()).cloned().collect::<Vec<_>>()));
    let cards = view! { <For each=move || names.get() key=String::clone children=move |name| card::card(app, name) /> };
    let ages = when(
        move || app.names(ColumnType::Date).len() > 1,
        move || fold("Age from a date of birth", app.draft.with(|it| !it.reading.ages.is_empty()), ages(app)),
    );
    vec![
        section("New variables", vec![recipes(app), cards.into_any(), ages]),
        section("Filters", filters::filters(app)),
        section("Labels and the unit of time", vec![labels(app), unit(app)]),
    ]
    .into_any()
}

/// A list whose choice is no setting.
fn picker(
    label: &str,
    chosen: RwSignal<String>,
    options: impl Fn() -> Vec<(String, String)> + Send + Sync + 'static,
) -> AnyView {
    field(label, "", Binding::of_signal(chosen)).select(options)
}

/// A column to start from, and a button for each common variable that can be made from it.
fn recipes(app: App) -> AnyView {
    let source = RwSignal::new(String::new());
    let add = move |recipe: Recipe| {
        let (columns, mut name) = (untrack(|| app.all_names()), String::new());
        app.edit(&mut |draft| name = recipe.clone().add_to(draft, &columns));
        request_animation_frame(move || focus(card::first_box(&name)));
    };
    let buttons = move |recipes: Vec<Recipe>| {
        recipes.into_iter().map(|it| button("", it.title, move || add(it.clone()))).collect()
    };
    let ratio = move || {
        let divide = Callback::new(move |other: String| {
            add(Recipe::ratio(&source.get_untracked(), &other));
            Ok(())
        });
        let others = move || app.names(ColumnType::Number).into_iter().filter(|it| *it != source.get()).collect();
        // It is built anew for each variable, so that it goes back to its first entry.
        keyed(
            move || app.all_names(),
            move |_| {
                let binding = Binding { path: "derived".into(), text: Signal::stored(String::new()), write: divide };
                vec![field("Divide it by", "", binding).bare_select(or_empty("Ratio to…", named(others())))]
            },
        )
    };
    let is_number =
        move || app.column(&source.get()).is_some_and(|it| it.kind == ColumnType::Number && it.levels.len() != 2);
    view! {
        <div class="controls">
            {picker("Make a variable from", source, move || or_empty("Choose a column…", app.labelled(app.all_names())))}
            {keyed(move || app.column(&source.get()).map(|column| Recipe::all_for(&column)).unwrap_or_default(), buttons)}
            {keyed(move || is_number().then(|| source.get()), move |source| Vec::from_iter(source.map(|_| ratio())))}
        </div>
    }
    .into_any()
}

/// What is wrong with a setting, or else any warning. The place of an error is marked in a copy of its `expression`.
fn findings(app: App, problem: Option<Error>, warning: Option<Warning>, expression: Option<String>) -> Vec<AnyView> {
    let Some(error) = problem else {
        return Vec::from_iter(
            warning.map(|it| view! { <div class="callout doubtful">{message(&it.message, &it.code)}</div> }.into_any()),
        );
    };
    let marked = expression.zip(error.characters).map(|(expression, [from, to])| {
        let piece = |from: usize, to: usize| expression.chars().take(to).skip(from).collect::<String>();
        let (before, at, after) = (piece(0, from), piece(from, to), piece(to, usize::MAX));
        view! { <code>{before}<mark>{if at.is_empty() { " ".to_owned() } else { at }}</mark>{after}</code> }
    });
    let fixes = fix_buttons(&error.fixes, Callback::new(move |fix| app.apply(&fix)));
    let callout = view! {
        <div class="callout problem bad" role="alert">
            {marked} {message(&error.message, &error.code)} <div class="buttons">{fixes}</div>
        </div>
    };
    vec![callout.into_any()]
}

fn label_box(app: App, column: String, caption: String) -> AnyView {
    let placeholder = untrack(|| app.label_without_own(&column));
    let name = column.clone();
    let set = move |draft: &mut Analysis, label: Option<String>| match label {
        Some(label) => _ = draft.labels.insert(name.clone(), label.trim().to_owned()),
        None => _ = draft.labels.remove(&name),
    };
    let path = format!("labels.{column}");
    field(caption, "", Binding::with(app, path, move |draft| draft.labels.get(&column).cloned(), set))
        .input(placeholder)
}

/// A box for each column of the file that is in use or has a label, and for any other that the user picks.
fn labels(app: App) -> AnyView {
    let picked = RwSignal::new(String::new());
    let shown = Memo::new(move |before: Option<&Vec<String>>| {
        let mut names = app.preview.with(|it| it.columns.iter().map(|column| column.name.clone()).collect::<Vec<_>>());
        app.draft.with(|it| {
            let (covariates, others) =
                (it.covariates(), || it.display.by.iter().chain(&it.subgroups.by).chain(it.labels.keys()));
            let is_kept = |name: &String| *name == picked.get() || before.is_some_and(|before| before.contains(name));
            names.retain(|name| covariates.contains(&name.as_str()) || others().any(|it| it == name) || is_kept(name));
        });
        names
    });
    let others = move || {
        let is_open = |name: &String| {
            *name == picked.get() || !shown.with(|it| it.contains(name)) && !app.draft.with(|it| it.makes(name))
        };
        or_empty("Choose a column…", named(app.all_names().into_iter().filter(is_open).collect()))
    };
    view! {
        <p class="note">"Tables and figures show a column's label in place of its name."</p>
        <div class="controls labels">
            <For
                each=move || shown.get()
                key=String::clone
                children=move |name| label_box(app, name.clone(), format!("Label of {name}"))
            />
            {picker("Label another column", picked, others)}
        </div>
    }
    .into_any()
}

fn unit(app: App) -> AnyView {
    let help = "The times are converted to this unit before the model is fitted. The coefficients, the figures and the \
                times that you type are then all in this unit.";
    let binding = Binding::with(app, "outcome.analyse_in", |draft| draft.outcome.analyse_in, Analysis::analyse_in);
    let options = move || {
        let own = app
            .draft
            .with(|it| it.outcome.unit)
            .map_or("The file's unit".to_owned(), |it| format!("The file's unit ({it})"));
        or_empty(&own, choices(Unit::ALL))
    };
    view! { <div class="controls labels">{field("Analyse time in", help, binding).select(options)}</div> }.into_any()
}

/// The two dates of the first new column of ages.
fn ages(app: App) -> Vec<AnyView> {
    const BIRTH: usize = 0;
    const REACHED: usize = 1;
    let date = move |label: &str, help, index: usize| {
        let get = move |draft: &Analysis| Some(draft.reading.ages.values().next()?[index].clone());
        let set = move |draft: &mut Analysis, date: Option<String>| {
            let before = draft.reading.ages.pop_first();
            let Some(date) = date else { return };
            let (name, mut dates) = before.unwrap_or_else(|| {
                let other = untrack(|| app.names(ColumnType::Date)).into_iter().find(|it| *it != date);
                let other = draft.outcome.origin.clone().filter(|it| *it != date).or(other).unwrap_or_default();
                (NEW_AGES.to_owned(), [other.clone(), other])
            });
            dates[index] = date;
            draft.reading.ages.insert(name, dates);
        };
        field(label, help, Binding::with(app, "reading.ages", get, set))
            .select(move || or_empty("None", named(app.names(ColumnType::Date))))
    };
    let help = "The two dates are used to make a new column of ages in years. You can choose that column in every \
                list.";
    vec![row(vec![date("Born on", help, BIRTH), date("Age reached on", "", REACHED)])]
}
