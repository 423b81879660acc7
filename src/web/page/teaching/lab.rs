//! The simulation lab.

use leptos::prelude::*;

use super::{
    controls::slider,
    live::live,
    repeats::repeats,
    sharing::{cohort_buttons, for_teachers},
};
use crate::{
    simulation::{Lab, Preset},
    teaching::{Activity, setting::*},
    web::{
        page::{
            form::{button, fold, keyed, row, when},
            state::{App, Screen},
        },
        protocol::Task,
    },
};

fn now(app: App) -> Lab {
    app.teaching.settings(Activity::Lab).lab
}

fn sliders(app: App, settings: &[Setting]) -> Vec<AnyView> {
    settings.iter().map(|setting| slider(app, Activity::Lab, *setting)).collect()
}

/// What the lab's own design can have beside its first sliders. A fold starts open if its settings are in use.
fn further(app: App) -> Vec<AnyView> {
    let (lab, usual) = (now(app), Lab::default());
    let effects = move || sliders(app, &[CURE_EFFECT, TIME_RATIO, SPREAD_RATIO]).into_any();
    let arm = vec![slider(app, Activity::Lab, TWO_ARMS), when(move || now(app).two_arms, effects)];
    let is_other = (lab.distribution, lab.model, lab.fitted) != (usual.distribution, usual.model, usual.fitted);
    vec![
        fold("A second arm", lab.two_arms, arm),
        fold("True and fitted distributions", is_other, sliders(app, &[DISTRIBUTION, MODEL, FITTED])),
        fold("Background mortality", lab.background > 0.0, sliders(app, &[BACKGROUND, IGNORES_BACKGROUND])),
    ]
}

fn plan_with_this_truth(app: App) {
    let [lab, plan] = [Activity::Lab, Activity::Plan].map(|activity| untrack(|| app.teaching.settings(activity)));
    match plan.taking(&[&TRUTH[..], &[LOSS, FOLLOW_UP, ROWS]].concat(), &lab) {
        Ok(settings) => {
            app.teaching.set(Activity::Plan, settings);
            app.screen.set(Screen::Plan);
        }
        Err(error) => app.fail("A study cannot be planned with this truth", error),
    }
}

pub fn lab(app: App) -> AnyView {
    let (repeat, repeated) = repeats(app);
    let is_own = move || now(app).preset == Preset::Sliders;
    let first = move |preset| match preset {
        Preset::Sliders => sliders(app, &[CURE, MEDIAN, SHAPE, LOSS, FOLLOW_UP, ROWS]),
        _ => sliders(app, &[FOLLOW_UP, ROWS]),
    };
    let plan = move || button("quiet", "Plan a study with this truth", move || plan_with_this_truth(app));
    view! {
        <div class="columns lab">
            <section class="steps" aria-label="The truth">
                <div class="step">
                    <h2>"Choose the true model"</h2>
                    <div>
                        <p class="note">"The patients are simulated, so the answer is known."</p>
                        {slider(app, Activity::Lab, PRESET)}
                        {keyed(move || now(app).preset, first)}
                        {row(cohort_buttons(app, Activity::Lab))}
                        {repeat}
                        {when(is_own, move || further(app).into_any())}
                        {for_teachers(app, Activity::Lab)}
                        {when(is_own, plan)}
                    </div>
                </div>
            </section>
            <section class="results" aria-label="Results" tabindex="0">
                <div class="pane">
                    <h2 class="unseen">"Results"</h2>
                    {live(app, Activity::Lab, |settings| Task::LabDraw(settings.lab))}
                    {repeated}
                </div>
            </section>
        </div>
    }
    .into_any()
}
