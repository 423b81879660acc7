//! The commands that fit a model in Stata.

use crate::{
    analysis::{Distribution, InferenceMethod, Kind, LinkName, Part, Ties},
    export::script::{
        Translated,
        plan::Plan,
        unless,
        writer::{Writer, rounded},
    },
};

/// A command's name, the part whose terms are its list of variables, and its options.
type Command = (&'static str, Part, Vec<String>);

/// An option that lists the terms of a part, if it has any.
fn terms_option(plan: &Plan, option: &str, part: Part) -> Option<String> {
    Some(plan.terms_of(part).join(" ")).filter(|it| !it.is_empty()).map(|terms| format!("{option}({terms})"))
}

fn stset(plan: &Plan) -> String {
    let ([weight, _], outcome) = (plan.design(), &plan.outcome);
    let kind = if plan.cohort.probability_weighted { "pweight" } else { "fweight" };
    let weight = weight.map(|name| format!(" [{kind} = {name}]")).unwrap_or_default();
    let entry = outcome.entry.as_ref().map(|entry| format!(" enter(time {entry})")).unwrap_or_default();
    format!("stset {}{weight}, failure({}){entry}", outcome.time, outcome.event)
}

/// Makes one variable of the strata, and gives the option that names it.
fn strata(plan: &Plan, script: &mut Writer) -> Option<String> {
    let names = Some(plan.names(&plan.analysis.model.strata)).filter(|names| !names.is_empty())?;
    script.line(format!("egen _stratum = group({})", names.join(" ")));
    Some("strata(_stratum)".to_owned())
}

/// The same for the offset of a part.
fn offset(plan: &Plan, part: Part, script: &mut Writer) -> Translated<Option<String>> {
    let elsewhere = plan.analysis.parts.iter().any(|(own, predictor)| *own != part && !predictor.offset.is_empty());
    unless([(elsewhere, "Stata has an offset only in the main equation")])?;
    Ok(plan.offset_of(part).map(|sum| {
        script.line(format!("generate double _offset = {sum}"));
        "offset(_offset)".to_owned()
    }))
}

pub fn fit(plan: &Plan, script: &mut Writer) -> Translated<()> {
    let (analysis, model) = (&plan.analysis, &plan.analysis.model);
    let is_fractional = !plan.cohort.probability_weighted && plan.cohort.weight.iter().any(|it| it.fract() != 0.0);
    unless([(is_fractional, "Stata needs frequency weights to be whole numbers")])?;
    script.heading("Fit the model.");
    script.line(stset(plan));
    let (command, part, mut options) = match (model.kind(), model.distribution()) {
        (Kind::KaplanMeier, _) => return kaplan_meier(plan, script),
        (Kind::Cox, _) => cox(plan, script)?,
        (Kind::Spline, _) | (Kind::Standard, Some(Distribution::Spline)) => stpm2(plan, script)?,
        (Kind::Standard, Some(distribution)) => streg(plan, distribution, script)?,
        (Kind::Mixture | Kind::NonMixture | Kind::SplitTime, Some(distribution)) => {
            lambert(plan, distribution, script)?
        }
        (Kind::RelativeSurvival, _) => {
            return Err("Plateau does not translate its estimates of net survival".to_owned());
        }
        _ => return Err("Stata has no command for this model".to_owned()),
    };
    if analysis.inference_method() == InferenceMethod::Robust {
        let [_, cluster] = plan.design();
        let units = cluster.or(analysis.outcome.id.as_ref().map(|id| plan.name(id)));
        options.push(units.map_or("vce(robust)".to_owned(), |name| format!("vce(cluster {name})")));
        script.comment(
            "Stata multiplies a robust variance by G over G - 1, for G clusters or patients. Plateau does not.",
        );
    } else if analysis.resamples() {
        script.comment("Plateau's standard errors come from resampling, and those below do not.");
    }
    if model.kind() != Kind::Cox {
        script.comment(
            "Stata's log-likelihood may be that of log time, and then it differs from Plateau's by a constant.",
        );
    }
    options.extend(analysis.inference.level.map(|level| format!("level({})", rounded(100.0 * level, 4))));
    let words: Vec<_> = [command].into_iter().chain(plan.terms_of(part).iter().map(String::as_str)).collect();
    script.line(format!("{}, {}", words.join(" "), options.join(" ")));
    Ok(())
}

fn kaplan_meier(plan: &Plan, script: &mut Writer) -> Translated<()> {
    unless([(plan.cohort.has_complex_design(), "sts has no robust variances")])?;
    let by = plan.names(&plan.analysis.display.by).join(" ");
    let times: Vec<_> = plan.fit.prediction_times().iter().map(|time| rounded(*time, 12)).collect();
    let groups = if by.is_empty() { String::new() } else { format!(" by({by})") };
    // One number alone would be taken as a count of times.
    script.line(format!("sts list, at(0 {}){groups}", times.join(" ")));
    script.line(format!("sts graph, ci{groups}"));
    if !by.is_empty() {
        let strata = strata(plan, script).map(|it| format!(", {it}")).unwrap_or_default();
        script.line(format!("sts test {by}{strata}"));
    }
    Ok(())
}

fn cox(plan: &Plan, script: &mut Writer) -> Translated<Command> {
    let ties = plan.analysis.model.ties();
    let has_weights = plan.analysis.outcome.weight.is_some();
    unless([(
        has_weights && ties == Ties::Efron,
        "stcox does not allow weights with Efron's rule for ties (it does with Breslow's)",
    )])?;
    let empty = plan.terms_of(Part::Hazard).is_empty().then(|| "estimate".to_owned());
    let options = [Some(format!("{ties} nohr")), empty, strata(plan, script), offset(plan, Part::Hazard, script)?];
    if ties == Ties::Efron {
        script.comment("Stata's own default for ties is Breslow's rule.");
    }
    Ok(("stcox", Part::Hazard, options.into_iter().flatten().collect()))
}

fn streg(plan: &Plan, distribution: Distribution, script: &mut Writer) -> Translated<Command> {
    unless([(plan.outcome.rate.is_some(), "streg has no background hazard")])?;
    let (name, note) = match distribution {
        Distribution::Exponential => ("exponential", "The main equation is Plateau's ln_lambda."),
        Distribution::Weibull => ("weibull", "The main equation is Plateau's ln_lambda, and ln_p is ln_gamma."),
        Distribution::Gompertz => ("gompertz", "The main equation is Plateau's ln_lambda."),
        Distribution::Lognormal => ("lognormal", "The main equation is Plateau's mu."),
        Distribution::Loglogistic => ("loglogistic", "The main equation is Plateau's mu, and lngamma is ln_sigma."),
        Distribution::Gamma => ("ggamma", "The main equation is Plateau's mu."),
        _ => return Err("streg does not have this distribution".to_owned()),
    };
    let parts = plan.analysis.model.parts();
    let mut options = vec![format!("distribution({name})")];
    options.extend((parts[0] == Part::LnLambda).then(|| "nohr".to_owned()));
    options.extend(
        ["ancillary", "anc2"].iter().zip(&parts[1..]).filter_map(|(option, part)| terms_option(plan, option, *part)),
    );
    options.extend(offset(plan, parts[0], script)?);
    script.comment(note);
    Ok(("streg", parts[0], options))
}

fn stpm2(plan: &Plan, script: &mut Writer) -> Translated<Command> {
    let model = &plan.analysis.model;
    unless([
        (!plan.terms_of(Part::Spline).is_empty(), "Plateau does not translate effects that change over time"),
        (plan.has_offset(), "Plateau does not translate an offset for stpm2"),
        (model.monotone && plan.outcome.rate.is_some(), "stpm2 cannot keep the excess hazard from being negative"),
    ])?;
    let knots: Vec<_> =
        plan.fit.estimate().iter().flat_map(|it| &it.details.knots).map(|it| rounded(*it, 10)).collect();
    let inner = match &knots[1..knots.len() - 1] {
        [] => "df(1)".to_owned(),
        inner => format!("knots({}) bknots({} {})", inner.join(" "), knots[0], knots[knots.len() - 1]),
    };
    let mut options = vec![format!("scale({})", model.scale()), inner];
    options.extend(model.has_cure().then(|| "cure".to_owned()));
    options.extend(plan.outcome.rate.as_ref().map(|rate| format!("bhazard({rate})")));
    script.comment(
        "Install the command with: ssc install stpm2, and ssc install rcsgen. It has another basis for the spline, so \
         compare the effects of the covariates and the curves, and not the spline's own coefficients.",
    );
    Ok(("stpm2", model.parts()[0], options))
}

/// `strsmix` and `strsnmix` (Lambert 2007).
fn lambert(plan: &Plan, distribution: Distribution, script: &mut Writer) -> Translated<Command> {
    let model = &plan.analysis.model;
    let command = if model.kind() == Kind::Mixture { "strsmix" } else { "strsnmix" };
    let (name, parts): (_, &[Part]) = match distribution {
        Distribution::Weibull => ("weibull", &[Part::LnLambda, Part::LnGamma]),
        Distribution::Lognormal => ("lognormal", &[Part::Mu, Part::LnSigma]),
        Distribution::Gamma => ("gamma", &[Part::LnSigma, Part::Kappa, Part::Mu]),
        Distribution::WeibullWeibull => ("weibweib", &[]),
        Distribution::WeibullExponential => ("weibexp", &[]),
        _ => return Err(format!("{command} does not have this distribution")),
    };
    let link = match model.link_name() {
        LinkName::Logit => "logistic",
        LinkName::Loglog => "loglog",
        LinkName::Identity => "identity",
        link => return Err(format!("{command} does not have the {link} link")),
    };
    let is_unlisted = |part: &Part| {
        !(parts.contains(part) || matches!(part, Part::Cure | Part::PMix) || plan.terms_of(*part).is_empty())
    };
    unless([
        (plan.has_offset(), &format!("{command} has no offsets")),
        (
            plan.design().iter().any(Option::is_some),
            &format!("Plateau does not translate weights or clusters for {command}"),
        ),
        (model.parts().iter().any(is_unlisted), "Plateau does not translate covariates in this submodel"),
    ])?;
    let rate = plan.outcome.rate.clone().unwrap_or_else(|| {
        script.comment("The command needs a background hazard, which is 0 here.");
        script.line("generate byte _no_background = 0");
        "_no_background".to_owned()
    });
    let mut options = vec![format!("distribution({name}) link({link}) bhazard({rate})")];
    options.extend((1..).zip(parts).filter_map(|(number, part)| terms_option(plan, &format!("k{number}"), *part)));
    options.extend(terms_option(plan, "pmix", Part::PMix));
    let early = if model.parts().contains(&Part::EarlyLnGamma) { "weibull" } else { "exponential" };
    options.extend(model.split.map(|split| format!("split({split}) earlydist({early})")));
    script.comment(
        "The command is in the Stata Journal's package st0131; type: search st0131. Its equation pi is Plateau's \
         submodel cure.",
    );
    Ok((command, Part::Cure, options))
}
