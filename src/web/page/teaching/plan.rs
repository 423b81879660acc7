//! Planning a study: its settings, and the simulation that the workers share.

use futures::StreamExt;
use leptos::prelude::*;

use super::{controls::boxed, sharing::link_button, starts};
use crate::{
    diagnostics::{Error, Result},
    report::content::Block,
    teaching::{Activity, Settings, setting::*},
    text,
    web::{
        page::{
            browser::{Latest, redrawing},
            form::{button, fold, row, side_switch, step, when},
            pool::{self, Progress, Study},
            results::{blocks, problem, progress_bar},
            state::{App, Rounds},
        },
        protocol::TeachingRequest,
    },
};

/// Curves are first drawn after this many rounds.
const FIRST_ROUNDS: usize = 3;

/// The simulation of the plan that is on the screen.
#[derive(Clone, Copy)]
struct Simulation {
    rounds: StoredValue<Rounds>,
    done: RwSignal<usize>,
    is_running: RwSignal<bool>,
    refusal: RwSignal<Option<Error>>,
    /// What is shown, and the settings that it is for.
    shown: RwSignal<(Vec<Block>, Option<Settings>)>,
    task: Latest,
}

impl Simulation {
    /// Shows the rounds so far. The worker gives their outcomes back as one text, so that they do not pile up.
    async fn show(self, settings: Settings) -> Result<()> {
        let Rounds { count, outcomes, .. } = self.rounds.get_value();
        if count >= FIRST_ROUNDS {
            let sent = outcomes.len();
            let (merged, blocks) = Study::empty().ask(TeachingRequest::Plan(settings, outcomes).into()).await?;
            self.rounds.update_value(|rounds| _ = rounds.outcomes.splice(..sent, [merged]));
            self.shown.set((blocks, Some(settings)));
        }
        Ok(())
    }

    /// Runs the rounds that are still wanted. They are taken in order, so the result does not depend on the workers.
    async fn simulate(self, settings: Settings) -> Result<()> {
        let study = Study::empty();
        let ask = |round| study.ask::<String>(TeachingRequest::Round(settings, round).into());
        let rounds = self.rounds.with_value(|rounds| rounds.count)..settings.simulations;
        let mut answers = futures::stream::iter(rounds).map(ask).buffered(pool::size() + 1);
        while let Some(outcomes) = answers.next().await.transpose()? {
            self.rounds.update_value(|rounds| {
                rounds.outcomes.push(outcomes);
                rounds.count += 1;
            });
            self.done.update(|done| *done += 1);
        }
        Ok(())
    }

    /// Goes on from the rounds that have been done with the same settings, or starts again.
    fn start(self, settings: Settings) {
        let of = Some(Settings { simulations: 0, ..settings });
        if self.rounds.with_value(|rounds| rounds.of != of || rounds.count > settings.simulations) {
            self.rounds.set_value(Rounds { of, ..Rounds::default() });
        }
        self.done.set(self.rounds.with_value(|rounds| rounds.count));
        self.refusal.set(None);
        self.is_running.set(true);
        self.task.start(async move {
            self.refusal.set(redrawing(self.simulate(settings), &async || self.show(settings).await).await.err());
            self.is_running.set(false);
        });
    }

    fn cancel(self, settings: Settings) {
        self.is_running.set(false);
        self.task.start(async move { self.refusal.set(self.show(settings).await.err()) });
    }
}

