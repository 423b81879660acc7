//! The time at which survival is quoted.

use crate::{
    analysis::{Outcome, Unit},
    text,
};

/// The usual ones in months, the most usual first.
const USUAL: [u32; 7] = [60, 36, 24, 12, 6, 3, 1];

#[derive(Clone)]
pub(crate) struct Landmark {
    pub time: f64,
    /// "5 years".
    pub name: String,
}

impl Landmark {
    /// The most usual time up to `end`, or else a round one.
    pub fn within(end: f64, outcome: &Outcome) -> Option<Self> {
        let usual = outcome.time_unit().and_then(|unit| {
            let time = |months: u32| f64::from(months) / 12.0 * Unit::Years.days() / unit.days();
            let months = USUAL.into_iter().find(|months| time(*months) <= end)?;
            let (count, name) = if months >= 12 { (months / 12, "year") } else { (months, "month") };
            Some(Self { time: time(months), name: text::counted(count as usize, name) })
        });
        usual.or_else(|| {
            let power = libm::pow(10.0, libm::floor(libm::log10(end)));
            let time = [5.0, 2.0, 1.0].into_iter().map(|multiple| multiple * power).find(|time| *time <= end)?;
            Some(Self::at(time, outcome))
        })
    }

    /// A length of time: "5 years" or, if the unit is not known, "500 units of time".
    pub fn span(time: f64, outcome: &Outcome) -> String {
        match outcome.years(1.0).map(|year| time / year) {
            None => format!("{} units of time", text::number(time)),
            Some(years) if (years - years.round()).abs() < 1e-9 => text::counted(years.round() as usize, "year"),
            Some(_) => Self::at(time, outcome).name,
        }
    }

    /// A time, named in the data's own unit.
    pub fn at(time: f64, outcome: &Outcome) -> Self {
        let name = match outcome.time_unit() {
            Some(unit) if time == 1.0 => format!("1 {}", unit.to_string().trim_end_matches('s')),
            Some(unit) => format!("{} {unit}", text::number(time)),
            None => format!("time {}", text::number(time)),
        };
        Self { time, name }
    }
}
