//! A formula that is the same in every row, apart from the numbers of that row and of the one before.

/// The number of the row for which such a formula is written. No sheet has so many.
pub const ANY_ROW: u32 = 4_000_000_001;

pub struct Template {
    /// The text before each row's number, and how many rows back that is.
    pieces: Vec<(String, usize)>,
    rest: String,
}

impl Template {
    /// From the formula for [`ANY_ROW`].
    pub fn new(formula: &str) -> Self {
        let numbers = [ANY_ROW, ANY_ROW - 1].map(|row| row.to_string());
        // A row's number follows its column's letter, as the digits of a constant never do.
        let find = |text: &str, back: usize| {
            let follows_letter = |at: &usize| text[..*at].ends_with(|last: char| last.is_ascii_uppercase());
            Some((text.match_indices(&numbers[back]).map(|(at, _)| at).find(follows_letter)?, back))
        };
        let (mut pieces, mut rest) = (Vec::new(), formula);
        while let Some((at, back)) = (0..numbers.len()).filter_map(|back| find(rest, back)).min() {
            pieces.push((rest[..at].to_owned(), back));
            rest = &rest[at + numbers[back].len()..];
        }
        Self { pieces, rest: rest.to_owned() }
    }

    /// The formula for a row, from its number and that of the one before.
    pub fn filled(&self, rows: &[String; 2]) -> String {
        let pieces = self.pieces.iter().flat_map(|(text, back)| [text.as_str(), &rows[*back]]);
        pieces.chain([self.rest.as_str()]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_filled_in_and_constants_are_left() {
        let template = Template::new(&format!("($B{ANY_ROW}-$B{})*0.{ANY_ROW}+AA{ANY_ROW}/2", ANY_ROW - 1));
        assert_eq!(template.filled(&["10".into(), "9".into()]), "($B10-$B9)*0.4000000001+AA10/2");
    }
}
