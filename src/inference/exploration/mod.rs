//! Further fits of the model: to each covariate alone, and within subgroups. The file is read once, and each fit is a job
//! of its own.

mod interaction;
mod subgroups;
mod univariable;

use std::sync::Arc;

pub(crate) use interaction::{Interaction, interaction};
use serde::{Deserialize, Serialize};

use super::{Coefficient, Fit, FitResult, FurtherCoefficient, SubgroupTest, WaldTest};
use crate::{
    analysis::Analysis,
    cohort::{Cohort, Inputs},
    diagnostics::{Error, Result, Warning},
    parallel,
};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Exploration {
    Univariable,
    Subgroups,
}

impl Exploration {
    /// Those that an analysis asks for.
    pub fn of(analysis: &Analysis) -> impl Iterator<Item = Self> + use<> {
        let wanted = [(Self::Univariable, analysis.univariable), (Self::Subgroups, !analysis.subgroups.by.is_empty())];
        wanted.into_iter().filter_map(|(exploration, is_wanted)| is_wanted.then_some(exploration))
    }

    /// The analysis without what its fits do not depend on.
    pub fn cache_key(self, analysis: &Analysis) -> Analysis {
        let subgroups = if self == Self::Subgroups { analysis.subgroups.clone() } else { Default::default() };
        Analysis { inference: analysis.inference.clone(), subgroups, ..analysis.estimation() }
    }
}

/// One of the fits.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct FurtherFit {
    /// Its place among them.
    pub index: usize,
    /// The covariate that is fitted alone, or the column that defines the subgroup.
    pub column: String,
    /// The subgroup's level.
    pub level: Option<String>,
    pub size: Size,
    /// None until it has been fitted.
    pub outcome: Option<Result<Effect>>,
}

/// How many rows, patients and events some members are.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Size {
    rows: usize,
    rows_with_event: usize,
    pub patients: f64,
    pub events: f64,
}

impl Size {
    pub fn of(cohort: &Cohort, members: &[u32]) -> Self {
        let rows = || members.iter().map(|&member| member as usize);
        let with_event = || rows().filter(|&member| cohort.event[member]);
        Self {
            rows: members.len(),
            rows_with_event: with_event().count(),
            patients: cohort.first_rows(rows().collect()).into_iter().map(|member| cohort.people_of(member)).sum(),
            events: with_event().map(|member| cohort.people_of(member)).sum(),
        }
    }
}

/// One covariate's effect in one fit.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Effect {
    /// Its coefficients, in every part.
    pub coefficients: Vec<Coefficient>,
    /// The test of those in each part.
    pub tests: Vec<WaldTest>,
    pub warnings: Vec<Warning>,
    /// For a subgroup, what the test of interaction needs.
    spread: Option<interaction::Spread>,
}

impl FurtherFit {
    pub fn effect(&self) -> Option<&Effect> {
        self.outcome.as_ref()?.as_ref().ok()
    }

    pub fn error(&self) -> Option<&Error> {
        self.outcome.as_ref()?.as_ref().err()
    }
}

/// What is to be fitted.
struct Job {
    column: String,
    /// The covariate whose effect is wanted.
    term: String,
    /// The subgroup's level and members. Otherwise the rows are those in which the covariate is known.
    subgroup: Option<(String, Vec<u32>)>,
    /// Whether the subgroup has clusters in common with the column's others.
    shares_clusters: bool,
    analysis: Result<Analysis>,
}

pub(crate) struct Plan {
    inputs: Inputs,
    /// The rows from which each fit takes its own.
    whole: Arc<Cohort>,
    jobs: Vec<Job>,
}

impl Plan {
    pub fn new(inputs: &Inputs, analysis: &Analysis, exploration: Exploration) -> Result<Self> {
        let analysis = exploration.cache_key(analysis).check()?;
        let (whole, jobs) = match exploration {
            Exploration::Univariable => {
                let whole = Cohort::new(
                    inputs,
                    &Analysis { parts: Default::default(), ..Analysis::clone(&analysis) }.without_unused().check()?,
                )?;
                let jobs = univariable::jobs(&whole, &analysis);
                (whole, jobs)
            }
            Exploration::Subgroups => {
                let whole = Cohort::new(inputs, &analysis)?;
                let jobs = subgroups::jobs(&whole, &analysis)?;
                (whole, jobs)
            }
        };
        Ok(Self { inputs: inputs.clone(), whole: Arc::new(whole), jobs })
    }

    pub fn count(&self) -> usize {
        self.jobs.len()
    }

    fn members(&self, job: &Job) -> Vec<u32> {
        job.subgroup.as_ref().map_or_else(|| self.whole.members_with_value(&job.column), |(_, members)| members.clone())
    }

    fn outline(&self, index: usize, members: &[u32]) -> FurtherFit {
        let job = &self.jobs[index];
        let level = job.subgroup.as_ref().map(|(level, _)| level.clone());
        FurtherFit { index, column: job.column.clone(), level, size: Size::of(&self.whole, members), outcome: None }
    }

