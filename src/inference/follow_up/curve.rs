//! The observed curve, from a tally. It is Kaplan and Meier's or, with background rates, that of a piecewise
//! constant excess hazard. No setting of the model has a say in it.

use libm::{exp, log, pow};

use super::tally::{DOUBLING, TO_TAU, Tally, cell_of};
use crate::models::nonparametric::{Events, Excess, constant_excess};

/// The normal quantile of a 95% interval.
pub const Z: f64 = 1.959_963_984_540_054;

/// The fewest events from which an excess hazard is estimated. With fewer, the estimate is biased.
const FEWEST_EVENTS: f64 = 10.0;

/// Survivors who number less than this share of the events are rounding.
const NO_ONE: f64 = 1e-9;

/// The curve at the end of a cell.
#[derive(Clone, Copy)]
pub struct Step {
    /// The number of cells gone by.
    pub cells: usize,
    pub survival: f64,
    /// The variance of its logarithm.
    pub variance: f64,
    relative: bool,
}

impl Step {
    /// The ends of its interval: on the log-log scale or, since relative survival can pass 1, on the log scale.
    pub fn interval(self, z: f64) -> [f64; 2] {
        let reach = z * self.variance.sqrt();
        match self.survival {
            survival if self.relative => [-reach, reach].map(|by| (survival * exp(by)).min(1.0)),
            // With no events, or no survivors, there is no variance to go by.
            0.0 | 1.0 => [0.0, 1.0],
            survival => [-reach, reach].map(|by| pow(survival, exp(by / log(survival)))),
        }
    }
}

/// The curve's steps, from when enough people are followed. With background rates they end at τ.
pub fn observed(tally: &Tally) -> Vec<Step> {
    let mut step =
        Step { cells: tally.first_followed(), survival: 1.0, variance: 0.0, relative: tally.has_background() };
    let mut steps = vec![step];
    if step.relative {
        let cuts = cuts(tally);
        for (piece, &end) in tally.pieces(&cuts).iter().zip(&cuts[1..]).filter(|(piece, _)| piece.person_time > 0.0) {
            let events: Vec<_> =
                piece.classes.iter().map(|class| Events { rate: class.rate, weight: class.events }).collect();
            let Excess { hazard: excess, variance } = constant_excess(&events, piece.person_time);
            step.cells = end;
            step.survival *= exp(-excess * (piece.to - piece.from));
            step.variance += variance * (piece.to - piece.from).powi(2);
            steps.push(step);
        }
        return steps;
    }
    for (index, cell) in tally.cells.iter().enumerate().skip(step.cells).filter(|(_, cell)| cell.events > 0.0) {
        let left = if cell.at_risk - cell.events > NO_ONE * cell.events { cell.at_risk - cell.events } else { 0.0 };
        step.cells = index + 1;
        step.survival *= left / (left + cell.events);
        step.variance += cell.events / ((left + cell.events) * left);
        steps.push(step);
    }
    steps
}

/// The step whose upper limit is the lowest, if the curve has any step.
pub fn lowest(curve: &[Step]) -> Option<Step> {
    let upper = |step: &Step| step.interval(Z)[1];
    curve[1..].iter().copied().min_by(|a, b| upper(a).total_cmp(&upper(b)))
}

/// Pieces a quarter of a doubling wide, merged until each has enough events. The last third of follow-up is one piece,
/// so that the few who are left at its end add little noise.
fn cuts(tally: &Tally) -> Vec<usize> {
    let (mut cuts, mut gathered) = (vec![TO_TAU], 0.0);
    for cell in (tally.first_followed()..TO_TAU).rev() {
        gathered += tally.cells[cell].events;
        if gathered >= FEWEST_EVENTS && cell.is_multiple_of(DOUBLING / 4) && cell <= cell_of(2.0 / 3.0) {
            cuts.push(cell);
            gathered = 0.0;
        }
    }
    // The earliest events, too few for a piece, join the next.
    cuts.truncate((cuts.len() - 1).max(1));
    cuts.push(tally.first_followed());
    cuts.reverse();
    cuts
}
