//! Summaries of observed curves with their intervals, and their contrasts.
//!
//! Curves with no row or cluster in common are independent, and their variances add. Any other variance is the
//! infinitesimal jackknife. Kaplan–Meier's curve and the crude probabilities have that, and so does survival by Pohar
//! Perme's and Ederer's estimates.

use std::{cell::OnceCell, sync::Arc};

use libm::{exp, log};

use super::{
    Detail, Fit, Interval, finite,
    prediction::query::{Contrast, Query},
    uncertainty::intervals::Scale,
};
use crate::{
    analysis::{Argument, InferenceMethod, Method, Quantity},
    cohort::Cohort,
    diagnostics::Result,
    models::nonparametric::{Cause, Cells, Crude, Influence, Observed, Summary},
    numeric::{link::Link, summary::sort_by_number},
};

/// Conditional survival is read while this many people are followed.
const FEWEST_FOLLOWED: f64 = 5.0;

/// The observed curve of some members.
pub(crate) struct ObservedCurve<'a> {
    fit: &'a Fit,
    /// The fit's own, or the same with a standard's weights.
    cohort: Arc<Cohort>,
    pub(super) members: Vec<u32>,
    pub observed: Observed,
    influence: OnceCell<Influence>,
    crude: OnceCell<Crude>,
}

/// A multiple of a curve's value, as one part of a sum.
#[derive(Clone, Copy)]
pub(super) struct Term<'a> {
    pub scale: f64,
    pub curve: &'a ObservedCurve<'a>,
    pub se: Option<f64>,
}

impl Fit {
    pub(crate) fn curve(&self, members: Vec<u32>) -> Result<ObservedCurve<'_>> {
        self.curve_in(self.cohort.clone(), members)
    }

    pub(super) fn curve_in(&self, cohort: Arc<Cohort>, members: Vec<u32>) -> Result<ObservedCurve<'_>> {
        let observed = Observed::new(&cohort, &members, &self.analysis)?;
        Ok(ObservedCurve { fit: self, cohort, members, observed, influence: OnceCell::new(), crude: OnceCell::new() })
    }

    /// The value, without its interval if the analysis wants none.
    pub(super) fn as_wanted(&self, value: Interval) -> Interval {
        let is_wanted = self.analysis.inference_method() != InferenceMethod::None;
        if is_wanted { value } else { Interval { estimate: value.estimate, ..Interval::default() } }
    }

    /// The standard error of a sum.
    pub(super) fn se_of_sum(&self, terms: &[Term], are_independent: bool, query: Query, at: usize) -> Option<f64> {
        let variance = terms.iter().map(|term| Some((term.scale * term.se?).powi(2))).sum::<Option<f64>>()?;
        if are_independent { Some(variance.sqrt()) } else { self.jackknife(terms, query, at) }
    }

    fn jackknife(&self, terms: &[Term], query: Query, at: usize) -> Option<f64> {
        let mut influence = vec![0.0; self.cohort.time.len()];
        for term in terms {
            term.curve.add_influence(query, at, term.scale, &mut influence)?;
        }
        let members = terms.iter().flat_map(|term| &term.curve.members).map(|&member| member as usize);
        finite(self.cohort.variance_of_total(&influence).sqrt()).filter(|_| self.cohort.has_several_units(members))
    }

    /// The contrast of two sums, from their values and their terms.
    pub(super) fn contrast_of_sums(
        &self,
        contrast: Contrast,
        [(first, own), (second, other)]: [(f64, Vec<Term>); 2],
        are_independent: bool,
        (query, at): (Query, usize),
    ) -> Option<Interval> {
        let [by_own, by_other] = contrast.slopes([first, second]);
        let own = own.into_iter().map(|term| Term { scale: by_own * term.scale, ..term });
        let terms: Vec<_> =
            own.chain(other.into_iter().map(|term| Term { scale: by_other * term.scale, ..term })).collect();
        let is_of_shares = self.cohort.background.is_none() && query.target.quantity != Quantity::RestrictedMean;
        let scale = if contrast == Contrast::Difference && is_of_shares {
            Scale::DifferenceOfProportions
        } else {
            Scale::of(contrast)
        };
        let se = self.se_of_sum(&terms, are_independent, query, at);
        Some(scale.interval(contrast.of([first, second])?, se, self.analysis.inference.z()))
    }
}

fn cause_of(quantity: Quantity) -> Option<Cause> {
    quantity.is_crude().then_some(if quantity == Quantity::CrudeDisease { Cause::Disease } else { Cause::Other })
}

