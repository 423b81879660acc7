//! The steps beside the picture: its file, its axes, and the arms with their numbers.

use leptos::prelude::*;

use super::{
    editor::{Editor, Tool, give_points, mark_mut, marks},
    paint::colour_of,
};
use crate::{
    analysis::{Choice, Unit},
    document::{Figure, Pasted, numbered_arm},
    inference::extrapolation::MOST_ARMS,
    reconstruction::{Arm, Tracing, at_risk::numbers_in},
    web::page::{
        browser::transfer,
        form::{Advice, Binding, Typed, button, choices, field, file_button, fold, or_empty, row, step, when},
    },
};

const MARKS: [&str; 4] = ["Time, first", "Time, second", "Survival, first", "Survival, second"];

/// A tick's value, as a figure prints it: perhaps with a decimal comma, or a per cent sign.
struct Tick(Option<f64>);

impl Typed for Tick {
    fn show(&self) -> String {
        self.0.show()
    }

    fn read(text: &str) -> Result<Self, Advice> {
        match numbers_in(&text.replace('%', "")).as_deref() {
            Ok([]) => Ok(Self(None)),
            Ok([value]) => Ok(Self(Some(*value))),
            _ => Err("Type one number."),
        }
    }
}

/// A setting of the tracing.
fn bind<T: Typed>(
    editor: Editor,
    name: &str,
    get: impl Fn(&Tracing) -> T + Send + Sync + 'static,
    set: impl Fn(&mut Tracing, T) + Send + Sync + 'static,
) -> Binding {
    Binding {
        path: format!("tracing.{name}"),
        text: Memo::new(move |_| editor.read(&get).show()).into(),
        write: Callback::new(move |text: String| T::read(&text).map(|value| editor.change(|it| set(it, value)))),
    }
}

pub fn settings(editor: Editor) -> AnyView {
    let kept = "The figure is kept in this browser, among the recent analyses under Start. Nothing is uploaded.";
    let saving = view! {
        <div class="buttons">
            {needing_patients(editor, "quiet", "Save as CSV", |editor| editor.attempt(editor.save_patients()))}
            {button("quiet", "Save a project", move || editor.app.save_project(true))}
        </div>
        <p class="note">{kept}</p>
    };
    view! {
        <aside class="steps" aria-label="The figure">
            {step(1, "Figure", file(editor))}
            {step(2, "Axes", axes(editor))}
            {step(3, "Arms", arms(editor))}
            {step(4, "Patients", vec![saving.into_any()])}
            <div class="onward">
                {needing_patients(editor, "primary", "Analyse and extrapolate", |it| it.attempt(it.analyse()))}
            </div>
        </aside>
    }
    .into_any()
}

/// A button that needs every arm's patients. While the workers are at it, a click waits for what they find.
fn needing_patients(editor: Editor, class: &'static str, label: &'static str, action: fn(Editor)) -> AnyView {
    let disabled = move || !editor.is_busy() && editor.outcome.with(|outcome| outcome.patients.is_none());
    view! {
        <button type="button" class=class disabled=disabled on:click=move |_| action(editor)>
            {label}
        </button>
    }
    .into_any()
}

fn file(editor: Editor) -> Vec<AnyView> {
    let name = move || editor.picture.with(|picture| picture.as_ref().map(|it| it.source.file.name.clone()));
    let unit = bind(editor, "unit", |tracing| tracing.unit, |tracing, unit| tracing.unit = unit);
    let afresh = move || {
        if editor.app.figure.get_untracked() != Figure::default() {
            editor.start_afresh(None, Figure::default().tracing, None);
        }
    };
    let buttons = view! {
        <div class="buttons">
            {file_button("quiet", "Open a picture or points", editor.opener())}
            {button("quiet", "Start again", afresh)}
        </div>
    };
    vec![
        when(
            move || editor.has_picture(),
            move || view! { <p class="file-card"><strong>{name}</strong></p> }.into_any(),
        ),
        buttons.into_any(),
        field("Unit of time", "", unit).select(|| or_empty("Choose…", choices(Unit::ALL))),
    ]
}

fn axes(editor: Editor) -> Vec<AnyView> {
    let controls = move || {
        let rises = bind(editor, "rises", |tracing| tracing.rises, |tracing, rises| tracing.rises = rises);
        vec![
            row(vec![mark(editor, 0), mark(editor, 1)]),
            row(vec![mark(editor, 2), mark(editor, 3)]),
            field("The curves rise, as 1 − S", "", rises).checkbox(),
        ]
        .into_any()
    };
    let none = || {
        view! { <p class="note">"You do not need to mark the axes for points that were traced in another \
        program."</p> }
        .into_any()
    };
    vec![when(move || editor.has_picture(), controls), when(move || !editor.has_picture(), none)]
}

