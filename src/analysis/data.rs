//! Settings that turn a file into people followed over time.

use std::collections::BTreeMap;

use super::{Choice, Names, Value, choice, settings};
use crate::text;

choice! {
    /// What separates the cells of a line.
    Separator {
        Comma = "comma", "Comma";
        Semicolon = "semicolon", "Semicolon";
        Tab = "tab", "Tab";
        Space = "space", "Spaces";
        Bar = "bar", "Vertical bar";
    }
}

choice! {
    /// What stands before a number's fraction.
    DecimalMark {
        Point = "point", "Point (1.5)";
        Comma = "comma", "Comma (1,5)";
    }
}

choice! {
    /// The order of a date's fields, where all three are numbers.
    DateOrder {
        DayFirst = "day_first", "Day first (31/12/2000)";
        MonthFirst = "month_first", "Month first (12/31/2000)";
        YearFirst = "year_first", "Year first (2000/12/31)";
    }
}

choice! {
    /// What a column holds.
    ColumnType {
        Number = "number", "Number";
        Text = "text", "Text";
        Date = "date", "Date";
    }
}

settings! {
    /// How to read a file. Whatever is left out is detected, or asked about if the file leaves it open.
    Reading {
        /// The text encoding, by a WHATWG label such as `windows-1250`.
        encoding: Option<String>,
        /// What separates the cells.
        separator: Option<Separator>,
        /// The decimal mark.
        decimal: Option<DecimalMark>,
        /// The order of day, month and year.
        dates: Option<DateOrder>,
        /// The sheet of a workbook, or the table of another file that holds several.
        sheet: Option<String>,
        /// The line that holds the column names, counting from 1; or 0 if there is none.
        header_line: Option<usize>,
        /// Further cells that mean "missing", such as `-99`.
        missing: Vec<String>,
        /// For each column, values that mean "missing" in it alone, such as `999` or `9999-09-09`.
        missing_in: BTreeMap<String, Vec<String>>,
        /// For each column, values that look like placeholders and are real.
        real_in: BTreeMap<String, Vec<String>>,
        /// Types that replace the detected ones, by column.
        types: BTreeMap<String, ColumnType>,
        /// New columns of ages in years, by their name: the column of dates of birth, and that of the dates reached.
        ages: BTreeMap<String, [String; 2]>,
        /// Columns that each hold the events of one group, as in GraphPad Prism. They become `Group` and `Event`.
        stack: Vec<String>,
        /// The column that identifies people whose values are spread over several rows, as in REDCap. Each gets one row.
        join_rows_by: Option<String>,
    }
}

choice! {
    /// The unit of time. A year is 365.25 days, and a month a twelfth of that.
    Unit {
        Days = "days", "days";
        Weeks = "weeks", "weeks";
        Months = "months", "months";
        Years = "years", "years";
    }
}

impl Unit {
    /// The length of the unit in days.
    pub fn days(self) -> f64 {
        match self {
            Self::Days => 1.0,
            Self::Weeks => 7.0,
            Self::Months => 365.25 / 12.0,
            Self::Years => 365.25,
        }
    }
}

choice! {
    /// What becomes of a row with no follow-up.
    ZeroTime {
        LeaveOut = "leave_out", "Leave them out";
        HalfDay = "half_day", "Give them half a day";
    }
}

choice! {
    /// How times were cut to whole units.
    Rounding {
        Down = "down", "Rounded down: units completed";
        Up = "up", "Rounded up: units begun";
    }
}

choice! {
    /// What a weight stands for.
    WeightType {
        Frequency = "frequency", "Counts of people";
        Probability = "probability", "Probability weights";
    }
}

