//! Starting a plan from the fitted model.

use leptos::prelude::*;

use crate::{
    analysis::Family,
    teaching::{Activity, Settings, Start, setting::*},
    web::{
        page::{
            form::{button, keyed},
            state::{App, Screen},
        },
        protocol::TeachingRequest,
    },
};

/// A fit without groups gives the control arm alone, and the plan keeps its own effects of treatment.
fn take(app: App, Start { truth, note, .. }: Start) {
    let plan = untrack(|| app.teaching.settings(Activity::Plan));
    let taken = truth.and_then(|lab| {
        let which: &[_] = if lab.two_arms { &TRUTH } else { &[CURE, MEDIAN, SHAPE, DISTRIBUTION, BACKGROUND] };
        plan.taking(which, &Settings { lab, ..plan })
    });
    match taken {
        Ok(settings) => {
            app.teaching.set(Activity::Plan, settings);
            app.teaching.origin.set(Some((settings, note)));
            app.screen.set(Screen::Plan);
        }
        Err(error) => app.fail("A study cannot be planned from this fit", error),
    }
}

/// A button for each truth that the open analysis offers. There is none until it has a fitted model.
pub fn starts(app: App) -> AnyView {
    let has_model = move || app.analysis.with(|it| it.model.kind().family() != Family::Nonparametric);
    let offered = app.follow::<Vec<Start>>(move || has_model().then(|| (TeachingRequest::Starts.into(), None)));
    let buttons = move |starts: Vec<Start>| {
        let own = |start: &Start| {
            let start = start.clone();
            button("quiet", crate::text::capitalised(&start.label), move || take(app, start.clone()))
        };
        let group = || {
            view! {
                <div class="starts buttons" role="group" aria-label="Plan a study from this fit">
                    <span>{format!("Plan a study from the fit to {}:", app.data_name())}</span>
                    {starts.iter().map(own).collect_view()}
                </div>
            }
        };
        Vec::from_iter((!starts.is_empty()).then(|| group().into_any()))
    };
    // If the fit is refused, the analysis says why.
    keyed(move || offered.get().and_then(Result::ok).unwrap_or_default(), buttons)
}
