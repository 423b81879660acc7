//! The screen for published figures. It only edits the tracing: the workers follow curves and reconstruct patients.

mod editor;
mod files;
mod hand;
mod paint;
mod picture;
mod settings;
mod stage;

use editor::{Editor, Tool, marks};
use leptos::{ev, prelude::*};

use super::{
    browser::{is_on, transfer},
    form::{button, file_button, when},
    recent::recent,
    results::blocks,
    state::App,
};
use crate::analysis::in_plain_words;

/// How to place each mark.
const PLACES: [&str; 4] = [
    "Click a tick on the time axis, such as the tick at 0, and check its value under Axes.",
    "Click a tick far along the time axis, and type its value under Axes.",
    "Click a low tick on the survival axis, such as the tick at 0, and check its value under Axes.",
    "Click a high tick on the survival axis, such as the tick at 100%, and check its value under Axes.",
];

pub fn figure(app: App) -> AnyView {
    let editor = Editor::new(app);
    Effect::new(move || {
        if app.figure_files.with(|files| !files.is_empty()) {
            editor.attempt(editor.open(app.figure_files.try_update(std::mem::take).unwrap_or_default()));
        }
    });
    follow_pasting(editor);
    let has_points = move || editor.read(|tracing| tracing.arms.iter().any(|arm| !arm.points.is_empty()));
    let has_problem = move || editor.problem.with(Option::is_some);
    let report = Memo::new(move |_| editor.outcome.with(|outcome| outcome.blocks.clone()));
    view! {
        <div class="columns lab">
            {settings::settings(editor)} <section class="results" aria-label="Results">
                <div class="pane">
                    <div class="tracer" aria-busy=move || editor.is_busy().to_string()>
                        <h2 class="unseen">"The picture"</h2>
                        {when(move || editor.has_picture() || has_problem(), move || callout(editor))}
                        {when(move || !editor.has_picture() && !has_points(), move || invitation(editor))}
                        {when(move || editor.has_picture(), move || toolbar(editor))}
                        {when(move || editor.has_picture(), move || stage::stage(editor))}
                    </div>
                    {blocks(report.into(), Signal::stored(false))}
                </div>
            </section>
        </div>
    }
    .into_any()
}

/// Why the last thing that the user did failed, or else what to do next.
fn callout(editor: Editor) -> AnyView {
    let class = move || if editor.problem.with(Option::is_some) { "callout bad" } else { "callout question" };
    let text = move || editor.problem.get().map_or_else(|| instruction(editor), |it| in_plain_words(&it.message));
    view! {
        <div class=class role="status">
            <p>{text}</p>
        </div>
    }
    .into_any()
}

fn instruction(editor: Editor) -> String {
    let (name, is_traced) = editor.read_arm(editor.active.get(), |arm| (arm.name.clone(), !arm.pixels.is_empty()));
    let lacks_values = editor.read(|tracing| marks(tracing).iter().any(|mark| mark.value.is_none()));
    match (editor.tool.get(), editor.outcome.with(|outcome| outcome.axes.clone())) {
        (Tool::Mark(index), _) => PLACES[index].to_owned(),
        _ if lacks_values => "Type the value of each mark under Axes.".to_owned(),
        (_, Some(fault)) => fault.message.clone(),
        (Tool::Edit, _) => format!("Drag a point of {name} to move it, or click elsewhere to add one."),
        (Tool::Erase, _) => format!("Drag over the points of {name} to remove them."),
        (Tool::Trace, _) if !is_traced => format!("Click the curve of {name}, where no other curve touches it."),
        (Tool::Trace, _) => format!(
            "Check that the trace of {name} follows its curve. If the trace leaves the curve or ends too early, click \
             the curve at that place. To trace another curve, add an arm."
        ),
    }
}

/// What shows until there is a picture or an arm's points.
fn invitation(editor: Editor) -> AnyView {
    view! {
        <div class="drop">
            <strong>"Drop or paste a picture of a Kaplan–Meier figure"</strong>
            <p class="note">
                "Use a PNG or JPEG file. Plateau traces the curves, reconstructs patient data that match them, and \
                 extrapolates survival to a lifetime. You can also use points that were traced in another program."
            </p>
            <div class="buttons">
                {file_button("primary", "Browse for a picture", editor.opener())}
                {button("", "Try a simulated example", move || editor.attempt(editor.open_example()))}
            </div>
        </div>
        {recent(editor.app, "Recent tracings", |entry| entry.has_figure)}
    }
    .into_any()
}

fn toolbar(editor: Editor) -> AnyView {
    let tool = move |tool: Tool, label: &'static str| {
        let pressed = move || (editor.tool.get() == tool).to_string();
        view! {
            <button type="button" class="quiet" aria-pressed=pressed on:click=move |_| editor.take_up(tool)>
                {label}
            </button>
        }
    };
    view! {
        <div class="buttons">
            {[tool(Tool::Trace, "Trace"), tool(Tool::Edit, "Add and move"), tool(Tool::Erase, "Erase")]}
            {button("quiet", "Clear", move || editor.take_points(String::new()))}
        </div>
    }
    .into_any()
}

/// Takes pasted text as the active arm's points, except in a box of text.
fn follow_pasting(editor: Editor) {
    let pastes = window_event_listener(ev::paste, move |event| {
        let text = transfer::pasted_text(&event);
        if !text.is_empty() && !is_on(&event, "input[type=text], input[type=search], textarea") {
            editor.take_points(text);
        }
    });
    on_cleanup(move || pastes.remove());
}
