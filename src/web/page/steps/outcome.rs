//! Step 2: time, event and follow-up.

use leptos::prelude::*;

use crate::{
    analysis::{Analysis, Choice, ColumnType, Names, Outcome, Rounding, Unit, WeightType, ZeroTime},
    cohort::{endpoint_choices, unit_in_name},
    diagnostics::Fix,
    web::page::{
        form::{Binding, Chips, bind, choices, field, fold, keyed, named, or_empty, row, when},
        state::App,
    },
};

/// The entries of the lists that stand for two columns of dates or of counts. No column's name holds a line break.
const FROM_DATES: &str = "\ndates";
const FROM_COUNTS: &str = "\ncounts";

fn dated(draft: &Analysis) -> bool {
    draft.outcome.origin.is_some() || draft.outcome.exit.is_some()
}

/// The type of the columns that hold the ends of follow-up.
fn kind_of_ends(app: App, draft: &Analysis) -> ColumnType {
    let origin = draft.outcome.origin.as_ref().and_then(|name| app.column(name));
    if dated(draft) && origin.is_none_or(|it| it.kind != ColumnType::Number) {
        ColumnType::Date
    } else {
        ColumnType::Number
    }
}

fn ends(app: App) -> Vec<String> {
    app.names(app.draft.with(|draft| kind_of_ends(app, draft)))
}

fn by_dates(app: App) -> bool {
    app.draft.with(|draft| kind_of_ends(app, draft)) == ColumnType::Date
}

pub fn outcome(app: App) -> AnyView {
    let choices =
        keyed(move || app.preview.with(endpoint_choices), move |choices| Vec::from_iter(endpoint(app, choices)));
    (choices, time(app), event(app), competing(app)).into_any()
}

/// The endpoints by name, for a file that has several.
fn endpoint(app: App, choices: Vec<Fix>) -> Option<AnyView> {
    let labels: Vec<_> = choices.iter().map(|fix| fix.label.clone()).collect();
    let choices = StoredValue::new(Some(choices).filter(|choices| !choices.is_empty())?);
    let get = move |draft: &Analysis| {
        let columns = |Analysis { outcome: it, rows, .. }: &Analysis| {
            let exit = it.exit.clone().filter(|_| it.event_dates.is_empty());
            (it.time.clone(), exit, it.event.clone(), it.event_dates.clone(), rows.clone())
        };
        let is_in_force =
            |fix: &Fix| draft.patched(&fix.patch).is_ok_and(|patched| columns(&patched) == columns(draft));
        choices.get_value().into_iter().find(is_in_force).map(|fix| fix.label)
    };
    let set = move |draft: &mut Analysis, label: Option<String>| {
        let chosen = choices.get_value().into_iter().find(|fix| Some(&fix.label) == label.as_ref());
        if let Some(Ok(patched)) = chosen.map(|fix| draft.patched(&fix.patch)) {
            *draft = patched;
        }
    };
    let help = "This file has several endpoints. Each endpoint has its own time and its own event.";
    let options = or_empty("Choose…", named(labels));
    Some(field("Endpoint", help, Binding::with(app, "endpoint", get, set)).select(move || options.clone()))
}

