//! Plain EM for a proportional-hazards mixture of two arms (Sy and Taylor 2000), to be shown a step at a time. The engine's
//! own EM takes accelerated steps, so it cannot show these.
//!
//! An offset fixes the hazard ratio r of the treated among the uncured, so an arm's survival is π + (1 − π)·exp(−r·H(t)).
//! The E step gives a censored patient the weight w = (1 − π)·Sᵤ/(π + (1 − π)·Sᵤ), and one with an event the weight 1.
//! The M step sets 1 − π to the arm's mean weight, and each jump of H to 1/Σ w·r over the patients at risk.

use libm::{exp, log};

use crate::{numeric::summary::sort_by_number, simulation::Patient};

pub struct Em {
    /// In order of time. No two events are tied.
    patients: Vec<Patient>,
    /// The hazard ratio of each arm.
    ratio: [f64; 2],
    pub cure: [f64; 2],
    /// The jump of H at each patient's time.
    jumps: Vec<f64>,
}

impl Em {
    /// The first M step, which takes every censored patient as cured.
    pub fn new(mut patients: Vec<Patient>, fixed_ratio: f64) -> Self {
        sort_by_number(&mut patients, |patient| patient.time);
        let weights: Vec<_> = patients.iter().map(|patient| f64::from(patient.event)).collect();
        let mut em = Self { ratio: [1.0, fixed_ratio], cure: [0.0; 2], jumps: vec![0.0; patients.len()], patients };
        em.maximise(&weights);
        em
    }

    fn maximise(&mut self, weights: &[f64]) {
        let (mut at_risk, mut uncured, mut count) = (0.0, [0.0; 2], [0.0; 2]);
        for ((patient, weight), jump) in self.patients.iter().zip(weights).zip(&mut self.jumps).rev() {
            let arm = usize::from(patient.treated);
            at_risk += weight * self.ratio[arm];
            *jump = if patient.event { 1.0 / at_risk } else { 0.0 };
            uncured[arm] += weight;
            count[arm] += 1.0;
        }
        self.cure = [0, 1].map(|arm| 1.0 - uncured[arm] / count[arm]);
    }

    /// H at each patient's time. It is infinite after the last event, so anyone who is censored later is cured.
    fn cumulative_hazards(&self) -> Vec<f64> {
        let (last_event, mut total) = (self.patients.iter().rposition(|patient| patient.event), 0.0);
        let mut at = |(index, jump): (usize, &f64)| {
            total += jump;
            if Some(index) <= last_event { total } else { f64::INFINITY }
        };
        self.jumps.iter().enumerate().map(&mut at).collect()
    }

    fn survival(&self, arm: usize, cumulative_hazard: f64) -> f64 {
        self.cure[arm] + (1.0 - self.cure[arm]) * exp(-self.ratio[arm] * cumulative_hazard)
    }

    /// An E step and an M step.
    pub fn step(&mut self) {
        let weight = |(patient, hazard): (&Patient, f64)| {
            let arm = usize::from(patient.treated);
            if patient.event { 1.0 } else { 1.0 - self.cure[arm] / self.survival(arm, hazard) }
        };
        let weights: Vec<_> = self.patients.iter().zip(self.cumulative_hazards()).map(weight).collect();
        self.maximise(&weights);
    }

    /// An event adds ln((1 − π)·r·ΔH) − r·H, and a censored patient ln S.
    pub fn log_likelihood(&self) -> f64 {
        let term = |((patient, jump), hazard): ((&Patient, &f64), f64)| {
            let arm = usize::from(patient.treated);
            match patient.event {
                true => log((1.0 - self.cure[arm]) * self.ratio[arm] * jump) - self.ratio[arm] * hazard,
                false => log(self.survival(arm, hazard)),
            }
        };
        self.patients.iter().zip(&self.jumps).zip(self.cumulative_hazards()).map(term).sum()
    }

    /// An arm's fitted survival at each of some times.
    pub fn curve(&self, arm: usize, times: &[f64]) -> Vec<f64> {
        let hazards = self.cumulative_hazards();
        let passed = |time: &f64| self.patients.partition_point(|patient| patient.time <= *time);
        times
            .iter()
            .map(|time| passed(time).checked_sub(1).map_or(1.0, |last| self.survival(arm, hazards[last])))
            .collect()
    }
}
