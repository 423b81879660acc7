//! What runs in each Web Worker. It keeps the last files, table and fit, so that a change costs only what it touches.

mod batch;
mod figure;
mod teaching;
mod warm_up;

use std::{cell::RefCell, sync::Arc};

use js_sys::{Array, Float64Array, Uint8Array};
use serde::de::DeserializeOwned;
use wasm_bindgen::prelude::*;

use super::protocol::{LifeTableView, Request, Task, Work};
use crate::{
    analysis::{Analysis, Reading},
    cohort::{Inputs, Prepared},
    diagnostics::{Error, Result},
    export,
    inference::{
        Fit, cohorts,
        exploration::{self, Exploration, FurtherFit},
        extrapolation::Plan,
        follow_up::Alternatives,
        validation::optimism,
    },
    json::{self, write as json},
    report::{self, Kept, Manuscript, NewPatients, Section},
    table::{LifeTable, Table},
};

#[derive(Default)]
struct Session {
    /// The data, the life table and any new patients, as bytes. They stay outside wasm's memory, which never shrinks.
    /// Data that come as text are a script's, which has only one way of reading them, so they are let go once
    /// read.
    files: [JsValue; 3],
    table: Option<(Reading, Arc<Table>)>,
    study: u32,
    fit: Option<Fit>,
    /// Replicates that have come, and that the fit has not yet taken.
    batches: Vec<Float64Array>,
    /// The plan of the study's cohorts, beside the settings that it depends on.
    plan: Option<(Analysis, cohorts::Plan)>,
    /// The same for its further fits, of each kind.
    explorations: [Option<(Analysis, exploration::Plan)>; 2],
}

thread_local!(static SESSION: RefCell<Session> = RefCell::default());

/// Prepares the worker.
pub fn start() {
    console_error_panic_hook::set_once();
}

/// Answers one message. [`Request`] describes both.
#[wasm_bindgen]
pub fn answer(message: &Array) -> Array {
    let mut batch = Vec::new();
    let reply = SESSION
        .with_borrow_mut(|session| session.receive(message).and_then(|request| session.perform(request, &mut batch)));
    let json = reply.map_or_else(|error| json(&Err::<(), _>(error)), |value| format!("{{\"Ok\":{value}}}"));
    Array::of2(&json.into(), &Float64Array::from(&batch[..]))
}

fn bytes(file: &JsValue) -> Option<Vec<u8>> {
    file.dyn_ref::<Uint8Array>().map(Uint8Array::to_vec).or_else(|| file.as_string().map(String::into_bytes))
}

fn out_of_step(fault: json::Fault) -> Error {
    Error::new("worker_stopped", format!("The page and its workers are out of step ({fault}). Reload the page."))
}

fn read_all<T: DeserializeOwned>(pieces: &[String]) -> Result<Vec<T>> {
    pieces.iter().map(|piece| json::read(piece).map_err(out_of_step)).collect()
}

impl Session {
    fn receive(&mut self, message: &Array) -> Result<Request> {
        let request: Request = json::read(&message.get(0).as_string().unwrap_or_default()).map_err(out_of_step)?;
        if std::mem::replace(&mut self.study, request.study) != request.study {
            (self.fit, self.batches, self.plan, self.explorations) = Default::default();
        }
        for (index, file) in message.slice(1, 4).iter().enumerate().filter(|(_, file)| !file.is_undefined()) {
            self.table.take_if(|_| index == 0);
            self.files[index] = file;
        }
        self.batches.extend(message.iter().skip(4).map(JsCast::unchecked_into::<Float64Array>));
        Ok(request)
    }

    fn table(&mut self, reading: &Reading) -> Result<Arc<Table>> {
        let table = match self.table.take().filter(|(used, _)| used == reading) {
            Some((_, table)) => table,
            None => Arc::new(Table::read(&bytes(&self.files[0]).unwrap_or_default(), reading)?),
        };
        self.table = Some((reading.clone(), table.clone()));
        if self.files[0].is_string() {
            self.files[0] = JsValue::NULL;
        }
        Ok(table)
    }

    fn inputs(&mut self, analysis: &Analysis) -> Result<Inputs> {
        Inputs::with_table(self.table(&analysis.reading)?, bytes(&self.files[1]).as_deref(), analysis)
    }

    fn plan(&mut self, analysis: &Analysis) -> Result<&cohorts::Plan> {
        let cache_key = analysis.cohort_cache_key();
        let plan = match self.plan.take().filter(|(own, _)| *own == cache_key) {
            Some((_, plan)) => plan,
            None => cohorts::Plan::new(&self.inputs(analysis)?, analysis)?,
        };
        Ok(&self.plan.insert((cache_key, plan)).1)
    }

