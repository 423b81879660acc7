//! What an extrapolation covers: its arms, its horizon and its models.

use serde_json::json;

use crate::{
    analysis::{Analysis, Distribution, Form, Inference, Kind, Model, Predictor, Quantity, Subset, Unit, Value},
    cohort::{Expected, Inputs, required_unit},
    diagnostics::{Error, Result},
    inference::{Contrast, Detail, Fit, Interval, Query, Subjects},
    models::rises,
};

/// The distributions that every form of model is fitted with.
pub const DISTRIBUTIONS: [Distribution; 8] = {
    use Distribution::*;
    [Exponential, Weibull, Gompertz, Lognormal, Loglogistic, OrdinaryGamma, Gamma, Spline]
};

/// The most arms of a trial.
pub(crate) const MOST_ARMS: usize = 6;

/// The rate of NICE's reference case.
const DISCOUNT: f64 = 0.035;

/// A lifetime is over at the first multiple of five years at which this share of the population is left.
const LAST_ALIVE: f64 = 0.001;

/// Without a life table, the horizon is this many times the follow-up.
const FOLLOW_UPS: f64 = 3.0;

const LANDMARKS: [f64; 6] = [1.0, 2.0, 5.0, 10.0, 20.0, 30.0];

/// The steps of a curve, which are closer early on.
const STEPS: u32 = 120;

/// One arm.
#[derive(Clone, Debug)]
pub struct Arm {
    /// Its name.
    pub label: String,
    /// Its rows. It is empty for a cohort without arms.
    pub subset: Subset,
    /// The end of its follow-up.
    pub followed: f64,
    /// The general population's survival at each of the plan's times, without any multiplier. It is empty without a
    /// life table.
    pub population: Vec<f64>,
}

/// One of the models.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Candidate {
    /// Its form.
    pub form: Form,
    /// Its distribution, unless it is the analysis's own.
    pub distribution: Option<Distribution>,
}

/// The settings of a fit's extrapolation, filled in.
pub struct Plan<'a> {
    /// The analysis's own fit.
    pub fit: &'a Fit,
    /// The units of time in a year.
    pub per_year: f64,
    /// The horizon.
    pub years: f64,
    /// The annual rate of discount.
    pub discount: f64,
    /// The times at which survival is tabulated.
    pub landmarks: Vec<f64>,
    /// The times at which curves are drawn.
    pub times: Vec<f64>,
    /// The arms. The first is the comparator.
    pub arms: Vec<Arm>,
}

impl Arm {
    /// The arm's members in a fit.
    pub fn subjects(&self, fit: &Fit) -> Result<Subjects> {
        fit.cohort.members(&self.subset).map(Subjects::among)
    }
}

/// The unit of time, if the analysis can be extrapolated.
fn unit_of(analysis: &Analysis) -> Result<Unit> {
    if analysis.outcome.background_hazard.is_some() {
        let message = "A column gives the population's rate only at each patient's exit, and a lifetime needs it at \
                       every age. Use a life table (`life_table`), with the patients' columns or a mean age.";
        let fix = json!({"outcome": {"background_hazard": null}, "life_table": {}});
        return Err(Error::new("missing_setting", message).in_setting("life_table").with_fix("Use a life table", fix));
    }
    if analysis.model.kind() == Kind::Cox {
        let message = "Cox's model says nothing past the end of follow-up. Choose a parametric model (`model.kind`).";
        let mut mixture = analysis.clone();
        mixture.change_model(|model| model.kind = Some(Kind::Mixture));
        let fix = analysis.patch_to(&mixture.honoured());
        return Err(Error::new("missing_setting", message).in_setting("model.kind").with_fix("Use a mixture", fix));
    }
    if !analysis.has_life_years() {
        let message = "Only a model of times from 0 can be extrapolated. Choose one (`model.kind`).";
        return Err(Error::new("missing_setting", message).in_setting("model.kind"));
    }
    required_unit(&analysis.outcome, "An extrapolation")
}

