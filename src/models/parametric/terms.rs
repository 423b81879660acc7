//! Rows as the terms of a log-likelihood.

use std::ops::Range;

use libm::log;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{cohort::Cohort, numeric::summary::at_least_zero};

/// The members whose values are read together.
const READ_AT_ONCE: usize = 256;

/// One term of the log-likelihood: ln R at a time, and at an event the log hazard too. A late entry is a term with a
/// negative weight, and a split-time model has a term for each piece that a row reaches.
#[derive(Clone, Copy)]
pub struct Term {
    pub ln_time: f64,
    pub weight: f64,
    pub rate: f64,
    pub pattern: u32,
    pub event: bool,
    pub early: bool,
}

/// An event in an interval (a, b]. Reaching a is among the ordinary terms.
#[derive(Clone)]
pub struct IntervalCensoredTerm {
    pub pattern: u32,
    pub weight: f64,
    /// The background's cumulative hazard over the interval, h*·(b − a).
    pub background: f64,
    /// The places in [`Terms::ends`] of the terms that add up to ln R(b) − ln R(a).
    pub ends: Range<usize>,
}

/// The terms of some rows, by pattern.
#[derive(Clone)]
pub struct Terms {
    pub terms: Vec<Term>,
    pub intervals: Vec<IntervalCensoredTerm>,
    pub ends: Vec<Term>,
    /// The rows' total weight.
    pub size: f64,
    /// How many people each one stands for, if they are a sample; and otherwise 1.
    pub inflation: f64,
}

/// What a member's terms are made from.
struct Member {
    /// The term of the exit, but for its time.
    like: Term,
    entry: f64,
    /// The interval in which follow-up ends. Its ends are equal for an exact time.
    exit: [f64; 2],
}

impl Member {
    #[inline]
    fn read(cohort: &Cohort, weights: &[f64], member: usize) -> Self {
        let like = Term {
            ln_time: 0.0,
            weight: weights[member],
            rate: cohort.background_of(member),
            pattern: cohort.pattern[member],
            event: cohort.event[member],
            early: false,
        };
        Self { like, entry: cohort.entry_of(member), exit: cohort.interval_of(member) }
    }
}

impl Terms {
    pub const EMPTY: Self =
        Self { terms: Vec::new(), intervals: Vec::new(), ends: Vec::new(), size: 0.0, inflation: 1.0 };

    /// The terms of all the members, with these weights.
    pub fn new(cohort: &Cohort, split: f64, weights: &[f64]) -> Self {
        let mut members = cohort.everyone();
        members.retain(|&member| weights[member as usize] > 0.0);
        let joined = (cohort.interval.is_some() || has_many_alike(cohort, &members))
            .then(|| join_alike(cohort, weights, &mut members));
        let (members, weights) = (by_pattern(&members, cohort), joined.as_deref().unwrap_or(weights));
        let mut all = Self { terms: Vec::with_capacity(members.len()), ..Self::EMPTY };
        let mut read = Vec::with_capacity(READ_AT_ONCE);
        // The members lie all over memory, and a loop that only reads waits for many of them at once.
        for members in members.chunks(READ_AT_ONCE) {
            read.extend(members.iter().map(|&member| Member::read(cohort, weights, member as usize)));
            for member in read.drain(..) {
                all.add(member, split);
            }
        }
        all
    }

    /// The terms of one member, with their own weight.
    pub fn of_member(cohort: &Cohort, split: f64, member: usize) -> Self {
        let mut own = Self::EMPTY;
        own.add(Member::read(cohort, &cohort.weight, member), split);
        own
    }

    /// The mean and the standard deviation of the log times of the events after any split. An interval counts at its end.
    pub fn mean_and_spread(&self) -> (f64, f64) {
        let exact = self.terms.iter().filter(|term| term.event).map(|term| (term, term.weight));
        let in_intervals = self.intervals.iter().flat_map(|interval| {
            self.ends[interval.ends.clone()].iter().filter(|end| end.weight > 0.0).map(|end| (end, interval.weight))
        });
        let [mut total, mut sum, mut squares] = [0.0; 3];
        for (term, weight) in exact.chain(in_intervals).filter(|(term, _)| !term.early) {
            total += weight;
            sum += weight * term.ln_time;
            squares += weight * term.ln_time * term.ln_time;
        }
        let mean = if total > 0.0 { sum / total } else { 0.0 };
        (mean, at_least_zero(squares / total - mean * mean).sqrt())
    }

    #[inline]
    fn add(&mut self, Member { like, entry, exit: [lower, upper] }: Member, split: f64) {
        let term = Term { event: like.event && lower == upper, ..like };
        add_span(&mut self.terms, term, [entry, lower], split);
        if lower < upper {
            let first = self.ends.len();
            add_span(&mut self.ends, Term { weight: 1.0, ..term }, [lower, upper], split);
            self.intervals.push(IntervalCensoredTerm {
                pattern: term.pattern,
                weight: term.weight,
                background: like.rate * (upper - lower),
                ends: first..self.ends.len(),
            });
        }
        self.size += term.weight;
    }
}

/// Adds the terms of follow-up from one time to another. `like` is the term of the exit, but for its time.
#[inline]
fn add_span(terms: &mut Vec<Term>, like: Term, [from, to]: [f64; 2], split: f64) {
    let mut add = |time: f64, weight, event, early| {
        terms.extend((time > 0.0).then(|| Term { ln_time: log(time), weight, event, early, ..like }));
    };
    if from < split {
        add(to.min(split), like.weight, like.event && to <= split, true);
        add(from, -like.weight, false, true);
    }
    add(to - split, like.weight, like.event, false);
    add(from - split, -like.weight, false, false);
}

/// Whether many members are likely to have the same terms: they share patterns, and a quarter of the first few repeat a time.
fn has_many_alike(cohort: &Cohort, members: &[u32]) -> bool {
    let few = &members[..members.len().min(READ_AT_ONCE)];
    let times: FxHashSet<_> = few.iter().map(|&member| cohort.time[member as usize].to_bits().swap_bytes()).collect();
    2 * cohort.designs.patterns <= members.len() && 4 * times.len() <= 3 * few.len()
}

/// Keeps the first of the members who have the same terms, as many do with whole units or fixed visits. Gives the weights
/// in which it stands for them all.
fn join_alike(cohort: &Cohort, weights: &[f64], members: &mut Vec<u32>) -> Vec<f64> {
    let mut first = FxHashMap::default();
    let mut joined = vec![0.0; weights.len()];
    for member in members.iter().map(|&member| member as usize) {
        let [lower, upper] = cohort.interval_of(member);
        // The background rate counts only at an event.
        let rate = if cohort.event[member] { cohort.background_of(member) } else { 0.0 };
        let numbers = [cohort.entry_of(member), lower, upper, rate];
        let key = (numbers.map(|number| number.to_bits().swap_bytes()), cohort.pattern[member], cohort.event[member]);
        joined[*first.entry(key).or_insert(member)] += weights[member];
    }
    members.retain(|&member| joined[member as usize] > 0.0);
    joined
}

/// A counting sort.
fn by_pattern(members: &[u32], cohort: &Cohort) -> Vec<u32> {
    let mut next = vec![0; cohort.designs.patterns + 1];
    for &member in members {
        next[cohort.pattern[member as usize] as usize + 1] += 1;
    }
    for pattern in 1..next.len() {
        next[pattern] += next[pattern - 1];
    }
    let mut sorted = vec![0; members.len()];
    for &member in members {
        let place = &mut next[cohort.pattern[member as usize] as usize];
        sorted[*place] = member;
        *place += 1;
    }
    sorted
}
