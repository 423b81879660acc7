//! A plane through as many points as it has coefficients.

use nalgebra::DMatrix;

use crate::numeric::summary::{add_scaled, dot};

/// Rounding builds up in the edges, so they are worked out afresh after this many exchanges.
const MOST_EXCHANGES: usize = 40;

/// An exchange that magnifies rounding by more than this has them worked out at once.
const MOST_MAGNIFICATION: f64 = 1e3;

/// The settled rows near a plane, and the pull of the others. It serves for as long as the solution stays that near.
#[derive(Clone, Debug, Default)]
pub struct Neighbourhood {
    tau: f64,
    pub centre: Vec<f64>,
    pub radius: f64,
    pub rows: Vec<usize>,
    pub pull: Vec<f64>,
}

impl Neighbourhood {
    /// Whether it is for this level, and a plane lies within a share of its radius.
    pub fn holds(&self, tau: f64, plane: &[f64], share: f64) -> bool {
        let square: f64 = plane.iter().zip(&self.centre).map(|(own, centre)| (own - centre) * (own - centre)).sum();
        self.tau == tau && square < (share * self.radius) * (share * self.radius)
    }

    pub fn centre_on(&mut self, tau: f64, plane: &[f64], radius: f64) {
        (self.tau, self.radius) = (tau, radius);
        plane.clone_into(&mut self.centre);
    }

    pub fn keep(&mut self, rows: &[usize], pull: &[f64]) {
        rows.clone_into(&mut self.rows);
        pull.clone_into(&mut self.pull);
    }
}

/// A solution, and the start of the next. A point that is no row of the regression holds the plane at no cost,
/// so any plane can be a start, and rows can be taken away.
#[derive(Clone, Debug)]
pub struct Vertex {
    /// The row that each point is, if any.
    pub(super) rows: Vec<Option<usize>>,
    /// For each point, the change of β that lifts the plane there by 1 and keeps it on the others.
    pub(super) edges: Vec<f64>,
    /// How near a row must be to join the working set, in spreads of y. It adapts to the density of the rows.
    pub(super) radius: f64,
    pub(super) neighbourhood: Neighbourhood,
    x: Vec<f64>,
    y: Vec<f64>,
    nudged: Vec<f64>,
    plane: Vec<f64>,
    exchanges: usize,
}

impl Vertex {
    /// A start at any coefficients.
    pub fn new(coefficients: Vec<f64>) -> Self {
        let width = coefficients.len();
        let x: Vec<_> = (0..width * width).map(|at| f64::from(at % (width + 1) == 0)).collect();
        let (y, nudged) = (coefficients.clone(), coefficients.clone());
        Self {
            rows: vec![None; width],
            edges: x.clone(),
            radius: 0.1,
            neighbourhood: Neighbourhood::default(),
            x,
            y,
            nudged,
            plane: coefficients,
            exchanges: 0,
        }
    }

    /// The coefficients of the last solution.
    pub fn coefficients(&self) -> &[f64] {
        &self.plane
    }

    /// Lets go of the rows from `first` on, and keeps the plane where it is.
    pub fn forget(&mut self, first: usize) {
        for row in &mut self.rows {
            *row = row.filter(|row| *row < first);
        }
    }

    fn through(&mut self, nudged: bool) {
        self.plane.fill(0.0);
        let heights = if nudged { &self.nudged } else { &self.y };
        for (edge, height) in self.edges.chunks(heights.len()).zip(heights) {
            add_scaled(&mut self.plane, *height, edge);
        }
    }

    pub(super) fn put_through_nudged(&mut self) {
        self.through(true);
    }

    /// Puts the plane through the true values. Tells whether it is finite.
    pub(super) fn settle(&mut self) -> bool {
        self.through(false);
        self.plane.iter().all(|value| value.is_finite())
    }

    /// Replaces one point by a row with these covariates, true y and nudged y.
    #[inline(always)]
    pub(super) fn exchange(&mut self, point: usize, row: usize, x: &[f64], [y, nudged]: [f64; 2]) {
        let width = x.len();
        (self.rows[point], self.y[point], self.nudged[point]) = (Some(row), y, nudged);
        self.x[point * width..][..width].copy_from_slice(x);
        let (before, rest) = self.edges[..width * width].split_at_mut(point * width);
        let (own, after) = rest.split_at_mut(width);
        let pivot = dot(x, own).recip();
        for value in &mut *own {
            *value *= pivot;
        }
        for others in [before, after] {
            for edge in others.chunks_exact_mut(width) {
                add_scaled(edge, -dot(x, edge), own);
            }
        }
        self.exchanges += if pivot.abs() > MOST_MAGNIFICATION { MOST_EXCHANGES } else { 1 };
        if self.exchanges >= MOST_EXCHANGES {
            self.work_out_edges();
        }
    }

    #[inline(never)]
    fn work_out_edges(&mut self) {
        let width = self.rows.len();
        if let Some(inverse) = DMatrix::from_row_slice(width, width, &self.x).lu().try_inverse() {
            self.edges.copy_from_slice(inverse.as_slice());
            self.exchanges = 0;
        }
    }
}
