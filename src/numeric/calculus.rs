//! Roots and integrals of smooth functions.

/// The panels of an integral halve this often, so the last is a millionth of the whole.
const DEPTH: u32 = 20;

/// A root is looked for up to 2⁹ from the guess on the log scale, which is most of what a number can hold.
const MOST_DOUBLINGS: u32 = 10;

/// Enough halvings to bring that bracket down to rounding.
const HALVINGS: usize = 60;

/// The nodes and weights of the 8-point Gauss–Legendre rule on `from` to `from + width`.
pub fn gauss_legendre(from: f64, width: f64) -> impl Iterator<Item = (f64, f64)> {
    const HALF: [(f64, f64); 4] = [
        (0.183_434_642_495_649_8, 0.362_683_783_378_362),
        (0.525_532_409_916_329, 0.313_706_645_877_887_3),
        (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
        (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
    ];
    let half = width / 2.0;
    HALF.into_iter()
        .flat_map(move |(node, weight)| [-node, node].map(|node| (from + half * (1.0 + node), half * weight)))
}

/// The integral on some panels of equal width.
pub(crate) fn on_panels(f: &impl Fn(f64) -> f64, from: f64, to: f64, panels: u32) -> f64 {
    let width = (to - from) / f64::from(panels);
    let nodes = (0..panels).flat_map(|panel| gauss_legendre(from + width * f64::from(panel), width));
    nodes.map(|(x, weight)| weight * f(x)).sum()
}

/// The integral of a bounded function, on panels that halve towards `from`, where a survival curve can be steep.
/// The nodes do not depend on the function, so the result is smooth in its parameters.
pub fn integrate(f: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let (mut width, mut total) = (to - from, 0.0);
    for depth in 0..DEPTH {
        width /= 2.0;
        total += on_panels(&f, from + width, from + 2.0 * width, 4 >> depth.min(2));
    }
    total + on_panels(&f, from, from + width, 1)
}

/// The positive `x` at which a falling function first reaches `level`, searched outward from `guess` on the log scale.
pub fn falls_to(f: impl Fn(f64) -> f64, level: f64, guess: f64) -> Option<f64> {
    let above = |ln_x: f64| f(libm::exp(ln_x)) > level;
    let start = libm::log(guess);
    let direction = if above(start) { 1.0 } else { -1.0 };
    let far = (0..MOST_DOUBLINGS)
        .map(|power| start + direction * f64::from(1 << power))
        .find(|&end| above(end) != (direction > 0.0))?;
    let (mut low, mut high) = (start.min(far), start.max(far));
    for _ in 0..HALVINGS {
        let middle = 0.5 * (low + high);
        if above(middle) { low = middle } else { high = middle }
    }
    Some(libm::exp(high))
}
