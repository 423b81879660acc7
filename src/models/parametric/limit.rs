//! Following a likelihood to a limit of the model, and what can be estimated there.
//!
//! Most limits lie at the end of a ridge, which Newton's method follows by itself in a [`Reparameterisation`] that makes it straight.
//! Two are walls: π = 0 or 1 under the identity link, and a spline's [hazard of 0](super::monotone). A barrier, lowered
//! step by step, lets the search slide along those.

use nalgebra::DMatrix;

use super::{
    form::{CURE, KAPPA},
    layout::Slot,
    likelihood::evaluate,
    problem::Search,
    reparameterisation::Reparameterisation,
    sums::Sums,
    terms::Terms,
    tolerances::{BARRIERS, EXTREME_KAPPA, LEAST_INFORMATION, NEGLIGIBLE_GAIN},
};
use crate::{
    analysis::{Distribution, Kind},
    models::{EDGE, boundary},
    numeric::{
        jet::Jet,
        link::Link,
        newton::{Derivatives, Ending, Optimum, Smoothness},
    },
};

/// A cure fraction under this is about to underflow.
const LOST_CURE: f64 = 1e-200;

/// A cure fraction or a location with a standard error under this is held by a wall.
const HELD: f64 = 1e-3;

/// The slide starts this share of the way from the wall to π = ½.
const OFF_THE_WALL: f64 = 0.01;

/// A step that gains under this share of the barrier's weight in any pattern cannot cross the wall.
const SAFE_GAIN: f64 = 0.01;

/// A spline's level is followed until a step gains less than this. Further on, its cumulative hazards are so large that
/// their differences are lost in rounding.
const LAST_GAIN_OF_LEVEL: f64 = 1e-5;

/// What is known of a fit at a boundary.
pub struct Limit {
    /// A square root of the coefficients' covariance, with the flat directions left out.
    pub root: DMatrix<f64>,
    /// Those directions, as changes of the coefficients.
    pub flat: Vec<Vec<f64>>,
    /// The coefficients that have no finite estimate, or that a wall holds.
    pub unbounded: Vec<usize>,
    /// Whether a spline's hazard is held at 0 somewhere.
    pub holds_hazard: bool,
}

/// Where a maximisation of the likelihood of all the rows ended.
pub struct Maximum {
    pub optimum: Optimum,
    /// What is known of it, if it is at a boundary.
    pub limit: Option<Limit>,
}

impl Maximum {
    /// Whether it converged, or is at a boundary.
    pub fn is_found(&self) -> bool {
        self.optimum.ending == Ending::Converged || self.limit.is_some()
    }
}

impl AsRef<Optimum> for Maximum {
    fn as_ref(&self) -> &Optimum {
        &self.optimum
    }
}

impl Limit {
    /// Whether a hazard that is held at 0 is all that makes it a boundary.
    pub fn only_holds_hazard(&self) -> bool {
        self.holds_hazard && self.flat.is_empty()
    }
}

/// A function at a point, under a barrier of some weight.
type Barred<'a> = dyn Fn(f64, &[f64]) -> Derivatives + 'a;

