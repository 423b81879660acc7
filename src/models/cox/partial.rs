//! Cox's partial likelihood. A member has the weight w, the covariates x and the risk r = exp(x'β + offset). At a step,
//! S₀ and S₁ are the sums of w·r and w·r·x over those at risk, and D₀ and D₁ the same over the d people with the event.
//!
//! By Efron's rule those d leave by degrees: for φ = 0, 1/d, … (d − 1)/d, the risk set holds R = S₀ − φ·D₀, and its mean
//! is x̄ = (S₁ − φ·D₁)/R. By Breslow's, φ is always 0. With w̄ the events' mean weight,
//!
//! - ℓ = Σ w·ln r over the events − Σ w̄·ln R over the steps and φ;
//! - the baseline's hazard at a step is Σ w̄/R, of which those with the event there are spared Σ w̄·φ/R;
//! - with H a member's cumulative hazard, the score is Σ w·(δ − r·H)·x, and the information Σ w·r·H·xx' − Σ w̄·x̄x̄'.

use libm::{exp, log};
use nalgebra::DMatrix;

use crate::{
    analysis::Ties,
    cohort::Cohort,
    models::risk_sets::RiskSets,
    numeric::{
        cholesky,
        newton::Derivatives,
        summary::{add_scaled, dot},
    },
};

/// More people than this who are tied leave in this many equal batches, which changes a sum by under 1e-7 of itself.
const MOST_BATCHES: f64 = 2000.0;

/// The covariates and offset of each pattern, and the pattern of each member.
#[derive(Clone, Copy)]
pub struct Covariates<'a> {
    pub width: usize,
    pub values: &'a [f64],
    pub offset: &'a [f64],
    pub pattern: &'a [u32],
}

impl<'a> Covariates<'a> {
    #[inline]
    pub fn row(self, pattern: usize) -> &'a [f64] {
        &self.values[pattern * self.width..][..self.width]
    }

    #[inline]
    pub fn pattern_of(self, member: usize) -> usize {
        self.pattern[member] as usize
    }

    /// r for each pattern.
    pub fn risks(self, point: &[f64]) -> Vec<f64> {
        self.offset.iter().enumerate().map(|(pattern, offset)| exp(dot(self.row(pattern), point) + offset)).collect()
    }
}

/// The events at one step.
#[derive(Clone, Copy, Default)]
struct Events {
    weight: f64,
    people: f64,
}

/// Sums over φ at one step, each times w̄. Those of squares are relative to S₀, since R² can overflow where R does not.
#[derive(Clone, Copy, Default)]
pub struct Step {
    /// S₀.
    total: f64,
    /// Of 1: the weight of the events.
    pub events: f64,
    /// Of ln R.
    log: f64,
    /// Of 1/R.
    pub hazard: f64,
    /// Of φ/R.
    pub spared: f64,
    /// Of (S₀/R)², of φ·(S₀/R)², and of φ²·(S₀/R)².
    squares: [f64; 3],
}

impl Step {
    fn new(Events { weight, people }: Events, ties: Ties, at_risk: f64, leaving: f64) -> Self {
        let people = if ties == Ties::Efron { people.round().max(1.0) } else { 1.0 };
        let batches = people.min(MOST_BATCHES);
        let (mut step, share) = (Self { total: at_risk, events: weight, ..Self::default() }, weight / batches);
        for batch in 0..batches as u32 {
            let gone = (f64::from(batch) + 0.5) / batches - 0.5 / people;
            let left = at_risk - gone * leaving;
            step.log += share * log(left);
            step.hazard += share / left;
            step.spared += share * gone / left;
            add_scaled(&mut step.squares, share * (at_risk / left).powi(2), &[1.0, gone, gone * gone]);
        }
        step
    }

    /// Σ w̄/R², which is the hazard's variance.
    pub fn variance(&self) -> f64 {
        self.squares[0] / self.total / self.total
    }

    /// Σ w̄·φ/R².
    pub fn spared_variance(&self) -> f64 {
        self.squares[1] / self.total / self.total
    }
}

/// A step with its S₁/S₀ and D₁/S₀.
pub struct Moment<'a> {
    pub index: usize,
    pub step: Step,
    at_risk: &'a [f64],
    leaving: &'a [f64],
}

impl Moment<'_> {
    /// x̄ averaged over φ, in one column.
    pub fn mean(&self, column: usize) -> f64 {
        let Step { total, events, hazard, spared, .. } = self.step;
        (hazard * total * self.at_risk[column] - spared * total * self.leaving[column]) / events
    }

    /// Σ w̄·x̄/R, by which the hazard falls as that column's coefficient rises.
    pub fn drift(&self, column: usize) -> f64 {
        (self.step.squares[0] * self.at_risk[column] - self.step.squares[1] * self.leaving[column]) / self.step.total
    }

    /// Σ w̄·φ·x̄/R, the same for the part that is spared.
    fn spared_drift(&self, column: usize) -> f64 {
        (self.step.squares[1] * self.at_risk[column] - self.step.squares[2] * self.leaving[column]) / self.step.total
    }
}

/// A factor g for each step's terms. With 1 they give the score and information of β. With g and g², they give those
/// of θ in the log hazard ratio β + θ·g.
pub type Trend<'a> = &'a dyn Fn(usize) -> f64;

pub const LEVEL: Trend = &|_| 1.0;

/// The partial likelihood under some weights.
pub struct Partial<'a> {
    pub sets: &'a RiskSets,
    pub covariates: Covariates<'a>,
    weights: &'a [f64],
    ties: Ties,
    events: Vec<Events>,
}

