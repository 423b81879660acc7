//! Text in any encoding.

use std::collections::BTreeSet;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    Encoding, ISO_8859_2, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254, WINDOWS_1257,
};
use serde_json::json;

use crate::{
    diagnostics::{Error, Result, Warning},
    table::{ENCODINGS, decode::Decoded},
};

/// The most words that detection looks at.
const MOST_WORDS: usize = 2000;

/// The longest of them, in bytes. Chinese and Japanese have no spaces, so a word may be a whole note.
const LONGEST_WORD: usize = 2000;

/// With fewer accented words than this, the detector cannot tell one Latin alphabet from another.
const WORDS_FOR_LATIN: usize = 6;

/// What Western European text has beside ASCII.
const WESTERN: &str = "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ°µ±²×–—‘’“”…€£§«»ºª®©·\u{a0}";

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

/// The encoding that `reading.encoding` names.
pub fn named(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        let message = format!(
            "There is no encoding “{label}”. Set `reading.encoding` to an encoding such as \
            windows-1252."
        );
        Error::new("unknown_encoding", message).in_setting("reading.encoding")
    })
}

pub fn to_text<'a>(bytes: &'a [u8], label: Option<&str>) -> Result<Decoded<'a>> {
    let known = Encoding::for_bom(bytes)
        .map(|found| found.0)
        .or(label.map(named).transpose()?)
        .or_else(|| unmarked_utf16(bytes));
    let (encoding, warning) = match known {
        None if str::from_utf8(bytes).is_err() => {
            let (encoding, warning) = detect(bytes);
            (encoding, Some(warning))
        }
        _ => (known.unwrap_or(UTF_8), None),
    };
    Ok(Decoded { text: encoding.decode(bytes).0, encoding: encoding.name().to_lowercase(), warning })
}

/// The likeliest encoding of text that is not UTF-8, and a warning that names it.
pub fn detect(bytes: &[u8]) -> (&'static Encoding, Warning) {
    // Each word counts once, so that a level which every row repeats does not outweigh the rest. No encoding has a
    // byte below "0" inside a letter.
    let mut words = BTreeSet::new();
    let telling = |word: &&[u8]| !word.is_ascii() && word.len() <= LONGEST_WORD;
    for word in bytes.split(|byte| *byte < b'0' || *byte == b';').filter(telling) {
        words.insert(word);
        if words.len() == MOST_WORDS {
            break;
        }
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for word in &words {
        detector.feed(word, false);
        detector.feed(b" ", false);
    }
    let guess = detector.guess(None, Utf8Detection::Deny);
    let surely_latin =
        words.len() >= WORDS_FOR_LATIN && [WINDOWS_1250, ISO_8859_2, WINDOWS_1254, WINDOWS_1257].contains(&guess);
    let sound = words.iter().filter(|word| str::from_utf8(word).is_ok()).count();
    let encoding = match () {
        // UTF-8 in which a few letters were cut in half.
        _ if sound * 4 > words.len() * 3 => UTF_8,
        _ if !surely_latin && words.iter().all(|word| looks_western(word)) => WINDOWS_1252,
        _ => guess,
    };
    (encoding, assumed(encoding))
}

/// Whether a word, read as windows-1252, has only Western letters and signs, and never three in a row.
fn looks_western(word: &[u8]) -> bool {
    let text = WINDOWS_1252.decode_without_bom_handling(word).0.to_lowercase();
    text.chars().all(|letter| letter.is_ascii() || WESTERN.contains(letter))
        && word.split(u8::is_ascii).all(|run| run.len() < 3)
}

fn assumed(encoding: &'static Encoding) -> Warning {
    let label = encoding.name().to_lowercase();
    let known = ENCODINGS.iter().find(|(own, _)| *own == label);
    let name = known.map_or(label.clone(), |(_, name)| format!("{name} ({label})"));
    let finding = match encoding == UTF_8 {
        true => "A few letters in the file are not UTF-8 like the rest, and are shown as �".to_owned(),
        false => format!("The file is not UTF-8, and was read as {name}"),
    };
    let message = format!("{finding}. The numbers are not affected. If letters look wrong, set `reading.encoding`.");
    let fix = |label: &str| json!({"reading": {"encoding": label}});
    let usual = ["windows-1252", "windows-1250", "windows-1251"];
    let others = ENCODINGS.iter().filter(|(other, _)| usual.contains(other) && *other != label);
    let warning = Warning::new("encoding_assumed", message).with_fix("That is right", fix(&label));
    others.fold(warning, |warning, (other, name)| warning.with_fix(*name, fix(other)))
}
