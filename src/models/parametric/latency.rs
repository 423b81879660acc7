//! The latency distributions. Each gives its log survival and log hazard from its linear predictors.

use libm::{exp, log};

use super::gamma;
use crate::{
    analysis::{Distribution, Kind},
    numeric::{
        jet::Jet,
        special::{normal_cdf, normal_density},
    },
};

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

    /// From the log cumulative hazard and its slope in log time.
    pub fn of_spline(ln_cumulative: Jet<N>, slope: Jet<N>, ln_time: f64) -> Self {
        Self { ln_survival: -ln_cumulative.exp(), ln_hazard: ln_cumulative + -ln_time, slope: Some(slope) }
    }

    #[inline(always)]
    pub fn hazard(&self) -> Jet<N> {
        self.slope.map_or_else(|| self.ln_hazard.exp(), |slope| slope * self.ln_hazard.exp())
    }
}

/// S(t) = exp(−λ·t^γ).
#[derive(Clone, Copy)]
pub struct Weibull<const N: usize> {
    ln_lambda: Jet<N>,
    ln_gamma: Jet<N>,
    gamma: Jet<N>,
}

impl<const N: usize> Weibull<N> {
    /// From ln λ and, unless it is an exponential, ln γ.
    pub fn new(predictors: &[Jet<N>]) -> Self {
        let ln_gamma = predictors.get(1).copied().unwrap_or(Jet::constant(0.0));
        Self { ln_lambda: predictors[0], ln_gamma, gamma: ln_gamma.exp() }
    }

    #[inline(always)]
    pub fn at(&self, ln_time: f64) -> Point<N> {
        let ln_cumulative = self.ln_lambda + self.gamma * ln_time;
        Point::new(-ln_cumulative.exp(), ln_cumulative + self.ln_gamma + -ln_time)
    }

    /// Whether its shape is over 20 or under 1/20, which puts its events at about one time, or at the very start.
    pub fn is_extreme(&self) -> bool {
        self.ln_gamma.value.abs() > 3.0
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
    /// With κ and its constant.
    Gamma(Jet<N>, Jet<N>),
}

/// A distribution at one covariate pattern.
#[derive(Clone, Copy)]
pub enum Latency<const N: usize> {
    Weibull(Weibull<N>),
    /// With ln λ and γ.
    Gompertz(Jet<N>, Jet<N>),
    LocationScale {
        mu: Jet<N>,
        ln_sigma: Jet<N>,
        precision: Jet<N>,
        standard: Standard<N>,
    },
    /// Each component with the log of its share.
    Blend([(Jet<N>, Weibull<N>); 2]),
}

impl<const N: usize> Latency<N> {
    /// From the predictors of the distribution's parts. None for the spline, whose predictors depend on time.
    pub fn new(kind: Kind, distribution: Distribution, it: &[Jet<N>]) -> Option<Self> {
        let location =
            |standard| Self::LocationScale { mu: it[0], ln_sigma: it[1], precision: (-it[1]).exp(), standard };
        Some(match distribution {
            Distribution::Exponential | Distribution::Weibull => Self::Weibull(Weibull::new(it)),
            Distribution::Gompertz if kind == Kind::Standard => Self::Gompertz(it[0], it[1]),
            Distribution::Gompertz => Self::Gompertz(it[0], it[1].exp()),
            // With rate λ and shape k, it is the generalised gamma at μ = ln(k/λ) and σ = κ = 1/√k.
            Distribution::OrdinaryGamma => {
                let (ln_rate, ln_shape) = (it[0], it[1]);
                let ln_sigma = ln_shape * -0.5;
                let standard = Standard::Gamma(ln_sigma.exp(), gamma::constant(ln_sigma.exp()));
                Self::LocationScale { mu: ln_shape - ln_rate, ln_sigma, precision: (-ln_sigma).exp(), standard }
            }
            Distribution::Lognormal => location(Standard::Normal),
            Distribution::Loglogistic => location(Standard::Logistic),
            Distribution::Gamma => location(Standard::Gamma(it[2], gamma::constant(it[2]))),
            Distribution::WeibullWeibull | Distribution::WeibullExponential => Self::Blend([
                (-(-it[0]).softplus(), Weibull::new(&it[1..3])),
                (-it[0].softplus(), Weibull::new(&it[3..])),
            ]),
            Distribution::Spline => return None,
        })
    }

    #[inline(always)]
    pub fn at(&self, ln_time: f64) -> Point<N> {
        if let Self::Weibull(weibull) = self { weibull.at(ln_time) } else { self.any_at(ln_time) }
    }

