//! The [likelihood of exact times](super::exact) for a block of rows, with its derivatives in each row's own predictors.
//!
//! With S and f the latency's survival and density, and g₀ = h* for an event and 1 otherwise, a row adds
//!
//! - in a mixture, ln L with L = c₀·g₀ + c·Q, where Q = g₀·S + δ·f, c₀ = π and c = 1 − π;
//! - otherwise, ln L + c·E, where Q = δ·f, E = S − 1, c₀ = 1 and c = −ln π.
//!
//! A model without cure is a mixture with π = 0. So are the early piece of a split-time model and the spline cure model, whose
//! cure predictor is its spline's intercept.
//!
//! The gradient of ln L is ∇L/L, and its Hessian is ∇²L/L − ∇L·∇L'/L².

use std::ops::Range;

use super::{
    columns::{BLOCK, Column, ONES, RowDerivatives, Share, ZEROS, fill},
    components::Components,
    form::{CURE, Cure, Structure},
    rows::Rows,
    slopes::Factors,
    spline_blocks::Spline,
};
use crate::{
    analysis::{Distribution, Kind},
    numeric::{jet::Jet, lanes::ln},
};

/// A row's likelihood outside these would lose digits in a block, and is left to the general code.
const LIKELIHOODS: Range<f64> = 1e-100..f64::MAX;

/// Where Q and E come from.
enum Latency {
    Components(Box<Components>),
    Spline(Box<Spline>),
}

/// One piece of a model, with room for a block's numbers.
pub struct Block<'a> {
    form: &'a Structure,
    /// The places of the piece's predictors, and their values in each row.
    pub places: Range<usize>,
    pub predictors: Vec<Column>,
    latency: Latency,
    cure: Box<CurePart>,
}

/// The step from the latency's functions to the log-likelihood.
struct CurePart {
    /// Whether c₀ and c have a predictor, which is then the first variable.
    has_predictor: bool,
    /// c₀ and c.
    shares: [Share; 2],
    /// Q and any E, in the latency's variables.
    q: RowDerivatives,
    e: Option<RowDerivatives>,
    /// ∇L/L.
    scores: Vec<Column>,
    /// The log-likelihood times the row's weight.
    total: RowDerivatives,
}

impl<'a> Block<'a> {
    /// That of the early piece or of the other. None for the Gompertz without cure, whose shape has no logarithm.
    pub fn new(form: &'a Structure, early: bool) -> Option<Self> {
        let has_predictor = !early && !matches!(form.kind, Kind::Standard | Kind::Spline);
        let places = if early { form.early() } else { usize::from(form.kind == Kind::Standard)..form.latency().end };
        let own = places.len() - usize::from(has_predictor);
        let components = |distribution| (Latency::Components(Box::new(Components::new(distribution, own))), own);
        let (latency, variables) = match form.distribution {
            _ if early => components(Distribution::Weibull),
            Distribution::Gompertz if form.kind == Kind::Standard => return None,
            Distribution::Spline => (Latency::Spline(Box::new(Spline::new(form, places.len()))), Spline::VARIABLES),
            // A new distribution does not compile until it is listed here, or is left to the general code with `None`.
            Distribution::Exponential
            | Distribution::Weibull
            | Distribution::Gompertz
            | Distribution::Lognormal
            | Distribution::Loglogistic
            | Distribution::Gamma
            | Distribution::OrdinaryGamma
            | Distribution::WeibullWeibull
            | Distribution::WeibullExponential => components(form.distribution),
        };
        let cure = Box::new(CurePart {
            has_predictor,
            shares: [Share::EMPTY, Share { value: ONES, ..Share::EMPTY }],
            q: RowDerivatives::new(variables),
            e: (has_predictor && form.kind != Kind::Mixture).then(|| RowDerivatives::new(variables)),
            scores: vec![ZEROS; usize::from(has_predictor) + variables],
            total: RowDerivatives::new(usize::from(has_predictor) + variables),
        });
        Some(Self { form, predictors: vec![ZEROS; places.len()], places, latency, cure })
    }

    /// Works out what depends on the first rows' predictors alone.
    pub fn take_predictors(&mut self, count: usize) {
        let (form, cure) = (self.form, &mut *self.cure);
        if cure.has_predictor {
            Share::fill_both(&mut cure.shares, &self.predictors[CURE][..count], |predictor| match form.kind {
                Kind::Mixture => Cure::shares(form, predictor),
                _ => [Jet::constant(1.0), Cure::bound(form, predictor)],
            });
        }
        if let Latency::Components(components) = &mut self.latency {
            components.take_predictors(&self.predictors[usize::from(cure.has_predictor)..], count);
        }
    }

