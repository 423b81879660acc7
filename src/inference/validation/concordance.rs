//! Harrell's C-index: the share of comparable pairs in which the earlier event has the higher predicted risk.
//!
//! A pair is comparable if one has an event while the other is still at risk after it. Someone who is censored at the time
//! of an event counts as later. A pair has the weight wᵢ·wⱼ, and equal risks count a half.
//!
//! If a member k is in pairs of total weight wₖ·nₖ, of which wₖ·cₖ is concordant, then C = Σ wₖcₖ / Σ wₖnₖ, and their
//! influence on it is 2·wₖ·(cₖ − C·nₖ) / Σ wₖnₖ. That is the infinitesimal jackknife of R's `concordance`.

use crate::{cohort::Cohort, numeric::summary::sort_by_number};

/// Weights by the rank of their risk, in Fenwick's tree, which adds and sums in logarithmic time.
struct Weights(Vec<f64>);

impl Weights {
    fn add(&mut self, rank: usize, weight: f64) {
        let mut at = rank + 1;
        while at < self.0.len() {
            self.0[at] += weight;
            at += at & at.wrapping_neg();
        }
    }

    /// The weight of the ranks under this one.
    fn below(&self, mut rank: usize) -> f64 {
        let mut sum = 0.0;
        while rank > 0 {
            sum += self.0[rank];
            rank &= rank - 1;
        }
        sum
    }

    /// The weight under a rank with half of its own, and the whole weight.
    fn lower_and_all(&self, rank: usize) -> [f64; 2] {
        [0.5 * (self.below(rank) + self.below(rank + 1)), self.below(self.0.len() - 1)]
    }
}

/// The index, and each member's influence on it. None if no pair is comparable.
pub fn c_index(cohort: &Cohort, weights: &[f64], risks: &[f64]) -> Option<(f64, Vec<f64>)> {
    let mut distinct = risks.to_vec();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    let ranks: Vec<_> = risks.iter().map(|risk| distinct.partition_point(|other| other < risk)).collect();
    // In order of time, with the events of a time before its censorings.
    let mut order: Vec<_> = (0..risks.len()).collect();
    sort_by_number(&mut order, |&member| f64::from(!cohort.event[member]));
    sort_by_number(&mut order, |&member| cohort.time[member]);
    let ties = || order.chunk_by(|&a, &b| (cohort.time[a], cohort.event[a]) == (cohort.time[b], cohort.event[b]));
    let (mut concordant, mut comparable) = (vec![0.0; risks.len()], vec![0.0; risks.len()]);

    let mut later = Weights(vec![0.0; distinct.len() + 1]);
    for tied in ties().rev() {
        for &member in tied.iter().filter(|&&member| cohort.event[member]) {
            [concordant[member], comparable[member]] = later.lower_and_all(ranks[member]);
        }
        for &member in tied {
            later.add(ranks[member], weights[member]);
        }
    }
    let mut earlier_events = Weights(vec![0.0; distinct.len() + 1]);
    for tied in ties() {
        for &member in tied {
            let [lower, all] = earlier_events.lower_and_all(ranks[member]);
            concordant[member] += all - lower;
            comparable[member] += all;
        }
        for &member in tied.iter().filter(|&&member| cohort.event[member]) {
            earlier_events.add(ranks[member], weights[member]);
        }
    }

    let [concordant_total, total] = [&concordant, &comparable].map(|own| crate::numeric::summary::dot(weights, own));
    let index = concordant_total / total;
    let influence = |member: usize| 2.0 * weights[member] * (concordant[member] - index * comparable[member]) / total;
    (total > 0.0).then(|| (index, (0..risks.len()).map(influence).collect()))
}
