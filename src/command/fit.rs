//! `plateau fit`.

use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use super::{
    Output,
    arguments::{Common, FitOptions},
    files::{self, File, Job},
    to_json, with_flags,
};
use crate::{
    analysis::Analysis,
    cohort::Inputs,
    diagnostics::{Error, Result},
    export::{self, Project},
    figures,
    inference::{Fit, comparison, extrapolation::Plan},
    report::{self, content::Block},
};

/// Does some jobs on every core, with a progress bar if standard error is a terminal. Jobs within jobs share those threads.
pub fn in_parallel<T: Send>(
    options: &Common,
    count: usize,
    name: &str,
    job: impl Fn(usize) -> T + Sync + Send,
) -> Result<Vec<T>> {
    if rayon::current_thread_index().is_some() {
        return Ok((0..count).into_par_iter().map(job).collect());
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads.map_or(0, usize::from)).build();
    let pool = pool.map_err(|error| {
        Error::new("invalid_argument", format!("The threads could not be started: {error}. Lower --threads."))
    })?;
    let style = ProgressStyle::with_template(&format!("{{bar:40}} {{pos}} of {{len}} {name}, {{eta}} left"));
    let bar = ProgressBar::new(count as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let done = pool.install(|| (0..count).into_par_iter().with_max_len(1).map(job).inspect(|_| bar.inc(1)).collect());
    bar.finish_and_clear();
    Ok(done)
}

/// Fits an analysis and runs its replicates.
pub fn run(job: &Job, analysis: &Analysis, options: &Common) -> Result<Fit> {
    analysis.check()?;
    let mut fit = Fit::new(
        &Inputs::read(&job.data.bytes, job.life_table.as_ref().map(|it| it.bytes.as_slice()), analysis)?,
        analysis,
    )?;
    if fit.replicates_wanted() > 0 {
        fit.absorb(in_parallel(options, fit.replicates_wanted(), "replicates", |index| fit.replicate(index))?);
    }
    Ok(fit)
}

pub fn fit(options: &FitOptions) -> Result<Output> {
    let mut job = Job::open(&options.common, options.analysis.as_deref())?;
    job.analysis.checks |= options.checks;
    let has_cohorts = !job.analysis.cohorts.columns().is_empty();
    if options.registry || options.common.settings.sets("age_standard") && !has_cohorts {
        job.analysis.registry.get_or_insert_default();
    }
    if options.extrapolate || options.floor {
        job.analysis.extrapolation.get_or_insert_default().floor |= options.floor;
    }
    if let Some(path) = &options.start_from {
        let not_a_result = |error| {
            Error::new("invalid_argument", format!("--start-from needs the output of `plateau fit --json` ({error})."))
        };
        let earlier = serde_json::from_slice(&files::read(path)?).map_err(not_a_result)?;
        job.analysis = job.analysis.patched(&comparison::start_from(&job.analysis, &earlier)?.patch)?;
    }
    let fit = run(&job, &job.analysis, &options.common)?;
    if has_cohorts {
        let plan = fit.plan_of_cohorts()?;
        fit.keep_cohorts(plan.gather(in_parallel(&options.common, plan.count(), "cohorts", |index| plan.fit(index))?));
    }
    if fit.analysis().extrapolation.is_some() {
        let plan = Plan::new(&fit)?;
        let pieces = in_parallel(&options.common, plan.steps(), "models", |step| plan.step(step))?;
        plan.kept_or(|| plan.gather(pieces.into_iter().flatten().collect()));
    }
    let text = match options.common.json {
        true => to_json(&fit.result()?),
        false => export::text(&with_flags(report::tables(&fit)?, options.analysis.is_some())),
    };
    let write = |path: &Option<_>, content: &dyn Fn() -> Result<String>| {
        path.as_ref().map_or(Ok(()), |path: &std::path::PathBuf| files::write(path, content()?))
    };
    write(&options.common.report, &|| export::html_report(&fit, &job.data.name, &job.kept))?;
    write(&options.row_predictions, &|| Ok(export::csv_of_columns(&report::row_predictions(&fit)?)))?;
    write(&options.draws, &|| Ok(export::csv(&report::parameter_draws(&fit, options.draw_count)?)))?;
    write(&options.save_project, &|| {
        let life_table = job.life_table.as_ref().map(File::source);
        let project = Project::new(job.analysis.clone(), job.kept.clone(), job.data.source(), life_table);
        Ok(Project { figure: job.figure.clone(), ..project }.to_json())
    })?;
    options.workbook.as_deref().map(|path| files::write(path, export::workbook(&fit)?)).transpose()?;
    options.export.as_deref().map(|folder| export_all(&fit, folder)).transpose()?;
    Ok(Output { text, converged: fit.converged() })
}

fn export_all(fit: &Fit, folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|error| files::unwritable(folder, &error))?;
    let blocks = report::sections(fit)?.into_iter().flat_map(|(_, blocks)| blocks);
    for block in blocks.chain(report::covariance(fit).ok().map(Block::Table)) {
        let sheet = match block {
            Block::Table(sheet) => sheet,
            Block::Figure(figure) => {
                let drawing = figures::Drawing::new(&figure, &fit.analysis().figures);
                files::write(&folder.join(format!("{}.svg", figure.id)), drawing.svg(figures::SAVED_WIDTH))?;
                figures::table(&drawing.figure)
            }
            _ => continue,
        };
        files::write(&folder.join(format!("{}.csv", sheet.id)), export::csv(&sheet))?;
    }
    Ok(())
}