impl ObservedCurve<'_> {
    pub fn values(&self, query: Query) -> Vec<Interval> {
        (0..query.xs.len()).map(|at| self.fit.as_wanted(self.value(query, at).unwrap_or_default())).collect()
    }

    pub fn against(&self, contrast: Contrast, other: &Self, query: Query) -> Vec<Interval> {
        let overlap = self.fit.cohort.overlap(&self.members, &other.members);
        let at = |at: usize| {
            let values = [self.value(query, at)?, other.value(query, at)?];
            let pair = [values[0].estimate?, values[1].estimate?];
            if query.target.quantity.argument() == Argument::Probability && !overlap {
                return Some(from_limits(contrast.of(pair)?, contrast, values));
            }
            let sums = [(self, 0), (other, 1)]
                .map(|(curve, at)| (pair[at], vec![Term { scale: 1.0, curve, se: values[at].se }]));
            self.fit.contrast_of_sums(contrast, sums, !overlap, (query, at))
        };
        (0..query.xs.len()).map(|index| self.fit.as_wanted(at(index).unwrap_or_default())).collect()
    }

    /// A crude probability at a time, without its interval.
    pub fn crude_at(&self, quantity: Quantity, time: f64) -> Option<f64> {
        self.crude().at(cause_of(quantity)?, time)
    }

    /// The scale on which a quantity's interval is symmetric.
    pub(super) fn scale(&self, quantity: Quantity) -> Scale {
        match quantity {
            Quantity::RestrictedMean => Scale::Identity,
            // Relative survival can pass 1.
            Quantity::Survival if self.observed.method.is_some() => Scale::Log,
            _ => Scale::Link(Link::Loglog, false),
        }
    }

    fn crude(&self) -> &Crude {
        self.crude.get_or_init(|| Crude::new(&self.cohort, &self.members))
    }

    fn summary(&self, query: Query, at: usize) -> Option<Summary> {
        match query.target.quantity {
            Quantity::RestrictedMean => self.observed.restricted_mean(query.xs[at]),
            _ => self.observed.survival(query.given.map(|given| given[at]), query.xs[at]),
        }
    }

    pub(super) fn value(&self, query: Query, at: usize) -> Option<Interval> {
        let (quantity, x) = (query.target.quantity, query.xs[at]);
        let with_limits = |[estimate, lower, upper]: [_; 3]| Interval { estimate, lower, upper, ..Interval::default() };
        let robust = || self.fit.jackknife(&[Term { scale: 1.0, curve: self, se: None }], query, at);
        let (estimate, se) = match quantity {
            Quantity::Quantile => return Some(with_limits(self.observed.quantile(x))),
            Quantity::TimeToConditionalSurvival => {
                return Some(with_limits(self.observed.time_to_conditional(x, query.ahead, self.followed_to()?)));
            }
            Quantity::Survival if query.given.is_none() => {
                let point = self.observed.at(x)?;
                let [lower, upper] = point.interval.map_or([None; 2], |ends| ends.map(Some));
                return Some(Interval { estimate: Some(point.estimate), se: point.se, lower, upper, profile: None });
            }
            _ if quantity.is_crude() => (self.crude_at(quantity, x)?, robust()),
            _ => {
                let summary = self.summary(query, at)?;
                let se = match self.cohort.needs_robust_curves(&self.fit.analysis) && self.has_influence(query) {
                    true => robust(),
                    false => self.observed.variance(&summary).map(f64::sqrt),
                };
                (summary.estimate, se.filter(|_| summary.estimate > 0.0))
            }
        };
        Some(self.scale(quantity).interval(estimate, se, self.fit.analysis.inference.z()))
    }

    /// The last time to which enough people are followed.
    fn followed_to(&self) -> Option<f64> {
        let (mut members, mut people) = (self.members.clone(), 0.0);
        sort_by_number(&mut members, |&member| -self.cohort.time[member as usize]);
        let is_enough = |member: &u32| {
            people += self.fit.cohort.people_of(*member as usize);
            people >= FEWEST_FOLLOWED
        };
        Some(self.cohort.time[members.into_iter().find(is_enough)? as usize])
    }

    /// Net survival's takes a pass over every row's life table, which is too slow for each point of a figure.
    fn has_influence(&self, query: Query) -> bool {
        let quantity = query.target.quantity;
        match self.observed.method {
            _ if quantity.is_crude() => true,
            None => self.observed.stepped,
            Some(Method::PoharPerme | Method::Ederer2) => {
                quantity == Quantity::Survival && query.detail != Detail::Figure
            }
            Some(_) => false,
        }
    }

    /// Adds `scale` times each member's influence on a value to their place in `influence`.
    fn add_influence(&self, query: Query, at: usize, scale: f64, influence: &mut [f64]) -> Option<()> {
        let (cohort, members, x) = (&*self.cohort, &self.members, query.xs[at]);
        self.has_influence(query).then_some(())?;
        if let Some(cause) = cause_of(query.target.quantity) {
            self.crude().add_influence(cohort, members, (cause, x), scale, influence);
            return Some(());
        }
        let summary = self.summary(query, at)?;
        let Some(expected) = cohort.expected.as_ref() else {
            self.influence.get_or_init(|| Influence::new(cohort, members)).add(
                cohort,
                scale,
                &summary.slopes,
                influence,
            );
            return Some(());
        };
        let given = query.given.map_or(0.0, |given| given[at]);
        for (time, sign) in [(x, 1.0), (given, -1.0)].into_iter().filter(|(time, _)| *time > 0.0) {
            let cells = Cells::new(cohort, expected, members, self.observed.method == Some(Method::PoharPerme), time);
            for member in members.iter().map(|&member| member as usize) {
                influence[member] += sign * scale * summary.estimate * cells.influence(member);
            }
        }
        Some(())
    }
}

/// The interval of a contrast of two independent values, from their own limits (Zou and Donner 2008). A ratio's is that
/// of the difference of the logs.
fn from_limits(estimate: f64, contrast: Contrast, [first, second]: [Interval; 2]) -> Interval {
    let [to, back]: [fn(f64) -> f64; 2] = if contrast == Contrast::Difference { [|it| it; 2] } else { [log, exp] };
    let reach = |value: Interval, end: Option<f64>| Some(to(end?) - to(value.estimate?));
    let end = |sign: f64, own: Option<f64>, other: Option<f64>| {
        finite(back(to(estimate) + sign * libm::hypot(reach(first, own)?, reach(second, other)?)))
    };
    let (lower, upper) = (end(-1.0, first.lower, second.upper), end(1.0, first.upper, second.lower));
    Interval { estimate: Some(estimate), lower, upper, ..Interval::default() }
}
