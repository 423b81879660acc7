//! Cure-fraction survival analysis: the engine behind the Plateau page and the `plateau` command.
//!
//! An [`Analysis`](analysis::Analysis) says what to fit, [`Inputs`](cohort::Inputs) hold the files, and a
//! [`Fit`](inference::Fit) gives the result. This fits a lognormal mixture cure model to a trial in colon cancer:
//!
//! ```
//! use plateau::{analysis::Analysis, cohort::Inputs, inference::Fit};
//!
//! let analysis = Analysis::parse(
//!     r#"{
//!         "outcome": {"time": "days", "event": "recurred", "unit": "days"},
//!         "model": {"kind": "mixture", "distribution": "lognormal"},
//!         "parts": {"cure": {"terms": ["over_4_nodes"]}}
//!     }"#,
//! )?;
//! let inputs = Inputs::read(&std::fs::read("data/colon.csv")?, None, &analysis)?;
//! let mut fit = Fit::new(&inputs, &analysis)?;
//! // This runs the replicates, if the method of inference has any.
//! fit.resample();
//!
//! let result = fit.result()?;
//! assert_eq!((result.n, result.events), (929, 468));
//! // With more than four positive nodes, the odds of cure are about a quarter as high.
//! let log_odds_ratio = result.coefficients[1].value.estimate.ok_or("no estimate")?;
//! assert_eq!(format!("{:.2}", log_odds_ratio.exp()), "0.27");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`report`] turns a fit into sentences, tables and figures, which [`figures`] draws and [`export`] writes as files.
//! Bad input is refused with a [`diagnostics::Error`] that names the column, row or setting.

pub mod analysis;
pub mod cohort;
pub mod diagnostics;
pub mod export;
pub mod figures;
pub mod inference;
pub mod reconstruction;
pub mod report;
pub mod table;

// The internals. They have been released, and so stay public.
#[cfg(all(not(target_arch = "wasm32"), feature = "formats"))]
#[doc(hidden)]
pub mod command;
#[doc(hidden)]
pub mod json;
#[doc(hidden)]
pub mod models;
#[doc(hidden)]
pub mod numeric;
#[doc(hidden)]
pub mod simulation;
#[doc(hidden)]
pub mod text;
#[cfg(all(target_arch = "wasm32", feature = "browser"))]
#[doc(hidden)]
pub mod web;

// Only the page has a document, but it is tested natively.
#[cfg(any(feature = "app", test))]
#[cfg_attr(not(feature = "app"), allow(dead_code))]
mod document;
mod parallel;
// The same holds for the course, the controls of the lab, and planning.
#[cfg(any(feature = "browser", test))]
#[cfg_attr(test, allow(dead_code))]
mod teaching;

/// The version, as projects record it.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The version with its commit, where that is known, as people are shown it: "0.3.0 (commit 1a2b3c4)".
const RELEASE: &str = env!("PLATEAU_RELEASE");
