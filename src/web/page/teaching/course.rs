//! The course: its contents, and a lesson beside its figure.

use std::collections::BTreeMap;

use leptos::{prelude::*, task::spawn_local};
use serde::Deserialize;

use super::{
    controls::slider,
    live::live,
    sharing::{cohort_buttons, for_teachers},
};
use crate::{
    analysis::Choice,
    json,
    simulation::Preset,
    teaching::{Activity, Lesson},
    web::{
        page::{
            browser::{asset, is_on},
            form::{button, link, side_switch},
            state::{App, Screen},
        },
        protocol::TeachingRequest,
    },
};

/// A lesson's text, as `scripts/course.js` builds it.
#[derive(Clone, Default, PartialEq, Deserialize)]
struct Text {
    /// Its idea, in a sentence.
    idea: String,
    html: String,
}

/// The text of each lesson, once it has loaded. It is loaded once, and only if the course is opened.
fn texts(app: App) -> Signal<BTreeMap<Lesson, Text>> {
    thread_local!(static TEXTS: ArcRwSignal<BTreeMap<Lesson, Text>> = ArcRwSignal::default());
    let texts = TEXTS.with(Clone::clone);
    if texts.with_untracked(BTreeMap::is_empty) {
        let texts = texts.clone();
        spawn_local(async move {
            match asset("course.json").await {
                Ok(bytes) => texts.set(json::read(&String::from_utf8_lossy(&bytes.to_vec())).unwrap_or_default()),
                Err(error) => app.fail("The lessons could not be loaded", error),
            }
        });
    }
    texts.into()
}

fn number(lesson: Lesson) -> usize {
    lesson as usize + 1
}

/// A link to an activity. A plain click keeps the settings that the user left it with.
fn link_to(app: App, activity: Activity, class: &'static str, content: AnyView) -> AnyView {
    let address = activity.link(&activity.opening(Preset::Sliders));
    link(class, address, content, move || app.screen.set(Screen::of(activity)))
}

pub fn contents(app: App) -> AnyView {
    let texts = texts(app);
    let card = move |activity, topic: String, title: &'static str, about: Signal<String>| {
        let content = view! {
            <small>{topic}</small>
            <strong>{title}</strong>
            <span>{about}</span>
        };
        link_to(app, activity, "card", content.into_any())
    };
    let lesson = move |&lesson: &Lesson| {
        let idea =
            Signal::derive(move || texts.with(|all| all.get(&lesson).map(|it| it.idea.clone()).unwrap_or_default()));
        card(Activity::Lesson(lesson), format!("Lesson {}", number(lesson)), lesson.label(), idea)
    };
    let about_lab = "Change every part of the truth, and see how close a fitted model comes to it.";
    let about_plan = "Find the number of patients and the length of follow-up that a study needs.";
    view! {
        <div class="start course">
            <h2>"A short course on cure models"</h2>
            <p>
                "Each lesson takes about ten minutes. You should already know the Kaplan–Meier curve and Cox's model. \
                 All the patients are simulated, so you can compare every estimate with the truth."
            </p>
            <div class="cards">
                {Lesson::ALL.iter().map(lesson).collect_view()}
                {card(Activity::Lab, "Practice".into(), "Simulation lab", Signal::stored(about_lab.to_owned()))}
                {card(Activity::Plan, "Practice".into(), "Plan a study", Signal::stored(about_plan.to_owned()))}
            </div>
        </div>
    }
    .into_any()
}

pub fn lesson(app: App, lesson: Lesson) -> AnyView {
    let (activity, texts) = (Activity::Lesson(lesson), texts(app));
    let text = Memo::new(move |_| texts.with(|all| all.get(&lesson).cloned().unwrap_or_default()));
    let neighbour = move |number: usize, way: &str| {
        let other = Lesson::ALL.get(number.checked_sub(1)?)?;
        Some(link_to(app, Activity::Lesson(*other), "", format!("{way}: {}", other.label()).into_any()))
    };
    let next = neighbour(number(lesson) + 1, "Next")
        .unwrap_or_else(|| link_to(app, Activity::Plan, "", "Next: Plan a study".into_any()));
    let reset = move || app.teaching.set(activity, activity.opening(Preset::Sliders));
    // On a narrow screen, a link that sets the figure up also brings it into view.
    let shows_text = RwSignal::new(true);
    let follow = move |event: web_sys::MouseEvent| shows_text.set(!is_on(&event, ".set-up"));
    view! {
        <div class="columns lesson" class:settings-shown=shows_text>
            <article class="steps" tabindex="0" aria-label="Lesson" on:click=follow>
                <p class="note">{format!("Lesson {} of {}", number(lesson), Lesson::ALL.len())}</p>
                <h2>{lesson.label()}</h2>
                <p class="idea">{move || text.get().idea}</p>
                // The HTML is the build's own, and holds nothing of the user's.
                <div class="prose" inner_html=move || text.get().html />
                {for_teachers(app, activity)}
                <nav aria-label="Lessons">{neighbour(number(lesson) - 1, "Previous")} {next}</nav>
            </article>
            <section class="results" aria-label="Figure" tabindex="0">
                <div class="pane">
                    <h2 class="unseen">"Figure"</h2>
                    <div class="sliders">
                        {lesson.controls().iter().map(|setting| slider(app, activity, *setting)).collect_view()}
                    </div>
                    {live(app, activity, move |settings| TeachingRequest::Lesson(lesson, settings).into())}
                    <div class="buttons">{button("quiet", "Reset", reset)} {cohort_buttons(app, activity)}</div>
                </div>
            </section>
            {side_switch(shows_text, ["Lesson", "Figure"])}
        </div>
    }
    .into_any()
}
