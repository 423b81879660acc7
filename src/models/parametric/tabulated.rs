//! The [standard generalised gamma](super::gamma) at one κ, as a table.
//!
//! All the rows that share κ read the same two smooth functions of z: the logs of the cumulative hazard and of the hazard. So
//! where many rows fall, each function and each of its derivatives is replaced by its Chebyshev series on a short panel, if
//! that is exact to rounding.

use std::{array::from_fn, f64::consts::PI};

use rustc_hash::FxHashMap;

use super::gamma;
use crate::numeric::{jet::Jet, summary::add_scaled};

/// The terms of a series, and so the values that it is made from.
const NODES: usize = 12;

/// A panel is tabulated at this visit. Until then the work would not pay.
const VISITS: u32 = 6;

/// A series is used if its last two terms are under this share of its function.
const LOST: f64 = 1e-12;

/// Past this no one survives, and the derivatives are too large for a series to keep their digits.
const MOST_LN_CUMULATIVE: f64 = 10.0;

/// Panels are of y = z·max(1, |κ|). They are this wide near 0, and widen as y over the next.
const WIDTH: f64 = 0.5;
const WIDENING: f64 = 4.0;

/// The two functions, each with its two first and three second derivatives in z and κ.
type Values = [f64; 12];
const LN_CUMULATIVE: usize = 0;
const LN_HAZARD: usize = 6;

enum Panel {
    Visited(u32),
    Tabulated(Box<[Values; NODES]>),
    /// No short series can follow the functions there.
    TooSteep,
}

/// Up to this many values of κ have a table each, as when it differs between groups. Any others take turns in the last.
const MOST_TABLES: usize = 16;

#[derive(Default)]
pub struct Tables(Vec<Table>);

struct Table {
    kappa: f64,
    /// c(κ).
    constant: Jet<2>,
    panels: FxHashMap<u64, Panel>,
}

/// The Chebyshev polynomials at x.
fn polynomials(x: f64) -> [f64; NODES] {
    let mut all = [1.0; NODES];
    all[1] = x;
    for k in 2..NODES {
        all[k] = 2.0 * x * all[k - 1] - all[k - 2];
    }
    all
}

/// The ends of the panel that holds y. Each doubling of |y| + [`WIDENING`] has the same number of panels.
fn ends_around(y: f64) -> [f64; 2] {
    let shifted = y.abs() + WIDENING;
    let width = libm::scalbn(WIDTH, libm::ilogb(shifted / WIDENING));
    let near = (shifted / width).floor() * width - WIDENING;
    [near, near + width].map(|end| end.copysign(y))
}

fn tabulate(kappa: f64, constant: Jet<2>, middle: f64, reach: f64) -> Panel {
    let (kappa, mut series) = (Jet::variable(kappa, 1), [[0.0; 12]; NODES]);
    for node in 0..NODES {
        let x = libm::cos(PI * (node as f64 + 0.5) / NODES as f64);
        let (ln_survival, ln_hazard) = gamma::standard(Jet::variable(middle + reach * x, 0), kappa, constant);
        let values = [(-ln_survival).ln(), ln_hazard]
            .map(|Jet { value, first, second }| [value, first[0], first[1], second[0][0], second[1][0], second[1][1]]);
        for (k, polynomial) in polynomials(x).into_iter().enumerate() {
            let weight = if k == 0 { 1.0 } else { 2.0 } / NODES as f64;
            add_scaled(&mut series[k], weight * polynomial, values.as_flattened());
        }
    }
    let is_lost =
        |at: usize| series[NODES - 2..].iter().all(|term| term[at].abs() <= LOST * series[0][at].abs().max(1.0));
    let is_exact = is_lost(LN_CUMULATIVE) && is_lost(LN_HAZARD);
    let is_finite = series.as_flattened().iter().all(|value| value.is_finite());
    if is_exact && is_finite && series[0][LN_CUMULATIVE] < MOST_LN_CUMULATIVE {
        Panel::Tabulated(Box::new(series))
    } else {
        Panel::TooSteep
    }
}

