//! Binary regression on grouped, fractional responses. With p = link⁻¹(η), it maximises
//!
//! ℓ = Σ yes·ln p + no·ln(1 − p).
//!
//! With up = p'/p and down = p'/(1 − p), a row's score in η is yes·up − no·down. Its observed information is
//! yes·(up² − p''/p) + no·(down² + p''/(1 − p)), and its expected information is (yes + no)·up·down.

use libm::log;

use super::{
    cholesky,
    link::{Link, Response},
    summary::dot,
};

/// The most Newton steps of one fit. Separation under a heavy-tailed link takes about 70 to show.
const MAX_STEPS: usize = 200;

/// The most that one step may move a linear predictor η, as a multiple of 1 + |η|.
const MAX_MOVE: f64 = 3.0;

/// A move this small ends the fit. Newton's error is the square of its step, and Fisher's is of the order of the step.
const LAST_NEWTON_MOVE: f64 = 1e-6;
const LAST_FISHER_MOVE: f64 = 1e-10;

/// A move this large that gains nothing is on its way to infinity.
const RUNAWAY_MOVE: f64 = 1e-3;

/// The rounding in ℓ for each unit of weight.
const ROUNDING: f64 = 1e-13;

/// A last step promises no more than this many times that rounding.
const LAST_GAIN: f64 = 1e3;

/// After this many halvings a step is lost in rounding.
const MOST_HALVINGS: usize = 40;

/// The data of a regression, with one row for each covariate pattern. A row whose weights are both 0 is skipped.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    /// The design, row after row.
    pub design: &'a [f64],
    /// Each row's offset.
    pub offset: &'a [f64],
    /// Each row's weight of successes.
    pub successes: &'a [f64],
    /// Each row's weight of failures.
    pub failures: &'a [f64],
}

impl Sample<'_> {
    /// The design row, linear predictor, successes and failures of each row that has any weight.
    fn rows(&self, coefficients: &[f64]) -> impl Iterator<Item = (&[f64], f64, f64, f64)> {
        let width = coefficients.len();
        (0..self.offset.len()).filter(|&i| self.successes[i] + self.failures[i] > 0.0).map(move |i| {
            let row = &self.design[i * width..][..width];
            (row, dot(row, coefficients) + self.offset[i], self.successes[i], self.failures[i])
        })
    }
}

/// An independent normal prior, with one value of each field for each coefficient.
#[derive(Clone, Debug, PartialEq)]
pub struct Prior {
    /// The means.
    pub mean: Vec<f64>,
    /// The standard deviations.
    pub sd: Vec<f64>,
}

/// How a fit ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The coefficients are at the maximum.
    Converged,
    /// The likelihood has levelled off while the coefficients still move: they run to infinity along
    /// [`Regression::direction`]. They are left finite, where the fitted probabilities have all but reached their limits.
    Separated,
    /// The rows with any weight do not determine this column's coefficient.
    Singular(usize),
    /// No step improves the likelihood, or the steps ran out.
    Stalled,
}

/// A model and its workspace. Nothing is allocated after [`Regression::new`].
#[derive(Clone, Debug)]
pub struct Regression {
    link: Link,
    prior: Option<Prior>,
    score: Vec<f64>,
    information: Vec<f64>,
    factor: Vec<f64>,
    step: Vec<f64>,
    origin: Vec<f64>,
}

impl Regression {
    /// A regression on `width` columns, which may be 0.
    pub fn new(width: usize, link: Link, prior: Option<Prior>) -> Self {
        let vector = || vec![0.0; width];
        let matrix = || vec![0.0; width * width];
        Self { link, prior, score: vector(), information: matrix(), factor: matrix(), step: vector(), origin: vector() }
    }

    /// Moves `coefficients` from where they are to the maximum, by Newton's method with step halving.
    pub fn fit(&mut self, sample: Sample, coefficients: &mut [f64]) -> Outcome {
        let negligible = ROUNDING * sample.successes.iter().chain(sample.failures).sum::<f64>();
        let mut value = self.evaluate(sample, coefficients);
        let mut restarted = false;
        for _ in 0..MAX_STEPS {
            let outcome = match self.find_step(sample, coefficients) {
                Ok(exact) => self.take_step(sample, coefficients, &mut value, exact, negligible),
                Err(column) => Some(Outcome::Singular(column)),
            };
            match outcome {
                // A start far in the link's tail has no usable curvature, and 0 always has.
                Some(Outcome::Singular(_) | Outcome::Stalled) if !restarted && self.link != Link::Identity => {
                    restarted = true;
                    coefficients.fill(0.0);
                    value = self.evaluate(sample, coefficients);
                }
                Some(outcome) => return outcome,
                None => {}
            }
        }
        Outcome::Stalled
    }

    /// The log-likelihood, plus the prior's log density up to a constant.
    pub fn log_posterior(&self, sample: Sample, coefficients: &[f64]) -> f64 {
        let rows = sample.rows(coefficients);
        let value: f64 = rows.map(|(_, eta, yes, no)| log_likelihood(self.link.response(eta), yes, no)).sum();
        value + self.log_prior(coefficients)
    }

