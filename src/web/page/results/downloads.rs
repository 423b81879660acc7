//! Keeping a fit, and the Export menu.

use leptos::{ev, prelude::*};

use super::word;
use crate::{
    analysis::Family,
    web::{
        page::{
            browser::focus,
            form::{keyed, when},
            state::App,
        },
        protocol::Task,
    },
};

const DRAWS: usize = 1000;

/// What an entry of the menu needs.
#[derive(Clone, Copy, PartialEq)]
enum Needs {
    Nothing,
    Result,
    Model,
}

fn has(app: App, needs: Needs) -> bool {
    let modelled = app.analysis.with(|it| it.model.kind().family() != Family::Nonparametric);
    needs == Needs::Nothing || app.run.is_current() && (modelled || needs == Needs::Result)
}

/// Asks a worker for a file's text, and saves it.
fn save(app: App, ending: &str, task: Task) {
    app.export(ending, task, move |name, text: String| app.save_as(name, &text));
}

fn save_report(app: App) {
    save(app, "report.html", Task::Report(app.data_name(), app.kept.get().into_iter().map(Into::into).collect()));
}

pub fn save_workbook(app: App) {
    app.export("extrapolation.xlsx", Task::Workbook, move |name, workbook| app.save_made(name, &workbook));
}

fn copy_link(app: App) {
    app.copy_link(&app.link(), "It contains your settings, and none of your data.");
}

/// An entry's title, its description, what it needs and what it does.
type Entry = (&'static str, &'static str, Needs, fn(App));

const ENTRIES: [Entry; 10] = [
    ("Report", "Every table and figure, with methods, as one HTML file", Needs::Result, save_report),
    ("Project with its data", "To reopen here, or to repeat on the command line", Needs::Nothing, |app| {
        app.save_project(true)
    }),
    ("Project without data", "Only the settings and kept fits", Needs::Nothing, |app| app.save_project(false)),
    ("Link to these settings", "Copied to the clipboard; it never contains your data", Needs::Nothing, copy_link),
    ("Predictions for each row", "Each patient's chance of cure and other predictions, as CSV", Needs::Model, |app| {
        save(app, "row-predictions.csv", Task::RowPredictions)
    }),
    ("Workbook", "The extrapolation with live formulas, for an economic model", Needs::Model, save_workbook),
    ("Covariance matrix", "CSV", Needs::Model, |app| save(app, "covariance.csv", Task::Covariance)),
    (
        "Parameter draws",
        "1,000 seeded draws for a probabilistic sensitivity analysis (PSA), as CSV",
        Needs::Model,
        |app| save(app, "parameter-draws.csv", Task::Draws(DRAWS)),
    ),
    ("Analysis for scripts", "The settings as JSON", Needs::Nothing, |app| {
        app.save("analysis.json", &format!("{:#}\n", app.analysis.get().to_json()))
    }),
    ("Result for scripts", "The estimates as JSON", Needs::Result, |app| save(app, "result.json", Task::Result)),
];

pub fn actions(app: App) -> AnyView {
    let (open, menu, opener) =
        (RwSignal::new(false), NodeRef::<leptos::html::Div>::new(), NodeRef::<leptos::html::Button>::new());
    let chooses_sections = RwSignal::new(false);
    Effect::watch(move || open.track(), move |_, _, _| chooses_sections.set(false), false);
    let close = move || {
        open.set(false);
        focus(opener.get_untracked());
    };
    let elsewhere = window_event_listener(ev::pointerdown, move |event| {
        if !menu.get_untracked().is_some_and(|menu| menu.contains(Some(&event_target(&event)))) {
            open.set(false);
        }
    });
    on_cleanup(move || elsewhere.remove());
    let entry = move |&(title, about, needs, action): &Entry| {
        let choose = move |_| {
            close();
            untrack(|| action(app));
        };
        view! {
            <li>
                <button type="button" disabled=move || !has(app, needs) on:click=choose>
                    <strong>{title}</strong>
                    <span class="note">{about}</span>
                </button>
            </li>
        }
    };
    let content = move |is_choosing: bool| {
        let entries = move || {
            view! {
                <ul>
                    <li>
                        <button
                            type="button"
                            disabled=move || !has(app, Needs::Result)
                            on:click=move |_| chooses_sections.set(true)
                        >
                            <strong>"Manuscript for Word…"</strong>
                            <span class="note">"Methods, tables and figures, with the sections that you choose"</span>
                        </button>
                    </li>
                    {ENTRIES.iter().map(entry).collect_view()}
                </ul>
            }
            .into_any()
        };
        vec![if is_choosing { word::chooser(app, Callback::new(move |()| close())) } else { entries() }]
    };
    view! {
        <div class="buttons">
            <button type="button" disabled=move || !has(app, Needs::Model) on:click=move |_| app.keep()>
                "Keep this fit"
            </button>
            <div
                class="menu"
                node_ref=menu
                on:keydown=move |event| {
                    if event.key() == "Escape" {
                        close()
                    }
                }
            >
                <button
                    type="button"
                    class="primary"
                    node_ref=opener
                    aria-expanded=move || open.get().to_string()
                    on:click=move |_| open.update(|it| *it = !*it)
                >
                    "Export"
                </button>
                {when(move || open.get(), move || keyed(move || chooses_sections.get(), content))}
            </div>
        </div>
    }
    .into_any()
}
