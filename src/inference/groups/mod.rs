//! How the displayed groups differ, each from the first: by their own curves, and by the model.
//!
//! What needs no model is worked out on [all the rows with an outcome](Fit::unadjusted), so that a covariate with missing
//! values does not change it.

mod differences;
mod effects;
mod headline;
mod small;
mod tests_between;
mod wording;

pub(crate) use differences::{Differences, Measure};
pub(crate) use effects::{Effects, Support};
pub(crate) use tests_between::Between;

use std::sync::Arc;

use super::{Fit, GroupTest, Interval, Landmark, uncertainty::intervals::Scale};
use crate::{
    analysis::Choice,
    cohort::{Cohort, Group},
    models::cox::{Grouped, LogRatio},
    numeric::score_test::Test,
};

/// More groups than this are not tested.
pub(crate) const MOST_GROUPS: usize = 50;

/// More groups than this are not described one by one.
const MOST_IN_WORDS: usize = 4;

/// Two groups or more, set against each other without the model.
#[derive(Clone)]
pub(crate) struct Arms {
    /// Their members are those of the [unadjusted](Fit::unadjusted) cohort.
    pub groups: Vec<Group>,
    /// The tests that apply. One has no value if no two groups are at risk together at an event.
    pub tests: Vec<(Between, Option<Test>)>,
    /// For each group after the first.
    log_ratios: Vec<Option<LogRatio>>,
    /// The rows that those leave out, for want of a stratum.
    pub without_stratum: usize,
}

impl Arms {
    pub fn test(&self, between: Between) -> Option<Test> {
        self.tests.iter().find(|(own, _)| *own == between).and_then(|(_, test)| *test)
    }
}

impl Fit {
    /// What gives the estimates without a model: this fit or, if it left out rows that lack a covariate, one that has those
    /// rows and no model.
    pub(crate) fn unadjusted(&self) -> &Self {
        let read = || self.cohort.lacks_rows.then(|| Cohort::without_terms(&self.inputs, &self.analysis).ok())?;
        let new = || {
            let cohort = self.known.whole_cohort.get_or_init(|| read().map(Arc::new)).clone()?;
            Some(Box::new(Self::without_model(&self.inputs, self.analysis.clone(), cohort)))
        };
        self.known.unadjusted.get_or_init(new).as_deref().unwrap_or(self)
    }

    /// The groups of `display.by`, if there are from 2 to [`MOST_GROUPS`].
    pub(crate) fn arms(&self) -> Option<&Arms> {
        self.known.arms.get_or_init(|| self.unadjusted().find_arms()).as_ref()
    }

    fn find_arms(&self) -> Option<Arms> {
        let (cohort, analysis) = (&self.cohort, &self.analysis);
        let by = Some(&analysis.display.by).filter(|by| !by.is_empty())?;
        let groups = cohort.groups(by).ok().filter(|groups| (2..=MOST_GROUPS).contains(&groups.len()))?;
        let strata = cohort.strata(&analysis.model.strata).ok()?;
        let members = groups.iter().flat_map(|group| &group.members);
        let without_stratum = members.filter(|member| strata[**member as usize].is_none()).count();
        let grouped = Grouped::new(cohort, &groups, &strata);
        let log_ratios = grouped.log_ratios(analysis.model.ties(), analysis.has_robust_curves());
        let mut tests = vec![(Between::LogRank, grouped.log_rank())];
        tests.extend(tests_between::further(cohort, &groups, &strata));
        Some(Arms { tests, log_ratios, without_stratum, groups })
    }

    pub(super) fn group_tests(&self) -> Vec<GroupTest> {
        let named = |&(between, test): &(Between, Option<Test>)| {
            let Test { chi_squared, df, p } = test?;
            Some(GroupTest { name: between.name().to_owned(), chi_squared, df: df as usize, p })
        };
        self.arms().into_iter().flat_map(|arms| &arms.tests).filter_map(named).collect()
    }

    /// Cox's hazard ratio of a later group against the first, with no other covariate.
    pub(crate) fn hazard_ratio(&self, group: usize) -> Interval {
        let Some(arms) = self.arms() else { return Interval::default() };
        let Some(LogRatio { estimate, se }) = arms.log_ratios[group - 1] else { return Interval::default() };
        let ratio = libm::exp(estimate);
        let value = self.as_wanted(Scale::Log.interval(ratio, Some(ratio * se), self.analysis.inference.z()));
        self.resting_on(&[&arms.groups[0], &arms.groups[group]], value)
    }

    /// The last time to which every displayed group has five people followed. One that never has is not counted.
    pub(crate) fn common_follow_up(&self) -> f64 {
        let ends = self.displayed().iter().filter_map(|judged| judged.judgement.followed_to);
        ends.reduce(f64::min).or(self.judgement().followed_to).unwrap_or(self.cohort.last_time())
    }

    /// The time at which the groups' survival is quoted. It comes before any rise of relative survival.
    pub(crate) fn common_landmark(&self) -> Option<Landmark> {
        let unadjusted = self.unadjusted();
        let rises = unadjusted.displayed().iter().chain([unadjusted.judged()]).filter_map(|it| it.judgement.rises_from);
        let end = rises.filter(|start| *start > 0.0).fold(unadjusted.common_follow_up(), f64::min);
        Landmark::within(end, &self.analysis.outcome)
    }
}
