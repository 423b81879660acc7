//! Wald's test that the levels of a column share one effect. In a cure model, a level's effect b holds both parts.
//!
//! With d the differences of the later levels' b from the first's, X² = d'·Var(d)⁻¹·d. For independent levels with
//! covariances V, that equals Σ (b − b̄)'V⁻¹(b − b̄), where b̄ is the mean weighted by V⁻¹.
//!
//! Levels that share clusters are not independent. Their joint covariance then comes from refits in which each cluster
//! has the same exponential weight in every level.

use nalgebra::DMatrix;
use rand_distr::Exp1;
use serde::{Deserialize, Serialize};

use super::FurtherFit;
use crate::{
    analysis::Part,
    cohort::Cohort,
    inference::{Coefficient, Fit, middle_level, uncertainty::coefficients::wald_statistic},
    numeric::{
        random::{draw, stream},
        score_test::Test,
        summary::{dot, mean},
    },
    parallel,
};

/// The share of the joint refits that must succeed in every level.
const FEWEST_REFITS: f64 = 0.9;

/// A level's b, all of it finite, and how it varies.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Spread {
    names: Vec<(Part, String)>,
    estimates: Vec<f64>,
    /// Row after row.
    covariance: Vec<f64>,
    /// b in each joint refit, if the level shares clusters.
    refits: Vec<Option<Vec<f64>>>,
}

pub(crate) struct Interaction {
    pub test: Test,
    /// How many levels it compares. It leaves out those in which some of the effect has no estimate.
    pub levels: usize,
}

impl Fit {
    /// The spread of the coefficients at some places. `shared` is the whole cohort, with this fit's members of it.
    pub(super) fn spread(
        &self,
        all: &[Coefficient],
        places: &[usize],
        covariance: &DMatrix<f64>,
        shared: Option<(&Cohort, &[u32])>,
    ) -> Option<Spread> {
        let middle = middle_level(all);
        let is_tested = |at: &usize| !all[*at].fixed && (all[*at].tau.is_none() || all[*at].tau == middle);
        let places: Vec<_> = places.iter().copied().filter(is_tested).collect();
        let of = |parameters: &[f64]| {
            places.iter().map(|&at| crate::inference::finite(parameters[at])).collect::<Option<Vec<_>>>()
        };
        let model = self.model()?;
        wald_statistic(&model.estimate().parameters, covariance, &places)?;
        let refit = |(whole, members): (&Cohort, &[u32]), index: usize| {
            let mut rng = stream(self.analysis.seed(), index as u64 + 1);
            let of_cluster: Vec<f64> = (0..whole.clusters()?).map(|_| draw(Exp1, &mut rng)).collect();
            let weight = |(&member, weight): (&u32, &f64)| weight * of_cluster[whole.unit_of(member as usize)];
            of(&model.refit(&members.iter().zip(&self.cohort.weight).map(weight).collect::<Vec<_>>(), &mut rng)?)
        };
        let count = self.analysis.inference.replicates();
        Some(Spread {
            names: places.iter().map(|&at| (all[at].part, all[at].term.clone())).collect(),
            estimates: of(&model.estimate().parameters)?,
            covariance: places.iter().flat_map(|&i| places.iter().map(move |&j| covariance[(i, j)])).collect(),
            refits: shared.map(|shared| parallel::map(count, |index| refit(shared, index))).unwrap_or_default(),
        })
    }
}

/// The test among one column's subgroups, once they have all been fitted.
pub(crate) fn interaction(fits: &[FurtherFit], clusters: Option<usize>) -> Option<Interaction> {
    fits.iter().all(|fit| fit.outcome.is_some()).then_some(())?;
    let mut levels: Vec<&Spread> = fits.iter().filter_map(|fit| fit.effect()?.spread.as_ref()).collect();
    let names = &levels.iter().rev().max_by_key(|level| level.names.len())?.names;
    levels.retain(|level| level.names == *names);
    let (width, joint) = (names.len(), joint_covariance(&levels)?);
    let all: Vec<f64> = levels.iter().flat_map(|level| level.estimates.clone()).collect();
    // Difference i is entry i + width less entry i % width.
    let size = all.len() - width;
    let differences: Vec<_> = (0..size).map(|i| all[i + width] - all[i % width]).collect();
    let variance = DMatrix::from_fn(size, size, |i, j| {
        joint[(i + width, j + width)] - joint[(i + width, j % width)] - joint[(i % width, j + width)]
            + joint[(i % width, j % width)]
    });
    let test = Test::new(wald_statistic(&differences, &variance, &Vec::from_iter(0..size))?, size as f64)?;
    Some(Interaction { test: clusters.map_or(Some(test), |count| test.among(count))?, levels: levels.len() })
}

/// The covariance of every level's b, level after level.
fn joint_covariance(levels: &[&Spread]) -> Option<DMatrix<f64>> {
    let (width, wanted) = (levels[0].names.len(), levels[0].refits.len());
    let size = width * levels.len();
    if wanted == 0 {
        let within = |i: usize, j: usize| levels[i / width].covariance[i % width * width + j % width];
        return Some(DMatrix::from_fn(size, size, |i, j| if i / width == j / width { within(i, j) } else { 0.0 }));
    }
    let joined = |index: usize| levels.iter().map(|level| level.refits[index].clone()).collect::<Option<Vec<_>>>();
    let refits: Vec<Vec<f64>> = (0..wanted).filter_map(joined).map(|parts| parts.concat()).collect();
    let deviations = |at: usize| {
        let values: Vec<_> = refits.iter().map(|refit| refit[at]).collect();
        let centre = mean(&values);
        values.into_iter().map(|value| value - centre).collect::<Vec<_>>()
    };
    let (deviations, count): (Vec<_>, _) = ((0..size).map(deviations).collect(), refits.len() as f64);
    (count >= FEWEST_REFITS * wanted as f64)
        .then(|| DMatrix::from_fn(size, size, |i, j| dot(&deviations[i], &deviations[j]) / (count - 1.0)))
}
