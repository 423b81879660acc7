//! A column as dates, whether it holds those, months, years or counts of days; and the ages between two such columns.

use std::borrow::Cow;

use super::{
    Column, Factor, Values, cells,
    dates::{self, Written},
};
use crate::{
    analysis::{DateOrder, Unit},
    diagnostics::{Error, Result, Warning},
    text,
};

const MONTHS_AS_DATES: &str = "months_as_dates";
const CENTURY_ASSUMED: &str = "century_assumed";
const YEARS_AS_DATES: &str = "years_as_dates";

/// The days in a hundred years that take in 2000.
const CENTURY: f64 = 36_525.0;

/// What was assumed of a column with `months` rows that have no day.
pub(super) fn assumed(name: &str, months: usize, lacks_century: bool) -> Option<Warning> {
    let no_day = format!(
        "{name} has only a month and a year in {}. Each of these dates was taken as the middle of its month.",
        text::counted(months, "row")
    );
    let no_century = format!(
        "The years in {name} have two digits, and were taken as 1930 to 2029. If that is wrong, export the \
            years with four digits."
    );
    match (months > 0, lacks_century) {
        (false, false) => None,
        (false, true) => Some(Warning::new(CENTURY_ASSUMED, no_century)),
        (true, false) => Some(Warning::new(MONTHS_AS_DATES, no_day)),
        (true, true) => Some(Warning::new(MONTHS_AS_DATES, format!("{no_day} {no_century}"))),
    }
}

/// Each level as a month, or `None` for "unknown", if every level is one of the two.
fn months(factor: &Factor) -> Option<Vec<Option<Written>>> {
    let month = |level: &String| if cells::is_unknown(level) { Some(None) } else { Written::month(level).map(Some) };
    let months: Vec<_> = factor.levels.iter().map(month).collect::<Option<_>>()?;
    months.iter().any(Option::is_some).then_some(months)
}

/// Whether a level such as `2005-09` could be a period of a few years.
fn could_be_period(level: &str) -> bool {
    let years =
        level.split_once('-').and_then(|(first, last)| Some((first.parse::<i32>().ok()?, last.parse::<i32>().ok()?)));
    years.is_some_and(|(first, last)| (1..10).contains(&(last - first % 100)))
}

impl Column {
    /// The values as days since 1970, with what had to be assumed if they are numbers.
    pub fn dates(&self) -> Result<(Cow<'_, [f64]>, Option<Warning>)> {
        match &self.values {
            Values::Dates(values) => Ok((Cow::Borrowed(values), None)),
            Values::Numbers(values) => {
                let (days, form) = self.calendar.dates(values).map_err(|rows| {
                    let reason = "a date is needed there. Choose another column, or correct this one.";
                    self.refuse("not_a_date", rows[0], reason)
                })?;
                let message = format!(
                    "{} holds numbers, which were read as {form}. If that is wrong, export them as dates.",
                    self.name
                );
                Ok((Cow::Owned(days), Some(Warning::new("numbers_as_dates", message))))
            }
            Values::Text(factor) => {
                let months =
                    months(factor).ok_or_else(|| self.wrong_type("not_a_date", "a date", factor.codes.len()))?;
                let by_level: Vec<_> = months.iter().map(|month| (*month)?.days(DateOrder::DayFirst)).collect();
                let day = |code: &u32| by_level.get(*code as usize).copied().flatten().unwrap_or(f64::NAN);
                let days: Vec<_> = factor.codes.iter().map(day).collect();
                let rows = days.iter().filter(|day| !day.is_nan()).count();
                let lacks_century = months.iter().flatten().any(|month| month.lacks_century());
                Ok((Cow::Owned(days), assumed(&self.name, rows, lacks_century)))
            }
        }
    }

