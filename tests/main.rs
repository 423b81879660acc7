//! The native tests, by area. They are one program, which builds much more quickly than one for each.

mod command;
mod curves;
mod data;
mod export;
mod inference;
mod models;
mod reference;
mod support;
