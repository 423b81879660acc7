//! Files of two columns, time first: the points of a curve, or numbers at risk.

use crate::{
    analysis::Reading,
    diagnostics::{Error, Result},
    table::{Column, Table},
};

/// Words in the name of a column of times.
const TIME: [&str; 5] = ["time", "day", "week", "month", "year"];

fn has_word(column: &Column, words: &[&str]) -> bool {
    words.iter().any(|word| column.name.to_lowercase().contains(word))
}

/// The rows of a file in any format, with or without a line of names.
pub fn read_pairs(bytes: &[u8]) -> Result<Vec<[f64; 2]>> {
    let unnamed = || Table::read(bytes, &Reading { header_line: Some(0), ..Reading::default() });
    let table = match Table::read(bytes, &Reading::default()) {
        Err(error) if error.code == "no_header" => unnamed()?,
        table => table?,
    };
    // R writes the rows' numbers before the columns.
    let counts_rows =
        |column: &Column| column.numbers().is_ok_and(|all| (1..).zip(all).all(|(row, own)| *own == f64::from(row)));
    let (first, second) = match table.columns() {
        [first, second] => (first, second),
        [rows, first, second] if counts_rows(rows) => (first, second),
        columns => {
            let message = format!("There are {} columns. Give two: the time, and then its value.", columns.len());
            return Err(Error::new("not_a_table", message));
        }
    };
    if has_word(first, &["surv", "prob", "percent", "risk"]) && !has_word(first, &TIME) && has_word(second, &TIME) {
        let message = format!("{} comes before {}. Put the time first.", first.name, second.name);
        return Err(Error::new("not_a_table", message).in_column(&first.name));
    }
    let (times, values) = (first.numbers()?, second.numbers()?);
    for (column, row) in [first, second].into_iter().flat_map(|column| (0..table.rows()).map(move |row| (column, row)))
    {
        if column.is_missing(row) {
            return Err(column.refuse(
                "not_a_number",
                row,
                "every row needs both numbers. Fill it in, or remove the row.",
            ));
        }
    }
    Ok(times.iter().zip(values).map(|(time, value)| [*time, *value]).collect())
}
