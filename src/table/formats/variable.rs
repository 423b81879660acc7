//! Variables as statistics programs store them, and the columns that they become.

use std::collections::BTreeMap;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use rustc_hash::FxHashMap;

use super::encoding;
use crate::{
    analysis::{ColumnType, DecimalMark, Reading, Separator},
    diagnostics::{Result, Warning},
    table::{
        Annotations, Calendar, Column, Factor, MOST_LEVELS, Table, ValueLabel, Values, cells,
        dates::Written,
        resolve::{Cells, Conventions, numbers_as_dates},
    },
    text,
};

/// A table in a file. Its text is still bytes, since the whole of it may be needed to tell its encoding.
#[derive(Default)]
pub struct Stored {
    /// Its name, in a file that can hold several.
    pub name: String,
    pub variables: Vec<Variable>,
    /// The encoding that the file declares.
    pub encoding: Option<&'static Encoding>,
    /// The variable by which the file weights its rows.
    pub weight: Option<usize>,
    /// The names of the columns that hold no numbers, dates or text.
    pub left_out: Vec<Vec<u8>>,
    pub warnings: Vec<Warning>,
}

/// A variable of numbers or of text.
#[derive(Default)]
pub struct Variable {
    pub name: Vec<u8>,
    pub label: Vec<u8>,
    pub value_labels: Vec<(Code, Vec<u8>)>,
    /// How its numbers count time, if they are dates.
    pub clock: Option<Clock>,
    /// How they count time otherwise, should they be used as dates.
    pub calendar: Calendar,
    /// Whether it is a factor, whose levels were declared in their order.
    pub is_factor: bool,
    numbers: Vec<f64>,
    /// The number of each distinct text, in order of appearance; and that of each row.
    distinct: FxHashMap<Box<[u8]>, u32>,
    texts: Vec<u32>,
    /// The rows with each kind of missing value that the file tells apart.
    missing: Vec<(Code, usize)>,
}

/// A value that can have a label.
#[derive(Clone, PartialEq)]
pub enum Code {
    Number(f64),
    Text(Vec<u8>),
    /// A missing value such as Stata's `.a`, by its letter.
    Tag(u8),
}

/// Dates as numbers.
#[derive(Clone, Copy)]
pub struct Clock {
    pub ticks_in_a_day: f64,
    /// The day from which it counts, in days since 1970.
    pub day_zero: f64,
}

/// What a reader from another crate gives, or `None` if a damaged file makes it panic.
pub fn guarded<T>(read: impl FnOnce() -> T) -> Option<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(read)).ok()
}

/// The bytes behind text that another crate decoded as windows-1252, which has a letter for every byte.
pub fn undecoded(text: &str) -> std::borrow::Cow<'_, [u8]> {
    WINDOWS_1252.encode(text).0
}

impl Variable {
    pub fn new(name: &[u8], label: &[u8], calendar: Calendar) -> Self {
        Self { name: name.trim_ascii().to_vec(), label: label.trim_ascii().to_vec(), calendar, ..Self::default() }
    }

    pub fn push_number(&mut self, number: f64) {
        self.numbers.push(if number.is_finite() { number } else { f64::NAN });
    }

    /// Adds a text, which ends at its first zero byte. An empty one is missing.
    pub fn push_text(&mut self, text: &[u8]) {
        let code = self.declare(text);
        self.texts.push(code);
    }

    /// The number of a text among the distinct ones.
    pub fn declare(&mut self, text: &[u8]) -> u32 {
        let text = text.split(|byte| *byte == 0).next().unwrap_or_default().trim_ascii();
        self.distinct.get(text).copied().unwrap_or_else(|| {
            self.distinct.insert(text.into(), self.distinct.len() as u32);
            self.distinct.len() as u32 - 1
        })
    }

    /// Adds a value that the file declares to be missing.
    pub fn push_missing(&mut self, code: Code) {
        match code {
            Code::Text(_) => self.push_text(b""),
            _ => self.push_number(f64::NAN),
        }
        match self.missing.iter().position(|(other, _)| *other == code) {
            Some(index) => self.missing[index].1 += 1,
            None if self.missing.len() < MOST_LEVELS => self.missing.push((code, 1)),
            None => {}
        }
    }

    pub fn rows(&self) -> usize {
        self.numbers.len() + self.texts.len()
    }

