//! The likelihood of an event that is known only to lie in (a, b]:
//!
//! ln(R(a) − R(b)·exp(−h*·(b − a))) = ln R(a) + ln(1 − eˣ), where x = ln R(b) − ln R(a) − h*·(b − a).
//!
//! ln R(a) is the term of a row that is censored at a. This file adds ln(1 − eˣ).

use libm::{expm1, log};

use super::{
    exact::add_terms,
    form::{CURE, Cure, Structure},
    sums::Sums,
    terms::{IntervalCensoredTerm, Term},
};
use crate::{analysis::Kind, numeric::jet::Jet};

/// Where R has all but reached the cure fraction, an x smaller than this is mostly rounding.
const LOST_IN_ROUNDING: f64 = 1e-7;

/// Below this x, ln(1 − eˣ) is 0 to every digit, and the derivatives of x may overflow.
const CERTAIN: f64 = -50.0;

/// Adds intervals that share these predictors.
pub fn add_intervals(
    form: &Structure,
    predictors: &[f64],
    intervals: &[IntervalCensoredTerm],
    all_ends: &[Term],
    sums: &mut Sums,
) {
    let mut fall = Sums::new(sums.first.len());
    let has_plateau = matches!(form.kind, Kind::Mixture | Kind::NonMixture | Kind::SplitTime);
    for interval in intervals {
        let ends = &all_ends[interval.ends.clone()];
        fall.clear();
        add_terms(form, predictors, ends, &mut fall);
        fall.value -= interval.background;
        let is_on_plateau = has_plateau && interval.background == 0.0 && !ends.iter().any(|end| end.early);
        if is_on_plateau && fall.value.abs() < LOST_IN_ROUNDING {
            add_small_chance(form, predictors, ends, interval.weight, sums);
        } else {
            add_log_chance(&fall, interval.weight, sums);
        }
    }
}

/// Adds w·ln(1 − eˣ). With q = 1/(e⁻ˣ − 1), its derivatives in x are −w·q and −w·q·(1 + q).
fn add_log_chance(x: &Sums, weight: f64, sums: &mut Sums) {
    if x.value < CERTAIN {
        return;
    }
    let q = expm1(-x.value).recip();
    sums.add_function(x, weight * log(-expm1(x.value)), -weight * q, -weight * q * (1.0 + q));
}

/// The same where 1 − eˣ is tiny, from the latency's survival S. It is then (1 − π)·(S(a) − S(b))/R(a) in a mixture,
/// and otherwise −ln π·(S(a) − S(b)).
fn add_small_chance(form: &Structure, predictors: &[f64], ends: &[Term], weight: f64, sums: &mut Sums) {
    let latency = Structure { latency_alone: true, ..form.clone() };
    let size = sums.first.len();
    let total = |form: &Structure, terms: &[Term]| {
        let mut total = Sums::new(size);
        add_terms(form, predictors, terms, &mut total);
        total
    };
    // The first term is that of b, and any other is that of a, with a weight of −1.
    let less_ln_s = total(&latency, &ends[1..]);
    let less_ln_r = total(form, &ends[1..]);
    sums.add(Cure::new(form, Jet::<3>::variable(predictors[CURE], CURE)).ln_factor * weight, 0..1);
    sums.add_function(&less_ln_s, -weight * less_ln_s.value, -weight, 0.0);
    add_log_chance(&total(&latency, ends), weight, sums);
    if form.kind == Kind::Mixture {
        sums.add_function(&less_ln_r, weight * less_ln_r.value, weight, 0.0);
    }
}
