//! Step 2: keeping some of the rows, and making new columns.

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, ColumnType, Grouping},
    cohort::NEW_AGES,
    web::page::{
        form::{Binding, Chips, bind, field, fold, keyed, named, or_empty, row, when},
        state::App,
    },
};

pub fn rows(app: App) -> AnyView {
    let (filters, groups) = app
        .draft
        .with_untracked(|it| (!it.rows.is_empty() || it.outcome.first_row_of.is_some(), !it.groups.is_empty()));
    (
        fold("Keep some of the rows", filters, subset(app)),
        fold("Group a column at cut points", groups, groupings(app)),
        when(move || app.names(ColumnType::Date).len() > 1, move || fold("Age from a date of birth", false, ages(app))),
    )
        .into_any()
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

fn groupings(app: App) -> Vec<AnyView> {
    let set = move |columns: Vec<String>| {
        app.edit(&mut |draft| {
            draft.groups.retain(|_, grouping| columns.contains(&grouping.column));
            for column in &columns {
                let cuts = untrack(|| app.column(column)).and_then(|it| it.range).map(|[_, median, _]| vec![median]);
                if !draft.groups.values().any(|grouping| grouping.column == *column) {
                    let grouping = Grouping { column: column.clone(), cuts: cuts.unwrap_or_default() };
                    draft.groups.insert(format!("{column}_grouped"), grouping);
                }
            }
        })
    };
    let columns = Chips {
        label: "Columns to group".into(),
        setting: "groups",
        help: "Each column gives a new factor, which you can choose in every list. A group includes its lower cut \
               point.",
        chosen: Signal::derive(move || app.draft.with(|it| it.groups.values().map(|it| it.column.clone()).collect())),
        offered: Signal::derive(move || app.names(ColumnType::Number)),
        set: Callback::new(set),
    };
    let cuts = move |name: String| {
        let (label, path) = (format!("Cut points of {name}"), format!("groups.{name}.cuts"));
        field(label, "", Binding::to(app, path, move |it| &mut it.groups.entry(name.clone()).or_default().cuts))
            .input("")
    };
    let names = move || app.draft.with(|it| it.groups.keys().cloned().collect::<Vec<_>>());
    vec![columns.view(), keyed(names, move |names| names.into_iter().map(cuts).collect())]
}
