//! Single cells: marks of a missing value, and numbers as people write them.

use crate::analysis::DecimalMark;

const MISSING: [&str; 12] =
    ["NA", "N/A", "<NA>", "NaN", "NULL", "'--", "Blank(s)", "#N/A", "#NV", "#N/D", "#N/B", "#GETTING_DATA"];

/// How The Cancer Genome Atlas's marks start. Each stands in square brackets.
const BRACKETED: [&str; 4] = ["[Not ", "[Unknown", "[Discrepancy", "[Pending"];

/// Words that mean a missing value among numbers or dates. Among other words they are a level like any other.
const UNKNOWN: [&str; 13] = [
    "unknown",
    "unk",
    "missing",
    "not known",
    "not reported",
    "not available",
    "not applicable",
    "not recorded",
    "not stated",
    "n.a.",
    "NaT",
    "--",
    "?",
];

/// Whether a trimmed cell is empty, a mark of a statistics program or a data portal, a spreadsheet's error, or one of
/// the user's `own` marks.
pub fn is_missing(cell: &str, own: &[String]) -> bool {
    let usual = match cell.as_bytes() {
        [] | [b'.'] | [b'.', b'a'..=b'z' | b'A'..=b'Z' | b'_'] => true,
        // Errors are translated, but keep their shape: #NAME?, #WERT!, #¡DIV/0!. LibreOffice adds Err:502.
        [b'#', _, .., b'!' | b'?'] => !cell.contains(' '),
        [b'E', b'r', b'r', b':', b'5', _, _] => true,
        [b'[', .., b']'] => BRACKETED.iter().any(|start| cell.starts_with(start)),
        _ => MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell)),
    };
    usual || own.iter().any(|mark| mark == cell)
}

/// Whether a cell says that its value is not known.
pub fn is_unknown(cell: &str) -> bool {
    UNKNOWN.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether a cell is a number under either decimal mark.
pub fn is_number(cell: &str) -> bool {
    number(cell, DecimalMark::Point).or_else(|| number(cell, DecimalMark::Comma)).is_some()
}

/// A number without thousands separators. With no known decimal mark, only a whole number.
#[inline]
pub fn plain_number(cell: &str, mark: Option<DecimalMark>) -> Option<f64> {
    let parse = |text: &[u8]| fast_float2::parse::<f64, _>(text).ok().filter(|number| number.is_finite());
    let bytes = cell.as_bytes();
    match mark {
        Some(DecimalMark::Point) => parse(bytes),
        _ if bytes.contains(&b'.') => None,
        None => parse(bytes),
        Some(DecimalMark::Comma) => {
            let mut buffer = [0; 48];
            let text = buffer.get_mut(..bytes.len())?;
            for (to, &from) in text.iter_mut().zip(bytes) {
                *to = if from == b',' { b'.' } else { from };
            }
            parse(text)
        }
    }
}

/// A number with the given decimal mark, and perhaps separators between groups of three digits.
pub fn number(cell: &str, mark: DecimalMark) -> Option<f64> {
    plain_number(cell, Some(mark)).or_else(|| {
        let (decimal, other) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
        let unsigned = cell.strip_prefix(['-', '−']);
        let digits = unsigned.unwrap_or(cell);
        let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, "0"));
        let groups: Vec<_> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
        let grouped =
            (1..=3).contains(&groups[0].len()) && !whole.starts_with('0') && groups[1..].iter().all(|it| it.len() == 3);
        let sound = (grouped || groups.len() == 1)
            && !whole.is_empty()
            && groups.concat().bytes().all(|it| it.is_ascii_digit());
        let size =
            plain_number(&format!("{}.{fraction}", groups.concat()), Some(DecimalMark::Point)).filter(|_| sound)?;
        Some(if unsigned.is_some() { -size } else { size })
    })
}

/// The decimal mark under which more of the cells are numbers, if there is one.
pub fn decimal_mark<'a>(cells: impl Iterator<Item = (&'a str, usize)>) -> Option<DecimalMark> {
    let is_number = |cell: &str, mark| i64::from(number(cell, mark).is_some());
    let vote = |(cell, times): (&str, usize)| match cell.contains(['.', ',']) {
        true => times as i64 * (is_number(cell, DecimalMark::Point) - is_number(cell, DecimalMark::Comma)),
        false => 0,
    };
    match cells.map(vote).sum() {
        0 => None,
        1.. => Some(DecimalMark::Point),
        _ => Some(DecimalMark::Comma),
    }
}
