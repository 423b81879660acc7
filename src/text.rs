//! Numbers and lists as people read them.

/// A count with its thousands set apart: "5,971".
pub fn count(count: usize) -> String {
    let digits = count.to_string();
    let separated = |(index, digit): (usize, char)| {
        [(index > 0 && (digits.len() - index).is_multiple_of(3)).then_some(','), Some(digit)]
    };
    digits.chars().enumerate().flat_map(separated).flatten().collect()
}

/// "1 row", "5,971 rows".
pub fn counted(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// A number with this many decimals and a true minus sign, which a rounded zero does not get.
pub fn decimals(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    if value < 0.0 && digits.contains(|digit| ('1'..='9').contains(&digit)) { format!("−{digits}") } else { digits }
}

/// A number with this many significant digits, or more if it has more before the point.
pub fn significant(value: f64, digits: i32) -> String {
    // Rounding can carry a number into the next power of ten, as it does 9.97 at two digits.
    let rounded_up = value.abs() / (1.0 - 0.5 * 10_f64.powi(-digits));
    let magnitude = if value == 0.0 { digits - 1 } else { rounded_up.log10().floor() as i32 };
    if (-5..9).contains(&magnitude) {
        decimals(value, (digits - 1 - magnitude).max(0) as usize)
    } else {
        format!("{value:.*e}", digits as usize - 1).replace('-', "−")
    }
}

/// A number with up to four significant digits and no trailing zeros.
pub fn number(value: f64) -> String {
    trimmed(significant(value, 4))
}

/// The same with up to three.
pub fn brief(value: f64) -> String {
    trimmed(significant(value, 3))
}

fn trimmed(text: String) -> String {
    if text.contains('.') && !text.contains('e') {
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        text
    }
}

/// A share in whole percent: "37%".
pub fn whole_percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

/// The same, for a share that may be too small to show.
pub fn rough_percent(share: f64) -> String {
    if share < 0.005 { "under 1%".to_owned() } else { whole_percent(share) }
}

/// The name of a comparison.
pub(crate) fn versus(label: &str, reference: &str) -> String {
    format!("{label} vs {reference}")
}

/// "a", "a and b", "a, b and c". Past eight items, the rest are counted.
pub fn list<T: AsRef<str>>(items: &[T]) -> String {
    joined(items, "and")
}

/// The same with every item, however many there are.
pub(crate) fn whole_list<T: AsRef<str>>(items: &[T], conjunction: &str) -> String {
    match items.iter().map(T::as_ref).collect::<Vec<_>>().split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} {conjunction} {last}", others.join(", ")),
        only => only.map(|(last, _)| (*last).to_owned()).unwrap_or_default(),
    }
}

/// "a, b or c".
pub(crate) fn alternatives<T: AsRef<str>>(items: &[T]) -> String {
    joined(items, "or")
}

fn joined<T: AsRef<str>>(items: &[T], conjunction: &str) -> String {
    let mut shown: Vec<String> = items.iter().take(8).map(|item| item.as_ref().to_owned()).collect();
    if items.len() > shown.len() {
        shown.push(format!("{} more", count(items.len() - shown.len())));
    }
    whole_list(&shown, conjunction)
}

/// The text cut to `most` characters.
pub fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        text.to_owned()
    } else {
        text.chars().take(most.max(1) - 1).chain(['…']).collect()
    }
}

/// A cell in quotation marks, cut short if it is long.
pub fn quoted(cell: &str) -> String {
    format!("“{}”", shortened(cell, 40))
}

/// Whether a character is a control, or one of the two others that XML cannot hold.
pub(crate) fn is_unprintable(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}')
}

/// The text made safe for HTML and SVG, in an element or an attribute.
pub fn escaped(text: &str) -> String {
    let text = text.replace(|it| is_unprintable(it) && it != '\n', " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The text with its first letter in capitals.
pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The same with that letter in lower case, for the middle of a sentence.
pub(crate) fn uncapitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

/// How a ratio with this interval is written: with a third decimal where two would not tell its ends apart.
pub(crate) fn of_ratio(interval: Option<[f64; 2]>) -> impl Fn(f64) -> String {
    let is_narrow = interval.is_some_and(|[lower, upper]| upper - lower < 0.05);
    move |value| match value {
        0.1..100.0 => decimals(value, 2 + usize::from(is_narrow)),
        _ => significant(value, 2),
    }
}

/// Whether a word is one of a list that has spaces between its words.
pub(crate) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|other| other == word)
}

/// A p-value for a sentence: "p = 0.43", or "p < 0.001".
pub(crate) fn p_in_words(p: f64) -> String {
    if p < 0.001 { "p < 0.001".to_owned() } else { format!("p = {}", decimals(p, if p < 0.1 { 3 } else { 2 })) }
}

/// The items of a typed list of numbers, such as "55,70", "0.5, 1, 2" or "0 to 5". None if a comma could well be a decimal
/// mark or set thousands apart, as in "0,5", "1,5 2,5" and "1,000".
#[cfg(any(feature = "app", test))]
pub(crate) fn listed_numbers(text: &str) -> Option<Vec<&str>> {
    let words =
        text.split([' ', ';']).map(|word| word.trim_end_matches(',')).filter(|word| !matches!(*word, "" | "to"));
    match words.collect::<Vec<_>>()[..] {
        [only] => {
            let items: Vec<_> = only.split(',').collect();
            let has_leading_zero = |item: &&str| item.len() > 1 && item.starts_with('0') && !item.contains('.');
            (!matches!(items[..], ["0" | "-0", _]) && !items[1..].iter().any(has_leading_zero)).then_some(items)
        }
        ref words => (!words.iter().any(|word| word.contains(','))).then(|| words.to_vec()),
    }
}

#[cfg(test)]
mod tests {
    use super::listed_numbers;

    #[test]
    fn a_comma_separates_numbers_unless_it_may_be_a_part_of_one() {
        for (text, items) in
            [("55,70", "55|70"), ("0,5,10", "0|5|10"), ("0.5,1", "0.5|1"), ("1, 2 to 3", "1|2|3"), ("", "")]
        {
            assert_eq!(listed_numbers(text).unwrap().join("|"), items);
        }
        for text in ["0,5", "1,5 2,5", "1,000", "1,05"] {
            assert_eq!(listed_numbers(text), None, "{text}");
        }
    }
}
