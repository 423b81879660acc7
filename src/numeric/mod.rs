//! Mathematics that knows nothing of survival.

pub(crate) mod anderson;
pub mod basis;
pub mod binary;
pub mod calculus;
pub mod cholesky;
pub mod convex;
pub(crate) mod gauss;
pub mod jet;
pub(crate) mod lanes;
pub mod link;
pub(crate) mod matrix;
pub mod newton;
pub mod quantile_regression;
pub mod random;
pub(crate) mod score_test;
pub mod special;
pub mod spline;
pub mod summary;
