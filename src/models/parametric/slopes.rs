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
//! The ordinary gamma, with rate λ and shape k, is that at μ = ln k − ln λ, ln σ = −½ ln k and κ = σ.

use super::{
    columns::{BLOCK, Column, ZEROS, exponentiate, fill},
    gamma::{SMALL_ARGUMENT, remainder_by_series},
    standard::{MOST_LN_HAZARD, Standard, failure},
    tabulated::Tables,
};
use crate::{
    analysis::{Distribution, SplineScale},
    numeric::jet::Jet,
};

/// A function, and its derivatives in the first predictor (ln λ or μ), in the second (ln γ or ln σ), and in any κ.
pub struct Slopes {
    pub value: Column,
    one: Column,
    two: Column,
    kappa: Column,
    one_one: Column,
    one_two: Column,
    two_two: Column,
    one_kappa: Column,
    two_kappa: Column,
    kappa_kappa: Column,
}

impl Slopes {
    pub const EMPTY: Self = {
        let [value, one, two, kappa, one_one, one_two, two_two, one_kappa, two_kappa, kappa_kappa] = [ZEROS; 10];
        Self { value, one, two, kappa, one_one, one_two, two_two, one_kappa, two_kappa, kappa_kappa }
    };

    pub fn first(&self) -> [&Column; 3] {
        [&self.one, &self.two, &self.kappa]
    }

