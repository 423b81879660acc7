//! Bytes to text.

use std::borrow::Cow;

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

pub fn decode<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<Decoded<'a>> {
    let decoded = super::formats::to_text(bytes, label)?;
    let binary = |it: char| it.is_ascii_control() && !"\t\n\r\x0b\x0c\x1a".contains(it);
    match decoded.text.trim_start() {
        "" => Err(Error::new(
            "empty_file",
            "The file is empty. Choose one with a line of column names, then a line for each patient.",
        )),
        start if start.chars().take(4000).any(binary) => Err(not_a_table("is not text")),
        start if start.starts_with("%PDF") => Err(not_a_table("is a PDF")),
        start if ["<!", "<?", "<html", "{", "[{", "[\n"].iter().any(|it| start.starts_with(it)) => {
            Err(not_a_table("is HTML, XML or JSON"))
        }
        _ => Ok(decoded),
    }
}
