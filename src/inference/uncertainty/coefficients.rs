//! The coefficients' uncertainty: covariance, intervals, tests and draws.

use nalgebra::DMatrix;
use rand_distr::StandardNormal;

use crate::inference::{Coefficient, Fit, Interval, WaldTest, finite};
use crate::{
    analysis::{Kind, Part},
    models::Label,
    numeric::{
        cholesky,
        random::{self, stream},
        score_test::Test,
        special::{chi_squared_tail, normal_cdf},
        summary::{dot, largest, mean, quantile_of_sorted},
    },
};

/// A coefficient that is not identified in more than this share of the replicates gets no standard error.
const MOST_MISSING: f64 = 0.1;

/// Fewer replicates than this do not reach the 95th centile that a simultaneous band needs.
const FEWEST_FOR_BAND: usize = 20;

/// b'V⁻¹b over the coefficients at some places. None if there are none, or V is singular there.
pub(crate) fn wald_statistic(coefficients: &[f64], covariance: &DMatrix<f64>, places: &[usize]) -> Option<f64> {
    let mut block: Vec<_> = places.iter().flat_map(|&i| places.iter().map(move |&j| covariance[(i, j)])).collect();
    let mut values: Vec<_> = places.iter().map(|&at| coefficients[at]).collect();
    cholesky::factor(&mut block, places.len()).ok().filter(|()| !places.is_empty())?;
    cholesky::forward(&block, &mut values);
    finite(dot(&values, &values))
}

impl Fit {
    /// The coefficients' covariance, from the information or the replicates. What is unknown is NaN.
    pub fn covariance(&self) -> Option<DMatrix<f64>> {
        let mut covariance = self.raw_covariance()?;
        for &at in &self.estimate()?.unbounded {
            covariance.fill_row(at, f64::NAN);
            covariance.fill_column(at, f64::NAN);
        }
        Some(covariance)
    }

    fn raw_covariance(&self) -> Option<DMatrix<f64>> {
        let (estimate, refits) = (self.estimate()?, self.refits());
        if refits.is_empty() {
            return estimate.covariance.clone();
        }
        let size = estimate.labels.len();
        // Missing values count as the mean, and the scale makes up for them.
        let deviations = |at: usize| {
            let known: Vec<_> = refits.iter().map(|refit| refit[at]).filter(|value| value.is_finite()).collect();
            let enough =
                known.len() as f64 >= (1.0 - MOST_MISSING) * refits.len() as f64 && estimate.parameters[at].is_finite();
            let centre = mean(&known);
            let scale = if enough { (known.len() as f64 - 1.0).sqrt().recip() } else { f64::NAN };
            refits.iter().map(|refit| finite(refit[at] - centre).unwrap_or(0.0) * scale).collect::<Vec<_>>()
        };
        let deviations: Vec<_> = (0..size).map(deviations).collect();
        Some(DMatrix::from_fn(size, size, |i, j| dot(&deviations[i], &deviations[j])))
    }

    pub(crate) fn coefficients(&self, covariance: Option<&DMatrix<f64>>) -> Vec<Coefficient> {
        let Some(estimate) = self.estimate() else { return Vec::new() };
        let against_one = self.analysis.model.kind().is_semiparametric_mixture();
        let row = |(at, Label { part, term, tau, fixed, .. }): (usize, &Label)| {
            let value = estimate.parameters[at];
            let se = covariance.and_then(|it| finite(it[(at, at)].sqrt())).filter(|_| !fixed);
            let end = |sign: f64| finite(value + sign * self.analysis.inference.z() * se?);
            let z = |null: f64| finite((value - null) / se?);
            let p = |null: f64| z(null).map(|z| 2.0 * normal_cdf(-z.abs()));
            let value = Interval { estimate: finite(value), se, lower: end(-1.0), upper: end(1.0), profile: None };
            Coefficient {
                part: *part,
                term: term.clone(),
                tau: *tau,
                value,
                z: z(0.0),
                p: p(0.0),
                p_one: p(1.0).filter(|_| against_one),
                simultaneous: None,
                fixed: *fixed,
                unbounded: estimate.unbounded.contains(&at),
            }
        };
        let mut rows: Vec<_> = estimate.labels.iter().enumerate().map(row).collect();
        let mut start = 0;
        for levels in rows.chunk_by_mut(|a, b| a.tau.is_some() && a.term == b.term) {
            if levels[0].tau.is_some() {
                self.add_simultaneous_band(levels, start);
            }
            start += levels.len();
        }
        rows
    }

