//! A model applied to patients one by one.

pub(super) mod calculator;
#[cfg(feature = "formats")]
pub(super) mod file;
pub(super) mod validation;
