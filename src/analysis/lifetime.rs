//! The settings of an extrapolation to a lifetime. Its times are in years.

use super::{Distribution, SplineScale, Value, choice, settings};
use crate::text;

choice! {
    /// A kind of model in an extrapolation. All but the first are fitted to each arm on its own, without covariates.
    CandidateKind {
        Own = "own", "Your model";
        Mixture = "mixture", "Mixture cure";
        NonMixture = "non_mixture", "Non-mixture cure";
        Standard = "standard", "Without cure";
        AllCause = "all_cause", "Without cure or life table";
    }
}

settings! {
    /// An extrapolation to a lifetime, for each group of the first column of `display.by`.
    Lifetime {
        /// The horizon; until nearly all of the population has died if left out.
        years: Option<f64>,
        /// The annual rate of discount; 0.035 if left out.
        discount: Option<f64>,
        /// The times at which survival is tabulated; round ones if left out.
        landmarks: Vec<f64>,
        /// The model that is shown in full and exported; the analysis's own if left out.
        form: Option<CandidateKind>,
        /// Its distribution, unless it is the analysis's own; Weibull if left out.
        distribution: Option<Distribution>,
        /// If that is a spline: its scale; the hazard's if left out.
        scale: Option<SplineScale>,
        /// And its inner knots; 3 if left out.
        inner_knots: Option<usize>,
        /// Whether its arms share a shape, and differ only in their scale and any cure fraction.
        shared_shape: bool,
        /// Whether every hazard is kept at or above the population's.
        floor: bool,
        /// When the other arms' hazards come to be the comparator's.
        waning: Option<Waning>,
        /// When survivors come to have the population's hazard.
        cure_from: Option<CureFrom>,
        /// What is known from elsewhere.
        evidence: Vec<Evidence>,
        /// Other settings, to be set beside these.
        scenarios: Vec<Scenario>,
    }
}

settings! {
    /// The waning of a treatment's effect.
    #[non_exhaustive]
    Waning {
        /// When it starts.
        from: Option<f64>,
        /// When no effect is left; at once if left out.
        to: Option<f64>,
    }
}

impl Waning {
    pub(crate) fn span(&self) -> [f64; 2] {
        [self.from, self.to.or(self.from)].map(Option::unwrap_or_default)
    }

    /// "from year 2 to 5".
    pub(crate) fn in_words(&self) -> String {
        match self.span().map(text::number) {
            [from, to] if from == to => format!("at once in year {from}"),
            [from, to] => format!("from year {from} to {to}"),
        }
    }
}

settings! {
    /// Cure from a set year.
    #[non_exhaustive]
    CureFrom {
        /// That year.
        years: Option<f64>,
        /// The share of those alive then who are cured; all of them if left out.
        share: Option<f64>,
    }
}

impl CureFrom {
    pub(crate) fn years(&self) -> f64 {
        self.years.unwrap_or_default()
    }

    pub(crate) fn share(&self) -> f64 {
        self.share.unwrap_or(1.0)
    }

    /// "from year 5", or "for 80% of the survivors from year 5".
    pub(crate) fn in_words(&self) -> String {
        let share = self.share.filter(|share| *share < 1.0);
        let share = share.map(|share| format!("for {}% of the survivors ", text::number(100.0 * share)));
        format!("{}from year {}", share.unwrap_or_default(), text::number(self.years()))
    }
}

settings! {
    /// A range for the share of an arm who are alive at a time.
    #[non_exhaustive]
    Evidence {
        /// The arm, if there are any.
        arm: Option<Value>,
        /// The time.
        years: Option<f64>,
        /// The least share; 0 if left out.
        lower: Option<f64>,
        /// The greatest share; 1 if left out.
        upper: Option<f64>,
    }
}

impl Evidence {
    pub(crate) fn range(&self) -> [f64; 2] {
        [self.lower.unwrap_or(0.0), self.upper.unwrap_or(1.0)]
    }
}

settings! {
    /// One whole set of an extrapolation's choices.
    #[non_exhaustive]
    Scenario {
        /// Its name.
        name: String,
        /// Its multiplier of the population's rates; 1 if left out.
        multiplier: Option<f64>,
        /// Its model, assumptions, horizon and discount.
        extrapolation: Lifetime,
    }
}

impl Lifetime {
    /// The assumptions that are in force, each as a phrase.
    pub(crate) fn assumptions(&self) -> Vec<String> {
        let floor = self.floor.then(|| "a floor at the population's hazard".to_owned());
        let waning = self.waning.as_ref().map(|waning| format!("waning {}", waning.in_words()));
        let cure = self.cure_from.as_ref().map(|cure| format!("cure {}", cure.in_words()));
        [floor, waning, cure].into_iter().flatten().collect()
    }

    /// The same settings, with each model as it was fitted.
    pub(crate) fn without_assumptions(&self) -> Self {
        Self { floor: false, waning: None, cure_from: None, ..self.clone() }
    }

    /// The same with only what a scenario holds.
    pub(crate) fn choices(&self) -> Self {
        Self { landmarks: Vec::new(), evidence: Vec::new(), scenarios: Vec::new(), ..self.clone() }
    }
}
