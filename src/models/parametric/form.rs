//! The form of a parametric model: how its linear predictors give relative survival R and the excess hazard λ. With π
//! the cure fraction, and S and f the latency's survival and density:
//!
//! | Kind | R(t) | λ(t) |
//! |---|---|---|
//! | Mixture | π + (1 − π)·S | (1 − π)·f/R |
//! | Non-mixture | π^(1 − S) | −ln π·f |
//! | Split-time | An early Weibull to k, then a non-mixture in t − k | Each piece's |
//! | Spline | exp(−exp(η + s(ln t))) | exp(η + s)·s'/t |
//! | Without cure | S | f/S |
//!
//! The first three are Lambert's (2007), and the spline model is that of Andersson et al. (2011).
//!
//! The predictors are `cure`, then the latency's, then the early piece's. A spline has one for each basis function.
//! A model without cure keeps the first place, and does not read it.

use std::ops::Range;

use libm::{exp, log};

use super::{
    columns::{BLOCK, Column},
    latency::{self, Latency, Point},
    starts,
    tolerances::STARTING_CURES,
};
use crate::{
    analysis::{Distribution, Early, Kind, Model, SplineScale},
    cohort::Cohort,
    diagnostics::{Error, Result, Warning},
    numeric::{
        jet::Jet,
        link::{Link, Response},
        spline::bend,
        summary::weighted_quantiles,
    },
};

/// The most predictors, which a spline latency with every knot in a split-time model has.
pub const MOST_PREDICTORS: usize = 28;

/// Places among the predictors: the cure fraction's, that of `p_mix` with two components, and the generalised gamma's κ.
pub const CURE: usize = 0;
pub const P_MIX: usize = 1;
pub const KAPPA: usize = 3;

/// Below this ln S the uncured are all gone, and their derivatives would overflow.
const ALL_GONE: f64 = -600.0;

/// The inner knots, unless the analysis says.
pub(crate) const DEFAULT_INNER_KNOTS: usize = 3;

/// The spline model has a knot at this centile of the events, so that the hazard can fade before the last knot. Any
/// other from the next centile on would crowd it.
const LATE_KNOT: f64 = 0.95;
const CROWDS_LATE_KNOT: f64 = 0.94;

/// In log time: how far past an event at the very end the last knot goes, since the excess hazard is 0 there; and how
/// near to it another may come.
const PAST_LAST_EVENT: f64 = 0.01;
const CLEAR_OF_LAST_KNOT: f64 = 0.02;

/// A search starts with this cumulative hazard in the early piece.
const EARLY_START: f64 = 0.2;

#[derive(Clone)]
pub struct Structure {
    pub kind: Kind,
    /// The latency's distribution; the spline for the spline model too.
    pub distribution: Distribution,
    pub link: Link,
    pub scale: SplineScale,
    /// The time of the split, or 0.
    pub split: f64,
    /// The spline's knots in log time.
    pub knots: Vec<f64>,
    /// The number of the early piece's predictors.
    pub early: usize,
    /// Whether to leave the cure part out, and give the latency's own survival.
    pub latency_alone: bool,
    /// Whether it is a spline whose hazard must not be negative. An excess hazard may be, unless the analysis says.
    pub never_rises: bool,
}

/// The cure part at one pattern.
#[derive(Clone, Copy)]
pub struct Cure<const N: usize> {
    kind: Kind,
    pub cured: Jet<N>,
    pub uncured: Jet<N>,
    /// −ln π, the bound on the cumulative excess hazard; or 0 for a mixture.
    pub bound: Jet<N>,
    /// The log of 1 − π for a mixture, and otherwise of −ln π.
    pub ln_factor: Jet<N>,
}

impl<const N: usize> Cure<N> {
    /// NaN throughout if the identity link leaves the range of a probability.
    #[inline(never)]
    pub fn new(form: &Structure, predictor: Jet<N>) -> Self {
        let (kind, zero) = (form.kind, Jet::constant(0.0));
        if kind == Kind::Standard || form.latency_alone {
            return Self { kind: Kind::Standard, cured: zero, uncured: zero + 1.0, bound: zero, ln_factor: zero };
        }
        let [cured, uncured] = Self::shares(form, predictor);
        if kind == Kind::Mixture {
            return Self { kind, cured, uncured, bound: zero, ln_factor: uncured.ln() };
        }
        let bound = Self::bound(form, predictor);
        Self { kind, cured, uncured, bound, ln_factor: bound.ln() }
    }

    /// π and 1 − π.
    #[inline]
    pub fn shares(form: &Structure, predictor: Jet<N>) -> [Jet<N>; 2] {
        let response = form.link.response(predictor.value);
        // Without a mixture, 1 − π may be too small to hold while −ln π is still 0 or more.
        let allows_all = form.kind != Kind::Mixture && form.link != Link::Identity;
        let inside = if response.p >= 0.0 && (response.q > 0.0 || allows_all) { 1.0 } else { f64::NAN };
        Response { p: inside * response.p, q: inside * response.q, ..response }.jets(predictor)
    }

