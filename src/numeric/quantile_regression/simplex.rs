//! The simplex method on the rows near the plane, taking each edge as far as it descends (Barrodale and Roberts).

use std::array::from_fn;

use super::Vertex;
use crate::numeric::summary::{add_scaled, dot};

/// A slope under this share of a row's weight is rounding: too little to start along an edge, or to go on along one.
const LEAST_STARTING_SLOPE: f64 = 1e-9;
const LEAST_SLOPE: f64 = 1e-11;

/// A rise under this share of the edge's length is rounding.
const LEAST_RISE: f64 = 1e-10;

/// Most walks end within this many rows, and sorting pays only for the longer ones.
const SHORT_WALK: usize = 40;

/// The rows that are worked on at once.
const BLOCK: usize = 8;
type Block = [f64; BLOCK];

/// The rows near the plane, in blocks. The last is filled up with rows that the plane never meets.
pub struct Working {
    /// Their numbers in the regression.
    pub rows: Vec<usize>,
    /// The loss's negative gradient from every row that is not on the plane, near or not.
    pub pull: Vec<f64>,
    /// For each block, its columns.
    design: Vec<Block>,
    weights: Vec<Block>,
    /// The residuals, which are infinite for the rows on the plane, since no step meets those.
    residuals: Vec<Block>,
    /// How fast the plane rises at each row along the current edge.
    rises: Vec<Block>,
    /// One over the step at which the plane meets each row, which is not positive if it never does; and each block's most.
    nearness: Vec<Block>,
    nearest: Vec<f64>,
    /// The place here of each of the vertex's points, if it is a row.
    places: Vec<Option<usize>>,
    /// The scale against which a slope counts as zero.
    typical_weight: f64,
    /// How far the plane is from the centre of the rows.
    moved: Vec<f64>,
    /// The covariates of the row that enters.
    x: Vec<f64>,
}

/// The larger of two numbers, in one instruction.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

#[inline(always)]
fn largest(block: &Block) -> f64 {
    let [a, b, c, d] = from_fn(|lane| larger(block[lane], block[lane + BLOCK / 2]));
    larger(larger(a, c), larger(b, d))
}

/// The slope of the check loss at a residual.
#[inline(always)]
fn slope_at(tau: f64, residual: f64) -> f64 {
    if residual < 0.0 { tau - 1.0 } else { tau }
}

impl Working {
    pub fn new(width: usize) -> Self {
        let [design, weights, residuals, rises, nearness] = Default::default();
        let [pull, moved, x] = [(); 3].map(|()| vec![0.0; width]);
        let (rows, nearest, places) = Default::default();
        Self { rows, pull, design, weights, residuals, rises, nearness, nearest, places, typical_weight: 1.0, moved, x }
    }

    /// Starts again with these rows, and this pull from the others.
    pub fn restart(&mut self, rows: &[usize], pull: &[f64]) {
        rows.clone_into(&mut self.rows);
        self.pull.fill(0.0);
        add_scaled(&mut self.pull, 1.0, pull);
    }

