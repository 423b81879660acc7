//! The likelihood of a large cohort, approximated by a few thousand terms. It only guides the search and the profile, whose
//! results come from all the rows. It is the same in any order of the rows, and with frequency weights for repeated rows.
//!
//! - If there are many covariate patterns, a sample of them stands for all. A pattern's chance of being taken grows with
//!   its weight and its leverage, so that rare levels are kept. Its own covariates seed the draw.
//! - The rows of a pattern that end alike, and at about the same time, give way to the four nodes of their
//!   [Gauss rule](crate::numeric::gauss) in log time. Events in like intervals give way to their mean interval.

use std::hash::Hasher;

use libm::{exp, ilogb};
use rustc_hash::{FxHashMap, FxHasher};

use super::{
    problem::Search,
    terms::{IntervalCensoredTerm, Term, Terms},
    tolerances::APPROXIMATE_TERMS,
};
use crate::numeric::{gauss::Moments, summary::dot};

/// About how many terms the rows of one pattern give way to, however many they are.
const TERMS_OF_PATTERN: f64 = 30.0;

/// The sample has at least this many patterns for each coefficient.
const PATTERNS_OF_COEFFICIENT: f64 = 20.0;

/// Intervals are alike if their ends agree to one part in this many of a span.
const PARTS_OF_SPAN: f64 = 4.0;

pub struct Approximation {
    pub terms: Terms,
    /// What each pattern's weight is multiplied by. It is 0 for one that is not in the sample.
    pub factors: Vec<f64>,
}

impl Search<'_> {
    /// None for a small cohort.
    pub fn approximation(&self, all: &Terms) -> Option<Approximation> {
        if all.size <= APPROXIMATE_TERMS {
            return None;
        }
        let (shares, coefficients) = (&self.layout.shares, self.layout.size() as f64);
        let terms_of_each = (all.size / shares.len() as f64).clamp(1.0, TERMS_OF_PATTERN);
        let wanted = (APPROXIMATE_TERMS / terms_of_each).max(PATTERNS_OF_COEFFICIENT * coefficients);
        let factor = |(pattern, share): (usize, &f64)| {
            let rows = self.layout.slots.iter().map(|slot| slot.basis.row(pattern));
            let leverage = (1.0 + rows.map(|row| dot(row, row)).sum::<f64>()) / (1.0 + coefficients);
            let chance = if shares.len() as f64 <= wanted { 1.0 } else { (wanted * share * leverage).min(1.0) };
            if self.uniform(pattern) < chance { chance.recip() } else { 0.0 }
        };
        let factors: Vec<_> = shares.iter().enumerate().map(factor).collect();
        let sampled: f64 =
            shares.iter().zip(&factors).filter(|(_, factor)| **factor > 0.0).map(|(share, _)| share).sum();
        let terms = Terms { inflation: sampled.recip(), ..all.grouped(&factors) };
        Some(Approximation { terms, factors })
    }

    /// A number from 0 to 1 that is as good as random, and depends only on a pattern's covariates.
    fn uniform(&self, pattern: usize) -> f64 {
        let mut hasher = FxHasher::default();
        for design in &self.cohort.designs.parts {
            for value in design.row(pattern).iter().chain([&design.offset[pattern]]) {
                hasher.write_u64((value + 0.0).to_bits().swap_bytes());
            }
        }
        // The last step of SplitMix64 (Steele, Lea and Flood 2014) lets every bit count.
        let mix = |bits: u64, shift: u32, factor: u64| (bits ^ (bits >> shift)).wrapping_mul(factor);
        let bits = mix(mix(hasher.finish(), 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb);
        (bits >> 11) as f64 / (1_u64 << 53) as f64
    }
}

impl Terms {
    /// The terms without covariates, for time in units of e^`ln_unit`.
    pub fn pooled(&self, ln_unit: f64) -> Self {
        let (mut pooled, unit) = (self.clone(), exp(ln_unit));
        for term in pooled.terms.iter_mut().chain(&mut pooled.ends) {
            *term = Term { ln_time: term.ln_time - ln_unit, rate: term.rate * unit, pattern: 0, ..*term };
        }
        for interval in &mut pooled.intervals {
            interval.pattern = 0;
        }
        if self.size > APPROXIMATE_TERMS { pooled.grouped(&[1.0]) } else { pooled }
    }

