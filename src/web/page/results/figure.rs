//! A figure on a canvas, with values on hover, the table behind it, and its downloads.

use leptos::{html, prelude::*};
use plotters_canvas::CanvasBackend;
use wasm_bindgen::prelude::*;
use web_sys::{Blob, CanvasRenderingContext2d, HtmlCanvasElement, PointerEvent, ResizeObserver};

use super::sheet;
use crate::{
    figures::{self, Hover, Layout, SAVED_WIDTH, Theme, UNITS},
    report::content::Figure,
    web::page::{
        browser::{describe, transfer},
        form::{button, when},
        state::App,
    },
};

/// A saved PNG has 300 dots to the inch.
const PRINT_DENSITY: f64 = 300.0 / 96.0;

fn paint(
    canvas: &HtmlCanvasElement,
    figure: &Figure,
    width: f64,
    density: f64,
    theme: Theme,
) -> Result<Layout, JsValue> {
    canvas.set_width((width * density).round() as u32);
    canvas.set_height((figures::height(figure, width) * density).round() as u32);
    let context: CanvasRenderingContext2d = canvas.get_context("2d")?.ok_or("no canvas")?.unchecked_into();
    context.set_line_join("round");
    context.scale(density / UNITS, density / UNITS)?;
    let mut backend = CanvasBackend::with_canvas_object(canvas.clone()).ok_or("no canvas")?;
    figures::draw(&mut backend, figure, width, theme).map_err(|error| error.to_string().into())
}

fn save_png(app: App, figure: &Figure) -> Result<(), JsValue> {
    let canvas: HtmlCanvasElement = document().create_element("canvas")?.unchecked_into();
    paint(&canvas, figure, SAVED_WIDTH, PRINT_DENSITY, Theme::Light)?;
    let name = untrack(|| app.file_name(&format!("{}.png", figure.id)));
    let save = move |image: Blob| app.report(transfer::download(&name, &image), &format!("Saved {name}"));
    canvas.to_blob(Closure::once_into_js(save).unchecked_ref())
}

/// The element's width, kept up to date as it or the pixel density changes.
fn width_of(frame: NodeRef<html::Div>) -> Memo<(f64, f64)> {
    let size = RwSignal::new((0.0, 1.0));
    let measure = move || {
        let width = frame.try_get_untracked().flatten().map_or(0, |frame| frame.client_width());
        size.try_set((width.into(), window().device_pixel_ratio()));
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

pub fn figure(figure: Memo<Figure>) -> AnyView {
    let app = App::get();
    let (frame, canvas) = (NodeRef::<html::Div>::new(), NodeRef::<html::Canvas>::new());
    let (size, layout, hover, numbers) =
        (width_of(frame), StoredValue::new(None), RwSignal::new(None), RwSignal::new(false));
    Effect::new(move || {
        let ((width, density), theme) = (size.get(), if app.dark.get() { Theme::Dark } else { Theme::Light });
        if let Some(canvas) = canvas.get().filter(|_| width > 0.0) {
            let painted = figure.with(|figure| paint(&canvas, figure, width, density, theme));
            layout.set_value(painted.inspect_err(|error| leptos::logging::error!("{}", describe(error))).ok());
            hover.set(None);
        }
    });
    let point = move |event: PointerEvent| {
        let (x, y) = (event.offset_x().into(), event.offset_y().into());
        hover.set(
            layout.with_value(|layout: &Option<Layout>| figure.with_untracked(|it| layout.as_ref()?.hover(it, x, y))),
        );
    };
    let svg = move || figure.with_untracked(|it| app.save(&format!("{}.svg", it.id), &figures::svg(it, SAVED_WIDTH)));
    let png = move || figure.with_untracked(|it| save_png(app, it).unwrap_or_else(|error| app.report(Err(error), "")));
    let table = Signal::derive(move || figure.with(figures::table));
    let title = move || figure.with(|it| it.title.clone());
    view! {
        <figure
            class:wide=move || figure.with(|it| it.panels.len() > 1)
            data-id=figure.with_untracked(|it| it.id.clone())
        >
            <header>
                <h3>{title}</h3>
                <div class="tools">
                    <button
                        type="button"
                        class="tool"
                        aria-expanded=move || numbers.get().to_string()
                        on:click=move |_| numbers.update(|it| *it = !*it)
                    >
                        "Table"
                    </button>
                    {button("tool", "SVG", svg)}
                    {button("tool", "PNG", png)}
                </div>
            </header>
            <div class="frame" node_ref=frame>
                <canvas
                    node_ref=canvas
                    role="img"
                    aria-label=move || format!("{}. The Table button gives its numbers.", title())
                    on:pointermove=point
                    on:pointerdown=point
                    on:pointerleave=move |event| {
                        if event.pointer_type() == "mouse" {
                            hover.set(None)
                        }
                    }
                />
                {move || hover.get().map(|hover| tooltip(hover, size.get_untracked().0))}
            </div>
            {when(
                move || numbers.get(),
                move || {
                    view! {
                        <div class="numbers">
                            <div class="tools">{sheet::tools(table)}</div>
                            {sheet::table(table)}
                        </div>
                    }
                        .into_any()
                },
            )}
            <figcaption>{move || figure.with(|it| it.caption.clone())}</figcaption>
        </figure>
    }
    .into_any()
}

fn tooltip(hover: Hover, width: f64) -> AnyView {
    let flipped = hover.x > width / 2.0;
    let px = |length: f64| format!("{length}px");
    let line = |line: figures::HoverLine| {
        view! {
            <li>
                <i style:background=line.colour />
                <span>{line.label}</span>
                <b>{line.value}</b>
            </li>
        }
    };
    view! {
        <div
            class="crosshair"
            class:flipped=flipped
            style:left=px(hover.x)
            style:top=px(hover.top)
            style:height=px(hover.bottom - hover.top)
        >
            <div class="tooltip">
                <strong>{hover.title}</strong>
                <ul>{hover.lines.into_iter().map(line).collect_view()}</ul>
            </div>
        </div>
    }
    .into_any()
}
