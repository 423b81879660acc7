//! A block of terms as columns, for the code that works on many rows at once.

use std::ops::Range;

use super::terms::Term;
use crate::numeric::lanes::exp;

/// The rows that are worked on at once.
pub const BLOCK: usize = 64;
pub type Column = [f64; BLOCK];
pub const ZEROS: Column = [0.0; BLOCK];

/// A row's likelihood outside these would lose digits in a block, and is left to the general code.
pub const LIKELIHOODS: Range<f64> = 1e-100..f64::MAX;

/// The exponential of each value. One copy of its loop serves every caller.
#[inline(never)]
pub fn exponentiate(values: &mut [f64]) {
    for value in values {
        *value = exp(*value);
    }
}

pub struct Rows {
    pub count: usize,
    pub ln_time: Column,
    pub weight: Column,
    /// g₀, the background rate for an event and otherwise 1.
    pub background: Column,
    /// δ/t, the event over its time.
    pub per_time: Column,
    event: Column,
}

impl Rows {
    pub const EMPTY: Self =
        Self { count: 0, ln_time: ZEROS, weight: ZEROS, background: ZEROS, per_time: ZEROS, event: ZEROS };

    /// Takes the next of the early terms or of the others, and tells whether there were any. Rows of no weight follow them
    /// up to a multiple of four.
    pub fn load(&mut self, terms: &mut &[Term], early: bool) -> bool {
        let (mut count, mut rest) = (0, terms.iter());
        for term in rest.by_ref().filter(|term| term.early == early).take(BLOCK) {
            (self.ln_time[count], self.weight[count]) = (term.ln_time, term.weight);
            (self.background[count], self.event[count]) = if term.event { (term.rate, 1.0) } else { (1.0, 0.0) };
            count += 1;
        }
        *terms = rest.as_slice();
        self.count = count.next_multiple_of(4).min(BLOCK);
        for row in count..self.count {
            (self.ln_time[row], self.weight[row]) = (self.ln_time[0], 0.0);
            (self.background[row], self.event[row]) = (self.background[0], self.event[0]);
        }
        let count = self.count;
        for row in 0..count {
            self.per_time[row] = -self.ln_time[row];
        }
        exponentiate(&mut self.per_time[..count]);
        for row in 0..count {
            self.per_time[row] *= self.event[row];
        }
        count > 0
    }
}
