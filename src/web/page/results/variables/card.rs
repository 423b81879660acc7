//! One new variable: its name, how it is made, and what it holds.

use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::HtmlElement;

use super::{findings, label_box, levels::levels};
use crate::{
    analysis::{Analysis, Choice, Closed, Grouping},
    document::{remove_variable, rename_variable},
    table::ColumnPreview,
    text,
    web::page::{
        form::{Binding, Typed, button, field, keyed},
        state::App,
    },
};

/// The rows of the file that are shown, and the most levels that are counted.
const ROWS_SHOWN: usize = 8;
const MOST_COUNTED: usize = 12;

pub const EXPRESSION_HELP: &str = "Write it as in R, such as log(nodes + 1), (age - 60) / 10 or stage %in% c(\"III\", \
                                   \"IV\") & age >= 40. Put a name that has spaces in backticks.";

/// The first box of a variable's definition.
pub fn first_box(name: &str) -> Option<HtmlElement> {
    let selector = format!("[data-variable={name:?}] .definition input");
    document().query_selector(&selector).ok().flatten().map(JsCast::unchecked_into)
}

pub fn card(app: App, name: String) -> AnyView {
    let own = StoredValue::new(name.clone());
    let name = move || own.try_get_value().unwrap_or_default();
    let rename =
        move |draft: &mut Analysis, new: &str| rename_variable(draft, &name(), new, &untrack(|| app.all_names()));
    let named = Binding::erased(app, "name".into(), Box::new(move |_| name()), Box::new(rename));
    let remove = move || {
        let mut was_in_use = false;
        app.edit(&mut |draft| was_in_use = remove_variable(draft, &name()));
        if was_in_use {
            app.tell("The variable was removed, with the settings that used it. Undo brings them back.");
        }
    };
    let found = move || {
        let (column, warning) = app.prepared.with(|it| {
            (it.columns.iter().find(|column| column.name == name()).cloned(), it.warnings.get(&name()).cloned())
        });
        (column, warning, app.draft.with(|it| it.derived.get(&name()).cloned()))
    };
    let shown = move |(column, warning, expression): (Option<ColumnPreview>, _, Option<String>)| {
        let Some(column) = column else { return Vec::new() };
        // An error may come from a column that this one is made from.
        let is_own = column.problem.as_ref().is_some_and(|it| it.setting == Some(format!("derived.{}", name())));
        let mut views = findings(app, column.problem.clone(), warning, expression.filter(|_| is_own));
        views.extend(column.problem.is_none().then(|| preview(app, &column)));
        views
    };
    view! {
        <div class="variable" role="group" data-variable=name() aria-label=format!("The variable {}", name())>
            <div class="controls">
                {field("Name", "", named).input("")}
                {label_box(app, name(), "Label".to_owned())}
                {button("quiet", "Remove", remove)}
            </div>
            <div class="controls definition">{definition(app, name())}</div>
            {keyed(found, shown)}
        </div>
    }
    .into_any()
}

/// A setting of one grouping.
fn setting<T: Typed>(app: App, name: &str, field: &str, get: fn(&Grouping) -> T, set: fn(&mut Grouping, T)) -> Binding {
    let (shown, written) = (name.to_owned(), name.to_owned());
    Binding::with(
        app,
        format!("groups.{name}.{field}"),
        move |draft| get(draft.groups.get(&shown).unwrap_or(&Grouping::default())),
        move |draft, value| _ = draft.groups.get_mut(&written).map(|grouping| set(grouping, value)),
    )
}

fn definition(app: App, name: String) -> AnyView {
    let own = name.clone();
    let form = move || {
        let of = |it: &Grouping| {
            (it.column.clone(), it.quantiles.is_some(), it.period_years.is_some(), !it.levels.is_empty())
        };
        app.draft.with(|it| it.groups.get(&own).map(of))
    };
    keyed(form, move |form| {
        let closed = || {
            field("Each group includes", "", setting(app, &name, "closed", |it| it.closed, |it, to| it.closed = to))
                .choice(Closed::ALL)
        };
        match form {
            None => {
                let (shown, written) = (name.clone(), name.clone());
                let get = move |draft: &Analysis| draft.derived.get(&shown).cloned().unwrap_or_default();
                let set =
                    move |draft: &mut Analysis, source| _ = draft.derived.get_mut(&written).map(|own| *own = source);
                vec![
                    field("Expression", EXPRESSION_HELP, Binding::with(app, format!("derived.{name}"), get, set))
                        .code(""),
                ]
            }
            Some((column, true, ..)) => {
                let count =
                    setting(app, &name, "quantiles", |it| it.quantiles.unwrap_or(0), |it, to| it.quantiles = Some(to));
                let help = "The groups are of nearly equal size among the rows that pass the filters. Four groups are \
                            quartile groups.";
                vec![field(format!("Groups of {column}"), help, count).input(""), closed()]
            }
            Some((column, _, true, _)) => {
                let years = setting(
                    app,
                    &name,
                    "period_years",
                    |it| it.period_years.unwrap_or(0),
                    |it, to| it.period_years = Some(to),
                );
                vec![field(format!("Years in a period of {column}"), "", years).input("")]
            }
            Some((column, .., true)) => vec![levels(app, name.clone(), column)],
            Some((column, ..)) => {
                let cuts = setting(app, &name, "cuts", |it| it.cuts.clone(), |it, to| it.cuts = to);
                vec![field(format!("Cut points of {column}"), "", cuts).input("such as 55, 70"), closed()]
            }
        }
    })
}

/// The first rows beside those of the columns that it is made from, and a line on all the rows.
fn preview(app: App, column: &ColumnPreview) -> AnyView {
    let mut sources = app.draft.with(|it| it.made_from(&column.name));
    sources.sort();
    sources.dedup();
    let line = |column: &ColumnPreview| {
        let cell = |cell: &String| match cell.parse::<f64>() {
            _ if cell.is_empty() => "missing".to_owned(),
            Ok(number) if column.range.is_some() && number.fract() != 0.0 => text::number(number),
            _ => cell.clone(),
        };
        let cells: Vec<_> = column.first.iter().take(ROWS_SHOWN).map(|it| view! { <td>{cell(it)}</td> }).collect();
        view! { <tr><th scope="row">{column.name.clone()}</th>{cells}</tr> }
    };
    let lines: Vec<_> =
        sources.iter().filter_map(|name| app.column(name)).chain([column.clone()]).map(|it| line(&it)).collect();
    let values = match column.range {
        _ if (1..=MOST_COUNTED).contains(&column.levels.len())
            && (column.range.is_none() || column.levels.len() <= 2) =>
        {
            let counted = |(level, count): (&String, &usize)| {
                format!("{} in {}", text::quoted(level), text::counted(*count, "row"))
            };
            column.levels.iter().zip(&column.counts).map(counted).collect::<Vec<_>>().join(", ")
        }
        Some([_, median, _]) => format!("{}, with median {}", column.values_in_brief(), text::number(median)),
        None => column.values_in_brief(),
    };
    let missing = if column.missing > 0 {
        format!(" It is missing in {}.", text::counted(column.missing, "row"))
    } else {
        String::new()
    };
    view! {
        <div class="scroller" tabindex="0" role="group" aria-label=format!("The first values of {}", column.name)>
            <table><tbody>{lines}</tbody></table>
        </div>
        <p class="note">{format!("In the whole file: {values}.{missing}")}</p>
    }
    .into_any()
}
