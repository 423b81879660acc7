//! Patients with outcomes and weights, against whom predictions of survival at a time are measured.

use crate::{
    cohort::Cohort,
    models::nonparametric::{Record, product_limit},
    numeric::summary::weighted_quantiles,
};

/// A calibration plot has a group for each so many patients, from two groups to ten.
const GROUP_SIZE: usize = 50;

pub struct Sample<'a> {
    pub cohort: &'a Cohort,
    /// The cohort's own, or those of a resample.
    pub weights: &'a [f64],
}

impl Sample<'_> {
    fn record(&self, member: u32) -> Record {
        let at = member as usize;
        Record {
            entry: 0.0,
            time: self.cohort.time[at],
            weight: self.weights[at],
            event: self.cohort.event[at],
            member,
        }
    }

    fn is_followed_past(&self, members: &[u32], time: f64) -> bool {
        members.iter().map(|&member| self.record(member)).any(|it| it.weight > 0.0 && it.time > time)
    }

    /// The Brier score at t (Graf et al. 1999), and each member's influence on it if G is taken as known:
    ///
    /// mean of S(t)²·[T ≤ t, event]/G(T−) + (1 − S(t))²·[T > t]/G(t).
    ///
    /// G is the Kaplan–Meier curve of censoring, in which the events of a time come before its censorings.
    pub fn brier(&self, survival: &[f64], t: f64) -> Option<(f64, Vec<f64>)> {
        let everyone = self.cohort.everyone();
        let reversed =
            |it: Record| Record { event: !it.event, time: if it.event { it.time.next_down() } else { it.time }, ..it };
        let censoring = product_limit(&mut everyone.iter().map(|&member| reversed(self.record(member))), None);
        let loss = |&member: &u32| match (self.record(member), survival[member as usize]) {
            (own, _) if own.weight == 0.0 => 0.0,
            (own, s) if own.time > t => (1.0 - s).powi(2) / censoring.at(t).survival,
            (own, s) if own.event => s.powi(2) / censoring.at(own.time.next_down()).survival,
            _ => 0.0,
        };
        let (losses, total): (Vec<_>, f64) = (everyone.iter().map(loss).collect(), self.weights.iter().sum());
        let weighted = || losses.iter().zip(self.weights);
        let score = weighted().map(|(loss, weight)| weight * loss).sum::<f64>() / total;
        let influence = weighted().map(|(loss, weight)| weight * (loss - score) / total).collect();
        self.is_followed_past(&everyone, t).then_some((score, influence))
    }

    /// The mean prediction of some members.
    pub fn mean(&self, survival: &[f64], members: &[u32]) -> f64 {
        let weighted = |of: &dyn Fn(usize) -> f64| {
            members.iter().map(|&it| self.weights[it as usize] * of(it as usize)).sum::<f64>()
        };
        weighted(&|member| survival[member]) / weighted(&|_| 1.0)
    }

    /// Their Kaplan–Meier estimate at t, less that mean.
    pub fn calibration_error(&self, survival: &[f64], members: &[u32], t: f64) -> Option<f64> {
        let observed = product_limit(&mut members.iter().map(|&member| self.record(member)), None).at(t).survival;
        (observed == 0.0 || self.is_followed_past(members, t)).then(|| observed - self.mean(survival, members))
    }

    /// The predictions at which the groups of a calibration plot meet.
    pub fn cut_points(&self, survival: &[f64]) -> Vec<f64> {
        let count = (survival.len() / GROUP_SIZE).clamp(2, 10);
        let shares: Vec<_> = (1..count).map(|group| group as f64 / count as f64).collect();
        let quantiles =
            weighted_quantiles(survival.iter().copied().zip(self.weights.iter().copied()).collect(), &shares);
        // Each is moved to halfway to the next prediction. Otherwise the least change of the model would take all those who
        // share a prediction across it.
        let next = |cut: f64| survival.iter().copied().filter(|own| *own > cut).reduce(f64::min);
        let before = |cut: f64| survival.iter().copied().filter(|own| *own <= cut).reduce(f64::max);
        let mut cuts: Vec<_> =
            quantiles.into_iter().filter_map(|cut| Some(f64::midpoint(before(cut)?, next(cut)?))).collect();
        cuts.dedup();
        cuts
    }
}

/// The members between each two cut points. A group includes its upper one, and may be empty.
pub fn groups(survival: &[f64], cuts: &[f64]) -> Vec<Vec<u32>> {
    let mut groups = vec![Vec::new(); cuts.len() + 1];
    for (member, own) in (0..).zip(survival) {
        groups[cuts.partition_point(|cut| cut < own)].push(member);
    }
    groups
}
