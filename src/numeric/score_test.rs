//! Score tests of whether a fitted model needs further parameters.
//!
//! With s their scores and Σ the information that is left once the model's own are estimated, X² = s'Σ⁻s is χ² on the
//! rank of Σ. With probability weights or clusters, the scores' variance is M and not Σ. X² is then scaled to the first
//! two moments of D = Σ⁻M (Rao and Scott 1984): X²·ν/tr D is χ² on ν = (tr D)²/tr D² degrees of freedom.

use nalgebra::DMatrix;
use statrs::function::beta::checked_beta_reg;

use super::{
    matrix,
    special::chi_squared_tail,
    summary::{add_scaled, dot},
};

/// A combination of scores, each of variance 1, with less variance than this nearly repeats the others. It rests on
/// too few events to be normal, as where two narrow spans of time lie between the same visits.
const REDUNDANT: f64 = 0.1;

/// A combination that keeps less than this share of its information is one that the model has already fitted.
const ABSORBED: f64 = 0.1;

/// With less than this share, what it keeps is rounding.
const ROUNDING: f64 = 1e-9;

/// With more units than this, a unit's product with itself is negligible.
const MOST_KEPT: usize = 10_000;

/// The scores of further parameters at the fit.
pub struct Scores {
    /// s, their scores summed over the data.
    pub total: Vec<f64>,
    /// Their information if the model's own parameters were known.
    pub raw: DMatrix<f64>,
    /// Σ, the information that is left once the model's own parameters are estimated.
    pub efficient: DMatrix<f64>,
    /// M, the scores' empirical variance, where the design needs it.
    pub empirical: Option<Empirical>,
}

/// M = Σ ee', over independent units with the efficient scores e.
pub struct Empirical {
    pub variance: DMatrix<f64>,
    units: usize,
    /// The first units' scores.
    kept: Vec<Vec<f64>>,
}

impl Empirical {
    pub fn new(size: usize) -> Self {
        Self { variance: DMatrix::zeros(size, size), units: 0, kept: Vec::new() }
    }

    pub fn add(&mut self, score: &[f64]) {
        matrix::add_square(&mut self.variance, 1.0, score);
        self.units += 1;
        if self.units <= MOST_KEPT {
            self.kept.push(score.to_vec());
        }
    }

    /// tr D, and the degrees of freedom. Each unit's product with itself is left out of (tr D)² and of tr D², since with
    /// few units it would make the design effects look more unequal than they are.
    fn moments(&self, directions: &[Vec<f64>]) -> (f64, f64) {
        let effects = matrix::along(&self.variance, directions);
        let length = |score: &Vec<f64>| directions.iter().map(|direction| dot(direction, score).powi(2)).sum::<f64>();
        let own = if self.units <= MOST_KEPT { self.kept.iter().map(|score| length(score).powi(2)).sum() } else { 0.0 };
        let df = (effects.trace().powi(2) - own) / (dot(effects.as_slice(), effects.as_slice()) - own);
        (effects.trace(), df.max(1.0).min(directions.len() as f64))
    }
}

/// A χ² test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Test {
    /// The statistic.
    pub chi_squared: f64,
    /// Its degrees of freedom, which need not be whole.
    pub df: f64,
    /// Its p-value.
    pub p: f64,
}

impl Test {
    /// None unless the statistic is a number, and has degrees of freedom.
    pub fn new(chi_squared: f64, df: f64) -> Option<Self> {
        let is_sound = chi_squared.is_finite() && df > 0.0 && df.is_finite();
        is_sound.then(|| Self { chi_squared, df, p: chi_squared_tail(chi_squared, df) })
    }

    /// The test of some scores on all of their variance's rank. Beside the `size` of the data, such as its number of
    /// events, a variance that is only rounding is dropped.
    pub(crate) fn of_scores(total: Vec<f64>, variance: DMatrix<f64>, size: f64) -> Option<Self> {
        let width = total.len();
        let raw = DMatrix::from_diagonal_element(width, width, size);
        Scores { total, raw, efficient: variance, empirical: None }.full_test(&Vec::from_iter(0..width))
    }