fn mark(editor: Editor, index: usize) -> AnyView {
    let own = move || editor.read(marks)[index];
    let value = bind(
        editor,
        &format!("marks[{index}]"),
        move |tracing| Tick(marks(tracing)[index].value),
        move |tracing, Tick(value)| mark_mut(tracing, index).value = value,
    );
    let lacks_value = Signal::derive(move || own().pixel.is_some() && own().value.is_none());
    let verb = move || if own().pixel.is_some() { "Move" } else { "Place" };
    view! {
        <div class="mark">
            {field(MARKS[index], "", value).at_fault(lacks_value).input("its value")}
            <button
                type="button"
                class="quiet"
                aria-label=move || format!("{} the mark: {}", verb(), MARKS[index])
                aria-pressed=move || (editor.tool.get() == Tool::Mark(index)).to_string()
                on:click=move |_| editor.take_up(Tool::Mark(index))
            >
                {verb}
            </button>
        </div>
    }
    .into_any()
}

/// A control into which a whole table of numbers at risk can be pasted.
fn taking_tables(editor: Editor, control: AnyView) -> AnyView {
    let paste = move |event: web_sys::ClipboardEvent| {
        let text = transfer::pasted_text(&event);
        let Some(table) = Pasted::read(&text) else { return };
        event.prevent_default();
        let mut tracing = editor.tracing();
        match table.enter(&mut tracing, editor.active.get_untracked()) {
            Ok(()) => editor.change(|own| *own = tracing),
            Err(error) => editor.problem.set(Some(error)),
        }
    };
    view! { <div on:paste=paste>{control}</div> }.into_any()
}

fn arms(editor: Editor) -> Vec<AnyView> {
    let count = Memo::new(move |_| editor.read(|tracing| tracing.arms.len()));
    let times = bind(editor, "times", |tracing| tracing.times.clone(), |tracing, times| tracing.times = times);
    let times = field("Times of the numbers at risk", "", times).input("such as 0 6 12; or only the step, 6");
    let add = move || {
        let index = count.get_untracked();
        editor.change(|tracing| tracing.arms.push(numbered_arm(index)));
        editor.active.set(index);
        editor.next_tool(Tool::Trace);
    };
    let cards = view! {
        <div class="arms">
            <For each=move || 0..count.get() key=|index| *index children=move |index| arm(editor, index, count) />
        </div>
    };
    vec![
        taking_tables(editor, times),
        cards.into_any(),
        when(move || count.get() < MOST_ARMS, move || button("quiet", "Add an arm", add)),
    ]
}

fn arm(editor: Editor, index: usize, count: Memo<usize>) -> AnyView {
    let text = move |name: &str, get: fn(&Arm) -> &String, set: fn(&mut Arm, String)| {
        bind(
            editor,
            &format!("arms[{index}].{name}"),
            move |tracing| tracing.arms.get(index).map(get).cloned().unwrap_or_default(),
            move |tracing, text| tracing.arms.get_mut(index).map_or((), |arm| set(arm, text)),
        )
    };
    let name = text("name", |arm| &arm.name, |arm, name| arm.name = name);
    let events = text("events", |arm| &arm.events, |arm, events| arm.events = events);
    let at_risk = text("at_risk", |arm| &arm.at_risk, |arm, at_risk| arm.at_risk = at_risk);
    let points = text("points", |arm| &arm.points, give_points);
    let names = vec![
        field(if index == 0 { "Name of the comparator" } else { "Name" }, "", name).input(""),
        field("Events", "", events).input("if known"),
    ];
    let at_risk = field("Numbers at risk", "", at_risk).input("such as 213 122 80; or only the first");
    let points = field("Points", "", points).lines("time and survival, one point per line");
    let remove = move || editor.change(|tracing| _ = tracing.arms.remove(index));
    let activate = move || editor.active.set(index);
    view! {
        <div
            class="arm"
            role="group"
            aria-label=format!("Arm {}", index + 1)
            aria-current=move || (editor.active.get() == index).to_string()
            style=("--arm", colour_of(index))
            on:focusin=move |_| activate()
            on:pointerdown=move |_| activate()
        >
            {row(names)}
            {taking_tables(editor, at_risk)}
            {status(editor, index)}
            <div class="arm-foot">
                {fold("Points from elsewhere", false, vec![points])}
                {when(move || { count.get() > 1 }, move || button("tool", "Remove this arm", remove))}
            </div>
        </div>
    }
    .into_any()
}

/// An arm's patients, or why it has none. A setting that is only missing so far is no fault.
fn status(editor: Editor, index: usize) -> AnyView {
    let said = Memo::new(move |_| {
        editor.outcome.with(|outcome| match outcome.arms.get(index) {
            Some(Ok(arm)) => ("note", format!("{} patients, {} events", arm.patients, arm.events)),
            Some(Err(error)) if error.code == "missing_setting" => ("note", error.message.clone()),
            Some(Err(error)) => ("advice", error.message.clone()),
            None => ("note", String::new()),
        })
    });
    view! {
        <p class=move || said.get().0 role="status">
            {move || said.get().1}
        </p>
    }
    .into_any()
}
