//! Reaching the maximum.
//!
//! The search starts without covariates, on a few thousand rows and with time in units of its median, from several
//! separated starts. It then adds the covariates, then more rows or all of them in [groups](super::grouped), and ends on the model and data as they were given.

use libm::log;

use super::{
    chart::Chart,
    climb::{DEFAULT_STEPS, Search},
    form::{CURE, FIRST_CURE, Form, MOST_PREDICTORS, P_MIX},
    latency::Latency,
    layout::Layout,
    likelihood::evaluate,
    limit::Limit,
    terms::{Selection, Terms},
};
use crate::{
    analysis::Distribution,
    numeric::{
        newton::{Ending, Summit, maximise},
        summary::{largest, sort_by_number},
    },
};

/// The most steps of a stage that only looks for a start.
const OPENING_STEPS: usize = 50;

/// The steps for which `p_mix` is held, unless the analysis says. They let each component find its own events.
const HELD_STEPS: usize = 8;

/// The cure fractions of the two starts that are tried before a fit is taken to be at a boundary.
const LAST_CURES: [f64; 2] = [0.15, 0.6];

/// The rows that are enough to find an optimum without covariates: of one component, and of two.
const POOLED_ROWS: usize = 1000;
const POOLED_ROWS_FOR_TWO: usize = 4000;

/// The rows on which covariates are added. A cohort of more than the last of these then has a stage on the second.
const FEW_ROWS: usize = 3000;
const MORE_ROWS: usize = 60_000;
const MANY_ROWS: usize = 300_000;

/// The optima that go on from one stage to the next. Two are the same if no coordinate differs by the next.
const LEADERS: usize = 3;
const SAME_POINT: f64 = 1e-2;

/// Convergence counts for this much log-likelihood, and a difference under the next is rounding.
const WORTH_OF_CONVERGENCE: f64 = 0.01;
const SAME_HEIGHT: f64 = 1e-6;

/// The steps in which all rows must confirm a limit that a sample has reached. Two such limits are the same if their
/// heights differ by less than the next.
const CONFIRMING_STEPS: usize = 8;
const SAME_LIMIT: f64 = 1e-5;

/// A lead is given up if its grouped rows end this far below a fit to all the rows.
const HOPELESS: f64 = 50.0;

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

/// The highest few of some endings that differ from each other, those that converged first.
fn leading<T>(mut endings: Vec<T>, summit_of: fn(&T) -> &Summit) -> impl Iterator<Item = T> {
    let height = |Summit { local, .. }: &Summit| if local.value.is_finite() { local.value } else { f64::MIN };
    let distance = |a: &Summit, b: &Summit| largest(a.point.iter().zip(&b.point).map(|(a, b)| a - b));
    sort_by_number(&mut endings, |it| -height(summit_of(it)));
    sort_by_number(&mut endings, |it| f64::from(summit_of(it).ending != Ending::Converged));
    endings.dedup_by(|a, b| distance(summit_of(a), summit_of(b)) < SAME_POINT);
    endings.into_iter().take(LEADERS)
}

fn padded(predictors: &[f64]) -> [f64; MOST_PREDICTORS] {
    std::array::from_fn(|at| predictors.get(at).copied().unwrap_or_default())
}

/// Where fewer rows have led.
struct Lead {
    /// Coordinates near the optimum. The rest tells how a few thousand rows fared.
    summit: Summit,
    /// The far end of a ridge, if one has been followed on many rows or on all.
    limit: Option<Summit>,
    /// Where the few thousand rows had led, if more have moved on from there.
    before: Option<Vec<f64>>,
    /// The log-likelihood of grouped rows, if their climb has ended.
    height: Option<f64>,
}

impl Lead {
    fn height_of_limit(&self) -> Option<f64> {
        self.limit.as_ref().map(|limit| limit.local.value)
    }
}

