//! Keeping some of the rows: by their values, by a range, or by any condition.

use leptos::prelude::*;

use super::{card::EXPRESSION_HELP, findings, picker};
use crate::{
    analysis::{Analysis, ColumnType},
    document::with_range,
    text,
    web::page::{
        form::{Binding, Chips, bind, button, field, keyed, named, or_empty},
        state::App,
    },
};

pub fn filters(app: App) -> Vec<AnyView> {
    let condition =
        Binding::with(app, "where", |draft| draft.r#where.clone(), |draft: &mut Analysis, to| draft.r#where = to);
    let found = move || {
        (app.prepared.with(|it| (it.problem.clone(), it.warning.clone())), app.draft.with(|it| it.r#where.clone()))
    };
    let count = move || {
        let has_filter =
            app.analysis.with(|it| !it.filters().is_empty()) && app.prepared.with(|it| it.problem.is_none());
        let (kept, rows) = (app.prepared.with(|it| it.kept), app.preview.with(|it| it.rows));
        (has_filter && app.is_prepared())
            .then(|| format!("The filters keep {} of {}.", text::count(kept), text::counted(rows, "row")))
    };
    let condition = field("Condition", EXPRESSION_HELP, condition).code("such as age >= 40 & nodes > 0");
    vec![
        view! { <div class="controls">{subset(app)}</div> }.into_any(),
        range(app),
        view! { <div class="controls">{condition}</div> }.into_any(),
        keyed(found, move |((problem, warning), condition)| findings(app, problem, warning, condition)),
        view! { <p role="status">{count}</p> }.into_any(),
    ]
}

/// A column and the two ends of a range, which are added to the condition.
fn range(app: App) -> AnyView {
    let [column, from, to] = [(); 3].map(|()| RwSignal::new(String::new()));
    let columns = move || {
        let names = app.names(ColumnType::Number).into_iter().chain(app.names(ColumnType::Date));
        or_empty("Choose a column…", app.labelled(names.collect()))
    };
    let ends = move |name: String| {
        let Some(chosen) = app.column(&name) else { return Vec::new() };
        [from, to].iter().for_each(|end| end.set(String::new()));
        let end = |label: &str, value: RwSignal<String>, index: usize| {
            let control = field(label, "", Binding::of_signal(value));
            chosen.range.map_or_else(
                || field(label, "", Binding::of_signal(value)).date(),
                |range| control.input(text::number(range[index])),
            )
        };
        let boxes = [end("At least", from, 0), end("At most", to, 2)];
        let add = move || {
            let ends = [from.get_untracked(), to.get_untracked()];
            app.edit(&mut |draft| draft.r#where = with_range(draft.r#where.as_deref(), &chosen, [&ends[0], &ends[1]]));
        };
        boxes.into_iter().chain([button("", "Add to the condition", add)]).collect()
    };
    let picker = picker("Keep a range of", column, columns);
    view! { <div class="controls range">{picker} {keyed(move || column.get(), ends)}</div> }.into_any()
}

fn subset(app: App) -> Vec<AnyView> {
    let chosen = Signal::derive(move || app.draft.with(|it| it.rows.keys().cloned().collect::<Vec<_>>()));
    let set = move |columns: Vec<String>| {
        app.edit(&mut |draft| {
            draft.rows.retain(|column, _| columns.contains(column));
            for column in columns.iter() {
                _ = draft.rows.entry(column.clone()).or_default();
            }
        })
    };
    let columns = Chips {
        label: "Choose rows by".into(),
        setting: "rows",
        help: "Only rows with one of the values that you list are used. If you list no values for a column, that \
               column excludes no rows.",
        chosen,
        offered: Signal::derive(move || app.grouping_names()),
        set: Callback::new(set),
    };
    let copies = "Some files repeat a patient's row, for example once for each treatment. The first usable row is \
                  kept.";
    vec![
        columns.view(),
        keyed(move || chosen.get(), move |columns| columns.into_iter().map(|it| kept_values(app, it)).collect()),
        field("Keep one row for each", copies, bind!(app, outcome.first_row_of))
            .select(move || or_empty("Keep them all", named(app.all_names()))),
    ]
}

fn kept_values(app: App, column: String) -> AnyView {
    let column = StoredValue::new(column);
    let name = move || column.get_value();
    let get = move |draft: &Analysis| draft.rows.get(&name()).into_iter().flatten().map(|it| it.to_string()).collect();
    let set = move |values: Vec<String>| {
        app.edit(&mut |draft| _ = draft.rows.insert(name(), values.iter().map(|it| it.as_str().into()).collect()))
    };
    Chips {
        label: format!("Keep where {} is", name()),
        setting: "rows",
        help: "",
        chosen: Signal::derive(move || app.draft.with(get)),
        offered: Signal::derive(move || app.levels(&name())),
        set: Callback::new(set),
    }
    .view()
}
