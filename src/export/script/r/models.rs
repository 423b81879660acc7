//! The curves and the semiparametric models, by the packages survival, relsurv and smcure.

use super::{Fitting, formula, strings, sum, vector};
use crate::{
    analysis::{InferenceMethod, Kind, LinkName, Method, Part, Tail, Unit},
    cohort::sex_of,
    export::script::{Translated, outcome::scaled, plan::Plan, unless, writer::rounded},
};

/// A script does not repeat rows to make more than this many.
const MOST_PEOPLE: f64 = 5e6;

/// Starts a fit for which rows that stand for several people are repeated. Gives any probability weights.
fn with_repeated_rows(plan: &Plan) -> Translated<(Fitting, Option<String>)> {
    let ([weight, _], mut fitting) = (plan.design(), Fitting::default());
    let Some(name) = weight.as_ref().filter(|_| !plan.cohort.probability_weighted) else {
        return Ok((fitting, weight));
    };
    let weights = &plan.cohort.weight;
    let cannot = weights.iter().any(|it| it.fract() != 0.0) || weights.iter().sum::<f64>() > MOST_PEOPLE;
    unless([(cannot, "its rows cannot be repeated as often as their frequency weights say")])?;
    fitting.note(true, "Each row is first repeated as often as its weight says.");
    fitting.lines.push(format!("d <- d[rep(seq_len(nrow(d)), d${name}), ]"));
    Ok((fitting, None))
}

/// The arguments that weigh the rows and make the variance robust.
fn design(plan: &Plan, weight: Option<String>) -> Vec<String> {
    let [_, cluster] = plan.design();
    let is_robust = plan.analysis.inference_method() == InferenceMethod::Robust;
    let units = cluster.or(plan.analysis.outcome.id.as_ref().map(|id| plan.name(id))).filter(|_| is_robust);
    let robust = match (is_robust, &weight) {
        (true, _) => Some("robust = TRUE".to_owned()),
        (false, weight) => weight.as_ref().map(|_| "robust = FALSE".to_owned()),
    };
    [weight.map(|it| format!("weights = {it}")), units.map(|it| format!("cluster = {it}")), robust]
        .into_iter()
        .flatten()
        .collect()
}

fn strata(plan: &Plan) -> Option<String> {
    Some(plan.names(&plan.analysis.model.strata))
        .filter(|it| !it.is_empty())
        .map(|it| format!("strata({})", it.join(", ")))
}

fn times(plan: &Plan, scale: f64) -> String {
    vector(&plan.fit.prediction_times().iter().map(|time| rounded(time * scale, 12)).collect::<Vec<_>>())
}

pub fn kaplan_meier(plan: &Plan) -> Translated<Fitting> {
    let ((mut fitting, weight), by) = (with_repeated_rows(plan)?, plan.names(&plan.analysis.display.by));
    let level = format!("conf.type = \"log-log\", conf.int = {}", plan.analysis.inference.level());
    let is_plain = !plan.cohort.has_complex_design() && plan.outcome.entry.is_none();
    fitting.call("survfit", &[vec![formula(plan, &by), "data = d".to_owned(), level], design(plan, weight)].concat());
    fitting.lines.extend(["print(fit)".to_owned(), format!("print(summary(fit, times = {}))", times(plan, 1.0))]);
    if !by.is_empty() {
        let model = formula(plan, &by.iter().cloned().chain(strata(plan)).collect::<Vec<_>>());
        fitting.note(
            !is_plain,
            "survdiff has no weights, clusters or delayed entry, so Plateau's log-rank test is not repeated.",
        );
        fitting.lines.extend(is_plain.then(|| format!("print(survdiff({model}, data = d))")));
    }
    Ok(fitting)
}

