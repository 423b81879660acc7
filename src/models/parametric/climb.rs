//! A model with its data, and Newton's method on its likelihood.

use super::{form::Form, layout::Layout, likelihood::evaluate, terms::Terms};
use crate::{
    analysis::Model,
    cohort::Cohort,
    numeric::newton::{Summit, maximise},
};

/// The most steps of a climb, unless the analysis says.
pub const DEFAULT_STEPS: usize = 200;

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

    pub fn climb(&self, form: &Form, terms: &Terms, point: Vec<f64>) -> Summit {
        maximise(&|point| evaluate(form, self.layout, terms, point), point, terms.size, self.most_steps())
    }
}
