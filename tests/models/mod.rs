//! The estimators.

mod boundaries;
mod cox;
mod invariances;
mod large;
mod nonparametric;
mod parametric;
mod quantile;
mod search;
mod semiparametric;
mod solvers;
mod splines;
mod standard;
mod start_stop;
