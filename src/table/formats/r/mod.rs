//! R's `.rds`, `.rda` and `.RData`: the data frames, matrices and rate tables in them.

mod columns;
mod objects;
mod times;

use columns::{column_names, variables};
use objects::{Data, Object};

use super::variable::{Stored, Variable};
use crate::{
    diagnostics::Result,
    table::{
        Calendar, check_shape, dates,
        decode::{damaged, not_a_table},
    },
};

/// How deep inside lists tables are looked for.
const MOST_DEPTH: usize = 2;

/// The serialised object. A saved workspace has a line before it.
fn stream(bytes: &[u8]) -> Option<&[u8]> {
    match bytes {
        [b'R', b'D', b'X' | b'B', b'2' | b'3', b'\n', rest @ ..] => Some(rest),
        [b'X', b'\n', 0, 0, 0, 2 | 3, ..] | [b'B', b'\n', 2 | 3, 0, 0, 0, ..] => Some(bytes),
        _ => None,
    }
}

pub fn is_one(bytes: &[u8]) -> bool {
    stream(bytes).is_some()
}

pub fn read(bytes: &[u8]) -> Result<Vec<Stored>> {
    let object = stream(bytes).and_then(objects::read).ok_or_else(|| damaged("an R file"))?;
    let mut tables = Vec::new();
    find_tables(&object, "", 0, &mut tables)?;
    if tables.is_empty() { Err(not_a_table("comes from R, but holds no data frame")) } else { Ok(tables) }
}

fn find_tables(object: &Object, name: &str, depth: usize, tables: &mut Vec<Stored>) -> Result<()> {
    let mut left_out = Vec::new();
    let variables = match &object.data {
        Data::List(_) if object.is("data.frame") => {
            data_frame(object, &mut left_out).ok_or_else(|| damaged("an R file"))?
        }
        Data::Numbers(_) if object.is("ratetable") => rate_table(object).unwrap_or_default(),
        Data::Numbers(_) if !column_names(object).is_empty() => variables(object, b""),
        Data::List(items) if depth < MOST_DEPTH && object.attribute("class").is_none() => {
            for (index, item) in items.iter().enumerate() {
                let own = object.strings_of("names").get(index).filter(|own| !own.is_empty());
                let own = own.map_or((index + 1).to_string(), |own| String::from_utf8_lossy(own).into_owned());
                find_tables(item, format!("{name}${own}").trim_start_matches('$'), depth + 1, tables)?;
            }
            return Ok(());
        }
        Data::Pairs(saved) if depth == 0 => {
            return saved.iter().try_for_each(|(name, it)| find_tables(it, &String::from_utf8_lossy(name), 1, tables));
        }
        _ => return Ok(()),
    };
    if let Some(first) = variables.first() {
        check_shape(first.rows(), variables.len())?;
        tables.push(Stored { name: name.to_owned(), variables, left_out, ..Stored::default() });
    }
    Ok(())
}

/// `None` unless its columns are equally long. Those that give no variable are named in `left_out`.
fn data_frame(frame: &Object, left_out: &mut Vec<Vec<u8>>) -> Option<Vec<Variable>> {
    let mut all = Vec::new();
    for (column, name) in frame.items().iter().zip(frame.strings_of("names")) {
        let own = variables(column, name);
        left_out.extend(own.is_empty().then(|| name.to_vec()));
        all.extend(own);
    }
    all.iter().all(|variable| variable.rows() == all[0].rows()).then_some(all)
}

/// One of the survival package's arrays of daily rates, with a row for each cell and the rates per year.
fn rate_table(table: &Object) -> Option<Vec<Variable>> {
    let labels = table.attribute("dimnames")?;
    let names = Some(labels.strings_of("names")).filter(|it| !it.is_empty()).unwrap_or(table.strings_of("dimid"));
    let (rates, cuts) = (table.numbers(), table.attribute("cutpoints")?.items());
    let (mut variables, mut stride) = (Vec::new(), 1_usize);
    for ((name, labels), cuts) in names.iter().zip(labels.items()).zip(cuts) {
        let (mut variable, count) = (Variable::new(name, b"", Calendar::From1970), labels.strings().len());
        for cell in 0..rates.len() {
            let index = (cell / stride).checked_rem(count)?;
            // The cut points of ages are days, and those of years are dates.
            match (&**name, cuts.numbers().get(index)) {
                (b"age", Some(days)) => variable.push_number((days / 365.25).round()),
                // A year's rates hold until the next cut point, and not only while it is the nearest.
                (b"year", Some(days)) if cuts.is("Date") => {
                    let first = dates::year(*days);
                    let last = cuts.numbers().get(index + 1).map_or(first, |next| dates::year(*next) - 1);
                    let years = if last > first { format!("{first}-{last}") } else { first.to_string() };
                    variable.push_text(years.as_bytes());
                }
                _ => variable.push_text(&labels.strings()[index]),
            }
        }
        variables.push(variable);
        stride = stride.checked_mul(count).filter(|cells| (1..=rates.len()).contains(cells))?;
    }
    let mut yearly = Variable::new(b"rate", b"Deaths per person-year", Calendar::From1970);
    for rate in rates {
        yearly.push_number(rate * 365.25);
    }
    variables.push(yearly);
    (stride == rates.len()).then_some(variables)
}
