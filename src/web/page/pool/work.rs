//! What the page keeps of work whose steps the workers share.

use std::collections::BTreeMap;

use crate::{
    analysis::Analysis,
    inference::{exploration::Exploration, extrapolation},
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
    pub(super) const ALL: [Self; 6] = [
        Self::Optimism,
        Self::Cohorts,
        Self::Extrapolation,
        Self::Alternatives,
        Self::Explored(Exploration::Univariable),
        Self::Explored(Exploration::Subgroups),
    ];

    /// Its place among them all.
    pub(super) fn index(self) -> usize {
        Self::ALL.iter().position(|work| *work == self).unwrap_or_default()
    }

    /// The settings that its steps depend on.
    pub(super) fn cache_key(self, analysis: &Analysis) -> Analysis {
        match self {
            Self::Cohorts => analysis.cohort_cache_key(),
            Self::Optimism => {
                let mut key = analysis.estimation();
                key.display.times.clone_from(&analysis.display.times);
                key
            }
            Self::Explored(kind) => kind.cache_key(analysis),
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
            Self::Optimism => Task::Optimism(step),
            Self::Extrapolation => Task::Extrapolate(step),
            Self::Alternatives => Task::Alternative(step),
            Self::Explored(Exploration::Univariable) => Task::Univariable(step),
            Self::Explored(Exploration::Subgroups) => Task::Subgroup(step),
        }
    }

    /// The work that a task shows.
    pub(super) fn shown_by(task: &Task, analysis: &Analysis) -> Vec<Self> {
        let all: &[Self] = match task {
            Task::Cohorts => &[Self::Cohorts],
            Task::Section(Section::FollowUp) => &[Self::Alternatives],
            Task::Section(Section::Validation) => return vec![Self::Optimism],
            Task::Section(section) => return Vec::from_iter(section.exploration().map(Self::Explored)),
            Task::Result | Task::Report(..) | Task::Manuscript(..) => &Self::ALL,
            _ => &[],
        };
        let section = |work: &Self| match work {
            Self::Cohorts => Section::Cohorts,
            Self::Optimism => Section::Validation,
            Self::Extrapolation => Section::Extrapolation,
            Self::Alternatives => Section::FollowUp,
            Self::Explored(Exploration::Univariable) => Section::Regression,
            Self::Explored(Exploration::Subgroups) => Section::Subgroups,
        };
        let is_needed = |work: &Self| match task {
            Task::Result => *work != Self::Alternatives,
            Task::Manuscript(..) => analysis.chapters().iter().any(|chapter| chapter.section() == Some(section(work))),
            _ => true,
        };
        all.iter().copied().filter(|work| is_needed(work) && Section::of(analysis).contains(&section(work))).collect()
    }
}
