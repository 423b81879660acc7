//! Planning a study by simulation, at several numbers of patients and lengths of follow-up.
//!
//! A **round** simulates every one of those designs from the same random numbers, so that the curves are smooth. Rounds are
//! independent, and any worker can run any of them.

use serde::{Deserialize, Serialize};

use super::{Settings, tally::Tally};
use crate::{
    analysis::{Analysis, Distribution, InferenceMethod, Kind, Part, Quantity},
    diagnostics::{Error, Result},
    inference::{Detail, Fit, Interval, Subjects, follow_up::Verdict},
    numeric::{
        special::{chi_squared_tail, normal_quantile},
        summary::{roundest, sort_by_number},
    },
    simulation::{Lab, Patient, TrueDistribution},
    text,
};

/// The sizes and the lengths of follow-up are these multiples of a central one.
const MULTIPLES: [f64; 7] = [0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0];

/// No simulated study has fewer patients than this, and the central size is never larger than the second number.
const SIZES: [f64; 2] = [20.0, 10_000.0];

/// The log-rank test needs no fit, so a round tests this many studies for each one to which it fits the cure model.
pub const TESTS_FOR_A_FIT: usize = 10;

/// What the simulated studies of one design have given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcomes {
    pub events: Tally,
    /// Whether each test rejected.
    pub log_rank: Tally,
    pub cure_test: Tally,
    /// The width of the 95% confidence interval of each arm's cure fraction, where there was one.
    pub width: [Tally; 2],
    /// Whether an arm had none.
    pub no_interval: Tally,
    /// Whether follow-up was judged long enough.
    pub sufficient: Tally,
}

impl Outcomes {
    fn merge(&mut self, other: &Self) {
        self.events.merge(other.events);
        self.log_rank.merge(other.log_rank);
        self.cure_test.merge(other.cure_test);
        self.width[0].merge(other.width[0]);
        self.width[1].merge(other.width[1]);
        self.no_interval.merge(other.no_interval);
        self.sufficient.merge(other.sufficient);
    }
}

/// The number of patients that gives the wanted power.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    /// The smallest size that was simulated has that power already.
    AtMost(usize),
    About(usize),
    /// The largest does not have it.
    MoreThan(usize),
}

pub struct Plan {
    pub settings: Settings,
    /// Each has either the planned follow-up or the planned size. They are in order of size, and then of follow-up.
    pub designs: Vec<Lab>,
}

impl Plan {
    pub fn new(mut settings: Settings) -> Result<Self> {
        let lab = &mut settings.lab;
        let treated_cure = lab.cure + lab.cure_effect;
        if lab.has_two_arms() && !(0.0..1.0).contains(&treated_cure) {
            let message = format!(
                "“Cure fraction” and “Effect on cure” add up to {}% in the treated arm. Change one of them, so that the sum \
                 is at least 0% and under 100%.",
                text::number(100.0 * treated_cure)
            );
            return Err(Error::new("invalid_simulation", message));
        }
        lab.fitted = match lab.distribution {
            TrueDistribution::Weibull => Distribution::Weibull,
            TrueDistribution::Lognormal => Distribution::Lognormal,
            TrueDistribution::Loglogistic => Distribution::Loglogistic,
        };
        let (lab, mut plan) = (*lab, Self { settings, designs: Vec::new() });
        let central = plan.size_by_formula().filter(|size| *size <= SIZES[1]).unwrap_or(lab.rows as f64);
        let size = |multiple: f64| roundest(multiple * central, [0.99, 1.01].map(|end| end * multiple * central));
        plan.designs.extend(MULTIPLES.map(|multiple| Lab { rows: size(multiple).max(SIZES[0]) as usize, ..lab }));
        plan.designs.extend(MULTIPLES.map(|multiple| Lab { follow_up: multiple * lab.follow_up, ..lab }));
        sort_by_number(&mut plan.designs, |design| design.follow_up);
        sort_by_number(&mut plan.designs, |design| design.rows as f64);
        plan.designs.dedup();
        Ok(plan)
    }

