//! What the pointer and the keyboard do in the picture.

use leptos::prelude::*;

use super::editor::{Editor, Tool, mark_mut};
use crate::{
    document::Gesture,
    reconstruction::Arm,
    web::{page::state::gesture, protocol::Pixel},
};

/// How near a point is taken hold of, and how far the eraser reaches, in CSS pixels.
const GRIP: f64 = 6.0;
pub const ERASER: f64 = 12.0;

/// The pixels that an arrow key moves by with Shift.
const LONG_MOVE: f64 = 20.0;

fn distance(one: Pixel, other: Pixel) -> f64 {
    (one[0] - other[0]).hypot(one[1] - other[1])
}

/// One of the active arm's points.
#[derive(Clone, Copy)]
struct Point {
    index: usize,
    pixel: Pixel,
}

#[derive(Clone, Copy, PartialEq)]
enum Drag {
    None,
    /// The button is down, and nothing has changed yet.
    Pressed,
    /// It has changed the arm's points, which is one step of history however long it goes on.
    Changing(Option<Gesture>),
}

/// The pointer or the keyboard's crosshair, and what it holds.
#[derive(Clone, Copy)]
pub struct Hand {
    editor: Editor,
    /// CSS pixels to one of the picture's.
    scale: Signal<f64>,
    pub cursor: RwSignal<Option<Pixel>>,
    pub by_keyboard: RwSignal<bool>,
    held: RwSignal<Option<Point>>,
    drag: StoredValue<Drag>,
}

impl Hand {
    pub fn new(editor: Editor, scale: Signal<f64>) -> Self {
        let (cursor, by_keyboard, held) = Default::default();
        Self { editor, scale, cursor, by_keyboard, held, drag: StoredValue::new(Drag::None) }
    }

    fn pixels(self) -> Vec<Pixel> {
        self.editor.read_arm(self.editor.active.get(), |arm| arm.pixels.clone())
    }

    /// Changes the active arm, as part of the drag.
    fn alter(self, edit: impl FnOnce(&mut Arm)) {
        let gesture = if let Drag::Changing(own) = self.drag.get_value() { own } else { gesture() };
        self.drag.set_value(Drag::Changing(gesture));
        self.editor.change_arm(self.editor.active.get(), gesture, edit);
    }

    /// The point that is dragged or that the keyboard has chosen, for as long as it is there to be moved.
    fn held(self) -> Option<Point> {
        let point = self.held.get().filter(|_| self.editor.tool.get() == Tool::Edit)?;
        (self.pixels().get(point.index) == Some(&point.pixel)).then_some(point)
    }

    pub fn chosen(self) -> Option<Pixel> {
        self.held().map(|point| point.pixel)
    }

    fn hold(self, index: Option<usize>) {
        self.held.set(index.and_then(|index| Some(Point { index, pixel: *self.pixels().get(index)? })));
    }

    pub fn press(self, place: Pixel) {
        self.drag.set_value(Drag::Pressed);
        self.cursor.set(Some(place));
        self.held.set(None);
        if self.editor.tool.get() == Tool::Edit {
            let pixels = self.pixels();
            let gap = |index: &usize| distance(pixels[*index], place);
            let within_grip = (0..pixels.len()).filter(|index| gap(index) < GRIP / self.scale.get());
            let nearest = within_grip.min_by(|a, b| gap(a).total_cmp(&gap(b)));
            if nearest.is_none() {
                self.alter(|arm| {
                    arm.pixels.push(place);
                    arm.points.clear();
                });
            }
            self.hold(nearest.or(Some(pixels.len())));
        }
        self.move_to(place);
    }

    pub fn move_to(self, place: Pixel) {
        let has_moved = self.cursor.get().is_some_and(|before| before != place);
        self.cursor.set(Some(place));
        if self.drag.get_value() == Drag::None {
            return;
        }
        let is_under_eraser = |pixel: &Pixel| distance(*pixel, place) <= ERASER / self.scale.get();
        if let Some(Point { index, .. }) = self.held().filter(|_| has_moved) {
            self.alter(|arm| arm.pixels[index] = place);
            self.hold(Some(index));
        } else if self.editor.tool.get() == Tool::Erase && self.pixels().iter().any(is_under_eraser) {
            self.alter(|arm| arm.pixels.retain(|pixel| !is_under_eraser(pixel)));
        }
    }

    /// A mark or a click counts where the button is let go, so that it can be aimed in the magnifier.
    pub fn release(self, place: Option<Pixel>) {
        let (editor, drag) = (self.editor, self.drag.get_value());
        match (drag, editor.tool.get(), place) {
            (Drag::Changing(_), ..) => {
                let chosen = self.chosen();
                self.alter(|arm| arm.pixels.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]))));
                self.hold(self.pixels().iter().position(|pixel| Some(*pixel) == chosen));
            }
            (Drag::Pressed, Tool::Trace, Some(place)) => editor.attempt(editor.trace(editor.active.get(), place, None)),
            (Drag::Pressed, Tool::Mark(index), Some(place)) => {
                editor.change(|tracing| mark_mut(tracing, index).pixel = Some(place));
                editor.next_tool(Tool::Trace);
            }
            _ => {}
        }
        self.drag.set_value(Drag::None);
    }

    /// Acts on a key in a picture of this size, and tells whether the key is one of the picture's.
    pub fn key(self, key: &str, with_shift: bool, [width, height]: [f64; 2]) -> bool {
        let (editor, held) = (self.editor, self.held());
        let [x, y] = self.chosen().or(self.cursor.get()).unwrap_or([width / 2.0, height / 2.0]);
        let shift = |across: f64, down: f64| {
            let length = if with_shift { LONG_MOVE } else { 1.0 };
            let place = [(x + across * length).clamp(0.0, width), (y + down * length).clamp(0.0, height)];
            self.cursor.set(Some(place));
            if let Some(Point { index, .. }) = held {
                editor.change_arm(editor.active.get(), None, |arm| arm.pixels[index] = place);
                self.hold(Some(index));
            }
        };
        match (key, held) {
            ("ArrowLeft", _) => shift(-1.0, 0.0),
            ("ArrowRight", _) => shift(1.0, 0.0),
            ("ArrowUp", _) => shift(0.0, -1.0),
            ("ArrowDown", _) => shift(0.0, 1.0),
            ("Enter" | " ", _) => {
                self.press([x, y]);
                self.release(Some([x, y]));
            }
            ("PageUp" | "PageDown", _) if !self.pixels().is_empty() => self.choose_next(key == "PageDown", x),
            ("Delete" | "Backspace", Some(Point { index, .. })) => {
                editor.change_arm(editor.active.get(), None, |arm| _ = arm.pixels.remove(index));
            }
            ("Escape", _) => self.held.set(None),
            _ => return false,
        }
        self.by_keyboard.set(true);
        true
    }

    /// Takes hold of the point after or before the one that is held, or else of the first from `x` on.
    fn choose_next(self, forward: bool, x: f64) {
        let pixels = self.pixels();
        let index = match self.held() {
            Some(Point { index, .. }) => (index + if forward { 1 } else { pixels.len() - 1 }) % pixels.len(),
            None => pixels.iter().position(|[own, _]| *own >= x).unwrap_or(pixels.len() - 1),
        };
        self.hold(Some(index));
        self.cursor.set(Some(pixels[index]));
        self.editor.take_up(Tool::Edit);
    }
}
