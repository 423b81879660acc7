//! β(τ) at a list of levels.

use crate::numeric::{
    quantile_regression::Vertex,
    special::{normal_density, normal_quantile},
    summary::add_scaled,
};

/// Levels this close are the same but for rounding.
const SAME_LEVEL: f64 = 1e-9;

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

    /// Whether a level is identified.
    pub fn is_known(&self, level: usize) -> bool {
        self.levels[level].iter().all(|coefficient| coefficient.is_finite())
    }

    /// Moves a mean of `count` − 1 processes to take in one more.
    pub fn average_in<'a>(&mut self, levels: impl Iterator<Item = &'a [f64]>, count: usize) {
        for (means, level) in self.levels.iter_mut().zip(levels) {
            for (mean, value) in means.iter_mut().zip(level) {
                *mean += (value - *mean) / count as f64;
            }
        }
    }

    /// The process at other levels, linear between its own `taus` and constant beyond them.
    pub fn interpolated(&self, taus: &[f64], wanted: &[f64]) -> Self {
        let at = |tau: &f64| {
            let above = taus.partition_point(|own| *own < tau - SAME_LEVEL).min(taus.len() - 1);
            if above == 0 || taus[above] < tau + SAME_LEVEL {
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
        let known: Vec<_> = (0..taus.len())
            .filter(|&level| self.is_known(level))
            .map(|level| (normal_quantile(taus[level]), &self.levels[level]))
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
            for (weight, gap, level) in terms() {
                add_scaled(&mut smooth, weight * (second - first * gap) / (total * second - first * first), level)
            }
            smooth
        };
        Self { levels: wanted.iter().map(at).collect() }
    }

    /// This process, but unknown wherever `other` is.
    pub fn where_known(mut self, other: &Self) -> Self {
        for level in (0..other.levels.len()).filter(|&level| !other.is_known(level)) {
            self.levels[level].fill(f64::NAN);
        }
        self
    }
}
