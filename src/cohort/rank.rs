//! Finding covariates whose effects cannot be told apart.

use super::Design;
use crate::{analysis::Model, diagnostics::Error, numeric::summary::dot, text};

/// The share of a column's variation that the columns before it must leave unexplained.
const LEAST_UNEXPLAINED: f64 = 1e-11;

/// Each column that is a combination of those before it, and of the constant if the part has one, with the error that
/// says so.
pub fn dependent_columns(design: &Design, model: &Model) -> Vec<(usize, Error)> {
    let products = centred_products(design, design.intercept || !model.allows_intercept(design.part));
    // The independent columns, and the rows of their Cholesky factor, built a column at a time.
    let (mut independent, mut factor): (Vec<usize>, Vec<Vec<f64>>) = Default::default();
    let mut dependent = Vec::new();
    for (column, products) in products.iter().enumerate().skip(usize::from(design.intercept)) {
        let mut row = Vec::new();
        for (earlier, &other) in factor.iter().zip(&independent) {
            row.push((products[other] - dot(&row, earlier)) / earlier[row.len()]);
        }
        let unexplained = products[column] - dot(&row, &row);
        if unexplained > LEAST_UNEXPLAINED * products[column] {
            row.push(unexplained.sqrt());
            factor.push(row);
            independent.push(column);
            continue;
        }
        // Back substitution gives the combination, and so the columns that take part in it.
        for at in (0..row.len()).rev() {
            row[at] = (row[at] - (at + 1..row.len()).map(|later| factor[later][at] * row[later]).sum::<f64>())
                / factor[at][at];
        }
        let matters = |at: &usize| row[*at].powi(2) * dot(&factor[*at], &factor[*at]) > 1e-8 * products[column];
        let others: Vec<_> = (0..row.len()).filter(matters).map(|at| design.labels[independent[at]].as_str()).collect();
        dependent.push((column, refusal(design, column, &others)));
    }
    dependent
}

/// The lower triangle of the columns' sums of products, about their means if `centre`.
fn centred_products(design: &Design, centre: bool) -> Vec<Vec<f64>> {
    let (width, patterns) = (design.width(), design.offset.len());
    // Measuring from the first pattern keeps a constant column exactly zero.
    let origin: Vec<_> = design.row(0).iter().map(|value| if centre { *value } else { 0.0 }).collect();
    let (mut sums, mut row) = (vec![0.0; width], vec![0.0; width]);
    let mut products: Vec<_> = (1..=width).map(|length| vec![0.0; length]).collect();
    for pattern in 0..patterns {
        for (to, (value, origin)) in row.iter_mut().zip(design.row(pattern).iter().zip(&origin)) {
            *to = value - origin;
        }
        for (column, &value) in row.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            sums[column] += if centre { value } else { 0.0 };
            for (product, other) in products[column].iter_mut().zip(&row) {
                *product += value * other;
            }
        }
    }
    for (products, sum) in products.iter_mut().zip(&sums) {
        for (product, other) in products.iter_mut().zip(&sums) {
            *product -= sum * other / patterns as f64;
        }
    }
    products
}

fn refusal(design: &Design, column: usize, others: &[&str]) -> Error {
    let (label, part) = (&design.labels[column], design.part);
    let term = design.term_of(column).unwrap_or(label);
    let (code, fault) = match others {
        [] => (
            "constant_covariate",
            "has the same value in every row used (a combination of levels may have no rows)".to_owned(),
        ),
        [other] if other == label => ("duplicated_covariate", "appears twice".to_owned()),
        others => ("duplicated_covariate", format!("is completely determined by {}", text::list(others))),
    };
    Error::new(
        code,
        format!("In `{part}`, {label} {fault}, so its effect cannot be estimated. Remove {term}, or merge levels."),
    )
    .in_column(term)
}
