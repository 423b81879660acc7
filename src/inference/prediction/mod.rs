//! Predictions with their intervals, for one set of covariates, an average, a contrast, or each row.

pub(super) mod along;
mod crossing;
mod crude;
pub(super) mod individual;
mod life_years;
pub(super) mod population;
pub(super) mod query;
mod requests;
pub(super) mod statistic;

use std::rc::Rc;

use self::{
    crossing::Crossing,
    life_years::is_over_a_lifetime,
    population::Population,
    query::{Contrast, Query},
    statistic::{Average, Boxed, Statistics},
};
use crate::inference::{Detail, Fit, Interval, Subjects, uncertainty::intervals::Scale};
use crate::{
    analysis::{Argument, Choice, Family, Kind, Quantity},
    diagnostics::{Error, Result},
    models::{Fitted, Target},
    numeric::{basis::thinned, link::Link, summary::sort_by_number},
};

/// Conditional survival is of this many further years, unless the analysis says.
pub(crate) const YEARS_AHEAD: f64 = 5.0;

impl Fit {
    /// Whether the quantity can be predicted.
    pub fn predicts(&self, quantity: Quantity) -> bool {
        match self.model() {
            _ if quantity.is_crude() => self.cohort.expected.is_some() || self.cohort.competing.is_some(),
            _ if quantity == Quantity::TimeToConditionalSurvival => !self.analysis.model.allows_negative_time(),
            None => matches!(quantity, Quantity::Survival | Quantity::Quantile | Quantity::RestrictedMean),
            Some(_) if quantity == Quantity::LifeYears => self.analysis.has_life_years(),
            Some(model) => model.predicts(quantity) || is_over_a_lifetime(quantity) && self.cohort.expected.is_some(),
        }
    }

    /// The model that gives a quantity. A model is cause-specific, so it says nothing of competing events.
    pub(crate) fn model_for(&self, quantity: Quantity) -> Option<&dyn Fitted> {
        self.model.as_deref().filter(|_| !(quantity.is_crude() && self.cohort.competing.is_some()))
    }

    pub(crate) fn refuse_quantity(&self, quantity: Quantity) -> Error {
        let known: Vec<_> = Quantity::ALL.iter().filter(|it| self.predicts(**it)).map(|it| format!("`{it}`")).collect();
        let without = match quantity {
            _ if quantity.is_crude() => " without a life table or competing events (`outcome.competing_value`)",
            _ if is_over_a_lifetime(quantity) => " without a parametric model and a life table",
            _ => "",
        };
        let message = format!(
            "This `{}` fit cannot predict `{quantity}`{without}. It predicts {}.",
            self.analysis.model.kind(),
            known.join(", ")
        );
        Error::new("unsupported_prediction", message).in_setting("predict")
    }

    /// The further time that conditional survival is of: the one that is given in a setting, or else five years.
    pub(crate) fn ahead(&self, given: Option<f64>, setting: &str) -> Result<f64> {
        given.or(self.analysis.outcome.years(YEARS_AHEAD)).ok_or_else(|| {
            let purpose = format!(
                "Unless `{setting}` is set, conditional survival covers five further years, and \
                                   this"
            );
            crate::analysis::ask_for_unit(&purpose)
        })
    }

    /// A prediction with its interval at each of `xs`. A quantity without an argument takes one `x`, which is ignored.
    pub fn predict(&self, subjects: &Subjects, target: Target, xs: &[f64], detail: Detail) -> Result<Vec<Interval>> {
        self.ask(subjects, None, Query::new(target, xs, detail))
    }