impl<'a> Plan<'a> {
    /// The plan of the analysis's `extrapolation`, or the default one.
    pub fn new(fit: &'a Fit) -> Result<Self> {
        let (analysis, cohort) = (&**fit.analysis(), fit.cohort());
        let per_year = Unit::Years.days() / unit_of(analysis)?.days();
        let settings = analysis.extrapolation.clone().unwrap_or_default();
        let groups = cohort.groups(analysis.display.by.get(..1).unwrap_or_default())?;
        if groups.len() > MOST_ARMS {
            let (column, count) = (&analysis.display.by[0], groups.len());
            let message =
                format!("{column} makes {count} arms. Choose a column with at most {MOST_ARMS} (`display.by`).");
            return Err(Error::new("too_many_levels", message).in_column(column).in_setting("display.by"));
        }
        let general = cohort.expected.as_ref().map(Expected::general);
        let population = |subjects: &Subjects, years: &[f64]| {
            let times: Vec<_> = years.iter().map(|years| years * per_year).collect();
            let members = fit.sample_of(subjects, Detail::Figure.for_estimate());
            general.as_ref().map(|general| general.survival_of(&members, &times)).unwrap_or_default()
        };
        let ends: Vec<_> = (1..=24).map(|step| 5.0 * f64::from(step)).collect();
        let lifetime = population(&Subjects::everyone(), &ends).iter().position(|alive| *alive < LAST_ALIVE);
        let by_follow_up = (FOLLOW_UPS * cohort.last_time() / per_year).ceil().min(ends[ends.len() - 1]);
        let years = settings.years.or(lifetime.map(|at| ends[at])).unwrap_or(by_follow_up);
        let times: Vec<_> = (0..=STEPS).map(|step| years * (f64::from(step) / f64::from(STEPS)).powi(2)).collect();
        let arm = |group: crate::cohort::Group| Arm {
            label: group.label,
            subset: group.values.into_iter().map(|(column, value)| (column, vec![value])).collect(),
            followed: cohort.last_time_of(&group.members) / per_year,
            population: population(&Subjects::among(group.members), &times),
        };
        let arms = groups.into_iter().map(arm).collect();
        let usual = || LANDMARKS.into_iter().filter(|landmark| *landmark <= years).collect();
        let landmarks = if settings.landmarks.is_empty() { usual() } else { settings.landmarks };
        Ok(Self { fit, per_year, years, discount: settings.discount.unwrap_or(DISCOUNT), landmarks, times, arms })
    }

    /// The column that tells the arms apart, and the comparator's value of it.
    fn comparator(&self) -> Option<(&String, &Value)> {
        let (column, values) = self.arms[0].subset.first_key_value().filter(|_| self.arms.len() > 1)?;
        Some((column, &values[0]))
    }

    /// The analysis of one form and distribution, without covariates or arms.
    pub(super) fn bare(&self, form: Form, distribution: Option<Distribution>) -> Analysis {
        let kind = match form {
            Form::Mixture | Form::Own => Kind::Mixture,
            Form::NonMixture => Kind::NonMixture,
            Form::Standard | Form::AllCause => Kind::Standard,
        };
        let mut analysis = self.fit.analysis.estimation();
        let monotone = distribution == Some(Distribution::Spline);
        analysis.model = Model { kind: Some(kind), distribution, monotone, ..Model::default() };
        analysis.inference = Inference { level: self.fit.analysis.inference.level, ..Inference::default() };
        (analysis.parts, analysis.splines, analysis.categorical) = Default::default();
        if form == Form::AllCause {
            (analysis.life_table, analysis.outcome.background_multiplier) = (None, None);
        }
        analysis
    }

    /// That analysis with the arm in every part, which fits each arm on its own.
    fn by_arm(&self, Candidate { form, distribution }: Candidate) -> Analysis {
        let mut analysis = self.bare(form, distribution);
        if let Some((column, value)) = self.comparator() {
            let predictor = Predictor { terms: vec![column.clone()], ..Predictor::default() };
            analysis.parts = analysis.model.parts().into_iter().map(|part| (part, predictor.clone())).collect();
            analysis.categorical.insert(column.clone(), value.clone());
        }
        analysis
    }

    /// Each form with each distribution.
    fn standard_candidates(&self) -> impl Iterator<Item = Candidate> {
        let forms = [Form::Mixture, Form::NonMixture, Form::Standard].into_iter();
        let forms = forms.chain(self.fit.cohort.expected.as_ref().map(|_| Form::AllCause));
        forms.flat_map(|form| DISTRIBUTIONS.map(|distribution| Candidate { form, distribution: Some(distribution) }))
    }

    /// The analysis's own model: as one of the others if it is that. None if it gives every arm the same curve.
    pub fn own(&self) -> Option<Candidate> {
        let own = &**self.fit.analysis();
        let is_same = |candidate: &Candidate| {
            let other = self.by_arm(*candidate);
            Model { distribution: own.model.distribution(), monotone: other.model.monotone, ..own.model.clone() } == other.model
                && (&own.parts, &own.life_table, own.inference_method()) == (&other.parts, &other.life_table, other.inference_method())
                && own.splines.is_empty()
                // Three arms that are numbered, and not a factor, share a trend.
                && (self.arms.len() < 3 || self.fit.cohort.covariates()[0].levels.is_some())
        };
        let has_arms = self.comparator().is_none_or(|(column, _)| own.covariates().contains(&column.as_str()));
        let itself = Candidate { form: Form::Own, distribution: None };
        has_arms.then(|| self.standard_candidates().find(is_same).unwrap_or(itself))
    }

