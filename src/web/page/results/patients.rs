//! The views that apply the model to one patient, and to a file of new ones.

use leptos::prelude::*;

use super::{blocks, display::covariate_value, problem};
use crate::{
    analysis::{Analysis, Value},
    diagnostics::Error,
    document::{Action, NewPatients},
    report::{Section, content::Block},
    text,
    web::{
        page::{
            form::{Binding, bind, button, field, file_button, keyed, manual},
            state::{App, Tab},
        },
        protocol::Task,
    },
};

/// The file's columns that the model needs.
fn inputs(app: App) -> Vec<String> {
    app.analysis.with(|it| it.sources(it.covariates()))
}

fn times_field(app: App) -> AnyView {
    let help =
        "The times at which survival is predicted, in the unit of the analysis.  A C-index is for the last of them.";
    field("Times", help, bind!(app, display.times)).input("automatic")
}

pub fn times(app: App) -> AnyView {
    view! { <div class="controls">{times_field(app)}</div> }.into_any()
}

pub fn calculator(app: App) -> AnyView {
    let control = move |column: String| {
        let (read, written) = (column.clone(), column.clone());
        let get = move |_: &Analysis| app.analysis.with(|it| it.patient.as_ref()?.get(&read).cloned());
        let set = move |draft: &mut Analysis, value: Option<Value>| {
            let values = draft.patient.get_or_insert_default();
            values.remove(&written);
            values.extend(value.map(|value| (written.clone(), value)));
        };
        let label = app.vocabulary.with_untracked(|it| it.labels.of_name(&column));
        covariate_value(app, column, label, Binding::with(app, "patient", get, set))
    };
    let controls = keyed(move || inputs(app), move |columns| columns.into_iter().map(control).collect());
    view! { <div class="controls" role="group" aria-label="The patient">{controls} {times_field(app)}</div> }.into_any()
}

pub fn new_patients(app: App) -> AnyView {
    let file = move || app.new_patients().map(|it| (it.file.name, app.new_patients_content().is_some()));
    keyed(file, move |file| match file {
        Some((name, true)) => vec![predictions(app, name)],
        Some((name, false)) => {
            vec![invitation(app, format!("Drop {name} here again. The browser does not keep a file of new patients."))]
        }
        None => vec![invitation(app, "Drop a file of new patients here, to predict for each of them.".to_owned())],
    })
}

fn chooser(app: App, class: &'static str, label: &'static str) -> AnyView {
    file_button(class, label, Callback::new(move |files| app.open_new_patients(files)))
}

fn invitation(app: App, title: String) -> AnyView {
    let needs = move || match inputs(app) {
        columns if columns.is_empty() => {
            "The model has no covariates, so everyone gets the same prediction.".to_owned()
        }
        columns => format!(
            "It needs the {} {}.",
            if columns.len() == 1 { "column" } else { "columns" },
            text::whole_list(&columns, "and")
        ),
    };
    let validate = move || app.choose_tab(Tab::Section(Section::Validation));
    view! {
        <div class="no-patients">
            <h3>{app.worded(&title)}</h3>
            <p>
                {needs} " If the file also has the outcomes, the model is validated on them. "
                {manual("More in the manual", "new-patients")}
            </p>
            <div class="buttons">
                {chooser(app, "primary", "Choose a file")}
                {button("", "Validate by the bootstrap instead", validate)}
            </div>
        </div>
    }
    .into_any()
}

fn save(app: App) {
    let Some((NewPatients { file, reading }, content)) = untrack(|| app.new_patients().zip(app.new_patients_content()))
    else {
        return;
    };
    let stem = file.name.rsplit_once('.').map_or(file.name.as_str(), |(stem, _)| stem);
    app.export_by(format!("{stem}-predictions.csv"), async move |name, study| {
        let text: String = study.with_new_patients(content).ask_in_full(Task::NewPredictions(reading.into())).await?;
        app.save_as(&name, &text);
        Ok(())
    });
}

fn predictions(app: App, name: String) -> AnyView {
    let reading = Memo::new(move |_| app.new_patients().map(|it| it.reading).zip(app.new_patients_content()));
    let answer = app.follow::<Vec<Block>>(move || {
        reading.get().map(|(reading, content)| (Task::NewPatients(reading.into()), Some(content)))
    });
    // The last answer stays, dimmed, until the next has come.
    let shown = Memo::new(move |last: Option<&Vec<Block>>| {
        answer.get().map(Result::unwrap_or_default).or(last.cloned()).unwrap_or_default()
    });
    let is_ready = move || answer.with(|it| matches!(it, Some(Ok(_))));
    let refusal =
        move |error: Option<Error>| {
            let answer = Callback::new(move |fix| app.read_new_patients_as(&fix));
            Vec::from_iter(error.map(|error| {
                problem("Nothing can be predicted for this file yet".to_owned(), &error, Some(answer), None)
            }))
        };
    view! {
        <div class="controls new-patients" aria-busy=move || answer.with(Option::is_none).to_string()>
            <strong>{name}</strong>
            {times_field(app)}
            <button type="button" class="primary" disabled=move || !is_ready() on:click=move |_| save(app)>
                "Save all predictions"
            </button>
            {chooser(app, "", "Choose another file")}
            {button("quiet", "Analyse this file instead", move || app.analyse_new_patients())}
            {button("quiet", "Remove", move || app.act(Action::UseNewPatients(None)))}
        </div>
        {keyed(move || answer.get().and_then(Result::err), refusal)}
        {blocks(shown.into(), Signal::derive(move || answer.with(Option::is_none)))}
    }
    .into_any()
}
