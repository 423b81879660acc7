//! All-cause survival and life expectancy: each person's relative survival times their expected survival.

use std::collections::BTreeMap;

use super::statistic::Statistic;
use crate::numeric::summary::sort_by_number;
use crate::{
    analysis::Quantity,
    cohort::{Cohort, Designs, Expected},
    models::{Fitted, Gradient, Profile},
    numeric::{calculus::gauss_legendre, summary::add_scaled},
};

/// A sum of relative survival over patterns and times.
pub struct LifeYears<'a> {
    model: &'a dyn Fitted,
    designs: &'a Designs,
    quantity: Quantity,
    times: Vec<f64>,
    /// For each pattern and time: its members' expected survival by their share and, in an integral, the node's weight.
    weights: BTreeMap<usize, Vec<f64>>,
}

impl<'a> LifeYears<'a> {
    /// For members with their shares. All-cause survival is at each of `xs`, and the others are single integrals.
    pub fn new(
        model: &'a dyn Fitted,
        (cohort, expected): (&Cohort, &Expected),
        designs: &'a Designs,
        members: &[(usize, f64)],
        quantity: Quantity,
        xs: &[f64],
    ) -> Self {
        let mut nodes: Vec<_> = xs.iter().map(|&time| (time, 1.0)).collect();
        if quantity != Quantity::AllCauseSurvival {
            let end = members.iter().map(|member| expected.lifespan(member.0)).fold(0.0, f64::max);
            let edge = |panel: i32| end * (f64::from(panel) / 16.0).powi(3);
            nodes = (0..16).flat_map(|panel| gauss_legendre(edge(panel), edge(panel + 1) - edge(panel))).collect();
        }
        let mut order: Vec<_> = (0..nodes.len()).collect();
        sort_by_number(&mut order, |&at| nodes[at].0);
        let (sorted, mut cumulative): (Vec<_>, _) =
            (order.iter().map(|&at| nodes[at].0).collect(), vec![0.0; nodes.len()]);
        let mut weights = BTreeMap::new();
        for &(member, share) in members {
            expected.cumulative_hazard(member, &sorted, &mut cumulative);
            let own = weights.entry(cohort.pattern[member] as usize).or_insert_with(|| vec![0.0; nodes.len()]);
            for (&at, hazard) in order.iter().zip(&cumulative).filter(|it| nodes[*it.0].0 <= expected.lifespan(member))
            {
                own[at] += share * nodes[at].1 * libm::exp(-hazard);
            }
        }
        Self { model, designs, quantity, times: nodes.into_iter().map(|node| node.0).collect(), weights }
    }
}

impl Statistic for LifeYears<'_> {
    fn values(&self, parameters: &[f64]) -> Vec<Option<f64>> {
        let (mut totals, mut survival, mut terms) =
            (vec![0.0; self.times.len()], vec![None; self.times.len()], Vec::new());
        for (&pattern, weights) in &self.weights {
            self.model.predict(
                parameters,
                Profile { designs: self.designs, pattern },
                Quantity::Survival.into(),
                &self.times,
                &mut survival,
            );
            let share =
                |survival: f64| if self.quantity == Quantity::LifeYearsLost { 1.0 - survival } else { survival };
            terms.clear();
            terms.extend(
                weights.iter().zip(&survival).map(|(weight, survival)| weight * share(survival.unwrap_or(f64::NAN))),
            );
            add_scaled(&mut totals, 1.0, &terms);
        }
        if self.quantity != Quantity::AllCauseSurvival {
            totals = vec![totals.iter().sum()];
        }
        totals.into_iter().map(super::finite).collect()
    }

    fn gradients(&self) -> Vec<Option<Gradient>> {
        let mut gradients = vec![Gradient::default(); self.times.len()];
        for (&pattern, weights) in &self.weights {
            self.model.add_gradients(
                Profile { designs: self.designs, pattern },
                Quantity::Survival.into(),
                &self.times,
                weights,
                &mut gradients,
            );
        }
        if self.quantity == Quantity::AllCauseSurvival {
            return gradients.into_iter().map(Some).collect();
        }
        let mut total = Gradient::default();
        gradients.iter().for_each(|gradient| {
            total.add(if self.quantity == Quantity::LifeYearsLost { -1.0 } else { 1.0 }, gradient)
        });
        vec![Some(total)]
    }
}