impl Tables {
    /// The log survival and the log hazard, with z and κ as the variables.
    #[inline]
    pub fn jets(&mut self, z: f64, kappa: f64) -> [Jet<2>; 2] {
        let at = self.0.iter().position(|table| table.kappa == kappa).unwrap_or_else(|| {
            self.0.truncate(MOST_TABLES - 1);
            self.0.push(Table::new(kappa));
            self.0.len() - 1
        });
        self.0[at].jets(z)
    }
}

impl Table {
    fn new(kappa: f64) -> Self {
        Self { kappa, constant: gamma::constant(Jet::variable(kappa, 1)), panels: FxHashMap::default() }
    }

    #[inline]
    fn jets(&mut self, z: f64) -> [Jet<2>; 2] {
        let Some(values) = self.read(z) else {
            return gamma::standard(Jet::variable(z, 0), Jet::variable(self.kappa, 1), self.constant).into();
        };
        let [ln_cumulative, ln_hazard] = [LN_CUMULATIVE, LN_HAZARD].map(|at| {
            let [value, by_z, by_kappa, by_z_z, by_both, by_kappa_kappa] = from_fn(|i| values[at + i]);
            Jet { value, first: [by_z, by_kappa], second: [[by_z_z, 0.0], [by_both, by_kappa_kappa]] }
        });
        [-ln_cumulative.exp(), ln_hazard]
    }

    #[inline]
    fn read(&mut self, z: f64) -> Option<Values> {
        let stretch = self.kappa.abs().max(1.0);
        let [near, far] = ends_around(z * stretch);
        let (middle, reach) = (near.midpoint(far) / stretch, 0.5 * (far - near) / stretch);
        let panel = self.panels.entry(far.to_bits().swap_bytes()).or_insert(Panel::Visited(0));
        if let Panel::Visited(visits) = *panel {
            *panel = if visits + 1 < VISITS {
                Panel::Visited(visits + 1)
            } else {
                tabulate(self.kappa, self.constant, middle, reach)
            };
        }
        let Panel::Tabulated(series) = panel else { return None };
        let mut values = [0.0; 12];
        for (term, polynomial) in series.iter().zip(polynomials((z - middle) / reach)) {
            add_scaled(&mut values, polynomial, term);
        }
        Some(values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_has_the_functions_and_their_derivatives() {
        for kappa in [-12.0, -2.0, -0.26, -0.1, 0.0, 0.24, 0.7, 1.0, 3.0, 25.0] {
            let (mut table, mut read) = (Table::new(kappa), 0);
            let kappa = Jet::<2>::variable(kappa, 1);
            for z in (0..4000).map(|at| Jet::variable(f64::from(at) / 499.0 - 4.0, 0)) {
                read += usize::from(table.read(z.value).is_some());
                let own = table.jets(z.value);
                let direct: [_; 2] = gamma::standard(z, kappa, gamma::constant(kappa)).into();
                // A non-mixture multiplies 1 − S by a number without bound, so its every digit counts.
                assert!(own[0].value == direct[0].value || (own[0].value / direct[0].value - 1.0).abs() < 1e-9);
                for (own, direct) in own.iter().zip(direct) {
                    let derivatives = |jet: &Jet<2>| {
                        [jet.first, [jet.second[0][0], jet.second[1][0]], [jet.second[1][1]; 2]].concat()
                    };
                    let is_near = |a: f64, b: f64, within: f64| {
                        a.total_cmp(&b).is_eq() || (a - b).abs() <= within * b.abs().max(1.0)
                    };
                    assert!(is_near(own.value, direct.value, 1e-11), "{} and {}", z.value, kappa.value);
                    let mut pairs = derivatives(own).into_iter().zip(derivatives(&direct));
                    assert!(pairs.all(|(a, b)| is_near(a, b, 1e-7)), "{} and {}", z.value, kappa.value);
                }
            }
            assert!(read > 1500, "{read} at {}", kappa.value);
        }
    }
}
