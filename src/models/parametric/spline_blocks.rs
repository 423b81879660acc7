//! The functions [Q and E](super::blocks) of a spline, in its value z and its slope s.
//!
//! S is a [standard distribution's](super::standard) survival at z, and t·f = φ(z)·s. Both z and s are sums of the predictors
//! times the row's basis functions, B and B′.

use super::{
    columns::{BLOCK, Column, ONES, RowDerivatives, ZEROS, fill},
    form::{CURE, Structure},
    slopes::Factors,
    standard::Standard,
};
use crate::analysis::Kind;

/// The places of z and s among the latency's variables.
const Z: usize = 0;
const S: usize = 1;

pub struct Spline {
    standard: Standard,
    /// B and B′, for each predictor of which z is a sum. Those are the last of the model's.
    values: Vec<Column>,
    slopes: Vec<Column>,
    /// The log-likelihood in all the predictors.
    total: RowDerivatives,
}

impl Spline {
    pub const VARIABLES: usize = 2;

    pub fn new(form: &Structure, predictors: usize) -> Self {
        // In the spline cure model, the cure predictor is the intercept.
        let own = form.latency().len() + usize::from(form.kind == Kind::Spline);
        let (values, slopes) = (vec![ONES; own], vec![ZEROS; own]);
        Self { standard: Standard::EMPTY, values, slopes, total: RowDerivatives::new(predictors) }
    }

    /// Writes Q = a·S + b·φ·s, and E = S − 1 if it is wanted.
    #[inline(never)]
    pub fn fill(
        &mut self,
        form: &Structure,
        predictors: &[Column],
        ln_time: &[f64],
        Factors { a, b }: Factors,
        q: &mut RowDerivatives,
        e: Option<&mut RowDerivatives>,
    ) {
        let (count, own) = (ln_time.len().min(BLOCK), self.values.len());
        let first = own - form.latency().len();
        form.bases(ln_time, &mut self.values[first..], &mut self.slopes[first..]);
        let [mut z, mut s] = [ZEROS; 2];
        for ((predictor, value), slope) in
            predictors[predictors.len() - own..].iter().zip(&self.values).zip(&self.slopes)
        {
            for row in 0..count {
                z[row] += predictor[row] * value[row];
                s[row] += predictor[row] * slope[row];
            }
        }
        self.standard.z = z;
        self.standard.fill(form.scale, count);
        let Standard { survival, failure, density, psi, psi_slope, .. } = &self.standard;
        fill(&mut q.value, count, |row| a[row] * survival[row] + b[row] * density[row] * s[row]);
        fill(&mut q.first[Z], count, |row| -density[row] * (a[row] + b[row] * psi[row] * s[row]));
        fill(&mut q.first[S], count, |row| b[row] * density[row]);
        fill(&mut q.second[Z][Z], count, |row| {
            density[row] * (a[row] * psi[row] + b[row] * (psi[row] * psi[row] - psi_slope[row]) * s[row])
        });
        fill(&mut q.second[S][Z], count, |row| -b[row] * density[row] * psi[row]);
        if let Some(e) = e {
            fill(&mut e.value, count, |row| -failure[row]);
            fill(&mut e.first[Z], count, |row| -density[row]);
            fill(&mut e.second[Z][Z], count, |row| density[row] * psi[row]);
        }
    }

    /// The chain rule, for a function of any cure predictor and then of z and s.
    #[inline(never)]
    pub fn in_predictors(&mut self, own: &RowDerivatives, count: usize) -> &RowDerivatives {
        let Self { values, slopes, total, .. } = self;
        let start = own.first.len() - Self::VARIABLES;
        let [z, s] = [start + Z, start + S];
        // A derivative in z times B, and one in s times B′.
        let along = |out: &mut Column, by_z: &Column, by_s: &Column, at: usize| {
            let (value, slope) = (&values[at], &slopes[at]);
            fill(out, count, |row| by_z[row] * value[row] + by_s[row] * slope[row]);
        };
        total.value = own.value;
        if start > 0 {
            (total.first[CURE], total.second[CURE][CURE]) = (own.first[CURE], own.second[CURE][CURE]);
        }
        let [mut with_z, mut with_s] = [ZEROS; 2];
        for (at, (first, seconds)) in total.first.iter_mut().zip(&mut total.second).skip(start).enumerate() {
            along(first, &own.first[z], &own.first[s], at);
            if start > 0 {
                along(&mut seconds[CURE], &own.second[z][CURE], &own.second[s][CURE], at);
            }
            along(&mut with_z, &own.second[z][z], &own.second[s][z], at);
            along(&mut with_s, &own.second[s][z], &own.second[s][s], at);
            for (other, second) in seconds[start..].iter_mut().enumerate() {
                along(second, &with_z, &with_s, other);
            }
        }
        total
    }
}
