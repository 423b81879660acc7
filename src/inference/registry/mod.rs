//! What a cancer registry reports for each displayed group: standardised, conditional and crude survival, and the time to
//! cure. Each is given without a model, and by the model if there is one.

pub(super) mod blend;
pub(super) mod standard;

use serde::Serialize;

use self::standard::by_brenner;
use crate::inference::{
    Blend, Contrast, Detail, Fit, Interval, Landmark, ObservedCurve, Query, Subjects, groups::MOST_GROUPS,
    prediction::YEARS_AHEAD,
};
use crate::{
    analysis::{Argument, Quantity, Standard},
    cohort::Group,
    diagnostics::{Error, Result, Warning},
};

/// The chance at which people are taken to be cured, by either definition.
pub(crate) const CURED_AT: f64 = 0.95;

pub(crate) const NEEDS_TIME_ZERO: &str =
    "The registry measures start from time 0, but this model allows negative times. Use the log transform.";

/// The years at which registries quote survival.
const USUAL_YEARS: [f64; 3] = [1.0, 5.0, 10.0];

/// The times already survived, in fifths of the further time.
const FIFTHS_SURVIVED: [f64; 6] = [0.0, 1.0, 2.0, 3.0, 5.0, 10.0];

/// One value for one group.
#[derive(Clone, Serialize)]
pub(crate) struct Measure {
    pub group: String,
    pub quantity: Quantity,
    pub by_model: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub given: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x: Option<f64>,
    #[serde(flatten)]
    pub value: Interval,
    /// For a standardised value: the same without the standard, and its difference from the first group's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unstandardised: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub difference: Option<Interval>,
}

#[derive(Serialize)]
pub(crate) struct Measures<'a> {
    /// The further time that conditional survival is of.
    pub ahead: f64,
    pub standardised: Vec<Measure>,
    pub conditional: Vec<Measure>,
    pub time_to_cure: Vec<Measure>,
    pub crude: Vec<Measure>,
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    pub groups: Vec<Members<'a>>,
}

/// A group with its observed curves.
pub(crate) struct Members<'a> {
    pub label: String,
    pub subjects: Subjects,
    pub curve: ObservedCurve<'a>,
    pub standardised: Option<Blend<'a>>,
}

impl Members<'_> {
    fn measures(&self, query: Query, by_model: bool, values: Vec<Interval>) -> Vec<Measure> {
        let quantity = query.target.quantity;
        let erratic_from = match (&self.standardised, query.standard) {
            _ if by_model || quantity != Quantity::Survival => None,
            (Some(blend), Some(_)) => blend.erratic_from(),
            _ => self.curve.observed.erratic_from,
        };
        let measure = |(at, value): (usize, Interval)| Measure {
            group: self.label.clone(),
            quantity,
            by_model,
            given: query.given.map(|given| given[at]),
            x: (quantity.argument() != Argument::None).then_some(query.xs[at]),
            value: if erratic_from.is_some_and(|from| from <= query.xs[at]) { Interval::default() } else { value },
            unstandardised: None,
            difference: None,
        };
        values.into_iter().enumerate().map(measure).collect()
    }
}

impl Fit {
    /// Whether the model's values of a quantity are worth giving.
    pub(crate) fn models(&self, quantity: Quantity) -> bool {
        let is_of_cure = matches!(quantity, Quantity::Cure | Quantity::TimeToCure);
        let is_sound = self.model_for(quantity).is_some() && self.is_best_fit();
        is_sound && self.predicts(quantity) && (self.analysis.model.has_cure() || !is_of_cure)
    }

    /// The times that are tabulated: the analysis's, or else the usual ones within follow-up.
    pub(crate) fn registry_times(&self) -> Vec<f64> {
        let (outcome, end) = (&self.analysis.outcome, self.judgement().followed_to.unwrap_or(self.cohort.last_time()));
        let mut times = self.analysis.display.times.clone();
        if times.is_empty() {
            times.extend(USUAL_YEARS.iter().filter_map(|years| outcome.years(*years)).filter(|time| *time <= end));
            times.extend(
                Landmark::within(end, outcome)
                    .map(|it| it.time)
                    .filter(|it| times.iter().all(|time| *it > 1.01 * time)),
            );
        }
        times
    }

    /// The further time that conditional survival is of. Without a unit, it is a round one within half of the follow-up.
    pub(crate) fn registry_ahead(&self) -> f64 {
        let (outcome, half) = (&self.analysis.outcome, self.cohort.last_time() / 2.0);
        let given = self.analysis.registry.as_ref().and_then(|it| it.ahead).or(outcome.years(YEARS_AHEAD));
        given.or(Landmark::within(half, outcome).map(|it| it.time)).unwrap_or(half)
    }

