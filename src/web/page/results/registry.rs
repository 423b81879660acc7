//! The controls of the Registry and Cohorts views.

use leptos::prelude::*;

use super::display::{group_by, groupings};
use crate::{
    analysis::{Analysis, Choice, ColumnType, Icss, Standard, Weighting, Weights},
    web::page::{
        form::{Binding, Chips, bind, field, fold, keyed, named, or_empty, row, when},
        state::App,
        steps::{country, own_file},
    },
};

/// The entry of the list of standards that stands for the user's own weights.
const OWN: &str = "own";

fn has_ages(app: App) -> bool {
    app.draft.with(|it| it.ages_for(&it.age_standard).is_some())
}

fn life_table(app: App) -> AnyView {
    let is_offered = move || app.draft.with(|it| it.outcome.competing().is_empty()) && own_file(app).is_none();
    when(is_offered, move || country(app, "Life table", "Country…"))
}

fn standard(app: App) -> Vec<AnyView> {
    let ages = move || {
        let has_own = app.draft.with(|it| it.ages_for(&Standard::default()).is_some());
        let names = app.names(ColumnType::Number).into_iter().chain(app.names(ColumnType::Text));
        or_empty(if has_own { "The life table's" } else { "None" }, named(names.collect()))
    };
    let get = |draft: &Analysis| draft.age_standard.icss().map_or(OWN, Icss::name).to_owned();
    let set = |Analysis { age_standard: standard, .. }: &mut Analysis, name: String| {
        // The user's own weights start as those in force.
        (standard.weights, standard.cuts) = match Icss::ALL.iter().find(|icss| icss.name() == name) {
            Some(icss) => (Some(Weights::Icss(*icss)), Vec::new()),
            None => (Some(Weights::Own(standard.weights())), standard.cuts().to_vec()),
        };
    };
    let options = || {
        let icss = Icss::ALL.iter().map(|icss| (icss.name().to_owned(), icss.label().to_owned()));
        icss.chain([(OWN.to_owned(), "Your own".to_owned())]).collect()
    };
    let help = "ICSS 1 is for most cancers. ICSS 2 is for melanoma and cancers of the cervix, brain, thyroid, bone, \
                soft tissue and nasopharynx. ICSS 3 is for testicular cancer, Hodgkin lymphoma and acute lymphatic \
                leukaemia.";
    let own = move || {
        let get = |draft: &Analysis| draft.age_standard.weights();
        let set = |draft: &mut Analysis, weights| draft.age_standard.weights = Some(Weights::Own(weights));
        let help = "Give one weight for each age group, starting with the youngest. The weights can be on any scale.";
        (
            field("Age cut points", "", bind!(app, age_standard.cuts)).input("ages"),
            field("Weights", help, Binding::with(app, "age_standard.weights", get, set)).input("one for each group"),
        )
            .into_any()
    };
    vec![
        field(
            "Ages",
            "The age at diagnosis, which is used for age \
                       standardisation.",
            bind!(app, age_standard.column),
        )
        .select(ages),
        when(
            move || has_ages(app),
            move || field("Standard", help, Binding::with(app, "age_standard", get, set)).select(options),
        ),
        when(move || has_ages(app) && app.draft.with(|it| it.age_standard.icss().is_none()), own),
    ]
}

fn weighting(app: App) -> AnyView {
    let help = "Brenner's weighting gives an estimate even when an age group is empty or has no patients left at risk.";
    when(move || has_ages(app), move || field("Weight", help, bind!(app, age_standard.method)).choice(Weighting::ALL))
}

fn bar(controls: Vec<AnyView>, folded: Vec<AnyView>) -> AnyView {
    view! {
        <div class="display">
            <div class="controls">{controls}</div>
            {fold("Times and weighting", false, vec![row(folded)])}
        </div>
    }
    .into_any()
}

pub fn registry(app: App) -> AnyView {
    let has_groups = move || app.draft.with(|it| !it.display.by.is_empty());
    let groups = move |index: usize, label: &'static str| {
        field(label, "", group_by(app, index)).select(move || or_empty("Nothing", named(groupings(app))))
    };
    let mut controls = vec![life_table(app), groups(0, "Group by"), when(has_groups, move || groups(1, "And by"))];
    controls.extend(standard(app));
    let ahead = Binding::to(app, "registry.ahead", |draft| &mut draft.registry.get_or_insert_default().ahead);
    let folded = vec![
        field("Times", "", bind!(app, display.times)).input("1, 5 and 10 years"),
        field(
            "Further time",
            "Conditional survival is the probability of surviving for this further time. Give it in \
                               the unit of time.",
            ahead,
        )
        .input("5 years"),
        field("Time axis to", "", bind!(app, display.horizon)).input("the end"),
        weighting(app),
    ];
    bar(controls, folded)
}

pub fn cohorts(app: App) -> AnyView {
    let columns = Chips {
        label: "One cohort for each".into(),
        help: "The analysis is repeated on each combination of these columns, such as site and sex.",
        setting: "cohorts.by",
        chosen: Signal::derive(move || app.draft.with(|it| it.cohorts.by.clone())),
        offered: Signal::derive(move || app.grouping_names()),
        set: Callback::new(move |names: Vec<String>| app.edit(&mut |it| it.cohorts.by.clone_from(&names))),
    };
    let calendars = move || {
        let mut names = app.names(ColumnType::Date);
        names.extend(
            app.grouping_names()
                .into_iter()
                .filter(|name| app.column(name).is_some_and(|it| it.kind != ColumnType::Date)),
        );
        or_empty("None", named(names))
    };
    let set_period = |draft: &mut Analysis, column| (draft.cohorts.period, draft.cohorts.period_years) = (column, None);
    let period = Binding::with(app, "cohorts.period", |draft| draft.cohorts.period.clone(), set_period);
    let kind = move || app.draft.with(|it| app.column(it.cohorts.period.as_ref()?)).map(|column| column.kind);
    let years = move |kind| {
        let usual = if kind == Some(ColumnType::Date) { "5" } else { "1" };
        let control = || field("Years in a period", "", bind!(app, cohorts.period_years)).input(usual);
        Vec::from_iter(matches!(kind, Some(ColumnType::Date | ColumnType::Number)).then(control))
    };
    let help = "A column of dates or years of diagnosis, or of named periods. Each cohort is divided further by \
                period, and a figure shows how each cohort changes over the periods.";
    let mut controls = vec![columns.view(), field("Calendar time", help, period).select(calendars), keyed(kind, years)];
    controls.extend(standard(app));
    let usual = app.draft.with_untracked(|it| it.display.times.last().map_or("5 years".to_owned(), f64::to_string));
    let folded = vec![
        field("Survival at", "", bind!(app, cohorts.time)).input(usual),
        field("Time axis to", "", bind!(app, display.horizon)).input("the end"),
        weighting(app),
    ];
    bar(controls, folded)
}
