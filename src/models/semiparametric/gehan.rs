//! The M-step for β in the accelerated-failure-time model: the minimum of Gehan's loss,
//!
//! L(β) = Σᵢ Σⱼ dᵢ·vⱼ·max(eⱼ − eᵢ, 0), with the residuals e = ln t − x'β.
//!
//! In the residuals' order, L and its gradient G are running sums. L has a kink for each pair of rows, so from afar it is
//! smooth, and a few quasi-Newton steps come near its minimum. There only the pairs whose residuals are close can change
//! places. With i above j, a step Δ then changes L by
//!
//! G'Δ + Σ (dᵢ·vⱼ + dⱼ·vᵢ)·max((xᵢ − xⱼ)'Δ − (eᵢ − eⱼ), 0),
//!
//! which is a quantile regression at τ = 0, and is solved exactly.

use crate::numeric::{
    basis::Basis,
    convex,
    lanes::lane_dot,
    quantile_regression::{Regression, Vertex},
    summary::{add_scaled, dot, in_order},
};

/// The close pairs that are wanted for each coefficient: enough that the smooth steps can get within their reach.
const PAIRS_FOR_EACH: f64 = 40.0;

/// With this many times more, times must be heavily tied, and the loss is left to a search that needs no pairs.
const TOO_MANY: f64 = 50.0;

/// So it is after this many smooth steps, each of which should shorten the way about fivefold.
const MOST_STEPS: usize = 25;

/// The exact step is tried once a smooth one would use no more than this share of the close pairs' reach.
const WITHIN_REACH: f64 = 0.6;

/// Once an insertion sort has moved the rows so far this many places each, a full sort is quicker.
const MOST_MOVES: usize = 16;

/// A row with any weight.
#[derive(Clone, Copy)]
pub struct Row {
    pub ln_time: f64,
    /// d and v, each times the weight.
    pub events: f64,
    pub at_risk: f64,
    pub pattern: u32,
}

/// A row's place in the order.
#[derive(Clone, Copy)]
pub struct Ranked {
    pub residual: f64,
    pub row: u32,
}

pub struct Gehan {
    /// The rows' covariates, column by column.
    columns: Vec<Vec<f64>>,
    /// They are in the order of their first residuals, and so stay near to their place in `order`.
    pub rows: Vec<Row>,
    /// By falling residual.
    pub order: Vec<Ranked>,
    /// The β that the order is for.
    ranked_at: Option<Vec<f64>>,
    /// A value for each row: its x'β, or its share of the gradient.
    by_row: Vec<f64>,
    /// The inverse of L's curvature as it looks from afar, row after row. It changes little from one M-step to the next.
    inverse: Vec<f64>,
    /// How close a close pair's residuals are. It adapts to their density.
    reach: f64,
}

/// The pairs are too many to list.
struct TooManyPairs;

impl Gehan {
    pub fn new(design: &Basis, rows: Vec<Row>) -> Self {
        let order = (0..rows.len() as u32).map(|row| Ranked { residual: 0.0, row }).collect();
        let column = |at: usize| rows.iter().map(|row| design.row(row.pattern as usize)[at]).collect();
        let (columns, by_row) = ((0..design.width).map(column).collect(), vec![0.0; rows.len()]);
        Self { columns, rows, order, ranked_at: None, by_row, inverse: Vec::new(), reach: 0.0 }
    }

    /// Sets each row's x'β.
    fn predict(&mut self, latency: &[f64]) {
        self.by_row.fill(0.0);
        for (column, coefficient) in self.columns.iter().zip(latency) {
            add_scaled(&mut self.by_row, *coefficient, column);
        }
    }

    /// Works out the residuals, and puts the rows in their order.
    pub fn rank(&mut self, latency: &[f64]) {
        if self.ranked_at.replace(latency.to_vec()).is_some_and(|before| before == latency) {
            return;
        }
        self.predict(latency);
        // The order changes little between calls, so insertion is quickest, until it proves otherwise.
        let (mut moves, mut is_quick) = (0, true);
        for next in 0..self.order.len() {
            let Ranked { row, .. } = self.order[next];
            let residual = self.rows[row as usize].ln_time - self.by_row[row as usize];
            let mut at = next;
            while is_quick && at > 0 && self.order[at - 1].residual < residual {
                self.order[at] = self.order[at - 1];
                at -= 1;
            }
            self.order[at] = Ranked { residual, row };
            moves += next - at;
            is_quick &= moves <= MOST_MOVES * next;
        }
        if !is_quick {
            self.order.sort_by_key(|ranked| in_order(-ranked.residual));
        }
    }

    /// The total weight of the events d, and that of the uncured v.
    fn totals(&self) -> (f64, f64) {
        self.rows.iter().fold((0.0, 0.0), |(events, at_risk), row| (events + row.events, at_risk + row.at_risk))
    }

    /// L as a mean over pairs, and G. A residual's slope in L is its v times the events below it, less its d times the v
    /// above it.
    fn loss(&mut self, latency: &[f64], (events, at_risk): (f64, f64), gradient: &mut [f64]) -> f64 {
        self.rank(latency);
        let (mut above, mut below, mut loss) = (0.0, events, 0.0);
        for &Ranked { residual, row: at } in &self.order {
            let row = &self.rows[at as usize];
            below -= row.events;
            let slope = row.at_risk * below - row.events * above;
            above += row.at_risk;
            loss += slope * residual;
            self.by_row[at as usize] = slope;
        }
        let scale = (events * at_risk).recip();
        for (slope, column) in gradient.iter_mut().zip(&self.columns) {
            *slope = -scale * lane_dot(column, &self.by_row);
        }
        scale * loss
    }

