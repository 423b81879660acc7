//! The uncertainty of an averaged cure fraction that comes from which patients happened to be sampled.
//!
//! The average π̄ = Σ w·π/W has an interval that takes the covariates as fixed. As an estimate for the population, it also
//! varies with the covariates that were drawn: each member has the influence w·(π − π̄)/W. Under the model that is
//! uncorrelated with the coefficients' error, so the variances add (Graubard and Korn 2002). Each end of an interval moves
//! from the distance d to √(d² + z²·variance), which keeps any asymmetry (Zou and Donner 2008).

use libm::hypot;

use crate::inference::{Contrast, Fit, Interval, Query, Subjects};
use crate::{
    analysis::{Averaging, Quantity},
    diagnostics::Result,
    models::{Fitted, Profile},
};

impl Fit {
    /// Whether the intervals of averaged cure fractions are for the population.
    pub(crate) fn is_for_population(&self) -> bool {
        self.analysis.inference.average_for == Some(Averaging::Population) && self.cohort.designs.patterns > 1
    }

    /// The further variance of a prediction, or of a contrast with other subjects. It is 0 unless that is asked for.
    pub(crate) fn sampling_variance(
        &self,
        model: &dyn Fitted,
        subjects: &Subjects,
        against: Option<(Contrast, &Subjects)>,
        query: Query,
    ) -> Result<f64> {
        if !self.is_for_population() || query.target.quantity != Quantity::Cure {
            return Ok(0.0);
        }
        let (mean, mut influence) = self.influence_on_cure(model, subjects, query)?;
        if let Some((contrast, others)) = against {
            let (other_mean, other) = self.influence_on_cure(model, others, query)?;
            let [by_own, by_other] = contrast.slopes([mean, other_mean]);
            for (own, other) in influence.iter_mut().zip(other) {
                *own = by_own * *own + by_other * other;
            }
        }
        Ok(self.cohort.variance_of_total(&influence))
    }

    /// π̄, and each member's influence on it. With a standard, each age group has its fixed share of π̄.
    fn influence_on_cure(&self, model: &dyn Fitted, subjects: &Subjects, query: Query) -> Result<(f64, Vec<f64>)> {
        let (cohort, mut influence) = (&self.cohort, vec![0.0; self.cohort.time.len()]);
        if !subjects.average {
            return Ok((self.point(subjects, Quantity::Cure, 0.0).unwrap_or_default(), influence));
        }
        let members = self.members_of(subjects);
        let groups = match query.standard {
            Some(standard) => {
                self.standard_groups(standard, &members)?.into_iter().map(|it| (it.weight, it.members)).collect()
            }
            None => vec![(1.0, members)],
        };
        let designs = self.designs_of(subjects)?;
        let cure_of = |member: usize| {
            let (profile, mut cure) = (Profile { designs: &designs, pattern: cohort.pattern[member] as usize }, [None]);
            model.predict(&model.estimate().parameters, profile, Quantity::Cure.into(), &[0.0], &mut cure);
            (member, cohort.weight[member], cure[0].unwrap_or_default())
        };
        let mut overall = 0.0;
        for (share, members) in groups {
            let people: Vec<_> = self.averaged(&Subjects::among(members)).into_iter().map(cure_of).collect();
            let total: f64 = people.iter().map(|(_, weight, _)| weight).sum();
            let mean = people.iter().map(|(_, weight, cure)| weight * cure).sum::<f64>() / total;
            for (member, weight, cure) in people {
                influence[member] = share * weight * (cure - mean) / total;
            }
            overall += share * mean;
        }
        Ok((overall, influence))
    }

    /// A value with that much more variance. Its ends stay within `bounds`.
    pub(crate) fn widened(&self, value: Interval, variance: f64, [least, most]: [f64; 2]) -> Interval {
        let Some(estimate) = value.estimate.filter(|_| variance > 0.0) else { return value };
        let reach = self.analysis.inference.z() * variance.sqrt();
        let lower = |end: f64| (estimate - hypot(estimate - end, reach)).max(least.min(end));
        let upper = |end: f64| (estimate + hypot(end - estimate, reach)).min(most.max(end));
        Interval {
            se: value.se.map(|se| (se * se + variance).sqrt()),
            lower: value.lower.map(lower),
            upper: value.upper.map(upper),
            profile: value.profile.map(|[from, to]| [lower(from), upper(to)]),
            ..value
        }
    }
}
