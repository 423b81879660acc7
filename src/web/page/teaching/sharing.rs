//! Taking a simulation elsewhere: into an analysis, into a link, or into files for a class.

use leptos::prelude::*;

use super::controls::boxed;
use crate::{
    diagnostics::Result,
    export::Source,
    teaching::{Activity, setting::SEED},
    web::{
        page::{
            form::{Binding, button, field, fold, row},
            pool::Study,
            state::App,
        },
        protocol::{Task, TeachingRequest},
    },
};

const MOST_STUDENTS: usize = 300;

/// Asks a worker for the cohort as CSV, and does something with it.
fn with_cohort(app: App, activity: Activity, then: impl FnOnce(crate::simulation::Lab, String) + 'static) {
    let lab = untrack(|| app.teaching.settings(activity).lab);
    let work = async move { Study::empty().ask(Task::LabData(lab)).await.map(|csv| then(lab, csv)) };
    app.start_job("Simulating the cohort…".to_owned(), "The cohort could not be simulated", Box::pin(work));
}

pub fn cohort_buttons(app: App, activity: Activity) -> Vec<AnyView> {
    let redraw = move || {
        let settings = untrack(|| app.teaching.settings(activity));
        // After the greatest seed comes the first.
        let next = SEED.set(&settings, &(settings.lab.seed + 1).to_string()).or_else(|_| SEED.set(&settings, "1"));
        next.into_iter().for_each(|next| app.teaching.set(activity, next));
    };
    let analyse =
        move || with_cohort(app, activity, move |lab, csv| app.open_text("simulated.csv", &csv, Some(lab.analysis())));
    vec![button("quiet", "New cohort", redraw), button("quiet", "Analyse this cohort", analyse)]
}

pub fn link_button(app: App, activity: Activity) -> AnyView {
    let copy =
        move || app.copy_link(&untrack(|| activity.link(&app.teaching.settings(activity))), "It opens these settings.");
    button("quiet", "Copy a link", copy)
}

async fn save_homework(app: App, request: TeachingRequest) -> Result<()> {
    let archive: Source = Study::empty().ask(request.into()).await?;
    app.save_made("simulated-homework.zip", &archive);
    Ok(())
}

pub fn for_teachers(app: App, activity: Activity) -> AnyView {
    let students = RwSignal::new(30);
    let write = Callback::new(move |text: String| {
        let count = text.trim().parse().ok().filter(|count| (1..=MOST_STUDENTS).contains(count));
        count.map(|count| students.set(count)).ok_or("Type a whole number from 1 to 300.")
    });
    let binding = Binding { path: "homework".into(), text: Signal::derive(move || students.get().to_string()), write };
    let help = "Each student gets a CSV file with the same truth and a different seed, counting up from “Seed”. The archive \
                also has an answer key.";
    let save = move || {
        with_cohort(app, activity, move |lab, csv| app.save_as(&format!("simulated-seed-{}.csv", lab.seed), &csv))
    };
    let homework = move || {
        if app.mistyped.with_untracked(|boxes| !boxes.is_empty()) {
            return app.tell("Correct the box that is marked first.");
        }
        let request = untrack(|| TeachingRequest::Homework(app.teaching.settings(activity).lab, students.get()));
        app.start_job(
            "Preparing the homework…".to_owned(),
            "The homework could not be made",
            Box::pin(save_homework(app, request)),
        );
    };
    let controls = vec![
        row(vec![link_button(app, activity), button("quiet", "Download this cohort", save)]),
        row(vec![boxed(app, activity, SEED), field("Students", help, binding).input("")]),
        button("quiet", "Download a cohort for each student", homework),
    ];
    fold("Links and homework", false, controls)
}
