//! The page and its workers. No statistics live here: the page edits an analysis and renders the blocks that the
//! workers send back.

pub mod protocol;
#[cfg(feature = "worker")]
pub mod worker;

#[cfg(feature = "app")]
pub mod page;
