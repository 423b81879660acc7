//! Undo and Redo: the documents before and after the present one.

use super::{Action, Document};

/// The most steps that can be undone.
const MOST_STEPS: usize = 200;

/// Tells the versions of one document from those of another, for as long as the page is open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct DocumentId(u32);

/// Joins actions that follow each other into one step, as for a drag or the fits of a batch.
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
}

/// The present document, with the steps that can be undone and done again. The nearest step is last in each list.
#[derive(Clone, Debug, Default)]
pub struct History {
    past: Vec<Step>,
    present: Version,
    future: Vec<Step>,
    /// The gesture that made the last step, while more may be added to it.
    gesture: Option<Gesture>,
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
        let before = std::mem::replace(&mut self.present, Version { id, document });
        let Some(action) = description else { return };
        if gesture.is_none() || gesture != self.gesture {
            self.past.push(Step { version: before, action });
            self.past.drain(..self.past.len().saturating_sub(MOST_STEPS));
        }
        self.future.clear();
        self.gesture = gesture;
    }

    /// Applies an action that was begun on some document, and gives that document as it now is. If the user has left
    /// it, the action goes to the version that Undo or Redo would reach first.
    pub fn apply_to(&mut self, id: DocumentId, action: Action, gesture: Option<Gesture>) -> Option<&Document> {
        if id == self.id() {
            self.apply(action, gesture);
            return Some(self.present());
        }
        let mut steps = self.past.iter_mut().rev().chain(self.future.iter_mut().rev());
        let document = &mut steps.find(|step| step.version.id == id)?.version.document;
        *document = std::mem::take(document).after(action);
        Some(document)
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
        self.gesture = None;
        step(&mut self.past, &mut self.present, &mut self.future);
    }

    pub fn redo(&mut self) {
        self.gesture = None;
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

    /// Removes every version of a document. If it is the present one, an empty document takes its place.
    pub fn forget(&mut self, id: DocumentId) {
        self.past.retain(|step| step.version.id != id);
        self.future.retain(|step| step.version.id != id);
        if id == self.id() {
            self.documents_opened += 1;
            self.present = Version { id: DocumentId(self.documents_opened), document: Document::default() };
        }
    }

    /// Every version: the present, then the past and then the future, each from the nearest.
    pub fn versions(&self) -> impl Iterator<Item = &Document> {
        let steps = self.past.iter().rev().chain(self.future.iter().rev());
        [self.present()].into_iter().chain(steps.map(|step| &step.version.document))
    }
}

fn step(from: &mut Vec<Step>, present: &mut Version, to: &mut Vec<Step>) {
    if let Some(Step { version, action }) = from.pop() {
        to.push(Step { version: std::mem::replace(present, version), action });
    }
}
