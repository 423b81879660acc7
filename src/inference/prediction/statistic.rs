//! Functions of a model's parameters, such as a curve averaged over people.
//!
//! An average is m = Σ s·f·g·v / Σ s·f·g, where a pattern has the share s, the value v, and up to two factors f and g
//! that give the part of it whom the value is about. By the quotient rule, with W the denominator,
//!
//! ∂m = Σ s/W·(f·g·∂v + (v − m)·g·∂f + (v − m)·f·∂g).

use super::{population::Population, query::Contrast};
use crate::inference::Detail;
use crate::{
    analysis::Quantity,
    models::{Fitted, Gradient, Predictor, Profile, Target},
};

/// A list of values that depend on the parameters.
pub trait Statistic {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>>;

    /// Each value's gradient at the estimate.
    fn gradients(&self) -> Vec<Option<Gradient>>;
}

pub type Boxed<'a> = Box<dyn Statistic + 'a>;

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

    fn evaluate(&self, predict: impl Fn(Target, &[f64], &mut [Option<f64>]), own: &mut Own) {
        predict(self.target, self.xs, &mut own.value);
        for (&quantity, factor) in self.factors().iter().zip([&mut own.first_factor, &mut own.second_factor]) {
            predict(quantity.into(), self.xs, factor);
            for cure in factor.iter_mut().flatten().filter(|_| quantity == Quantity::Cure) {
                *cure = 1.0 - *cure;
            }
        }
    }

    fn means(&self, parameters: &[f64]) -> Vec<Option<Mean>> {
        self.means_by(|_, profile, own| {
            self.evaluate(|target, xs, out| self.model.predict(parameters, profile, target, xs, out), own)
        })
    }

    /// The average at each x, from a predictor for each pattern of the population.
    pub fn values_by(&self, predictors: &[Box<Predictor>]) -> Vec<Option<f64>> {
        let means = self.means_by(|place, _, own| self.evaluate(&predictors[place], own));
        means.into_iter().map(|mean| Some(mean?.value)).collect()
    }

    /// The average at each x. `evaluate` gets each pattern with its place in the population.
    fn means_by(&self, evaluate: impl Fn(usize, Profile, &mut Own)) -> Vec<Option<Mean>> {
        let mut sums = vec![Some((0.0, 0.0)); self.xs.len()];
        let mut own = Own::new(self.xs.len());
        for (place, (profile, share)) in self.population.profiles().enumerate() {
            evaluate(place, profile, &mut own);
            for (at, sum) in sums.iter_mut().enumerate() {
                *sum = sum.and_then(|(total, weights)| {
                    let weight = share * own.first_factor[at]? * own.second_factor[at]?;
                    Some((total + weight * own.value[at]?, weights + weight))
                });
            }
        }
        let mean = |(total, weight): (f64, f64)| Mean { value: total / weight, weight };
        sums.into_iter().map(|sum| sum.map(mean).filter(|mean| mean.value.is_finite())).collect()
    }
}

/// One pattern's v, f and g at each x. A factor that is not needed stays at 1.
struct Own {
    value: Vec<Option<f64>>,
    first_factor: Vec<Option<f64>>,
    second_factor: Vec<Option<f64>>,
}

impl Own {
    fn new(size: usize) -> Self {
        let ones = vec![Some(1.0); size];
        Self { value: ones.clone(), first_factor: ones.clone(), second_factor: ones }
    }
}

/// An average m, and the total weight W that it is taken over.
#[derive(Clone, Copy)]
struct Mean {
    value: f64,
    weight: f64,
}

impl Statistic for Average<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        self.means(parameters).into_iter().map(|mean| Some(mean?.value)).collect()
    }

    fn gradients(&self) -> Vec<Option<Gradient>> {
        let parameters = &self.model.estimate().parameters;
        let means = self.means(parameters);
        let mut own = Own::new(self.xs.len());
        let mut gradients = vec![Gradient::default(); self.xs.len()];
        let mut scale = vec![0.0; self.xs.len()];
        for (profile, share) in self.population.profiles() {
            self.evaluate(|target, xs, out| self.model.predict(parameters, profile, target, xs, out), &mut own);
            let mut add = |target: Target, multiplier: &dyn Fn(usize, f64) -> Option<f64>, sign: f64| {
                for (at, scale) in scale.iter_mut().enumerate() {
                    let slope = |mean: Mean| Some(sign * share / mean.weight * multiplier(at, mean.value)?);
                    *scale = means[at].and_then(slope).unwrap_or(0.0);
                }
                self.model.add_gradients(profile, target, self.xs, &scale, &mut gradients);
            };
            add(self.target, &|at, _| Some(own.first_factor[at]? * own.second_factor[at]?), 1.0);
            for (&factor, other) in self.factors().iter().zip([&own.second_factor, &own.first_factor]) {
                let sign = if factor == Quantity::Cure { -1.0 } else { 1.0 };
                add(factor.into(), &|at, mean| Some((own.value[at]? - mean) * other[at]?), sign);
            }
        }
        gradients.into_iter().zip(means).map(|(gradient, mean)| mean.and(Some(gradient))).collect()
    }
}