impl Search<'_> {
    fn terms(&self, rows: usize, ln_unit: f64, pooled: bool) -> Terms {
        let weights = &self.cohort.weight;
        let stride = (self.cohort.time.len() / rows).max(1);
        Terms::new(self.cohort, self.form.split, Selection { weights, stride, ln_unit, pooled })
    }

    /// Whether a search has ended on a ridge that rises all the way to its limit, or is all but there.
    fn is_at_limit(&self, summit: &Summit) -> bool {
        match summit.ending {
            Ending::Flat => summit.local.is_concave() || self.is_extreme(&summit.point),
            Ending::OutOfSteps => self.has_lost_cure(&summit.point),
            _ => false,
        }
    }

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
        let finish = |lead| self.finish(all, lead);
        // Otherwise the few rows are all of them.
        let grouped = (cohort.time.len() >= 2 * FEW_ROWS).then(|| self.grouped(all)).flatten();
        let approach = |start: &Vec<f64>| self.approach(&scaled, ln_unit, start, grouped.as_ref());
        let mut starts = self.pooled_optima(&scaled, ln_unit);
        // Covariates on two components bring optima that the model without them gives no hint of.
        if self.form.distribution.has_components() && layout.shares.len() > 1 {
            starts.extend(scaled.starts(FIRST_CURE));
        }
        let mut near: Vec<_> = starts.iter().map(approach).collect();
        // Component 1 is the one with the shorter median, wherever an optimum has it so.
        let in_order = |it: &Lead| !is_reversed(self.form, &layout.mean_predictors(&it.summit.point));
        if near.iter().any(|it| it.summit.ending == Ending::Converged && in_order(it)) {
            near.retain(in_order);
        }
        // A component that collapses on one time has a likelihood without bound, which makes it no better a fit.
        let better = |best: Summit, other: Summit| match (self.is_collapsed(&best), self.is_collapsed(&other)) {
            (true, false) => other,
            (false, true) => best,
            _ if is_better(&other, &best) => other,
            _ => best,
        };
        let is_hopeless = |lead: &Lead, beside: f64| lead.height.is_some_and(|height| height < beside - HOPELESS);
        let is_beaten = |lead: &Lead, by: &Summit| !self.is_collapsed(by) && is_hopeless(lead, by.local.value);
        let mut near: Vec<_> = leading(near, |lead| &lead.summit).collect();
        let limits: Vec<_> = near.iter().filter_map(Lead::height_of_limit).collect();
        let highest = near.iter().filter_map(|lead| lead.height).fold(f64::MIN, f64::max);
        near.sort_by_key(|lead| is_hopeless(lead, highest));
        let found = near.into_iter().fold(None, |best: Option<Summit>, lead| match best {
            Some(best) if is_beaten(&lead, &best) => Some(best),
            Some(best) => Some(better(best, finish(lead))),
            None => Some(finish(lead)),
        });
        if let Some(summit) = found.as_ref().filter(|it| it.ending == Ending::Converged) {
            return (summit.clone(), None);
        }
        // Before calling it a boundary, start afresh from both sides of the cure fraction's range.
        let [low, high] = LAST_CURES.map(|cure| {
            let lead = approach(&scaled.starts(cure)[0]);
            // All the rows need not confirm the same limit again.
            let is_same = |height: f64| limits.iter().any(|limit| (limit - height).abs() < SAME_LIMIT);
            let is_repeated = |found: &Summit| self.is_at_limit(found) && lead.height_of_limit().is_some_and(is_same);
            let known = found.as_ref().filter(|found| is_repeated(found) || is_beaten(&lead, found));
            known.cloned().unwrap_or_else(|| finish(lead))
        });
        let best = found.into_iter().fold(better(low, high), better);
        let cut_short = best.ending == Ending::OutOfSteps && self.most_steps() < DEFAULT_STEPS;
        if best.ending == Ending::Converged || cut_short {
            return (best, None);
        }
        let (summit, limit) = self.follow_to_limit(all, best.point, false);
        (Summit { steps: best.steps + summit.steps, ..summit }, limit)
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

    /// Whether a search has ended with one of two components gathered at a single time.
    fn is_collapsed(&self, summit: &Summit) -> bool {
        let is_spike = |pattern| {
            let latency = self.form.plain_latency(&self.layout.predictors(pattern, &summit.point));
            matches!(latency, Some(Latency::Blend(components)) if components.iter().any(|component| component.weibull.is_extreme()))
        };
        let has_components = self.form.distribution.has_components();
        has_components && summit.ending != Ending::Converged && (0..self.layout.shares.len()).any(is_spike)
    }

    /// Adds the covariates and then more rows, from predictors without covariates.
    fn approach(&self, scaled: &Form, ln_unit: f64, start: &[f64], grouped: Option<&Terms>) -> Lead {
        let (layout, rows) = (self.layout, self.cohort.time.len());
        let start_point = layout.project(&|_| padded(start));
        // Fixed and starting values belong to the user's unit of time, and a limit on steps to the user's model.
        let direct = layout.is_guided() || self.model.max_iterations.is_some();
        let few = self.terms(FEW_ROWS, ln_unit, false);
        let mut summit = self.climb_for(if direct { 0 } else { OPENING_STEPS }, scaled, &few, start_point.clone());
        // A few rows can lack a level or separate where all of them would not.
        if summit.ending != Ending::Converged && rows >= 2 * FEW_ROWS {
            summit.point = start_point;
        }
        summit.point = layout.project(&|pattern| {
            let mut predictors = if direct { padded(start) } else { layout.predictors(pattern, &summit.point) };
            self.form.rescale(&mut predictors, ln_unit);
            predictors
        });
        let sample = (rows > MANY_ROWS && grouped.is_none() && !direct).then(|| self.terms(MORE_ROWS, 0.0, false));
        let more = grouped.filter(|_| !direct).or(sample.as_ref());
        let mut height = None;
        let is_whole = rows < 2 * FEW_ROWS && !direct;
        let (mut limit, mut before) = ((is_whole && summit.ending == Ending::Flat).then(|| summit.clone()), None);
        if let Some(more) = more.map(|terms| self.climb(terms, summit.point.clone())) {
            let has_ended = matches!(more.ending, Ending::Converged | Ending::Flat);
            height = (has_ended && grouped.is_some()).then_some(more.local.value);
            match more.ending {
                Ending::Converged => before = Some(std::mem::replace(&mut summit.point, more.point)),
                _ if more.ending == Ending::Flat || self.is_at_limit(&more) => limit = Some(more),
                _ => {}
            }
        }
        Lead { summit, limit, before, height }
    }

    /// The best few different optima of the model without covariates.
    fn pooled_optima(&self, form: &Form, ln_unit: f64) -> Vec<Vec<f64>> {
        let blended = form.distribution.has_components();
        let terms = self.terms(if blended { POOLED_ROWS_FOR_TWO } else { POOLED_ROWS }, ln_unit, true);
        let layout = Layout::intercepts(form.early().end);
        // The cure predictor, if it is fixed or unused.
        let anywhere = vec![0.0; self.layout.size()];
        let given_cure =
            self.layout.cure().coordinates.is_empty().then(|| self.layout.mean_predictors(&anywhere)[CURE]);
        let function = |point: &[f64]| {
            let local = evaluate(form, &layout, &terms, point);
            if given_cure.is_some() { local.holding(CURE) } else { local }
        };
        let from = |(mut start, settled): (Vec<f64>, bool)| {
            start[CURE] = given_cure.unwrap_or(start[CURE]);
            let held_steps = self.model.hold.iterations.unwrap_or(HELD_STEPS);
            if blended && !settled && held_steps > 0 {
                start[P_MIX] = self.model.hold.value.unwrap_or(0.0);
                start = maximise(&|point| function(point).holding(P_MIX), start, terms.size, held_steps).point;
            }
            let mut summit = maximise(&function, start, terms.size, OPENING_STEPS);
            if form.distribution == Distribution::WeibullWeibull && is_reversed(form, &summit.point) {
                // The components change places.
                summit.point[P_MIX] *= -1.0;
                summit.point[P_MIX + 1..form.latency().end].rotate_left(2);
            }
            summit
        };
        let mut starts: Vec<_> = form.starts(FIRST_CURE).into_iter().map(|start| (start, false)).collect();
        if form.distribution == Distribution::WeibullWeibull {
            // The optima of the special case are starts too, so that two Weibulls never fit worse than it does.
            let special = Form { distribution: Distribution::WeibullExponential, ..form.clone() };
            starts.extend(self.pooled_optima(&special, ln_unit).into_iter().map(|mut optimum| {
                // The second component's ln γ is 0.
                optimum.insert(special.latency().end, 0.0);
                (optimum, true)
            }));
        }
        // An optimum at a boundary is a poor start, since covariates may lead away from it.
        let summits = starts.into_iter().map(from).filter(|it| it.ending == Ending::Converged).collect();
        let mut optima: Vec<_> = leading(summits, |summit| summit).map(|summit| summit.point).collect();
        if optima.is_empty() {
            optima = form.starts(FIRST_CURE);
        }
        optima
    }
}

/// Whether component 1 has the longer median.
pub fn is_reversed(form: &Form, predictors: &[f64]) -> bool {
    let Some(Latency::Blend([first, second])) = form.plain_latency(predictors) else { return false };
    first.weibull.ln_median() > second.weibull.ln_median()
}