impl<'a> Partial<'a> {
    /// `weights` are the cohort's or a replicate's, which stand for more or fewer of the same people.
    pub fn new(
        cohort: &Cohort,
        sets: &'a RiskSets,
        covariates: Covariates<'a>,
        weights: &'a [f64],
        ties: Ties,
    ) -> Self {
        let mut events = vec![Events::default(); sets.times.len()];
        for row in sets.rows.iter().filter(|row| row.event) {
            let member = row.member();
            events[row.last()].weight += weights[member];
            events[row.last()].people += cohort.people_of(member) * weights[member] / cohort.weight[member];
        }
        Self { sets, covariates, weights, ties, events }
    }

    /// The weight of all the events.
    pub fn size(&self) -> f64 {
        self.events.iter().map(|events| events.weight).sum()
    }

    /// Visits each step whose events have any weight.
    pub fn each_step(&self, risks: &[f64], visit: &mut dyn FnMut(Moment)) {
        let add = |member: usize, sign: f64, sums: &mut [f64]| {
            let pattern = self.covariates.pattern_of(member);
            let risk = sign * self.weights[member] * risks[pattern];
            sums[0] += risk;
            add_scaled(&mut sums[1..], risk, self.covariates.row(pattern));
        };
        let width = self.covariates.width;
        let mut means = vec![0.0; 2 * width];
        self.sets.sums(1 + width, add, |index, at_risk, leaving| {
            if self.events[index].weight > 0.0 {
                let step = Step::new(self.events[index], self.ties, at_risk[0], leaving[0]);
                for (mean, sum) in means.iter_mut().zip(at_risk[1..].iter().chain(&leaving[1..])) {
                    *mean = sum / step.total;
                }
                visit(Moment { index, step, at_risk: &means[..width], leaving: &means[width..] });
            }
        });
    }

    /// ℓ, with the score and the information.
    pub fn local(&self, point: &[f64], trend: Trend) -> Derivatives {
        let (covariates, steps) = (self.covariates, self.sets.times.len());
        let (width, risks) = (covariates.width, covariates.risks(point));
        let (mut value, mut score, mut information) = (0.0, vec![0.0; width], vec![0.0; width * width]);
        let (mut cumulative, mut spared, mut centre) = (vec![0.0; steps], vec![0.0; steps], vec![0.0; width]);
        self.each_step(&risks, &mut |Moment { index, step, at_risk, leaving }| {
            let factor = trend(index);
            value -= step.log;
            cumulative[index] = factor * step.hazard;
            spared[index] = factor * step.spared;
            // Σ w̄·x̄x̄', with the square in S₁ and D₁ completed.
            let [plain, once, twice] = step.squares;
            let gone = once / plain;
            centre.copy_from_slice(at_risk);
            if gone > 0.0 {
                add_scaled(&mut centre, -gone, leaving);
                cholesky::add_square(&mut information, -factor * (twice - gone * once), leaving);
            }
            cholesky::add_square(&mut information, -factor * plain, &centre);
        });
        let cumulative = self.sets.totals(cumulative, 1);
        let (mut observed, mut expected) = (vec![0.0; risks.len()], vec![0.0; risks.len()]);
        for row in &self.sets.rows {
            let (weight, pattern) = (self.weights[row.member()], covariates.pattern_of(row.member()));
            let mut hazard = cumulative.over(row, 0);
            if row.event {
                hazard -= spared[row.last()];
                observed[pattern] += weight * trend(row.last());
                value += weight * (dot(covariates.row(pattern), point) + covariates.offset[pattern]);
            }
            expected[pattern] += weight * risks[pattern] * hazard;
        }
        for (pattern, (observed, expected)) in observed.into_iter().zip(expected).enumerate() {
            add_scaled(&mut score, observed - expected, covariates.row(pattern));
            cholesky::add_square(&mut information, expected, covariates.row(pattern));
        }
        let information = DMatrix::from_fn(width, width, |i, j| information[i.max(j) * width + i.min(j)]);
        Derivatives { value, gradient: score.into(), information }
    }

    /// Each member's weighted score residual, w·∫ (x − x̄)(dN − r·dH), member after member (Lin and Wei 1989).
    pub fn score_residuals(&self, point: &[f64], trend: Trend) -> Vec<f64> {
        let (covariates, steps) = (self.covariates, self.sets.times.len());
        let (width, risks) = (covariates.width, covariates.risks(point));
        let [mut cumulative, mut spared] = [(); 2].map(|()| vec![0.0; steps]);
        let [mut mean, mut drift, mut spared_drift] = [(); 3].map(|()| vec![0.0; steps * width]);
        self.each_step(&risks, &mut |moment| {
            let factor = trend(moment.index);
            cumulative[moment.index] = factor * moment.step.hazard;
            spared[moment.index] = factor * moment.step.spared;
            for column in 0..width {
                let at = moment.index * width + column;
                mean[at] = moment.mean(column);
                drift[at] = factor * moment.drift(column);
                spared_drift[at] = factor * moment.spared_drift(column);
            }
        });
        let (cumulative, drift) = (self.sets.totals(cumulative, 1), self.sets.totals(drift, width));
        let mut residuals = vec![0.0; self.weights.len() * width];
        for row in &self.sets.rows {
            let (member, last) = (row.member(), row.last());
            let pattern = covariates.pattern_of(member);
            let (risk, hazard) = (risks[pattern], cumulative.over(row, 0));
            for (column, x) in covariates.row(pattern).iter().enumerate() {
                let mut residual = -risk * (x * hazard - drift.over(row, column));
                if row.event {
                    let at = last * width + column;
                    residual += trend(last) * (x - mean[at]) + risk * (x * spared[last] - spared_drift[at]);
                }
                residuals[member * width + column] = self.weights[member] * residual;
            }
        }
        residuals
    }
}
