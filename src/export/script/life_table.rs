//! The steps that give each row its rate from a life table. The script reads that table in one plain layout, which is
//! written beside it.

use super::{
    Translated,
    outcome::scaled,
    plan::{Plan, Step},
};
use crate::{
    analysis::{ColumnType, Unit},
    export::delimited::full,
    table::{Column, Values},
};

pub struct Rates {
    /// It has a column for each key, and then those for `age`, `year` and `rate`.
    pub csv: String,
    /// The variables that choose among the life table's populations, starting with sex if it has that.
    pub keys: Vec<String>,
    /// The variables with the whole age and any calendar year at exit, and with the deaths per person-year there.
    pub age: String,
    pub year: Option<String>,
    pub rate: String,
    /// The variables with the age in years at origin, and with any date of origin.
    pub first_age: String,
    pub origin: Option<String>,
}

impl Plan<'_> {
    /// The data's columns that choose among the life table's populations.
    fn life_table_keys(&self) -> Vec<String> {
        let Some((merge, expected)) = self.analysis.life_table.as_ref().zip(self.cohort.expected.as_ref()) else {
            return Vec::new();
        };
        let table = expected.life_table();
        let others = table.keys.iter().map(|key| merge.keys.get(key).unwrap_or(key));
        merge.sex.iter().filter(|_| !table.sexes.is_empty()).chain(others).cloned().collect()
    }

    /// All its columns that are matched to the life table.
    pub fn life_table_columns(&self) -> Vec<String> {
        let times = self.analysis.life_table.iter().flat_map(|merge| [&merge.age, &merge.birth, &merge.date]).flatten();
        times.cloned().chain(self.life_table_keys()).collect()
    }

    /// The variable with a column's dates. A year stands for its 1 July.
    fn dates(&mut self, column: &str) -> Translated<String> {
        let own = self.name(column);
        if self.frame.get(&own)?.kind() == ColumnType::Date {
            return Ok(own);
        }
        let days = self.frame.get(&own)?.dates_or_years().map_err(|error| error.to_string())?.0.to_vec();
        let years = self.frame.numbers(&own)?;
        super::unless([(
            years.iter().any(|it| it.fract() > 0.0 || *it > 9999.0),
            "Plateau reads some numbers as dates",
        )])?;
        let name = self.frame.fresh(&format!("{own}_date"));
        self.frame.set(Column::new(name.clone(), Values::Dates(days)));
        self.steps.push(Step::MidYear { name: name.clone(), year: own });
        Ok(name)
    }

    pub(super) fn background(&mut self) -> Translated<()> {
        let analysis = self.fit.analysis();
        let Some((merge, expected)) = analysis.life_table.as_ref().zip(self.cohort.expected.as_ref()) else {
            return Ok(());
        };
        let (strata, stratum_of) = expected.strata().ok_or("the life table is matched to a summary of the cohort")?;
        let ([_, unit], year_length) = (self.days_in_units(), Unit::Years.days());
        self.steps.push(Step::Heading("Find the population's death rate at each patient's age and year of exit."));
        let origin =
            merge.date.as_ref().or(analysis.outcome.origin.as_ref()).map(|name| self.dates(name)).transpose()?;
        let first_age = match (&merge.birth, &origin, &merge.age) {
            (Some(birth), Some(origin), _) => format!("({origin} - {}) / {year_length}", self.dates(birth)?),
            (.., age) => scaled(
                &self.name(age.as_deref().unwrap_or_default()),
                [merge.age_unit.unwrap_or(Unit::Years).days(), year_length],
            ),
        };
        let first_age = self.make("age_at_origin", &first_age)?;
        let span = |of: fn(&crate::table::Rates) -> [i32; 2]| {
            strata.iter().map(of).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default()
        };
        let ([youngest, oldest], [first, last], time) =
            (span(|it| it.ages()), span(|it| it.years()), self.outcome.time.clone());
        // The small addition keeps a birthday from being lost to rounding.
        let age = format!("pmin(floor({first_age} + {} + 0.000000001), {oldest})", scaled(&time, [unit, year_length]));
        let age = self.make("age_at_exit", &age)?;
        let year = origin.as_ref().filter(|_| last > 0).map(|origin| {
            format!("pmin(pmax(year({origin} + floor({} + 0.5)), {first}), {last})", scaled(&time, [unit, 1.0]))
        });
        let year = year.map(|formula| self.make("year_at_exit", &formula)).transpose()?;

        let (rate, keys) = (
            self.frame.fresh("population_rate"),
            self.life_table_keys().iter().map(|it| self.name(it)).collect::<Vec<_>>(),
        );
        let mut csv =
            keys.iter().chain([&age]).chain(&year).chain([&rate]).cloned().collect::<Vec<_>>().join(",") + "\n";
        for (stratum, rates) in (0..).zip(strata) {
            let row = self.cohort.row[stratum_of.iter().position(|own| *own == stratum).unwrap_or_default()] as usize;
            let cell = |key: &String| Ok(format!("\"{}\",", self.frame.get(key)?.cell(row).replace('"', "\"\"")));
            let start: String = keys.iter().map(cell).collect::<Translated<_>>()?;
            for (own_year, own_age) in (first..=last).flat_map(|year| (youngest..=oldest).map(move |age| (year, age))) {
                let shown_year = if year.is_some() { format!("{own_year},") } else { String::new() };
                csv += &format!("{start}{own_age},{shown_year}{}\n", full(rates.at(own_age, own_year)));
            }
        }
        let (ages, years) =
            (self.frame.numbers(&age)?, year.as_ref().map(|year| self.frame.numbers(year)).transpose()?);
        let mut found = vec![f64::NAN; ages.len()];
        for (row, &stratum) in self.cohort.row.iter().map(|&row| row as usize).zip(stratum_of) {
            found[row] = strata[stratum as usize].at(ages[row] as i32, years.map_or(0, |years| years[row] as i32));
        }
        self.frame.set(Column::new(rate.clone(), Values::Numbers(found)));
        self.steps.push(Step::Rates);
        let multiplied = scaled(&rate, [analysis.outcome.background_multiplier.unwrap_or(1.0), 1.0]);
        self.outcome.rate = Some(self.make("background", &scaled(&multiplied, [unit, year_length]))?);
        self.rates = Some(Rates { csv, keys, age, year, rate, first_age, origin });
        Ok(())
    }
}
