//! The standard generalised gamma (Prentice 1974), smooth in κ through the normal at 0.
//!
//! Its log density is c(κ) − ψ(z), with ψ(z) = (e^κz − 1 − κz)/κ². The incomplete gamma function has no usable
//! derivatives in its shape as κ nears 0, so the tail is integrated directly, together with the moments that give them.

use libm::{exp, log};

use crate::numeric::{calculus::gauss_legendre, jet::Jet};

/// (eʸ − 1 − y)/y² and its first two derivatives.
pub fn remainder(y: f64) -> [f64; 3] {
    if y.abs() < 0.3 {
        // The series Σ yᵏ/(k + 2)!, by Horner's rule.
        let (mut value, mut first, mut second) = (0.0, 0.0, 0.0);
        for k in (2..=14).rev() {
            let inverse = f64::from(k).recip();
            (value, first, second) =
                ((1.0 + y * value) * inverse, (value + y * first) * inverse, (2.0 * first + y * second) * inverse);
        }
        return [value, first, second];
    }
    let (power, inverse) = (exp(y), y.recip());
    let value = (power - 1.0 - y) * inverse * inverse;
    let first = ((power - 1.0) * inverse - 2.0 * value) * inverse;
    [value, first, ((power - 2.0 * value) * inverse - 4.0 * first) * inverse]
}

/// c(κ): −½ ln 2π less the error of Stirling's formula for Γ(κ⁻²).
#[inline(never)]
pub fn constant<const N: usize>(kappa: Jet<N>) -> Jet<N> {
    let (mut inverse, mut error) = (kappa * kappa, Jet::constant(0.5 * log(std::f64::consts::TAU)));
    while inverse.value > 0.06 && inverse.value.is_finite() {
        let shape = inverse.recip();
        error = error + (shape + 0.5) * (inverse + 1.0).ln() + -1.0;
        inverse = (shape + 1.0).recip();
    }
    let terms = [1.0 / 1188.0, -1.0 / 1680.0, 1.0 / 1260.0, -1.0 / 360.0, 1.0 / 12.0];
    -(error + inverse * terms.into_iter().fold(Jet::constant(0.0), |sum, term| sum * inverse * inverse + term))
}

/// ln ∫ exp(ψ(z) − ψ(x)) dx from z ≥ 0 to infinity: the tail over the density.
fn ln_mills_ratio<const N: usize>(z: Jet<N>, kappa: Jet<N>) -> Jet<N> {
    let (x, k) = (z.value, kappa.value);
    // With y = κz, ψ(z + s) − ψ(z) = s·a + s²·b·r(κs), where a = z·(1 + y·r(y)), b = eʸ and r is the remainder.
    let (y, r) = (k * x, remainder(k * x));
    let (a, b) = (x * (1.0 + y * r[0]), exp(y));
    let (a1, a2) = (x * x * (r[0] + y * r[1]), x * x * x * (2.0 * r[1] + y * r[2]));
    let (mut from, mut width, mut sums) = (0.0, (a + b.sqrt() + k.abs()).recip(), [0.0; 3]);
    for _ in 0..80 {
        let mut fall = 0.0;
        for (s, weight) in gauss_legendre(from, width) {
            let r = remainder(k * s);
            fall = s * (a + s * b * r[0]);
            let mass = weight * exp(-fall);
            sums[0] += mass;
            if N > 0 && mass > 0.0 {
                let first = s * (a1 + s * b * (x * r[0] + s * r[1]));
                let second = s * (a2 + s * b * (x * x * r[0] + s * (2.0 * x * r[1] + s * r[2])));
                (sums[1], sums[2]) = (sums[1] - mass * first, sums[2] + mass * (first * first - second));
            }
        }
        if fall > 30.0 || fall.is_nan() {
            break;
        }
        from += width;
        let (rise, bend) = (a + from * b * (1.0 + k * from * remainder(k * from)[0]), b * exp(k * from));
        width = (2.0 * width).min((4.0 + fall) / (rise + 2.0 * bend.sqrt())).min(if k > 0.0 {
            1.5 / k
        } else {
            f64::INFINITY
        });
    }
    let (hazard, by_kappa) = (sums[0].recip(), sums[1] / sums[0]);
    let second = [b + hazard * (a - hazard), a1 + hazard * by_kappa, sums[2] / sums[0] - by_kappa * by_kappa];
    z.chain_two(kappa, log(sums[0]), [a - hazard, by_kappa], second)
}

/// The log survival and the log hazard at z, given κ and c(κ).
pub fn standard<const N: usize>(z: Jet<N>, kappa: Jet<N>, constant: Jet<N>) -> (Jet<N>, Jet<N>) {
    let y = z * kappa;
    let [value, first, second] = remainder(y.value);
    let ln_density = constant - z * z * y.chain(value, first, second);
    if !ln_density.value.is_finite() {
        let certain = Jet::constant(f64::NEG_INFINITY);
        return if z.value > 0.0 { (certain, y) } else { (Jet::constant(0.0), certain) };
    }
    if z.value >= 0.0 {
        let ln_ratio = ln_mills_ratio(z, kappa);
        return (ln_density + ln_ratio, -ln_ratio);
    }
    // Below the mode the lower tail is the small one, and it is the upper tail of the mirror image.
    let below =
        if ln_density.value < -700.0 { Jet::constant(0.0) } else { (ln_density + ln_mills_ratio(-z, -kappa)).exp() };
    let ln_survival =
        below.chain(libm::log1p(-below.value), (below.value - 1.0).recip(), -(1.0 - below.value).powi(-2));
    (ln_survival, ln_density - ln_survival)
}
