//! The regression of being uncured on its covariates: P(uncured) = link⁻¹(z'γ + offset).

use rand::RngExt;
use rand_distr::StandardNormal;

use super::sample::{Person, Sample};
use crate::numeric::{
    binary::{self, Outcome, Regression},
    cholesky,
    random::{self, Rng},
    summary::dot,
};

/// The normal approximation is close to the posterior, so this many Metropolis steps forget their start.
const METROPOLIS_STEPS: usize = 8;

/// The weight of the uncured and of the cured in each pattern.
struct Counts {
    uncured: Vec<f64>,
    cured: Vec<f64>,
}

pub struct Incidence<'a> {
    sample: &'a Sample,
    regression: Regression,
    counts: Counts,
    pub coefficients: Vec<f64>,
    /// The chance of being uncured in each pattern, at the coefficients.
    pub chances: Vec<f64>,
    /// Whether the last fit found no maximum.
    pub separated: bool,
}

impl<'a> Incidence<'a> {
    /// The regression of the events themselves.
    pub fn new(sample: &'a Sample, weights: &[f64]) -> Self {
        let design = sample.cohort.designs.incidence();
        let patterns = sample.cohort.designs.patterns;
        let regression = Regression::new(design.width(), sample.link, sample.prior.clone());
        let counts = Counts { uncured: vec![0.0; patterns], cured: vec![0.0; patterns] };
        let coefficients = vec![0.0; design.width()];
        let mut incidence = Self { sample, regression, counts, coefficients, chances: Vec::new(), separated: false };
        incidence.fit_rows(weights, |row| f64::from(sample.cohort.event[row]));
        incidence
    }

    /// Fits the rows, each with its chance of being uncured.
    pub fn fit_rows(&mut self, weights: &[f64], uncured: impl Fn(usize) -> f64) {
        self.fit(weights.iter().enumerate().map(|(row, &weight)| (Person { row, weight }, uncured(row))));
    }

    /// Fits people, each with their chance of being uncured.
    pub fn fit(&mut self, people: impl Iterator<Item = (Person, f64)>) {
        self.fit_by(Regression::fit, people);
    }

    /// The same for the people of the last fit, with the same weights.
    pub fn refit(&mut self, people: impl Iterator<Item = (Person, f64)>) {
        self.fit_by(Regression::refit, people);
    }

    fn fit_by(
        &mut self,
        fit: fn(&mut Regression, binary::Sample, &mut [f64]) -> Outcome,
        people: impl Iterator<Item = (Person, f64)>,
    ) {
        self.counts.uncured.fill(0.0);
        self.counts.cured.fill(0.0);
        for (Person { row, weight }, uncured) in people {
            let pattern = self.sample.cohort.pattern[row] as usize;
            self.counts.uncured[pattern] += weight * uncured;
            self.counts.cured[pattern] += weight * (1.0 - uncured);
        }
        let outcome = fit(&mut self.regression, data(self.sample, &self.counts), &mut self.coefficients);
        self.separated = outcome != Outcome::Converged;
        self.update_chances();
    }

    /// Replaces the posterior's mode by a draw from it: a few Metropolis steps that propose from its normal
    /// approximation.
    pub fn draw(&mut self, rng: &mut Rng) {
        let mode = self.coefficients.clone();
        let mut factor = self.regression.information().to_vec();
        if cholesky::factor(&mut factor, mode.len()).is_err() {
            return;
        }
        let mut current = f64::NEG_INFINITY;
        for _ in 0..METROPOLIS_STEPS {
            let mut proposal: Vec<f64> = mode.iter().map(|_| random::draw(StandardNormal, rng)).collect();
            let distance = dot(&proposal, &proposal);
            cholesky::backward(&factor, &mut proposal);
            for (value, mode) in proposal.iter_mut().zip(&mode) {
                *value += mode;
            }
            let importance = self.regression.log_posterior(data(self.sample, &self.counts), &proposal) + distance / 2.0;
            if libm::log(rng.random()) < importance - current {
                (self.coefficients, current) = (proposal, importance);
            }
        }
        self.update_chances();
    }

    pub fn update_chances(&mut self) {
        let design = self.sample.cohort.designs.incidence();
        self.chances.clear();
        self.chances.extend((0..design.offset.len()).map(|pattern| design.predictor(pattern, &self.coefficients)));
        self.sample.link.invert_all(&mut self.chances);
    }

    /// A row's chance of being uncured, before its outcome is known.
    #[inline]
    pub fn chance(&self, row: usize) -> f64 {
        self.chances[self.sample.cohort.pattern[row] as usize]
    }
}

fn data<'a>(sample: &'a Sample, counts: &'a Counts) -> binary::Sample<'a> {
    let design = sample.cohort.designs.incidence();
    binary::Sample {
        design: &design.values,
        offset: &design.offset,
        successes: &counts.uncured,
        failures: &counts.cured,
    }
}
