//! A close likeness of a large cohort's likelihood. The rows of a pattern that end alike, and at about the same time, give
//! way to the few nodes of their [Gauss rule](crate::numeric::gauss) in log time. A search walks most of its way on these, and
//! always finishes on the rows themselves.

use rustc_hash::FxHashMap;

use super::{
    climb::Search,
    terms::{Term, Terms},
};
use crate::numeric::gauss::Moments;

/// Fewer terms than this are quick enough as they are.
const FEWEST_TERMS: usize = 4000;

/// Grouping must leave at most one term for each this many.
const LEAST_SAVING: usize = 3;

/// A group spans this many standard deviations of the events' log times.
const WIDTH: f64 = 1.0;

/// Rows of one pattern whose log times lie in one span.
struct Group {
    /// A term at the span's middle, with the sum of the rows' weights times their rates.
    middle: Term,
    moments: Moments,
}

impl Search<'_> {
    /// The grouped terms, if they are far fewer. Events in intervals are not grouped.
    pub fn grouped(&self, all: &Terms) -> Option<Terms> {
        let is_few = all.terms.len() < FEWEST_TERMS.max(LEAST_SAVING * self.layout.shares.len());
        if is_few || !all.gaps.is_empty() {
            return None;
        }
        let ln_times = || all.terms.iter().filter(|term| term.event).map(|term| term.ln_time);
        let count = ln_times().count() as f64;
        let mean = ln_times().sum::<f64>() / count;
        let variance = ln_times().map(|ln_time| (ln_time - mean).powi(2)).sum::<f64>() / count;
        let width = Some(WIDTH * variance.sqrt()).filter(|width| *width > 0.0)?;
        let (mut terms, mut groups, mut places) = (Vec::new(), Vec::<Group>::new(), FxHashMap::default());
        for own in all.terms.chunk_by(|a, b| a.pattern == b.pattern) {
            for term in own {
                let span = ((term.ln_time - mean) / width).floor();
                // The events of a group have background rates within a factor of 2, and take their mean.
                let rate = if term.event { libm::ilogb(term.rate) } else { 0 };
                let key = (span as i32, rate, term.event, term.early, term.weight > 0.0);
                let at = *places.entry(key).or_insert_with(|| {
                    let middle = Term { ln_time: mean + (span + 0.5) * width, rate: 0.0, ..*term };
                    groups.push(Group { middle, moments: Moments::default() });
                    groups.len() - 1
                });
                let Group { middle, moments } = &mut groups[at];
                moments.add(2.0 * (term.ln_time - middle.ln_time) / width, term.weight);
                middle.rate += term.weight * term.rate;
            }
            for Group { middle, moments } in groups.drain(..) {
                let rate = middle.rate / moments.weight();
                for (node, weight) in moments.rule() {
                    terms.push(Term { ln_time: middle.ln_time + 0.5 * width * node, weight, rate, ..middle });
                }
            }
            places.clear();
            (LEAST_SAVING * terms.len() <= all.terms.len()).then_some(())?;
        }
        Some(Terms { terms, size: all.size, ..Terms::default() })
    }
}
