//! The one way in and out of JSON. Each further reader or writer would copy every type's code into the download.

mod reader;

use reader::Reader;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

/// Why JSON could not be read.
#[derive(Debug)]
pub struct Fault {
    /// The path of the field, such as `model.kind`.
    pub path: String,
    /// What is wrong there.
    pub reason: String,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}: {}", self.path, self.reason)
    }
}

/// Reads a value from text.
pub fn read<T: DeserializeOwned>(text: &str) -> Result<T, Fault> {
    read_parsed(&parse(text)?)
}

fn parse(text: &str) -> Result<Value, Fault> {
    serde_json::from_str(text).map_err(|error| Fault { path: String::new(), reason: error.to_string() })
}

/// Reads a value from JSON that has been parsed.
pub fn read_parsed<T: DeserializeOwned>(json: &Value) -> Result<T, Fault> {
    T::deserialize(Reader(json)).map_err(Fault::from)
}

/// A value as compact text. Nothing that Plateau writes can fail to be written.
pub fn write(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}