    pub(crate) fn registry(&self) -> Result<Measures<'_>> {
        let analysis = &self.analysis;
        if analysis.model.allows_negative_time() {
            return Err(Error::new("unsupported_setting", NEEDS_TIME_ZERO).in_setting("model.transform"));
        }
        let ahead = self.registry_ahead();
        let with_curves = |Group { label, members, .. }| {
            let blend = |standard| self.blend(Vec::clone(&members), Some(standard));
            let standardised = analysis.standard_in_force().map(blend).transpose();
            let standardised = standardised.map_err(|error| error.or_setting("age_standard.column"))?;
            Ok(Members { label, subjects: Subjects::among(members.clone()), curve: self.curve(members)?, standardised })
        };
        let groups = self.cohort.groups(&analysis.display.by)?.into_iter().take(MOST_GROUPS).map(with_curves);
        let (groups, times) = (groups.collect::<Result<Vec<_>>>()?, self.registry_times());
        let both_ways = |queries: &[Query]| {
            let mut measures = Vec::new();
            for (group, &query) in groups.iter().flat_map(|group| queries.iter().map(move |query| (group, query))) {
                let quantity = query.target.quantity;
                if self.predicts(quantity) && quantity != Quantity::TimeToCure {
                    measures.extend(group.measures(query, false, group.curve.values(query)));
                }
                if self.models(quantity) {
                    measures.extend(group.measures(query, true, self.ask(&group.subjects, None, query)?));
                }
            }
            Result::<_>::Ok(measures)
        };
        let survived = FIFTHS_SURVIVED.iter().map(|fifths| fifths * ahead / 5.0);
        let survived: Vec<_> = survived.filter(|time| *time < self.cohort.last_time()).collect();
        let later: Vec<_> = survived.iter().map(|time| time + ahead).collect();
        let conditional = Query { given: Some(&survived), ..Query::new(Quantity::Survival, &later, Detail::Table) };
        let to_cure = [Quantity::TimeToCure, Quantity::TimeToConditionalSurvival]
            .map(|quantity| Query { ahead, ..Query::new(quantity, &[CURED_AT], Detail::Table) });
        let crude = [Quantity::CrudeDisease, Quantity::CrudeOther].map(|it| Query::new(it, &times, Detail::Table));
        let (standardised, warnings) = match analysis.standard_in_force() {
            Some(standard) => (
                self.standardised_measures(standard, &groups, &times)?,
                self.registry_warnings(standard, &groups, &times)?,
            ),
            None => Default::default(),
        };
        Ok(Measures {
            ahead,
            standardised,
            conditional: both_ways(&[conditional])?,
            time_to_cure: both_ways(&to_cure)?,
            crude: both_ways(&crude)?,
            warnings,
            groups,
        })
    }

    fn standardised_measures(&self, standard: &Standard, groups: &[Members], times: &[f64]) -> Result<Vec<Measure>> {
        let of_model = [(Quantity::Survival, times), (Quantity::Cure, &[0.0]), (Quantity::LifeYearsLost, &[0.0])];
        let has_age = self.lacks_age(standard).is_none();
        let of_model = of_model.into_iter().filter(|(quantity, _)| has_age && self.models(*quantity));
        let (first, mut measures) = (&groups[0], Vec::<Measure>::new());
        for (by_model, (quantity, xs)) in
            [(false, (Quantity::Survival, times))].into_iter().chain(of_model.map(|it| (true, it)))
        {
            let plain = Query::new(quantity, xs, Detail::Table);
            let (query, start) = (Query { standard: Some(standard), ..plain }, measures.len());
            for (index, group) in groups.iter().enumerate() {
                let (values, unstandardised, differences) =
                    match group.standardised.as_ref().zip(first.standardised.as_ref()) {
                        Some((own, other)) if !by_model => (
                            own.values(query),
                            group.curve.values(plain),
                            (index > 0).then(|| own.against(Contrast::Difference, other, query)),
                        ),
                        _ => (
                            self.ask(&group.subjects, None, query)?,
                            self.ask(&group.subjects, None, plain)?,
                            (index > 0)
                                .then(|| {
                                    self.ask(&group.subjects, Some((Contrast::Difference, &first.subjects)), query)
                                })
                                .transpose()?,
                        ),
                    };
                for (at, measure) in group.measures(query, by_model, values).into_iter().enumerate() {
                    let is_known = |it: &Measure| it.value.estimate.is_some();
                    let known = is_known(&measure) && (index == 0 || is_known(&measures[start + at]));
                    let difference = differences.as_ref().map(|all| if known { all[at] } else { Interval::default() });
                    measures.push(Measure { unstandardised: unstandardised[at].estimate, difference, ..measure });
                }
            }
        }
        Ok(measures)
    }

    fn registry_warnings(&self, standard: &Standard, groups: &[Members], times: &[f64]) -> Result<Vec<Warning>> {
        let name = |group: &Members| if groups.len() > 1 { group.label.clone() } else { String::new() };
        let sets: Vec<_> = groups.iter().map(|group| (name(group), group.curve.members.clone())).collect();
        let observed = times.last().map(|last| (Quantity::Survival, *last));
        let mut warnings = self.standard_warnings(standard, &sets, observed, by_brenner())?;
        warnings.extend(self.lacks_age(standard));
        Ok(warnings)
    }
}
