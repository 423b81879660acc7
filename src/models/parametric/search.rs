//! Reaching the maximum.
//!
//! The search starts without covariates, on a few thousand rows and with time in units of its median, from several
//! separated starts. It then adds the covariates, then more rows or all of them in [groups](super::grouped), and ends on
//! the model and data as they were given.

use libm::log;

use super::{
    chart::Chart,
    climb::{DEFAULT_STEPS, Search},
    form::FIRST_CURE,
    latency::Latency,
    limit::Limit,
    opening::{FEW_ROWS, Lead, contending, is_reversed, leading},
    terms::Terms,
};
use crate::{
    analysis::{Distribution, Kind, Model},
    numeric::newton::{Ending, Summit},
};

/// The cure fractions of the two starts that are tried before a fit is taken to be at a boundary.
const LAST_CURES: [f64; 2] = [0.15, 0.6];

/// Convergence counts for this much log-likelihood, and a difference under the next is rounding.
const WORTH_OF_CONVERGENCE: f64 = 0.01;
const SAME_HEIGHT: f64 = 1e-6;

/// The steps in which all rows must confirm a limit that a sample has reached. Two such limits are the same if their
/// heights differ by less than the next.
const CONFIRMING_STEPS: usize = 8;
const SAME_LIMIT: f64 = 1e-4;

/// Whether one ending is better than another: clearly higher, or as high and converged.
fn is_better(summit: &Summit, other: &Summit) -> bool {
    let score = |it: &Summit| {
        if it.local.value.is_finite() {
            it.local.value + WORTH_OF_CONVERGENCE * f64::from(it.ending == Ending::Converged)
        } else {
            f64::MIN
        }
    };
    score(summit) > score(other) + SAME_HEIGHT
}

