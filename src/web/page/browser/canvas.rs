//! Canvases, the room that they have, and where the pointer is on one.

use super::window_height;
use leptos::{html, prelude::*};
use wasm_bindgen::prelude::*;
use web_sys::{CanvasRenderingContext2d, Element, HtmlCanvasElement, PointerEvent, ResizeObserver};

/// The room that a canvas has on the screen.
#[derive(Clone, Copy, PartialEq)]
pub struct Room {
    /// In CSS pixels.
    pub width: f64,
    /// The screen's dots for each of those.
    pub density: f64,
    /// The height of the window, in CSS pixels.
    pub window_height: f64,
}

/// A canvas that is not on the page.
pub fn new() -> Result<HtmlCanvasElement, JsValue> {
    document().create_element("canvas").map(JsCast::unchecked_into)
}

/// Gives a canvas a width and a height in dots, which clears it, and gives what draws on it.
pub fn cleared(canvas: &HtmlCanvasElement, [width, height]: [f64; 2]) -> Result<CanvasRenderingContext2d, JsValue> {
    canvas.set_width(width as u32);
    canvas.set_height(height as u32);
    Ok(canvas.get_context("2d")?.ok_or("no canvas")?.unchecked_into())
}

/// How far the pointer is from its element's left and top, both as shares of that element's width.
pub fn share_across(event: &PointerEvent) -> [f64; 2] {
    // The bindings' own `client_x` drops the fraction of a pixel.
    let exact = |name: &str| js_sys::Reflect::get(event, &name.into()).ok().and_then(|it| it.as_f64()).unwrap_or(0.0);
    let frame = event_target::<Element>(event).get_bounding_client_rect();
    [exact("clientX") - frame.left(), exact("clientY") - frame.top()].map(|pixels| pixels / frame.width())
}

/// The room in an element, kept up to date as its width or the pixel density changes.
pub fn room_in(frame: NodeRef<html::Div>) -> Memo<Room> {
    let size = RwSignal::new(Room { width: 0.0, density: 1.0, window_height: 0.0 });
    let measure = move || {
        let width = frame.try_get_untracked().flatten().map_or(0, |frame| frame.client_width());
        size.try_set(Room {
            width: width.into(),
            density: window().device_pixel_ratio(),
            window_height: window_height(),
        });
    };
    // Drawing changes the element's height, which must not happen while the browser is reporting sizes.
    let resized = Closure::<dyn Fn()>::new(move || request_animation_frame(measure)).into_js_value();
    let observer = StoredValue::new_local(ResizeObserver::new(resized.unchecked_ref()).ok());
    Effect::new(move || {
        if let (Some(frame), Some(observer)) = (frame.get(), observer.get_value()) {
            observer.observe(&frame);
            measure();
        }
    });
    let zoomed = window_event_listener(leptos::ev::resize, move |_| measure());
    on_cleanup(move || {
        zoomed.remove();
        observer.try_get_value().flatten().inspect(ResizeObserver::disconnect);
    });
    Memo::new(move |_| size.get())
}
