//! Rows as the terms of a log-likelihood.

use std::ops::Range;

use libm::{exp, log};
use rustc_hash::FxHashMap;

use crate::cohort::Cohort;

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
pub struct Gap {
    pub pattern: u32,
    pub weight: f64,
    /// The background's cumulative hazard over the interval, h*·(b − a).
    pub background: f64,
    /// The places in [`Terms::ends`] of the terms that add up to ln R(b) − ln R(a).
    pub ends: Range<usize>,
}

/// The terms of some rows, by pattern.
#[derive(Default)]
pub struct Terms {
    pub terms: Vec<Term>,
    pub gaps: Vec<Gap>,
    pub ends: Vec<Term>,
    /// The rows' total weight.
    pub size: f64,
}

/// Which rows make the terms, and how.
#[derive(Clone, Copy)]
pub struct Selection<'a> {
    pub weights: &'a [f64],
    /// Every how-manieth row is taken.
    pub stride: usize,
    /// The log of the unit of time.
    pub ln_unit: f64,
    /// Whether every row is given pattern 0.
    pub pooled: bool,
}

impl<'a> Selection<'a> {
    /// Every row as it is, with these weights.
    pub fn all(weights: &'a [f64]) -> Self {
        Self { weights, stride: 1, ln_unit: 0.0, pooled: false }
    }
}

impl Terms {
    pub fn new(cohort: &Cohort, split: f64, selection: Selection) -> Self {
        let Selection { weights, stride, .. } = selection;
        // A fixed stride would pick one group of a file whose groups take turns, so each row is offset within its own.
        let picked = (0..weights.len().div_ceil(stride))
            .map(|at| at * stride + ((at as u32).wrapping_mul(0x9e37_79b9) >> 8) as usize % stride);
        let mut members: Vec<_> = picked
            .filter(|&member| weights.get(member).is_some_and(|weight| *weight > 0.0))
            .map(|member| member as u32)
            .collect();
        let joined = cohort.interval.is_some().then(|| join_alike(cohort, weights, &mut members));
        if !selection.pooled {
            members = by_pattern(&members, cohort);
        }
        Self::of_members(
            cohort,
            split,
            Selection { weights: joined.as_deref().unwrap_or(weights), ..selection },
            &members,
        )
    }

    /// The terms of these members, whatever the selection's stride.
    pub fn of_members(cohort: &Cohort, split: f64, selection: Selection, members: &[u32]) -> Self {
        let Selection { weights, ln_unit, pooled, .. } = selection;
        let unit = exp(ln_unit);
        let mut all = Self { terms: Vec::with_capacity(members.len()), ..Self::default() };
        let read = |&member: &u32| {
            let member = member as usize;
            let term = Term {
                ln_time: -ln_unit,
                weight: weights[member],
                rate: cohort.background_of(member),
                pattern: if pooled { 0 } else { cohort.pattern[member] },
                event: cohort.event[member],
                early: false,
            };
            (term, cohort.entry_of(member), cohort.interval_of(member))
        };
        // The members lie all over memory, and a loop that only reads waits for many of them at once.
        let rows = members.chunks(READ_AT_ONCE).flat_map(|members| members.iter().map(read).collect::<Vec<_>>());
        for (own, entry, [lower, upper]) in rows {
            let term = Term { rate: own.rate * unit, event: own.event && lower == upper, ..own };
            add_span(&mut all.terms, term, [entry, lower], split);
            if lower < upper {
                let first = all.ends.len();
                add_span(&mut all.ends, Term { weight: 1.0, ..term }, [lower, upper], split);
                all.gaps.push(Gap {
                    pattern: term.pattern,
                    weight: term.weight,
                    background: own.rate * (upper - lower),
                    ends: first..all.ends.len(),
                });
            }
            all.size += term.weight;
        }
        all
    }
}

/// Adds the terms of follow-up from one time to another. `like` is the term for an exit at time 1.
#[inline]
fn add_span(terms: &mut Vec<Term>, like: Term, [from, to]: [f64; 2], split: f64) {
    let mut add = |time: f64, weight, event, early| {
        terms.extend((time > 0.0).then(|| Term { ln_time: log(time) + like.ln_time, weight, event, early, ..like }));
    };
    if from < split {
        add(to.min(split), like.weight, like.event && to <= split, true);
        add(from, -like.weight, false, true);
    }
    add(to - split, like.weight, like.event, false);
    add(from - split, -like.weight, false, false);
}

/// Keeps the first of the members who have the same terms, as many do with whole units or fixed visits. Gives the weights
/// in which it stands for them all.
fn join_alike(cohort: &Cohort, weights: &[f64], members: &mut Vec<u32>) -> Vec<f64> {
    let mut first = FxHashMap::default();
    let mut joined = vec![0.0; weights.len()];
    for member in members.iter().map(|&member| member as usize) {
        let [lower, upper] = cohort.interval_of(member);
        let numbers = [cohort.entry_of(member), lower, upper, cohort.background_of(member)];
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
