//! Step 2: the background hazard, from a column or a life table.

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, Choice, CohortSummary, ColumnType, LifeTableMerge, Measure, Value, choice},
    cohort::{guess_merge, sex_of},
    table::LifeTablePreview,
    web::{
        page::{
            form::{Binding, bind, choices, field, file_button, fold, keyed, named, or_empty, row, when},
            state::App,
        },
        protocol::LifeTableView,
    },
};

/// The entry of the list that stands for a life table. No column's name holds a line break.
const LIFE_TABLE: &str = "\nlife table";

pub fn background(app: App) -> AnyView {
    let get = |draft: &Analysis| {
        draft.life_table.as_ref().map(|_| LIFE_TABLE.to_owned()).or(draft.outcome.background_hazard.clone())
    };
    let set = move |draft: &mut Analysis, choice: Option<String>| {
        let guessed = || {
            app.life_table
                .with_untracked(|it| it.as_ref().map(|_| app.preview.with_untracked(|it| guess_merge(it, None))))
        };
        draft.life_table = (choice.as_deref() == Some(LIFE_TABLE)).then(|| guessed().unwrap_or_default());
        draft.outcome.background_hazard = choice.filter(|it| it != LIFE_TABLE);
    };
    let options = move || {
        or_empty(
            "None",
            [(LIFE_TABLE.to_owned(), "From a life table…".to_owned())]
                .into_iter()
                .chain(named(app.names(ColumnType::Number)))
                .collect(),
        )
    };
    let help = "The general population's death rate for each patient at exit, per unit of time. With it, the model \
                is of relative survival, and the cured are those who fare no worse than the population.";
    let multiplier = move || {
        let help =
            "A standardised mortality ratio, for patients who die of other causes more or less than the population.";
        field("Multiplier", help, bind!(app, outcome.background_multiplier)).input("1")
    };
    (
        row(vec![
            field("Background hazard", help, Binding::with(app, "outcome.background_hazard", get, set)).select(options),
            when(move || app.draft.with(Analysis::has_background), multiplier),
        ]),
        when(move || app.draft.with(|it| it.life_table.is_some()), move || life_table(app)),
    )
        .into_any()
}

/// A setting of the merge.
fn merged(app: App, name: &str, lens: fn(&mut LifeTableMerge) -> &mut Option<String>) -> Binding {
    Binding::to(app, format!("life_table.{name}"), move |it| lens(it.life_table.get_or_insert_default()))
}

fn life_table(app: App) -> AnyView {
    let file = move |name: Option<String>| {
        let label = if name.is_some() { "Use another life table" } else { "Browse for a life table" };
        let about = match name {
            Some(name) => view! {
                <p class="file-card">
                    <strong>{name}</strong>
                </p>
            }
            .into_any(),
            None => view! {
                <p class="note">
                    "Drop a life table on the page: from Stata, R, the Human Mortality \
                    Database, SEER, the SSA or the ONS. If each sex has its own file, drop both."
                </p>
            }
            .into_any(),
        };
        vec![about, file_button("quiet", label, Callback::new(move |files| app.open_life_table(files)))]
    };
    view! {
        <div class="merge">
            {keyed(move || app.life_table.with(|it| it.as_ref().map(|it| it.name.clone())), file)}
            {keyed(
                move || app.life_table_view.get().map(|it| it.names),
                move |names| names.map(|it| settings(app, it)).unwrap_or_default(),
            )}
        </div>
    }
    .into_any()
}

fn understood(app: App) -> Option<LifeTablePreview> {
    app.life_table_view.get().and_then(|LifeTableView { understood, .. }| understood.ok())
}

fn settings(app: App, names: Vec<String>) -> Vec<AnyView> {
    let summary = move || understood(app).map(|table| table.summary());
    let any = move || or_empty("Choose…", named(app.all_names()));
    let key = move |key: String| {
        let (label, path) = (format!("Column for {key}"), format!("life_table.keys.{key}"));
        let binding = Binding::to(app, path, move |it| {
            it.life_table.get_or_insert_default().keys.entry(key.clone()).or_default()
        });
        field(label, "", binding).select(any)
    };
    vec![
        view! { <p class="note">{summary}</p> }.into_any(),
        field("Match it by", "", matching(app)).choice(Matching::ALL),
        keyed(
            move || app.draft.with(matched_by),
            move |by| if by == Matching::Summary { summary_fields(app) } else { column_fields(app) },
        ),
        keyed(
            move || understood(app).map(|it| it.keys).unwrap_or_default(),
            move |keys| keys.into_iter().map(key).collect(),
        ),
        fold("The life table's own columns", untrack(|| understood(app).is_none()), own_columns(app, names)),
    ]
}

choice! {
    /// How patients are matched to the life table.
    Matching {
        Columns = "columns", "Each patient's columns";
        Summary = "summary", "A mean age and a share of men";
    }
}

