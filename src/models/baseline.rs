//! A baseline: a cumulative hazard Λ that rises in steps. It is the uncured's, or in Cox's model everyone's. With η the
//! linear predictor,
//!
//! Sᵤ(t) = exp(−e^η·Λ(t)) under proportional hazards, and exp(−Λ(t/e^η)) under an accelerated failure time.

use libm::{exp, log};

use crate::{
    analysis::{Quantity, Tail},
    models::mixture::Uncured,
};

/// Replicates are kept and sent between workers, so their baselines are thinned to this many steps.
pub const MOST_IN_REPLICATE: usize = 2000;

/// An integral over more steps than this takes them in blocks.
const MOST_BLOCKS: usize = 1000;

/// η is held within this of the centre, so that e^η times a hazard stays finite and above 0.
const MOST_EFFECT: f64 = 600.0;

/// The baseline of someone whose latency predictor is `centre`, which keeps it finite for uncentred covariates.
#[derive(Clone, Copy)]
pub struct Baseline<'a> {
    centre: f64,
    times: &'a [f64],
    cumulative: &'a [f64],
}

impl<'a> Baseline<'a> {
    /// Appends a baseline to parameters, with evenly spaced steps left out if it has more than `most`.
    pub fn write(centre: f64, times: &[f64], cumulative: &[f64], most: usize, parameters: &mut Vec<f64>) {
        let stride = times.len().div_ceil(most);
        parameters.push(centre);
        for values in [times, cumulative] {
            parameters.extend(values[(values.len() - 1) % stride..].iter().step_by(stride));
        }
    }

    pub fn read(parameters: &'a [f64]) -> Self {
        let (times, cumulative) = parameters[1..].split_at(parameters.len() / 2);
        Self { centre: parameters[0], times, cumulative }
    }

    /// The curve at a latency predictor, which stretches time if the model is `accelerated`.
    pub fn curve(self, predictor: f64, accelerated: bool, tail: Tail) -> UncuredCurve<'a> {
        let effect = exp((predictor - self.centre).clamp(-MOST_EFFECT, MOST_EFFECT));
        let (stretch, risk) = if accelerated { (effect, 1.0) } else { (1.0, effect) };
        UncuredCurve { times: self.times, cumulative: self.cumulative, stretch, risk, tail }
    }
}

/// One pattern's survival if uncured: exp(−risk·Λ(t / stretch)).
pub struct UncuredCurve<'a> {
    times: &'a [f64],
    cumulative: &'a [f64],
    stretch: f64,
    risk: f64,
    tail: Tail,
}

/// What the last step's cumulative hazard is multiplied by at a time that is `ratio` times the last event's.
#[inline]
pub fn tail_factor(tail: Tail, ratio: f64) -> f64 {
    match tail {
        _ if ratio <= 1.0 => 1.0,
        Tail::Zero => f64::INFINITY,
        Tail::Exponential => ratio,
    }
}

/// The area under an exponential tail up to a time, and its derivative in the log of the hazard.
#[derive(Default)]
struct TailArea {
    area: f64,
    by_log_hazard: f64,
}

impl UncuredCurve<'_> {
    pub fn last_time(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    fn last_hazard(&self) -> f64 {
        self.cumulative[self.times.len() - 1]
    }

    /// The step in force at a time, if one has come, and the cumulative hazard.
    fn hazard(&self, time: f64) -> Option<(usize, f64)> {
        let time = time / self.stretch;
        let step = self.times.partition_point(|own| *own <= time).checked_sub(1)?;
        Some((step, self.risk * self.cumulative[step] * tail_factor(self.tail, time / self.last_time())))
    }

    /// Calls `visit` with each step, its cumulative hazard and its length, up to a time and the last event.
    fn blocks(&self, time: f64, mut visit: impl FnMut(usize, f64, f64)) {
        let end = (time / self.stretch).min(self.last_time());
        let steps = self.times.partition_point(|own| *own < end);
        let stride = steps.div_ceil(MOST_BLOCKS).max(1);
        for first in (0..steps).step_by(stride) {
            let next = steps.min(first + stride);
            let middle = (first + steps.min(first + stride) - 1) / 2;
            let length = if next == steps { end } else { self.times[next] } - self.times[first];
            visit(middle, self.risk * self.cumulative[middle], length * self.stretch);
        }
    }

    fn tail_area(&self, time: f64) -> TailArea {
        let start = self.last_time() * self.stretch;
        let hazard = self.risk * self.last_hazard();
        if self.tail == Tail::Zero || time <= start {
            return TailArea::default();
        }
        let (near, far) = (exp(-hazard), exp(-hazard * time / start));
        let area = start / hazard * (near - far);
        TailArea { area, by_log_hazard: time * far - start * near - area }
    }

    /// A prediction's derivatives in the chance `p` of being uncured and in the log of the risk. Those in the
    /// baseline's steps go to `by_step`.
    pub fn differentiate(
        &self,
        p: f64,
        quantity: Quantity,
        time: f64,
        by_step: &mut dyn FnMut(usize, f64),
    ) -> (f64, f64) {
        let mut by_risk = 0.0;
        let mut add = |step: usize, by_log_hazard: f64| {
            by_risk += by_log_hazard;
            by_step(step, by_log_hazard / self.cumulative[step]);
        };
        if quantity == Quantity::Cure {
            return (-1.0, 0.0);
        }
        if quantity == Quantity::RestrictedMean {
            self.blocks(time, |step, hazard, length| add(step, -p * length * hazard * exp(-hazard)));
            add(self.times.len() - 1, p * self.tail_area(time).by_log_hazard);
            return (self.area(time).unwrap_or(time) - time, by_risk);
        }
        let survival = self.survival(time).unwrap_or(1.0);
        let overall = 1.0 - p + p * survival;
        let (by_chance, by_survival) = match quantity {
            Quantity::Survival => (survival - 1.0, p),
            Quantity::CureGivenSurvival => (-survival / (overall * overall), -(1.0 - p) * p / (overall * overall)),
            _ => (0.0, 1.0),
        };
        if let Some((step, hazard)) = self.hazard(time).filter(|_| survival > 0.0) {
            add(step, -by_survival * survival * hazard);
        }
        (by_chance, by_risk)
    }
}

impl Uncured for UncuredCurve<'_> {
    fn survival(&self, time: f64) -> Option<f64> {
        Some(self.hazard(time).map_or(1.0, |(_, hazard)| exp(-hazard)))
    }

    fn quantile(&self, share: f64) -> Option<f64> {
        let needed = -log(1.0 - share) / self.risk;
        let (last_time, last_hazard) = (self.last_time(), self.last_hazard());
        let beyond = if self.tail == Tail::Zero { last_time } else { last_time * needed / last_hazard };
        Some(
            self.stretch
                * self.times.get(self.cumulative.partition_point(|hazard| *hazard < needed)).unwrap_or(&beyond),
        )
    }

    fn area(&self, time: f64) -> Option<f64> {
        let mut area = time.min(self.times[0] * self.stretch) + self.tail_area(time).area;
        self.blocks(time, |_, hazard, length| area += length * exp(-hazard));
        Some(area)
    }
}