    #[inline(never)]
    fn any_at(&self, ln_time: f64) -> Point<N> {
        match *self {
            Self::Weibull(weibull) => weibull.at(ln_time),
            Self::Gompertz(ln_lambda, gamma) => {
                let growth = gamma * exp(ln_time);
                let [value, first, second] = gamma::remainder(growth.value);
                Point::new(
                    -((ln_lambda + ln_time).exp() * (growth * growth.chain(value, first, second) + 1.0)),
                    ln_lambda + growth,
                )
            }
            Self::LocationScale { mu, ln_sigma, precision, standard } => {
                let z = (-mu + ln_time) * precision;
                let (ln_survival, ln_hazard) = match standard {
                    Standard::Normal => normal(z),
                    Standard::Logistic => (-z.softplus(), -(-z).softplus()),
                    Standard::Gamma(kappa, constant) => gamma::standard(z, kappa, constant),
                };
                Point::new(ln_survival, ln_hazard - ln_sigma + -ln_time)
            }
            Self::Blend(components) => {
                let [(one, first), (two, second)] = components.map(|(ln_share, weibull)| {
                    let point = weibull.at(ln_time);
                    (ln_share + point.ln_survival, point.ln_hazard)
                });
                let ln_survival = one.ln_add_exp(two);
                Point::new(ln_survival, (one - ln_survival + first).ln_add_exp(two - ln_survival + second))
            }
        }
    }
}

/// The standard normal's log survival and log hazard.
pub fn normal<const N: usize>(z: Jet<N>) -> (Jet<N>, Jet<N>) {
    let ln_density = z * z * -0.5 + log(normal_density(0.0));
    // Past 30 the tail underflows, and its continued fraction is exact to rounding.
    let x = z.value;
    let (ln_tail, hazard) = if x < 30.0 {
        let tail = normal_cdf(-x);
        (if x < 0.0 { libm::log1p(-normal_cdf(x)) } else { log(tail) }, normal_density(x) / tail)
    } else {
        let hazard = (1..=8).rev().fold(x, |rest, k| x + f64::from(k) / rest);
        (ln_density.value - log(hazard), hazard)
    };
    let ln_survival = z.chain(ln_tail, -hazard, hazard * (x - hazard));
    (ln_survival, ln_density - ln_survival)
}

/// Starts for times in units of the median event time, the likeliest first.
pub fn starts(kind: Kind, distribution: Distribution) -> Vec<Vec<f64>> {
    // ln λ and ln γ of a Weibull with this median and shape.
    let weibull = |median: f64, shape: f64| [log(std::f64::consts::LN_2) - shape * log(median), log(shape)];
    let pairs = [
        (0.1, 1.5, 2.0, 1.0),
        (0.4, 1.0, 4.0, 1.0),
        (0.03, 1.0, 1.0, 1.0),
        (0.8, 2.5, 2.0, 1.0),
        (0.7, 1.2, 5.0, 3.0),
        (0.03, 2.0, 3.0, 1.0),
        (1.5, 2.0, 4.0, 0.7),
    ];
    let blend = |(early, early_shape, late, late_shape)| {
        [&[0.0][..], &weibull(early, early_shape), &weibull(late, late_shape)].concat()
    };
    match distribution {
        Distribution::Exponential => vec![weibull(1.0, 1.0)[..1].to_vec()],
        Distribution::Weibull | Distribution::OrdinaryGamma => vec![weibull(1.0, 1.0).to_vec()],
        Distribution::Gompertz if kind == Kind::Standard => vec![vec![-0.5, 0.0]],
        Distribution::Gompertz => vec![vec![-0.5, -3.0]],
        Distribution::Lognormal | Distribution::Loglogistic => vec![vec![0.0, 0.0]],
        Distribution::Gamma => [0.0, 1.0, -1.0].map(|kappa| vec![0.3 * kappa, 0.2, kappa]).to_vec(),
        Distribution::WeibullWeibull => pairs.map(blend).to_vec(),
        Distribution::WeibullExponential => pairs.map(|it| blend((it.0, it.1, it.2, 1.0))[..4].to_vec()).to_vec(),
        Distribution::Spline => vec![vec![weibull(1.0, 1.0)[0], 1.0]],
    }
}

/// Turns predictors for time in units of e^`ln_unit` into those for time itself.
pub fn rescale(kind: Kind, distribution: Distribution, it: &mut [f64], ln_unit: f64) {
    let weibull = |it: &mut [f64]| it[0] -= ln_unit * it.get(1).map_or(1.0, |ln_gamma| exp(*ln_gamma));
    match distribution {
        Distribution::Exponential | Distribution::Weibull => weibull(it),
        Distribution::Gompertz if kind == Kind::Standard => {
            it[0] -= ln_unit;
            it[1] *= exp(-ln_unit);
        }
        Distribution::Gompertz => it.iter_mut().for_each(|rate| *rate -= ln_unit),
        Distribution::OrdinaryGamma => it[0] -= ln_unit,
        Distribution::Lognormal | Distribution::Loglogistic | Distribution::Gamma => it[0] += ln_unit,
        Distribution::WeibullWeibull | Distribution::WeibullExponential => it[1..].chunks_mut(2).for_each(weibull),
        Distribution::Spline => it[0] -= ln_unit * it[1],
    }
}
