//! Where a vertex's last few solutions were, which tells where the next is likely to be. It bears only on speed.

use super::neighbourhood::{Neighbourhood, distance};

/// The solutions over which their mean and their scatter are taken.
const MEMORY: usize = 12;

/// The next solution is looked for within this many times their scatter. That is about their mean, unless the plane is
/// further from it than the next share of the radius.
const SCATTERS: f64 = 2.0;
const MOST_OFF_CENTRE: f64 = 0.9;

/// Among n rows, a plane that moves by a few standard errors goes about this many times 1/√n spreads of y.
const REACH: f64 = 4.0;

/// The most rows that a neighbourhood aims at: twice as many as such a plane passes or lies on.
pub fn most_rows(width: usize, rows: usize) -> f64 {
    2.0 * (width as f64 + REACH * (rows as f64).sqrt())
}

#[derive(Clone, Debug)]
pub struct Wandering {
    mean: Vec<f64>,
    /// Their mean distance from the mean of those before them.
    scatter: f64,
    solutions: usize,
    /// The radius of the last neighbourhood, for each row in it.
    spacing: f64,
}

impl Wandering {
    pub const NEW: Self = Self { mean: Vec::new(), scatter: 0.0, solutions: 0, spacing: f64::INFINITY };

    /// Takes the next solution to be near this plane, with the same scatter as before.
    pub fn restart(&mut self, plane: &[f64]) {
        plane.clone_into(&mut self.mean);
    }

    /// The radius to look within, among this many rows.
    pub fn radius(&self, rows: usize, spread: f64) -> f64 {
        let (width, rows) = (self.mean.len(), rows.max(1));
        let likely = if self.solutions < 2 { REACH * spread / (rows as f64).sqrt() } else { SCATTERS * self.scatter };
        // A few rows lie even within the least radius, from which it soon recovers.
        spread * width as f64 / rows as f64 + likely.min(most_rows(width, rows) * self.spacing)
    }

    /// The centre for a neighbourhood that must hold this plane.
    pub fn centre(&mut self, plane: &[f64], radius: f64) -> &[f64] {
        if distance(plane, &self.mean) > MOST_OFF_CENTRE * radius {
            self.restart(plane);
        }
        &self.mean
    }

    /// Takes in a solution, with the neighbourhood in which it was found.
    pub fn record(&mut self, plane: &[f64], near: &Neighbourhood) {
        self.spacing = near.radius / near.rows.len() as f64;
        // The way from a start to the first solution says nothing about the later ones.
        if self.solutions > 0 {
            self.scatter += (distance(plane, &self.mean) - self.scatter) / self.solutions as f64;
        }
        self.solutions = MEMORY.min(self.solutions + 1);
        let share = (self.solutions as f64).recip();
        for (mean, value) in self.mean.iter_mut().zip(plane) {
            *mean += share * (value - *mean);
        }
    }
}
