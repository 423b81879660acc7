//! Reports, figures and files.

mod editing;
mod files;
mod meanings;
mod reports;
#[path = "../support/mod.rs"]
mod support;
