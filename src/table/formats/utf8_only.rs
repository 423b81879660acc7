//! What takes the place of the other formats in a build without them.

use super::decode::{Content, Decoded, Part, check_text};
use crate::{
    analysis::Reading,
    diagnostics::{Error, Result},
};

pub fn every_table<'a>(bytes: &'a [u8], reading: &Reading) -> Result<Vec<Part<'a>>> {
    Ok(vec![one_table(bytes, reading)?.0])
}

pub fn one_table<'a>(bytes: &'a [u8], reading: &Reading) -> Result<(Part<'a>, Vec<String>)> {
    // UTF-16 without a mark and some binary files are valid UTF-8 too, but they have zeros.
    let plain =
        reading.encoding.as_ref().is_none_or(|label| label == "utf-8") && !bytes[..bytes.len().min(4000)].contains(&0);
    let Some(text) = str::from_utf8(bytes).ok().filter(|_| plain) else {
        return Err(Error::new(super::NEEDS_FORMATS, "This build reads only UTF-8 text. Save the file as UTF-8."));
    };
    let text = text.strip_prefix('\u{feff}').unwrap_or(text).into();
    let content = Content::Text(check_text(Decoded { text, encoding: "utf-8".to_owned(), warning: None })?);
    Ok((Part { name: String::new(), content }, Vec::new()))
}
