//! The robust variance of Pohar Perme's and Ederer's estimates.
//!
//! On a cell of time, with W a member's weight, e their time in it, h* their background rate, λ the excess hazard and Y
//! the mean weight at risk, the member moves the cumulative hazard by W·(δ − e·(h* + λ))/Y. The usual variance counts
//! only the events' part, W·δ/Y, and takes each as independent. The ratio of the two variances, which changes slowly,
//! multiplies the usual variance at each step in the cell.

use libm::exp;

use super::Steps;
use crate::cohort::{Cohort, Expected, Units};

/// The ratio changes slowly, so this many cells follow it.
const CELLS: usize = 60;

/// W is held under e²⁰⁰, so that its square is finite.
pub const MOST_LN_WEIGHT: f64 = 200.0;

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

pub fn make_robust(steps: &mut Steps, cohort: &Cohort, expected: &Expected, members: &[u32], weighted: bool) {
    let last = members.iter().map(|&member| cohort.time[member as usize]).fold(0.0, f64::max);
    // Cells widen with time, as events thin out.
    let ends: Vec<_> = (0..=CELLS).map(|end| last * (end as f64 / CELLS as f64).powi(2)).collect();
    let stays = |member: usize| {
        let entry = cohort.entry_of(member);
        let exit = cohort.time[member];
        let mut cumulative = [0.0; CELLS + 1];
        let reached = ends.partition_point(|end| *end < exit);
        expected.cumulative_hazard(member, &ends[..=reached], &mut cumulative);
        let stay = |cell: usize| {
            let [from, to] = [cumulative[cell], cumulative[cell + 1]];
            let weight =
                cohort.weight[member] * if weighted { exp((0.5 * (from + to)).min(MOST_LN_WEIGHT)) } else { 1.0 };
            let exposure = weight * (exit.min(ends[cell + 1]) - entry.max(ends[cell])).max(0.0);
            let event = weight * f64::from(cohort.event[member] && cell + 1 == reached);
            Stay { exposure, expected: exposure * (to - from) / (ends[cell + 1] - ends[cell]), event }
        };
        (0..reached).map(stay).collect::<Vec<_>>()
    };
    let mut cells = [Cell::default(); CELLS];
    for member in members.iter().map(|&member| member as usize) {
        for (cell, stay) in cells.iter_mut().zip(stays(member)) {
            cell.exposure += stay.exposure;
            cell.excess += stay.event - stay.expected;
            cell.squares += stay.event * stay.event / cohort.weight[member];
        }
    }
    let at_risk = |cell: usize| cells[cell].exposure / (ends[cell + 1] - ends[cell]);
    let robust = Units::new(cohort, members).variances(CELLS, &mut |member, sums| {
        let (stays, mut influence) = (stays(member), 0.0);
        for (cell, sum) in sums.iter_mut().enumerate() {
            if let Some(stay) = stays.get(cell).filter(|stay| stay.exposure > 0.0) {
                let excess = cells[cell].excess / cells[cell].exposure;
                influence += (stay.event - stay.expected - stay.exposure * excess) / at_risk(cell);
            }
            *sum += influence;
        }
    });
    let (mut usual, mut ratios) = (0.0, Vec::new());
    for (cell, robust) in robust.iter().enumerate() {
        usual += if cells[cell].squares > 0.0 { cells[cell].squares / at_risk(cell).powi(2) } else { 0.0 };
        ratios.push(if usual > 0.0 { robust / usual } else { 1.0 });
    }
    for (time, step) in steps.times.iter().zip(&mut steps.values) {
        step.variance *= ratios[ends.partition_point(|end| end < time).clamp(1, CELLS) - 1];
    }
}