fn time(app: App) -> Vec<AnyView> {
    let get = move |draft: &Analysis| match kind_of_ends(app, draft) {
        ColumnType::Date => Some(FROM_DATES.to_owned()),
        _ if dated(draft) => Some(FROM_COUNTS.to_owned()),
        _ => draft.outcome.time.clone(),
    };
    let set = move |draft: &mut Analysis, time: Option<String>| {
        let outcome = &mut draft.outcome;
        *outcome = Outcome { event_dates: Names::default(), ..outcome.without_time_details() };
        if time.as_deref() == Some(FROM_DATES) {
            let mut dates = untrack(|| app.names(ColumnType::Date)).into_iter();
            (outcome.time, outcome.origin, outcome.exit) = (None, dates.next(), dates.next());
            outcome.unit.get_or_insert(Unit::Years);
            return;
        }
        (outcome.enter_on, outcome.exit_on) = (None, None);
        if time.as_deref() == Some(FROM_COUNTS) {
            let mut counts = untrack(|| app.names(ColumnType::Number)).into_iter();
            (outcome.time, outcome.origin, outcome.exit) = (None, counts.next(), counts.next());
        } else {
            outcome.unit = time.as_deref().and_then(unit_in_name).or(outcome.unit);
            (outcome.time, outcome.origin, outcome.exit) = (time, None, None);
        }
    };
    let times = move || {
        let mut options = or_empty("Choose…", app.labelled(app.names(ColumnType::Number)));
        if app.names(ColumnType::Date).len() > 1 {
            options.push((FROM_DATES.to_owned(), "Between two dates".to_owned()));
        }
        if app.names(ColumnType::Number).len() > 1 {
            options.push((FROM_COUNTS.to_owned(), "One column minus another".to_owned()));
        }
        options
    };
    let has_event_dates = move || app.draft.with(|it| !it.outcome.event_dates.is_empty());
    let dates = move || {
        let exits =
            move || if has_event_dates() { or_empty("One closing date", named(ends(app))) } else { named(ends(app)) };
        let to = "The end of follow-up, which is the event or the last contact. If the dates of events are in their \
                  own columns, choose the date of last contact here.";
        row(vec![
            field("From", "The start of follow-up, such as diagnosis.", bind!(app, outcome.origin))
                .select(move || named(ends(app))),
            field("To", to, bind!(app, outcome.exit)).select(exits),
        ])
    };
    let has_no_exit = move || has_event_dates() && app.draft.with(|it| dated(it) && it.outcome.exit.is_none());
    let closing = move || {
        field("Followed until", "Patients with no event are censored on this date.", bind!(app, outcome.exit_on)).date()
    };
    let has_gaps = move || {
        let Outcome { time, exit, time_otherwise, .. } = app.draft.with(|it| it.outcome.clone());
        let end = time.or(exit).filter(|_| !has_event_dates());
        time_otherwise.is_some() || end.and_then(|name| app.column(&name)).is_some_and(|it| it.missing > 0)
    };
    let otherwise = move || {
        let help = "Some files have the times of patients who died in one column, and the times of the other patients \
                    in another column.";
        field("Where that is missing, use", help, bind!(app, outcome.time_otherwise))
            .select(move || or_empty("Nothing: leave the row out", named(ends(app))))
    };
    let time_help = "How long each patient was followed, until the event or until they were last seen without the \
                     event.";
    let unit_help = "The unit of the file's times. It is used to label the axes, and to convert dates and life-table rates. \
                     To analyse time in another unit, open “Prepare variables”.";
    vec![
        row(vec![
            field("Time", time_help, Binding::with(app, "outcome.time", get, set)).select(times),
            field("Unit", unit_help, bind!(app, outcome.unit)).select(|| or_empty("not stated", choices(Unit::ALL))),
        ]),
        when(move || app.draft.with(dated), dates),
        when(has_no_exit, closing),
        when(has_gaps, otherwise),
    ]
}

