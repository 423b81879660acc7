//! Numbers for a block of rows. A loop down a column is vectorised.

use crate::numeric::{jet::Jet, lanes::exp};

/// The rows that are worked on at once.
pub const BLOCK: usize = 64;
pub type Column = [f64; BLOCK];
pub const ZEROS: Column = [0.0; BLOCK];
pub const ONES: Column = [1.0; BLOCK];

/// The exponential of each value. One copy of its loop serves every caller.
#[inline(never)]
pub fn exponentiate(values: &mut [f64]) {
    for value in values {
        *value = exp(*value);
    }
}

/// Writes a formula's value in each of the first rows.
#[inline(always)]
pub fn fill(column: &mut Column, count: usize, formula: impl Fn(usize) -> f64) {
    for (row, value) in column[..count.min(BLOCK)].iter_mut().enumerate() {
        *value = formula(row);
    }
}

/// Each row's function of some variables, with its gradient and the lower triangle of its Hessian.
pub struct RowDerivatives {
    pub value: Column,
    pub first: Vec<Column>,
    pub second: Vec<Vec<Column>>,
}

impl RowDerivatives {
    pub fn new(variables: usize) -> Self {
        let second = (1..=variables).map(|length| vec![ZEROS; length]).collect();
        Self { value: ZEROS, first: vec![ZEROS; variables], second }
    }

    /// Writes one row, from as many of a jet's variables as there are.
    #[inline]
    pub fn set<const N: usize>(&mut self, row: usize, jet: Jet<N>) {
        self.value[row] = jet.value;
        for (i, (first, seconds)) in self.first.iter_mut().zip(&mut self.second).enumerate() {
            first[row] = jet.first[i];
            for (second, value) in seconds.iter_mut().zip(jet.second[i]) {
                second[row] = value;
            }
        }
    }
}

/// Each row's function of one predictor, with its two derivatives.
pub struct Share {
    pub value: Column,
    pub slope: Column,
    pub bend: Column,
}

impl Share {
    pub const EMPTY: Self = Self { value: ZEROS, slope: ZEROS, bend: ZEROS };

    /// Works out two shares from each row's predictor. Neighbours that have the same one take one evaluation.
    pub fn fill_both(both: &mut [Self; 2], predictor: &[f64], shares: impl Fn(Jet<1>) -> [Jet<1>; 2]) {
        let (mut last, mut jets) = (f64::NAN, [Jet::constant(0.0); 2]);
        for (row, &predictor) in predictor.iter().enumerate().take(BLOCK) {
            if predictor != last {
                (last, jets) = (predictor, shares(Jet::variable(predictor, 0)));
            }
            for (share, Jet { value, first: [slope], second: [[bend]] }) in both.iter_mut().zip(jets) {
                (share.value[row], share.slope[row], share.bend[row]) = (value, slope, bend);
            }
        }
    }
}
