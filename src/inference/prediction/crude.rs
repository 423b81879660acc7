//! Crude probabilities of death from a model of relative survival R, with each person's expected survival S*.
//!
//! By the time x, that from other causes is ∫ R·(−dS*), and that from the disease is what is left of 1 − S*·R. The
//! integral takes R at the middle of each of many cells, and the exact fall of S* over it.

use std::{borrow::Cow, rc::Rc};

use super::{
    life_years::ByPattern,
    statistic::{Statistic, Statistics},
};
use crate::inference::{Fit, Query, Subjects, finite};
use crate::{
    analysis::Quantity,
    cohort::Designs,
    diagnostics::Result,
    models::{Fitted, Gradient, Profile},
};

/// The cells widen as the square of their number. Each time that is asked for cuts one more.
const CELLS: u32 = 200;

struct Crude<'a> {
    model: &'a dyn Fitted,
    designs: Rc<Cow<'a, Designs>>,
    is_of_disease: bool,
    /// The middle of each cell, and then each x.
    times: Vec<f64>,
    /// For each x, the number of cells up to it.
    reached: Vec<usize>,
    /// For each pattern, by its members' shares: the fall of S* over each cell, and then S* at each x.
    weights: ByPattern,
}

impl Fit {
    pub(crate) fn crude<'a>(
        &'a self,
        model: &'a dyn Fitted,
        subjects: &Subjects,
        query: Query,
    ) -> Result<Statistics<'a>> {
        let lifespan = self.lifespan(subjects);
        let last = query.xs.iter().copied().fold(0.0, f64::max).min(lifespan);
        let even = (0..CELLS).map(|cell| last * (f64::from(cell) / f64::from(CELLS)).powi(2));
        let mut ends: Vec<_> = even.chain([last]).chain(query.xs.iter().copied()).collect();
        ends.sort_unstable_by(f64::total_cmp);
        ends.dedup();
        let middles = ends.array_windows().map(|[from, to]| f64::midpoint(*from, *to).min(last));
        let times: Vec<_> = middles.chain(query.xs.iter().copied()).collect();
        let reached: Vec<_> = query.xs.iter().map(|x| ends.partition_point(|end| end < x)).collect();
        let (designs, is_of_disease) =
            (Rc::new(self.designs_of(subjects)?), query.target.quantity == Quantity::CrudeDisease);
        Ok(Statistics::new(query.detail, false, |limit| {
            let mut weights = self.expected_by_pattern(subjects, &ends, limit);
            for alive in weights.values_mut() {
                let falls = alive.array_windows().map(|[before, after]| before - after);
                *alive = falls.chain(reached.iter().map(|&end| alive[end])).collect();
            }
            let (designs, times, reached) = (designs.clone(), times.clone(), reached.clone());
            Box::new(Crude { model, designs, is_of_disease, times, reached, weights })
        }))
    }
}

impl Crude<'_> {
    /// For each x, the deaths from other causes and the share alive, from the weighted sum of R at each of the times.
    fn gather<T: Clone + Default>(&self, sums: &[T], add: fn(&mut T, &T)) -> Vec<[T; 2]> {
        let (cells, alive) = sums.split_at(sums.len() - self.reached.len());
        let mut totals = vec![T::default()];
        for cell in cells {
            let mut total = totals[totals.len() - 1].clone();
            add(&mut total, cell);
            totals.push(total);
        }
        self.reached.iter().zip(alive).map(|(&end, alive)| [totals[end].clone(), alive.clone()]).collect()
    }
}

impl Statistic for Crude<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        let (mut sums, mut survival) = (vec![0.0; self.times.len()], vec![None; self.times.len()]);
        for (&pattern, weights) in &self.weights {
            let profile = Profile { designs: &self.designs, pattern };
            self.model.predict(parameters, profile, Quantity::Survival.into(), &self.times, &mut survival);
            for ((sum, weight), survival) in sums.iter_mut().zip(weights).zip(&survival) {
                *sum += weight * survival.unwrap_or(f64::NAN);
            }
        }
        let value = |[other, alive]: [f64; 2]| finite(if self.is_of_disease { 1.0 - alive - other } else { other });
        self.gather(&sums, |total, own| *total += own).into_iter().map(value).collect()
    }

    fn gradients(&self) -> Vec<Option<Gradient>> {
        let mut sums = vec![Gradient::default(); self.times.len()];
        for (&pattern, weights) in &self.weights {
            let profile = Profile { designs: &self.designs, pattern };
            self.model.add_gradients(profile, Quantity::Survival.into(), &self.times, weights, &mut sums);
        }
        let gradient = |[other, alive]: [Gradient; 2]| {
            let mut of_disease = Gradient::default();
            of_disease.add(-1.0, &other);
            of_disease.add(-1.0, &alive);
            Some(if self.is_of_disease { of_disease } else { other })
        };
        self.gather(&sums, |total, own| total.add(1.0, own)).into_iter().map(gradient).collect()
    }
}
