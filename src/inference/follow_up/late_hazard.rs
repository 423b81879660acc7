//! The share of the survivors who would be lost in another τ of follow-up, L = 1 − exp(−hτ), at the late hazard h.

use libm::{exp, expm1};

use super::tally::{Piece, TRUSTED, Tally, cell_of};

/// A change under this is small. Tails without cure, however slow, seldom give less than twice as much.
pub const SMALL_CHANGE: f64 = 0.15;

/// A late part of follow-up, and how sure we must be that the hazard there is no higher than h.
struct Window {
    /// Its start, as a share of τ.
    from: f64,
    certainty: f64,
}

/// The last half gives its median. The last third sees a plateau that starts late, and is held to a sterner standard
/// since it is a second look.
const WINDOWS: [Window; 2] = [Window { from: 0.5, certainty: 0.5 }, Window { from: 2.0 / 3.0, certainty: 0.9 }];

/// L, by the window that gives the lower hazard.
pub fn further_loss(tally: &Tally) -> f64 {
    loss_over(1.0, &|from| after(tally, from))
}

/// The same for follow-up of some length, given all that comes after any time in it.
pub fn loss_over(length: f64, after: &dyn Fn(f64) -> Piece) -> f64 {
    let hazard = |window: &Window| quantile(&after(window.from * length), window.certainty);
    -expm1(-length * WINDOWS.iter().map(hazard).fold(f64::INFINITY, f64::min))
}

/// A quantile of the excess hazard after τ/2, for a time of τ.
pub fn in_last_half(tally: &Tally, share: f64) -> f64 {
    quantile(&after(tally, 0.5), share)
}

fn after(tally: &Tally, from: f64) -> Piece {
    tally.pieces(&[cell_of(from) + 1, TRUSTED]).remove(0)
}

/// The loss as a share of the events so far, L·S/(1 − S), where S is the survival.
pub fn more_events(loss: f64, survival: f64) -> f64 {
    if survival < 1.0 { loss * survival / (1.0 - survival) } else { f64::INFINITY }
}

/// A quantile of the excess hazard, under its likelihood and a flat prior from 0 up. Without background rates that is
/// the distribution of a Gamma(events + 1) over the person-time.
fn quantile(piece: &Piece, share: f64) -> f64 {
    const STEPS: usize = 200;
    // Six standard deviations past that gamma's mean. Background rates only lower the excess.
    let shape = piece.events() + 1.0;
    let width = (shape + 6.0 * shape.sqrt() + 3.0) / piece.person_time / STEPS as f64;
    let heights: Vec<_> = (0..STEPS).map(|step| piece.log_likelihood((step as f64 + 0.5) * width)).collect();
    let top = heights.iter().copied().fold(f64::MIN, f64::max);
    let masses: Vec<_> = heights.iter().map(|height| exp(height - top)).collect();
    let mut wanted = share * masses.iter().sum::<f64>();
    for (step, mass) in masses.into_iter().enumerate() {
        if wanted <= mass {
            return (step as f64 + wanted / mass) * width;
        }
        wanted -= mass;
    }
    f64::INFINITY
}
