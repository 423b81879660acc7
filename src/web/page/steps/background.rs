//! Step 2: the background hazard, from a column or a life table.

use leptos::prelude::*;

use super::pointing;
use crate::{
    analysis::{Analysis, Choice, CohortSummary, ColumnType, Country, LifeTableMerge, Unit, Value, choice},
    cohort::{guess_merge, sex_of},
    document::country_of,
    web::page::{
        form::{Binding, bind, choices, field, file_button, fold, keyed, named, or_empty, row, when},
        state::App,
    },
};

/// The entry of the list that stands for a life table. No column's name holds a line break.
const LIFE_TABLE: &str = "\nlife table";

pub fn background(app: App) -> AnyView {
    let get = |draft: &Analysis| {
        draft.life_table.as_ref().map(|_| LIFE_TABLE.to_owned()).or(draft.outcome.background_hazard.clone())
    };
    let set = move |draft: &mut Analysis, choice: Option<String>| {
        draft.life_table = (choice.as_deref() == Some(LIFE_TABLE)).then(|| app.first_merge());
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
    let help = "The death rate in the general population for each patient at the end of their follow-up, per unit of \
                time. With a background hazard, the model describes relative survival. Cured patients are then those \
                whose death rate is no higher than that of the population.";
    let multiplier = move || {
        let help = "A standardised mortality ratio (SMR). Use it if the patients die of other causes at a higher or \
                    lower rate than the general population.";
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

/// The name of the user's own life table, if that is the one in use.
pub fn own_file(app: App) -> Option<String> {
    let file = app.life_table.get().filter(|file| app.document.with(|it| it.life_table_in_use() == Some(file)))?;
    let name = if file.name.is_empty() { "The link's life table" } else { &file.name };
    Some(format!("{name}{}", if app.holds(&file) { "" } else { " (not open)" }))
}

/// The list of the built-in life tables.
pub fn country(app: App, label: &str, none: &'static str) -> AnyView {
    let help = "Death rates from the United Nations, by sex, age and year. They are approximate, so a national life \
                table is better for publication.";
    let get = |draft: &Analysis| country_of(draft).map(|country| country.code.to_owned());
    let binding = Binding::with(app, "life_table.country", get, move |draft, code| app.choose_country(draft, code));
    let mut countries: Vec<_> = Country::all().map(|it| (it.code.to_owned(), it.name.to_owned())).collect();
    countries.sort_by(|(_, one), (_, other)| one.cmp(other));
    field(label, help, binding).select(move || or_empty(none, countries.clone()))
}

/// Scrolls to an element once it is drawn, if it is there.
fn reveal(selector: &'static str) {
    request_animation_frame(move || {
        if let Ok(Some(element)) = document().query_selector(selector) {
            element.scroll_into_view_with_bool(false);
        }
    });
}

fn life_table(app: App) -> AnyView {
    let is_asked_for = Memo::new(move |_| {
        app.run.refusal().is_some_and(|error| error.setting.as_ref().is_some_and(|it| it.starts_with("life_table")))
    });
    Effect::new(move || {
        if is_asked_for.get() {
            reveal(".merge");
        }
    });
    let file = move |name: Option<String>| {
        let browse = |label| file_button("quiet", label, Callback::new(move |files| app.open_life_table(files)));
        let Some(name) = name else {
            let none = if app.life_table.with(Option::is_some) { "None: your own file" } else { "Choose…" };
            return vec![country(app, "Country", none), browse("Browse for a life table")];
        };
        let card = view! {
            <p class="file-card">
                <strong>{name}</strong>
            </p>
        };
        vec![card.into_any(), row(vec![country(app, "Country", "None: this file"), browse("Use another life table")])]
    };
    let invitation = || {
        view! {
            <p class="note">
                "Choose a country, or drop a national life table on the page. If each sex has its own file, drop both."
            </p>
        }
        .into_any()
    };
    view! {
        <div class="merge">
            {when(move || app.document.with(|it| it.life_table_in_use().is_none()), invitation)} {keyed(move || own_file(app), file)}
            {when(move || app.life_table_view.with(Option::is_some), move || settings(app).into_any())}
        </div>
    }
    .into_any()
}

fn settings(app: App) -> Vec<AnyView> {
    let summary = move || app.understood().map(|table| table.summary());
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
            move || app.understood().map(|it| it.keys).unwrap_or_default(),
            move |keys| keys.into_iter().map(key).collect(),
        ),
        when(
            move || own_file(app).is_some(),
            move || fold("The life table's own columns", untrack(|| app.understood().is_none()), pointing::sheet(app)),
        ),
    ]
}

choice! {
    /// How patients are matched to the life table.
    Matching {
        Columns = "columns", "Each patient's columns";
        Summary = "summary", "A mean age and a proportion of men";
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
        (merge.age, merge.age_unit, merge.birth) = (guessed.age, guessed.age_unit, guessed.birth);
        (merge.sex, merge.date) = (guessed.sex, guessed.date);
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
    reveal(".merge:has([name$='cohort.age']:placeholder-shown)");
    vec![row(vec![
        number("Mean age", "age", "62", |it| &mut it.age),
        number("Proportion of men", "male", "0.55", |it| &mut it.male),
        number("Starting year", "year", "2020", |it| &mut it.year),
    ])]
}

fn column_fields(app: App) -> Vec<AnyView> {
    let any = move || or_empty("Choose…", named(app.all_names()));
    let age = "For example, the age at diagnosis. The column can hold a number, an age band or a date of birth. For an \
               age band, the midpoint is used.";
    let get = |draft: &Analysis| draft.life_table.as_ref().and_then(|it| it.age.clone().or(it.birth.clone()));
    let set = move |draft: &mut Analysis, name: Option<String>| {
        let is_date = |name: &String| untrack(|| app.column(name)).is_some_and(|it| it.kind == ColumnType::Date);
        let merge = draft.life_table.get_or_insert_default();
        (merge.birth, merge.age) = if name.as_ref().is_some_and(is_date) { (name, None) } else { (None, name) };
        merge.age_unit = None;
    };
    // Most ages are plainly in years, and are not asked about.
    let may_have_unit = move || {
        let Some(merge) = app.draft.with(|it| it.life_table.clone()) else { return false };
        let oldest = merge.age.and_then(|name| app.column(&name)?.range).map(|[_, _, most]| most);
        merge.age_unit.is_some() || oldest.is_some_and(|oldest| oldest > 120.0)
    };
    let unit = move || {
        let binding = Binding::to(app, "life_table.age_unit", |it| &mut it.life_table.get_or_insert_default().age_unit);
        field("Ages are in", "", binding)
            .select(|| or_empty("Detect automatically", choices(&[Unit::Years, Unit::Months, Unit::Days])))
    };
    let date = "For example, the date of diagnosis. If only a year is given, 1 July of that year is used.";
    vec![
        row(vec![
            field("Age at origin", age, Binding::with(app, "life_table.age", get, set)).select(any),
            field("Date of origin", date, merged(app, "date", |it| &mut it.date)).select(any),
        ]),
        row(vec![field("Sex", "", merged(app, "sex", |it| &mut it.sex)).select(any), when(may_have_unit, unit)]),
        sex_codes(app),
    ]
}

/// Which of the life table's sexes each of the data's codes is matched to.
fn sex_codes(app: App) -> AnyView {
    let codes = move || {
        let levels = app.levels(&app.draft.with(|it| it.life_table.as_ref()?.sex.clone())?);
        Some((levels, app.understood()?)).filter(|(levels, table)| levels.len() <= 4 && !table.sexes.is_empty())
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
