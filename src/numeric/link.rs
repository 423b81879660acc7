//! Links between a linear predictor η and a probability p.

use std::f64::consts::PI;

use libm::{exp, expm1, log, log1p};

use super::{
    jet::Jet,
    lanes,
    special::{normal_cdf, normal_density, normal_quantile, student_cdf, student_density, student_quantile},
};

/// exp overflows a little past this.
const MOST_EXPONENT: f64 = 700.0;

/// A link function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    /// η = p. The caller keeps η inside (0, 1).
    Identity,
    /// The log odds, η = ln(p / (1 − p)).
    Logit,
    /// The normal quantile, η = Φ⁻¹(p).
    Probit,
    /// η = ln(−ln p), which falls as p rises.
    Loglog,
    /// The complementary log-log, η = ln(−ln(1 − p)).
    Cloglog,
    /// The Cauchy quantile.
    Cauchit,
    /// Student's quantile, with its degrees of freedom.
    Gosset(f64),
}

/// A probability and its derivatives with respect to η.
#[derive(Clone, Copy, Debug)]
pub struct Response {
    /// The probability.
    pub p: f64,
    /// 1 − p, without cancellation.
    pub q: f64,
    /// Its slope in the linear predictor, dp/dη.
    pub slope: f64,
    /// Its second derivative, d²p/dη².
    pub curvature: f64,
}

impl Response {
    /// p and 1 − p as functions of whatever η is a function of.
    #[inline]
    pub(crate) fn jets<const N: usize>(self, eta: Jet<N>) -> [Jet<N>; 2] {
        [eta.chain(self.p, self.slope, self.curvature), eta.chain(self.q, -self.slope, -self.curvature)]
    }
}

impl Link {
    /// The linear predictor η for a probability.
    pub fn apply(self, p: f64) -> f64 {
        match self {
            Self::Identity => p,
            Self::Logit => log(p) - log1p(-p),
            Self::Probit => normal_quantile(p),
            Self::Loglog => log(-log(p)),
            Self::Cloglog => log(-log1p(-p)),
            Self::Cauchit => libm::tan(PI * (p - 0.5)),
            Self::Gosset(df) => student_quantile(p, df),
        }
    }

    /// The probability at η.
    pub fn inverse(self, eta: f64) -> f64 {
        self.response(eta).p
    }

    /// Replaces each η by its probability. The logit is worked out for several at once.
    pub(crate) fn invert_all(self, values: &mut [f64]) {
        match self {
            Self::Logit => values.iter_mut().for_each(|value| *value = (1.0 + lanes::exp(-*value)).recip()),
            _ => values.iter_mut().for_each(|value| *value = self.inverse(*value)),
        }
    }

    /// The probability at η, with its derivatives.
    #[inline]
    pub fn response(self, eta: f64) -> Response {
        // A symmetric link is worked out in its lower tail and mirrored.
        let symmetric = |tail: f64, slope: f64, curvature: f64| {
            let (p, q) = if eta < 0.0 { (tail, 1.0 - tail) } else { (1.0 - tail, tail) };
            Response { p, q, slope, curvature }
        };
        match self {
            Self::Identity => Response { p: eta, q: 1.0 - eta, slope: 1.0, curvature: 0.0 },
            Self::Logit => {
                let odds = exp(-eta.abs());
                let tail = odds / (1.0 + odds);
                let slope = tail * (1.0 - tail);
                symmetric(tail, slope, slope * (2.0 * tail - 1.0) * eta.signum())
            }
            Self::Probit => {
                let slope = normal_density(eta);
                symmetric(normal_cdf(-eta.abs()), slope, -eta * slope)
            }
            Self::Loglog => {
                let rate = exp(eta.min(MOST_EXPONENT));
                let p = exp(-rate);
                Response { p, q: -expm1(-rate), slope: -rate * p, curvature: rate * p * (rate - 1.0) }
            }
            Self::Cloglog => {
                let other = Self::Loglog.response(eta);
                Response { p: other.q, q: other.p, slope: -other.slope, curvature: -other.curvature }
            }
            Self::Cauchit => {
                let slope = 1.0 / (PI * (1.0 + eta * eta));
                symmetric(libm::atan2(1.0, eta.abs()) / PI, slope, -2.0 * PI * eta * slope * slope)
            }
            Self::Gosset(df) => {
                let slope = student_density(eta, df);
                symmetric(student_cdf(-eta.abs(), df), slope, -slope * (df + 1.0) * eta / (df + eta * eta))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Link::*;

    #[test]
    fn each_link_inverts_and_matches_numerical_derivatives() {
        for link in [Identity, Logit, Probit, Loglog, Cloglog, Cauchit, Gosset(3.5)] {
            for p in [0.01, 0.3, 0.5, 0.85, 0.999] {
                let (eta, h) = (link.apply(p), 1e-5);
                let [below, at, above] = [eta - h, eta, eta + h].map(|eta| link.response(eta));
                assert!((at.p - p).abs() < 1e-10 && (at.q + p - 1.0).abs() < 1e-10, "{link:?} at {p}");
                assert!(((above.p - below.p) / (2.0 * h) - at.slope).abs() < 1e-7, "{link:?} at {p}");
                assert!(((above.slope - below.slope) / (2.0 * h) - at.curvature).abs() < 1e-7, "{link:?} at {p}");
            }
        }
    }
}
