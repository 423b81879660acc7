//! Pairing each time with its own event.

use serde_json::json;

use super::{
    candidates::{self, Candidate},
    dated, shapes,
};
use crate::{
    analysis::{ColumnType, Names, Outcome, Subset, Unit, ZeroTime},
    cohort::{
        event,
        names::{self, INITIALS, has_word, is_named},
    },
    diagnostics::Fix,
    table::{ColumnPreview, Preview, UPPER_END},
    text,
};

/// A time and the event that it leads to.
#[derive(Clone, Debug, PartialEq)]
pub struct Endpoint {
    /// Its name in words: "Overall survival".
    pub name: String,
    /// Its columns.
    pub outcome: Outcome,
    /// The rows that it is defined for, if not all.
    pub rows: Subset,
    /// Whether it is the one that most people would take first: death, or the plain `time` and `status`.
    pub(super) is_main: bool,
}

impl Endpoint {
    /// The change of settings that selects it.
    pub fn fix(&self) -> Fix {
        let it = &self.outcome;
        let time = it.time.as_ref().or(it.exit.as_ref()).map_or("", String::as_str);
        let label = match &it.event_dates[..] {
            [] => format!("{}: {time} and {}", self.name, it.event_columns().first().map_or("", |it| it.as_str())),
            dates => format!("{}: {}", self.name, dates.join(" or ")),
        };
        let mut patch = timing(it);
        patch["event"] = json!(it.event);
        patch["competing_value"] = json!(null);
        patch["event_value"] = if it.event_value.is_empty() { json!(null) } else { json!(it.event_value) };
        Fix::new(label, json!({"outcome": patch, "rows": self.rows}))
    }
}

/// The patch on an outcome that gives it the times of another.
pub fn timing(it: &Outcome) -> serde_json::Value {
    json!({
        "time": it.time, "time_otherwise": it.time_otherwise, "origin": it.origin, "exit": it.exit, "entry": it.entry,
        "time_upper": it.time_upper, "unit": it.unit, "zero_time": it.zero_time, "event_dates": Some(&it.event_dates.0).filter(|dates| !dates.is_empty()),
    })
}

/// The endpoints that a file's names and values suggest.
pub fn endpoints(preview: &Preview) -> Vec<Endpoint> {
    let by_layout = [declared_in_stata, declared_in_r, shapes::stacked_endpoint, named_intervals];
    if let Some(only) = by_layout.iter().find_map(|endpoint| endpoint(preview)) {
        return vec![only];
    }
    let (times, events) = (candidates::times(preview), candidates::events(preview));
    let mut by_times = paired(preview, &times, &events);
    if !by_times.iter().any(|endpoint| endpoint.is_main) {
        by_times.splice(..0, death_without_status(preview, &times));
    }
    let Some(origin) = candidates::origin(preview).filter(|_| by_times.is_empty()) else { return by_times };
    let mut endpoints = paired(preview, &candidates::exits(preview, origin), &events);
    // A status serves its own endpoint, and the dates alone give the others.
    let has_status = |dated: &Endpoint| endpoints.iter().any(|it| it.is_main == dated.is_main);
    let by_dates: Vec<_> = dated::endpoints(preview).into_iter().filter(|dated| !has_status(dated)).collect();
    endpoints.extend(by_dates);
    endpoints
}

/// Stata's `stset` writes the time to `_t`, the event to `_d`, the entry to `_t0`, and to `_st` whether a row counts.
fn declared_in_stata(preview: &Preview) -> Option<Endpoint> {
    // R puts an X before these names.
    let find = |name: &str| preview.columns.iter().find(|column| column.name.trim_start_matches('X') == name);
    let (time, event) = (find("_t")?, find("_d")?);
    let entry = find("_t0").filter(|entry| entry.range.is_some_and(|[_, _, most]| most > 0.0));
    let outcome = Outcome {
        time: Some(time.name.clone()),
        event: Some(event.name.clone()),
        entry: entry.map(|entry| entry.name.clone()),
        unit: candidates::times(preview)
            .iter()
            .filter(|it| it.column.range == time.range)
            .find_map(|it| it.meaning.unit),
        ..Outcome::default()
    };
    let rows = find("_st").filter(|used| used.levels.len() > 1).map(|used| (used.name.clone(), vec![1.0.into()]));
    Some(Endpoint { name: "As declared in Stata".to_owned(), outcome, rows: rows.into_iter().collect(), is_main: true })
}

/// The intervals of R's `Surv`, which are read as the columns `time1` and `time2` after its name.
fn declared_in_r(preview: &Preview) -> Option<Endpoint> {
    let [lower, upper] = preview.columns.array_windows().find(|[_, upper]| upper.annotations.label == UPPER_END)?;
    Some(of_intervals("As declared in R", lower, upper))
}