    /// −ln π, which goes on growing long after π itself is too small to hold.
    #[inline]
    pub fn bound(form: &Structure, predictor: Jet<N>) -> Jet<N> {
        match form.link {
            Link::Loglog => predictor.exp(),
            Link::Logit => (-predictor).softplus(),
            Link::Probit => -latency::normal(-predictor).ln_survival,
            _ => match Self::shares(form, predictor) {
                [cured, uncured] if uncured.value < 0.5 => Jet { value: -libm::log1p(-uncured.value), ..-cured.ln() },
                [cured, _] => -cured.ln(),
            },
        }
    }

    /// Relative survival and the excess hazard, from the latency's survival and hazard.
    #[inline(always)]
    pub fn apply(&self, latency: Point<N>) -> Point<N> {
        if self.kind == Kind::Standard {
            return latency;
        }
        let mixture = self.kind == Kind::Mixture;
        if latency.ln_survival.value < ALL_GONE && self.cured.value > 0.0 {
            let ln_hazard = Jet::constant(f64::NEG_INFINITY);
            return Point::new(if mixture { self.cured.ln() } else { -self.bound }, ln_hazard);
        }
        let ln_density = self.ln_factor + latency.ln_survival + latency.ln_hazard;
        if mixture {
            let ln_survival = (self.cured + self.uncured * latency.ln_survival.exp()).ln();
            Point { ln_survival, ln_hazard: ln_density - ln_survival, slope: latency.slope }
        } else {
            Point {
                ln_survival: self.bound * latency.ln_survival.exp_m1(),
                ln_hazard: ln_density,
                slope: latency.slope,
            }
        }
    }
}

/// The shares of the events that come before the default knots. The spline cure model has one more knot, after them all.
fn shares_at_knots(model: &Model) -> Vec<f64> {
    let inner = model.inner_knots.unwrap_or(DEFAULT_INNER_KNOTS);
    let mut shares: Vec<_> = (0..=inner + 1).map(|knot| knot as f64 / (inner + 1) as f64).collect();
    if model.kind() == Kind::Spline {
        shares.retain(|share| *share < CROWDS_LATE_KNOT);
        shares.push(LATE_KNOT);
    }
    shares
}

/// Moves each knot up to one of the `ends` of intervals that no earlier knot has, or drops it if there is none. Two knots
/// inside one interval could not be told apart. With `keeps_last`, the last stays where it is.
fn at_distinct_ends(knots: &[f64], ends: &[f64], keeps_last: bool) -> Vec<f64> {
    let (moved, kept) = knots.split_at(knots.len() - usize::from(keeps_last));
    let bound = kept.first().map_or(f64::INFINITY, |last| last - CLEAR_OF_LAST_KNOT);
    let mut placed: Vec<f64> = Vec::new();
    for knot in moved {
        let is_free = |end: &f64| end >= knot && *end < bound && placed.last().is_none_or(|before| end > before);
        placed.extend(ends.iter().copied().filter(is_free).reduce(f64::min));
    }
    [&placed, kept].concat()
}

impl Structure {
    pub fn new(model: &Model, cohort: &Cohort) -> Result<Self> {
        let (kind, split) = (model.kind(), model.split.unwrap_or(0.0));
        let early = if kind == Kind::SplitTime { 1 + usize::from(model.early == Some(Early::Weibull)) } else { 0 };
        let distribution = model.distribution().unwrap_or(Distribution::Spline);
        let has_rates = cohort.background.iter().flatten().any(|rate| *rate > 0.0);
        let never_rises = distribution == Distribution::Spline && (model.monotone || !has_rates);
        let mut form = Self {
            kind,
            distribution,
            link: model.link(),
            scale: model.scale(),
            split,
            knots: Vec::new(),
            early,
            latency_alone: false,
            never_rises,
        };
        let has_event = |early: bool| cohort.event_times().any(|time| (time <= split) == early);
        if kind == Kind::SplitTime && !(has_event(true) && has_event(false)) {
            let message =
                format!("There must be events both before and after the split at {split}. Move `model.split`.");
            return Err(Error::new("too_few_events", message).in_setting("model.split"));
        }
        if distribution == Distribution::Spline {
            form.knots = form.place_knots(model, cohort)?;
        }
        Ok(form)
    }

