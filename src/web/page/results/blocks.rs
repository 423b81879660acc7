//! A report's blocks as HTML.

use leptos::prelude::*;

use super::{
    answer::{answer, class_of},
    figure::figure,
    sheet::sheet,
};
use crate::{
    analysis::in_plain_words,
    diagnostics::{Error, Fix},
    report::{Section, content::Block, in_own_words},
    web::page::{
        form::{button, keyed, manual},
        state::{App, Screen, Tab},
    },
};

/// What a block keeps from one version of a report to the next, so that its element, and any focus in it, stay.
fn keys(blocks: &[Block]) -> Vec<String> {
    let mut others = 0;
    let key = |block: &Block| match block {
        Block::Table(sheet) => format!("table {}", sheet.id),
        Block::Figure(figure) => format!("figure {}", figure.id),
        Block::Answer(_) => "answer".to_owned(),
        _ => {
            others += 1;
            others.to_string()
        }
    };
    blocks.iter().map(key).collect()
}

/// A report. While it is `stale` it is dimmed, marked as such, and out of reach.
pub fn blocks(blocks: Signal<Vec<Block>>, stale: Signal<bool>) -> AnyView {
    let app = App::get();
    let blocks = Memo::new(move |_| app.vocabulary.with(|vocabulary| in_own_words(blocks.get(), vocabulary)));
    let keys = Memo::new(move |_| blocks.with(|blocks| keys(blocks)));
    let child = move |key: String| {
        let block = Memo::new(move |last: Option<&Block>| {
            let index = keys.with(|keys| keys.iter().position(|other| *other == key));
            let found = blocks.with(|blocks| blocks.get(index?).cloned());
            found.or_else(|| last.cloned()).unwrap_or(Block::Text(String::new()))
        });
        match block.get_untracked() {
            Block::Figure(_) => {
                figure(Memo::new(move |_| if let Block::Figure(it) = block.get() { it } else { Default::default() }))
            }
            Block::Table(_) => {
                sheet(Memo::new(move |_| if let Block::Table(it) = block.get() { it } else { Default::default() }))
            }
            Block::Answer(_) => {
                answer(Memo::new(move |_| if let Block::Answer(it) = block.get() { it } else { Default::default() }))
            }
            _ => keyed(move || block.get(), |block| vec![prose(block)]),
        }
    };
    view! {
        <div class="report" class:stale=stale>
            {move || {
                (stale.get() && !keys.with(Vec::is_empty)).then(|| view! { <p class="stale-mark">"Out of date"</p> })
            }}
            <div class="blocks" inert=stale>
                <For each=move || keys.get() key=String::clone children=child />
            </div>
        </div>
    }
    .into_any()
}

fn prose(block: Block) -> AnyView {
    match block {
        Block::Heading(text) => view! { <h3>{text}</h3> }.into_any(),
        Block::Text(text) => view! { <p class="text">{text}</p> }.into_any(),
        Block::Verdict(verdict) => {
            let class = format!("callout verdict {}", class_of(verdict.tone));
            let app = App::get();
            let fixes = fix_buttons(&verdict.fixes, Callback::new(move |fix| app.apply(&fix)));
            let topic = match (app.screen.get(), app.open_tab()) {
                (Screen::Workbench, Tab::Section(Section::Checks)) => "checks",
                (Screen::Workbench, Tab::Section(Section::Extrapolation)) => "extrapolation/the-view",
                (Screen::Figure, _) => "published-curves/accuracy-and-limits",
                _ => "answer/the-verdict",
            };
            view! {
                <div class=class>
                    <p>
                        <strong>{verdict.title}</strong>
                        " "
                        {in_plain_words(&verdict.text)}
                        " "
                        {manual("How this is judged", topic)}
                    </p>
                    <div class="buttons">{fixes}</div>
                </div>
            }
            .into_any()
        }
        Block::Warning(warning) => {
            let app = App::get();
            let fixes = fix_buttons(&warning.fixes, Callback::new(move |fix| app.apply(&fix)));
            view! {
                <div class="callout warning doubtful">
                    {message(&warning.message, &warning.code)}
                    <div class="buttons">{fixes}</div>
                </div>
            }
            .into_any()
        }
        Block::Answer(_) | Block::Table(_) | Block::Figure(_) => ().into_any(),
    }
}

/// An error's or a warning's words, with a link to its entry in the manual.
pub fn message(text: &str, code: &str) -> AnyView {
    view! { <p>{in_plain_words(text)} " " {manual("In the manual", &format!("messages/{code}"))}</p> }.into_any()
}

pub fn fix_buttons(fixes: &[Fix], answer: Callback<Fix>) -> Vec<AnyView> {
    fixes.iter().cloned().map(|fix| button("", fix.label.clone(), move || answer.run(fix.clone()))).collect()
}

/// A refusal, with a button for each possible answer. One that only asks something does not look like a fault.
pub fn problem(title: String, error: &Error, answer: Option<Callback<Fix>>, extra: Option<AnyView>) -> AnyView {
    let fixes = answer.map(|answer| fix_buttons(&error.fixes, answer));
    let (class, role) =
        if error.is_question() { ("callout problem question", "status") } else { ("callout problem bad", "alert") };
    view! {
        <div class=class role=role>
            <p>
                <strong>{App::get().worded(&title)}</strong>
            </p>
            {message(&App::get().worded(&error.message), &error.code)}
            <div class="buttons">{fixes} {extra}</div>
        </div>
    }
    .into_any()
}
