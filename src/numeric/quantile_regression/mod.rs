//! Exact quantile regression.
