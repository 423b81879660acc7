//! The frame around every screen: the top bar, notices, and dropping or pasting anywhere.

use leptos::{ev, prelude::*};
use wasm_bindgen::JsCast;

use super::{
    browser::{Latest, focus, sleep, storage::Settings, transfer},
    figure,
    form::{button, file_button, keyed, manual, side_switch, when},
    guide::guide,
    results, start,
    state::{App, Job, Notice, Screen},
    steps, teaching, undo,
};

pub fn shell() -> AnyView {
    let app = App::provide();
    follow_theme(app);
    let dragging = accept_files(app);
    // Each document lays the workbench out anew.
    let shown = move || match app.screen.get() {
        Screen::Workbench if app.has_data() => (Screen::Workbench, Some(app.id.get())),
        Screen::Workbench => (Screen::Start, None),
        screen => (screen, None),
    };
    // So does a link to a form of settings, so that the folds which it uses are open.
    let at_each_link =
        move |form: fn(App) -> AnyView| keyed(move || app.teaching.links_followed.get(), move |_| vec![form(app)]);
    let screen = move |(screen, _)| match screen {
        Screen::Start => vec![start::start(app)],
        Screen::Workbench => vec![workbench(app)],
        Screen::Course => vec![teaching::contents(app)],
        Screen::Lesson(lesson) => vec![teaching::lesson(app, lesson)],
        Screen::Lab => vec![at_each_link(teaching::lab)],
        Screen::Plan => vec![at_each_link(teaching::plan)],
        Screen::Figure => vec![figure::figure(app)],
    };
    view! {
        <div class="shell" class:dragging=dragging>
            {top_bar(app)}
            <main>{keyed(shown, screen)} {notice(app)}</main>
        </div>
    }
    .into_any()
}

fn top_bar(app: App) -> AnyView {
    let link = move |screen, label: &'static str| {
        let current = move || match app.screen.get() {
            Screen::Lesson(_) => (screen == Screen::Course).then_some("true"),
            shown => (shown == screen).then_some("page"),
        };
        view! {
            <button type="button" aria-current=current on:click=move |_| app.screen.set(screen)>
                {label}
            </button>
        }
        .into_any()
    };
    let has_data = move || app.has_data();
    let has_traced = move || app.screen.get() == Screen::Figure || app.document.with(|it| it.figure.is_some());
    let is_teaching = move || app.screen.with(|it| *it == Screen::Course || it.activity().is_some());
    let switch_theme = move |_| {
        app.dark.update(|dark| *dark = !*dark);
        // A theme that cannot be kept still holds for this visit.
        let _ = Settings::Browser.set("theme", Some(if app.dark.get_untracked() { "dark" } else { "light" }));
    };
    view! {
        <header class="top">
            <h1>
                <svg viewBox="0 0 32 32" aria-hidden="true">
                    <rect width="32" height="32" rx="7" fill="#0b6299" />
                    <path
                        d="M6 7c3 11 6 13 20 13"
                        fill="none"
                        stroke="#fff"
                        stroke-width="3.2"
                        stroke-linecap="round"
                    />
                </svg>
                "Plateau"
            </h1>
            <nav aria-label="Screens">
                {link(Screen::Start, "Start")}
                {when(has_traced, move || link(Screen::Figure, "Published figure"))} {when(has_data, move || link(Screen::Workbench, "Analysis"))}
                {link(Screen::Course, "Course")} {link(Screen::Lab, "Simulation lab")}
                {when(is_teaching, move || link(Screen::Plan, "Plan a study"))}
            </nav>
            {undo::buttons(app)}
            <div class="buttons">
                {manual("Manual", "")}
                {file_button("quiet", "Open a project", Callback::new(move |files| app.open_files(files)))}
                <button type="button" class="quiet" on:click=switch_theme>
                    {move || if app.dark.get() { "Light theme" } else { "Dark theme" }}
                </button>
            </div>
        </header>
    }
    .into_any()
}

fn workbench(app: App) -> AnyView {
    let settings = app.shows_settings;
    settings.set(false);
    Effect::watch(move || app.tab.track(), move |_, _, _| settings.set(false), false);
    let jump = || focus(document().get_element_by_id("results").map(JsCast::unchecked_into::<web_sys::HtmlElement>));
    view! {
        {button("jump", "Skip to the results", jump)}
        <div class="columns" class:settings-shown=settings>
            {guide(app)}
            {steps::steps(app)}
            {results::results(app)}
            {side_switch(settings, ["Settings", "Results"])}
        </div>
    }
    .into_any()
}

fn notice(app: App) -> AnyView {
    let fading = Latest::new();
    Effect::new(move || match app.notice.get() {
        Some(Notice::Done(_)) => fading.start(async move {
            sleep(4000.0).await;
            app.notice.set(None);
        }),
        _ => fading.stop(),
    });
    let content = move || {
        app.notice.get().map(|notice| match notice {
            Notice::Busy(text) | Notice::Done(text) => view! { <p class="toast">{text}</p> }.into_any(),
            Notice::Failed { title, error, answer } => {
                results::problem(title, &error, answer, Some(button("quiet", "Close", move || app.notice.set(None))))
            }
        })
    };
    let job = |Job { text, handle, .. }| {
        view! { <p class="toast job">{text} {button("", "Cancel", move || handle.abort())}</p> }
    };
    view! {
        <div class="notice" aria-live="polite">
            {content}
            <For each=move || app.jobs.get() key=|job| job.id children=job />
        </div>
    }
    .into_any()
}

fn follow_theme(app: App) {
    let system =
        window().match_media("(prefers-color-scheme: dark)").ok().flatten().is_some_and(|query| query.matches());
    app.dark.set(Settings::Browser.get("theme").map_or(system, |theme| theme == "dark"));
    Effect::new(move || {
        let theme = if app.dark.get() { "dark" } else { "light" };
        // Only a name that is not valid is refused.
        let _ = document().document_element().map(|root| root.set_attribute("data-theme", theme));
    });
}

/// Opens what is dropped anywhere, or pasted outside a setting. The signal says that a file is over the page.
fn accept_files(app: App) -> RwSignal<bool> {
    let dragging = RwSignal::new(false);
    let has_files =
        |event: &web_sys::DragEvent| event.data_transfer().is_some_and(|it| it.types().includes(&"Files".into(), 0));
    window_event_listener(ev::dragover, move |event| {
        if has_files(&event) {
            event.prevent_default();
            dragging.set(true);
        }
    });
    window_event_listener(ev::dragleave, move |_| dragging.set(false));
    window_event_listener(ev::drop, move |event| {
        if has_files(&event) {
            event.prevent_default();
            dragging.set(false);
            app.open_files(transfer::files(event.data_transfer().and_then(|it| it.files())));
        }
    });
    window_event_listener(ev::paste, move |event| {
        let target = event.target().and_then(|it| it.dyn_into::<web_sys::Element>().ok()).map(|it| it.tag_name());
        let (text, screen) = (transfer::pasted_text(&event), app.screen.get_untracked());
        // Cells that are copied from a spreadsheet come with a picture of themselves.
        let files = transfer::files(event.clipboard_data().filter(|_| text.is_empty()).and_then(|it| it.files()));
        if !files.is_empty() && matches!(screen, Screen::Start | Screen::Figure) {
            app.open_files(files);
        } else if screen == Screen::Start && target.as_deref() != Some("INPUT") {
            event.prevent_default();
            app.open_text("Pasted cells", &text, None);
        }
    });
    dragging
}
