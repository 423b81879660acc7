//! What the user asked for, as saved and as checked. Every field is described in `docs/formats.md`.

mod applicable;
mod capabilities;
mod carry;
mod chapter;
mod check;
mod choice;
mod country;
mod data;
mod exploration;
mod expression;
mod figures;
mod json;
mod labels;
mod lifetime;
mod model;
mod offset;
mod parts;
mod ranges;
mod registry;
mod requests;
mod time_unit;
mod value;
mod variables;
mod wording;
mod words;

use std::collections::BTreeMap;

pub use chapter::Chapter;
pub use check::Checked;
pub(crate) use check::ParametricNeed;
pub use choice::Choice;
pub(crate) use choice::{choice, is_default, settings};
pub(crate) use country::Country;
pub use data::*;
pub use exploration::{EffectCurve, EffectOn, Subgroups};
pub(crate) use expression::{Expression, Fault, Node, Operator};
pub(crate) use figures::{FOREST, RATIO_CURVE};
pub use figures::{FigureEdits, Figures};
pub(crate) use labels::{Labels, Named};
#[doc(hidden)]
pub use lifetime::CandidateKind as Form;
pub use lifetime::{CandidateKind, CureFrom, Evidence, Lifetime, Scenario, Waning};
pub use model::*;
pub use offset::OffsetScale;
pub use parts::*;
pub use registry::{Cohorts, Icss, Registry, Standard, Weighting, Weights};
pub use requests::*;
pub(crate) use time_unit::{Conversion, ask_for_unit};
pub use value::{Names, Value};
pub use variables::{Closed, Grouping, Level};
pub use wording::{in_plain_words, reworded};
pub(crate) use words::Vocabulary;
pub use words::Words;

/// The version of the analysis, result and project formats.
pub const FORMAT: u32 = 1;

/// The seed of an analysis that gives none.
pub const DEFAULT_SEED: u64 = 1;

/// Values of columns, by column name.
pub type Values = BTreeMap<String, Value>;

/// For each column, the values that a row may have.
pub type Subset = BTreeMap<String, Vec<Value>>;

settings! {
    /// A whole analysis: how to read the data, which model to fit, and what to report.
    Analysis {
        /// The version of this format. Left out, it is 1.
        format: Option<u32>,
        /// How to read the file, where it is not left to be detected.
        reading: Reading,
        /// New columns, each with the expression that gives its values.
        derived: BTreeMap<String, String>,
        /// New factors that group another column, by their name.
        groups: BTreeMap<String, Grouping>,
        /// What people are shown in place of columns' names. It changes no name in the result.
        labels: BTreeMap<String, String>,
        /// The columns that say what happened and when.
        outcome: Outcome,
        /// The rows to keep.
        rows: Subset,
        /// An expression. Only the rows for which it is true are kept.
        r#where: Option<String>,
        /// Columns that are factors, each with its reference level.
        categorical: Values,
        /// Continuous columns that enter every term as a natural cubic spline.
        splines: BTreeMap<String, CovariateSpline>,
        /// How to merge background rates from a life table.
        life_table: Option<LifeTableMerge>,
        /// The model and its settings.
        model: Model,
        /// The linear predictors. One that is left out is an intercept alone.
        parts: BTreeMap<Part, Predictor>,
        /// How uncertainty is measured.
        inference: Inference,
        /// The seed of every random draw; [`DEFAULT_SEED`] if left out.
        seed: Option<u64>,
        /// Predictions to put in the result.
        predict: Vec<Request>,
        /// What the figures and tables show. It changes no estimate.
        display: Display,
        /// How the figures look. It changes no estimate.
        figures: Figures,
        /// Whether the result and the report hold the model's checks. It changes no estimate.
        checks: bool,
        /// If given, the result and the report hold an extrapolation by every model. It changes no estimate.
        extrapolation: Option<Lifetime>,
        /// The standard of ages for `registry` and `cohorts`. It changes no estimate.
        age_standard: Standard,
        /// If given, the result and the report hold a registry's measures. It changes no estimate.
        registry: Option<Registry>,
        /// If it names columns, the result and the report hold a fit to each of their cohorts. It changes no estimate.
        cohorts: Cohorts,
        /// Whether the result and the report hold a fit of each covariate alone. It changes no estimate.
        univariable: bool,
        /// If it names columns, the result and the report hold an effect within their levels. It changes no estimate.
        subgroups: Subgroups,
        /// If it names a column, the report holds the curves of its effect. It changes no estimate.
        effect_curve: EffectCurve,
        /// If given, the report holds the predictions for a patient with these values. It changes no estimate.
        patient: Option<Values>,
        /// Whether the result and the report hold a validation by the bootstrap. It changes no estimate.
        validation: bool,
        /// The sections of the report for Word; those of a short manuscript if left out. It changes no estimate.
        word_sections: Vec<Chapter>,
    }
}