    /// Each row's log-likelihood times its weight, in the piece's predictors. None if a likelihood is too small.
    pub fn differentiate(&mut self, rows: &Rows) -> Option<&RowDerivatives> {
        let cure = &mut *self.cure;
        let factors = Factors { a: if cure.e.is_some() { &ZEROS } else { &rows.background }, b: &rows.per_time };
        let ln_time = &rows.ln_time[..rows.count];
        match &mut self.latency {
            Latency::Components(components) => {
                components.fill(ln_time, factors, &mut cure.q, cure.e.as_mut());
                cure.apply(rows)
            }
            Latency::Spline(spline) => {
                spline.fill(self.form, &self.predictors, ln_time, factors, &mut cure.q, cure.e.as_mut());
                Some(spline.in_predictors(cure.apply(rows)?, rows.count))
            }
        }
    }
}

impl CurePart {
    #[inline(never)]
    fn apply(&mut self, rows: &Rows) -> Option<&RowDerivatives> {
        let Self { shares: [cured, c], q, scores, total, .. } = self;
        let (Rows { weight, background, .. }, count) = (rows, rows.count.min(BLOCK));
        let [mut likelihood, mut inverse, mut scale, mut weighted] = [ZEROS; 4];
        fill(&mut likelihood, count, |row| cured.value[row] * background[row] + c.value[row] * q.value[row]);
        likelihood[..count].iter().all(|likelihood| LIKELIHOODS.contains(likelihood)).then_some(())?;
        fill(&mut total.value, count, |row| weight[row] * ln(likelihood[row]));
        fill(&mut inverse, count, |row| likelihood[row].recip());

        let start = usize::from(self.has_predictor);
        if self.has_predictor {
            let slope = |row: usize| cured.slope[row] * background[row] + c.slope[row] * q.value[row];
            fill(&mut scores[CURE], count, |row| slope(row) * inverse[row]);
            let (score, first) = (&scores[CURE], &mut total.first[CURE]);
            fill(first, count, |row| weight[row] * score[row]);
            let bend = |row: usize| cured.bend[row] * background[row] + c.bend[row] * q.value[row];
            let second = &mut total.second[CURE][CURE];
            fill(second, count, |row| weight[row] * bend(row) * inverse[row] - first[row] * score[row]);
        }
        fill(&mut scale, count, |row| c.value[row] * inverse[row]);
        fill(&mut weighted, count, |row| weight[row] * scale[row]);
        for (i, (slope, bends)) in (start..).zip(q.first.iter().zip(&q.second)) {
            fill(&mut scores[i], count, |row| scale[row] * slope[row]);
            let (first, seconds) = (&mut total.first[i], &mut total.second[i]);
            fill(first, count, |row| weighted[row] * slope[row]);
            if self.has_predictor {
                let (score, bend) = (&scores[CURE], |row: usize| c.slope[row] * slope[row] * inverse[row]);
                fill(&mut seconds[CURE], count, |row| weight[row] * bend(row) - first[row] * score[row]);
            }
            for ((second, score), bend) in seconds[start..].iter_mut().zip(&scores[start..]).zip(bends) {
                fill(second, count, |row| weighted[row] * bend[row] - first[row] * score[row]);
            }
        }
        if let Some(e) = &self.e {
            add_product(total, weight, c, e, count);
        }
        Some(total)
    }
}

/// Adds w·c·E.
fn add_product(total: &mut RowDerivatives, weight: &Column, c: &Share, e: &RowDerivatives, count: usize) {
    let add = |total: &mut Column, of_c: &Column, of_e: &Column| {
        for row in 0..count.min(BLOCK) {
            total[row] += weight[row] * of_c[row] * of_e[row];
        }
    };
    add(&mut total.value, &c.value, &e.value);
    add(&mut total.first[CURE], &c.slope, &e.value);
    add(&mut total.second[CURE][CURE], &c.bend, &e.value);
    for (i, (slope, bends)) in (1..).zip(e.first.iter().zip(&e.second)) {
        add(&mut total.first[i], &c.value, slope);
        add(&mut total.second[i][CURE], &c.slope, slope);
        for (second, bend) in total.second[i][1..].iter_mut().zip(bends) {
            add(second, &c.value, bend);
        }
    }
}