    /// Whether the arms differ at all.
    pub fn has_effect(&self) -> bool {
        let lab = &self.settings.lab;
        lab.has_two_arms() && [lab.cure_effect, lab.time_ratio, lab.spread_ratio] != [0.0, 1.0, 1.0]
    }

    /// Whether the null hypothesis of the test of cure is false.
    pub fn has_cure_to_find(&self) -> bool {
        let lab = &self.settings.lab;
        if lab.has_two_arms() { lab.cure_effect != 0.0 } else { lab.cure > 0.0 }
    }

    /// The size for the log-rank test in large samples: n = ((z₁₋α/₂ + z_power)/drift)².
    pub fn size_by_formula(&self) -> Option<f64> {
        let Settings { lab, power, alpha, .. } = self.settings;
        let root = (normal_quantile(1.0 - alpha / 2.0) + normal_quantile(power)) / lab.log_rank_drift();
        Some((root * root).ceil()).filter(|size| self.has_effect() && size.is_finite())
    }

    /// The outcomes of each design in one round.
    pub fn round(&self, round: usize) -> Vec<Outcomes> {
        let (first, alpha) = (round * TESTS_FOR_A_FIT, self.settings.alpha);
        let simulate = |design: &Lab| {
            let mut outcomes = fitted(design, first, alpha);
            for repeat in first..first + TESTS_FOR_A_FIT {
                let patients = design.patients(repeat);
                outcomes.events.add(patients.iter().filter(|patient| patient.event).count() as f64);
                outcomes.log_rank.add(chi_squared_tail(log_rank(patients), 1.0) < alpha);
            }
            outcomes
        };
        self.designs.iter().map(simulate).collect()
    }

    /// The outcomes of several rounds together.
    pub fn merge(&self, rounds: &[Vec<Outcomes>]) -> Vec<Outcomes> {
        let mut all = vec![Outcomes::default(); self.designs.len()];
        for round in rounds {
            all.iter_mut().zip(round).for_each(|(all, own)| all.merge(own));
        }
        all
    }

    /// A measure at each size, with the planned follow-up.
    pub fn by_size(&self, outcomes: &[Outcomes], measure: &dyn Fn(&Outcomes) -> Interval) -> Vec<(f64, Interval)> {
        let own =
            self.designs.iter().zip(outcomes).filter(|(design, _)| design.follow_up == self.settings.lab.follow_up);
        own.map(|(design, outcomes)| (design.rows as f64, measure(outcomes))).collect()
    }

    /// A measure at each length of follow-up, with the planned size.
    pub fn by_follow_up(&self, outcomes: &[Outcomes], measure: &dyn Fn(&Outcomes) -> Interval) -> Vec<(f64, Interval)> {
        let own = self.designs.iter().zip(outcomes).filter(|(design, _)| design.rows == self.settings.lab.rows);
        own.map(|(design, outcomes)| (design.follow_up, measure(outcomes))).collect()
    }

    /// The outcomes of the study as it is planned.
    pub fn as_planned(&self, outcomes: &[Outcomes]) -> Outcomes {
        let own = self.designs.iter().zip(outcomes).find(|(design, _)| **design == self.settings.lab);
        own.map(|(_, outcomes)| *outcomes).unwrap_or_default()
    }

    /// The size that gives a test the wanted power, and the ends of its Monte Carlo interval. Those are the sizes at
    /// which the upper and the lower limit of the power reach it.
    pub fn size_for_power(&self, outcomes: &[Outcomes], test: fn(&Outcomes) -> Tally) -> [Size; 3] {
        let curve = self.by_size(outcomes, &|own| test(own).proportion());
        // A power of 0 or 1 has no probit, so it is moved inwards by half of a study.
        let edge = 0.5 / test(&self.as_planned(outcomes)).count.max(1) as f64;
        let ends: [fn(&Interval) -> Option<f64>; 3] = [|it| it.estimate, |it| it.upper, |it| it.lower];
        ends.map(|end| {
            let point =
                |(size, power): &(f64, Interval)| [*size, end(power).unwrap_or_default().clamp(edge, 1.0 - edge)];
            crossing(&curve.iter().map(point).collect::<Vec<_>>(), self.settings.power)
        })
    }
}