fn event(app: App) -> AnyView {
    // Beside a column of times, an event's own time is in a column that is empty for those without the event.
    let spare_dates = move |Outcome { origin, exit, time, .. }: &Outcome| -> Vec<_> {
        let is_spare = |name: &String| ![origin, exit, time].into_iter().flatten().any(|it| it == name);
        let is_partial = |name: &String| app.column(name).is_some_and(|it| it.missing > 0 && it.levels.len() != 2);
        let kind = if time.is_some() { ColumnType::Number } else { ColumnType::Date };
        app.names(kind).into_iter().filter(|name| is_spare(name) && (time.is_none() || is_partial(name))).collect()
    };
    let by_times = move || app.draft.with(|it| it.outcome.time.is_some());
    let get = |Analysis { outcome, .. }: &Analysis| {
        if outcome.event_dates.is_empty() { outcome.event.clone() } else { Some(FROM_DATES.to_owned()) }
    };
    let set = move |Analysis { outcome, .. }: &mut Analysis, event: Option<String>| {
        let date = untrack(|| spare_dates(outcome)).pop().filter(|_| event.as_deref() == Some(FROM_DATES));
        (outcome.event, outcome.event_value) = (event.filter(|_| date.is_none()), Names::default());
        (outcome.event_dates, outcome.competing_value) = (Names(Vec::from_iter(date)), None);
    };
    let options = move || {
        let has_dates = (by_dates(app) || by_times()) && !app.draft.with(|it| spare_dates(&it.outcome)).is_empty();
        let label = if by_times() { "Earliest of several times" } else { "Earliest of several dates" };
        let dates = has_dates.then(|| (FROM_DATES.to_owned(), label.to_owned()));
        or_empty("Choose…", dates.into_iter().chain(app.labelled(app.all_names())).collect())
    };
    let values = move || Chips {
        label: "Event value".into(),
        setting: "outcome.event_value",
        help: "Every other value counts as censored, unless it is a competing event. Leave this empty if the column is \
               coded 0/1, true/false or yes/no. Add several codes to combine them into one event.",
        chosen: Signal::derive(move || {
            app.draft.with(|it| it.outcome.event_value.iter().map(|value| value.to_string()).collect())
        }),
        offered: Signal::derive(move || app.levels(&app.draft.with(|it| it.outcome.event.clone()).unwrap_or_default())),
        set: Callback::new(move |values: Vec<String>| {
            app.edit(&mut |Analysis { outcome, .. }| {
                outcome.event_value = Names(values.iter().map(|it| it.as_str().into()).collect());
                // A value that becomes the event leaves the others open again.
                outcome.competing_value.take_if(|others| others.iter().any(|it| values.contains(&it.to_string())));
            })
        }),
    };
    let dates = move || Chips {
        label: if by_times() { "Times of events" } else { "Dates of events" }.into(),
        setting: "outcome.event_dates",
        help: "In each row, the earliest value in these columns is taken as the event. A row with no value is censored \
               at the last contact.",
        chosen: Signal::derive(move || app.draft.with(|it| it.outcome.event_dates.0.clone())),
        offered: Signal::derive(move || app.draft.with(|it| spare_dates(&it.outcome))),
        set: Callback::new(move |names: Vec<String>| {
            app.edit(&mut |draft| draft.outcome.event_dates = Names(names.clone()))
        }),
    };
    let help =
        "The column that says whether follow-up ended with the event, such as death or relapse, or was censored.";
    row(vec![
        field("Event", help, Binding::with(app, "outcome.event", get, set)).select(options),
        keyed(
            move || app.draft.with(|it| it.outcome.event_dates.is_empty()),
            move |by_value| vec![if by_value { values() } else { dates() }.view()],
        ),
    ])
}

/// The values that mean a competing event, if the status has room for any.
fn competing(app: App) -> AnyView {
    let others = move || {
        let Outcome { event, event_value, .. } = app.draft.with(|it| it.outcome.clone());
        let mut levels = app.levels(&event.unwrap_or_default());
        levels.retain(|level| !event_value.is_empty() && event_value.iter().all(|value| value.to_string() != *level));
        levels
    };
    let chosen =
        move || app.draft.with(|it| it.outcome.competing().iter().map(|it| it.to_string()).collect::<Vec<_>>());
    let chips = move || Chips {
        label: "Competing events".into(),
        setting: "outcome.competing_value",
        help: "Values that mean the event can no longer happen, such as death from another cause. Choosing them adds \
               cumulative incidences and Gray's test to the results.",
        chosen: Signal::derive(chosen),
        offered: Signal::derive(others),
        set: Callback::new(move |values: Vec<String>| {
            let values = Names(values.iter().map(|it| it.as_str().into()).collect());
            app.edit(&mut |draft| draft.outcome.competing_value = Some(values.clone()))
        }),
    };
    let is_shown = move || others().len() > 1 || app.draft.with(|it| it.outcome.competing_value.is_some());
    when(is_shown, move || chips().view())
}

