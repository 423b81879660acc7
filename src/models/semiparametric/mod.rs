//! Semiparametric mixture cure models: S(t) = 1 − p + p·Sᵤ(t), with p = link⁻¹(z'b + offset). The uncured's Sᵤ has
//! proportional hazards (`ph`) or an accelerated failure time (`aft`) in x'β + offset.
//!
//! The parameters are b, β, and then a `Baseline`.

mod aft;
mod gehan;
mod information;
mod ph;
mod rows;
mod sandwich;
mod scores;
mod start_stop;
mod system;
mod trend;

use std::sync::Arc;

use information::Information;
use nalgebra::DMatrix;
use sandwich::Sandwich;
pub(crate) use trend::trends;

use super::{
    EDGE, Estimate, Fitted, Gradient, Label, Model, Profile, Target,
    baseline::{Baseline, MOST_IN_REPLICATE, UncuredCurve},
    boundary, mixture,
};
use crate::{
    analysis::{Checked, InferenceMethod, Kind, Quantity, Tail},
    cohort::Cohort,
    diagnostics::{Result, Warning},
    numeric::{
        basis::{Basis, shares},
        link::{Link, Response},
        newton::Ending,
        random::Rng,
        summary::{dot, sort_by_number},
    },
};

/// The most steps of a search, unless the analysis says.
const DEFAULT_STEPS: usize = 1000;

/// A pattern's linear predictors: the incidence's, and the latency's about its centre.
struct Predictors {
    incidence: f64,
    latency: f64,
}

/// The cohort, with each part's design in orthonormal coordinates.
struct Setup {
    cohort: Arc<Cohort>,
    accelerated: bool,
    link: Link,
    tail: Tail,
    most_steps: usize,
    incidence: Basis,
    latency: Basis,
    /// The mean of the latency's offset, which the baseline absorbs.
    offset_centre: f64,
    /// The members by time, the events first among equals.
    order: Vec<u32>,
}

/// Where an estimator starts or ends.
#[derive(Clone)]
struct State {
    /// The coordinates of the incidence and then of the latency.
    point: Vec<f64>,
    /// Each member's chance of being uncured, given their outcome. It is empty at a cold start.
    uncured: Vec<f64>,
}

impl State {
    fn is_cold(&self) -> bool {
        self.uncured.is_empty()
    }

    /// A member's chance of being uncured. A cold start takes only those with the event to be.
    fn uncured_of(&self, member: usize, event: bool) -> f64 {
        if self.is_cold() { f64::from(event) } else { self.uncured[member] }
    }
}

/// What an estimator gives.
struct Solution {
    state: State,
    /// The baseline's steps, for a latency predictor of 0 in the centred coordinates.
    times: Vec<f64>,
    cumulative: Vec<f64>,
    ending: Ending,
    steps: usize,
    log_likelihood: Option<f64>,
    information: Option<Information>,
    /// In its place, for start–stop rows.
    start_stop: Option<start_stop::Information>,
    warnings: Vec<Warning>,
}

struct SemiparametricFit {
    setup: Arc<Setup>,
    state: State,
    uncertainty: Option<Uncertainty>,
    estimate: Estimate,
}

/// What gives the variances of a fit that does not resample.
enum Uncertainty {
    Information(Information),
    Sandwich(Information, Sandwich),
    StartStop { information: start_stop::Information, robust: bool },
}

impl Uncertainty {
    fn new(setup: &Setup, solution: &mut Solution, robust: bool) -> Option<Self> {
        if let Some(information) = solution.start_stop.take() {
            return Some(Self::StartStop { information, robust });
        }
        let sandwich = if robust { Some(Sandwich::new(setup, solution)?) } else { None };
        let information = solution.information.take()?;
        Some(match sandwich {
            Some(sandwich) => Self::Sandwich(information, sandwich),
            None => Self::Information(information),
        })
    }

    fn covariance(&self, setup: &Setup) -> DMatrix<f64> {
        match self {
            Self::Information(information) => setup.covariance(information),
            Self::Sandwich(information, sandwich) => sandwich.covariance(setup, information),
            Self::StartStop { information, robust } => information.covariance(setup, *robust),
        }
    }

    fn variance(&self, setup: &Setup, gradient: &Gradient) -> Option<f64> {
        match self {
            Self::Information(information) => Some(information.variance(gradient)),
            Self::Sandwich(information, sandwich) => Some(sandwich.variance(setup, information, gradient)),
            Self::StartStop { information, robust } => information.variance(setup, gradient, *robust),
        }
    }
}

