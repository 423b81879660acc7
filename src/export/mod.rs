//! Results as files: CSV, clipboard text, reports, scripts, projects, links and workbooks.

mod delimited;
mod headings;
#[cfg(any(feature = "worker", test))]
mod homework;
mod html;
#[cfg(any(feature = "formats", feature = "app"))]
mod language;
mod link;
#[cfg(feature = "formats")]
mod patients;
mod project;
#[cfg(feature = "formats")]
mod script;
mod terminal;
#[cfg(feature = "formats")]
mod word;
#[cfg(feature = "formats")]
mod workbook;

pub use delimited::{Clipboard, clipboard, csv, csv_of_columns};
#[cfg(any(feature = "worker", test))]
pub(crate) use homework::homework;
#[cfg(not(target_arch = "wasm32"))]
pub(crate) use html::report_with;
pub use html::{html_document, html_report};
#[cfg(any(feature = "formats", feature = "app"))]
pub(crate) use language::{Language, Script, ScriptFiles};
pub use link::Link;
#[cfg(feature = "formats")]
pub(crate) use patients::row_predictions;
#[cfg(feature = "app")]
pub(crate) use project::fingerprint_of_pieces;
pub use project::{Project, Source, Traced, fingerprint};
#[cfg(feature = "formats")]
pub(crate) use script::script;
pub use terminal::{printable, text};
#[cfg(all(feature = "formats", not(target_arch = "wasm32")))]
pub(crate) use word::picture::png_of;
#[cfg(feature = "formats")]
pub(crate) use word::word;
#[cfg(feature = "formats")]
pub use workbook::workbook;
