//! An arm's expected survival, which is the same under every model and so is worked out once.

use libm::{exp, log};

use super::{Plan, Variant, Varied, plan::LONGEST};
use crate::{
    analysis::CandidateKind,
    cohort::{Cohort, Expected},
    diagnostics::Result,
    inference::{Detail, Fit},
};

/// A mean over patients is tabulated this many times a year, with a constant hazard in between.
pub(crate) const A_YEAR: f64 = 12.0;

#[derive(Clone)]
pub(crate) struct Population {
    /// The rows that it is of.
    pub rows: usize,
    /// The units of time in a year.
    per_year: f64,
    /// With the analysis's multiplier, and without.
    curves: [ExpectedCurve; 2],
}

#[derive(Clone)]
enum ExpectedCurve {
    /// That of a cohort known in summary, which is exact.
    Summary(Box<Expected>),
    Monthly(Vec<f64>),
}

impl Population {
    /// Each arm's, among the rows that a model without covariates uses. There are none without a life table.
    pub(super) fn of_arms(plan: &Plan) -> Result<Vec<Self>> {
        if plan.fit.cohort.expected.is_none() {
            return Ok(Vec::new());
        }
        let analysis = plan
            .by_arm(Varied { form: CandidateKind::Standard, distribution: None, variant: Variant::default() })
            .check()?;
        let cohort = Cohort::new(&plan.fit.inputs, &analysis)?;
        let fit = Fit::without_model(&plan.fit.inputs, analysis, cohort.into());
        let times: Vec<_> =
            (0..=(A_YEAR * LONGEST) as u32 + 1).map(|month| f64::from(month) / A_YEAR * plan.per_year).collect();
        let mut populations = Vec::new();
        for (arm, expected) in plan.arms.iter().zip(fit.cohort.expected.iter().cycle()) {
            let subjects = arm.subjects(&fit)?;
            let members = fit.sample_of(&subjects, Detail::Table.for_estimate());
            let curve = |expected: &Expected| match expected.blend.is_empty() {
                true => ExpectedCurve::Monthly(expected.survival_of(&members, &times)),
                false => ExpectedCurve::Summary(Box::new(expected.subset(&[0]))),
            };
            let own = curve(expected);
            let general =
                fit.analysis.outcome.background_multiplier.map_or_else(|| own.clone(), |_| curve(&expected.general()));
            let rows = subjects.members.map_or(0, |members| members.len());
            populations.push(Self { rows, per_year: plan.per_year, curves: [own, general] });
        }
        Ok(populations)
    }

    /// The share alive at each of some increasing years, with any multiplier.
    pub fn alive(&self, years: &[f64]) -> Vec<f64> {
        self.read(&self.curves[0], years)
    }

    /// The same without the multiplier.
    pub fn general(&self, years: &[f64]) -> Vec<f64> {
        self.read(&self.curves[1], years)
    }

    fn read(&self, curve: &ExpectedCurve, years: &[f64]) -> Vec<f64> {
        match curve {
            ExpectedCurve::Summary(expected) => {
                expected.survival_of(&[(0, 1.0)], &years.iter().map(|years| years * self.per_year).collect::<Vec<_>>())
            }
            ExpectedCurve::Monthly(alive) => {
                let at = |years: &f64| match alive.get((years * A_YEAR) as usize..) {
                    Some([before, after, ..]) if *after > 0.0 => {
                        before * exp((years * A_YEAR).fract() * log(after / before))
                    }
                    _ => 0.0,
                };
                years.iter().map(at).collect()
            }
        }
    }
}
