//! The time at which a model's averaged curve reaches a level: a quantile, or a time to cure.

use super::{
    query::Contrast,
    statistic::{Average, Boxed, Contrasted, Statistic},
};
use crate::{analysis::Quantity, models::Gradient};

/// A bracket is cut into this many parts at a time, since a model predicts many times at once for little more than one.
/// After this many rounds it is good to eight digits.
const PARTS: u32 = 16;
const ROUNDS: usize = 7;

/// A curve's slope is taken between a time over and times this factor. A step function needs a wide window.
const SMOOTH_WINDOW: f64 = 1.0001;
const STEPPED_WINDOW: f64 = 1.3;

/// Conditional survival may fall and rise again, so it is first read at this many times. They end at this many times the
/// span that it is of, which for five years is a century, or else at the end of follow-up.
const READINGS: u32 = 100;
const MOST_SPANS: f64 = 20.0;

/// The times at which an averaged curve reaches some levels.
pub struct Crossing<'a> {
    /// The quantile, with its probabilities.
    pub of: Average<'a>,
    /// The first and last time of follow-up.
    pub span: [f64; 2],
    /// Whether the curve is a step function, whose slope must be taken over a wide window.
    pub stepped: bool,
    /// For conditional survival: the further time that it is of.
    pub ahead: f64,
}

impl Crossing<'_> {
    fn is_conditional(&self) -> bool {
        self.of.target.quantity == Quantity::TimeToConditionalSurvival
    }

    /// Calls `then` with the curve at some times.
    fn with_curve<T>(&self, times: &[f64], then: impl FnOnce(&dyn Statistic) -> T) -> T {
        let Average { model, population, target, .. } = &self.of;
        let quantity = match target.quantity {
            Quantity::UncuredQuantile => Quantity::UncuredSurvival,
            Quantity::TimeToCure => Quantity::CureGivenSurvival,
            _ => Quantity::Survival,
        };
        let later: Vec<_> = times.iter().map(|time| time + self.ahead).collect();
        let at = |xs| -> Boxed {
            Box::new(Average { model: *model, population: population.clone(), target: quantity.into(), xs })
        };
        if !self.is_conditional() {
            return then(&*at(times));
        }
        let estimate = &model.estimate().parameters;
        then(&Contrasted { first: at(&later), contrast: Contrast::Ratio, second: at(times), estimate })
    }

    fn curve(&self, parameters: &[f64], times: &[f64]) -> Vec<Option<f64>> {
        self.with_curve(times, |curve| curve.values(parameters))
    }

    /// The times among which to look first: powers of 4 of the length of follow-up. For conditional survival they are
    /// closer, and start where it is last under the level.
    fn first_times(&self, parameters: &[f64], level: f64) -> Vec<f64> {
        let [start, end] = self.span;
        if !self.is_conditional() {
            return [start]
                .into_iter()
                .chain((-6..10).map(|power| start + (end - start) * 4_f64.powi(power)))
                .collect();
        }
        let last = end.max(MOST_SPANS * self.ahead);
        let times: Vec<_> = (0..=READINGS).map(|step| last * (f64::from(step) / f64::from(READINGS)).powi(2)).collect();
        let under = self.curve(parameters, &times).iter().rposition(|value| value.is_some_and(|value| value < level));
        times[under.unwrap_or(0)..].to_vec()
    }

    /// Brackets the time, and narrows the bracket.
    fn find(&self, parameters: &[f64], share: f64) -> Option<f64> {
        let rising = self.of.target.quantity == Quantity::TimeToCure || self.is_conditional();
        let reached =
            |value: &Option<f64>| value.is_some_and(|value| if rising { value >= share } else { value <= 1.0 - share });
        // A curve that ends between two times may have got there before it ends.
        let first_reached = |times: &[f64]| {
            let values = self.curve(parameters, times);
            let ended = values.iter().rposition(Option::is_some).map(|last| last + 1).filter(|end| *end < times.len());
            values.iter().position(reached).or(ended)
        };
        let mut times = self.first_times(parameters, share);
        for _ in 0..ROUNDS {
            let Some(before) = first_reached(&times)?.checked_sub(1) else { return Some(times[0]) };
            let (low, high) = (times[before], times[before + 1]);
            times =
                (0..PARTS).map(|step| low + (high - low) * f64::from(step) / f64::from(PARTS)).chain([high]).collect();
        }
        Some(times[self.curve(parameters, &times).iter().position(reached)?])
    }
}

impl Statistic for Crossing<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        if self.of.population.shares.len() == 1 && !self.is_conditional() {
            return self.of.values(parameters);
        }
        self.of.xs.iter().map(|&share| self.find(parameters, share)).collect()
    }

    /// By the implicit function theorem: the curve's gradient over its slope.
    fn gradients(&self) -> Vec<Option<Gradient>> {
        let parameters = &self.of.model.estimate().parameters;
        let window = if self.stepped { STEPPED_WINDOW } else { SMOOTH_WINDOW };
        let at = |time: Option<f64>| {
            let (time, mut gradient) = (time?, Gradient::default());
            if time > 0.0 {
                let [before, after] = self.curve(parameters, &[time / window, time * window])[..] else {
                    return None;
                };
                gradient.add(
                    time * (window - window.recip()) / (before? - after?),
                    self.with_curve(&[time], |curve| curve.gradients())[0].as_ref()?,
                );
            }
            Some(gradient)
        };
        self.values(parameters).into_iter().map(at).collect()
    }
}
