//! An observed curve, or the mean of a standard's age groups' curves: Σ w·R, with the variance Σ w²·var.
//!
//! Brenner's alternative is one curve, of people who are weighted so that they have the standard's ages at the start.

use std::sync::Arc;

use crate::inference::{Contrast, Fit, Interval, ObservedCurve, Query, observed::Term};
use crate::{analysis::Standard, diagnostics::Result};

pub(crate) struct Blend<'a> {
    fit: &'a Fit,
    /// Each curve with its weight. There are none if an age group that is needed is empty.
    parts: Vec<(f64, ObservedCurve<'a>)>,
    /// Whether the curves are those of age groups.
    is_direct: bool,
}

impl Fit {
    pub(crate) fn blend(&self, members: Vec<u32>, standard: Option<&Standard>) -> Result<Blend<'_>> {
        let Some(standard) = standard else {
            return Ok(Blend { fit: self, parts: vec![(1.0, self.curve(members)?)], is_direct: false });
        };
        let groups = self.standard_groups(standard, &members)?;
        let is_direct = !standard.is_brenners() || groups.is_empty();
        let parts = if is_direct {
            groups.into_iter().map(|group| Ok((group.weight, self.curve(group.members)?))).collect::<Result<_>>()?
        } else {
            let members = groups.iter().flat_map(|group| &group.members).copied().collect();
            vec![(1.0, self.curve_in(Arc::new(self.cohort.reweighted(&groups)), members)?)]
        };
        Ok(Blend { fit: self, parts, is_direct })
    }
}

impl Blend<'_> {
    fn members(&self) -> Vec<u32> {
        self.parts.iter().flat_map(|(_, curve)| &curve.members).copied().collect()
    }

    /// Age groups can share only clusters.
    fn has_independent_parts(&self) -> bool {
        self.fit.cohort.cluster.is_none()
    }

    /// The time from which Pohar Perme's weights make any of the curves erratic.
    pub fn erratic_from(&self) -> Option<f64> {
        self.parts.iter().filter_map(|(_, curve)| curve.observed.erratic_from).reduce(f64::min)
    }

    /// The sum at one of the query's `xs`, and its terms. Each group is known up to its time in `ends`.
    fn sum(&self, query: Query, at: usize, ends: &[f64]) -> Option<(f64, Vec<Term<'_>>)> {
        let (mut total, mut terms) = (0.0, Vec::new());
        for ((scale, curve), end) in self.parts.iter().zip(ends) {
            let value = curve.value(query, at).filter(|_| query.xs[at] <= *end)?;
            total += scale * value.estimate?;
            // A group of whom no one is left adds nothing to the variance.
            terms.extend((value.estimate != Some(0.0)).then_some(Term { scale: *scale, curve, se: value.se }));
        }
        (!self.parts.is_empty()).then_some((total, terms))
    }

    fn ends(&self, query: Query) -> Vec<f64> {
        self.parts.iter().map(|(_, curve)| self.fit.known_to(&curve.members, query.target.quantity)).collect()
    }

    pub fn values(&self, query: Query) -> Vec<Interval> {
        if let ([(_, curve)], false) = (&self.parts[..], self.is_direct) {
            return curve.values(query);
        }
        let ends = self.ends(query);
        let at = |at: usize| {
            let (estimate, terms) = self.sum(query, at, &ends)?;
            let se = self.fit.se_of_sum(&terms, self.has_independent_parts(), query, at).filter(|_| !terms.is_empty());
            let (_, curve) = &self.parts[0];
            Some(curve.scale(query.target.quantity).interval(estimate, se, self.fit.analysis.inference.z()))
        };
        (0..query.xs.len()).map(|index| self.fit.as_wanted(at(index).unwrap_or_default())).collect()
    }

    pub fn against(&self, contrast: Contrast, other: &Self, query: Query) -> Vec<Interval> {
        if let ([(_, own)], [(_, other)], false) = (&self.parts[..], &other.parts[..], self.is_direct) {
            return own.against(contrast, other, query);
        }
        let are_independent =
            self.has_independent_parts() && !self.fit.cohort.overlap(&self.members(), &other.members());
        let (own_ends, other_ends) = (self.ends(query), other.ends(query));
        let at = |at: usize| {
            let sums = [self.sum(query, at, &own_ends)?, other.sum(query, at, &other_ends)?];
            self.fit.contrast_of_sums(contrast, sums, are_independent, (query, at))
        };
        (0..query.xs.len()).map(|index| self.fit.as_wanted(at(index).unwrap_or_default())).collect()
    }
}
