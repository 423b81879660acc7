//! A block of rows whose covariates differ, as with exact ages: their linear predictors, and the
//! [chain rule](super::sums) from those to the coordinates.

use super::{
    columns::{BLOCK, Column, RowDerivatives, ZEROS, fill},
    layout::Layout,
};
use crate::numeric::{
    lanes::{lane_dot, lane_sum},
    newton::Derivatives,
    summary::add_scaled,
};

pub struct Covariates<'a> {
    layout: &'a Layout,
    count: usize,
    /// x, for each coordinate.
    columns: Vec<Column>,
}

impl<'a> Covariates<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self { layout, count: 0, columns: vec![ZEROS; layout.size()] }
    }

    /// Takes the rows' patterns, and writes their predictors at some places.
    pub fn load(
        &mut self,
        patterns: &[u32],
        point: &[f64],
        places: impl Iterator<Item = usize> + Clone,
        predictors: &mut [Column],
    ) {
        self.count = patterns.len().min(BLOCK);
        for (place, predictor) in places.zip(predictors) {
            let slot = &self.layout.slots[place];
            fill(predictor, self.count, |row| slot.offset[patterns[row] as usize]);
            for (column, at) in slot.coordinates.clone().enumerate() {
                let (design, width) = (&slot.basis.rows[column..], slot.basis.width);
                fill(&mut self.columns[at], self.count, |row| design[patterns[row] as usize * width]);
                add_scaled(&mut predictor[..self.count], point[at], &self.columns[at]);
            }
        }
    }

    /// Adds the rows' function of the predictors at those increasing places, filling the information's upper triangle.
    pub fn add(&self, rows: &RowDerivatives, places: impl Iterator<Item = usize> + Clone, local: &mut Derivatives) {
        let (count, size, mut scaled) = (self.count, local.gradient.len(), ZEROS);
        let coordinates = |place: usize| self.layout.slots[place].coordinates.clone();
        local.value += lane_sum(&rows.value[..count]);
        for ((place, first), seconds) in places.clone().zip(&rows.first).zip(&rows.second) {
            for at in coordinates(place) {
                let (x, information) = (&self.columns[at], &mut local.information.as_mut_slice()[at * size..]);
                local.gradient[at] += lane_dot(&first[..count], &x[..count]);
                for (other, second) in places.clone().zip(seconds) {
                    fill(&mut scaled, count, |row| second[row] * x[row]);
                    for other in coordinates(other).take_while(|other| *other <= at) {
                        information[other] -= lane_dot(&scaled[..count], &self.columns[other][..count]);
                    }
                }
            }
        }
    }
}
