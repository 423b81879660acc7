//! The numbers at risk: as a paper prints them, and whether they can be true.

use crate::{
    diagnostics::{Error, Result},
    table::is_missing,
    text,
};

/// The most patients in an arm, and the most numbers at risk.
const MOST_PATIENTS: f64 = 1e5;
const MOST_COUNTS: usize = 500;

/// The number of patients who are followed to a time or beyond.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Count {
    /// The time.
    pub time: f64,
    /// The patients.
    pub at_risk: usize,
}

pub(super) fn refuse<T>(message: String) -> Result<T> {
    Err(Error::new("invalid_at_risk", message))
}

/// "From time 10 to 20".
pub(super) fn between(from: f64, to: f64) -> String {
    format!("From time {} to {}", text::number(from), text::number(to))
}

/// A line without whatever stands in brackets, where papers count the censored.
pub fn without_brackets(line: &str) -> String {
    let mut depth = 0_usize;
    let outside = |letter: char| {
        let was_inside = depth > 0;
        depth = (depth + usize::from("([".contains(letter))).saturating_sub(usize::from(")]".contains(letter)));
        if was_inside || depth > 0 { ' ' } else { letter }
    };
    // Journals set thousands apart by a thin space.
    line.chars().filter(|letter| !"\u{2009}\u{202f}".contains(*letter)).map(outside).collect()
}

/// Whether a cell stands for a count that is not given.
pub fn is_dash(cell: &str) -> bool {
    cell.chars().all(|letter| "-–—.·".contains(letter))
}

/// The name and the numbers of a row that was typed or pasted.
pub fn named_row(row: &str) -> Result<(String, Vec<f64>)> {
    let plain = without_brackets(row).replace([';', ':', '|'], " ");
    let mut words: Vec<_> = plain.split_whitespace().map(|word| word.trim_end_matches(',')).collect();
    if let [only] = words[..]
        && only.matches(',').count() > usize::from(number(only).is_some())
    {
        words = only.split(',').collect();
    }
    words.retain(|word| !word.is_empty());
    while words.pop_if(|word| is_dash(word)).is_some() {}
    let (name, numbers) = words.split_at(length_of_name(&words));
    let read = |word: &&str| {
        let message = || format!("{} is not a number. Give only numbers, with spaces between.", text::quoted(word));
        number(word).map_or_else(|| refuse(message()), Ok)
    };
    Ok((name.join(" "), numbers.iter().map(read).collect::<Result<_>>()?))
}

/// The numbers of such a row.
pub fn numbers_in(row: &str) -> Result<Vec<f64>> {
    named_row(row).map(|(_, numbers)| numbers)
}

/// How many of a row's words are its name. A number inside a name has a word after it, as in "Immuno 400 mg", or is far
/// too small to be at risk before the next, as in "Arm 1".
fn length_of_name(words: &[&str]) -> usize {
    let is_word = |word: &str| word.contains(char::is_alphabetic) && !is_missing(word, &[]) && word != "NR";
    let mut length = words.iter().take_while(|word| number(word).is_none()).count();
    while let [own, next, rest @ ..] = &words[length..] {
        let is_small =
            |own: f64| own > 0.0 && number(next).is_some_and(|next| own < next && own < 10_f64.max(next / 10.0));
        let is_unit = is_word(next) && !next.contains(char::is_numeric) && !rest.is_empty();
        match number(own) {
            Some(_) if length > 0 && is_unit => {
                length += 1 + words[length + 1..].iter().take_while(|it| is_word(it)).count()
            }
            Some(own) if length > 0 && is_small(own) => return length + 1,
            _ => break,
        }
    }
    if length == words.len() { 0 } else { length }
}

/// A number with a comma before its thousands or its fraction, or a point or raised point before its fraction.
pub fn number(word: &str) -> Option<f64> {
    let has_thousands = word.split(',').skip(1).all(|group| group.len() == 3);
    let plain = word.replace(',', if has_thousands { "" } else { "." }).replace('·', ".");
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// The numbers of a row of times. They rise, so a small one after the row's name is no part of that name.
fn times_in(row: &str) -> Result<Vec<f64>> {
    let (name, times) = named_row(row)?;
    Ok(name.rsplit(' ').next().and_then(number).into_iter().chain(times).collect())
}

/// Pairs `[time, number]` from two rows. A single time is the step from one number to the next.
pub fn from_rows(times: &str, numbers: &str) -> Result<Vec<[f64; 2]>> {
    let (times, numbers) = (times_in(times)?, numbers_in(numbers)?);
    let times = match times[..] {
        _ if numbers.len() == 1 => vec![0.0],
        [step] if step > 0.0 => (0..numbers.len()).map(|index| index as f64 * step).collect(),
        _ => times,
    };
    if times.len() < numbers.len() {
        return refuse(format!(
            "There are {} at risk, and {} for them. Give a time for each number, or only the step between the times.",
            text::counted(numbers.len(), "number"),
            text::counted(times.len(), "time")
        ));
    }
    Ok(times.into_iter().zip(numbers).map(Into::into).collect())
}

/// The table, which starts at time 0 and ends at its first 0.
pub(super) fn checked(pairs: &[[f64; 2]], patients: Option<usize>) -> Result<Vec<Count>> {
    if pairs.len() > MOST_COUNTS {
        return refuse(format!("There are {} numbers at risk. Give at most {MOST_COUNTS}.", text::count(pairs.len())));
    }
    let mut counts: Vec<Count> = Vec::new();
    let start = patients.filter(|_| pairs.first().is_none_or(|[time, _]| *time != 0.0));
    for &[time, number] in start.map(|patients| [0.0, patients as f64]).iter().chain(pairs) {
        let (at, given) = (text::number(time), text::number(number));
        if number.fract() != 0.0 || !(0.0..=MOST_PATIENTS).contains(&number) {
            return refuse(format!(
                "The number at risk at time {at} is {given}. Give a whole number of patients, up to 100,000."
            ));
        }
        match counts.last() {
            None if time != 0.0 || number == 0.0 => {
                return refuse(format!(
                    "The numbers at risk start with {given} at time {at}. Give the number of patients at time 0."
                ));
            }
            Some(before) if time <= before.time => {
                let before = text::number(before.time);
                return refuse(format!(
                    "Among the numbers at risk, time {at} comes after {before}. Put them in order."
                ));
            }
            Some(before) if number as usize > before.at_risk => {
                return refuse(format!(
                    "{}, the number at risk rises from {} to {given}. Correct it: a curve with late entry cannot be \
                     reconstructed.",
                    between(before.time, time),
                    before.at_risk
                ));
            }
            Some(Count { at_risk: 0, .. }) => {}
            _ => counts.push(Count { time, at_risk: number as usize }),
        }
    }
    match (counts.first(), patients) {
        (None, _) => {
            Err(Error::new("missing_setting", "Give the numbers at risk, or at least the number of patients."))
        }
        (Some(first), Some(patients)) if first.at_risk != patients => refuse(format!(
            "There are said to be {}, but {} are at risk at time 0. Correct one of the two.",
            text::counted(patients, "patient"),
            text::count(first.at_risk)
        )),
        _ => Ok(counts),
    }
}