    /// Gives [`log_posterior`](Self::log_posterior), and sets the score and the information.
    fn evaluate(&mut self, sample: Sample, coefficients: &[f64]) -> f64 {
        self.accumulate(sample, coefficients, true)
    }

    /// The observed information, prior included, at the last evaluation: the lower triangle of a row-major matrix.
    /// After a converged fit, that evaluation was one negligible step short of the maximum.
    pub fn information(&self) -> &[f64] {
        &self.information
    }

    /// The last Newton step.
    pub fn direction(&self) -> &[f64] {
        &self.step
    }

    fn log_prior(&self, coefficients: &[f64]) -> f64 {
        let Some(Prior { mean, sd }) = &self.prior else { return 0.0 };
        coefficients.iter().zip(mean).zip(sd).map(|((b, mean), sd)| -0.5 * ((b - mean) / sd).powi(2)).sum()
    }

    /// Sums the value, the score and the `observed` or else the expected information.
    fn accumulate(&mut self, sample: Sample, coefficients: &[f64], observed: bool) -> f64 {
        self.score.fill(0.0);
        self.information.fill(0.0);
        let mut value = self.log_prior(coefficients);
        for (row, eta, yes, no) in sample.rows(coefficients) {
            let response = self.link.response(eta);
            value += log_likelihood(response, yes, no);
            let p = response.p.max(f64::MIN_POSITIVE);
            let q = response.q.max(f64::MIN_POSITIVE);
            let (up, down) = (response.slope / p, response.slope / q);
            let weight = if observed {
                yes * (up * up - response.curvature / p) + no * (down * down + response.curvature / q)
            } else {
                (yes + no) * up * down
            };
            let residual = yes * up - no * down;
            for (score, x) in self.score.iter_mut().zip(row) {
                *score += residual * x;
            }
            cholesky::add_square(&mut self.information, weight, row);
        }
        if let Some(Prior { mean, sd }) = &self.prior {
            for (j, b) in coefficients.iter().enumerate() {
                self.score[j] -= (b - mean[j]) / (sd[j] * sd[j]);
                self.information[j * coefficients.len() + j] += 1.0 / (sd[j] * sd[j]);
            }
        }
        value
    }

    /// Sets Newton's step, or Fisher's where the likelihood is not concave. Tells whether it is Newton's.
    fn find_step(&mut self, sample: Sample, coefficients: &[f64]) -> Result<bool, usize> {
        self.factor.copy_from_slice(&self.information);
        let exact = cholesky::factor(&mut self.factor, coefficients.len()).is_ok();
        if !exact {
            self.accumulate(sample, coefficients, false);
            self.factor.copy_from_slice(&self.information);
            cholesky::factor(&mut self.factor, coefficients.len())?;
        }
        self.step.copy_from_slice(&self.score);
        cholesky::solve(&self.factor, &mut self.step);
        Ok(exact)
    }

    /// Moves along the step as far as improves `value`. Gives the outcome if the fit ends here.
    fn take_step(
        &mut self,
        sample: Sample,
        coefficients: &mut [f64],
        value: &mut f64,
        exact: bool,
        negligible: f64,
    ) -> Option<Outcome> {
        let moves = sample.rows(coefficients).map(|(row, eta, ..)| dot(row, &self.step).abs() / (1.0 + eta.abs()));
        let largest = moves.fold(0.0, f64::max);
        let gain = dot(&self.score, &self.step);
        let last_move = if exact { LAST_NEWTON_MOVE } else { LAST_FISHER_MOVE };
        if largest < last_move && gain < LAST_GAIN * negligible.max(ROUNDING) {
            for (b, step) in coefficients.iter_mut().zip(&self.step) {
                *b += step;
            }
            return Some(Outcome::Converged);
        }
        if gain < negligible && largest > RUNAWAY_MOVE && self.prior.is_none() {
            return Some(Outcome::Separated);
        }
        self.origin.copy_from_slice(coefficients);
        let mut length = (MAX_MOVE / largest).min(1.0);
        for _ in 0..MOST_HALVINGS {
            for ((b, origin), step) in coefficients.iter_mut().zip(&self.origin).zip(&self.step) {
                *b = origin + length * step;
            }
            let trial = self.evaluate(sample, coefficients);
            if trial >= *value - negligible {
                *value = trial;
                return None;
            }
            length *= 0.5;
        }
        coefficients.copy_from_slice(&self.origin);
        Some(Outcome::Stalled)
    }
}

/// One row's log-likelihood, in which a weight of 0 cancels a probability of 0.
#[inline]
fn log_likelihood(response: Response, yes: f64, no: f64) -> f64 {
    if response.p < 0.0 || response.q < 0.0 {
        return f64::NEG_INFINITY;
    }
    let term = |weight: f64, probability: f64| if weight > 0.0 { weight * log(probability) } else { 0.0 };
    term(yes, response.p) + term(no, response.q)
}
