//! Binary regression on grouped, fractional responses. With p = link⁻¹(η), it maximises
//!
//! ℓ = Σ yes·ln p + no·ln(1 − p).
//!
//! With up = p'/p and down = p'/(1 − p), a row's score in η is yes·up − no·down. Its observed information is
//! yes·(up² − p''/p) + no·(down² + p''/(1 − p)), and its expected information is (yes + no)·up·down.

use libm::log;

use super::{
    cholesky,
    lanes::{self, lane_dot, lane_sum},
    link::{Link, Response},
    summary::{add_scaled, dot},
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

/// With the logit link, a Newton step that moves no η by more than this is sure to raise ℓ. The information changes by at
/// most a factor of eˣ when η moves by x, so the gain is at least 3 − e times the one that the score promises.
const SURE_MOVE: f64 = 1.0;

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

/// The rows that have any weight, column by column, so that they are worked on several at once.
#[derive(Clone, Debug, Default)]
struct Rows {
    /// Their places in the sample.
    used: Vec<usize>,
    columns: Vec<Vec<f64>>,
    offset: Vec<f64>,
    yes: Vec<f64>,
    no: Vec<f64>,
    /// At the last evaluation: η, and the log-likelihood, the score and the information in it. The logit has no use for
    /// its log-likelihood in most steps, and leaves that until it is asked for.
    eta: Vec<f64>,
    value: Vec<f64>,
    score: Vec<f64>,
    information: Vec<f64>,
    spare: Vec<f64>,
}

impl Rows {
    fn load(&mut self, sample: Sample) {
        let width = self.columns.len();
        let used: Vec<_> =
            (0..sample.offset.len()).filter(|&row| sample.successes[row] + sample.failures[row] > 0.0).collect();
        let own =
            [(&mut self.offset, sample.offset), (&mut self.yes, sample.successes), (&mut self.no, sample.failures)];
        for (values, source) in own {
            values.clear();
            values.extend(used.iter().map(|&row| source[row]));
        }
        for (at, column) in self.columns.iter_mut().enumerate() {
            column.clear();
            column.extend(used.iter().map(|&row| sample.design[row * width + at]));
        }
        for values in [&mut self.eta, &mut self.value, &mut self.score, &mut self.information, &mut self.spare] {
            values.resize(used.len(), 0.0);
        }
        self.used = used;
    }

    /// Works out each row, with its `observed` or else its expected information.
    fn evaluate(&mut self, link: Link, coefficients: &[f64], observed: bool) {
        self.eta.copy_from_slice(&self.offset);
        for (column, coefficient) in self.columns.iter().zip(coefficients) {
            add_scaled(&mut self.eta, *coefficient, column);
        }
        let inputs = self.eta.iter().zip(&self.yes).zip(&self.no);
        let rows = inputs.zip(self.value.iter_mut().zip(&mut self.score).zip(&mut self.information));
        if link == Link::Logit {
            // Here up = 1 − p and down = p, and both informations are p·(1 − p).
            for (((&eta, yes), no), ((_, score), information)) in rows {
                let odds = lanes::exp(-eta.abs());
                let larger = (1.0 + odds).recip();
                let (p, q) = if eta < 0.0 { (odds * larger, larger) } else { (larger, odds * larger) };
                *score = yes * q - no * p;
                *information = (yes + no) * p * q;
            }
            return;
        }
        for (((&eta, &yes), &no), ((value, score), information)) in rows {
            let response = link.response(eta);
            let p = response.p.max(f64::MIN_POSITIVE);
            let q = response.q.max(f64::MIN_POSITIVE);
            let (up, down) = (response.slope / p, response.slope / q);
            *value = log_likelihood(response, yes, no);
            *score = yes * up - no * down;
            *information = if observed {
                yes * (up * up - response.curvature / p) + no * (down * down + response.curvature / q)
            } else {
                (yes + no) * up * down
            };
        }
    }

    /// ℓ at the last evaluation.
    fn log_likelihood(&mut self, link: Link) -> f64 {
        if link == Link::Logit {
            for (((&eta, yes), no), value) in self.eta.iter().zip(&self.yes).zip(&self.no).zip(&mut self.value) {
                *value =
                    eta * if eta < 0.0 { *yes } else { -no } - (yes + no) * lanes::ln(1.0 + lanes::exp(-eta.abs()));
            }
        }
        self.value.iter().sum()
    }

    /// The most that a step moves any η: as a multiple of 1 + |η|, and as it is.
    fn largest_move(&mut self, step: &[f64]) -> (f64, f64) {
        self.spare.fill(0.0);
        for (column, step) in self.columns.iter().zip(step) {
            add_scaled(&mut self.spare, *step, column);
        }
        let (mut largest, mut absolute) = (0.0, 0.0);
        for (change, eta) in self.spare.iter().zip(&self.eta) {
            // Comparing before dividing keeps the division out of all but a few rows.
            if change.abs() > largest * (1.0 + eta.abs()) {
                largest = change.abs() / (1.0 + eta.abs());
            }
            if change.abs() > absolute {
                absolute = change.abs();
            }
        }
        (largest, absolute)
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

/// A model and its workspace.
#[derive(Clone, Debug)]
pub struct Regression {
    link: Link,
    prior: Option<Prior>,
    rows: Rows,
    score: Vec<f64>,
    information: Vec<f64>,
    factor: Vec<f64>,
    step: Vec<f64>,
    origin: Vec<f64>,
    /// Whether the last fit converged. Its last evaluation was then at `origin`.
    has_converged: bool,
}

impl Regression {
    /// A regression on `width` columns, which may be 0.
    pub fn new(width: usize, link: Link, prior: Option<Prior>) -> Self {
        let vector = || vec![0.0; width];
        let matrix = || vec![0.0; width * width];
        let rows = Rows { columns: vec![Vec::new(); width], ..Rows::default() };
        Self {
            link,
            prior,
            rows,
            score: vector(),
            information: matrix(),
            factor: matrix(),
            step: vector(),
            origin: vector(),
            has_converged: false,
        }
    }

    /// Moves `coefficients` from where they are to the maximum, by Newton's method with step halving.
    pub fn fit(&mut self, sample: Sample, coefficients: &mut [f64]) -> Outcome {
        self.rows.load(sample);
        self.accumulate(coefficients, true);
        self.climb(coefficients)
    }

    /// The same for the sample of the last fit, with each row's weight split anew between success and failure. With the
    /// logit link, that changes only the score, so the last evaluation serves as the first.
    pub(crate) fn refit(&mut self, sample: Sample, coefficients: &mut [f64]) -> Outcome {
        if self.link != Link::Logit || !self.has_converged {
            return self.fit(sample, coefficients);
        }
        let Rows { used, columns, yes, no, spare: changes, .. } = &mut self.rows;
        for (at, &row) in used.iter().enumerate() {
            changes[at] = sample.successes[row] - yes[at];
            (yes[at], no[at]) = (sample.successes[row], sample.failures[row]);
        }
        for (score, column) in self.score.iter_mut().zip(columns) {
            *score += lane_dot(column, changes);
        }
        coefficients.copy_from_slice(&self.origin);
        self.climb(coefficients)
    }

    /// Newton's method, from coefficients that have just been evaluated.
    fn climb(&mut self, coefficients: &mut [f64]) -> Outcome {
        let negligible = ROUNDING * (lane_sum(&self.rows.yes) + lane_sum(&self.rows.no));
        self.has_converged = false;
        let mut restarted = false;
        for _ in 0..MAX_STEPS {
            let outcome = match self.find_step(coefficients) {
                Ok(exact) => self.take_step(coefficients, exact, negligible),
                Err(column) => Some(Outcome::Singular(column)),
            };
            match outcome {
                // A start far in the link's tail has no usable curvature, and 0 always has.
                Some(Outcome::Singular(_) | Outcome::Stalled) if !restarted && self.link != Link::Identity => {
                    restarted = true;
                    coefficients.fill(0.0);
                    self.accumulate(coefficients, true);
                }
                Some(outcome) => return outcome,
                None => {}
            }
        }
        Outcome::Stalled
    }

    /// The log-likelihood, plus the prior's log density up to a constant.
    pub fn log_posterior(&self, sample: Sample, coefficients: &[f64]) -> f64 {
        let of_row = |row: usize| {
            let eta = dot(&sample.design[row * coefficients.len()..], coefficients) + sample.offset[row];
            log_likelihood(self.link.response(eta), sample.successes[row], sample.failures[row])
        };
        let used = (0..sample.offset.len()).filter(|&row| sample.successes[row] + sample.failures[row] > 0.0);
        used.map(of_row).sum::<f64>() + self.log_prior(coefficients)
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

    /// [`log_posterior`](Self::log_posterior) at the coefficients of the last evaluation.
    fn value(&mut self, coefficients: &[f64]) -> f64 {
        self.log_prior(coefficients) + self.rows.log_likelihood(self.link)
    }

    /// Sets the score and the `observed` or else the expected information.
    fn accumulate(&mut self, coefficients: &[f64], observed: bool) {
        self.rows.evaluate(self.link, coefficients, observed);

        let Rows { columns, score, information, spare, .. } = &mut self.rows;
        for (j, column) in columns.iter().enumerate() {
            self.score[j] = lane_dot(column, score);
            for ((weighted, x), information) in spare.iter_mut().zip(column).zip(&*information) {
                *weighted = information * x;
            }
            for (k, other) in columns[..=j].iter().enumerate() {
                self.information[j * columns.len() + k] = lane_dot(spare, other);
            }
        }
        if let Some(Prior { mean, sd }) = &self.prior {
            for (j, b) in coefficients.iter().enumerate() {
                self.score[j] -= (b - mean[j]) / (sd[j] * sd[j]);
                self.information[j * coefficients.len() + j] += 1.0 / (sd[j] * sd[j]);
            }
        }
    }

    /// Sets Newton's step, or Fisher's where the likelihood is not concave. Tells whether it is Newton's.
    fn find_step(&mut self, coefficients: &[f64]) -> Result<bool, usize> {
        self.factor.copy_from_slice(&self.information);
        let exact = cholesky::factor(&mut self.factor, coefficients.len()).is_ok();
        if !exact {
            self.accumulate(coefficients, false);
            self.factor.copy_from_slice(&self.information);
            cholesky::factor(&mut self.factor, coefficients.len())?;
        }
        self.step.copy_from_slice(&self.score);
        cholesky::solve(&self.factor, &mut self.step);
        Ok(exact)
    }

    /// Moves along the step as far as improves the log posterior. Gives the outcome if the fit ends here.
    fn take_step(&mut self, coefficients: &mut [f64], exact: bool, negligible: f64) -> Option<Outcome> {
        let (largest, absolute) = self.rows.largest_move(&self.step);
        self.origin.copy_from_slice(coefficients);
        let gain = dot(&self.score, &self.step);
        let last_move = if exact { LAST_NEWTON_MOVE } else { LAST_FISHER_MOVE };
        if largest < last_move && gain < LAST_GAIN * negligible.max(ROUNDING) {
            add_scaled(coefficients, 1.0, &self.step);
            self.has_converged = true;
            return Some(Outcome::Converged);
        }
        if gain < negligible && largest > RUNAWAY_MOVE && self.prior.is_none() {
            return Some(Outcome::Separated);
        }
        if self.link == Link::Logit && absolute <= SURE_MOVE {
            add_scaled(coefficients, 1.0, &self.step);
            self.accumulate(coefficients, true);
            return None;
        }
        let value = self.value(coefficients);
        let mut length = (MAX_MOVE / largest).min(1.0);
        for _ in 0..MOST_HALVINGS {
            for ((b, origin), step) in coefficients.iter_mut().zip(&self.origin).zip(&self.step) {
                *b = origin + length * step;
            }
            self.accumulate(coefficients, true);
            if self.value(coefficients) >= value - negligible {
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
