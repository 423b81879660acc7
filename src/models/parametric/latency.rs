//! The latency distributions. Each gives ln S and the log hazard from its linear predictors. With z = (ln t − μ)/σ:
//!
//! | Distribution | S(t) | Hazard |
//! |---|---|---|
//! | Weibull, exponential | exp(−λ·t^γ) | λγ·t^(γ − 1) |
//! | Gompertz | exp(−λ·(e^γt − 1)/γ) | λ·e^γt |
//! | Lognormal, loglogistic, [gamma](super::gamma) | The standard distribution's S at z | Its hazard at z, over σt |
//! | Two components | p·S₁ + (1 − p)·S₂ | Theirs, each by its share of S |
//! | Spline (Royston and Parmar 2002) | The extreme-value, logistic or normal S at s(ln t) | Its hazard at s, times s'/t |

use libm::{exp, log};

use super::gamma;
use crate::{
    analysis::{Distribution, Kind, SplineScale},
    numeric::{
        jet::Jet,
        special::{normal_cdf, normal_density},
    },
};

/// A Weibull whose |ln γ| is over this has a shape over 20 or under 1/20. That puts its events at about one time, or at
/// the very start.
const EXTREME_LN_SHAPE: f64 = 3.0;

/// Past this z the normal tail underflows, and this many levels of its continued fraction are exact to rounding.
const FAR_TAIL: f64 = 30.0;
const FAR_TAIL_LEVELS: u32 = 8;

/// Survival and hazard at one time. The hazard is `exp(ln_hazard)`, times `slope` for a spline, whose can be negative.
#[derive(Clone, Copy)]
pub struct Point<const N: usize> {
    pub ln_survival: Jet<N>,
    pub ln_hazard: Jet<N>,
    pub slope: Option<Jet<N>>,
}

impl<const N: usize> Point<N> {
    #[inline(always)]
    pub fn new(ln_survival: Jet<N>, ln_hazard: Jet<N>) -> Self {
        Self { ln_survival, ln_hazard, slope: None }
    }

    /// From a spline's value and its slope in log time.
    pub fn of_spline(scale: SplineScale, value: Jet<N>, slope: Jet<N>, ln_time: f64) -> Self {
        let Self { ln_survival, ln_hazard, .. } = match scale {
            SplineScale::Hazard => Self::new(-value.exp(), value),
            SplineScale::Odds => logistic(value),
            SplineScale::Normal => normal(value),
        };
        Self { ln_survival, ln_hazard: ln_hazard + -ln_time, slope: Some(slope) }
    }

    #[inline(always)]
    pub fn hazard(&self) -> Jet<N> {
        self.slope.map_or_else(|| self.ln_hazard.exp(), |slope| slope * self.ln_hazard.exp())
    }
}

/// The Weibull distribution, S(t) = exp(−λ·t^γ).
#[derive(Clone, Copy)]
pub struct Weibull<const N: usize> {
    pub ln_lambda: Jet<N>,
    pub ln_gamma: Jet<N>,
    gamma: Jet<N>,
}

impl<const N: usize> Weibull<N> {
    /// From ln λ and, unless it is an exponential, ln γ.
    pub fn new(predictors: &[Jet<N>]) -> Self {
        let (ln_lambda, shape) = (predictors[0], predictors.get(1));
        let ln_gamma = shape.copied().unwrap_or(Jet::constant(0.0));
        Self { ln_lambda, ln_gamma, gamma: ln_gamma.exp() }
    }

    #[inline(always)]
    pub fn at(&self, ln_time: f64) -> Point<N> {
        let ln_cumulative = self.ln_lambda + self.gamma * ln_time;
        Point::new(-ln_cumulative.exp(), ln_cumulative + self.ln_gamma + -ln_time)
    }

    pub fn is_extreme(&self) -> bool {
        self.ln_gamma.value.abs() > EXTREME_LN_SHAPE
    }

    pub fn ln_median(&self) -> f64 {
        (log(std::f64::consts::LN_2) - self.ln_lambda.value) / self.gamma.value
    }
}

/// The standard distribution of (ln T − μ)/σ.
#[derive(Clone, Copy)]
pub enum Standard<const N: usize> {
    Normal,
    Logistic,
    Gamma { kappa: Jet<N>, constant: Jet<N> },
}

impl<const N: usize> Standard<N> {
    fn gamma(kappa: Jet<N>) -> Self {
        Self::Gamma { kappa, constant: gamma::constant(kappa) }
    }
}

/// One of two components.
#[derive(Clone, Copy)]
pub struct Component<const N: usize> {
    pub ln_share: Jet<N>,
    pub weibull: Weibull<N>,
}

/// A distribution at one covariate pattern.
#[derive(Clone, Copy)]
pub enum Latency<const N: usize> {
    Weibull(Weibull<N>),
    Gompertz { ln_lambda: Jet<N>, gamma: Jet<N> },
    LocationScale { mu: Jet<N>, ln_sigma: Jet<N>, precision: Jet<N>, standard: Standard<N> },
    Blend([Component<N>; 2]),
}

