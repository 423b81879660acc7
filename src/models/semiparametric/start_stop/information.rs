//! The score and the observed information: that of the complete data, less the variance of its score (Louis 1982).
//!
//! For one person, let m = w·v·(1 − v), let u be the derivative of H in Λ, and let g be that of logit(v) in the
//! coefficients: g = ((p'/p + p'/(1 − p))·z, −∂H/∂β). The blocks of the information are
//!
//! - for the coefficients, the complete data's less Σ m·gg';
//! - between them and Λ, B = Σ w·v·∂u/∂β + Σ m·ug';
//! - for Λ, A = T − Σ m·uu', where T is tridiagonal and comes from the term d·ln ΔΛ.
//!
//! The profile likelihood has the information S, which is the first of these less B'A⁻¹B. A is large and has no band, so
//! it is never formed, and its equations are solved by conjugate gradients.

use nalgebra::{DMatrix, DVector};

use super::{Histories, Profile};
use crate::{
    models::{
        Gradient, boundary,
        semiparametric::{Setup, system::DAMPING},
    },
    numeric::{
        matrix,
        newton::Derivatives,
        summary::{add_scaled, dot},
    },
};

/// Conjugate gradients stop once the squared residual has fallen to this share.
const SOLVED: f64 = 1e-20;
const MOST_ITERATIONS: usize = 1000;

pub struct Information {
    histories: Histories,
    profile: Profile,
    /// The columns of A⁻¹B.
    cross: Vec<Vec<f64>>,
    /// A root of S⁻¹, without the directions in which the likelihood is flat.
    root: Vec<Vec<f64>>,
    /// Those directions.
    pub flat: Vec<Vec<f64>>,
}

/// The profile likelihood's value, score and information, and the columns of A⁻¹B.
pub(super) fn derivatives(
    setup: &Setup,
    histories: &Histories,
    profile: &Profile,
) -> Option<(Derivatives, Vec<Vec<f64>>)> {
    let (first_latency, width) = (setup.incidence.width, setup.incidence.width + setup.latency.width);
    let mut derivatives = Derivatives { value: profile.log_likelihood(histories), ..Derivatives::zero(width) };
    let mut cross = vec![vec![0.0; histories.times.len()]; width];
    // For each pattern, the complete data's information in its two linear predictors.
    let mut complete = vec![[0.0; 2]; profile.patterns.len()];
    for (index, person) in histories.people.iter().enumerate() {
        let (first, uncured) = (&profile.patterns[person.first_pattern], profile.uncured[index]);
        let missing = profile.missing(histories, index);
        add_scaled(derivatives.gradient.as_mut_slice(), 1.0, &profile.score(setup, histories, index));
        complete[person.first_pattern][0] +=
            person.weight * (uncured * first.bend_if_uncured + (1.0 - uncured) * first.bend_if_cured);
        let mut g = vec![0.0; width];
        add_scaled(&mut g, first.up + first.down, setup.incidence.row(person.first_pattern));
        for (end, &(step, slope)) in person.ends.iter().zip(&profile.exposures[index]) {
            let x = setup.latency.row(end.pattern);
            add_scaled(&mut g[first_latency..], -slope * profile.cumulative[step], x);
            complete[end.pattern][1] += person.weight * uncured * slope * profile.cumulative[step];
            for (column, x) in cross[first_latency..].iter_mut().zip(x) {
                column[step] += person.weight * uncured * slope * x;
            }
        }
        matrix::add_square(&mut derivatives.information, -missing, &g);
        for (column, g) in cross.iter_mut().zip(&g) {
            for &(step, slope) in &profile.exposures[index] {
                column[step] += missing * slope * g;
            }
        }
    }
    for (pattern, [in_incidence, in_latency]) in complete.into_iter().enumerate() {
        for (start, row, weight) in
            [(0, setup.incidence.row(pattern), in_incidence), (first_latency, setup.latency.row(pattern), in_latency)]
        {
            let row = DVector::from_column_slice(row);
            derivatives.information.view_mut((start, start), (row.len(), row.len())).ger(weight, &row, &row, 1.0);
        }
    }
    let solved: Vec<_> = cross.iter().map(|column| profile.solve_baseline(histories, column)).collect::<Option<_>>()?;
    derivatives.information -= DMatrix::from_fn(width, width, |i, j| dot(&cross[i.min(j)], &solved[i.max(j)]));
    Some((derivatives, solved))
}

impl Profile {
    /// A person's m.
    fn missing(&self, histories: &Histories, index: usize) -> f64 {
        histories.people[index].weight * self.uncured[index] * (1.0 - self.uncured[index])
    }

    /// A person's score in the coefficients: w·(v·p'/p − (1 − v)·p'/(1 − p))·z, and w·(δ·x − v·∂H/∂β).
    fn score(&self, setup: &Setup, histories: &Histories, index: usize) -> Vec<f64> {
        let (person, uncured) = (&histories.people[index], self.uncured[index]);
        let first = &self.patterns[person.first_pattern];
        let mut score = vec![0.0; setup.incidence.width + setup.latency.width];
        let (incidence, latency) = score.split_at_mut(setup.incidence.width);
        let by_incidence = person.weight * (uncured * first.up - (1.0 - uncured) * first.down);
        add_scaled(incidence, by_incidence, setup.incidence.row(person.first_pattern));
        add_scaled(latency, person.weight * f64::from(person.event), setup.latency.row(person.last_pattern));
        for (end, &(step, slope)) in person.ends.iter().zip(&self.exposures[index]) {
            add_scaled(
                latency,
                -person.weight * uncured * slope * self.cumulative[step],
                setup.latency.row(end.pattern),
            );
        }
        score
    }

