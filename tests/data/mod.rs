//! Analyses, files, life tables and cohorts.

mod analysis;
mod by_numbers;
mod cautions;
mod countries;
mod formats;
mod guessing;
mod layouts;
mod life_tables;
mod placeholders;
mod reading;
mod records;
mod refusals;
mod robustness;
mod rows;
mod unusual;
mod variables;
