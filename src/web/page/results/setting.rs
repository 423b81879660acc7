//! Leading from a message to the control that it is about.

use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlElement};

use crate::web::page::{
    browser::{focus, window_height},
    form::{button, when},
    state::App,
};

/// A button that shows a setting among the numbered steps, if it is there. It is for a screen that hides those steps.
pub fn button_to(app: App, path: &str) -> AnyView {
    let (path, is_there) = (StoredValue::new(path.to_owned()), RwSignal::new(false));
    let control = move || control_of(&path.try_get_value()?);
    request_animation_frame(move || _ = is_there.try_set(control().is_some()));
    let go = move || {
        app.shows_settings.set(true);
        request_animation_frame(move || {
            control().inspect(reveal);
            focus(control().map(JsCast::unchecked_into::<HtmlElement>));
        });
    };
    when(move || is_there.get(), move || button("to-setting", "Go to the setting", go))
}

/// The control of a setting, or else the first of the nearest group of settings that holds it.
fn control_of(path: &str) -> Option<Element> {
    let find = |test: &str| document().query_selector(&format!(".steps [name{test}{path:?}]")).ok().flatten();
    find("=").or_else(|| find("^=")).or_else(|| control_of(path.rsplit_once('.')?.0))
}

/// Reveals the control that is marked as at fault.
pub fn reveal_fault() {
    document().query_selector("[aria-invalid=true]").ok().flatten().inspect(reveal);
}

/// Unfolds whatever hides a control, and scrolls to it if it is out of sight.
fn reveal(control: &Element) {
    while let Ok(Some(fold)) = control.closest("details:not([open])") {
        if fold.set_attribute("open", "").is_err() {
            break;
        }
    }
    let frame = control.get_bounding_client_rect();
    if frame.top() < 0.0 || frame.bottom() > window_height() {
        control.scroll_into_view_with_bool(false);
    }
}
