//! A block of terms as columns.

use super::{
    columns::{BLOCK, Column, ZEROS, exponentiate},
    terms::Term,
};

pub struct Rows {
    pub count: usize,
    pub pattern: [u32; BLOCK],
    pub ln_time: Column,
    pub weight: Column,
    /// g₀, the background rate for an event and otherwise 1.
    pub background: Column,
    /// δ/t, the event over its time.
    pub per_time: Column,
    event: Column,
}

impl Rows {
    pub const EMPTY: Self = Self {
        count: 0,
        pattern: [0; BLOCK],
        ln_time: ZEROS,
        weight: ZEROS,
        background: ZEROS,
        per_time: ZEROS,
        event: ZEROS,
    };

    /// Takes the next of the early terms or of the others, and gives those that it has passed, unless none is of that
    /// piece. Rows of no weight follow them up to a multiple of four.
    pub fn load<'a>(&mut self, terms: &mut &'a [Term], early: bool) -> Option<&'a [Term]> {
        let (mut count, mut rest) = (0, terms.iter());
        for term in rest.by_ref().filter(|term| term.early == early).take(BLOCK) {
            (self.pattern[count], self.ln_time[count], self.weight[count]) = (term.pattern, term.ln_time, term.weight);
            (self.background[count], self.event[count]) = if term.event { (term.rate, 1.0) } else { (1.0, 0.0) };
            count += 1;
        }
        let passed = terms.split_off(..terms.len() - rest.len()).filter(|_| count > 0)?;
        self.count = count.next_multiple_of(4).min(BLOCK);
        for row in count..self.count {
            (self.pattern[row], self.ln_time[row], self.weight[row]) = (self.pattern[0], self.ln_time[0], 0.0);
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
        Some(passed)
    }
}
