//! Tables that do not have one row for each patient, put into that shape.

use super::{Column, Factor, Table, Values, check_shape};
use crate::{
    diagnostics::{Error, Result, Warning},
    text,
};

/// Ends the name of a column that holds each person's first value, after their rows were joined.
pub(crate) const FIRST_VALUE: &str = " (first)";

/// The names of the columns that stacking makes.
pub(crate) const GROUP: &str = "Group";
pub(crate) const EVENT: &str = "Event";

/// The label of the first of them.
pub(crate) const STACKED: &str = "The column that held the event";

/// The columns by which REDCap says what a row is about. They mean nothing once a person's rows are joined.
const OF_REDCAP: [&str; 6] = [
    "redcap_event_name",
    "redcap_repeat_instrument",
    "redcap_repeat_instance",
    "Event Name",
    "Repeat Instrument",
    "Repeat Instance",
];

pub(crate) fn describes_redcap_row(column: &str) -> bool {
    OF_REDCAP.contains(&column)
}

impl Column {
    /// The column with the value of each of some rows, and a missing one for `None`.
    fn picked(&self, rows: &[Option<usize>]) -> Self {
        let numbers = |values: &[f64]| rows.iter().map(|row| row.map_or(f64::NAN, |row| values[row])).collect();
        let values = match &self.values {
            Values::Numbers(values) => Values::Numbers(numbers(values)),
            Values::Dates(values) => Values::Dates(numbers(values)),
            Values::Text(Factor { levels, codes }) => {
                let codes = rows.iter().map(|row| row.map_or(Factor::MISSING, |row| codes[row])).collect();
                Values::Text(Factor { levels: levels.clone(), codes })
            }
        };
        Self { values, ..self.clone() }
    }
}

impl Table {
    /// Makes a row of each filled cell in some columns. The column's name is its group, and the cell its event.
    pub(super) fn stack(&mut self, names: &[String]) -> Result<()> {
        let in_setting = |error: Error| error.in_setting("reading.stack");
        let (mut levels, mut sources, mut codes, mut events) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for name in names {
            let column = self.column(name).map_err(in_setting)?;
            if levels.contains(&column.name) {
                continue;
            }
            for (row, event) in column.numbers().map_err(in_setting)?.iter().enumerate().filter(|(_, it)| !it.is_nan())
            {
                sources.push(Some(row));
                codes.push(levels.len() as u32);
                events.push(*event);
            }
            levels.push(column.name.clone());
            check_shape(sources.len(), self.columns.len())?;
        }
        self.columns.retain(|column| !levels.contains(&column.name));
        if let Some(Column { name, .. }) = self.find(GROUP).or(self.find(EVENT)) {
            let message =
                format!("The data has a column {name} already, so `reading.stack` cannot make one. Rename it.");
            return Err(in_setting(Error::new("conflicting_settings", message).in_column(name)));
        }
        self.columns = self.columns.iter().map(|column| column.picked(&sources)).collect();
        let mut groups = Column::new(GROUP.to_owned(), Values::Text(Factor { levels, codes }));
        groups.annotations.label = STACKED.to_owned();
        self.columns.push(groups);
        self.columns.push(Column::new(EVENT.to_owned(), Values::Numbers(events)));
        self.rows = sources.len();
        Ok(())
    }

    /// Makes one row of all those with the same value in a column. Where a person has several values in another, that
    /// column takes the last, and a new one the first. Dates are in their own order, and anything else in the file's.
    pub(super) fn join_rows_by(&mut self, name: &str) -> Result<()> {
        let id = self.column(name).map_err(|error| error.in_setting("reading.join_rows_by"))?;
        if let Some(row) = (0..self.rows).find(|&row| id.is_missing(row)) {
            let reason = "rows are joined by that column (`reading.join_rows_by`). Fill in the cell.";
            return Err(id.refuse("missing_identifier", row, reason).in_setting("reading.join_rows_by"));
        }
        let people = id.levels(usize::MAX).unwrap_or_default().into_owned();
        let (mut columns, mut changing) = (Vec::new(), Vec::new());
        for column in self.columns.iter().filter(|column| !describes_redcap_row(&column.name)) {
            let (mut first, mut last) = (vec![None; people.levels.len()], vec![None; people.levels.len()]);
            let order = |row: usize| if let Values::Dates(days) = &column.values { days[row] } else { row as f64 };
            for row in (0..self.rows).filter(|&row| !column.is_missing(row)) {
                let person = people.codes[row] as usize;
                first[person] = first[person].filter(|&other| order(other) <= order(row)).or(Some(row));
                last[person] = last[person].filter(|&other| order(other) >= order(row)).or(Some(row));
            }
            columns.push(column.picked(&last));
            let cell = |row: &Option<usize>| row.map(|row| column.cell(row));
            if first.iter().zip(&last).any(|(first, last)| first != last && cell(first) != cell(last)) {
                columns.push(Column { name: format!("{}{FIRST_VALUE}", column.name), ..column.picked(&first) });
                changing.push(column.name.as_str());
            }
        }
        let message = format!(
            "Each person's rows were joined into one. Some people have several values of {}. Each such column holds \
             the last value, and a column whose name ends in “(first)” holds the first value. Use the first value for \
             a covariate.",
            text::list(&changing)
        );
        let warning = (!changing.is_empty()).then(|| Warning::new("rows_joined", message));
        self.warnings.extend(warning);
        (self.columns, self.rows) = (columns, people.levels.len());
        Ok(())
    }
}
