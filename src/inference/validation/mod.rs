//! How well a model predicts: the C-index, and the Brier score and calibration at some times.

mod concordance;
pub(crate) mod optimism;
mod sample;

use sample::Sample;
use serde::Serialize;
use serde_json::{Value as Json, json};

use super::{
    Fit, Interval, Landmark, finite,
    prediction::{individual::Each, statistic::Statistic},
    uncertainty::intervals::Scale,
};
use crate::{
    analysis::{Checked, Quantity},
    cohort::{Account, Cohort, Designs, NewRows},
    diagnostics::{Error, Result},
    models::{Fitted, nonparametric::Observed},
    numeric::link::Link,
};

#[derive(Clone, Copy, Default, Serialize)]
pub(crate) struct Measure {
    #[serde(flatten)]
    pub value: Interval,
    /// The estimate without its optimism, if the model was fitted to the same patients.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrected: Option<f64>,
}

/// Patients with similar predictions.
#[derive(Serialize)]
pub(crate) struct RiskGroup {
    pub n: usize,
    /// Their mean predicted survival.
    pub predicted: Option<f64>,
    /// Their Kaplan–Meier estimate.
    pub observed: Measure,
}

pub(crate) struct AtTime {
    pub time: f64,
    pub brier: Measure,
    /// The Brier score of giving everyone the Kaplan–Meier estimate S, which is S·(1 − S).
    pub without_model: Option<f64>,
    pub calibration: Vec<RiskGroup>,
}

pub(crate) struct Validation {
    pub rows: Account,
    pub events: usize,
    /// That of the predicted risk by the last of the times.
    pub c_index: Measure,
    pub times: Vec<AtTime>,
    /// How many bootstrap resamples the corrections come from.
    pub resamples: Option<usize>,
}

/// Numbers in the order of the members' risks by the last time.
fn risks(survival: &[Vec<f64>]) -> Vec<f64> {
    survival.last().into_iter().flatten().map(|survival| -survival).collect()
}

impl Validation {
    /// `survival` has each member's prediction, for each of the times.
    fn new(cohort: &Cohort, analysis: &Checked, survival: &[Vec<f64>], times: &[f64]) -> Result<Self> {
        let sample = Sample { cohort, weights: &cohort.weight };
        let measure = |found: Option<(f64, Vec<f64>)>| {
            let interval = |(estimate, influence): (f64, Vec<f64>)| {
                let se = finite(cohort.variance_of_total(&influence).sqrt());
                Scale::Link(Link::Identity, false).interval(estimate, se, analysis.inference.z())
            };
            Measure { value: found.map(interval).unwrap_or_default(), corrected: None }
        };
        let observed = |members: &[u32], time: f64| {
            let curve = (!members.is_empty()).then(|| Observed::new(cohort, members, analysis)).transpose()?;
            let point = curve.and_then(|curve| curve.at(time));
            let [lower, upper] = point.and_then(|it| it.interval).map_or([None; 2], |ends| ends.map(Some));
            let value = Interval {
                estimate: point.map(|it| it.estimate),
                se: point.and_then(|it| it.se),
                lower,
                upper,
                profile: None,
            };
            Result::<_>::Ok(Measure { value, corrected: None })
        };
        let at_time = |(survival, &time): (&Vec<f64>, &f64)| {
            let group = |members: &Vec<u32>| {
                let predicted = finite(sample.mean(survival, members));
                Ok(RiskGroup { n: members.len(), predicted, observed: observed(members, time)? })
            };
            let groups = sample::groups(survival, &sample.cut_points(survival));
            Ok(AtTime {
                time,
                brier: measure(sample.brier(survival, time)),
                without_model: observed(&cohort.everyone(), time)?.value.estimate.map(|it| it * (1.0 - it)),
                calibration: groups.iter().map(group).collect::<Result<_>>()?,
            })
        };
        Ok(Self {
            rows: cohort.account.clone(),
            events: cohort.event_times().count(),
            c_index: measure(concordance::c_index(cohort, &cohort.weight, &risks(survival))),
            times: survival.iter().zip(times).map(at_time).collect::<Result<_>>()?,
            resamples: None,
        })
    }

    pub fn to_json(&self) -> Json {
        let brier = |at: &AtTime| {
            let mut own = json!(at.brier);
            (own["x"], own["without_model"]) = (json!(at.time), json!(at.without_model));
            own
        };
        let calibration = |at: &AtTime| {
            let groups: Vec<_> = at.calibration.iter().filter(|group| group.n > 0).collect();
            json!({"x": at.time, "groups": groups})
        };
        json!({
            "n": self.rows.used,
            "events": self.events,
            "rows": self.rows,
            "c_index": self.c_index.value.estimate,
            "concordance": self.c_index,
            "brier": self.times.iter().map(brier).collect::<Vec<_>>(),
            "calibration": self.times.iter().map(calibration).collect::<Vec<_>>(),
            "resamples": self.resamples,
        })
    }
}

impl Fit {
    /// The model, unless its predictions cannot be set against single patients' outcomes.
    pub(crate) fn model_to_validate(&self) -> Result<&dyn Fitted> {
        let (model, outcome) = (self.model_for_patients()?, &self.analysis.outcome);
        let reason = if self.analysis.has_background() {
            "it predicts relative survival, which no single patient's outcome shows"
        } else if outcome.entry.is_some() || outcome.enter_on.is_some() {
            "these measures need one row for each patient, followed from time 0"
        } else if outcome.time_upper.is_some() {
            "these measures need the times of the events, and not intervals between visits"
        } else if self.analysis.model.allows_negative_time() {
            "its outcome is not a time"
        } else {
            return Ok(model);
        };
        Err(Error::new("no_validation", format!("This model cannot be validated, because {reason}.")))
    }

    /// Survival under some parameters at each time, for members with these patterns of some designs.
    fn survival_of(
        &self,
        designs: &Designs,
        patterns: &[u32],
        parameters: &[f64],
        times: &[f64],
    ) -> Result<Vec<Vec<f64>>> {
        let model = self.model_for_patients()?;
        let each = Each { model, designs, patterns: 0..designs.patterns, quantity: Quantity::Survival, xs: times };
        let values = each.values(parameters);
        let at_time = |(index, &time): (usize, &f64)| {
            let of_members: Option<_> =
                patterns.iter().map(|&own| values[own as usize * times.len() + index]).collect();
            of_members.ok_or_else(|| {
                let time = Landmark::at(time, &self.analysis.outcome).name;
                let message =
                    format!("The model does not predict survival at {time} for every patient. Choose an earlier time.");
                Error::new("no_validation", message)
            })
        };
        times.iter().enumerate().map(at_time).collect()
    }

    /// The model's validation on new patients, if their file has outcomes.
    #[cfg_attr(not(feature = "formats"), allow(dead_code))]
    pub(crate) fn validate_on(&self, new: &NewRows) -> Result<Option<Validation>> {
        if !new.has_outcome(&self.analysis) {
            return Ok(None);
        }
        let (model, times) = (self.model_to_validate()?, self.prediction_times());
        let (cohort, analysis) = new.with_outcomes(&self.analysis)?;
        let patterns: Vec<_> = cohort.row.iter().filter_map(|&row| new.pattern[row as usize]).collect();
        let survival = self.survival_of(&new.designs, &patterns, &model.estimate().parameters, &times)?;
        Validation::new(&cohort, &analysis, &survival, &times).map(Some)
    }
}
