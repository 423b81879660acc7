//! The quantile-regression solver against brute force and R's quantreg, and binary regression by hand.

use nalgebra::{DMatrix, DVector};
use plateau::{
    analysis::Reading,
    numeric::{
        basis::{Basis, shares},
        binary::{self, Outcome},
        link::Link,
        quantile_regression::{Regression, Vertex},
        summary::dot,
    },
    table::Table,
};
use proptest::prelude::*;

use crate::support::*;

/// A row's covariates, outcome and weight.
type Row = (Vec<f64>, f64, f64);

fn loss(rows: &[Row], tau: f64, coefficients: &[f64]) -> f64 {
    rows.iter()
        .map(|(x, y, weight)| (y - dot(x, coefficients), weight))
        .map(|(gap, weight)| weight * gap * (tau - f64::from(gap < 0.0)))
        .sum()
}

/// The solution at each level, each started from the one before.
fn solve(rows: &[Row], taus: &[f64]) -> Vec<Vec<f64>> {
    let width = rows[0].0.len();
    let basis =
        Basis::new(rows.iter().flat_map(|row| row.0.clone()).collect(), width, &shares(vec![1.0; rows.len()]), false);
    let (mut regression, mut vertex) = (Regression::new(width, 1.0), Vertex::new(vec![0.0; width]));
    rows.iter().enumerate().for_each(|(at, row)| regression.push(basis.row(at), row.1, row.2));
    let at = |tau: &f64| {
        assert!(regression.solve(*tau, &[], &mut vertex));
        basis.coefficients(vertex.coefficients())
    };
    taus.iter().map(at).collect()
}

/// The least loss of any plane through three rows.
fn brute_force(rows: &[Row], tau: f64) -> Option<f64> {
    let triples = (0..rows.len()).flat_map(|i| (0..i).flat_map(move |j| (0..j).map(move |k| [i, j, k])));
    let through = |triple: [usize; 3]| {
        let x = Some(DMatrix::from_fn(3, 3, |i, j| rows[triple[i]].0[j])).filter(|x| x.determinant().abs() > 0.5)?;
        Some(loss(rows, tau, x.lu().solve(&DVector::from_fn(3, |i, _| rows[triple[i]].1))?.as_slice()))
    };
    triples.filter_map(through).reduce(f64::min)
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn tied_and_degenerate_problems_reach_the_least_loss(cells in prop::collection::vec((0..2_u8, 0..3_u8, 0..4_u8, 0..4_u8), 4..16)) {
        let rows: Vec<Row> = cells.into_iter().map(|(a, b, y, weight): (u8, u8, u8, u8)| (vec![1.0, a.into(), b.into()], y.into(), weight.into())).collect();
        prop_assume!(brute_force(&rows, 0.5).is_some());
        let taus = [0.5, 0.25, 0.9, 0.01, 1.0 / 3.0];
        for (tau, solution) in taus.iter().zip(solve(&rows, &taus)) {
            assert_close(loss(&rows, *tau, &solution), brute_force(&rows, *tau).unwrap(), 1e-9);
        }
    }
}

fn rows(name: &str, columns: [&str; 3], row: impl Fn(&dyn Fn(&str) -> f64) -> Option<(f64, f64)>) -> Vec<Row> {
    let table = Table::read(&data(name), &Reading::default()).unwrap();
    let at = |at: usize| {
        let value = |name: &str| table.column(name).unwrap().numbers().unwrap()[at];
        row(&value).map(|(y, weight)| ([1.0].into_iter().chain(columns.map(value)).collect(), y, weight))
    };
    (0..table.rows()).filter_map(at).collect()
}

#[test]
fn coefficients_and_losses_equal_those_of_quantreg() {
    let gbsg = rows("gbsg", ["age", "size_mm", "nodes"], |value| Some((value("days").ln(), 1.0)));
    let expected = [
        [5.40037454781, 0.0163126629182, -0.00536120006726, -0.0510447104853],
        [7.04170199027, 0.00425419108575, -0.00395076385891, -0.0424667206014],
        [7.69658366959, -0.000479107801363, -0.00210196900811, -0.0175970631387],
    ];
    assert_all_close(&solve(&gbsg, &[0.1, 0.5, 0.85]).concat(), &expected.concat(), 1e-10);
    // These solutions are not unique, so their losses are compared.
    let (tied, taus) = (
        rows("colon", ["male", "over_4_nodes", "extent"], |value| {
            (value("recurred") == 1.0).then(|| (value("days"), value("extent")))
        }),
        [0.25, 0.5, 0.9],
    );
    let losses: Vec<_> =
        taus.iter().zip(solve(&tied, &taus)).map(|(tau, solution)| loss(&tied, *tau, &solution)).collect();
    assert_all_close(&losses, &[143_830.5, 225_544.0, 152_817.1], 1e-11);
}

#[test]
fn binary_regression_fits_two_groups_exactly_and_finds_separation() {
    for link in [Link::Logit, Link::Probit, Link::Cloglog, Link::Cauchit, Link::Gosset(2.0)] {
        let sample = binary::Sample {
            design: &[1.0, 0.0, 1.0, 1.0],
            offset: &[0.0, 0.5],
            successes: &[1.5, 6.0],
            failures: &[3.5, 2.0],
        };
        let (mut regression, mut coefficients) = (binary::Regression::new(2, link, None), [0.0; 2]);
        assert_eq!(regression.fit(sample, &mut coefficients), Outcome::Converged);
        assert_all_close(&coefficients, &[link.apply(0.3), link.apply(0.75) - link.apply(0.3) - 0.5], 1e-9);
        assert_eq!(
            regression.fit(binary::Sample { failures: &[3.5, 0.0], ..sample }, &mut coefficients),
            Outcome::Separated,
            "{link:?}"
        );
    }
}
