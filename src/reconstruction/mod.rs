//! From a published Kaplan–Meier figure to patients who would give it.

pub(crate) mod at_risk;
mod axes;
mod curve;
mod follow;
mod ink;
mod pairs;
mod patients;
mod span;
mod tracing;

pub use at_risk::Count;
pub use axes::{Axes, Mark};
pub use curve::DigitisedCurve;
#[doc(hidden)]
pub use curve::DigitisedCurve as Curve;
pub use follow::follow;
pub use ink::Picture;
pub use pairs::read_pairs;
pub use span::Exit;
pub use tracing::{Arm, Tracing};

use crate::{
    diagnostics::{Result, Warning},
    text,
};

/// The column that marks a file's patients as reconstructed, by holding [`RECONSTRUCTED`].
pub const SOURCE: &str = "source";
/// That mark, which is also the code of the warning that every result from such a file has.
pub const RECONSTRUCTED: &str = "reconstructed";

/// The times at which the two curves are compared.
const PLACES: usize = 2000;

/// A mean gap above this is more than tracing explains.
const POOR_MATCH: f64 = 0.01;

/// A curve that is lower than this at its first point was not traced from its start.
const LOW_START: f64 = 0.85;

/// What the paper gives beside the curve.
#[derive(Clone, Debug, Default)]
pub struct Reported {
    /// The numbers at risk, as `[time, number]`.
    pub at_risk: Vec<[f64; 2]>,
    /// The number of patients, which is needed if none is given at time 0.
    pub patients: Option<usize>,
    /// The total of events.
    pub events: Option<usize>,
}

/// One arm's patients, and what they were made from.
#[derive(Clone, Debug)]
pub struct Reconstruction {
    /// Each patient's exit, in order of time.
    pub exits: Vec<Exit>,
    /// The traced curve, tidied.
    pub curve: DigitisedCurve,
    /// The numbers at risk that were given.
    pub counts: Vec<Count>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// How far the patients' curve is from the traced one, in survival.
#[derive(Clone, Copy, Debug)]
pub struct Gaps {
    /// The mean over follow-up.
    pub mean: f64,
    /// The largest, beside steps that are only a little early or late.
    pub largest: f64,
}

impl Reconstruction {
    /// The patients behind some points `[time, survival]`.
    pub fn new(points: &[[f64; 2]], reported: &Reported) -> Result<Self> {
        let counts = at_risk::checked(&reported.at_risk, reported.patients)?;
        let mut curve = DigitisedCurve::new(points, counts[0].at_risk)?;
        patients::fit_ends(&mut curve, &counts)?;
        let (exits, doubt) = patients::find(&curve, &counts, reported.events)?;
        let mut found = Self { exits, curve, counts, warnings: Vec::from_iter(doubt) };
        let [time, survival] = found.curve.knots[1];
        if survival < LOW_START {
            let message = format!(
                "The first point is already as low as {}, at time {}. A straight line was drawn to it from 100%. Check \
                 the axes, and trace the start of the curve.",
                text::whole_percent(survival),
                text::number(time)
            );
            found.warnings.push(Warning::new("low_start", message));
        }
        if found.gaps().mean > POOR_MATCH.max(0.5 / found.exits.len() as f64) {
            let message = "The reconstructed patients follow the curve poorly. Check the points of the curve. Also \
                check that the numbers at risk and the events belong to this arm.";
            found.warnings.push(Warning::new("poor_match", message));
        }
        Ok(found)
    }

    /// What was done to the points, in a sentence, if anything was.
    pub fn tidying(&self) -> Option<String> {
        (!self.curve.changes.is_empty()).then(|| text::capitalised(&self.curve.changes.join("; ")) + ".")
    }

    /// The number of events.
    pub fn events(&self) -> usize {
        span::events_in(&self.exits)
    }

    /// The number followed to a time or beyond.
    pub fn at_risk(&self, time: f64) -> usize {
        self.exits.len() - self.exits.partition_point(|exit| exit.time < time)
    }

    /// The patients' Kaplan–Meier estimate at a time.
    pub fn survival(&self, time: f64) -> f64 {
        span::survival_after(&self.exits, time).unwrap_or(1.0)
    }

    /// The first time at which it is a half or less.
    pub fn median(&self) -> Option<f64> {
        self.exits.iter().find(|exit| exit.survival <= 0.5 + 1e-12).map(|exit| exit.time)
    }

    /// The corners of that estimate, as `[time, survival]`.
    pub fn corners(&self) -> Vec<[f64; 2]> {
        let mut corners = vec![[0.0, 1.0]];
        for exit in self.exits.iter().filter(|exit| exit.event) {
            corners.extend([[exit.time, corners[corners.len() - 1][1]], [exit.time, exit.survival]]);
        }
        corners.push([self.curve.end(), corners[corners.len() - 1][1]]);
        corners
    }

    /// How far that estimate is from the traced curve.
    pub fn gaps(&self) -> Gaps {
        let step = self.curve.end() / PLACES as f64;
        let mut gaps = Gaps { mean: 0.0, largest: 0.0 };
        for time in (0..PLACES).map(|place| (place as f64 + 0.5) * step) {
            let traced = self.curve.at(time);
            gaps.mean += (self.survival(time) - traced).abs() / PLACES as f64;
            let [high, low] = [time - 4.0 * step, time + 4.0 * step].map(|time| self.survival(time));
            gaps.largest = gaps.largest.max(traced - high).max(low - traced);
        }
        gaps
    }
}
