//! Means over simulated studies, with their Monte Carlo errors.

use serde::{Deserialize, Serialize};

use crate::inference::Interval;

/// A Monte Carlo interval reaches this many standard errors on each side, and so has a level of 95%.
const Z: f64 = 1.96;

/// The running sums of one measure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub count: usize,
    sum: f64,
    squares: f64,
}

impl Tally {
    pub fn add(&mut self, value: impl Into<f64>) {
        let value = value.into();
        self.merge(Self { count: 1, sum: value, squares: value * value });
    }

    pub fn merge(&mut self, other: Self) {
        *self =
            Self { count: self.count + other.count, sum: self.sum + other.sum, squares: self.squares + other.squares };
    }

    /// The mean with its standard error and interval. It needs two values.
    pub fn mean(self) -> Interval {
        if self.count < 2 {
            return Interval::default();
        }
        let n = self.count as f64;
        let mean = self.sum / n;
        let se = ((self.squares / n - mean * mean).max(0.0) / (n - 1.0)).sqrt();
        let [estimate, se, lower, upper] = [mean, se, mean - Z * se, mean + Z * se].map(Some);
        Interval { estimate, se, lower, upper, profile: None }
    }

    /// The same for values that are 0 or 1, with Wilson's interval, which has a width even if all the values agree.
    pub fn proportion(self) -> Interval {
        let mean = self.mean();
        let (Some(p), n) = (mean.estimate, self.count as f64) else { return mean };
        let (centre, reach) = (n * p + Z * Z / 2.0, Z * (n * p * (1.0 - p) + Z * Z / 4.0).sqrt());
        let [lower, upper] = [centre - reach, centre + reach].map(|end| Some((end / (n + Z * Z)).clamp(0.0, 1.0)));
        Interval { lower, upper, ..mean }
    }
}