    fn all_text(&self) -> impl Iterator<Item = &[u8]> {
        let labels = self.value_labels.iter().map(|(_, label)| &label[..]);
        [&self.name[..], &self.label[..]].into_iter().chain(labels).chain(self.distinct.keys().map(|text| &text[..]))
    }
}

/// Turns the file's bytes into text.
struct Decoder {
    encoding: &'static Encoding,
    /// Whether the encoding was only detected, so that it gives way to any text that is sound UTF-8.
    detected: bool,
}

impl Decoder {
    fn text(&self, bytes: &[u8]) -> String {
        let encoding = if self.detected && str::from_utf8(bytes).is_ok() { UTF_8 } else { self.encoding };
        // A text of fixed width may end in half a letter.
        let text = encoding.decode_without_bom_handling(bytes).0;
        text.trim_end_matches(char::REPLACEMENT_CHARACTER).trim().replace(char::is_control, " ")
    }

    fn code(&self, code: &Code) -> String {
        match code {
            Code::Number(number) => (number + 0.0).to_string(),
            Code::Text(text) => self.text(text),
            Code::Tag(letter) => format!(".{}", letter.to_ascii_lowercase() as char),
        }
    }
}

impl Stored {
    pub fn into_table(self, reading: &Reading) -> Result<Table> {
        let known = reading.encoding.as_deref().map(encoding::named).transpose()?.or(self.encoding);
        let mut decoder = Decoder { encoding: known.unwrap_or(UTF_8), detected: false };
        let texts = || self.variables.iter().flat_map(Variable::all_text).filter(|text| !text.is_ascii());
        let mut warnings = self.warnings.clone();
        if known.is_none() && texts().any(|text| str::from_utf8(text).is_err()) {
            let (encoding, warning) = encoding::detect(&texts().collect::<Vec<_>>().join(&b' '));
            decoder = Decoder { encoding, detected: true };
            warnings.push(warning);
        }
        let rows = self.variables.first().map_or(0, Variable::rows);
        let conventions = Conventions { reading, evidence: Some(DecimalMark::Point), separator: Separator::Tab };
        let mut columns = Vec::new();
        for (index, variable) in self.variables.into_iter().enumerate() {
            let name = Some(decoder.text(&variable.name)).filter(|name| !name.is_empty());
            let name = name.unwrap_or_else(|| format!("column {}", index + 1));
            columns.push(column(name, variable, &decoder, &conventions));
        }
        if let Some(Column { name, .. }) = self.weight.and_then(|index| columns.get(index)) {
            let message = format!(
                "The file weights its rows by {name}. Plateau uses these weights only if you choose \
                that column as the weight."
            );
            let fix = serde_json::json!({"outcome": {"weight": name}});
            warnings.push(Warning::new("weight_not_used", message).with_fix(format!("Weight by {name}"), fix));
        }
        if !self.left_out.is_empty() {
            let names: Vec<_> = self.left_out.iter().map(|name| decoder.text(name)).collect();
            let message = format!(
                "These columns were left out, because they hold something other than a number, a date or a text in \
                 each row: {}. To use such a column, convert it and save the file again.",
                text::list(&names)
            );
            warnings.push(Warning::new("columns_left_out", message));
        }
        let reading = Reading { encoding: Some(decoder.encoding.name().to_lowercase()), ..reading.clone() };
        Ok(Table { columns, rows, reading, sheets: Vec::new(), warnings })
    }
}

fn column(name: String, variable: Variable, decoder: &Decoder, conventions: &Conventions) -> Column {
    let labelled = variable.value_labels.iter().map(|(code, label)| (decoder.code(code), decoder.text(label)));
    let labels: BTreeMap<_, _> = labelled.filter(|(_, label)| !label.is_empty()).collect();
    let kind_of_missing = |(code, rows): &(Code, usize)| {
        let code = decoder.code(code);
        (labels.get(&code).map_or(code.clone(), |label| format!("{code} {label}")), *rows)
    };
    let annotations = Annotations {
        label: decoder.text(&variable.label),
        missing: variable.missing.iter().map(kind_of_missing).collect(),
        values: Vec::new(),
    };
    let wanted = conventions.reading.types.get(&name).copied();
    let column = match variable.texts.is_empty() {
        true => of_numbers(name, variable, wanted, conventions.reading),
        false => of_texts(name, variable, wanted, decoder, conventions),
    };
    let column = Column { annotations, ..column };
    match wanted {
        None | Some(ColumnType::Text) if !labels.is_empty() && column.kind() != ColumnType::Date => {
            with_labels(column, &labels)
        }
        _ => column,
    }
}