    /// Widens one term's intervals until they hold the replicates at every level at once.
    fn add_simultaneous_band(&self, levels: &mut [Coefficient], start: usize) {
        let refits = self.refits();
        let known =
            |at: usize| refits.iter().map(|refit| refit[at]).filter(|value| value.is_finite()).collect::<Vec<_>>();
        let scales: Vec<_> =
            (start..).zip(&*levels).filter_map(|(at, level)| Some((at, mean(&known(at)), level.value.se?))).collect();
        let furthest =
            |refit: &&[f64]| largest(scales.iter().filter_map(|(at, centre, se)| finite((refit[*at] - centre) / se)));
        let mut distances: Vec<_> = refits.iter().map(furthest).collect();
        if distances.len() >= FEWEST_FOR_BAND {
            distances.sort_unstable_by(f64::total_cmp);
            let reach =
                quantile_of_sorted(&distances, self.analysis.inference.level()).max(self.analysis.inference.z());
            for Coefficient { value, simultaneous, .. } in levels {
                *simultaneous =
                    value.estimate.zip(value.se).map(|(estimate, se)| [estimate - reach * se, estimate + reach * se]);
            }
        }
    }

    /// The coefficients that can be tested, with their places. A quantile model's latency has its bands instead.
    fn tested(&self) -> Vec<(usize, &Label)> {
        let labels = self.estimate().into_iter().flat_map(|estimate| estimate.labels.iter().enumerate());
        labels.filter(|(_, it)| it.source.is_some() && it.tau.is_none() && !it.fixed).collect()
    }

    /// The test of the coefficients of a part, a term, or both. None stands for all.
    fn wald_test(&self, covariance: &DMatrix<f64>, part: Option<Part>, term: Option<&String>) -> Option<WaldTest> {
        let is_in =
            |it: &Label| part.is_none_or(|part| part == it.part) && (term.is_none() || term == it.source.as_ref());
        self.test_among(covariance, part, term, &is_in)
    }

    /// The test, under a part and a term, of the coefficients that `is_in` chooses.
    fn test_among(
        &self,
        covariance: &DMatrix<f64>,
        part: Option<Part>,
        term: Option<&String>,
        is_in: &dyn Fn(&Label) -> bool,
    ) -> Option<WaldTest> {
        let places: Vec<_> = self.tested().into_iter().filter(|(_, it)| is_in(it)).map(|(at, _)| at).collect();
        let chi_squared = wald_statistic(&self.estimate()?.parameters, covariance, &places)?;
        let df = places.len();
        Some(WaldTest { part, term: term.cloned(), chi_squared, df, p: chi_squared_tail(chi_squared, df as f64) })
    }

    /// Each term of each part.
    fn tested_terms(&self) -> Vec<(Part, &String)> {
        let mut terms = Vec::new();
        for (_, label) in self.tested() {
            terms.extend(label.source.as_ref().map(|term| (label.part, term)).filter(|it| !terms.contains(it)));
        }
        terms
    }

    /// Tests of every covariate at once, and of each term in each part.
    pub(crate) fn wald_tests(&self, covariance: &DMatrix<f64>) -> Vec<WaldTest> {
        let whole = (self.analysis.model.kind() != Kind::Quantile).then_some((None, None));
        let each = self.tested_terms().into_iter().map(|(part, term)| (Some(part), Some(term)));
        whole.into_iter().chain(each).filter_map(|(part, term)| self.wald_test(covariance, part, term)).collect()
    }

