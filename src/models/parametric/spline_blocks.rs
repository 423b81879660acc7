//! The [likelihood in blocks](super::blocks) for a spline, whose value z and slope s differ from row to row.
//!
//! Here S is a [standard distribution's](super::standard) survival at z, and t·f = φ(z)·s. Each row's derivatives are taken in
//! c, z and s. The last two are sums of the predictors times the row's basis functions, B and B′. In the spline cure model,
//! the cure predictor is z's intercept and there is no c.

use super::{
    form::{CURE, Cure, Form, MOST_PREDICTORS},
    rows::{BLOCK, Column, LIKELIHOODS, Rows, ZEROS},
    standard::Standard,
    sums::Sums,
    terms::Term,
};
use crate::{
    analysis::Kind,
    numeric::{
        jet::Jet,
        lanes::{lane_dot, ln},
        summary::add_scaled,
    },
};

/// Each row's log-likelihood times its weight, with its derivatives.
struct Derivatives {
    value: Column,
    by_c: Column,
    by_z: Column,
    by_s: Column,
    by_c_c: Column,
    by_c_z: Column,
    by_c_s: Column,
    by_z_z: Column,
    by_z_s: Column,
    by_s_s: Column,
}

/// Room for a block's numbers.
pub struct SplineBlock {
    rows: Rows,
    standard: Standard,
    slope: Column,
    likelihood: Column,
    derivatives: Derivatives,
    /// B and B′ for each predictor.
    values: [Column; MOST_PREDICTORS],
    slopes: [Column; MOST_PREDICTORS],
    /// The sums so far, with c in the place of the cure predictor.
    total: Sums,
}

impl SplineBlock {
    pub fn new(predictors: usize) -> Box<Self> {
        let [value, by_c, by_z, by_s, by_c_c, by_c_z, by_c_s, by_z_z, by_z_s, by_s_s] = [ZEROS; 10];
        Box::new(Self {
            rows: Rows::EMPTY,
            standard: Standard::EMPTY,
            slope: ZEROS,
            likelihood: ZEROS,
            derivatives: Derivatives { value, by_c, by_z, by_s, by_c_c, by_c_z, by_c_s, by_z_z, by_z_s, by_s_s },
            values: [[1.0; BLOCK]; MOST_PREDICTORS],
            slopes: [ZEROS; MOST_PREDICTORS],
            total: Sums::new(predictors),
        })
    }

    /// Adds terms that share these predictors, except those of an early piece. None if it leaves them to the general code.
    pub fn add_late(&mut self, form: &Form, predictors: &[f64], mut terms: &[Term], sums: &mut Sums) -> Option<()> {
        let cure = (form.kind != Kind::Spline).then(|| Cure::new(form, Jet::<3>::variable(predictors[CURE], CURE)));
        let is_mixture = !matches!(form.kind, Kind::NonMixture | Kind::SplitTime);
        let (cured, c) = match cure {
            None => (0.0, Jet::constant(1.0)),
            Some(cure) if is_mixture => (cure.cured.value, cure.uncured),
            Some(cure) => (1.0, cure.bound),
        };
        // The predictors of which z is a sum.
        let places = usize::from(cure.is_some())..form.latency().end;
        self.total.clear();
        while self.rows.load(&mut terms, false) {
            let count = self.rows.count.min(BLOCK);
            form.bases(&self.rows.ln_time[..count], &mut self.values[1..], &mut self.slopes[1..]);
            (self.standard.z, self.slope) = (ZEROS, ZEROS);
            for at in places.clone() {
                add_scaled(&mut self.standard.z[..count], predictors[at], &self.values[at]);
                add_scaled(&mut self.slope[..count], predictors[at], &self.slopes[at]);
            }
            self.standard.fill(form.scale, count);
            self.differentiate(is_mixture, cured, c.value)?;
            self.add_up(places.clone());
        }
        // Where a derivative overflows, the general code may still have one.
        self.total.is_finite().then_some(())?;
        if cure.is_some() {
            self.total.chain_first(c.first[CURE], c.second[CURE][CURE]);
        }
        sums.add_function(&self.total, self.total.value, 1.0, 0.0);
        Some(())
    }

