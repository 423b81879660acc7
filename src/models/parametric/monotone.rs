//! Keeping a spline's hazard from going negative, and so its survival from rising.
//!
//! The hazard has the sign of the spline's slope s', which is constant outside the knots and a quadratic between two:
//!
//! s' = b₀·(1 − u)² + 2b₁·u(1 − u) + b₂·u², for u from 0 to 1.
//!
//! That is positive throughout just if b₀, b₂ and b₁ + √(b₀b₂) are. The logarithms of those make a barrier. Before the
//! spline cure model's last knot b₁ and b₂ are 0, so only b₀ counts there.

use super::{form::MOST_PREDICTORS, problem::Search, sums::Sums, tolerances::STARTING_CURES};
use crate::{
    analysis::{Kind, Part},
    numeric::{
        jet::Jet,
        newton::Derivatives,
        summary::{add_scaled, dot},
    },
};

/// A search that must not rise starts at the first of these shares of the way to a plain curve at which it does not.
const TOWARDS_PLAIN: [f64; 6] = [0.01, 0.03, 0.1, 0.3, 0.6, 1.0];

/// The span between two knots.
struct Span {
    /// What each of the latency's predictors adds to b₀, b₁ and b₂.
    rows: [[f64; MOST_PREDICTORS]; 3],
    /// Whether the slope fades to 0 at its end.
    fades: bool,
}

impl Span {
    /// The barrier in b₀, b₁ and b₂, which is not finite if the slope is negative anywhere.
    fn barrier(&self, predictors: &[f64]) -> Jet<3> {
        let [first, middle, last] = [0, 1, 2].map(|at| Jet::variable(dot(predictors, &self.rows[at]), at));
        if self.fades {
            return first.ln();
        }
        let ln_root = (first.ln() + last.ln()) * 0.5;
        ln_root + (middle + ln_root.exp()).ln()
    }
}

impl Search<'_> {
    fn spans(&self) -> Vec<Span> {
        let knots = &self.form.knots;
        let span = |&[from, to]: &[f64; 2]| {
            let [first, halfway, last] = [from, 0.5 * (from + to), to].map(|x| self.form.basis(x, true));
            let middle = std::array::from_fn(|at| 2.0 * halfway[at] - 0.5 * (first[at] + last[at]));
            Span { rows: [first, middle, last], fades: self.form.kind == Kind::Spline && to == knots[knots.len() - 1] }
        };
        knots.array_windows().map(span).collect()
    }

    /// The patterns whose splines differ, each with its share.
    pub fn spline_patterns(&self) -> Vec<(usize, f64)> {
        let has_terms = self.cohort.designs.parts.iter().any(|it| it.part == Part::Spline && it.width() > 1);
        if has_terms { self.layout.shares.iter().copied().enumerate().collect() } else { vec![(0, 1.0)] }
    }

    /// Whether some pattern's survival rises at some time.
    pub fn rises(&self, point: &[f64]) -> bool {
        let spans = self.spans();
        let rises = |(pattern, _): (usize, f64)| {
            let predictors = self.layout.predictors(pattern, point);
            spans.iter().any(|span| span.barrier(&predictors[self.form.latency()]).value.is_nan())
        };
        !spans.is_empty() && self.spline_patterns().into_iter().any(rises)
    }

    /// The patterns' mean barrier.
    pub fn slope_barrier(&self, point: &[f64]) -> Derivatives {
        let (spans, mut local, mut sums) =
            (self.spans(), Derivatives::zero(point.len()), Sums::new(self.layout.slots.len()));
        for (pattern, share) in self.spline_patterns() {
            let predictors = self.layout.predictors(pattern, point);
            for span in &spans {
                sums.add_linear(
                    span.barrier(&predictors[self.form.latency()]) * share,
                    &span.rows,
                    self.form.latency(),
                );
            }
            sums.drain_into(&mut local, self.layout, pattern);
        }
        local.information.fill_lower_triangle_with_upper_triangle();
        local
    }

    /// The coordinates of a plain curve, which does not rise unless fixed coefficients make it.
    pub fn plain_curve(&self) -> Vec<f64> {
        let ln_unit = self.form.knots[self.form.knots.len() / 2];
        let start = self.form.fresh_start(STARTING_CURES[0], ln_unit);
        self.layout.project(&|_| std::array::from_fn(|at| start.get(at).copied().unwrap_or_default()))
    }

    /// A point near another at which nothing rises, if there is one on the way to the plain curve.
    pub fn not_rising(&self, point: &[f64]) -> Option<Vec<f64>> {
        let plain = self.plain_curve();
        let between = |share: f64| {
            let mut between: Vec<_> = point.iter().map(|value| (1.0 - share) * value).collect();
            add_scaled(&mut between, share, &plain);
            between
        };
        TOWARDS_PLAIN.into_iter().map(between).find(|point| !self.rises(point))
    }
}
