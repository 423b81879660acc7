//! Newton's method on any function of a model's coordinates.

use super::{
    chart::Chart,
    likelihood::evaluate,
    problem::{Function, Search},
    terms::Terms,
    tolerances::{NO_GAIN, PLAIN_STEPS},
};
use crate::numeric::newton::{Ending, Goal, Summit};

impl Search<'_> {
    /// Maximises the log-likelihood of some terms.
    pub fn fit(&self, terms: &Terms, start: Vec<f64>) -> Summit {
        self.maximise(
            &|point| evaluate(self.form, self.layout, terms, point),
            start,
            Goal::Maximum { size: terms.size },
        )
    }

    /// Newton's method. If it is slow, it goes on in [coordinates](Chart) in which the way to a limit is straight.
    pub fn maximise(&self, function: &Function, start: Vec<f64>, goal: Goal) -> Summit {
        let plain_steps = if Chart::stretches(self) { self.most_steps.min(PLAIN_STEPS) } else { self.most_steps };
        let plain = self.ground().climb(function, start, goal, plain_steps);
        if plain.ending != Ending::OutOfSteps || plain_steps == self.most_steps {
            return plain;
        }
        let (chart, start) = Chart::new(self, &plain.point);
        let stretched = |point: &[f64]| chart.within_reach(chart.function(function, point), point);
        // Where a quantity is all but at its limit, the last of the gain is lost in rounding, and is not waited for.
        let first_goal = if let Goal::Maximum { .. } = goal { Goal::Height { negligible: NO_GAIN } } else { goal };
        let mut end = self.ground().climb(&stretched, start, first_goal, self.most_steps - plain_steps);
        let mut steps = plain_steps + end.steps;
        let is_inside = end.ending == Ending::Flat && !self.is_extreme(&chart.plain(&end.point));
        if first_goal != goal && (is_inside || end.ending == Ending::Converged) {
            end = self.ground().climb(&stretched, end.point, goal, self.most_steps - steps);
            steps += end.steps;
        }
        let (point, direction) = (chart.plain(&end.point), chart.change(&end.point, &end.direction));
        // A κ that is held has not converged.
        let is_held = end.ending == Ending::Converged && chart.is_at_end(&end.point);
        let ending = if is_held { Ending::Flat } else { end.ending };
        Summit { local: function(&point), point, direction, ending, steps }
    }
}