    fn place_knots(&self, model: &Model, cohort: &Cohort) -> Result<Vec<f64>> {
        let refuse = |message: String| Err(Error::new("invalid_knots", message).in_setting("model.knots"));
        // The data tell of the curve at the ends of intervals, so that is where their events count.
        let end_of = |at: usize| {
            let [_, upper] = cohort.interval_of(at);
            upper
        };
        let events = (0..cohort.time.len()).filter(|&at| cohort.event[at] && end_of(at) > self.split);
        let events: Vec<_> = events.map(|at| (log(end_of(at) - self.split), cohort.weight[at])).collect();
        let cure_model = self.kind == Kind::Spline;
        let last_event = events.iter().map(|(ln_time, _)| *ln_time).fold(f64::MIN, f64::max);
        let mut knots: Vec<_> = model.knots.iter().map(|knot| log(*knot)).collect();
        if knots.is_empty() {
            let ends: Vec<_> =
                events.iter().map(|(ln_time, _)| *ln_time).filter(|_| cohort.interval.is_some()).collect();
            knots = weighted_quantiles(events, &shares_at_knots(model));
            let end = log(cohort.last_time());
            knots.extend(cure_model.then_some(if end > last_event { end } else { last_event + PAST_LAST_EVENT }));
            if cohort.interval.is_some() {
                knots = at_distinct_ends(&knots, &ends, cure_model);
            }
            knots.dedup();
        }
        if knots.len() < 2 + usize::from(cure_model) || !knots.is_sorted_by(|a, b| a < b) {
            let least = 2 + usize::from(cure_model);
            return refuse(format!(
                "The spline needs at least {least} different knots, including the boundary knots. Give `model.knots` \
                 in increasing order. If there are few different event times, choose another distribution."
            ));
        }
        let unexplained = |at: usize| {
            let [lower, _] = cohort.interval_of(at);
            let is_past = log(lower) >= knots[knots.len() - 1];
            cohort.event[at] && cohort.background_of(at) == 0.0 && is_past
        };
        if cure_model && (0..cohort.time.len()).any(unexplained) {
            return refuse(format!(
                "In the spline model the hazard is 0 from the last knot on, but there is an event at {}. Put the last \
                 of `model.knots` after this event.",
                crate::text::number(exp(last_event))
            ));
        }
        Ok(knots)
    }

    /// Says that the spline has fewer knots than were asked for, if it has.
    pub fn tied_knots_warning(&self, model: &Model) -> Option<Warning> {
        let wanted = shares_at_knots(model).len() + usize::from(self.kind == Kind::Spline);
        let message = format!(
            "So many event times are tied that some knots of the spline were at the same time. The repeated knots were \
             dropped, so the spline has {} knots instead of {wanted}, including the boundary knots.",
            self.knots.len()
        );
        let has_fewer = model.knots.is_empty() && (1..wanted).contains(&self.knots.len());
        has_fewer.then(|| Warning::new("knots_dropped", message))
    }

    /// The number of the spline's basis functions.
    pub fn basis_size(&self) -> usize {
        self.knots.len().saturating_sub(1 + usize::from(self.kind == Kind::Spline))
    }

    /// The places of the latency's predictors.
    pub fn latency(&self) -> Range<usize> {
        1..1 + match (self.kind, self.distribution) {
            (Kind::Spline, _) => self.basis_size(),
            (_, Distribution::Spline) => 1 + self.basis_size(),
            (_, distribution) => distribution.parts().len(),
        }
    }

    /// The places of the early piece's predictors, which are the last.
    pub fn early(&self) -> Range<usize> {
        self.latency().end..self.latency().end + self.early
    }

    /// The basis function of an inner knot at a log time, and its slope. The spline cure model has the natural basis
    /// mirrored, so that each function is 0 from the last knot on.
    #[inline(always)]
    fn bend(is_mirrored: bool, [first, knot, last]: [f64; 3], ln_time: f64) -> [f64; 2] {
        if !is_mirrored {
            return bend([first, knot, last], ln_time);
        }
        let [value, slope] = bend([-last, -knot, -first], -ln_time);
        [value, -slope]
    }

    /// Each inner knot between the boundaries, with the place of its function among the latency's. Any intercept and linear
    /// term come first.
    fn inner_knots(&self) -> impl Iterator<Item = (usize, [f64; 3])> {
        let (knots, last) = (&self.knots, self.knots.len() - 1);
        let start = if self.kind == Kind::Spline { 0 } else { 2 };
        (start..).zip(knots[1..last].iter().map(move |&knot| [knots[0], knot, knots[last]]))
    }

    /// What each of the latency's predictors adds to the spline at a log time, or to its slope.
    pub fn basis(&self, ln_time: f64, slope: bool) -> [f64; MOST_PREDICTORS] {
        let (mut values, is_mirrored) = ([0.0; MOST_PREDICTORS], self.kind == Kind::Spline);
        if !is_mirrored {
            (values[0], values[1]) = if slope { (0.0, 1.0) } else { (1.0, ln_time) };
        }
        for (at, knots) in self.inner_knots() {
            values[at] = Self::bend(is_mirrored, knots, ln_time)[usize::from(slope)];
        }
        values
    }