    /// The most that a step changes the difference of two residuals.
    fn stir(&mut self, step: &[f64]) -> f64 {
        let (mut lowest, mut highest) = (f64::MAX, f64::MIN);
        self.predict(step);
        for &change in &self.by_row {
            lowest = if change < lowest { change } else { lowest };
            highest = if change > highest { change } else { highest };
        }
        highest - lowest
    }

    /// The step to the minimum, if that is within the close pairs' reach. Their weights are multiplied by `scale`.
    fn exact_step(&mut self, gradient: &[f64], scale: f64) -> Result<Option<Vec<f64>>, TooManyPairs> {
        let (width, reach) = (gradient.len(), self.reach);
        let wanted = PAIRS_FOR_EACH * width as f64;
        let mut regression = Regression::new(width, 1.0);
        let mut difference = vec![0.0; width];
        let mut seen = 0;
        for (place, upper) in self.order.iter().enumerate() {
            for lower in self.order[place + 1..].iter().take_while(|lower| upper.residual - lower.residual < reach) {
                let [a, b] = [upper, lower].map(|ranked| &self.rows[ranked.row as usize]);
                let weight = a.events * b.at_risk + b.events * a.at_risk;
                seen += 1;
                if weight > 0.0 && a.pattern != b.pattern {
                    for (difference, column) in difference.iter_mut().zip(&self.columns) {
                        *difference = column[upper.row as usize] - column[lower.row as usize];
                    }
                    // In units of the reach, so that the solver's tie-breaking is tiny beside it.
                    regression.push(&difference, (upper.residual - lower.residual) / reach, scale * weight);
                }
            }
            if regression.rows() as f64 > TOO_MANY * wanted
                || seen as f64 > TOO_MANY * (wanted + self.rows.len() as f64)
            {
                return Err(TooManyPairs);
            }
        }
        self.reach *= (wanted / regression.rows() as f64).clamp(0.5, 2.0);
        let downhill: Vec<_> = gradient.iter().map(|slope| -slope).collect();
        let mut vertex = Vertex::new(vec![0.0; width]);
        let is_solved = regression.solve(0.0, &downhill, &mut vertex);
        let step: Vec<_> = vertex.coefficients().iter().map(|value| value * reach).collect();
        Ok((is_solved && self.stir(&step) <= reach).then_some(step))
    }

    /// Sets the curvature and the reach as they would be for normal residuals with the present quartiles.
    fn guess_scales(&mut self, width: usize) {
        let of_events: Vec<_> =
            self.order.iter().filter(|ranked| self.rows[ranked.row as usize].events > 0.0).collect();
        let between_quartiles = of_events[of_events.len() / 4].residual - of_events[3 * of_events.len() / 4].residual;
        // The density at 0 of the difference of two is 1/(2√π·σ), and σ is the quartiles' distance over 1.35.
        let density = 0.38 / if between_quartiles > 0.0 { between_quartiles } else { 1.0 };
        self.inverse = (0..width * width).map(|at| f64::from(at % (width + 1) == 0) / (2.0 * density)).collect();
        self.reach = PAIRS_FOR_EACH * width as f64 / (density * (of_events.len() * self.rows.len()) as f64);
    }

    /// Moves `latency` to the minimum. Tells whether it got there.
    fn solve(&mut self, latency: &mut [f64]) -> Result<bool, TooManyPairs> {
        let (width, totals @ (events, at_risk)) = (latency.len(), self.totals());
        let (mut gradient, mut next) = (vec![0.0; width], vec![0.0; width]);
        let mut value = self.loss(latency, totals, &mut gradient);
        if self.inverse.is_empty() {
            self.guess_scales(width);
        }
        for _ in 0..MOST_STEPS {
            let mut step: Vec<_> = self.inverse.chunks(width).map(|row| -dot(row, &gradient)).collect();
            let is_near = self.stir(&step) < WITHIN_REACH * self.reach;
            if is_near && let Some(exact) = self.exact_step(&gradient, (events * at_risk).recip())? {
                add_scaled(latency, 1.0, &exact);
                return Ok(true);
            }
            add_scaled(latency, 1.0, &step);
            let mut reached = self.loss(latency, totals, &mut next);
            if reached > value {
                for step in &mut step {
                    *step *= 0.5;
                }
                add_scaled(latency, -1.0, &step);
                reached = self.loss(latency, totals, &mut next);
            }
            // Over a short step the kinks hide the curvature, and it is the reach that must grow.
            let change: Vec<_> = next.iter().zip(&gradient).map(|(new, old)| new - old).collect();
            if is_near || reached >= value {
                self.reach *= 2.0;
            }
            if !is_near && dot(&step, &change) > 0.0 {
                convex::update_inverse(&mut self.inverse, &step, &change);
            }
            value = reached;
            gradient.copy_from_slice(&next);
        }
        Ok(false)
    }

    /// Moves `latency` to the minimum: exactly or, where that fails, to within about `tolerance`.
    pub fn minimise(&mut self, latency: &mut [f64], tolerance: f64) {
        let start = latency.to_vec();
        if latency.is_empty() || self.reach.is_finite() && self.solve(latency).unwrap_or(false) {
            return;
        }
        // It would fail in the later M-steps too.
        self.reach = f64::INFINITY;
        latency.copy_from_slice(&start);
        let totals = self.totals();
        convex::minimise(&mut |at, gradient| self.loss(at, totals, gradient), latency, tolerance);
    }
}
