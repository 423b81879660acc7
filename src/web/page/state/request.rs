//! What the document asks to have fitted, and keeping the results in step with that.

use std::rc::Rc;

use leptos::prelude::*;
use serde::de::DeserializeOwned;

use super::{App, Status, Tab};
use crate::{
    analysis::Analysis,
    cohort::{self, Question},
    diagnostics::{Error, Result},
    document::{Action, DocumentId},
    report::Section,
    web::{
        page::{
            browser::Latest,
            pool::{Content, Study},
        },
        protocol::Task,
    },
};

/// The contents of the data and of any life table.
pub(super) type Inputs = [Option<Content>; 2];

/// All that decides what the results pane holds, apart from which view is open.
#[derive(Clone, PartialEq)]
enum Request {
    /// A file or its preview is on its way.
    Waiting,
    Question(Question),
    Refusal(Error),
    Fit {
        inputs: Inputs,
        analysis: Box<Analysis>,
        asks: bool,
    },
}

impl App {
    /// The tab that is open: the one chosen, if the model has it.
    pub fn open_tab(self) -> Tab {
        match self.tab.get() {
            Tab::Section(section) if !self.analysis.with(Section::offered).contains(&section) => {
                Tab::Section(Section::Summary)
            }
            Tab::NewPatients if !self.analysis.with(Section::offered).contains(&Section::Patient) => {
                Tab::Section(Section::Summary)
            }
            tab => tab,
        }
    }

    /// Opens a tab. Once a section that takes further work has been asked for, the report and the result hold it too.
    pub fn choose_tab(self, tab: Tab) {
        self.tab.set(tab);
        if let Tab::Section(section) = untrack(|| self.open_tab()) {
            let column = if section == Section::EffectCurves {
                untrack(|| self.curved_covariate())
            } else {
                self.ages_in_years()
            };
            self.act(Action::Show { section, column });
        }
    }

    /// The covariate whose effect curves are shown: the one chosen, or else a spline, or else the first that has any.
    fn curved_covariate(self) -> Option<String> {
        let (analysis, names) = (self.analysis.get(), self.continuous_covariates());
        analysis
            .effect_curve
            .column
            .iter()
            .chain(analysis.splines.keys())
            .chain(&names)
            .find(|it| names.contains(it))
            .cloned()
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

    /// The contents of the document's files, once they are all there.
    pub(super) fn inputs(self) -> Result<Option<Inputs>> {
        let Some(data) = self.data.get().and_then(|data| self.contents.get(&data)) else { return Ok(None) };
        if self.awaited_country().is_some() {
            return self.country_failure().map_or(Ok(None), Err);
        }
        match self.document.with(|it| it.life_table_in_use().cloned()) {
            Some(file) if !self.holds(&file) => {
                let name = if file.name.is_empty() { "of its own" } else { &file.name };
                let message = format!(
                    "This analysis was made with a life table, {name}, which was not saved with it. Drop that file on \
                     the page, or choose a country in its place."
                );
                Err(Error::new("missing_setting", message).in_setting("life_table"))
            }
            life_table => Ok(Some([Some(data), life_table.and_then(|file| self.contents.get(&file))])),
        }
    }

    fn request(self) -> Result<Request> {
        let Some(()) = self.files.is_readable().transpose()? else { return Ok(Request::Waiting) };
        let (mut analysis, asks) = (self.analysis.get(), self.document.with(|it| it.asks));
        if !(analysis.derived.is_empty() && analysis.groups.is_empty() || self.is_prepared()) {
            return Ok(Request::Waiting);
        }
        let question = self.extended.with(|preview| {
            // A mistyped time comes before any doubt, since no answer could show its curve until that is corrected.
            let time = preview.columns.iter().find(|column| Some(&column.name) == analysis.outcome.time.as_ref());
            let can_ask = asks && time.is_none_or(|time| time.problem.is_none());
            cohort::missing_column(&analysis, preview).or_else(|| cohort::doubt(&analysis, preview).filter(|_| can_ask))
        });
        if let Some(question) = question {
            return Ok(Request::Question(question));
        }
        if let Some((_, label)) = self.mistyped.get().first() {
            let message = format!("The text in “{label}” cannot be read. Correct it, or empty the box.");
            return Err(Error::new("mistyped_setting", message));
        }
        analysis.check()?;
        // The page applies the edits of figures itself.
        analysis.figures = Default::default();
        Ok(self.inputs()?.map_or(Request::Waiting, |inputs| Request::Fit { inputs, analysis: analysis.into(), asks }))
    }

    /// The study of the document exactly as it is now, if it can be fitted.
    pub(super) fn study(self) -> Option<Rc<Study>> {
        untrack(|| match self.request() {
            Ok(Request::Fit { inputs, .. }) => Some(self.run.study_of(inputs, self.analysis.get())),
            _ => None,
        })
    }

    /// A worker's answer about the present fit, which is asked for again whenever that or the `request` changes. Until
    /// it has come, there is none. The request is a task, with any file of new patients.
    pub fn follow<T: DeserializeOwned + Send + Sync + 'static>(
        self,
        request: impl Fn() -> Option<(Task, Option<Content>)> + 'static,
    ) -> ReadSignal<Option<Result<T>>> {
        let ((answer, set_answer), asking) = (signal(None), Latest::new());
        let is_settled = Memo::new(move |_| self.run.status.with(|it| matches!(it, Status::Done | Status::Stopped(_))));
        Effect::new(move || {
            self.analysis.track();
            set_answer.set(None);
            match request().filter(|_| is_settled.get()).zip(self.study()) {
                Some(((task, file), study)) => {
                    let study = file.map_or(study.clone(), |file| study.with_new_patients(file));
                    asking.start(async move { _ = set_answer.try_set(Some(study.ask(task).await)) });
                }
                None => asking.stop(),
            }
        });
        answer
    }