    /// Copies in the values of `rows`, and adds their pull at the vertex.
    pub fn load(&mut self, columns: &[Vec<f64>], y: &[f64], weights: &[f64], tau: f64, vertex: &Vertex) {
        let (width, blocks) = (columns.len(), self.rows.len().div_ceil(BLOCK));
        self.typical_weight = weights.iter().copied().find(|weight| *weight > 0.0).unwrap_or(1.0);
        self.places.clear();
        self.places.extend(vertex.rows.iter().map(|row| self.rows.binary_search(row.as_ref()?).ok()));
        self.design.resize(blocks * width, [0.0; BLOCK]);
        self.nearest.resize(blocks, 0.0);
        for values in [&mut self.weights, &mut self.residuals, &mut self.rises, &mut self.nearness] {
            values.resize(blocks, [0.0; BLOCK]);
        }
        for (block, own) in self.rows.chunks(BLOCK).enumerate() {
            let rows: [usize; BLOCK] = from_fn(|lane| own[lane.min(own.len() - 1)]);
            let mut residuals = rows.map(|row| y[row]);
            for ((out, column), coefficient) in
                self.design[block * width..].iter_mut().zip(columns).zip(vertex.coefficients())
            {
                *out = rows.map(|row| column[row]);
                residuals = from_fn(|lane| residuals[lane] - coefficient * out[lane]);
            }
            self.residuals[block] = residuals;
            self.weights[block] = rows.map(|row| weights[row]);
        }
        let residuals = self.residuals.as_flattened_mut();
        residuals[self.rows.len()..].fill(f64::INFINITY);
        for &place in self.places.iter().flatten() {
            residuals[place] = f64::INFINITY;
        }
        for ((residuals, weights), columns) in
            self.residuals.iter().zip(&self.weights).zip(self.design.chunks_exact(width))
        {
            let signed: Block = from_fn(|lane| {
                if residuals[lane] < f64::INFINITY { weights[lane] * slope_at(tau, residuals[lane]) } else { 0.0 }
            });
            for (pull, column) in self.pull.iter_mut().zip(columns) {
                let [a, b, c, d] = from_fn(|lane| signed[lane] * column[lane] + signed[lane + 4] * column[lane + 4]);
                *pull += (a + c) + (b + d);
            }
        }
    }

    /// Descends to a minimum. Gives up once β would be further than `radius` from the `centre`, where other rows may lie.
    pub fn descend(
        &mut self,
        tau: f64,
        vertex: &mut Vertex,
        heights: [&[f64]; 2],
        centre: &[f64],
        radius: f64,
    ) -> bool {
        for ((moved, own), centre) in self.moved.iter_mut().zip(vertex.coefficients()).zip(centre) {
            *moved = own - centre;
        }
        let (width, [y, nudged]) = (self.pull.len(), heights);
        // No descent takes nearly so many steps.
        for _ in 0..1000 + 20 * self.rows.len() {
            let Some((point, sign, slope)) = self.steepest_edge(width, tau, vertex) else { return true };
            let edge = &vertex.edges[point * width..][..width];
            self.measure(edge, sign);
            let Some((met, step)) = self.walk(width, slope) else { return false };
            let moved = &mut self.moved[..width];
            add_scaled(moved, sign * step, edge);
            if dot(moved, moved) > radius * radius {
                return false;
            }
            self.add_pull(width, met, -slope_at(tau, self.residuals.as_flattened()[met]));
            for (residuals, rises) in self.residuals.iter_mut().zip(&self.rises) {
                *residuals = from_fn(|lane| residuals[lane] - step * rises[lane]);
            }
            self.residuals.as_flattened_mut()[met] = f64::INFINITY;
            if let Some(left) = self.places[point].replace(met) {
                self.residuals.as_flattened_mut()[left] = -sign * step.max(f64::MIN_POSITIVE);
                self.add_pull(width, left, slope_at(tau, -sign));
            }
            let x = &mut self.x[..width];
            for (x, column) in x.iter_mut().zip(&self.design[met / BLOCK * width..][..width]) {
                *x = column[met % BLOCK];
            }
            let row = self.rows[met];
            vertex.exchange(point, row, x, [y[row], nudged[row]]);
        }
        false
    }

    /// The point to leave, whether the plane rises or falls there, and the loss's slope. None at a minimum.
    #[inline(always)]
    fn steepest_edge(&self, width: usize, tau: f64, vertex: &Vertex) -> Option<(usize, f64, f64)> {
        let (mut best, mut steepest) = (None, 0.0);
        for (point, edge) in vertex.edges[..width * width].chunks_exact(width).enumerate() {
            let weight = self.places[point].map_or(0.0, |place| self.weights.as_flattened()[place]);
            let pull = dot(&self.pull[..width], edge);
            let (up, down) = (weight * (1.0 - tau) - pull, weight * tau + pull);
            let (sign, slope) = if up < down { (1.0, up) } else { (-1.0, down) };
            let descends = slope < -LEAST_STARTING_SLOPE * (weight + self.typical_weight);
            let steepness = f64::from(descends) * slope * slope / dot(edge, edge);
            if steepness > steepest {
                (best, steepest) = (Some((point, sign, slope)), steepness);
            }
        }
        best
    }

