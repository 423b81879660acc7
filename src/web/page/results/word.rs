//! Choosing the sections of the report for Word, and saving it.

use leptos::{html, prelude::*};

use super::canvas::as_png;
use crate::{
    analysis::{Analysis, Chapter, Choice},
    diagnostics::Error,
    export::Source,
    json,
    report::Manuscript,
    web::{
        page::{
            browser::{describe, focus},
            form::{Binding, field},
            state::App,
        },
        protocol::Task,
    },
};

/// A worker writes the document, from pictures of the figures that only the page can paint.
fn save(app: App) {
    let task = untrack(|| Task::Manuscript(app.data_name(), app.kept.get().into_iter().map(Into::into).collect()));
    app.export_by(app.file_name("report.docx"), async move |name, study| {
        let (manuscript, mut pictures): (Manuscript, _) = (study.ask_in_full(task).await?, Vec::new());
        for drawing in manuscript.drawings() {
            let (png, _) = as_png(&drawing, Manuscript::ROOM).await.map_err(|error| {
                let message = format!(
                    "The browser could not paint “{}” ({}). Make it smaller.",
                    drawing.figure.title,
                    describe(&error)
                );
                Error::new("browser_refused", message)
            })?;
            pictures.push(Source::unnamed(&png));
        }
        app.save_made(&name, &study.ask(Task::Word(json::write(&manuscript), pictures)).await?);
        Ok(())
    });
}

pub fn chooser(app: App, close: Callback<()>) -> AnyView {
    let is_offered = |chapter: &Chapter| match chapter {
        Chapter::Comparison => app.kept.with(|kept| !kept.is_empty()),
        _ => app.analysis.with(|analysis| chapter.is_in(analysis)),
    };
    let tick = move |chapter: Chapter| {
        let get = move |_: &Analysis| app.analysis.with(Analysis::chapters).contains(&chapter);
        let set = move |draft: &mut Analysis, is_chosen: bool| {
            let mut chosen = app.analysis.with(Analysis::chapters);
            chosen.retain(|other| *other != chapter);
            chosen.extend(is_chosen.then_some(chapter));
            draft.word_sections = chosen;
        };
        field(chapter.label(), "", Binding::with(app, "word_sections", get, set)).checkbox()
    };
    let saver = NodeRef::<html::Button>::new();
    Effect::new(move || focus(saver.get()));
    let choose = move |_| {
        save(app);
        close.run(());
    };
    view! {
        <div class="sections" role="group" aria-label="Sections for Word">
            <button type="button" class="primary" node_ref=saver disabled=move || !app.run.is_current() on:click=choose>
                "Save for Word"
            </button>
            {Chapter::ALL.iter().copied().filter(is_offered).map(tick).collect_view()}
            <p class="note">"Other views join this list once you have opened them."</p>
        </div>
    }
    .into_any()
}
