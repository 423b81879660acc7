//! The survival that a life table gives a cohort's members.
//!
//! For a cohort known in summary, with a share m of men, S*(t) = m·S*(t | male) + (1 − m)·S*(t | female). Its hazard is
//! each sex's, by that sex's share of those left. A multiplier acts on each sex's own rates.

use libm::{exp, log};

use crate::{
    diagnostics::{Result, Warning},
    numeric::lanes,
    table::{LifeTablePreview, Rates, dates},
    text,
};

pub(super) const YEAR: f64 = 365.25;

/// In old age the rate more than doubles in this many years.
const FAR_OLDER: i32 = 10;

/// The general population's survival for each row of a cohort.
#[derive(Clone, Debug)]
pub struct Expected {
    pub(super) strata: Vec<Rates>,
    pub(super) stratum: Vec<u32>,
    /// For a cohort known in summary, the sex of each stratum, of which every member is a blend. Otherwise empty.
    pub(crate) blend: Vec<Sex>,
    pub(super) age: Vec<f64>,
    pub(super) origin: Vec<f64>,
    /// Years in a unit of time.
    pub(super) unit: f64,
    pub(super) multiplier: f64,
    pub(super) life_table: LifeTablePreview,
}

/// One sex of a cohort that is known in summary.
#[derive(Clone, Debug)]
pub struct Sex {
    /// "male" or "female"; or nothing, if the life table does not tell them apart.
    pub name: String,
    pub share: f64,
}

/// A stretch of a member's follow-up with no birthday or new year in it.
pub struct Stretch {
    /// Its start and end, in years from origin. The last has no end.
    pub from: f64,
    pub to: f64,
    pub age: i32,
    pub year: i32,
}

impl Expected {
    /// The rate for each member's whole age and calendar year at exit. Years outside the table are counted.
    pub(super) fn rates_at_exit(&self, time: &[f64], warnings: &mut Vec<Warning>) -> Vec<f64> {
        let (mut outside, mut older) = (0, 0);
        let rate = |(member, time): (usize, &f64)| {
            let rates = &self.strata[self.stratum[member] as usize];
            let years = time * self.unit;
            let year = dates::year(self.origin[member] + (years * YEAR).round());
            let [first, last] = rates.years();
            outside += usize::from(last > 0 && !(first..=last).contains(&year));
            let age = (self.age[member] + years + 1e-9) as i32;
            let [_, oldest] = rates.ages();
            older += usize::from(age >= oldest + FAR_OLDER);
            let rate = if self.blend.is_empty() { rates.at(age, year) } else { self.blended(*time, age, year) };
            rate * self.unit * self.multiplier
        };
        let rates = time.iter().enumerate().map(rate).collect();
        let message = format!(
            "For {}, follow-up ends in a year outside the life table, so the nearest year in the table was used.",
            text::counted(outside, "row")
        );
        warnings.extend((outside > 0).then(|| Warning::new("years_outside_life_table", message)));
        let message = format!(
            "For {}, follow-up ends {FAR_OLDER} years or more past the life table's oldest age. The rate at the oldest \
             age was used, and it is likely to be too low.",
            text::counted(older, "row")
        );
        warnings.extend((older > 0).then(|| Warning::new("ages_outside_life_table", message)));
        rates
    }

    /// The blend's rate at a time, at which it has this age in this year.
    fn blended(&self, time: f64, age: i32, year: i32) -> f64 {
        let (mut rate, mut left) = (0.0, 0.0);
        for (rates, alive) in self.strata.iter().zip(self.alive_by_sex(&[time])) {
            rate += alive[0] * rates.at(age, year);
            left += alive[0];
        }
        rate / left
    }

    /// The share of the blend who are of each sex and alive, at each of the increasing `times`. It is never quite 0.
    fn alive_by_sex(&self, times: &[f64]) -> impl Iterator<Item = Vec<f64>> {
        self.strata.iter().zip(&self.blend).map(move |(rates, sex)| {
            let mut hazards = vec![0.0; times.len()];
            self.cumulative_under(rates, 0, times, &mut hazards);
            hazards.iter().map(|hazard| (sex.share * exp(-hazard)).max(f64::MIN_POSITIVE)).collect()
        })
    }

