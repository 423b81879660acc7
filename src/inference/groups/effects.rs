//! A group's effects on cure and on timing, by a cure model. Each sets everyone to that group and then to the first, so the
//! model's other covariates are adjusted for.

use std::cmp::Ordering;

use crate::{
    analysis::{Part, Quantity},
    cohort::Group,
    diagnostics::Result,
    inference::{
        Contrast, Detail, Fit, Interval, Query, Subjects,
        follow_up::{Judgement, NEGLIGIBLE_CURE, Verdict},
    },
};

/// One late event can move a curve's very end far, so the curves are also read at this share of the follow-up.
const NEAR_END: f64 = 0.75;

#[derive(Clone, Copy)]
pub(crate) struct Effects {
    /// The difference in the share cured.
    pub cure: Interval,
    /// The ratio of the uncured's median times.
    pub timing: Interval,
    pub support: Support,
}

/// What the two groups' own curves say of those effects.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Support {
    Enough,
    /// Both fall to nearly nothing.
    NoCure,
    /// Relative survival rises in one of them.
    Rises,
    /// Their follow-up cannot tell cure from delay.
    TooShort,
    /// The model's difference in cure is larger than the curves' at their ends, by enough to explain it.
    NotBorneOut,
}

impl Subjects {
    /// Everyone, as if they were in a group.
    pub(crate) fn set_to(group: &Group) -> Self {
        Self { at: group.values.clone(), ..Self::everyone() }
    }
}

impl Fit {
    /// Whether the model is sound, has the groups' columns among its covariates, and can set everyone to each group.
    pub(crate) fn models_groups(&self) -> bool {
        let covariates = self.analysis.covariates();
        let is_used = |column: &String| covariates.contains(&column.as_str());
        let mut groups = self.arms().into_iter().flat_map(|arms| &arms.groups);
        let can_set = groups.all(|group| self.cohort.can_set(&group.values));
        self.model.is_some() && self.is_best_fit() && self.analysis.display.by.iter().all(is_used) && can_set
    }

    /// Whether it lets them act both on cure and on timing. If not, it would credit one with what the other does.
    pub(crate) fn separates_groups(&self) -> bool {
        let model = &self.analysis.model;
        let is_in = |part: Part, column: &String| {
            self.analysis
                .parts
                .get(&part)
                .is_some_and(|it| it.terms.contains(column) || it.term_columns().any(|own| own == column))
        };
        let is_in_both = |column| is_in(model.cure_part(), column) && is_in(model.latency_part(), column);
        model.has_cure() && self.models_groups() && self.analysis.display.by.iter().all(is_in_both)
    }

    /// The model's other covariates.
    pub(crate) fn adjusted_for(&self) -> Vec<&str> {
        let mut covariates = self.analysis.covariates();
        covariates.retain(|column| !self.analysis.display.by.iter().any(|by| by == column));
        covariates
    }

    /// The judgement on those of a group's rows that the model uses.
    fn judgement_of(&self, group: &Group) -> Option<&Judgement> {
        self.displayed().iter().map(|judged| &judged.judgement).find(|judgement| judgement.label == group.label)
    }

    /// What keeps any model from comparing cure in a later group and the first. A curve that falls to nearly nothing has
    /// been followed for long enough.
    pub(super) fn obstacle(&self, groups: &[Group], index: usize) -> Option<Support> {
        let [Some(first), Some(own)] = [0, index].map(|at| self.judgement_of(&groups[at])) else {
            return Some(Support::TooShort);
        };
        if first.rises_from.or(own.rises_from).is_some() {
            return Some(Support::Rises);
        }
        let with_room: Vec<_> = [first, own].into_iter().filter(|it| it.range[1] >= NEGLIGIBLE_CURE).collect();
        match with_room[..] {
            [] => Some(Support::NoCure),
            _ => with_room.iter().any(|it| it.verdict == Verdict::Insufficient).then_some(Support::TooShort),
        }
    }

    /// Those of each group after the first. There are none unless the model [separates](Self::separates_groups) the groups.
    pub(crate) fn effects(&self) -> &[Result<Effects>] {
        self.known.effects.get_or_init(|| {
            let groups = self.arms().filter(|_| self.separates_groups()).map_or(&[][..], |arms| &arms.groups);
            (1..groups.len()).map(|index| self.effects_of(groups, index)).collect()
        })
    }

    fn effects_of(&self, groups: &[Group], index: usize) -> Result<Effects> {
        let [own, first] = [index, 0].map(|at| Subjects::set_to(&groups[at]));
        let against = |contrast, quantity, x| {
            self.ask(&own, Some((contrast, &first)), Query::new(quantity, &[x], Detail::Table)).map(|values| values[0])
        };
        let cure = against(Contrast::Difference, Quantity::Cure, 0.0)?;
        let mut timing = against(Contrast::Ratio, Quantity::UncuredQuantile, 0.5)?;
        if self.analysis.model.allows_negative_time() {
            timing = Interval::default();
        }
        let support = self.obstacle(groups, index).or_else(|| self.support(groups, index, cure));
        Ok(Effects { cure, timing, support: support.unwrap_or(Support::TooShort) })
    }

    /// A difference in cure must be larger than the share of the better group who may only be late. Its interval must also
    /// stay clear of 0 when it is moved by what the model's difference has over that between the curves' ends.
    fn support(&self, groups: &[Group], index: usize, cure: Interval) -> Option<Support> {
        let (better, worse, margin) = match cure.side_of(0.0) {
            None => return Some(Support::Enough),
            Some(Ordering::Greater) => (index, 0, cure.lower?),
            Some(_) => (0, index, -cure.upper?),
        };
        let modelled = self.cohort.groups(&self.analysis.display.by).ok()?;
        let [better, worse] = [better, worse].map(|at| modelled.iter().find(|it| it.values == groups[at].values));
        let (better, worse) = (better?, worse?);
        let fitted = |group: &Group| self.point(&Subjects::among(group.members.clone()), Quantity::Cure, 0.0);
        let may_be_late = fitted(better)? - self.judgement_of(better)?.range[0];
        let at_end = self.judgement_of(better)?.survival.estimate? - self.judgement_of(worse)?.survival.estimate?;
        let near_end = |group: &Group| {
            let curve = self.curve(group.members.clone()).ok()?;
            Some(curve.observed.at(NEAR_END * self.common_follow_up())?.estimate)
        };
        let observed_gap = near_end(better).zip(near_end(worse)).map_or(at_end, |(one, other)| at_end.max(one - other));
        let overstated = fitted(better)? - fitted(worse)? - observed_gap;
        Some(match () {
            _ if margin <= overstated => Support::NotBorneOut,
            _ if cure.estimate?.abs() <= may_be_late => Support::TooShort,
            _ => Support::Enough,
        })
    }
}