impl Search<'_> {
    fn has_wall(&self) -> bool {
        self.form.link == Link::Identity && !self.layout.cure().coordinates.is_empty()
    }

    /// The log-likelihood, with `barrier` times the mean of ln π + ln(1 − π) if there is a wall.
    fn with_barrier(&self, terms: &Terms, barrier: f64, point: &[f64]) -> Derivatives {
        let mut local = evaluate(self.form, self.layout, terms, point);
        if self.has_wall() {
            let mut sums = Sums::new(self.layout.slots.len());
            for (pattern, share) in self.layout.shares.iter().enumerate() {
                let cure = Jet::<1>::variable(self.layout.predictors(pattern, point)[CURE], 0);
                sums.add((cure.ln() + (-cure + 1.0).ln()) * (barrier * share), 0..1);
                sums.drain_into(&mut local, self.layout, pattern);
            }
            local.information.fill_lower_triangle_with_upper_triangle();
        }
        local
    }

    /// The best fit whose survival never rises, from one whose survival may. That one stays if it is allowed, if its
    /// search was cut short, or if fixed coefficients leave no other.
    pub fn without_rising(&self, terms: &Terms, found: Maximum) -> Maximum {
        if !self.form.never_rises || self.is_cut_short(&found.optimum) || !self.rises(&found.optimum.point) {
            return found;
        }
        let from = if found.is_found() { found.optimum.point.clone() } else { self.plain_curve() };
        let Some(start) = self.not_rising(&from) else { return found };
        let held = self.follow_to_limit(terms, start, true);
        // The barrier may have led to a maximum that needs none.
        let free = self.fit(terms, held.optimum.point.clone());
        let is_free = free.ending == Ending::Converged && !self.rises(&free.point);
        let mut best = if is_free { Maximum { optimum: free, limit: None } } else { held };
        best.optimum.steps += found.optimum.steps;
        best
    }

    /// Climbs on from where a search stopped, perhaps keeping a spline's hazard positive. Gives any limit that it finds.
    pub fn follow_to_limit(&self, terms: &Terms, point: Vec<f64>, holds_hazard: bool) -> Maximum {
        let (transform, point) = Reparameterisation::new(self, &point);
        let function = |barrier: f64, point: &[f64]| {
            let of_plain = |plain: &[f64]| {
                let local = self.with_barrier(terms, barrier, plain);
                if holds_hazard { local.plus(barrier, &self.slope_barrier(plain)) } else { local }
            };
            transform.function(&of_plain, point)
        };
        let free = |point: &[f64]| transform.within_reach(function(0.0, point), point);
        let least_gain = if transform.has_level() { LAST_GAIN_OF_LEVEL } else { 0.0 };
        let mut optimum = if self.has_wall() || holds_hazard {
            self.slide_along_wall(&function, point, least_gain)
        } else {
            match transform
                .has_level()
                .then(|| self.smoothness().approach(&free, point.clone(), least_gain, self.most_steps))
            {
                Some(near) if near.ending != Ending::Converged => near,
                near => self.smoothness().maximise(
                    &free,
                    near.map_or(point, |near| near.point),
                    terms.size,
                    self.most_steps,
                ),
            }
        };
        if transform.is_at_end(&optimum.point) && !self.has_wall() {
            (optimum.local, optimum.ending) = (function(0.0, &optimum.point), Ending::Flat);
        }
        let end = transform.plain(&optimum.point);
        let is_held = holds_hazard && optimum.ending != Ending::OutOfSteps;
        let is_limit =
            (optimum.ending == Ending::Flat || is_held || self.is_extreme(&end)) && optimum.local.value.is_finite();
        let limit = is_limit.then(|| self.describe(&optimum, &transform, terms.size)).flatten();
        optimum.point = end;
        optimum.local = evaluate(self.form, self.layout, terms, &optimum.point);
        if limit.is_some() {
            optimum.ending = Ending::Flat;
        }
        Maximum { optimum, limit: limit.map(|limit| Limit { holds_hazard, ..limit }) }
    }

    /// Climbs under ever lower barriers, from a little way inside the wall. It ends no lower than it started.
    fn slide_along_wall(&self, function: &Barred, mut point: Vec<f64>, least_gain: f64) -> Optimum {
        let [.., last] = BARRIERS;
        let start = self.smoothness().approach(&|point| function(last, point), point.clone(), 0.0, 0);
        let centre = self.layout.project(&|_| std::array::from_fn(|_| 0.5));
        for at in self.layout.cure().coordinates.clone().filter(|_| self.has_wall()) {
            point[at] += OFF_THE_WALL * (centre[at] - point[at]);
        }
        let end = self.under_barriers(function, point, least_gain);
        if start.local.value > end.local.value + NEGLIGIBLE_GAIN { start } else { end }
    }

    /// The maximum of any function among the splines that never rise, from one of those.
    pub fn never_rising(&self, function: &dyn Fn(&[f64]) -> Derivatives, inside: &[f64], least_gain: f64) -> Optimum {
        let (transform, point) = Reparameterisation::new(self, inside);
        let barred = |barrier: f64, point: &[f64]| {
            transform.function(&|plain| function(plain).plus(barrier, &self.slope_barrier(plain)), point)
        };
        let optimum = self.under_barriers(&barred, point, least_gain);
        Optimum { point: transform.plain(&optimum.point), ..optimum }
    }

    /// Climbs under each of the barriers in turn, and wants no step that gains less than `least_gain`.
    fn under_barriers(&self, function: &Barred, mut point: Vec<f64>, least_gain: f64) -> Optimum {
        let [earlier @ .., last] = BARRIERS;
        let least_share = match self.has_wall() {
            true => self.layout.shares.iter().copied().fold(1.0, f64::min),
            false => self.spline_patterns().iter().map(|(_, share)| *share).fold(1.0, f64::min),
        };
        let climb = |barrier: f64, point| {
            let negligible = least_gain.max(SAFE_GAIN * barrier * least_share);
            // Even the last small step must be checked, or it could cross the wall.
            Smoothness::NonSmooth.approach(&|point| function(barrier, point), point, negligible, self.most_steps)
        };
        for barrier in earlier {
            point = climb(barrier, point).point;
        }
        climb(last, point)
    }

    fn cure_of(&self, pattern: usize, point: &[f64]) -> f64 {
        self.form.link.inverse(self.layout.predictors(pattern, point)[CURE])
    }

    /// Whether a search has ended on a ridge that rises all the way to its limit, or is all but there.
    pub fn is_at_limit(&self, optimum: &Optimum) -> bool {
        optimum.ending == Ending::Flat && (optimum.local.is_concave() || self.is_extreme(&optimum.point))
    }

    /// Whether some pattern's cure fraction, outside a mixture, is 0 for every purpose.
    pub fn has_lost_cure(&self, point: &[f64]) -> bool {
        let is_lost = |pattern: usize| self.cure_of(pattern, point) < LOST_CURE;
        matches!(self.form.kind, Kind::NonMixture | Kind::SplitTime) && (0..self.layout.shares.len()).any(is_lost)
    }

    /// Whether a quantity is so near to its limit that it is there for every purpose, however the search ended.
    pub fn is_extreme(&self, point: &[f64]) -> bool {
        let mut cures = (0..self.layout.shares.len()).map(|pattern| self.cure_of(pattern, point));
        let cure = match self.form.kind {
            _ if self.has_wall() => cures.any(|cure| cure.min(1.0 - cure) < EDGE),
            Kind::NonMixture | Kind::SplitTime => cures.any(|cure| cure < EDGE),
            _ => false,
        };
        cure || self.has_extreme_kappa(point)
    }

    fn has_extreme_kappa(&self, point: &[f64]) -> bool {
        self.form.distribution == Distribution::Gamma && self.layout.mean_predictors(point)[KAPPA].abs() > EXTREME_KAPPA
    }

    /// Splits the information into the directions that are determined and those that are not.
    fn describe(&self, optimum: &Optimum, transform: &Reparameterisation, size: f64) -> Option<Limit> {
        let layout = self.layout;
        let as_coefficients = |axis: Vec<f64>| layout.coefficients(&transform.change(&optimum.point, &axis), true);
        let axes = boundary::axes(optimum.local.information.clone(), LEAST_INFORMATION * size.min(1.0))?;
        let [flat, curved] = axes.map(|axes| axes.into_iter().map(as_coefficients).collect::<Vec<_>>());
        let root = DMatrix::from_vec(layout.labels.len(), curved.len(), curved.concat());
        let reaches_of = |slot: &Slot| {
            boundary::reaches(&self.cohort.designs.parts[slot.design]).into_iter().take(slot.coefficients.len())
        };
        let reaches: Vec<_> = layout.slots.iter().flat_map(reaches_of).collect();
        let mut unbounded = boundary::moved(&flat, &reaches);
        let is_held = |at: &usize| !layout.labels[*at].fixed && root.row(*at).norm() * reaches[*at] < HELD;
        if self.has_wall() {
            unbounded.extend(layout.cure().coefficients.clone().filter(is_held));
        }
        // A sharp start or end is a wall too, where it has come up against an event.
        if self.has_extreme_kappa(&transform.plain(&optimum.point)) {
            let of_mu = layout.slots[self.form.latency().start].coefficients.clone();
            unbounded.extend(Vec::from_iter(of_mu.filter(|at| is_held(at) && !unbounded.contains(at))));
            unbounded.sort_unstable();
        }
        Some(Limit { root, flat, unbounded, holds_hazard: false })
    }
}
