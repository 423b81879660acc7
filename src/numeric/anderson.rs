//! Anderson's (1965) acceleration of a fixed-point iteration x ← G(x).
//!
//! Of the last few iterates, take the weighted mean whose residual G(x) − x would be least if G were linear. The next
//! iterate is the same weighted mean of their images. The weights add up to 1, and may be negative.

use std::collections::VecDeque;

use super::{
    cholesky,
    summary::{add_scaled, dot},
};

/// The number of iterates that are kept.
pub const MEMORY: usize = 6;

/// Successive residuals are nearly parallel, so the diagonal of the normal equations is raised by this share.
const RIDGE: f64 = 1e-8;

struct Iterate {
    image: Vec<f64>,
    residual: Vec<f64>,
}

/// The last few iterates, the newest last.
#[derive(Default)]
pub struct Anderson {
    iterates: VecDeque<Iterate>,
}

impl Anderson {
    /// Takes G(x), with G(x) − x or a linear summary of it. Gives the way from G(x) to the next iterate, unless the
    /// residuals do not determine one.
    pub fn leap(&mut self, image: Vec<f64>, residual: Vec<f64>) -> Option<Vec<f64>> {
        let from_last =
            |earlier: &Iterate| earlier.residual.iter().zip(&residual).map(|(own, last)| own - last).collect();
        let columns: Vec<Vec<f64>> = self.iterates.iter().map(from_last).collect();
        let mut normal: Vec<_> = columns.iter().flat_map(|one| columns.iter().map(|other| dot(one, other))).collect();
        normal.iter_mut().step_by(columns.len() + 1).for_each(|square| *square *= 1.0 + RIDGE);
        let mut weights: Vec<_> = columns.iter().map(|column| -dot(column, &residual)).collect();
        let leap = cholesky::factor(&mut normal, columns.len()).ok().map(|()| {
            cholesky::solve(&normal, &mut weights);
            let mut leap = vec![0.0; image.len()];
            add_scaled(&mut leap, -weights.iter().sum::<f64>(), &image);
            self.iterates
                .iter()
                .zip(&weights)
                .for_each(|(earlier, weight)| add_scaled(&mut leap, *weight, &earlier.image));
            leap
        });
        self.iterates.push_back(Iterate { image, residual });
        self.iterates.drain(..self.iterates.len().saturating_sub(MEMORY - 1));
        leap
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_linear_map_is_solved_in_a_few_steps() {
        // Plain iteration would take 1,400 steps to come as near to the fixed point (1, 1, 1).
        let (rates, mut x, mut anderson) = ([0.99, 0.7, 0.2], vec![0.0; 3], Anderson::default());
        for _ in 0..6 {
            let image: Vec<_> = x.iter().zip(rates).map(|(x, rate)| 1.0 + rate * (x - 1.0)).collect();
            let residual = image.iter().zip(&x).map(|(image, x)| image - x).collect();
            x.clone_from(&image);
            add_scaled(&mut x, 1.0, &anderson.leap(image, residual).unwrap_or_default());
        }
        assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-6), "{x:?}");
    }
}
