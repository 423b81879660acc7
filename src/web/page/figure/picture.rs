//! A picture's file as pixels, by the browser's own decoders.

use js_sys::{Array, Reflect, Uint8Array, Uint8ClampedArray};
use leptos::prelude::window;
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::JsFuture;
use web_sys::{HtmlCanvasElement, ImageBitmap};

use crate::{
    diagnostics::{Error, Result},
    web::page::{
        browser::{self, canvas},
        pool::Content,
        state::Loaded,
    },
};

/// The most that every browser's canvas holds.
const MOST_PIXELS: f64 = 4096.0 * 4096.0;

/// A picture on white, at its own size if a canvas can hold that.
#[derive(Clone)]
pub struct Picture {
    pub source: Loaded,
    pub canvas: HtmlCanvasElement,
    /// Its red, green, blue and opacity, row after row.
    pub pixels: Content,
}

impl Picture {
    pub async fn decode(source: Loaded) -> Result<Self> {
        let name = &source.file.name;
        let image = bitmap(&source).await.map_err(|_| {
            let message =
                format!("{name} could not be read as a picture. Save it as PNG or JPEG, or take a screenshot of it.");
            Error::new("unreadable_file", message)
        })?;
        let (canvas, pixels) = on_white(&image).map_err(|_| {
            Error::new("too_large", format!("{name} is too large for this browser. Crop it to the figure."))
        })?;
        Ok(Self { source, canvas, pixels: Content::new(pixels) })
    }

    /// Its width and height, in its own pixels.
    pub fn size(&self) -> [f64; 2] {
        [self.canvas.width(), self.canvas.height()].map(f64::from)
    }
}

async fn bitmap(file: &Loaded) -> Result<ImageBitmap, JsValue> {
    let blob = browser::blob(&Array::of1(&file.content.bytes), "")?;
    JsFuture::from(window().create_image_bitmap_with_blob(&blob)?).await.map(JsCast::unchecked_into)
}

fn on_white(image: &ImageBitmap) -> Result<(HtmlCanvasElement, Uint8Array), JsValue> {
    let [width, height] = [image.width(), image.height()].map(f64::from);
    let scale = (MOST_PIXELS / (width * height)).sqrt().min(1.0);
    let [width, height] = [width, height].map(|side| (side * scale).floor().max(1.0));
    let canvas = canvas::new()?;
    let context = canvas::cleared(&canvas, [width, height])?;
    context.set_fill_style_str("#fff");
    context.fill_rect(0.0, 0.0, width, height);
    context.draw_image_with_image_bitmap_and_dw_and_dh(image, 0.0, 0.0, width, height)?;
    // Read this way, the pixels stay outside the page's own memory.
    let pixels = Reflect::get(&context.get_image_data(0.0, 0.0, width, height)?.into(), &"data".into())?;
    Ok((canvas, Uint8Array::new(&pixels.unchecked_into::<Uint8ClampedArray>().buffer())))
}
