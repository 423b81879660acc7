//! Natural cubic spline bases.

/// Writes the natural cubic spline basis at `x`, or its first derivative, without the constant.
///
/// `knots` increase and include both boundaries, and `out` has one place fewer. The first function is `x` itself.
/// The others are those of Royston and Parmar: zero below the first knot, and linear above the last.
pub fn natural_basis(knots: &[f64], x: f64, derivative: bool, out: &mut [f64]) {
    out[0] = if derivative { 1.0 } else { x };
    for (value, &knot) in out[1..].iter_mut().zip(&knots[1..]) {
        *value = bend([knots[0], knot, knots[knots.len() - 1]], x)[usize::from(derivative)];
    }
}

/// The function for one inner knot, and its first derivative.
#[inline(always)]
pub(crate) fn bend([first, knot, last]: [f64; 3], x: f64) -> [f64; 2] {
    let share = (last - knot) / (last - first);
    let past = |knot: f64| if x > knot { x - knot } else { 0.0 };
    let sum =
        |power: fn(f64) -> f64| power(past(knot)) - share * power(past(first)) - (1.0 - share) * power(past(last));
    [sum(|past| past * past * past), sum(|past| past * past * 3.0)]
}

#[cfg(test)]
mod tests {
    use super::natural_basis;

    #[test]
    fn the_basis_is_as_worked_by_hand_and_linear_past_the_last_knot() {
        let at = |x, derivative| {
            let mut out = [0.0; 2];
            natural_basis(&[0.0, 1.0, 2.0], x, derivative, &mut out);
            out
        };
        assert_eq!(at(2.0, false), [2.0, -3.0]);
        assert_eq!([at(2.0, true), at(9.0, true)], [[1.0, -3.0]; 2]);
    }
}
