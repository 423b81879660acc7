//! Minimising a convex function with kinks.
//!
//! BFGS with a weak Wolfe line search converges on such functions too (Lewis and Overton 2013): its inverse Hessian
//! shrinks across each kink that the minimum lies on.

use super::summary::{add_scaled, dot, largest};

/// Moves `point` to the minimum of `function`, which gives its value and writes a subgradient. Curvature should be of
/// the order of 1. The search ends once several steps in a row are shorter than `tolerance`.
pub fn minimise(function: &mut dyn FnMut(&[f64], &mut [f64]) -> f64, point: &mut [f64], tolerance: f64) {
    let size = point.len();
    let mut inverse: Vec<_> = (0..size * size).map(|at| f64::from(at % (size + 1) == 0)).collect();
    let [mut gradient, mut next, mut trial, mut step, mut image] = [(); 5].map(|()| vec![0.0; size]);
    let (mut value, mut short_steps) = (function(point, &mut gradient), 0);
    for _ in 0..200 * size {
        step.iter_mut().zip(inverse.chunks(size)).for_each(|(step, row)| *step = -dot(row, &gradient));
        let slope = dot(&step, &gradient);
        if slope >= 0.0 {
            return;
        }
        let (mut low, mut high, mut length) = (0.0, f64::INFINITY, 1.0);
        let found = (0..50).find_map(|_| {
            trial.copy_from_slice(point);
            add_scaled(&mut trial, length, &step);
            match function(&trial, &mut next) {
                reached if reached >= value + 1e-6 * length * slope => high = length,
                _ if dot(&step, &next) < 0.9 * slope => low = length,
                reached => return Some(reached),
            }
            length = if high.is_finite() { 0.5 * (low + high) } else { 2.0 * low };
            None
        });
        let Some(reached) = found else { return };
        value = reached;
        point.copy_from_slice(&trial);
        step.iter_mut().for_each(|step| *step *= length);
        short_steps = if largest(step.iter().copied()) < tolerance { short_steps + 1 } else { 0 };
        if short_steps > size {
            return;
        }
        // `gradient` holds its own change while the inverse Hessian is updated.
        gradient.iter_mut().zip(&next).for_each(|(old, new)| *old = new - *old);
        image.iter_mut().zip(inverse.chunks(size)).for_each(|(image, row)| *image = dot(row, &gradient));
        let (along, across) = (dot(&step, &gradient), dot(&image, &gradient));
        for (i, row) in inverse.chunks_mut(size).enumerate() {
            add_scaled(row, ((1.0 + across / along) * step[i] - image[i]) / along, &step);
            add_scaled(row, -step[i] / along, &image);
        }
        gradient.copy_from_slice(&next);
    }
}
