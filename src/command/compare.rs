//! `plateau compare`.

use std::path::Path;

use serde_json::json;

use super::{Output, arguments::CompareOptions, files, files::Job, fit::run, progress::Progress, to_json};
use crate::{
    analysis::{Analysis, Chapter},
    diagnostics::Result,
    export,
    inference::comparison,
    report::{self, Kept, Omitted},
};

/// The analyses that stand for one, each with its name, or why it does not apply.
fn analyses(analysis: &Analysis, options: &CompareOptions) -> Result<Vec<(String, Result<Analysis>)>> {
    if options.estimators {
        analysis.check()?;
        return Ok(comparison::estimators(analysis));
    }
    let mut analyses =
        if options.variants { comparison::variants(analysis)? } else { vec![(String::new(), analysis.clone())] };
    if options.counterparts {
        analyses = comparison::with_counterparts(analyses);
    }
    Ok(analyses.into_iter().map(|(name, analysis)| (name, Ok(analysis))).collect())
}

pub fn compare(options: &CompareOptions, progress: &Progress) -> Result<Output> {
    let paths: Vec<_> = if options.analysis.is_empty() {
        vec![None]
    } else {
        options.analysis.iter().map(|it| Some(it.as_path())).collect()
    };
    let (mut kept, mut refused, mut first) = (Vec::new(), Vec::new(), None);
    for path in paths {
        let job = Job::open(&options.common, path)?;
        kept.extend(job.kept.iter().cloned());
        let stem = path.and_then(Path::file_stem).filter(|_| options.analysis.len() > 1).unwrap_or_default();
        let analyses = analyses(&job.analysis, options)?;
        let name_of = |at: usize| format!("{} {}", stem.to_string_lossy(), analyses[at].0).trim().to_owned();
        let fit = |at: usize| {
            let fit = run(&job, &analyses[at].1.clone()?, &Progress::hidden())?;
            Kept::new(&fit, Some(name_of(at)).filter(|it| !it.is_empty()))
                .inspect(|kept| progress.announce(&news(kept)))
        };
        for (at, outcome) in progress.count(analyses.len(), "fits", fit).into_iter().enumerate() {
            match outcome {
                Ok(own) => {
                    // A report has the first fit in full. Keeping them all until now would take too much memory.
                    let is_wanted = first.is_none() && options.common.report.is_some();
                    let fit = is_wanted.then(|| run(&job, &analyses[at].1.clone()?, progress)).transpose()?;
                    first.get_or_insert((fit, job.data.name.clone()));
                    kept.push(own);
                }
                Err(error) if options.estimators => refused.push((name_of(at), error)),
                Err(error) => return Err(error),
            }
        }
    }
    // What stops every estimator is a fault of the input.
    if let (None, Some((_, error))) = (&first, refused.first()) {
        return Err(error.clone());
    }
    progress.say("Calculating the results");
    let omitted: Vec<_> =
        refused.into_iter().map(|(name, error)| Omitted { name, reason: error.to_string() }).collect();
    let blocks = || report::compare(&kept).into_iter().chain(report::omissions(&omitted)).collect::<Vec<_>>();
    if let (Some(path), Some((Some(fit), name))) = (&options.common.report, &mut first) {
        let word_sections = [fit.analysis().chapters(), vec![Chapter::Comparison]].concat();
        fit.revise(&Analysis { word_sections, ..Analysis::clone(fit.analysis()) })?;
        files::write(path, super::report::report(path, fit, name, blocks())?)?;
    }
    let text = match (options.common.json, options.estimators) {
        (true, true) => to_json(&json!({"fits": kept, "omitted": omitted})),
        (true, false) => to_json(&kept),
        (false, _) => {
            let vocabulary = first.iter().find_map(|(fit, _)| Some(fit.as_ref()?.vocabulary())).unwrap_or_default();
            export::text(&report::in_own_words(blocks(), &vocabulary))
        }
    };
    Ok(Output { text, converged: kept.iter().all(|it| it.result.converged) })
}

/// What someone at a terminal is told of a fit as it finishes.
fn news(fit: &Kept) -> String {
    let cure = fit.result.cure_fraction.and_then(|it| it.estimate).filter(|_| fit.result.is_best_fit());
    let cure = cure.map(|it| format!(", with a cure fraction of {}", crate::text::whole_percent(it)));
    format!("Fitted {}{}", export::printable(&fit.name), cure.unwrap_or_default())
}
