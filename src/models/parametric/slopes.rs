//! a·S(t) + b·t·f(t) for a block of rows, with its derivatives in the two predictors of a distribution. S is survival, f
//! the density, and a and b belong to the row. The [distributions](super::latency) are of two shapes.
//!
//! **By the cumulative hazard H**, with the predictors ln λ and ln γ. Here S = exp(−H) and f = S·h. H and h are both in
//! proportion to λ. In ln γ, H has the derivatives H′ and H″, and ln h has y′ and y″:
//!
//! | | y | H | t·h | H′ | H″ | y′ | y″ |
//! |---|---|---|---|---|---|---|---|
//! | Weibull | γ·ln t | λ·eʸ | γ·H | y·H | (y² + y)·H | 1 + y | y |
//! | Gompertz | γ·t | λ·t·(eʸ − 1)/y | λ·t·eʸ | t·h − H | y·t·h − H′ | y | y |
//!
//! **By location and scale**, with the predictors μ and ln σ. Here z = (ln t − μ)/σ and t·f = φ(z)/σ. φ and ψ = −φ'/φ are those of a
//! [standard distribution](super::standard). The generalised gamma has a third predictor, κ, and a [table](super::tabulated).

use super::{
    gamma::{SMALL_ARGUMENT, remainder_by_series},
    rows::{BLOCK, Column, ZEROS, exponentiate},
    standard::{MOST_LN_HAZARD, Standard, failure},
    tabulated::Table,
};
use crate::{analysis::SplineScale, numeric::jet::Jet};

/// The distributions whose derivatives are written out.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Weibull,
    Gompertz,
    Lognormal,
    Loglogistic,
    Gamma { kappa: f64 },
}

/// A function, and its derivatives in the first predictor (ln λ or μ) and in the second (ln γ or ln σ).
#[derive(Clone, Copy)]
pub struct Slopes<T> {
    pub value: T,
    pub one: T,
    pub two: T,
    pub one_one: T,
    pub one_two: T,
    pub two_two: T,
}

impl<T: Copy> Slopes<T> {
    pub fn all(value: T) -> Self {
        Self { value, one: value, two: value, one_one: value, one_two: value, two_two: value }
    }

    pub fn map(&self, function: &dyn Fn(&T) -> f64) -> Slopes<f64> {
        Slopes {
            value: function(&self.value),
            one: function(&self.one),
            two: function(&self.two),
            one_one: function(&self.one_one),
            one_two: function(&self.one_two),
            two_two: function(&self.two_two),
        }
    }
}

/// The function's derivatives in κ: alone, with each of the two predictors, and twice.
#[derive(Clone, Copy)]
pub struct ByKappa<T> {
    pub first: T,
    pub with_one: T,
    pub with_two: T,
    pub second: T,
}

impl ByKappa<Column> {
    pub const EMPTY: Self = Self { first: ZEROS, with_one: ZEROS, with_two: ZEROS, second: ZEROS };

    pub fn map(&self, function: &dyn Fn(&Column) -> f64) -> ByKappa<f64> {
        let [first, with_one, with_two, second] =
            [&self.first, &self.with_one, &self.with_two, &self.second].map(function);
        ByKappa { first, with_one, with_two, second }
    }
}

/// What the rows' S and t·f are multiplied by.
#[derive(Clone, Copy)]
pub struct Factors<'a> {
    pub a: &'a Column,
    pub b: &'a Column,
}

/// A distribution at the times of a block's rows.
pub struct Curves {
    family: Family,
    count: usize,
    /// By location and scale. By the cumulative hazard, z is y, and the density and ψ are not used.
    standard: Standard,
    /// 1/σ.
    precision: f64,
    /// H, t·h and H′.
    cumulative: Column,
    hazard: Column,
    rise: Column,
    /// The first two derivatives in κ of ln S and of ln φ, and that of ln φ in κ and z.
    survival_by_kappa: [Column; 2],
    density_by_kappa: [Column; 2],
    density_by_both: Column,
}

