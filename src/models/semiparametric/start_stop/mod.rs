//! The proportional-hazards mixture with covariates that change over time (Dirick et al. 2019; Beretta and Heuchenne
//! 2021). A person has a row for each period, from time 0 and without gaps. The incidence takes the first row.
//!
//! With r = exp(x'β + offset) in each period, a person's cumulative hazard is H = Σ r·(Λ(stop) − Λ(start)). The
//! log-likelihood and the E-step are then those of [`ph`](super::ph), with one term for each person.
//!
//! For given coefficients, EM finds the baseline. Newton's method maximises the profile likelihood that this gives.

mod histories;
mod information;

use std::cell::RefCell;

pub use histories::check;
use histories::{Histories, Person};
pub use information::Information;
use libm::{exp, log};

use super::{Setup, Solution, State, rows::Pattern};
use crate::numeric::{
    newton::{self, Derivatives, Ending},
    summary::largest,
};

/// The baseline has settled once no jump changes by more than this share in an EM step.
const SETTLED: f64 = 1e-11;
const MOST_EM_STEPS: usize = 20_000;

/// The model at some coefficients, with the baseline that is best for them.
struct Profile {
    patterns: Vec<Pattern>,
    /// For each person, the derivatives of H in Λ at the steps on which it depends. H is linear in Λ.
    exposures: Vec<Vec<(usize, f64)>>,
    jumps: Vec<f64>,
    cumulative: Vec<f64>,
    /// Each person's v, the chance of being uncured given the outcome.
    uncured: Vec<f64>,
}

/// Fits from the coefficients of `start`.
pub fn solve(setup: &Setup, weights: &[f64], start: &State, wants_information: bool) -> Solution {
    let histories = Histories::new(setup, weights);
    // Each search for a baseline starts from the last one's chances of being uncured.
    let uncured = RefCell::new(histories.people.iter().map(|person| f64::from(person.event)).collect::<Vec<_>>());
    let profile_at = |point: &[f64]| {
        let profile = Profile::new(setup, &histories, point, uncured.borrow().clone())?;
        uncured.replace(profile.uncured.clone());
        Some(profile)
    };
    let derivatives = |point: &[f64]| {
        let found = profile_at(point).and_then(|profile| information::derivatives(setup, &histories, &profile));
        found.map_or(Derivatives { value: f64::NAN, ..Derivatives::zero(point.len()) }, |(derivatives, _)| derivatives)
    };
    let optimum = newton::maximise(&derivatives, start.point.clone(), histories.deaths.iter().sum(), setup.most_steps);
    let profile = profile_at(&optimum.point);
    let ending = if profile.is_some() { optimum.ending } else { Ending::Stalled };
    let (times, log_likelihood) = (histories.times.clone(), profile.as_ref().map(|it| it.log_likelihood(&histories)));
    let cumulative = profile.as_ref().map_or(vec![f64::NAN; times.len()], |profile| profile.cumulative.clone());
    let is_needed = ending == Ending::Flat || wants_information && ending == Ending::Converged;
    Solution {
        state: State { point: optimum.point, uncured: Vec::new() },
        times,
        cumulative,
        ending,
        steps: optimum.steps,
        log_likelihood,
        information: None,
        start_stop: profile.filter(|_| is_needed).and_then(|profile| Information::new(setup, histories, profile)),
        warnings: Vec::new(),
    }
}

impl Profile {
    /// Runs EM on the baseline, from some chances of being uncured. None if it does not settle.
    fn new(setup: &Setup, histories: &Histories, point: &[f64], uncured: Vec<f64>) -> Option<Self> {
        let patterns: Vec<_> = (0..setup.cohort.designs.patterns).map(|it| Pattern::new(setup, it, point)).collect();
        let exposures = histories.people.iter().map(|person| person.exposure(&patterns)).collect();
        let zeros = vec![0.0; histories.times.len()];
        let mut profile = Self { patterns, exposures, jumps: zeros.clone(), cumulative: zeros, uncured };
        for _ in 0..MOST_EM_STEPS {
            let before = profile.jumps.clone();
            profile.update_baseline(histories)?;
            profile.expect(histories);
            if largest(profile.jumps.iter().zip(before).map(|(jump, before)| 1.0 - before / jump)) < SETTLED {
                return Some(profile);
            }
        }
        None
    }

    /// The M-step: ΔΛ(t) is the events at t over Σ w·v·r, among the periods that hold t.
    fn update_baseline(&mut self, histories: &Histories) -> Option<()> {
        self.jumps.fill(0.0);
        for ((person, exposure), uncured) in histories.people.iter().zip(&self.exposures).zip(&self.uncured) {
            for &(step, slope) in exposure {
                self.jumps[step] += person.weight * uncured * slope;
            }
        }
        let mut at_risk = 0.0;
        for (jump, deaths) in self.jumps.iter_mut().zip(&histories.deaths).rev() {
            at_risk += *jump;
            *jump = Some(deaths / at_risk).filter(|jump| *jump > 0.0 && jump.is_finite())?;
        }
        let mut total = 0.0;
        for (cumulative, jump) in self.cumulative.iter_mut().zip(&self.jumps) {
            total += jump;
            *cumulative = total;
        }
        Some(())
    }

    /// A person's H.
    fn hazard(&self, index: usize) -> f64 {
        self.exposures[index].iter().map(|&(step, slope)| slope * self.cumulative[step]).sum()
    }

    /// p·e⁻ᴴ, the chance that a person is uncured and has had no event.
    fn uncured_and_well(&self, index: usize, person: &Person) -> f64 {
        if person.outlives_the_uncured { 0.0 } else { self.patterns[person.first_pattern].p * exp(-self.hazard(index)) }
    }

    /// The E-step: a censored person has v = p·e⁻ᴴ/(1 − p + p·e⁻ᴴ).
    fn expect(&mut self, histories: &Histories) {
        for (index, person) in histories.people.iter().enumerate().filter(|(_, person)| !person.event) {
            let uncured = self.uncured_and_well(index, person);
            self.uncured[index] = uncured / (self.patterns[person.first_pattern].q + uncured).max(f64::MIN_POSITIVE);
        }
    }

    fn log_likelihood(&self, histories: &Histories) -> f64 {
        let mut value: f64 = histories.deaths.iter().zip(&self.jumps).map(|(deaths, jump)| deaths * log(*jump)).sum();
        for (index, person) in histories.people.iter().enumerate() {
            let (first, last) = (&self.patterns[person.first_pattern], &self.patterns[person.last_pattern]);
            value += person.weight
                * match person.event {
                    true => log(first.p) + last.predictor - self.hazard(index),
                    false => log(first.q + self.uncured_and_well(index, person)),
                };
        }
        value
    }
}