settings! {
    /// The columns that say what happened and when.
    Outcome {
        /// The column of times to the event or to censoring.
        time: Option<String>,
        /// The column that gives the time wherever `time` has none, or the date wherever `exit` has none.
        time_otherwise: Option<String>,
        /// For events found at a visit: the column by which the event had happened. `time` is then when it had not.
        time_upper: Option<String>,
        /// That the times are whole units, and which way they were rounded.
        time_rounding: Option<Rounding>,
        /// The column that tells events from censoring. With `time_upper` and no such column, an upper time marks an event.
        event: Option<String>,
        /// The value or values that mean an event. Needed unless the coding is 0/1, true/false or yes/no.
        event_value: Names<Value>,
        /// The values of `event` that mean a competing event. An empty list says that there are none.
        competing_value: Option<Names<Value>>,
        /// In place of `event`: columns of dates. A row's earliest is its event, and one with none is censored at `exit`.
        /// Beside `time`, they hold times, and one with none is censored at `time`.
        event_dates: Names,
        /// The column of entry times, for delayed entry.
        entry: Option<String>,
        /// The column of weights.
        weight: Option<String>,
        /// What they stand for; counts of people if left out.
        weight_type: Option<WeightType>,
        /// The column that joins people who are not independent, such as those of one centre.
        cluster: Option<String>,
        /// The column of the general population's hazard at exit, per unit of time.
        background_hazard: Option<String>,
        /// A standardised mortality ratio that multiplies the background hazard; 1 if left out.
        background_multiplier: Option<f64>,
        /// The column that joins the rows of one person.
        id: Option<String>,
        /// A column that identifies people whose rows repeat. Only the first usable row of each is kept.
        first_row_of: Option<String>,
        /// In place of `time`: the column of dates, or of counts of `unit`, at which time starts.
        origin: Option<String>,
        /// In place of `time`: the column of those of the event or of censoring.
        exit: Option<String>,
        /// The calendar date, as `YYYY-MM-DD`, before which follow-up is ignored.
        enter_on: Option<String>,
        /// The calendar date, as `YYYY-MM-DD`, at which follow-up is censored.
        exit_on: Option<String>,
        /// The unit of the file's times and rates.
        unit: Option<Unit>,
        /// The unit in which time is analysed and shown, and in which the other settings give times; `unit` if left out.
        analyse_in: Option<Unit>,
        /// The time at which follow-up is censored.
        max_time: Option<f64>,
        /// What becomes of rows with no follow-up; they are left out by default.
        zero_time: Option<ZeroTime>,
    }
}

impl Outcome {
    /// Whether the weights are probability weights.
    pub fn has_probability_weights(&self) -> bool {
        self.weight_type == Some(WeightType::Probability)
    }

    /// Whether there are probability weights or clusters. The likelihood then gives estimates, but not their precision.
    pub fn has_complex_design(&self) -> bool {
        self.has_probability_weights() || self.cluster.is_some()
    }

    /// The values that mean a competing event.
    pub(crate) fn competing(&self) -> &[Value] {
        self.competing_value.as_deref().unwrap_or_default()
    }

    /// A number of years in the unit of time, if that is known.
    pub(crate) fn years(&self, years: f64) -> Option<f64> {
        Some(years * Unit::Years.days() / self.time_unit()?.days())
    }

    /// The columns that tell events from censoring.
    pub(crate) fn event_columns(&self) -> Vec<&String> {
        self.event.iter().chain(&self.event_dates.0).chain(&self.time_upper).collect()
    }

    /// Every column that it names.
    pub(crate) fn columns(&self) -> Vec<&String> {
        let times = [&self.time, &self.time_otherwise, &self.origin, &self.exit, &self.entry];
        let others = [&self.weight, &self.cluster, &self.background_hazard, &self.id, &self.first_row_of];
        times.into_iter().flatten().chain(self.event_columns()).chain(others.into_iter().flatten()).collect()
    }

    /// The outcome without the settings that belong to one column of times.
    pub fn without_time_details(&self) -> Self {
        Self { time_otherwise: None, time_upper: None, time_rounding: None, ..self.clone() }
    }

    /// A time in the unit that people would use for it, if the unit is known.
    fn in_usual_unit(&self, time: f64) -> Option<(f64, Unit)> {
        let days = Some(time * self.time_unit()?.days()).filter(|days| *days > 0.0)?;
        let unit = match days {
            ..60.0 => Unit::Days,
            60.0..730.0 => Unit::Months,
            _ => Unit::Years,
        };
        Some((days / unit.days(), unit))
    }

