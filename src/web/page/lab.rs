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

/// A slider: its label and help, its least value, step and greatest, its setting, and how that is shown.
struct Slider(&'static str, &'static str, [f64; 3], fn(&Lab) -> f64, fn(&mut Lab, f64), fn(f64) -> String);

/// The first four belong to the lab's own design.
const SLIDERS: [Slider; 6] = [
    Slider(
        "Cure fraction",
        "The share who will never have the event.",
        [0.0, 0.01, 0.95],
        |it| it.cure,
        |it, to| it.cure = to,
        text::whole_percent,
    ),
    Slider(
        "Median of the uncured",
        "The years until half of the uncured have had the event.",
        [0.2, 0.1, 8.0],
        |it| it.median,
        |it, to| it.median = to,
        |it| format!("{it:.1} years"),
    ),
    Slider(
        "Shape",
        "Under 1, the uncured's hazard falls with time; over 1 it rises.",
        [0.4, 0.1, 4.0],
        |it| it.shape,
        |it, to| it.shape = to,
        |it| format!("{it:.1}"),
    ),
    Slider(
        "Censoring",
        "The share lost to follow-up each year, at random.",
        [0.0, 0.01, 0.5],
        |it| it.loss,
        |it, to| it.loss = to,
        |it| text::whole_percent(it) + " a year",
    ),
    Slider(
        "Follow-up",
        "When the study ends. Shorten it, and watch the plateau go and the range open.",
        [0.5, 0.25, 15.0],
        |it| it.follow_up,
        |it, to| it.follow_up = to,
        text::number,
    ),
    Slider(
        "Patients",
        "More patients narrow the interval, but cannot make up for short follow-up.",
        [50.0, 50.0, 3000.0],
        |it| it.rows as f64,
        |it, to| it.rows = to as usize,
        |it| text::count(it as usize),
    ),
];

fn slider(
    lab: RwSignal<Lab>,
    preset: Preset,
    &Slider(label, help, [mut least, step, mut most], get, set, show): &Slider,
) -> AnyView {
    if preset != Preset::Sliders && label == "Follow-up" {
        (least, most) = (2.25, most.max(Lab::new(preset).follow_up));
    }
    let (id, value) = (unique_id(), Memo::new(move |_| lab.with(get)));
    let slide = move |event| drop(event_target_value(&event).parse().map(|to| lab.update(|lab| set(lab, to))));
    view! {
        <div class="field slider">
            {caption(label.to_owned(), Some(id.clone()), help)}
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
    }
    .into_any()
}

/// A design as the lab opens it. Its own starts with ample follow-up, for the student to shorten.
pub fn opening(preset: Preset) -> Lab {
    let lab = Lab::new(preset);
    if preset == Preset::Sliders { Lab { follow_up: 14.0, ..lab } } else { lab }
}

fn controls(app: App, lab: RwSignal<Lab>) -> Vec<AnyView> {
    let write = Callback::new(move |name: String| {
        Preset::ALL.iter().filter(|it| it.name() == name).for_each(|preset| lab.set(opening(*preset)));
        Ok(())
    });
    let preset =
        Binding { path: "preset".into(), text: Signal::derive(move || lab.with(|it| it.preset.to_string())), write };
    let sliders = move |preset| {
        SLIDERS[if preset == Preset::Sliders { 0 } else { 4 }..].iter().map(|it| slider(lab, preset, it)).collect()
    };
    let analyse = move || {
        let lab = lab.get_untracked();
        spawn_local(async move {
            match Study::empty().ask::<String>(Task::LabData(lab)).await {
                Ok(csv) => app.open_text("simulated.csv", &csv, Some(lab.analysis())),
                Err(error) => app.fail("The cohort could not be drawn", error),
            }
        });
    };
    vec![
        field(
            "Design",
            "The truth that patients are drawn from. Each is fitted with the model that matches it.",
            preset,
        )
        .choice(Preset::ALL),
        keyed(move || lab.with(|it| it.preset), sliders),
        row(vec![
            button("quiet", "Draw another cohort", move || lab.update(|it| it.seed += 1)),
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
                place.try_get_untracked().flatten().iter().for_each(|it| it.scroll_into_view())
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
                    <h2>"Choose the truth"</h2>
                    <div>
                        <p class="note">
                            "Every patient here is simulated, so the right answer is known. See how near \
                             a fit comes."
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
