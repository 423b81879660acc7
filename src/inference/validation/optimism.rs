//! Correcting the validation of a model on its own patients (Harrell, Lee and Mark 1996).
//!
//! The model is fitted again to a bootstrap resample. The optimism of a measure is the mean, over the resamples, of its
//! value in the resample less its value in the original patients, both under the resample's model. The corrected measure
//! is the apparent one less that optimism.

use super::{
    Validation,
    concordance::c_index,
    risks,
    sample::{Sample, groups},
};
use crate::{
    diagnostics::Result,
    inference::Fit,
    numeric::{random::stream, summary::mean},
    parallel,
};

/// The resamples are run in this many steps, each of the same size.
pub(crate) const STEPS: usize = 20;
const RESAMPLES_IN_A_STEP: usize = 10;
pub(crate) const RESAMPLES: usize = STEPS * RESAMPLES_IN_A_STEP;

/// One resample's optimism of the C-index and then, at each time, of the Brier score and of each group's calibration.
pub(crate) type Optimism = Vec<Option<f64>>;

impl Fit {
    /// Survival at each time for each of the fit's own patients, under some parameters.
    fn own_survival(&self, parameters: &[f64], times: &[f64]) -> Result<Vec<Vec<f64>>> {
        self.survival_of(&self.cohort.designs, &self.cohort.pattern, parameters, times)
    }

    /// The optimism in those of a step's resamples to which the model could be fitted.
    pub(crate) fn optimism_step(&self, step: usize) -> Result<Vec<Optimism>> {
        let (model, cohort, times) = (self.model_to_validate()?, &*self.cohort, self.prediction_times());
        let original = Sample { cohort, weights: &cohort.weight };
        let apparent = self.own_survival(&model.estimate().parameters, &times)?;
        let cuts: Vec<_> = apparent.iter().map(|survival| original.cut_points(survival)).collect();
        let optimism = |index: usize| {
            let mut rng = stream(self.analysis.seed(), index as u64 + 1);
            let weights = self.bootstrap_weights(&mut rng);
            let survival = self.own_survival(&model.refit(&weights, &mut rng)?, &times).ok()?;
            let resample = Sample { cohort, weights: &weights };
            let gain = |measure: &dyn Fn(&Sample) -> Option<f64>| Some(measure(&resample)? - measure(&original)?);
            let risks = risks(&survival);
            let mut own = vec![gain(&|sample| Some(c_index(cohort, sample.weights, &risks)?.0))];
            for ((survival, &time), cuts) in survival.iter().zip(&times).zip(&cuts) {
                own.push(gain(&|sample| Some(sample.brier(survival, time)?.0)));
                for members in groups(survival, cuts) {
                    own.push(gain(&|sample| sample.calibration_error(survival, &members, time)));
                }
            }
            Some(own)
        };
        Ok((step * RESAMPLES_IN_A_STEP..(step + 1) * RESAMPLES_IN_A_STEP).filter_map(optimism).collect())
    }

    /// Takes what all the steps have given, from threads or workers.
    #[cfg(feature = "formats")]
    pub(crate) fn keep_optimism(&self, steps: Vec<Vec<Optimism>>) {
        self.known.optimism.get_or_init(|| steps.concat());
    }

    /// The model's validation on its own patients, with the correction for optimism.
    pub(crate) fn internal_validation(&self) -> Result<Validation> {
        let (model, times) = (self.model_to_validate()?, self.prediction_times());
        let survival = self.own_survival(&model.estimate().parameters, &times)?;
        let mut validation = Validation::new(&self.cohort, &self.analysis, &survival, &times)?;
        let resamples = match self.known.optimism.get() {
            Some(known) => known,
            None => {
                let steps: Result<Vec<_>> = parallel::map(STEPS, |step| self.optimism_step(step)).into_iter().collect();
                let steps = steps?;
                self.known.optimism.get_or_init(|| steps.concat())
            }
        };
        let mut places = 0..;
        let mut corrected = |apparent: Option<f64>| {
            let place = places.next()?;
            let known: Vec<_> = resamples.iter().filter_map(|own| own[place]).collect();
            // A measure that most resamples lack has no usable correction.
            Some(apparent? - Some(mean(&known)).filter(|_| 2 * known.len() > RESAMPLES)?)
        };
        validation.c_index.corrected = corrected(validation.c_index.value.estimate);
        for at in &mut validation.times {
            at.brier.corrected = corrected(at.brier.value.estimate);
            for group in &mut at.calibration {
                group.observed.corrected = corrected(group.observed.value.estimate).map(|it| it.clamp(0.0, 1.0));
            }
        }
        Ok(Validation { resamples: Some(resamples.len()), ..validation })
    }
}
