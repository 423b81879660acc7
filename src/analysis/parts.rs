//! The linear predictors of a model.

use std::collections::BTreeMap;

use super::{Names, OffsetScale, choice, settings};

choice! {
    /// One linear predictor. `cure` always models P(cured), and `incidence` always P(uncured).
    /// The terms of `spline` interact with the spline in log time, so their effects depend on time.
    Part {
        Cure = "cure", "Cure";
        Incidence = "incidence", "Incidence";
        Latency = "latency", "Latency";
        LnLambda = "ln_lambda", "Scale, ln λ";
        LnGamma = "ln_gamma", "Shape, ln γ";
        Mu = "mu", "Location, μ";
        LnSigma = "ln_sigma", "Spread, ln σ";
        Kappa = "kappa", "Shape, κ";
        PMix = "p_mix", "Proportion of component 1, logit p";
        LnLambda1 = "ln_lambda1", "Scale of component 1, ln λ₁";
        LnGamma1 = "ln_gamma1", "Shape of component 1, ln γ₁";
        LnLambda2 = "ln_lambda2", "Scale of component 2, ln λ₂";
        LnGamma2 = "ln_gamma2", "Shape of component 2, ln γ₂";
        Spline = "spline", "Spline in log time";
        EarlyLnLambda = "early_ln_lambda", "Early scale, ln λ";
        EarlyLnGamma = "early_ln_gamma", "Early shape, ln γ";
        LnRate = "ln_rate", "Rate, ln λ";
        LnShape = "ln_shape", "Shape, ln k";
        Gamma = "gamma", "Shape, γ";
        Hazard = "hazard", "Hazard";
    }
}

impl Part {
    /// Its label, for the middle of a sentence: "shape, ln γ".
    pub(crate) fn in_words(self) -> String {
        crate::text::uncapitalised(super::Choice::label(self))
    }
}

/// The name of an intercept among the terms.
pub const INTERCEPT: &str = "(intercept)";

settings! {
    /// What enters one part.
    Predictor {
        /// Columns; `a:b` is the product of two.
        terms: Vec<String>,
        /// A column, or several to be summed, whose coefficient is fixed at 1.
        offset: Names,
        /// What the offset adds to; the part's own linear predictor if left out.
        offset_scale: Option<OffsetScale>,
        /// Whether the part has an intercept; it has if left out.
        intercept: Option<bool>,
        /// Starting values, by the coefficient's name as reported.
        start: BTreeMap<String, f64>,
        /// Coefficients that are not estimated, by their name as reported.
        fixed: BTreeMap<String, f64>,
    }
}

impl Predictor {
    /// The columns of the terms and then of the offset, with repeats.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.term_columns().chain(self.offset.iter().map(String::as_str))
    }

    /// Those of the terms alone.
    pub(crate) fn term_columns(&self) -> impl Iterator<Item = &str> {
        self.terms.iter().flat_map(|term| term.split(':').map(str::trim))
    }
}