impl<const N: usize> Latency<N> {
    /// From the predictors of the distribution's parts. None for the spline, whose predictors depend on time.
    pub fn new(kind: Kind, distribution: Distribution, predictors: &[Jet<N>]) -> Option<Self> {
        let location = |mu, ln_sigma: Jet<N>, standard| Self::LocationScale {
            mu,
            ln_sigma,
            precision: (-ln_sigma).exp(),
            standard,
        };
        Some(match (distribution, predictors) {
            (Distribution::Exponential | Distribution::Weibull, _) => Self::Weibull(Weibull::new(predictors)),
            (Distribution::Gompertz, &[ln_lambda, gamma]) if kind == Kind::Standard => {
                Self::Gompertz { ln_lambda, gamma }
            }
            (Distribution::Gompertz, &[ln_lambda, ln_gamma]) => Self::Gompertz { ln_lambda, gamma: ln_gamma.exp() },
            // With rate λ and shape k, it is the generalised gamma at μ = ln(k/λ) and σ = κ = 1/√k.
            (Distribution::OrdinaryGamma, &[ln_rate, ln_shape]) => {
                let ln_sigma = ln_shape * -0.5;
                location(ln_shape - ln_rate, ln_sigma, Standard::gamma(ln_sigma.exp()))
            }
            (Distribution::Lognormal, &[mu, ln_sigma]) => location(mu, ln_sigma, Standard::Normal),
            (Distribution::Loglogistic, &[mu, ln_sigma]) => location(mu, ln_sigma, Standard::Logistic),
            (Distribution::Gamma, &[mu, ln_sigma, kappa]) => location(mu, ln_sigma, Standard::gamma(kappa)),
            (
                Distribution::WeibullWeibull | Distribution::WeibullExponential,
                &[p_mix, ln_lambda, ln_gamma, ref second @ ..],
            ) => Self::Blend([
                Component { ln_share: -(-p_mix).softplus(), weibull: Weibull::new(&[ln_lambda, ln_gamma]) },
                Component { ln_share: -p_mix.softplus(), weibull: Weibull::new(second) },
            ]),
            _ => return None,
        })
    }

    /// The logarithm of about the standard deviation of log time, for a Weibull or a location and scale.
    pub fn ln_spread(&self) -> Option<f64> {
        match self {
            Self::Weibull(weibull) => Some(-weibull.ln_gamma.value),
            // As κ grows, σ shrinks to match.
            Self::LocationScale { ln_sigma, standard: Standard::Gamma { kappa, .. }, .. } => {
                Some(ln_sigma.value + log(kappa.value.abs().max(1.0)))
            }
            Self::LocationScale { ln_sigma, .. } => Some(ln_sigma.value),
            Self::Gompertz { .. } | Self::Blend(_) => None,
        }
    }

    /// Survival and hazard at a time. The Weibull is the usual case, so its formula is inlined.
    #[inline(always)]
    pub fn at(&self, ln_time: f64) -> Point<N> {
        if let Self::Weibull(weibull) = self { weibull.at(ln_time) } else { self.any_at(ln_time) }
    }

    #[inline(never)]
    fn any_at(&self, ln_time: f64) -> Point<N> {
        match *self {
            Self::Weibull(weibull) => weibull.at(ln_time),
            Self::Gompertz { ln_lambda, gamma } => {
                // With y = γt, (eʸ − 1)/γ = t·(1 + y·r(y)), which is smooth through γ = 0.
                let growth = gamma * exp(ln_time);
                let cumulative = (ln_lambda + ln_time).exp() * (growth * gamma::remainder_of(growth) + 1.0);
                Point::new(-cumulative, ln_lambda + growth)
            }
            Self::LocationScale { mu, ln_sigma, precision, standard } => {
                let z = (-mu + ln_time) * precision;
                let Point { ln_survival, ln_hazard, .. } = match standard {
                    Standard::Normal => normal(z),
                    Standard::Logistic => logistic(z),
                    Standard::Gamma { kappa, constant } => {
                        let (ln_survival, ln_hazard) = gamma::standard(z, kappa, constant);
                        Point::new(ln_survival, ln_hazard)
                    }
                };
                Point::new(ln_survival, ln_hazard - ln_sigma + -ln_time)
            }
            Self::Blend(components) => {
                let [(one, first), (two, second)] = components.map(|Component { ln_share, weibull }| {
                    let point = weibull.at(ln_time);
                    (ln_share + point.ln_survival, point.ln_hazard)
                });
                let ln_survival = one.ln_add_exp(two);
                Point::new(ln_survival, (one - ln_survival + first).ln_add_exp(two - ln_survival + second))
            }
        }
    }
}

/// The standard logistic's log survival and log hazard.
fn logistic<const N: usize>(z: Jet<N>) -> Point<N> {
    Point::new(-z.softplus(), -(-z).softplus())
}

/// The standard normal's log survival and log hazard.
pub fn normal<const N: usize>(z: Jet<N>) -> Point<N> {
    let ln_density = z * z * -0.5 + log(normal_density(0.0));
    let x = z.value;
    let (ln_tail, hazard) = if x < FAR_TAIL {
        let tail = normal_cdf(-x);
        (if x < 0.0 { libm::log1p(-normal_cdf(x)) } else { log(tail) }, normal_density(x) / tail)
    } else {
        let hazard = (1..=FAR_TAIL_LEVELS).rev().fold(x, |rest, k| x + f64::from(k) / rest);
        (ln_density.value - log(hazard), hazard)
    };
    let ln_survival = z.chain(ln_tail, -hazard, hazard * (x - hazard));
    Point::new(ln_survival, ln_density - ln_survival)
}