    /// The predictions for some subjects, or their contrast with those for others.
    pub(crate) fn ask(
        &self,
        subjects: &Subjects,
        against: Option<(Contrast, &Subjects)>,
        query: Query,
    ) -> Result<Vec<Interval>> {
        let quantity = query.target.quantity;
        if !self.predicts(quantity) {
            return Err(self.refuse_quantity(quantity));
        }
        let is_open = quantity == Quantity::TimeToConditionalSurvival && query.ahead == 0.0;
        let query = if is_open { Query { ahead: self.ahead(None, "predict[].ahead")?, ..query } } else { query };
        let Some(model) = self.model_for(quantity) else {
            let blend = |subjects| self.blend(self.members_of(subjects), query.standard);
            return Ok(match against {
                None => blend(subjects)?.values(query),
                Some((contrast, others)) => blend(subjects)?.against(contrast, &blend(others)?, query),
            });
        };
        let own = self.standardised(model, subjects, query)?;
        let found = match against {
            None => own.map(|own| (self.scale(quantity, own.is_single), own)),
            Some((contrast, others)) => own
                .zip(self.standardised(model, others, query)?)
                .map(|(own, other)| (Scale::of(contrast), own.against(contrast, other, model))),
        };
        let Some((scale, statistics)) = found else { return Ok(vec![Interval::default(); query.xs.len()]) };
        let values = self.intervals(model, [&*statistics.exact, &*statistics.rough], scale);
        let variance = self.sampling_variance(model, subjects, against, query)?;
        Ok(values.into_iter().map(|value| self.widened(value, variance, scale.bounds())).collect())
    }

    /// One prediction without its interval, which costs far less.
    pub(crate) fn point(&self, subjects: &Subjects, quantity: Quantity, x: f64) -> Option<f64> {
        Some(self.points(subjects, quantity, &[x])?[0])
    }

    /// The same at each of `xs`, if it exists at all of them.
    pub(crate) fn points(&self, subjects: &Subjects, quantity: Quantity, xs: &[f64]) -> Option<Vec<f64>> {
        self.model().filter(|model| model.predicts(quantity))?;
        self.estimates(subjects, Query::new(quantity, xs, Detail::Figure)).ok()?.into_iter().collect()
    }

    /// The model's values without their intervals.
    pub(crate) fn estimates(&self, subjects: &Subjects, query: Query) -> Result<Vec<Option<f64>>> {
        let model = self.model_for(query.target.quantity).ok_or_else(|| self.refuse_quantity(query.target.quantity))?;
        let values = |statistics: Statistics| statistics.exact.values(&model.estimate().parameters);
        Ok(self.standardised(model, subjects, query)?.map_or(vec![None; query.xs.len()], values))
    }

    /// The prediction for `first` less that for `second`.
    pub fn contrast(
        &self,
        [first, second]: [&Subjects; 2],
        target: Target,
        xs: &[f64],
        detail: Detail,
    ) -> Result<Vec<Interval>> {
        self.ask(first, Some((Contrast::Difference, second)), Query::new(target, xs, detail))
    }

    /// Each row's own prediction: at its own time of exit, or at `x`.
    pub fn predict_rows(&self, quantity: Quantity, x: Option<f64>) -> Result<Vec<Interval>> {
        let model =
            &**self.model().filter(|model| model.predicts(quantity)).ok_or_else(|| self.refuse_quantity(quantity))?;
        let (cohort, mut members) = (&self.cohort, self.cohort.everyone());
        let mut rows = vec![Interval::default(); members.len()];
        sort_by_number(&mut members, |&member| cohort.pattern[member as usize].into());
        for members in members
            .chunk_by(|&a, &b| cohort.pattern[a as usize] == cohort.pattern[b as usize])
            .flat_map(|it| it.chunks(4096))
        {
            let xs =
                x.map_or_else(|| members.iter().map(|&member| cohort.time[member as usize]).collect(), |x| vec![x]);
            let population = Population::of_one(&cohort.designs, cohort.pattern[members[0] as usize] as usize);
            let statistic = self.statistic(model, population, Query::new(quantity, &xs, Detail::Exact), [0.0; 2]);
            let intervals = self.intervals(model, [&*statistic; 2], self.scale(quantity, true));
            for (&member, interval) in members.iter().zip(intervals.iter().cycle()) {
                rows[member as usize] = *interval;
            }
        }
        Ok(rows)
    }

