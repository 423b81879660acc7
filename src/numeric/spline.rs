//! Natural cubic spline bases.

/// Writes the natural cubic spline basis at `x`, or its first derivative, without the constant.
///
/// `knots` increase and include both boundaries, and `out` has one place fewer. The first function is `x` itself.
/// The others are those of Royston and Parmar: zero below the first knot, and linear above the last.
pub fn natural_basis(knots: &[f64], x: f64, derivative: bool, out: &mut [f64]) {
    let (first, last) = (knots[0], knots[knots.len() - 1]);
    let cube = |knot: f64| {
        let past = (x - knot).max(0.0);
        past * past * if derivative { 3.0 } else { past }
    };
    out[0] = if derivative { 1.0 } else { x };
    for (value, &knot) in out[1..].iter_mut().zip(&knots[1..]) {
        let share = (last - knot) / (last - first);
        *value = cube(knot) - share * cube(first) - (1.0 - share) * cube(last);
    }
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
