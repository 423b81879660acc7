//! Arithmetic that the compiler can do on several numbers at once, with the same digits on every machine.
//!
//! [`exp`] and [`ln`] have no branches, tables or fused operations, so a loop over them is vectorised. Each is within
//! two units in the last place of libm's.

use std::f64::consts::{LOG2_E, SQRT_2};

use super::summary::dot;

/// ln 2 in two parts, of which the first times a small whole number is exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// Adding 1.5·2⁵² rounds a small number to a whole one, and leaves that in the last bits of the sum.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

const FRACTION_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;

/// 2 to the power of the whole number that [`ROUNDER`] was added to.
#[inline(always)]
fn power_of_two(rounded: f64) -> f64 {
    f64::from_bits(rounded.to_bits().wrapping_add(EXPONENT_BIAS) << FRACTION_BITS)
}

/// eˣ = 2ᵏ·eʳ, with |r| ≤ ½ ln 2, where Taylor's series to r¹³ is exact to rounding.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // Past these it is 0 and infinite. Unlike `clamp`, these comparisons are one instruction each.
    let x = if x < -746.0 { -746.0 } else { x };
    let x = if x > 710.0 { 710.0 } else { x };
    let k = (x * LOG2_E + ROUNDER) - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    // In pairs of terms, which do not wait for each other (Estrin's scheme).
    let pair = |factorial: f64, next: f64| factorial.recip() + r * (factorial * next).recip();
    let (square, fourth) = (r * r, (r * r) * (r * r));
    let low = pair(2.0, 3.0) + square * pair(24.0, 5.0);
    let middle = pair(720.0, 7.0) + square * pair(40_320.0, 9.0);
    let high = pair(3_628_800.0, 11.0) + square * pair(479_001_600.0, 13.0);
    let series = 1.0 + (r + square * (low + fourth * (middle + fourth * high)));
    // 2ᵏ in two factors, since it may itself be too large or too small to hold.
    let half = 0.5 * k + ROUNDER;
    series * power_of_two(half) * power_of_two(k - (half - ROUNDER) + ROUNDER)
}

/// ln x = k·ln 2 + ln(1 + f), with 1 + f from √½ to √2. With s = f/(2 + f), the last is 2·(s + s³/3 + s⁵/5 + …).
/// x must be positive, finite and not subnormal.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let (one, root_half) = (1_f64.to_bits(), (0.5 * SQRT_2).to_bits());
    let shifted = x.to_bits().wrapping_add(one - root_half);
    let k = f64::from_bits(ROUNDER.to_bits() + (shifted >> FRACTION_BITS)) - (ROUNDER + EXPONENT_BIAS as f64);
    let f = f64::from_bits((shifted & ((1 << FRACTION_BITS) - 1)) + root_half) - 1.0;
    let s = f / (2.0 + f);
    let z = s * s;
    let (square, fourth) = (z * z, (z * z) * (z * z));
    let pair = |power: f64| 2.0 / power + z * (2.0 / (power + 2.0));
    let rest = z * (pair(3.0) + square * pair(7.0) + fourth * (pair(11.0) + square * pair(15.0) + fourth * pair(19.0)));
    // 2s = f − s·f, which keeps the exact f as the leading term.
    k * LN_2_HIGH + (f - (s * (f - rest) - k * LN_2_LOW))
}

/// An inner product, summed in four lanes.
#[inline]
pub fn lane_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut lanes = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    let [first, second, third, fourth] = lanes;
    (first + third) + (second + fourth) + dot(a_rest, b_rest)
}

/// A sum, likewise.
#[inline]
pub(crate) fn lane_sum(values: &[f64]) -> f64 {
    let (fours, rest) = values.as_chunks::<4>();
    let add = |lanes: [f64; 4], four: &[f64; 4]| std::array::from_fn(|lane| lanes[lane] + four[lane]);
    let [first, second, third, fourth] = fours.iter().fold([0.0; 4], add);
    (first + third) + (second + fourth) + rest.iter().sum::<f64>()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::numeric::random::stream;

    fn units_apart(a: f64, b: f64) -> u64 {
        a.to_bits().abs_diff(b.to_bits())
    }

    #[test]
    fn both_are_within_two_units_of_libm() {
        let mut rng = stream(1, 0);
        for scale in [1e-12, 1e-3, 1.0, 30.0, 745.0] {
            for _ in 0..100_000 {
                let x = scale * rng.random_range(-1.0..1.0);
                let power = libm::exp(x);
                assert!(units_apart(exp(x), power) <= 2, "exp({x})");
                assert!(!power.is_normal() || units_apart(ln(power), libm::log(power)) <= 2, "ln({power})");
            }
        }
    }

    #[test]
    fn the_ends_are_exact() {
        assert_eq!(
            [f64::NEG_INFINITY, -800.0, 0.0, 710.0, f64::INFINITY].map(exp),
            [0.0, 0.0, 1.0, f64::INFINITY, f64::INFINITY]
        );
        assert!(exp(f64::NAN).is_nan());
        assert_eq!([1.0, f64::MIN_POSITIVE, f64::MAX].map(ln), [1.0, f64::MIN_POSITIVE, f64::MAX].map(libm::log));
    }
}
