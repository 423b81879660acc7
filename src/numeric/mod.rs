//! Mathematics that knows nothing of survival.

pub mod binary;
pub mod link;
pub mod optimise;
pub mod quantile_regression;
pub mod random;
pub mod simd;
pub mod special;
pub mod spline;
pub mod summary;