impl Curves {
    pub const EMPTY: Self = Self {
        family: Family::Weibull,
        count: 0,
        standard: Standard::EMPTY,
        precision: 0.0,
        cumulative: ZEROS,
        hazard: ZEROS,
        rise: ZEROS,
        survival_by_kappa: [ZEROS; 2],
        density_by_kappa: [ZEROS; 2],
        density_by_both: ZEROS,
    };

    /// Works out a distribution with these two predictors at some log times.
    pub fn fill(&mut self, family: Family, [one, two]: [f64; 2], ln_time: &[f64], table: &mut Table) {
        (self.family, self.count) = (family, ln_time.len());
        if matches!(family, Family::Weibull | Family::Gompertz) {
            return self.fill_by_hazard(one, two, ln_time);
        }
        self.precision = libm::exp(-two);
        for (z, ln_time) in self.standard.z.iter_mut().zip(ln_time) {
            *z = (ln_time - one) * self.precision;
        }
        match family {
            Family::Gamma { kappa } => self.fill_gamma(kappa, table),
            Family::Lognormal => self.standard.fill(SplineScale::Normal, self.count),
            _ => self.standard.fill(SplineScale::Odds, self.count),
        }
    }

    fn fill_by_hazard(&mut self, ln_lambda: f64, ln_gamma: f64, ln_time: &[f64]) {
        let Self { standard: Standard { z: y, survival, .. }, cumulative, hazard, rise, .. } = self;
        let (count, gamma) = (ln_time.len().min(BLOCK), libm::exp(ln_gamma));
        if self.family == Family::Weibull {
            for row in 0..count {
                y[row] = gamma * ln_time[row];
                let ln_hazard = ln_lambda + y[row];
                cumulative[row] = if ln_hazard > MOST_LN_HAZARD { MOST_LN_HAZARD } else { ln_hazard };
            }
            exponentiate(&mut cumulative[..count]);
            for row in 0..count {
                (hazard[row], rise[row]) = (gamma * cumulative[row], y[row] * cumulative[row]);
            }
        } else {
            let (lambda, time) = (libm::exp(ln_lambda), &mut *survival);
            time[..count].copy_from_slice(ln_time);
            exponentiate(&mut time[..count]);
            for row in 0..count {
                y[row] = gamma * time[row];
            }
            *hazard = *y;
            exponentiate(&mut hazard[..count]);
            for row in 0..count {
                let (y, growth, scale) = (y[row], hazard[row], lambda * time[row]);
                // With r = (eʸ − 1 − y)/y² and m = 1 + y·r, H is λ·t·m and H′ is λ·t·y·(m − r).
                let series = remainder_by_series(y).value;
                let remainder = if y < SMALL_ARGUMENT { series } else { (growth - 1.0 - y) / (y * y) };
                let mean = 1.0 + y * remainder;
                (cumulative[row], hazard[row], rise[row]) =
                    (scale * mean, scale * growth, scale * y * (mean - remainder));
            }
        }
        for row in 0..count {
            survival[row] = -cumulative[row];
        }
        exponentiate(&mut survival[..count]);
    }

    fn fill_gamma(&mut self, kappa: f64, table: &mut Table) {
        let Standard { z, survival, density, psi, psi_slope, .. } = &mut self.standard;
        let count = self.count.min(BLOCK);
        for row in 0..count {
            let [ln_survival, ln_hazard] = table.jets(z[row], kappa);
            let Jet { value, first: [by_z, by_kappa], second: [[by_z_z, _], [by_both, by_kappa_kappa]] } =
                ln_survival + ln_hazard;
            (density[row], psi[row], psi_slope[row]) = (value, -by_z, -by_z_z);
            (self.density_by_kappa[0][row], self.density_by_kappa[1][row]) = (by_kappa, by_kappa_kappa);
            self.density_by_both[row] = by_both;
            let Jet { value, first: [_, by_kappa], second: [_, [_, by_kappa_kappa]] } = ln_survival;
            (survival[row], self.cumulative[row]) = (value, -value);
            (self.survival_by_kappa[0][row], self.survival_by_kappa[1][row]) = (by_kappa, by_kappa_kappa);
        }
        exponentiate(&mut survival[..count]);
        exponentiate(&mut density[..count]);
    }

