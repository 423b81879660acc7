//! Single cells: marks of a missing value, and numbers as people write them.

use crate::analysis::DecimalMark;

const MISSING: [&str; 12] =
    ["NA", "N/A", "<NA>", "NaN", "NULL", "#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NV"];

/// Whether a trimmed cell is empty, a mark of R, Stata, SAS or Excel, or one of the user's own.
pub fn is_missing(cell: &str, own: &[String]) -> bool {
    matches!(cell.as_bytes(), [] | [b'.'] | [b'.', b'a'..=b'z' | b'A'..=b'Z' | b'_'])
        || MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
        || own.iter().any(|mark| mark == cell)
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
            text.iter_mut().zip(bytes).for_each(|(to, &from)| *to = if from == b',' { b'.' } else { from });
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
