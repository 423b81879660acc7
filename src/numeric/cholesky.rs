//! Small positive definite systems, solved in place. Matrices are row-major, and only the lower triangle is read.

use crate::numeric::summary::dot;

/// A pivot under this share of its diagonal entry is rounding.
const LOST: f64 = 1e-14;

/// Overwrites the lower triangle with its Cholesky factor. Fails with the first column whose pivot is lost in
/// rounding, a test that does not depend on the columns' scales.
pub fn factor(matrix: &mut [f64], size: usize) -> Result<(), usize> {
    for i in 0..size {
        let (above, row) = matrix.split_at_mut(i * size);
        for j in 0..i {
            row[j] = (row[j] - dot(&row[..j], &above[j * size..])) / above[j * size + j];
        }
        let pivot = row[i] - dot(&row[..i], &row[..i]);
        if !pivot.is_finite() || pivot <= LOST * row[i].abs() {
            return Err(i);
        }
        row[i] = pivot.sqrt();
    }
    Ok(())
}

/// Overwrites `v` with L⁻¹v. Its squared length is then v'A⁻¹v.
pub fn forward(factor: &[f64], v: &mut [f64]) {
    let size = v.len();
    for i in 0..size {
        v[i] = (v[i] - dot(&v[..i], &factor[i * size..])) / factor[i * size + i];
    }
}

/// Overwrites `v` with L'⁻¹v, which gives independent standard normals the covariance A⁻¹.
pub fn backward(factor: &[f64], v: &mut [f64]) {
    let size = v.len();
    for i in (0..size).rev() {
        v[i] /= factor[i * size + i];
        for j in 0..i {
            v[j] -= factor[i * size + j] * v[i];
        }
    }
}

/// Overwrites `v` with A⁻¹v.
pub fn solve(factor: &[f64], v: &mut [f64]) {
    forward(factor, v);
    backward(factor, v);
}

/// Adds `weight`·vv' to the lower triangle.
#[inline]
pub fn add_square(matrix: &mut [f64], weight: f64, v: &[f64]) {
    for (i, value) in v.iter().enumerate() {
        let scaled = weight * value;
        for (cell, other) in matrix[i * v.len()..][..=i].iter_mut().zip(v) {
            *cell += scaled * other;
        }
    }
}