    /// A time in the unit that people would use for it: "11 months". None if the unit is not known.
    pub fn duration(&self, time: f64) -> Option<String> {
        self.in_usual_unit(time).map(|(count, unit)| format!("{} {unit}", text::significant(count, 2)))
    }

    /// The same, rounded up to a whole number.
    pub(crate) fn whole_duration(&self, time: f64) -> Option<String> {
        self.in_usual_unit(time)
            .map(|(count, unit)| text::counted(count.ceil() as usize, unit.name().trim_end_matches('s')))
    }

    /// A point in follow-up: "11 months" or, if the unit is not known, "time 330".
    pub fn moment(&self, time: f64) -> String {
        self.duration(time).unwrap_or_else(|| format!("time {}", text::number(time)))
    }
}

settings! {
    /// A natural cubic spline in a covariate.
    CovariateSpline {
        /// The number of coefficients, with knots at centiles; 3 if left out.
        df: Option<usize>,
        /// In place of `df`: the knots, boundaries included.
        knots: Vec<f64>,
    }
}

choice! {
    /// What the values of a life table are.
    Measure {
        Rate = "rate", "Deaths per person-year";
        RatePerDay = "rate_per_day", "Deaths per person-day";
        RatePerThousand = "rate_per_thousand", "Deaths per 1,000 person-years";
        RatePerHundredThousand = "rate_per_hundred_thousand", "Deaths per 100,000 person-years";
        DeathProbability = "death_probability", "Probability of dying within the year";
        SurvivalProbability = "survival_probability", "Probability of surviving the year";
        SurvivalPerMillion = "survival_per_million", "Survivors of the year per million";
        Survivors = "survivors", "Survivors to each age";
    }
}

settings! {
    /// The life table's own columns, where they are not left to be recognised.
    LifeTableColumns {
        /// The column of ages.
        age: Option<String>,
        /// The column of sexes.
        sex: Option<String>,
        /// The column of calendar years.
        year: Option<String>,
        /// The column of rates or probabilities.
        value: Option<String>,
        /// In place of `value`: the column of men's values, or the name of their part of the file.
        male: Option<String>,
        /// The same for women.
        female: Option<String>,
        /// What the values are.
        measure: Option<Measure>,
    }
}

settings! {
    /// A cohort that is known only in summary, as in a paper's first table.
    CohortSummary {
        /// The age at origin, in years.
        age: Option<f64>,
        /// The share of men, from 0 to 1.
        male: Option<f64>,
        /// The year on whose 1 July follow-up starts.
        year: Option<f64>,
    }
}

settings! {
    /// How the data's rows are matched to a life table.
    LifeTableMerge {
        /// In place of a file: the country whose built-in table is used, by its name or its code of three letters.
        country: Option<String>,
        /// The data's column of ages at origin: numbers, or bands that stand for their middle.
        age: Option<String>,
        /// The unit of those ages; years if left out, unless they can only be days.
        age_unit: Option<Unit>,
        /// In place of `age`: the data's column of dates of birth.
        birth: Option<String>,
        /// The data's column of sexes.
        sex: Option<String>,
        /// The data's column of dates of origin, or of years that stand for 1 July.
        date: Option<String>,
        /// In place of those columns: one summary for everyone.
        cohort: Option<CohortSummary>,
        /// Further keys such as region: the data's column for each such column of the life table.
        keys: BTreeMap<String, String>,
        /// The life table's sex for each of the data's sex codes.
        sex_codes: BTreeMap<String, Value>,
        /// The one to use, in a file that holds the tables of several populations.
        population: Option<String>,
        /// The life table's own columns.
        columns: LifeTableColumns,
        /// How to read the life table's file.
        reading: Reading,
    }
}

impl LifeTableMerge {
    /// The patch that matches a life table by a summary, and not by the patients' columns.
    pub(crate) fn by_summary() -> serde_json::Value {
        serde_json::json!({
            "life_table": {"age": null, "age_unit": null, "birth": null, "sex": null, "date": null, "cohort": {}}
        })
    }
}