pub fn relative_survival(plan: &Plan) -> Translated<Fitting> {
    let (analysis, lacks) = (&plan.analysis, "relsurv needs a life table by age, sex and year, from age 0");
    let (rates, table) =
        plan.rates.as_ref().zip(plan.cohort.expected.as_ref().map(|it| it.life_table())).ok_or(lacks)?;
    let (Some(year), Some(origin), [sex]) = (&rates.year, &rates.origin, &rates.keys[..]) else {
        return Err(lacks.to_owned());
    };
    let method = match analysis.model.method.unwrap_or(Method::PoharPerme) {
        Method::PoharPerme => "pohar-perme",
        Method::Ederer2 => "ederer2",
        _ => return Err("relsurv does not have this estimator in the same form".to_owned()),
    };
    unless([
        (table.sexes.is_empty() || table.ages[0] > 0, lacks),
        (plan.design().iter().any(Option::is_some), "relsurv has no weights or clusters"),
        (plan.outcome.entry.is_some(), "Plateau does not translate delayed entry for relsurv"),
        (analysis.outcome.background_multiplier.is_some(), "relsurv has no multiplier of the population's rates"),
    ])?;
    // The two sexes of the rows used, with men first. A cohort of one sex has it twice.
    let column = plan.frame.get(sex)?;
    let mut codes: Vec<_> = plan.cohort.row.iter().map(|&row| column.cell(row as usize)).collect();
    codes.sort_unstable();
    codes.dedup();
    unless([(codes.len() > 2, "the data have more than two codes for sex")])?;
    let merge = analysis.life_table.clone().unwrap_or_default();
    if sex_of(&codes[0], &codes, &merge, table).as_deref() == Some("female") {
        codes.reverse();
    }
    let [men, women] = [&codes[0], &codes[codes.len() - 1]].map(|code| plan.literal(column, code));
    let ([men, women], [_, unit]) = ([men?, women?], plan.days_in_units());
    let mut fitting = Fitting { packages: vec!["relsurv"], ..Fitting::default() };
    let (age, rate, time) = (&rates.age, &rates.rate, &plan.outcome.time);
    fitting.lines.extend([
        format!(
            "surviving <- function(code) exp(-unclass(xtabs({rate} ~ {age} + {year}, rates[rates${sex} == code, ])))"
        ),
        format!("life_table <- transrate(surviving({men}), surviving({women}), yearlim = range(rates${year}))"),
    ]);
    let days = scaled(time, [unit, 1.0]).replace(['(', ')'], "");
    let model = format!("Surv({days}, {}) ~ {}", plan.outcome.event, sum(&plan.names(&analysis.display.by)));
    let map = format!(
        "rmap = list(age = {} * {}, sex = ifelse({sex} == {men}, 1, 2), year = {origin})",
        rates.first_age,
        Unit::Years.days()
    );
    let options = format!("ratetable = life_table, method = \"{method}\", add.times = {}", times(plan, unit));
    fitting.call("rs.surv", &[model, "data = d".to_owned(), map, options]);
    fitting.lines.push(format!("print(summary(fit, times = {}))", times(plan, unit)));
    fitting.note(
        true,
        "relsurv counts time in days. It integrates the population's hazard in its own steps, so its estimates differ \
         a little from Plateau's.",
    );
    Ok(fitting)
}

pub fn cox(plan: &Plan) -> Translated<Fitting> {
    let (mut fitting, weight) = with_repeated_rows(plan)?;
    let offset = plan.offset_of(Part::Hazard).map(|it| format!("offset({it})"));
    let terms: Vec<_> = plan.terms_of(Part::Hazard).iter().cloned().chain(offset).chain(strata(plan)).collect();
    let ties = format!("ties = \"{}\"", plan.analysis.model.ties());
    fitting.call("coxph", &[vec![formula(plan, &terms), "data = d".to_owned(), ties], design(plan, weight)].concat());
    fitting.lines.push(format!("print(summary(fit, conf.int = {}))", plan.analysis.inference.level()));
    fitting
        .note(plan.analysis.resamples(), "Plateau's standard errors come from resampling, and those of coxph do not.");
    fitting.note(
        plan.cohort.probability_weighted,
        "Plateau scales the weights to average 1, which changes only the log-likelihood.",
    );
    Ok(fitting)
}

pub fn smcure(plan: &Plan) -> Translated<Fitting> {
    let (model, [incidence, latency]) =
        (&plan.analysis.model, [Part::Incidence, Part::Latency].map(|it| plan.terms_of(it)));
    unless([
        (model.kind() == Kind::Aft, "smcure 2.1 stops with an error in its accelerated-failure-time model"),
        (plan.has_offset(), "smcure leaves an offset out of its E-step, and so fits it wrongly"),
        (
            model.link_name() != LinkName::Logit,
            "smcure uses the logit in its E-step whatever the link, and so fits other links wrongly",
        ),
        (plan.cohort.has_complex_design(), "smcure has no probability weights or clusters"),
        (plan.outcome.entry.is_some(), "smcure has no covariates that change over time"),
        (model.tail == Some(Tail::Exponential), "smcure has no exponential tail"),
        (incidence.is_empty() || latency.is_empty(), "smcure needs a covariate in both submodels"),
    ])?;
    let (mut fitting, _) = with_repeated_rows(plan)?;
    let mut used = vec![&plan.outcome.time, &plan.outcome.event];
    used.extend(incidence.iter().chain(latency.iter().filter(|name| !incidence.contains(name))));
    fitting.packages.push("smcure");

    let options = "model = \"ph\", emmax = 1000, Var = FALSE".to_owned();
    let arguments = [
        formula(plan, latency),
        format!("cureform = ~ {}", sum(incidence)),
        format!("data = d[{}]", strings(&used)),
        options,
    ];
    fitting.call("smcure", &arguments);
    fitting.note(
        true,
        "What smcure prints as the \"Cure probability model\" is for being uncured, as Plateau's incidence is. The page shows \
         the opposite signs by default. With Var = TRUE, it takes some minutes to give standard errors. Its \
         bootstrap keeps the number of events fixed, so they differ from Plateau's, most of all for the intercept.",
    );
    Ok(fitting)
}
