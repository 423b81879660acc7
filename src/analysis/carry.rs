//! Carrying covariates from one model to another.

use super::{Analysis, Family, Model, Part, Predictor};

impl Model {
    /// The part that takes the cure covariates Z.
    pub fn cure_part(&self) -> Part {
        match self.kind().family() {
            Family::Semiparametric | Family::Quantile => Part::Incidence,
            Family::Parametric | Family::Nonparametric => Part::Cure,
        }
    }

    /// The part that takes the latency covariates X: the one that sets how soon the uncured have the event.
    /// Without a model it is `latency`, where covariates wait for one to be chosen.
    pub fn latency_part(&self) -> Part {
        self.parts().into_iter().skip(1).find(|part| *part != Part::PMix).unwrap_or(Part::Latency)
    }
}

impl Analysis {
    /// Changes the model, and moves the terms and offsets of Z and X to the parts that now take them.
    /// Starting values and fixed coefficients belong to one parameterisation, so they do not move.
    pub fn change_model(&mut self, change: impl FnOnce(&mut Model)) {
        let roles = |model: &Model| [model.cure_part(), model.latency_part()];
        let before = roles(&self.model);
        change(&mut self.model);
        for (from, to) in before.into_iter().zip(roles(&self.model)).filter(|(from, to)| from != to) {
            let Predictor { terms, offset, .. } = self.parts.remove(&from).unwrap_or_default();
            self.parts.insert(to, Predictor { terms, offset, ..Predictor::default() });
        }
        self.parts.retain(|_, predictor| *predictor != Predictor::default());
    }
}
