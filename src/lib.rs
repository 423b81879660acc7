//! Cure-fraction survival analysis: the engine behind the Plateau page and the `plateau` command.
//!
//! Data flows down the list of modules below, and each imports only from those before it.
//!
//! 1. [`text`], [`json`], [`diagnostics`], [`numeric`]: messages, and mathematics that knows nothing of survival.
//! 2. [`analysis`]: what the user asked for.
//! 3. [`table`]: bytes to typed columns; and [`reconstruction`]: a published curve to patients.
//! 4. [`cohort`]: outcome, design matrices and background rates.
//! 5. [`models`]: the estimators.
//! 6. [`inference`]: uncertainty, predictions and the result. [`inference::Fit`] is the way in.
//! 7. [`simulation`]: study designs with known truth.
//! 8. [`report`], [`figures`], [`export`]: what people read, see and take away.
//! 9. `command` (native) and `web` (wasm): the two front ends.

pub mod analysis;
pub mod cohort;
#[cfg(all(not(target_arch = "wasm32"), feature = "formats"))]
pub mod command;
pub mod diagnostics;
pub mod export;
pub mod figures;
pub mod inference;
pub mod json;
pub mod models;
pub mod numeric;
pub mod reconstruction;
pub mod report;
pub mod simulation;
pub mod table;
pub mod text;
#[cfg(all(target_arch = "wasm32", feature = "browser"))]
pub mod web;

/// Whether this build has everything. The page's first worker leaves out what few first fits need, to keep its download
/// small, and asks for the full one.
const IS_FULL: bool = cfg!(any(feature = "formats", not(target_arch = "wasm32")));

/// The refusal on which the page fetches the full worker, and asks again.
fn needs_full_worker() -> diagnostics::Error {
    diagnostics::Error::new(table::NEEDS_FORMATS, "This needs the full worker.")
}

/// Lets the compiler leave the rest of a function out of the first worker, whose [`inference::Fit::new`] has already
/// refused every analysis that would come here.
#[inline(always)]
fn only_in_the_full_worker() {
    if !IS_FULL {
        unreachable!();
    }
}

/// The release, as shown in reports and saved in projects.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
