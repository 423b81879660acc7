//! The test that groups have the same net survival: the log-rank test on Pohar Perme's weighted counts (Grafféo et al.
//! 2016), summed over any strata.
//!
//! Let E be a group's weighted deaths less those expected, p its share of the weight at risk, and z the indicator of a
//! group. Each moment adds Σ (z − p)·E to the score, and each death adds W²·(z − p)(z − p)' to its variance. With
//! probability weights or clusters, the variance is that of the units' score residuals.

use nalgebra::DMatrix;

use super::{
    changes::{Weighting, sweep},
    net_variance::{CELLS, Cells},
};
use crate::{
    cohort::{Cohort, Expected},
    numeric::{matrix, score_test::Test, summary::add_scaled},
};

/// z − p, for the groups after the first.
pub(super) fn centre(group: usize, weights: &[f64], out: &mut [f64]) {
    let total: f64 = weights.iter().sum();
    for (other, (out, weight)) in (1..).zip(out.iter_mut().zip(&weights[1..])) {
        *out = f64::from(other == group) - weight / total;
    }
}

/// Each stratum holds the members of each group.
pub fn net_log_rank(cohort: &Cohort, expected: &Expected, strata: &[Vec<Vec<u32>>]) -> Option<Test> {
    let width = strata.first()?.len() - 1;
    let (mut score, mut variance) = (vec![0.0; width], DMatrix::zeros(width, width));
    let (mut at_risk, mut centred, mut size) = (vec![0.0; width + 1], vec![0.0; width], 0.0);
    let weighting = Weighting { expected, power: -1.0, exit: &|member| cohort.time[member], rows: cohort.time.len() };
    for groups in strata {
        let changes =
            |members: &Vec<u32>| if members.is_empty() { Vec::new() } else { weighting.changes(cohort, members).0 };
        sweep(&groups.iter().map(changes).collect::<Vec<_>>(), |_, counts| {
            let (mut everyone, mut excess) = (0.0, 0.0);
            for (at_risk, own) in at_risk.iter_mut().zip(counts) {
                *at_risk = own.at_risk;
                everyone += own.at_risk;
                excess += own.events - own.expected;
            }
            for (score, own) in score.iter_mut().zip(&counts[1..]) {
                *score += own.events - own.expected - own.at_risk / everyone * excess;
            }
            for (group, own) in counts.iter().enumerate().filter(|(_, own)| own.events > 0.0) {
                centre(group, &at_risk, &mut centred);
                matrix::add_square(&mut variance, own.event_squares, &centred);
                size += own.events;
            }
        });
    }
    if cohort.has_complex_design() {
        variance = cohort.covariance_of_totals(&score_residuals(cohort, expected, strata, width));
    }
    Test::of_scores(score, variance, size)
}

/// Each member's Σ (z − p)·residual, over the cells of their stratum.
fn score_residuals(cohort: &Cohort, expected: &Expected, strata: &[Vec<Vec<u32>>], width: usize) -> Vec<f64> {
    let mut residuals = vec![0.0; cohort.time.len() * width];
    let mut centred = vec![0.0; width];
    for groups in strata {
        let everyone = groups.concat();
        let cells = |members| Cells::new(cohort, expected, members, true, cohort.last_time_of(&everyone));
        let (pooled, by_group): (_, Vec<_>) = (cells(&everyone), groups.iter().map(|members| cells(members)).collect());
        let at_risk: Vec<Vec<_>> =
            (0..CELLS).map(|cell| by_group.iter().map(|own| own.at_risk(cell)).collect()).collect();
        for (group, members) in groups.iter().enumerate() {
            for member in members.iter().map(|&member| member as usize) {
                for (cell, residual) in pooled.residuals(member) {
                    centre(group, &at_risk[cell], &mut centred);
                    add_scaled(&mut residuals[member * width..][..width], residual, &centred);
                }
            }
        }
    }
    residuals
}
