//! Whom a prediction is for.

use std::{borrow::Cow, rc::Rc};

use crate::numeric::summary::sort_by_number;
use crate::{
    analysis::{Quantity, Values},
    cohort::Designs,
    diagnostics::{Result, Warning},
    inference::Fit,
    models::{Fitted, Profile},
    numeric::basis::shares,
};

/// Whom a prediction is for.
#[derive(Clone, Debug, Default)]
pub struct Subjects {
    /// Covariate values. For an average, they are set for every member; otherwise they must be complete.
    pub at: Values,
    /// Whether to average over members of the cohort.
    pub average: bool,
    /// Those members, if they are not the whole cohort.
    pub members: Option<Vec<u32>>,
}

impl Subjects {
    /// The average over the whole cohort.
    pub fn everyone() -> Self {
        Self { average: true, ..Self::default() }
    }

    /// The average over some members.
    pub fn among(members: Vec<u32>) -> Self {
        Self { members: Some(members), ..Self::everyone() }
    }

    /// One set of covariate values.
    pub fn at(at: Values) -> Self {
        Self { at, ..Self::default() }
    }
}

/// How many covariate patterns an average may use. Past that, evenly spread ones stand for the rest.
/// The cure fraction always uses them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// All of them.
    Exact,
    /// 2,000 for the estimate, and 100 for the width of its interval.
    Table,
    /// 300 for the estimate, and 30 for the width of its interval.
    Figure,
}

impl Detail {
    pub(crate) fn for_estimate(self) -> usize {
        match self {
            Self::Exact => usize::MAX,
            Self::Table => 2000,
            Self::Figure => 300,
        }
    }

    pub(crate) fn for_width(self) -> usize {
        match self {
            Self::Exact => usize::MAX,
            Self::Table => 100,
            Self::Figure => 30,
        }
    }

    pub(crate) fn limits(self) -> [usize; 2] {
        [self.for_estimate(), self.for_width()]
    }
}

/// Patterns or members by number, each with its share of an average.
type Shares = Vec<(usize, f64)>;

/// Covariate patterns, and each one's share of an average.
#[derive(Clone)]
pub struct Population<'a> {
    pub designs: Rc<Cow<'a, Designs>>,
    pub shares: Rc<[(usize, f64)]>,
}

impl<'a> Population<'a> {
    /// One pattern alone.
    pub fn of_one(designs: &'a Designs, pattern: usize) -> Self {
        Self { designs: Rc::new(Cow::Borrowed(designs)), shares: Rc::new([(pattern, 1.0)]) }
    }

    pub fn profiles(&self) -> impl Iterator<Item = (Profile<'_>, f64)> {
        self.shares.iter().map(|&(pattern, share)| (Profile { designs: &self.designs, pattern }, share))
    }
}

impl Fit {
    /// The members that an average is over. A person with several rows counts once, as they were at the start.
    pub(crate) fn averaged(&self, subjects: &Subjects) -> Vec<usize> {
        self.cohort.first_rows(match &subjects.members {
            Some(members) => members.iter().map(|&member| member as usize).collect(),
            None => (0..self.cohort.time.len()).collect(),
        })
    }

    /// Warns that averages are over a selected group, if some people were seen only because they lived until entry.
    pub(crate) fn survivors_warning(&self) -> Option<Warning> {
        let entry = self.cohort.entry.as_ref().filter(|_| self.cohort.designs.patterns > 1)?;
        let message = "Some patients enter late, and are in the data only because they survived until their entry. \
                       Their covariates are more favourable than those of a new patient, so the cure fraction and \
                       curves averaged over this cohort are also more favourable. Coefficients, and predictions at \
                       chosen values, are not affected.";
        self.averaged(&Subjects::everyone())
            .into_iter()
            .any(|member| entry[member] > 0.0)
            .then(|| Warning::new("averaged_over_survivors", message))
    }

    /// The cohort's designs, with the subjects' values set for everyone.
    pub(crate) fn designs_of(&self, subjects: &Subjects) -> Result<Cow<'_, Designs>> {
        Ok(match subjects.at.is_empty() {
            true => Cow::Borrowed(&self.cohort.designs),
            false => Cow::Owned(self.cohort.designs_with(&subjects.at)?),
        })
    }

    /// The members that the subjects are among.
    pub(crate) fn members_of(&self, subjects: &Subjects) -> Vec<u32> {
        subjects.members.clone().unwrap_or_else(|| self.cohort.everyone())
    }

    /// The subjects' designs, and their patterns with shares. If there are more than `most`, they are in order of
    /// prognosis, so that thinning takes a fair range.
    pub(crate) fn patterns(
        &self,
        model: &dyn Fitted,
        subjects: &Subjects,
        most: usize,
    ) -> Result<(Cow<'_, Designs>, Shares)> {
        let cohort = &self.cohort;
        if !subjects.average {
            return Ok((Cow::Owned(cohort.designs_at(&subjects.at)?), vec![(0, 1.0)]));
        }
        let designs = self.designs_of(subjects)?;
        let weights = cohort.pattern_weights(self.averaged(subjects).into_iter());
        let mut patterns: Vec<_> = shares(weights).into_iter().enumerate().filter(|(_, share)| *share > 0.0).collect();
        if patterns.len() > most {
            let time = [cohort.time.iter().sum::<f64>() / cohort.time.len() as f64];
            let mut out = [None];
            sort_by_number(&mut patterns, |&(pattern, _)| {
                model.predict(
                    &model.estimate().parameters,
                    Profile { designs: &designs, pattern },
                    Quantity::Survival.into(),
                    &time,
                    &mut out,
                );
                out[0].unwrap_or_default()
            });
        }
        Ok((designs, patterns))
    }
}
