//! Tables of numbers at risk that are pasted or opened, as the rows of text that a tracing has.

use super::numbered_arm;
use crate::{
    diagnostics::{Error, Result},
    inference::extrapolation::MOST_ARMS,
    reconstruction::{
        Arm, Tracing,
        at_risk::{is_dash, named_row, number, without_brackets},
    },
    text,
};

/// A table that is pasted into one box.
pub enum Pasted {
    /// Two columns, of one arm's times and numbers.
    Columns(Vec<[String; 2]>),
    /// Perhaps a row of times, and then each arm's name and row. A name may be empty.
    Rows { times: Option<String>, arms: Vec<(String, String)> },
}

fn refuse<T>(message: String) -> Result<T> {
    Err(Error::new("invalid_at_risk", message))
}

/// A line's cells. A comma before just three digits sets off thousands, and any other parts two cells.
fn cells(line: &str) -> Vec<&str> {
    let parts_cells = |&(at, letter): &(usize, char)| match letter {
        ',' => line[at + 1..].bytes().take_while(u8::is_ascii_digit).count() != 3,
        _ => letter == ';' || letter.is_whitespace(),
    };
    let (mut cells, mut start) = (Vec::new(), 0);
    for (at, letter) in line.char_indices().filter(parts_cells) {
        cells.push(&line[start..at]);
        start = at + letter.len_utf8();
    }
    cells.push(&line[start..]);
    cells.retain(|cell| !cell.is_empty());
    cells
}

fn is_number(cell: &str) -> bool {
    cell.starts_with(|letter: char| letter.is_ascii_digit())
}

/// The cells of a line in a table of columns. Between tabs, one may be empty.
fn columns_of(line: &str) -> Vec<String> {
    let line = without_brackets(line);
    let cells = if line.contains('\t') { line.trim_end().split('\t').collect() } else { cells(&line) };
    cells.into_iter().map(|cell| cell.trim().to_owned()).collect()
}

/// The names in a heading, where only spaces may set them apart. A number or a single letter belongs to the word before it.
fn names_in(heading: &str, arms: usize) -> Vec<String> {
    let mut names: Vec<String> =
        without_brackets(heading).split(['\t', ',', ';', '|']).map(|it| it.trim().into()).collect();
    if let [only] = &names[..] {
        let words: Vec<_> = only.split_whitespace().collect();
        let is_part = |_: &&str, word: &&str| words.len() > arms + 1 && (is_number(word) || word.chars().count() == 1);
        names = words.chunk_by(is_part).map(|words| words.join(" ")).collect();
    }
    match names.len().checked_sub(arms) {
        Some(first @ (0 | 1)) => names.split_off(first),
        _ => vec![heading.trim().to_owned(); arms],
    }
}

impl Pasted {
    /// None if the text is no table, but one row.
    pub fn read(text: &str) -> Option<Self> {
        let lines: Vec<_> = text.split(['\r', '\n']).filter(|line| !line.trim().is_empty()).collect();
        Self::of_columns(&lines).or_else(|| Self::of_rows(&lines))
    }

    /// A column of times, which rise, and one for each arm, whose numbers do not.
    fn of_columns(lines: &[&str]) -> Option<Self> {
        let is_of_numbers = |line: &&str| columns_of(line).iter().all(|cell| is_dash(cell) || number(cell).is_some());
        let (headings, body) = lines.split_at(lines.iter().position(is_of_numbers)?);
        let rows: Vec<_> = body.iter().map(|line| columns_of(line)).collect();
        let column = |at: usize| rows.iter().map_while(move |row| row.get(at).filter(|cell| !is_dash(cell))).cloned();
        let values = |at: usize| column(at).filter_map(|cell| number(&cell));
        let arms = rows[0].len() - 1;
        if rows.len() < 2 || arms == 0 || !body.iter().all(is_of_numbers) {
            return None;
        }
        if rows.iter().all(|row| row.len() == 2) {
            return Some(Self::Columns(column(0).zip(column(1)).map(Into::into).collect()));
        }
        if !values(0).is_sorted_by(|a, b| a < b) || !(1..=arms).all(|at| values(at).is_sorted_by(|a, b| a >= b)) {
            return None;
        }
        let joined = |at: usize| column(at).collect::<Vec<_>>().join(" ");
        let names = headings.last().map_or(vec![String::new(); arms], |heading| names_in(heading, arms));
        Some(Self::Rows { times: Some(joined(0)), arms: names.into_iter().zip((1..=arms).map(joined)).collect() })
    }

    fn of_rows(lines: &[&str]) -> Option<Self> {
        let mut lines: Vec<_> = lines.iter().copied().filter(|line| cells(line).into_iter().any(is_number)).collect();
        if lines.len() < 2 || lines.iter().any(|line| cells(line).len() < 2) {
            return None;
        }
        let has_times = named_row(lines[0]).is_ok_and(|(_, numbers)| numbers.first() == Some(&0.0));
        let times = has_times.then(|| lines.remove(0).to_owned());
        let named = |line: &str| (named_row(line).map(|(name, _)| name).unwrap_or_default(), line.to_owned());
        Some(Self::Rows { times, arms: lines.into_iter().map(named).collect() })
    }

