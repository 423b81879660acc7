//! The simulation lab.

use futures::{StreamExt, stream::FuturesOrdered};
use leptos::{prelude::*, task::spawn_local};

use super::{
    browser::Latest,
    form::{Binding, button, caption, field, keyed, row, unique_id, when},
    pool::{Progress, Study},
    results::{blocks, progress_bar},
    state::App,
};
use crate::{
    analysis::Choice,
    diagnostics::Result,
    report::content::Block,
    simulation::{Lab, Preset, RunOutcome},
    text,
    web::protocol::Task,
};

const REPEATS: usize = 200;

struct Slider {
    label: &'static str,
    help: &'static str,
    least: f64,
    step: f64,
    most: f64,
    /// Its least value in a published design, if it applies there.
    least_if_published: Option<f64>,
    get: fn(&Lab) -> f64,
    set: fn(&mut Lab, f64),
    show: fn(f64) -> String,
}

const SLIDERS: [Slider; 6] = [
    Slider {
        label: "Cure fraction",
        help: "The proportion of patients who will never have the event.",
        least: 0.0,
        step: 0.01,
        most: 0.95,
        least_if_published: None,
        get: |lab| lab.cure,
        set: |lab, to| lab.cure = to,
        show: text::whole_percent,
    },
    Slider {
        label: "Median of the uncured",
        help: "The number of years until half of the uncured have had the event.",
        least: 0.2,
        step: 0.1,
        most: 8.0,
        least_if_published: None,
        get: |lab| lab.median,
        set: |lab, to| lab.median = to,
        show: |years| format!("{years:.1} years"),
    },
    Slider {
        label: "Shape",
        help: "Below 1, the hazard among the uncured falls with time. Above 1, it rises.",
        least: 0.4,
        step: 0.1,
        most: 4.0,
        least_if_published: None,
        get: |lab| lab.shape,
        set: |lab, to| lab.shape = to,
        show: |shape| format!("{shape:.1}"),
    },
    Slider {
        label: "Censoring",
        help: "The proportion of patients who are lost to follow-up each year, at random.",
        least: 0.0,
        step: 0.01,
        most: 0.5,
        least_if_published: None,
        get: |lab| lab.loss,
        set: |lab, to| lab.loss = to,
        show: |share| text::whole_percent(share) + " a year",
    },
    Slider {
        label: "Follow-up",
        help: "The time at which the study ends. If you shorten follow-up, the plateau disappears and the plausible \
               range becomes wider.",
        least: 0.5,
        step: 0.25,
        most: 15.0,
        least_if_published: Some(2.25),
        get: |lab| lab.follow_up,
        set: |lab, to| lab.follow_up = to,
        show: text::number,
    },
    Slider {
        label: "Patients",
        help: "More patients give a narrower confidence interval, but cannot compensate for short follow-up.",
        least: 50.0,
        step: 50.0,
        most: 3000.0,
        least_if_published: Some(50.0),
        get: |lab| lab.rows as f64,
        set: |lab, to| lab.rows = to as usize,
        show: |rows| text::count(rows as usize),
    },
];

/// None if the slider does not apply to the design.
fn slider(lab: RwSignal<Lab>, preset: Preset, slider: &Slider) -> Option<AnyView> {
    let Slider { label, help, step, get, set, show, .. } = *slider;
    let least = if preset == Preset::Sliders { slider.least } else { slider.least_if_published? };
    let most = slider.most.max(get(&Lab::new(preset)));
    let (id, value) = (unique_id(), Memo::new(move |_| lab.with(get)));
    let slide = move |event| {
        if let Ok(to) = event_target_value(&event).parse() {
            lab.update(|lab| set(lab, to));
        }
    };
    let field = view! {
        <div class="field slider">
            {caption(label.to_owned(), Some(id.clone()), help, "lab")}
            <output aria-hidden="true">{move || show(value.get())}</output>
            <input
                id=id
                type="range"
                min=least
                step=step
                max=most
                aria-valuetext=move || show(value.get())
                prop:value=value
                on:input=slide
            />
        </div>
    };
    Some(field.into_any())
}

/// A design as the lab opens it. Its own starts with ample follow-up, for the student to shorten.
pub fn opening(preset: Preset) -> Lab {
    let lab = Lab::new(preset);
    if preset == Preset::Sliders { Lab { follow_up: 14.0, ..lab } } else { lab }
}

