//! A likeness of a large cohort's likelihood, in which the rows of a pattern that end at about the same time are one row at
//! their mean log time. A search walks most of its way on it, and always finishes on the rows themselves.

use rustc_hash::FxHashMap;

use super::{
    climb::Search,
    terms::{Term, Terms},
};

/// Fewer terms than this are quick enough as they are.
const FEWEST_TERMS: usize = 6000;

/// Grouping must leave at most one term for each this many.
const LEAST_SAVING: usize = 4;

/// A group spans this share of the standard deviation of the events' log times.
const WIDTH: f64 = 0.25;

impl Search<'_> {
    /// The grouped terms, if they are far fewer. Events in intervals are not grouped, nor are the rows of a model with two
    /// components, for one of which a group would be a tie to collapse on.
    pub fn grouped(&self, all: &Terms) -> Option<Terms> {
        if all.terms.len() < FEWEST_TERMS || !all.gaps.is_empty() || self.form.distribution.has_components() {
            return None;
        }
        let ln_times = || all.terms.iter().filter(|term| term.event).map(|term| term.ln_time);
        let count = ln_times().count() as f64;
        let mean = ln_times().sum::<f64>() / count;
        let variance = ln_times().map(|ln_time| (ln_time - mean).powi(2)).sum::<f64>() / count;
        let width = Some(WIDTH * variance.sqrt()).filter(|width| *width > 0.0)?;
        let (mut groups, mut places) = (Vec::<Term>::new(), FxHashMap::default());
        for own in all.terms.chunk_by(|a, b| a.pattern == b.pattern) {
            for term in own {
                // The events of a group have background rates within a factor of 2.
                let rate = if term.event { libm::ilogb(term.rate) } else { 0 };
                let key = ((term.ln_time / width).floor() as i32, rate, term.event, term.early, term.weight > 0.0);
                let at = *places.entry(key).or_insert(groups.len());
                groups.extend((at == groups.len()).then_some(Term { weight: 0.0, ..*term }));
                let group = &mut groups[at];
                group.weight += term.weight;
                group.ln_time += (term.ln_time - group.ln_time) * term.weight / group.weight;
                group.rate += (term.rate - group.rate) * term.weight / group.weight;
            }
            places.clear();
            (LEAST_SAVING * groups.len() <= all.terms.len()).then_some(())?;
        }
        Some(Terms { terms: groups, size: all.size, ..Terms::default() })
    }
}
