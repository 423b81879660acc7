//! The data and settings that every quantile estimator works from.

use std::sync::Arc;

use super::Process;
use crate::{
    analysis::{Analysis, Method, Model, Transform},
    cohort::Cohort,
    diagnostics::{Error, Result},
    numeric::{
        basis::{Basis, shares, undetermined_column},
        binary::Prior,
        link::Link,
        quantile_regression::Regression,
        summary::variance,
    },
};

/// The default grid has √n levels, and at least this many.
const FEWEST_LEVELS: usize = 100;

/// A row's weight is shared among at most this many people, which bounds the cost of a large one.
const MOST_COPIES: f64 = 20.0;

/// Values of y closer than this share of its spread are tied.
const TIED: f64 = 1e-9;

pub struct Sample {
    pub cohort: Arc<Cohort>,
    pub model: Model,
    pub method: Method,
    pub link: Link,
    pub prior: Option<Prior>,
    /// Whether y is the logarithm of time.
    pub logged: bool,
    /// Each row's outcome on the model's scale, less its offset.
    pub y: Vec<f64>,
    /// The standard deviation of y.
    pub spread: f64,
    pub basis: Basis,
    /// The coordinates that lift every fitted quantile by 1, or as nearly as the design allows.
    pub lift: Vec<f64>,
    pub taus: Vec<f64>,
    pub grid: Vec<f64>,
}

impl Sample {
    pub fn new(cohort: Arc<Cohort>, analysis: &Analysis) -> Result<Self> {
        let model = analysis.model.clone();
        let latency = cohort.designs.latency();
        if latency.width() == 0 {
            let message = "A quantile model needs an intercept or a term in `latency`. Add one.";
            return Err(Error::new("missing_setting", message).in_setting("parts.latency"));
        }
        let logged = model.transform != Some(Transform::Identity);
        let outcome = |(time, pattern): (&f64, &u32)| if logged { libm::log(*time) } else { *time } - latency.offset[*pattern as usize];
        let y: Vec<_> = cohort.time.iter().zip(&cohort.pattern).map(outcome).collect();
        let shares = shares(cohort.pattern_weights(0..y.len()));
        let basis = Basis::new(latency.values.clone(), latency.width(), &shares, false);
        let size = model.grid.unwrap_or(y.len().isqrt().max(FEWEST_LEVELS));
        let sample = Self {
            method: model.method.unwrap_or(Method::Da),
            link: model.link(),
            prior: prior(&model, cohort.designs.incidence().width())?,
            spread: Some(variance(&y).sqrt()).filter(|spread| *spread > 0.0).unwrap_or(1.0),
            lift: basis.project(&shares, |_| 1.0),
            taus: if model.taus.is_empty() {
                (2..=18).map(|step| f64::from(step) / 20.0).collect()
            } else {
                model.taus.clone()
            },
            grid: (0..size).map(|level| (level as f64 + 0.5) / size as f64).collect(),
            cohort,
            model,
            logged,
            y,
            basis,
        };
        if let Some(column) = sample.undetermined_column(&sample.cohort.weight) {
            let label = &sample.cohort.designs.latency().labels[column];
            let message = format!(
                "The rows with an event do not determine the effect of {label} on the quantiles. One of the levels may \
                 have no events. Remove the term from `latency`, or merge levels."
            );
            return Err(
                Error::new("too_few_events", message).in_column(label.split(['=', ':']).next().unwrap_or_default())
            );
        }
        Ok(sample)
    }

    /// A row's covariates for the latency, in orthonormal coordinates.
    #[inline]
    pub fn x(&self, row: usize) -> &[f64] {
        self.basis.row(self.cohort.pattern[row] as usize)
    }

    /// How close two values of y are if they differ only by rounding.
    pub fn tie(&self) -> f64 {
        TIED * self.spread
    }

    /// The rows with any weight that are events, or those that are censored.
    pub fn rows(&self, weights: &[f64], event: bool) -> Vec<usize> {
        (0..weights.len()).filter(|&row| weights[row] > 0.0 && self.cohort.event[row] == event).collect()
    }

    /// A regression on some rows.
    pub fn regression(&self, rows: &[usize], weights: &[f64]) -> Regression {
        let mut regression = Regression::new(self.basis.width, self.spread);
        for &row in rows {
            regression.push(self.x(row), self.y[row], weights[row]);
        }
        regression
    }

    /// The first column of the latency that the events do not determine.
    pub fn undetermined_column(&self, weights: &[f64]) -> Option<usize> {
        undetermined_column(self.rows(weights, true).into_iter().map(|row| self.x(row)), self.basis.width)
    }

    /// The reported coefficients: γ, and then β term by term.
    pub fn coefficients(&self, incidence: &[f64], reported: &Process) -> Vec<f64> {
        let levels: Vec<_> = reported.levels.iter().map(|level| self.basis.coefficients(level)).collect();
        let by_term = (0..self.basis.width).flat_map(|term| levels.iter().map(move |level| level[term]));
        incidence.iter().copied().chain(by_term).collect()
    }
}

fn prior(model: &Model, width: usize) -> Result<Option<Prior>> {
    let Some(prior) = &model.prior else { return Ok(None) };
    let each = |name: &str, values: &[f64]| match values {
        [] => Ok(vec![0.0; width]),
        [value] => Ok(vec![*value; width]),
        _ if values.len() == width => Ok(values.to_vec()),
        _ => {
            let message = format!(
                "`model.prior.{name}` has {} values. Give a single value, or one value for each of the {width} \
                 coefficients of `incidence`.",
                values.len()
            );
            Err(Error::new("setting_out_of_range", message).in_setting(format!("model.prior.{name}")))
        }
    };
    Ok(Some(Prior { mean: each("mean", &prior.mean)?, sd: each("sd", &prior.sd)? }))
}

/// Someone whom a row stands for.
#[derive(Clone, Copy)]
pub struct Person {
    pub row: usize,
    pub weight: f64,
}

/// The people that rows stand for: a row of weight 3 is three people, each with their own draws.
pub fn people(rows: &[usize], weights: &[f64]) -> Vec<Person> {
    let copies = |&row: &usize| {
        let copies = weights[row].ceil().min(MOST_COPIES);
        std::iter::repeat_n(Person { row, weight: weights[row] / copies }, copies as usize)
    };
    rows.iter().flat_map(copies).collect()
}
