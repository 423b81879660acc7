//! What an extrapolation covers: its arms, its horizon and its models.

use serde_json::json;

use super::Population;
use crate::{
    analysis::{Analysis, Evidence, Kind, Lifetime, Quantity, Subset, Unit},
    cohort::Expected,
    diagnostics::{Error, Result},
    inference::{Contrast, Detail, Fit, Interval, Query, Subjects},
    text,
};

/// The most arms of a trial.
pub(crate) const MOST_ARMS: usize = 6;

/// The rate of NICE's reference case.
const DISCOUNT: f64 = 0.035;

/// A lifetime is over at the first multiple of five years at which this share of the population is left.
const LAST_ALIVE: f64 = 0.001;

/// Without a life table, the horizon is this many times the follow-up.
const FOLLOW_UPS: f64 = 3.0;

/// No one lives for longer than this.
pub(crate) const LONGEST: f64 = 120.0;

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
    /// The settings as they were given.
    pub(crate) settings: Lifetime,
    /// Each arm's, or none without a life table.
    pub(crate) populations: &'a [Population],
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
        let message = "A column gives the population's death rate only at the end of each patient's follow-up, but a \
                       lifetime extrapolation needs the rate at every age. Use a life table (`life_table`), and match \
                       it by the patients' columns or by a mean age.";
        let fix = json!({"outcome": {"background_hazard": null}, "life_table": {}});
        return Err(Error::new("missing_setting", message).in_setting("life_table").with_fix("Use a life table", fix));
    }
    if analysis.model.kind().can().partial_likelihood {
        let message = "Cox's model gives no estimates after the end of follow-up. Choose a parametric model \
                       (`model.kind`).";
        let mut mixture = analysis.clone();
        mixture.change_model(|model| model.kind = Some(Kind::Mixture));
        let fix = analysis.patch_to(&mixture.honoured());
        return Err(Error::new("missing_setting", message).in_setting("model.kind").with_fix("Use a mixture", fix));
    }
    if !analysis.has_life_years() {
        let message = "Only a model whose times start at 0 can be extrapolated. Choose such a model (`model.kind`).";
        return Err(Error::new("missing_setting", message).in_setting("model.kind"));
    }
    analysis.outcome.required_unit("An extrapolation")
}

impl<'a> Plan<'a> {
    /// The plan of the analysis's `extrapolation`, or the default one.
    pub fn new(fit: &'a Fit) -> Result<Self> {
        Self::with(fit, fit.analysis.extrapolation.clone().unwrap_or_default())
    }

    /// The plan under other settings.
    pub(crate) fn with(fit: &'a Fit, settings: Lifetime) -> Result<Self> {
        let (analysis, cohort) = (&**fit.analysis(), fit.cohort());
        let per_year = Unit::Years.days() / unit_of(analysis)?.days();
        let groups = cohort.groups(analysis.display.by.get(..1).unwrap_or_default())?;
        if groups.len() > MOST_ARMS {
            let (column, count) = (&analysis.display.by[0], groups.len());
            let message = format!(
                "{column} defines {count} arms. Choose a column with at most {MOST_ARMS} values \
                         (`display.by`)."
            );
            return Err(Error::new("too_many_levels", message).in_column(column).in_setting("display.by"));
        }
        let general = cohort.expected.as_ref().map(Expected::general);
        let ends: Vec<_> = (1..=24).map(|step| 5.0 * f64::from(step) * per_year).collect();
        let is_over = |general: Expected| {
            let members = fit.sample_of(&Subjects::everyone(), Detail::Figure.for_estimate());
            general.survival_of(&members, &ends).iter().position(|alive| *alive < LAST_ALIVE)
        };
        let lifetime = || general.and_then(is_over).map(|at| 5.0 * (at + 1) as f64);
        let by_follow_up = (FOLLOW_UPS * cohort.last_time() / per_year).ceil().min(LONGEST);
        let years = settings.years.or_else(lifetime).unwrap_or(by_follow_up);
        let times = (0..=STEPS).map(|step| years * (f64::from(step) / f64::from(STEPS)).powi(2)).collect();
        let arm = |group: crate::cohort::Group| Arm {
            label: group.label,
            subset: group.values.into_iter().map(|(column, value)| (column, vec![value])).collect(),
            followed: cohort.last_time_of(&group.members) / per_year,
            population: Vec::new(),
        };
        let usual = || LANDMARKS.into_iter().filter(|landmark| *landmark <= years).collect();
        let landmarks = if settings.landmarks.is_empty() { usual() } else { settings.landmarks.clone() };
        let (discount, arms) = (settings.discount.unwrap_or(DISCOUNT), groups.into_iter().map(arm).collect());
        let mut plan = Self { fit, per_year, years, discount, landmarks, times, arms, settings, populations: &[] };
        plan.check_settings()?;
        plan.populations =
            fit.known.populations.get_or_init(|| Population::of_arms(&plan)).as_ref().map_err(Error::clone)?;
        for (arm, population) in plan.arms.iter_mut().zip(plan.populations) {
            arm.population = population.general(&plan.times);
        }
        Ok(plan)
    }