fn of_numbers(name: String, variable: Variable, wanted: Option<ColumnType>, reading: &Reading) -> Column {
    let mut numbers = variable.numbers;
    let marks: Vec<f64> = reading.missing.iter().filter_map(|mark| mark.parse().ok()).collect();
    for number in numbers.iter_mut().filter(|number| marks.contains(number)) {
        *number = f64::NAN;
    }
    let values = match variable.clock.filter(|_| wanted != Some(ColumnType::Number)) {
        Some(clock) => {
            Values::Dates(numbers.iter().map(|ticks| (ticks / clock.ticks_in_a_day).floor() + clock.day_zero).collect())
        }
        None => Values::Numbers(numbers),
    };
    let column = Column { calendar: variable.calendar, ..Column::new(name, values) };
    match wanted {
        Some(ColumnType::Date) => numbers_as_dates(column),
        Some(ColumnType::Text) => {
            let factor = column.levels(usize::MAX).unwrap_or_default().into_owned();
            Column::new(column.name, Values::Text(factor))
        }
        _ => column,
    }
}

/// A factor keeps the order of its levels. Other text is read as it would be in a text file.
fn of_texts(
    name: String,
    variable: Variable,
    wanted: Option<ColumnType>,
    decoder: &Decoder,
    conventions: &Conventions,
) -> Column {
    let mut distinct = vec![String::new(); variable.distinct.len()];
    for (text, code) in &variable.distinct {
        distinct[*code as usize] = decoder.text(text);
    }
    // Older versions of R made a factor of any text that they read, dates too.
    let holds_dates = distinct.iter().filter(|text| Written::parse(text).is_some()).count() * 2 > distinct.len();
    if !variable.is_factor || holds_dates || wanted.is_some_and(|kind| kind != ColumnType::Text) {
        let mut cells = Cells::default();
        for code in variable.texts {
            cells.push(&distinct[code as usize]);
        }
        return cells.resolve(&name, conventions);
    }
    let mut used = vec![false; distinct.len()];
    for code in &variable.texts {
        used[*code as usize] = true;
    }
    let (mut levels, mut level_of) = (Vec::new(), vec![Factor::MISSING; distinct.len()]);
    for (code, text) in distinct.into_iter().enumerate() {
        if used[code] && !cells::is_missing(&text, &conventions.reading.missing) {
            level_of[code] = levels.len() as u32;
            levels.push(text);
        }
    }
    let codes = variable.texts.iter().map(|code| level_of[*code as usize]).collect();
    Column::new(name, Values::Text(Factor { levels, codes }))
}

/// A column becomes a factor, in the order of its codes, if at least half of its values have a label.
fn with_labels(mut column: Column, labels: &BTreeMap<String, String>) -> Column {
    let mut factor = column.levels(usize::MAX).unwrap_or_default().into_owned();
    let labelled = |code: &String| Some(ValueLabel { code: code.clone(), label: labels.get(code)?.clone() });
    let mut values: Vec<_> = factor.levels.iter().filter_map(labelled).collect();
    let Some(ValueLabel { code, label }) = values.last() else { return column };
    if column.kind() == ColumnType::Number && values.len() * 2 < factor.levels.len() {
        let message = format!(
            "In {}, {code} is labelled {}, but it was read as the number {code}. If it represents a missing value, \
             declare it as missing in the file.",
            column.name,
            text::quoted(label)
        );
        column.warning = Some(Warning::new("labelled_number", message));
        return column;
    }
    let mut uses: FxHashMap<String, usize> = FxHashMap::default();
    for code in &factor.levels {
        *uses.entry(labels.get(code).unwrap_or(code).clone()).or_default() += 1;
    }
    for value in values.iter_mut().filter(|value| uses[&value.label] > 1) {
        value.label = format!("{} ({})", value.label, value.code);
    }
    let mut next = values.iter().peekable();
    for level in &mut factor.levels {
        if let Some(value) = next.next_if(|value| value.code == *level) {
            level.clone_from(&value.label);
        }
    }
    column.annotations.values = values;
    Column { values: Values::Text(factor), ..column }
}
