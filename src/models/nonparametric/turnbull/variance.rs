//! The variance of Turnbull's Λ: the inverse of the information on the intervals where the curve falls, or the sandwich.
//!
//! Where those are many they are joined into blocks, and Λ keeps its shape inside each. With only exact times, and an
//! interval to a block, this is Greenwood's variance.

use libm::exp;
use nalgebra::DMatrix;

use super::{Span, Turnbull};
use crate::{
    cohort::{Cohort, Units},
    numeric::{cholesky, matrix, summary::dot},
};

/// A block ends once it holds this share of the curve's fall, or of Λ.
const BLOCK_SHARE: f64 = 0.01;

/// Λ at the ends of the blocks, from 0 on. The parameters are all but the first.
struct Blocks {
    ends: Vec<f64>,
}

impl Blocks {
    fn new(cumulative: &[f64], total: f64) -> Self {
        let mut ends = vec![0.0];
        for &value in cumulative.iter().filter(|value| **value < total) {
            let is_apart = |low: f64, high: f64| {
                high - low >= BLOCK_SHARE * total || exp(-low) - exp(-high) >= BLOCK_SHARE * (1.0 - exp(-total))
            };
            if is_apart(ends[ends.len() - 1], value) && is_apart(value, total) {
                ends.push(value);
            }
        }
        ends.push(total);
        Self { ends }
    }

    /// Adds `scale` times the gradient of a value of Λ, which lies between two ends.
    fn add_gradient(&self, value: f64, scale: f64, gradient: &mut [f64]) {
        let after = self.ends.partition_point(|end| *end < value).clamp(1, self.ends.len() - 1);
        let share = ((value - self.ends[after - 1]) / (self.ends[after] - self.ends[after - 1])).min(1.0);
        gradient[after - 1] += scale * share;
        if after > 1 {
            gradient[after - 2] += scale * (1.0 - share);
        }
    }
}

/// The variance of each of the curve's values of Λ. It is NaN where it is not known.
pub fn of_cumulative(curve: &Turnbull, cohort: &Cohort, robust: bool) -> Vec<f64> {
    let cumulative = &curve.cumulative;
    let total = cumulative.iter().copied().filter(|value| value.is_finite()).fold(0.0, f64::max);
    if total == 0.0 {
        return vec![0.0; cumulative.len()];
    }
    let blocks = Blocks::new(cumulative, total);
    let size = blocks.ends.len() - 1;
    let add_between = |from: usize, to: usize, scale: f64, gradient: &mut [f64]| {
        blocks.add_gradient(cumulative[to], scale, gradient);
        blocks.add_gradient(cumulative[from], -scale, gradient);
    };
    let is_event = |span: &Span| span.reached > span.survived;
    let mut information = DMatrix::zeros(size, size);
    for event in curve.spans.iter().filter(|span| is_event(span)) {
        let (q, mut gradient) = (event.odds(cumulative), vec![0.0; size]);
        add_between(event.survived, event.reached, 1.0, &mut gradient);
        matrix::add_square(&mut information, event.weight * q * (1.0 + q), &gradient);
    }
    let meat = robust.then(|| {
        let mut meat = DMatrix::zeros(size, size);
        let mut span_of = vec![0; cohort.time.len()];
        for (index, &member) in curve.members.iter().enumerate() {
            span_of[member as usize] = index;
        }
        let mut add_score = |member: usize, score: &mut [f64]| {
            let span = &curve.spans[span_of[member]];
            add_between(span.entered, span.survived, -span.weight, score);
            if is_event(span) {
                add_between(span.survived, span.reached, span.weight * span.odds(cumulative), score);
            }
        };
        let mut add_unit = |score: &[f64], scale: f64| matrix::add_square(&mut meat, scale, score);
        Units::new(cohort, curve.members).sums(size, &mut add_score, &mut add_unit);
        meat
    });
    let has_units = !robust || cohort.has_several_units(curve.members.iter().map(|&member| member as usize));
    if !has_units || cholesky::factor(information.as_mut_slice(), size).is_err() {
        return vec![f64::NAN; cumulative.len()];
    }
    let of_end = |end: usize| {
        let mut column: Vec<_> = (0..size).map(|at| f64::from(at == end)).collect();
        cholesky::solve(information.as_slice(), &mut column);
        meat.as_ref().map_or(column[end], |meat| dot(&column, &matrix::times(meat, &column)))
    };
    let at_ends: Vec<_> = (0..size).map(of_end).collect();
    // Between two ends the variance is taken as linear in Λ.
    let interpolated = |&value: &f64| {
        let mut shares = vec![0.0; size];
        blocks.add_gradient(value, 1.0, &mut shares);
        if value.is_finite() { dot(&shares, &at_ends) } else { f64::NAN }
    };
    cumulative.iter().map(interpolated).collect()
}