    /// The model that is shown in full.
    pub fn shown(&self) -> Candidate {
        let own = &self.fit.analysis.model;
        let settings = self.fit.analysis.extrapolation.clone().unwrap_or_default();
        let (form, distribution) = match (settings.form.filter(|form| *form != Form::Own), self.own()) {
            (Some(Form::AllCause), _) if self.fit.cohort.expected.is_none() => (Form::Standard, settings.distribution),
            (Some(form), _) => (form, settings.distribution),
            (None, Some(own)) => return own,
            (None, None) if own.kind() == Kind::NonMixture => (Form::NonMixture, own.distribution()),
            (None, None) => (if own.has_cure() { Form::Mixture } else { Form::Standard }, own.distribution()),
        };
        Candidate { form, distribution: distribution.or(Some(Distribution::Weibull)) }
    }

    /// Every model.
    pub fn candidates(&self) -> Vec<Candidate> {
        let mut candidates: Vec<_> = self.standard_candidates().collect();
        for other in self.own().into_iter().chain([self.shown()]) {
            candidates.extend((!candidates.contains(&other)).then_some(other));
        }
        candidates
    }

    /// Fits another analysis of the same files.
    pub(super) fn fit_to(&self, analysis: &Analysis) -> Result<Fit> {
        let Inputs { table, life_table } = self.fit.inputs.clone();
        Fit::new(&Inputs { table, life_table: life_table.filter(|_| analysis.life_table.is_some()) }, analysis)
    }

    /// One model's fit, if its search finds the best one and its curve never rises.
    pub fn fitted(&self, candidate: Candidate) -> Result<Fit> {
        let fit = if candidate.form == Form::Own { self.fit.clone() } else { self.fit_to(&self.by_arm(candidate))? };
        let message = "The fit did not converge, so it has no curve. Choose another model (`extrapolation.form`).";
        if !fit.is_best_fit() {
            return Err(Error::new("unsupported_prediction", message));
        }
        if fit.estimate().is_some_and(|estimate| rises(&estimate.warnings)) {
            let message = "Its curve rises at some times. Keep it from rising (`model.monotone`), or choose another \
                           model (`extrapolation.form`).";
            return Err(Error::new("unsupported_prediction", message));
        }
        Ok(fit)
    }

    /// The rows with deaths of every cause as events, and no model.
    pub fn observed(&self) -> Result<Fit> {
        let model = Model { kind: Some(Kind::KaplanMeier), ..Model::default() };
        self.fit_to(&Analysis { model, ..self.bare(Form::AllCause, None) })
    }

    /// An arm's expected survival at some increasing times, by a fit's life table and with its multiplier.
    pub fn population(&self, fit: &Fit, arm: &Arm, years: &[f64]) -> Vec<f64> {
        let members = fit.sample_of(&arm.subjects(fit).unwrap_or_default(), Detail::Table.for_estimate());
        let times: Vec<_> = years.iter().map(|years| years * self.per_year).collect();
        fit.cohort.expected.as_ref().map(|expected| expected.survival_of(&members, &times)).unwrap_or_default()
    }

    /// The share of some subjects who are alive at each of some times, under a fit.
    pub fn alive(&self, fit: &Fit, subjects: &Subjects, years: &[f64], detail: Detail) -> Result<Vec<Interval>> {
        let quantity = if fit.cohort.expected.is_some() { Quantity::AllCauseSurvival } else { Quantity::Survival };
        fit.predict(
            subjects,
            quantity.into(),
            &years.iter().map(|years| years * self.per_year).collect::<Vec<_>>(),
            detail,
        )
    }

    /// Life-years to a horizon under a fit, less those of `others` if there are any.
    pub fn life_years(
        &self,
        fit: &Fit,
        subjects: &Subjects,
        others: Option<&Subjects>,
        years: f64,
        discount: f64,
    ) -> Result<Interval> {
        let horizon = [years * self.per_year];
        let query = Query { discount, ..Query::new(Quantity::LifeYears, &horizon, Detail::Table) };
        let value = fit.ask(subjects, others.map(|others| (Contrast::Difference, others)), query)?[0];
        let [estimate, se, lower, upper] =
            [value.estimate, value.se, value.lower, value.upper].map(|time| Some(time? / self.per_year));
        Ok(Interval { estimate, se, lower, upper, profile: None })
    }
}
