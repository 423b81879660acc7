//! The log-likelihood with its exact derivatives: the sum of the terms for [exact times](super::exact) and for
//! [intervals](super::interval).
//!
//! Rows are summed within a covariate pattern, in that pattern's linear predictors. Only then is the design touched.

use super::{
    blocks::{self, Block, Piece},
    exact,
    form::Form,
    interval,
    layout::Layout,
    spline_blocks::SplineBlock,
    sums::Sums,
    tabulated::Table,
    terms::{Term, Terms},
};
use crate::numeric::newton::Local;

/// With fewer terms than this in a pattern, the general code is quicker than a block. A spline's block takes the next.
const FEWEST: usize = 3;
const FEWEST_FOR_SPLINE: usize = 4;

/// What the patterns of one evaluation share.
#[derive(Default)]
struct Room {
    block: Option<Box<Block>>,
    spline: Option<Box<SplineBlock>>,
    table: Table,
}

impl Room {
    fn piece<'a>(&'a mut self, terms: &'a [Term]) -> Piece<'a> {
        Piece { terms, block: self.block.get_or_insert_with(Block::new), table: &mut self.table }
    }

    /// Adds terms that share these predictors: in blocks where that works, and otherwise one by one.
    fn add(&mut self, form: &Form, predictors: &[f64], terms: &[Term], sums: &mut Sums) {
        let added = match terms.len() {
            FEWEST.. if form.knots.is_empty() => blocks::add_late(form, predictors, self.piece(terms), sums),
            FEWEST_FOR_SPLINE.. => {
                let block = self.spline.get_or_insert_with(|| SplineBlock::new(sums.first.len()));
                block.add_late(form, predictors, terms, sums)
            }
            _ => None,
        };
        if added.is_none() {
            exact::add_late(form, predictors, terms, Some(&mut self.table), sums);
        }
        let is_few = terms.len() < 2 * FEWEST;
        if form.split > 0.0 && (is_few || blocks::add_early(form, predictors, self.piece(terms), sums).is_none()) {
            exact::add_early(form, predictors, terms, sums);
        }
    }
}

/// The log-likelihood at some coordinates.
pub fn evaluate(form: &Form, layout: &Layout, terms: &Terms, point: &[f64]) -> Local {
    let mut local = Local::zero(point.len());
    let mut sums = Sums::new(layout.slots.len());
    let mut room = Room::default();
    for own in terms.terms.chunk_by(|a, b| a.pattern == b.pattern) {
        let pattern = own[0].pattern as usize;
        room.add(form, &layout.predictors(pattern, point), own, &mut sums);
        sums.drain_into(&mut local, layout, pattern);
        if !local.value.is_finite() {
            break;
        }
    }
    for gaps in terms.gaps.chunk_by(|a, b| a.pattern == b.pattern) {
        let pattern = gaps[0].pattern as usize;
        interval::add_gaps(form, &layout.predictors(pattern, point), gaps, &terms.ends, &mut sums);
        sums.drain_into(&mut local, layout, pattern);
    }
    local.information.fill_lower_triangle_with_upper_triangle();
    local
}
