//! Results that follow their sliders.

use leptos::prelude::*;

use crate::{
    report::content::Block,
    teaching::{Activity, Settings},
    web::{
        page::{browser::Latest, pool::Study, results::blocks, state::App},
        protocol::Task,
    },
};

/// Draws the latest settings whenever the last drawing is done, so that a slider in motion always shows something.
pub fn live(app: App, activity: Activity, task: impl Fn(Settings) -> Task + 'static) -> AnyView {
    let (shown, drawn, busy, drawing) =
        (RwSignal::new(Vec::new()), RwSignal::new(None), RwSignal::new(false), Latest::new());
    Effect::new(move || {
        let wanted = app.teaching.settings(activity);
        if !busy.get() && drawn.get_untracked() != Some(wanted) {
            busy.set(true);
            let task = task(wanted);
            drawing.start(async move {
                let blocks = Study::empty().ask(task).await;
                shown.set(
                    blocks.unwrap_or_else(|error| vec![Block::Text(format!("This cohort cannot be shown. {error}"))]),
                );
                drawn.set(Some(wanted));
                busy.set(false);
            });
        }
    });
    blocks(shown.into(), Signal::derive(move || drawn.get() != Some(app.teaching.settings(activity))))
}
