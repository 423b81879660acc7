//! What the page keeps of work whose steps the workers share.

use std::collections::BTreeMap;

use crate::{
    analysis::Analysis,
    inference::extrapolation,
    report::Section,
    web::protocol::{Task, Work},
};

/// The steps that are done, beside the settings that they depend on.
#[derive(Default)]
pub struct Steps {
    pub grounds: Analysis,
    /// How many there are, once a worker has said.
    pub count: Option<usize>,
    pub done: BTreeMap<usize, String>,
}

impl Work {
    pub(super) fn grounds(self, analysis: &Analysis) -> Analysis {
        match self {
            Self::Cohorts => analysis.cohort_grounds(),
            Self::Extrapolation => extrapolation::grounds(analysis),
            Self::Alternatives => {
                let mut grounds = analysis.estimation();
                grounds.inference.level = analysis.inference.level;
                grounds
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
            Task::Report(..) | Task::Sections => &[Self::Cohorts, Self::Extrapolation, Self::Alternatives],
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
