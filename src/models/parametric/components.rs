//! The functions [Q and E](super::blocks) of a latency that is one distribution, or p times one and 1 − p times another.

use std::ops::Range;

use super::{
    columns::{BLOCK, Column, ONES, RowDerivatives, Share, ZEROS, fill},
    slopes::{Curves, Factors, Slopes},
};
use crate::{
    analysis::Distribution,
    numeric::{jet::Jet, link::Link},
};

/// The place of `p_mix` among the latency's predictors, and that of the second component's first.
const P_MIX: usize = 0;
const SECOND: usize = 3;

pub struct Components {
    /// Each distribution, with the places of its predictors among the latency's.
    curves: Vec<(Curves, Range<usize>)>,
    /// p and 1 − p, if there are two.
    shares: Option<[Share; 2]>,
    slopes: Slopes,
}

impl Components {
    pub fn new(distribution: Distribution, predictors: usize) -> Self {
        let curves = match distribution.has_components() {
            true => [1..SECOND, SECOND..predictors].map(|places| (Curves::new(Distribution::Weibull), places)).into(),
            false => vec![(Curves::new(distribution), 0..predictors)],
        };
        Self { curves, shares: distribution.has_components().then_some([Share::EMPTY; 2]), slopes: Slopes::EMPTY }
    }

    /// Works out what depends on the first rows' predictors alone.
    pub fn take_predictors(&mut self, predictors: &[Column], count: usize) {
        for (curves, places) in &mut self.curves {
            curves.take_predictors(&predictors[places.clone()], count);
        }
        if let Some(shares) = &mut self.shares {
            Share::fill_both(shares, &predictors[P_MIX][..count], |predictor: Jet<1>| {
                Link::Logit.response(predictor.value).jets(predictor)
            });
        }
    }

    /// Writes Q, and E if it is wanted.
    pub fn fill(
        &mut self,
        ln_time: &[f64],
        factors: Factors,
        q: &mut RowDerivatives,
        mut e: Option<&mut RowDerivatives>,
    ) {
        let count = ln_time.len().min(BLOCK);
        for (index, (curves, places)) in self.curves.iter_mut().enumerate() {
            let put = |slopes: &Slopes, out: &mut RowDerivatives| match &self.shares {
                Some(shares) => put_component(slopes, &shares[index], places.clone(), count, out),
                None => put_whole(slopes, out),
            };
            curves.fill(ln_time);
            curves.combine(factors, &mut self.slopes);
            put(&self.slopes, q);
            if let Some(e) = e.as_deref_mut() {
                curves.combine(Factors { a: &ONES, b: &ZEROS }, &mut self.slopes);
                curves.less_one(&mut self.slopes.value);
                put(&self.slopes, e);
            }
        }
    }
}

fn put_whole(slopes: &Slopes, out: &mut RowDerivatives) {
    out.value = slopes.value;
    for (i, (first, seconds)) in out.first.iter_mut().zip(&mut out.second).enumerate() {
        *first = *slopes.first()[i];
        for (second, own) in seconds.iter_mut().zip(slopes.second()[i]) {
            *second = *own;
        }
    }
}

/// Puts in a component's function times its share. The second adds to what the first has written.
fn put_component(slopes: &Slopes, share: &Share, places: Range<usize>, count: usize, out: &mut RowDerivatives) {
    let count = count.min(BLOCK);
    let totals = [&mut out.value, &mut out.first[P_MIX], &mut out.second[P_MIX][P_MIX]];
    for (total, factor) in totals.into_iter().zip([&share.value, &share.slope, &share.bend]) {
        let before = if places.start == SECOND { *total } else { ZEROS };
        fill(total, count, |row| before[row] + factor[row] * slopes.value[row]);
    }
    for (i, at) in places.clone().enumerate() {
        let slope = slopes.first()[i];
        fill(&mut out.first[at], count, |row| share.value[row] * slope[row]);
        fill(&mut out.second[at][P_MIX], count, |row| share.slope[row] * slope[row]);
        for (second, bend) in out.second[at][places.start..].iter_mut().zip(slopes.second()[i]) {
            fill(second, count, |row| share.value[row] * bend[row]);
        }
    }
}