    /// Works out each row's derivatives. With q = a·S + b·φ·s, L is c₀·g₀ + c·q. None if it is too small.
    #[inline(never)]
    fn differentiate(&mut self, is_mixture: bool, cured: f64, c: f64) -> Option<()> {
        let (Rows { weight, background, per_time, .. }, count) = (&self.rows, self.rows.count.min(BLOCK));
        let Standard { survival, failure, density, psi, psi_slope, .. } = &self.standard;
        let (out, mixed) = (&mut self.derivatives, f64::from(is_mixture));
        for row in 0..count {
            let q = mixed * background[row] * survival[row] + per_time[row] * density[row] * self.slope[row];
            self.likelihood[row] = cured * background[row] + c * q;
        }
        self.likelihood[..count].iter().all(|likelihood| LIKELIHOODS.contains(likelihood)).then_some(())?;
        for row in 0..count {
            let (a, w, psi, inverse) = (mixed * background[row], weight[row], psi[row], self.likelihood[row].recip());
            // The derivatives of q over L. In a mixture c₀ is 1 − c, so the slope of L in c has S − 1 in place of S.
            let (a_density, q_s) = (a * density[row] * inverse, per_time[row] * density[row] * inverse);
            let b_density = q_s * self.slope[row];
            let q_z = -a_density - psi * b_density;
            let q_z_z = psi * a_density + (psi * psi - psi_slope[row]) * b_density;
            // The slopes of ln L.
            let (by_c, by_z, by_s) = (b_density - a * failure[row] * inverse, c * q_z, c * q_s);
            // Without a mixture there is also c·(S − 1).
            let (failure, density) = ((1.0 - mixed) * failure[row], (1.0 - mixed) * density[row]);
            out.value[row] = w * (ln(self.likelihood[row]) - c * failure);
            out.by_c[row] = w * (by_c - failure);
            out.by_z[row] = w * (by_z - c * density);
            out.by_s[row] = w * by_s;
            out.by_c_c[row] = -w * by_c * by_c;
            out.by_c_z[row] = w * (q_z - by_c * by_z - density);
            out.by_c_s[row] = w * (q_s - by_c * by_s);
            out.by_z_z[row] = w * (c * (q_z_z + psi * density) - by_z * by_z);
            out.by_z_s[row] = -w * by_s * (psi + by_z);
            out.by_s_s[row] = -w * by_s * by_s;
        }
        Some(())
    }

    /// Adds the rows' derivatives to the total: in c, and in the predictors at some places.
    #[inline(never)]
    fn add_up(&mut self, places: std::ops::Range<usize>) {
        let (rows, count, total) = (&self.derivatives, self.rows.count.min(BLOCK), &mut self.total);
        let sum = |column: &Column| lane_dot(&column[..count], &[1.0; BLOCK][..count]);
        // The sum of a derivative in z times B, and one in s times B′.
        let along = |of_z: &Column, of_s: &Column, at: usize| {
            lane_dot(&of_z[..count], &self.values[at][..count]) + lane_dot(&of_s[..count], &self.slopes[at][..count])
        };
        total.value += sum(&rows.value);
        let has_c = !places.contains(&CURE);
        if has_c {
            total.first[CURE] += sum(&rows.by_c);
            *total.second(CURE, CURE) += sum(&rows.by_c_c);
        }
        let (mut with_z, mut with_s) = (ZEROS, ZEROS);
        for at in places.clone() {
            total.first[at] += along(&rows.by_z, &rows.by_s, at);
            if has_c {
                *total.second(at, CURE) += along(&rows.by_c_z, &rows.by_c_s, at);
            }
            let (value, slope) = (&self.values[at], &self.slopes[at]);
            for row in 0..count {
                with_z[row] = rows.by_z_z[row] * value[row] + rows.by_z_s[row] * slope[row];
                with_s[row] = rows.by_z_s[row] * value[row] + rows.by_s_s[row] * slope[row];
            }
            for other in places.start..=at {
                *total.second(at, other) += along(&with_z, &with_s, other);
            }
        }
    }
}
