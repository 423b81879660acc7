//! Predictions and ratios along a continuous covariate, which is set to each value in turn for all the subjects.

use std::{borrow::Cow, rc::Rc};

use super::{population::Population, query::Query};
use crate::{
    analysis::{Part, Quantity, Values},
    cohort::Designs,
    diagnostics::Result,
    inference::{Detail, Fit, Interval, Subjects, finite, middle_level, uncertainty::intervals::Scale},
    models::Fitted,
    numeric::{basis::thinned, summary::add_scaled},
    parallel,
};

/// A covariate, and the values that it is set to.
#[derive(Clone, Copy)]
pub(crate) struct Along<'a> {
    pub column: &'a str,
    pub values: &'a [f64],
}

impl Fit {
    /// The subjects' patterns with their shares: those that stand for an estimate, and for the width of its interval.
    fn stand_ins(&self, model: &dyn Fitted, subjects: &Subjects, detail: Detail) -> Result<[Vec<(usize, f64)>; 2]> {
        let (_, patterns) = self.patterns(model, subjects, detail.for_width())?;
        Ok(detail.limits().map(|most| thinned(&patterns, most)))
    }

    /// The designs of some patterns, with the subjects' values and one value of a column set for them all.
    fn designs_along(
        &self,
        subjects: &Subjects,
        patterns: &[(usize, f64)],
        column: &str,
        value: f64,
    ) -> Result<Designs> {
        let at: Values = subjects.at.clone().into_iter().chain([(column.to_owned(), value.into())]).collect();
        self.cohort.designs_of(&patterns.iter().map(|(pattern, _)| *pattern).collect::<Vec<_>>(), &at)
    }

    /// A prediction at `x`, for each value of the covariate.
    pub(crate) fn predict_along(
        &self,
        subjects: &Subjects,
        along: Along,
        quantity: Quantity,
        x: f64,
    ) -> Result<Vec<Interval>> {
        let model = &**self.model().filter(|it| it.predicts(quantity)).ok_or_else(|| self.refuse_quantity(quantity))?;
        let detail = if quantity == Quantity::UncuredQuantile { Detail::Figure } else { Detail::Table };
        let (stand_ins, xs, span) = (self.stand_ins(model, subjects, detail)?, [x], self.search_span());
        let at = |index: usize| {
            let statistic = |patterns: &[(usize, f64)]| {
                let designs =
                    Rc::new(Cow::Owned(self.designs_along(subjects, patterns, along.column, along.values[index])?));
                let shares = patterns.iter().map(|(_, share)| *share).enumerate().collect();
                Result::<_>::Ok(self.statistic(
                    model,
                    Population { designs, shares },
                    Query::new(quantity, &xs, detail),
                    span,
                ))
            };
            let (exact, rough) = (statistic(&stand_ins[0])?, statistic(&stand_ins[1])?);
            Ok(self.intervals(model, [&*exact, &*rough], self.scale(quantity, stand_ins[0].len() == 1))[0])
        };
        parallel::map(along.values.len(), at).into_iter().collect()
    }

    /// The change in a part's linear predictor from the covariate's `reference` value: d'β with the variance d'Vd, where d
    /// is the change in the design's row. If the covariate interacts with another, d is the subjects' mean.
    pub(crate) fn change_along(
        &self,
        subjects: &Subjects,
        along: Along,
        part: Part,
        reference: f64,
    ) -> Result<Vec<Interval>> {
        let place = self.cohort.designs.parts.iter().position(|design| design.part == part);
        let Some((model, place)) = self.model().zip(place) else { return Ok(Vec::new()) };
        let [patterns, _] = self.stand_ins(&**model, subjects, Detail::Table)?;
        let covariance = self.covariance();
        let coefficients = self.coefficients(covariance.as_ref());
        let middle = middle_level(&coefficients);
        let find = |term: &String| {
            coefficients
                .iter()
                .position(|it| it.part == part && it.term == *term && (it.tau.is_none() || it.tau == middle))
        };
        let places: Vec<_> = self.cohort.designs.parts[place].labels.iter().map(find).collect();
        let start = self.designs_along(subjects, &patterns, along.column, reference)?;
        let change = |value: &f64| {
            let designs = self.designs_along(subjects, &patterns, along.column, *value)?;
            let (from, to) = (&start.parts[place], &designs.parts[place]);
            let (mut d, mut of_offset) = (vec![0.0; to.width()], 0.0);
            for (pattern, (_, share)) in patterns.iter().enumerate() {
                let own: Vec<_> = to.row(pattern).iter().zip(from.row(pattern)).map(|(to, from)| to - from).collect();
                add_scaled(&mut d, *share, &own);
                of_offset += share * (to.offset[pattern] - from.offset[pattern]);
            }
            let terms: Vec<_> =
                places.iter().zip(d).filter(|(_, d)| *d != 0.0).filter_map(|(at, d)| Some(((*at)?, d))).collect();
            let known = |&(at, d): &(usize, f64)| {
                Some(d * coefficients[at].value.estimate.filter(|_| !coefficients[at].unbounded)?)
            };
            let Some(estimate) = terms.iter().map(known).sum::<Option<f64>>() else { return Ok(Interval::default()) };
            let variance = |v: &nalgebra::DMatrix<f64>| {
                terms.iter().flat_map(|(i, a)| terms.iter().map(move |(j, b)| a * b * v[(*i, *j)])).sum::<f64>()
            };
            let se = covariance.as_ref().and_then(|covariance| finite(variance(covariance).abs().sqrt()));
            Ok(Scale::Identity.interval(estimate + of_offset, se, self.analysis.inference.z()))
        };
        along.values.iter().map(change).collect()
    }
}
