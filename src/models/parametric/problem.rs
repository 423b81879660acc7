//! A model with its data: what every step of the search works on.

use super::{form::Structure, layout::Layout, tolerances::DEFAULT_STEPS};
use crate::{
    analysis::{Distribution, Model},
    cohort::Cohort,
    numeric::newton::{Derivatives, Ending, Optimum, Smoothness},
};

/// A function of the coordinates, with its derivatives.
pub type Function<'a> = dyn Fn(&[f64]) -> Derivatives + 'a;

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub form: &'a Structure,
    pub layout: &'a Layout,
    pub cohort: &'a Cohort,
    pub model: &'a Model,
    /// The most steps of one maximisation.
    pub most_steps: usize,
}

impl<'a> Search<'a> {
    pub fn new(form: &'a Structure, layout: &'a Layout, cohort: &'a Cohort, model: &'a Model) -> Self {
        Self { form, layout, cohort, model, most_steps: model.max_iterations.unwrap_or(DEFAULT_STEPS) }
    }

    /// The same with no more than so many steps.
    pub fn within(self, steps: usize) -> Self {
        Self { most_steps: self.most_steps.min(steps), ..self }
    }

    /// Whether a maximisation ran out of steps because the analysis allows fewer than usual.
    pub fn is_cut_short(&self, optimum: &Optimum) -> bool {
        optimum.ending == Ending::OutOfSteps && self.model.max_iterations.is_some_and(|steps| steps < DEFAULT_STEPS)
    }

    /// At an extreme κ the generalised gamma starts or ends sharply, and the least step past an event is a fall.
    pub fn smoothness(&self) -> Smoothness {
        if self.form.distribution == Distribution::Gamma { Smoothness::NonSmooth } else { Smoothness::Smooth }
    }
}
