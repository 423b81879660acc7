//! The lab's own design: its arms, its censoring, and the patients who are drawn from it.

use libm::{exp, log};
use rand::RngExt;
use rand_distr::Open01;

use super::{Arm, Lab, Preset};
use crate::numeric::random::stream;

/// What is seen of a simulated patient.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Patient {
    pub time: f64,
    pub event: bool,
    pub treated: bool,
}

/// The constant hazard that takes this proportion of people in a year.
fn yearly_rate(proportion: f64) -> f64 {
    -libm::log1p(-proportion)
}

impl Lab {
    pub(crate) fn has_two_arms(&self) -> bool {
        self.preset == Preset::Sliders && self.two_arms
    }

    pub(crate) fn has_background(&self) -> bool {
        self.preset == Preset::Sliders && self.background > 0.0
    }

    /// The control arm and the treated arm. The second has no patients in a study of one arm.
    pub(crate) fn both_arms(&self) -> [Arm; 2] {
        let Self { cure, median, shape, distribution, .. } = *self;
        let share = if self.has_two_arms() { self.treated_share } else { 0.0 };
        let treated = Arm {
            share,
            cure: (cure + self.cure_effect).clamp(0.0, 1.0),
            median: median * self.time_ratio,
            shape: shape / self.spread_ratio,
            distribution,
        };
        [Arm { share: 1.0 - share, cure, median, shape, distribution }, treated]
    }

    /// The arms that have patients.
    pub(crate) fn arms(&self) -> Vec<Arm> {
        self.both_arms().into_iter().filter(|arm| arm.share > 0.0).collect()
    }

    /// The hazard of death from other causes, per year.
    pub(crate) fn background_rate(&self) -> f64 {
        yearly_rate(self.background)
    }

    /// The survival that other causes alone would give.
    pub(crate) fn expected_survival(&self, time: f64) -> f64 {
        exp(-self.background_rate() * time)
    }

    /// The follow-up of the first patient to enter.
    pub(crate) fn last_time(&self) -> f64 {
        self.accrual + self.follow_up
    }

    /// The probability that a patient is not censored before a time.
    pub(super) fn still_followed(&self, time: f64) -> f64 {
        let in_study = if time <= self.follow_up { 1.0 } else { ((self.last_time() - time) / self.accrual).max(0.0) };
        in_study * exp(-yearly_rate(self.loss) * time)
    }

    /// The patients of one repeat. Each has the same random numbers whatever the settings, so a small change of a
    /// setting is a small change of the cohort.
    pub(crate) fn patients(&self, repeat: usize) -> Vec<Patient> {
        let (mut rng, mut further) = (stream(self.seed, repeat as u64), stream(!self.seed, repeat as u64));
        let (arms, loss_rate, background_rate) = (self.both_arms(), yearly_rate(self.loss), self.background_rate());
        let exponential = |uniform: f64, rate: f64| if rate > 0.0 { -log(uniform) / rate } else { f64::INFINITY };
        let treated_among = |count: usize| (count as f64 * arms[1].share).floor();
        let patient = |index: usize| {
            let [cured, latency, loss]: [f64; 3] = [(); 3].map(|()| rng.sample(Open01));
            let [entry, other_cause]: [f64; 2] = [(); 2].map(|()| further.sample(Open01));
            let treated = treated_among(index + 1) > treated_among(index);
            let arm = arms[usize::from(treated)];
            let of_disease = if cured < arm.cure { f64::INFINITY } else { arm.uncured_time(latency) };
            let time = of_disease.min(exponential(other_cause, background_rate));
            let censoring = (self.follow_up + entry * self.accrual).min(exponential(loss, loss_rate));
            Patient { time: time.min(censoring), event: time <= censoring, treated }
        };
        (0..self.rows).map(patient).collect()
    }
}
