//! What to show of the covariates: their effects within subgroups, and along a continuous one.

use super::{choice, settings};

settings! {
    /// One effect within the levels of some columns.
    #[non_exhaustive]
    Subgroups {
        /// The covariate whose effect is estimated.
        term: Option<String>,
        /// The columns whose levels are the subgroups.
        by: Vec<String>,
    }
}

choice! {
    /// What an effect curve shows, beside the ratios.
    #[non_exhaustive]
    EffectOn {
        Cure = "cure", "Cure fraction";
        UncuredMedian = "uncured_median", "Median of the uncured";
        Survival = "survival", "Survival at a time";
    }
}

settings! {
    /// The fit's predictions and ratios against a continuous covariate.
    #[non_exhaustive]
    EffectCurve {
        /// The covariate.
        column: Option<String>,
        /// What is predicted; the cure fraction if left out, or survival in a model without cure.
        quantity: Option<EffectOn>,
        /// The time of that survival; the usual landmark if left out.
        time: Option<f64>,
        /// The covariate's value at which the ratios are 1; a round number near its median if left out.
        reference: Option<f64>,
    }
}
