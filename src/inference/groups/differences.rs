//! The one measure by which all the groups can be compared: the cure fraction if the data support that, and otherwise
//! observed survival.

use super::{Arms, MOST_IN_WORDS, Support};
use crate::{
    analysis::Quantity,
    inference::{Contrast, Detail, Fit, Interval, Landmark, Query},
};

#[derive(Clone)]
pub(crate) enum Measure {
    Cure,
    Survival(Landmark),
}

/// A group compared with the first.
#[derive(Clone, Copy)]
pub(crate) struct Compared {
    pub difference: Interval,
    /// With cure, the ratio of the median times of the uncured. With survival, Cox's hazard ratio.
    pub ratio: Interval,
}

#[derive(Clone)]
pub(crate) struct Differences {
    pub measure: Measure,
    /// One for each group after the first.
    pub compared: Vec<Compared>,
}

impl Differences {
    /// Whether any has an interval. None has if none was asked for, or until the first replicates are in.
    pub fn has_intervals(&self) -> bool {
        self.compared.iter().any(|it| it.difference.lower.is_some())
    }
}

impl Fit {
    /// How the displayed groups differ. That is not known while a value that may be a placeholder is taken as real.
    pub(crate) fn differences(&self) -> Option<&Differences> {
        let find = || {
            let arms = self.arms().filter(|_| self.unadjusted().cohort.placeholders.members.is_empty())?;
            let Some(in_cure) = self.differences_in_cure(arms) else { return self.differences_in_survival(arms) };
            // An effect that is partly on cure and partly on timing may be clear only in survival.
            let is_clear = |it: &Compared| it.difference.side_of(0.0).is_some();
            if in_cure.compared.iter().any(|it| is_clear(it) || it.ratio.side_of(1.0).is_some()) {
                return Some(in_cure);
            }
            self.differences_in_survival(arms)
                .filter(|it| it.compared.iter().any(is_clear))
                .filter(|_| in_cure.has_intervals())
                .or(Some(in_cure))
        };
        self.known.differences.get_or_init(find).as_ref()
    }

    /// The model's effects for the group at `index`, if the curves support them. A fit at a boundary that has no interval
    /// for its difference in cure is not quoted.
    pub(super) fn supported_effects(&self, index: usize) -> Option<Compared> {
        let effects = self.effects().get(index - 1)?.as_ref().ok().filter(|it| it.support == Support::Enough)?;
        effects.cure.lower.or(effects.cure.estimate.filter(|_| self.converged()))?;
        Some(Compared { difference: effects.cure, ratio: effects.timing })
    }

    fn differences_in_cure(&self, arms: &Arms) -> Option<Differences> {
        (arms.groups.len() <= MOST_IN_WORDS && self.are_large_enough(&arms.groups)).then_some(())?;
        let compared = (1..arms.groups.len()).map(|index| self.supported_effects(index)).collect::<Option<_>>()?;
        Some(Differences { measure: Measure::Cure, compared })
    }

    fn differences_in_survival(&self, arms: &Arms) -> Option<Differences> {
        let landmark = self.common_landmark()?;
        let compared = |index| Compared {
            difference: self.observed_difference(arms, index, Quantity::Survival, landmark.time),
            ratio: self.hazard_ratio(index),
        };
        let compared = (1..arms.groups.len()).map(compared).collect();
        Some(Differences { measure: Measure::Survival(landmark), compared })
    }

    /// A quantity of the observed curve of the group at `index`, minus that of the first group.
    pub(super) fn observed_difference(&self, arms: &Arms, index: usize, quantity: Quantity, time: f64) -> Interval {
        let groups = [&arms.groups[index], &arms.groups[0]];
        let [Ok(own), Ok(first)] = groups.map(|group| self.unadjusted().curve(group.members.clone())) else {
            return Interval::default();
        };
        self.resting_on(
            &groups,
            own.against(Contrast::Difference, &first, Query::new(quantity, &[time], Detail::Exact))[0],
        )
    }
}
