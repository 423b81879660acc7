//! β(τ) at a list of levels.

use crate::numeric::{
    quantile_regression::Vertex,
    special::{normal_density, normal_quantile},
    summary::add_scaled,
};

/// The coefficients at each level, which are NaN where it is not identified.
#[derive(Clone, Default)]
pub struct Process {
    pub levels: Vec<Vec<f64>>,
}

impl Process {
    pub fn zero(levels: usize, width: usize) -> Self {
        Self { levels: vec![vec![0.0; width]; levels] }
    }

    pub fn of(vertices: &[Vertex]) -> Self {
        Self { levels: vertices.iter().map(|vertex| vertex.coefficients().to_vec()).collect() }
    }

    /// Moves a mean of `count` − 1 processes to take in one more.
    pub fn average_in<'a>(&mut self, levels: impl Iterator<Item = &'a [f64]>, count: usize) {
        for (means, level) in self.levels.iter_mut().zip(levels) {
            means.iter_mut().zip(level).for_each(|(mean, value)| *mean += (value - *mean) / count as f64);
        }
    }

    /// The process at other levels, linear between its own `taus` and constant beyond them.
    pub fn interpolated(&self, taus: &[f64], wanted: &[f64]) -> Self {
        let at = |tau: &f64| {
            let above = taus.partition_point(|own| *own < tau - 1e-9).min(taus.len() - 1);
            if above == 0 || taus[above] < tau + 1e-9 {
                return self.levels[above].clone();
            }
            let share = (taus[above] - tau) / (taus[above] - taus[above - 1]);
            self.levels[above]
                .iter()
                .zip(&self.levels[above - 1])
                .map(|(upper, lower)| upper + share * (lower - upper))
                .collect()
        };
        Self { levels: wanted.iter().map(at).collect() }
    }

    /// A local linear fit against the normal scores Φ⁻¹(τ), with a normal kernel of standard deviation `width`.
    /// Quantiles are far nearer to linear on that scale than on τ, so wide kernels bring little bias.
    pub fn smoothed(&self, taus: &[f64], wanted: &[f64], width: f64) -> Self {
        let known: Vec<_> = taus
            .iter()
            .zip(&self.levels)
            .filter(|it| it.1[0].is_finite())
            .map(|(tau, level)| (normal_quantile(*tau), level))
            .collect();
        let at = |tau: &f64| {
            let centre = normal_quantile(*tau);
            // A kernel narrower than the grid's spacing would hold no level.
            let width = width.max(1.0 / (taus.len() as f64 * normal_density(centre)));
            let terms =
                || known.iter().map(|(score, level)| (normal_density((score - centre) / width), score - centre, level));
            let [total, first, second] =
                [0, 1, 2].map(|power| terms().map(|(weight, gap, _)| weight * gap.powi(power)).sum::<f64>());
            let mut smooth = vec![0.0; self.levels[0].len()];
            terms().for_each(|(weight, gap, level)| {
                add_scaled(&mut smooth, weight * (second - first * gap) / (total * second - first * first), level)
            });
            smooth
        };
        Self { levels: wanted.iter().map(at).collect() }
    }

    /// This process, but unknown wherever `other` is.
    pub fn where_known(mut self, other: &Self) -> Self {
        self.levels.iter_mut().zip(&other.levels).filter(|it| it.1[0].is_nan()).for_each(|it| it.0.fill(f64::NAN));
        self
    }
}
