//! The controls above the results: whom the curves are for, and how numbers are shown.

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, Choice, ColumnType, Family, Value, Values, choice},
    inference::groups::MOST_GROUPS,
    numeric::summary::sort_by_number,
    report::Section,
    web::page::{
        form::{Binding, Chips, bind, button, choices, field, fold, keyed, named, or_empty, row, when},
        state::{App, Tab},
        steps::{model_list, reference, strata},
    },
};

/// The palette tells this many curves apart.
const MOST_PROFILES: usize = 6;
/// A column with more values than this is more likely a measurement, and comes last among those that form groups.
const MANY_LEVELS: usize = 12;

choice! {
    /// Whom the curves are drawn for.
    Subjects {
        Everyone = "everyone", "Everyone";
        Groups = "groups", "Groups";
        Chosen = "chosen", "Chosen values";
    }
}

fn subjects(analysis: &Analysis) -> Subjects {
    match (analysis.display.at.is_empty(), analysis.display.by.is_empty()) {
        (false, _) => Subjects::Chosen,
        (_, false) => Subjects::Groups,
        _ => Subjects::Everyone,
    }
}

fn covariates(app: App) -> Vec<String> {
    app.analysis.with(|it| it.covariates().into_iter().map(str::to_owned).collect())
}

/// The columns that can form a readable number of groups, the model's own first, and then text before numbers.
pub fn groupings(app: App) -> Vec<String> {
    let (covariates, event) = (covariates(app), app.analysis.with(|it| it.outcome.event.clone()));
    let mut names = app.grouping_names();
    names.retain(|name| app.levels(name).len() <= MOST_GROUPS && Some(name) != event.as_ref());
    let text = app.names(ColumnType::Text);
    let has_many = |name: &String| f64::from(app.levels(name).len() > MANY_LEVELS);
    sort_by_number(&mut names, |name| {
        4.0 * has_many(name) + 2.0 * f64::from(!covariates.contains(name)) + f64::from(!text.contains(name))
    });
    names
}

/// The controls that a view has.
pub fn controls(app: App, view: Memo<Tab>) -> AnyView {
    let on = move |sections: &[Section]| sections.iter().any(|it| view.get() == Tab::Section(*it));
    let has_model = move || app.analysis.with(|it| it.model.kind().family() != Family::Nonparametric);
    let standardise = move || {
        let help = "Sets this covariate to each of its levels in turn for all patients, and averages their curves. The \
                    groups then differ only in this covariate.";
        let options = move || {
            or_empty("Nothing", named(groupings(app).into_iter().filter(|it| covariates(app).contains(it)).collect()))
        };
        field("Standardise over", help, bind!(app, display.standardise)).select(options)
    };
    let times = move || {
        let help = "The landmark times that are shown in the tables. The restricted mean survival time (RMST) is calculated \
             up to the last of these times.";
        field("Times", help, bind!(app, display.times)).input("automatic")
    };
    let bar = move || {
        let horizon = move || field("Time axis to", "", bind!(app, display.horizon)).input("the end");
        view! {
            <div class="display">
                <div class="controls">
                    {when(has_model, move || model_list(app))} {whom(app)}
                    {when(move || !on(&[Section::EffectCurves]), horizon)}
                    {when(move || on(&[Section::Predictions]), standardise)}
                    {when(move || on(&[Section::Predictions, Section::Groups]), times)}
                    {when(
                        move || on(&[Section::Summary]) && has_model(),
                        move || field("Show ratios", "", bind!(app, display.ratios)).checkbox(),
                    )}
                </div>
                {when(move || on(&[Section::Groups]), move || comparison(app))}
                {keyed(
                    move || (app.analysis.with(|it| it.display.at.len()), covariates(app)),
                    move |(count, columns)| profiles(app, count, &columns),
                )}
            </div>
        }
        .into_any()
    };
    when(
        move || on(&[Section::Summary, Section::Groups, Section::Curves, Section::Predictions, Section::EffectCurves]),
        bar,
    )
}