    /// Both of those for a block of log times, with a column for each predictor.
    pub fn bases(&self, ln_times: &[f64], values: &mut [Column], slopes: &mut [Column]) {
        let (count, is_mirrored) = (ln_times.len().min(BLOCK), self.kind == Kind::Spline);
        if !is_mirrored {
            values[1][..count].copy_from_slice(ln_times);
            (values[0], slopes[0], slopes[1]) = ([1.0; BLOCK], [0.0; BLOCK], [1.0; BLOCK]);
        }
        for (at, knots) in self.inner_knots() {
            let (value, slope) = (&mut values[at], &mut slopes[at]);
            for row in 0..count {
                [value[row], slope[row]] = Self::bend(is_mirrored, knots, ln_times[row]);
            }
        }
    }

    /// Relative survival and the excess hazard, from the cure predictor and the spline's value and slope.
    pub fn spline_point<const N: usize>(&self, [cure, value, slope]: [Jet<N>; 3], ln_time: f64) -> Point<N> {
        match self.kind {
            Kind::Spline => Point::of_spline(self.scale, cure + value, slope, ln_time),
            _ => Cure::new(self, cure).apply(Point::of_spline(self.scale, value, slope, ln_time)),
        }
    }

    /// The same form for time in units of e^`ln_unit`.
    pub fn in_unit(&self, ln_unit: f64) -> Self {
        Self {
            split: self.split * exp(-ln_unit),
            knots: self.knots.iter().map(|knot| knot - ln_unit).collect(),
            ..self.clone()
        }
    }

    /// Turns predictors for time in that unit into those for time itself.
    pub fn rescale(&self, predictors: &mut [f64], ln_unit: f64) {
        if self.kind != Kind::Spline {
            starts::rescale(self.kind, self.distribution, &mut predictors[self.latency()], ln_unit);
        }
        if self.early > 0 {
            starts::rescale(self.kind, Distribution::Weibull, &mut predictors[self.early()], ln_unit);
        }
    }

    /// The declared starts, for time in units of the events' geometric mean: each latency at each cure fraction. If only one
    /// of two components is left, one pair of them is enough.
    pub fn starts(&self, has_two_components: bool) -> Vec<Vec<f64>> {
        let most = if self.distribution.has_components() && !has_two_components { 1 } else { usize::MAX };
        STARTING_CURES.iter().flat_map(|cure| self.starts_at(*cure).into_iter().take(most)).collect()
    }

    /// Those at one cure fraction.
    pub fn starts_at(&self, cure: f64) -> Vec<Vec<f64>> {
        let mut latencies = starts::starts(self.kind, self.distribution);
        if self.kind == Kind::Spline {
            // Every basis function rises, so these give a rising spline, whose first slope is 1.
            let slopes = self.basis(self.knots[0], true);
            let size = self.basis_size();
            latencies = vec![slopes[..size].iter().map(|slope| (slope * size as f64).recip()).collect()];
        }
        let complete = |mut predictors: Vec<f64>| {
            predictors.insert(CURE, self.link.apply(cure));
            predictors.resize(self.early().end, 0.0);
            if let Some(ln_lambda) = predictors.get_mut(self.early().start) {
                *ln_lambda = log(EARLY_START / self.split);
            }
            predictors
        };
        latencies.into_iter().map(complete).collect()
    }

    /// The first of those for time itself, with the latency's median at e^`ln_median`.
    pub fn fresh_start(&self, cure: f64, ln_median: f64) -> Vec<f64> {
        let mut start = self.in_unit(ln_median).starts_at(cure).swap_remove(0);
        self.rescale(&mut start, ln_median);
        start
    }

    /// Whether component 1 has the longer median.
    pub fn is_reversed(&self, predictors: &[f64]) -> bool {
        let Some(Latency::Blend([first, second])) = self.plain_latency(predictors) else { return false };
        first.weibull.ln_median() > second.weibull.ln_median()
    }

    /// Makes two Weibulls change places. Any other latency stays as it is.
    pub fn swap_components(&self, predictors: &mut [f64]) {
        if self.distribution == Distribution::WeibullWeibull {
            predictors[P_MIX] *= -1.0;
            predictors[P_MIX + 1..self.latency().end].rotate_left(2);
        }
    }

    /// The latency at some predictors, as plain numbers.
    pub fn plain_latency(&self, predictors: &[f64]) -> Option<Latency<0>> {
        let own = &predictors[self.latency()];
        let jets: [_; 5] = std::array::from_fn(|at| Jet::constant(own.get(at).copied().unwrap_or_default()));
        Latency::new(self.kind, self.distribution, &jets[..own.len().min(5)])
    }
}
