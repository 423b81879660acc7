//! Groups set against each other within strata: the log-rank test, and Cox's model of the groups alone.
//!
//! At a step with d events among n at risk, of whom the shares p are in each group, the events less d·p add to U, and
//! d·(n − d)/(n − 1)·(diag p − pp') adds to its variance. The test is U'·variance⁻·U (Mantel 1966). With probability
//! weights or clusters, the variance is that of the units' score residuals at no effect (Lin and Wei 1989).

use nalgebra::DMatrix;

use super::{
    partial::{Covariates, LEVEL, Partial},
    search::{DEFAULT_STEPS, Maximum},
};
use crate::{
    analysis::Ties,
    cohort::{Cohort, Group},
    models::{boundary, risk_sets::RiskSets},
    numeric::{matrix, score_test::Test},
};

/// The log of a hazard ratio.
#[derive(Clone, Copy)]
pub struct LogRatio {
    pub estimate: f64,
    pub se: f64,
}

pub struct Grouped<'a> {
    cohort: &'a Cohort,
    sets: RiskSets,
    /// Each member's group.
    group: Vec<u32>,
    /// For each group, whether it is the second, the third, and so on.
    indicators: Vec<f64>,
    no_offset: Vec<f64>,
}

impl<'a> Grouped<'a> {
    /// Members without a stratum are left out.
    pub fn new(cohort: &'a Cohort, groups: &[Group], strata: &[Option<u32>]) -> Self {
        let (mut group, mut members) = (vec![0; cohort.time.len()], Vec::new());
        for (index, own) in (0..).zip(groups) {
            for &member in own.members.iter().filter(|member| strata[**member as usize].is_some()) {
                group[member as usize] = index;
                members.push(member);
            }
        }
        let count = groups.len();
        Self {
            cohort,
            sets: RiskSets::new(cohort, members, &|member| strata[member].unwrap_or(0) as usize),
            group,
            indicators: (0..count).flat_map(|own| (1..count).map(move |other| f64::from(own == other))).collect(),
            no_offset: vec![0.0; count],
        }
    }

    /// The number of groups after the first.
    fn width(&self) -> usize {
        self.no_offset.len() - 1
    }

    fn partial(&self, ties: Ties) -> Partial<'_> {
        let covariates =
            Covariates { width: self.width(), values: &self.indicators, offset: &self.no_offset, pattern: &self.group };
        Partial::new(self.cohort, &self.sets, covariates, &self.cohort.weight, ties)
    }

    /// None if no two groups are ever at risk together at an event.
    pub fn log_rank(&self) -> Option<Test> {
        let width = self.width();
        let (mut total, mut variance) = (vec![0.0; width], DMatrix::zeros(width, width));
        let mut shares = vec![0.0; width];
        let add = |member: usize, sign: f64, sums: &mut [f64]| {
            sums[self.group[member] as usize] += sign * self.cohort.weight[member];
        };
        self.sets.sums(width + 1, add, |_, at_risk, events| {
            let (people, all_events): (f64, f64) = (at_risk.iter().sum(), events.iter().sum());
            let spread = if people > 1.0 { all_events * (people - all_events) / (people - 1.0) } else { 0.0 };
            for (other, share) in shares.iter_mut().enumerate() {
                *share = at_risk[other + 1] / people;
                total[other] += events[other + 1] - all_events * *share;
                variance[(other, other)] += spread * *share;
            }
            matrix::add_square(&mut variance, -spread, &shares);
        });
        let partial = self.partial(Ties::Breslow);
        if self.cohort.has_complex_design() {
            variance = self.cohort.covariance_of_totals(&partial.score_residuals(&vec![0.0; width], LEVEL));
        }
        Test::of_scores(total, variance, partial.size())
    }

    /// Each later group's hazard against the first's. One that has no finite estimate is none.
    pub fn log_ratios(&self, ties: Ties, is_robust: bool) -> Vec<Option<LogRatio>> {
        let (partial, width) = (self.partial(ties), self.width());
        let maximum = Maximum::of(&partial, vec![0.0; width], DEFAULT_STEPS);
        let (point, unbounded) = (&maximum.optimum.point, boundary::moved(&maximum.flat, &vec![1.0; width]));
        let covariance = match is_robust {
            true => maximum.robust(self.cohort, &partial.score_residuals(point, LEVEL)),
            false => maximum.inverse.clone(),
        };
        let ratio = |at: usize| {
            let se = covariance[(at, at)].sqrt();
            (maximum.is_best_fit() && !unbounded.contains(&at) && se > 0.0)
                .then_some(LogRatio { estimate: point[at], se })
        };
        (0..width).map(ratio).collect()
    }
}