/// The names of the two ends of an interval.
const ENDS: [(&str, &str); 4] = [
    ("left", "right"),
    ("lower", "upper"),
    ("l", "r u"),
    ("ltime lefttime timeleft timel", "rtime utime righttime timeright timer"),
];

/// Two neighbouring columns such as `left` and `right`, of which the second is empty for the censored.
fn named_intervals(preview: &Preview) -> Option<Endpoint> {
    let are_ends = |[lower, upper]: &&[ColumnPreview; 2]| {
        let are_named =
            ENDS.iter().any(|(first, second)| is_named(&lower.name, first) && is_named(&upper.name, second));
        let is_in_order = |(lower, upper): (&String, &String)| {
            lower.parse::<f64>().ok().zip(upper.parse::<f64>().ok()).is_none_or(|(lower, upper)| lower <= upper)
        };
        let are_times = [lower, upper].iter().all(|end| end.range.is_some_and(|[least, ..]| least >= 0.0));
        are_named && are_times && upper.missing > 0 && lower.first.iter().zip(&upper.first).all(is_in_order)
    };
    let [lower, upper] = preview.columns.array_windows().find(are_ends)?;
    Some(of_intervals("Interval-censored times", lower, upper))
}

fn of_intervals(name: &str, lower: &ColumnPreview, upper: &ColumnPreview) -> Endpoint {
    let outcome =
        Outcome { time: Some(lower.name.clone()), time_upper: Some(upper.name.clone()), ..Outcome::default() };
    Endpoint { name: name.to_owned(), outcome, rows: Subset::new(), is_main: true }
}

/// Overall survival, where only those who died have a time of death and another column has the last contact.
fn death_without_status(preview: &Preview, times: &[Candidate]) -> Option<Endpoint> {
    let about = |subject: &str| best(times.iter().filter(|time| time.subject() == subject).collect());
    let (&[death], &[contact]) = (&about("death")[..], &about("")[..]) else { return None };
    let is_of_the_dead = has_word(death.name(), "death died dth") && death.column.missing * 10 > preview.rows;
    let outcome = Outcome { event_dates: Names(vec![death.name().to_owned()]), ..times_from(preview, contact) };
    (is_of_the_dead && death.meaning.unit == contact.meaning.unit).then(|| Endpoint {
        name: "Overall survival".to_owned(),
        outcome,
        rows: Subset::new(),
        is_main: true,
    })
}

/// An event, and the initials of the time that most often leads to it.
const AKIN: [(&str, &str); 4] =
    [("recurrence", "rfs"), ("recurrence", "dfs"), ("progression", "pfs"), ("progression", "ttp")];

fn paired(preview: &Preview, times: &[Candidate], events: &[Candidate]) -> Vec<Endpoint> {
    let follow_ups = best(times.iter().filter(|time| time.subject().is_empty()).collect());
    let mut endpoints = Vec::new();
    for event in events {
        // Of `OS` and `vital_status`, only the first goes with `OS.time`.
        let likeness = |event: &Candidate, time: &Candidate| {
            names::words(event.name()).iter().filter(|word| has_word(time.name(), word)).count()
        };
        let rivals = || events.iter().filter(|other| other.subject() == event.subject());
        for time in partners(event, times, events) {
            if rivals().all(|rival| likeness(rival, time) <= likeness(event, time)) {
                endpoints.extend(endpoint(preview, time, event, &follow_ups));
            }
        }
    }
    endpoints
}

/// The times that may lead to an event: those about its subject, or else some that have no event of their own.
fn partners<'a, 'b>(event: &Candidate, times: &'a [Candidate<'b>], events: &[Candidate]) -> Vec<&'a Candidate<'b>> {
    let about = |subject: &str| best(times.iter().filter(|time| time.subject() == subject).collect());
    let has_event = |subject: &str| events.iter().any(|event| event.subject() == subject);
    let spare = |fits: &dyn Fn(&Candidate) -> bool| {
        let is_best = |time: &&Candidate| about(time.subject()).iter().any(|other| other.name() == time.name());
        times.iter().filter(|time| !has_event(time.subject()) && fits(time)).filter(is_best).collect::<Vec<_>>()
    };
    let choices = match event.subject() {
        // A bare `status` goes with `survtime`, or even with `remission_time`, but not with `years_smoked`.
        "" => [spare(&|time| time.meaning.names_an_endpoint()), spare(&|time| time.meaning.says_time)],
        _ if !event.meaning.names_an_endpoint() => Default::default(),
        // A bare `time` goes with `relapse` unless it has a `status`, and with `death` in any case.
        subject => {
            let says_death = subject == "death" && !is_named(event.name(), "dstat");
            let bare = if says_death || !has_event("") { about("") } else { Vec::new() };
            [spare(&|time| AKIN.contains(&(subject, time.subject()))), bare]
        }
    };
    [about(event.subject())].into_iter().chain(choices).find(|times| !times.is_empty()).unwrap_or_default()
}

