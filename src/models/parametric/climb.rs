//! A model with its data, and Newton's method on its likelihood.

use super::{chart::Chart, form::Form, layout::Layout, likelihood::evaluate, terms::Terms};
use crate::{
    analysis::{Distribution, Model},
    cohort::Cohort,
    numeric::newton::{Ending, Ground, Local, Summit},
};

/// The most steps of a climb, unless the analysis says.
pub const DEFAULT_STEPS: usize = 200;

/// A climb that has not ended in this many steps is likely to be on a ridge.
const PLAIN_STEPS: usize = 20;

/// A gain in log-likelihood that no estimate shows, and one that no interval does.
const LAST_GAIN_AT_LIMIT: f64 = 1e-6;
const LAST_GAIN_OF_HEIGHT: f64 = 1e-3;

pub struct Search<'a> {
    pub form: &'a Form,
    pub layout: &'a Layout,
    pub cohort: &'a Cohort,
    pub model: &'a Model,
}

impl Search<'_> {
    pub fn most_steps(&self) -> usize {
        self.model.max_iterations.unwrap_or(DEFAULT_STEPS)
    }

    /// At an extreme κ the generalised gamma starts or ends sharply, and the least step past an event is a fall.
    pub fn ground(&self) -> Ground {
        if self.form.distribution == Distribution::Gamma { Ground::Cliffs } else { Ground::Smooth }
    }

    fn plain_steps(&self, most_steps: usize) -> usize {
        if Chart::stretches(self) { most_steps.min(PLAIN_STEPS) } else { most_steps }
    }

    pub fn climb(&self, terms: &Terms, point: Vec<f64>) -> Summit {
        self.climb_for(self.most_steps(), self.form, terms, point)
    }

    /// Climbs for some steps at most, with time in any unit. A long climb goes on in a [`Chart`], if that straightens a ridge.
    pub fn climb_for(&self, most_steps: usize, form: &Form, terms: &Terms, point: Vec<f64>) -> Summit {
        let plain_steps = self.plain_steps(most_steps);
        let plain =
            self.ground().maximise(&|point| evaluate(form, self.layout, terms, point), point, terms.size, plain_steps);
        if plain.ending != Ending::OutOfSteps || plain_steps == most_steps {
            return plain;
        }
        let end = self.along_ridge(most_steps - plain_steps, form, terms, plain.point);
        Summit { steps: plain_steps + end.steps, ..end }
    }

    /// The same from a point that is on a ridge already.
    pub fn along_ridge(&self, most_steps: usize, form: &Form, terms: &Terms, point: Vec<f64>) -> Summit {
        let function = |point: &[f64]| evaluate(form, self.layout, terms, point);
        if !Chart::stretches(self) {
            return self.ground().maximise(&function, point, terms.size, most_steps);
        }
        let (chart, start) = Chart::new(self, &point);
        let end = self.climb_in(
            &chart,
            &|point| chart.within_reach(chart.function(&function, point), point),
            start,
            terms.size,
            most_steps,
        );
        let (point, direction) = (chart.plain(&end.point), chart.change(&end.point, &end.direction));
        // A κ that is held has not converged.
        let ending =
            if end.ending == Ending::Converged && chart.is_at_end(&end.point) { Ending::Flat } else { end.ending };
        Summit { local: function(&point), point, direction, ending, ..end }
    }

    /// Climbs any function of the coordinates for its height alone, and likewise goes on in a chart. The derivatives that it
    /// gives may be in the chart's coordinates.
    pub fn highest(
        &self,
        function: &dyn Fn(&[f64]) -> Local,
        start: Vec<f64>,
        negligible: f64,
        most_steps: usize,
    ) -> Summit {
        let plain_steps = self.plain_steps(most_steps);
        let plain = self.ground().approach(function, start, negligible, plain_steps);
        if plain.ending != Ending::OutOfSteps || plain_steps == most_steps {
            return plain;
        }
        let (chart, start) = Chart::new(self, &plain.point);
        let end = self.ground().approach(
            &|point| chart.within_reach(chart.function(function, point), point),
            start,
            LAST_GAIN_OF_HEIGHT,
            most_steps - plain_steps,
        );
        Summit { point: chart.plain(&end.point), ..end }
    }

    /// Climbs a function of a chart's coordinates. Where a quantity is all but at its limit, the last of the ridge is lost in
    /// rounding, so the climb ends once a step has next to nothing to gain.
    fn climb_in(
        &self,
        chart: &Chart,
        function: &dyn Fn(&[f64]) -> Local,
        start: Vec<f64>,
        size: f64,
        most_steps: usize,
    ) -> Summit {
        let near = self.ground().approach(function, start, LAST_GAIN_AT_LIMIT, most_steps);
        let is_there = near.ending == Ending::Flat && self.is_extreme(&chart.plain(&near.point));
        if is_there || matches!(near.ending, Ending::Stalled | Ending::OutOfSteps) {
            return near;
        }
        let end = self.ground().maximise(function, near.point, size, most_steps - near.steps);
        Summit { steps: near.steps + end.steps, ..end }
    }
}