/// Where points `[n, power]` first reach a power. Between two of them, Φ⁻¹(power) is taken as linear in √n, as it is in
/// large samples.
pub(super) fn crossing(curve: &[[f64; 2]], wanted: f64) -> Size {
    match curve.iter().position(|[_, power]| *power >= wanted) {
        None => Size::MoreThan(curve.last().map_or(0, |[size, _]| *size as usize)),
        Some(0) => Size::AtMost(curve[0][0] as usize),
        Some(above) => {
            let [[x0, z0], [x1, z1]] =
                [above - 1, above].map(|at| [curve[at][0].sqrt(), normal_quantile(curve[at][1])]);
            let root = x0 + (x1 - x0) * (normal_quantile(wanted) - z0) / (z1 - z0);
            Size::About((root * root).round() as usize)
        }
    }
}

/// The log-rank χ² of patients whose events are not tied: (Σ δ·(x − p))²/Σ δ·p(1 − p), where x is 1 for the treated and p
/// is its mean among those at risk. It is 0 if there is nothing to compare.
pub(super) fn log_rank(mut patients: Vec<Patient>) -> f64 {
    // The bits of positive numbers are in the order of those numbers.
    patients.sort_unstable_by_key(|patient| patient.time.to_bits());
    let (mut at_risk, mut treated, mut score, mut variance) = (0.0, 0.0, 0.0, 0.0);
    for patient in patients.iter().rev() {
        at_risk += 1.0;
        treated += f64::from(patient.treated);
        if patient.event {
            let p = treated / at_risk;
            score += f64::from(patient.treated) - p;
            variance += p * (1.0 - p);
        }
    }
    if variance > 0.0 { score * score / variance } else { 0.0 }
}

/// The outcomes that need a fit, for one simulated study. If the fit fails, the study finds nothing.
fn fitted(design: &Lab, repeat: usize, alpha: f64) -> Outcomes {
    let (inputs, analysis, mut outcomes) = (design.draw(repeat), design.analysis(), Outcomes::default());
    let fit = Fit::new(&inputs, &analysis).ok();
    outcomes.sufficient.add(fit.as_ref().is_some_and(|fit| fit.judgement().verdict == Verdict::Sufficient));
    let fit = fit.filter(Fit::is_best_fit);
    let p = fit.as_ref().and_then(|fit| {
        let null = Fit::new(&inputs, &null_hypothesis(design, analysis)).ok().filter(Fit::is_best_fit)?;
        let gain = fit.estimate()?.log_likelihood? - null.estimate()?.log_likelihood?;
        // A cure fraction of 0 is on the boundary, where half of the statistics are 0 (Maller and Zhou 1996).
        Some(chi_squared_tail(2.0 * gain, 1.0) * if design.has_two_arms() { 1.0 } else { 0.5 })
    });
    outcomes.cure_test.add(p.is_some_and(|p| p < alpha));
    let widths = fit.and_then(|fit| widths(design, &fit));
    outcomes.no_interval.add(widths.is_none());
    outcomes.width.iter_mut().zip(widths.unwrap_or_default()).for_each(|(tally, width)| tally.add(width));
    outcomes
}

/// The model in which two arms have the same cure fraction, or in which one arm has none.
fn null_hypothesis(design: &Lab, mut analysis: Analysis) -> Analysis {
    analysis.parts.remove(&Part::Cure);
    analysis.inference.method = Some(InferenceMethod::None);
    if !design.has_two_arms() {
        analysis.model.kind = Some(Kind::Standard);
    }
    analysis
}

/// The width of the interval that Plateau reports for each arm's cure fraction, if every arm has one.
fn widths(design: &Lab, fit: &Fit) -> Option<Vec<f64>> {
    let width = |cure: Interval| Some(cure.upper? - cure.lower?);
    if !design.has_two_arms() {
        return Some(vec![width(fit.cure_fraction().ok()??.preferring_profile())?]);
    }
    let arms = fit.cohort().groups(&fit.analysis().display.by).ok()?;
    let cure = |members| fit.predict(&Subjects::among(members), Quantity::Cure.into(), &[0.0], Detail::Exact).ok();
    arms.into_iter().map(|arm| width(cure(arm.members)?[0])).collect()
}
