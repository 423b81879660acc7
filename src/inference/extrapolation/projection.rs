//! A fit's arms out to the horizon, under the assumptions: the shares alive, life-years and their differences.
//!
//! Life-years are ∫ S(t)·(1 + r)^(−t) dt, by Simpson's rule on panels that widen with time. Each time that is asked for, and
//! each at which an assumption starts or ends, is the end of a panel.

use serde::{Deserialize, Serialize};

use super::{
    Plan,
    assumptions::{self, Number},
};
use crate::{
    analysis::{Kind, Lifetime, Quantity},
    diagnostics::{Error, Result},
    inference::{
        Detail, Fit, Interval, Query, finite,
        intervals::Scale,
        statistic::{Boxed, Statistic},
    },
    models::Gradient,
    numeric::link::Link,
};

/// The panels to the horizon, and to any later time that is asked for.
const PANELS: u32 = 240;

/// Mean life-years to the horizon, or a difference in them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Years {
    /// Undiscounted.
    pub life_years: Interval,
    /// Discounted.
    pub discounted: Interval,
}

pub(crate) struct Projection {
    /// For each arm, the share alive at each time that was asked for.
    pub alive: Vec<Vec<Interval>>,
    /// Each arm's, and then each later arm's less the first's.
    pub years: Vec<Years>,
    /// Those differences, undiscounted, up to the end of either arm's follow-up.
    pub seen: Vec<Option<f64>>,
}

/// The times at which the curves are worked out, and what is read off them.
struct Grid<'a> {
    settings: &'a Lifetime,
    /// The ends and the middles of the panels, in years.
    times: Vec<f64>,
    /// The places among them of the times that were asked for.
    wanted: Vec<usize>,
    /// What each time counts for in the life-years, and in the discounted ones.
    weights: [Vec<f64>; 2],
    /// The same for each difference within the data.
    seen: Vec<Vec<f64>>,
    /// Each arm's expected survival.
    populations: Vec<Vec<f64>>,
}

impl<'a> Grid<'a> {
    fn new(plan: &Plan, settings: &'a Lifetime, arms: &[usize], wanted: &[f64]) -> Self {
        let followed = |&arm: &usize| plan.arms[arm].followed.min(plan.arms[arms[0]].followed).min(plan.years);
        let last = wanted.iter().copied().fold(plan.years, f64::max);
        let even = (0..=PANELS).map(|panel| plan.years * (f64::from(panel) / f64::from(PANELS)).powi(2));
        let beyond = (1..=PANELS).map(|panel| plan.years + (last - plan.years) * f64::from(panel) / f64::from(PANELS));
        let special = wanted.iter().copied().chain(arms.iter().map(followed)).chain(assumptions::years(settings));
        let mut ends: Vec<_> = even.chain(beyond).chain(special).filter(|time| *time <= last).collect();
        ends.sort_unstable_by(f64::total_cmp);
        ends.dedup();
        let later = ends.array_windows().flat_map(|[from, to]| [f64::midpoint(*from, *to), *to]);
        let times: Vec<_> = [0.0].into_iter().chain(later).collect();
        let simpson = |horizon: f64, discount: f64| {
            let mut weights = vec![0.0; times.len()];
            for (panel, [from, to]) in ends.array_windows().enumerate().filter(|(_, [_, to])| *to <= horizon) {
                for (at, sixths) in (2 * panel..).zip([1.0, 4.0, 1.0]) {
                    weights[at] += (to - from) * sixths / 6.0 * libm::pow(1.0 + discount, -times[at]);
                }
            }
            weights
        };
        Self {
            settings,
            wanted: wanted.iter().map(|time| 2 * ends.partition_point(|end| end < time)).collect(),
            weights: [simpson(plan.years, 0.0), simpson(plan.years, plan.discount)],
            seen: arms[1..].iter().map(|arm| simpson(followed(arm), 0.0)).collect(),
            populations: arms.iter().filter_map(|&arm| Some(plan.populations.get(arm)?.alive(&times))).collect(),
            times,
        }
    }

    /// Each arm's shares alive; each arm's two life-years; each difference's two; and each difference within the data.
    fn read(&self, fitted: Vec<Vec<Number>>) -> Vec<Number> {
        let arms = assumptions::apply(self.settings, &self.times, fitted, &self.populations);
        let area = |alive: &[Number], weights: &[f64]| {
            Number::sum(&weights.iter().copied().zip(alive).filter(|(weight, _)| *weight > 0.0).collect::<Vec<_>>())
        };
        let gain = |alive: &[Number], weights: &[f64]| {
            Number::sum(&[(1.0, &area(alive, weights)), (-1.0, &area(&arms[0], weights))])
        };
        let mut values: Vec<_> =
            arms.iter().flat_map(|alive| self.wanted.iter().map(|&at| alive[at].clone())).collect();
        values.extend(arms.iter().flat_map(|alive| self.weights.iter().map(|weights| area(alive, weights))));
        values.extend(arms[1..].iter().flat_map(|alive| self.weights.iter().map(|weights| gain(alive, weights))));
        values.extend(arms[1..].iter().zip(&self.seen).map(|(alive, weights)| gain(alive, weights)));
        values
    }
}