    /// Writes each row's S − 1.
    pub fn less_one(&self, out: &mut Column) {
        let is_ready = matches!(self.family, Family::Lognormal | Family::Loglogistic);
        for (row, out) in out[..self.count].iter_mut().enumerate() {
            let by_hazard = failure(self.standard.survival[row], self.cumulative[row]);
            *out = -if is_ready { self.standard.failure[row] } else { by_hazard };
        }
    }

    /// Writes each row's function and derivatives. Only the generalised gamma has any in κ.
    pub fn combine(&self, rows: Factors, out: &mut Slopes<Column>, by_kappa: &mut ByKappa<Column>) {
        match self.family {
            Family::Weibull | Family::Gompertz => self.by_hazard(rows, out),
            Family::Lognormal | Family::Loglogistic => self.by_location(rows, out),
            Family::Gamma { .. } => {
                self.by_location(rows, out);
                self.by_kappa(rows, by_kappa);
            }
        }
    }

    fn by_hazard(&self, rows: Factors, out: &mut Slopes<Column>) {
        let Self { standard: Standard { z: y, survival, .. }, cumulative, hazard, rise, .. } = self;
        let is_weibull = self.family == Family::Weibull;
        for row in 0..self.count.min(BLOCK) {
            let (y, cumulative, rise) = (y[row], cumulative[row], rise[row]);
            let bend = if is_weibull { (y + 1.0) * rise } else { y * hazard[row] - rise };
            let (a_survival, b_density) = (rows.a[row] * survival[row], rows.b[row] * survival[row] * hazard[row]);
            let value = a_survival + b_density;
            // The slopes of ln f. Those of ln S are −H and −H′.
            let (one, two) = (1.0 - cumulative, y + f64::from(is_weibull) - rise);
            out.value[row] = value;
            out.one[row] = one * b_density - cumulative * a_survival;
            out.two[row] = two * b_density - rise * a_survival;
            out.one_one[row] = one * one * b_density + cumulative * (cumulative * a_survival - value);
            out.one_two[row] = one * two * b_density + rise * (cumulative * a_survival - value);
            out.two_two[row] = (two * two + y) * b_density + rise * rise * a_survival - bend * value;
        }
    }

    fn by_location(&self, rows: Factors, out: &mut Slopes<Column>) {
        let (Standard { z, survival, density, psi, psi_slope, .. }, precision) = (&self.standard, self.precision);
        for row in 0..self.count.min(BLOCK) {
            let (z, psi) = (z[row], psi[row]);
            let (a_density, b_density) = (rows.a[row] * density[row], rows.b[row] * density[row] * precision);
            // The function's two derivatives in z, and the first of its part with b, which also has 1/σ.
            let slope = -a_density - psi * b_density;
            let bend = psi * a_density + (psi * psi - psi_slope[row]) * b_density;
            let b_slope = -psi * b_density;
            out.value[row] = rows.a[row] * survival[row] + b_density;
            out.one[row] = -slope * precision;
            out.two[row] = -z * slope - b_density;
            out.one_one[row] = bend * precision * precision;
            out.one_two[row] = (z * bend + slope + b_slope) * precision;
            out.two_two[row] = z * (z * bend + slope + 2.0 * b_slope) + b_density;
        }
    }

    fn by_kappa(&self, rows: Factors, out: &mut ByKappa<Column>) {
        let (Standard { z, survival, density, psi, .. }, precision) = (&self.standard, self.precision);
        let ([of_s, of_s_twice], [of_f, of_f_twice]) = (&self.survival_by_kappa, &self.density_by_kappa);
        for row in 0..self.count.min(BLOCK) {
            let (a_survival, a_density) = (rows.a[row] * survival[row], rows.a[row] * density[row]);
            let (b_density, of_s, of_f) = (rows.b[row] * density[row] * precision, of_s[row], of_f[row]);
            let with_z = b_density * (self.density_by_both[row] - psi[row] * of_f) - a_density * of_f;
            out.first[row] = a_survival * of_s + b_density * of_f;
            out.with_one[row] = -with_z * precision;
            out.with_two[row] = -z[row] * with_z - b_density * of_f;
            out.second[row] =
                a_survival * (of_s * of_s + of_s_twice[row]) + b_density * (of_f * of_f + of_f_twice[row]);
        }
    }
}
