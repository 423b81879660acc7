//! Exact quantile regression (Koenker and Bassett 1978). With the check loss ρτ(r) = r·(τ − [r < 0]), it minimises
//!
//! Σ w·ρτ(y − x'β) − c'β
//!
//! by the simplex method, from any earlier solution.
//!
//! Ties would let the method stall, so the search sees each y moved by a different, tiny amount. The answer is the
//! plane through the chosen rows' true values. Rows far from where the solution is expected are summed and set aside,
//! and come back if the plane moves far enough to reach one. The columns should be of similar size, as those of a
//! [`Basis`](super::basis::Basis) are.

mod block;
mod neighbourhood;
mod simplex;
#[cfg(test)]
mod tests;
mod vertex;
mod wandering;

use std::{array::from_fn, ops::Range};

use block::{BLOCK, Block, Column, Matrix, lanes_from};
use neighbourhood::Neighbourhood;
use simplex::Simplex;
pub use vertex::Vertex;

use super::summary::dot;

/// The largest tie-breaking move, as a share of the spread of y.
const NUDGE: f64 = 1e-8;

/// A neighbourhood is gathered anew when its radius is this many times what is wanted. Its memory is given back when it
/// has the next times the rows that it should.
const MOST_SLACK: f64 = 1.5;
const MOST_CROWDING: f64 = 2.0;

/// The radius grows by this factor whenever the plane reaches it. After this many rounds, every row is taken.
const GROWTH: f64 = 1.5;
const MOST_ROUNDS: usize = 40;

/// The rows of a regression, and the solver's workspace.
pub struct Regression {
    design: Matrix,
    y: Vec<f64>,
    nudged: Column,
    /// The length of each row's x: a residual over this is how far β must move to reach the row.
    lengths: Column,
    /// Each row's weight, which may be changed between solutions and may be 0.
    pub weights: Vec<f64>,
    spread: f64,
    /// The number of first rows that never change.
    settled: usize,
    /// It is taken out while it works on the rest.
    simplex: Option<Box<Simplex>>,
}

impl Regression {
    /// A regression without rows, for values of y that vary by about `spread`.
    pub fn new(width: usize, spread: f64) -> Self {
        let (y, nudged, lengths, weights) = Default::default();
        Self { design: Matrix::new(width), y, nudged, lengths, weights, spread, settled: 0, simplex: None }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.y.len()
    }

    /// Adds a row.
    pub fn push(&mut self, x: &[f64], y: f64, weight: f64) {
        let row = self.rows();
        // Scrambled, since nudges in any regular pattern would tie again.
        let mut bits = (row as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ (bits >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let share = ((bits ^ (bits >> 32)) >> 11) as f64 / (1u64 << 53) as f64;
        if row == BLOCK * self.nudged.blocks.len() {
            self.design.resize(row + 1);
            self.nudged.resize(row + 1, 0.0);
            self.lengths.resize(row + 1, 0.0);
        }
        self.nudged[row] = y + NUDGE * self.spread * (share - 0.5);
        self.lengths[row] = dot(x, x).sqrt().max(1e-100);
        self.design.set_row(row, x.iter().copied());
        self.y.push(y);
        self.weights.push(weight);
    }

    /// Promises that the rows so far and their weights will stay as they are. A vertex then keeps those that are near it
    /// from one solution to the next, and must serve no other regression.
    pub(crate) fn settle_rows(&mut self) {
        self.settled = self.rows();
    }

    /// Keeps the first `rows` rows. Every vertex in use must then [`forget`](Vertex::forget) the others.
    pub fn truncate(&mut self, rows: usize) {
        self.y.truncate(rows);
        self.weights.truncate(rows);
    }

    /// The weights in a block, with 0 for any row that is not among `rows`.
    #[inline(always)]
    fn weights_in(&self, block: usize, rows: &Range<usize>) -> Block {
        let first = block * BLOCK;
        let weights = match self.weights[..rows.end][first..].first_chunk() {
            Some(weights) => *weights,
            None => from_fn(|lane| if first + lane < rows.end { self.weights[first + lane] } else { 0.0 }),
        };
        lanes_from(rows.start.saturating_sub(first)) & Block::from_array(weights)
    }

    /// Moves `vertex` to a solution at level `tau`, with `linear` as c if it is not empty.
    /// Tells whether there is one: with c, the loss can fall without end.
    pub fn solve(&mut self, tau: f64, linear: &[f64], vertex: &mut Vertex) -> bool {
        let Vertex { points, plane, near, wandering } = vertex;
        if near.tau != tau {
            wandering.restart(plane);
        }
        let mut radius = wandering.radius(self.rows(), self.spread);
        let mut is_kept = self.settled > 0 && near.tau == tau && near.radius < MOST_SLACK * radius;
        let mut simplex = self.simplex.take().unwrap_or_default();
        let mut rounds = 0;
        let has_arrived = loop {
            if is_kept {
                near.keep_only(self.settled);
            } else {
                near.gather(self, points, tau, wandering.centre(plane, radius), radius);
            }
            near.sift(self, points, self.settled..self.rows(), linear);
            let has_arrived = simplex.descend(self, points, near);
            points.plane_through(&points.y, plane);
            if has_arrived || near.radius == f64::INFINITY {
                break has_arrived;
            }
            (rounds, is_kept) = (rounds + 1, false);
            let has_all = near.rows.len() == self.weights.iter().filter(|weight| **weight > 0.0).count();
            radius = if has_all || rounds == MOST_ROUNDS { f64::INFINITY } else { GROWTH * radius.max(near.radius) };
        };
        self.simplex = Some(simplex);
        let is_solved = has_arrived && plane.iter().all(|value| value.is_finite());
        if is_solved {
            wandering.record(plane, near);
        }
        if !is_solved || near.rows.len() as f64 > MOST_CROWDING * wandering::most_rows(plane.len(), self.rows()) {
            *near = Neighbourhood::new(plane.len());
        }
        is_solved
    }
}
