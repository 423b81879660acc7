//! R's `.rds`, `.rda` and `.RData`: the data frames, matrices and rate tables in them.

mod objects;

use std::ops::Range;

use objects::{Data, Object, Text};

use super::variable::{Clock, Code, SECONDS_IN_A_DAY, Stored, Variable};
use crate::{
    diagnostics::Result,
    table::{
        check_shape, dates,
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
    let variables = match &object.data {
        Data::List(_) if object.is("data.frame") => data_frame(object).ok_or_else(|| damaged("an R file"))?,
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
        tables.push(Stored { name: name.to_owned(), variables, ..Stored::default() });
    }
    Ok(())
}

/// `None` unless its columns are equally long.
fn data_frame(frame: &Object) -> Option<Vec<Variable>> {
    let columns = frame.items().iter().zip(frame.strings_of("names"));
    let all: Vec<_> = columns.flat_map(|(column, name)| variables(column, name)).collect();
    all.iter().all(|variable| variable.rows() == all[0].rows()).then_some(all)
}

fn column_names<'a>(matrix: &'a Object) -> &'a [Text<'a>] {
    match matrix.attribute("dimnames").map(Object::items) {
        Some([_, columns]) => columns.strings(),
        _ => &[],
    }
}

/// A vector as one variable, and a matrix such as `Surv` as one for each column. A list gives none.
fn variables(column: &Object, name: &[u8]) -> Vec<Variable> {
    let length = column.numbers().len().max(column.strings().len());
    let width = match column.attribute("dim").map(Object::numbers) {
        _ if matches!(column.data, Data::Other | Data::Symbol(_) | Data::List(_) | Data::Pairs(_)) => 0,
        None | Some([_]) => 1,
        Some([_, width]) => (*width as usize).min(length),
        Some(_) => 0,
    };
    let of_column = |index: usize| {
        let own = column_names(column).get(index).map_or((index + 1).to_string().into_bytes(), |own| own.to_vec());
        let name = match (width, name) {
            (_, b"") => own,
            (1, _) => name.to_vec(),
            _ => [name, &own].join(&b'.'),
        };
        variable(column, &name, length / width * index..length / width * (index + 1))
    };
    (0..width).map(of_column).collect()
}

fn variable(column: &Object, name: &[u8], rows: Range<usize>) -> Variable {
    // The unit of a difference of times serves as its label.
    let label = ["label", "units"].iter().find_map(|attribute| column.strings_of(attribute).first());
    let mut variable = Variable::new(name, label.map_or(b"", |label| label));
    let levels = column.strings_of("levels");
    match &column.data {
        Data::Strings(strings) => {
            for text in &strings[rows] {
                variable.push_text(text);
            }
        }
        Data::Logicals(flags) => {
            for flag in &flags[rows] {
                variable
                    .push_text([&b"FALSE"[..], b"TRUE", b""][if flag.is_nan() { 2 } else { (*flag != 0.0).into() }]);
            }
        }
        Data::Numbers(codes) if column.is("factor") => {
            variable.is_factor = true;
            for level in levels {
                variable.declare(level);
            }
            for code in &codes[rows] {
                let level = (*code as usize).checked_sub(1).and_then(|index| levels.get(index));
                variable.push_text(level.map_or(b"", |level| level));
            }
        }
        _ => push_numbers(&mut variable, column, &column.numbers()[rows]),
    }
    // The package haven keeps value labels as the names of a vector.
    if let Some(labels) = column.attribute("labels") {
        let texts = labels.strings().iter().map(|text| Code::Text(text.to_vec()));
        let codes = labels.numbers().iter().map(|number| tag(*number).unwrap_or(Code::Number(*number))).chain(texts);
        variable.value_labels = codes.zip(labels.strings_of("names").iter().map(|label| label.to_vec())).collect();
    }
    variable
}

/// The letter that haven hides in a missing value.
fn tag(number: f64) -> Option<Code> {
    let letter = (number.to_bits() >> 32) as u8;
    (number.is_nan() && letter.is_ascii_alphabetic()).then_some(Code::Tag(letter))
}

fn push_numbers(variable: &mut Variable, column: &Object, numbers: &[f64]) {
    let mut shift = 0.0;
    if column.is("Date") {
        variable.clock = Some(Clock { ticks_in_a_day: 1.0, day_zero: 0.0 });
    } else if column.is("POSIXct") {
        variable.clock = Some(Clock { ticks_in_a_day: SECONDS_IN_A_DAY, day_zero: 0.0 });
        // Outside UTC a date is a local midnight, which falls on a half hour within half a day of midnight in UTC.
        let in_utc = column.strings_of("tzone").first().is_some_and(|zone| matches!(&**zone, b"UTC" | b"GMT"));
        if !in_utc && numbers.iter().all(|seconds| seconds.is_nan() || seconds % 1800.0 == 0.0) {
            shift = SECONDS_IN_A_DAY / 2.0;
        }
    }
    let declared = |attribute| column.attribute(attribute).map_or(&[][..], Object::numbers);
    let (missing, missing_range, is_long) = (declared("na_values"), declared("na_range"), column.is("integer64"));
    for &number in numbers {
        let in_range = matches!(missing_range, [low, high] if (*low..=*high).contains(&number));
        match (tag(number), number.to_bits().cast_signed()) {
            (_, i64::MIN) if is_long => variable.push_number(f64::NAN),
            (_, long) if is_long => variable.push_number(long as f64),
            (Some(tag), _) => variable.push_missing(tag),
            _ if in_range || missing.contains(&number) => variable.push_missing(Code::Number(number)),
            _ => variable.push_number(number + shift),
        }
    }
}

/// One of the survival package's arrays of daily rates, with a row for each cell and the rates per year.
fn rate_table(table: &Object) -> Option<Vec<Variable>> {
    let labels = table.attribute("dimnames")?;
    let names = Some(labels.strings_of("names")).filter(|it| !it.is_empty()).unwrap_or(table.strings_of("dimid"));
    let (rates, cuts) = (table.numbers(), table.attribute("cutpoints")?.items());
    let (mut variables, mut stride) = (Vec::new(), 1_usize);
    for ((name, labels), cuts) in names.iter().zip(labels.items()).zip(cuts) {
        let (mut variable, count) = (Variable::new(name, b""), labels.strings().len());
        for cell in 0..rates.len() {
            let index = (cell / stride).checked_rem(count)?;
            // The cut points of ages are days, and those of years are dates.
            match (&**name, cuts.numbers().get(index)) {
                (b"age", Some(days)) => variable.push_number((days / 365.25).round()),
                (b"year", Some(days)) if cuts.is("Date") => variable.push_number(dates::year(*days).into()),
                _ => variable.push_text(&labels.strings()[index]),
            }
        }
        variables.push(variable);
        stride = stride.checked_mul(count).filter(|cells| (1..=rates.len()).contains(cells))?;
    }
    let mut yearly = Variable::new(b"rate", b"Deaths per person-year");
    for rate in rates {
        yearly.push_number(rate * 365.25);
    }
    variables.push(yearly);
    (stride == rates.len()).then_some(variables)
}
