//! The bytes of the files that documents name, by their fingerprints.

use std::collections::{BTreeMap, BTreeSet};

use js_sys::Uint8Array;
use leptos::prelude::*;

use crate::{
    diagnostics::Result,
    document::{Document, File, History},
    export::fingerprint_of_pieces,
    table::MOST_BYTES,
    web::page::{browser, pool::Content},
};

/// The most bytes that are held for Undo and Redo. A document whose file has been let go waits for it, as after a reload.
const MOST_HELD: usize = 2 * MOST_BYTES;

/// A file passes through the page's own memory, which never shrinks, in pieces of this many bytes.
const PIECE: u32 = 1 << 20;

/// A file with its content.
#[derive(Clone, Debug, PartialEq)]
pub struct Loaded {
    pub file: File,
    pub content: Content,
}

impl Loaded {
    pub fn new(name: &str, bytes: Uint8Array) -> Self {
        let pieces = (0..bytes.length()).step_by(PIECE as usize).map(|at| bytes.subarray(at, at + PIECE).to_vec());
        let file = File { name: name.to_owned(), fingerprint: fingerprint_of_pieces(pieces), example: None };
        Self { file, content: Content::new(bytes) }
    }

    /// One of the files that come with the page.
    pub async fn bundled(name: &str) -> Result<Self> {
        Ok(Self::new(name, browser::asset(&format!("data/{name}")).await?))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Contents(RwSignal<BTreeMap<String, Content>>);

impl Contents {
    pub fn get(self, file: &File) -> Option<Content> {
        self.with_fingerprint(&file.fingerprint)
    }

    pub fn with_fingerprint(self, fingerprint: &str) -> Option<Content> {
        self.0.with(|contents| contents.get(fingerprint).cloned())
    }

    pub fn loaded(self, file: &File) -> Option<Loaded> {
        untrack(|| self.get(file)).map(|content| Loaded { file: file.clone(), content })
    }

    /// Holds a file's content for as long as some version of a document names it. So the action that names it must
    /// follow at once.
    pub fn hold(self, Loaded { file, content }: Loaded) -> File {
        self.0.update(|contents| _ = contents.entry(file.fingerprint.clone()).or_insert(content));
        file
    }

    /// Lets go of what no version names, and of the oldest versions' files if there are too many bytes.
    pub(super) fn keep_only_for(self, history: &History) {
        let (mut wanted, mut bytes) = (BTreeSet::new(), 0);
        self.0.maybe_update(|contents| {
            for file in history.versions().flat_map(Document::files) {
                let size = contents.get(&file.fingerprint).map_or(0, |content| content.bytes.length() as usize);
                if bytes + size <= MOST_HELD && wanted.insert(&file.fingerprint) {
                    bytes += size;
                }
            }
            let before = contents.len();
            contents.retain(|fingerprint, _| wanted.contains(fingerprint));
            contents.len() < before
        });
    }
}
