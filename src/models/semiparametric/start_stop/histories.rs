//! Each person's periods, in terms of the steps of the baseline.

use crate::{
    cohort::Cohort,
    diagnostics::{Error, Result, Warning},
    models::{
        baseline::tail_factor,
        semiparametric::{Setup, rows::Pattern},
    },
    numeric::{basis::undetermined_column, summary::sort_by_number},
    text,
};

pub struct Histories {
    /// The times of the events, which are the steps, and the weight of the events at each.
    pub times: Vec<f64>,
    pub deaths: Vec<f64>,
    pub people: Vec<Person>,
}

pub struct Person {
    pub weight: f64,
    pub event: bool,
    pub first_pattern: usize,
    pub last_pattern: usize,
    /// Their last row, and the last step that they reach.
    pub last_member: usize,
    pub last_step: usize,
    /// Whether they are followed past a tail of zero, and so are cured.
    pub outlives_the_uncured: bool,
    /// Their H is the sum over these of r·factor·Λ.
    pub ends: Vec<End>,
}

/// The start or the stop of a period.
pub struct End {
    pub pattern: usize,
    /// The last step by then.
    pub step: usize,
    /// −1 for a start and 1 for a stop, times the tail's factor.
    pub factor: f64,
}

/// The members person by person, each person's in order of time.
fn by_person(cohort: &Cohort) -> Vec<Vec<usize>> {
    let mut members: Vec<_> = (0..cohort.time.len()).collect();
    let person = |member: &usize| cohort.person.as_ref().map_or(*member, |person| person[*member] as usize);
    sort_by_number(&mut members, |&member| cohort.time[member]);
    sort_by_number(&mut members, |member| person(member) as f64);
    members.chunk_by(|a, b| person(a) == person(b)).map(<[usize]>::to_vec).collect()
}

/// Refuses rows that do not follow each person from time 0 without a gap, and warns of an incidence that changes.
pub fn check(setup: &Setup) -> Result<Option<Warning>> {
    let (cohort, people) = (&*setup.cohort, by_person(&setup.cohort));
    let (design, pattern) = (cohort.designs.incidence(), |member: usize| cohort.pattern[member] as usize);
    let refuse = |code: &str, member: usize, fault: String| {
        let row = cohort.row[member] as usize + 1;
        Err(Error::new(code, format!("Row {row} {fault}")).in_row(row).in_setting("outcome.entry"))
    };
    let mut changing = Vec::new();
    for members in &people {
        let mut followed_to = 0.0;
        for &member in members {
            if cohort.entry_of(member) > followed_to {
                let [entry, from] = [cohort.entry_of(member), followed_to].map(text::number);
                let fault = format!(
                    "starts at {entry}, but no row that is used follows that person from {from} until then. The \
                     proportional-hazards mixture needs each person's follow-up from time 0, without gaps. Check \
                     whether an earlier row was left out. For delayed entry (left truncation), use a parametric model."
                );
                return refuse("gap_in_follow_up", member, fault);
            }
            if cohort.weight[member] != cohort.weight[members[0]] {
                let fault =
                    "has another weight than the first row of that person. Give all of a person's rows one weight.";
                return refuse("invalid_weight", member, fault.to_owned());
            }
            followed_to = cohort.time[member];
            let [first, own] = [members[0], member].map(|member| design.row(pattern(member)));
            for (term, columns) in &design.terms {
                if first[columns.clone()] != own[columns.clone()] && !changing.contains(&term) {
                    changing.push(term);
                }
            }
        }
    }
    let first_rows = people.iter().map(|members| setup.incidence.row(pattern(members[0])));
    if let Some(term) = undetermined_column(first_rows, design.width()).and_then(|column| design.term_of(column)) {
        let message = format!(
            "The incidence submodel uses each person's first row, and those rows do not determine the effect of \
             {term}. Remove it from `incidence`."
        );
        return Err(Error::new("constant_covariate", message).in_column(term));
    }
    let message = format!(
        "Some patients have several values of {}. Cure is decided at time 0, so the incidence submodel uses the value \
         in each patient's first row.",
        text::list(&changing)
    );
    Ok((!changing.is_empty()).then(|| Warning::new("first_row_used", message)))
}

impl Histories {
    /// Of the people who have any weight.
    pub fn new(setup: &Setup, weights: &[f64]) -> Self {
        let cohort = &*setup.cohort;
        let (mut times, mut deaths): (Vec<f64>, Vec<f64>) = Default::default();
        for member in setup.order.iter().map(|&member| member as usize) {
            if cohort.event[member] && weights[member] > 0.0 {
                if times.last() != Some(&cohort.time[member]) {
                    times.push(cohort.time[member]);
                    deaths.push(0.0);
                }
                deaths[times.len() - 1] += weights[member];
            }
        }
        let pattern = |member: usize| cohort.pattern[member] as usize;
        // Before the first step Λ is 0, so an end there adds nothing.
        let end = |member: usize, time: f64, sign: f64| {
            let step = times.partition_point(|own| *own <= time).checked_sub(1)?;
            Some(End {
                pattern: pattern(member),
                step,
                factor: sign * tail_factor(setup.tail, time / times[times.len() - 1]),
            })
        };
        let person = |members: Vec<usize>| {
            let of_period = |&it: &usize| [end(it, cohort.entry_of(it), -1.0), end(it, cohort.time[it], 1.0)];
            let mut ends: Vec<_> = members.iter().flat_map(of_period).flatten().collect();
            let (first, last) = (members[0], members[members.len() - 1]);
            let last_step = ends.last().map_or(0, |end| end.step);
            let outlives_the_uncured = ends.iter().any(|end| end.factor.is_infinite());
            ends.retain(|_| !outlives_the_uncured);
            Person {
                weight: weights[first],
                event: cohort.event[last],
                first_pattern: pattern(first),
                last_pattern: pattern(last),
                last_member: last,
                last_step,
                outlives_the_uncured,
                ends: merged(ends),
            }
        };
        let people = by_person(cohort).into_iter().filter(|members| weights[members[0]] > 0.0).map(person).collect();
        Self { times, deaths, people }
    }
}

/// The ends without those that cancel, as where two periods with the same covariates meet.
fn merged(ends: Vec<End>) -> Vec<End> {
    let mut merged: Vec<End> = Vec::new();
    for end in ends {
        match merged.last_mut().filter(|last| (last.pattern, last.step) == (end.pattern, end.step)) {
            Some(last) if last.factor == -end.factor => _ = merged.pop(),
            Some(last) => last.factor += end.factor,
            None => merged.push(end),
        }
    }
    merged
}

impl Person {
    /// The derivatives of their H in Λ, each with its step.
    pub fn exposure(&self, patterns: &[Pattern]) -> Vec<(usize, f64)> {
        self.ends.iter().map(|end| (end.step, patterns[end.pattern].risk * end.factor)).collect()
    }
}
