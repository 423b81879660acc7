//! A figure, with values on hover, the table behind it, its editor and its downloads.

use leptos::{html, prelude::*, task::spawn_local};
use web_sys::PointerEvent;

use super::{
    canvas::{as_png, paint},
    figure_editor::editor,
    sheet,
};
use crate::{
    figures::{self, Drawing, Hover, Layout, Theme, png},
    report::content::Figure,
    web::page::{
        browser::{canvas::room_in, describe, transfer},
        form::{button, when},
        state::App,
    },
};

/// A figure with a width of its own is shown at most this many times as large, and smaller if it must be to fit.
const MOST_ZOOM: f64 = 1.4;

/// The room that the window keeps for the bars, the controls and the answer above a figure, in CSS pixels.
const ABOVE_FIGURE: f64 = 340.0;

async fn save_png(app: App, drawing: Drawing, room: f64) {
    let name = app.file_name(&format!("{}.png", drawing.figure.id));
    let mut news = format!("Saved {name}");
    let saved = as_png(&drawing, room).await.and_then(|(bytes, resolution)| {
        if resolution.round() < png::DOTS_TO_THE_INCH {
            news += &format!(
                ", with only {} dots to the inch as it is so large. The SVG has no limit.",
                resolution.round()
            );
        }
        transfer::download_bytes(&name, &bytes)
    });
    app.report(saved, &news);
}

fn toggle(label: &'static str, open: RwSignal<bool>) -> AnyView {
    view! {
        <button
            type="button"
            class="tool"
            aria-expanded=move || open.get().to_string()
            on:click=move |_| open.update(|open| *open = !*open)
        >
            {label}
        </button>
    }
    .into_any()
}

pub fn figure(original: Memo<Figure>) -> AnyView {
    let app = App::get();
    let (frame, canvas) = (NodeRef::<html::Div>::new(), NodeRef::<html::Canvas>::new());
    let room = room_in(frame);
    let drawing = Memo::new(move |_| {
        let drawing = original.with(|figure| app.draft.with(|draft| Drawing::new(figure, &draft.figures)));
        drawing.within_height(room.get().window_height - ABOVE_FIGURE)
    });
    let size = move || drawing.with(|drawing| drawing.size(room.get().width));
    let zoom = move || {
        let [width, _] = size();
        (room.get().width / width).min(MOST_ZOOM)
    };
    let (layout, hover) = (StoredValue::new(None), RwSignal::new(None));
    let (numbers, editing) = (RwSignal::new(false), RwSignal::new(false));
    Effect::new(move || {
        let room = room.get();
        let Some(canvas) = canvas.get().filter(|_| room.width > 0.0) else { return };
        let [width, _] = size();
        canvas.style(("width", format!("{}px", width * zoom())));
        let painted = drawing.with(|drawing| {
            let theme = if app.dark.get() && !drawing.is_for_print() { Theme::Dark } else { Theme::Light };
            paint(&canvas, drawing, room.width, room.density * zoom(), theme)
        });
        layout.set_value(painted.inspect_err(|error| leptos::logging::error!("{}", describe(error))).ok());
        hover.set(None);
    });
    let point = move |event: PointerEvent| {
        let [x, y] = [event.offset_x(), event.offset_y()].map(|offset| f64::from(offset) / untrack(zoom));
        let found = |layout: &Option<Layout>| drawing.with_untracked(|it| layout.as_ref()?.hover(&it.figure, x, y));
        hover.set(layout.with_value(found));
    };
    let saved = move || drawing.get().saved_from(room.get().width);
    let svg = move || untrack(|| app.save(&format!("{}.svg", saved().figure.id), &saved().svg(room.get().width)));
    let png = move || untrack(|| spawn_local(save_png(app, saved(), room.get().width)));
    let table = Signal::derive(move || drawing.with(|drawing| figures::table(&drawing.figure)));
    let title = move || drawing.with(|drawing| drawing.figure.title.clone());
    let millimetres = Signal::derive(move || size().map(|pixels| saved().millimetres(pixels)));
    view! {
        <figure
            class:wide=move || original.with(|it| it.panels.len() > 1)
            data-id=original.with_untracked(|it| it.id.clone())
        >
            <header>
                <h3>{title}</h3>
                <div class="tools">
                    {vec![toggle("Edit", editing), toggle("Table", numbers), button("tool", "SVG", svg), button("tool", "PNG", png)]}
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
                {move || hover.get().map(|hover| tooltip(hover, room.get_untracked().width, untrack(zoom)))}
            </div>
            {when(move || editing.get(), move || editor(app, original, millimetres))}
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
            <figcaption>{move || drawing.with(|drawing| drawing.figure.caption.clone())}</figcaption>
        </figure>
    }
    .into_any()
}

fn tooltip(hover: Hover, width: f64, zoom: f64) -> AnyView {
    let flipped = hover.x * zoom > width / 2.0;
    let px = |length: f64| format!("{}px", length * zoom);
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