/// Fits the analysis's model to the cohort.
pub fn fit(cohort: Arc<Cohort>, analysis: &Checked) -> Result<Model> {
    let (setup, start) = Setup::new(cohort, analysis);
    let (cohort, method) = (&setup.cohort, analysis.inference_method());
    let wants_information = matches!(method, InferenceMethod::Hessian | InferenceMethod::Robust);
    let of_rows = if cohort.entry.is_some() { start_stop::check(&setup)? } else { None };
    let mut solution = setup.solve(&cohort.weight, &start, wants_information);
    let parameters = setup.parameters(&solution, usize::MAX);
    let unbounded = setup.unbounded(&cohort.weight, &solution);
    let robust = method == InferenceMethod::Robust;
    let uncertainty = wants_information.then(|| Uncertainty::new(&setup, &mut solution, robust)).flatten();
    let Solution { state, ending, steps, log_likelihood, mut warnings, .. } = solution;
    warnings.extend(of_rows);
    let mut estimate = Estimate {
        labels: cohort.designs.parts.iter().flat_map(Label::of).collect(),
        covariance: uncertainty.as_ref().map(|uncertainty| uncertainty.covariance(&setup)),
        converged: ending == Ending::Converged,
        boundary: !unbounded.is_empty(),
        unbounded,
        iterations: steps,
        parameters,
        log_likelihood,
        warnings,
        ..Estimate::default()
    };
    if estimate.boundary {
        estimate.warnings.extend(boundary::warnings(cohort, &analysis.model, &estimate, &setup.cures(&state.point)));
    } else if !estimate.converged {
        estimate.covariance = None;
        estimate.warnings.push(mixture::stopped(ending, steps));
    }
    Ok(Arc::new(SemiparametricFit { setup, state, uncertainty, estimate }))
}

impl Setup {
    fn new(cohort: Arc<Cohort>, analysis: &Checked) -> (Arc<Self>, State) {
        let model = &analysis.model;
        let shares = shares(cohort.pattern_weights(0..cohort.time.len()));
        let (z, x) = (cohort.designs.incidence(), cohort.designs.latency());
        let incidence = Basis::new(z.values.clone(), z.width(), &shares, false);
        let latency = Basis::new(x.values.clone(), x.width(), &shares, true);
        let constant = mixture::starting_predictor(&cohort, model.link());
        let point = [incidence.project(&shares, |pattern| constant - z.offset[pattern]), vec![0.0; x.width()]].concat();
        let state = State { point, uncured: Vec::new() };
        let with_event =
            |event: bool| (0..).zip(&cohort.event).filter_map(move |(member, own)| (*own == event).then_some(member));
        let mut order: Vec<u32> = with_event(true).chain(with_event(false)).collect();
        sort_by_number(&mut order, |&member| cohort.time[member as usize]);
        let setup = Self {
            accelerated: model.kind() == Kind::Aft,
            link: model.link(),
            tail: model.tail.unwrap_or(Tail::Zero),
            most_steps: model.max_iterations.unwrap_or(DEFAULT_STEPS),
            offset_centre: dot(&shares, &x.offset),
            order,
            incidence,
            latency,
            cohort,
        };
        (Arc::new(setup), state)
    }

    fn solve(self: &Arc<Self>, weights: &[f64], start: &State, wants_information: bool) -> Solution {
        match self.cohort.entry {
            _ if self.accelerated => aft::solve(self, weights, start),
            Some(_) => start_stop::solve(self, weights, start, wants_information),
            None => ph::solve(self, weights, start, wants_information),
        }
    }

    #[inline]
    fn predictors(&self, pattern: usize, point: &[f64]) -> Predictors {
        let designs = &self.cohort.designs;
        let (incidence, latency) = point.split_at(self.incidence.width);
        Predictors {
            incidence: dot(self.incidence.row(pattern), incidence) + designs.incidence().offset[pattern],
            latency: dot(self.latency.row(pattern), latency) + (designs.latency().offset[pattern] - self.offset_centre),
        }
    }

    /// b and then β, from coordinates.
    fn coefficients(&self, point: &[f64]) -> Vec<f64> {
        let (incidence, latency) = point.split_at(self.incidence.width);
        [self.incidence.coefficients(incidence), self.latency.coefficients(latency)].concat()
    }

    fn covariance(&self, information: &Information) -> DMatrix<f64> {
        information.covariance(|point| self.coefficients(point))
    }

    /// Each pattern's cure fraction.
    fn cures(&self, point: &[f64]) -> Vec<f64> {
        (0..self.cohort.designs.patterns).map(|it| self.link.response(self.predictors(it, point).incidence).q).collect()
    }

