//! Bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde_json::json;

use super::MOST_BYTES;
use crate::diagnostics::{Error, Result, Warning};

/// Text, and how it was decoded.
pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    pub encoding: String,
    pub warning: Option<Warning>,
}

pub fn not_a_table(what: &str) -> Error {
    Error::new(
        "not_a_table",
        format!("The file {what}. Save the data as CSV or xlsx, with a column for each variable."),
    )
}

/// Refuses a file of more than [`MOST_BYTES`].
pub fn check_size(bytes: usize) -> Result<()> {
    if bytes <= MOST_BYTES {
        return Ok(());
    }
    let message = format!(
        "The file has {} MB, and the limit is {} MB. Keep only the columns that you need.",
        bytes >> 20,
        MOST_BYTES >> 20
    );
    Err(Error::new("too_large", message))
}

/// UTF-16 without a mark has a zero in every other byte of a Latin header.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(400)];
    let zeros =
        |start: usize| head.iter().skip(start).step_by(2).filter(|byte| **byte == 0).count() * 10 > head.len() * 4;
    match (zeros(0), zeros(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

pub fn decode<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<Decoded<'a>> {
    let named = |label: &str| {
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            let message =
                format!("There is no encoding “{label}”. Set `reading.encoding` to one such as windows-1252.");
            Error::new("unknown_encoding", message).in_setting("reading.encoding")
        })
    };
    let known = Encoding::for_bom(bytes)
        .map(|found| found.0)
        .or(label.map(named).transpose()?)
        .or_else(|| unmarked_utf16(bytes));
    let (mut text, mut encoding, malformed) = known.unwrap_or(UTF_8).decode(bytes);
    let mut warning = None;
    if malformed && known.is_none() {
        (text, encoding, _) = WINDOWS_1252.decode(bytes);
        let message = "The file is not UTF-8, so it was read as Western European (windows-1252). The numbers are not \
                       affected. If letters look wrong, set `reading.encoding`.";
        let fix = |name: &str| json!({"reading": {"encoding": name}});
        let assumed = Warning::new("encoding_assumed", message).with_fix("That is right", fix("windows-1252"));
        warning =
            Some(assumed.with_fix("Central European", fix("windows-1250")).with_fix("Cyrillic", fix("windows-1251")));
    }
    let binary = |it: char| it.is_ascii_control() && !"\t\n\r\x0b\x0c\x1a".contains(it);
    match text.trim_start() {
        "" => Err(Error::new(
            "empty_file",
            "The file is empty. Choose one with a line of column names, then a line for each patient.",
        )),
        start if start.chars().take(4000).any(binary) => Err(not_a_table("is not text")),
        start if start.starts_with("%PDF") => Err(not_a_table("is a PDF")),
        start if ["<!", "<?", "<html", "{", "[{", "[\n"].iter().any(|it| start.starts_with(it)) => {
            Err(not_a_table("is HTML, XML or JSON"))
        }
        _ => Ok(Decoded { text, encoding: encoding.name().to_lowercase(), warning }),
    }
}