    /// A member's stretches. The rate changes at each birthday and each new year, until both are past the table.
    pub(crate) fn stretches(&self, member: usize) -> impl Iterator<Item = Stretch> {
        let start = 1970.0 + self.origin[member] / YEAR;
        let first_age = self.age[member];
        let oldest = self.life_table.ages[1] as i32;
        let last_year = self.life_table.years.map_or(0, |[_, last]| last);
        let mut from = 0.0;
        let mut age = first_age as i32;
        let mut year = start.floor() as i32;
        std::iter::from_fn(move || {
            let birthday = if age < oldest { f64::from(age + 1) - first_age } else { f64::INFINITY };
            let new_year = if year < last_year { f64::from(year + 1) - start } else { f64::INFINITY };
            let stretch = Stretch { from, to: birthday.min(new_year), age, year };
            (from, age, year) =
                (stretch.to, age + i32::from(birthday <= new_year), year + i32::from(new_year <= birthday));
            stretch.from.is_finite().then_some(stretch)
        })
    }

    /// The rates of each stratum, and each member's stratum. None for a cohort that is known in summary.
    #[cfg(feature = "formats")]
    pub(crate) fn strata(&self) -> Option<(&[Rates], &[u32])> {
        self.blend.is_empty().then_some((&self.strata, &self.stratum))
    }

    /// Each stratum's deaths per person-year in a stretch, without the multiplier.
    #[cfg(feature = "formats")]
    pub(crate) fn rates_in(&self, stretch: &Stretch) -> impl Iterator<Item = f64> {
        self.strata.iter().map(|rates| rates.at(stretch.age, stretch.year))
    }

    fn cumulative_under(&self, rates: &Rates, member: usize, times: &[f64], out: &mut [f64]) {
        let (mut total, mut next) = (0.0, 0);
        for Stretch { from, to, age, year } in self.stretches(member) {
            let rate = rates.at(age, year);
            while let Some(years) = times.get(next).map(|time| time * self.unit).filter(|years| *years <= to) {
                out[next] = (total + rate * (years - from)) * self.multiplier;
                next += 1;
            }
            if next == times.len() {
                return;
            }
            total += rate * (to - from);
        }
    }

    /// Writes a member's cumulative background hazard from origin to each of the increasing `times`.
    /// Past the table's oldest age and last year, their rates go on.
    pub fn cumulative_hazard(&self, member: usize, times: &[f64], out: &mut [f64]) {
        if self.blend.is_empty() {
            return self.cumulative_under(&self.strata[self.stratum[member] as usize], member, times, out);
        }
        let by_sex: Vec<_> = self.alive_by_sex(times).collect();
        for (at, out) in out[..times.len()].iter_mut().enumerate() {
            *out = -log(by_sex.iter().map(|alive| alive[at]).sum());
        }
    }

    /// Σ share·S* over some members, at each of the increasing `times`. No one lives past their [lifespan](Self::lifespan).
    pub(crate) fn survival_of(&self, members: &[(usize, f64)], times: &[f64]) -> Vec<f64> {
        let mut total = vec![0.0; times.len()];
        let mut hazards = vec![0.0; times.len()];
        let as_one = [(0, members.iter().map(|(_, share)| share).sum())];
        for &(member, share) in if self.blend.is_empty() { members } else { &as_one } {
            let lived = times.partition_point(|time| *time <= self.lifespan(member));
            self.cumulative_hazard(member, &times[..lived], &mut hazards);
            for (total, hazard) in total.iter_mut().zip(&hazards[..lived]) {
                *total += share * lanes::exp(-hazard);
            }
        }
        total
    }

    /// The same without the multiplier.
    pub(crate) fn general(&self) -> Self {
        Self { multiplier: 1.0, ..self.clone() }
    }

    /// How the life table was understood.
    pub fn life_table(&self) -> &LifeTablePreview {
        &self.life_table
    }

    /// One day, in the unit of time.
    pub fn day(&self) -> f64 {
        (YEAR * self.unit).recip()
    }

    /// The time until a member would be 120 years old, or a year if they are nearly that.
    pub fn lifespan(&self, member: usize) -> f64 {
        (120.0 - self.age[member]).max(1.0) / self.unit
    }

    /// The time from a member's origin to a date written as `YYYY-MM-DD` in `setting`.
    pub fn times_to(&self, setting: &str, date: &str) -> Result<Vec<f64>> {
        let date = super::clock::calendar_date(setting, date)?;
        Ok(self.origin.iter().map(|origin| (date - origin) / YEAR / self.unit).collect())
    }
}