/// The rarer settings of the Groups tab.
fn comparison(app: App) -> AnyView {
    let reference = move |column: Option<String>| Vec::from_iter(column.map(|column| reference(app, column)));
    let given = "Adds conditional survival, which is survival among the patients who reach this time.";
    let characteristics = Chips {
        label: "Characteristics".into(),
        help: "The columns to show in the table of patient characteristics. If you choose none, the table shows the \
               columns that look like covariates.",
        setting: "display.characteristics",
        chosen: Signal::derive(move || app.draft.with(|it| it.display.characteristics.clone())),
        offered: Signal::derive(move || app.all_names()),
        set: Callback::new(move |names: Vec<String>| app.edit(&mut |it| it.display.characteristics.clone_from(&names))),
    };
    let fields = vec![
        keyed(move || app.analysis.with(|it| it.display.by.first().cloned()), reference),
        strata(app),
        field("Given survival to", given, bind!(app, display.given)).input("none"),
        characteristics.view(),
    ];
    fold("Reference group, strata and conditional survival", false, vec![row(fields)])
}

/// The first or the second column of the groups.
pub fn group_by(app: App, index: usize) -> Binding {
    let set = move |draft: &mut Analysis, column: Option<String>| {
        let by = &mut draft.display.by;
        by.splice(index.min(by.len())..by.len().min(index + 1), column);
        by.dedup();
        draft.display.at.clear();
    };
    Binding::with(app, "display.by", move |it| it.display.by.get(index).cloned(), set)
}

fn whom(app: App) -> AnyView {
    let set = move |draft: &mut Analysis, subjects| {
        let first = untrack(|| groupings(app)).into_iter().take(1);
        (draft.display.by, draft.display.at) = match subjects {
            Subjects::Everyone => (Vec::new(), Vec::new()),
            Subjects::Groups => (first.collect(), Vec::new()),
            Subjects::Chosen => (Vec::new(), vec![Values::new()]),
        };
    };
    let offered = move || {
        let possible = |it: &&Subjects| match it {
            Subjects::Everyone => true,
            Subjects::Groups => !groupings(app).is_empty(),
            Subjects::Chosen => !covariates(app).is_empty(),
        };
        choices(&Subjects::ALL.iter().filter(possible).copied().collect::<Vec<_>>())
    };
    let by = move |index| group_by(app, index);
    let groups = move || {
        let second = move || or_empty("Nothing", named(groupings(app)));
        (field("Group by", "", by(0)).select(move || named(groupings(app))), field("And by", "", by(1)).select(second))
            .into_any()
    };
    let help = "The curve for a group is the average of the curves of its patients, so it can be compared with their \
                observed curve. “Chosen values” gives the curve for one kind of patient.";
    let shown = move |_: &Analysis| app.analysis.with(subjects);
    (
        field("Curves for", help, Binding::with(app, "display", shown, set)).select(offered),
        when(move || app.analysis.with(subjects) == Subjects::Groups, groups),
    )
        .into_any()
}

/// A line of controls for each set of covariate values.
fn profiles(app: App, count: usize, columns: &[String]) -> Vec<AnyView> {
    let line = |index: usize| {
        let values: Vec<_> = columns.iter().map(|column| value(app, index, column.clone())).collect();
        let remove =
            (count > 1).then(|| button("quiet", "Remove", move || app.edit(&mut |it| _ = it.display.at.remove(index))));
        let add = move || app.edit(&mut |it| it.display.at.extend_from_within(index..=index));
        let add = (index + 1 == count && count < MOST_PROFILES).then(|| button("quiet", "Add a curve", add));
        view! {
            <div class="controls profile" role="group" aria-label=format!("Curve {}", index + 1)>
                {values}
                {remove}
                {add}
            </div>
        }
        .into_any()
    };
    (0..count).map(line).collect()
}

fn value(app: App, index: usize, column: String) -> AnyView {
    let column = StoredValue::new(column);
    let name = move || column.get_value();
    let get = move |_: &Analysis| app.analysis.with(|it| it.display.at.get(index)?.get(&name()).cloned());
    let set = move |draft: &mut Analysis, value: Option<Value>| {
        if let Some(values) = draft.display.at.get_mut(index) {
            values.remove(&name());
            values.extend(value.map(|value| (name(), value)));
        }
    };
    covariate_value(app, name(), name(), Binding::with(app, "display.at", get, set))
}

/// The control for one value of a column: a list if it has levels, and otherwise a box.
pub fn covariate_value(app: App, column: String, label: String, binding: Binding) -> AnyView {
    let column = StoredValue::new(column);
    let name = move || column.get_value();
    let listed = move || {
        app.names(ColumnType::Text).contains(&name())
            || app.analysis.with(|it| it.categorical.contains_key(&name()))
            || app.levels(&name()).len() == 2
    };
    keyed(listed, move |listed| {
        let control = field(label.clone(), "", binding.clone());
        vec![if listed { control.select(move || named(app.levels(&name()))) } else { control.input("median") }]
    })
}
