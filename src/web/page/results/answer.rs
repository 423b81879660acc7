//! The answer: one sentence, and a badge for the verdict on follow-up that unfolds into the reasons.

use leptos::prelude::*;

use crate::{
    analysis::in_plain_words,
    report::content::{Answer, Tone},
    web::page::form::{manual, when},
};

pub fn class_of(tone: Tone) -> &'static str {
    match tone {
        Tone::Good => "good",
        Tone::Doubtful => "doubtful",
        Tone::Bad => "bad",
        Tone::Neutral => "",
    }
}

fn paragraphs(class: &'static str, texts: impl IntoIterator<Item = String>) -> AnyView {
    texts.into_iter().map(|text| view! { <p class=class>{text}</p> }).collect_view().into_any()
}

/// The reasons stay open while the answer changes, as it does when replicates come in.
pub fn answer(answer: Memo<Answer>) -> AnyView {
    let open = RwSignal::new(false);
    let verdict = move || answer.with(|it| it.verdict.clone());
    let class = move || format!("verdict {}", verdict().map_or("", |it| class_of(it.tone)));
    let badge = move || {
        view! {
            <button
                type="button"
                class=class
                aria-expanded=move || open.get().to_string()
                on:click=move |_| open.update(|open| *open = !*open)
            >
                <strong>{move || verdict().map(|it| it.title)}</strong>
                " "
                <span>"Why?"</span>
            </button>
        }
        .into_any()
    };
    let reasons = move || verdict().map(|it| in_plain_words(&it.text)).into_iter().chain(answer.get().details);
    view! {
        <div class="answer" data-id="answer" class:unconverged=move || !answer.with(|it| it.converged)>
            <p class="sentence">{move || answer.get().sentence}</p>
            {move || answer.with(|it| paragraphs("by-model", it.model.iter().chain(&it.competing).cloned()))}
            {move || paragraphs("comparison", answer.get().comparison)}
            <div class="basis">{when(move || verdict().is_some(), badge)} <p>{move || answer.get().context}</p></div>
            <div class="reasons" hidden=move || !open.get()>
                {move || paragraphs("", reasons())}
                {manual("How this is judged", "answer/the-verdict")}
            </div>
        </div>
    }
    .into_any()
}
