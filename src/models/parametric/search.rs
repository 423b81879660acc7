//! The search for the best fit, in one sequence:
//!
//! 1. The local [maxima](super::maxima) are found, from declared starts and from the model's special cases. For a large
//!    cohort that is done on an [approximation](super::approximation) of the likelihood.
//! 2. Those that could be the best are finished by Newton's method on all the rows. If those do not confirm the first, the
//!    search on them starts afresh.
//! 3. Any that does not converge is followed to its [limit](super::limit), and the boundary is classified.

use libm::log;

use super::{
    latency::Latency,
    likelihood::evaluate,
    limit::Maximum,
    problem::Search,
    reparameterisation::Reparameterisation,
    terms::Terms,
    tolerances::{CONFIRMING_STEPS, CONTENDING, SAME_HEIGHT, SPIKE},
};
use crate::numeric::newton::{Ending, Optimum};

impl Search<'_> {
    /// The fit, and after it any other maxima that are nearly as high. The fit is the best, unless the analysis has a start
    /// that leads to another.
    pub fn run(&self, all: &Terms, approximation: Option<&Terms>) -> Vec<Maximum> {
        let explored = approximation.unwrap_or(all);
        let (_, spread) = explored.mean_and_spread();
        let (candidates, inside) = self.maxima(explored);
        let (mut maxima, mut to_beat) = (Vec::new(), f64::NEG_INFINITY);
        for candidate in candidates {
            let is_beaten = candidate.local.value < to_beat - CONTENDING * explored.inflation;
            if is_beaten || to_beat.is_finite() && !self.is_proper(&candidate, spread) {
                break;
            }
            let (mut maximum, is_confirmed) = self.finish(all, approximation, &candidate);
            if !is_confirmed && to_beat.is_finite() {
                continue;
            } else if !is_confirmed {
                let afresh = inside.iter().map(|start| self.complete(all, start.clone()));
                maximum = self.ranked([maximum].into_iter().chain(afresh).collect(), spread).swap_remove(0);
            }
            maximum.optimum.steps += candidate.steps;
            if self.is_proper(&maximum.optimum, spread) {
                to_beat = to_beat.max(evaluate(self.form, self.layout, explored, &maximum.optimum.point).value);
            }
            maxima.push(self.in_order(all, maximum));
        }
        let mut maxima = self.ranked(maxima, spread);
        let given = self.layout.with_starts(&maxima[0].optimum.point).map(|start| self.complete(all, start));
        maxima.splice(..0, given.filter(Maximum::is_found));
        let others = maxima.split_off(1);
        let height = maxima[0].optimum.local.value;
        let is_other = |other: &Maximum| (other.optimum.local.value - height).abs() >= SAME_HEIGHT;
        maxima.extend(
            others.into_iter().filter(|it| it.is_found() && is_other(it) && self.is_proper(&it.optimum, spread)),
        );
        maxima
    }

    /// Takes a candidate to its end on all the rows, and tells whether they confirm it as a maximum. The approximation takes
    /// most of the long way to a limit.
    fn finish(&self, all: &Terms, approximation: Option<&Terms>, candidate: &Optimum) -> (Maximum, bool) {
        let Some(approximation) = approximation else { return (self.complete(all, candidate.point.clone()), true) };
        let near = self.complete(approximation, candidate.point.clone());
        if let Some(limit) = &near.limit {
            let confirmed =
                self.within(CONFIRMING_STEPS).follow_to_limit(all, near.optimum.point.clone(), limit.holds_hazard);
            if confirmed.limit.is_some() && (limit.holds_hazard || self.is_at_limit(&confirmed.optimum)) {
                return (confirmed, true);
            }
        }
        let own = self.complete(all, near.optimum.point);
        let is_confirmed =
            own.optimum.ending == Ending::Converged || own.limit.is_some() && self.is_at_limit(&own.optimum);
        (own, is_confirmed)
    }

    /// Newton's method from a start, and then on to any limit. A spline that may not rise is kept from doing so.
    fn complete(&self, terms: &Terms, start: Vec<f64>) -> Maximum {
        let optimum = self.fit(terms, start);
        // A maximum at which a cure fraction is too small to hold is at 0 for every purpose.
        let is_lost = Reparameterisation::stretches(self) && self.has_lost_cure(&optimum.point);
        let mut maximum = Maximum { optimum, limit: None };
        if !self.is_cut_short(&maximum.optimum) && (maximum.optimum.ending != Ending::Converged || is_lost) {
            let steps = maximum.optimum.steps;
            maximum = self.follow_to_limit(terms, maximum.optimum.point, false);
            maximum.optimum.steps += steps;
        }
        self.without_rising(terms, maximum)
    }

    /// Makes component 1 the one with the shorter median, if the model is the same with the two swapped.
    fn in_order(&self, all: &Terms, maximum: Maximum) -> Maximum {
        let Optimum { point, local, steps, .. } = &maximum.optimum;
        if !self.form.is_reversed(&self.layout.mean_predictors(point)) {
            return maximum;
        }
        let swapped = self.layout.project(&|pattern| {
            let mut predictors = self.layout.predictors(pattern, point);
            self.form.swap_components(&mut predictors);
            predictors
        });
        if (evaluate(self.form, self.layout, all, &swapped).value - local.value).abs() < SAME_HEIGHT {
            let mut same = self.within(CONFIRMING_STEPS).complete(all, swapped);
            same.optimum.steps += steps;
            return same;
        }
        maximum
    }

    /// Whether a maximisation has ended at a fit, and not on a spike. A distribution that gathers at the time of one event
    /// has a likelihood without bound, if another component or the background hazard explains the other events. One of two
    /// components can also have a maximum around a few events that happen to be close. `spread` is the standard deviation of
    /// the events' log times.
    pub fn is_proper(&self, optimum: &Optimum, spread: f64) -> bool {
        let is_narrow = |ln_spread: f64| ln_spread < log(SPIKE * spread);
        let is_spike = |pattern| match self.form.plain_latency(&self.layout.predictors(pattern, &optimum.point)) {
            Some(Latency::Blend(components)) => components.iter().any(|it| is_narrow(-it.weibull.ln_gamma.value)),
            Some(latency) => latency.ln_spread().is_some_and(is_narrow),
            None => false,
        };
        let may_be_spike = self.form.distribution.has_components() || optimum.ending != Ending::Converged;
        optimum.local.value.is_finite() && !(may_be_spike && (0..self.layout.shares.len()).any(is_spike))
    }
}
