//! Painting a figure on a canvas, for the screen and for a PNG.

use js_sys::{Promise, Uint8Array};
use leptos::{html, prelude::*};
use plotters_canvas::CanvasBackend;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Blob, CanvasRenderingContext2d, HtmlCanvasElement, ResizeObserver};

use crate::figures::{Drawing, Layout, Theme, UNITS, png};

/// The room that a figure has on the screen.
#[derive(Clone, Copy, PartialEq)]
pub struct Room {
    /// In CSS pixels.
    pub width: f64,
    /// The screen's dots for each of those.
    pub density: f64,
}

/// Paints with as many dots to each of the figure's pixels as are `wanted`, or as a canvas can hold.
pub fn paint(
    canvas: &HtmlCanvasElement,
    drawing: &Drawing,
    room: f64,
    wanted: f64,
    theme: Theme,
) -> Result<Layout, JsValue> {
    let size = drawing.size(room);
    let density = png::density(size, wanted);
    let [width, height] = size.map(|pixels| (pixels * density).round() as u32);
    canvas.set_width(width);
    canvas.set_height(height);
    let context: CanvasRenderingContext2d = canvas.get_context("2d")?.ok_or("no canvas")?.unchecked_into();
    context.set_line_join("round");
    context.scale(density / UNITS, density / UNITS)?;
    let mut backend = CanvasBackend::with_canvas_object(canvas.clone()).ok_or("no canvas")?;
    drawing.draw(&mut backend, room, theme).map_err(|error| error.to_string().into())
}

/// The figure as a PNG, and its dots to the inch.
pub async fn as_png(drawing: &Drawing, room: f64) -> Result<(Vec<u8>, f64), JsValue> {
    let canvas: HtmlCanvasElement = document().create_element("canvas")?.unchecked_into();
    let density = png::density(drawing.size(room), png::DOTS_TO_THE_INCH / drawing.pixels_to_the_inch());
    paint(&canvas, drawing, room, density, Theme::Light)?;
    let mut asked = Ok(());
    let encoded = Promise::new(&mut |resolve, _| asked = canvas.to_blob(&resolve));
    asked?;
    let image: Blob = JsFuture::from(encoded).await?.dyn_into().map_err(|_| "It could not make so large a picture")?;
    let bytes = Uint8Array::new(&JsFuture::from(image.array_buffer()).await?).to_vec();
    let resolution = density * drawing.pixels_to_the_inch();
    Ok((png::with_resolution(&bytes, resolution).ok_or("It made no PNG")?, resolution))
}

/// The room in an element, kept up to date as its width or the pixel density changes.
pub fn room_in(frame: NodeRef<html::Div>) -> Memo<Room> {
    let size = RwSignal::new(Room { width: 0.0, density: 1.0 });
    let measure = move || {
        let width = frame.try_get_untracked().flatten().map_or(0, |frame| frame.client_width());
        size.try_set(Room { width: width.into(), density: window().device_pixel_ratio() });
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
