//! Carrying covariates from one model to another.

use super::{Analysis, Distribution, Family, Kind, Model, Part, Predictor};

impl Part {
    /// The parts that do the same job in other distributions: the scales, or the shapes. Any other part has none.
    pub fn kin(self) -> &'static [Self] {
        use Part::*;
        const SCALES: &[Part] = &[LnLambda, Mu, LnRate, Latency, LnLambda1, LnLambda2];
        const SHAPES: &[Part] = &[LnGamma, LnSigma, LnShape, Gamma, LnGamma1, LnGamma2];
        [SCALES, SHAPES].into_iter().find(|kin| kin.contains(&self)).unwrap_or_default()
    }
}

impl Model {
    /// The part that takes the cure covariates Z. In a model without cure it is `cure`, where they wait.
    pub fn cure_part(&self) -> Part {
        match self.kind().family() {
            Family::Semiparametric | Family::Quantile => Part::Incidence,
            Family::Parametric | Family::Nonparametric => Part::Cure,
        }
    }

    /// The part that takes the latency covariates X: the one that sets how soon the uncured have the event.
    /// Without a model it is `latency`, where covariates wait for one to be chosen.
    pub fn latency_part(&self) -> Part {
        self.parts().into_iter().find(|part| ![self.cure_part(), Part::PMix].contains(part)).unwrap_or(Part::Latency)
    }

    /// Whether a higher value of that part means a later event, as in a log time, or an earlier one, as in a log hazard.
    /// None if no one part sets the timing.
    pub fn delays(&self) -> Option<bool> {
        match self.latency_part() {
            Part::Mu => Some(true),
            Part::Latency => Some(matches!(self.kind(), Kind::Aft | Kind::Quantile)),
            Part::LnLambda | Part::LnRate | Part::Hazard => Some(false),
            _ => None,
        }
    }
}

impl Predictor {
    /// Removes the terms that use some columns, and any value that is given for their coefficients.
    pub(crate) fn drop_terms_of(&mut self, is_dropped: &dyn Fn(&str) -> bool) {
        self.terms.retain(|term| !is_dropped(term) && !term.split(':').map(str::trim).any(is_dropped));
        let column = |piece: &str| piece.split(['=', '[']).next().is_some_and(is_dropped);
        for values in [&mut self.start, &mut self.fixed] {
            values.retain(|coefficient, _| !coefficient.split(':').any(column));
        }
    }

    /// Its terms and its offset alone.
    pub(crate) fn without_values(self) -> Self {
        let Self { terms, offset, offset_scale, .. } = self;
        Self { terms, offset, offset_scale, ..Self::default() }
    }
}

impl Analysis {
    /// Changes the model, and moves the terms and offsets of Z and X to the parts that now take them.
    /// Starting values and fixed coefficients belong to one parameterisation, so they do not move. An offset keeps its
    /// meaning: where its new part has another scale, `offset_scale` records the one that it was made for.
    pub fn change_model(&mut self, change: impl FnOnce(&mut Model)) {
        for (part, predictor) in &mut self.parts {
            predictor.offset_scale = predictor.offset_scale_in(&self.model, *part);
        }
        let roles = |model: &Model| [model.cure_part(), model.latency_part()];
        let before = roles(&self.model);
        change(&mut self.model);
        for (from, to) in before.into_iter().zip(roles(&self.model)).filter(|(from, to)| from != to) {
            let moved = self.parts.remove(&from).unwrap_or_default().without_values();
            self.parts.insert(to, moved);
        }
        for (part, predictor) in &mut self.parts {
            predictor.offset_scale.take_if(|given| Some(*given) == self.model.scale_of(*part));
        }
        self.parts.retain(|_, predictor| *predictor != Predictor::default());
    }

    /// Adds the terms of a cure part to those of the latency, so that a model without cure uses the same columns.
    pub(crate) fn take_in(&mut self, cure: &Predictor) {
        for term in &cure.terms {
            let terms = &mut self.parts.entry(self.model.latency_part()).or_default().terms;
            if !terms.contains(term) {
                terms.push(term.clone());
            }
        }
    }

    /// The analysis under another distribution. The covariates of the scale go to its scale, and those of the shape to
    /// its shape, in both components if it has two. What it has no part for is dropped.
    pub fn with_distribution(&self, distribution: Distribution) -> Self {
        let mut variant = self.clone();
        for (part, predictor) in &mut variant.parts {
            predictor.start.clear();
            predictor.fixed.retain(|_, _| *part == Part::Cure);
        }
        variant.change_model(|model| model.distribution = Some(distribution));
        if self.model.distribution() != Some(distribution) {
            for parts in [Part::LnLambda.kin(), Part::LnGamma.kin()] {
                let Some(given) = parts.iter().find_map(|part| variant.parts.get(part)).cloned() else { continue };
                for part in parts {
                    variant.parts.entry(*part).or_insert_with(|| given.clone());
                }
            }
        }
        variant.predict.retain(|request| request.component.is_none());
        variant.without_unused()
    }

    /// The analysis without the terms that use some columns, or any value that is given for their coefficients.
    pub(crate) fn without_terms_of(mut self, is_dropped: &dyn Fn(&str) -> bool) -> Self {
        for predictor in self.parts.values_mut() {
            predictor.drop_terms_of(is_dropped);
        }
        self.categorical.retain(|name, _| !is_dropped(name));
        self.without_unused()
    }

    /// The analysis without what its model does not honour, and without the codings of columns that are in no term.
    pub(crate) fn without_unused(self) -> Self {
        let mut analysis = self.honoured();
        let used: Vec<_> = analysis.covariates().into_iter().map(str::to_owned).collect();
        analysis.splines.retain(|column, _| used.contains(column));
        analysis
    }
}
