//! The uncured's distribution, from one pattern's fitted quantiles on the grid.

use crate::models::mixture::Uncured;

/// Fitted quantiles at levels (k + ½)/M, sorted so that they never cross, and joined by straight lines.
pub struct Quantiles {
    /// On the model's scale, up to the first level that is not identified.
    sorted: Vec<f64>,
    levels: f64,
    logged: bool,
}

impl Quantiles {
    pub fn new(fitted: impl ExactSizeIterator<Item = f64>, logged: bool) -> Self {
        let levels = fitted.len() as f64;
        let mut sorted: Vec<_> = fitted.take_while(|value| value.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        Self { sorted, levels, logged }
    }

    fn is_complete(&self) -> bool {
        self.sorted.len() as f64 == self.levels
    }

    fn time(&self, y: f64) -> f64 {
        if self.logged { libm::exp(y) } else { y }
    }
}

impl Uncured for Quantiles {
    fn survival(&self, time: f64) -> Option<f64> {
        let y = if self.logged { libm::log(time) } else { time };
        match self.sorted.partition_point(|quantile| *quantile <= y) {
            below if below == self.sorted.len() => self.is_complete().then_some(0.0),
            0 => Some(1.0),
            below => {
                let (lower, upper) = (self.sorted[below - 1], self.sorted[below]);
                Some(1.0 - (below as f64 - 0.5 + (y - lower) / (upper - lower)) / self.levels)
            }
        }
    }

    fn quantile(&self, share: f64) -> Option<f64> {
        let position = (share * self.levels - 0.5).clamp(0.0, self.levels - 1.0);
        let lower = self.sorted.get(position as usize)?;
        let upper = self.sorted.get(position.ceil() as usize)?;
        Some(self.time(lower + position.fract() * (upper - lower)))
    }

    fn area(&self, time: f64) -> Option<f64> {
        self.survival(time)?;
        let known: f64 = self.sorted.iter().map(|y| self.time(*y).min(time)).sum();
        Some((known + (self.levels - self.sorted.len() as f64) * time) / self.levels)
    }
}
