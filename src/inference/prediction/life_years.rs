//! All-cause survival and life-years: each person's relative survival R times their expected survival S*.
//!
//! Life-years to the horizon x, at the annual rate of discount r, are ∫ S*(t)·R(t)·(1 + r)^(−t in years) dt.

use std::{borrow::Cow, collections::BTreeMap, rc::Rc};

use super::statistic::{Statistic, Statistics};
use crate::inference::{Fit, Query, Subjects};
use crate::{
    analysis::{Quantity, Unit},
    cohort::Designs,
    diagnostics::Result,
    models::{Fitted, Gradient, Profile},
    numeric::{
        basis::{shares, thinned},
        calculus::gauss_legendre,
        summary::sort_by_number,
    },
};

/// The panels of an integral, which widen as the cube of their number. Without a life table it needs more, since the
/// horizon has no bound and the curve may have steps.
const PANELS: u32 = 16;
const PANELS_WITHOUT_LIFE_TABLE: u32 = 64;

/// Averages over a life table take this many times the members that others take patterns.
const MEMBERS_FOR_EACH: usize = 5;

/// A time at which survival is wanted, and what it counts for in one of the values.
#[derive(Clone, Copy)]
struct Node {
    time: f64,
    weight: f64,
    value: usize,
}

/// Weighted sums of relative survival over patterns and times.
struct LifeYears<'a> {
    model: &'a dyn Fitted,
    designs: Rc<Cow<'a, Designs>>,
    /// Whether 1 − R is summed in place of R.
    is_lost: bool,
    /// In order of time.
    nodes: Vec<Node>,
    count: usize,
    /// For each pattern and node: its members' expected survival by their share, times the node's weight.
    weights: ByPattern,
}

/// Values at some times, for each covariate pattern.
pub(crate) type ByPattern = BTreeMap<usize, Vec<f64>>;

/// Whether a quantity is worked out here.
pub(crate) fn is_over_a_lifetime(quantity: Quantity) -> bool {
    use Quantity::*;
    matches!(quantity, AllCauseSurvival | LifeExpectancy | LifeYearsLost | LifeYears)
}

impl Fit {
    /// The members of an average with their shares, thinned evenly by age to as many as `limit` allows.
    pub(crate) fn sample_of(&self, subjects: &Subjects, limit: usize) -> Vec<(usize, f64)> {
        let (cohort, mut members) = (&self.cohort, self.averaged(subjects));
        let expected = cohort.expected.as_ref().filter(|expected| expected.blend.is_empty());
        sort_by_number(&mut members, |&member| expected.map_or(0.0, |expected| expected.lifespan(member)));
        let shares = shares(members.iter().map(|&member| cohort.weight[member]).collect());
        let members: Vec<_> = members.into_iter().zip(shares).collect();
        // Members who share an expected survival cost no more than their patterns do.
        let is_cheap = expected.is_none() && cohort.designs.patterns <= limit;
        thinned(&members, if is_cheap { usize::MAX } else { limit.saturating_mul(MEMBERS_FOR_EACH) })
    }

    /// The time by which all the subjects would have died, which is infinite without a life table.
    pub(crate) fn lifespan(&self, subjects: &Subjects) -> f64 {
        let Some(expected) = &self.cohort.expected else { return f64::INFINITY };
        self.averaged(subjects).into_iter().map(|member| expected.lifespan(member)).fold(0.0, f64::max)
    }

    /// The times and weights of an integral from 0 to `end`. Panels also end at any `bends` of the curve.
    pub(crate) fn quadrature(&self, end: f64, bends: &[f64]) -> Vec<(f64, f64)> {
        let panels = if self.cohort.expected.is_some() { PANELS } else { PANELS_WITHOUT_LIFE_TABLE };
        let usual = (0..=panels).map(|panel| end * (f64::from(panel) / f64::from(panels)).powi(3));
        let mut edges: Vec<_> = usual.chain(bends.iter().copied().filter(|bend| *bend < end)).collect();
        edges.sort_unstable_by(f64::total_cmp);
        edges.array_windows().flat_map(|[from, to]| gauss_legendre(*from, to - from)).collect()
    }

