//! The bootstrap and perturbation, as independent seeded jobs.

use rand_distr::{Exp1, Gamma};
use serde_json::json;

use crate::inference::{Basis, Fit, ReplicateCount};
use crate::{
    analysis::InferenceMethod,
    diagnostics::Warning,
    numeric::random::{Rng, draw, resample, stream},
    text,
};

/// Fewer replicates than this give no standard error.
const FEWEST: usize = 2;

/// There is a warning if more than one replicate in this many fails, as many as a 95% interval leaves out.
const FAILED_ONE_IN: usize = 20;

/// Draws new weights for units, from their own weights and whether each has an event.
type Draw<'a> = dyn FnMut(&[f64], &[bool]) -> Vec<f64> + 'a;

/// One resampled refit.
#[derive(Clone, Debug, PartialEq)]
pub struct Replicate {
    /// Its number, which with the seed decides its draws.
    pub index: usize,
    /// The model's parameters, or nothing if the refit failed.
    pub parameters: Option<Vec<f64>>,
}

impl Fit {
    /// How many replicates the analysis asks for: 0 unless it resamples and the search found the best fit.
    pub fn replicates_wanted(&self) -> usize {
        if self.analysis.resamples() && self.is_best_fit() { self.analysis.inference.replicates() } else { 0 }
    }

    /// Runs one replicate. Any thread or worker gives the same one.
    pub fn replicate(&self, index: usize) -> Replicate {
        // Stream 0 is the fit's own.
        let mut rng = stream(self.analysis.seed(), index as u64 + 1);
        let weights = self.weights_of_units(&mut |weights, events| self.draw(weights, events, &mut rng));
        Replicate { index, parameters: self.model().and_then(|model| model.refit(&weights, &mut rng)) }
    }

    /// Keeps replicates, which may come in any order and more than once.
    pub fn absorb(&mut self, replicates: Vec<Replicate>) {
        let old = Basis { analysis: &self.analysis, replicates: self.replicates.len() };
        self.replicates.extend(replicates.into_iter().map(|replicate| (replicate.index, replicate.parameters)));
        self.known.revise(old, Basis { replicates: self.replicates.len(), ..old });
    }

    /// Runs every replicate on this thread.
    pub fn resample(&mut self) {
        self.absorb((0..self.replicates_wanted()).map(|index| self.replicate(index)).collect());
    }

    /// The parameters of the replicates that succeeded, by number. None until there are enough to use.
    pub(crate) fn refits(&self) -> Vec<&[f64]> {
        let refits: Vec<_> = self.replicates.values().flatten().map(Vec::as_slice).collect();
        if refits.len() < FEWEST { Vec::new() } else { refits }
    }

    /// Whether the bootstrap keeps the number of events fixed.
    pub(crate) fn is_stratified(&self) -> bool {
        self.analysis.inference_method() == InferenceMethod::Bootstrap
            && self.analysis.model.kind().is_semiparametric_mixture()
            && !self.cohort.has_complex_design()
    }

    /// The weights of a plain bootstrap resample, whatever the method of inference.
    pub(crate) fn bootstrap_weights(&self, rng: &mut Rng) -> Vec<f64> {
        self.weights_of_units(&mut |weights, _| resample(weights, rng))
    }

    /// Draws whole units: clusters, or else people. A frequency weight is that many people, and any other is carried along.
    fn weights_of_units(&self, draw: &mut Draw) -> Vec<f64> {
        let (cohort, members) = (&self.cohort, 0..self.cohort.time.len());
        if cohort.person.is_none() && !cohort.has_complex_design() {
            return draw(&cohort.weight, &cohort.event);
        }
        let units = members.clone().map(|member| cohort.unit_of(member) + 1).max().unwrap_or(0);
        let (mut copies, mut events) = (vec![0.0; units], vec![false; units]);
        for member in members.clone() {
            copies[cohort.unit_of(member)] = cohort.copies_of(member);
            events[cohort.unit_of(member)] |= cohort.event[member];
        }
        let drawn = draw(&copies, &events);
        members
            .map(|member| cohort.weight[member] * drawn[cohort.unit_of(member)] / copies[cohort.unit_of(member)])
            .collect()
    }

    fn draw(&self, weights: &[f64], events: &[bool], rng: &mut Rng) -> Vec<f64> {
        if self.analysis.inference_method() == InferenceMethod::Perturbation {
            // The sum of that many independent Exp(1) weights.
            let sum = |&weight: &f64| {
                if weight == 1.0 { draw(Exp1, rng) } else { Gamma::new(weight, 1.0).map_or(weight, |it| draw(it, rng)) }
            };
            return weights.iter().map(sum).collect();
        }
        if !self.is_stratified() {
            return resample(weights, rng);
        }
        let mut strata = [false, true].map(|stratum| {
            let own: Vec<_> = weights
                .iter()
                .zip(events)
                .filter_map(|(weight, event)| (*event == stratum).then_some(*weight))
                .collect();
            resample(&own, rng).into_iter()
        });
        events.iter().map(|&event| strata[usize::from(event)].next().unwrap_or_default()).collect()
    }

    pub(crate) fn replicate_count(&self) -> Option<ReplicateCount> {
        let wanted = self.replicates_wanted();
        let used = self.replicates.values().flatten().count();
        (wanted > 0).then_some(ReplicateCount { wanted, used, failed: self.replicates.len() - used })
    }

    /// "7 of 200 replicates", if some have not been run.
    pub(crate) fn shortfall(&self) -> Option<String> {
        self.replicate_count()?.shortfall()
    }

    pub(crate) fn resampling_warnings(&self) -> Vec<Warning> {
        let Some(ReplicateCount { used, failed, .. }) = self.replicate_count() else { return Vec::new() };
        let mut warnings = Vec::new();
        if failed * FAILED_ONE_IN > used + failed {
            let message = format!(
                "{failed} of {} failed, most often because a coefficient tended to infinity. The confidence intervals \
                 are based on those that succeeded, and are probably too narrow. Simplify the model, or merge small \
                 groups.",
                text::counted(used + failed, "replicate")
            );
            warnings.push(Warning::new("replicates_failed", message));
        }
        if self.is_stratified() {
            let message = "The stratified bootstrap keeps the number of events fixed, so its confidence intervals are \
                           too narrow for the intercept of the incidence submodel, the cure fraction and survival. For \
                           these quantities, use `perturbation`.";
            warnings.push(
                Warning::new("stratified_bootstrap", message)
                    .with_fix("Use perturbation", json!({"inference": {"method": "perturbation"}})),
            );
        }
        warnings
    }
}