    /// Fewer terms with nearly the same sum, after each pattern's weights are multiplied by its factor. A span of log time is
    /// one standard deviation of the events' wide.
    fn grouped(&self, factors: &[f64]) -> Self {
        let (mean, spread) = self.mean_and_spread();
        let spans = Spans { mean, width: if spread > 0.0 { spread } else { 1.0 } };
        let mut grouped = Self { size: self.size, inflation: self.inflation, ..Self::EMPTY };
        let factor = |pattern: u32| Some(factors[pattern as usize]).filter(|factor| *factor > 0.0);
        for own in self.terms.chunk_by(|a, b| a.pattern == b.pattern) {
            if let Some(factor) = factor(own[0].pattern) {
                spans.add_nodes(own, factor, &mut grouped);
            }
        }
        for own in self.intervals.chunk_by(|a, b| a.pattern == b.pattern) {
            if let Some(factor) = factor(own[0].pattern) {
                spans.add_mean_intervals(own, &self.ends, factor, &mut grouped);
            }
        }
        grouped
    }
}

/// Equal spans of log time.
struct Spans {
    mean: f64,
    width: f64,
}

impl Spans {
    fn place(&self, term: &Term) -> f64 {
        (term.ln_time - self.mean) / self.width
    }

    /// Adds the nodes for the terms of one pattern. The events of a group have background rates within a factor of 2, and
    /// take their mean.
    fn add_nodes(&self, terms: &[Term], factor: f64, out: &mut Terms) {
        // For each group: a term at the middle of its span, with the sum of its weights times its rates; and its moments.
        let (mut groups, mut places) = (Vec::<(Term, Moments)>::new(), FxHashMap::default());
        for term in terms {
            let span = self.place(term).floor();
            let key =
                (span as i32, if term.event { ilogb(term.rate) } else { 0 }, term.event, term.early, term.weight > 0.0);
            let at = *places.entry(key).or_insert_with(|| {
                let middle = Term { ln_time: self.mean + (span + 0.5) * self.width, rate: 0.0, ..*term };
                groups.push((middle, Moments::default()));
                groups.len() - 1
            });
            let (middle, moments) = &mut groups[at];
            moments.add(2.0 * (term.ln_time - middle.ln_time) / self.width, term.weight);
            middle.rate += term.weight * term.rate;
        }
        for (middle, moments) in groups {
            let rate = middle.rate / moments.weight();
            for (node, weight) in moments.rule() {
                let ln_time = middle.ln_time + 0.5 * self.width * node;
                out.terms.push(Term { ln_time, weight: factor * weight, rate, ..middle });
            }
        }
    }

    /// Adds the mean of each group of like intervals of one pattern.
    fn add_mean_intervals(&self, intervals: &[IntervalCensoredTerm], ends: &[Term], factor: f64, out: &mut Terms) {
        let mut places = FxHashMap::default();
        for interval in intervals {
            let (own, weight) = (&ends[interval.ends.clone()], factor * interval.weight);
            let of_end = |end: &Term| ((PARTS_OF_SPAN * self.place(end)).floor() as i32, end.early, end.weight > 0.0);
            let key = (own.iter().map(of_end).collect::<Vec<_>>(), ilogb(interval.background));
            let at = *places.entry(key).or_insert_with(|| {
                out.intervals.push(IntervalCensoredTerm {
                    weight: 0.0,
                    ends: out.ends.len()..out.ends.len() + own.len(),
                    ..*interval
                });
                out.ends.extend(own);
                out.intervals.len() - 1
            });
            let mean = &mut out.intervals[at];
            mean.weight += weight;
            mean.background += weight / mean.weight * (interval.background - mean.background);
            for (end, own) in out.ends[mean.ends.clone()].iter_mut().zip(own) {
                end.ln_time += weight / mean.weight * (own.ln_time - end.ln_time);
            }
        }
    }
}
