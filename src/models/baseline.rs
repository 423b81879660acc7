//! A baseline: a cumulative hazard Λ that rises in steps. It is the uncured's, or in Cox's model everyone's. With η the
//! linear predictor,
//!
//! Sᵤ(t) = exp(−e^η·Λ(t)) under proportional hazards, and exp(−Λ(t/e^η)) under an accelerated failure time.

use libm::{exp, log};

use crate::{
    analysis::{Quantity, Tail},
    models::mixture::Uncured,
    numeric::lanes::{self, lane_dot},
};

/// Replicates are kept and sent between workers, so their baselines are thinned to this many steps.
pub const MOST_IN_REPLICATE: usize = 2000;

/// An integral takes the steps of a longer baseline in about this many blocks, each at the height of its middle step.
const BLOCKS: usize = 1000;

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

/// The derivatives of a prediction.
pub struct Slopes<'a> {
    /// In the chance of being uncured.
    pub by_chance: f64,
    /// In the log of the risk.
    pub by_risk: f64,
    /// In the cumulative hazard at some steps, as lists that are each in order.
    pub by_steps: [&'a [(usize, f64)]; 3],
}

/// Some steps, with the middle one and its cumulative hazard.
struct Block {
    step: usize,
    hazard: f64,
    length: f64,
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

    /// The number of steps in a block. It is odd, so that a block has a middle step.
    fn stride(&self) -> usize {
        (self.times.len().div_ceil(BLOCKS) - 1) | 1
    }

    /// The number of whole blocks before a time and the last event, and the part of a block that follows them.
    fn blocks_before(&self, time: f64) -> (usize, Option<Block>) {
        let end = (time / self.stretch).min(self.last_time());
        let Some(last) = self.times.partition_point(|own| *own < end).checked_sub(1) else { return (0, None) };
        let first = last - last % self.stride();
        (first / self.stride(), Some(self.block((first + last) / 2, end - self.times[first])))
    }

    fn block(&self, step: usize, length: f64) -> Block {
        Block { step, hazard: self.risk * self.cumulative[step], length: length * self.stretch }
    }

    /// The whole blocks before the latest of some times.
    fn whole_blocks(&self, times: &[f64]) -> impl Iterator<Item = Block> {
        let (stride, (count, _)) = (self.stride(), self.blocks_before(times.iter().copied().fold(0.0, f64::max)));
        let firsts = (0..count).map(move |block| block * stride);
        firsts.map(move |first| self.block(first + (stride - 1) / 2, self.times[first + stride] - self.times[first]))
    }

    fn area_before_steps(&self, time: f64) -> f64 {
        time.min(self.times[0] * self.stretch)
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

    /// Calls `visit` with the place of each time, and the derivatives of a prediction there. The chance of being uncured is `p`.
    pub fn differentiate(&self, p: f64, quantity: Quantity, times: &[f64], visit: &mut dyn FnMut(usize, Slopes)) {
        if quantity == Quantity::RestrictedMean {
            return self.differentiate_areas(p, times, visit);
        }
        for (at, &time) in times.iter().enumerate() {
            let survival = self.survival(time).unwrap_or(1.0);
            let overall = 1.0 - p + p * survival;
            let (by_chance, by_survival) = match quantity {
                Quantity::Cure => (-1.0, 0.0),
                Quantity::Survival => (survival - 1.0, p),
                Quantity::CureGivenSurvival => (-survival / (overall * overall), -(1.0 - p) * p / (overall * overall)),
                _ => (0.0, 1.0),
            };
            let in_force = self.hazard(time).filter(|_| survival > 0.0 && quantity != Quantity::Cure);
            let by_risk = in_force.map_or(0.0, |(_, hazard)| -by_survival * survival * hazard);
            let by_step = in_force.map(|(step, _)| (step, by_risk / self.cumulative[step]));
            visit(at, Slopes { by_chance, by_risk, by_steps: [by_step.as_slice(), &[], &[]] });
        }
    }

    /// The same for the restricted mean, 1 − p times the time plus p times the area. The times share the whole blocks.
    fn differentiate_areas(&self, p: f64, times: &[f64], visit: &mut dyn FnMut(usize, Slopes)) {
        let area = |block: &Block| block.length * exp(-block.hazard);
        let (mut totals, mut by_whole) = (vec![(0.0, 0.0)], Vec::new());
        for block in self.whole_blocks(times) {
            let ((so_far, by_risk), own) = (totals[by_whole.len()], area(&block));
            totals.push((so_far + own, by_risk - p * block.hazard * own));
            by_whole.push((block.step, -p * self.risk * own));
        }
        for (at, &time) in times.iter().enumerate() {
            let ((whole, part), tail) = (self.blocks_before(time), self.tail_area(time));
            let (of_whole, of_part) = (totals[whole], part.as_ref().map_or(0.0, area));
            let by_chance = self.area_before_steps(time) + of_whole.0 + of_part + tail.area - time;
            let by_risk = of_whole.1 + p * (tail.by_log_hazard - part.as_ref().map_or(0.0, |it| it.hazard * of_part));
            let by_part = part.map(|it| (it.step, -p * self.risk * of_part));
            let by_tail = [(self.times.len() - 1, p * tail.by_log_hazard / self.last_hazard())];
            let by_steps = [&by_whole[..whole], by_part.as_slice(), if tail.area > 0.0 { &by_tail } else { &[] }];
            visit(at, Slopes { by_chance, by_risk, by_steps });
        }
    }
}

impl Uncured for UncuredCurve<'_> {
    fn survival(&self, time: f64) -> Option<f64> {
        Some(self.hazard(time).map_or(1.0, |(_, hazard)| lanes::exp(-hazard)))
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

    /// The times share the areas of the whole blocks.
    fn areas(&self, times: &[f64], out: &mut [Option<f64>]) {
        let (mut heights, lengths): (Vec<_>, Vec<_>) =
            self.whole_blocks(times).map(|it| (it.hazard, it.length)).unzip();
        heights.iter_mut().for_each(|height| *height = lanes::exp(-*height));
        for (out, &time) in out.iter_mut().zip(times) {
            let (whole, part) = self.blocks_before(time);
            let of_steps =
                lane_dot(&heights[..whole], &lengths[..whole]) + part.map_or(0.0, |it| it.length * exp(-it.hazard));
            *out = Some(self.area_before_steps(time) + of_steps + self.tail_area(time).area);
        }
    }
}
