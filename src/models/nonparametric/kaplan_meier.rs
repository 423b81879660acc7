//! The Kaplan–Meier estimate, with delayed entry, weights and Greenwood's variance.

use super::Steps;
use crate::cohort::Cohort;
use crate::numeric::summary::sort_by_number;

pub fn estimate(cohort: &Cohort, members: &[u32]) -> Steps {
    // Each change of the risk set: its time, the weight that leaves, and the weight of events among that.
    let mut changes = Vec::with_capacity(members.len());
    let mut at_risk = 0.0;
    for member in members.iter().map(|&member| member as usize) {
        let (weight, entry) = (cohort.weight[member], cohort.entry_of(member));
        changes.push((cohort.time[member], weight, weight * f64::from(cohort.event[member])));
        if entry > 0.0 { changes.push((entry, -weight, 0.0)) } else { at_risk += weight }
    }
    sort_by_number(&mut changes, |change| change.0);
    let (mut steps, mut survival, mut variance) = (Steps::default(), 1.0, 0.0);
    for tied in changes.chunk_by(|a, b| a.0 == b.0) {
        let events: f64 = tied.iter().map(|change| change.2).sum();
        if events > 0.0 {
            let left = if at_risk - events > 1e-9 * events { at_risk - events } else { 0.0 };
            (survival, variance) = (survival * left / at_risk, variance + events / (at_risk * left));
            steps.0.push(tied[0].0);
            steps.1.push([survival, variance]);
        }
        at_risk -= tied.iter().map(|change| change.1).sum::<f64>();
    }
    steps
}
