//! The log-likelihood with its exact derivatives: the sum of the terms for [exact times](super::exact) and for
//! [intervals](super::interval).
//!
//! Exact times go in [blocks](super::blocks). Those of a common covariate pattern are summed in that pattern's linear
//! predictors, and only then is the design touched. Those of rare patterns share blocks, each row with its own covariates.

use super::{
    blocks::Block,
    columns::BLOCK,
    covariates::Covariates,
    exact,
    form::Structure,
    interval,
    layout::Layout,
    rows::Rows,
    sums::Sums,
    terms::{Term, Terms},
};
use crate::numeric::newton::Derivatives;

/// A pattern with this many terms is common.
const COMMON: usize = 16;

/// A sum in the making.
struct Total<'a> {
    form: &'a Structure,
    layout: &'a Layout,
    point: &'a [f64],
    local: Derivatives,
    /// What one pattern adds, and what one block does.
    sums: Sums,
    of_block: Sums,
}

/// The log-likelihood at some coordinates.
pub fn evaluate(form: &Structure, layout: &Layout, terms: &Terms, point: &[f64]) -> Derivatives {
    let [sums, of_block] = [(); 2].map(|()| Sums::new(layout.slots.len()));
    let mut total = Total { form, layout, point, local: Derivatives::zero(point.len()), sums, of_block };
    for early in [false].into_iter().chain((form.split > 0.0).then_some(true)) {
        match Block::new(form, early) {
            Some(mut block) => total.add_in_blocks(&mut block, &terms.terms, early),
            None => total.add_one_by_one(&terms.terms, early),
        }
    }
    let Total { mut local, mut sums, .. } = total;
    for intervals in terms.intervals.chunk_by(|a, b| a.pattern == b.pattern) {
        let pattern = intervals[0].pattern as usize;
        interval::add_intervals(form, &layout.predictors(pattern, point), intervals, &terms.ends, &mut sums);
        sums.drain_into(&mut local, layout, pattern);
    }
    local.information.fill_lower_triangle_with_upper_triangle();
    local
}

impl Total<'_> {
    /// Adds the early terms or the others, until the sum is not finite.
    fn add_in_blocks(&mut self, block: &mut Block, mut terms: &[Term], early: bool) {
        let (mut rows, mut covariates) = (Rows::EMPTY, Covariates::new(self.layout));
        while !terms.is_empty() && self.local.value.is_finite() {
            // The terms are in order of pattern.
            let common = terms.array_windows::<COMMON>().position(|[first, .., last]| first.pattern == last.pattern);
            let (rare, rest) = terms.split_at(common.unwrap_or(terms.len()));
            self.add_rare(block, &mut rows, &mut covariates, rare, early);
            let Some(own) = rest.chunk_by(|a, b| a.pattern == b.pattern).next() else { return };
            self.add_common(block, &mut rows, own, early);
            terms = &rest[own.len()..];
        }
    }

    fn add_rare(&mut self, block: &mut Block, rows: &mut Rows, x: &mut Covariates, mut terms: &[Term], early: bool) {
        while let Some(own) = rows.load(&mut terms, early).filter(|_| self.local.value.is_finite()) {
            let places = block.places.clone();
            x.load(&rows.pattern[..rows.count], self.point, places.clone(), &mut block.predictors);
            block.take_predictors(rows.count);
            match block.differentiate(rows).filter(|own| self.of_block.take_block(own, rows.count, places.start)) {
                Some(derivatives) => x.add(derivatives, places, &mut self.local),
                None => self.add_one_by_one(own, early),
            }
        }
    }

    fn add_common(&mut self, block: &mut Block, rows: &mut Rows, mut terms: &[Term], early: bool) {
        let (pattern, count) = (terms[0].pattern as usize, terms.len().next_multiple_of(4).min(BLOCK));
        let (predictors, places) = (self.layout.predictors(pattern, self.point), block.places.clone());
        for (column, place) in block.predictors.iter_mut().zip(places.clone()) {
            column[..count].fill(predictors[place]);
        }
        block.take_predictors(count);
        while let Some(own) = rows.load(&mut terms, early) {
            match block.differentiate(rows).is_some_and(|own| self.of_block.take_block(own, rows.count, places.start)) {
                true => self.sums.add_sums(&self.of_block),
                false => exact::add_piece(self.form, &predictors, own, early, &mut self.sums),
            }
        }
        self.sums.drain_into(&mut self.local, self.layout, pattern);
    }

    /// The general code, which works in logarithms, and so also serves where a block's numbers would be lost or overflow.
    fn add_one_by_one(&mut self, terms: &[Term], early: bool) {
        for own in terms.chunk_by(|a, b| a.pattern == b.pattern) {
            let pattern = own[0].pattern as usize;
            exact::add_piece(self.form, &self.layout.predictors(pattern, self.point), own, early, &mut self.sums);
            self.sums.drain_into(&mut self.local, self.layout, pattern);
        }
    }
}
