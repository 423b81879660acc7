//! Intervals for predictions: from the replicates' percentiles, or by the delta method.
//!
//! On a scale g, the delta method's interval for v is g⁻¹(g(v) ± z·se·g'(v)).

use libm::exp;

use crate::inference::{Fit, Interval, finite, prediction::query::Contrast, prediction::statistic::Statistic};
use crate::{
    models::{EDGE, Fitted},
    numeric::{
        link::Link,
        summary::{at_least_zero, quantile_of_sorted, variance},
    },
};

/// A share this near to 0 or 1 has no usable link.
const CERTAIN: f64 = 1e-12;

/// A survival over this is over 1 by more than rounding.
const OVER_ONE: f64 = 1.0 + 1e-9;

/// The scale on which a delta-method interval is symmetric.
#[derive(Clone, Copy)]
pub enum Scale {
    Identity,
    /// The same for a difference of two shares, which lies between −1 and 1.
    DifferenceOfProportions,
    Log,
    /// A link of the value or, if the flag is set, of its complement.
    Link(Link, bool),
}

impl Scale {
    pub(crate) fn of(contrast: Contrast) -> Self {
        if contrast == Contrast::Difference { Self::Identity } else { Self::Log }
    }

    /// The interval of a value, at `z` standard errors.
    pub(crate) fn interval(self, estimate: f64, se: Option<f64>, z: f64) -> Interval {
        let [lower, upper] = se.map_or([None; 2], |se| self.ends(estimate, z * se).map(finite));
        Interval { estimate: Some(estimate), se, lower, upper, profile: None }
    }

    fn ends(self, value: f64, reach: f64) -> [f64; 2] {
        let around = |transform: &dyn Fn(f64) -> f64| {
            let (one, other) = (transform(-reach), transform(reach));
            if one <= other { [one, other] } else { [other, one] }
        };
        match self {
            _ if reach == 0.0 => [value; 2],
            Self::DifferenceOfProportions => around(&|by| (value + by).clamp(-1.0, 1.0)),
            Self::Log if value > 0.0 => around(&|by| value * exp(by / value)),
            Self::Identity | Self::Log => around(&|by| value + by),
            Self::Link(link, complement) if link != Link::Identity && value > CERTAIN && value < 1.0 - CERTAIN => {
                let flip = |share: f64| if complement { 1.0 - share } else { share };
                let predictor = link.apply(flip(value));
                around(&|by| flip(link.inverse(predictor + by / link.response(predictor).slope)))
            }
            // A crude probability of death from the disease is under 0 if fewer die than in the population.
            Self::Link(..) if value < -CERTAIN => around(&|by| value + by),
            // A spline's relative survival can pass 1.
            Self::Link(..) => around(&|by| (value + by).clamp(0.0, if value > OVER_ONE { f64::INFINITY } else { 1.0 })),
        }
    }

    pub(crate) fn bounds(self) -> [f64; 2] {
        match self {
            Self::Identity | Self::Log => [f64::MIN, f64::MAX],
            Self::DifferenceOfProportions => [-1.0, 1.0],
            Self::Link(..) => [0.0, 1.0],
        }
    }
}

impl Fit {
    /// The values of `exact`, with intervals whose widths come from `rough`, which may be the same or a cheaper likeness.
    pub(crate) fn intervals(&self, model: &dyn Fitted, statistics: [&dyn Statistic; 2], scale: Scale) -> Vec<Interval> {
        self.intervals_on(model, statistics, &|_| scale)
    }

    /// The same, with a scale for each value.
    pub(crate) fn intervals_on(
        &self,
        model: &dyn Fitted,
        [exact, rough]: [&dyn Statistic; 2],
        scale: &dyn Fn(usize) -> Scale,
    ) -> Vec<Interval> {
        let (estimate, refits) = (model.estimate(), self.refits());
        let mut intervals: Vec<_> = exact
            .values(&estimate.parameters)
            .into_iter()
            .map(|estimate| Interval { estimate, ..Interval::default() })
            .collect();
        if estimate.covariance.is_some() {
            for (at, (interval, gradient)) in intervals.iter_mut().zip(rough.gradients()).enumerate() {
                let se =
                    gradient.and_then(|it| finite(model.variance(&it)?)).map(|variance| at_least_zero(variance).sqrt());
                if let Some(value) = interval.estimate {
                    *interval = scale(at).interval(value, se, self.analysis.inference.z());
                }
            }
        } else if !refits.is_empty() {
            let (centres, draws): (_, Vec<_>) =
                (rough.values(&estimate.parameters), refits.iter().map(|refit| rough.values(refit)).collect());
            for (at, interval) in intervals.iter_mut().enumerate() {
                if let (Some(value), Some(centre)) = (interval.estimate, centres[at]) {
                    self.add_percentiles(
                        interval,
                        draws.iter().filter_map(|draw| Some(draw[at]? + (value - centre))).collect(),
                        draws.len(),
                        scale(at),
                    );
                }
            }
        }
        // A share that has run to 0 or 1 seems certain, and is not.
        for (at, interval) in intervals.iter_mut().enumerate().filter(|_| estimate.boundary) {
            if matches!(scale(at), Scale::Link(..))
                && interval.estimate.is_some_and(|share| share.min(1.0 - share) < EDGE)
            {
                *interval = Interval { estimate: interval.estimate, ..Interval::default() };
            }
        }
        intervals
    }

    /// A value that is missing in more replicates than one tail holds gets no interval.
    fn add_percentiles(&self, interval: &mut Interval, mut known: Vec<f64>, replicates: usize, scale: Scale) {
        let tail = (1.0 - self.analysis.inference.level()) / 2.0;
        if (replicates - known.len()) as f64 <= tail * replicates as f64 {
            known.sort_unstable_by(f64::total_cmp);
            let [least, most] = scale.bounds();
            let end = |share| {
                finite(quantile_of_sorted(&known, share).clamp(least, most.max(interval.estimate.unwrap_or(most))))
            };
            (interval.lower, interval.upper, interval.se) =
                (end(tail), end(1.0 - tail), finite(variance(&known).sqrt()));
        }
    }
}
