//! The stages of a [search](super::search) that work on fewer rows, and the leads that they give.

use super::{
    climb::Search,
    form::{CURE, FIRST_CURE, Form, MOST_PREDICTORS, P_MIX},
    latency::Latency,
    layout::Layout,
    likelihood::evaluate,
    terms::{Selection, Terms},
};
use crate::{
    analysis::Distribution,
    numeric::{
        newton::{Ending, Summit},
        summary::{largest, sort_by_number},
    },
};

/// The most steps of a stage that only looks for a start.
const OPENING_STEPS: usize = 50;

/// The steps for which `p_mix` is held, unless the analysis says. They let each component find its own events.
const HELD_STEPS: usize = 8;

/// The rows that are enough to find an optimum without covariates: of one component, and of two.
const POOLED_ROWS: usize = 1000;
const POOLED_ROWS_FOR_TWO: usize = 4000;

/// The rows on which covariates are added. A cohort of more than the last of these then has a stage on the second.
pub const FEW_ROWS: usize = 3000;
const MORE_ROWS: usize = 60_000;
const MANY_ROWS: usize = 300_000;

/// The optima that go on from one stage to the next. Two are the same if no coordinate differs by the next.
const LEADERS: usize = 3;
const SAME_POINT: f64 = 1e-2;

/// A lead is given up if its grouped rows end this far below a fit to all the rows.
const HOPELESS: f64 = 50.0;

/// A sample cannot rank optima whose log-likelihoods on it are this close.
const TOO_CLOSE: f64 = 3.0;

/// The highest few of some endings that differ from each other, those that converged first.
pub fn leading<T>(endings: Vec<T>, summit_of: fn(&T) -> &Summit) -> impl Iterator<Item = T> {
    ranked(endings, summit_of).into_iter().take(LEADERS)
}

/// The same for openings, and after them any that are too close to call.
pub fn contending(openings: Vec<Summit>) -> impl Iterator<Item = Summit> {
    let openings = ranked(openings, |opening| opening);
    let least = openings[0].local.value - TOO_CLOSE;
    let contends =
        move |(place, opening): (usize, Summit)| (place < LEADERS || opening.local.value > least).then_some(opening);
    openings.into_iter().enumerate().filter_map(contends)
}

fn ranked<T>(mut endings: Vec<T>, summit_of: fn(&T) -> &Summit) -> Vec<T> {
    let height = |Summit { local, .. }: &Summit| if local.value.is_finite() { local.value } else { f64::MIN };
    let distance = |a: &Summit, b: &Summit| largest(a.point.iter().zip(&b.point).map(|(a, b)| a - b));
    sort_by_number(&mut endings, |it| -height(summit_of(it)));
    sort_by_number(&mut endings, |it| f64::from(summit_of(it).ending != Ending::Converged));
    endings.dedup_by(|a, b| distance(summit_of(a), summit_of(b)) < SAME_POINT);
    endings
}

fn padded(predictors: &[f64]) -> [f64; MOST_PREDICTORS] {
    std::array::from_fn(|at| predictors.get(at).copied().unwrap_or_default())
}

/// Where fewer rows have led.
pub struct Lead {
    /// Coordinates near the optimum. The rest tells how a few thousand rows fared.
    pub summit: Summit,
    /// The far end of a ridge, if one has been followed on many rows or on all.
    pub limit: Option<Summit>,
    /// Where the few thousand rows had led, if more have moved on from there.
    pub before: Option<Vec<f64>>,
    /// The log-likelihood of grouped rows, if their climb has ended.
    pub height: Option<f64>,
}

impl Lead {
    pub fn is_hopeless_beside(&self, log_likelihood: f64) -> bool {
        self.height.is_some_and(|height| height < log_likelihood - HOPELESS)
    }

    pub fn height_of_limit(&self) -> Option<f64> {
        self.limit.as_ref().map(|limit| limit.local.value)
    }
}

impl Search<'_> {
    pub fn terms(&self, rows: usize, ln_unit: f64, pooled: bool) -> Terms {
        let weights = &self.cohort.weight;
        let stride = (self.cohort.time.len() / rows).max(1);
        Terms::new(self.cohort, self.form.split, Selection { weights, stride, ln_unit, pooled })
    }

    /// Whether the search goes straight to all the rows. Fixed and starting values belong to the user's unit of time, and a
    /// limit on steps to the user's model.
    fn is_direct(&self) -> bool {
        self.layout.is_guided() || self.model.max_iterations.is_some()
    }

    /// Adds the covariates on a few thousand rows, from predictors without covariates.
    pub fn open(&self, scaled: &Form, ln_unit: f64, start: &[f64]) -> Summit {
        let (layout, rows, direct) = (self.layout, self.cohort.time.len(), self.is_direct());
        let start_point = layout.project(&|_| padded(start));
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
        summit
    }

    /// Goes on from there with grouped rows or, in a very large cohort without them, with a larger sample.
    pub fn advance(&self, mut summit: Summit, grouped: Option<&Terms>) -> Lead {
        let (rows, direct) = (self.cohort.time.len(), self.is_direct());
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
    pub fn pooled_optima(&self, form: &Form, ln_unit: f64) -> Vec<Vec<f64>> {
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
                start = self
                    .ground()
                    .maximise(&|point| function(point).holding(P_MIX), start, terms.size, held_steps)
                    .point;
            }
            let mut summit = self.ground().maximise(&function, start, terms.size, OPENING_STEPS);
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
