//! The Leptos app.

mod api;
mod browser;
mod figure;
mod form;
mod guide;
mod pool;
mod recent;
mod results;
mod shell;
mod start;
mod state;
mod steps;
mod teaching;
mod undo;

/// Shows the page.
pub fn start() {
    console_error_panic_hook::set_once();
    if let Some(notice) = leptos::prelude::document().get_element_by_id("loading") {
        notice.remove();
    }
    leptos::mount::mount_to_body(shell::shell);
    pool::prepare();
}
