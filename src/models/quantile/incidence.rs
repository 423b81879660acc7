//! The regression of being uncured on its covariates.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::Sample;
use crate::numeric::{
    binary::{self, Outcome, Regression},
    cholesky,
    random::Rng,
    summary::dot,
};

pub struct Incidence<'a> {
    sample: &'a Sample,
    regression: Regression,
    /// The weight of the uncured and of the cured in each pattern.
    counts: [Vec<f64>; 2],
    pub coefficients: Vec<f64>,
    /// The chance of being uncured in each pattern, at the coefficients.
    pub chances: Vec<f64>,
    /// Whether the last fit found no maximum.
    pub separated: bool,
}

impl<'a> Incidence<'a> {
    /// The regression of the events themselves.
    pub fn new(sample: &'a Sample, weights: &[f64]) -> Self {
        let (design, patterns) = (&sample.cohort.designs.parts[0], sample.cohort.designs.patterns);
        let regression = Regression::new(design.width(), sample.link, sample.prior.clone());
        let (counts, coefficients) = ([vec![0.0; patterns], vec![0.0; patterns]], vec![0.0; design.width()]);
        let mut incidence = Self { sample, regression, counts, coefficients, chances: Vec::new(), separated: false };
        incidence
            .fit(weights.iter().enumerate().map(|(row, weight)| (row, *weight, f64::from(sample.cohort.event[row]))));
        incidence
    }

    /// Fits people given as `(row, weight, chance of being uncured)`.
    pub fn fit(&mut self, people: impl Iterator<Item = (usize, f64, f64)>) {
        self.counts.iter_mut().for_each(|counts| counts.fill(0.0));
        for (row, weight, uncured) in people {
            let pattern = self.sample.cohort.pattern[row] as usize;
            self.counts[0][pattern] += weight * uncured;
            self.counts[1][pattern] += weight * (1.0 - uncured);
        }
        let outcome = self.regression.fit(data(self.sample, &self.counts), &mut self.coefficients);
        self.separated = outcome != Outcome::Converged;
        self.update_chances();
    }

    /// Replaces the posterior's mode by a draw from it: a few Metropolis steps that propose from its normal
    /// approximation.
    pub fn draw(&mut self, rng: &mut Rng) {
        let (mode, mut factor) = (self.coefficients.clone(), self.regression.information().to_vec());
        if cholesky::factor(&mut factor, mode.len()).is_err() {
            return;
        }
        let mut current = f64::NEG_INFINITY;
        for _ in 0..8 {
            let mut proposal: Vec<f64> = mode.iter().map(|_| rng.sample(StandardNormal)).collect();
            let distance = dot(&proposal, &proposal);
            cholesky::backward(&factor, &mut proposal);
            proposal.iter_mut().zip(&mode).for_each(|(value, mode)| *value += mode);
            let importance = self.regression.log_posterior(data(self.sample, &self.counts), &proposal) + distance / 2.0;
            if libm::log(rng.random()) < importance - current {
                (self.coefficients, current) = (proposal, importance);
            }
        }
        self.update_chances();
    }

    pub fn update_chances(&mut self) {
        let design = &self.sample.cohort.designs.parts[0];
        self.chances.clear();
        self.chances.extend(
            (0..design.offset.len())
                .map(|pattern| self.sample.link.inverse(design.predictor(pattern, &self.coefficients))),
        );
    }

    /// A row's chance of being uncured, before its outcome is known.
    #[inline]
    pub fn chance(&self, row: usize) -> f64 {
        self.chances[self.sample.cohort.pattern[row] as usize]
    }
}

fn data<'a>(sample: &'a Sample, [successes, failures]: &'a [Vec<f64>; 2]) -> binary::Sample<'a> {
    let design = &sample.cohort.designs.parts[0];
    binary::Sample { design: &design.values, offset: &design.offset, successes, failures }
}
