//! Plain numbers that are used as dates.

use super::dates::{from_calendar, tomorrow};

/// The days from which programs count, in days since 1970.
const DAY_ZERO_OF_EXCEL: f64 = -25_569.0;
pub const DAY_ZERO_OF_1960: f64 = -3653.0;
pub const DAY_ZERO_OF_SPSS: f64 = -141_428.0;

pub const SECONDS_IN_A_DAY: f64 = 86_400.0;

/// Counts that never reach this could be calendar years, or days of follow-up.
const LEAST_COUNT: f64 = 2200.0;

/// The days, since 1970, of the years 1850 and 2119. A count outside them is no date.
const DAYS: std::ops::Range<f64> = -43_829.0..54_431.0;

/// How the program that wrote a column counts time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Calendar {
    /// Days from 1900.
    #[default]
    Spreadsheet,
    /// Days from 1960, as in Stata and SAS.
    From1960,
    /// Days from 1970, as in R.
    From1970,
    /// Seconds from 1582, as in SPSS.
    From1582,
    /// Periods from 1960, of which a year has this many: Stata's weeks, months, quarters and half-years.
    Periods(u32),
}

/// One way to read a number as a date.
#[derive(Clone, Copy)]
enum DateEncoding {
    Digits,
    Count(Calendar),
}

impl DateEncoding {
    fn day(self, value: f64) -> Option<f64> {
        let day = match self {
            Self::Digits => {
                let digits = Some(value as u32).filter(|_| (1e7..1e8).contains(&value))?;
                return from_calendar(digits / 10_000, digits / 100 % 100, digits % 100);
            }
            Self::Count(Calendar::Spreadsheet) if value < LEAST_COUNT => return None,
            Self::Count(Calendar::Spreadsheet) => value.floor() + DAY_ZERO_OF_EXCEL,
            Self::Count(Calendar::From1960) => value.floor() + DAY_ZERO_OF_1960,
            Self::Count(Calendar::From1970) => value.floor(),
            Self::Count(Calendar::From1582) => (value / SECONDS_IN_A_DAY).floor() + DAY_ZERO_OF_SPSS,
            Self::Count(Calendar::Periods(in_a_year)) => {
                let years = (value.floor() + 0.5) / f64::from(in_a_year);
                (365.25 * years).floor() + DAY_ZERO_OF_1960
            }
        };
        DAYS.contains(&day).then_some(day)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Digits => "year, month and day (20001231)",
            Self::Count(Calendar::Spreadsheet) => "Excel's serial dates (36526 is 1 January 2000)",
            Self::Count(Calendar::From1960) => "days since 1960, as Stata and SAS count (14610 is 1 January 2000)",
            Self::Count(Calendar::From1970) => "days since 1970, as R counts (10957 is 1 January 2000)",
            Self::Count(Calendar::From1582) => "seconds since 1582, as SPSS counts",
            Self::Count(Calendar::Periods(_)) => {
                "the middles of Stata's weeks, months, quarters or half-years since 1960"
            }
        }
    }
}

impl Calendar {
    /// The forms that some numbers could have, the likeliest first. A column that came to a statistics program from a
    /// spreadsheet keeps its serial dates, and shows it by lying mostly in the future under the program's own count.
    fn forms(self, values: &[f64]) -> Vec<DateEncoding> {
        let (own, present) = (DateEncoding::Count(self), || values.iter().filter(|value| !value.is_nan()));
        let tomorrow = tomorrow();
        let past = present().filter(|value| own.day(**value).is_some_and(|day| day <= tomorrow)).count();
        let is_own = match self {
            Self::Spreadsheet => false,
            Self::Periods(_) => return vec![own],
            _ => 2 * past > present().count() && present().any(|value| value.abs() >= LEAST_COUNT),
        };
        vec![DateEncoding::Digits, if is_own { own } else { DateEncoding::Count(Self::Spreadsheet) }]
    }

    /// Numbers as days since 1970, and the form that they were taken to have. Or else the rows that do not have the form
    /// which most of them have.
    pub(super) fn dates(self, values: &[f64]) -> Result<(Vec<f64>, &'static str), Vec<usize>> {
        let mut fewest: Option<Vec<usize>> = None;
        for form in self.forms(values) {
            let days: Vec<_> = values.iter().map(|value| form.day(*value).unwrap_or(f64::NAN)).collect();
            let failed: Vec<_> = (0..days.len()).filter(|&row| days[row].is_nan() && !values[row].is_nan()).collect();
            if failed.is_empty() {
                return Ok((days, form.name()));
            }
            fewest = fewest.filter(|rows| rows.len() <= failed.len()).or(Some(failed));
        }
        Err(fewest.unwrap_or_default())
    }
}
