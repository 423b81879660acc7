//! Small summaries of lists of numbers.

/// The inner product.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds `scale` times `source` to `target`.
#[inline]
pub fn add_scaled(target: &mut [f64], scale: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += scale * source;
    }
}

/// The largest size among some values; 0 for none.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |largest, value| largest.max(value.abs()))
}

/// The value if it is positive, and otherwise +0. An empty sum is −0, and `max` leaves the sign of a zero to the compiler.
pub(crate) fn at_least_zero(value: f64) -> f64 {
    if value > 0.0 { value } else { 0.0 }
}

/// The number with the fewest digits in a range, and among those the nearest to a `target` in that range.
pub(crate) fn roundest(target: f64, [least, most]: [f64; 2]) -> f64 {
    let highest = libm::log10(largest([least, most])).ceil().clamp(-300.0, 300.0) as i32;
    for power in (highest - 15..=highest).rev() {
        let steps = target / libm::pow(10.0, power.into());
        let others = [steps.round(), steps.floor(), steps.ceil()];
        // Reading the digits gives 0.3, where a product would give 0.30000000000000004.
        let mut round = others.into_iter().filter_map(|steps| format!("{steps}e{power}").parse::<f64>().ok());
        if let Some(found) = round.find(|value| (least..=most).contains(value)) {
            return found + 0.0;
        }
    }
    target
}

/// The mean.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sample variance.
pub fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() as f64 - 1.0)
}

/// The bits of a number, as a whole number that is in the same order. Such keys are quicker to sort by.
#[inline]
pub(crate) fn in_order(number: f64) -> i64 {
    let bits = (number + 0.0).to_bits() as i64;
    bits ^ (((bits >> 63) as u64) >> 1) as i64
}

/// Sorts by a number, and keeps the order of equals. One sort serves every type, so it is compiled only once.
pub fn sort_by_number<T>(items: &mut Vec<T>, number: impl FnMut(&T) -> f64) {
    #[inline(never)]
    fn order(numbers: Vec<f64>) -> Vec<u32> {
        let mut ranks: Vec<_> = numbers.into_iter().map(in_order).zip(0..).collect();
        ranks.sort_unstable();
        ranks.iter().map(|(_, at)| *at).collect()
    }
    let order = order(items.iter().map(number).collect());
    let mut unsorted: Vec<_> = items.drain(..).map(Some).collect();
    items.extend(order.into_iter().filter_map(|at| unsorted[at as usize].take()));
}

/// The `p`-quantile of sorted, non-empty values, interpolated as by R's default.
pub fn quantile_of_sorted(sorted: &[f64], p: f64) -> f64 {
    let position = p * (sorted.len() - 1) as f64;
    let below = position as usize;
    let above = (below + 1).min(sorted.len() - 1);
    sorted[below] + (position - below as f64) * (sorted[above] - sorted[below])
}

/// Quantiles of non-empty `(value, frequency)` pairs: those of the list with each value repeated that often.
pub fn weighted_quantiles(mut pairs: Vec<(f64, f64)>, ps: &[f64]) -> Vec<f64> {
    sort_by_number(&mut pairs, |(value, _)| *value);
    let mut total = 0.0;
    let mut reached = Vec::with_capacity(pairs.len());
    for (_, frequency) in &pairs {
        total += frequency;
        reached.push(total);
    }
    // Frequencies that add up to fewer than the pairs are shares, not counts.
    let unit = (total / pairs.len() as f64).min(1.0);
    let at = |rank: f64| {
        let (value, _) = pairs[reached.partition_point(|so_far| *so_far <= rank * unit).min(pairs.len() - 1)];
        value
    };
    let quantile = |p: &f64| {
        let position = p * (total / unit - 1.0);
        let below = position.floor();
        at(below) + (position - below) * (at(below + 1.0) - at(below))
    };
    ps.iter().map(quantile).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frequencies_equal_repeats() {
        let ps = [0.0, 0.3, 0.5, 0.9, 1.0];
        let repeated = ps.map(|p| quantile_of_sorted(&[1.0, 1.0, 2.0, 5.0, 5.0, 5.0], p));
        assert_eq!(repeated, [1.0, 1.5, 3.5, 5.0, 5.0]);
        assert_eq!(weighted_quantiles(vec![(5.0, 3.0), (1.0, 2.0), (2.0, 1.0)], &ps), repeated);
    }
}
