//! Groups that are too small for the large-sample tests and intervals.

use crate::{
    cohort::Group,
    diagnostics::Warning,
    inference::{Fit, Interval},
    text,
};

/// A group needs this many patients, as its curve does for a verdict on follow-up.
const FEWEST_PATIENTS: f64 = 5.0;

/// The warning names no more groups than this.
const MOST_NAMED: usize = 5;

impl Fit {
    /// How many people the rows of one of the [arms](Self::arms) are of.
    pub(crate) fn patients_in(&self, group: &Group) -> f64 {
        let cohort = &self.unadjusted().cohort;
        let people = cohort.first_rows(group.members.iter().map(|&member| member as usize).collect());
        people.into_iter().map(|member| cohort.people_of(member)).sum()
    }

    fn is_small(&self, group: &Group) -> bool {
        self.patients_in(group) < FEWEST_PATIENTS
    }

    /// Whether tests and intervals that rest on some groups can be trusted. One patient who dies first is enough to make
    /// χ² huge.
    pub(crate) fn are_large_enough<'a>(&self, groups: impl IntoIterator<Item = &'a Group>) -> bool {
        !groups.into_iter().any(|group| self.is_small(group))
    }

    /// A value that rests on some groups, without its interval if one of them is small.
    pub(crate) fn resting_on(&self, groups: &[&Group], value: Interval) -> Interval {
        let is_sound = self.are_large_enough(groups.iter().copied());
        if is_sound { value } else { Interval { estimate: value.estimate, ..Interval::default() } }
    }

    pub(in crate::inference) fn small_group_warning(&self) -> Option<Warning> {
        let small: Vec<_> = self.arms()?.groups.iter().filter(|group| self.is_small(group)).collect();
        let whom = match small.len() {
            0 => return None,
            1..=MOST_NAMED => text::list(&small.iter().map(|group| text::quoted(&group.label)).collect::<Vec<_>>()),
            count => format!("{count} of the groups"),
        };
        let message = format!(
            "There are fewer than {FEWEST_PATIENTS} patients in {whom}. Tests and intervals cannot be trusted for so few, \
             so no difference is claimed. Merge small groups with others, or leave their rows out."
        );
        Some(Warning::new("small_group", message))
    }
}
