//! Workbooks, and text in any encoding.

mod workbook;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde_json::json;
pub use workbook::Workbook;

use super::decode::Decoded;
use crate::diagnostics::{Error, Result, Warning};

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

pub fn to_text<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<Decoded<'a>> {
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
    Ok(Decoded { text, encoding: encoding.name().to_lowercase(), warning })
}
