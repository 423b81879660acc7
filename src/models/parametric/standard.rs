//! The standard distributions, for a block of rows. With S the survival at z, φ the density and ψ = −φ'/φ:
//!
//! | Distribution | Scale | S | φ | ψ | ψ' |
//! |---|---|---|---|---|---|
//! | Extreme-value | Hazard | exp(−H), with H = eᶻ | H·S | H − 1 | H |
//! | Logistic | Odds | 1/(1 + eᶻ) | S·(1 − S) | 1 − 2S | 2φ |
//! | Normal | Normal | Φ(−z) | exp(−z²/2)/√2π | z | 1 |

use super::{
    columns::{BLOCK, Column, ZEROS, exponentiate},
    gamma::{SMALL_ARGUMENT, remainder_by_series},
};
use crate::{
    analysis::SplineScale,
    numeric::special::{normal_cdf, normal_density},
};

/// Past this ln H, S and all of its derivatives are 0, and H² could overflow.
pub const MOST_LN_HAZARD: f64 = 7.0;

/// 1 − S from S and H = −ln S, with every digit. A non-mixture multiplies it by a number without bound.
#[inline(always)]
pub fn failure(survival: f64, cumulative: f64) -> f64 {
    let series = cumulative * (1.0 - cumulative * remainder_by_series(-cumulative).value);
    if cumulative < SMALL_ARGUMENT { series } else { 1.0 - survival }
}

/// A standard distribution at each row's z.
pub struct Standard {
    pub z: Column,
    pub survival: Column,
    pub failure: Column,
    pub density: Column,
    pub psi: Column,
    pub psi_slope: Column,
}

impl Standard {
    pub const EMPTY: Self =
        Self { z: ZEROS, survival: ZEROS, failure: ZEROS, density: ZEROS, psi: ZEROS, psi_slope: ZEROS };

    /// Works out the rest from z, for the distribution that a scale names.
    pub fn fill(&mut self, scale: SplineScale, count: usize) {
        let Self { z, survival, failure: below, density, psi, psi_slope } = self;
        let count = count.min(BLOCK);
        for row in 0..count {
            density[row] = match scale {
                SplineScale::Hazard if z[row] > MOST_LN_HAZARD => MOST_LN_HAZARD,
                SplineScale::Normal => -0.5 * z[row] * z[row],
                _ => z[row],
            };
        }
        exponentiate(&mut density[..count]);
        match scale {
            SplineScale::Hazard => {
                for row in 0..count {
                    (survival[row], psi[row], psi_slope[row]) = (-density[row], density[row] - 1.0, density[row]);
                }
                exponentiate(&mut survival[..count]);
                for row in 0..count {
                    below[row] = failure(survival[row], density[row]);
                    density[row] *= survival[row];
                }
            }
            SplineScale::Odds => {
                for row in 0..count {
                    survival[row] = (1.0 + density[row]).recip();
                    below[row] = density[row] * survival[row];
                    density[row] = below[row] * survival[row];
                    (psi[row], psi_slope[row]) = (1.0 - 2.0 * survival[row], 2.0 * density[row]);
                }
            }
            SplineScale::Normal => {
                let peak = normal_density(0.0);
                for row in 0..count {
                    let tail = normal_cdf(-z[row].abs());
                    (survival[row], below[row]) = if z[row] > 0.0 { (tail, 1.0 - tail) } else { (1.0 - tail, tail) };
                    (density[row], psi[row], psi_slope[row]) = (peak * density[row], z[row], 1.0);
                }
            }
        }
    }
}