    /// Tests of each term that is in several parts, in all of them at once, and of each part that has several terms.
    /// With clusters they are referred to the F distribution.
    pub(crate) fn joint_tests(&self, covariance: &DMatrix<f64>) -> Vec<WaldTest> {
        let (terms, mut tests) = (self.tested_terms(), Vec::new());
        let mut add = |part: Option<Part>, term: Option<&String>| {
            if !tests.iter().any(|test: &WaldTest| (test.part, test.term.as_ref()) == (part, term)) {
                tests.extend(self.wald_test(covariance, part, term).and_then(|test| self.among_clusters(test)));
            }
        };
        for &(part, term) in &terms {
            if terms.iter().any(|&(other_part, other)| other == term && other_part != part) {
                add(None, Some(term));
            }
        }
        for &(part, _) in &terms {
            let own = terms.iter().filter(|(other, _)| *other == part).count();
            if own > 1 && own < terms.len() {
                add(Some(part), None);
            }
        }
        tests
    }

    fn among_clusters(&self, test: WaldTest) -> Option<WaldTest> {
        match self.cohort.clusters() {
            Some(count) => Some(WaldTest { p: Test::new(test.chi_squared, test.df as f64)?.among(count)?.p, ..test }),
            None => Some(test),
        }
    }

    /// Tests of each covariate's spline beyond its first column, which is the covariate itself. They take in the spline's
    /// interactions.
    pub(crate) fn nonlinearity_tests(&self, covariance: &DMatrix<f64>) -> Vec<WaldTest> {
        let mut tests = Vec::new();
        for column in self.analysis.splines.keys() {
            let bends = |label: &Label| {
                let index = |piece: &str| {
                    piece.strip_prefix(column)?.strip_prefix('[')?.strip_suffix(']')?.parse::<usize>().ok()
                };
                label.term.split(':').any(|piece| index(piece) > Some(1))
            };
            let mut parts: Vec<_> =
                self.tested().into_iter().filter(|(_, it)| bends(it)).map(|(_, it)| Some(it.part)).collect();
            parts.dedup();
            parts.extend((parts.len() > 1).then_some(None));
            for part in parts {
                let is_in = |label: &Label| bends(label) && part.is_none_or(|part| part == label.part);
                tests.extend(
                    self.test_among(covariance, part, Some(column), &is_in).and_then(|it| self.among_clusters(it)),
                );
            }
        }
        tests
    }

    /// Seeded draws of the coefficients from their normal approximation. None without a covariance, or at a boundary.
    pub fn parameter_draws(&self, count: usize) -> Option<Vec<Vec<f64>>> {
        let covariance = self.covariance()?;
        let estimate = self.estimate().filter(|it| !it.boundary)?;
        // A root of the correlations by eigenvalues, since fixed coefficients and few replicates make them singular.
        let scales: Vec<_> = covariance.diagonal().iter().map(|variance| variance.sqrt()).collect();
        let correlation = DMatrix::from_fn(scales.len(), scales.len(), |i, j| {
            finite(covariance[(i, j)] / (scales[i] * scales[j])).unwrap_or(0.0)
        });
        let eigen = (!scales.is_empty()).then(|| correlation.try_symmetric_eigen(f64::EPSILON, 100_000))??;
        let mut rng = stream(self.analysis.seed(), u64::MAX);
        let draw = |_| {
            let normals = eigen.eigenvalues.map(|value| value.max(0.0).sqrt() * random::draw(StandardNormal, &mut rng));
            (0..scales.len())
                .map(|at| estimate.parameters[at] + scales[at] * eigen.eigenvectors.row(at).tr_dot(&normals))
                .collect()
        };
        Some((0..count).map(draw).collect())
    }
}
