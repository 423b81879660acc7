//! Undo and Redo: the documents before and after the present one.

use std::mem::{replace, take};

use super::{Action, Document};

/// The most steps that can be undone.
const MOST_STEPS: usize = 200;

/// Tells the versions of one document from those of another, for as long as the page is open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct DocumentId(u32);

/// Joins actions into one step, as for a drag or the fits of a batch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gesture(pub u32);

#[derive(Clone, Debug, Default)]
struct Version {
    id: DocumentId,
    document: Document,
}

/// A version, and the action that lies between it and the present.
#[derive(Clone, Debug)]
struct Step {
    version: Version,
    action: String,
    gesture: Option<Gesture>,
}

impl Step {
    fn is_of(&self, gesture: Option<Gesture>) -> bool {
        gesture.is_some() && gesture == self.gesture
    }
}

/// The present document, with the steps that can be undone and done again. The nearest step is last in each list.
#[derive(Clone, Debug, Default)]
pub struct History {
    past: Vec<Step>,
    present: Version,
    future: Vec<Step>,
    documents_opened: u32,
}

impl History {
    pub fn present(&self) -> &Document {
        &self.present.document
    }

    pub fn id(&self) -> DocumentId {
        self.present.id
    }

    /// Applies an action to the present document. One that changes nothing leaves no step.
    pub fn apply(&mut self, action: Action, gesture: Option<Gesture>) {
        let (description, opens) = (action.description(self.present()), matches!(action, Action::Open(_)));
        let document = self.present().clone().after(action);
        if document == *self.present() {
            return;
        }
        self.documents_opened += u32::from(opens);
        let id = if opens { DocumentId(self.documents_opened) } else { self.id() };
        let before = replace(&mut self.present, Version { id, document });
        let Some(action) = description else { return };
        if !self.would_undo(gesture) {
            self.past.push(Step { version: before, action, gesture });
            self.past.drain(..self.past.len().saturating_sub(MOST_STEPS));
        }
        self.future.clear();
    }

    /// Applies an action that was begun on some document, and gives that document as it now is. If its gesture has
    /// a step already, it joins that step, whatever has been done since. Otherwise, if the user has left the document,
    /// it goes to the version that Undo or Redo would reach first.
    pub fn apply_to(&mut self, id: DocumentId, action: Action, gesture: Option<Gesture>) -> Option<&Document> {
        let change = |version: &mut Version| version.document = take(&mut version.document).after(action.clone());
        if let Some(own) = self.past.iter().position(|step| step.is_of(gesture)) {
            let later = self.past[own + 1..].iter_mut().chain(&mut self.future).map(|step| &mut step.version);
            later.chain([&mut self.present]).filter(|version| version.id == id).for_each(change);
        } else if id == self.id() {
            self.apply(action, gesture);
        } else {
            let steps = self.past.iter_mut().rev().chain(self.future.iter_mut().rev());
            change(steps.map(|step| &mut step.version).find(|version| version.id == id)?);
        }
        self.nearest_first().find(|version| version.id == id).map(|version| &version.document)
    }

    /// Whether Undo would take back the step of a gesture.
    pub fn would_undo(&self, gesture: Option<Gesture>) -> bool {
        self.past.last().is_some_and(|step| step.is_of(gesture))
    }

    /// A document as it would be if every step that was undone were done again.
    pub fn redone(&self, id: DocumentId) -> Option<&Document> {
        self.future.iter().find(|step| step.version.id == id).map(|step| &step.version.document)
    }

    /// What Undo would take back.
    pub fn next_undo(&self) -> Option<&str> {
        self.past.last().map(|step| step.action.as_str())
    }

    /// What Redo would do again.
    pub fn next_redo(&self) -> Option<&str> {
        self.future.last().map(|step| step.action.as_str())
    }

    pub fn undo(&mut self) {
        step(&mut self.past, &mut self.present, &mut self.future);
    }

    pub fn redo(&mut self) {
        step(&mut self.future, &mut self.present, &mut self.past);
    }

    /// Whether nothing has been done to the present document since it was opened.
    pub fn is_untouched(&self) -> bool {
        self.past.last().is_none_or(|step| step.version.id != self.id())
    }

    /// Says that the document which has just been opened is one that was open before.
    pub fn continue_as(&mut self, id: DocumentId) {
        self.present.id = id;
    }

    /// Makes the present the first step, as it is after the page has loaded.
    pub fn start_here(&mut self) {
        self.past.clear();
    }

    /// Removes every version of a document. If it is the present one, the one before it takes its place, or an empty one.
    pub fn forget(&mut self, id: DocumentId) {
        while id == self.id() && !self.past.is_empty() {
            self.undo();
        }
        if id == self.id() {
            self.documents_opened += 1;
            self.present = Version { id: DocumentId(self.documents_opened), document: Document::default() };
        }
        self.future.retain(|step| step.version.id != id);
        for step in take(&mut self.past) {
            if step.version.id != id {
                self.past.push(step);
            } else if let Some(before) = self.past.last_mut() {
                // The step that opened it now leads to the document that came after it.
                (before.action, before.gesture) = (step.action, step.gesture);
            }
        }
    }

    /// The present, then the past and then the future, each from the nearest.
    fn nearest_first(&self) -> impl Iterator<Item = &Version> {
        let steps = self.past.iter().rev().chain(self.future.iter().rev());
        [&self.present].into_iter().chain(steps.map(|step| &step.version))
    }

    /// The present document and those that were open before it, each as it was left.
    pub fn documents_so_far(&self) -> Vec<Document> {
        let mut versions: Vec<_> = self.nearest_first().take(1 + self.past.len()).collect();
        versions.dedup_by_key(|version| version.id);
        versions.into_iter().map(|version| version.document.clone()).collect()
    }

    /// Every version, the nearest first.
    pub fn versions(&self) -> impl Iterator<Item = &Document> {
        self.nearest_first().map(|version| &version.document)
    }
}

fn step(from: &mut Vec<Step>, present: &mut Version, to: &mut Vec<Step>) {
    if let Some(step) = from.pop() {
        to.push(Step { version: replace(present, step.version), ..step });
    }
}
