//! Tables of numbers at risk that are pasted or opened, as the rows of text that a tracing has.

use crate::{
    diagnostics::{Error, Result},
    document::numbered_arm,
    inference::extrapolation::MOST_ARMS,
    reconstruction::Tracing,
};

/// A table that is pasted into one box.
pub enum Pasted<'a> {
    /// Two columns, of one arm's times and numbers.
    Columns(Vec<[&'a str; 2]>),
    /// Perhaps a row of times, and then a row for each arm.
    Rows { times: Option<&'a str>, arms: Vec<&'a str> },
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

impl<'a> Pasted<'a> {
    /// None if the text is no table, but one row.
    pub fn read(text: &'a str) -> Option<Self> {
        let mut lines: Vec<_> =
            text.split(['\r', '\n']).filter(|line| cells(line).into_iter().any(is_number)).collect();
        let rows: Vec<_> = lines.iter().map(|line| cells(line)).collect();
        if rows.len() < 2 || rows.iter().any(|row| row.len() < 2) {
            return None;
        }
        if rows.iter().all(|row| row.len() == 2 && is_number(row[0])) {
            return Some(Self::Columns(rows.iter().map(|row| [row[0], row[1]]).collect()));
        }
        let has_times = rows[0].iter().find(|cell| is_number(cell)) == Some(&"0");
        Some(Self::Rows { times: has_times.then(|| lines.remove(0)), arms: lines })
    }

    /// Puts it in a tracing. Two columns go to the `active` arm.
    pub fn enter(&self, tracing: &mut Tracing, active: usize) -> Result<()> {
        match self {
            Self::Columns(rows) => enter_columns(tracing, active, rows),
            Self::Rows { arms, .. } if arms.len() > MOST_ARMS => {
                let message = format!("The table has {} rows of numbers. Paste at most {MOST_ARMS} arms.", arms.len());
                Err(Error::new("invalid_at_risk", message))
            }
            Self::Rows { times, arms } => {
                if let Some(times) = times {
                    tracing.times = (*times).to_owned();
                }
                tracing.arms.extend((tracing.arms.len()..arms.len()).map(numbered_arm));
                for (arm, row) in tracing.arms.iter_mut().zip(arms) {
                    arm.at_risk = (*row).to_owned();
                }
                Ok(())
            }
        }
    }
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
            "These numbers at risk are at {}, and the other arms' at {}. Give all at the same times.",
            times.join(" "),
            tracing.times
        );
        return Err(Error::new("invalid_at_risk", message));
    }
    if !agree || known.len() < times.len() {
        tracing.times = times.join(" ");
    }
    if let Some(arm) = tracing.arms.get_mut(index) {
        arm.at_risk = numbers.join(" ");
    }
    Ok(())
}