    /// The same Wald test, allowing for a covariance that comes from only G clusters. As in Hotelling's test,
    /// X²·(G − df)/(G·df) is F on df and G − df degrees of freedom. None if there are too few.
    pub fn among(self, clusters: usize) -> Option<Self> {
        let (count, Self { chi_squared, df, .. }) = (clusters as f64, self);
        let p = checked_beta_reg((count - df) / 2.0, df / 2.0, count / (count + chi_squared)).ok()?;
        Some(Self { p, ..self })
    }
}

/// Combinations of `directions` that are uncorrelated and have variance 1, without those that had under `least`.
fn standardised(covariance: &DMatrix<f64>, directions: &[Vec<f64>], least: f64) -> Option<Vec<Vec<f64>>> {
    let mut combinations = Vec::new();
    for (variance, weights) in matrix::eigen(matrix::along(covariance, directions))? {
        if variance >= least {
            let mut combination = vec![0.0; covariance.nrows()];
            for (weight, direction) in weights.iter().zip(directions) {
                add_scaled(&mut combination, weight / variance.sqrt(), direction);
            }
            combinations.push(combination);
        }
    }
    Some(combinations)
}

impl Scores {
    /// Each of the scores at `places` that has any information, scaled to have 1.
    fn singly(&self, places: &[usize]) -> Vec<Vec<f64>> {
        let unit = |&place: &usize| {
            let mut direction = vec![0.0; self.total.len()];
            direction[place] = self.raw[(place, place)].sqrt().recip();
            (self.raw[(place, place)] > 0.0).then_some(direction)
        };
        places.iter().filter_map(unit).collect()
    }

    /// What can be tested of the scores at `places` once the combinations `given` are estimated too.
    fn testable(&self, places: &[usize], given: &[Vec<f64>]) -> Option<Vec<Vec<f64>>> {
        let mut directions = standardised(&self.raw, &self.singly(places), REDUNDANT)?;
        for known in given {
            let covariances = matrix::times(&self.efficient, known);
            for direction in &mut directions {
                let shared = dot(direction, &covariances);
                add_scaled(direction, -shared, known);
            }
        }
        standardised(&self.efficient, &directions, ABSORBED)
    }

    /// The test of the parameters at `places`, beyond those at `given`. None if nothing is left to test.
    pub fn test(&self, places: &[usize], given: &[usize]) -> Option<Test> {
        self.along(&self.testable(places, &self.testable(given, &[])?)?)
    }

    /// The test of the parameters at `places` on all of Σ's rank, however alike their scores are.
    pub(crate) fn full_test(&self, places: &[usize]) -> Option<Test> {
        self.along(&standardised(&self.efficient, &self.singly(places), ROUNDING)?)
    }

    fn along(&self, directions: &[Vec<f64>]) -> Option<Test> {
        let chi_squared: f64 = directions.iter().map(|direction| dot(direction, &self.total).powi(2)).sum();
        let Some(empirical) = &self.empirical else { return Test::new(chi_squared, directions.len() as f64) };
        let (trace, df) = empirical.moments(directions);
        Test::new(chi_squared * df / trace, df)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_clusters_take_the_f_distributions_tail() {
        // The upper 5% point of F on 2 and 10 degrees of freedom is 4.10282.
        let test = Test::new(4.10282 * 12.0 * 2.0 / 10.0, 2.0).unwrap();
        assert!((test.among(12).unwrap().p - 0.05).abs() < 1e-6);
        assert_eq!(test.among(2), None);
    }

    #[test]
    fn two_counts_with_a_fitted_total_give_pearsons_statistic() {
        // 60 and 40 where 50 each are expected: X² = 4 on 1 degree of freedom, and 2 under a design effect of 2.
        let efficient = DMatrix::from_vec(2, 2, vec![25.0, -25.0, -25.0, 25.0]);
        let raw = DMatrix::from_vec(2, 2, vec![50.0, 0.0, 0.0, 50.0]);
        let mut scores = Scores { total: vec![10.0, -10.0], raw, efficient, empirical: None };
        let test = scores.test(&[0, 1], &[]).unwrap();
        assert!((test.chi_squared - 4.0).abs() < 1e-12 && test.df == 1.0);
        assert_eq!(scores.test(&[1], &[0]), None);
        let empirical = scores.empirical.insert(Empirical::new(2));
        empirical.add(&[5.0, -5.0]);
        empirical.add(&[-5.0, 5.0]);
        assert!((scores.test(&[0, 1], &[]).unwrap().chi_squared - 2.0).abs() < 1e-12);
    }
}
