//! The lessons, the lab and the planning of a study. All three set up a [`Lab`], each with its own choice of settings.

#[cfg(any(feature = "app", test))]
mod activity;
#[cfg(any(feature = "worker", test))]
pub mod em;
#[cfg(any(feature = "worker", test))]
mod from_fit;
#[cfg(any(feature = "worker", test))]
pub mod planning;
#[cfg(any(feature = "app", test))]
pub mod setting;
#[cfg(any(feature = "worker", test))]
pub mod tally;
#[cfg(test)]
mod tests;

#[cfg(any(feature = "app", test))]
pub use activity::Activity;
#[cfg(any(feature = "worker", test))]
pub use from_fit::starts;
use serde::{Deserialize, Serialize};

use crate::{analysis::choice, diagnostics::Result, simulation::Lab};

choice! {
    /// A lesson of the course. Its text is in `course/`, under its name.
    Lesson {
        Plateau = "plateau", "What a plateau means";
        FollowUp = "follow-up", "Why follow-up decides what can be known";
        CureOrDelay = "cure-or-delay", "Cure or delay?";
        Background = "background", "Deaths from other causes";
        Distribution = "distribution", "Choosing the model and its distribution";
        Semiparametric = "semiparametric", "The semiparametric model";
        Quantiles = "quantiles", "Effects on early and late events";
    }
}

/// Everything that the controls of a lesson, of the lab or of a plan can set.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub lab: Lab,
    /// The number of EM steps in the lesson on the semiparametric model.
    pub steps: usize,
    /// The hazard ratio that an offset fixes there.
    pub fixed_ratio: f64,
    /// The power that a plan wants.
    pub power: f64,
    /// The two-sided significance level of its tests.
    pub alpha: f64,
    /// The number of studies to which it fits a cure model, for each size and follow-up.
    pub simulations: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { lab: Lab::default(), steps: 0, fixed_ratio: 1.0, power: 0.8, alpha: 0.05, simulations: 400 }
    }
}

/// A truth that is taken from a fitted model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Start {
    /// The groups that it describes: "Lev+5FU vs Obs".
    pub label: String,
    pub truth: Result<Lab>,
    /// How it was found, and how far it can be trusted.
    pub note: String,
}