/// One statistic set against another.
pub struct Contrasted<'a> {
    pub first: Boxed<'a>,
    pub contrast: Contrast,
    pub second: Boxed<'a>,
    /// The parameters at the estimate.
    pub estimate: &'a [f64],
}

impl Contrasted<'_> {
    fn pairs(&self, parameters: &[f64]) -> impl Iterator<Item = Option<[f64; 2]>> {
        let pairs = self.first.values(parameters).into_iter().zip(self.second.values(parameters));
        pairs.map(|(first, second)| Some([first?, second?]))
    }
}

impl Statistic for Contrasted<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        self.pairs(parameters).map(|pair| self.contrast.of(pair?)).collect()
    }

    fn gradients(&self) -> Vec<Option<Gradient>> {
        let (first, second) = (self.first.gradients(), self.second.gradients());
        // A difference has the same slopes at any values.
        let pairs = match self.contrast {
            Contrast::Difference => vec![Some([0.0; 2]); first.len()],
            _ => self.pairs(self.estimate).collect(),
        };
        let combine = |(at, pair): (usize, Option<[f64; 2]>)| {
            let ([by_first, by_second], mut gradient) = (self.contrast.slopes(pair?), Gradient::default());
            gradient.add(by_first, first[at].as_ref()?);
            gradient.add(by_second, second[at].as_ref()?);
            Some(gradient)
        };
        pairs.into_iter().enumerate().map(combine).collect()
    }
}

/// Σ w·v over one statistic or more, each with its weight.
struct Weighted<'a>(Vec<(f64, Boxed<'a>)>);

impl Weighted<'_> {
    fn sum<T: Default>(
        &self,
        of: impl Fn(&dyn Statistic) -> Vec<Option<T>>,
        add: fn(&mut T, f64, &T),
    ) -> Vec<Option<T>> {
        let mut totals = Vec::new();
        for (weight, statistic) in &self.0 {
            let own = of(&**statistic);
            totals.resize_with(own.len(), || Some(T::default()));
            for (total, own) in totals.iter_mut().zip(own) {
                match (total.as_mut(), own) {
                    (Some(total), Some(own)) => add(total, *weight, &own),
                    _ => *total = None,
                }
            }
        }
        totals
    }
}

impl Statistic for Weighted<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        self.sum(|statistic| statistic.values(parameters), |total, weight, value| *total += weight * value)
    }

    fn gradients(&self) -> Vec<Option<Gradient>> {
        self.sum(|statistic| statistic.gradients(), Gradient::add)
    }
}

/// A statistic for the estimate, and one for the width of its interval, which may be a cheaper likeness.
pub struct Statistics<'a> {
    pub exact: Boxed<'a>,
    pub rough: Boxed<'a>,
    /// Whether they are of one covariate pattern.
    pub is_single: bool,
}

impl<'a> Statistics<'a> {
    /// Builds each from the most patterns that it may use.
    pub fn new(detail: Detail, is_single: bool, build: impl Fn(usize) -> Boxed<'a>) -> Self {
        let [exact, rough] = detail.limits().map(build);
        Self { exact, rough, is_single }
    }

    pub fn against(self, contrast: Contrast, other: Self, model: &'a dyn Fitted) -> Self {
        let estimate = &model.estimate().parameters;
        let pair = |first, second| Box::new(Contrasted { first, contrast, second, estimate });
        Self { exact: pair(self.exact, other.exact), rough: pair(self.rough, other.rough), is_single: self.is_single }
    }

    pub fn weighted(parts: Vec<(f64, Self)>) -> Self {
        let (exact, rough) = parts.into_iter().map(|(weight, it)| ((weight, it.exact), (weight, it.rough))).unzip();
        Self { exact: Box::new(Weighted(exact)), rough: Box::new(Weighted(rough)), is_single: false }
    }
}