    /// The numbers that are no dates or calendar years, if most of the column's are.
    pub(crate) fn no_dates(&self) -> Vec<f64> {
        let Values::Numbers(values) = &self.values else { return Vec::new() };
        let present = || values.iter().copied().filter(|value| !value.is_nan());
        if dates::are_mostly_years(values) {
            return present().filter(|value| !dates::YEARS.contains(value)).collect();
        }
        let rows = self.calendar.dates(values).err().filter(|rows| 2 * rows.len() < present().count());
        rows.unwrap_or_default().into_iter().map(|row| values[row]).collect()
    }

    /// Whether it is text whose levels are months, and not periods of years.
    pub(crate) fn holds_months(&self) -> bool {
        let Values::Text(factor) = &self.values else { return false };
        months(factor).is_some() && !factor.levels.iter().all(|level| could_be_period(level))
    }

    /// Whether some of its dates have no day.
    pub(crate) fn lacks_days(&self) -> bool {
        self.holds_months() || self.warning.as_ref().is_some_and(|warning| warning.code == MONTHS_AS_DATES)
    }

    /// The same as [`dates`](Self::dates), but calendar years will do. A whole year stands for its 1 July.
    pub(crate) fn dates_or_years(&self) -> Result<(Cow<'_, [f64]>, Option<Warning>)> {
        let Some(years) = self.numbers().ok().filter(|numbers| dates::are_mostly_years(numbers)) else {
            return self.dates();
        };
        let message = format!("{} holds calendar years. A whole year was taken as 1 July of that year.", self.name);
        Ok((Cow::Owned(dates::of_years(years)), Some(Warning::new(YEARS_AS_DATES, message))))
    }

    /// The refusal of a row for which [`dates_or_years`](Self::dates_or_years) has no day, though it has a value.
    pub(crate) fn no_year(&self, row: usize) -> Error {
        self.refuse("not_a_date", row, "a date or a calendar year is needed there. Correct the cell.")
    }

    /// For a column of dates of birth, each row's age in years on a day, and what was assumed. It is negative only
    /// where the birth is surely the later, and NaN where either is not known.
    pub(crate) fn ages_on(&self, days: &[f64]) -> Result<(Vec<f64>, Option<Warning>)> {
        let (births, warning) = self.dates_or_years()?;
        let warning = warning.or(self.warning.clone());
        let code = warning.as_ref().map_or("", |warning| warning.code.as_str());
        let age = |(&birth, &day): (&f64, &f64)| match code {
            // With two digits to its year, someone born in 1925 seems to be born in 2025.
            CENTURY_ASSUMED if birth > day => day - (birth - CENTURY),
            MONTHS_AS_DATES if birth > day && dates::share_a_month(birth, day) => 0.0,
            YEARS_AS_DATES if birth > day && dates::year(birth) == dates::year(day) => 0.0,
            _ => day - birth,
        };
        Ok((births.iter().zip(days).map(|pair| age(pair) / Unit::Years.days()).collect(), warning))
    }

    /// The refusal of a row whose birth comes after the `day` on which its age is wanted.
    pub(crate) fn born_later(&self, row: usize, day: f64) -> Error {
        let reason = format!(
            "the age is needed on {}, which is earlier. Correct one of the two \
            dates.",
            dates::iso(day)
        );
        self.refuse("invalid_age", row, &reason)
    }
}

/// A new column of the ages in years from the dates in `birth` to those in `reached`.
pub(super) fn ages(name: &str, birth: &Column, reached: &Column, rows: usize) -> Column {
    let worked_out = || {
        [birth, reached].iter().find_map(|column| column.problem.clone()).map_or(Ok(()), Err)?;
        let (days, of_days) = reached.dates_or_years()?;
        let (ages, of_births) = birth.ages_on(&days)?;
        match ages.iter().position(|age| *age < 0.0) {
            Some(row) => Err(birth.born_later(row, days[row])),
            None => Ok((ages, of_births.or(of_days))),
        }
    };
    let column = |ages| Column::new(name.to_owned(), Values::Numbers(ages));
    match worked_out() {
        Ok((ages, warning)) => Column { warning, ..column(ages) },
        Err(error) => Column { problem: Some(error), ..column(vec![f64::NAN; rows]) },
    }
}
