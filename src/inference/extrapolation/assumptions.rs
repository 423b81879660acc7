//! What appraisals assume after the fit. Each acts on an arm's all-cause hazard h, in this order, with h* the population's:
//!
//! 1. The floor makes it max(h, h*).
//! 2. Waning makes it h₀·(h/h₀)^w, with h₀ the comparator's, as w falls in a straight line from 1 to 0.
//! 3. From the year of cure, a share of those alive have h*, and the others go on as before.
//!
//! Here a hazard is the cumulative one over a short step of time. No step has one of those years inside it.

use libm::{exp, log, pow};

use crate::{analysis::Lifetime, models::Gradient};

/// Under this share alive the hazard is lost in rounding. It is taken to be the next one, which leaves no one.
const NO_ONE: f64 = 1e-280;
const DEADLY: f64 = 50.0;

/// A value with its gradient in the model's parameters, which is empty if that is not wanted.
#[derive(Clone, Default)]
pub struct Number {
    pub value: f64,
    pub gradient: Gradient,
}

impl Number {
    /// A value, from its slope in each of the numbers that it depends on.
    pub fn of(value: f64, slopes: &[(f64, &Self)]) -> Self {
        let mut gradient = Gradient::default();
        for (slope, number) in slopes {
            gradient.add(*slope, &number.gradient);
        }
        Self { value, gradient }
    }

    /// A sum of multiples.
    pub fn sum(terms: &[(f64, &Self)]) -> Self {
        Self::of(terms.iter().map(|(multiple, number)| multiple * number.value).sum(), terms)
    }
}

fn hazard(before: f64, after: f64) -> f64 {
    if after < NO_ONE { DEADLY } else { log(before / after) }
}

fn hazards(alive: &[Number]) -> Vec<Number> {
    let of_step = |[before, after]: &[Number; 2]| {
        let slopes = [(before.value.recip(), before), (-after.value.recip(), after)];
        Number::of(hazard(before.value, after.value), if after.value < NO_ONE { &[] } else { &slopes })
    };
    alive.array_windows().map(of_step).collect()
}

fn survival(hazards: &[Number]) -> Vec<Number> {
    let mut alive = vec![Number::of(1.0, &[])];
    for hazard in hazards {
        let (before, kept) = (&alive[alive.len() - 1], exp(-hazard.value));
        alive.push(Number::of(before.value * kept, &[(kept, before), (-before.value * kept, hazard)]));
    }
    alive
}

/// h₀^(1 − w)·h^w.
fn waned(comparator: &Number, own: &Number, left: f64) -> Number {
    match left {
        1.0.. => own.clone(),
        ..=0.0 => comparator.clone(),
        _ if comparator.value <= 0.0 || own.value <= 0.0 => Number::default(),
        _ => {
            let value = pow(comparator.value, 1.0 - left) * pow(own.value, left);
            Number::of(value, &[((1.0 - left) * value / comparator.value, comparator), (left * value / own.value, own)])
        }
    }
}

/// The years at which an assumption starts or ends.
pub fn years(settings: &Lifetime) -> impl Iterator<Item = f64> {
    settings.waning.iter().flat_map(|waning| waning.span()).chain(settings.cure_from.iter().map(|cure| cure.years()))
}

/// Each arm's share alive under the assumptions, from that as fitted and the population's. All are at the same `times`,
/// which start at 0.
pub fn apply(
    settings: &Lifetime,
    times: &[f64],
    fitted: Vec<Vec<Number>>,
    populations: &[Vec<f64>],
) -> Vec<Vec<Number>> {
    if !settings.floor && years(settings).next().is_none() {
        return fitted;
    }
    let mut arms: Vec<_> = fitted.iter().map(|alive| hazards(alive)).collect();
    let of_population =
        |alive: &Vec<f64>| alive.array_windows().map(|[before, after]| hazard(*before, *after)).collect();
    let populations: Vec<Vec<f64>> = populations.iter().map(of_population).collect();
    for (arm, population) in arms.iter_mut().zip(&populations).filter(|_| settings.floor) {
        for (own, least) in arm.iter_mut().zip(population).filter(|(own, least)| own.value < **least) {
            *own = Number::of(*least, &[]);
        }
    }
    if let (Some(waning), [comparator, others @ ..]) = (&settings.waning, &mut arms[..]) {
        let [from, to] = waning.span();
        for (step, [start, end]) in times.array_windows().enumerate() {
            let middle = f64::midpoint(*start, *end);
            let left = if middle <= from { 1.0 } else { (to - middle) / (to - from) };
            for arm in others.iter_mut() {
                arm[step] = waned(&comparator[step], &arm[step], left);
            }
        }
    }
    let under_cure = |(arm, hazards): (usize, Vec<Number>)| {
        let uncured = survival(&hazards);
        let Some(cure) = &settings.cure_from else { return uncured };
        let before = times.partition_point(|time| *time < cure.years()).min(hazards.len());
        let after = populations[arm][before..].iter().map(|hazard| Number::of(*hazard, &[]));
        let cured = survival(&hazards[..before].iter().cloned().chain(after).collect::<Vec<_>>());
        let blend = |(cured, uncured)| Number::sum(&[(cure.share(), cured), (1.0 - cure.share(), uncured)]);
        cured.iter().zip(&uncured).map(blend).collect()
    };
    arms.into_iter().enumerate().map(under_cure).collect()
}