    /// Refuses an assumption or a piece of evidence that has nothing to act on.
    fn check_settings(&self) -> Result<()> {
        let settings = &self.settings;
        let lacking = |field: &str, needs: &str, setting: &str| {
            let error = Error::new("missing_setting", format!("`extrapolation.{field}` needs {needs} (`{setting}`)."));
            Err(error.in_setting(setting).with_fix("Do without it", json!({"extrapolation": {field: null}})))
        };
        let of_population = [("floor", settings.floor), ("cure_from", settings.cure_from.is_some())];
        if let Some((field, _)) =
            of_population.into_iter().find(|(_, is_on)| *is_on && self.fit.cohort.expected.is_none())
        {
            return lacking(field, "the population's hazard. Choose a country, or add a life table", "life_table");
        }
        if settings.waning.is_some() && self.arms.len() < 2 {
            return lacking("waning", "a comparator. Choose the column that gives the arms", "display.by");
        }
        let Some(index) = settings.evidence.iter().position(|evidence| self.arm_of(evidence).is_none()) else {
            return Ok(());
        };
        let (setting, mut others) = (format!("extrapolation.evidence[{index}].arm"), settings.evidence.clone());
        others.remove(index);
        let advice = match &self.arms[..] {
            [_] => "There are no arms, so leave out the arm".to_owned(),
            arms => format!("Choose from {}", text::list(&arms.iter().map(|arm| &arm.label).collect::<Vec<_>>())),
        };
        let message = format!(
            "Item {} of the outside evidence does not name one of the arms (`{setting}`). {advice}.",
            index + 1
        );
        let fix = json!({"extrapolation": {"evidence": others}});
        Err(Error::new("unknown_level", message).in_setting(setting).with_fix("Remove it", fix))
    }

    /// The place of the arm that a piece of evidence is about, which it names by its value or its label.
    pub(crate) fn arm_of(&self, evidence: &Evidence) -> Option<usize> {
        let Some(name) = evidence.arm.as_ref().map(ToString::to_string) else {
            return (self.arms.len() == 1).then_some(0);
        };
        self.arms.iter().position(|arm| arm.label == name || arm.subset.values().any(|own| own[0].to_string() == name))
    }

    /// An arm's expected survival at some increasing times, by a fit's life table and with its multiplier.
    pub fn population(&self, fit: &Fit, arm: &Arm, years: &[f64]) -> Vec<f64> {
        let members = fit.sample_of(&arm.subjects(fit).unwrap_or_default(), Detail::Table.for_estimate());
        let times: Vec<_> = years.iter().map(|years| years * self.per_year).collect();
        fit.cohort.expected.as_ref().map(|expected| expected.survival_of(&members, &times)).unwrap_or_default()
    }

    /// The share of some subjects who are alive at each of some times, under a fit and with no assumption.
    pub fn alive(&self, fit: &Fit, subjects: &Subjects, years: &[f64], detail: Detail) -> Result<Vec<Interval>> {
        let quantity = if fit.cohort.expected.is_some() { Quantity::AllCauseSurvival } else { Quantity::Survival };
        fit.predict(
            subjects,
            quantity.into(),
            &years.iter().map(|years| years * self.per_year).collect::<Vec<_>>(),
            detail,
        )
    }

    /// Life-years to a horizon under a fit and with no assumption, less those of `others` if there are any.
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
