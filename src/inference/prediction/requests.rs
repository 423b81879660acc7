//! The requests of `predict`.

use super::{
    life_years::is_over_a_lifetime,
    query::{Contrast, Query},
};
use crate::inference::{Detail, Fit, Prediction, Subjects};
use crate::{
    analysis::{Analysis, Argument, Distribution, Quantity, Request, Subset, Weighting},
    diagnostics::{Error, Result, Warning},
    models::Target,
};

/// The most values that one analysis may ask for.
const MOST_VALUES: usize = 100_000;

/// The most horizons in one request, each of which is an integral.
const MOST_HORIZONS: usize = 200;

/// Whom a request is for, whom they are set against, and what is predicted.
struct Understood {
    subjects: Subjects,
    against: Option<(Contrast, Subjects)>,
    target: Target,
    ahead: f64,
}

impl Fit {
    /// Refuses a request that cannot be answered, before any replicate is run.
    pub(crate) fn check_requests(&self) -> Result<()> {
        if self.analysis.predict.iter().map(|request| request.x.len().max(1)).sum::<usize>() > MOST_VALUES {
            return Err(Error::new("too_large", "`predict` asks for more than 100,000 values. Ask for fewer.")
                .in_setting("predict"));
        }
        self.analysis
            .predict
            .iter()
            .enumerate()
            .try_for_each(|(index, request)| self.understand(index, request).map(drop))
    }

    pub(crate) fn answer_requests(&self) -> Result<Vec<Prediction>> {
        let mut predictions = Vec::new();
        for (index, request) in self.analysis.predict.iter().enumerate() {
            let Understood { subjects, against, target, ahead } = self.understand(index, request)?;
            let xs = if request.x.is_empty() { &[0.0][..] } else { &request.x };
            let given = request.given.map(|given| vec![given; xs.len()]);
            let discount = request.discount.unwrap_or(0.0);
            let (given, standard) = (given.as_deref(), request.standard.as_ref());
            let query = Query { given, discount, ahead, standard, ..Query::new(target, xs, Detail::Exact) };
            let values = self.ask(&subjects, against.as_ref().map(|(contrast, others)| (*contrast, others)), query)?;
            predictions.extend(values.into_iter().enumerate().map(|(at, value)| Prediction {
                request: index,
                x: request.x.get(at).copied(),
                value,
            }));
        }
        Ok(predictions)
    }

    /// What keeps the standardised requests from having a value, or from meaning what they seem to.
    pub(crate) fn request_warnings(&self) -> Result<Vec<Warning>> {
        let mut warnings = Vec::new();
        for (index, request) in self.analysis.predict.iter().enumerate() {
            let Some(standard) = &request.standard else { continue };
            let Understood { subjects, against, target, .. } = self.understand(index, request)?;
            let others = against.map(|(_, others)| others).filter(|others| others.members != subjects.members);
            let groups: Vec<_> = [(
                if subjects.members.is_some() { format!("the rows of request {index}") } else { String::new() },
                subjects,
            )]
            .into_iter()
            .chain(others.map(|others| (format!("the other rows of request {index}"), others)))
            .map(|(label, subjects)| (label, self.members_of(&subjects)))
            .collect();
            let mut by_brenner = Analysis::clone(&self.analysis);
            by_brenner.predict[index].standard.get_or_insert_default().method = Some(Weighting::Brenner);
            let is_observed = self.model_for(target.quantity).is_none();
            let last = request.x.iter().copied().reduce(f64::max).filter(|_| is_observed);
            let observed = last.map(|last| (target.quantity, last));
            let mut own = self.standard_warnings(standard, &groups, observed, self.analysis.patch_to(&by_brenner))?;
            own.extend(self.lacks_age(standard).filter(|_| !is_observed));
            own.retain(|warning| !warnings.contains(warning));
            warnings.extend(own);
        }
        Ok(warnings)
    }

