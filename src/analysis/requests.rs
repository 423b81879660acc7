//! What to work out from a fit: uncertainty, predictions and what is shown.

use super::{Standard, Subset, Value, Values, choice, settings};

choice! {
    /// How uncertainty is measured. Without a model, `hessian` stands for the estimator's own variance formula,
    /// and `robust` for the infinitesimal jackknife.
    InferenceMethod {
        Hessian = "hessian", "Observed information";
        Bootstrap = "bootstrap", "Bootstrap";
        Perturbation = "perturbation", "Perturbation";
        None = "none", "None";
        Robust = "robust", "Robust (sandwich)";
    }
}

choice! {
    /// Whom the interval of a cure fraction is about, if that is an average over covariates.
    #[non_exhaustive]
    Averaging {
        Cohort = "cohort", "These patients";
        Population = "population", "The population that they come from";
    }
}

settings! {
    /// How uncertainty is measured.
    Inference {
        /// The method; each kind has its default.
        method: Option<InferenceMethod>,
        /// The number of refits; 200 if left out.
        replicates: Option<usize>,
        /// The level of every interval; 0.95 if left out.
        level: Option<f64>,
        /// Whom the interval of an averaged cure fraction is about; the cohort if left out.
        average_for: Option<Averaging>,
    }
}

impl Inference {
    /// The level in force.
    pub fn level(&self) -> f64 {
        self.level.unwrap_or(0.95)
    }

    /// How many standard errors an interval at that level reaches on each side.
    pub(crate) fn z(&self) -> f64 {
        crate::numeric::special::normal_quantile(0.5 + self.level() / 2.0)
    }

    /// The number of refits, should the method resample.
    pub fn replicates(&self) -> usize {
        self.replicates.unwrap_or(200)
    }
}

choice! {
    /// Something a fit can predict.
    Quantity {
        Cure = "cure", "Cure fraction";
        Survival = "survival", "Survival";
        Hazard = "hazard", "Hazard";
        UncuredSurvival = "uncured_survival", "Survival of the uncured";
        UncuredHazard = "uncured_hazard", "Hazard of the uncured";
        Quantile = "quantile", "Time by which a proportion has had the event";
        UncuredQuantile = "uncured_quantile", "Time by which a proportion of the uncured has had the event";
        CureGivenSurvival = "cure_given_survival", "Probability of cure, given survival";
        TimeToCure = "time_to_cure", "Time until the probability of cure reaches a level";
        RestrictedMean = "restricted_mean", "Restricted mean survival";
        BaselineSurvival = "baseline_survival", "Baseline survival of the uncured";
        AllCauseSurvival = "all_cause_survival", "All-cause survival";
        LifeExpectancy = "life_expectancy", "Life expectancy";
        LifeYearsLost = "life_years_lost", "Life-years lost";
        LifeYears = "life_years", "Life-years";
        CrudeDisease = "crude_disease", "Crude probability of death from the disease";
        CrudeOther = "crude_other", "Crude probability of death from other causes";
        TimeToConditionalSurvival = "time_to_conditional_survival", "Time until conditional survival reaches a level";
    }
}

/// What the `x` of a request holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// The quantity takes no `x`.
    None,
    /// Times.
    Time,
    /// Probabilities strictly between 0 and 1.
    Probability,
}

impl Quantity {
    /// What the quantity is a function of.
    pub fn argument(self) -> Argument {
        match self {
            Self::Cure | Self::LifeExpectancy | Self::LifeYearsLost => Argument::None,
            Self::Quantile | Self::UncuredQuantile | Self::TimeToCure | Self::TimeToConditionalSurvival => {
                Argument::Probability
            }
            _ => Argument::Time,
        }
    }

    pub(crate) fn is_crude(self) -> bool {
        matches!(self, Self::CrudeDisease | Self::CrudeOther)
    }

    /// Whether it is a mean over people, and so has a mean over a standard's age groups.
    pub(crate) fn can_be_standardised(self) -> bool {
        use Quantity::*;
        let is_of_life = matches!(self, AllCauseSurvival | LifeExpectancy | LifeYearsLost | LifeYears);
        matches!(self, Cure | Survival | RestrictedMean) || is_of_life || self.is_crude()
    }
}

