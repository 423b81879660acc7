//! Results as files: CSV, clipboard text, the HTML report, projects, links and workbooks.

mod delimited;
mod headings;
mod html;
mod link;
mod project;
mod terminal;
#[cfg(feature = "formats")]
mod workbook;

#[cfg(feature = "worker")]
pub(crate) use delimited::csv_of_columns_with_caveat;
pub use delimited::{Clipboard, clipboard, csv, csv_of_columns};
#[cfg(not(target_arch = "wasm32"))]
pub(crate) use html::report_with;
pub use html::{html_document, html_report};
pub use link::Link;
#[cfg(feature = "app")]
pub(crate) use project::fingerprint_of_pieces;
pub use project::{Project, Source, Traced, fingerprint};
pub use terminal::{printable, text};
#[cfg(feature = "formats")]
pub use workbook::workbook;
