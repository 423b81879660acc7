//! Newton's method on any function of a model's coordinates.

use super::{
    likelihood::evaluate,
    problem::{Function, Search},
    reparameterisation::Reparameterisation,
    terms::Terms,
    tolerances::{NO_GAIN, PLAIN_STEPS},
};
use crate::numeric::newton::{Ending, Goal, Optimum};

impl Search<'_> {
    /// Maximises the log-likelihood of some terms.
    pub fn fit(&self, terms: &Terms, start: Vec<f64>) -> Optimum {
        self.maximise(
            &|point| evaluate(self.form, self.layout, terms, point),
            start,
            Goal::Maximum { size: terms.size },
        )
    }

    /// Newton's method. If it is slow, it goes on in [coordinates](Reparameterisation) in which the way to a limit is straight.
    pub fn maximise(&self, function: &Function, start: Vec<f64>, goal: Goal) -> Optimum {
        let plain_steps =
            if Reparameterisation::stretches(self) { self.most_steps.min(PLAIN_STEPS) } else { self.most_steps };
        let plain = self.smoothness().iterate(function, start, goal, plain_steps);
        if plain.ending != Ending::OutOfSteps || plain_steps == self.most_steps {
            return plain;
        }
        let (transform, start) = Reparameterisation::new(self, &plain.point);
        let stretched = |point: &[f64]| transform.within_reach(transform.function(function, point), point);
        // Where a quantity is all but at its limit, the last of the gain is lost in rounding, and is not waited for.
        let first_goal = if let Goal::Maximum { .. } = goal { Goal::Height { negligible: NO_GAIN } } else { goal };
        let mut end = self.smoothness().iterate(&stretched, start, first_goal, self.most_steps - plain_steps);
        let mut steps = plain_steps + end.steps;
        let is_inside = end.ending == Ending::Flat && !self.is_extreme(&transform.plain(&end.point));
        if first_goal != goal && (is_inside || end.ending == Ending::Converged) {
            end = self.smoothness().iterate(&stretched, end.point, goal, self.most_steps - steps);
            steps += end.steps;
        }
        let (point, direction) = (transform.plain(&end.point), transform.change(&end.point, &end.direction));
        // A κ that is held has not converged.
        let is_held = end.ending == Ending::Converged && transform.is_at_end(&end.point);
        let ending = if is_held { Ending::Flat } else { end.ending };
        Optimum { local: function(&point), point, direction, ending, steps }
    }
}
