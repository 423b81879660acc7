//! Members as records with exact times, for the estimators that need those.

use crate::cohort::Cohort;

/// A member's follow-up, or a share of it.
#[derive(Clone, Copy)]
pub struct Record {
    /// 0 unless they enter late.
    pub entry: f64,
    pub time: f64,
    pub weight: f64,
    pub event: bool,
    pub member: u32,
}

/// A record for each member, with any event in an interval at its midpoint.
pub fn at_midpoints(cohort: &Cohort, members: &[u32]) -> impl Iterator<Item = Record> {
    members.iter().map(|&member| {
        let at = member as usize;
        Record {
            entry: cohort.entry_of(at),
            time: cohort.time[at],
            weight: cohort.weight[at],
            event: cohort.event[at],
            member,
        }
    })
}

/// Records whose Kaplan–Meier curve is the actuarial one. An event is at the end of its unit. Someone who enters or is
/// censored inside a unit is at risk in it by the share of it for which they are followed.
pub fn at_whole_times(cohort: &Cohort, members: &[u32]) -> Vec<Record> {
    // The whole times on both sides of one, each with its share.
    let recorded = |time: f64| cohort.conversion.reversed().time(time);
    let around = |time: f64| {
        let shares = [(time.ceil() - 1.0, time.ceil() - time), (time.ceil(), 1.0 - (time.ceil() - time))];
        shares.map(|(whole, share)| (cohort.conversion.time(whole), share))
    };
    let mut records = Vec::new();
    for own in at_midpoints(cohort, members) {
        for (time, exit_share) in around(if own.event { recorded(own.time).ceil() } else { recorded(own.time) }) {
            for (entry, entry_share) in around(recorded(own.entry)) {
                let weight = own.weight * exit_share * entry_share;
                records.extend((weight > 0.0).then_some(Record { entry, time, weight, ..own }));
            }
        }
    }
    records
}