    /// Puts it in a tracing. Two columns go to the `active` arm.
    pub fn enter(&self, tracing: &mut Tracing, active: usize) -> Result<()> {
        let (times, rows) = match self {
            Self::Columns(rows) => return enter_columns(tracing, active, rows),
            Self::Rows { times, arms } => (times, arms),
        };
        if rows.len() > MOST_ARMS {
            return refuse(format!("The table has numbers for {} arms. Paste at most {MOST_ARMS}.", rows.len()));
        }
        if let Some(times) = times {
            tracing.times.clone_from(times);
        }
        tracing.arms.extend((tracing.arms.len()..rows.len()).map(numbered_arm));
        let names: Vec<_> = rows.iter().map(|(name, _)| name.as_str()).collect();
        for ((name, row), index) in rows.iter().zip(arms_of(rows, &tracing.arms)?) {
            let arm = &mut tracing.arms[index];
            if is_unnamed(arm, index) && !name.is_empty() && names.iter().filter(|other| *other == name).count() == 1 {
                arm.name.clone_from(name);
            }
            arm.at_risk.clone_from(row);
        }
        Ok(())
    }
}

fn is_unnamed(arm: &Arm, index: usize) -> bool {
    arm.name == numbered_arm(index).name
}

/// Whether all the words of one text are among those of the other, as "Drug" is in "Drug 10 mg".
fn is_within(one: &str, other: &str) -> bool {
    let words = |text: &str| text.to_lowercase().split(|it: char| !it.is_alphanumeric()).map(str::to_owned).collect();
    let [one, other]: [Vec<_>; 2] = [one, other].map(words);
    one.iter().any(|word| !word.is_empty()) && one.iter().all(|word| word.is_empty() || other.contains(word))
}

/// The arm of each row: the one of its name, or else of a like name, or else the next that is free. Rows and arms that
/// have different names are not paired by their order.
fn arms_of(rows: &[(String, String)], arms: &[Arm]) -> Result<Vec<usize>> {
    let same = |(name, _): &(String, String), arm: &Arm| arm.is_called(name);
    let starts = |(_, row): &(String, String), arm: &Arm| {
        arm.name.contains(char::is_alphabetic) && cells(row).starts_with(&cells(&arm.name))
    };
    let alike = |(name, _): &(String, String), arm: &Arm| is_within(name, &arm.name) || is_within(&arm.name, name);
    let mut places = vec![None; rows.len()];
    let free = |places: &[Option<usize>]| (0..arms.len()).filter(|at| !places.contains(&Some(*at))).collect::<Vec<_>>();
    let open = |places: &[Option<usize>]| (0..rows.len()).filter(|row| places[*row].is_none()).collect::<Vec<_>>();
    for matches in [same, starts, alike] {
        let (free, open) = (free(&places), open(&places));
        let pairs = open.iter().flat_map(|row| free.iter().map(move |arm| (*row, *arm)));
        let pairs: Vec<_> = pairs.filter(|(row, arm)| matches(&rows[*row], &arms[*arm])).collect();
        for &(row, arm) in &pairs {
            let has_no_rival = pairs.iter().filter(|other| other.0 == row || other.1 == arm).count() == 1;
            places[row] = has_no_rival.then_some(arm);
        }
    }
    let (free, open) = (free(&places), open(&places));
    let row_names: Vec<_> = open.iter().map(|row| &rows[*row].0).filter(|name| !name.is_empty()).collect();
    let arm_names: Vec<_> = free.iter().filter(|at| !is_unnamed(&arms[**at], **at)).map(|at| &arms[*at].name).collect();
    if free.len() > 1 && !row_names.is_empty() && !arm_names.is_empty() {
        let quoted = |names: &[&String]| text::list(&names.iter().map(|name| text::quoted(name)).collect::<Vec<_>>());
        return refuse(format!(
            "The table has {}, and the arms are called {}. Give the arms the same names as in the table and paste it \
             again, or paste each arm's numbers into its own box.",
            quoted(&row_names),
            quoted(&arm_names)
        ));
    }
    for (row, arm) in open.into_iter().zip(free) {
        places[row] = Some(arm);
    }
    Ok(places.into_iter().flatten().collect())
}

/// Gives an arm its numbers at risk, from rows of a time and a number. The arms share their times, though some may end
/// sooner than others.
pub fn enter_columns(tracing: &mut Tracing, index: usize, rows: &[[impl ToString; 2]]) -> Result<()> {
    let [times, numbers] = [0, 1].map(|column| rows.iter().map(|row| row[column].to_string()).collect::<Vec<_>>());
    let known: Vec<_> = cells(&tracing.times).into_iter().filter(|cell| is_number(cell)).collect();
    let agree = known.iter().zip(&times).all(|(known, time)| known == time);
    let others_have_numbers = tracing.arms.iter().enumerate().any(|(at, arm)| at != index && !arm.at_risk.is_empty());
    if !agree && others_have_numbers {
        let message = format!(
            "These numbers at risk are at times {}, but those of the other arms are at times {}. Give the numbers for \
             all arms at the same times.",
            times.join(" "),
            tracing.times
        );
        return refuse(message);
    }
    if !agree || known.len() < times.len() {
        tracing.times = times.join(" ");
    }
    if let Some(arm) = tracing.arms.get_mut(index) {
        arm.at_risk = numbers.join(" ");
    }
    Ok(())
}