impl Analysis {
    /// The seed in force.
    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or(DEFAULT_SEED)
    }

    /// The method of inference in force.
    pub fn inference_method(&self) -> InferenceMethod {
        self.inference.method.unwrap_or(match self.model.kind().inference_methods()[0] {
            InferenceMethod::Hessian if self.outcome.has_complex_design() => InferenceMethod::Robust,
            default => default,
        })
    }

    /// The direction in which people are shown the effects on cure. Edits to the forest plot of being uncured ask for that plot.
    pub(crate) fn direction(&self) -> Direction {
        let is_edited = self.figures.edits.contains_key(&format!("{FOREST}{}", Part::Incidence));
        self.display.direction.unwrap_or(if is_edited { Direction::Uncured } else { Direction::Cured })
    }

    /// Whether the observed curves have robust variances.
    pub fn has_robust_curves(&self) -> bool {
        match self.inference_method() {
            InferenceMethod::Robust => true,
            InferenceMethod::Hessian => false,
            _ => self.outcome.has_complex_design(),
        }
    }

    /// Whether the rows carry a background hazard, from a column or a life table.
    pub fn has_background(&self) -> bool {
        self.outcome.background_hazard.is_some() || self.life_table.is_some()
    }

    /// The analysis with another way of reading its file. Its new columns and rows stay, unless `reading` has its own.
    #[cfg(any(feature = "app", not(feature = "browser")))]
    pub(crate) fn read_as(self, reading: Reading) -> Self {
        let ages = if reading.ages.is_empty() { self.reading.ages } else { reading.ages };
        let stack = if reading.stack.is_empty() { self.reading.stack } else { reading.stack };
        let join_rows_by = reading.join_rows_by.or(self.reading.join_rows_by);
        Self { reading: Reading { ages, stack, join_rows_by, ..reading }, ..self }
    }

    /// Whether life-years can be counted: the model is of all times from 0, and any background rates are known for ever.
    pub fn has_life_years(&self) -> bool {
        self.model.kind().can().extrapolates
            && self.outcome.background_hazard.is_none()
            && !self.model.allows_negative_time()
    }

    /// The columns that terms, offsets and the strata of Cox's model use, in order of first use.
    pub fn covariates(&self) -> Vec<&str> {
        let mut columns = Vec::new();
        let strata = self.model.own_strata().iter().map(String::as_str);
        for column in self.parts.values().flat_map(Predictor::columns).chain(strata) {
            if !columns.contains(&column) {
                columns.push(column);
            }
        }
        columns
    }

    /// The terms of the model's parts, each once, in order of first use.
    pub(crate) fn terms(&self) -> Vec<&String> {
        let mut terms = Vec::new();
        for term in self.parts.values().flat_map(|predictor| &predictor.terms) {
            if !terms.contains(&term) {
                terms.push(term);
            }
        }
        terms
    }

    /// The analysis without what can change after a fit. Analyses that agree on this share estimates and replicates.
    pub fn estimation(&self) -> Self {
        self.shown_as(&Self::default())
    }

    /// The analysis with what can change after a fit taken from another.
    pub(crate) fn shown_as(&self, other: &Self) -> Self {
        let other = other.clone();
        Self {
            inference: Inference { level: other.inference.level, ..self.inference.clone() },
            labels: other.labels,
            predict: other.predict,
            display: other.display,
            figures: other.figures,
            checks: other.checks,
            extrapolation: other.extrapolation,
            age_standard: other.age_standard,
            registry: other.registry,
            cohorts: other.cohorts,
            univariable: other.univariable,
            subgroups: other.subgroups,
            effect_curve: other.effect_curve,
            patient: other.patient,
            validation: other.validation,
            word_sections: other.word_sections,
            ..self.clone()
        }
    }

    /// The analysis without what the fits to many cohorts do not depend on.
    pub(crate) fn cohort_cache_key(&self) -> Self {
        let display =
            Display { times: self.display.times.clone(), horizon: self.display.horizon, ..Display::default() };
        let Self { inference, age_standard, cohorts, .. } = self.clone();
        Self { inference, display, age_standard, cohorts, ..self.estimation() }
    }

    /// The standard of a registry's measures and of many cohorts, if it was asked for or there are ages to apply it to.
    pub(crate) fn standard_in_force(&self) -> Option<&Standard> {
        Some(&self.age_standard).filter(|standard| self.ages_for(standard).is_some() || !is_default(*standard))
    }

    /// The column of ages that a standard groups, which for a life table's ages may be one of dates of birth.
    pub(crate) fn ages_for<'a>(&'a self, standard: &'a Standard) -> Option<&'a String> {
        let merge = self.life_table.as_ref();
        standard.column.as_ref().or(merge.and_then(|merge| merge.age.as_ref().or(merge.birth.as_ref())))
    }
}
