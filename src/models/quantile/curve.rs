//! The uncured's distribution, from one pattern's fitted quantiles on the grid.

use std::cell::Cell;

use crate::{
    models::mixture::Uncured,
    numeric::{lanes, summary::in_order},
};

/// Fitted quantiles at levels (k + ½)/M, sorted so that they never cross, and joined by straight lines.
pub struct Quantiles {
    /// On the model's scale, up to the first level that is not identified.
    sorted: Vec<f64>,
    levels: f64,
    logged: bool,
    /// How many were at or below the last time that was asked about. The next is usually near it.
    below: Cell<usize>,
}

impl Quantiles {
    pub fn new(mut sorted: Vec<f64>, logged: bool) -> Self {
        let levels = sorted.len() as f64;
        sorted.truncate(sorted.iter().take_while(|value| value.is_finite()).count());
        sorted.sort_unstable_by_key(|value| in_order(*value));
        Self { sorted, levels, logged, below: Cell::new(0) }
    }

    fn count_up_to(&self, y: f64) -> usize {
        let mut below = self.below.get();
        while below > 0 && self.sorted[below - 1] > y {
            below -= 1;
        }
        while below < self.sorted.len() && self.sorted[below] <= y {
            below += 1;
        }
        self.below.set(below);
        below
    }

    fn is_complete(&self) -> bool {
        self.sorted.len() as f64 == self.levels
    }

    fn time(&self, y: f64) -> f64 {
        if self.logged { lanes::exp(y) } else { y }
    }
}

impl Uncured for Quantiles {
    fn survival(&self, time: f64) -> Option<f64> {
        let y = if self.logged { libm::log(time) } else { time };
        match self.count_up_to(y) {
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

    fn areas(&self, times: &[f64], out: &mut [Option<f64>]) {
        let quantiles: Vec<_> = self.sorted.iter().map(|y| self.time(*y)).collect();
        for (out, &time) in out.iter_mut().zip(times) {
            let earlier = &quantiles[..quantiles.partition_point(|quantile| *quantile < time)];
            let total = lanes::lane_sum(earlier) + (self.levels - earlier.len() as f64) * time;
            *out = self.survival(time).map(|_| total / self.levels);
        }
    }
}
