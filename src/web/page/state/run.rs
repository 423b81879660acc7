//! Keeping the results in step with the settings.

use std::{cell::Cell, rc::Rc};

use js_sys::Date;
use leptos::prelude::*;

use super::{App, Tab};
use crate::{
    analysis::Analysis,
    cohort::{self, Question},
    diagnostics::{Error, Fix, Result},
    report::{Section, content::Block},
    web::{
        page::{
            browser::{Latest, sleep},
            pool::{Progress, Study},
        },
        protocol::{Task, Work},
    },
};

/// The least time between two drawings while replicates come in, in milliseconds.
const REDRAW_TIME: f64 = 400.0;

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
    study: StoredValue<Option<Rc<Study>>, LocalStorage>,
    stopped: StoredValue<bool>,
    task: Latest,
}

impl Run {
    pub(super) fn new() -> Self {
        Self {
            status: RwSignal::new(Status::Fitting),
            blocks: RwSignal::default(),
            study: StoredValue::new_local(None),
            stopped: StoredValue::new(false),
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

    /// The study behind what is shown.
    pub fn study(self) -> Option<Rc<Study>> {
        self.study.get_value()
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
        study.resample(&|| self.status.set(Status::Working(study.progress(), "replicate"))).await?;
        study.share(Work::Extrapolation, &|progress| self.status.set(Status::Working(progress, "model"))).await?;
        self.blocks.set(study.ask(Task::Extrapolated(study.pieces(Work::Extrapolation))).await?);
        Ok(())
    }

    /// Shows the verdict at once, and the profile and the other distributions as the workers finish them.
    async fn follow_up(self, study: &Rc<Study>) -> Result<()> {
        let show = async || self.show(study, Section::FollowUp).await;
        show().await?;
        let report = |progress| self.status.set(Status::Arriving(progress, "fit"));
        report(Progress::default());
        redrawing(study.share(Work::Alternatives, &report), &show).await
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
            Section::FollowUp => self.follow_up(&study).await?,
            Section::Extrapolation => self.extrapolate(&study).await?,
            Section::Cohorts if study.has_cohorts() => return self.cohorts(&study).await.map(|()| Status::Done),
            _ => self.show(&study, section).await?,
        }
        let Progress { done, wanted } = study.progress();
        if done >= wanted {
            return Ok(Status::Done);
        }
        if self.stopped.get_value() {
            return Ok(Status::Stopped(study.progress()));
        }
        let report = || self.status.set(Status::Resampling(study.progress()));
        report();
        redrawing(study.resample(&report), &async || self.show(&study, section).await).await?;
        Ok(Status::Done)
    }
}

/// Does some work, and shows how it stands from time to time and at its end.
async fn redrawing(work: impl Future<Output = Result<()>>, show: &impl AsyncFn() -> Result<()>) -> Result<()> {
    let redraw = async {
        // Drawing takes a worker from the work, so it gets at most a fifth of one.
        let mut pause = REDRAW_TIME;
        loop {
            sleep(pause).await;
            let started = Date::now();
            show().await?;
            pause = REDRAW_TIME.max(4.0 * (Date::now() - started));
        }
    };
    let (outcome, _) = futures::future::select(std::pin::pin!(work), std::pin::pin!(redraw)).await.factor_first();
    outcome?;
    show().await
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

impl App {
    /// The tab that is open: the one chosen, if the model has it.
    pub fn open_tab(self) -> Tab {
        match self.tab.get() {
            Tab::Section(section) if !self.analysis.with(Section::offered).contains(&section) => {
                Tab::Section(Section::Summary)
            }
            tab => tab,
        }
    }

    /// Opens a tab. Once a section that takes further work has been asked for, the report and the result hold it too.
    pub fn choose_tab(self, tab: Tab) {
        self.tab.set(tab);
        self.edit(&mut |draft| match tab {
            Tab::Section(Section::Checks) => draft.checks = true,
            Tab::Section(Section::Extrapolation) => _ = draft.extrapolation.get_or_insert_default(),
            Tab::Section(section @ (Section::Registry | Section::Cohorts)) => {
                let is_new = draft.registry.is_none() && draft.cohorts.columns().is_empty();
                if is_new && draft.ages_for(&draft.age_standard).is_none() {
                    draft.age_standard.column = self.ages_in_years();
                }
                if section == Section::Registry {
                    draft.registry.get_or_insert_default();
                }
            }
            _ => {}
        });
    }

    /// The column that seems to hold exact ages in years.
    fn ages_in_years(self) -> Option<String> {
        let merge = self.first_merge();
        let is_exact = |name: &String| untrack(|| self.column(name)).is_some_and(|it| it.range.is_some());
        merge.age.filter(|name| merge.age_unit.is_none() && is_exact(name))
    }

    fn section(self) -> Section {
        if let Tab::Section(section) = self.open_tab() { section } else { Section::Summary }
    }

    pub(super) fn follow_analysis(self) {
        let section = Memo::new(move |_| self.section());
        let mistyped = Memo::new(move |_| self.mistyped.get());
        // The page applies the edits of figures itself, apart from the times of the numbers at risk.
        let fitted = Memo::new(move |_| {
            let mut analysis = self.analysis.get();
            let edits = std::mem::take(&mut analysis.figures).edits;
            // One that cannot be drawn is refused like any other setting.
            analysis.figures.edits = edits.into_iter().filter(|(id, edits)| edits.fault(id).is_some()).collect();
            analysis
        });
        let span = Memo::new(move |_| self.analysis.with(|analysis| analysis.figures.survival_span()));
        Effect::watch(move || span.get(), move |_, _, _| self.redraw(), false);
        Effect::new(move |shown: Option<Section>| {
            // A memo that has never been read tells no one of its changes, so these two are read and not just tracked.
            fitted.with(|_| mistyped.with(|_| ()));
            self.data.track();
            self.life_table.track();
            self.asks.track();
            if shown != Some(section.get()) {
                self.run.blocks.set(Vec::new());
            }
            untrack(|| self.refresh());
            section.get()
        });
    }

    fn refresh(self) {
        let run = self.run;
        run.task.stop();
        if let Some(question) = self.open_question() {
            return run.status.set(Status::Asking(question));
        }
        let study = match self.study() {
            Ok(Some(study)) => study,
            Ok(None) => return,
            Err(error) => return run.status.set(Status::Refused(error)),
        };
        let section = self.section();
        run.status.set(Status::Fitting);
        let asks = self.asks.get();
        let outcome = async move {
            match if asks { placeholder_question(&study).await? } else { None } {
                Some(question) => Ok(Status::Asking(question)),
                None => run.fit(study, section).await,
            }
        };
        run.task.start(async move { run.status.set(outcome.await.unwrap_or_else(Status::Refused)) });
    }

    /// Asks for the summary again, while the one that is shown stays current and in reach.
    fn redraw(self) {
        let run = self.run;
        if let (Ok(Some(study)), true) = (self.study(), run.is_current() && self.section() == Section::Summary) {
            run.task.start(async move {
                run.status.set(run.fit(study, Section::Summary).await.unwrap_or_else(Status::Refused))
            });
        }
    }

    fn open_question(self) -> Option<Question> {
        let (analysis, asks) = (self.analysis.get(), self.asks.get());
        self.preview.with(|preview| {
            cohort::missing_column(&analysis, preview).or_else(|| cohort::doubt(&analysis, preview).filter(|_| asks))
        })
    }

    /// The study of the current analysis: the last one, if the change needs no new fit.
    fn study(self) -> Result<Option<Rc<Study>>> {
        let (data, analysis): (_, Analysis) = (self.data.get().map(|file| file.content), self.analysis.get());
        if data.is_none() {
            return Ok(None);
        }
        if let Some((_, label)) = self.mistyped.get().first() {
            return Err(Error::new(
                "mistyped_setting",
                format!("The text in “{label}” cannot be read. Correct it, or empty the box."),
            ));
        }
        analysis.check()?;
        if self.awaits_country() {
            self.run.status.set(Status::Fitting);
            return Ok(None);
        }
        let life_table = self.life_table.get().map(|file| file.content).filter(|_| analysis.life_table.is_some());
        if !self.run.study().is_some_and(|study| study.revise([&data, &life_table], &analysis)) {
            self.run.study.set_value(Some(Study::new(data, life_table, analysis)));
            self.run.stopped.set_value(false);
        }
        Ok(self.run.study())
    }

    /// Stops at once. The replicates that are in stay, and are shown.
    pub fn cancel(self) {
        let run = self.run;
        run.task.stop();
        let (Status::Resampling(progress), Some(study)) = (run.status.get_untracked(), run.study()) else {
            return run.status.set(Status::Cancelled);
        };
        run.stopped.set_value(true);
        run.status.set(Status::Stopped(progress));
        let section = untrack(|| self.section());
        run.task.start(async move { run.status.set(run.fit(study, section).await.unwrap_or_else(Status::Refused)) });
    }

    /// Goes on after a cancel or a worker's death.
    pub fn resume(self) {
        self.run.stopped.set_value(false);
        untrack(|| self.refresh());
    }
}
