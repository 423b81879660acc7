//! The special cases that a model contains. Each is the model itself with some of its coordinates held, so its maximum is
//! a point of the model, and a search that starts there cannot end lower.

use std::ops::Range;

use super::{
    form::{CURE, KAPPA, P_MIX},
    problem::Search,
    tolerances::ABSENT,
};
use crate::{
    analysis::{Distribution, Kind},
    numeric::link::Link,
};

/// The places of the two components' predictors, and that of the second's shape.
pub const COMPONENTS: [Range<usize>; 2] = [2..4, 4..6];
const SECOND_SHAPE: usize = 5;

/// A distribution that is a special case of the model's own.
#[derive(Clone, Copy, PartialEq)]
enum Simpler {
    /// Of two Weibulls, the second is exponential.
    ExponentialSecond,
    /// Of two components, only this one is left.
    OneComponent(usize),
    /// The generalised gamma is the lognormal at κ = 0, and the Weibull at κ = 1.
    Kappa(f64),
    /// A spline without inner knots is the Weibull, the loglogistic or the lognormal.
    NoInnerKnots,
}

/// What is left out of the model. The default is the model itself.
#[derive(Clone, Default, PartialEq)]
pub struct SpecialCase {
    has_no_cure: bool,
    simpler: Option<Simpler>,
    /// The places of the coordinates that are 0 because their terms are left out, in increasing order.
    without: Vec<usize>,
}

impl SpecialCase {
    /// The same case of the model without covariates.
    pub fn pooled(&self) -> Self {
        Self { without: Vec::new(), ..self.clone() }
    }

    /// Whether a search from the maximum of this case, in a wider one, starts at a boundary.
    pub fn is_boundary_of(&self, wider: &Self) -> bool {
        self.has_no_cure != wider.has_no_cure || self.has_one_component() != wider.has_one_component()
    }

    pub fn has_two_weibulls(&self, distribution: Distribution) -> bool {
        distribution == Distribution::WeibullWeibull && self.simpler.is_none()
    }

    pub fn has_one_component(&self) -> bool {
        matches!(self.simpler, Some(Simpler::OneComponent(_)))
    }
}

impl Search<'_> {
    /// The predictors that a case holds, each with its value unless any will do.
    fn held_predictors(&self, case: &SpecialCase) -> Vec<(usize, Option<f64>)> {
        let (form, latency) = (self.form, self.form.latency());
        let mut held = Vec::from_iter(case.has_no_cure.then(|| (CURE, Some(form.link.apply(ABSENT)))));
        match case.simpler {
            None => {}
            Some(Simpler::ExponentialSecond) => held.push((SECOND_SHAPE, Some(0.0))),
            Some(Simpler::OneComponent(kept)) => {
                held.push((P_MIX, Some(Link::Logit.apply([1.0 - ABSENT, ABSENT][kept]))));
                held.extend(COMPONENTS[1 - kept].clone().filter(|at| latency.contains(at)).map(|at| (at, None)));
            }
            Some(Simpler::Kappa(kappa)) => held.push((KAPPA, Some(kappa))),
            // The intercept and the linear term come first.
            Some(Simpler::NoInnerKnots) => held.extend(latency.skip(2).map(|at| (at, Some(0.0)))),
        }
        held
    }

    /// The places of the coordinates that a case holds.
    pub fn held(&self, case: &SpecialCase) -> Vec<usize> {
        let of_predictors =
            self.held_predictors(case).into_iter().flat_map(|(at, _)| self.layout.slots[at].coordinates.clone());
        of_predictors.chain(case.without.iter().copied()).collect()
    }

    /// The point of a case that is nearest to having the same predictors for everyone.
    pub fn start_in(&self, case: &SpecialCase, predictors: &[f64]) -> Vec<f64> {
        let mut predictors = std::array::from_fn(|at| predictors.get(at).copied().unwrap_or_default());
        for (at, value) in self.held_predictors(case) {
            predictors[at] = value.unwrap_or(predictors[at]);
        }
        let mut point = self.layout.project(&|_| predictors);
        for &at in &case.without {
            point[at] = 0.0;
        }
        point
    }

    /// The cases that are one step simpler than a case: in their terms, in their distribution, and in having no cure.
    pub fn special_cases(&self, case: &SpecialCase) -> Vec<SpecialCase> {
        let (form, held) = (self.form, self.held(case));
        let mut cases = Vec::new();
        let groups = self.layout.coordinates_of_terms().into_iter().filter(|group| !held.contains(&group[0]));
        let groups: Vec<_> = groups.collect();
        // With one group left, the case without it is the model without covariates, from which every search starts.
        for group in groups.iter().filter(|_| groups.len() > 1) {
            let mut without = [&case.without[..], group].concat();
            without.sort_unstable();
            cases.push(SpecialCase { without, ..case.clone() });
        }
        let simpler: &[Simpler] = match (form.distribution, case.simpler) {
            (Distribution::WeibullWeibull, None) => {
                &[Simpler::ExponentialSecond, Simpler::OneComponent(0), Simpler::OneComponent(1)]
            }
            (Distribution::WeibullExponential, None) | (_, Some(Simpler::ExponentialSecond)) => {
                &[Simpler::OneComponent(0)]
            }
            (Distribution::Gamma, None) => &[Simpler::Kappa(0.0), Simpler::Kappa(1.0)],
            (Distribution::Spline, None) if form.kind != Kind::Spline => &[Simpler::NoInnerKnots],
            _ => &[],
        };
        cases.extend(simpler.iter().map(|simpler| SpecialCase { simpler: Some(*simpler), ..case.clone() }));
        if form.kind == Kind::Mixture && !case.has_no_cure {
            cases.push(SpecialCase { has_no_cure: true, ..case.clone() });
        }
        // Terms of a predictor that is held need not be left out too. Fixed coefficients can leave nothing to hold.
        for simpler in &mut cases {
            let of_predictors = self.held(&simpler.pooled());
            simpler.without.retain(|at| !of_predictors.contains(at));
        }
        cases.retain(|simpler| self.held(simpler).len() > held.len());
        cases
    }
}
