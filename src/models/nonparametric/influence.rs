//! Each member's influence on a summary of a Kaplan–Meier curve, for the infinitesimal jackknife.
//!
//! With d events among n at risk at a step, and c the summary's slope in ln(1 − d/n), a member of weight w has the
//! influence w·(Σ c·d/(n(n − d)) − δ·c/(n − d)). The sum is over the steps at which they are at risk.

use crate::{cohort::Cohort, models::risk_sets::RiskSets};

pub struct Influence {
    sets: RiskSets,
    steps: Vec<Counts>,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    at_risk: f64,
    events: f64,
}

impl Influence {
    pub fn new(cohort: &Cohort, members: &[u32]) -> Self {
        let sets = RiskSets::new(cohort, members.to_vec(), &|_| 0);
        let mut steps = vec![Counts::default(); sets.times.len()];
        sets.sums(
            1,
            |member, sign, sum| sum[0] += sign * cohort.weight[member],
            |step, at_risk, events| {
                steps[step] = Counts { at_risk: at_risk[0], events: events[0] };
            },
        );
        Self { sets, steps }
    }

    /// Adds `scale` times each member's influence to their place in `influence`.
    pub fn add(&self, cohort: &Cohort, scale: f64, slopes: &[f64], influence: &mut [f64]) {
        // Where no one is left the curve is 0, and so is the slope.
        let by_event = |step: usize| {
            let Counts { at_risk, events } = self.steps[step];
            if slopes[step] == 0.0 { 0.0 } else { slopes[step] / (at_risk - events) }
        };
        let by_risk = self.steps.iter().enumerate().map(|(step, it)| by_event(step) * it.events / it.at_risk).collect();
        let by_risk = self.sets.totals(by_risk, 1);
        for row in &self.sets.rows {
            let own = by_risk.over(row, 0) - if row.event { by_event(row.last()) } else { 0.0 };
            influence[row.member()] += scale * cohort.weight[row.member()] * own;
        }
    }
}
