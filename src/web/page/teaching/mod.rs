//! The screens that simulate: the course and its lessons, the lab, and the plan of a study.

mod controls;
mod course;
mod lab;
mod live;
mod plan;
mod repeats;
mod sharing;
mod starts;

pub use course::{contents, lesson};
pub use lab::lab;
pub use plan::plan;
pub use starts::starts;
