//! Functions of a model's parameters, such as a curve averaged over people.

use super::population::Population;
use crate::{
    analysis::Quantity,
    models::{Fitted, Gradient, Profile, Target},
};

/// A list of values that depend on the parameters.
pub trait Statistic {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>>;

    /// Each value's gradient at the estimate.
    fn gradients(&self) -> Vec<Option<Gradient>>;
}

/// A prediction averaged over a population, in which each pattern counts by its share of those whom the quantity is
/// about: a hazard by survival, and the uncured's curves by the chance of being uncured.
pub struct Average<'a> {
    pub model: &'a dyn Fitted,
    pub population: Population<'a>,
    pub target: Target,
    pub xs: &'a [f64],
}

impl Average<'_> {
    /// The predictions whose product weights a pattern. The cure fraction stands for its complement.
    fn factors(&self) -> &'static [Quantity] {
        match self.target.quantity {
            _ if self.population.shares.len() == 1 => &[],
            Quantity::Hazard | Quantity::CureGivenSurvival => &[Quantity::Survival],
            Quantity::UncuredSurvival => &[Quantity::Cure],
            Quantity::UncuredHazard => &[Quantity::Cure, Quantity::UncuredSurvival],
            _ => &[],
        }
    }

    /// Writes a pattern's values and then its factors, which are 1 where there are fewer than two.
    fn evaluate(&self, parameters: &[f64], profile: Profile, out: &mut [Vec<Option<f64>>; 3]) {
        self.model.predict(parameters, profile, self.target, self.xs, &mut out[0]);
        for (&quantity, out) in self.factors().iter().zip(&mut out[1..]) {
            self.model.predict(parameters, profile, quantity.into(), self.xs, out);
            out.iter_mut().flatten().filter(|_| quantity == Quantity::Cure).for_each(|cure| *cure = 1.0 - *cure);
        }
    }

    /// The average at each x, and the total weight.
    fn sums(&self, parameters: &[f64]) -> Vec<Option<(f64, f64)>> {
        let (mut sums, mut own) =
            (vec![Some((0.0, 0.0)); self.xs.len()], [(); 3].map(|()| vec![Some(1.0); self.xs.len()]));
        for (profile, share) in self.population.profiles() {
            self.evaluate(parameters, profile, &mut own);
            for (at, sum) in sums.iter_mut().enumerate() {
                *sum = sum.and_then(|(total, weights)| {
                    let weight = share * own[1][at]? * own[2][at]?;
                    Some((total + weight * own[0][at]?, weights + weight))
                });
            }
        }
        sums.into_iter()
            .map(|sum| sum.map(|(total, weights)| (total / weights, weights)).filter(|it| it.0.is_finite()))
            .collect()
    }
}

impl Statistic for Average<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        self.sums(parameters).into_iter().map(|sum| Some(sum?.0)).collect()
    }

    fn gradients(&self) -> Vec<Option<Gradient>> {
        let parameters = &self.model.estimate().parameters;
        let (sums, mut own) = (self.sums(parameters), [(); 3].map(|()| vec![Some(1.0); self.xs.len()]));
        let (mut gradients, mut scale) = (vec![Gradient::default(); self.xs.len()], vec![0.0; self.xs.len()]);
        for (profile, share) in self.population.profiles() {
            self.evaluate(parameters, profile, &mut own);
            for (piece, target) in
                [self.target].into_iter().chain(self.factors().iter().map(|&it| it.into())).enumerate()
            {
                // The quotient rule: the value enters by its weight, and each factor by the value's distance from the mean.
                let derivative = |at: usize| {
                    let ((average, total), sign) =
                        (sums[at]?, if piece > 0 && target.quantity == Quantity::Cure { -1.0 } else { 1.0 });
                    Some(
                        sign * share / total
                            * if piece == 0 {
                                own[1][at]? * own[2][at]?
                            } else {
                                (own[0][at]? - average) * own[3 - piece][at]?
                            },
                    )
                };
                scale.iter_mut().enumerate().for_each(|(at, scale)| *scale = derivative(at).unwrap_or(0.0));
                self.model.add_gradients(profile, target, self.xs, &scale, &mut gradients);
            }
        }
        gradients.into_iter().zip(sums).map(|(gradient, sum)| sum.and(Some(gradient))).collect()
    }
}

/// The times at which an averaged curve reaches some levels.
pub struct Crossing<'a> {
    /// The quantile, with its probabilities.
    pub of: Average<'a>,
    /// The first and last time of follow-up.
    pub span: [f64; 2],
    /// Whether the curve is a step function, whose slope must be taken over a wide window.
    pub stepped: bool,
}

impl Crossing<'_> {
    fn curve<'a>(&'a self, times: &'a [f64]) -> Average<'a> {
        let quantity = match self.of.target.quantity {
            Quantity::Quantile => Quantity::Survival,
            Quantity::UncuredQuantile => Quantity::UncuredSurvival,
            _ => Quantity::CureGivenSurvival,
        };
        Average { model: self.of.model, population: self.of.population, target: quantity.into(), xs: times }
    }

    /// Narrows a bracket sixteenfold at a time, since a model predicts many times at once for little more than one.
    fn find(&self, parameters: &[f64], share: f64) -> Option<f64> {
        let rising = self.of.target.quantity == Quantity::TimeToCure;
        let first_reached = |times: &[f64]| {
            let reached = |value: &Option<f64>| {
                value.is_some_and(|value| if rising { value >= share } else { value <= 1.0 - share })
            };
            self.curve(times).values(parameters).iter().position(reached)
        };
        let [start, end] = self.span;
        let mut times: Vec<_> =
            [start].into_iter().chain((-6..10).map(|power| start + (end - start) * 4_f64.powi(power))).collect();
        for _ in 0..7 {
            let Some(before) = first_reached(&times)?.checked_sub(1) else { return Some(times[0]) };
            let (low, high) = (times[before], times[before + 1]);
            times = (0..16).map(|step| low + (high - low) * f64::from(step) / 16.0).chain([high]).collect();
        }
        Some(times[first_reached(&times)?])
    }
}

impl Statistic for Crossing<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        if self.of.population.shares.len() == 1 {
            return self.of.values(parameters);
        }
        self.of.xs.iter().map(|&share| self.find(parameters, share)).collect()
    }

    /// By the implicit function theorem: the curve's gradient over its slope.
    fn gradients(&self) -> Vec<Option<Gradient>> {
        let (parameters, window) = (&self.of.model.estimate().parameters, if self.stepped { 1.3 } else { 1.0001 });
        let at = |time: Option<f64>| {
            let (time, mut gradient) = (time?, Gradient::default());
            if time > 0.0 {
                let ends = self.curve(&[time / window, time * window]).values(parameters);
                gradient.add(
                    time * (window - window.recip()) / (ends[0]? - ends[1]?),
                    self.curve(&[time]).gradients()[0].as_ref()?,
                );
            }
            Some(gradient)
        };
        self.values(parameters).into_iter().map(at).collect()
    }
}

/// One statistic less another.
pub struct Difference<'a>(pub &'a dyn Statistic, pub &'a dyn Statistic);

impl Statistic for Difference<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        self.0
            .values(parameters)
            .into_iter()
            .zip(self.1.values(parameters))
            .map(|(first, second)| Some(first? - second?))
            .collect()
    }

    fn gradients(&self) -> Vec<Option<Gradient>> {
        let subtract = |(first, second): (Option<Gradient>, Option<Gradient>)| {
            let mut first = first?;
            first.add(-1.0, &second?);
            Some(first)
        };
        self.0.gradients().into_iter().zip(self.1.gradients()).map(subtract).collect()
    }
}