impl Search<'_> {
    /// The best fit, and what is known of it if it is at a boundary.
    pub fn run(&self) -> (Summit, Option<Limit>) {
        let all = self.terms(usize::MAX, 0.0, false);
        let (mut summit, mut limit) = self.unconstrained(&all);
        // A maximum at which a cure fraction is too small to hold is at 0 for every purpose.
        if summit.ending == Ending::Converged && Chart::stretches(self) && self.has_lost_cure(&summit.point) {
            let steps = summit.steps;
            (summit, limit) = self.follow_to_limit(&all, summit.point, false);
            summit.steps += steps;
        }
        self.without_rising(&all, (summit, limit))
    }

    /// The same, though a spline's survival may rise.
    fn unconstrained(&self, all: &Terms) -> (Summit, Option<Limit>) {
        let (cohort, layout) = (self.cohort, self.layout);
        let mut times: Vec<_> = cohort.event_times().filter(|time| *time > self.form.split).collect();
        let middle = times.len() / 2;
        let (_, median, _) = times.select_nth_unstable_by(middle, f64::total_cmp);
        let ln_unit = log(*median - self.form.split);
        let scaled = self.form.in_unit(ln_unit);
        // Otherwise the few rows are all of them.
        let grouped = (cohort.time.len() >= 2 * FEW_ROWS).then(|| self.grouped(all)).flatten();
        let open = |start: &Vec<f64>| self.open(&scaled, ln_unit, start);
        let advance = |opening| self.advance(opening, grouped.as_ref());
        let mut starts = self.pooled_optima(&scaled, ln_unit);
        // Covariates on two components bring optima that the model without them gives no hint of.
        if self.form.distribution.has_components() && layout.shares.len() > 1 {
            starts.extend(scaled.starts(FIRST_CURE));
        }
        let mut openings: Vec<_> = starts.iter().map(open).collect();
        // Component 1 is the one with the shorter median, wherever an optimum has it so.
        let in_order = |it: &Summit| !is_reversed(self.form, &layout.mean_predictors(&it.point));
        if openings.iter().any(|it| it.ending == Ending::Converged && in_order(it)) {
            openings.retain(in_order);
        }
        let near: Vec<_> = contending(openings).map(advance).collect();
        let mut near: Vec<_> = leading(near, |lead| &lead.summit).collect();
        let best_opening = near.iter().map(|lead| lead.summit.local.value).fold(f64::MIN, f64::max);
        let highest = near.iter().filter_map(|lead| lead.height).fold(f64::MIN, f64::max);
        near.sort_by_key(|lead| lead.is_hopeless_beside(highest));
        let first = near.remove(0);
        let mut limits = Vec::from_iter(first.height_of_limit());
        let mut best = self.finish(all, first);
        for lead in near {
            best = self.finish_if_new(all, lead, &best, &mut limits).into_iter().fold(best, |a, b| self.better(a, b));
        }
        // Before settling for a boundary, a spike or one of what may be several maxima, start afresh from both sides of the
        // cure fraction's range. To unseat a sound maximum, a lead must be higher on the few rows, and its curve must not rise.
        let is_sound = best.ending == Ending::Converged && !self.has_spike(&best.point);
        for cure in LAST_CURES.into_iter().filter(|_| !is_sound || self.can_mimic_cure()) {
            let opening = open(&scaled.starts(cure)[0]);
            if is_sound && !(opening.local.value > best_opening + WORTH_OF_CONVERGENCE && in_order(&opening)) {
                continue;
            }
            let other = self.finish_if_new(all, advance(opening), &best, &mut limits);
            if let Some(other) = other.filter(|other| !(is_sound && self.rises(&other.point))) {
                best = self.better(best, other);
            }
        }
        let cut_short = best.ending == Ending::OutOfSteps && self.most_steps() < DEFAULT_STEPS;
        if best.ending == Ending::Converged || cut_short {
            return (best, None);
        }
        let (summit, limit) = self.to_the_end(all, grouped.as_ref(), &best);
        (Summit { steps: best.steps + summit.steps, ..summit }, limit)
    }

    /// A component that collapses on one time has a likelihood without bound, which makes it no better a fit.
    fn better(&self, best: Summit, other: Summit) -> Summit {
        match (self.is_collapsed(&best), self.is_collapsed(&other)) {
            (true, false) => other,
            (false, true) => best,
            _ if is_better(&other, &best) => other,
            _ => best,
        }
    }

    /// Finishes a lead, unless it is hopeless or is at one of the `limits` that all the rows have been taken to already.
    fn finish_if_new(&self, all: &Terms, lead: Lead, best: &Summit, limits: &mut Vec<f64>) -> Option<Summit> {
        let own = lead.height_of_limit();
        let is_repeated = own.is_some_and(|own| limits.iter().any(|limit| (limit - own).abs() < SAME_LIMIT));
        let is_beaten = lead.is_hopeless_beside(best.local.value) && !self.is_collapsed(best);
        if is_beaten || is_repeated && self.is_at_limit(best) {
            return None;
        }
        limits.extend(own);
        Some(self.finish(all, lead))
    }

    /// Follows the best fit to its limit. Where π is lost and the ridge still rises, as a lognormal non-mixture's does
    /// without end, grouped rows take most of the steps.
    fn to_the_end(&self, all: &Terms, grouped: Option<&Terms>, best: &Summit) -> (Summit, Option<Limit>) {
        let is_endless = best.ending == Ending::OutOfSteps && self.is_at_limit(best);
        let further = grouped.filter(|_| is_endless && self.model.max_iterations.is_none()).map(|grouped| {
            let (far, _) = self.follow_to_limit(grouped, best.point.clone(), false);
            let model = &Model { max_iterations: Some(CONFIRMING_STEPS), ..self.model.clone() };
            let (summit, limit) = Search { model, ..*self }.follow_to_limit(all, far.point, false);
            (Summit { steps: far.steps + summit.steps, ..summit }, limit)
        });
        let stands = further.filter(|(summit, limit)| limit.is_some() && summit.local.value >= best.local.value);
        stands.unwrap_or_else(|| self.follow_to_limit(all, best.point.clone(), false))
    }

    /// Climbs on all the rows. A sample's limit stands if they rise to it too, and otherwise they start from inside.
    fn finish(&self, all: &Terms, Lead { summit: Summit { point, steps, .. }, limit, before, .. }: Lead) -> Summit {
        let at_limit = limit.map(|limit| self.along_ridge(CONFIRMING_STEPS, self.form, all, limit.point));
        let given = self.layout.with_starts(&point).map(|point| self.climb(all, point));
        let mut summit = (at_limit.filter(|it| self.is_at_limit(it)))
            .or(given.filter(|it| it.ending == Ending::Converged))
            .unwrap_or_else(|| self.climb(all, point));
        // Groups can mislead a distribution that is sharper than they are.
        let is_found = summit.ending == Ending::Converged || self.is_at_limit(&summit);
        if let Some(other) = before.filter(|_| !is_found).map(|point| self.climb(all, point)) {
            summit = if is_better(&other, &summit) { other } else { summit };
        }
        Summit { steps: summit.steps + steps, ..summit }
    }

    /// Whether the latency can have a plateau of its own, which gives the likelihood maxima at several cure fractions.
    fn can_mimic_cure(&self) -> bool {
        let is_flexible = self.form.distribution.has_components() || self.form.distribution == Distribution::Spline;
        is_flexible && self.form.kind != Kind::Spline && !self.layout.cure().coordinates.is_empty()
    }

    /// Whether one of two components is gathered at a single time.
    fn has_spike(&self, point: &[f64]) -> bool {
        let is_spike = |pattern| match self.form.plain_latency(&self.layout.predictors(pattern, point)) {
            Some(Latency::Blend(components)) => components.iter().any(|component| component.weibull.is_extreme()),
            _ => false,
        };
        self.form.distribution.has_components() && (0..self.layout.shares.len()).any(is_spike)
    }

    /// Whether a search has ended on its way up such a spike.
    fn is_collapsed(&self, summit: &Summit) -> bool {
        summit.ending != Ending::Converged && self.has_spike(&summit.point)
    }
}
