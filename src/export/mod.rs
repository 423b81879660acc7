//! Results as files: CSV, clipboard text, the HTML report, projects and links.

mod delimited;
mod html;
mod link;
mod project;
mod terminal;

pub use delimited::{Clipboard, clipboard, csv, csv_of_columns};
pub use html::{html_document, html_report};
pub use link::Link;
pub use project::{Project, Source, fingerprint};
pub use terminal::{printable, text};
