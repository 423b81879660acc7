//! What Plateau needs to know before it can fit, asked calmly.

use leptos::prelude::*;

use super::{blocks::fix_buttons, figure::figure, setting};
use crate::{
    analysis::{Analysis, Kind, Model, Outcome, in_plain_words},
    cohort::Question,
    diagnostics::{Fix, Result},
    report::{
        Section,
        content::{Block, Figure},
    },
    web::{
        page::{
            browser::Latest,
            form::{button, keyed, manual},
            pool::Study,
            state::App,
        },
        protocol::Task,
    },
};

pub fn question(app: App, question: Question) -> AnyView {
    let topic =
        if question.setting == Question::OF_PLACEHOLDERS { "data/placeholders" } else { "data/the-first-analysis" };
    let answers = match question.is_about_censoring() {
        true => view! { <div class="readings">{question.fixes.into_iter().map(|fix| reading(app, fix)).collect_view()}</div> }.into_any(),
        false => view! { <div class="buttons">{fix_buttons(&question.fixes, Callback::new(move |fix| app.apply(&fix)))}</div> }.into_any(),
    };
    view! {
        <div class="callout problem question" role="status">
            <p>
                <strong>{app.worded(&question.title)}</strong>
            </p>
            <p>{app.worded(&question.text)} " " {manual("In the manual", topic)}</p>
            {answers}
            <div class="buttons">{setting::button_to(app, question.setting)}</div>
        </div>
    }
    .into_any()
}

/// One way to read the event column: its button, over the curve that it gives.
fn reading(app: App, fix: Fix) -> AnyView {
    let (drawn, own) = (RwSignal::new(None), fix.clone());
    Latest::new().start(async move { _ = drawn.try_set(Some(curve(app, own).await)) });
    let curve = |drawn: Option<Result<Figure>>| match drawn {
        Some(Ok(drawn)) => vec![figure(Memo::new(move |_| drawn.clone()))],
        Some(Err(error)) => vec![view! { <p class="note">{in_plain_words(&error.message)}</p> }.into_any()],
        None => Vec::new(),
    };
    view! {
        <div>
            {button("", fix.label.clone(), move || app.apply(&fix))}
            {keyed(move || drawn.get(), curve)}
        </div>
    }
    .into_any()
}

/// The Kaplan–Meier curve after a fix, with its numbers of rows and events as its title.
async fn curve(app: App, fix: Fix) -> Result<Figure> {
    let Analysis { reading, groups, outcome, rows, .. } = app.analysis.get_untracked().patched(&fix.patch)?;
    let outcome = Outcome { background_hazard: None, background_multiplier: None, ..outcome };
    let model = Model { kind: Some(Kind::KaplanMeier), ..Model::default() };
    let analysis = Analysis { reading, groups, outcome, rows, model, ..Analysis::default() };
    let study = Study::new(app.data_content(), None, analysis);
    let mut title = String::new();
    for block in study.ask::<Vec<Block>>(Task::Section(Section::Summary)).await? {
        match block {
            Block::Answer(answer) => title = answer.context.rsplit(" · ").next().unwrap_or_default().to_owned(),
            Block::Figure(figure) => return Ok(Figure { title, legend: Vec::new(), ..figure }),
            _ => {}
        }
    }
    Ok(Figure::default())
}
