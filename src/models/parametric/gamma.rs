//! The standard generalised gamma (Prentice 1974), smooth in κ through the normal at 0.
//!
//! Its log density is c(κ) − ψ(z), with ψ(z) = (e^κz − 1 − κz)/κ². The incomplete gamma function has no usable
//! derivatives in its shape as κ nears 0, so there the tail is integrated directly, together with the moments that give
//! them. Elsewhere its series and continued fraction are far quicker.

use libm::{exp, log};

use crate::numeric::{calculus::gauss_legendre, jet::Jet};

/// The incomplete gamma function is used past this size of κ, unless κz is so large that its derivatives overflow.
const LEAST_KAPPA: f64 = 0.25;
const MOST_GROWTH: f64 = 100.0;

/// Under this size of y the remainder's formula cancels, and its series to this order is exact to rounding.
pub const SMALL_ARGUMENT: f64 = 0.3;
const SERIES_ORDER: u32 = 14;

/// Stirling's series is exact to rounding once the inverse of its argument is under this.
const STIRLING_FROM: f64 = 0.06;

/// The tail's integral ends once its integrand has fallen by e³⁰, which takes far fewer than this many panels.
const TAIL_FALL: f64 = 30.0;
const MOST_PANELS: usize = 80;

/// A term of a series under this share of its sum is lost in rounding.
const LOST: f64 = 1e-17;

/// A density whose logarithm is under this underflows.
const UNDERFLOW: f64 = -700.0;

/// A function of one variable, with its derivatives.
#[derive(Clone, Copy)]
pub struct ScalarDerivatives {
    pub value: f64,
    first: f64,
    second: f64,
}

/// The remainder r(y), with its derivatives.
pub fn remainder_of<const N: usize>(y: Jet<N>) -> Jet<N> {
    let ScalarDerivatives { value, first, second } = remainder(y.value);
    y.chain(value, first, second)
}

/// The remainder r(y) = (eʸ − 1 − y)/y².
fn remainder(y: f64) -> ScalarDerivatives {
    if y.abs() < SMALL_ARGUMENT {
        return remainder_by_series(y);
    }
    let (power, inverse) = (exp(y), y.recip());
    let value = (power - 1.0 - y) * inverse * inverse;
    let first = ((power - 1.0) * inverse - 2.0 * value) * inverse;
    ScalarDerivatives { value, first, second: ((power - 2.0 * value) * inverse - 4.0 * first) * inverse }
}

/// r for a small y, as Σ yᵏ/(k + 2)!, by Horner's rule.
#[inline(always)]
pub fn remainder_by_series(y: f64) -> ScalarDerivatives {
    let (mut value, mut first, mut second) = (0.0, 0.0, 0.0);
    for k in (2..=SERIES_ORDER).rev() {
        let inverse = f64::from(k).recip();
        (value, first, second) =
            ((1.0 + y * value) * inverse, (value + y * first) * inverse, (2.0 * first + y * second) * inverse);
    }
    ScalarDerivatives { value, first, second }
}

