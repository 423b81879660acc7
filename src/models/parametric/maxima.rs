//! Finding the local maxima of a model, from the bottom up.
//!
//! The model without covariates starts from its [declared starts](super::starts), and the model with them from the best
//! few maxima of that. Each also starts from the best fit of every [special case](super::special_cases) that is one step
//! simpler, which is found in the same way. So it cannot end below the fit that was found for any of them.

use libm::exp;

use super::{
    form::{CURE, P_MIX},
    layout::Layout,
    likelihood::evaluate,
    problem::Search,
    special_cases::{COMPONENTS, SpecialCase},
    starts::weibull,
    terms::Terms,
    tolerances::{
        ABSENT, CONTENDING, EXPLORING_STEPS, HELD_STEPS, MOST_STARTS, NEGLIGIBLE_GAIN, PEAK_SHARE, PEAK_WIDTHS,
        SAME_HEIGHT, STARTING_CURES,
    },
};
use crate::numeric::{
    link::Link,
    newton::{Derivatives, Ending, Goal, Optimum},
    summary::sort_by_number,
};

/// A model and its terms, with the maxima that have been found for each of its cases.
struct Stage<'a> {
    search: Search<'a>,
    terms: &'a Terms,
    /// The standard deviation of the events' log times.
    spread: f64,
    /// Coordinates that every case holds.
    held: Vec<usize>,
    known: Vec<(SpecialCase, Vec<Optimum>)>,
}

/// Gives the starts of a case, beside its special cases.
type Starts<'a> = dyn FnMut(&Stage, &SpecialCase) -> Vec<Vec<f64>> + 'a;

impl Stage<'_> {
    fn maximise(&self, start: Vec<f64>, held: &[usize], most_steps: usize) -> Optimum {
        let Search { form, layout, .. } = self.search;
        let function = |point: &[f64]| {
            let local = evaluate(form, layout, self.terms, point);
            self.held.iter().chain(held).copied().fold(local, Derivatives::holding)
        };
        self.search.within(most_steps).maximise(&function, start, Goal::Height { negligible: NEGLIGIBLE_GAIN })
    }

    /// The different maxima of a case, the best first.
    fn maxima(&mut self, case: &SpecialCase, starts: &mut Starts) -> Vec<Optimum> {
        if let Some((_, known)) = self.known.iter().find(|(other, _)| other == case) {
            return known.clone();
        }
        let held = self.search.held(case);
        let mut found: Vec<_> =
            starts(self, case).into_iter().map(|start| self.maximise(start, &held, EXPLORING_STEPS)).collect();
        for simpler in self.search.special_cases(case) {
            found = self.search.ranked(found, self.spread);
            let start = self.maxima(&simpler, starts).swap_remove(0);
            // A start that is lower than the best fit so far may lead to another maximum. That is worth the work in the
            // model itself and with two components, but not from a boundary that is far below.
            let explores = *case == SpecialCase::default() || self.has_two_components(case);
            let margin = match () {
                _ if !explores => 0.0,
                _ if simpler.is_boundary_of(case) => CONTENDING * self.terms.inflation,
                _ => f64::INFINITY,
            };
            if !self.search.is_proper(&found[0], self.spread) || start.local.value >= found[0].local.value - margin {
                found.push(self.maximise(start.point, &held, EXPLORING_STEPS));
            }
        }
        let found = self.search.ranked(found, self.spread);
        self.known.push((case.clone(), found.clone()));
        found
    }

    fn has_two_components(&self, case: &SpecialCase) -> bool {
        self.search.form.distribution.has_components() && !case.has_one_component()
    }

    /// The declared starts.
    fn declared(&self, case: &SpecialCase, given_cure: Option<f64>) -> Vec<Vec<f64>> {
        let (has_two, mut starts) = (self.has_two_components(case), Vec::new());
        for mut predictors in self.search.form.starts(has_two) {
            predictors[CURE] = given_cure.unwrap_or(predictors[CURE]);
            if has_two {
                predictors[P_MIX] = self.search.model.hold.value.unwrap_or(predictors[P_MIX]);
            }
            let start = self.search.start_in(case, &predictors);
            starts.extend((!starts.contains(&start)).then_some(start));
        }
        starts
    }

    /// The first of those at each starting cure fraction.
    fn one_for_each_cure(&self, case: &SpecialCase, given_cure: Option<f64>) -> Vec<Vec<f64>> {
        let declared = self.declared(case, given_cure);
        declared.iter().step_by(declared.len().div_ceil(STARTING_CURES.len())).cloned().collect()
    }

    /// All the starts of a case without covariates. With two components, each declared start first takes some steps with
    /// `p_mix` held, and there are also starts with a small peak.
    fn starts(&self, case: &SpecialCase, given_cure: Option<f64>) -> Vec<Vec<f64>> {
        let declared = self.declared(case, given_cure);
        if !self.has_two_components(case) {
            return declared;
        }
        let held = [self.search.held(case), vec![P_MIX]].concat();
        let (peaks, steps) =
            (self.peaks(declared[0].clone(), &held), self.search.model.hold.iterations.unwrap_or(HELD_STEPS));
        declared.into_iter().map(|start| self.maximise(start, &held, steps).point).chain(peaks).collect()
    }

    /// Starts in which component 1 is a small peak on the best fit of component 2 alone. A peak of each width is moved along
    /// the events, and is put at the two places where the likelihood is highest.
    fn peaks(&self, mut start: Vec<f64>, held: &[usize]) -> Vec<Vec<f64>> {
        let (Search { form, layout, .. }, first) = (self.search, COMPONENTS[0].clone());
        start[P_MIX] = Link::Logit.apply(ABSENT);
        let mut alone = self.maximise(start, &[held, &Vec::from_iter(first.clone())].concat(), EXPLORING_STEPS).point;
        alone[P_MIX] = Link::Logit.apply(PEAK_SHARE);
        let mut peaks = Vec::new();
        for width in PEAK_WIDTHS.into_iter().filter(|_| self.spread > 0.0) {
            // The events lie within about three standard deviations of their mean, which is 0.
            let reach = (3.0 / width) as i32;
            let at = |place: i32| {
                let (mut point, step) = (alone.clone(), width * self.spread);
                point[first.clone()].copy_from_slice(&weibull(exp(f64::from(place) * step), step.recip()));
                (evaluate(form, layout, self.terms, &point).value, point)
            };
            let tried: Vec<_> = (-reach..=reach).map(at).collect();
            let mut highest: Vec<_> =
                tried.array_windows().filter(|[a, b, c]| b.0 > a.0 && b.0 >= c.0).map(|[_, b, _]| b).collect();
            sort_by_number(&mut highest, |(value, _)| -value);
            peaks.extend(highest.into_iter().take(2).map(|(_, point)| point.clone()));
        }
        peaks
    }
}

