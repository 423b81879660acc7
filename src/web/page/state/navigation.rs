//! The browser's Back and Forward. Each screen that the user goes to gets an entry in the browser's history, which also
//! records the open tab, so that a reload can return to it.

use js_sys::{Date, Object, Reflect};
use leptos::{ev, prelude::*};
use serde::{Deserialize, Serialize};
use wasm_bindgen::JsValue;

use super::{App, Screen, Tab};
use crate::json;

/// The field of an entry's state that holds its [`Place`]. The manual has a field of its own.
const FIELD: &str = "place";

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Place {
    screen: Screen,
    pub tab: Tab,
    /// When the user last followed a link to an analysis. Entries that agree on it differ only in their screen.
    visit: f64,
}

pub(super) fn entry_state() -> JsValue {
    window().history().and_then(|history| history.state()).unwrap_or(JsValue::NULL)
}

impl Place {
    /// That of the present entry, unless it was reached by an address.
    pub fn current() -> Option<Self> {
        json::read(&Reflect::get(&entry_state(), &FIELD.into()).ok()?.as_string()?).ok()
    }

    fn record(self, is_new: bool) -> Result<(), JsValue> {
        let state = if is_new { Object::new() } else { Object::assign(&Object::new(), &entry_state().into()) };
        Reflect::set(&state, &FIELD.into(), &json::write(&self).into())?;
        let history = window().history()?;
        if is_new { history.push_state(&state, "") } else { history.replace_state(&state, "") }
    }
}

impl App {
    /// Keeps the history in step with the screen once the page `has_started`, and the screen in step with the history.
    /// An address that the user goes to is given to `follow_address`, which tells whether it is a link to an analysis.
    pub(super) fn follow_history(self, has_started: RwSignal<bool>, follow_address: impl Fn() -> bool + 'static) {
        let visit = StoredValue::new(Place::current().map_or_else(Date::now, |place| place.visit));
        let own = move || Place::current().filter(|place| place.visit == visit.get_value());
        Effect::new(move |had_started: Option<bool>| {
            let place = Place { screen: self.screen.get(), tab: self.tab.get(), visit: visit.get_value() };
            if has_started.get() {
                // A browser may refuse, and Back then leaves the page as it does on any other.
                let _ =
                    place.record(had_started == Some(true) && own().is_some_and(|last| last.screen != place.screen));
            }
            has_started.get()
        });
        window_event_listener(ev::popstate, move |_| {
            if let Some(place) = own() {
                self.screen.set(place.screen);
                // The page wrote this address itself, so it can be read.
                let _ = self.take_settings_of(&window().location().hash().unwrap_or_default());
            }
        });
        window_event_listener(ev::hashchange, move |_| {
            if own().is_none() {
                let earlier = Place::current().inspect(|place| self.screen.set(place.screen));
                if follow_address() || earlier.is_some() {
                    visit.set_value(earlier.map_or_else(Date::now, |place| place.visit));
                }
            }
        });
    }
}
