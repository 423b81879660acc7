//! Exact quantile regression (Koenker and Bassett 1978). With the check loss ρτ(r) = r·(τ − [r < 0]), it minimises
//!
//! Σ w·ρτ(y − x'β) − c'β
//!
//! by the simplex method, from any earlier solution.
//!
//! Ties would let the method stall, so the search sees each y moved by a different, tiny amount. The answer is the
//! plane through the chosen rows' true values. Rows far from the starting plane are summed and set aside, and come
//! back if the plane moves far enough to reach one. The columns should be of similar size, as those of a
//! [`Basis`](super::basis::Basis) are.

mod simplex;
mod vertex;

use std::ops::Range;

use simplex::Working;
pub use vertex::Vertex;

use super::{
    lanes::lane_dot,
    summary::{add_scaled, dot},
};

/// The largest tie-breaking move, as a share of the spread of y.
const NUDGE: f64 = 1e-8;

/// The working set's radius doubles at most this often. Then every row is taken, for as many rounds again.
const MOST_DOUBLINGS: usize = 100;

/// The plane stays within this share of the radius, so that no rounding can bring it to a row that is set aside.
const SAFE_SHARE: f64 = 0.999;

/// A neighbourhood is gathered anew when its radius is this many times what is wanted.
const MOST_SLACK: f64 = 1.5;

/// The radius stays within these multiples of the spread of y, from which it can always recover.
const LEAST_RADIUS: f64 = 1e-6;
const MOST_RADIUS: f64 = 1e3;

/// The rows of a regression, and the solver's workspace.
pub struct Regression {
    /// The design, column after column.
    columns: Vec<Vec<f64>>,
    y: Vec<f64>,
    nudged: Vec<f64>,
    /// One over each row's length: a residual times this is how far β must move to reach the row.
    closeness: Vec<f64>,
    /// Each row's weight, which may be changed between solutions and may be 0.
    pub weights: Vec<f64>,
    spread: f64,
    /// The number of first rows that never change.
    settled: usize,
    residuals: Vec<f64>,
    signed: Vec<f64>,
    working: Working,
}

impl Regression {
    /// A regression without rows, for values of y that vary by about `spread`.
    pub fn new(width: usize, spread: f64) -> Self {
        let [y, nudged, closeness, weights, residuals, signed] = Default::default();
        Self {
            columns: vec![Vec::new(); width],
            y,
            nudged,
            closeness,
            weights,
            spread,
            settled: 0,
            residuals,
            signed,
            working: Working::new(width),
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.y.len()
    }

    /// Adds a row.
    pub fn push(&mut self, x: &[f64], y: f64, weight: f64) {
        // Scrambled, since nudges in any regular pattern would tie again.
        let mut bits = (self.y.len() as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ (bits >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let share = ((bits ^ (bits >> 32)) >> 11) as f64 / (1u64 << 53) as f64;
        for (column, value) in self.columns.iter_mut().zip(x) {
            column.push(*value);
        }
        self.y.push(y);
        self.nudged.push(y + NUDGE * self.spread * (share - 0.5));
        self.closeness.push(dot(x, x).sqrt().max(1e-100).recip());
        self.weights.push(weight);
    }

    /// Promises that the rows so far and their weights will stay as they are. A vertex then keeps those that are near it
    /// from one solution to the next, and must serve no other regression.
    pub(crate) fn settle_rows(&mut self) {
        self.settled = self.rows();
    }

    /// Keeps the first `rows` rows. Every vertex in use must then [`forget`](Vertex::forget) the others.
    pub fn truncate(&mut self, rows: usize) {
        let own = [&mut self.y, &mut self.nudged, &mut self.closeness, &mut self.weights];
        for values in self.columns.iter_mut().chain(own) {
            values.truncate(rows);
        }
    }

    /// Moves `vertex` to a solution at level `tau`, with `linear` as c if it is not empty.
    /// Tells whether there is one: with c, the loss can fall without end.
    pub fn solve(&mut self, tau: f64, linear: &[f64], vertex: &mut Vertex) -> bool {
        // Enough rows for a plane that moves by a few standard errors, as it does over several imputations.
        let wanted = 3.0 * self.columns.len() as f64 + 4.0 * (self.rows() as f64).sqrt();
        let mut radius = vertex.radius * self.spread;
        let mut around = std::mem::take(&mut vertex.neighbourhood);
        let mut is_solved = false;
        for round in 0..2 * MOST_DOUBLINGS {
            vertex.put_through_nudged();
            let is_kept = round == 0
                && self.settled > 0
                && around.radius < MOST_SLACK * radius
                && around.holds(tau, vertex.coefficients(), SAFE_SHARE);
            if !is_kept {
                around.centre_on(
                    tau,
                    vertex.coefficients(),
                    if round < MOST_DOUBLINGS { radius } else { f64::INFINITY },
                );
                self.sift(0..self.settled, &around.centre, around.radius, tau);
                around.keep(&self.working.rows, &self.working.pull);
            }
            self.working.restart(&around.rows, &around.pull);
            self.sift(self.settled..self.rows(), &around.centre, around.radius, tau);
            add_scaled(&mut self.working.pull, 1.0, linear);
            if round == 0 {
                vertex.radius *= (wanted / (self.working.rows.len() as f64 + 1.0)).clamp(0.5, 2.0).sqrt();
                vertex.radius = vertex.radius.clamp(LEAST_RADIUS, MOST_RADIUS);
            }
            let is_complete = self.working.rows.len() == self.rows();
            self.working.load(&self.columns, &self.nudged, &self.weights, tau, vertex);
            let reach = if is_complete { f64::INFINITY } else { SAFE_SHARE * around.radius };
            let has_arrived = self.working.descend(tau, vertex, [&self.y, &self.nudged], &around.centre, reach);
            self.working.restart(&[], &[]);
            if has_arrived || is_complete {
                is_solved = has_arrived && vertex.settle();
                break;
            }
            radius *= if is_kept { 1.0 } else { 2.0 };
        }
        vertex.neighbourhood = around;
        is_solved
    }

    /// Adds the `rows` that are within `radius` of a plane to the working set, and the others' pull to its own.
    fn sift(&mut self, rows: Range<usize>, plane: &[f64], radius: f64, tau: f64) {
        self.residuals.clear();
        self.residuals.extend_from_slice(&self.nudged[rows.clone()]);
        for (column, coefficient) in self.columns.iter().zip(plane) {
            add_scaled(&mut self.residuals, -coefficient, &column[rows.start..]);
        }
        let near = &mut self.working.rows;
        let mut count = near.len();
        near.resize(count + rows.len(), 0);
        self.signed.resize(rows.len(), 0.0);
        let own = self.residuals.iter().zip(&self.closeness[rows.start..]).zip(&self.weights[rows.start..]);
        // Written without a branch, which would be mispredicted for every near row.
        for (((residual, closeness), weight), signed) in own.zip(&mut self.signed) {
            let slope = if *residual < 0.0 { tau - 1.0 } else { tau };
            *signed = if residual.abs() * closeness > radius { weight * slope } else { 0.0 };
        }
        for (row, (residual, closeness)) in rows.clone().zip(self.residuals.iter().zip(&self.closeness[rows.start..])) {
            near[count] = row;
            count += usize::from(residual.abs() * closeness <= radius);
        }
        near.truncate(count);
        for (pull, column) in self.working.pull.iter_mut().zip(&self.columns) {
            *pull += lane_dot(&column[rows.clone()], &self.signed);
        }
    }
}
