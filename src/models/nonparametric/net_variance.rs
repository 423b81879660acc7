//! Each member's influence on Pohar Perme's and Ederer's estimates, for robust variances.
//!
//! On a cell of time, with W a member's weight, e their time in it, h* their background rate, λ the excess hazard and Y
//! the mean weight at risk, the member's residual is W·(δ − e·(h* + λ)). They move the cumulative hazard by that over Y.
//! The usual variance counts only the events' part, W·δ/Y, and takes each as independent. The ratio of the two
//! variances, which changes slowly, multiplies the usual variance at each step in the cell.

use libm::exp;

use super::{Steps, changes::MOST_LN_WEIGHT};
use crate::cohort::{Cohort, Expected, Units};

/// The ratio changes slowly, so this many cells follow it.
pub const CELLS: usize = 60;

/// A member's stay in a cell, each part times W.
struct Stay {
    exposure: f64,
    expected: f64,
    event: f64,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    exposure: f64,
    excess: f64,
    /// Σ (W·δ)² over independent people.
    squares: f64,
}

/// Some members' follow-up to a time, cell by cell.
pub struct Cells<'a> {
    cohort: &'a Cohort,
    expected: &'a Expected,
    /// Whether W is Pohar Perme's, and not Ederer's.
    is_weighted: bool,
    ends: Vec<f64>,
    cells: [Cell; CELLS],
}

impl<'a> Cells<'a> {
    pub fn new(cohort: &'a Cohort, expected: &'a Expected, members: &[u32], is_weighted: bool, last: f64) -> Self {
        // Cells widen with time, as events thin out.
        let ends = (0..=CELLS).map(|end| last * (end as f64 / CELLS as f64).powi(2)).collect();
        let mut own = Self { cohort, expected, is_weighted, ends, cells: [Cell::default(); CELLS] };
        for member in members.iter().map(|&member| member as usize) {
            for (stay, cell) in own.stays(member).into_iter().zip(&mut own.cells) {
                cell.exposure += stay.exposure;
                cell.excess += stay.event - stay.expected;
                cell.squares += stay.event * stay.event / cohort.weight[member];
            }
        }
        own
    }

    fn stays(&self, member: usize) -> Vec<Stay> {
        let (cohort, ends) = (self.cohort, &self.ends);
        let (entry, exit) = (cohort.entry_of(member), cohort.time[member]);
        let mut cumulative = [0.0; CELLS + 1];
        let reached = ends.partition_point(|end| *end < exit);
        self.expected.cumulative_hazard(member, &ends[..=reached.min(CELLS)], &mut cumulative);
        let stay = |cell: usize| {
            let [from, to] = [cumulative[cell], cumulative[cell + 1]];
            let factor = if self.is_weighted { exp((0.5 * (from + to)).min(MOST_LN_WEIGHT)) } else { 1.0 };
            let weight = cohort.weight[member] * factor;
            let exposure = weight * (exit.min(ends[cell + 1]) - entry.max(ends[cell])).max(0.0);
            let event = weight * f64::from(cohort.event[member] && cell + 1 == reached);
            Stay { exposure, expected: exposure * (to - from) / (ends[cell + 1] - ends[cell]), event }
        };
        (0..reached.min(CELLS)).map(stay).collect()
    }

    /// Y.
    pub fn at_risk(&self, cell: usize) -> f64 {
        self.cells[cell].exposure / (self.ends[cell + 1] - self.ends[cell])
    }

    /// The cells that a member stays in, with their residual in each.
    pub fn residuals(&self, member: usize) -> impl Iterator<Item = (usize, f64)> {
        let stays = self.stays(member).into_iter().enumerate().filter(|(_, stay)| stay.exposure > 0.0);
        stays.map(|(cell, stay)| {
            let excess = self.cells[cell].excess / self.cells[cell].exposure;
            (cell, stay.event - stay.expected - stay.exposure * excess)
        })
    }

    /// A member's influence on the logarithm of the curve at the last time.
    pub fn influence(&self, member: usize) -> f64 {
        -self.residuals(member).map(|(cell, residual)| residual / self.at_risk(cell)).sum::<f64>()
    }
}

pub fn make_robust(steps: &mut Steps, cohort: &Cohort, expected: &Expected, members: &[u32], weighted: bool) {
    let cells = Cells::new(cohort, expected, members, weighted, cohort.last_time_of(members));
    let robust = Units::new(cohort, members).variances(CELLS, &mut |member, sums| {
        let (mut residuals, mut influence) = (cells.residuals(member).peekable(), 0.0);
        for (cell, sum) in sums.iter_mut().enumerate() {
            if let Some((_, residual)) = residuals.next_if(|(own, _)| *own == cell) {
                influence += residual / cells.at_risk(cell);
            }
            *sum += influence;
        }
    });
    let (mut usual, mut ratios) = (0.0, Vec::new());
    for (cell, robust) in robust.iter().enumerate() {
        let squares = cells.cells[cell].squares;
        usual += if squares > 0.0 { squares / cells.at_risk(cell).powi(2) } else { 0.0 };
        ratios.push(if usual > 0.0 { robust / usual } else { 1.0 });
    }
    for (time, step) in steps.times.iter().zip(&mut steps.values) {
        step.variance *= ratios[cells.ends.partition_point(|end| end < time).clamp(1, CELLS) - 1];
    }
}
