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

/// Reads a value.
pub fn read<T: DeserializeOwned>(text: &str) -> Result<T, Fault> {
    serde_json::from_str(text).map_err(|error| fault(text, &error))
}

fn fault(text: &str, error: &serde_json::Error) -> Fault {
    let line_start: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let (read, reason) = (&text.as_bytes()[..text.len().min(line_start + error.column())], error.to_string());
    Fault { path: path_after(read), reason: reason.rsplit_once(" at line ").map_or(&*reason, |it| it.0).to_owned() }
}

/// The path of the field in which the start of a document ends. Tracking it while reading, as serde_path_to_error
/// does, would add 4% to the download.
fn path_after(start: &[u8]) -> String {
    // For each open object its last key, and for each open array its index.
    let mut open: Vec<Result<String, usize>> = Vec::new();
    let mut bytes = start[..start.len() - usize::from(start.last().is_some_and(|last| b",[{".contains(last)))].iter();
    while let Some(byte) = bytes.next() {
        match (byte, open.last_mut()) {
            (b'{', _) => open.push(Ok(String::new())),
            (b'[', _) => open.push(Err(0)),
            (b'}' | b']', _) => drop(open.pop()),
            (b',', Some(Ok(key))) => key.clear(),
            (b',', Some(Err(index))) => *index += 1,
            (b'"', last) => {
                let mut escaped = false;
                let inside = |byte: &&u8| {
                    let was = escaped;
                    escaped = **byte == b'\\' && !was;
                    was || **byte != b'"'
                };
                let text: Vec<_> = bytes.by_ref().take_while(inside).copied().collect();
                if let Some(Ok(key)) = last.filter(|it| it.as_ref().is_ok_and(String::is_empty)) {
                    *key = format!(".{}", String::from_utf8_lossy(&text));
                }
            }
            _ => {}
        }
    }
    let path: String = open.into_iter().map(|it| it.unwrap_or_else(|index| format!("[{index}]"))).collect();
    path.trim_start_matches('.').to_owned()
}

/// A value as compact text. Nothing that Plateau writes can fail to be written.
pub fn write(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}
