//! Reports, figures and files.

mod files;
mod reports;
#[path = "../support/mod.rs"]
mod support;
