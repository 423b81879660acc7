//! The log-likelihood with its exact derivatives: the sum of the terms for [exact times](super::exact) and for
//! [intervals](super::interval).
//!
//! Rows are summed within a covariate pattern, in that pattern's linear predictors. Only then is the design touched.

use super::{
    blocks, exact::add_terms, form::Form, interval, layout::Layout, sums::Sums, tabulated::Table, terms::Terms,
};
use crate::numeric::newton::Local;

/// The log-likelihood at some coordinates.
pub fn evaluate(form: &Form, layout: &Layout, terms: &Terms, point: &[f64]) -> Local {
    let mut local = Local::zero(point.len());
    let mut sums = Sums::new(layout.slots.len());
    let (mut block, mut table) = (None, Table::default());
    for own in terms.terms.chunk_by(|a, b| a.pattern == b.pattern) {
        let pattern = own[0].pattern as usize;
        let predictors = layout.predictors(pattern, point);
        if !blocks::add_terms(form, &predictors, own, &mut block, &mut sums) {
            add_terms(form, &predictors, own, Some(&mut table), &mut sums);
        }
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