fn controls(app: App, lab: RwSignal<Lab>) -> Vec<AnyView> {
    let write = Callback::new(move |name: String| {
        for preset in Preset::ALL.iter().filter(|it| it.name() == name) {
            lab.set(opening(*preset));
        }
        Ok(())
    });
    let preset =
        Binding { path: "preset".into(), text: Signal::derive(move || lab.with(|it| it.preset.to_string())), write };
    let sliders = move |preset| SLIDERS.iter().filter_map(|it| slider(lab, preset, it)).collect();
    let analyse = move || {
        let lab = lab.get_untracked();
        spawn_local(async move {
            match Study::empty().ask::<String>(Task::LabData(lab)).await {
                Ok(csv) => app.open_text("simulated.csv", &csv, Some(lab.analysis())),
                Err(error) => app.fail("The cohort could not be simulated", error),
            }
        });
    };
    vec![
        field(
            "Design",
            "The true model from which patients are simulated. Each design is fitted with the model that matches it.",
            preset,
        )
        .choice(Preset::ALL),
        keyed(move || lab.with(|it| it.preset), sliders),
        row(vec![
            button("quiet", "New cohort", move || lab.update(|it| it.seed += 1)),
            button("quiet", "Analyse this cohort", analyse),
        ]),
    ]
}

/// Draws the latest settings whenever the last drawing is done, so that a slider in motion always shows something.
fn live(lab: RwSignal<Lab>) -> AnyView {
    let (shown, drawn, busy, drawing) =
        (RwSignal::new(Vec::new()), RwSignal::new(None), RwSignal::new(false), Latest::new());
    Effect::new(move || {
        let wanted = lab.get();
        if !busy.get() && drawn.get_untracked() != Some(wanted) {
            busy.set(true);
            drawing.start(async move {
                let blocks = Study::empty().ask(Task::LabDraw(wanted)).await;
                shown.set(
                    blocks.unwrap_or_else(|error| vec![Block::Text(format!("This cohort cannot be fitted. {error}"))]),
                );
                drawn.set(Some(wanted));
                busy.set(false);
            });
        }
    });
    blocks(shown.into(), Signal::derive(move || drawn.get() != Some(lab.get())))
}

async fn repeat(lab: Lab, progress: RwSignal<Option<Progress>>) -> Result<Vec<Block>> {
    const BATCH: usize = 5;
    let (study, mut outcomes) = (Study::empty(), Vec::new());
    let mut batches: FuturesOrdered<_> = (0..REPEATS)
        .step_by(BATCH)
        .map(|first| study.ask::<Vec<RunOutcome>>(Task::LabRuns(lab, first..first + BATCH)))
        .collect();
    progress.set(Some(Progress { done: 0, wanted: REPEATS }));
    while let Some(batch) = batches.next().await {
        outcomes.extend(batch?);
        progress.set(Some(Progress { done: outcomes.len(), wanted: REPEATS }));
    }
    study.ask(Task::LabStudy(lab, outcomes)).await
}

/// The button that repeats the simulation, and its results.
fn study(app: App, lab: RwSignal<Lab>) -> (AnyView, AnyView) {
    let (shown, progress, running) = (RwSignal::new(Vec::new()), RwSignal::new(None), Latest::new());
    let stop = move || {
        running.stop();
        progress.set(None);
    };
    Effect::watch(move || lab.track(), move |_, _, _| (stop(), shown.set(Vec::new())), false);
    let start = move || {
        running.start(async move {
            repeat(lab.get_untracked(), progress)
                .await
                .map_or_else(|error| app.fail("The repeats were interrupted", error), |it| shown.set(it));
            progress.set(None);
        })
    };
    let text = Signal::derive(move || format!("{} of {REPEATS} cohorts", progress.get().map_or(0, |it| it.done)));
    let place = NodeRef::<leptos::html::Div>::new();
    Effect::new(move || {
        if !shown.with(Vec::is_empty) {
            // The figure takes its height in the next frame.
            request_animation_frame(move || {
                if let Some(it) = place.try_get_untracked().flatten() {
                    it.scroll_into_view();
                }
            });
        }
    });
    let bar = move || progress_bar(text, progress.into(), button("", "Cancel", stop));
    let start = (
        button("primary", format!("Repeat {REPEATS} times"), start),
        when(move || progress.with(Option::is_some), bar),
    );
    (start.into_any(), view! { <div node_ref=place>{blocks(shown.into(), Signal::stored(false))}</div> }.into_any())
}

pub fn lab(app: App, lab: RwSignal<Lab>) -> AnyView {
    let (start, repeats) = study(app, lab);
    view! {
        <div class="columns lab">
            <section class="steps" aria-label="The truth">
                <div class="step">
                    <h2>"Choose the true model"</h2>
                    <div>
                        <p class="note">
                            "Every patient here is simulated, so the right answer is known. See how close a fitted \
                             model comes to it."
                        </p>
                        {controls(app, lab)}
                        {start}
                    </div>
                </div>
            </section>
            <section class="results" aria-label="Results" tabindex="0">
                <div class="pane">
                    <h2 class="unseen">"Results"</h2>
                    {live(lab)}
                    {repeats}
                </div>
            </section>
        </div>
    }
    .into_any()
}