    /// Every fit in order, from those that are done.
    #[cfg(feature = "worker")]
    pub fn gather(&self, done: &[FurtherFit]) -> Vec<FurtherFit> {
        let fit = |(index, job)| {
            let found = done.iter().find(|fit| fit.index == index).cloned();
            found.unwrap_or_else(|| self.outline(index, &self.members(job)))
        };
        self.jobs.iter().enumerate().map(fit).collect()
    }

    /// Makes one fit. Any thread or worker gives the same one.
    pub fn fit(&self, index: usize) -> FurtherFit {
        let members = self.members(&self.jobs[index]);
        FurtherFit { outcome: Some(self.effect(&self.jobs[index], &members)), ..self.outline(index, &members) }
    }

    fn effect(&self, job: &Job, members: &[u32]) -> Result<Effect> {
        let analysis = job.analysis.clone()?.check()?;
        let cohort = Arc::new(self.whole.subset(members, &analysis)?);
        let model = crate::models::fit(cohort.clone(), &analysis)?;
        let mut fit = Fit { model, ..Fit::without_model(&self.inputs, analysis, cohort) };
        fit.refuse_unless_best()?;
        fit.absorb(parallel::map(fit.replicates_wanted(), |index| fit.replicate(index)));
        let (estimate, covariance) = (fit.estimate().cloned().unwrap_or_default(), fit.covariance());
        let all = fit.coefficients(covariance.as_ref());
        let places: Vec<_> =
            (0..all.len()).filter(|&at| estimate.labels[at].source.as_ref() == Some(&job.term)).collect();
        let mut tests = covariance.as_ref().map(|covariance| fit.wald_tests(covariance)).unwrap_or_default();
        tests.retain(|test| test.term.as_ref() == Some(&job.term));
        let shared = job.shares_clusters.then_some((&*self.whole, members));
        Ok(Effect {
            spread: covariance.filter(|_| job.subgroup.is_some()).and_then(|it| fit.spread(&all, &places, &it, shared)),
            coefficients: places.iter().map(|&at| all[at].clone()).collect(),
            tests,
            warnings: estimate.warnings.into_iter().chain(fit.resampling_warnings()).collect(),
        })
    }
}

impl Fit {
    pub(crate) fn plan_of(&self, exploration: Exploration) -> Result<Plan> {
        Plan::new(&self.inputs, &self.analysis, exploration)
    }

    fn kept_fits(&self, exploration: Exploration) -> &std::sync::OnceLock<Vec<FurtherFit>> {
        match exploration {
            Exploration::Univariable => &self.known.univariable,
            Exploration::Subgroups => &self.known.subgroups,
        }
    }

    /// The further fits: those that were handed in, or else made now.
    pub(crate) fn further_fits(&self, exploration: Exploration) -> Result<&[FurtherFit]> {
        if let Some(fits) = self.kept_fits(exploration).get() {
            return Ok(fits);
        }
        let plan = self.plan_of(exploration)?;
        let fits = parallel::map(plan.count(), |index| plan.fit(index));
        Ok(self.kept_fits(exploration).get_or_init(|| fits))
    }

    /// Takes them from threads or workers, if they are all in.
    #[cfg(feature = "formats")]
    pub(crate) fn keep_further_fits(&self, exploration: Exploration, fits: &[FurtherFit]) {
        if fits.iter().all(|fit| fit.outcome.is_some()) {
            self.kept_fits(exploration).get_or_init(|| fits.to_vec());
        }
    }

    /// Adds those that the analysis asks for to a result.
    pub(super) fn add_further_fits(&self, result: &mut FitResult) -> Result<()> {
        for exploration in Exploration::of(&self.analysis) {
            let fits = self.further_fits(exploration)?;
            let coefficients = fits.iter().flat_map(|fit| {
                fit.effect().into_iter().flat_map(|effect| &effect.coefficients).map(|coefficient| FurtherCoefficient {
                    column: fit.level.as_ref().map(|_| fit.column.clone()),
                    level: fit.level.clone(),
                    coefficient: coefficient.clone(),
                    n: fit.size.rows,
                    events: fit.size.rows_with_event,
                })
            });
            match exploration {
                Exploration::Univariable => result.univariable = Some(coefficients.collect()),
                Exploration::Subgroups => {
                    let test = |levels: &[FurtherFit]| {
                        let Interaction { test, levels: compared } = interaction(levels, self.cohort.clusters())?;
                        let (column, df) = (levels[0].column.clone(), test.df as usize);
                        Some(SubgroupTest { column, chi_squared: test.chi_squared, df, p: test.p, levels: compared })
                    };
                    result.subgroup_tests = Some(fits.chunk_by(|a, b| a.column == b.column).filter_map(test).collect());
                    result.subgroups = Some(coefficients.collect());
                }
            }
            for (fit, error) in fits.iter().filter_map(|fit| Some((fit, fit.error()?))) {
                let which = match &fit.level {
                    Some(level) => format!("The subgroup in which {} is {level}", fit.column),
                    None => format!("The model with {} alone", fit.column),
                };
                result.warnings.push(Warning::new("further_fit_failed", format!("{which} has no fit. {error}")));
            }
        }
        Ok(())
    }
}