    pub(super) fn follow_request(self) {
        let request = Memo::new(move |_| self.request().unwrap_or_else(Request::Refusal));
        let place = Memo::new(move |_| (self.id.get(), self.data.get().map(|it| it.fingerprint), self.section()));
        Effect::new(move |before: Option<(DocumentId, Option<String>, Section)>| {
            let (request, place) = (request.get(), place.get());
            // Earlier results stay, dimmed, only if they are this view of these patients.
            if before.as_ref() != Some(&place) {
                self.run.blocks.set(Vec::new());
            }
            untrack(|| self.answer(request));
            place
        });
        // The times of the numbers at risk follow the figure's axis. What is shown stays current while they are redone.
        let span = Memo::new(move |_| self.analysis.with(|analysis| analysis.figures.survival_span()));
        let redraw = move || {
            let is_shown = self.run.is_current() && self.section() == Section::Summary;
            if let Some(study) = self.study().filter(|_| is_shown) {
                self.run.start(study, Section::Summary, false);
            }
        };
        Effect::watch(move || span.get(), move |_, _, _| untrack(redraw), false);
    }

    fn answer(self, request: Request) {
        match request {
            Request::Waiting => self.run.halt(Status::Fitting),
            Request::Question(question) => self.run.halt(Status::Asking(question)),
            Request::Refusal(error) => self.run.halt(Status::Refused(error)),
            Request::Fit { inputs, asks, .. } => {
                self.run.halt(Status::Fitting);
                self.run.start(self.run.study_of(inputs, self.analysis.get()), self.section(), asks);
            }
        }
    }

    /// Stops at once. The replicates that are in stay, and are shown.
    pub fn cancel(self) {
        match (self.run.status.get_untracked(), self.study()) {
            (Status::Resampling(progress), Some(study)) => {
                study.set_stopped(true);
                self.run.halt(Status::Stopped(progress));
                self.run.start(study, untrack(|| self.section()), false);
            }
            _ => self.run.halt(Status::Cancelled),
        }
    }

    /// Goes on after a cancel, a failed download or a worker's death.
    pub fn resume(self) {
        self.files.forget_failures();
        self.country_rates.forget_failures();
        if let Some(study) = self.study() {
            study.set_stopped(false);
        }
        untrack(|| self.answer(self.request().unwrap_or_else(Request::Refusal)));
    }
}