    fn exploration(&mut self, analysis: &Analysis, kind: Exploration) -> Result<&exploration::Plan> {
        let cache_key = kind.cache_key(analysis);
        let plan = match self.explorations[kind as usize].take().filter(|(own, _)| *own == cache_key) {
            Some((_, plan)) => plan,
            None => exploration::Plan::new(&self.inputs(analysis)?, analysis, kind)?,
        };
        Ok(&self.explorations[kind as usize].insert((cache_key, plan)).1)
    }

    /// The number of further fits, and one of them.
    fn further_fit(&mut self, analysis: &Analysis, kind: Exploration, index: usize) -> Result<String> {
        let plan = self.exploration(analysis, kind)?;
        Ok(json(&(plan.count(), (index < plan.count()).then(|| json(&plan.fit(index))))))
    }

    /// The further fits, from the text of those that are done.
    fn further_fits(&mut self, analysis: &Analysis, kind: Exploration, done: &[String]) -> Result<Vec<FurtherFit>> {
        Ok(self.exploration(analysis, kind)?.gather(&read_all(done)?))
    }

    /// The cohorts, from the text of those that have been fitted.
    fn cohorts(&mut self, analysis: &Analysis, fits: &[String]) -> Result<cohorts::Batch> {
        Ok(self.plan(analysis)?.gather(read_all(fits)?))
    }

    /// Has the fit keep what the steps of some work have given.
    fn keep(&mut self, analysis: &Analysis, work: Work, pieces: &[String]) -> Result<()> {
        match work {
            Work::Cohorts => {
                let cohorts = self.cohorts(analysis, pieces)?;
                self.fit(analysis)?.keep_cohorts(cohorts);
            }
            Work::Extrapolation => {
                let (plan, pieces) = (Plan::new(self.fit(analysis)?)?, read_all(pieces)?);
                plan.kept_or(|| plan.gather(pieces));
            }
            Work::Optimism => {
                // Until every step is done, the fit keeps none of them.
                let steps = Some(read_all(pieces)?).filter(|steps| steps.len() == optimism::STEPS);
                let fit = self.fit(analysis)?;
                steps.into_iter().for_each(|steps| fit.keep_optimism(steps));
            }
            Work::Alternatives => self.fit(analysis)?.keep_alternatives(read_all(pieces)?),
            Work::Explored(kind) => {
                let fits = self.further_fits(analysis, kind, pieces)?;
                self.fit(analysis)?.keep_further_fits(kind, &fits);
            }
        }
        Ok(())
    }

    fn fit(&mut self, analysis: &Analysis) -> Result<&mut Fit> {
        let fit = match self.fit.take() {
            Some(fit) => fit,
            None => Fit::new(&self.inputs(analysis)?, analysis)?,
        };
        let fit = self.fit.insert(fit);
        for numbers in self.batches.drain(..) {
            fit.absorb(batch::unpack(&numbers.to_vec()));
        }
        fit.revise(analysis)?;
        Ok(fit)
    }

