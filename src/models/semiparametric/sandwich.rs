//! Robust variances in the proportional-hazards mixture, the baseline's uncertainty included.
//!
//! A, B and S are as in [`Information`]. A unit with scores u in the coefficients and v in the baseline moves a
//! prediction with the gradient (g, h) by a'e + h'A⁻¹v, where e = u − B'A⁻¹v and a = S⁻¹(g − B'A⁻¹h). The variance is
//! the sum of the squares of that:
//!
//! a'(Σ ee')a + 2·h'(A⁻¹·Σ ve')a + Σ (h'A⁻¹v)².

use std::sync::OnceLock;

use nalgebra::DMatrix;

use super::{
    Information, Setup, Solution,
    scores::{self, Member},
};
use crate::{
    cohort::Units,
    models::Gradient,
    numeric::{
        matrix,
        summary::{add_scaled, dot},
    },
};

/// The last term takes a pass over the rows. For a single step it is worked out at no more than this many, each of which
/// lends its neighbours its ratio to the usual variance.
const MOST_STEPS: usize = 2000;

pub struct Sandwich {
    members: Vec<Member>,
    /// The members, unit by unit.
    order: Vec<u32>,
    steps: usize,
    /// A root of Σ ee', the variance of the efficient scores.
    root: Vec<Vec<f64>>,
    /// The columns of A⁻¹·Σ ve', how the baseline varies with those scores.
    mixed: Vec<Vec<f64>>,
    ratios: Vec<OnceLock<f64>>,
}

impl Sandwich {
    /// None if the fit has no information.
    pub fn new(setup: &Setup, solution: &Solution) -> Option<Self> {
        let cohort = &setup.cohort;
        let information = solution.information.as_ref()?;
        let width = solution.state.point.len();
        let steps = solution.times.len();
        let members = scores::members(setup, solution);
        let order = Units::order(cohort, &cohort.everyone());
        let mut meat = DMatrix::zeros(width, width);
        let mut mixed = vec![vec![0.0; steps]; width];
        for (unit, copies) in Units::ordered(cohort, &order).iter() {
            let mut efficient = vec![0.0; width];
            for member in unit.iter().map(|&member| member as usize) {
                members[member].add_score(setup, cohort.pattern[member] as usize, &mut efficient);
                for (step, score) in members[member].in_baseline() {
                    add_scaled(&mut efficient, -score, information.cross(step));
                }
            }
            matrix::add_square(&mut meat, copies.recip(), &efficient);
            for (step, score) in unit.iter().flat_map(|&member| members[member as usize].in_baseline()) {
                for (column, value) in mixed.iter_mut().zip(&efficient) {
                    column[step] += score * value / copies;
                }
            }
        }
        let mixed = mixed.iter().map(|column| information.solve_baseline(column)).collect();
        let ratios = vec![OnceLock::new(); steps.min(MOST_STEPS)];
        Some(Self { members, order, steps, root: matrix::root(meat)?, mixed, ratios })
    }

    /// The coefficients' covariance, from S⁻¹(Σ ee')S⁻¹.
    pub fn covariance(&self, setup: &Setup, information: &Information) -> DMatrix<f64> {
        let mut root = self.root.clone();
        for column in &mut root {
            information.solve_profile(column);
            *column = setup.coefficients(column);
        }
        matrix::from_root(&root, root.len())
    }

    pub fn variance(&self, setup: &Setup, information: &Information, gradient: &Gradient) -> f64 {
        let mut adjusted = gradient.coefficients.clone();
        adjusted.resize(self.mixed.len(), 0.0);
        for &(step, value) in &gradient.baseline {
            add_scaled(&mut adjusted, -value, information.cross(step));
        }
        information.solve_profile(&mut adjusted);
        let mut variance: f64 = self.root.iter().map(|column| dot(column, &adjusted).powi(2)).sum();
        let baseline = &gradient.baseline;
        for &(step, value) in baseline {
            variance += 2.0 * value * self.mixed.iter().zip(&adjusted).map(|(column, a)| column[step] * a).sum::<f64>();
        }
        match baseline[..] {
            [] => variance,
            [(step, value)] => {
                let stride = self.steps.div_ceil(MOST_STEPS);
                let near = (step / stride * stride + stride / 2).min(self.steps - 1);
                let ratio = || self.of_baseline(setup, information, &[(near, 1.0)]) / information.of_step(near);
                variance + value * value * information.of_step(step) * self.ratios[step / stride].get_or_init(ratio)
            }
            _ => variance + self.of_baseline(setup, information, baseline),
        }
    }

    /// Σ (h'A⁻¹v)², for the h that has these values at these steps.
    fn of_baseline(&self, setup: &Setup, information: &Information, values: &[(usize, f64)]) -> f64 {
        let mut h = vec![0.0; self.steps];
        for &(step, value) in values {
            h[step] = value;
        }
        let change = information.solve_baseline(&h);
        let units = Units::ordered(&setup.cohort, &self.order);
        units.variances(1, &mut |member, sum| sum[0] += self.members[member].along(&change))[0]
    }
}
