//! Gauss's rule for weighted points: a few nodes with weights, over which a smooth function has nearly the same sum.

use nalgebra::DMatrix;

/// The most nodes. The sum is exact for a polynomial of degree under twice their number.
pub const NODES: usize = 4;

/// An orthogonal polynomial whose mean square is under this is rounding: the points have no more distinct values.
const LOST: f64 = 1e-12;

/// The sums Σ w·xᵏ of points from −1 to 1, whose weights all have the same sign.
#[derive(Clone, Copy, Default)]
pub struct Moments([f64; 2 * NODES]);

impl Moments {
    pub fn add(&mut self, x: f64, weight: f64) {
        let mut term = weight;
        for sum in &mut self.0 {
            *sum += term;
            term *= x;
        }
    }

    pub fn weight(&self) -> f64 {
        self.0[0]
    }

    /// The nodes, each with its weight (Golub and Welsch 1969). They lie among the points.
    ///
    /// The points' orthogonal polynomials obey pₖ₊₁ = (x − aₖ)·pₖ − bₖ·pₖ₋₁. The nodes are the eigenvalues of the matrix
    /// with a on its diagonal and √b beside it, and each weight is in proportion to the square of its eigenvector's first entry.
    pub fn rule(&self) -> Vec<(f64, f64)> {
        // The means of pₖ·xʲ for each j, and those of pₖ₋₁·xʲ.
        let (mut own, mut before) = (self.0.map(|sum| sum / self.weight()), [0.0; 2 * NODES]);
        let (mut a, mut b) = (vec![own[1]], vec![0.0]);
        for k in 1..NODES {
            let mut next = [0.0; 2 * NODES];
            for j in k..2 * NODES - k {
                next[j] = own[j + 1] - a[k - 1] * own[j] - b[k - 1] * before[j];
            }
            if next[k] < LOST {
                break;
            }
            a.push(next[k + 1] / next[k] - own[k] / own[k - 1]);
            b.push(next[k] / own[k - 1]);
            (before, own) = (own, next);
        }
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            0 => a[i],
            1 => b[i.max(j)].sqrt(),
            _ => 0.0,
        };
        let eigen = DMatrix::from_fn(a.len(), a.len(), entry).symmetric_eigen();
        (0..a.len()).map(|at| (eigen.eigenvalues[at], self.weight() * eigen.eigenvectors[(0, at)].powi(2))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rule(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
        let mut moments = Moments::default();
        for &(x, weight) in points {
            moments.add(x, weight);
        }
        let mut rule = moments.rule();
        rule.sort_by(|a, b| a.0.total_cmp(&b.0));
        rule
    }

    #[test]
    fn even_points_give_the_printed_rule_of_legendre() {
        let even: Vec<_> = (0..20_000).map(|at| ((f64::from(at) + 0.5) / 10_000.0 - 1.0, 1e-4)).collect();
        let printed = [(-0.861136, 0.347855), (-0.339981, 0.652145), (0.339981, 0.652145), (0.861136, 0.347855)];
        assert_eq!(rule(&even).len(), printed.len());
        for (own, printed) in rule(&even).into_iter().zip(printed) {
            assert!((own.0 - printed.0).abs() < 1e-6 && (own.1 - printed.1).abs() < 1e-6, "{own:?}");
        }
    }

    #[test]
    fn a_few_distinct_points_are_their_own_rule() {
        for points in [&[(0.3, 5.0)][..], &[(-0.9, -2.0), (0.2, -1.0)], &[(-0.5, 1.0), (0.1, 7.0), (0.8, 2.0)]] {
            let own = rule(&[points, points].concat());
            assert_eq!(own.len(), points.len());
            for (own, point) in own.iter().zip(points) {
                assert!((own.0 - point.0).abs() < 1e-9 && (own.1 - 2.0 * point.1).abs() < 1e-9, "{own:?}");
            }
        }
    }
}
