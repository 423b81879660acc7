//! The one way in and out of JSON. Each further reader or writer would copy every type's code into the download.

use serde::{Serialize, de::DeserializeOwned};

/// Why JSON could not be read.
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

/// Reads a value from the start of the text.
pub fn read<T: DeserializeOwned>(text: &str) -> Result<T, Fault> {
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(text)).map_err(|error| {
        let reason = error.inner().to_string();
        Fault {
            path: error.path().to_string(),
            reason: reason.rsplit_once(" at line ").map_or(&*reason, |it| it.0).to_owned(),
        }
    })
}

/// A value as compact text. Nothing that Plateau writes can fail to be written.
pub fn write(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}
