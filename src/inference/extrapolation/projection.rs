//! A fit's arms out to the horizon, under the assumptions: the shares alive, life-years and their differences.
//!
//! Life-years are ∫ S(t)·(1 + r)^(−t) dt, by the same rule as the quantity `life_years`.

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
        prediction::statistic::{Boxed, Statistic},
        uncertainty::intervals::Scale,
    },
    models::Gradient,
    numeric::link::Link,
};

/// The least number of steps over which an assumption acts on the hazard. They widen with time.
const STEPS: u32 = 400;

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
    /// In years, from 0 up.
    times: Vec<f64>,
    /// The places among them of the times that were asked for.
    wanted: Vec<usize>,
    /// Each arm's life-years, and its discounted ones.
    life_years: Vec<[Area; 2]>,
    /// For each later arm, its life-years and the first's up to the end of either's follow-up.
    seen: Vec<[Area; 2]>,
    /// Each arm's expected survival.
    populations: Vec<Vec<f64>>,
}

/// The places among a grid's times of an integral's, each with its weight.
type Area = Vec<(usize, f64)>;

impl<'a> Grid<'a> {
    fn new(plan: &Plan, fit: &Fit, settings: &'a Lifetime, arms: &[usize], wanted: &[f64]) -> Result<Self> {
        let bends: Vec<_> = assumptions::years(settings).collect();
        let end_of = |&arm: &usize| Ok((fit.lifespan(&plan.arms[arm].subjects(fit)?) / plan.per_year).min(plan.years));
        let ends = arms.iter().map(end_of).collect::<Result<Vec<_>>>()?;
        let whole: Vec<_> = ends.iter().map(|end| fit.quadrature(*end, &bends)).collect();
        let within_data = |at: usize| {
            let followed = plan.arms[arms[at]].followed.min(plan.arms[arms[0]].followed);
            [at, 0].map(|own| fit.quadrature(followed.min(ends[own]), &bends))
        };
        let seen: Vec<_> = (1..arms.len()).map(within_data).collect();
        let nodes = whole.iter().chain(seen.iter().flatten()).flatten().map(|(time, _)| *time);
        let mut times: Vec<_> = [0.0].into_iter().chain(wanted.iter().copied()).chain(nodes).collect();
        if !settings.assumptions().is_empty() {
            let last = wanted.iter().copied().fold(plan.years, f64::max);
            times.extend((1..=STEPS).map(|step| last * (f64::from(step) / f64::from(STEPS)).powi(2)));
            times.extend(bends.iter().filter(|bend| **bend < last));
        }
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        let place = |time: &f64| times.partition_point(|own| own < time);
        let area = |nodes: &[(f64, f64)], discount: f64| {
            nodes.iter().map(|(time, weight)| (place(time), weight * libm::pow(1.0 + discount, -time))).collect()
        };
        Ok(Self {
            settings,
            wanted: wanted.iter().map(place).collect(),
            life_years: whole.iter().map(|nodes| [area(nodes, 0.0), area(nodes, plan.discount)]).collect(),
            seen: seen.iter().map(|pair| pair.each_ref().map(|nodes| area(nodes, 0.0))).collect(),
            populations: arms.iter().filter_map(|&arm| Some(plan.populations.get(arm)?.alive(&times))).collect(),
            times,
        })
    }

    /// Each arm's shares alive; each arm's two life-years; each difference's two; and each difference within the data.
    fn read(&self, fitted: Vec<Vec<Number>>) -> Vec<Number> {
        let arms = assumptions::apply(self.settings, &self.times, fitted, &self.populations);
        let under = |alive: &[Number], area: &Area| {
            Number::sum(&area.iter().map(|&(at, weight)| (weight, &alive[at])).collect::<Vec<_>>())
        };
        let less = |own: &Number, first: &Number| Number::sum(&[(1.0, own), (-1.0, first)]);
        let years: Vec<_> = arms
            .iter()
            .zip(&self.life_years)
            .map(|(alive, areas)| areas.each_ref().map(|area| under(alive, area)))
            .collect();
        let mut values: Vec<_> =
            arms.iter().flat_map(|alive| self.wanted.iter().map(|&at| alive[at].clone())).collect();
        values.extend(years.iter().flatten().cloned());
        values.extend(years[1..].iter().flat_map(|own| own.iter().zip(&years[0]).map(|(own, first)| less(own, first))));
        for (alive, [own, first]) in arms[1..].iter().zip(&self.seen) {
            values.push(less(&under(alive, own), &under(&arms[0], first)));
        }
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
            let message = "In this model the curves of the arms fall in steps at different times, so there is no \
                           hazard ratio that can wane gradually. Let the effect end all at once \
                           (`extrapolation.waning`), or show another model.";
            return Err(Error::new("unsupported_prediction", message));
        }
        let grid = Grid::new(self, fit, settings, arms, years)?;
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
