//! What is asked of a script, and what comes back.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Language {
    R,
    Stata,
}

impl Language {
    pub fn name(self) -> &'static str {
        match self {
            Self::R => "R",
            Self::Stata => "Stata",
        }
    }

    /// What the names of its scripts end in.
    #[cfg(not(feature = "worker"))]
    pub fn ending(self) -> &'static str {
        match self {
            Self::R => "R",
            Self::Stata => "do",
        }
    }
}

/// The names by which a script finds its files.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ScriptFiles {
    pub data: String,
    pub life_table: Vec<String>,
    /// Where the script's own `rates` are to be saved.
    pub rates: String,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Script {
    pub text: String,
    /// The life table's rates as CSV, if the script reads them.
    pub rates: Option<String>,
}