    fn nodes(&self, subjects: &Subjects, Query { target, xs, discount, .. }: Query) -> Vec<Node> {
        let quantity = target.quantity;
        let lifespan = self.lifespan(subjects);
        let years = self.analysis.outcome.time_unit().map_or(0.0, |unit| unit.days() / Unit::Years.days());
        let mut nodes = Vec::new();
        for (value, &x) in xs.iter().enumerate() {
            if quantity == Quantity::AllCauseSurvival {
                nodes.push(Node { time: x, weight: 1.0, value });
                continue;
            }
            let end = if quantity == Quantity::LifeYears { x.min(lifespan) } else { lifespan };
            for (time, weight) in self.quadrature(end, &[]) {
                nodes.push(Node { time, weight: weight * libm::pow(1.0 + discount, -time * years), value });
            }
        }
        sort_by_number(&mut nodes, |node| node.time);
        nodes
    }

    /// For each pattern, Σ share·S* over its members among the subjects, at each of the increasing `times`.
    pub(crate) fn expected_by_pattern(&self, subjects: &Subjects, times: &[f64], limit: usize) -> ByPattern {
        let (cohort, mut members) = (&self.cohort, self.sample_of(subjects, limit));
        sort_by_number(&mut members, |(member, _)| cohort.pattern[*member].into());
        let mut by_pattern = BTreeMap::new();
        for alike in members.chunk_by(|(a, _), (b, _)| cohort.pattern[*a] == cohort.pattern[*b]) {
            let alive = match &cohort.expected {
                Some(expected) => expected.survival_of(alike, times),
                None => vec![alike.iter().map(|(_, share)| share).sum(); times.len()],
            };
            let (first, _) = alike[0];
            by_pattern.insert(cohort.pattern[first] as usize, alive);
        }
        by_pattern
    }

    pub(crate) fn over_a_lifetime<'a>(
        &'a self,
        model: &'a dyn Fitted,
        subjects: &Subjects,
        query: Query,
    ) -> Result<Statistics<'a>> {
        let (designs, nodes) = (Rc::new(self.designs_of(subjects)?), self.nodes(subjects, query));
        let times: Vec<_> = nodes.iter().map(|node| node.time).collect();
        let (is_lost, count) = (query.target.quantity == Quantity::LifeYearsLost, query.xs.len());
        Ok(Statistics::new(query.detail, false, |limit| {
            let mut weights = self.expected_by_pattern(subjects, &times, limit);
            for (weight, node) in weights.values_mut().flat_map(|own| own.iter_mut().zip(&nodes)) {
                *weight *= node.weight;
            }
            Box::new(LifeYears { model, designs: designs.clone(), is_lost, nodes: nodes.clone(), count, weights })
        }))
    }
}

impl LifeYears<'_> {
    fn times(&self) -> Vec<f64> {
        self.nodes.iter().map(|node| node.time).collect()
    }
}

impl Statistic for LifeYears<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        let (times, mut totals) = (self.times(), vec![0.0; self.count]);
        let mut survival = vec![None; times.len()];
        for (&pattern, weights) in &self.weights {
            let profile = Profile { designs: &self.designs, pattern };
            self.model.predict(parameters, profile, Quantity::Survival.into(), &times, &mut survival);
            for ((node, weight), survival) in self.nodes.iter().zip(weights).zip(&survival) {
                let survival = survival.unwrap_or(f64::NAN);
                totals[node.value] += weight * if self.is_lost { 1.0 - survival } else { survival };
            }
        }
        totals.into_iter().map(crate::inference::finite).collect()
    }

    fn gradients(&self) -> Vec<Option<Gradient>> {
        let times = self.times();
        let mut totals = vec![Gradient::default(); self.count];
        let mut gradients = vec![Gradient::default(); times.len()];
        for (&pattern, weights) in &self.weights {
            let profile = Profile { designs: &self.designs, pattern };
            self.model.add_gradients(profile, Quantity::Survival.into(), &times, weights, &mut gradients);
        }
        for (node, gradient) in self.nodes.iter().zip(&gradients) {
            totals[node.value].add(if self.is_lost { -1.0 } else { 1.0 }, gradient);
        }
        totals.into_iter().map(Some).collect()
    }
}
