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

use simplex::Working;
pub use vertex::Vertex;

use super::summary::dot;

/// The largest tie-breaking move, as a share of the spread of y.
const NUDGE: f64 = 1e-8;

/// The working set's radius doubles at most this often. Then every row is taken, for as many rounds again.
const MOST_DOUBLINGS: usize = 100;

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
        // Enough rows for a plane that moves by a few standard errors of one imputation to the next.
        let wanted = 3.0 * self.columns.len() as f64 + 1.5 * (self.rows() as f64).sqrt();
        let mut radius = vertex.radius * self.spread;
        for round in 0..2 * MOST_DOUBLINGS {
            let complete =
                self.gather(tau, linear, vertex, if round < MOST_DOUBLINGS { radius } else { f64::INFINITY });
            if round == 0 {
                vertex.radius *= (wanted / (self.working.rows.len() as f64 + 1.0)).clamp(0.5, 2.0).sqrt();
                vertex.radius = vertex.radius.clamp(LEAST_RADIUS, MOST_RADIUS);
            }
            match self.working.descend(
                tau,
                vertex,
                [&self.y, &self.nudged, &self.weights],
                if complete { f64::INFINITY } else { radius },
            ) {
                true => return vertex.settle(),
                false if complete => return false,
                false => radius *= 2.0,
            }
        }
        false
    }

    /// Fills the working set with the rows within `radius` of the vertex. Tells whether that is all of them.
    fn gather(&mut self, tau: f64, linear: &[f64], vertex: &mut Vertex, radius: f64) -> bool {
        self.residuals.clone_from(&self.nudged);
        for (column, coefficient) in self.columns.iter().zip(vertex.nudged_plane()) {
            super::summary::add_scaled(&mut self.residuals, -coefficient, column);
        }
        self.signed.clear();
        self.signed.extend(
            self.residuals
                .iter()
                .zip(&self.weights)
                .map(|(residual, weight)| weight * if *residual < 0.0 { tau - 1.0 } else { tau }),
        );
        for &row in vertex.rows.iter().flatten() {
            (self.residuals[row], self.signed[row]) = (0.0, 0.0);
        }
        let working = &mut self.working;
        for (j, column) in self.columns.iter().enumerate() {
            working.pull[j] = lane_dot(column, &self.signed) + linear.get(j).unwrap_or(&0.0);
        }
        // Written without a branch, which would be mispredicted for every near row.
        working.rows.resize(self.y.len(), 0);
        let mut count = 0;
        for (row, (residual, closeness)) in self.residuals.iter().zip(&self.closeness).enumerate() {
            working.rows[count] = row;
            count += usize::from(residual.abs() * closeness <= radius);
        }
        working.rows.truncate(count);
        working.load(&self.columns, &self.residuals);
        count == self.y.len() || radius.is_infinite()
    }
}

/// An inner product summed in four lanes, which the compiler can vectorise.
fn lane_dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<4>();
    let (b, b_rest) = b.as_chunks::<4>();
    let mut lanes = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    let [first, second, third, fourth] = lanes;
    (first + third) + (second + fourth) + dot(a_rest, b_rest)
}
