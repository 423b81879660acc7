//! The estimators.

mod invariances;
mod nonparametric;
mod parametric;
mod quantile;
mod semiparametric;
mod solvers;
#[path = "../support/mod.rs"]
mod support;