    pub fn second(&self) -> [[&Column; 3]; 3] {
        [
            [&self.one_one, &self.one_two, &self.one_kappa],
            [&self.one_two, &self.two_two, &self.two_kappa],
            [&self.one_kappa, &self.two_kappa, &self.kappa_kappa],
        ]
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
    distribution: Distribution,
    count: usize,
    /// ln λ or μ; γ or 1/σ; and any κ.
    one: Column,
    scale: Column,
    kappa: Column,
    tables: Tables,
    /// By location and scale. By the cumulative hazard, z is y, and the density and ψ are not used.
    standard: Standard,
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
    /// For a distribution of one component, other than the spline.
    pub fn new(distribution: Distribution) -> Self {
        Self {
            distribution: if distribution == Distribution::Exponential { Distribution::Weibull } else { distribution },
            count: 0,
            one: ZEROS,
            scale: ZEROS,
            kappa: ZEROS,
            tables: Tables::default(),
            standard: Standard::EMPTY,
            cumulative: ZEROS,
            hazard: ZEROS,
            rise: ZEROS,
            survival_by_kappa: [ZEROS; 2],
            density_by_kappa: [ZEROS; 2],
            density_by_both: ZEROS,
        }
    }

    fn is_by_hazard(&self) -> bool {
        matches!(self.distribution, Distribution::Weibull | Distribution::Gompertz)
    }

    /// Takes the first rows' predictors. An exponential has only one, since its ln γ is 0.
    pub fn take_predictors(&mut self, predictors: &[Column], count: usize) {
        let [one, two, kappa] = [0, 1, 2].map(|at| predictors.get(at).unwrap_or(&ZEROS));
        let is_ordinary = self.distribution == Distribution::OrdinaryGamma;
        let factor = match self.is_by_hazard() {
            true => 1.0,
            false if is_ordinary => 0.5,
            false => -1.0,
        };
        fill(&mut self.scale, count, |row| factor * two[row]);
        exponentiate(&mut self.scale[..count]);
        (self.one, self.kappa) = (*one, *kappa);
        if is_ordinary {
            fill(&mut self.one, count, |row| two[row] - one[row]);
            fill(&mut self.kappa, count, |row| self.scale[row].recip());
        }
    }

    /// Works out the distribution at the rows' log times.
    pub fn fill(&mut self, ln_time: &[f64]) {
        self.count = ln_time.len();
        if self.is_by_hazard() {
            return self.fill_by_hazard(ln_time);
        }
        fill(&mut self.standard.z, ln_time.len(), |row| (ln_time[row] - self.one[row]) * self.scale[row]);
        match self.distribution {
            Distribution::Lognormal => self.standard.fill(SplineScale::Normal, self.count),
            Distribution::Loglogistic => self.standard.fill(SplineScale::Odds, self.count),
            _ => self.fill_gamma(),
        }
    }

    fn fill_by_hazard(&mut self, ln_time: &[f64]) {
        let Self { standard: Standard { z: y, survival, .. }, cumulative, hazard, rise, .. } = self;
        let (count, ln_lambda, gamma) = (ln_time.len().min(BLOCK), &self.one, &self.scale);
        if self.distribution == Distribution::Weibull {
            for row in 0..count {
                y[row] = gamma[row] * ln_time[row];
                let ln_hazard = ln_lambda[row] + y[row];
                cumulative[row] = if ln_hazard > MOST_LN_HAZARD { MOST_LN_HAZARD } else { ln_hazard };
            }
            exponentiate(&mut cumulative[..count]);
            for row in 0..count {
                (hazard[row], rise[row]) = (gamma[row] * cumulative[row], y[row] * cumulative[row]);
            }
        } else {
            // λ·t, for now.
            fill(survival, count, |row| ln_lambda[row] + ln_time[row]);
            exponentiate(&mut survival[..count]);
            y[..count].copy_from_slice(ln_time);
            exponentiate(&mut y[..count]);
            for row in 0..count {
                y[row] *= gamma[row];
            }
            *hazard = *y;
            exponentiate(&mut hazard[..count]);
            for row in 0..count {
                let (y, growth, scale) = (y[row], hazard[row], survival[row]);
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

    fn fill_gamma(&mut self) {
        let Standard { z, survival, density, psi, psi_slope, .. } = &mut self.standard;
        let count = self.count.min(BLOCK);
        for row in 0..count {
            let [ln_survival, ln_hazard] = self.tables.jets(z[row], self.kappa[row]);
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
        let is_ready = matches!(self.distribution, Distribution::Lognormal | Distribution::Loglogistic);
        for (row, out) in out[..self.count].iter_mut().enumerate() {
            let by_hazard = failure(self.standard.survival[row], self.cumulative[row]);
            *out = -if is_ready { self.standard.failure[row] } else { by_hazard };
        }
    }

    /// Writes each row's function and derivatives.
    pub fn combine(&self, rows: Factors, out: &mut Slopes) {
        if self.is_by_hazard() {
            return self.by_hazard(rows, out);
        }
        self.by_location(rows, out);
        if matches!(self.distribution, Distribution::Gamma | Distribution::OrdinaryGamma) {
            self.by_kappa(rows, out);
        }
        if self.distribution == Distribution::OrdinaryGamma {
            self.by_rate_and_shape(out);
        }
    }

    fn by_hazard(&self, rows: Factors, out: &mut Slopes) {
        let Self { standard: Standard { z: y, survival, .. }, cumulative, hazard, rise, .. } = self;
        let is_weibull = self.distribution == Distribution::Weibull;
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

    fn by_location(&self, rows: Factors, out: &mut Slopes) {
        let Standard { z, survival, density, psi, psi_slope, .. } = &self.standard;
        for row in 0..self.count.min(BLOCK) {
            let (z, psi, precision) = (z[row], psi[row], self.scale[row]);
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

    fn by_kappa(&self, rows: Factors, out: &mut Slopes) {
        let Standard { z, survival, density, psi, .. } = &self.standard;
        let ([of_s, of_s_twice], [of_f, of_f_twice]) = (&self.survival_by_kappa, &self.density_by_kappa);
        for row in 0..self.count.min(BLOCK) {
            let (of_s, of_f, precision) = (of_s[row], of_f[row], self.scale[row]);
            let (a_survival, a_density) = (rows.a[row] * survival[row], rows.a[row] * density[row]);
            let b_density = rows.b[row] * density[row] * precision;
            let with_z = b_density * (self.density_by_both[row] - psi[row] * of_f) - a_density * of_f;
            out.kappa[row] = a_survival * of_s + b_density * of_f;
            out.one_kappa[row] = -with_z * precision;
            out.two_kappa[row] = -z[row] * with_z - b_density * of_f;
            out.kappa_kappa[row] =
                a_survival * (of_s * of_s + of_s_twice[row]) + b_density * (of_f * of_f + of_f_twice[row]);
        }
    }

    /// From μ, ln σ and κ to ln λ and ln k. In ln k, those three have the slopes 1, −½ and −κ/2, and κ has the bend κ/4.
    fn by_rate_and_shape(&self, out: &mut Slopes) {
        for row in 0..self.count.min(BLOCK) {
            let kappa = self.kappa[row];
            let by_shape = |[mu, sigma, own]: [&Column; 3]| mu[row] - 0.5 * (sigma[row] + kappa * own[row]);
            let [with_mu, with_sigma, with_kappa] = out.second().map(by_shape);
            let two_two = with_mu - 0.5 * (with_sigma + kappa * with_kappa) + 0.25 * kappa * out.kappa[row];
            (out.one[row], out.two[row]) = (-out.one[row], by_shape(out.first()));
            (out.one_two[row], out.two_two[row]) = (-with_mu, two_two);
        }
    }
}
