//! The Undo and Redo buttons, and their keys.

use leptos::{ev, prelude::*};

use super::{
    browser::is_on,
    form::when,
    state::{App, Direction},
};

/// The two buttons, which appear once there is something to undo.
pub fn buttons(app: App) -> AnyView {
    follow_keys(app);
    let button = move |direction, label: &'static str, arrow: &'static str| {
        view! {
            <button
                type="button"
                class="quiet"
                aria-label=label
                title=move || app.next_step(direction).map(|action| format!("{label} {action}"))
                disabled=move || app.next_step(direction).is_none()
                on:click=move |_| app.step(direction)
            >
                <svg viewBox="0 0 16 16" aria-hidden="true">
                    <path d=arrow />
                </svg>
                <span>{label}</span>
            </button>
        }
    };
    let pair = move || {
        view! {
            <div class="buttons history">
                {button(Direction::Undo, "Undo", "M5.5 2.5 2 6l3.5 3.5M2 6h8a3.75 3.75 0 0 1 0 7.5H7")}
                {button(Direction::Redo, "Redo", "M10.5 2.5 14 6l-3.5 3.5M14 6H6a3.75 3.75 0 0 0 0 7.5h3")}
            </div>
        }
        .into_any()
    };
    when(move || [Direction::Undo, Direction::Redo].into_iter().any(|way| app.next_step(way).is_some()), pair)
}

/// While a box holds typing that has not been entered, the keys are the browser's own and act on that text.
fn follow_keys(app: App) {
    let is_typing = StoredValue::new(false);
    window_event_listener(ev::input, move |event| is_typing.set_value(is_on(&event, "input[type=text], textarea")));
    window_event_listener(ev::change, move |_| is_typing.set_value(false));
    window_event_listener(ev::focusout, move |_| is_typing.set_value(false));
    window_event_listener(ev::keydown, move |event| {
        let is_command = (event.ctrl_key() || event.meta_key()) && !event.alt_key();
        if !is_command || is_typing.get_value() || is_on(&event, ".handbook *") {
            return;
        }
        let direction = match (event.key().to_lowercase().as_str(), event.shift_key()) {
            ("z", false) => Direction::Undo,
            ("z", true) | ("y", false) => Direction::Redo,
            _ => return,
        };
        event.prevent_default();
        app.step(direction);
    });
}