    fn new_patients(&mut self, analysis: &Analysis, reading: &Reading) -> Result<NewPatients<'_>> {
        let file = bytes(&self.files[2]).unwrap_or_default();
        NewPatients::read(self.fit(analysis)?, &file, reading)
    }

    fn life_table(&mut self, analysis: &Analysis) -> Result<LifeTableView> {
        let (bytes, merge) =
            (bytes(&self.files[1]).unwrap_or_default(), analysis.life_table.clone().unwrap_or_default());
        let mut has_column = |name: &str| self.table(&analysis.reading).is_ok_and(|table| table.find(name).is_some());
        let understood = LifeTable::read_for(&bytes, &merge, &mut has_column).map(|table| table.preview().clone());
        // A file that is too long to show can still be read by its names, and one with no names by its numbers.
        let lines = LifeTable::first_lines(&bytes, &merge.reading).unwrap_or_default();
        let names = match (&understood, LifeTable::column_names(&bytes, &merge.reading)) {
            (Ok(preview), _) => preview.names.clone(),
            (_, Err(error)) if lines.is_empty() => return Err(error),
            (_, names) => names.unwrap_or_default(),
        };
        Ok(LifeTableView { names, lines, understood })
    }

    /// The answer as JSON. Replicates go in `batch`.
    fn perform(&mut self, Request { analysis, task, done, .. }: Request, batch: &mut Vec<f64>) -> Result<String> {
        // The cohorts alone need no fit to all the rows.
        for (work, pieces) in done.iter().filter(|_| !matches!(task, Task::Cohorts)) {
            self.keep(&analysis, *work, pieces)?;
        }
        Ok(match task {
            Task::WarmUp => json(&warm_up::fit_a_few()?),
            Task::Preview => json(&self.table(&analysis.reading)?.preview()),
            Task::Replicates(range) => {
                let fit = &*self.fit(&analysis)?;
                *batch = batch::pack(
                    range.take_while(|index| *index < fit.replicates_wanted()).map(|index| fit.replicate(index)),
                );
                json(&fit.replicates_wanted())
            }
            Task::Placeholders => json(&self.fit(&analysis)?.cohort().questions().first()),
            Task::Result => json(&json(&self.fit(&analysis)?.result()?)),
            Task::Section(section) if let Some(kind) = section.exploration() => {
                let fits = self.further_fits(&analysis, kind, done.first().map_or(&[], |(_, fits)| fits))?;
                json(&report::shown_so_far(self.fit(&analysis)?, kind, &fits)?)
            }
            Task::Prepare => json(&Prepared::new(self.table(&analysis.reading)?, &analysis)?),
            Task::Univariable(index) => self.further_fit(&analysis, Exploration::Univariable, index)?,
            Task::Subgroup(index) => self.further_fit(&analysis, Exploration::Subgroups, index)?,
            Task::Section(section) => json(&report::shown_section(self.fit(&analysis)?, section)?),
            Task::Keep(name) => json(&Kept::new(self.fit(&analysis)?, name)?),
            Task::LifeTable => json(&self.life_table(&analysis)?),
            Task::Check(step) => {
                let fit = self.fit(&analysis)?;
                json(&(fit.check_steps(), report::check(fit, step)))
            }
            Task::Extrapolate(step) => {
                let plan = Plan::new(self.fit(&analysis)?)?;
                json(&(plan.steps(), plan.step(step).map(|piece| json(&piece))))
            }
            Task::Extrapolated(pieces) => {
                self.keep(&analysis, Work::Extrapolation, &pieces)?;
                json(&report::section(self.fit(&analysis)?, Section::Extrapolation)?)
            }
            Task::Alternative(step) => {
                let plan = Alternatives::of(&analysis);
                let piece = match step {
                    0 => Some(plan.of_own(self.fit(&analysis)?)),
                    _ if step < plan.steps() => Some(plan.of_other(&self.inputs(&analysis)?, step)),
                    _ => None,
                };
                json(&(plan.steps(), piece.map(|piece| json(&piece))))
            }
            Task::Cohort(index) => {
                let plan = self.plan(&analysis)?;
                json(&(plan.count(), (index < plan.count()).then(|| json(&plan.fit(index)))))
            }
            Task::Cohorts => {
                let fits = done.first().map_or(&[][..], |(_, fits)| fits);
                json(&report::cohorts(&analysis, &self.cohorts(&analysis, fits)?))
            }
            Task::Workbook => json(&export::Source::unnamed(&export::workbook(self.fit(&analysis)?)?)),
            Task::Manuscript(name, kept) => {
                json(&Manuscript::new(self.fit(&analysis)?, &name, &report::compare(&kept))?)
            }
            Task::Word(manuscript, pictures) => {
                let pictures =
                    pictures.iter().filter_map(|picture| picture.bytes().transpose()).collect::<Result<_>>()?;
                json(&export::Source::unnamed(&export::word(&json::read(&manuscript).map_err(out_of_step)?, pictures)?))
            }
            Task::Script(request) => {
                let (language, files) = json::read(&request).map_err(out_of_step)?;
                json(&export::script(self.fit(&analysis)?, language, &files)?)
            }
            Task::Optimism(step) => {
                // A model that cannot be validated has no steps, and its view says why.
                let fit = self.fit(&analysis)?;
                let can = fit.model_to_validate().is_ok() && !analysis.covariates().is_empty();
                let piece = (can && step < optimism::STEPS).then(|| json(&fit.optimism_step(step).unwrap_or_default()));
                json(&(if can { optimism::STEPS } else { 0 }, piece))
            }
            Task::NewPatients(reading) => json(&self.new_patients(&analysis, &reading)?.blocks()?),
            Task::NewPredictions(reading) => {
                let caveat = self.fit(&analysis)?.shortfall();
                json(&self.new_patients(&analysis, &reading)?.csv(caveat.as_deref())?)
            }
            Task::Figure(request) => {
                let request = json::read(&request).map_err(out_of_step)?;
                json(&figure::answer(request, &bytes(&self.files[0]).unwrap_or_default())?)
            }
            Task::Compare(kept) => json(&report::compare(&kept)),
            Task::Report(name, kept) => json(&export::html_report(self.fit(&analysis)?, &name, &kept)?),
            Task::RowPredictions => json(&export::row_predictions(self.fit(&analysis)?)?),
            Task::Covariance => json(&export::csv(&report::covariance(self.fit(&analysis)?)?)),
            Task::Draws(count) => json(&export::csv(&report::parameter_draws(self.fit(&analysis)?, count)?)),
            Task::LabDraw(lab) => json(&report::lab_draw(&lab)?),
            Task::LabData(lab) => json(&export::csv_of_columns(&report::lab_data(&lab))),
            Task::LabRuns(lab, range) => json(&range.map(|repeat| lab.run(repeat)).collect::<Vec<_>>()),
            Task::LabStudy(lab, outcomes) => json(&report::lab_study(&lab, &outcomes)),
            Task::Teaching(request) => self.teach(json::read(&request).map_err(out_of_step)?, &analysis)?,
        })
    }
}
