//! The top of a life table's sheet, where the user says what each column holds.

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, Choice, LifeTableColumns, Measure, choice},
    table::numbered,
    web::page::{
        form::{Binding, choices, field, keyed, or_empty},
        state::App,
    },
};

choice! {
    /// What a column of a life table holds.
    Role {
        Age = "age", "Ages";
        Value = "value", "Values";
        Male = "male", "Men's values";
        Female = "female", "Women's values";
        Sex = "sex", "Sexes";
        Year = "year", "Years";
    }
}

impl Role {
    fn setting(self, columns: &mut LifeTableColumns) -> &mut Option<String> {
        match self {
            Self::Age => &mut columns.age,
            Self::Value => &mut columns.value,
            Self::Male => &mut columns.male,
            Self::Female => &mut columns.female,
            Self::Sex => &mut columns.sex,
            Self::Year => &mut columns.year,
        }
    }

    /// The role of the column that goes by these names.
    fn of(names: &[String], mut columns: LifeTableColumns) -> Option<Self> {
        Self::ALL.iter().copied().find(|role| role.setting(&mut columns).as_ref().is_some_and(|it| names.contains(it)))
    }
}

/// The list above a column. The column goes by its name if no other has that, and otherwise by its number.
fn role(app: App, column: usize, names: &[String]) -> AnyView {
    let own = names.get(column).filter(|name| !name.is_empty() && names.iter().filter(|it| it == name).count() == 1);
    let names = StoredValue::new(own.cloned().into_iter().chain([numbered(column)]).collect::<Vec<_>>());
    let get = move |draft: &Analysis| Role::of(&names.get_value(), draft.life_table.as_ref()?.columns.clone());
    let set = move |draft: &mut Analysis, role: Option<Role>| {
        let columns = &mut draft.life_table.get_or_insert_default().columns;
        if let Some(before) = Role::of(&names.get_value(), columns.clone()) {
            *before.setting(columns) = None;
        }
        match role {
            Some(Role::Value) => (columns.male, columns.female) = (None, None),
            Some(Role::Male | Role::Female) => columns.value = None,
            _ => {}
        }
        if let Some(role) = role {
            *role.setting(columns) = names.get_value().into_iter().next();
        }
    };
    let found = move || app.understood().and_then(|table| Role::of(&names.get_value(), table.columns));
    let options =
        move || or_empty(&found().map_or("–".to_owned(), |it| format!("{}, found", it.label())), choices(Role::ALL));
    let binding = Binding::with(app, format!("life_table.columns.{column}"), get, set);
    field(format!("Column {}", column + 1), "", binding).select(options)
}

pub fn sheet(app: App) -> Vec<AnyView> {
    let table = move |(names, lines): (Vec<String>, Vec<Vec<String>>)| {
        let lines = if lines.is_empty() { vec![names.clone()] } else { lines };
        let roles = (0..lines[0].len()).map(|column| view! { <td>{role(app, column, &names)}</td> }).collect_view();
        let line = |cells: Vec<String>| view! { <tr>{cells.into_iter().map(|it| view! { <td>{it}</td> }).collect_view()}</tr> };
        let table = view! {
            <div class="pointing" role="region" aria-label="The top of the life table" tabindex="0">
                <table>
                    <tr>{roles}</tr>
                    {lines.into_iter().map(line).collect_view()}
                </table>
            </div>
        };
        vec![table.into_any()]
    };
    let measure =
        Binding::to(app, "life_table.columns.measure", |it| &mut it.life_table.get_or_insert_default().columns.measure);
    let population =
        Binding::to(app, "life_table.population", |it| &mut it.life_table.get_or_insert_default().population);
    vec![
        keyed(move || app.life_table_view.get().map(|it| (it.names, it.lines)).unwrap_or_default(), table),
        field("Its values are", "", measure).select(|| or_empty("Detect automatically", choices(Measure::ALL))),
        field(
            "Population",
            "For a file of several places or groups: the one to use, as the file names it.",
            population,
        )
        .input("the only one"),
    ]
}