fn form(app: App) -> Vec<AnyView> {
    let now = move || app.teaching.settings(Activity::Plan);
    let line = move |settings: &[Setting]| row(settings.iter().map(|it| boxed(app, Activity::Plan, *it)).collect());
    let if_two_arms = move |settings: &'static [Setting]| when(move || now().lab.two_arms, move || line(settings));
    let (lab, usual) = (untrack(now).lab, Settings::default().lab);
    let is_rare = (lab.distribution, lab.background, lab.spread_ratio) != (usual.distribution, 0.0, 1.0);
    let truth = vec![
        starts(app),
        line(&[CURE, MEDIAN]),
        line(&[TWO_ARMS]),
        if_two_arms(&[CURE_EFFECT, TIME_RATIO]),
        fold(
            "Distribution and other causes",
            is_rare,
            vec![line(&[DISTRIBUTION, SHAPE]), if_two_arms(&[SPREAD_RATIO]), line(&[BACKGROUND])],
        ),
    ];
    let rare = vec![line(&[ALPHA]), if_two_arms(&[TREATED_SHARE]), line(&[SIMULATIONS, SEED])];
    let study = vec![
        line(&[ROWS, POWER]),
        line(&[ACCRUAL, FOLLOW_UP]),
        line(&[LOSS]),
        fold("Significance, allocation and simulations", false, rare),
        link_button(app, Activity::Plan),
    ];
    vec![step(1, "The truth", truth), step(2, "The study", study)]
}

fn status(simulation: Simulation, settings: Memo<Settings>) -> AnyView {
    let Simulation { done, is_running, refusal, .. } = simulation;
    let progress = Signal::derive(move || Some(Progress { done: done.get(), wanted: settings.get().simulations }));
    let text = Signal::derive(move || {
        format!("{} of {}", done.get(), text::counted(settings.get().simulations, "simulation"))
    });
    let state = Memo::new(move |_| match is_running.get() {
        true => "simulating",
        false if refusal.with(Option::is_some) => "refused",
        false if done.get() < settings.get().simulations => "stopped",
        false => "done",
    });
    let toggle = move |_| match is_running.get_untracked() {
        true => simulation.cancel(settings.get_untracked()),
        false => simulation.start(settings.get_untracked()),
    };
    let bar = move || {
        let label = move || if is_running.get() { "Cancel" } else { "Continue" };
        progress_bar(
            text,
            progress,
            is_running.into(),
            view! { <button type="button" on:click=toggle>{label}</button> }.into_any(),
        )
    };
    view! {
        <div class="status" data-state=state>
            <span class="unseen" role="status">
                {state}
            </span>
            {when(move || ["simulating", "stopped"].contains(&state.get()), bar)}
        </div>
    }
    .into_any()
}

pub fn plan(app: App) -> AnyView {
    let settings = Memo::new(move |_| app.teaching.settings(Activity::Plan));
    let simulation = Simulation {
        rounds: app.teaching.rounds,
        done: RwSignal::default(),
        is_running: RwSignal::new(true),
        refusal: RwSignal::default(),
        shown: RwSignal::default(),
        task: Latest::new(),
    };
    Effect::new(move || simulation.start(settings.get()));
    let shown = Signal::derive(move || simulation.shown.with(|(blocks, _)| blocks.clone()));
    let is_stale = move || {
        simulation.shown.with(|(_, of)| *of != Some(settings.get())) || app.mistyped.with(|boxes| !boxes.is_empty())
    };
    let refusal = move || {
        let again = |error: &Error| {
            (error.code != "invalid_simulation")
                .then(|| button("", "Try again", move || simulation.start(settings.get_untracked())))
        };
        simulation
            .refusal
            .get()
            .map(|error| problem("This study cannot be simulated".into(), &error, None, again(&error)))
    };
    // The note stays for as long as the truth is the one that was taken.
    let origin = move || {
        let (taken, note) = app.teaching.origin.get()?;
        (taken.taking(&TRUTH, &settings.get()).ok()? == taken).then(|| view! { <p class="note">{note}</p> })
    };
    let shows_settings = RwSignal::new(false);
    view! {
        <div class="columns plan" class:settings-shown=shows_settings>
            <section class="steps" aria-label="Settings">
                {form(app)}
            </section>
            <section class="results" aria-label="Results" tabindex="0">
                {status(simulation, settings)}
                <div class="pane">
                    <h2 class="unseen">"Results"</h2>
                    {refusal}
                    {origin}
                    {blocks(shown, Signal::derive(is_stale))}
                </div>
            </section>
            {side_switch(shows_settings, ["Settings", "Results"])}
        </div>
    }
    .into_any()
}