    #[inline(always)]
    fn measure(&mut self, edge: &[f64], sign: f64) {
        // A row whose covariates lie in the span of the points that stay cannot enter, and only rounding moves it.
        let least = LEAST_RISE * dot(edge, edge).sqrt();
        let outputs = self.rises.iter_mut().zip(&mut self.nearness).zip(&mut self.nearest);
        for ((columns, residuals), ((rises, nearness), nearest)) in
            self.design.chunks_exact(edge.len()).zip(&self.residuals).zip(outputs)
        {
            let mut sum = [0.0; BLOCK];
            for (column, value) in columns.iter().zip(edge) {
                sum = from_fn(|lane| sum[lane] + value * column[lane]);
            }
            *rises = sum.map(|rise| if rise.abs() > least { sign * rise } else { 0.0 });
            // A residual of exactly 0 counts as above the plane.
            *nearness = from_fn(|lane| rises[lane] / (residuals[lane] + 1e-300));
            *nearest = largest(nearness);
        }
    }

    /// The row that the plane meets next, if it meets any.
    #[inline(always)]
    fn next_met(&self) -> Option<usize> {
        let (mut block, mut most) = (0, 0.0);
        for (at, nearest) in self.nearest.iter().enumerate() {
            block = std::hint::select_unpredictable(*nearest > most, at, block);
            most = larger(most, *nearest);
        }
        let nearness = self.nearness.get(block).filter(|_| most > 0.0)?;
        let lanes = (0..BLOCK).fold(0_u32, |lanes, lane| lanes | u32::from(nearness[lane] == most) << lane);
        Some(block * BLOCK + lanes.trailing_zeros() as usize)
    }

    /// The rows that the plane has still to meet, the first of them last.
    #[inline(never)]
    fn still_to_meet(&self) -> Vec<usize> {
        let nearness = self.nearness.as_flattened();
        let mut rows: Vec<_> = (0..nearness.len()).filter(|&at| nearness[at] > 0.0).collect();
        crate::numeric::summary::sort_by_number(&mut rows, |&at| nearness[at]);
        rows
    }

    /// Passes rows in the order met, until the loss stops falling. Gives the row at which it does, and the step.
    #[inline(always)]
    fn walk(&mut self, width: usize, mut slope: f64) -> Option<(usize, f64)> {
        let flat = -LEAST_SLOPE * self.typical_weight;
        let mut sorted = Vec::new();
        for passed in 0.. {
            if passed == SHORT_WALK {
                sorted = self.still_to_meet();
            }
            let met = if passed < SHORT_WALK { self.next_met() } else { sorted.pop() }?;
            let (block, lane) = (met / BLOCK, met % BLOCK);
            let rise = self.rises[block][lane];
            slope += self.weights[block][lane] * rise.abs();
            if slope >= flat {
                return Some((met, self.nearness[block][lane].recip()));
            }
            self.nearness[block][lane] = 0.0;
            self.nearest[block] = largest(&self.nearness[block]);
            self.add_pull(width, met, -rise.signum());
        }
        None
    }

    /// Adds a row's weight times `scale` times its covariates to the pull.
    #[inline(always)]
    fn add_pull(&mut self, width: usize, at: usize, scale: f64) {
        let (block, lane) = (at / BLOCK, at % BLOCK);
        let scale = scale * self.weights[block][lane];
        for (pull, column) in self.pull[..width].iter_mut().zip(&self.design[block * width..][..width]) {
            *pull += scale * column[lane];
        }
    }
}