/// What a grid reads off the arms' curves.
struct Projected<'a> {
    grid: &'a Grid<'a>,
    /// Each arm's curve, and whether it is relative to the population's.
    curves: Vec<(Boxed<'a>, bool)>,
    estimate: &'a [f64],
}

impl Projected<'_> {
    fn numbers(&self, parameters: &[f64], has_gradients: bool) -> Vec<Number> {
        let fitted = |(arm, (curve, is_relative)): (usize, &(Boxed, bool))| {
            let mut gradients = if has_gradients { curve.gradients() } else { Vec::new() }.into_iter();
            let number = |(at, value): (usize, Option<f64>)| {
                let own = Number {
                    value: value.unwrap_or(f64::NAN),
                    gradient: gradients.next().flatten().unwrap_or_default(),
                };
                if *is_relative { Number::sum(&[(self.grid.populations[arm][at], &own)]) } else { own }
            };
            curve.values(parameters).into_iter().enumerate().map(number).collect()
        };
        self.grid.read(self.curves.iter().enumerate().map(fitted).collect())
    }
}

impl Statistic for Projected<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        self.numbers(parameters, false).into_iter().map(|number| finite(number.value)).collect()
    }

    fn gradients(&self) -> Vec<Option<Gradient>> {
        self.numbers(self.estimate, true).into_iter().map(|number| Some(number.gradient)).collect()
    }
}

impl Plan<'_> {
    /// Every arm under a fit and the plan's assumptions, with the shares alive at some years.
    pub(crate) fn project(&self, fit: &Fit, years: &[f64]) -> Result<Projection> {
        self.projection(fit, &self.settings, &Vec::from_iter(0..self.arms.len()), years, true)
    }

    /// The same without intervals, and perhaps under other assumptions.
    pub(crate) fn estimates(&self, fit: &Fit, assumptions: &Lifetime, years: &[f64]) -> Result<Projection> {
        self.projection(fit, assumptions, &Vec::from_iter(0..self.arms.len()), years, false)
    }

    /// One arm's life-years as fitted, without intervals.
    pub(super) fn alone(&self, fit: &Fit, arm: usize) -> Result<Years> {
        Ok(self.projection(fit, &Lifetime::default(), &[arm], &[], false)?.years[0])
    }

    fn projection(
        &self,
        fit: &Fit,
        settings: &Lifetime,
        arms: &[usize],
        years: &[f64],
        has_intervals: bool,
    ) -> Result<Projection> {
        let (cohort, model) = (&fit.cohort, fit.model_for(Quantity::Survival));
        let model = model.ok_or_else(|| fit.refuse_quantity(Quantity::LifeYears))?;
        let is_gradual = settings.waning.as_ref().map(|waning| waning.span()).is_some_and(|[from, to]| from < to);
        if is_gradual && matches!(fit.analysis.model.kind(), Kind::Aft | Kind::Quantile) {
            let message = "Its arms' curves fall in steps at different times, so they have no hazard ratio to wane by degrees. \
                           Let the effect end at once (`extrapolation.waning`), or show another model.";
            return Err(Error::new("unsupported_prediction", message));
        }
        let grid = Grid::new(self, settings, arms, years);
        let times: Vec<_> = grid.times.iter().map(|years| years * self.per_year).collect();
        let estimate = &model.estimate().parameters;
        let [mut exact, mut rough] = [(); 2].map(|()| Projected { grid: &grid, curves: Vec::new(), estimate });
        for &index in arms {
            let (arm, subjects) = (&self.arms[index], self.arms[index].subjects(fit)?);
            // If all of the population's rows have one curve, it only multiplies the population's.
            let has_same_rows =
                self.populations.get(index).map(|it| it.rows) == subjects.members.as_ref().map(Vec::len);
            let is_relative = cohort.expected.is_some() && has_same_rows && cohort.is_one_pattern(&arm.subset);
            let quantity =
                if is_relative || cohort.expected.is_none() { Quantity::Survival } else { Quantity::AllCauseSurvival };
            let statistics = fit.statistics(model, &subjects, Query::new(quantity, &times, Detail::Table))?;
            exact.curves.push((statistics.exact, is_relative));
            rough.curves.push((statistics.rough, is_relative));
        }
        let (shares, count) = (arms.len() * years.len(), arms.len());
        let scale = |at: usize| match at {
            _ if at < shares => Scale::Link(Link::Loglog, false),
            _ if at < shares + 2 * count => Scale::Log,
            _ => Scale::Identity,
        };
        let values = match has_intervals {
            true => fit.intervals_on(model, [&exact, &rough], &scale),
            false => exact
                .values(estimate)
                .into_iter()
                .map(|estimate| Interval { estimate, ..Interval::default() })
                .collect(),
        };
        let (alive, (of_years, seen)) = (&values[..shares], values[shares..].split_at(2 * (2 * count - 1)));
        Ok(Projection {
            alive: (0..count).map(|arm| alive[arm * years.len()..][..years.len()].to_vec()).collect(),
            years: of_years.chunks(2).map(|pair| Years { life_years: pair[0], discounted: pair[1] }).collect(),
            seen: seen.iter().map(|value| value.estimate).collect(),
        })
    }
}
