//! Reports, figures and files.

mod editing;
mod files;
mod meanings;
mod reports;
