//! The time at which a model's averaged curve reaches a level: a quantile, or a time to cure.

use super::{
    query::Contrast,
    statistic::{Average, Contrasted, Statistic},
};
use crate::{
    analysis::Quantity,
    models::{Gradient, Predictor},
};

/// A bracket is cut into this many parts at a time, since a model predicts a few times at once for little more than one.
/// After this many rounds it is good to eight digits.
const PARTS: u32 = 4;
const ROUNDS: usize = 14;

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

    /// Survival, or whichever other curve the level is of, at some times.
    fn average<'b>(&'b self, times: &'b [f64]) -> Average<'b> {
        let quantity = match self.of.target.quantity {
            Quantity::UncuredQuantile => Quantity::UncuredSurvival,
            Quantity::TimeToCure => Quantity::CureGivenSurvival,
            _ => Quantity::Survival,
        };
        Average { model: self.of.model, population: self.of.population.clone(), target: quantity.into(), xs: times }
    }

    fn predictors<'b>(&'b self, parameters: &'b [f64]) -> Vec<Box<Predictor<'b>>> {
        self.of.population.profiles().map(|(profile, _)| self.of.model.predictor(parameters, profile)).collect()
    }

    fn curve(&self, predictors: &[Box<Predictor>], times: &[f64]) -> Vec<Option<f64>> {
        let values = self.average(times).values_by(predictors);
        if !self.is_conditional() {
            return values;
        }
        let later: Vec<_> = times.iter().map(|time| time + self.ahead).collect();
        let pairs = self.average(&later).values_by(predictors).into_iter().zip(values);
        pairs.map(|(later, now)| Contrast::Ratio.of([later?, now?])).collect()
    }

    /// The gradient of that curve at a time.
    fn gradient(&self, time: f64) -> Option<Gradient> {
        let (times, later) = ([time], [time + self.ahead]);
        if !self.is_conditional() {
            return self.average(&times).gradients().pop()?;
        }
        let [first, second] = [&later, &times].map(|times| Box::new(self.average(times)));
        let estimate = &self.of.model.estimate().parameters;
        Contrasted { first, contrast: Contrast::Ratio, second, estimate }.gradients().pop()?
    }

    /// The times among which to look first: powers of 4 of the length of follow-up. For conditional survival they are closer.
    fn first_times(&self) -> Vec<f64> {
        let [start, end] = self.span;
        if !self.is_conditional() {
            return [start]
                .into_iter()
                .chain((-6..10).map(|power| start + (end - start) * 4_f64.powi(power)))
                .collect();
        }
        let last = end.max(MOST_SPANS * self.ahead);
        (0..=READINGS).map(|step| last * (f64::from(step) / f64::from(READINGS)).powi(2)).collect()
    }

    /// Brackets the time among the curve's first values, and narrows the bracket.
    fn find(&self, predictors: &[Box<Predictor>], times: &[f64], values: &[Option<f64>], share: f64) -> Option<f64> {
        let rising = self.of.target.quantity == Quantity::TimeToCure || self.is_conditional();
        let reached =
            |value: &Option<f64>| value.is_some_and(|value| if rising { value >= share } else { value <= 1.0 - share });
        // A curve that ends between two times may have got there before it ends.
        let first_reached = |values: &[Option<f64>]| {
            let ended = values.iter().rposition(Option::is_some).map(|last| last + 1).filter(|end| *end < values.len());
            values.iter().position(reached).or(ended)
        };
        // Conditional survival is searched from where it is last under the level.
        let is_under = |value: &Option<f64>| self.is_conditional() && value.is_some_and(|value| value < share);
        let first = values.iter().rposition(is_under).unwrap_or(0);
        let (mut times, mut values) = (times[first..].to_vec(), values[first..].to_vec());
        for _ in 0..ROUNDS {
            let Some(before) = first_reached(&values)?.checked_sub(1) else { return Some(times[0]) };
            let (low, high) = (times[before], times[before + 1]);
            let inner: Vec<_> =
                (1..PARTS).map(|step| low + (high - low) * f64::from(step) / f64::from(PARTS)).collect();
            values = [&[values[before]], &self.curve(predictors, &inner)[..], &[values[before + 1]]].concat();
            times = [&[low], &inner[..], &[high]].concat();
        }
        Some(times[values.iter().position(reached)?])
    }
}

impl Statistic for Crossing<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        if self.of.population.shares.len() == 1 && !self.is_conditional() {
            return self.of.values(parameters);
        }
        let (predictors, times) = (self.predictors(parameters), self.first_times());
        let values = self.curve(&predictors, &times);
        self.of.xs.iter().map(|&share| self.find(&predictors, &times, &values, share)).collect()
    }

    /// By the implicit function theorem: the curve's gradient over its slope.
    fn gradients(&self) -> Vec<Option<Gradient>> {
        let parameters = &self.of.model.estimate().parameters;
        let window = if self.stepped { STEPPED_WINDOW } else { SMOOTH_WINDOW };
        let predictors = self.predictors(parameters);
        let at = |time: Option<f64>| {
            let (time, mut gradient) = (time?, Gradient::default());
            if time > 0.0 {
                let [before, after] = self.curve(&predictors, &[time / window, time * window])[..] else {
                    return None;
                };
                gradient.add(time * (window - window.recip()) / (before? - after?), &self.gradient(time)?);
            }
            Some(gradient)
        };
        self.values(parameters).into_iter().map(at).collect()
    }
}