    /// The coefficients with no finite estimate, if the search ended where the likelihood is flat.
    fn unbounded(&self, weights: &[f64], solution: &Solution) -> Vec<usize> {
        let (cohort, parts) = (&self.cohort, &self.cohort.designs.parts);
        let reaches = || parts.iter().flat_map(boundary::reaches).collect::<Vec<_>>();
        match (solution.ending, &solution.information, &solution.start_stop) {
            (Ending::Flat, _, Some(information)) => boundary::moved(
                &information.flat.iter().map(|axis| self.coefficients(axis)).collect::<Vec<_>>(),
                &reaches(),
            ),
            (Ending::Flat, Some(information), _) => {
                let reaches = reaches();
                let covariance = self.covariance(information);
                // In a flat direction the only information is that which damping gave it.
                let moves = |at: usize| (system::DAMPING * covariance[(at, at)]).sqrt() * reaches[at];
                (0..reaches.len()).filter(|&at| moves(at) > boundary::TAKES_PART).collect()
            }
            (Ending::Flat, None, None) => {
                let cures = self.cures(&solution.state.point);
                let mut places =
                    boundary::undetermined(cohort, weights, cohort.designs.incidence(), false, &|it| cures[it] > EDGE);
                places.extend(self.undetermined_latency(weights).into_iter().map(|at| self.incidence.width + at));
                places
            }
            _ => Vec::new(),
        }
    }

    /// The columns of the latency whose coefficients the events leave open, as when a group has none.
    fn undetermined_latency(&self, weights: &[f64]) -> Vec<usize> {
        boundary::undetermined(&self.cohort, weights, self.cohort.designs.latency(), true, &|_| true)
    }

    fn parameters(&self, solution: &Solution, most_steps: usize) -> Vec<f64> {
        let mut parameters = self.coefficients(&solution.state.point);
        let centre = self.latency.centre(&parameters[self.incidence.width..]) + self.offset_centre;
        Baseline::write(centre, &solution.times, &solution.cumulative, most_steps, &mut parameters);
        parameters
    }

    /// A pattern's chance of being uncured and the uncured's curve, which for the `baseline` has no covariates.
    fn curve<'a>(
        &self,
        parameters: &'a [f64],
        Profile { designs, pattern }: Profile,
        baseline: bool,
    ) -> (Response, UncuredCurve<'a>) {
        let (incidence, rest) = parameters.split_at(self.incidence.width);
        let (latency, rest) = rest.split_at(self.latency.width);
        let predictor = if baseline { 0.0 } else { designs.latency().predictor(pattern, latency) };
        (
            self.link.response(designs.incidence().predictor(pattern, incidence)),
            Baseline::read(rest).curve(predictor, self.accelerated, self.tail),
        )
    }
}

impl Fitted for SemiparametricFit {
    fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    fn refit(&self, weights: &[f64], _: &mut Rng) -> Option<Vec<f64>> {
        let setup = &self.setup;
        weights.iter().zip(&setup.cohort.event).find(|(weight, event)| **event && **weight > 0.0)?;
        let solution = setup.solve(weights, &self.state, false);
        let found = solution.ending == Ending::Converged || self.estimate.admits(&setup.unbounded(weights, &solution));
        found.then(|| setup.parameters(&solution, MOST_IN_REPLICATE))
    }

    fn predicts(&self, quantity: Quantity) -> bool {
        mixture::predicts(quantity) || quantity == Quantity::BaselineSurvival
    }

    fn predict(&self, parameters: &[f64], profile: Profile, target: Target, xs: &[f64], out: &mut [Option<f64>]) {
        let baseline = target.quantity == Quantity::BaselineSurvival;
        let (response, curve) = self.setup.curve(parameters, profile, baseline);
        let quantity = if baseline { Quantity::UncuredSurvival } else { target.quantity };
        mixture::predict(response.q, &curve, quantity, xs, out);
    }

    fn add_gradients(&self, profile: Profile, target: Target, xs: &[f64], scale: &[f64], out: &mut [Gradient]) {
        let setup = &self.setup;
        let baseline = target.quantity == Quantity::BaselineSurvival;
        let (response, curve) = setup.curve(&self.estimate.parameters, profile, baseline);
        let z = setup.incidence.translate(profile.designs.incidence().row(profile.pattern));
        let x = profile.designs.latency().row(profile.pattern);
        let x = setup.latency.translate(&if baseline { vec![0.0; x.len()] } else { x.to_vec() });
        curve.differentiate(response.p, target.quantity, xs, &mut |at, slopes| {
            slopes.by_steps.iter().for_each(|steps| out[at].add_steps(scale[at], steps));
            out[at].add_at(0, scale[at] * slopes.by_chance * response.slope, &z);
            out[at].add_at(z.len(), scale[at] * slopes.by_risk, &x);
        });
    }

    fn variance(&self, gradient: &Gradient) -> Option<f64> {
        self.uncertainty.as_ref()?.variance(&self.setup, gradient)
    }
}
