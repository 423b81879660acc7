//! Symmetric matrices, by plain loops that give the same digits on every machine.

use nalgebra::DMatrix;

use super::summary::{add_scaled, dot};

/// Adds `weight`·vv' to a matrix. It is quick where v is mostly 0.
pub fn add_square(matrix: &mut DMatrix<f64>, weight: f64, v: &[f64]) {
    for (at, value) in v.iter().enumerate().filter(|(_, value)| **value != 0.0) {
        add_scaled(&mut matrix.as_mut_slice()[at * v.len()..], weight * value, v);
    }
}

/// The product Av.
pub fn times(matrix: &DMatrix<f64>, v: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; matrix.nrows()];
    for (column, value) in matrix.column_iter().zip(v) {
        add_scaled(&mut product, *value, column.as_slice());
    }
    product
}

/// The product A'v.
pub fn transposed_times(matrix: &DMatrix<f64>, v: &[f64]) -> Vec<f64> {
    matrix.column_iter().map(|column| dot(column.as_slice(), v)).collect()
}

/// P'AP, where the columns of P are `directions`: the covariance of those combinations, if A is a covariance.
pub fn along(matrix: &DMatrix<f64>, directions: &[Vec<f64>]) -> DMatrix<f64> {
    let images: Vec<_> = directions.iter().map(|direction| times(matrix, direction)).collect();
    DMatrix::from_fn(directions.len(), directions.len(), |i, j| dot(&directions[i], &images[j]))
}

/// A symmetric matrix's eigenvalues, each with its eigenvector. None if an entry is not finite.
pub fn eigen(matrix: DMatrix<f64>) -> Option<Vec<(f64, Vec<f64>)>> {
    if matrix.is_empty() {
        return Some(Vec::new());
    }
    let eigen = matrix.iter().all(|it| it.is_finite()).then(|| matrix.try_symmetric_eigen(f64::EPSILON, 100_000))??;
    let vectors = eigen.eigenvectors.column_iter().map(|vector| vector.as_slice().to_vec());
    Some(eigen.eigenvalues.iter().copied().zip(vectors).collect())
}

/// Vectors r with Σ rr' = A, for a matrix that has no negative eigenvalue.
pub fn root(matrix: DMatrix<f64>) -> Option<Vec<Vec<f64>>> {
    let scaled = |(value, vector): (f64, Vec<f64>)| vector.iter().map(|it| it * value.max(0.0).sqrt()).collect();
    Some(eigen(matrix)?.into_iter().map(scaled).collect())
}

/// Σ rr' over some vectors of this size.
pub fn from_root(root: &[Vec<f64>], size: usize) -> DMatrix<f64> {
    DMatrix::from_fn(size, size, |i, j| root.iter().map(|vector| vector[i] * vector[j]).sum())
}
