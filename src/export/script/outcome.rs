//! The steps that give each row its time, event and entry, and the check that they give those of the fit.

use super::{
    Translated,
    plan::{Plan, Step, is_among, parsed},
    unless,
};
use crate::analysis::{ColumnType, Value, ZeroTime};

/// The script's names for the variables of the outcome.
#[derive(Default)]
pub struct Outcome {
    pub time: String,
    pub event: String,
    pub entry: Option<String>,
    /// The background hazard, in the unit of analysis.
    pub rate: Option<String>,
}

/// Times that are this close are the same, as they are to Plateau.
const SAME: f64 = 1e-7;

/// A formula multiplied by a/b, written with whichever of the ratio and its inverse is above 1.
pub fn scaled(formula: &str, [a, b]: [f64; 2]) -> String {
    match a.total_cmp(&b) {
        std::cmp::Ordering::Equal => formula.to_owned(),
        std::cmp::Ordering::Greater => format!("({formula}) * {}", a / b),
        std::cmp::Ordering::Less => format!("({formula}) / {}", b / a),
    }
}

impl Plan<'_> {
    /// The days in the file's unit of time and in that of the analysis, or 1 and 1 if they are not known.
    pub fn days_in_units(&self) -> [f64; 2] {
        [self.analysis.outcome.unit, self.analysis.outcome.time_unit()].map(|unit| unit.map_or(1.0, |unit| unit.days()))
    }

    /// The formula for the time of follow-up at which a date, a count or a time is reached.
    fn time_at(&self, end: &str) -> Translated<String> {
        let [recorded, analysed] = self.days_in_units();
        let Some(origin) = self.analysis.outcome.origin.as_ref().map(|name| self.name(name)) else {
            return Ok(scaled(end, [recorded, analysed]));
        };
        let is_date = self.frame.get(&origin)?.kind() == ColumnType::Date;
        Ok(scaled(&format!("{end} - {origin}"), [if is_date { 1.0 } else { recorded }, analysed]))
    }

    /// Changes a variable by a formula in it. One of the file's own is left as it is, and a new one takes its place.
    fn change(&mut self, name: &mut String, wanted: &str, formula: &str) -> Translated<()> {
        let is_the_users = self.analysis.outcome.columns().iter().any(|column| self.name(column) == *name);
        if is_the_users {
            *name = self.make(wanted, formula)?;
            return Ok(());
        }
        self.set(name, &parsed(formula)?)
    }

    /// The time at which each row ends, and whether that is an event.
    fn ends(&mut self) -> Translated<[String; 2]> {
        let outcome = &self.fit.analysis().outcome;
        let mut dated = None;
        for name in outcome.event_dates.iter() {
            let own = self.make(&format!("time_to_{name}"), &self.time_at(&self.name(name))?)?;
            let earlier =
                |first: String| format!("ifelse(is.na({first}) | !is.na({own}) & {own} < {first}, {own}, {first})");
            dated = Some(match dated {
                Some(first) => self.make("time_to_event", &earlier(first))?,
                None => own,
            });
        }
        let last_contact = outcome.exit.iter().chain(&outcome.time).chain(&outcome.time_otherwise);
        let mut others = last_contact.map(|name| self.time_at(&self.name(name))).collect::<Translated<Vec<_>>>()?;
        if let Some(date) = outcome.exit_on.as_ref().filter(|_| others.is_empty()) {
            others.push(format!("pmax({}, 0)", self.time_at(&format!("as.Date(\"{date}\")"))?));
        }
        let first_known = |first: String, next: String| format!("ifelse(is.na({first}), {next}, {first})");
        let time =
            self.make("follow_up", &dated.clone().into_iter().chain(others).reduce(first_known).unwrap_or_default())?;
        let event = match &outcome.event {
            Some(name) => self.event(name)?,
            None => self.make("event", &format!("!is.na({})", dated.unwrap_or_default()))?,
        };
        Ok([time, event])
    }

    /// The variable that is 1 where a column of statuses has an event.
    fn event(&mut self, status: &str) -> Translated<String> {
        let (column, name) = (self.cohort.column(status).map_err(|error| error.to_string())?, self.name(status));
        let mut values = self.analysis.outcome.event_value.0.clone();
        let first_event = self.cohort.event.iter().position(|event| *event).filter(|_| values.is_empty());
        values.extend(first_event.map(|member| Value::Text(column.cell(self.cohort.row[member] as usize))));
        let is_binary = column.numbers().is_ok_and(|all| all.iter().all(|it| it.is_nan() || [0.0, 1.0].contains(it)));
        if is_binary && values.iter().all(|value| value.number() == Some(1.0)) {
            return Ok(name);
        }
        let event = self.frame.fresh("event");
        self.set(&event, &is_among(&name, column, &values)).map(|()| event)
    }

    pub(super) fn follow_up(&mut self) -> Translated<()> {
        let outcome = &self.fit.analysis().outcome;
        unless([(
            outcome.time_upper.is_some() || outcome.time_rounding.is_some(),
            "Plateau does not translate events in intervals",
        )])?;
        self.steps.push(Step::Heading("Define the follow-up."));
        let [mut time, mut event] = self.ends()?;
        let [recorded, analysed] = self.days_in_units();
        if outcome.zero_time == Some(ZeroTime::HalfDay) {
            let formula = format!("ifelse({time} == 0, {}, {time})", scaled("0.5", [1.0, analysed]));
            self.change(&mut time, "follow_up", &formula)?;
        }
        let closing = outcome.exit_on.as_ref().map(|date| self.time_at(&format!("as.Date(\"{date}\")"))).transpose()?;
        let closing = closing.map(|formula| self.make("time_to_closing", &formula)).transpose()?;
        for limit in outcome.max_time.map(|limit| limit.to_string()).into_iter().chain(closing) {
            let formulas = [format!("{event} * ({time} <= {limit})"), format!("pmin({time}, {limit})")];
            self.change(&mut event, "event", &formulas[0])?;
            self.change(&mut time, "follow_up", &formulas[1])?;
        }
        let mut entry = outcome.entry.as_ref().map(|name| scaled(&self.name(name), [recorded, analysed]));
        if let Some(date) = &outcome.enter_on {
            let opening = self.time_at(&format!("as.Date(\"{date}\")"))?;
            entry = Some(format!("pmax({opening}, {})", entry.as_deref().unwrap_or("0")));
        }
        let entry = entry.map(|formula| self.make("entry", &formula)).transpose()?;
        let rate = outcome.background_hazard.as_ref().map(|name| {
            let multiplied = scaled(&self.name(name), [outcome.background_multiplier.unwrap_or(1.0), 1.0]);
            scaled(&multiplied, [analysed, recorded])
        });
        let rate = rate.map(|formula| self.make("background", &formula)).transpose()?;
        self.outcome = Outcome { time, event, entry, rate };
        self.usable_rows()
    }

    fn usable_rows(&mut self) -> Translated<()> {
        let (outcome, Outcome { time, entry, .. }) = (&self.fit.analysis().outcome, &self.outcome);
        let mut conditions = vec![format!("{time} > {}", entry.as_deref().unwrap_or("0"))];
        conditions.extend(outcome.weight.as_ref().map(|name| format!("{} > 0", self.name(name))));
        let own = [&outcome.event, &outcome.weight, &outcome.background_hazard, &outcome.id, &outcome.cluster];
        let (covariates, merged) = (self.cohort.covariates(), self.life_table_columns());
        let needed =
            own.into_iter().flatten().chain(&merged).map(String::as_str).chain(covariates.iter().map(|it| it.name));
        let needed = [time.clone()].into_iter().chain(needed.map(|name| self.name(name))).collect();
        self.steps.push(Step::Heading("Keep the complete rows that have some follow-up."));
        self.complete(needed)?;
        self.keep(&parsed(&conditions.join(" & "))?)?;
        if let Some(name) = outcome.first_row_of.as_ref().map(|name| self.name(name)) {
            let people = self.frame.get(&name)?.levels(usize::MAX).unwrap_or_default().into_owned();
            let mut is_seen = vec![false; people.levels.len()];
            for (kept, code) in self.frame.kept.iter_mut().zip(people.codes).filter(|(kept, _)| **kept) {
                *kept = !is_seen.get_mut(code as usize).is_some_and(|is_seen| std::mem::replace(is_seen, true));
            }
            self.steps.push(Step::FirstRows(name));
        }
        Ok(())
    }

    /// Refuses steps that do not lead to the fit's own rows, times, events and rates.
    pub(super) fn confirm(&self) -> Translated<()> {
        let (cohort, Outcome { time, event, entry, rate }) = (self.cohort, &self.outcome);
        let agrees = |name: &String, own: &dyn Fn(usize) -> f64| {
            let values = self.frame.numbers(name)?;
            let is_same =
                |(member, &row): (usize, &u32)| (values[row as usize] - own(member)).abs() <= SAME * own(member).abs();
            Translated::Ok(cohort.row.iter().enumerate().all(is_same))
        };
        let is_same = self.frame.kept_rows().eq(cohort.row.iter().map(|&row| row as usize))
            && agrees(time, &|member| cohort.time[member])?
            && agrees(event, &|member| cohort.event[member].into())?
            && entry.as_ref().map_or(Ok(true), |entry| agrees(entry, &|member| cohort.entry_of(member)))?
            && rate.as_ref().map_or(Ok(true), |rate| agrees(rate, &|member| cohort.background_of(member)))?;
        unless([(!is_same, "Plateau works out the follow-up or the background rates of this file by rules of its own")])
    }
}
