//! Derivatives in one pattern's linear predictors η, and the chain rule that takes them to the coefficients b:
//!
//! ∂ℓ/∂bⱼ = ∂ℓ/∂ηⱼ·xⱼ, and ∂²ℓ/∂bⱼ∂bₖ = ∂²ℓ/∂ηⱼ∂ηₖ·xⱼxₖ', where xⱼ is the pattern's row in part j.

use std::ops::Range;

use super::{
    columns::{Column, RowDerivatives},
    form::CURE,
    layout::Layout,
};
use crate::numeric::{jet::Jet, lanes::lane_sum, newton::Derivatives, summary::add_scaled};

/// The variables of a spline's jet after the cure predictor: the spline's value, and its slope in log time.
pub const VALUE: usize = 1;
pub const SLOPE: usize = 2;

/// A function of one pattern's predictors, with its gradient and the lower triangle of its Hessian.
pub struct Sums {
    pub value: f64,
    pub first: Vec<f64>,
    second: Vec<f64>,
    /// Room for −∂²ℓ/∂ηⱼ∂ηₖ·xₖ, for one j and each k in turn.
    scaled: Vec<f64>,
}

impl Sums {
    pub fn new(predictors: usize) -> Self {
        Self {
            value: 0.0,
            first: vec![0.0; predictors],
            second: vec![0.0; predictors * predictors],
            scaled: Vec::new(),
        }
    }

    /// Adds a jet whose variables are the predictors at these increasing places.
    pub fn add<const N: usize>(&mut self, jet: Jet<N>, places: impl Iterator<Item = usize> + Clone) {
        self.value += jet.value;
        for (i, row) in places.clone().enumerate() {
            self.first[row] += jet.first[i];
            for (j, column) in places.clone().take(i + 1).enumerate() {
                self.second[row * self.first.len() + column] += jet.second[i][j];
            }
        }
    }

    /// Becomes the sum of a block's first rows, whose variables are the predictors from `start` on. Tells whether it is finite.
    pub fn take_block(&mut self, rows: &RowDerivatives, count: usize, start: usize) -> bool {
        let (size, sum) = (self.first.len(), |column: &Column| lane_sum(&column[..count]));
        self.clear();
        self.value = sum(&rows.value);
        for (at, (first, seconds)) in (start..).zip(rows.first.iter().zip(&rows.second)) {
            self.first[at] = sum(first);
            for (total, second) in self.second[at * size + start..].iter_mut().zip(seconds) {
                *total = sum(second);
            }
        }
        self.second.iter().all(|value| value.is_finite())
    }

    pub fn add_sums(&mut self, other: &Self) {
        self.value += other.value;
        add_scaled(&mut self.first, 1.0, &other.first);
        add_scaled(&mut self.second, 1.0, &other.second);
    }

    pub fn clear(&mut self) {
        self.value = 0.0;
        self.first.fill(0.0);
        self.second.fill(0.0);
    }

    /// Adds a function of `inner`, from its value and two derivatives there.
    pub fn add_function(&mut self, inner: &Self, value: f64, slope: f64, curvature: f64) {
        self.value += value;
        add_scaled(&mut self.first, slope, &inner.first);
        add_scaled(&mut self.second, slope, &inner.second);
        for (row, first) in inner.first.iter().enumerate() {
            add_scaled(&mut self.second[row * inner.first.len()..], curvature * first, &inner.first[..=row]);
        }
    }

    /// Adds a jet in the cure predictor and a spline's value and slope, which are linear in the predictors after it.
    pub fn add_spline(&mut self, Jet { value, first, second }: Jet<3>, values: &[f64], slopes: &[f64]) {
        self.value += value;
        self.first[CURE] += first[CURE];
        self.second[CURE] += second[CURE][CURE];
        for (at, (a, b)) in values.iter().zip(slopes).enumerate() {
            self.first[at + 1] += first[VALUE] * a + first[SLOPE] * b;
            let (with_cure, with_spline) = self.second[(at + 1) * self.first.len()..].split_at_mut(1);
            with_cure[CURE] += second[VALUE][CURE] * a + second[SLOPE][CURE] * b;
            add_scaled(with_spline, second[VALUE][VALUE] * a + second[SLOPE][VALUE] * b, &values[..=at]);
            add_scaled(with_spline, second[SLOPE][VALUE] * a + second[SLOPE][SLOPE] * b, &slopes[..=at]);
        }
    }

    /// Adds a jet whose variables are each a row times the predictors at some places.
    pub fn add_linear<const N: usize>(&mut self, jet: Jet<N>, rows: &[impl AsRef<[f64]>; N], places: Range<usize>) {
        self.value += jet.value;
        let size = self.first.len();
        for (i, row) in rows.iter().map(AsRef::as_ref).enumerate() {
            add_scaled(&mut self.first[places.clone()], jet.first[i], row);
            for (j, other) in rows.iter().map(AsRef::as_ref).enumerate() {
                for (own, at) in places.clone().enumerate() {
                    let curvature = jet.second[i.max(j)][i.min(j)] * row[own];
                    add_scaled(&mut self.second[at * size + places.start..], curvature, &other[..=own]);
                }
            }
        }
    }

    /// Moves the sums into the coordinates' derivatives, filling the information's upper triangle.
    pub fn drain_into(&mut self, local: &mut Derivatives, layout: &Layout, pattern: usize) {
        let size = local.gradient.len();
        self.scaled.resize(size, 0.0);
        local.value += std::mem::take(&mut self.value);
        for (i, slot) in layout.slots.iter().enumerate() {
            // A piece of a model has no derivatives in the other piece's predictors.
            if self.first[i] == 0.0 && self.second[i * self.first.len()..][..=i].iter().all(|it| *it == 0.0) {
                continue;
            }
            for (j, other) in layout.slots[..=i].iter().enumerate() {
                let curvature = std::mem::take(&mut self.second[i * self.first.len() + j]);
                for (scaled, x) in self.scaled[other.coordinates.start..].iter_mut().zip(other.basis.row(pattern)) {
                    *scaled = -curvature * x;
                }
            }
            let (slope, scaled) = (std::mem::take(&mut self.first[i]), &self.scaled[..slot.coordinates.end]);
            for (at, x) in slot.coordinates.clone().zip(slot.basis.row(pattern)) {
                local.gradient[at] += slope * x;
                add_scaled(&mut local.information.as_mut_slice()[at * size..], *x, scaled);
            }
        }
    }
}
