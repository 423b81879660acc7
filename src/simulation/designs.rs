//! The published simulation designs.

use libm::{exp, log, pow};
use rand::RngExt;
use rand_distr::{Open01, StandardNormal};

use super::inputs;
use crate::{
    analysis::{Analysis, Kind, Model, Names, Outcome, Part, Predictor, Transform},
    cohort::Inputs,
    numeric::{link::Link, random::Rng, special::normal_quantile, summary::dot},
};

fn names(covariates: usize) -> Vec<String> {
    ["time", "event"].map(str::to_owned).into_iter().chain((1..=covariates).map(|index| format!("x{index}"))).collect()
}

pub(super) fn analysis(model: Model, parts: Vec<(Part, Predictor)>) -> Analysis {
    let outcome = Outcome { time: Some("time".into()), event: Some("event".into()), ..Outcome::default() };
    Analysis { outcome, model, parts: parts.into_iter().collect(), ..Analysis::default() }
}

/// The uncured's baseline in Yi's design.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Baseline {
    /// Shape 5 and scale 5.
    Weibull,
    /// Log mean 2 and log standard deviation 0.1.
    Lognormal,
    /// Rate 2.
    Exponential,
}

/// Which covariate, from 1 to 3, is the offset of the incidence and which of the latency.
pub type YiOffsets = [usize; 2];

/// The design of Yi (2022): a proportional-hazards mixture with x₁ ~ Bernoulli(0.5), x₂ ~ N(0, 1) and
/// x₃ ~ Bernoulli(0.2).
#[derive(Clone, Copy, Debug)]
pub struct Yi {
    /// The baseline.
    pub baseline: Baseline,
    /// Censoring is uniform from 2 to this time.
    pub last_censoring: f64,
    /// The offsets. An offset's true coefficient is 1, and x₂'s otherwise as published.
    pub offsets: YiOffsets,
}

impl Yi {
    /// The setting of the published table.
    pub const PUBLISHED: Self = Self { baseline: Baseline::Weibull, last_censoring: 50.0, offsets: [3, 3] };

    /// The coefficients of (1, x₁, x₂, x₃) in the incidence and in the latency.
    fn coefficients(self) -> [[f64; 4]; 2] {
        [[2.0, -1.0, if self.offsets[0] == 2 { 1.0 } else { 2.0 }, 1.0], [0.0, -2.0, 1.0, 1.0]]
    }

    /// The true values of the coefficients that [`analysis`](Self::analysis) estimates, in its order.
    pub fn truth(self) -> Vec<f64> {
        let estimated = |part: usize| {
            (part..4).filter(move |at| *at != self.offsets[part]).map(move |at| self.coefficients()[part][at])
        };
        estimated(0).chain(estimated(1)).collect()
    }

    /// The analysis that matches the design.
    pub fn analysis(self) -> Analysis {
        let part = |offset: usize| Predictor {
            terms: (1..=3).filter(|at| *at != offset).map(|at| format!("x{at}")).collect(),
            offset: Names(vec![format!("x{offset}")]),
            ..Predictor::default()
        };
        analysis(
            Model { kind: Some(Kind::Ph), ..Model::default() },
            vec![(Part::Incidence, part(self.offsets[0])), (Part::Latency, part(self.offsets[1]))],
        )
    }

    /// One person's covariates after a 1, and their time to the event, which is infinite if they are cured.
    pub(super) fn person(self, rng: &mut Rng) -> (Vec<f64>, f64) {
        let x = vec![1.0, f64::from(rng.random_bool(0.5)), rng.sample(StandardNormal), f64::from(rng.random_bool(0.2))];
        let [incidence, latency] = self.coefficients().map(|coefficients| dot(&coefficients, &x));
        let hazard = -log(rng.sample(Open01)) / exp(latency);
        let time = match self.baseline {
            Baseline::Weibull => 5.0 * pow(hazard, 0.2),
            Baseline::Lognormal => exp(2.0 - 0.1 * normal_quantile(exp(-hazard).clamp(1e-300, 1.0 - 1e-16))),
            Baseline::Exponential => hazard / 2.0,
        };
        (x, if rng.random_bool(Link::Logit.inverse(incidence)) { time } else { f64::INFINITY })
    }

    /// A simulated cohort.
    pub fn draw(self, rows: usize, rng: &mut Rng) -> Inputs {
        let row = |_| {
            let (x, time) = self.person(rng);
            let censoring = rng.random_range(2.0..self.last_censoring);
            [&[time.min(censoring), f64::from(time <= censoring)], &x[1..]].concat()
        };
        inputs(&names(3), (0..rows).map(row))
    }
}

/// A design of Narisetty and Koenker (2021): uniform covariates, and y = x'β + (1 + x₁)·ε with normal ε.
#[derive(Clone, Debug)]
pub struct NarisettyKoenker {
    /// The incidence's coefficients.
    pub gamma: Vec<f64>,
    /// The median's coefficients.
    pub beta: Vec<f64>,
    /// The end of follow-up. Censoring is uniform up to 2 past it, from 0 or, where x₁ ≥ ½, from 1.
    pub limit: f64,
}

impl NarisettyKoenker {
    /// One of the paper's cases, from 1 to 5.
    pub fn case(case: usize) -> Self {
        let (gamma, beta, limit) = match case {
            1 => (vec![1.0, -1.0], vec![2.0, 1.0], 40.0),
            2 => (vec![-0.5, 1.0], vec![1.0, -1.0], 4.0),
            3 => ([1.0, -1.0].repeat(5), [-1.0, 1.0].repeat(5), 4.0),
            _ => (vec![0.25, 1.0], vec![2.0, 1.0], if case == 4 { 4.0 } else { 6.0 }),
        };
        Self { gamma, beta, limit }
    }

    /// The true coefficients of a quantile.
    pub fn beta_at(&self, tau: f64) -> Vec<f64> {
        self.beta.iter().enumerate().map(|(at, beta)| beta + if at < 2 { normal_quantile(tau) } else { 0.0 }).collect()
    }

    /// The analysis that matches the design.
    pub fn analysis(&self) -> Analysis {
        let part = Predictor { terms: names(self.gamma.len() - 1).split_off(2), ..Predictor::default() };
        let model = Model { kind: Some(Kind::Quantile), transform: Some(Transform::Identity), ..Model::default() };
        analysis(model, vec![(Part::Incidence, part.clone()), (Part::Latency, part)])
    }

    /// One person's covariates after a 1, and their outcome, which is infinite if they are cured.
    pub(super) fn person(&self, rng: &mut Rng) -> (Vec<f64>, f64) {
        let x: Vec<f64> = (0..self.gamma.len()).map(|at| if at == 0 { 1.0 } else { rng.random() }).collect();
        let y = dot(&x, &self.beta) + (1.0 + x[1]) * rng.sample::<f64, _>(StandardNormal);
        let uncured = rng.random_bool(Link::Logit.inverse(dot(&x, &self.gamma)));
        (x, if uncured { y } else { f64::INFINITY })
    }

    /// A simulated cohort.
    pub fn draw(&self, rows: usize, rng: &mut Rng) -> Inputs {
        let row = |_| {
            let (x, y) = self.person(rng);
            let censoring = rng.random_range(f64::from(x[1] >= 0.5)..self.limit + 2.0).min(self.limit);
            [&[y.min(censoring), f64::from(y <= censoring)], &x[1..]].concat()
        };
        inputs(&names(self.gamma.len() - 1), (0..rows).map(row))
    }
}
