//! Standard errors, intervals and tests, from the information or from replicates.

pub(super) mod coefficients;
pub(super) mod intervals;
pub(super) mod resampling;
mod sampling;
