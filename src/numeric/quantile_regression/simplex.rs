//! The simplex method on the rows near the plane, taking each edge as far as it descends (Barrodale and Roberts).

use super::Vertex;
use crate::numeric::summary::{add_scaled, dot};

/// A slope under this share of a row's weight is rounding: too little to start along an edge, or to go on along one.
const LEAST_STARTING_SLOPE: f64 = 1e-9;
const LEAST_SLOPE: f64 = 1e-11;

/// A rise under this share of the edge's length is rounding.
const LEAST_RISE: f64 = 1e-10;

/// Most walks end within this many rows, and sorting pays only for the longer ones.
const SHORT_WALK: usize = 12;

/// The rows near the plane.
pub struct Working {
    /// Their numbers in the regression.
    pub rows: Vec<usize>,
    /// The loss's negative gradient from every row that is not on the plane, near or not.
    pub pull: Vec<f64>,
    columns: Vec<Vec<f64>>,
    residuals: Vec<f64>,
    /// How fast the plane rises at each row along the current edge.
    rises: Vec<f64>,
    /// One over the step at which the plane meets each row; not positive if it never does.
    nearness: Vec<f64>,
    /// The scale against which a slope counts as zero.
    typical_weight: f64,
    moved: Vec<f64>,
    /// The covariates of the point that leaves, and then of the row that enters.
    x: Vec<f64>,
}

impl Working {
    pub fn new(width: usize) -> Self {
        let [residuals, rises, nearness] = Default::default();
        let [pull, moved, x] = [(); 3].map(|()| vec![0.0; width]);
        Self {
            rows: Vec::new(),
            pull,
            columns: vec![Vec::new(); width],
            residuals,
            rises,
            nearness,
            typical_weight: 1.0,
            moved,
            x,
        }
    }

    /// Copies in the values of `rows`.
    pub fn load(&mut self, columns: &[Vec<f64>], residuals: &[f64]) {
        let sources = columns.iter().map(Vec::as_slice).chain([residuals]);
        for (own, source) in self.columns.iter_mut().chain([&mut self.residuals]).zip(sources) {
            own.clear();
            own.extend(self.rows.iter().map(|&row| source[row]));
        }
    }

    /// Descends to a minimum. Gives up once β would move further than `radius`, where other rows may lie.
    pub fn descend(&mut self, tau: f64, vertex: &mut Vertex, [y, nudged, weights]: [&[f64]; 3], radius: f64) -> bool {
        let width = self.pull.len();
        self.moved.fill(0.0);
        self.typical_weight = weights.iter().copied().find(|weight| *weight > 0.0).unwrap_or(1.0);
        for _ in 0..1000 + 20 * self.rows.len() {
            let Some((point, sign, slope)) = self.steepest_edge(tau, vertex, weights) else { return true };
            let edge = &vertex.edges[point * width..][..width];
            self.measure(edge, sign, vertex);
            let Some((met, step)) = self.walk(slope, weights) else { return false };
            add_scaled(&mut self.moved, sign * step, edge);
            if dot(&self.moved, &self.moved) > radius * radius {
                return false;
            }
            let row = self.rows[met];
            self.add_pull(met, -weights[row] * if self.residuals[met] < 0.0 { tau - 1.0 } else { tau });
            add_scaled(&mut self.residuals, -step, &self.rises);
            self.residuals[met] = 0.0;
            if let Some(left) = vertex.rows[point].and_then(|row| self.rows.binary_search(&row).ok()) {
                self.residuals[left] = -sign * step.max(f64::MIN_POSITIVE);
                self.add_pull(left, weights[self.rows[left]] * if sign > 0.0 { tau - 1.0 } else { tau });
            }
            for (x, column) in self.x.iter_mut().zip(&self.columns) {
                *x = column[met];
            }
            vertex.exchange(point, row, &self.x, [y[row], nudged[row]]);
        }
        false
    }

    /// The point to leave, whether the plane rises or falls there, and the loss's slope. None at a minimum.
    fn steepest_edge(&self, tau: f64, vertex: &Vertex, weights: &[f64]) -> Option<(usize, f64, f64)> {
        let (mut best, mut steepest) = (None, 0.0);
        for (point, edge) in vertex.edges.chunks(self.pull.len()).enumerate() {
            let weight = vertex.rows[point].map_or(0.0, |row| weights[row]);
            let pull = dot(&self.pull, edge);
            let (up, down) = (weight * (1.0 - tau) - pull, weight * tau + pull);
            let (sign, slope) = if up < down { (1.0, up) } else { (-1.0, down) };
            if slope < -LEAST_STARTING_SLOPE * (weight + self.typical_weight) {
                let steepness = slope * slope / dot(edge, edge);
                if steepness > steepest {
                    (best, steepest) = (Some((point, sign, slope)), steepness);
                }
            }
        }
        best
    }

    fn measure(&mut self, edge: &[f64], sign: f64, vertex: &Vertex) {
        self.rises.clear();
        self.rises.resize(self.rows.len(), 0.0);
        for (column, value) in self.columns.iter().zip(edge) {
            add_scaled(&mut self.rises, sign * value, column);
        }
        // A row whose covariates lie in the span of the points that stay cannot enter, and only rounding moves it.
        let least = LEAST_RISE * dot(edge, edge).sqrt();
        for rise in &mut self.rises {
            *rise = if rise.abs() > least { *rise } else { 0.0 };
        }
        self.nearness.clear();
        self.nearness.extend(self.rises.iter().zip(&self.residuals).map(|(rise, residual)| rise / (residual + 1e-300)));
        for at in vertex.rows.iter().flatten().filter_map(|row| self.rows.binary_search(row).ok()) {
            (self.rises[at], self.nearness[at]) = (0.0, 0.0);
        }
    }

    /// Passes rows in the order met, until the loss stops falling. Gives the row at which it does, and the step.
    fn walk(&mut self, mut slope: f64, weights: &[f64]) -> Option<(usize, f64)> {
        let flat = -LEAST_SLOPE * self.typical_weight;
        let mut sorted: Vec<usize> = Vec::new();
        for passed in 0.. {
            if passed == SHORT_WALK {
                sorted = (0..self.rows.len()).filter(|&at| self.nearness[at] > 0.0).collect();
                sorted.sort_unstable_by(|&a, &b| self.nearness[a].total_cmp(&self.nearness[b]));
            }
            let met = if passed < SHORT_WALK { nearest(&self.nearness) } else { sorted.pop() }?;
            let (weight, rise) = (weights[self.rows[met]], self.rises[met]);
            slope += weight * rise.abs();
            if slope >= flat {
                return Some((met, self.nearness[met].recip()));
            }
            self.nearness[met] = 0.0;
            self.add_pull(met, -weight * rise.signum());
        }
        None
    }

    fn add_pull(&mut self, at: usize, scale: f64) {
        for (pull, column) in self.pull.iter_mut().zip(&self.columns) {
            *pull += scale * column[at];
        }
    }
}

/// The place of the largest value, if it is positive.
fn nearest(values: &[f64]) -> Option<usize> {
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    let (chunks, rest) = values.as_chunks::<4>();
    let lanes =
        chunks.iter().fold([0.0; 4], |lanes, chunk| std::array::from_fn(|lane| larger(lanes[lane], chunk[lane])));
    let largest = lanes.iter().chain(rest).fold(0.0, |a, b| larger(a, *b));
    values.iter().position(|value| *value == largest).filter(|_| largest > 0.0)
}
