//! The likelihood of exact times (Lambert 2007). With R the relative survival, λ the excess hazard and h* the
//! background rate, a row that enters at t₀ and leaves at t, with δ = 1 for an event, adds
//!
//! w·(δ·ln(h* + λ(t)) + ln R(t) − ln R(t₀)).
//!
//! The entry is a [`Term`] of its own, with the weight −w.

use super::{
    form::{CURE, Cure, Structure},
    latency::{Latency, Point, Weibull},
    sums::{SLOPE, Sums, VALUE},
    terms::Term,
};
use crate::numeric::{jet::Jet, summary::dot};

impl Term {
    #[inline(always)]
    fn log_likelihood<const N: usize>(&self, point: Point<N>) -> Jet<N> {
        self.with_hazard(point) * self.weight
    }

    #[inline(always)]
    fn with_hazard<const N: usize>(&self, point: Point<N>) -> Jet<N> {
        match (self.event, point.slope) {
            (false, _) => point.ln_survival,
            (true, None) if self.rate == 0.0 => point.ln_survival + point.ln_hazard,
            _ => point.ln_survival + (point.hazard() + self.rate).ln(),
        }
    }
}

/// Adds terms that share these predictors.
pub fn add_terms(form: &Structure, predictors: &[f64], terms: &[Term], sums: &mut Sums) {
    add_piece(form, predictors, terms, false, sums);
    if form.split > 0.0 {
        add_piece(form, predictors, terms, true, sums);
    }
}

/// Adds those of an early piece, or the others.
#[inline(never)]
pub fn add_piece(form: &Structure, predictors: &[f64], terms: &[Term], early: bool, sums: &mut Sums) {
    match form.latency().len() {
        _ if early => add_early(form, predictors, terms, sums),
        _ if !form.knots.is_empty() => add_spline(form, predictors, terms, sums),
        ..=2 => add_latency::<3>(form, predictors, terms, sums),
        3 => add_latency::<4>(form, predictors, terms, sums),
        _ => add_latency::<6>(form, predictors, terms, sums),
    }
}

fn add_early(form: &Structure, predictors: &[f64], terms: &[Term], sums: &mut Sums) {
    let own: Vec<_> = form.early().enumerate().map(|(index, at)| Jet::<2>::variable(predictors[at], index)).collect();
    let early = Weibull::new(&own);
    let terms = terms.iter().filter(|term| term.early);
    sums.add(
        terms.fold(Jet::constant(0.0), |sum, term| sum + term.log_likelihood(early.at(term.ln_time))),
        form.early(),
    );
}

fn add_latency<const N: usize>(form: &Structure, predictors: &[f64], terms: &[Term], sums: &mut Sums) {
    let variables: [Jet<N>; N] = std::array::from_fn(|at| Jet::variable(predictors[at], at));
    let Some(latency) = Latency::new(form.kind, form.distribution, &variables[form.latency()]) else { return };
    let cure = Cure::new(form, variables[CURE]);
    let mut total = Jet::constant(0.0);
    for term in terms.iter().filter(|term| !term.early) {
        total = total + term.log_likelihood(cure.apply(latency.at(term.ln_time)));
    }
    sums.add(total, 0..form.latency().end);
}

fn add_spline(form: &Structure, predictors: &[f64], terms: &[Term], sums: &mut Sums) {
    let own = &predictors[form.latency()];
    for term in terms.iter().filter(|term| !term.early) {
        let [values, slopes] = [false, true].map(|slope| form.basis(term.ln_time, slope));
        let variables = [
            Jet::variable(predictors[CURE], CURE),
            Jet::variable(dot(own, &values), VALUE),
            Jet::variable(dot(own, &slopes), SLOPE),
        ];
        sums.add_spline(term.log_likelihood(form.spline_point(variables, term.ln_time)), &values[..own.len()], &slopes);
    }
}