/// c(κ): −½ ln 2π less the error of Stirling's formula for Γ(κ⁻²).
#[inline(never)]
pub fn constant<const N: usize>(kappa: Jet<N>) -> Jet<N> {
    let mut inverse = kappa * kappa;
    let mut error = Jet::constant(0.5 * log(std::f64::consts::TAU));
    while inverse.value > STIRLING_FROM && inverse.value.is_finite() {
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
    let (a, b) = (x * (1.0 + y * r.value), exp(y));
    // The first two derivatives of a in κ.
    let a1 = x * x * (r.value + y * r.first);
    let a2 = x * x * x * (2.0 * r.first + y * r.second);
    let (mut from, mut width) = (0.0, (a + b.sqrt() + k.abs()).recip());
    // The integral, with its derivatives in κ.
    let mut ratio = ScalarDerivatives { value: 0.0, first: 0.0, second: 0.0 };
    for _ in 0..MOST_PANELS {
        let mut fall = 0.0;
        for (s, weight) in gauss_legendre(from, width) {
            let r = remainder(k * s);
            fall = s * (a + s * b * r.value);
            let mass = weight * exp(-fall);
            ratio.value += mass;
            if N > 0 && mass > 0.0 {
                let first = s * (a1 + s * b * (x * r.value + s * r.first));
                let second = s * (a2 + s * b * (x * x * r.value + s * (2.0 * x * r.first + s * r.second)));
                ratio.first -= mass * first;
                ratio.second += mass * (first * first - second);
            }
        }
        if fall > TAIL_FALL || fall.is_nan() {
            break;
        }
        from += width;
        let rise = a + from * b * (1.0 + k * from * remainder(k * from).value);
        let bend = b * exp(k * from);
        // A panel is as wide as eight nodes can follow: a few e-folds of the integrand, and 1.5 of e^κs.
        width = (2.0 * width).min((4.0 + fall) / (rise + 2.0 * bend.sqrt())).min(if k > 0.0 {
            1.5 / k
        } else {
            f64::INFINITY
        });
    }
    let hazard = ratio.value.recip();
    let by_kappa = ratio.first / ratio.value;
    let second = [b + hazard * (a - hazard), a1 + hazard * by_kappa, ratio.second / ratio.value - by_kappa * by_kappa];
    z.chain_two(kappa, log(ratio.value), [a - hazard, by_kappa], second)
}

/// The log of one tail over the density, in the variables z and κ, and whether that tail is the upper one.
///
/// With a = κ⁻² and u = a·e^κz, the tails are the incomplete gamma functions P(a, u) and Q(a, u). Over the density,
///
/// - P is Σ uⁿ/(a(a + 1)…(a + n)), over |κ|;
/// - Q is 1/(u + 1 − a − 1(1 − a)/(u + 3 − a − 2(2 − a)/(u + 5 − a − …))), over |κ|.
fn incomplete_gamma(z: f64, kappa: f64) -> (Jet<2>, bool) {
    let (z, kappa) = (Jet::variable(z, 0), Jet::variable(kappa, 1));
    let a = (kappa * kappa).recip();
    let ln_size = (kappa * kappa.value.signum()).ln();
    let ln_u = kappa * z - ln_size * 2.0;
    let u = ln_u.exp();
    if u.value < a.value + 3.0 {
        let sum = lower_series(u.value, ln_u, a);
        return (sum.ln() - ln_size, kappa.value < 0.0);
    }
    // Enough levels for 15 digits.
    let levels = (80.0 / u.value + 4.0 * a.value.sqrt()) as u32 + 6;
    let mut below = u - a + f64::from(2 * levels + 1);
    for n in (1..=levels).rev().map(f64::from) {
        below = u - a + (2.0 * n - 1.0) - (-a + n) * below.recip() * n;
    }
    (-below.ln() - ln_size, kappa.value > 0.0)
}

/// Σ tₙ, with tₙ = uⁿ/(a(a + 1)…(a + n)). ln tₙ has the slope n in ln u and −hₙ in a, where hₙ = Σ 1/(a + k) up to n. Its
/// one second derivative is gₙ = Σ 1/(a + k)², in a.
fn lower_series(u: f64, ln_u: Jet<2>, a: Jet<2>) -> Jet<2> {
    let (mut term, mut n) = (a.value.recip(), 0.0);
    let (mut h, mut g) = (term, term * term);
    let [mut sum, mut by_u, mut by_a, mut by_u_u, mut by_u_a, mut by_a_a] = [0.0; 6];
    while term > LOST * sum {
        sum += term;
        by_u += term * n;
        by_a -= term * h;
        by_u_u += term * n * n;
        by_u_a -= term * n * h;
        by_a_a += term * (h * h + g);
        n += 1.0;
        let inverse = (a.value + n).recip();
        (term, h, g) = (term * (u * inverse), h + inverse, g + inverse * inverse);
    }
    ln_u.chain_two(a, sum, [by_u, by_a], [by_u_u, by_u_a, by_a_a])
}

/// The log survival and the log hazard at z, given κ and c(κ).
pub fn standard<const N: usize>(z: Jet<N>, kappa: Jet<N>, constant: Jet<N>) -> (Jet<N>, Jet<N>) {
    let y = z * kappa;
    let ln_density = constant - z * z * remainder_of(y);
    if !ln_density.value.is_finite() {
        let certain = Jet::constant(f64::NEG_INFINITY);
        return if z.value > 0.0 { (certain, y) } else { (Jet::constant(0.0), certain) };
    }
    let (ln_ratio, is_upper) = if kappa.value.abs() > LEAST_KAPPA && y.value < MOST_GROWTH {
        let (Jet { value, first, second }, is_upper) = incomplete_gamma(z.value, kappa.value);
        let [[by_z, _], [by_both, by_kappa]] = second;
        (z.chain_two(kappa, value, first, [by_z, by_both, by_kappa]), is_upper)
    } else if z.value >= 0.0 {
        (ln_mills_ratio(z, kappa), true)
    } else {
        // Below the mode the lower tail is the small one, and it is the upper tail of the mirror image.
        (if ln_density.value < UNDERFLOW { Jet::constant(0.0) } else { ln_mills_ratio(-z, -kappa) }, false)
    };
    if is_upper {
        return (ln_density + ln_ratio, -ln_ratio);
    }
    let below = if ln_density.value < UNDERFLOW { Jet::constant(0.0) } else { (ln_density + ln_ratio).exp() };
    let ln_survival =
        below.chain(libm::log1p(-below.value), (below.value - 1.0).recip(), -(1.0 - below.value).powi(-2));
    (ln_survival, ln_density - ln_survival)
}