    fn understand(&self, index: usize, request: &Request) -> Result<Understood> {
        let refuse = |field: &str, fault: String| {
            let setting = format!("predict[{index}].{field}");
            Error::new("invalid_request", format!("`{setting}` {fault}.")).in_setting(setting)
        };
        let quantity = request.quantity.ok_or_else(|| {
            refuse("quantity", "is missing. Say what to predict, such as `cure` or `survival`".into())
        })?;
        if !self.predicts(quantity) {
            return Err(self.refuse_quantity(quantity));
        }
        let (allowed, advice): (&dyn Fn(f64) -> bool, _) = match quantity.argument() {
            Argument::None => (&|_| false, "takes no values. Remove it"),
            Argument::Time => (
                &|x| x >= 0.0 || self.analysis.model.allows_negative_time(),
                "takes times of 0 or more. Give a list of such times",
            ),
            Argument::Probability => (
                &|x| x > 0.0 && x < 1.0,
                "takes probabilities strictly between 0 and 1. Give a list of such \
                                           probabilities",
            ),
        };
        if !request.x.iter().all(|x| allowed(*x)) || request.x.is_empty() != (quantity.argument() == Argument::None) {
            return Err(refuse("x", format!("is not valid for `{quantity}`, which {advice}")));
        }
        if quantity == Quantity::LifeYears && request.x.len() > MOST_HORIZONS {
            return Err(refuse("x", format!("has too many horizons. Give at most {MOST_HORIZONS}")));
        }
        let fault = match request.discount {
            Some(_) if quantity != Quantity::LifeYears => Some("is only for `life_years`. Remove it"),
            Some(rate) if !(0.0..=1.0).contains(&rate) => Some(
                "must be from 0 to 1. For example, 0.035 means 3.5% a \
                year",
            ),
            Some(rate) if rate > 0.0 && self.analysis.outcome.unit.is_none() => {
                Some("is a rate per year, so it needs the unit of time. Set `outcome.unit`")
            }
            _ => None,
        };
        if let Some(fault) = fault {
            return Err(refuse("discount", fault.into()));
        }
        let blended = self.analysis.model.distribution().is_some_and(Distribution::has_components);
        let has_components = blended && matches!(quantity, Quantity::UncuredSurvival | Quantity::UncuredHazard);
        if request.component.map_or(request.weighted, |component| !has_components || !(1..=2).contains(&component)) {
            return Err(refuse(
                "component",
                "must be 1 or 2, for `uncured_survival` or `uncured_hazard` of a two-component distribution".into(),
            ));
        }
        let fault = match request.given {
            Some(_) if quantity != Quantity::Survival => Some("is only for `survival`. Remove it"),
            Some(given) if !(given >= 0.0 && request.x.iter().all(|x| *x >= given)) => Some(
                "must be from 0 to the smallest `x`, because both are measured from the time origin. Correct one \
                      of them",
            ),
            _ => None,
        };
        if let Some(fault) = fault {
            return Err(refuse("given", fault.into()));
        }
        let (contrast, name, values, among) = match request.divides() {
            true => (Contrast::Ratio, "over", &request.over, &request.over_among),
            false => (Contrast::Difference, "minus", &request.minus, &request.minus_among),
        };
        if request.divides() && request.subtracts() {
            let field = if values.is_some() { "over" } else { "over_among" };
            return Err(refuse(field, "asks for both a ratio and a difference. Make two separate requests".into()));
        }
        let is_conditional = quantity == Quantity::TimeToConditionalSurvival;
        if request.ahead.is_some() && !is_conditional {
            return Err(refuse("ahead", "is only for `time_to_conditional_survival`. Remove it".into()));
        }
        let ahead = if is_conditional { self.ahead(request.ahead, &format!("predict[{index}].ahead"))? } else { 0.0 };
        if let Some(standard) = &request.standard {
            if !quantity.can_be_standardised() {
                return Err(refuse(
                    "standard",
                    format!("is not valid for `{quantity}`, which is not a mean over patients. Remove it"),
                ));
            }
            let grouped = self.cohort.age_groups(&self.analysis, standard, &self.cohort.everyone());
            grouped.map_err(|error| error.or_setting(&format!("predict[{index}].standard.column")))?;
        }
        if self.model.is_some() && self.model_for(quantity).is_none() && !request.at.is_empty() {
            return Err(refuse(
                "at",
                "is not valid for a cumulative incidence, which is estimated without a model. Use \
                                     `among`"
                    .into(),
            ));
        }
        if values.is_some() && self.model_for(quantity).is_none() {
            return Err(refuse(name, format!("needs a model. Name the two groups with `among` and `{name}_among`")));
        }
        let members = |among: &Subset| (!among.is_empty()).then(|| self.cohort.members(among)).transpose();
        let (members, others) = (members(&request.among)?, members(among)?);
        let averaged = quantity == Quantity::BaselineSurvival
            || is_over_a_lifetime(quantity)
            || quantity.is_crude()
            || request.standard.is_some();
        let average = request.average || members.is_some() || others.is_some() || averaged;
        let against = (values.is_some() || others.is_some()).then(|| {
            let at = request.at.clone().into_iter().chain(values.clone().unwrap_or_default()).collect();
            (contrast, Subjects { at, average, members: others.or(members.clone()) })
        });
        let subjects = Subjects { at: request.at.clone(), average, members };
        for Subjects { at, .. } in [&subjects].into_iter().chain(against.iter().map(|(_, others)| others)) {
            if average { self.cohort.designs_with(at) } else { self.cohort.designs_at(at) }?;
        }
        let target = Target { quantity, component: request.component, weighted: request.weighted };
        Ok(Understood { subjects, against, target, ahead })
    }
}
