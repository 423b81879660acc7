//! What Cox's model and the log-rank test give in a very large two-arm study.
//!
//! Time is cut into short intervals. In each, yⱼ is the proportion of all patients who are at risk in arm j, and dⱼ the
//! proportion who are seen to have the event there. Deaths from other causes count as events.

use libm::exp;

use super::Lab;

/// The number of intervals. They are shortest at the start, where a hazard may be very high.
const INTERVALS: usize = 2000;

/// The search for the log hazard ratio stays within this distance of 0.
const WIDEST_LOG_RATIO: f64 = 20.0;

struct RiskSet {
    at_risk: [f64; 2],
    events: [f64; 2],
}

impl Lab {
    fn risk_sets(&self) -> Vec<RiskSet> {
        let time = |step: usize| self.last_time() * (step as f64 / INTERVALS as f64).powi(3);
        let risk_set = |step: usize| {
            let (start, end) = (time(step), time(step + 1));
            let followed = self.still_followed((start + end) / 2.0);
            let [before, after] = [start, end].map(|time| {
                self.both_arms().map(|arm| arm.share * followed * arm.survival(time) * self.expected_survival(time))
            });
            RiskSet {
                at_risk: [0, 1].map(|arm| (before[arm] + after[arm]) / 2.0),
                events: [0, 1].map(|arm| before[arm] - after[arm]),
            }
        };
        (0..INTERVALS).map(risk_set).filter(|set| set.at_risk[0] + set.at_risk[1] > 0.0).collect()
    }

    /// The limit of Cox's hazard ratio, whether or not hazards are proportional: the θ that solves
    /// Σ d₁ − (d₀ + d₁)·θy₁/(y₀ + θy₁) = 0. None if an arm has no events.
    pub(crate) fn limiting_hazard_ratio(&self) -> Option<f64> {
        let sets = self.risk_sets();
        let score = |log_ratio: f64| -> f64 {
            let ratio = exp(log_ratio);
            let term =
                |&RiskSet { at_risk: [y0, y1], events: [d0, d1] }| (d1 * y0 - d0 * ratio * y1) / (y0 + ratio * y1);
            sets.iter().map(term).sum()
        };
        let (mut low, mut high) = (-WIDEST_LOG_RATIO, WIDEST_LOG_RATIO);
        (score(low) > 0.0 && score(high) < 0.0).then_some(())?;
        for _ in 0..50 {
            let middle = (low + high) / 2.0;
            if score(middle) > 0.0 { low = middle } else { high = middle }
        }
        Some(exp(low))
    }

    /// The mean of the log-rank statistic Z divided by √n (Schoenfeld 1981): μ/σ, with μ = Σ d₁ − d·y₁/y and
    /// σ² = Σ d·y₀y₁/y².
    #[cfg(any(feature = "worker", test))]
    pub(crate) fn log_rank_drift(&self) -> f64 {
        let (mut mean, mut variance) = (0.0, 0.0);
        for RiskSet { at_risk: [y0, y1], events: [d0, d1] } in self.risk_sets() {
            let treated = y1 / (y0 + y1);
            mean += d1 - (d0 + d1) * treated;
            variance += (d0 + d1) * treated * (1.0 - treated);
        }
        if variance > 0.0 { mean / variance.sqrt() } else { 0.0 }
    }
}
