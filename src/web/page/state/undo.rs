//! Undo and Redo in the page: taking the step, and going to where it can be seen.

use leptos::prelude::*;

use super::{App, Screen};
use crate::{document::History, json};

/// Which way to go through the history.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Undo,
    Redo,
}

impl App {
    /// What a step would take back or do again, if there is one.
    pub fn next_step(self, direction: Direction) -> Option<String> {
        let next = if direction == Direction::Undo { History::next_undo } else { History::next_redo };
        self.history.with(|history| next(history).map(str::to_owned))
    }

    pub fn step(self, direction: Direction) {
        // Text that could not be taken is the last thing that the user did, though it changed no setting.
        let was_mistyped = self.mistyped.try_update(std::mem::take).is_some_and(|boxes| !boxes.is_empty());
        if was_mistyped && direction == Direction::Undo {
            return;
        }
        let Some(action) = untrack(|| self.next_step(direction)) else { return };
        let (id, figure) = (self.id.get_untracked(), self.figure.get_untracked());
        self.opening.stop();
        if direction == Direction::Undo && untrack(|| self.would_undo_batch()) {
            self.end_batch();
        }
        self.history.update(if direction == Direction::Undo { History::undo } else { History::redo });
        // Work that was undone only on the way back to an earlier document stays among the recent analyses.
        let redone = self.history.with_untracked(|history| history.redone(id).filter(|_| history.id() != id).cloned());
        if let Some(document) = redone.filter(|_| direction == Direction::Undo) {
            self.store(id, &document, json::write(&document));
        }
        let has_figure = self.document.with_untracked(|it| it.figure.is_some());
        if id == self.id.get_untracked() {
            self.screen.set(if figure == self.figure.get_untracked() { self.home() } else { Screen::Figure });
            self.choose_tab(self.tab.get_untracked());
        } else if !has_figure || self.screen.get_untracked() != Screen::Figure {
            self.arrive();
        }
        self.tell(format!("{} {action}.", if direction == Direction::Undo { "Undid" } else { "Redid" }));
    }
}
