//! The analysis as a script for R or Stata.
//!
//! The preparation of the data is first planned as steps that belong to neither language. Those steps are run here, and
//! must give the fit's own rows, times and events. Whatever cannot be translated exactly is never approximated: the script
//! then says why, and calls the `plateau` command.

mod covariates;
mod expression;
mod frame;
mod life_table;
mod outcome;
mod plan;
mod r;
mod source;
mod stata;
mod writer;

use plan::Plan;
use writer::Writer;

use super::{Language, Script, ScriptFiles};
use crate::{
    RELEASE,
    analysis::{Analysis, Display, Quantity},
    diagnostics::Result,
    inference::{Detail, Fit, Landmark, Subjects},
    report::model_name,
    text,
};

/// A translation, or else a clause that says why there is none: "smcure has no weights".
type Translated<T> = Result<T, String>;

/// Refuses a translation for the first reason that holds.
fn unless<const N: usize>(reasons: [(bool, &str); N]) -> Translated<()> {
    reasons.into_iter().find(|(holds, _)| *holds).map_or(Ok(()), |(_, reason)| Err(reason.to_owned()))
}

pub(crate) fn script(fit: &Fit, language: Language, files: &ScriptFiles) -> Result<Script> {
    let mut start = Writer::new(language);
    start.comment(&format!("{}, from Plateau {RELEASE}.", model_name(fit.analysis())));
    let translate = || {
        let (plan, mut script) = (Plan::new(fit, language)?, start.clone());
        match language {
            Language::R => r::translate(&plan, files, &mut script)?,
            Language::Stata => stata::translate(&plan, files, &mut script)?,
        }
        Translated::Ok((script, plan.rates.map(|rates| rates.csv)))
    };
    let (mut script, rates) = translate().unwrap_or_else(|reason| {
        let mut script = start.clone();
        script.comment(&format!(
            "This analysis has no exact equivalent in {}, because {reason}. So this script calls the plateau command, \
             which must be installed as Plateau's manual describes.",
            language.name()
        ));
        let (analysis, arguments) = (analysis_alone(fit.analysis()), arguments(fit.analysis(), files));
        match language {
            Language::R => r::call_plateau(&analysis, &arguments, &mut script),
            Language::Stata => stata::call_plateau(&analysis, &arguments, &mut script),
        }
        (script, None)
    });
    script.blank();
    estimates(fit, &mut script)?;
    Ok(Script { text: script.into_text(), rates })
}

/// The settings that decide the estimates and their groups, as JSON.
fn analysis_alone(analysis: &Analysis) -> String {
    let mut alone = Analysis {
        display: Display { by: analysis.display.by.clone(), ..Display::default() },
        ..analysis.estimation()
    };
    alone.inference.level = analysis.inference.level;
    format!("{:#}", alone.to_json())
}

/// The command's arguments, but for the analysis. No file's name can pass for a flag.
fn arguments(analysis: &Analysis, files: &ScriptFiles) -> Vec<String> {
    let path = |name: &String| if name.starts_with('-') { format!("./{name}") } else { name.clone() };
    let is_a_file = analysis.life_table.as_ref().is_some_and(|merge| merge.country.is_none());
    let life_table =
        files.life_table.iter().filter(|_| is_a_file).flat_map(|name| ["--life-table".to_owned(), path(name)]);
    ["fit".to_owned(), path(&files.data)].into_iter().chain(life_table).collect()
}

/// Plateau's own estimates, in a comment.
fn estimates(fit: &Fit, script: &mut Writer) -> Result<()> {
    let (result, analysis) = (fit.plain_result()?, fit.analysis());
    let number = |value: Option<f64>| value.map(|it| text::significant(it, 5).replace('−', "-")).unwrap_or_default();
    let mut rows = vec![["Submodel", "Term", "Estimate", "SE"].map(str::to_owned)];
    for it in &result.coefficients {
        let term = it.tau.map_or(it.term.clone(), |tau| format!("{} at tau {tau}", it.term));
        let estimate = if it.unbounded { "unbounded".to_owned() } else { number(it.value.estimate) };
        rows.push([it.part.to_string(), term, estimate, number(it.value.se)]);
    }
    if fit.model().is_none() {
        (rows[0][0], rows[0][1]) = ("Group".to_owned(), "Survival at".to_owned());
        let times = fit.prediction_times();
        for group in fit.cohort().groups(&analysis.display.by)? {
            let values =
                fit.predict(&Subjects::among(group.members), Quantity::Survival.into(), &times, Detail::Exact)?;
            for (&time, value) in times.iter().zip(values) {
                rows.push([
                    group.label.clone(),
                    Landmark::at(time, &analysis.outcome).name,
                    number(value.estimate),
                    number(value.se),
                ]);
            }
        }
    }
    script.comment("Plateau's estimates, for comparison:");
    script.table(&rows);
    let log_likelihood = result.log_likelihood.map(|it| format!("The log-likelihood is {it:.4}."));
    let cure = result.cure_fraction.and_then(|it| it.estimate).map(|it| format!("The mean cure fraction is {it:.4}."));
    let failure = (!result.converged)
        .then(|| "The fit did not converge to finite estimates, so another program may stop elsewhere.".to_owned());
    let shortfall = fit.shortfall().map(|run| format!("The standard errors come from only {run}."));
    script.comment(&[log_likelihood, cure, failure, shortfall].into_iter().flatten().collect::<Vec<_>>().join(" "));
    Ok(())
}