fn matched_by(draft: &Analysis) -> Matching {
    if draft.life_table.as_ref().is_some_and(|it| it.cohort.is_some()) { Matching::Summary } else { Matching::Columns }
}

fn matching(app: App) -> Binding {
    let set = move |draft: &mut Analysis, matching: Matching| {
        let is_summary = matching == Matching::Summary;
        let guessed =
            if is_summary { Default::default() } else { app.preview.with_untracked(|it| guess_merge(it, None)) };
        let merge = draft.life_table.get_or_insert_default();
        (merge.age, merge.sex, merge.date) = (guessed.age, guessed.sex, guessed.date);
        merge.cohort = is_summary.then(CohortSummary::default);
    };
    Binding::with(app, "life_table.cohort", matched_by, set)
}

fn summary_fields(app: App) -> Vec<AnyView> {
    let number = |label: &str, name: &str, example: &str, lens: fn(&mut CohortSummary) -> &mut Option<f64>| {
        let path = format!("life_table.cohort.{name}");
        let binding = Binding::to(app, path, move |it| {
            lens(it.life_table.get_or_insert_default().cohort.get_or_insert_default())
        });
        field(label, "", binding).input(format!("such as {example}"))
    };
    // The fit is about to ask for these, and they may be out of sight.
    request_animation_frame(|| {
        if let Ok(Some(empty)) = document().query_selector(".merge:has([name$='cohort.age']:placeholder-shown)") {
            empty.scroll_into_view_with_bool(false);
        }
    });
    vec![row(vec![
        number("Mean age", "age", "62", |it| &mut it.age),
        number("Share of men", "male", "0.55", |it| &mut it.male),
        number("Starting year", "year", "2020", |it| &mut it.year),
    ])]
}

fn column_fields(app: App) -> Vec<AnyView> {
    let any = move || or_empty("Choose…", named(app.all_names()));
    let age = "Such as the age at diagnosis: in years, or in bands that stand for their middle.";
    let date = "Such as the date of diagnosis. A year stands for its 1 July.";
    vec![
        row(vec![
            field("Age at origin", age, merged(app, "age", |it| &mut it.age)).select(any),
            field("Date of origin", date, merged(app, "date", |it| &mut it.date)).select(any),
        ]),
        field("Sex", "", merged(app, "sex", |it| &mut it.sex)).select(any),
        sex_codes(app),
    ]
}

/// Which of the life table's sexes each of the data's codes is matched to.
fn sex_codes(app: App) -> AnyView {
    let codes = move || {
        let levels = app.levels(&app.draft.with(|it| it.life_table.as_ref()?.sex.clone())?);
        Some((levels, understood(app)?)).filter(|(levels, table)| levels.len() <= 4 && !table.sexes.is_empty())
    };
    keyed(codes, move |codes| {
        let Some((levels, table)) = codes else { return Vec::new() };
        let control = |code: &String| {
            let (own, key, levels, preview) = (code.clone(), code.clone(), levels.clone(), table.clone());
            let get = move |draft: &Analysis| sex_of(&own, &levels, draft.life_table.as_ref()?, &preview);
            let set = move |draft: &mut Analysis, sex: Option<String>| {
                draft
                    .life_table
                    .get_or_insert_default()
                    .sex_codes
                    .extend(sex.map(|sex| (key.clone(), Value::Text(sex))));
            };
            let options = or_empty("Choose…", named(table.sexes.clone()));
            field(format!("“{code}” is"), "", Binding::with(app, "life_table.sex_codes", get, set))
                .select(move || options.clone())
        };
        vec![row(levels.iter().map(control).collect())]
    })
}

fn own_columns(app: App, names: Vec<String>) -> Vec<AnyView> {
    let column = move |label: &str, name: &str, lens: fn(&mut LifeTableMerge) -> &mut Option<String>| {
        let names = names.clone();
        let found =
            move || lens(&mut LifeTableMerge { columns: understood(app)?.columns, ..Default::default() }).take();
        let options = move || {
            or_empty(&found().map_or("None found".to_owned(), |it| format!("{it}, found")), named(names.clone()))
        };
        field(label, "", merged(app, &format!("columns.{name}"), lens)).select(options)
    };
    let measure =
        Binding::to(app, "life_table.columns.measure", |it| &mut it.life_table.get_or_insert_default().columns.measure);
    vec![
        row(vec![
            column("Its ages", "age", |it| &mut it.columns.age),
            column("Its years", "year", |it| &mut it.columns.year),
        ]),
        row(vec![
            column("Its sexes", "sex", |it| &mut it.columns.sex),
            column("Its values", "value", |it| &mut it.columns.value),
        ]),
        field("Those values are", "", measure).select(|| or_empty("As their name says", choices(Measure::ALL))),
    ]
}