impl Search<'_> {
    /// Puts the best first: any fit before a spike, and then the higher. Of those that are as high as each other only one
    /// is kept, and it is one that converged if any did.
    pub fn ranked<T: AsRef<Optimum>>(&self, mut found: Vec<T>, spread: f64) -> Vec<T> {
        let height = |optimum: &Optimum| if optimum.local.value.is_finite() { optimum.local.value } else { f64::MIN };
        let score = |optimum: &Optimum| height(optimum) + SAME_HEIGHT * f64::from(optimum.ending == Ending::Converged);
        sort_by_number(&mut found, |it| -score(it.as_ref()));
        sort_by_number(&mut found, |it| f64::from(!self.is_proper(it.as_ref(), spread)));
        found.dedup_by(|a, b| (height(a.as_ref()) - height(b.as_ref())).abs() < SAME_HEIGHT);
        found
    }

    /// The maxima of the likelihood of some terms, the best first; and some starts that are at no boundary.
    pub fn maxima(&self, terms: &Terms) -> (Vec<Optimum>, Vec<Vec<f64>>) {
        // Without covariates, time is in units of the events' geometric mean, in which the declared starts are given.
        let (ln_unit, spread) = terms.mean_and_spread();
        let (form, layout) = (self.form.in_unit(ln_unit), Layout::intercepts(self.form.early().end));
        let pooled_terms = terms.pooled(ln_unit);
        // The cure predictor, if it is fixed or unused.
        let is_given = self.layout.cure().coordinates.is_empty();
        let given_cure = is_given.then(|| self.layout.mean_predictors(&vec![0.0; self.layout.size()])[CURE]);
        let search = Search { form: &form, layout: &layout, ..*self };
        let held = Vec::from_iter(is_given.then_some(CURE));
        let mut pooled = Stage { search, terms: &pooled_terms, spread, held, known: Vec::new() };

        let mut from_pooled = |stage: &Stage, case: &SpecialCase| {
            let declared = |pooled: &Stage, case: &SpecialCase| pooled.starts(case, given_cure);
            let maxima = pooled.maxima(&case.pooled(), &mut { declared });
            let converged = maxima.iter().filter(|it| it.ending == Ending::Converged).take(MOST_STARTS);
            let mut starts: Vec<_> = converged.map(|it| it.point.clone()).collect();
            // Covariates may lead away from a boundary, and a search that starts there would not find out.
            let is_at_boundary = maxima[0].ending != Ending::Converged;
            starts.extend(is_at_boundary.then(|| maxima[0].point.clone()));
            // With terms on one component, it matters which of the two that is.
            if self.layout.shares.len() > 1 && case.has_two_weibulls(form.distribution) {
                for mut swapped in starts.clone() {
                    form.swap_components(&mut swapped);
                    starts.push(swapped);
                }
            }
            // With a flexible latency, they may also favour a shape that is no maximum without them.
            let is_whole = *case == SpecialCase::default() && self.layout.shares.len() > 1;
            if is_whole && !form.distribution.is_simple() {
                starts.extend(declared(&pooled, &case.pooled()));
            } else if is_at_boundary {
                starts.extend(pooled.one_for_each_cure(&case.pooled(), given_cure));
            }
            for predictors in &mut starts {
                self.form.rescale(predictors, ln_unit);
            }
            starts.iter().map(|predictors| stage.search.start_in(case, predictors)).collect::<Vec<_>>()
        };
        let mut stage = Stage { search: *self, terms, spread, held: Vec::new(), known: Vec::new() };
        let whole = SpecialCase::default();
        let maxima = stage.maxima(&whole, &mut from_pooled);
        let in_model = |mut predictors: Vec<f64>| {
            self.form.rescale(&mut predictors, ln_unit);
            self.start_in(&whole, &predictors)
        };
        (maxima, pooled.one_for_each_cure(&whole, given_cure).into_iter().map(in_model).collect())
    }
}

impl AsRef<Self> for Optimum {
    fn as_ref(&self) -> &Self {
        self
    }
}
