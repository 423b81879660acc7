//! `plateau fit`.

use std::path::Path;

use super::{
    Output,
    arguments::FitOptions,
    files::{self, File, Job},
    progress::Progress,
    report::{language_of, write_script},
    to_json, with_flags,
};
use crate::{
    analysis::Analysis,
    cohort::Inputs,
    diagnostics::{Error, Result},
    export::{self, Project},
    figures,
    inference::{Fit, comparison, exploration::Exploration, extrapolation::Plan, validation::optimism},
    report::{self, content::Block},
};

/// Fits an analysis and runs its replicates.
pub fn run(job: &Job, analysis: &Analysis, progress: &Progress) -> Result<Fit> {
    analysis.check()?;
    let mut fit = Fit::new(
        &Inputs::read(&job.data.bytes, job.life_table.as_ref().map(|it| it.bytes.as_slice()), analysis)?,
        analysis,
    )?;
    if fit.replicates_wanted() > 0 {
        fit.absorb(progress.count(fit.replicates_wanted(), "replicates", |index| fit.replicate(index)));
    }
    Ok(fit)
}

pub fn fit(options: &FitOptions, progress: &Progress) -> Result<Output> {
    options.script.as_deref().map(language_of).transpose()?;
    let mut job = Job::open(&options.common, options.analysis.as_deref())?;
    job.analysis.checks |= options.checks;
    let has_cohorts = !job.analysis.cohorts.columns().is_empty();
    if options.registry || options.common.settings.sets("age_standard") && !has_cohorts {
        job.analysis.registry.get_or_insert_default();
    }
    if options.extrapolate {
        job.analysis.extrapolation.get_or_insert_default();
    }
    if let Some(path) = &options.start_from {
        let not_a_result = |error| {
            Error::new("invalid_argument", format!("--start-from needs the output of `plateau fit --json` ({error})."))
        };
        let earlier = serde_json::from_slice(&files::read(path)?).map_err(not_a_result)?;
        job.analysis = job.analysis.patched(&comparison::start_from(&job.analysis, &earlier)?.patch)?;
    }
    let fit = run(&job, &job.analysis, progress)?;
    // A workbook needs only the fit, and takes one thread for a long time.
    let (workbook, written) = rayon::join(
        || options.workbook.as_ref().map(|_| export::workbook(&fit)).transpose(),
        || text_and_report(&fit, &job, options, progress),
    );
    let (text, report) = written?;
    let write = |path: &Option<_>, content: &dyn Fn() -> Result<String>| {
        path.as_ref().map_or(Ok(()), |path: &std::path::PathBuf| files::write(path, content()?))
    };
    options.common.report.as_deref().zip(report).map(|(path, report)| files::write(path, report)).transpose()?;
    write(&options.row_predictions, &|| export::row_predictions(&fit))?;
    write(&options.draws, &|| Ok(export::csv(&report::parameter_draws(&fit, options.draw_count)?)))?;
    write(&options.save_project, &|| {
        let life_table = job.life_table.as_ref().map(File::source);
        let project = Project::new(job.analysis.clone(), job.kept.clone(), job.data.source(), life_table);
        Ok(Project { figure: job.figure.clone(), ..project }.to_json())
    })?;
    options.workbook.as_deref().zip(workbook?).map(|(path, workbook)| files::write(path, workbook)).transpose()?;
    options.script.as_deref().map(|path| write_script(path, &fit, options, &job)).transpose()?;
    options.export.as_deref().map(|folder| export_all(&fit, folder)).transpose()?;
    Ok(Output { text, converged: fit.converged() })
}

/// What is printed, and any report, after the further fits that those need.
fn text_and_report(
    fit: &Fit,
    job: &Job,
    options: &FitOptions,
    progress: &Progress,
) -> Result<(String, Option<Vec<u8>>)> {
    if !fit.analysis().cohorts.columns().is_empty() {
        let plan = fit.plan_of_cohorts()?;
        fit.keep_cohorts(plan.gather(progress.count(plan.count(), "cohorts", |index| plan.fit(index))));
    }
    for exploration in Exploration::of(fit.analysis()) {
        let plan = fit.plan_of(exploration)?;
        fit.keep_further_fits(exploration, &progress.count(plan.count(), "further fits", |index| plan.fit(index)));
    }
    if fit.analysis().validation {
        // If there can be no validation, the result says why.
        let steps: Result<_> =
            progress.count(optimism::STEPS, "sets of resamples", |step| fit.optimism_step(step)).into_iter().collect();
        steps.into_iter().for_each(|steps| fit.keep_optimism(steps));
    }
    if fit.analysis().extrapolation.is_some() {
        let plan = Plan::new(fit)?;
        let pieces = progress.count(plan.steps(), "models", |step| plan.step(step));
        plan.kept_or(|| plan.gather(pieces.into_iter().flatten().collect()));
    }
    progress.say("Working out the results");
    let text = || match options.common.json {
        true => Result::<_>::Ok(to_json(&fit.result()?)),
        false => {
            let blocks = report::in_own_words(report::shown_tables(fit)?, &fit.vocabulary());
            Ok(export::text(&with_flags(blocks, options.analysis.is_some())))
        }
    };
    let report = || {
        options
            .common
            .report
            .as_ref()
            .map(|path| super::report::report(path, fit, &job.data.name, report::compare(&job.kept)))
    };
    let (report, text) = rayon::join(report, text);
    Ok((text?, report.transpose()?))
}

fn export_all(fit: &Fit, folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|error| files::unwritable(folder, &error))?;
    let blocks = report::sections(fit)?.into_iter().flat_map(|(_, blocks)| blocks);
    let (vocabulary, edits) = (fit.vocabulary(), &fit.analysis().figures);
    for block in blocks.chain(report::covariance(fit).ok().map(Block::Table)) {
        if let [Block::Figure(figure)] = &report::in_own_words(vec![block.clone()], &vocabulary)[..] {
            let drawn = figures::Drawing::new(figure, edits).svg(figures::SAVED_WIDTH);
            files::write(&folder.join(format!("{}.svg", figure.id)), drawn)?;
        }
        let sheet = match block {
            Block::Table(sheet) => sheet,
            Block::Figure(figure) => figures::table(&figures::Drawing::new(&figure, edits).figure),
            _ => continue,
        };
        files::write(&folder.join(format!("{}.csv", sheet.id)), export::csv(&sheet))?;
    }
    Ok(())
}
