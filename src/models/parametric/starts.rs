//! Where the search for each latency distribution starts, and how its predictors change with the unit of time.

use libm::{exp, log};

use crate::analysis::{Distribution, Kind};

/// A Weibull, in units of the events' geometric mean.
#[derive(Clone, Copy)]
struct Start {
    median: f64,
    shape: f64,
}

impl Start {
    fn ln_lambda(self) -> f64 {
        log(std::f64::consts::LN_2) - self.shape * log(self.median)
    }

    fn ln_gamma(self) -> f64 {
        log(self.shape)
    }
}

/// An early and a late component, set well apart: equal ones lie on a saddle that no step leaves.
const PAIRS: [[Start; 2]; 7] = [
    [Start { median: 0.1, shape: 1.5 }, Start { median: 2.0, shape: 1.0 }],
    [Start { median: 0.4, shape: 1.0 }, Start { median: 4.0, shape: 1.0 }],
    [Start { median: 0.03, shape: 1.0 }, Start { median: 1.0, shape: 1.0 }],
    [Start { median: 0.8, shape: 2.5 }, Start { median: 2.0, shape: 1.0 }],
    [Start { median: 0.7, shape: 1.2 }, Start { median: 5.0, shape: 3.0 }],
    [Start { median: 0.03, shape: 2.0 }, Start { median: 3.0, shape: 1.0 }],
    [Start { median: 1.5, shape: 2.0 }, Start { median: 4.0, shape: 0.7 }],
];

/// The logit of the first component's share in those pairs.
const EVEN_SHARES: f64 = 0.0;

/// ln λ and ln γ of a Weibull with a median and a shape.
pub fn weibull(median: f64, shape: f64) -> [f64; 2] {
    let start = Start { median, shape };
    [start.ln_lambda(), start.ln_gamma()]
}

/// Predictors for times in units of the events' geometric mean, the likeliest first.
pub fn starts(kind: Kind, distribution: Distribution) -> Vec<Vec<f64>> {
    let exponential = Start { median: 1.0, shape: 1.0 };
    match distribution {
        Distribution::Exponential => vec![vec![exponential.ln_lambda()]],
        Distribution::Weibull | Distribution::OrdinaryGamma => {
            vec![vec![exponential.ln_lambda(), exponential.ln_gamma()]]
        }
        // A hazard that is flat, or nearly so where γ must be positive.
        Distribution::Gompertz if kind == Kind::Standard => vec![vec![-0.5, 0.0]],
        Distribution::Gompertz => vec![vec![-0.5, -3.0]],
        Distribution::Lognormal | Distribution::Loglogistic => vec![vec![0.0, 0.0]],
        // The lognormal and the mirror image of the Weibull, each with a median near 1. The Weibull is a special case.
        Distribution::Gamma => [0.0, -1.0].map(|kappa| vec![0.3 * kappa, 0.2, kappa]).to_vec(),
        Distribution::WeibullWeibull => PAIRS
            .iter()
            .map(|&[first, second]| {
                vec![EVEN_SHARES, first.ln_lambda(), first.ln_gamma(), second.ln_lambda(), second.ln_gamma()]
            })
            .collect(),
        Distribution::WeibullExponential => PAIRS
            .iter()
            .map(|&[first, second]| {
                vec![EVEN_SHARES, first.ln_lambda(), first.ln_gamma(), Start { shape: 1.0, ..second }.ln_lambda()]
            })
            .collect(),
        Distribution::Spline => vec![vec![exponential.ln_lambda(), exponential.shape]],
    }
}

/// Turns predictors for time in units of e^`ln_unit` into those for time itself.
pub fn rescale(kind: Kind, distribution: Distribution, predictors: &mut [f64], ln_unit: f64) {
    match (distribution, predictors) {
        (Distribution::Exponential | Distribution::Weibull, [ln_lambda]) => *ln_lambda -= ln_unit,
        (Distribution::Weibull, [ln_lambda, ln_gamma]) => *ln_lambda -= ln_unit * exp(*ln_gamma),
        (Distribution::Gompertz, [ln_lambda, gamma]) if kind == Kind::Standard => {
            *ln_lambda -= ln_unit;
            *gamma *= exp(-ln_unit);
        }
        (Distribution::Gompertz, [ln_lambda, ln_gamma]) => {
            *ln_lambda -= ln_unit;
            *ln_gamma -= ln_unit;
        }
        (Distribution::OrdinaryGamma, [ln_rate, _]) => *ln_rate -= ln_unit,
        (Distribution::Lognormal | Distribution::Loglogistic | Distribution::Gamma, [mu, ..]) => *mu += ln_unit,
        (Distribution::WeibullWeibull | Distribution::WeibullExponential, [_, components @ ..]) => {
            for component in components.chunks_mut(2) {
                rescale(kind, Distribution::Weibull, component, ln_unit);
            }
        }
        (Distribution::Spline, [intercept, slope, ..]) => *intercept -= ln_unit * *slope,
        _ => unreachable!("a distribution has a predictor for each of its parts"),
    }
}