/// Of times about one subject, those that are the most complete and the most plainly named, each in its finest unit.
pub fn best<'a, 'b>(mut times: Vec<&'a Candidate<'b>>) -> Vec<&'a Candidate<'b>> {
    let fewest = times.iter().map(|time| time.column.missing).min().unwrap_or(0);
    let rank = |time: &Candidate| {
        let is_plain = is_named(time.name(), "time stop tstop aval");
        (time.column.missing > 2 * fewest + 10, !is_plain, !time.meaning.says_time && !time.meaning.names_a_span)
    };
    let first = times.iter().map(|time| rank(time)).min();
    times.retain(|time| Some(rank(time)) == first);
    let fineness = |time: &Candidate| time.meaning.unit.map_or(f64::INFINITY, Unit::days);
    let has_finer_twin = |time: &Candidate| times.iter().any(|it| fineness(it) < fineness(time) && are_twins(it, time));
    times.iter().copied().filter(|time| !has_finer_twin(time)).collect()
}

/// Whether two columns are one time in two units, to within the rounding of the coarser.
fn are_twins(one: &Candidate, other: &Candidate) -> bool {
    let (Some([_, _, most]), Some([_, _, other_most])) = (one.column.range, other.column.range) else { return false };
    let days = |time: &Candidate, most: f64| {
        let units = time.meaning.unit.map_or(crate::analysis::Choice::ALL.to_vec(), |unit| vec![unit]);
        units.into_iter().map(move |unit: Unit| most * unit.days())
    };
    days(one, most).any(|own| days(other, other_most).any(|others| (own / others - 1.0).abs() < 0.1))
}

/// `None` if only those with the event have this time, and no column of `follow_ups` has that of the others.
fn endpoint(preview: &Preview, time: &Candidate, event: &Candidate, follow_ups: &[&Candidate]) -> Option<Endpoint> {
    if time.name() == event.name() {
        return None;
    }
    let mut outcome = times_from(preview, time);
    let rarer = event.column.counts.iter().copied().filter(|count| count * 10 > preview.rows).min().unwrap_or(0);
    let gaps = time.column.missing.saturating_sub(event.column.missing);
    if !time.subject().is_empty() && gaps * 10 > preview.rows && gaps * 5 >= rarer * 4 {
        let same_unit = |other: &&&Candidate| other.meaning.unit == time.meaning.unit;
        outcome.time_otherwise = Some(follow_ups.iter().find(same_unit)?.name().to_owned());
    }
    outcome.event = Some(event.name().to_owned());
    if event::plain_coding(&event.column.levels, &event.column.annotations).is_none() {
        outcome.event_value = Names(candidates::event_value(event.column).into_iter().collect());
    }
    let subject = if event.subject().is_empty() { time.subject() } else { event.subject() };
    let name = match INITIALS.iter().find(|(initials, _)| *initials == subject) {
        Some((_, name)) => (*name).to_owned(),
        None if subject == "death" && has_word(time.name(), "os overall") => "Overall survival".to_owned(),
        None if subject.len() < 3 => "Time to event".to_owned(),
        None => text::capitalised(subject),
    };
    Some(Endpoint { name, outcome, rows: Subset::new(), is_main: matches!(subject, "" | "death") })
}

/// An outcome with this column as its time or its date of exit, and what follows from that.
pub fn times_from(preview: &Preview, time: &Candidate) -> Outcome {
    let name = |column: &ColumnPreview| column.name.clone();
    if time.column.kind == ColumnType::Date {
        let origin = candidates::origin(preview).map(name);
        let exit = Some(name(time.column));
        return Outcome { origin, exit, unit: time.meaning.unit, ..Outcome::default() };
    }
    let unit_column = preview.columns.iter().find(|column| names::holds_unit_of(&column.name, time.name()));
    let stated = unit_column.and_then(|column| names::unit_named(column.levels.as_array::<1>()?.first()?));
    let unit = stated.or(time.meaning.unit);
    let is_start = |column: &&ColumnPreview| {
        is_named(&column.name, "start tstart starttime entry entrytime enter")
            && column.range.is_some_and(|[least, _, most]| least >= 0.0 && most > 0.0)
    };
    let entry = preview.columns.iter().find(is_start).filter(|_| has_word(time.name(), "stop tstop stoptime exit"));
    // Among whole months or years, 0 is a real time: less than one.
    let is_whole = time.column.first.iter().all(|cell| !cell.contains('.'));
    let completed = unit > Some(Unit::Days) && is_whole && time.column.range.is_some_and(|[least, ..]| least == 0.0);
    let zero_time = completed.then_some(ZeroTime::HalfDay);
    Outcome { time: Some(name(time.column)), entry: entry.map(name), unit, zero_time, ..Outcome::default() }
}
