//! The picture on the screen, with its magnifier.

use leptos::{html, prelude::*};
use web_sys::{KeyboardEvent, PointerEvent};

use super::{
    editor::{Editor, Tool},
    hand::{ERASER, Hand},
    paint::{View, paint},
    picture::Picture,
};
use crate::web::{
    page::browser::canvas::{self, Room},
    protocol::Pixel,
};

/// The share of the window's height that the picture may take, in per cent.
const HEIGHT: f64 = 68.0;

const MAGNIFICATION: f64 = 5.0;

/// The magnifier is this many CSS pixels wide, unless that is more than the next share of the picture.
const MAGNIFIER: f64 = 176.0;
const MOST_COVERED: f64 = 0.35;

const KEYS: &str = "In the picture, the arrow keys move the crosshair (further with Shift), and Enter clicks. Page Up \
                    and Page Down select a point. The arrow keys then move that point, Delete removes it, and Escape \
                    deselects it.";

pub fn stage(editor: Editor) -> AnyView {
    let (frame, whole, magnifier) = (NodeRef::new(), NodeRef::<html::Canvas>::new(), NodeRef::<html::Canvas>::new());
    let room = canvas::room_in(frame);
    let size = Memo::new(move |_| editor.picture.with(|picture| picture.as_ref().map_or([1.0; 2], Picture::size)));
    let scale = Signal::derive(move || room.get().width / size.get()[0]);
    let hand = Hand::new(editor, scale);
    let magnifier_width = move || MAGNIFIER.min(MOST_COVERED * room.get().width);
    Effect::new(move || {
        let Room { width, density, .. } = room.get();
        let (Some(whole), Some(magnifier), Some(picture)) = (whole.get(), magnifier.get(), editor.picture.get()) else {
            return;
        };
        let (scale, cursor) = (scale.get(), hand.cursor.get());
        let eraser = (editor.tool.get() == Tool::Erase).then_some(ERASER / scale);
        let crosshair = cursor.filter(|_| hand.by_keyboard.get() || eraser.is_some());
        let size = [width, picture.size()[1] * scale];
        let view = View { size, density, corner: [0.0; 2], scale, crosshair, chosen: hand.chosen(), eraser };
        // A canvas that cannot be painted, as before it has any room, is painted at the next change.
        let _ = paint(&whole, &picture.canvas, editor, &view);
        if let Some(cursor) = cursor {
            let (side, scale) = (magnifier_width(), MAGNIFICATION * scale);
            let corner = cursor.map(|part| part - 0.5 * side / scale);
            let view = View { size: [side; 2], corner, scale, crosshair: Some(cursor), ..view };
            let _ = paint(&magnifier, &picture.canvas, editor, &view);
        }
    });
    let place_of = move |event: &PointerEvent| -> Pixel {
        hand.by_keyboard.set(false);
        canvas::share_across(event).map(|share| share * size.get()[0])
    };
    let press = move |event: PointerEvent| {
        if event.button() == 0 {
            // Without the capture, a drag only ends at the picture's edge.
            let _ = event_target::<web_sys::Element>(&event).set_pointer_capture(event.pointer_id());
            hand.press(place_of(&event));
        }
    };
    let key = move |event: KeyboardEvent| {
        let is_plain = !(event.ctrl_key() || event.meta_key() || event.alt_key());
        if is_plain && hand.key(&event.key(), event.shift_key(), size.get()) {
            event.prevent_default();
        }
    };
    // The magnifier keeps out of the cursor's way.
    let is_on_the_left = move || {
        let [width, height] = size.get();
        hand.cursor.get().is_some_and(|[x, y]| x > 0.6 * width && y < 0.5 * height)
    };
    view! {
        <div class="stage" node_ref=frame style:max-width=move || format!("{}vh", HEIGHT * size.get()[0] / size.get()[1])>
            <canvas
                node_ref=whole
                tabindex="0"
                role="application"
                aria-label="The picture"
                on:pointerdown=press
                on:pointermove=move |event| hand.move_to(place_of(&event))
                on:pointerup=move |event| hand.release(Some(place_of(&event)))
                on:pointercancel=move |_| hand.release(None)
                on:pointerleave=move |_| _ = hand.cursor.try_set(None)
                on:blur=move |_| _ = hand.cursor.try_set(None)
                on:keydown=key
            />
            <canvas
                node_ref=magnifier
                class="magnifier"
                class:left=is_on_the_left
                aria-hidden="true"
                hidden=move || hand.cursor.get().is_none()
                style:width=move || format!("{}px", magnifier_width())
            />
        </div>
        <p class="note">{KEYS}</p>
    }
    .into_any()
}
