//! What takes the place of the other formats in a build without them.

use super::decode::Decoded;
use crate::diagnostics::{Error, Result};

fn left_out() -> Error {
    Error::new(super::NEEDS_FORMATS, "This build reads only UTF-8 text. Save the file as that.")
}

pub enum Workbook {}

impl Workbook {
    pub fn open(bytes: &[u8]) -> Result<Option<Self>> {
        if bytes.starts_with(b"PK\x03\x04") { Err(left_out()) } else { Ok(None) }
    }

    pub fn sheets(&self) -> Vec<String> {
        match *self {}
    }

    pub fn text(&mut self, _: &str) -> Result<String> {
        match *self {}
    }
}

pub fn to_text<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<Decoded<'a>> {
    // UTF-16 without a mark is valid UTF-8 too, but full of zeros.
    let plain = label.is_none_or(|label| label == "utf-8") && !bytes[..bytes.len().min(400)].contains(&0);
    let text = str::from_utf8(bytes).ok().filter(|_| plain).ok_or_else(left_out)?;
    Ok(Decoded {
        text: text.strip_prefix('\u{feff}').unwrap_or(text).into(),
        encoding: "utf-8".to_owned(),
        warning: None,
    })
}
