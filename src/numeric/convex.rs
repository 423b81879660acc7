//! Minimising a convex function with kinks.
//!
//! BFGS with a weak Wolfe line search converges on such functions too (Lewis and Overton 2013): its inverse Hessian
//! shrinks across each kink that the minimum lies on.

use super::summary::{add_scaled, dot, largest};

/// Wolfe's conditions: a step gains this share of what its slope promises, and ends where at most this share of the
/// slope is left.
const LEAST_GAIN: f64 = 1e-6;
const MOST_SLOPE_LEFT: f64 = 0.9;

/// After this many trials along a line, the bracket is as narrow as rounding.
const MOST_TRIALS: usize = 50;

/// A guard for each coordinate, far above the steps that a search takes.
const MOST_STEPS: usize = 200;

/// Moves `point` to the minimum of `function`, which gives its value and writes a subgradient. Curvature should be of
/// the order of 1. The search ends once several steps in a row are shorter than `tolerance`.
pub fn minimise(function: &mut dyn FnMut(&[f64], &mut [f64]) -> f64, point: &mut [f64], tolerance: f64) {
    let size = point.len();
    let mut inverse: Vec<_> = (0..size * size).map(|at| f64::from(at % (size + 1) == 0)).collect();
    let [mut gradient, mut next, mut trial, mut step] = [(); 4].map(|()| vec![0.0; size]);
    let mut value = function(point, &mut gradient);
    let mut short_steps = 0;
    for _ in 0..MOST_STEPS * size {
        for (step, row) in step.iter_mut().zip(inverse.chunks(size)) {
            *step = -dot(row, &gradient);
        }
        let slope = dot(&step, &gradient);
        if slope >= 0.0 {
            return;
        }
        let mut low = 0.0;
        let mut high = f64::INFINITY;
        let mut length = 1.0;
        let found = (0..MOST_TRIALS).find_map(|_| {
            trial.copy_from_slice(point);
            add_scaled(&mut trial, length, &step);
            match function(&trial, &mut next) {
                reached if reached >= value + LEAST_GAIN * length * slope => high = length,
                _ if dot(&step, &next) < MOST_SLOPE_LEFT * slope => low = length,
                reached => return Some(reached),
            }
            length = if high.is_finite() { 0.5 * (low + high) } else { 2.0 * low };
            None
        });
        let Some(reached) = found else { return };
        value = reached;
        point.copy_from_slice(&trial);
        for step in &mut step {
            *step *= length;
        }
        short_steps = if largest(step.iter().copied()) < tolerance { short_steps + 1 } else { 0 };
        if short_steps > size {
            return;
        }
        // `gradient` holds its own change while the inverse Hessian is updated.
        for (old, new) in gradient.iter_mut().zip(&next) {
            *old = new - *old;
        }
        update_inverse(&mut inverse, &step, &gradient);
        gradient.copy_from_slice(&next);
    }
}

/// BFGS's update of an inverse Hessian H, after a step s has changed the gradient by y:
///
/// H + (1 + y'Hy/s'y)·ss'/s'y − (Hy·s' + s·y'H)/s'y.
pub(crate) fn update_inverse(inverse: &mut [f64], step: &[f64], change: &[f64]) {
    let image: Vec<_> = inverse.chunks(step.len()).map(|row| dot(row, change)).collect();
    let (along, across) = (dot(step, change), dot(&image, change));
    for (i, row) in inverse.chunks_mut(step.len()).enumerate() {
        add_scaled(row, ((1.0 + across / along) * step[i] - image[i]) / along, step);
        add_scaled(row, -step[i] / along, &image);
    }
}
