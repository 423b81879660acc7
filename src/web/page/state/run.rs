//! Fitting a study for one view, and showing its results as they come.

use std::{cell::Cell, rc::Rc};

use leptos::prelude::*;

use super::request::Inputs;
use crate::{
    analysis::Analysis,
    cohort::Question,
    diagnostics::{Error, Fix, Result},
    report::{Section, content::Block},
    web::{
        page::{
            browser::{Latest, redrawing},
            pool::{Progress, Study},
        },
        protocol::{Task, Work},
    },
};

/// How many studies keep their replicates, so that going back to one does not run its bootstrap again.
const STUDIES_KEPT: usize = 4;

/// Where the current analysis stands.
#[derive(Clone, Debug, PartialEq)]
pub enum Status {
    /// What is shown, if anything, belongs to earlier settings.
    Fitting,
    /// What is shown is current, and more things of this name are to come.
    Arriving(Progress, &'static str),
    /// The same as `Fitting`, with the progress of so many things of this name.
    Working(Progress, &'static str),
    /// The estimates are current, and their intervals are filling in.
    Resampling(Progress),
    Done,
    /// The user stopped the bootstrap. What is shown is current, with the replicates so far.
    Stopped(Progress),
    /// The user stopped the fit before it had anything to show.
    Cancelled,
    /// Nothing is fitted until the user has answered.
    Asking(Question),
    Refused(Error),
}

/// The fit of the current analysis.
#[derive(Clone, Copy)]
pub struct Run {
    pub status: RwSignal<Status>,
    /// The section last received.
    pub blocks: RwSignal<Vec<Block>>,
    /// The last few studies, the newest last.
    studies: StoredValue<Vec<Rc<Study>>, LocalStorage>,
    task: Latest,
}

impl Run {
    pub(super) fn new() -> Self {
        Self {
            status: RwSignal::new(Status::Fitting),
            blocks: RwSignal::default(),
            studies: StoredValue::new_local(Vec::new()),
            task: Latest::new(),
        }
    }

    /// Whether what is shown answers to the current settings.
    pub fn is_current(self) -> bool {
        self.status.with(|status| {
            matches!(status, Status::Arriving(..) | Status::Resampling(_) | Status::Done | Status::Stopped(_))
        })
    }

    pub fn refusal(self) -> Option<Error> {
        self.status.with(|status| if let Status::Refused(error) = status { Some(error.clone()) } else { None })
    }

    pub fn question(self) -> Option<Question> {
        self.status.with(|status| if let Status::Asking(question) = status { Some(question.clone()) } else { None })
    }

    /// The study that was last asked for, whose fit a worker is likely to hold.
    pub fn last_study(self) -> Option<Rc<Study>> {
        self.studies.with_value(|studies| studies.last().cloned())
    }

    /// The study of some files and an analysis. It shares what it can with an earlier one that has the same estimates.
    pub(super) fn study_of(self, inputs: Inputs, analysis: Analysis) -> Rc<Study> {
        let mut studies = self.studies.get_value();
        let earlier = studies.iter().position(|study| study.has_the_estimates_of(&inputs, &analysis));
        let [data, life_table] = inputs;
        let study = match earlier {
            Some(at) => studies.remove(at).revised(analysis),
            None => Study::new(data, life_table, analysis),
        };
        studies.push(study.clone());
        studies.drain(..studies.len().saturating_sub(STUDIES_KEPT));
        self.studies.set_value(studies);
        study
    }

    /// Stops whatever is being fitted, and says how things stand.
    pub(super) fn halt(self, status: Status) {
        self.task.stop();
        self.status.set(status);
    }

    /// Fits a study and shows a section, unless the page `asks` about placeholders and there is one to ask about.
    pub(super) fn start(self, study: Rc<Study>, section: Section, asks: bool) {
        let outcome = async move {
            match if asks { placeholder_question(&study).await? } else { None } {
                Some(question) => Ok(Status::Asking(question)),
                None => self.fit(study, section).await,
            }
        };
        self.task.start(async move { self.status.set(outcome.await.unwrap_or_else(Status::Refused)) });
    }

    async fn show(self, study: &Rc<Study>, section: Section) -> Result<()> {
        // No replicate changes the checks.
        if section != Section::Checks {
            self.blocks.set(study.ask(Task::Section(section)).await?);
        }
        Ok(())
    }

    /// Shows the checks one by one.
    async fn check(self, study: &Rc<Study>) -> Result<()> {
        let (mut shown, mut progress) = (Vec::new(), Progress { done: 0, wanted: 1 });
        while progress.done < progress.wanted {
            let (wanted, blocks): (usize, Vec<Block>) = study.ask(Task::Check(progress.done)).await?;
            progress = Progress { done: progress.done + 1, wanted };
            shown.extend(blocks);
            self.blocks.set(shown.clone());
            self.status.set(Status::Arriving(progress, "check"));
        }
        Ok(())
    }

    /// Shows the extrapolation, once every worker has done its share of the models.
    async fn extrapolate(self, study: &Rc<Study>) -> Result<()> {
        study.set_stopped(false);
        study.resample(&|| self.status.set(Status::Working(study.progress(), "replicate"))).await?;
        study.share(Work::Extrapolation, &|progress| self.status.set(Status::Working(progress, "model"))).await?;
        self.blocks.set(study.ask(Task::Extrapolated(study.pieces(Work::Extrapolation))).await?);
        Ok(())
    }

    /// Shows a section at once, and again as the workers finish its further fits.
    async fn with_further_fits(self, study: &Rc<Study>, section: Section, work: Work) -> Result<()> {
        let show = async || self.show(study, section).await;
        show().await?;
        let report = |progress| self.status.set(Status::Arriving(progress, "fit"));
        report(Progress::default());
        redrawing(study.share(work, &report), &show).await
    }

    /// Shows the cohorts as the workers finish them.
    async fn cohorts(self, study: &Rc<Study>) -> Result<()> {
        let is_shown = Cell::new(false);
        let report = |progress| {
            let status = if is_shown.get() { Status::Arriving } else { Status::Working };
            self.status.set(status(progress, "cohort"));
        };
        let show = async || {
            self.blocks.set(study.ask(Task::Cohorts).await?);
            is_shown.set(true);
            Ok(())
        };
        redrawing(study.share(Work::Cohorts, &report), &show).await
    }

    async fn fit(self, study: Rc<Study>, section: Section) -> Result<Status> {
        match section {
            Section::Checks => self.check(&study).await?,
            Section::FollowUp => self.with_further_fits(&study, section, Work::Alternatives).await?,
            _ if let Some(kind) = section.exploration() => {
                self.with_further_fits(&study, section, Work::Explored(kind)).await?
            }
            Section::Extrapolation => self.extrapolate(&study).await?,
            Section::Validation => {
                study.share(Work::Optimism, &|progress| self.status.set(Status::Working(progress, "round"))).await?;
                self.show(&study, section).await?
            }
            Section::Cohorts if study.has_cohorts() => return self.cohorts(&study).await.map(|()| Status::Done),
            _ => self.show(&study, section).await?,
        }
        let Progress { done, wanted } = study.progress();
        if done >= wanted {
            return Ok(Status::Done);
        }
        if study.is_stopped() {
            return Ok(Status::Stopped(study.progress()));
        }
        let report = || self.status.set(Status::Resampling(study.progress()));
        report();
        // An export may be the one that is running the replicates.
        let show = async || self.show(&study, section).await.map(|()| report());
        redrawing(study.resample(&report), &show).await?;
        Ok(Status::Done)
    }
}

/// The first question about placeholders, which only a worker has the rows to ask.
async fn placeholder_question(study: &Rc<Study>) -> Result<Option<Question>> {
    #[derive(serde::Deserialize)]
    struct Asked {
        title: String,
        text: String,
        fixes: Vec<Fix>,
    }
    let asked: Option<Asked> = study.ask(Task::Placeholders).await?;
    Ok(asked.map(|Asked { title, text, fixes }| Question { setting: Question::OF_PLACEHOLDERS, title, text, fixes }))
}
