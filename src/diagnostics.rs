//! Refusals and warnings, and the changes of settings that would answer them.

use std::{fmt, ops::Deref};

use serde::{Deserialize, Serialize};

/// The outcome of anything that can refuse its input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A change to the analysis that the page offers as a button.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fix {
    /// What the change does, in a few words: "2 means an event".
    pub label: String,
    /// A JSON merge patch (RFC 7396) on the analysis.
    pub patch: serde_json::Value,
}

impl Fix {
    /// A labelled patch.
    pub fn new(label: impl Into<String>, patch: serde_json::Value) -> Self {
        Self { label: label.into(), patch }
    }
}

/// Input that Plateau refuses. Its fields are those of [`Refusal`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Error(Box<Refusal>);

/// Why input was refused, and where.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Refusal {
    /// A stable name for the kind of fault, in snake case.
    pub code: String,
    /// Whole sentences that name the column, row or setting and say what to do.
    pub message: String,
    /// The column at fault.
    pub column: Option<String>,
    /// The row at fault. The first row of data under the header is 1.
    pub row: Option<usize>,
    /// The setting at fault, as a path such as `outcome.event_value`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub setting: Option<String>,
    /// The possible answers, where the fault is a question.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fixes: Vec<Fix>,
    /// In an expression: the characters at fault, from the first, counting from 0, to the one after the last.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub characters: Option<[usize; 2]>,
}

impl Error {
    /// A refusal that names no place yet.
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        let (code, message) = (code.to_owned(), message.into());
        Self(Box::new(Refusal {
            code,
            message,
            column: None,
            row: None,
            setting: None,
            fixes: Vec::new(),
            characters: None,
        }))
    }

    /// Names the column at fault.
    pub fn in_column(mut self, column: impl Into<String>) -> Self {
        self.0.column = Some(column.into());
        self
    }

    /// Names the row at fault, counting from 1.
    pub fn in_row(mut self, row: usize) -> Self {
        self.0.row = Some(row);
        self
    }

    /// Names the setting at fault.
    pub fn in_setting(mut self, setting: impl Into<String>) -> Self {
        self.0.setting = Some(setting.into());
        self
    }

    /// Marks the place in an expression.
    pub(crate) fn at_characters(mut self, characters: [usize; 2]) -> Self {
        self.0.characters = Some(characters);
        self
    }

    /// Names the setting at fault, unless one is named already.
    pub fn or_setting(self, setting: &str) -> Self {
        if self.setting.is_some() { self } else { self.in_setting(setting) }
    }

    /// Whether it asks for something that is open, and does not report something that is wrong.
    pub fn is_question(&self) -> bool {
        self.code.starts_with("ambiguous") || self.code == "missing_setting" || !self.fixes.is_empty()
    }

    /// Offers several changes of settings.
    pub fn with_fixes(mut self, fixes: impl IntoIterator<Item = Fix>) -> Self {
        self.0.fixes.extend(fixes);
        self
    }

    /// Offers a change of settings.
    pub fn with_fix(mut self, label: impl Into<String>, patch: serde_json::Value) -> Self {
        self.0.fixes.push(Fix::new(label, patch));
        self
    }
}

impl Deref for Error {
    type Target = Refusal;

    fn deref(&self) -> &Refusal {
        &self.0
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Something the reader of a result should know.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Warning {
    /// A stable name for the kind of warning, in snake case.
    pub code: String,
    /// Whole sentences that say what happened and what to try.
    pub message: String,
    /// Changes of settings that may help.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fixes: Vec<Fix>,
}

impl Warning {
    /// A warning with no fix.
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self { code: code.to_owned(), message: message.into(), fixes: Vec::new() }
    }

    /// Offers a change of settings.
    pub fn with_fix(mut self, label: impl Into<String>, patch: serde_json::Value) -> Self {
        self.fixes.push(Fix::new(label, patch));
        self
    }
}