/// Entry, weights and the limits of follow-up.
pub fn follow_up(app: App) -> AnyView {
    let numbers = move || or_empty("None", named(app.names(ColumnType::Number)));
    let period = move || {
        let from = "For period analysis. Follow-up is counted only from this date, so the estimates reflect recent \
                    care.";
        row(vec![
            field("Period starts", from, bind!(app, outcome.enter_on)).date(),
            field(
                "Period ends",
                "All patients who are still in follow-up are censored on this \
                                  date.",
                bind!(app, outcome.exit_on),
            )
            .date(),
        ])
    };
    let entry = "Left truncation (delayed entry): the time at which each row came under observation. If you also \
                 choose a patient identifier, a patient can have several rows, with covariates that change over time. \
                 The proportional-hazards mixture allows such rows if they start at time 0.";
    let in_use = app.draft.with_untracked(|Analysis { outcome: it, .. }| {
        it.entry.is_some()
            || it.weight.is_some()
            || it.cluster.is_some()
            || it.max_time.is_some()
            || it.enter_on.is_some()
            || it.exit_on.is_some()
    });
    let fields = vec![
        row(vec![
            field("Entry time", entry, bind!(app, outcome.entry)).select(numbers),
            field(
                "Person",
                "Identifies the rows that belong to the same patient, so that they are resampled together.",
                bind!(app, outcome.id),
            )
            .select(move || or_empty("None", named(app.all_names()))),
        ]),
        weights(app),
        field(
            "Follow-up limit",
            "All patients who are still in follow-up at this time are \
                                  censored.",
            bind!(app, outcome.max_time),
        )
        .input("none"),
        when(move || by_dates(app), period),
        field(
            "Rows with no follow-up",
            "What to do with rows whose time is 0. To count them as half a day, you must state the unit of time.",
            bind!(app, outcome.zero_time),
        )
        .choice(ZeroTime::ALL),
    ];
    (intervals(app), fold("Entry, weights and limits", in_use, fields)).into_any()
}

fn intervals(app: App) -> AnyView {
    let set_upper =
        |draft: &mut Analysis, column| (draft.outcome.time_upper, draft.outcome.time_rounding) = (column, None);
    let set_rounding =
        |draft: &mut Analysis, way| (draft.outcome.time_rounding, draft.outcome.time_upper) = (way, None);
    let upper = Binding::with(app, "outcome.time_upper", |draft| draft.outcome.time_upper.clone(), set_upper);
    let rounding = Binding::with(app, "outcome.time_rounding", |draft| draft.outcome.time_rounding, set_rounding);
    let upper_help = "Interval censoring, for events that are detected only at visits. The Time column then holds the \
                      last visit without the event, or 0. This column holds the visit at which the event was detected. \
                      Leave the cell empty for censored rows and for exact times.";
    let rounding_help = "Use this if times are recorded in whole years or months. If 0 means “within the first year”, the times are \
         rounded down.";
    let fields = vec![
        field("Event found by", upper_help, upper).select(move || or_empty("None", app.labelled(ends(app)))),
        field("Whole units", rounding_help, rounding)
            .select(|| or_empty("No: times are exact", choices(Rounding::ALL))),
    ];
    let in_use = app.draft.with_untracked(|it| it.outcome.time_upper.is_some() || it.outcome.time_rounding.is_some());
    fold("Visits and rounded times", in_use, fields)
}

fn weights(app: App) -> AnyView {
    let set = move |draft: &mut Analysis, column| {
        (draft.outcome.weight, draft.outcome.weight_type) = (column, None);
    };
    let weight = Binding::with(app, "outcome.weight", |draft| draft.outcome.weight.clone(), set);
    let kind = move || {
        let help = "A count is a number of patients who were all observed. Probability weights come from sampling, \
                    matching or a propensity score (IPTW). With probability weights, robust confidence intervals are \
                    used.";
        field("Kind of weight", help, bind!(app, outcome.weight_type))
            .select(|| or_empty("Not stated", choices(WeightType::ALL)))
    };
    let cluster = "Identifies groups of patients who may be similar, such as the patients of one centre or matched set. \
         Confidence intervals then allow for this clustering.";
    (
        row(vec![
            field("Weight", "How much each row counts.", weight)
                .select(move || or_empty("None", named(app.names(ColumnType::Number)))),
            field("Cluster", cluster, bind!(app, outcome.cluster))
                .select(move || or_empty("None", named(app.all_names()))),
        ]),
        when(move || app.draft.with(|it| it.outcome.weight.is_some()), kind),
    )
        .into_any()
}