settings! {
    /// One prediction, at one or more times or probabilities.
    Request {
        /// What to predict.
        quantity: Option<Quantity>,
        /// Covariate values. Columns that the model does not use are ignored.
        at: Values,
        /// Times or probabilities.
        x: Vec<f64>,
        /// Average over the cohort's own covariates, with the columns of `at` set for everyone (standardisation).
        average: bool,
        /// Average over these rows alone. Implies `average`.
        among: Subset,
        /// Subtract the same prediction with these values in place of those in `at`.
        minus: Option<Values>,
        /// For `uncured_survival` and `uncured_hazard` of a two-component model: component 1 or 2 alone.
        component: Option<usize>,
        /// Whether that component is multiplied by its share.
        weighted: bool,
        /// For `life_years`: the annual rate of discount, such as 0.035; 0 if left out.
        discount: Option<f64>,
        /// For `survival`: among those who reach this time (conditional survival).
        given: Option<f64>,
        /// As `minus`, but divide.
        over: Option<Values>,
        /// Subtract the same prediction among these rows.
        minus_among: Subset,
        /// Divide by the same prediction among these rows.
        over_among: Subset,
        /// Standardise by age. Implies `average`.
        standard: Option<Standard>,
        /// For `time_to_conditional_survival`: the further time to be survived; five years if left out.
        ahead: Option<f64>,
    }
}

impl Request {
    /// Whether it asks for a difference.
    pub(crate) fn subtracts(&self) -> bool {
        self.minus.is_some() || !self.minus_among.is_empty()
    }

    /// Whom it is for: "age 80, sex male", or "all patients, with treatment Lev".
    pub(crate) fn whom(&self) -> String {
        let side = |at: &Values, among: &Subset| {
            let rows = match super::variables::subset_in_words(among) {
                conditions if conditions.is_empty() => self.average.then(|| "all patients".to_owned()),
                conditions => Some(format!("the patients whose {}", conditions.join(" and "))),
            };
            match (rows, in_words(at)) {
                (None, values) if values.is_empty() => "all patients".to_owned(),
                (None, values) => values,
                (Some(rows), values) if values.is_empty() => rows,
                (Some(rows), values) => format!("{rows}, with {values}"),
            }
        };
        let own = side(&self.at, &self.among);
        let (values, among) =
            if self.divides() { (&self.over, &self.over_among) } else { (&self.minus, &self.minus_among) };
        let at = self.at.clone().into_iter().chain(values.clone().unwrap_or_default()).collect();
        let other = side(&at, if among.is_empty() { &self.among } else { among });
        if self.subtracts() || self.divides() { crate::text::versus(&own, &other) } else { own }
    }

    /// Whether it asks for a ratio.
    pub(crate) fn divides(&self) -> bool {
        self.over.is_some() || !self.over_among.is_empty()
    }
}

choice! {
    /// Whose probability the effects on cure are shown for.
    #[non_exhaustive]
    Direction {
        Cured = "cured", "Being cured";
        Uncured = "uncured", "Being uncured, as in smcure";
    }
}

settings! {
    /// What the figures and tables show.
    Display {
        /// One or two columns whose groups each get a curve: the average of their members' own curves.
        by: Vec<String>,
        /// In place of groups: sets of covariate values that each get a curve.
        at: Vec<Values>,
        /// A covariate to set to each of its levels for everyone, for standardised curves and differences.
        standardise: Option<String>,
        /// The times tabulated, the last of which restricts the mean; round times within follow-up if left out.
        times: Vec<f64>,
        /// Where the time axis ends; at the last exit if left out.
        horizon: Option<f64>,
        /// Show exponentiated coefficients, where they are ratios.
        ratios: bool,
        /// The table of the groups also has survival among those who reach this time.
        given: Option<f64>,
        /// The columns in the table of the groups' characteristics; those that look like covariates if left out.
        characteristics: Vec<String>,
        /// The direction of the effects on cure; that of being cured if left out. The result and exported tables ignore it.
        direction: Option<Direction>,
        /// Test whether each term of a `ph` or `aft` model could be an offset.
        offset_tests: bool,
        /// Other words for the patients, the event and the cured. The result and exported tables ignore them.
        words: super::Words,
    }
}

impl Display {
    /// "sex male, age 60": the values that tell one set of `at` from the others, or all of them if it is alone.
    pub fn describe(&self, values: &Values) -> String {
        let differs = |(name, value): &(&String, &_)| self.at.iter().any(|other| other.get(*name) != Some(value));
        let shown = values.iter().filter(|it| differs(it) || self.at.iter().all(|other| other == values));
        in_words(shown)
    }

    /// The values that every set of `at` has, unless `describe` gives those too.
    pub(crate) fn shared_values(&self) -> Option<String> {
        let first = self.at.first().filter(|first| self.at.iter().any(|other| other != *first))?;
        let shared = first.iter().filter(|(name, value)| self.at.iter().all(|other| other.get(*name) == Some(value)));
        Some(in_words(shared)).filter(|shared| !shared.is_empty())
    }
}

fn in_words<'a>(values: impl IntoIterator<Item = (&'a String, &'a Value)>) -> String {
    values.into_iter().map(|(name, value)| format!("{name} {value}")).collect::<Vec<_>>().join(", ")
}
