//! How an estimator does over repeated draws.

use crate::{
    inference::Interval,
    numeric::summary::{mean, variance},
};

/// Bias, spread and coverage against a known truth.
#[derive(Clone, Copy, Debug)]
pub struct Performance {
    /// The runs that gave an estimate.
    pub runs: usize,
    /// The mean estimate less the truth.
    pub bias: f64,
    /// The Monte Carlo standard error of the bias.
    pub bias_error: f64,
    /// The estimates' variance.
    pub variance: f64,
    /// The mean squared error.
    pub mean_squared_error: f64,
    /// The share of the intervals that hold the truth, if there are any.
    pub coverage: Option<f64>,
}

impl Performance {
    /// None unless at least two runs gave an estimate.
    pub fn of(results: &[Interval], truth: f64) -> Option<Self> {
        let errors: Vec<_> = results.iter().filter_map(|result| Some(result.estimate? - truth)).collect();
        let hits: Vec<_> = results
            .iter()
            .filter_map(|result| Some(f64::from((result.lower?..=result.upper?).contains(&truth))))
            .collect();
        (errors.len() > 1).then(|| Self {
            runs: errors.len(),
            bias: mean(&errors),
            bias_error: (variance(&errors) / errors.len() as f64).sqrt(),
            variance: variance(&errors),
            mean_squared_error: errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64,
            coverage: (!hits.is_empty()).then(|| mean(&hits)),
        })
    }
}
