//! What the page keeps of work whose steps the workers share.

use std::collections::BTreeMap;

use crate::{
    analysis::Analysis,
    inference::extrapolation,
    report::Section,
    web::protocol::{Task, Work},
};

/// The steps that are done.
#[derive(Default)]
pub struct Steps {
    /// How many replicates they were done with, for work that uses replicates.
    pub replicates: usize,
    /// How many there are, once a worker has said.
    pub count: Option<usize>,
    pub done: BTreeMap<usize, String>,
}

impl Work {
    pub(super) const ALL: [Self; 3] = [Self::Cohorts, Self::Extrapolation, Self::Alternatives];

    /// The settings that its steps depend on.
    pub(super) fn cache_key(self, analysis: &Analysis) -> Analysis {
        match self {
            Self::Cohorts => analysis.cohort_cache_key(),
            Self::Extrapolation => extrapolation::cache_key(analysis),
            Self::Alternatives => {
                let mut key = analysis.estimation();
                key.inference.level = analysis.inference.level;
                key
            }
        }
    }

    pub(super) fn task(self, step: usize) -> Task {
        match self {
            Self::Cohorts => Task::Cohort(step),
            Self::Extrapolation => Task::Extrapolate(step),
            Self::Alternatives => Task::Alternative(step),
        }
    }

    /// The work that a task shows.
    pub(super) fn shown_by(task: &Task, analysis: &Analysis) -> Vec<Self> {
        let all: &[Self] = match task {
            Task::Cohorts => &[Self::Cohorts],
            Task::Section(Section::FollowUp) => &[Self::Alternatives],
            Task::Result => &[Self::Cohorts, Self::Extrapolation],
            Task::Report(..) => &Self::ALL,
            _ => &[],
        };
        let section = |work: &Self| match work {
            Self::Cohorts => Section::Cohorts,
            Self::Extrapolation => Section::Extrapolation,
            Self::Alternatives => Section::FollowUp,
        };
        all.iter().copied().filter(|work| Section::of(analysis).contains(&section(work))).collect()
    }
}