    /// A person's score along a change y of Λ: w·(δ·Δy/ΔΛ − v·u'y).
    fn score_along(&self, histories: &Histories, index: usize, change: &[f64]) -> f64 {
        let person = &histories.people[index];
        let step = person.last_step;
        let of_jump = (change[step] - step.checked_sub(1).map_or(0.0, |before| change[before])) / self.jumps[step];
        let of_hazard: f64 = self.exposures[index].iter().map(|&(step, slope)| slope * change[step]).sum();
        person.weight * (f64::from(person.event) * of_jump - self.uncured[index] * of_hazard)
    }

    /// A·y.
    fn times_baseline(&self, histories: &Histories, y: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; y.len()];
        for step in 0..y.len() {
            let before = step.checked_sub(1);
            let pull = histories.deaths[step] / self.jumps[step].powi(2) * (y[step] - before.map_or(0.0, |it| y[it]));
            product[step] += pull;
            before.inspect(|&before| product[before] -= pull);
        }
        for (index, exposure) in self.exposures.iter().enumerate().filter(|(index, _)| self.uncured[*index] < 1.0) {
            let along: f64 = exposure.iter().map(|&(step, slope)| slope * y[step]).sum();
            for &(step, slope) in exposure {
                product[step] -= self.missing(histories, index) * along * slope;
            }
        }
        product
    }

    /// T⁻¹·h: sums from the last step back, scaled by ΔΛ²/d, and summed from the first step on.
    fn solve_complete(&self, histories: &Histories, h: &[f64]) -> Vec<f64> {
        let (mut y, mut later, mut earlier) = (vec![0.0; h.len()], 0.0, 0.0);
        for step in (0..h.len()).rev() {
            later += h[step];
            y[step] = later * self.jumps[step].powi(2) / histories.deaths[step];
        }
        for value in &mut y {
            earlier += *value;
            *value = earlier;
        }
        y
    }

    /// A⁻¹·h, by conjugate gradients with T as the preconditioner. None if A is not positive definite.
    fn solve_baseline(&self, histories: &Histories, h: &[f64]) -> Option<Vec<f64>> {
        let (mut solution, mut residual) = (vec![0.0; h.len()], h.to_vec());
        let mut direction = self.solve_complete(histories, &residual);
        let mut size = dot(&residual, &direction);
        let small = SOLVED * size;
        for _ in 0..MOST_ITERATIONS {
            if size <= small {
                return Some(solution);
            }
            let product = self.times_baseline(histories, &direction);
            let length = size / Some(dot(&direction, &product)).filter(|curvature| *curvature > 0.0)?;
            add_scaled(&mut solution, length, &direction);
            add_scaled(&mut residual, -length, &product);
            let mut next = self.solve_complete(histories, &residual);
            let before = std::mem::replace(&mut size, dot(&residual, &next));
            add_scaled(&mut next, size / before, &direction);
            direction = next;
        }
        None
    }
}

impl Information {
    pub(super) fn new(setup: &Setup, histories: Histories, profile: Profile) -> Option<Self> {
        let (derivatives, cross) = derivatives(setup, &histories, &profile)?;
        let [flat, root] = boundary::axes(derivatives.information, DAMPING)?;
        Some(Self { histories, profile, cross, root, flat })
    }

    /// S⁻¹·g.
    fn solve_profile(&self, g: &[f64]) -> Vec<f64> {
        let mut solution = vec![0.0; g.len()];
        for axis in &self.root {
            add_scaled(&mut solution, dot(axis, g), axis);
        }
        solution
    }

    /// The coefficients' covariance: S⁻¹ or, if `robust`, the spread of the influences S⁻¹(score − B'A⁻¹·score in Λ).
    pub fn covariance(&self, setup: &Setup, robust: bool) -> DMatrix<f64> {
        let width = self.cross.len();
        if !robust {
            return matrix::from_root(
                &self.root.iter().map(|axis| setup.coefficients(axis)).collect::<Vec<_>>(),
                width,
            );
        }
        let mut influences = vec![0.0; width * setup.cohort.time.len()];
        for (index, person) in self.histories.people.iter().enumerate() {
            let mut efficient = self.profile.score(setup, &self.histories, index);
            for (score, column) in efficient.iter_mut().zip(&self.cross) {
                *score -= self.profile.score_along(&self.histories, index, column);
            }
            influences[person.last_member * width..][..width]
                .copy_from_slice(&setup.coefficients(&self.solve_profile(&efficient)));
        }
        setup.cohort.covariance_of_totals(&influences)
    }

    /// The variance of a prediction with the gradient (g, h). The inverse of the information takes that to
    /// a = S⁻¹(g − B'A⁻¹h) and y = A⁻¹h − A⁻¹B·a.
    pub fn variance(&self, setup: &Setup, gradient: &Gradient, robust: bool) -> Option<f64> {
        let (mut g, mut h) = (gradient.coefficients.clone(), vec![0.0; self.histories.times.len()]);
        g.resize(self.cross.len(), 0.0);
        for &(step, value) in &gradient.baseline {
            h[step] = value;
        }
        let a =
            self.solve_profile(&g.iter().zip(&self.cross).map(|(g, column)| g - dot(column, &h)).collect::<Vec<_>>());
        let mut y = self.profile.solve_baseline(&self.histories, &h)?;
        for (a, column) in a.iter().zip(&self.cross) {
            add_scaled(&mut y, -a, column);
        }
        if !robust {
            return Some(dot(&a, &g) + dot(&y, &h));
        }
        let mut influence = vec![0.0; setup.cohort.time.len()];
        for (index, person) in self.histories.people.iter().enumerate() {
            influence[person.last_member] = dot(&a, &self.profile.score(setup, &self.histories, index))
                + self.profile.score_along(&self.histories, index, &y);
        }
        Some(setup.cohort.variance_of_total(&influence))
    }
}