    pub(crate) fn scale(&self, quantity: Quantity, single: bool) -> Scale {
        let kind = self.analysis.model.kind();
        let link = self.analysis.model.link();
        match quantity {
            Quantity::Cure if kind == Kind::SplitTime => Scale::Link(Link::Identity, false),
            Quantity::Cure if single => Scale::Link(link, kind.family() != Family::Parametric),
            Quantity::Cure => Scale::Link(Link::Logit, false),
            Quantity::Survival
            | Quantity::UncuredSurvival
            | Quantity::CureGivenSurvival
            | Quantity::BaselineSurvival
            | Quantity::CrudeDisease
            | Quantity::CrudeOther
            | Quantity::AllCauseSurvival => Scale::Link(Link::Loglog, false),
            _ => Scale::Log,
        }
    }

    fn statistic<'a>(
        &self,
        model: &'a dyn Fitted,
        population: Population<'a>,
        query: Query<'a>,
        span: [f64; 2],
    ) -> Boxed<'a> {
        let Query { target, xs, ahead, .. } = query;
        let stepped = self.analysis.model.kind().family() != Family::Parametric;
        let is_searched = stepped || population.shares.len() > 1 || !model.predicts(target.quantity);
        let of = Average { model, population, target, xs };
        if target.quantity.argument() == Argument::Probability && is_searched {
            Box::new(Crossing { of, span, stepped, ahead })
        } else {
            Box::new(of)
        }
    }

    /// The times between which the search for a quantile starts.
    fn search_span(&self) -> [f64; 2] {
        [self.cohort.time.iter().fold(0.0, |least: f64, time| least.min(2.0 * time)), self.cohort.last_time()]
    }

    /// The mean over the age groups of the query's standard, if it has one. None if a group that it needs is empty.
    fn standardised<'a>(
        &'a self,
        model: &'a dyn Fitted,
        subjects: &Subjects,
        query: Query<'a>,
    ) -> Result<Option<Statistics<'a>>> {
        let Some(standard) = query.standard else { return self.statistics(model, subjects, query).map(Some) };
        let mut parts = Vec::new();
        for group in self.standard_groups(standard, &self.members_of(subjects))? {
            let own = Subjects { at: subjects.at.clone(), ..Subjects::among(group.members) };
            parts.push((group.weight, self.statistics(model, &own, query)?));
        }
        Ok((!parts.is_empty()).then(|| Statistics::weighted(parts)))
    }

    pub(crate) fn statistics<'a>(
        &'a self,
        model: &'a dyn Fitted,
        subjects: &Subjects,
        query: Query<'a>,
    ) -> Result<Statistics<'a>> {
        let (cohort, quantity) = (&*self.cohort, query.target.quantity);
        if let Some(given) = query.given {
            let at = |xs| self.statistics(model, subjects, Query { xs, given: None, ..query });
            return Ok(at(query.xs)?.against(Contrast::Ratio, at(given)?, model));
        }
        if quantity.is_crude() {
            return self.crude(model, subjects, query);
        }
        if is_over_a_lifetime(quantity) {
            return self.over_a_lifetime(model, subjects, query);
        }
        // The baseline is the same for everyone, so it needs no covariates.
        if quantity == Quantity::BaselineSurvival {
            let build = |_| self.statistic(model, Population::of_one(&cohort.designs, 0), query, [0.0; 2]);
            return Ok(Statistics::new(query.detail, true, build));
        }
        let detail = if quantity == Quantity::Cure { Detail::Exact } else { query.detail };
        let (designs, patterns) = self.patterns(model, subjects, detail.for_width())?;
        let designs = Rc::new(designs);
        let span = self.search_span();
        Ok(Statistics::new(detail, patterns.len() == 1, |most| {
            let population = Population { designs: designs.clone(), shares: thinned(&patterns, most).into() };
            self.statistic(model, population, query, span)
        }))
    }
}
